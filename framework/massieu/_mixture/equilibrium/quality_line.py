"""Whole lines of constant vapour fraction Q, started at a low pressure from Wilson's estimate.

The first point solves sum_i (y_i - x_i) = 0, with x_i = z_i / (1 - Q + Q K_i) and y_i = K_i x_i, by
successive substitution of K, which at low pressure is proportional to 1/p.
"""

from __future__ import annotations

from massieu._codegen.memory import Local
from massieu._codegen.native import exp, inlined, isnan, local, log, native
from massieu._core.layout import TEMPERATURE
from massieu._mixture.derivatives.mixing_rules import normalize
from massieu._mixture.equilibrium.density import (
    GAS_SIDE,
    IDLE,
    LIQUID_SIDE,
    OWN_SIDE,
    solve_fugacities,
)
from massieu._mixture.equilibrium.line_points import STUCK, LineTracer, correct, go_to_point, record_point
from massieu._mixture.equilibrium.line_tracing import trace
from massieu._mixture.equilibrium.phases import (
    add_phase,
    lightest,
    phase_difference,
    predict_densities,
    pseudo_critical,
    replace_by_last_phase,
)
from massieu._mixture.equilibrium.stability import CLEARLY_UNSTABLE, find_new_phase, on_outer_branches
from massieu._mixture.equilibrium.tangent_plane import NO_LANE
from massieu._mixture.equilibrium.trial_phases import wilson
from massieu._mixture.layout import FRACTION, MASS_FRACTION, MAX_PHASES
from massieu._numerics.continuation import NO_SEGMENT, ContinuationPath, point_of, reverse, value_at
from massieu._numerics.linear import dot
from massieu._numerics.roots import bisect

# The starts that are tried in turn, well below the critical point.
START_PRESSURES = (0.02, 0.15, 0.002, 0.5)  # over the pseudo-critical pressure
START_TEMPERATURES = (0.7, 0.85, 0.55)  # over the pseudo-critical temperature
COLDEST, HOTTEST, LN_T_TOLERANCE = 1.0, 3000.0, 2e-3  # where, in K, Wilson's temperature is looked for
RANGE_MARGIN = 0.01  # leaves room for a step in each direction
DISTINCT = 0.3  # the `phase_difference` of a start that is surely not the trivial solution

LARGEST_LN_K = 300.0  # keeps products of two K finite
BALANCE_ITERATIONS, BALANCE_TOLERANCE, LONGEST_SHIFT, DIFFERENCE = 60, 1e-3, 30.0, 1e-5  # all in ln K
SUBSTITUTIONS, CLOSE_ENOUGH = 25, 0.03  # Newton's method does the rest
DENSITY_SHARE = 0.05  # the density search may leave this share of the squared tolerance
FIRST_PRESSURE = 1e5
START_ITERATIONS, NEW_PHASE_ITERATIONS, RESUMING_ITERATIONS = 30, 40, 20
JUST_ABOVE, STUCK_BELOW = 1e-6, 0.01  # in ln T, from where a component regains its liquid


class WilsonSplit(Local):
    """A vapour fraction at a pressure."""

    tracer: LineTracer
    Q: float
    p: float


@native
def fix_quality(tracer: LineTracer, Q: float, by_mass: bool) -> None:
    """At a dew point it is the liquid whose fraction must be exactly zero."""
    tracer.fixed, tracer.fixed_value = MASS_FRACTION if by_mass and Q > 0 else FRACTION, Q
    if Q == 1:
        tracer.fixed, tracer.fixed_value = FRACTION + 1, 0.0


@native
def _imbalance(tracer: LineTracer, Q: float, shift: float) -> float:
    """ln(sum y/sum x) for the estimate of ln K plus a shift. It leaves ln y and ln x in two lanes."""
    state, vapor, liquid = tracer.state, 0.0, 0.0
    for i in range(state.mixture.n):
        K = exp(min(max(tracer.ln_K[i] + shift, -LARGEST_LN_K), LARGEST_LN_K))
        x = state.feed.z[i] / (1 - Q + Q * K)
        state.phases.ln_x[i, 0], state.phases.ln_x[i, 1] = log(K * x), log(x)
        vapor, liquid = vapor + K * x, liquid + x
    return log(vapor / liquid)


@inlined
def _balancing_shift(tracer: LineTracer, Q: float) -> float:
    """The shift of all ln K that closes the material balance."""
    if Q == 0 or Q == 1:
        return -_imbalance(tracer, Q, 0.0)
    low, high, shift = -LARGEST_LN_K, LARGEST_LN_K, 0.0
    for _ in range(BALANCE_ITERATIONS):
        imbalance = _imbalance(tracer, Q, shift)
        slope = (_imbalance(tracer, Q, shift + DIFFERENCE) - imbalance) / DIFFERENCE
        low, high = (shift, high) if imbalance < 0 else (low, shift)
        step = -imbalance / slope
        if abs(step) < BALANCE_TOLERANCE:
            return shift + step
        shift = (
            shift + step if low < shift + step < high and abs(step) < LONGEST_SHIFT else 0.5 * (low + high)
        )
    return shift


