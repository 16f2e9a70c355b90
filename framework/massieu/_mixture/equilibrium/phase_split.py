"""The split of the feed among given phases at T and p, as the minimum of the Gibbs energy

    G/RT = sum_ik n_ik ln f_ik,    sum_k n_ik = z_i.

Michelsen, Fluid Phase Equilib. 9 (1982) 21: successive substitution, and Newton's method once it is close,
with a line search on G. Amounts of substance n_ik have a row for each component and a lane for each phase.
"""

from __future__ import annotations

import numpy as np

from massieu._codegen.memory import WIDTH, Block, Doubles, Integers, Rows, Struct
from massieu._codegen.native import (
    INFINITY,
    exp,
    inlined,
    isnan,
    larger,
    log_step,
    native,
    spread,
    sqrt,
    where,
)
from massieu._mixture.derivatives.fugacity import evaluate_hessian
from massieu._mixture.derivatives.layout import rows_for
from massieu._mixture.derivatives.mixing_rules import map_rows, normalize
from massieu._mixture.equilibrium.density import (
    EITHER_SIDE,
    IDLE,
    TIGHT,
    apply_shift,
    gibbs_correction,
    solve_fugacities,
)
from massieu._mixture.equilibrium.phases import (
    Equilibrium,
    drop_phase,
    has_similar_phases,
    phase_difference,
    predict_densities,
)
from massieu._mixture.equilibrium.rachford_rice import solve_rachford_rice, weighted_sum
from massieu._mixture.layout import MAX_PHASES
from massieu._numerics.linear import solve_cholesky

MAX_ITERATIONS = 200
MAX_EFFORT = 800  # iterations in one flash; bounds the time that a state without a solution takes

# Differences of ln f between the phases.
EQUAL_FUGACITIES = 5e-13
STALLED, PROGRESS = 2e-10, 0.3  # the first is accepted once rounding keeps it from falling by the second
NEAR_CRITICAL, CRITICAL_STALLS = 0.1, 20  # such similar phases progress slowly long before rounding shows
NEWTON_BELOW = 1.0
DENSITY_SHARE, LOOSE = 0.1, 3e-3  # the density search may leave this share of the square, and at most that
ERROR_PER_SHIFT = 10.0  # what it has left, in units of (1 + dp/drho) shift^2

ROUNDING, START_ROUNDING = 2e-13, 1e-12  # of G/RT, and of the value that the caller gives
BACKTRACKING, SHORTEST = 0.3, 1e-4  # a step that raises G is cut by the first, but not below the second
LARGEST_LOSS = 0.9  # of any amount in one Newton step
LEAST_PIVOT = 1e-12  # keeps that step finite at a critical point

# Substitution overshoots where ln phi depends strongly on x, as a polymer's does. After so many cuts,
# it is tried only after each run of so many incomplete Newton steps.
MAX_OVERSHOOTS, NEWTON_RUN = 3, 8
LEAST_DRAWN = 1e-2  # x/z in a phase that is drawn off; Newton's steps would take long to raise less
# A phase's share of a component, below which those steps lower its logarithm, and by how much at most.
TRACE_SHARE, LARGEST_FALL = 1e-3, -30.0

SAME_PHASE = 1e-6  # a `phase_difference`
LEAST_AMOUNT, NEGLIGIBLE_AMOUNT = 1e-280, 1e-250  # the floor, and amounts so near it that ln f means nothing
EMPTY_FRACTION = 1e-200  # a phase that Newton's steps have drained so far has vanished
LN_LEAST_RATIO = -640.0  # of fugacity coefficients, short of underflow
VANISHING_FRACTION = 1e-9  # is left to a phase that vanishes, in case the step has overshot


class PhaseSplit(Struct):
    """The minimisation's work space."""

    state: Equilibrium
    d: Doubles  # the tangent plane from which G is counted, so that small changes keep their digits
    effort: int

    # The line search leads from the old amounts to the new.
    amounts: Rows
    old_amounts: Rows
    new_amounts: Rows
    length: float
    old_gibbs: float
    old_uncertainty: float
    old_error: float

    substitutions: int  # to be taken before Newton's method is tried
    vanishing: int  # one bit for each phase that the last substitution emptied
    stalls: int
    substituted: bool  # the line search follows a substitution step
    overshoots: int
    incomplete: int  # Newton steps
    inverse_phi: Rows

    richest: Integers  # for each component, the phase that holds most of it and takes up the others' changes
    matrix: Doubles
    scales: Doubles
    step: Doubles


