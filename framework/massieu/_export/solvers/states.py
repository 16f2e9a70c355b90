"""Fills the caller's states from the results of a flash."""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import (
    INFINITY,
    NAN,
    address_of,
    call_kernel,
    inlined,
    isnan,
    item,
    native,
    offset,
    sqrt,
    stack,
)
from massieu._core.layout import DENSITY, ENERGY, ENTHALPY, ENTROPY, OK, PRESSURE, TEMPERATURE, Point
from massieu._export.layout import (
    CONDUCTIVITY,
    DERIVATIVES,
    EXTRAPOLATE,
    FIRST_DERIVATIVE,
    FIRST_TRANSPORT,
    NO_DERIVATIVES,
    NO_TRANSPORT,
    STATUS,
    SURFACE_TENSION,
    TRANSPORT,
    VISCOSITY,
)
from massieu._export.solvers import transport
from massieu._export.solvers.addresses import doubles_at
from massieu._export.solvers.derivatives import gradients, ratio, two_phase_gradients, whole_system
from massieu._export.solvers.flashes import phase_in, point_in
from massieu._export.solvers.structures import Answers, FlatState, Question
from massieu._mixture.layout import SPLIT_X
from massieu._pure.flash.structures import BLOCK
from massieu._transport.entries import of_rows


@inlined
def numbers_of(state: FlatState) -> Doubles:
    return doubles_at(address_of(state))


@native
def fail(states: FlatState, count: int, status: int) -> int:
    """Gives the status, and writes it with NaN into the states unless they are a null pointer."""
    for k in range(count if address_of(states) else 0):
        state = item(states, k)
        for field in range(STATUS):
            numbers_of(state)[field] = NAN
        state.status = status
    return status


@inlined
def parts_wanted(options: int) -> int:
    return (0 if options & NO_DERIVATIVES else DERIVATIVES) | (0 if options & NO_TRANSPORT else TRANSPORT)


@inlined
def _composition(question: Question, column: int) -> Doubles:
    return offset(question.work.z, column * question.model.facts.components)


@inlined
def write_point(question: Question, point: Point, molar_mass: float, state: FlatState) -> None:
    """What follows from the Point alone. The other fields become NaN."""
    T, rho, p, h, s, Q, p_T, p_rho, cv = point
    if not question.model.has_cp0:
        h, s, cv = NAN, NAN, NAN
    state.T, state.p, state.rho, state.h, state.s, state.u = T, p, rho, h, s, h - p / rho
    state.Q, state.Q_mass, state.molar_mass, state.status = Q, Q, molar_mass, OK
    per_density = p_T / rho
    state.cp = cv + T * (per_density * per_density) / p_rho
    state.w = sqrt(p_rho + T * per_density * per_density / cv)
    for field in range(FIRST_DERIVATIVE, STATUS):
        numbers_of(state)[field] = NAN


@inlined
def write_basics(question: Question, answers: Answers, column: int, state: FlatState) -> None:
    model, point = question.model, point_in(answers, column)
    if answers.status[column] != OK:
        fail(state, 1, answers.status[column])
    elif not model.is_mixture:
        write_point(question, point, model.facts.molar_mass, state)
    else:
        write_point(question, point, transport.molar_mass_of(model, _composition(question, column)), state)
        if 0 < point.Q < 1:
            vapor = offset(phase_in(question, answers, 0, column), SPLIT_X)
            state.Q_mass = point.Q * transport.molar_mass_of(model, vapor) / state.molar_mass


@inlined
def write_derivatives(question: Question, point: Point, state: FlatState) -> None:
    """A mixture's Point has to be that of the whole system."""
    model, (p_T, p_rho, cv) = question.model, (point.p_T, point.p_rho, point.cv)
    if not model.is_mixture and 0 < point.Q < 1:
        basic = two_phase_gradients(model, point.p, point.rho, point.Q)
        p_T, p_rho = (
            ratio(basic, PRESSURE, TEMPERATURE, DENSITY),
            ratio(basic, PRESSURE, DENSITY, TEMPERATURE),
        )
        cv = ratio(basic, ENERGY, TEMPERATURE, DENSITY)
    else:
        basic = gradients(point)
    state.dp_dT, state.dp_drho = p_T, p_rho
    if model.has_cp0:
        state.cv, state.dp_drho_s = cv, ratio(basic, PRESSURE, DENSITY, ENTROPY)
        state.drho_dp_h = ratio(basic, DENSITY, PRESSURE, ENTHALPY)
        state.drho_dh_p = ratio(basic, DENSITY, ENTHALPY, PRESSURE)
        state.dp_drho_u = ratio(basic, PRESSURE, DENSITY, ENERGY)
        state.dp_du_rho = ratio(basic, PRESSURE, ENERGY, DENSITY)


@inlined
def unflagged(value: float, options: int) -> float:
    """A kernel negates a value beyond the correlation's range, and gives minus infinity for no value."""
    if value < 0:
        return -value if options & EXTRAPOLATE and value > -INFINITY else NAN
    return value


@inlined
def _write_transport(question: Question, answers: Answers, which: int, states: FlatState) -> None:
    """The viscosity for 0, and the conductivity for 1."""
    model, count, values = question.model, answers.columns, stack(BLOCK)
    if model.is_mixture:
        formula = item(model.mixture.transport, which)
        for k in range(count):
            values[k] = transport.of_mixture(
                question, formula, point_in(answers, k), _composition(question, k)
            )
    elif not item(model.fluid.scalar_transport, which).address:
        return
    elif count > 1:
        of_rows(item(model.fluid.simd_transport, which), answers.rows, count, values, 0, count)
    else:
        point, kernel = point_in(answers, 0), item(model.fluid.scalar_transport, which)
        values[0] = NAN if isnan(point.p_rho) else transport.of_point(kernel, point)
    for k in range(count):
        numbers_of(item(states, k))[FIRST_TRANSPORT + which] = unflagged(values[k], question.options)


@inlined
def _write_surface_tension(question: Question, state: FlatState) -> None:
    kernel, column = item(question.model.fluid.scalar_transport, 2), stack(2)
    if kernel.address and not isnan(state.Q):
        column[0] = state.T
        call_kernel(kernel.address, 1, kernel.constants, column, 1)
        state.surface_tension = unflagged(column[1], question.options)


@native
def complete(question: Question, answers: Answers, parts: int, states: FlatState) -> None:
    """Add some parts to states that have their basics."""
    is_mixture = question.model.is_mixture
    for k in range(answers.columns):
        state = item(states, k)
        if state.status == OK and parts & DERIVATIVES:
            point = (
                whole_system(question, answers, k, state.molar_mass) if is_mixture else point_in(answers, k)
            )
            write_derivatives(question, point, state)
        if parts & SURFACE_TENSION and not is_mixture:
            _write_surface_tension(question, state)
    for which in range(2):
        if parts & (CONDUCTIVITY if which else VISCOSITY):
            _write_transport(question, answers, which, states)
