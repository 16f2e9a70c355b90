"""The density of eight phases at given pressures, on the outer branches of their isotherms only.

    P(delta) = delta Z = p v_scale / RT,    delta = rho v_scale

is solved by Halley's method. Between its spinodals a multiparameter isotherm may swing through further loops,
whose rising parts look like very stable phases. So a search starts from zero density or from a dense liquid,
and never steps over a loop: towards a spinodal the isotherm flattens, and a long step is accepted only if it
shows just that. All densities here are reduced ones, and `slope` is dP/ddelta.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from massieu._codegen.memory import WIDTH, Block, Lanes, Mask, Row, Struct
from massieu._codegen.native import (
    INFINITY,
    NAN,
    any_lane,
    inlined,
    larger,
    log_step,
    mask_of,
    native,
    root,
    smaller,
    spread,
    where,
)
from massieu._mixture.derivatives.alphar import evaluate_alphar, evaluate_pressure
from massieu._mixture.derivatives.fugacity import evaluate_fugacities
from massieu._mixture.derivatives.layout import HelmholtzBatch, new_batch, rows_for
from massieu._mixture.derivatives.mixing_rules import apply_mixing_rules

GAS_SIDE, IDLE, LIQUID_SIDE = -1.0, 0.0, 1.0

# The stages of a search, each tried when the one before finds no root; and the last that a caller allows.
FROM_GUESS, OWN_SIDE, EITHER_SIDE, ANY_ROOT = range(4)

# Errors in ln f that a search may leave.
TIGHT = 1e-13  # below the tolerances of all equilibria
FINAL = 1e-18  # leaves a shift of about 1e-10, for which cp needs no correction
ERROR_PER_SHIFT = 5.0  # bounds the error of ln f in units of (1 + slope) shift^2
THIRD_ORDER = 30.0  # bounds the next term of `gibbs_correction`, in units of it times the shift

# The pressure is met within rounding, which near a critical point is all that can be asked.
ROUNDING, ROUNDING_AT_REST, AT_REST = 2e-15, 1e-12, 1e-7  # the second holds once delta moves by the third
FLAT = -1e-9  # a slope that is zero but for rounding
NOISE_SHIFT = 1e-9  # a larger shift that comes from rounding alone is dropped
MAX_ITERATIONS, MAX_REJECTIONS, MAX_DENSER_STARTS = 150, 8, 4

# Starting points.
ONE_LOOP, NO_LOOP = 1.05, 1.3  # above these T/T_scale an isotherm has one loop at most, and none
DENSE_LEAST, DENSE_BASE, DENSE_GROWTH = 2.0, 1.3, 2.45  # a curve in sqrt(1 - T/T_scale) above the spinodals
DENSE_MARGIN = 0.25  # the liquid branch reaches at least this far below that dense start
DENSER = 0.3  # is added to a dense start that turns out to lie within the loop
VIRIAL_0, VIRIAL_1, VIRIAL_2 = 0.5, -1.15, -0.53  # a simple fluid's B/v_scale, in powers of T_scale/T
LEAST_Z = 0.55
NEAREST_POLE = 0.93  # the dense start stays below this share of the pole's density
TRUSTED_GUESS = 0.25  # a liquid's guess that differs more from the last root is replaced by that root
NEAR_DELTA, NEAR_T_SCALE = 0.1, 0.015  # a guess this close to the last root is on the same branch
INNER_BRANCH, NO_INNER_BRANCH = 0.25, 0.995  # but not this close to 1, where one forms below this T/T_scale

# Steps. A short one cannot span a loop; the others are the longest from either side and without loops.
SHORT_STEP, GAS_STEP, LIQUID_STEP, FREE_STEP = 0.12, 0.35, 0.45, 1.0
TINY_STEP = 1e-3  # relative; it needs no check of the branch
SECANT_SLACK = 0.02  # by which the secant may lie outside the slopes at its ends
MILD_LOOPS, INFLECTION = 0.9, 0.6  # above this T/T_scale, a secant down to this share of them hides no loop
DILUTE, DILUTE_STEEPENING, DENSE_STEEPENING = 0.5, 0.2, 0.5  # how much a slope may grow in a short step
LIQUID_BENDING = 2.5  # a typical d ln(slope)/d delta above DENSE_LEAST, for the first step
RESOLVED_STEP = 1e-4  # relative; two closer points give no curvature
HALLEY_LIMIT = -0.45  # of bending times step; below it a spinodal is near, and Newton's step is safer


class DensitySearch(Struct):
    """The searches of all lanes."""

    target: Row  # P
    reduced_T: Row  # over T_scale
    dense_start: Row
    stage: Row
    rejections: Row
    longest_step: Row
    delta: Row  # the last accepted point; NaN if there is none
    P: Row
    slope: Row
    low: Row  # a bracket of the root
    high: Row


class PhaseBatch(HelmholtzBatch):
    """Eight phases, with the searches for their densities."""

    p: Row
    side: Row  # the end of the isotherm to start from; afterwards the side of the root
    tolerance: Row
    last_delta: Row  # the last root, and the T_scale that went with it
    last_T_scale: Row
    search: DensitySearch
    pending: int  # one bit for each lane that is still searching
    undefined: int  # one bit for each lane whose search ended where the equation gave NaN


def new_phase_batch(mixture: Block, pair_tables: NDArray[np.float64]) -> Block:
    search = Block(DensitySearch, **rows_for(DensitySearch, 1))
    return new_batch(PhaseBatch, mixture, pair_tables, search=search)


@inlined
def _bits_of(mask: Mask) -> int:
    bits = 0
    for k in range(WIDTH):
        bits |= int(mask[k]) << k
    return bits


@inlined
def _update(row: Row, lanes: Mask, value: Lanes) -> None:
    row[...] = where(lanes, value, row)


@inlined
def _dilute_start(search: DensitySearch) -> Lanes:
    """By Z = 1 + B p/RT. Cut off at LEAST_Z, that stays short of the gas's spinodal whatever the real B."""
    tau = 1.0 / search.reduced_T
    Z = 1.0 + search.target * (VIRIAL_0 + tau * (VIRIAL_1 + tau * VIRIAL_2))
    return smaller(search.target / larger(Z, LEAST_Z), search.longest_step)


