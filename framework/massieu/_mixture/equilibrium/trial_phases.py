"""Where the stability test starts from. Each `seed` function fills lanes of the trials with ln x and a side.

Wilson's estimate is ln K_i = ln(pc_i/p) + 5.373 (1 + acentric_i) (1 - Tc_i/T).
"""

from __future__ import annotations

from massieu._codegen.memory import WIDTH, Doubles
from massieu._codegen.native import inlined, log, native, sqrt
from massieu._mixture.derivatives.fugacity import evaluate_hessian
from massieu._mixture.derivatives.layout import MixtureConstants
from massieu._mixture.equilibrium.density import GAS_SIDE, IDLE, LIQUID_SIDE, PhaseBatch
from massieu._mixture.equilibrium.phases import reduced_density, scale_hessian
from massieu._mixture.equilibrium.tangent_plane import LEAST_PIVOT, NO_LANE, TangentPlane, is_excluded
from massieu._mixture.layout import ABSENT
from massieu._numerics.linear import copy, dot, solve_cholesky

# The standard trials, with a nearly pure one per component after the first four. Spare lanes start closer by.
WILSON_GAS, WILSON_LIQUID, OTHER_BRANCH, IDEAL_GAS, FIRST_PURE = range(5)
NEAR_LIQUID, NEAR_GAS, SPARE_TRIALS = range(3)
NEAR_POWER = 1 / 3  # of K, in those closer trials

THIN_GAS = 0.08  # below this reduced density, a gas's molar density is a good guess for that of others

LN_IMPURITY = -12.0  # the other components in a nearly pure trial, relative to the feed
LN_EXCLUDED = -200.0  # lowers a component until it has no effect
CONDENSING_T, CONDENSING_P = 1.3, 2.0  # a component is dense only below this T/Tc or above this p vc/RT

# A phase may be near a critical point between these reduced densities, and below this dp/drho.
CRITICAL_LOW, CRITICAL_HIGH, CRITICAL_SLOPE = 0.4, 2.6, 4.0
SOFT = 0.04  # an eigenvalue of the Hessian, which is 1 for an ideal gas
FIRST_AMPLITUDE, AMPLITUDE_RATIO = 0.5, 0.4  # of the pairs of trials along the softest mode
LARGEST_CHANGE = 5.0  # of ln x along that mode, which is huge for a trace

COMPRESSED_VAPOR, ENRICHED_T = 0.1, 1.1  # the least reduced density and highest T/T_scale for enriched trials
IMMISCIBLE = 0.1  # the ratio of a component's mole fractions in a liquid and in the vapour
ENRICHED_COMPONENTS = 4  # leaves each at least two lanes


class StabilityTest(TangentPlane):
    """With the work space for choosing trials."""

    feeds: PhaseBatch  # of eight elements of an array, evaluated together
    feed_lane: int  # the one of them that is the equilibrium under test, or NO_LANE
    ln_K: Doubles  # Wilson's
    scales: Doubles  # sqrt(x) of a phase
    matrix: Doubles  # its scaled Hessian
    mode: Doubles  # an estimate of that matrix's lowest eigenvector


@native
def wilson(mixture: MixtureConstants, T: float, p: float, ln_K: Doubles) -> None:
    ln_p = log(p)
    for i in range(mixture.n):
        ln_K[i] = mixture.ln_pc[i] - ln_p + mixture.wilson_slopes[i] * (1 - mixture.Tc[i] / T)


@inlined
def _may_be_in_trial(test: StabilityTest, i: int) -> bool:
    return test.state.feed.z[i] > ABSENT and not is_excluded(test, i)


@inlined
def may_condense(test: StabilityTest, i: int) -> bool:
    """Far above its critical temperature a component's phase is a gas, which Wilson's estimate finds."""
    mixture, T, p = test.state.mixture, test.state.T, test.state.p
    dense = CONDENSING_T * mixture.Tc[i] > T or p * mixture.vc[i] > CONDENSING_P * mixture.R * T
    return dense and _may_be_in_trial(test, i)


@native
def seed_standard(test: StabilityTest, trial: int, lane: int, light: int) -> None:
    """One of the standard trials, from the phase `light`. The lane stays idle once all have been tried."""
    state, mixture, ln_z = test.state, test.state.mixture, test.state.feed.ln_z
    n, pure, spare = mixture.n, trial - FIRST_PURE, trial - FIRST_PURE - mixture.n
    side, power = LIQUID_SIDE, 0.0
    if trial == WILSON_GAS or trial == IDEAL_GAS or spare == NEAR_GAS:
        side, power = GAS_SIDE, 1.0 if trial == WILSON_GAS else NEAR_POWER
    elif trial == WILSON_LIQUID or spare == NEAR_LIQUID:
        power = -1.0 if trial == WILSON_LIQUID else -NEAR_POWER
    elif trial == OTHER_BRANCH and state.phases.side[light] == LIQUID_SIDE:
        side = GAS_SIDE
    for i in range(n):
        if 0 <= pure < n:
            ln_x = 0.0 if i == pure else ln_z[i] + LN_IMPURITY
        elif trial == OTHER_BRANCH:
            ln_x = ln_z[i]
        elif trial == IDEAL_GAS:
            ln_x = test.d[i]
        else:
            ln_x = state.phases.ln_x[i, light] + power * test.ln_K[i]
        test.trials.ln_x[i, lane] = ln_x if _may_be_in_trial(test, i) else ln_z[i] + LN_EXCLUDED
    if 0 <= pure < n and mixture.Tc[pure] < state.T and state.p * mixture.vc[pure] < mixture.R * state.T:
        side = GAS_SIDE
    alike = side == GAS_SIDE and not 0 <= pure < n and reduced_density(state.phases, light) < THIN_GAS
    test.trials.side[lane] = IDLE if spare >= SPARE_TRIALS else side
    test.trials.rho[lane] = state.phases.rho[light] if alike else 0.0


