"""Newton's method for any number of phases with any two specifications.

    ln f_ik = ln f_i,light,    p_k = p_light,    sum_k beta_k x_ik = z_i,    and the two specifications

are solved for each phase's ln(x_i rho) and fraction beta, and for ln T. So no density is searched for, and
pure fluids and azeotropes are no special cases.
"""

from __future__ import annotations

import numpy as np

from massieu._codegen.memory import Block, Doubles, Struct
from massieu._codegen.native import INFINITY, exp, inlined, isnan, log, log_step, native, offset, where
from massieu._core.layout import PRESSURE
from massieu._mixture.derivatives.caloric import evaluate_all
from massieu._mixture.derivatives.mixing_rules import LN_LEAST_FRACTION, normalize
from massieu._mixture.equilibrium.density import FLAT, GAS_SIDE, LIQUID_SIDE
from massieu._mixture.equilibrium.phases import (
    Equilibrium,
    SavedEquilibrium,
    drop_phase,
    has_similar_phases,
    is_carried,
    lightest,
    load,
    new_saved,
    save,
    scale_hessian,
)
from massieu._mixture.equilibrium.specifications import (
    add_pressure,
    most_unknowns,
    scale_of,
    unknowns,
    value_and_gradient,
)
from massieu._mixture.layout import FRACTION, LOGIT
from massieu._numerics.linear import copy, dot, fill, solve_cholesky, solve_two_sides

EXACT = 2e-13  # the largest residual: some hundred roundings
STALLED, PROGRESS = 1e-9, 0.3  # the first is accepted once rounding keeps it from falling by the second
USUAL_ITERATIONS = 25
# Two phases are merging if they differ by less than the first, and the step exceeds the second and is more
# than the third's share of that difference.
SIMILAR, MERGING_STEP, MERGING_SHARE = 0.01, 1e-9, 0.02
UNRESOLVED = 2e-3  # a difference below which that step may be mere rounding
ON_BOUNDARY = 1e-12  # a phase's fraction that is zero but for rounding
LIQUID_Z = 0.1  # below it the pressure is a small difference, maybe negative, and has no useful logarithm
LN_AT_FLOOR = LN_LEAST_FRACTION + 10  # such a component's fugacities cannot be made equal
SWAMPING_SHARE = 1e8  # a trace's x/z in an incipient phase, above which it would swamp the elimination

# The longest step, beyond which the linearisation is not trusted.
DILUTE = 0.3  # a reduced density below which a phase is nearly ideal; also the most that one may change by
LN_T_STEP, SINGLE_LN_T_STEP = 0.08, 0.3  # with several phases, and with one
LN_EXPANSION, LN_COMPRESSION = 3.0, 6.0  # of a dilute phase
LN_X_GROWTH, LN_MINOR = 1.5, -3.0  # ln x may grow by the first, or up to the second
X_LOSS = 0.7  # of a mole fraction, to first order
HOPELESS = 1e-4  # a step that has to be cut to this share comes from a singular system
BACKTRACKING, SHORTEST = 0.3, 0.02  # for a step that leads to a mechanically unstable phase


class NewtonSystem(Struct):
    """The method's work space."""

    state: Equilibrium
    open_system: bool  # a binary's overall composition is free, and its phase fractions stay
    matrix: Doubles  # each row ends with its residual, and its derivative by the second specification
    step: Doubles
    tangent: Doubles  # the slopes of the unknowns by the second specification
    gradient: Doubles  # of the variable that was last asked for
    accepted: SavedEquilibrium  # the last sound iterate, and the step from it
    accepted_step: Doubles


def new_newton_system(state: Block) -> Block:
    n = state["mixture"]["n"]
    size = most_unknowns(n)
    vectors = {name: np.zeros(size) for name in ("step", "tangent", "gradient", "accepted_step")}
    return Block(
        NewtonSystem, state=state, matrix=np.zeros(size * (size + 2)), accepted=new_saved(n), **vectors
    )


@native
def evaluate_phases(state: Equilibrium) -> bool:
    """At their T, rho and ln x; it sets the pressure. Gives whether all are mechanically stable."""
    phases = state.phases
    phases.T[...] = state.T
    normalize(phases)
    evaluate_all(phases)
    phases.last_delta[...], phases.last_T_scale[...] = phases.rho * phases.v_scale, phases.T_scale
    phases.side[...] = where(phases.last_delta < 1.0, GAS_SIDE, LIQUID_SIDE)
    light = lightest(state)
    state.p = phases.rho[light] * phases.Z[light] * state.mixture.R * state.T
    for k in range(state.count):
        if not (phases.dp_drho[k] > FLAT and phases.last_delta[k] * state.mixture.inverse_pole < 1):
            return False
    return True


