"""Minimises the tangent-plane distance of eight trial phases at once.

    tpd(x) = sum_i x_i (ln f_i(x) - d_i),    d_i = ln f_i of the equilibrium under test

Michelsen, Fluid Phase Equilib. 9 (1982) 1. Each trial takes substitution steps, and Newton's steps once it is
close. It stops at the trivial solution, at a stationary point, or at a negative distance.
"""

from __future__ import annotations

from massieu._codegen.memory import Doubles, Mask, Row, Rows, Struct
from massieu._codegen.native import (
    INFINITY,
    any_lane,
    inlined,
    larger,
    log_step,
    lowest_lane,
    mask_of,
    native,
    root,
    smaller,
    spread,
    where,
)
from massieu._mixture.derivatives.alphar import evaluate_alphar
from massieu._mixture.derivatives.fugacity import evaluate_fugacities, evaluate_hessian
from massieu._mixture.derivatives.mixing_rules import normalize
from massieu._mixture.equilibrium.density import (
    EITHER_SIDE,
    IDLE,
    TIGHT,
    PhaseBatch,
    continue_searches,
    gibbs_correction,
    start_searches,
)
from massieu._mixture.equilibrium.phases import Equilibrium, is_carried, predict_densities, reduced_density
from massieu._numerics.linear import solve_cholesky_lanes

NO_LANE = -1
MAX_ROUNDS = 4000  # of the loop over all lanes; trials that are still running then leave the test undecided
MANY_STEPS, STEPS_AHEAD = 80, 1e3  # after the first, a trial goes on only if so many more could reach zero
ROUNDING = 1e-13  # of a distance
DISSOLVING = 7.0  # a trial further from the plane would be taken over by a frozen component that it took up
INSOLUBLE, COLD_DISSOLVING = 0.5, 1e-3  # below this share of T_no_liquid its equation is wilder still

# The error in ln f that the density search may leave: at first, then as a share of the cubed residual, and
# after a rejected step as a share of what it was.
LOOSE, DENSITY_SHARE, TIGHTENING = 3e-2, 0.1, 0.01
FORMULA_ITERATIONS = 4  # of the density per round; a formula's pressure is cheap beside the rest of a step

SUBSTITUTIONS, NEWTON_BELOW = 2, 1.0  # Newton's method takes over after so many steps, below this residual
LEAST_PIVOT = 1e-9  # keeps Newton's step finite on the limit of stability
BACKTRACKING, SHORTEST = 0.3, 0.005  # a rejected step is cut by the first, and taken back below the second

# A stationary point. A trial also stops if the remaining descent, bounded by a multiple of its squared
# residual, cannot bring it to zero. Near a critical point distances are small and a slight slope leads far.
STATIONARY = 1e-9
NEARLY_STATIONARY, DESCENT, CRITICAL_DESCENT, CRITICAL_DISTANCE = 0.1, 200.0, 1e7, 1e-3

SOLUTE = 0.1  # the highest mole fraction of a frozen trace in a trial
NEARBY = 0.5  # a distance that such a solute cannot make up for

# A negative distance is reported once the trial is a good start for the flash, or after so many steps.
ENOUGH_STEPS = 6
CONVERGED = 1e-4  # the residual asked of trials that may slide towards a spinodal
AT_REST = 1e-4  # and its square over their distance, which is larger as they slide off a saddle point

# The trivial solution. Separations are squared differences in composition and density.
IDENTICAL = 1e-9
SAME_ROOT = 0.3  # of the density search's last step, which brings a phase's own composition that near to it
QUADRATIC_MISFIT = 0.2  # within which the distance counts as a quadratic form around a known phase
TRIVIAL_RADIUS, IDEAL_TRIVIAL_RADIUS = 0.03, 0.2  # how far that is trusted; further if nearly ideal
TRIVIAL_RESIDUAL = 3.0  # above it, some trace is still far from the known phase
DILUTE_GAS, DILUTE_SLOPE = 0.4, 0.6  # two gases below this reduced density and above this dp/drho always mix


