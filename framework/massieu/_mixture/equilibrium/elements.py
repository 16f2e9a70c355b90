"""The elements of a flash call: their inputs, the choice of solver, and their results."""

from __future__ import annotations

from massieu._codegen.native import (
    NAN,
    inlined,
    isfinite,
    isnan,
    item,
    log,
    native,
    offset,
)
from massieu._core.layout import (
    AMBIGUOUS,
    DENSITY,
    ENTHALPY,
    ENTROPY,
    GAS,
    INVALID_INPUT,
    LIQUID,
    NAN_INPUT,
    NO_SUCH_STATE,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    POINT_SIZE,
    PRESSURE,
    QUALITY,
    SINGLE,
    TEMPERATURE,
)
from massieu._mixture.derivatives.alphar import evaluate_alphar, evaluate_pressure
from massieu._mixture.derivatives.caloric import evaluate_caloric
from massieu._mixture.derivatives.mixing_rules import apply_mixing_rules, normalize
from massieu._mixture.equilibrium.bubble_dew import flash_quality
from massieu._mixture.equilibrium.phases import (
    Equilibrium,
    Feed,
    load,
    sort_phases,
    vapor_fraction,
)
from massieu._mixture.equilibrium.requests import (
    ROW_CV,
    ROW_H,
    ROW_P_RHO,
    ROW_P_T,
    ROW_Q,
    ROW_RHO,
    ROW_S,
    MixtureCall,
    MixtureSolvers,
    is_bare,
    set_feed,
    write_phase,
)
from massieu._mixture.equilibrium.solutions import is_unphysical
from massieu._mixture.equilibrium.specified_flash import flash_specified
from massieu._mixture.equilibrium.tangent_plane import NO_LANE
from massieu._mixture.equilibrium.tp_flash import flash_tp
from massieu._mixture.layout import ABSENT, NEGATIVE_CV, SPLIT_DENSITY, SPLIT_FRACTION, SPLIT_X


@inlined
def given(call: MixtureCall, element: int) -> tuple[float, float]:
    return call.first_values[element * call.first_stride], call.second_values[element * call.second_stride]


@inlined
def take_feed(solvers: MixtureSolvers, call: MixtureCall, element: int) -> None:
    set_feed(solvers, call, offset(call.z, element * call.z_stride))


@inlined
def _molar(call: MixtureCall, mass: float, variable: int, value: float, is_molar: bool) -> float:
    if variable == DENSITY:
        return value if is_molar else value / mass
    if not ENTHALPY <= variable <= ENTROPY:
        return value
    zero = mass * (call.s_offset if variable == ENTROPY else call.h_offset)
    return (value if is_molar else value * mass) - zero


@inlined
def is_unlimited(call: MixtureCall) -> bool:
    return call.extrapolate and is_bare(call)


@inlined
def _check(feed: Feed, call: MixtureCall, variable: int, value: float) -> int:
    under_tension = variable == PRESSURE and call.phase == LIQUID and call.first == TEMPERATURE
    positive = (variable <= PRESSURE or variable == DENSITY) and not under_tension
    if not isfinite(value) or (not 0 <= value <= 1 if variable == QUALITY else positive and value <= 0):
        return INVALID_INPUT
    if variable == TEMPERATURE:
        return OK if feed.T_low <= value <= feed.T_high or is_unlimited(call) else OUT_OF_RANGE
    return OUT_OF_RANGE if variable == PRESSURE and value > feed.p_high else OK


@native
def read_element(solvers: MixtureSolvers, call: MixtureCall, element: int) -> tuple[int, float, float]:
    """After `take_feed`: the status of an element's inputs, and their molar values."""
    feed, (first, second) = solvers.state.feed, given(call, element)
    first = _molar(call, feed.molar_mass, call.first, first, call.first_molar)
    second = _molar(call, feed.molar_mass, call.second, second, call.second_molar)
    if isnan(first) or isnan(second) or isnan(feed.molar_mass):
        return NAN_INPUT, first, second
    status, other = _check(feed, call, call.first, first), _check(feed, call, call.second, second)
    if status == OK or other == INVALID_INPUT:
        status = other
    if status == OK and solvers.state.mixture.gas_only and (call.phase == LIQUID or call.second == QUALITY):
        status = NO_SUCH_STATE
    return status, first, second


@native
def write_nothing(call: MixtureCall, column: int) -> None:
    for k in range(POINT_SIZE):
        call.rows[k * call.columns + column] = NAN


@inlined
def mark_stable(call: MixtureCall, column: int) -> None:
    """Where dp/drho vanishes, as at a component's critical point, noise would set the sign of cp."""
    place = ROW_P_RHO * call.columns + column
    call.rows[place] = abs(call.rows[place])


@inlined
def _repeat_input(
    call: MixtureCall, column: int, mass: float, variable: int, value: float, molar: bool
) -> None:
    if variable == DENSITY:
        call.rows[ROW_RHO * call.columns + column] = value * mass if molar else value
    elif variable == ENTHALPY or variable == ENTROPY:
        row = ROW_H if variable == ENTHALPY else ROW_S
        call.rows[row * call.columns + column] = value / mass if molar else value


@inlined
def repeat_inputs(call: MixtureCall, element: int, column: int, mass: float) -> None:
    """Put a given rho, h or s in the place of the one that was solved for."""
    first, second = given(call, element)
    _repeat_input(call, column, mass, call.first, first, call.first_molar)
    _repeat_input(call, column, mass, call.second, second, call.second_molar)