@native
def estimate_split(tracer: LineTracer, Q: float, T: float, tolerance: float) -> bool:
    """A vapour and a liquid at this temperature, by substitution to a tolerance in ln K."""
    state, phases, p = tracer.state, tracer.state.phases, FIRST_PRESSURE
    state.count, state.T, state.fractions[0], state.fractions[1] = 2, T, Q, 1 - Q
    wilson(state.mixture, T, p, tracer.ln_K)
    for _ in range(SUBSTITUTIONS):
        shift = _balancing_shift(tracer, Q)
        _imbalance(tracer, Q, shift)
        p *= exp(-shift)
        normalize(phases)
        phases.T[...], phases.p[...], phases.tolerance[...] = T, p, DENSITY_SHARE * tolerance**2
        phases.side[...], phases.rho[...] = IDLE, 0.0
        phases.side[0], phases.side[1] = GAS_SIDE, LIQUID_SIDE
        solve_fugacities(phases, OWN_SIDE)
        if isnan(phases.shift[0] + phases.shift[1]):
            return False
        change = 0.0
        for i in range(state.mixture.n):
            ln_K = phases.ln_f[i, 1] - phases.ln_x[i, 1] - phases.ln_f[i, 0] + phases.ln_x[i, 0]
            change, tracer.ln_K[i] = max(change, abs(ln_K - tracer.ln_K[i] - shift)), ln_K
        if change < tolerance:
            break
    shift = _balancing_shift(tracer, Q)
    _imbalance(tracer, Q, shift)
    predict_densities(phases)
    phases.rho[0] *= exp(-shift)
    return True


@inlined
def _split_at(tracer: LineTracer, Q: float, T: float) -> bool:
    phases = tracer.state.phases
    if not (
        estimate_split(tracer, Q, T, CLOSE_ENOUGH) and correct(tracer, TEMPERATURE, log(T), START_ITERATIONS)
    ):
        return False
    distinct = phase_difference(phases, 0, 1) > DISTINCT and phases.last_delta[0] < phases.last_delta[1]
    return distinct and on_outer_branches(tracer.stability)


@native
def make_stable(tracer: LineTracer, variable: int, target: float) -> bool:
    """Bring in the phases that the stability test asks for, at the fixed Q and another value."""
    state = tracer.state
    for _ in range(2 * MAX_PHASES):
        lane = find_new_phase(tracer.stability, CLEARLY_UNSTABLE)
        if lane == NO_LANE:
            return True
        if state.count == MAX_PHASES:
            return False
        add_phase(state, tracer.stability.trials, lane)
        if (
            tracer.fixed == FRACTION + 1 and lightest(state) != 1 and not tracer.keeps_incipient
        ):  # a dew point is now that of the new phase
            replace_by_last_phase(state, 1)
        for _ in range(2):
            if not correct(tracer, variable, target, NEW_PHASE_ITERATIONS):
                return False
            for k in range(state.count - 1, 0, -1):
                if state.fractions[k] < 0:
                    replace_by_last_phase(state, k)
            if state.count < 2:
                return False
    return False


@inlined
def _resume_above_freezing(tracer: LineTracer, line: ContinuationPath) -> None:
    """Where a component regains its liquid, that phase appears all at once; go on from just above."""
    mixture, end = tracer.state.mixture, point_of(line, line.count - 1)
    for i in range(mixture.n):
        ln_T = log(mixture.T_no_liquid[i]) + JUST_ABOVE
        if 0 < ln_T - value_at(end, TEMPERATURE) < STUCK_BELOW:
            go_to_point(tracer, end)
            if correct(tracer, TEMPERATURE, ln_T, RESUMING_ITERATIONS) and make_stable(
                tracer, TEMPERATURE, ln_T
            ):
                record_point(tracer, point_of(line, line.count), NO_SEGMENT, 1.0)
                line.count += 1
                trace(tracer, line)
                return


@native
def _is_too_cold(split: WilsonSplit, ln_T: float) -> bool:
    wilson(split.tracer.state.mixture, exp(ln_T), split.p, split.tracer.ln_K)
    return _imbalance(split.tracer, split.Q, 0.0) < 0


@inlined
def _start_temperature(tracer: LineTracer, Q: float, attempt: int) -> float:
    state, feed, split = tracer.state, tracer.state.feed, local(WilsonSplit)
    if attempt < len(START_PRESSURES):
        split.tracer, split.Q = tracer, Q
        split.p = START_PRESSURES[attempt] * exp(dot(feed.z, state.mixture.ln_pc, state.mixture.n))
        T = exp(bisect(_is_too_cold, split, log(COLDEST), log(HOTTEST), LN_T_TOLERANCE)[0])
    else:
        T = START_TEMPERATURES[attempt - len(START_PRESSURES)] * pseudo_critical(state)[0]
    return min(max(T, (1 + RANGE_MARGIN) * feed.T_low), (1 - RANGE_MARGIN) * feed.T_high)


@native
def trace_both_ways(tracer: LineTracer, line: ContinuationPath) -> None:
    """From the current equilibrium, which was solved at a given T. The line starts on its colder side."""
    record_point(tracer, line.points, NO_SEGMENT, -1.0)
    line.count = 1
    trace(tracer, line)
    reverse(line)
    trace(tracer, line)


@native
def trace_quality_line(tracer: LineTracer, line: ContinuationPath, Q: float, by_mass: bool) -> None:
    """The line on which the vapour fraction is Q at low pressure, from its cold end. It may be empty."""
    fix_quality(tracer, Q, by_mass)
    tracer.ending, line.count, tracer.state.carried = STUCK, 0, 0
    for attempt in range(len(START_PRESSURES) + len(START_TEMPERATURES)):
        T = _start_temperature(tracer, Q, attempt)
        started = _split_at(tracer, Q, T) and tracer.state.p < tracer.state.feed.p_high
        if started and (not tracer.stable_only or make_stable(tracer, TEMPERATURE, log(T))):
            trace_both_ways(tracer, line)
            if tracer.stable_only and tracer.ending == STUCK and line.count < line.capacity - 4:
                _resume_above_freezing(tracer, line)
            return
