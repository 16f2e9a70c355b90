! The calls of massieu.h, which describes them, for Fortran 2008. Compile this file with your program.
!
! They differ from C's in this: texts are Fortran's, `options` is optional and comes last, arrays know their
! size, indices start at 1, and work space is an object that is freed when it goes out of scope.
module massieu
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_int, c_int64_t, &
    c_null_char, c_null_ptr, c_ptr, c_size_t
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  implicit none
  private
  public :: massieu_find, massieu_model_at, massieu_found, massieu_describe, massieu_component
  public :: massieu_message, massieu_flash, massieu_flash_array, massieu_saturation, massieu_derivative
  public :: massieu_prepare_workspace, massieu_mixture_flash, massieu_mixture_flash_array
  public :: massieu_mixture_saturation, massieu_phase_count, massieu_phase

  integer, parameter, public :: MASSIEU_T = 1, MASSIEU_P = 2, MASSIEU_RHO = 3, MASSIEU_H = 4, MASSIEU_S = 5, &
    MASSIEU_U = 6, MASSIEU_Q = 7, MASSIEU_RHO_MOLAR = 8, MASSIEU_H_MOLAR = 9, MASSIEU_S_MOLAR = 10, &
    MASSIEU_U_MOLAR = 11, MASSIEU_Q_MASS = 12
  integer, parameter, public :: MASSIEU_OK = 0, MASSIEU_NAN_INPUT = 1, MASSIEU_INVALID_INPUT = 2, &
    MASSIEU_OUT_OF_RANGE = 3, MASSIEU_NO_SUCH_STATE = 4, MASSIEU_AMBIGUOUS = 5, MASSIEU_NOT_CONVERGED = 6, &
    MASSIEU_NO_MODEL = 100, MASSIEU_NULL_POINTER = 101, MASSIEU_INVALID_CALL = 102, &
    MASSIEU_NO_WORKSPACE = 103, MASSIEU_NO_HEAT_CAPACITY = 104
  integer, parameter, public :: MASSIEU_GAS = 1, MASSIEU_LIQUID = 2, MASSIEU_SINGLE = 3, &
    MASSIEU_EXTRAPOLATE = 4, MASSIEU_LOWEST = 8, MASSIEU_HIGHEST = 16, MASSIEU_NO_TRANSPORT = 32, &
    MASSIEU_NO_DERIVATIVES = 64, MASSIEU_MASS_FRACTIONS = 128

  type, public :: massieu_model
    type(c_ptr) :: handle = c_null_ptr
  end type

  type, public, bind(c) :: massieu_state
    real(c_double) :: T, p, rho, h, s, u, Q, Q_mass, molar_mass, cp, w
    real(c_double) :: cv, dp_dT, dp_drho, drho_dp_h, drho_dh_p, dp_drho_u, dp_du_rho, dp_drho_s
    real(c_double) :: viscosity, conductivity, surface_tension
    integer(c_int) :: status
  end type

  type, public :: massieu_info
    character(:), allocatable :: fluid, name
    real(c_double), allocatable :: x(:)
    real(c_double) :: molar_mass, T_min, T_max, p_max, T_critical, p_critical, rho_critical
    integer :: components = 0
  end type

  type, public :: massieu_workspace
    integer(c_int64_t), allocatable, private :: memory(:)
  end type

  type, bind(c) :: c_info
    type(c_ptr) :: fluid, name, x
    real(c_double) :: molar_mass, T_min, T_max, p_max, T_critical, p_critical, rho_critical
    integer(c_int) :: components
  end type

  interface
    type(c_ptr) function c_find(fluid, model) bind(c, name="massieu_find")
      import
      character(kind=c_char), intent(in) :: fluid(*), model(*)
    end function

    type(c_ptr) function c_model_at(index) bind(c, name="massieu_model_at")
      import
      integer(c_int), value :: index
    end function

    integer(c_int) function c_describe(model, info) bind(c, name="massieu_describe")
      import
      type(c_ptr), value :: model
      type(c_info), intent(out) :: info
    end function

    type(c_ptr) function c_component(model, index) bind(c, name="massieu_component")
      import
      type(c_ptr), value :: model
      integer(c_int), value :: index
    end function

    type(c_ptr) function c_message(status) bind(c, name="massieu_message")
      import
      integer(c_int), value :: status
    end function

    integer(c_int) function c_flash(model, input1, value1, input2, value2, options, state) &
        bind(c, name="massieu_flash_with")
      import
      type(c_ptr), value :: model
      integer(c_int), value :: input1, input2, options
      real(c_double), value :: value1, value2
      type(massieu_state), intent(out) :: state
    end function

    integer(c_int) function c_flash_array(model, count, input1, values1, input2, values2, options, states) &
        bind(c, name="massieu_flash_array")
      import
      type(c_ptr), value :: model
      integer(c_size_t), value :: count
      integer(c_int), value :: input1, input2, options
      real(c_double), intent(in) :: values1(*), values2(*)
      type(massieu_state), intent(out) :: states(*)
    end function

    integer(c_int) function c_saturation(model, input, value, liquid, vapor) bind(c, name="massieu_saturation")
      import
      type(c_ptr), value :: model
      integer(c_int), value :: input
      real(c_double), value :: value
      type(massieu_state), intent(out) :: liquid, vapor
    end function

    integer(c_int) function c_derivative(model, state, of, by, constant, value) &
        bind(c, name="massieu_derivative")
      import
      type(c_ptr), value :: model
      type(massieu_state), intent(in) :: state
      integer(c_int), value :: of, by, constant
      real(c_double), intent(out) :: value
    end function

    integer(c_size_t) function c_workspace_size(model) bind(c, name="massieu_workspace_size")
      import
      type(c_ptr), value :: model
    end function

    integer(c_int) function c_prepare_workspace(model, work, size) bind(c, name="massieu_prepare_workspace")
      import
      type(c_ptr), value :: model
      integer(c_int64_t), intent(out) :: work(*)
      integer(c_size_t), value :: size
    end function

    integer(c_int) function c_mixture_flash(model, input1, value1, input2, value2, x, options, work, state) &
        bind(c, name="massieu_mixture_flash")
      import
      type(c_ptr), value :: model
      integer(c_int), value :: input1, input2, options
      real(c_double), value :: value1, value2
      real(c_double), intent(in) :: x(*)
      integer(c_int64_t), intent(inout) :: work(*)
      type(massieu_state), intent(out) :: state
    end function

    integer(c_int) function c_mixture_flash_array(model, count, input1, values1, input2, values2, x, x_step, &
        options, work, states) bind(c, name="massieu_mixture_flash_array")
      import
      type(c_ptr), value :: model
      integer(c_size_t), value :: count, x_step
      integer(c_int), value :: input1, input2, options
      real(c_double), intent(in) :: values1(*), values2(*), x(*)
      integer(c_int64_t), intent(inout) :: work(*)
      type(massieu_state), intent(out) :: states(*)
    end function

    integer(c_int) function c_mixture_saturation(model, input, value, x, options, work, liquid, vapor) &
        bind(c, name="massieu_mixture_saturation")
      import
      type(c_ptr), value :: model
      integer(c_int), value :: input, options
      real(c_double), value :: value
      real(c_double), intent(in) :: x(*)
      integer(c_int64_t), intent(inout) :: work(*)
      type(massieu_state), intent(out) :: liquid, vapor
    end function

    integer(c_int) function c_phase_count(model, work) bind(c, name="massieu_phase_count")
      import
      type(c_ptr), value :: model
      integer(c_int64_t), intent(in) :: work(*)
    end function

    integer(c_int) function c_phase(model, index, options, work, fraction, x, state) bind(c, name="massieu_phase")
      import
      type(c_ptr), value :: model
      integer(c_int), value :: index, options
      integer(c_int64_t), intent(inout) :: work(*)
      real(c_double), intent(out) :: fraction, x(*)
      type(massieu_state), intent(out) :: state
    end function

    integer(c_size_t) function c_length(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! Trailing blanks do not count. massieu_found tells whether there is such a model.
  type(massieu_model) function massieu_find(fluid, model) result(found)
    character(*), intent(in) :: fluid, model
    found%handle = c_find(trim(fluid) // c_null_char, trim(model) // c_null_char)
  end function

  type(massieu_model) function massieu_model_at(index) result(found)
    integer, intent(in) :: index
    found%handle = c_model_at(int(index - 1, c_int))
  end function

  logical function massieu_found(model)
    type(massieu_model), intent(in) :: model
    massieu_found = c_associated(model%handle)
  end function

  integer function massieu_describe(model, info) result(status)
    type(massieu_model), intent(in) :: model
    type(massieu_info), intent(out) :: info
    type(c_info) :: own
    real(c_double), pointer :: x(:)
    status = c_describe(model%handle, own)
    if (status /= MASSIEU_OK) return
    call c_f_pointer(own%x, x, [own%components])
    call copy_text(own%fluid, info%fluid)
    call copy_text(own%name, info%name)
    allocate (info%x, source=x)
    info%molar_mass = own%molar_mass
    info%T_min = own%T_min
    info%T_max = own%T_max
    info%p_max = own%p_max
    info%T_critical = own%T_critical
    info%p_critical = own%p_critical
    info%rho_critical = own%rho_critical
    info%components = own%components
  end function

  ! Empty after the last.
  function massieu_component(model, index) result(name)
    type(massieu_model), intent(in) :: model
    integer, intent(in) :: index
    character(:), allocatable :: name
    call copy_text(c_component(model%handle, int(index - 1, c_int)), name)
  end function

  function massieu_message(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    call copy_text(c_message(int(status, c_int)), text)
  end function

  integer function massieu_flash(model, input1, value1, input2, value2, state, options) result(status)
    type(massieu_model), intent(in) :: model
    integer, intent(in) :: input1, input2
    real(c_double), intent(in) :: value1, value2
    type(massieu_state), intent(out) :: state
    integer, intent(in), optional :: options
    status = c_flash(model%handle, int(input1, c_int), value1, int(input2, c_int), value2, given(options), state)
  end function

  ! Arrays of different sizes give MASSIEU_INVALID_CALL.
  integer function massieu_flash_array(model, input1, values1, input2, values2, states, options) result(status)
    type(massieu_model), intent(in) :: model
    integer, intent(in) :: input1, input2
    real(c_double), intent(in) :: values1(:), values2(:)
    type(massieu_state), intent(out) :: states(:)
    integer, intent(in), optional :: options
    if (size(values1) /= size(states) .or. size(values2) /= size(states)) then
      status = MASSIEU_INVALID_CALL
      states = no_state(status)
    else
      status = c_flash_array(model%handle, size(states, kind=c_size_t), int(input1, c_int), values1, &
        int(input2, c_int), values2, given(options), states)
    end if
  end function

  integer function massieu_saturation(model, input, value, liquid, vapor) result(status)
    type(massieu_model), intent(in) :: model
    integer, intent(in) :: input
    real(c_double), intent(in) :: value
    type(massieu_state), intent(out) :: liquid, vapor
    status = c_saturation(model%handle, int(input, c_int), value, liquid, vapor)
  end function

  integer function massieu_derivative(model, state, of, by, constant, value) result(status)
    type(massieu_model), intent(in) :: model
    type(massieu_state), intent(in) :: state
    integer, intent(in) :: of, by, constant
    real(c_double), intent(out) :: value
    status = c_derivative(model%handle, state, int(of, c_int), int(by, c_int), int(constant, c_int), value)
  end function

  ! It allocates the work space. A copy of that is not prepared.
  integer function massieu_prepare_workspace(model, work) result(status)
    type(massieu_model), intent(in) :: model
    type(massieu_workspace), intent(out) :: work
    integer(c_size_t) :: bytes
    bytes = c_workspace_size(model%handle)
    allocate (work%memory(bytes/8 + 16), source=0_c_int64_t, stat=status)
    if (status /= 0) then
      status = MASSIEU_NO_WORKSPACE
    else
      status = c_prepare_workspace(model%handle, work%memory, bytes)
    end if
  end function

  integer function massieu_mixture_flash(model, input1, value1, input2, value2, x, work, state, options) &
      result(status)
    type(massieu_model), intent(in) :: model
    integer, intent(in) :: input1, input2
    real(c_double), intent(in) :: value1, value2, x(:)
    type(massieu_workspace), intent(inout) :: work
    type(massieu_state), intent(out) :: state
    integer, intent(in), optional :: options
    status = mistake(model, size(x), work)
    if (status /= MASSIEU_OK) then
      state = no_state(status)
    else
      status = c_mixture_flash(model%handle, int(input1, c_int), value1, int(input2, c_int), value2, x, &
        given(options), work%memory, state)
    end if
  end function

  ! x has a column for each state, or one column for all.
  integer function massieu_mixture_flash_array(model, input1, values1, input2, values2, x, work, states, options) &
      result(status)
    type(massieu_model), intent(in) :: model
    integer, intent(in) :: input1, input2
    real(c_double), intent(in) :: values1(:), values2(:), x(:, :)
    type(massieu_workspace), intent(inout) :: work
    type(massieu_state), intent(out) :: states(:)
    integer, intent(in), optional :: options
    integer(c_size_t) :: step
    status = mistake(model, size(x, 1), work)
    if (size(values1) /= size(states) .or. size(values2) /= size(states)) status = MASSIEU_INVALID_CALL
    if (size(x, 2) /= 1 .and. size(x, 2) /= size(states)) status = MASSIEU_INVALID_CALL
    step = merge(0, size(x, 1), size(x, 2) == 1)
    if (status /= MASSIEU_OK) then
      states = no_state(status)
    else
      status = c_mixture_flash_array(model%handle, size(states, kind=c_size_t), int(input1, c_int), values1, &
        int(input2, c_int), values2, x, step, given(options), work%memory, states)
    end if
  end function

  integer function massieu_mixture_saturation(model, input, value, x, work, liquid, vapor, options) result(status)
    type(massieu_model), intent(in) :: model
    integer, intent(in) :: input
    real(c_double), intent(in) :: value, x(:)
    type(massieu_workspace), intent(inout) :: work
    type(massieu_state), intent(out) :: liquid, vapor
    integer, intent(in), optional :: options
    status = mistake(model, size(x), work)
    if (status /= MASSIEU_OK) then
      liquid = no_state(status)
      vapor = liquid
    else
      status = c_mixture_saturation(model%handle, int(input, c_int), value, x, given(options), work%memory, &
        liquid, vapor)
    end if
  end function

  integer function massieu_phase_count(model, work) result(count)
    type(massieu_model), intent(in) :: model
    type(massieu_workspace), intent(in) :: work
    count = 0
    if (allocated(work%memory)) count = c_phase_count(model%handle, work%memory)
  end function

  integer function massieu_phase(model, index, work, fraction, x, state, options) result(status)
    type(massieu_model), intent(in) :: model
    integer, intent(in) :: index
    type(massieu_workspace), intent(inout) :: work
    real(c_double), intent(out) :: fraction, x(:)
    type(massieu_state), intent(out) :: state
    integer, intent(in), optional :: options
    status = mistake(model, size(x), work)
    if (status /= MASSIEU_OK) then
      state = no_state(status)
      fraction = state%T
      x = state%T
    else
      status = c_phase(model%handle, int(index - 1, c_int), given(options), work%memory, fraction, x, state)
    end if
  end function

  integer(c_int) function given(options)
    integer, intent(in), optional :: options
    given = 0
    if (present(options)) given = int(options, c_int)
  end function

  ! What C cannot see: the size of a composition, and work space that was never allocated.
  integer function mistake(model, components, work) result(status)
    type(massieu_model), intent(in) :: model
    integer, intent(in) :: components
    type(massieu_workspace), intent(in) :: work
    type(c_info) :: info
    status = c_describe(model%handle, info)
    if (status /= MASSIEU_OK) return
    if (components /= info%components) status = MASSIEU_INVALID_CALL
    if (.not. allocated(work%memory)) status = MASSIEU_NO_WORKSPACE
  end function

  type(massieu_state) function no_state(status) result(state)
    integer, intent(in) :: status
    real(c_double) :: nan
    nan = ieee_value(1.0_c_double, ieee_quiet_nan)
    state = transfer(spread(nan, 1, storage_size(state)/storage_size(nan)), state)
    state%status = int(status, c_int)
  end function

  subroutine copy_text(address, text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: i
    if (.not. c_associated(address)) then
      text = ""
      return
    end if
    call c_f_pointer(address, letters, [c_length(address)])
    allocate (character(size(letters)) :: text)
    do i = 1, size(letters)
      text(i:i) = letters(i)
    end do
  end subroutine

end module