class TangentPlane(Struct):
    """The minimisation's work space. Each Row has one entry for each trial."""

    state: Equilibrium
    trials: PhaseBatch
    d: Doubles
    without_frozen: bool  # trials are kept free of components that have no liquid at this temperature
    as_solutes: bool  # if they are not: trials start without these, and end once one is no longer dilute
    undecided: bool  # a trial was still descending when the rounds ran out
    saw_other_phase: bool  # a trial ended off the trivial solution, and within NEARBY of the plane

    distance: Row
    uncertainty: Row  # of the distance, from the unfinished density search
    residuals: Rows  # ln f_i - d_i - distance, which vanish at a stationary point
    error: Row  # the largest of them
    steps: Row

    # The last accepted point, and the line search from it.
    accepted_ln_x: Rows
    accepted_distance: Row
    accepted_uncertainty: Row
    accepted_side: Row
    direction: Rows
    length: Row

    sqrt_x: Rows
    newton_step: Rows


@inlined
def is_excluded(plane: TangentPlane, i: int) -> bool:
    """From the starts of the trials."""
    state, without_frozen = plane.state, plane.without_frozen or plane.as_solutes
    return (without_frozen and state.mixture.T_no_liquid[i] > state.T) or is_carried(state, i)


@inlined
def _evaluate_distances(plane: TangentPlane) -> None:
    trials, n = plane.trials, plane.trials.mixture.n
    evaluate_alphar(trials)
    evaluate_fugacities(trials)
    distance, error = spread(0.0), spread(0.0)
    for i in range(n):
        distance += trials.x[i] * (trials.ln_f[i] - plane.d[i])
    for i in range(n):
        residual = trials.ln_f[i] - plane.d[i] - distance
        if is_excluded(plane, i):
            dissolves = (trials.mixture.with_solids or plane.as_solutes) and not is_carried(plane.state, i)
            cold = trials.mixture.with_solids and INSOLUBLE * trials.mixture.T_no_liquid[i] > plane.state.T
            near = distance < (COLD_DISSOLVING if cold else DISSOLVING)
            residual = where(near, residual, 0.0) if dissolves else spread(0.0)
        plane.residuals[i] = residual
        error = larger(abs(plane.residuals[i]), error)
    correction, uncertainty = gibbs_correction(trials)
    plane.distance[...], plane.uncertainty[...] = distance - correction, uncertainty + ROUNDING
    plane.error[...] = error


@inlined
def _near_trivial_solution(plane: TangentPlane) -> tuple[Mask, Mask]:
    """The trials that are approaching one of the equilibrium's phases, and those that have arrived."""
    trials, phases, approaching, arrived = plane.trials, plane.state.phases, mask_of(0), mask_of(0)
    delta = trials.rho * trials.v_scale * (1.0 + trials.shift)
    for k in range(plane.state.count):
        density_gap = delta / reduced_density(phases, k) - 1.0
        slope, composition_gap, largest_change = spread(0.0), spread(0.0), spread(0.0)
        for i in range(trials.mixture.n):
            change = trials.x[i] - phases.x[i, k]
            slope, largest_change = slope + change * plane.residuals[i], larger(largest_change, abs(change))
            composition_gap += change * (trials.ln_x[i] - phases.ln_x[i, k])
        separation = density_gap * density_gap + composition_gap
        misfit = abs(2.0 * plane.distance - slope) + 2.0 * plane.uncertainty
        radius = where(0.5 * composition_gap < slope, IDEAL_TRIVIAL_RADIUS, TRIVIAL_RADIUS)
        quadratic = (misfit < QUADRATIC_MISFIT * slope) & (separation < radius)
        approaching |= quadratic
        same_root = (composition_gap < IDENTICAL) & (abs(density_gap) < SAME_ROOT * abs(trials.shift))
        arrived |= (~quadratic & (separation < IDENTICAL)) | same_root
        if plane.as_solutes:  # a phase that the trace drives towards its spinodal is not split for that
            arrived |= (largest_change < SOLUTE) & (abs(density_gap) < SOLUTE)
        if reduced_density(phases, k) < DILUTE_GAS:
            approaching |= (delta < DILUTE_GAS) & (trials.dp_drho > DILUTE_SLOPE)
    return approaching, arrived


