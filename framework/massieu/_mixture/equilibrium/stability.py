"""Stability analysis: an equilibrium is stable if no trial phase lies below its tangent plane.

Michelsen, Fluid Phase Equilib. 9 (1982) 1. `trial_phases` has the starts, `tangent_plane` the minimisation.

Where the equation has lost a component's liquid, as with water far below its freezing point, the phase rich
in it has its least Gibbs energy on the spinodal and is in equilibrium with nothing. Trial phases are then
kept free of that component, which stays dissolved in the other phases. Trials with it follow, and count only
if they converge. A mere trace of it may only stabilise, as a solute, a phase that the first trials have met.
"""

from __future__ import annotations

import numpy as np

from massieu._codegen.memory import WIDTH, Block
from massieu._codegen.native import inlined, log, log_step, native
from massieu._mixture.derivatives.layout import rows_for
from massieu._mixture.equilibrium.density import IDLE, OWN_SIDE, TIGHT, solve_densities
from massieu._mixture.equilibrium.phases import Equilibrium, copy_phase, is_carried, lightest
from massieu._mixture.equilibrium.tangent_plane import NO_LANE, minimize_distance
from massieu._mixture.equilibrium.trial_phases import (
    FIRST_PURE,
    StabilityTest,
    may_condense,
    seed_between,
    seed_enriched,
    seed_softest_mode,
    seed_standard,
    wilson,
)
from massieu._mixture.layout import ABSENT, FREEZES, TRACE

# Thresholds of the tangent-plane distance over RT.
UNSTABLE_BELOW = -2e-12  # just beyond rounding
CLEARLY_UNSTABLE = -1e-9  # where a phase that is barely stable would be added and removed without end
OFF_PLANE_MARGIN = 3.0  # times the distance by which the equilibrium's own phases miss the plane
LN_NEGLIGIBLE = -575.0  # a fraction so near its floor may be held up by it, and its fugacity too

# Two densities are the same root within the first, plus the second over dp/drho, and at most the third.
SAME_ROOT, PRESSURE_NOISE, SAME_CRITICAL_ROOT = 1e-6, 1e-10, 1e-2


def new_stability_test(state: Block, trials: Block, feeds: Block) -> Block:
    n = state["mixture"]["n"]
    vectors = {name: np.zeros(n) for name in ("d", "ln_K", "scales", "mode")}
    rows = rows_for(StabilityTest, n)
    batches = {"state": state, "trials": trials, "feeds": feeds}
    return Block(StabilityTest, feed_lane=NO_LANE, **batches, matrix=np.zeros(n * n), **vectors, **rows)


@native
def _try_all_trials(test: StabilityTest, threshold: float, light: int) -> int:
    trial, end = 0, FIRST_PURE + test.state.mixture.n
    while trial < end:
        for lane in range(WIDTH):
            while FIRST_PURE <= trial < end and not may_condense(test, trial - FIRST_PURE):
                trial += 1
            seed_standard(test, trial, lane, light)
            trial += 1
        found = minimize_distance(test, threshold)
        if found != NO_LANE:
            return found
    for first in range(test.state.count):
        found = minimize_distance(test, threshold) if seed_softest_mode(test, first) else NO_LANE
        for second in range(first):
            if found == NO_LANE and seed_between(test, first, second):
                found = minimize_distance(test, threshold)
        if found != NO_LANE:
            return found
    return minimize_distance(test, threshold) if seed_enriched(test, light) else NO_LANE


@inlined
def stays_dissolved(state: Equilibrium, i: int, T: float) -> bool:
    """Whether a component is present that can form neither its liquid nor its solid."""
    return state.mixture.T_no_liquid[i] > T and state.feed.z[i] > ABSENT and not state.mixture.with_solids


@inlined
def _lacks_liquid(state: Equilibrium, i: int) -> bool:
    """Whether there is more than a trace of a component whose liquid the equation has lost."""
    return stays_dissolved(state, i, state.T) and state.feed.z[i] > TRACE


@native
def find_new_phase(test: StabilityTest, threshold: float) -> int:
    """The lane of `trials` with a phase that would lower the equilibrium's Gibbs energy, or NO_LANE.

    NO_LANE shows stability only if the test is not left `undecided`.
    """
    state, phases, n = test.state, test.state.phases, test.state.mixture.n
    light, in_bulk, dissolved = lightest(state), False, False
    test.undecided, test.saw_other_phase, test.as_solutes = False, False, False
    for i in range(n):
        test.d[i] = phases.ln_f[i, light]
        if phases.ln_x[i, light] < LN_NEGLIGIBLE:  # as for a polymer, whose fraction in a vapour underflows
            for k in range(state.count):
                test.d[i] = min(test.d[i], phases.ln_f[i, k])
        in_bulk = in_bulk or _lacks_liquid(state, i)
        dissolved = dissolved or (stays_dissolved(state, i, state.T) and not is_carried(state, i))
    for k in range(state.count):
        for i in range(n):
            if not is_carried(state, i):
                threshold -= OFF_PLANE_MARGIN * phases.x[i, k] * abs(phases.ln_f[i, k] - test.d[i])
    wilson(state.mixture, state.T, state.p, test.ln_K)
    test.trials.T[...], test.trials.p[...], test.without_frozen = state.T, state.p, True
    lane = _try_all_trials(test, threshold, light)
    if lane == NO_LANE and (in_bulk or (dissolved and test.saw_other_phase)):
        test.without_frozen, test.as_solutes = False, not in_bulk
        lane = _try_all_trials(test, threshold, light)
    log_step("%d phases at %.9g K, %.9g Pa; unstable trial: %d", state.count, state.T, state.p, lane)
    return lane


@native
def would_freeze(test: StabilityTest) -> bool:
    """After `find_new_phase`: whether more than a trace of something lacks the liquid that it would form."""
    state = test.state
    for i in range(state.mixture.n):
        if _lacks_liquid(state, i) and test.d[i] + log(state.mixture.R * state.T / state.p) > test.ln_K[i]:
            state.feed.refusal, state.feed.frozen = FREEZES, i
            return True
    return False


@native
def on_outer_branches(test: StabilityTest) -> bool:
    """Whether a search from one of the two ends of its isotherm finds each phase."""
    state, trials, phases = test.state, test.trials, test.state.phases
    trials.T[...], trials.p[...], trials.tolerance[...] = state.T, state.p, TIGHT
    missing = (1 << state.count) - 1
    for other_end in range(2):
        trials.side[...] = IDLE
        for k in range(state.count):
            copy_phase(phases, k, trials, k)
            side = -phases.side[k] if other_end else phases.side[k]
            trials.side[k], trials.rho[k] = side if missing >> k & 1 else IDLE, 0.0
        solve_densities(trials, OWN_SIDE)
        for k in range(state.count):
            allowed = min(SAME_ROOT + PRESSURE_NOISE / abs(phases.dp_drho[k]), SAME_CRITICAL_ROOT)
            if abs(trials.rho[k] * (1 + trials.shift[k]) / phases.rho[k] - 1) < allowed:
                missing &= ~(1 << k)
        if not missing:
            return True
    return False