@native
def _first_points(search: DensitySearch, lanes: Mask, liquid: Mask, guess: Lanes) -> Lanes:
    """Begin a stage in these lanes. Gives the guess where it is positive, or else the end of the side."""
    longest = where(search.reduced_T > ONE_LOOP, FREE_STEP, where(liquid, LIQUID_STEP, GAS_STEP))
    _update(search.longest_step, lanes, longest)
    _update(search.rejections, lanes, spread(0.0))
    _update(search.low, lanes, spread(0.0))
    _update(search.high, lanes, spread(INFINITY))
    _update(search.delta, lanes, where(liquid | (guess > GAS_STEP), NAN, 0.0))
    _update(search.P, lanes, spread(0.0))
    _update(search.slope, lanes, spread(1.0))
    return where(guess > 0.0, guess, where(liquid, search.dense_start, _dilute_start(search)))


@inlined
def _on_same_branch(search: DensitySearch, delta: Lanes, slope: Lanes, secant: Lanes) -> Mask:
    """Whether a point with a rising isotherm lies on the branch of the last one."""
    step, last = delta - search.delta, search.slope
    unchecked = (search.reduced_T > ONE_LOOP) | (search.stage >= ANY_ROOT) | ~(abs(step) > TINY_STEP * delta)
    bracketed = (search.high < INFINITY) & (search.low > 0.0)
    dense = smaller(delta, search.delta) > search.dense_start - DENSE_MARGIN

    least, below_most = smaller(slope, last), secant <= (1 + SECANT_SLACK) * larger(slope, last)
    one_side, outward = (delta - 1.0) * (search.delta - 1.0) > 0.0, step * (delta - 1.0)
    flattening = (secant >= (1 - SECANT_SLACK) * least) & one_side & (outward * (slope - last) >= 0.0)
    gentle = larger(slope, secant) < last + where(
        delta < DILUTE, DILUTE_STEEPENING, DENSE_STEEPENING * (1.0 + last)
    )
    inflected = (search.reduced_T > MILD_LOOPS) & (secant >= INFLECTION * larger(slope, last))
    short = (abs(step) <= SHORT_STEP) & (secant > 0.0) & gentle
    return unchecked | bracketed | dense | (below_most & (flattening | inflected)) | short