@inlined
def _cannot_turn_negative(plane: TangentPlane, approaching: Mask) -> Mask:
    """The trials that are bound for the trivial solution, or for a stationary point above the plane."""
    distance, error = plane.distance, plane.error
    trivial = approaching & (distance > -plane.uncertainty) & (error < TRIVIAL_RESIDUAL)
    descent = where(distance > CRITICAL_DISTANCE, DESCENT, CRITICAL_DESCENT) * (error * error)
    positive = (error < NEARLY_STATIONARY) & (descent + plane.uncertainty < distance)
    last_descent = plane.accepted_distance - distance - plane.uncertainty
    creeping = (plane.steps > MANY_STEPS) & (STEPS_AHEAD * last_descent < abs(distance))
    stationary = (error < STATIONARY) & ((distance > plane.uncertainty) | (plane.uncertainty < 2 * ROUNDING))
    return ((plane.steps > 0.0) & (trivial | positive)) | stationary | creeping


@inlined
def _taken_over(plane: TangentPlane) -> Mask:
    """The trials in which a frozen trace is more than a solute."""
    mixture, taken = plane.trials.mixture, mask_of(0)
    for i in range(mixture.n if plane.as_solutes else 0):
        if mixture.T_no_liquid[i] > plane.state.T:
            taken |= plane.trials.x[i] > SOLUTE
    return taken


@inlined
def _is_good_start(plane: TangentPlane) -> Mask:
    """For the flash, among trials of negative distance."""
    if not plane.without_frozen:
        at_rest = plane.error * plane.error < -AT_REST * plane.distance
        return (plane.steps > 0.0) & (plane.error < CONVERGED) & at_rest
    near_minimum = plane.error * plane.error < -plane.distance
    return (plane.steps > 0.0) & (near_minimum | (plane.steps >= ENOUGH_STEPS) | (plane.length <= 0.0))


@inlined
def _finished(plane: TangentPlane, threshold: float, accepted: Mask, negative: Mask, hopeless: Mask) -> Mask:
    """The trials that take no further step."""
    taken_back = plane.length <= 0.0
    was_negative = plane.accepted_distance + plane.accepted_uncertainty < threshold
    stuck = ((plane.length < SHORTEST) | (plane.steps <= 0.0)) & (~was_negative | taken_back)
    finished = (~accepted & stuck) | (accepted & ~negative & hopeless)
    if not plane.without_frozen:
        finished |= negative & (taken_back | (plane.steps > MANY_STEPS))
    return finished


@native
def _newton_step(plane: TangentPlane) -> None:
    """The change of ln x, at most 1, from the Hessian at constant T and p in its symmetric form."""
    trials, n, sqrt_x, step = plane.trials, plane.trials.mixture.n, plane.sqrt_x, plane.newton_step
    evaluate_hessian(trials)
    H, dp_dn, drho_dp = trials.hessian, trials.dp_dn, 1.0 / trials.dp_drho
    for i in range(n):
        sqrt_x[i] = root(trials.x[i])
        for j in range(i + 1):
            H[i * n + j] = (H[i * n + j] + 1.0 - dp_dn[i] * dp_dn[j] * drho_dp) * sqrt_x[i] * sqrt_x[j]
        H[i * n + i] += 1.0
        step[i] = -sqrt_x[i] * plane.residuals[i]
    solve_cholesky_lanes(H, step, n, LEAST_PIVOT)
    size = spread(1.0)
    for i in range(n):
        step[i] /= sqrt_x[i]
        size = larger(size, abs(step[i]))
    scale = 1.0 / size
    for i in range(n):
        step[i] *= scale


@inlined
def _accept_points(plane: TangentPlane, accepted: Mask) -> None:
    """Start a new line search in these lanes, along the substitution step or Newton's."""
    trials = plane.trials
    close = accepted & (plane.error < NEWTON_BELOW) & (plane.steps >= SUBSTITUTIONS)
    if any_lane(close):
        _newton_step(plane)
    for i in range(trials.mixture.n):
        direction = where(close, plane.newton_step[i], -plane.residuals[i])
        plane.direction[i] = where(accepted, direction, plane.direction[i])
        plane.accepted_ln_x[i] = where(accepted, trials.ln_x[i], plane.accepted_ln_x[i])
    plane.accepted_distance[...] = where(accepted, plane.distance, plane.accepted_distance)
    plane.accepted_uncertainty[...] = where(accepted, plane.uncertainty, plane.accepted_uncertainty)
    plane.accepted_side[...] = where(accepted, trials.side, plane.accepted_side)


