"""The flash at given T and p: add the phase that the stability test finds, minimise G, and test again.

Michelsen, Fluid Phase Equilib. 9 (1982) 21, and Comput. Chem. Eng. 18 (1994) 545 for several phases.
"""

from __future__ import annotations

import numpy as np

from massieu._codegen.memory import Block, Doubles, Struct
from massieu._codegen.native import INFINITY, exp, inlined, isnan, log, log_step, native, spread, where
from massieu._core.layout import (
    GAS,
    LIQUID,
    NO_SUCH_STATE,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    PRESSURE,
    STABLE,
    TEMPERATURE,
)
from massieu._mixture.derivatives.mixing_rules import apply_mixing_rules, normalize
from massieu._mixture.equilibrium.density import (
    ANY_ROOT,
    EITHER_SIDE,
    FINAL,
    GAS_SIDE,
    IDLE,
    LIQUID_SIDE,
    OWN_SIDE,
    apply_shift,
    solve_fugacities,
    unconverged_lanes,
)
from massieu._mixture.equilibrium.freezing import carry_another_trace, has_phase_of_frozen_trace
from massieu._mixture.equilibrium.newton import NewtonSystem, equilibrate_present_phases, evaluate_phases
from massieu._mixture.equilibrium.phase_split import (
    MAX_EFFORT,
    START_ROUNDING,
    PhaseSplit,
    gibbs_energy,
    minimize_gibbs,
    move_phases,
    new_phase_split,
)
from massieu._mixture.equilibrium.phases import (
    Equilibrium,
    SavedEquilibrium,
    add_phase,
    copy_phase,
    has_negative_cv,
    is_carried,
    load,
    new_saved,
    pseudo_critical,
    save,
    sort_phases,
)
from massieu._mixture.equilibrium.stability import (
    CLEARLY_UNSTABLE,
    UNSTABLE_BELOW,
    find_new_phase,
    stays_dissolved,
    would_freeze,
)
from massieu._mixture.equilibrium.tangent_plane import NO_LANE
from massieu._mixture.equilibrium.trial_phases import StabilityTest
from massieu._mixture.layout import ABSENT, FREEZES, MAX_PHASES, TRACE
from massieu._numerics.linear import copy

MAX_ROUNDS, STRICT_ROUNDS = 14, 3  # of adding a phase; after the strict ones, only clear instability counts
MAX_FAILURES = 3  # after so many failed flashes for one element, the slow way by compression is skipped
TYPICAL_ZC, TYPICAL_SLOPE = 0.28, 6.0  # a simple fluid's pc vc/(R Tc) and -d ln p_sat/d(Tc/T)
NEAR_CRITICAL_T = 0.97  # over T_scale; above it a root between an isotherm's loops may be the only one

# Compression from a gas: halvings of p to find one, and the steps in ln p from there.
MAX_HALVINGS = 30
FIRST_STEP, LEAST_STEP, STEP_GROWTH, STEP_CUT = 0.5, 1e-3, 1.5, 0.3


class TPFlash(Struct):
    """The flash's work space."""

    state: Equilibrium
    stability: StabilityTest
    split: PhaseSplit
    newton: NewtonSystem
    last_stable: SavedEquilibrium  # during compression
    whole_z: Doubles  # the feed, while carried traces are left out of it
    failures: int  # for this element
    is_evaluated: bool  # the result is one phase, and its lane still holds alphar from before the shift


def new_tp_flash(stability: Block, newton: Block) -> Block:
    state, n = stability["state"], stability["state"]["mixture"]["n"]
    own = {"split": new_phase_split(stability), "last_stable": new_saved(n), "whole_z": np.zeros(n)}
    return Block(TPFlash, state=state, stability=stability, newton=newton, **own)


@inlined
def likely_side(state: Equilibrium, T: float, p: float) -> float:
    """By the vapour pressure of a simple fluid with the feed's pseudo-critical constants.

    A frozen trace's wild equation could make a liquid look stable, which the gas must have shown to be so.
    """
    for i in range(state.mixture.n):
        if stays_dissolved(state, i, T) and state.feed.z[i] <= TRACE:
            return GAS_SIDE
    Tc, vc = pseudo_critical(state)
    ln_reduced_p = log(p * vc / (TYPICAL_ZC * state.mixture.R * Tc))
    return LIQUID_SIDE if ln_reduced_p > TYPICAL_SLOPE * (1 - Tc / T) else GAS_SIDE