@inlined
def _halley_steps(batch: PhaseBatch, accepted: Mask, P: Lanes, secant: Lanes, newton: Lanes) -> Lanes:
    """Accept some points, and give the next. The curvature is that of the cubic through the last two."""
    search, delta, slope = batch.search, batch.rho * batch.v_scale, spread(batch.dp_drho)
    taken, inverse_pole = delta - search.delta, batch.mixture.inverse_pole
    bending = where(
        abs(taken) > RESOLVED_STEP * delta,
        (4.0 * slope + 2.0 * search.slope - 6.0 * secant) / (taken * slope),
        where((batch.side > IDLE) & (delta > DENSE_LEAST), LIQUID_BENDING, 0.0),
    )
    _update(search.delta, accepted, delta)
    _update(search.P, accepted, P)
    _update(search.slope, accepted, slope)
    bend = bending * newton
    step = newton / where(bend > HALLEY_LIMIT, 1.0 + 0.5 * smaller(bend, 1.0), 1.0)
    new = delta + larger(smaller(step, search.longest_step), -search.longest_step)
    if inverse_pole:  # at most half the way to the pole
        new = smaller(new, 0.5 * (delta + 1 / inverse_pole))
    return where((search.low < new) & (new < search.high), new, 0.5 * (search.low + search.high))


@native
def _steps_back(batch: PhaseBatch, rejected: Mask, P: Lanes) -> Lanes:
    """Reject some points, and give the next; NaN where the branch ends before it reaches the pressure."""
    search, delta, inverse_pole = batch.search, batch.rho * batch.v_scale, batch.mixture.inverse_pole
    _update(search.rejections, rejected, search.rejections + 1.0)
    step, has_point = delta - search.delta, search.delta >= 0.0

    # Without an accepted point, the dense start may still lie within the loop.
    far_from_pole = inverse_pole * (delta + 2 * DENSER) < 1.0
    denser = where(far_from_pole, delta + DENSER, 0.5 * (delta + 1.0 / spread(inverse_pole)))
    denser = where((search.stage > FROM_GUESS) & (search.rejections < MAX_DENSER_STARTS), denser, NAN)

    beyond_spinodal = ~(batch.dp_drho > 0.0) & (step * batch.side < 0.0)
    passed_root = ((search.target - P) * step < 0.0) & (
        (search.reduced_T > ONE_LOOP) | (abs(step) <= SHORT_STEP)
    )
    ended = (beyond_spinodal & ~passed_root) | (search.rejections > MAX_REJECTIONS)
    shorter = larger(0.5 * abs(step), 0.999 * SHORT_STEP)  # still short after rounding
    _update(search.longest_step, rejected & has_point, shorter)
    return where(has_point, where(ended, NAN, search.delta + 0.5 * step), denser)