@inlined
def _equal_fugacities(state: Equilibrium, i: int, k: int, light: int, row: Doubles) -> None:
    n, phases, size = state.mixture.n, state.phases, unknowns(state)
    for j in range(n):
        row[k * (n + 1) + j] = phases.hessian[i * n + j, k] * phases.x[j, k]
        row[light * (n + 1) + j] = -phases.hessian[i * n + j, light] * phases.x[j, light]
    row[size - 1] = phases.mu_t[i, k] - phases.mu_t[i, light]
    row[size] = phases.ln_f[i, light] - phases.ln_f[i, k] if phases.ln_x[i, light] > LN_AT_FLOOR else 0.0


@inlined
def _equal_mole_fractions(state: Equilibrium, i: int, k: int, light: int, row: Doubles) -> None:
    n, phases = state.mixture.n, state.phases
    for j in range(n):
        row[k * (n + 1) + j], row[light * (n + 1) + j] = -phases.x[j, k], phases.x[j, light]
    row[unknowns(state)] = phases.ln_x[i, light] - phases.ln_x[i, k]


@inlined
def _equal_fugacities_and_pressure(state: Equilibrium, k: int, light: int, row: Doubles) -> None:
    """n + 1 rows, which tie phase k to the lightest."""
    n, phases, size = state.mixture.n, state.phases, unknowns(state)
    for i in range(n):
        if is_carried(state, i):
            _equal_mole_fractions(state, i, k, light, row)
        else:
            _equal_fugacities(state, i, k, light, row)
        row[k * (n + 1) + i] += 1.0
        row[light * (n + 1) + i] -= 1.0
        row = offset(row, size + 2)
    scale = 1 / (phases.rho[k] * (1 + phases.dp_drho[k]))
    row[size] = -add_pressure(state, k, scale, row) - add_pressure(state, light, -scale, row)


@inlined
def _material_balance(state: Equilibrium, i: int, first: int, second: int, row: Doubles) -> None:
    """In logarithms, so that it holds for traces too. The column of a specified fraction is left out."""
    n, x, fractions, z, total = state.mixture.n, state.phases.x, state.fractions, state.feed.z[i], 0.0
    for k in range(state.count):
        total += fractions[k] * x[i, k]
    scale = 1 / total if total > 0 else 1 / z
    row[unknowns(state)] = log(z * scale) if total > 0 else 1 - total * scale
    for k in range(state.count):
        share = x[i, k] * scale
        for j in range(n):
            row[k * (n + 1) + j] = -fractions[k] * share * x[j, k]
        row[k * (n + 1) + i] += fractions[k] * share
        specified = first == FRACTION + k or (second == FRACTION + k and share > SWAMPING_SHARE)
        row[k * (n + 1) + n] = 0.0 if specified else share


@native
def _specification(state: Equilibrium, variable: int, target: float, row: Doubles) -> None:
    size, light, phases = unknowns(state), lightest(state), state.phases
    if variable == PRESSURE and phases.Z[light] < LIQUID_Z:
        scale = 1 / (phases.rho[light] * (1 + phases.dp_drho[light]))
        wanted = scale * exp(target) / (state.mixture.R * state.T)
        row[size], row[size + 1] = wanted - add_pressure(state, light, scale, row), wanted
        row[size - 1] += wanted
        return
    scale = 1 / scale_of(state, variable, target)
    row[size], row[size + 1] = (target - value_and_gradient(state, variable, row)) * scale, scale
    for j in range(size):
        row[j] *= scale


@native
def linearize(
    newton: NewtonSystem, first: int, first_value: float, second: int, second_value: float
) -> float:
    """Of evaluated phases. Gives the largest residual, and leaves the step and the tangent."""
    state, row = newton.state, newton.matrix
    n, size, light = state.mixture.n, unknowns(state), lightest(state)
    width = size + 2
    fill(row, 0.0, size * width)
    for k in range(state.count):
        if k != light:
            _equal_fugacities_and_pressure(state, k, light, row)
            row = offset(row, (n + 1) * width)
    for i in range(n):
        if newton.open_system:
            row[i * (n + 1) + n] = 1.0
        else:
            _material_balance(state, i, first, second, row)
        row = offset(row, width)
    _specification(state, first, first_value, row)
    row[size + 1] = 0.0
    _specification(state, second, second_value, offset(row, width))
    error = 0.0
    for i in range(size):
        residual = abs(newton.matrix[i * width + size])
        error = INFINITY if isnan(residual) else max(error, residual)
    solve_two_sides(newton.matrix, size, newton.step, newton.tangent)
    return error


@inlined
def value_of(newton: NewtonSystem, variable: int) -> float:
    return value_and_gradient(newton.state, variable, newton.gradient)


@native
def value_and_slope(newton: NewtonSystem, variable: int) -> tuple[float, float]:
    """The slope is along the tangent."""
    value = value_of(newton, variable)
    return value, dot(newton.gradient, newton.tangent, unknowns(newton.state))