@inlined
def _start_as_one_phase(state: Equilibrium, T: float, p: float) -> None:
    state.count, state.T, state.p, state.fractions[0], state.carried = 1, T, p, 1.0, 0
    state.phases.T[...], state.phases.p[...] = T, p


@native
def single_phase(flash: TPFlash, T: float, p: float, phase: int, last_stage: int) -> bool:
    """The whole feed as one phase: on an imposed branch, or on that of lower Gibbs energy."""
    state, phases, n = flash.state, flash.state.phases, flash.state.mixture.n
    _start_as_one_phase(state, T, p)
    flash.stability.feed_lane = NO_LANE
    for i in range(n):
        phases.x[i], phases.ln_x[i] = state.feed.z[i], state.feed.ln_z[i]
    phases.side[...], phases.rho[...], phases.tolerance[...] = IDLE, 0.0, FINAL
    if phase == STABLE and n > 1:  # the stability test tries the other branch
        phases.side[0], last_stage = likely_side(state, T, p), max(last_stage, EITHER_SIDE)
    else:
        phases.side[0] = IDLE if phase == LIQUID else GAS_SIDE
        phases.side[1] = IDLE if phase == GAS else LIQUID_SIDE
    solve_fugacities(phases, last_stage)
    gibbs = spread(0.0)
    for i in range(n):
        gibbs += phases.x[i] * phases.ln_f[i]
    apply_shift(phases)
    flash.is_evaluated = not (gibbs[1] < gibbs[0] or isnan(gibbs[0]))
    if not flash.is_evaluated:
        copy_phase(phases, 1, phases, 0)
    return phases.rho[0] > 0


@inlined
def _start_from_feed(flash: TPFlash, T: float, p: float) -> bool:
    """As `single_phase`, which an array may have done already for eight elements at once."""
    phases, feeds, lane = flash.state.phases, flash.stability.feeds, flash.stability.feed_lane
    if lane == NO_LANE:
        return single_phase(flash, T, p, STABLE, OWN_SIDE)
    _start_as_one_phase(flash.state, T, p)
    copy_phase(feeds, lane, phases, 0)
    phases.rho[0] *= 1 + feeds.shift[lane]
    phases.T_scale[0], phases.dp_drho[0] = feeds.T_scale[lane], feeds.dp_drho[lane]
    flash.is_evaluated = False
    return True


@native
def _add_phases_until_stable(flash: TPFlash) -> bool:
    state, in_vain = flash.state, False
    for attempt in range(MAX_ROUNDS):
        lane = find_new_phase(
            flash.stability, UNSTABLE_BELOW if attempt < STRICT_ROUNDS else CLEARLY_UNSTABLE
        )
        if lane == NO_LANE:
            sort_phases(state)
            return not flash.stability.undecided
        if state.count == MAX_PHASES:
            return False
        count = state.count
        add_phase(state, flash.stability.trials, lane)
        flash.is_evaluated, flash.stability.feed_lane = False, NO_LANE
        if not minimize_gibbs(flash.split, 0.0, in_vain):
            return False
        in_vain = state.count == count and abs(flash.split.old_gibbs) < START_ROUNDING
    return False


@inlined
def _change_pressure(flash: TPFlash, p: float) -> bool:
    """Equilibrate the same phases at another pressure."""
    state, split = flash.state, flash.split
    if state.count == 1:
        return single_phase(flash, state.T, p, STABLE, OWN_SIDE)
    state.p, state.phases.p[...] = p, p
    for i in range(state.mixture.n):
        for k in range(state.count):
            split.new_amounts[i, k] = state.fractions[k] * exp(state.phases.ln_x[i, k])
    split.length, split.old_error, flash.is_evaluated = 1.0, 1.0, False
    move_phases(split, False)
    return gibbs_energy(split)[0] < INFINITY and minimize_gibbs(split, INFINITY, False)


