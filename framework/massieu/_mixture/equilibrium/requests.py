"""What Python hands to the solvers: the memory of a thread, and the inputs and results of a call."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from massieu._codegen.memory import Block, Bytes, Constant, Doubles, Struct
from massieu._codegen.native import NAN, inlined, isnan, log, native, offset
from massieu._core.layout import DENSITY, GAS, LIQUID, POINT_SIZE, RANGE_SLACK, SINGLE, TEMPERATURE, Point
from massieu._mixture.equilibrium.bubble_dew import QualityFlash, new_quality_flash
from massieu._mixture.equilibrium.density import PhaseBatch, new_phase_batch
from massieu._mixture.equilibrium.isoline_search import SpecifiedFlash, new_specified_flash
from massieu._mixture.equilibrium.line_points import LineTracer, new_line_tracer
from massieu._mixture.equilibrium.newton import NewtonSystem, new_newton_system
from massieu._mixture.equilibrium.phases import Equilibrium, new_equilibrium
from massieu._mixture.equilibrium.solutions import SolutionList, new_solution_list
from massieu._mixture.equilibrium.stability import new_stability_test
from massieu._mixture.equilibrium.tp_flash import TPFlash, new_tp_flash
from massieu._mixture.layout import ABSENT, COLDER, HIGHER_PRESSURE, HOTTER, MAJOR, MINOR, NO_REFUSAL

ROW_T, ROW_RHO, ROW_P, ROW_H, ROW_S, ROW_Q, ROW_P_T, ROW_P_RHO, ROW_CV = map(
    Point._fields.index, ["T", "rho", "p", "h", "s", "Q", "p_T", "p_rho", "cv"]
)

# The rows that `evaluate` adds to those of a Point; then n rows each of the next four, and the Hessian.
IDEAL_CV, REDUCED_DENSITY, THROTTLING, EVALUATED_HEADER = range(POINT_SIZE, POINT_SIZE + 4)
RESIDUAL_POTENTIAL, POTENTIAL, PARTIAL_VOLUME, PARTIAL_ENTHALPY, PER_COMPONENT = range(5)

# The rows of `slopes`.
LN_P_BY_LN_T, LN_P_BY_LN_RHO, U_BY_LN_T, SLOPE_ROWS = range(4)


class MixtureSolvers(Struct):
    """One thread's solvers, which all work on one Equilibrium."""

    state: Equilibrium
    tp: TPFlash
    newton: NewtonSystem
    tracer: LineTracer
    solutions: SolutionList
    specified: SpecifiedFlash
    quality: QualityFlash


def new_solvers(mixture: Block, pair_tables: NDArray[np.float64]) -> Block:
    phases, trials, feeds = (new_phase_batch(mixture, pair_tables) for _ in range(3))
    state = new_equilibrium(phases)
    stability = new_stability_test(state, trials, feeds)
    newton, solutions = new_newton_system(state), new_solution_list(mixture["n"])
    tp, tracer = new_tp_flash(stability, newton), new_line_tracer(newton, stability)
    return Block(
        MixtureSolvers,
        state=state,
        tp=tp,
        newton=newton,
        tracer=tracer,
        solutions=solutions,
        specified=new_specified_flash(tp, newton, solutions),
        quality=new_quality_flash(tp, tracer, solutions),
    )


class CallOptions(Constant):
    """What is the same for all elements of a call: the fields of a FlashSpecification."""

    first: int
    second: int
    phase: int
    extrapolate: bool
    first_molar: bool  # or else per kilogram
    second_molar: bool
    h_offset: float  # per kilogram
    s_offset: float


class MixtureCall(CallOptions):
    """Each element has `choices` columns of results, one for each solution."""

    first_values: Doubles
    first_stride: int  # 0 if all elements have the same
    second_values: Doubles
    second_stride: int
    z: Doubles
    z_stride: int
    choices: int
    columns: int
    rows: Doubles
    split: Doubles  # with the axes (phase, column, field); a flash writes it only for several phases
    status: Bytes


@inlined
def is_bare(call: CallOptions) -> bool:
    """Whether the call asks for the equation as it is, stable or not."""
    return call.first == TEMPERATURE and call.second == DENSITY and call.phase == SINGLE


@inlined
def lowered_T_max(T_max: float, own_T_max: float, fraction: float) -> float:
    """What a component with a lower limit of its own leaves of the equation's."""
    return T_max + (own_T_max - T_max) * min(max((fraction - MINOR) / (MAJOR - MINOR), 0.0), 1.0)


@native
def set_feed(solvers: MixtureSolvers, options: CallOptions, z: Doubles) -> None:
    """Take a composition, and the range that goes with it."""
    mixture, feed = solvers.state.mixture, solvers.state.feed
    mass, T_low, T_high, p_high = 0.0, 0.0, 0.0, 0.0
    for i in range(mixture.n):
        fraction = NAN if isnan(z[i]) else max(z[i], ABSENT)
        if fraction != feed.z[i]:
            feed.z[i], feed.ln_z[i] = fraction, log(fraction)
        mass, T_low = mass + z[i] * mixture.molar_masses[i], T_low + z[i] * mixture.T_min[i]
        T_high, p_high = T_high + z[i] * mixture.T_max[i], p_high + z[i] * mixture.p_max[i]
    for i in range(mixture.n):
        if feed.own_T_max[i] and not is_bare(options):
            T_high = min(T_high, lowered_T_max(mixture.T_max[i], feed.own_T_max[i], z[i]))
    if options.extrapolate:
        T_low, T_high, p_high = COLDER * T_low, HOTTER * T_high, HIGHER_PRESSURE * p_high
    feed.molar_mass, feed.T_low = mass, T_low * (1 - RANGE_SLACK)
    feed.T_high, feed.p_high = T_high * (1 + RANGE_SLACK), p_high * (1 + RANGE_SLACK)
    feed.phase = GAS if mixture.gas_only and options.phase != LIQUID else options.phase
    solvers.newton.open_system, solvers.tp.failures, feed.refusal = False, 0, NO_REFUSAL


@native
def write_phase(phases: PhaseBatch, k: int, call: MixtureCall, column: int, mass: float, p: float) -> None:
    """A lane as a Point, per kilogram, moved by its shift. The pressure is its own if NaN is given."""
    rows, stride, R = offset(call.rows, column), call.columns, phases.mixture.R / mass
    T, rho, shift, Z, dp_dT = phases.T[k], phases.rho[k] * mass, phases.shift[k], phases.Z[k], phases.dp_dT[k]
    h = phases.u[k] / mass + R * T * (Z + (phases.dp_drho[k] - dp_dT) * shift)
    rows[ROW_T * stride], rows[ROW_RHO * stride] = T, rho + rho * shift
    rows[ROW_P * stride], rows[ROW_Q * stride] = rho * R * T * Z if isnan(p) else p, NAN
    rows[ROW_H * stride] = h + call.h_offset
    rows[ROW_S * stride] = phases.s[k] / mass - R * dp_dT * shift + call.s_offset
    rows[ROW_P_T * stride], rows[ROW_P_RHO * stride] = rho * R * dp_dT, R * T * phases.dp_drho[k]
    rows[ROW_CV * stride] = phases.cv[k] / mass