@native
def advance(state: Equilibrium, step: Doubles, length: float) -> None:
    """A dense phase's packing follows the step linearly, since the least excess would upset its pressure."""
    n, phases, vc = state.mixture.n, state.phases, state.mixture.vc
    for k in range(state.count):
        moles, volume, old_volume, volume_change = 0.0, 0.0, 0.0, 0.0
        for i in range(n):
            change, x = length * step[k * (n + 1) + i], exp(phases.ln_x[i, k])
            phases.ln_x[i, k] += change
            new = exp(phases.ln_x[i, k])
            moles, volume = moles + new, volume + new * vc[i]
            old_volume, volume_change = old_volume + x * vc[i], volume_change + x * vc[i] * change
        if phases.rho[k] * old_volume > DILUTE:
            moles *= exp(volume_change / old_volume) * old_volume / volume
        phases.rho[k] *= moles
        state.fractions[k] += length * step[k * (n + 1) + n]
    state.T *= exp(length * step[unknowns(state) - 1])


@native
def _safe_length(state: Equilibrium, steps: Doubles) -> float:
    n, phases = state.mixture.n, state.phases
    size = max(1.0, abs(steps[unknowns(state) - 1]) / (SINGLE_LN_T_STEP if state.count == 1 else LN_T_STEP))
    for k in range(state.count):
        step, ln_rho_change, delta = offset(steps, k * (n + 1)), 0.0, phases.last_delta[k]
        for i in range(n):
            ln_rho_change += phases.x[i, k] * step[i]
        room = log(1 + DILUTE / delta) if ln_rho_change > 0 or delta > DILUTE else LN_EXPANSION
        size = max(size, abs(ln_rho_change) / min(room, LN_COMPRESSION), abs(step[n]))
        for i in range(n):
            change, growth = step[i] - ln_rho_change, max(LN_X_GROWTH, LN_MINOR - phases.ln_x[i, k])
            size = max(size, change / growth, -change * phases.x[i, k] / X_LOSS)
    return 1 / size


@inlined
def _phases_merge(newton: NewtonSystem) -> bool:
    """Near a critical point the residual is small long before two phases have become one. The step is not.

    Once rounding swamps the step too, merging phases show by lying on either side of the spinodal.
    """
    state, n, largest = newton.state, newton.state.mixture.n, 0.0
    for k in range(state.count):
        for i in range(n):
            largest = max(largest, state.phases.x[i, k] * abs(newton.step[k * (n + 1) + i]))
    if largest > MERGING_STEP and has_similar_phases(state, min(largest / MERGING_SHARE, SIMILAR)):
        return True
    for k in range(state.count if has_similar_phases(state, UNRESOLVED) else 0):
        scale_hessian(state.phases, k, newton.matrix, newton.gradient)
        if not solve_cholesky(newton.matrix, newton.gradient, n, EXACT):
            return True
    return False


@native
def equilibrate(
    newton: NewtonSystem,
    first: int,
    first_value: float,
    second: int,
    second_value: float,
    tolerance: float,
    max_iterations: int,
) -> int:
    """Solve from the current phases. Gives the number of iterations, or 0 if it fails."""
    state, last_error, length = newton.state, INFINITY, 0.0
    for iteration in range(1, max_iterations + 1):
        if FRACTION <= first < LOGIT:
            state.fractions[first - FRACTION] = first_value
        if FRACTION <= second < LOGIT:
            state.fractions[second - FRACTION] = second_value
        error = (
            linearize(newton, first, first_value, second, second_value)
            if evaluate_phases(state)
            else INFINITY
        )
        log_step("%d phases at %.12g K, %.12g Pa, residual %.3g", state.count, state.T, state.p, error)
        if (error < tolerance or PROGRESS * last_error < error < STALLED) and not _phases_merge(newton):
            return iteration
        if error < INFINITY:
            save(state, newton.accepted)
            copy(newton.step, newton.accepted_step, unknowns(state))
            last_error, length = error, _safe_length(state, newton.step)
            if not length > HOPELESS:
                return 0
        else:
            length *= BACKTRACKING
            if length < SHORTEST:
                return 0
            load(state, newton.accepted)
        advance(state, newton.accepted_step, length)
    return 0


@native
def equilibrate_present_phases(
    newton: NewtonSystem, first: int, first_value: float, second: int, second_value: float
) -> bool:
    """Newton's method, dropping the phases whose fractions come out negative."""
    state = newton.state
    while equilibrate(newton, first, first_value, second, second_value, EXACT, USUAL_ITERATIONS):
        least = 0
        for k in range(state.count):
            if state.fractions[k] < state.fractions[least]:
                least = k
        if state.fractions[least] > -ON_BOUNDARY:
            state.fractions[least] = max(state.fractions[least], 0.0)
            return True
        drop_phase(state, least)
        if state.count == 1:
            state.fractions[0] = 1.0
            for i in range(state.mixture.n):
                state.phases.ln_x[i, 0] = state.feed.ln_z[i]
    return False