def new_phase_split(stability: Block) -> Block:
    n = stability["state"]["mixture"]["n"]
    size = (MAX_PHASES - 1) * n
    return Block(
        PhaseSplit,
        state=stability["state"],
        d=stability["d"],
        richest=np.zeros(n, np.int64),
        matrix=np.zeros(size * size),
        scales=np.zeros(size),
        step=np.zeros(size),
        **rows_for(PhaseSplit, n),
    )


@native
def _substitution_step(split: PhaseSplit) -> None:
    """New amounts at constant fugacity coefficients."""
    state, phases, inverse_phi = split.state, split.state.phases, split.inverse_phi
    n, count, z, beta = state.mixture.n, state.count, state.feed.z, state.fractions
    for i in range(n):
        ln_inverse = phases.ln_x[i] - phases.ln_f[i]
        largest = ln_inverse[0]
        for k in range(1, count):
            largest = max(largest, ln_inverse[k])
        inverse_phi[i] = larger(ln_inverse - largest, LN_LEAST_RATIO)
    map_rows(state.mixture.exp_kernel, inverse_phi, inverse_phi, n)
    solve_rachford_rice(z, inverse_phi, beta, n, count)
    split.vanishing = 0
    for k in range(count):
        if beta[k] == 0:
            split.vanishing, beta[k] = split.vanishing | 1 << k, VANISHING_FRACTION
    for i in range(n):
        E = weighted_sum(inverse_phi, beta, count, i)
        for k in range(count):
            split.new_amounts[i, k] = z[i] * (beta[k] * inverse_phi[i, k] / E)


@inlined
def _phase_hessians(split: PhaseSplit) -> None:
    """Turn each phase's Hessian into d ln f_i/dn_j at constant T and p, and find the richest phases."""
    phases, n, amounts = split.state.phases, split.state.mixture.n, split.amounts
    evaluate_hessian(phases)
    H, drho_dp, total = phases.hessian, 1.0 / phases.dp_drho, spread(0.0)
    for i in range(n):
        total += amounts[i]
    for i in range(n):
        for j in range(n):
            H[i * n + j] = (H[i * n + j] - phases.dp_dn[i] * phases.dp_dn[j] * drho_dp) / total
        H[i * n + i] += 1.0 / amounts[i]
        richest = 0
        for k in range(1, split.state.count):
            if amounts[i, k] > amounts[i, richest]:
                richest = k
        split.richest[i] = richest


@inlined
def _newton_system(split: PhaseSplit) -> None:
    """Gradient and Hessian of G by the amounts outside the richest phases, scaled by their square roots."""
    phases, n, count, scales = split.state.phases, split.state.mixture.n, split.state.count, split.scales
    H, size, row = phases.hessian, (count - 1) * n, 0
    for i in range(n):
        own = split.richest[i]
        for k in range(count):
            if k == own:
                continue
            scales[row] = sqrt(split.amounts[i, k])
            gap = phases.ln_f[i, own] - phases.ln_f[i, k]
            at_floor = (
                gap < 0 and split.amounts[i, k] < NEGLIGIBLE_AMOUNT
            )  # its loss would cut every step short
            split.step[row] = 0.0 if at_floor else scales[row] * gap
            column = 0
            for j in range(i + 1):
                other = split.richest[j]
                for l in range(count):
                    if l != other and column <= row:
                        value = H[i * n + j, k] * (int(k == l) - int(k == other))
                        value -= H[i * n + j, own] * (int(own == l) - int(own == other))
                        split.matrix[row * size + column] = value * scales[row] * scales[column]
                        column += 1
            row += 1


@inlined
def _is_falling_trace(split: PhaseSplit, i: int, k: int, step: float) -> bool:
    amount = split.amounts[i, k]
    return step < -LARGEST_LOSS * amount and amount < TRACE_SHARE * split.state.feed.z[i]


@inlined
def _feasible_length(split: PhaseSplit) -> float:
    """Undo the scaling of Newton's step, and give the share of it that keeps all amounts positive."""
    amounts, step, length, row = split.amounts, split.step, 1.0, 0
    for i in range(split.state.mixture.n):
        taken, richest = 0.0, split.richest[i]
        for k in range(split.state.count):
            if k != richest:
                step[row] *= split.scales[row]
                taken += max(step[row], 0.0)
                if split.overshoots >= MAX_OVERSHOOTS and _is_falling_trace(split, i, k, step[row]):
                    step[row] = amounts[i, k] * (exp(max(step[row] / amounts[i, k], LARGEST_FALL)) - 1)
                elif length * step[row] < -LARGEST_LOSS * amounts[i, k]:
                    length = -LARGEST_LOSS * amounts[i, k] / step[row]
                row += 1
        if length * taken > LARGEST_LOSS * amounts[i, richest]:
            length = LARGEST_LOSS * amounts[i, richest] / taken
    return length