@inlined
def _usable_guesses(batch: PhaseBatch) -> tuple[Lanes, Mask]:
    """The lanes' reduced densities, and those that are sure to lie on an outer branch."""
    guess, last, liquid = batch.rho * batch.v_scale, batch.last_delta, batch.side > IDLE
    given = ~(abs(guess) <= 0.0)
    guess = where(liquid & given & ~(abs(guess - last) < TRUSTED_GUESS * guess), last, guess)
    same_T_scale = abs(batch.T_scale - batch.last_T_scale) < NEAR_T_SCALE * batch.last_T_scale
    near = (abs(guess - last) < NEAR_DELTA) & same_T_scale
    near &= (abs(guess - 1.0) > INNER_BRANCH) | (batch.search.reduced_T > NO_INNER_BRANCH)
    outer = (liquid & (guess > batch.search.dense_start - DENSE_MARGIN)) | (~liquid & (guess <= GAS_STEP))
    possible = (guess > 0.0) & (batch.mixture.inverse_pole * guess < 1.0)
    return guess, possible & ((batch.search.reduced_T > ONE_LOOP) | near | outer)


@native
def start_searches(batch: PhaseBatch) -> None:
    """In each lane that is neither idle nor still searching. rho is a guess, or 0."""
    apply_mixing_rules(batch)
    search, inverse_pole = batch.search, batch.mixture.inverse_pole
    lanes = (abs(batch.side) > IDLE) & ~mask_of(batch.pending)
    batch.shift[...], batch.pending = NAN, batch.pending | _bits_of(lanes)
    search.target[...] = batch.p * batch.v_scale / (batch.mixture.R * batch.T)
    search.reduced_T[...] = batch.T / batch.T_scale
    dense_start = larger(DENSE_BASE + DENSE_GROWTH * root(larger(1.0 - search.reduced_T, 0.0)), DENSE_LEAST)
    search.dense_start[...] = smaller(dense_start, NEAREST_POLE / inverse_pole if inverse_pole else INFINITY)
    guess, usable = _usable_guesses(batch)
    _update(search.stage, lanes, where(usable, FROM_GUESS, OWN_SIDE))
    _update(batch.side, lanes & ~usable & (search.reduced_T > NO_LOOP), spread(GAS_SIDE))
    liquid, least_liquid = batch.side > IDLE, search.dense_start - DENSE_MARGIN
    guess = where(usable, guess, where(liquid & (guess > 0.0) & (guess <= least_liquid), least_liquid, 0.0))
    _update(batch.rho, lanes, _first_points(search, lanes, liquid, guess) / batch.v_scale)


@inlined
def _accept_roots(batch: PhaseBatch, pending: Mask, on_branch: Mask, P: Lanes, shift: Lanes) -> Mask:
    """End the searches that have converged, and give their lanes."""
    search, delta, slope = batch.search, batch.rho * batch.v_scale, batch.dp_drho
    rounding = where(abs(delta - search.delta) < AT_REST * delta, ROUNDING_AT_REST, ROUNDING)
    exact = (abs(search.target - P) < rounding * delta * (1.0 + abs(slope))) & (slope > FLAT) & (delta > 0.0)
    error_by_slope = shift * shift * (ERROR_PER_SHIFT * (1.0 + slope) * slope + 1.0)
    found = pending & (exact | (on_branch & (error_by_slope < batch.tolerance * slope)))
    _update(batch.shift, found, where(exact & ~(abs(shift) < NOISE_SHIFT), 0.0, shift))
    _update(batch.side, found, where(delta > 1.0, LIQUID_SIDE, GAS_SIDE))
    _update(batch.last_delta, found, delta)
    _update(batch.last_T_scale, found, spread(batch.T_scale))
    return found


@inlined
def _is_out_of_reach(batch: PhaseBatch, tangent_root: Lanes) -> Mask:
    """Whether a side has no root. A branch flattens, so its root lies beyond that of its tangent."""
    search, liquid = batch.search, batch.side > IDLE
    compressed = ~liquid & (tangent_root > search.dense_start) & (search.reduced_T <= ONE_LOOP)
    return (search.stage < EITHER_SIDE) & (compressed | (liquid & (tangent_root < 0.0)))


