"""What Python calls. A call's two inputs are T and p where its split is an input."""

from __future__ import annotations

from massieu._codegen.memory import WIDTH, Doubles
from massieu._codegen.native import NAN, inlined, isnan, log, native, offset, stack
from massieu._core.layout import DENSITY, ENERGY, PRESSURE, TEMPERATURE
from massieu._mixture.derivatives.alphar import results
from massieu._mixture.derivatives.caloric import evaluate_all
from massieu._mixture.derivatives.layout import A_R, A_RR
from massieu._mixture.derivatives.mixing_rules import map_rows
from massieu._mixture.equilibrium.density import PhaseBatch
from massieu._mixture.equilibrium.elements import flash_element, given, take_feed
from massieu._mixture.equilibrium.elements_in_lanes import (
    fits_in_lanes,
    flash_from_shared_feeds,
    flash_lanes,
    shares_feeds,
)
from massieu._mixture.equilibrium.freezing import is_frozen_trace
from massieu._mixture.equilibrium.line_points import LineTracer, correct, locate, record_point
from massieu._mixture.equilibrium.line_tracing import trace
from massieu._mixture.equilibrium.newton import evaluate_phases, linearize, value_and_slope, value_of
from massieu._mixture.equilibrium.phases import Equilibrium, reduced_density
from massieu._mixture.equilibrium.quality_line import trace_both_ways, trace_quality_line
from massieu._mixture.equilibrium.requests import (
    EVALUATED_HEADER,
    IDEAL_CV,
    LN_P_BY_LN_RHO,
    LN_P_BY_LN_T,
    PARTIAL_ENTHALPY,
    PARTIAL_VOLUME,
    PER_COMPONENT,
    POTENTIAL,
    REDUCED_DENSITY,
    RESIDUAL_POTENTIAL,
    THROTTLING,
    U_BY_LN_T,
    MixtureCall,
    MixtureSolvers,
    write_phase,
)
from massieu._mixture.equilibrium.solubility import solubilities
from massieu._mixture.equilibrium.solutions import is_admissible
from massieu._mixture.layout import (
    ABSENT,
    FRACTION,
    LOGIT,
    MAX_PHASES,
    SPLIT_DENSITY,
    SPLIT_FRACTION,
    SPLIT_X,
)
from massieu._numerics.continuation import NO_SEGMENT, PARAMETER, ContinuationPath, point_of

SEED_ITERATIONS = 20
EVEN = 1e-9  # a frozen trace whose ln x differs less between phases has been carried


@native
def flash(solvers: MixtureSolvers, call: MixtureCall, begin: int, end: int) -> None:
    if fits_in_lanes(call, solvers.state.mixture.gas_only):
        for first in range(begin, end, WIDTH):
            flash_lanes(solvers, call, first, min(first + WIDTH, end))
    elif end - begin > 1 and shares_feeds(call, solvers.state.mixture.n):
        for first in range(begin, end, WIDTH):
            flash_from_shared_feeds(solvers, call, first, min(first + WIDTH, end))
    else:
        for element in range(begin, end):
            flash_element(solvers, call, element)


@inlined
def _write_derivatives(phases: PhaseBatch, k: int, rows: Doubles, stride: int) -> None:
    """The potential leaves out RT ln x_i."""
    n, F, RT, drho_dp = (
        phases.mixture.n,
        results(phases),
        phases.mixture.R * phases.T[k],
        1 / phases.dp_drho[k],
    )
    rows[IDEAL_CV * stride], rows[REDUCED_DENSITY * stride] = phases.cv_ideal[k], reduced_density(phases, k)
    rows[THROTTLING * stride] = (F[A_R, k] + F[A_RR, k] - phases.alphar_tr[k]) * drho_dp / phases.rho[k]
    for i in range(n):
        own, volume = offset(rows, (EVALUATED_HEADER + i) * stride), phases.dp_dn[i, k] * drho_dp
        u, mu = phases.u_ideal[i, k], phases.mu[i, k]
        own[RESIDUAL_POTENTIAL * n * stride] = mu
        own[POTENTIAL * n * stride] = (
            u - phases.T[k] * phases.s_ideal[i, k] + RT * (phases.ln_rho[k] + 1 + mu)
        )
        own[PARTIAL_VOLUME * n * stride] = volume / phases.rho[k]
        own[PARTIAL_ENTHALPY * n * stride] = u + RT * (phases.dp_dT[k] * volume - phases.mu_t[i, k])


@native
def evaluate(solvers: MixtureSolvers, call: MixtureCall, with_hessian: int, begin: int, end: int) -> None:
    """Homogeneous phases at T and molar density."""
    phases, feed, n, masses = solvers.state.phases, solvers.state.feed, solvers.state.mixture.n, stack(WIDTH)
    for first in range(begin, end, WIDTH):
        for k in range(min(WIDTH, end - first)):
            take_feed(solvers, call, first + k)
            phases.T[k], phases.rho[k] = given(call, first + k)
            masses[k] = feed.molar_mass
            for i in range(n):
                phases.x[i, k] = feed.z[i]
        map_rows(phases.mixture.log_kernel, phases.x, phases.ln_x, n)
        evaluate_all(phases)
        for k in range(min(WIDTH, end - first)):
            rows = offset(call.rows, first + k)
            write_phase(phases, k, call, first + k, masses[k], NAN)
            _write_derivatives(phases, k, rows, call.columns)
            for i in range(n * n if with_hessian else 0):
                rows[(EVALUATED_HEADER + PER_COMPONENT * n + i) * call.columns] = phases.hessian[i, k]


