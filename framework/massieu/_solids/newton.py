"""Newton's method for a mixture with solids, in ln T, ln p and ln of each amount that stays fluid.

Each iterate is a flash of the remaining fluid, with its stability test, so a result is the stable state. A
solid is either saturated or absent, and each step decides anew which. The method has no bracket and needs
some fluid; where it fails, the caller searches.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from massieu._core.layout import DENSITY, ENERGY, ENTHALPY, ENTROPY, OK
from massieu._mixture.layout import LEAST_AMOUNT, SATURATED, SPLIT_DENSITY, SPLIT_FRACTION, SPLIT_X
from massieu._numerics.array_roots import Array
from massieu._solids import derivatives, trials
from massieu._solids.fluids import Mask
from massieu._solids.specifications import Specified
from massieu._solids.system import Equilibria, System

T_FREE, P_FREE, BOTH_FREE = slice(0, 1), slice(1, 2), slice(0, 2)
STEPS = 24
LONGEST_IN_LN_T, LONGEST_IN_LN_P, LONGEST_IN_LN_AMOUNT = 0.15, 3.0, 6.0
NOISE_FLOOR = 1e-9  # an error that stays below this for two steps is that of the fluid's flash
TURNED, STRAIGHT = 0.5, 1.3  # factors on the longest step, after one that did or did not turn back
BLOCKED = 1e-3  # of the longest step; one that points so far beyond a limit ends the attempt
MOST_BOUNCES = 5  # iterates that overshoot so often straddle a jump
LEAST_FLUID = 1e-9  # of the feed; less is on the way to none


class Targets(NamedTuple):
    """As many specifications as `free` picks of ln T and ln p, and the limits of those two."""

    wanted: Sequence[Specified]
    free: slice
    low: Array
    high: Array


def _jacobian(system: System, found: Equilibria, amounts: Array, wanted: Sequence[Specified]) -> Array:
    """Of the specifications and the supersaturations, by ln T, ln p and ln of the amounts."""
    T, p, frozen, varied = found["T"], found["p"], np.nan_to_num(found["frozen"]), system.components
    count, RT = np.count_nonzero(found["split"][..., SPLIT_DENSITY], axis=1), system.R * T[:, None]
    excess = np.empty((len(T), len(varied), 2 + len(varied)))
    H, V = np.empty((2, len(T), 2 + len(varied)))
    for several in np.unique(count):
        k = count == several
        split = found["split"][k, :several]
        records = split[..., SPLIT_FRACTION], split[..., SPLIT_DENSITY], split[..., SPLIT_X:]
        phases = derivatives.of_solution(system.model, T[k, None], *records)
        potentials, H[k], V[k] = derivatives.fluid_slopes(phases, T[k], p[k], system.R, varied)
        excess[k] = potentials[:, varied]
    g, s, v, cp, v_T, v_p = np.stack([tied.at(T, p) for tied in system.solids], axis=-1)
    T, p, h = T[:, None], p[:, None], g + T[:, None] * s
    excess[..., 0] += h / RT
    excess[..., 1] -= p * v / RT
    for total, by_T, by_p, own in ((H, cp, v - T * v_T, h), (V, v_T, v_p, v)):
        total[:, :2] += np.stack([(frozen * T * by_T).sum(axis=1), (frozen * p * by_p).sum(axis=1)], axis=1)
        total[:, 2:] -= amounts * own
    heat = H.copy()  # T dS, which is also dU + p dV but for the work of the supersaturation
    heat[:, 1] -= found["p"] * found["v"]
    U = heat - p * V
    heat[:, 2:] -= RT * amounts * np.nan_to_num(found["supersaturation"], neginf=0.0)
    slopes = {ENTHALPY: H, ENERGY: U, ENTROPY: heat / T, DENSITY: V / found["v"][:, None]}
    rows = [
        slopes[each.variable] / (1.0 if each.variable == DENSITY else each.scale(system)) for each in wanted
    ]
    return np.concatenate([np.stack(rows, axis=1), excess], axis=1)


def _step(jacobian: Array, errors: Array, room: Array, saturated: Mask) -> Array:
    """`room` is the step that dissolves each solid in full. One that is not `saturated` takes that."""
    first, possible = errors.shape[1] - room.shape[1], np.isfinite(errors[:, -room.shape[1] :])
    own, saturated = np.eye(errors.shape[1])[first:], saturated & possible
    for _ in range(room.shape[1] + 1):
        matrix, right = jacobian.copy(), -errors
        matrix[:, first:] = np.where(saturated[..., None], jacobian[:, first:], own)
        right[:, first:] = np.where(saturated, right[:, first:], room)
        step = derivatives.solved(matrix, right[..., None])[..., 0]
        expected = errors[:, first:] + (jacobian[:, first:] @ step[..., None])[..., 0]
        before, saturated = saturated, possible & np.where(saturated, step[:, first:] < room, expected > 0)
        if (saturated == before).all():
            break
    return step


def solve(system: System, T: Array, p: Array, z: Array, targets: Targets) -> tuple[Equilibria, Mask]:
    """From this T and p. Gives the results, and which of them are solutions."""
    results, done, k = system.blank(T, p, z), np.zeros(len(T), bool), np.arange(len(T))
    wanted, free, varied, first = targets.wanted, targets.free, system.components, len(targets.wanted)
    given = np.stack([T, p], axis=1)
    start, whole, least = (
        np.log(np.maximum(amounts[:, varied], LEAST_AMOUNT))
        for amounts in (trials.dilute_start(system, T, p, z), z, 0 * z)
    )
    low, high = np.hstack([targets.low[:, free], least]), np.hstack([targets.high[:, free], whole])
    y = np.clip(np.hstack([np.log(given[:, free]), start]), low, high)
    columns = [*range(2)[free], *range(2, 2 + len(varied))]
    longest = np.array([LONGEST_IN_LN_T, LONGEST_IN_LN_P, *[LONGEST_IN_LN_AMOUNT] * len(varied)])[columns]
    last_step, last_error, reach = np.zeros(y.shape), np.full(len(T), np.inf), np.ones(len(T))
    bounces = np.zeros(len(T), int)
    for _ in range(STEPS):
        at, amounts, frozen = given[k], z[k], y[k, first:] < whole[k]
        at[:, free] = np.exp(y[k, :first])
        amounts[:, varied] = np.where(frozen, np.exp(y[k, first:]), amounts[:, varied])
        found = trials.add_solids(system, trials.with_fluid(system, at[:, 0], at[:, 1], z[k], amounts))
        misses, excess = (
            np.transpose([each.of(k).miss(system, found) for each in wanted]),
            found["supersaturation"],
        )
        saturated = frozen | (excess > SATURATED)
        error = abs(np.hstack([misses, np.where(saturated, excess, 0.0)])).max(axis=1)
        exists = (found["status"] == OK) & (amounts.sum(axis=1) > LEAST_FLUID)
        met = exists & ((error < SATURATED) | (np.maximum(error, last_error[k]) < NOISE_FLOOR))
        results[k[met]], done[k[met]], last_error[k] = found[met], True, error
        if not (k := k[going := exists & ~met]).size:
            break
        jacobian = _jacobian(system, found[going], amounts[going][:, varied], wanted)[..., columns]
        errors, room = np.hstack([misses, excess])[going], whole[k] - y[k, first:]
        step = _step(jacobian, errors, room, saturated[going]) / longest
        turned = (step * last_step[k]).sum(axis=1) < 0
        reach[k] = np.where(
            turned, TURNED * abs(last_step[k]).max(axis=1), np.minimum(STRAIGHT * reach[k], 1.0)
        )
        bounces[k] += turned & (abs(step).max(axis=1) > reach[k])
        step *= np.minimum(1.0, reach[k] / abs(step).max(axis=1))[:, None]
        new = np.clip(y[k] + step * longest, low[k], high[k])
        blocked = ((new == y[k]) & (abs(step) > BLOCKED))[:, :first].any(axis=1)
        y[k], last_step[k] = new, step
        if not (k := k[np.isfinite(step).all(axis=1) & ~blocked & (bounces[k] < MOST_BOUNCES)]).size:
            break
    return results, done