@native
def _newton_step(split: PhaseSplit) -> bool:
    """New amounts from the Hessian of G. Gives whether that was positive, and the step a full one."""
    n, count = split.state.mixture.n, split.state.count
    _phase_hessians(split)
    _newton_system(split)
    positive = solve_cholesky(split.matrix, split.step, (count - 1) * n, LEAST_PIVOT)
    length, row = _feasible_length(split), 0
    for i in range(n):
        rest = split.state.feed.z[i]
        for k in range(count):
            if k != split.richest[i]:
                split.new_amounts[i, k] = split.amounts[i, k] + length * split.step[row]
                rest -= split.new_amounts[i, k]
                row += 1
        split.new_amounts[i, split.richest[i]] = rest
    return positive and length == 1


@native
def _remove_phase(state: Equilibrium, vanished: int) -> bool:
    """One that has vanished or equals another, if there is one."""
    for k in range(state.count):
        same = -1
        for j in range(k):
            if phase_difference(state.phases, k, j) < SAME_PHASE:
                same = j
        if same >= 0 or vanished >> k & 1 or state.fractions[k] < EMPTY_FRACTION:
            state.fractions[max(same, 0)] += state.fractions[k]
            drop_phase(state, k)
            return True
    return False


@native
def move_phases(split: PhaseSplit, predict: bool) -> None:
    """Evaluate the phases at the line search's length. With `predict`, the last ones give the densities."""
    state, phases, amounts, length = split.state, split.state.phases, split.amounts, split.length
    total = spread(0.0)
    for i in range(state.mixture.n):
        amounts[i] = larger((1 - length) * split.old_amounts[i] + length * split.new_amounts[i], LEAST_AMOUNT)
        total += amounts[i]
    for k in range(WIDTH):
        if k < state.count:
            state.fractions[k] = total[k]
        else:
            phases.side[k] = IDLE
    map_rows(state.mixture.log_kernel, amounts, phases.ln_x, state.mixture.n)
    if predict:
        predict_densities(phases)
    else:
        normalize(phases)
    phases.tolerance[...] = max(min(DENSITY_SHARE * split.old_error**2, LOOSE), TIGHT)
    solve_fugacities(phases, EITHER_SIDE)


@native
def gibbs_energy(split: PhaseSplit) -> tuple[float, float, float]:
    """G/RT above the tangent plane, its uncertainty, and the largest difference of ln f between phases."""
    state, phases, amounts = split.state, split.state.phases, split.amounts
    energies, gibbs, uncertainty, error = spread(0.0), 0.0, ROUNDING, 0.0
    for i in range(state.mixture.n):
        energies += amounts[i] * (phases.ln_f[i] - split.d[i])
        low, high = INFINITY, -INFINITY
        for k in range(state.count):
            if amounts[i, k] > NEGLIGIBLE_AMOUNT:
                low, high = min(low, phases.ln_f[i, k]), max(high, phases.ln_f[i, k])
        error = max(error, high - low)
    corrections, uncertainties = gibbs_correction(phases)
    for k in range(state.count):
        gibbs += energies[k] - state.fractions[k] * corrections[k]
        uncertainty += state.fractions[k] * uncertainties[k]
        error = max(error, ERROR_PER_SHIFT * phases.shift[k] ** 2 * (1 + phases.dp_drho[k]))
    return gibbs, uncertainty, error


@inlined
def _has_converged(split: PhaseSplit, error: float) -> bool:
    if PROGRESS * split.old_error < error < STALLED:
        split.stalls += 1
    if error < EQUAL_FUGACITIES:
        return True
    stalled = error < STALLED and split.stalls > 1
    return stalled and (split.stalls > CRITICAL_STALLS or not has_similar_phases(split.state, NEAR_CRITICAL))


@inlined
def _draw_last_phase(split: PhaseSplit) -> None:
    """New amounts with which the last phase keeps its composition, and takes half of some component."""
    state, last, z, most = split.state, split.state.count - 1, split.state.feed.z, 0.0
    for i in range(state.mixture.n):
        most = max(most, state.phases.x[i, last] / z[i])
    for i in range(state.mixture.n):
        share = 0.5 * max(state.phases.x[i, last] / z[i], LEAST_DRAWN) / most
        split.new_amounts[i] = (1 - share) * split.old_amounts[i]
        split.new_amounts[i, last] = share * z[i]
    split.substitutions, split.substituted, split.overshoots, split.vanishing = 0, False, MAX_OVERSHOOTS, 0


