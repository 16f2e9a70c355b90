! A heat pump with R32 between 0 and 45 degrees Celsius.
!
!     massieu export R32 -o out
!     gfortran out/include/massieu.f90 heat_pump.f90 out/lib/libmassieu.a -o heat_pump
program heat_pump
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use massieu
  implicit none

  real(real64), parameter :: T_cold = 273.15_real64, T_hot = 318.15_real64, efficiency = 0.7_real64
  type(massieu_model) :: fluid
  type(massieu_state) :: suction, ideal, discharge, condensate, throttled, dew
  real(real64) :: work

  fluid = massieu_find("R32", "reference")
  call check(massieu_saturation(fluid, MASSIEU_T, T_hot, condensate, dew))
  call check(massieu_flash(fluid, MASSIEU_T, T_cold, MASSIEU_Q, 1.0_real64, suction))
  call check(massieu_flash(fluid, MASSIEU_P, dew%p, MASSIEU_S, suction%s, ideal))
  work = (ideal%h - suction%h)/efficiency
  call check(massieu_flash(fluid, MASSIEU_P, dew%p, MASSIEU_H, suction%h + work, discharge))
  call check(massieu_flash(fluid, MASSIEU_P, suction%p, MASSIEU_H, condensate%h, throttled))

  print "(a, f12.6)", "Coefficient of performance:     ", (discharge%h - condensate%h)/work
  print "(a, f12.6)", "Discharge temperature, K:       ", discharge%T
  print "(a, f12.6)", "Vapour fraction after the valve:", throttled%Q
  print "(a, f12.6)", "Condensate's viscosity, mPa s:  ", 1000*condensate%viscosity

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status /= MASSIEU_OK) then
      write (error_unit, "(a)") massieu_message(status)
      error stop
    end if
  end subroutine

end program
