! Prints a line of numbers from each call of the module.
program every_call
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use massieu
  implicit none
  character(20), parameter :: padded = "CO2"
  real(dp), parameter :: T(4) = [300.0_dp, 0.0_dp, 320.0_dp, 0.0_dp], p(2) = [1e6_dp, 2e6_dp]
  type(massieu_model) :: fluid, gas
  type(massieu_state) :: s, other, several(2)
  type(massieu_info) :: info
  type(massieu_workspace) :: work, unprepared
  real(dp) :: value, y(2)
  integer :: status

  fluid = massieu_find(padded, "reference")
  gas = massieu_find("cubic mixture", "pr")
  print *, merge(1, 0, [massieu_found(fluid), massieu_found(massieu_find("CO2", "pr")), massieu_found(massieu_model_at(1))])
  status = massieu_flash(fluid, MASSIEU_T, 300.0_dp, MASSIEU_P, 1e6_dp, s)
  print *, s
  status = massieu_derivative(fluid, s, MASSIEU_T, MASSIEU_P, MASSIEU_H, value)
  print *, value
  status = massieu_flash_array(fluid, MASSIEU_T, T(1:3:2), MASSIEU_P, p, several, options=MASSIEU_NO_TRANSPORT)
  print *, several%rho, several(1)%viscosity
  status = massieu_describe(gas, info)
  print *, info%x, info%molar_mass, info%components
  print *, massieu_prepare_workspace(gas, work)
  status = massieu_mixture_flash(gas, MASSIEU_T, 220.0_dp, MASSIEU_P, 2e6_dp, info%x, work, s)
  status = massieu_phase(gas, 2, work, value, y, other)
  print *, s%Q, massieu_phase_count(gas, work), value, y, other%rho
  status = massieu_mixture_saturation(gas, MASSIEU_P, 2e6_dp, info%x, work, s, other)
  print *, s%T, other%T
  status = massieu_mixture_flash_array(gas, MASSIEU_T, T(1:3:2), MASSIEU_P, p, reshape(info%x, [2, 1]), work, several)
  print *, several%rho
  print *, massieu_flash_array(fluid, MASSIEU_T, T, MASSIEU_P, p, several), &
    massieu_mixture_flash(gas, MASSIEU_T, 220.0_dp, MASSIEU_P, 2e6_dp, [1.0_dp], work, s), &
    massieu_mixture_flash(gas, MASSIEU_T, 220.0_dp, MASSIEU_P, 2e6_dp, info%x, unprepared, s)
  print "(a)", info%name//"|"//massieu_component(gas, 2)//"|"//massieu_component(gas, 3)//"|"//massieu_message(1)
end program