@native
def _next_stages(batch: PhaseBatch, lanes: Mask, last_stage: int) -> Lanes:
    """The first points of the lanes' next stages, or NaN where no other is allowed."""
    search = batch.search
    _update(search.stage, lanes, search.stage + 1.0)
    allowed = lanes & (search.stage <= last_stage)
    _update(batch.side, allowed & (abs(search.stage - EITHER_SIDE) < 0.5), -batch.side)
    liquid = (batch.side > IDLE) | (search.stage >= ANY_ROOT)
    return where(allowed, _first_points(search, allowed, liquid, spread(0.0)), NAN)


@inlined
def _iterate(batch: PhaseBatch, pending: Mask, last_stage: int) -> Mask:
    """One step from the evaluated densities. Gives the lanes that go on."""
    search, delta, slope = batch.search, batch.rho * batch.v_scale, spread(batch.dp_drho)
    P = delta * batch.Z
    shift, secant = (search.target - P) / (delta * slope), (P - search.P) / (delta - search.delta)
    log_step("lanes %#x, delta %s, step in ln rho %s", _bits_of(pending), delta, shift)
    on_branch = (slope > 0.0) & _on_same_branch(search, delta, slope, secant)
    pending &= ~_accept_roots(batch, pending, on_branch, P, shift)
    if not any_lane(pending):
        return pending

    bisecting = search.stage >= ANY_ROOT
    accepted = pending & (on_branch | bisecting)
    _update(search.low, accepted & (search.target > P), delta)
    _update(search.high, accepted & ~(search.target > P), delta)
    new = _halley_steps(batch, accepted & ~bisecting, P, secant, shift * delta)
    new = where(bisecting, where(search.high < INFINITY, 0.5 * (search.low + search.high), NAN), new)
    if any_lane(pending & ~accepted):
        new = where(accepted, new, _steps_back(batch, pending & ~accepted, P))
    if last_stage >= EITHER_SIDE:
        turning = accepted & _is_out_of_reach(batch, delta + shift * delta)
        _update(search.stage, turning, spread(OWN_SIDE))
        new = where(turning, NAN, new)

    ended = pending & ~(new > 0.0)
    if any_lane(ended):
        new = where(ended, _next_stages(batch, ended, last_stage), new)
        ended &= search.stage > last_stage
        batch.undefined |= _bits_of(ended & ~(P >= P) & ~(delta <= 0.0))  # no gas is under tension
        pending &= ~ended
    _update(batch.rho, pending, new * (1.0 / batch.v_scale))
    return pending


@native
def continue_searches(batch: PhaseBatch, last_stage: int, iterations: int) -> None:
    """A lane that converges is left evaluated at a density that is still to be multiplied by 1 + shift."""
    pending = mask_of(batch.pending)
    for _ in range(iterations):
        evaluate_pressure(batch)
        pending = _iterate(batch, pending, last_stage)
        if not any_lane(pending):
            break
    batch.pending = _bits_of(pending)


@native
def solve_densities(batch: PhaseBatch, last_stage: int) -> None:
    """Of each lane that is not idle. Without a root, its shift is NaN."""
    batch.pending, batch.undefined = 0, 0
    start_searches(batch)
    continue_searches(batch, last_stage, MAX_ITERATIONS)


@inlined
def unconverged_lanes(batch: PhaseBatch) -> int:
    """After `solve_densities`, a bit for each lane that has no root without having shown that none exists."""
    return batch.pending | batch.undefined


@native
def solve_fugacities(batch: PhaseBatch, last_stage: int) -> None:
    """The densities, and ln f at the lanes' T, p and x."""
    solve_densities(batch, last_stage)
    evaluate_alphar(batch)
    evaluate_fugacities(batch)


@inlined
def apply_shift(batch: PhaseBatch) -> None:
    batch.rho[...] = batch.rho * (1.0 + batch.shift)


@inlined
def gibbs_correction(batch: PhaseBatch) -> tuple[Lanes, Lanes]:
    """By how much sum_i x_i ln f_i exceeds g/RT while a shift is due, and the uncertainty that remains."""
    second_order = 0.5 * batch.dp_drho * batch.shift * batch.shift
    return second_order, THIRD_ORDER * abs(second_order * batch.shift)