@native
def _read_equilibrium(state: Equilibrium, call: MixtureCall, element: int) -> None:
    n = state.mixture.n
    state.count, state.carried, (state.T, state.p) = 0, 0, given(call, element)
    for k in range(MAX_PHASES):
        record = offset(call.split, (k * call.columns + element) * (SPLIT_X + n))
        if record[SPLIT_DENSITY] != 0:
            state.fractions[k], state.phases.rho[k] = record[SPLIT_FRACTION], record[SPLIT_DENSITY]
            for i in range(n):
                state.phases.ln_x[i, k] = log(max(record[SPLIT_X + i], ABSENT))
            state.count += 1
    for i in range(n if state.count > 1 else 0):
        even = abs(state.phases.ln_x[i, 0] - state.phases.ln_x[i, 1]) < EVEN
        if even and is_frozen_trace(state, i, state.T):
            state.carried |= 1 << i


@native
def slopes(solvers: MixtureSolvers, call: MixtureCall, begin: int, end: int) -> None:
    """Of given equilibria, whose phases stay in equilibrium."""
    newton, stride = solvers.newton, call.columns
    for element in range(begin, end):
        take_feed(solvers, call, element)
        _read_equilibrium(solvers.state, call, element)
        evaluate_phases(solvers.state)
        ln_T, ln_rho, rows = log(solvers.state.T), value_of(newton, DENSITY), offset(call.rows, element)
        linearize(newton, DENSITY, ln_rho, TEMPERATURE, ln_T)
        rows[LN_P_BY_LN_T * stride] = value_and_slope(newton, PRESSURE)[1]
        rows[U_BY_LN_T * stride] = value_and_slope(newton, ENERGY)[1]
        linearize(newton, TEMPERATURE, ln_T, DENSITY, ln_rho)
        rows[LN_P_BY_LN_RHO * stride] = value_and_slope(newton, PRESSURE)[1]


@native
def is_stable(solvers: MixtureSolvers, call: MixtureCall) -> int:
    """Of a given equilibrium."""
    take_feed(solvers, call, 0)
    _read_equilibrium(solvers.state, call, 0)
    evaluate_phases(solvers.state)
    return int(is_admissible(solvers.tp))


@native
def quality_line(solvers: MixtureSolvers, line: ContinuationPath, call: MixtureCall) -> None:
    """The line of the vapour fraction that is the call's second input."""
    take_feed(solvers, call, 0)
    trace_quality_line(solvers.tracer, line, call.second_values[0], False)


@native
def boundary_line(solvers: MixtureSolvers, line: ContinuationPath, call: MixtureCall, incipient: int) -> None:
    """The line on which a phase has no amount, from a given equilibrium in which it has little."""
    state, tracer = solvers.state, solvers.tracer
    take_feed(solvers, call, 0)
    _read_equilibrium(state, call, 0)
    tracer.fixed, tracer.fixed_value = FRACTION + incipient, 0.0
    if correct(tracer, TEMPERATURE, log(state.T), SEED_ITERATIONS):
        trace_both_ways(tracer, line)


@native
def binary_line(solvers: MixtureSolvers, line: ContinuationPath, call: MixtureCall, direction: int) -> None:
    """From a pair of phases, with the tracer's T or p fixed. The direction is that of ln(x_0/x_1)."""
    state, tracer = solvers.state, solvers.tracer
    _read_equilibrium(state, call, 0)
    tracer.newton.open_system, tracer.fixed_value = (
        True,
        log(state.T if tracer.fixed == TEMPERATURE else state.p),
    )
    for i in range(state.mixture.n):
        state.feed.z[i], state.feed.ln_z[i] = 0.5, log(0.5)
    evaluate_phases(state)
    if correct(tracer, LOGIT, value_of(tracer.newton, LOGIT), SEED_ITERATIONS):
        record_point(tracer, line.points, NO_SEGMENT, direction)
        line.count = 1
        trace(tracer, line)


@native
def point_on_line(
    tracer: LineTracer, line: ContinuationPath, segment: int, variable: int, target: Doubles, point: Doubles
) -> int:
    """On the last line traced: where a variable has a value, or for NaN an extremum. Gives 0 if it fails."""
    a, b = point_of(line, segment - 1), point_of(line, segment)
    if b[PARAMETER] == NO_SEGMENT or isnan(locate(tracer, a, b, variable, target[0], 0.0, 1.0)):
        return 0
    record_point(tracer, point, int(b[PARAMETER]), 1.0)
    return 1


ENTRIES = [
    flash,
    evaluate,
    solubilities,
    slopes,
    is_stable,
    quality_line,
    boundary_line,
    binary_line,
    point_on_line,
]