@inlined
def _write_split(state: Equilibrium, call: MixtureCall, column: int, main: int, p: float) -> None:
    """The phases, and unless all but the main one are incipient, the sums over them."""
    n, phases, mass, total, volume, h, s = (
        state.mixture.n,
        state.phases,
        state.feed.molar_mass,
        0.0,
        0.0,
        0.0,
        0.0,
    )
    for k in range(state.count):
        total += state.fractions[k]
    for k in range(state.count):
        fraction = state.fractions[k] = state.fractions[k] / total
        volume, s = volume + fraction / phases.rho[k], s + fraction * phases.s[k]
        h += fraction * (phases.u[k] + p / phases.rho[k])
        record = offset(call.split, (k * call.columns + column) * (SPLIT_X + n))
        record[SPLIT_FRACTION], record[SPLIT_DENSITY] = fraction, phases.rho[k]
        for i in range(n):
            record[SPLIT_X + i] = phases.x[i, k] if state.feed.z[i] > ABSENT else 0.0
    if state.count > 2 or state.fractions[1 - main] > 0:
        rows, stride = offset(call.rows, column), call.columns
        rows[ROW_RHO * stride], rows[ROW_H * stride] = mass / volume, h / mass + call.h_offset
        rows[ROW_S * stride] = s / mass + call.s_offset
        rows[ROW_P_T * stride], rows[ROW_P_RHO * stride], rows[ROW_CV * stride] = NAN, NAN, NAN


@native
def _write(solvers: MixtureSolvers, call: MixtureCall, column: int, first: float, second: float) -> bool:
    """The current equilibrium, unless it is unphysical. Its phases are normalised.

    Given values of T, p and Q are kept exactly.
    """
    state, phases, main = solvers.state, solvers.state.phases, 0
    p = first if call.first == PRESSURE else second if call.second == PRESSURE else state.p
    if call.second == PRESSURE and solvers.tp.is_evaluated:
        phases.rho[0] /= 1 + phases.shift[0]
    else:
        phases.T[...], phases.shift[...] = first if call.first == TEMPERATURE else state.T, 0.0
        if call.second != PRESSURE:
            apply_mixing_rules(phases)
            sort_phases(state)
        apply_mixing_rules(phases)
        evaluate_pressure(phases)
        evaluate_alphar(phases)
    evaluate_caloric(phases)
    if is_unphysical(state):
        return False
    for k in range(state.count):
        main = k if state.fractions[k] > state.fractions[main] else main
    write_phase(phases, main, call, column, state.feed.molar_mass, p)
    mark_stable(call, column)
    if state.count > 1:
        _write_split(state, call, column, main, p)
        Q = second if call.second == QUALITY and call.second_molar else vapor_fraction(state, False)
        call.rows[ROW_Q * call.columns + column] = 0.0 if isnan(Q) else Q
    return True


@inlined
def _write_feed(solvers: MixtureSolvers, call: MixtureCall, column: int, p: float) -> int:
    """The lane of the feeds that has proved stable. Gives the status."""
    feeds, lane, feed = solvers.tp.stability.feeds, solvers.tp.stability.feed_lane, solvers.state.feed
    if feeds.cv[lane] <= 0:
        feed.refusal = NEGATIVE_CV
        return OUT_OF_RANGE
    write_phase(feeds, lane, call, column, feed.molar_mass, p)
    mark_stable(call, column)
    return NOT_CONVERGED if isnan(feeds.s[lane]) else OK


@inlined
def _as_specified(variable: int, value: float) -> float:
    return log(value) if variable <= PRESSURE or variable == DENSITY else value


@inlined
def _find_solutions(solvers: MixtureSolvers, call: MixtureCall, first: float, second: float) -> int:
    """For any pair but (T, p). Gives the status."""
    solutions, feed, status = solvers.solutions, solvers.state.feed, NO_SUCH_STATE
    solutions.count, solutions.incomplete, first = 0, False, _as_specified(call.first, first)
    if call.second == QUALITY:
        status = flash_quality(solvers.quality, call.first, first, second, not call.second_molar)
    else:
        both_branches, second = feed.phase == SINGLE, _as_specified(call.second, second)
        for branch in range(2 if both_branches else 1):
            feed.phase = (LIQUID if branch else GAS) if both_branches else feed.phase
            status = flash_specified(solvers.specified, call.first, first, call.second, second)
    if solutions.count:
        return OK if solutions.count == 1 else AMBIGUOUS
    if feed.refusal == NEGATIVE_CV:
        return OUT_OF_RANGE
    return NOT_CONVERGED if solutions.incomplete else status


@native
def flash_element(solvers: MixtureSolvers, call: MixtureCall, element: int) -> None:
    take_feed(solvers, call, element)
    status, first, second = read_element(solvers, call, element)
    state, column, written = solvers.state, element * call.choices, 0
    if status == OK and call.second == PRESSURE:
        status = flash_tp(solvers.tp, first, second)
        if status == OK and solvers.tp.stability.feed_lane != NO_LANE:
            status = _write_feed(solvers, call, column, second)
        elif status == OK:
            status = OK if _write(solvers, call, column, first, second) else OUT_OF_RANGE
            status = NOT_CONVERGED if isnan(state.phases.s[0]) else status
        written = int(status == OK)
    elif status == OK:
        status = _find_solutions(solvers, call, first, second)
        while written < solvers.solutions.count <= call.choices:
            load(state, item(solvers.solutions.saved, written))
            normalize(state.phases)
            _write(solvers, call, column + written, first, second)
            repeat_inputs(call, element, column + written, state.feed.molar_mass)
            written += 1
    call.status[element] = status
    for k in range(written, call.choices):
        write_nothing(call, column + k)