@inlined
def _take_steps(plane: TangentPlane, moving: Mask, accepted: Mask) -> None:
    """A full step from an accepted point, or else a shorter one; then start the search for its density."""
    trials, error = plane.trials, plane.error
    shorter = where(plane.length < SHORTEST, 0.0, BACKTRACKING * plane.length)
    plane.length[...] = where(moving, where(accepted, 1.0, shorter), plane.length)
    plane.steps[...] = plane.steps + where(moving, 1.0, 0.0)
    for i in range(trials.mixture.n):
        new = plane.accepted_ln_x[i] + plane.length * plane.direction[i]
        trials.ln_x[i] = where(moving, new, trials.ln_x[i])
    tolerance = smaller(DENSITY_SHARE * error * error * error, LOOSE)
    tolerance = where(accepted, tolerance, TIGHTENING * trials.tolerance)
    trials.tolerance[...] = where(moving, larger(tolerance, TIGHT), trials.tolerance)
    rho = spread(trials.rho)
    predict_densities(trials)
    changed_branch = moving & (abs(trials.side - plane.accepted_side) > 0.0)  # in the rejected step
    trials.rho[...] = where(changed_branch, 0.0, where(moving, trials.rho, rho))
    trials.side[...] = where(changed_branch, plane.accepted_side, trials.side)
    trials.side[...] = where(moving & _taken_over(plane), IDLE, trials.side)
    start_searches(trials)


@inlined
def _start_trials(plane: TangentPlane) -> None:
    trials = plane.trials
    plane.accepted_distance[...], plane.accepted_uncertainty[...] = INFINITY, 0.0
    plane.length[...], plane.steps[...], plane.accepted_side[...] = 1.0, 0.0, trials.side
    trials.tolerance[...], trials.pending = LOOSE, 0
    normalize(trials)
    start_searches(trials)


@native
def minimize_distance(plane: TangentPlane, threshold: float) -> int:
    """From the trials' ln x and sides. Gives a lane whose distance is below the threshold, or NO_LANE.

    A multi-fluid density costs far more than the rest of a step, so no lane waits for the density of another.
    """
    trials = plane.trials
    _start_trials(plane)
    for _ in range(MAX_ROUNDS):
        searching = trials.pending
        if not searching:
            return NO_LANE
        continue_searches(trials, EITHER_SIDE, 1 if trials.mixture.piece_count else FORMULA_ITERATIONS)
        if trials.pending == searching:
            continue
        ready = (abs(trials.side) > IDLE) & ~mask_of(trials.pending)
        _evaluate_distances(plane)
        log_step("distance %s, residual %s", plane.distance, plane.error)
        accepted = plane.distance - plane.uncertainty < plane.accepted_distance + plane.accepted_uncertainty
        approaching, trivial = _near_trivial_solution(plane)
        negative = ready & accepted & ~trivial & (plane.distance + plane.uncertainty < threshold)
        found = negative & _is_good_start(plane)
        if any_lane(found):
            best = lowest_lane(spread(plane.distance), found)
            trials.rho[best] *= 1 + trials.shift[best]
            return best
        hopeless = trivial | _cannot_turn_negative(plane, approaching)
        finished = ready & _finished(plane, threshold, accepted, negative, hopeless)
        trials.side[...] = where(finished, IDLE, trials.side)
        plane.saw_other_phase |= any_lane(finished & ~approaching & ~trivial & (plane.distance < NEARBY))
        moving = ready & ~finished
        if not (any_lane(moving) or trials.pending):
            return NO_LANE
        _accept_points(plane, moving & accepted)
        _take_steps(plane, moving, accepted)
    plane.undecided = True
    return NO_LANE