@native
def _compress_from_gas(flash: TPFlash, T: float, p: float) -> bool:
    """This needs no density of the feed as a whole, whose isotherm may miss p with both outer branches."""
    state, phases, reached, step = flash.state, flash.state.phases, p, FIRST_STEP
    for _ in range(MAX_HALVINGS):
        reached *= 0.5
        if flash.split.effort > MAX_EFFORT:
            return False
        if single_phase(flash, T, reached, GAS, OWN_SIDE) and _add_phases_until_stable(flash):
            break
    else:
        return False
    while reached < p:
        save(state, flash.last_stable)
        higher = min(p, reached * exp(step))
        log_step("compressing from %.9g to %.9g Pa", reached, higher)
        if _change_pressure(flash, higher) and _add_phases_until_stable(flash):
            reached, step = higher, STEP_GROWTH * step
            continue
        load(state, flash.last_stable)
        normalize(phases)
        apply_mixing_rules(phases)
        phases.side[...] = where(phases.rho * phases.v_scale < 1.0, GAS_SIDE, LIQUID_SIDE)
        step *= STEP_CUT
        if step < LEAST_STEP:
            return False
    return True


@native
def _find_stable_phases(flash: TPFlash, T: float, p: float) -> bool:
    """A frozen trace's own liquid may be so unphysical that it outweighs the heat capacity of the rest."""
    state, flash.split.effort = flash.state, 0
    found = _start_from_feed(flash, T, p) and _add_phases_until_stable(flash)
    if not (found or (flash.failures < MAX_FAILURES and _compress_from_gas(flash, T, p))):
        return False
    if state.count == 1 or not has_phase_of_frozen_trace(state):
        return True
    evaluate_phases(state)
    state.p = p
    return not has_negative_cv(state)


@inlined
def _flash_without(flash: TPFlash, carried: int, T: float, p: float) -> bool:
    """Of the feed less some traces, which are then mixed into each phase."""
    state, feed, n, rest = flash.state, flash.state.feed, flash.state.mixture.n, 1.0
    copy(feed.z, flash.whole_z, n)
    for i in range(n):
        rest -= feed.z[i] if is_carried(state, i) else 0.0
    for i in range(n):
        feed.z[i] = ABSENT if is_carried(state, i) or feed.z[i] == ABSENT else feed.z[i] / rest
        feed.ln_z[i] = log(feed.z[i])
    found = _find_stable_phases(flash, T, p)
    state.carried, flash.is_evaluated = carried, False
    for i in range(n):
        feed.z[i], feed.ln_z[i] = flash.whole_z[i], log(flash.whole_z[i])
        if is_carried(state, i):
            state.phases.ln_x[i] = feed.ln_z[i] - log(rest)
    return found


@native
def _carry_frozen_traces(flash: TPFlash, T: float, p: float) -> bool:
    """As few of them as give an equilibrium."""
    state, flash.state.carried, flash.stability.feed_lane = flash.state, 0, NO_LANE
    if would_freeze(flash.stability):  # more than a trace does, which is the cause
        return False
    while carry_another_trace(state, T):
        found = _flash_without(flash, state.carried, T, p)
        if found and equilibrate_present_phases(flash.newton, TEMPERATURE, log(T), PRESSURE, log(p)):
            state.T, state.p = T, p
            sort_phases(state)
            return True
    return False


@inlined
def _failure(state: Equilibrium, T: float, branch_ended: bool) -> int:
    """The status without a result. A stable state exists unless the equation lacks a liquid for it."""
    if state.feed.phase != STABLE:
        return NO_SUCH_STATE if branch_ended else NOT_CONVERGED
    for i in range(state.mixture.n):
        if state.mixture.T_no_liquid[i] > T and state.feed.z[i] > ABSENT:
            state.feed.refusal, state.feed.frozen = FREEZES, i
            return OUT_OF_RANGE
    return NOT_CONVERGED


@native
def flash_tp(flash: TPFlash, T: float, p: float) -> int:
    """Gives the status, and leaves the phases sorted, with their composition, density and ln f."""
    state, phase = flash.state, flash.state.feed.phase
    may_split, branch_ended = phase == STABLE and state.mixture.n > 1, False
    log_step("flash at %.12g K and %.12g Pa", T, p)
    if may_split:
        found = _find_stable_phases(flash, T, p) or _carry_frozen_traces(flash, T, p)
    else:
        found = single_phase(flash, T, p, phase, OWN_SIDE)
        branch_ended = not unconverged_lanes(state.phases)
    if found:
        return OUT_OF_RANGE if may_split and would_freeze(flash.stability) else OK
    flash.failures += 1
    if phase != GAS and phase != LIQUID:
        found = single_phase(flash, T, p, phase, ANY_ROOT) and T > NEAR_CRITICAL_T * state.phases.T_scale[0]
        if found and (not may_split or _add_phases_until_stable(flash)):
            return OK
    return _failure(state, T, branch_ended)