@inlined
def _start(split: PhaseSplit, gibbs: float, cautious: bool) -> None:
    state = split.state
    for i in range(state.mixture.n):
        split.old_amounts[i], split.new_amounts[i] = 1.0, 1.0
        for k in range(state.count):
            split.old_amounts[i, k] = state.fractions[k] * state.phases.x[i, k]
    split.old_gibbs, split.old_uncertainty, split.old_error = gibbs, START_ROUNDING, 1.0
    split.length, split.substitutions, split.stalls = 1.0, 1, 0
    split.substituted, split.overshoots, split.incomplete = True, 0, 0
    if cautious:
        _draw_last_phase(split)
    else:
        _substitution_step(split)


@inlined
def _surplus_phase(split: PhaseSplit) -> int:
    """Overshooting steps cannot empty a phase. This is the bit of one that holds the most of no component.

    It goes if the phase rule forbids so many, or if the overshoots go on. A stability test follows.
    """
    n, count, amounts = split.state.mixture.n, split.state.count, split.amounts
    if count <= 2 or (count <= n and split.overshoots < 2 * MAX_OVERSHOOTS):
        return 0
    poor = (1 << count) - 1
    for i in range(n):
        richest = 0
        for k in range(1, count):
            richest = k if amounts[i, k] > amounts[i, richest] else richest
        poor &= ~(1 << richest)
    return poor & -poor


@inlined
def _choose_step(split: PhaseSplit, error: float, converged: bool) -> bool:
    """New amounts from an accepted point. Gives whether a phase was removed, which restarts the descent."""
    n, full_step = split.state.mixture.n, split.length == 1
    split.overshoots += int(split.substituted and not full_step)
    trusted, emptied = split.overshoots < MAX_OVERSHOOTS, split.vanishing if full_step else 0
    substituting = emptied != 0 or split.substitutions > 0 or (error > NEWTON_BELOW and full_step and trusted)
    split.substituted, surplus = substituting, 0 if trusted or converged else _surplus_phase(split)
    split.length, split.vanishing = 1.0, 0
    for i in range(n):
        split.old_amounts[i] = split.amounts[i]
    if substituting and not converged:
        split.substitutions -= 1
        _substitution_step(split)
    if _remove_phase(split.state, split.vanishing & emptied | surplus):  # emptied twice in a row
        split.overshoots = min(split.overshoots, MAX_OVERSHOOTS)
        _substitution_step(split)
        split.old_gibbs = INFINITY
        for i in range(n):
            split.old_amounts[i] = split.new_amounts[i]
        return True
    if not (converged or substituting or _newton_step(split)):
        split.incomplete += 1
        split.substitutions = int(trusted or split.incomplete % NEWTON_RUN == 0)
    return False


@native
def minimize_gibbs(split: PhaseSplit, start: float, cautious: bool) -> bool:
    """Equilibrate the phases, which come with their ln f and with G/RT at `start` above the tangent plane.

    Substitution may overshoot straight to the trivial solution; a `cautious` descent begins without it.
    """
    phases, predict = split.state.phases, False
    _start(split, start, cautious)
    for _ in range(MAX_ITERATIONS):
        split.effort += 1
        if split.effort > MAX_EFFORT:
            break
        sides = spread(phases.side)
        move_phases(split, predict)
        gibbs, uncertainty, error = gibbs_energy(split)
        log_step(
            "%d phases, step %.3g, G/RT %.12g, error %.3g", split.state.count, split.length, gibbs, error
        )
        predict = not isnan(gibbs)
        if not gibbs - uncertainty < split.old_gibbs + split.old_uncertainty and split.length > SHORTEST:
            phases.rho[...] = where(abs(phases.side - sides) > 0.0, 0.0, phases.rho)  # back to its own branch
            phases.side[...], split.length = sides, BACKTRACKING * split.length
            continue
        if isnan(gibbs):
            break
        converged = _has_converged(split, error)
        split.overshoots += int(error > NEWTON_BELOW and abs(gibbs - split.old_gibbs) < ROUNDING)  # a cycle
        split.old_gibbs, split.old_uncertainty, split.old_error = gibbs, uncertainty, error
        if _choose_step(split, error, converged):
            predict = False
        elif converged:
            apply_shift(phases)
            return True
    return False