@inlined
def _set_fraction(test: StabilityTest, i: int, lane: int, x: float) -> None:
    test.trials.ln_x[i, lane] = log(x) + (LN_EXCLUDED if is_excluded(test, i) else 0.0)


@native
def seed_between(test: StabilityTest, first: int, second: int) -> bool:
    """Between two liquids there may be a third."""
    phases = test.state.phases
    if phases.side[first] != LIQUID_SIDE or phases.side[second] != LIQUID_SIDE:
        return False
    for lane in range(WIDTH):
        share = (lane + 0.5) / WIDTH
        for i in range(phases.mixture.n):
            _set_fraction(test, i, lane, share * phases.x[i, first] + (1 - share) * phases.x[i, second])
    test.trials.side[...], test.trials.rho[...] = LIQUID_SIDE, 0.0
    return True


@native
def seed_softest_mode(test: StabilityTest, k: int) -> bool:
    """Near a critical point, trials along the lowest eigenvector of a phase's Hessian.

    There the other branch may exist only for compositions that a step from afar would jump over.
    """
    phases, trials, n, scales, mode = (
        test.state.phases,
        test.trials,
        test.state.mixture.n,
        test.scales,
        test.mode,
    )
    if not CRITICAL_LOW < reduced_density(phases, k) < CRITICAL_HIGH or phases.dp_drho[k] > CRITICAL_SLOPE:
        return False
    if test.feed_lane == NO_LANE:
        evaluate_hessian(phases)
    else:
        phases, k = test.feeds, test.feed_lane
    scale_hessian(phases, k, test.matrix, scales)
    copy(scales, mode, n)
    solve_cholesky(test.matrix, mode, n, LEAST_PIVOT)  # one step of inverse iteration
    norm = dot(mode, mode, n)
    if not dot(scales, mode, n) < SOFT * norm:
        return False
    for lane in range(WIDTH):
        side = LIQUID_SIDE if lane & 1 else GAS_SIDE
        amplitude = side * FIRST_AMPLITUDE * AMPLITUDE_RATIO ** (lane >> 1) / sqrt(norm)
        for i in range(n):
            change = LN_EXCLUDED if is_excluded(test, i) else amplitude * mode[i] / scales[i]
            trials.ln_x[i, lane] = phases.ln_x[i, k] + min(change, LARGEST_CHANGE)
        trials.side[lane], trials.rho[lane] = side, 0.0
    return True


@inlined
def _lacks_own_liquid(test: StabilityTest, light: int) -> bool:
    """Whether no other phase takes up much of a vapour's main component, as water takes up little."""
    phases, main = test.state.phases, 0
    for i in range(phases.mixture.n):
        main = i if phases.x[i, light] > phases.x[main, light] else main
    for k in range(test.state.count):
        if k != light and phases.x[main, k] > IMMISCIBLE * phases.x[main, light]:
            return False
    return True


@native
def seed_enriched(test: StabilityTest, light: int) -> bool:
    """For a compressed vapour, liquids that are richer in each of the feed's main components.

    Strongly attracting components may form a liquid at which neither they alone nor the vapour have one.
    """
    state, trials, n, z = test.state, test.trials, test.state.mixture.n, test.state.feed.z
    compressed = COMPRESSED_VAPOR < reduced_density(state.phases, light) < 1
    if not compressed or ENRICHED_T * state.phases.T_scale[light] < state.T:
        return False
    if not _lacks_own_liquid(test, light):
        return False
    groups, taken = min(n, ENRICHED_COMPONENTS), 0
    each = WIDTH // groups
    trials.side[...], trials.rho[...] = IDLE, 0.0
    for group in range(groups):
        main = -1
        for i in range(n):
            if not taken >> i & 1 and (main < 0 or z[i] > z[main]):
                main = i
        taken |= 1 << main
        for lane in range(group * each, (group + 1) * each if z[main] > ABSENT else 0):
            share, trials.side[lane] = (lane % each + 0.5) / (each + 0.5), LIQUID_SIDE
            for i in range(n):
                _set_fraction(test, i, lane, (1 - share) * state.phases.x[i, light] + share * (i == main))
    return True
