"""First derivatives, of phases that stay in equilibrium too.

The operations are those of `_core.partials` and `_pure.two_phase_derivatives`, in the same order: a
derivative that passes through zero keeps no digits otherwise.
"""

from __future__ import annotations

from massieu._codegen.native import (
    NAN,
    byte_stack,
    call_entry,
    call_kernel,
    inlined,
    isnan,
    local,
    log,
    native,
    offset,
    stack,
)
from massieu._core.fields import Field
from massieu._core.layout import DENSITY, POINT_SIZE, PRESSURE, QUALITY, Point
from massieu._export.layout import EXTRAPOLATE
from massieu._export.solvers.flashes import point_in, solve
from massieu._export.solvers.structures import (
    PUBLISHED_CURVES,
    SATURATION_LINE,
    Answers,
    FlatModel,
    LocalMixtureCall,
    Question,
)
from massieu._mixture.equilibrium.requests import LN_P_BY_LN_RHO, LN_P_BY_LN_T, SLOPE_ROWS, U_BY_LN_T
from massieu._pure.flash.one_equation.structures import (
    COLUMNS,
    DEGREE,
    EDGE_X,
    LN_P,
    T_VAPOR,
    HelmholtzSurface,
)
from massieu._pure.flash.structures import BLOCK

Six = tuple[float, float, float, float, float, float]  # of T, p, h, u, s and rho
Gradients = tuple[Six, Six]  # their derivatives by two independent variables

DISTINCT = 1e-6  # relative; phases whose densities differ less are at the critical point
WITHIN_RANGE = 0.999  # of T_min
ROW_T, ROW_P = Field.T, Field.p
SIDES_SIZE, SLOPES_SIZE = 2 * POINT_SIZE, SLOPE_ROWS * BLOCK


@inlined
def gradients(point: Point) -> Gradients:
    """By T and by rho."""
    T, rho, p, _, _, _, p_T, p_rho, cv = point
    v = 1 / rho
    by_T = 1.0, p_T, cv + p_T * v, cv, cv / T, 0.0
    return by_T, (0.0, p_rho, (p_rho - T * p_T * v) * v, (p - T * p_T) * v * v, -p_T * v * v, 1.0)


@inlined
def ratio(basic: Gradients, of: int, by: int, constant: int) -> float:
    a, b = basic
    return (a[of] * b[constant] - b[of] * a[constant]) / (a[by] * b[constant] - b[by] * a[constant])


@native
def _curve_slope(surface: HelmholtzSurface, column: int, T: float) -> float:
    """Of a column of the stored saturation curve, by its coordinate."""
    edges, piece = offset(surface.edges, EDGE_X * (surface.pieces + 1)), 0
    x = max(log(max(surface.T_end / T - 1, 0.0)), edges[0])
    while piece < surface.pieces - 1 and edges[piece + 1] < x:
        piece += 1
    stretch = 2 / (edges[piece + 1] - edges[piece])
    z, slope = stretch * (x - edges[piece]) - 1, 0.0
    for k in range(DEGREE, 0, -1):
        slope = k * surface.polynomials[(piece * (DEGREE + 1) + k) * COLUMNS + column] + slope * z
    return slope * stretch


@inlined
def _boiling_slopes(model: FlatModel, liquid: Point, vapor: Point) -> tuple[float, float]:
    """dT/dp along the saturated liquid and vapour."""
    fluid = model.fluid
    if fluid.boiling == SATURATION_LINE:
        line = stack(3)
        line[0] = liquid.T
        call_kernel(fluid.line.address, 1, fluid.line.constants, line, 1)
        return 1 / line[2], 1 / line[2]
    if not liquid.rho > vapor.rho * (1 + DISTINCT):
        return 1 / liquid.p_T, 1 / liquid.p_T
    if fluid.boiling == PUBLISHED_CURVES:
        curves = (
            fluid.extrapolated_curves if liquid.T < WITHIN_RANGE * model.facts.T_min else fluid.valid_curves
        )
        dp_dx = liquid.p * _curve_slope(curves, LN_P, liquid.T)
        return liquid.T * (liquid.T / curves.T_end - 1) / dp_dx, _curve_slope(
            curves, T_VAPOR, liquid.T
        ) / dp_dx
    slope = (1 / vapor.rho - 1 / liquid.rho) / (vapor.s - liquid.s)
    return slope, slope


@inlined
def _along_saturation(phase: Point, dT_dp: float) -> Six:
    """The derivatives by p of T, p, h, u, s and v."""
    drho_dp = (1 - phase.p_T * dT_dp) / phase.p_rho
    (_, _, h_T, u_T, s_T, _), (_, _, h_rho, u_rho, s_rho, _) = gradients(phase)
    h, u, s = h_T * dT_dp + h_rho * drho_dp, u_T * dT_dp + u_rho * drho_dp, s_T * dT_dp + s_rho * drho_dp
    return dT_dp, 1.0, h, u, s, -drho_dp / (phase.rho * phase.rho)


@native
def two_phase_gradients(model: FlatModel, p: float, rho: float, Q: float) -> Gradients:
    """Of a pure fluid, by p and by Q."""
    question, sides, values = local(Question), local(Answers), stack(4)
    question.model, question.first, question.second, question.options = model, PRESSURE, QUALITY, EXTRAPOLATE
    values[0], values[1], values[2], values[3] = p, p, 0.0, 1.0
    question.first_values, question.second_values = values, offset(values, 2)
    sides.columns, sides.rows, sides.status = 2, stack(SIDES_SIZE), byte_stack(2)
    solve(question, sides)
    liquid, vapor = point_in(sides, 0), point_in(sides, 1)
    slopes = _boiling_slopes(model, liquid, vapor)
    a, b = _along_saturation(liquid, slopes[0]), _along_saturation(vapor, slopes[1])
    T_p, h_p, u_p = a[0] + Q * (b[0] - a[0]), a[2] + Q * (b[2] - a[2]), a[3] + Q * (b[3] - a[3])
    s_p, v_p = a[4] + Q * (b[4] - a[4]), a[5] + Q * (b[5] - a[5])
    u_Q, v_Q = (vapor.h - p / vapor.rho) - (liquid.h - p / liquid.rho), 1 / vapor.rho - 1 / liquid.rho
    by_Q = vapor.T - liquid.T, 0.0, vapor.h - liquid.h, u_Q, vapor.s - liquid.s, -v_Q * (rho * rho)
    return (T_p, 1.0, h_p, u_p, s_p, -v_p * (rho * rho)), by_Q


@native
def whole_system(question: Question, answers: Answers, column: int, molar_mass: float) -> Point:
    """A mixture's Point, with the derivatives of all its phases together."""
    point, call, n, columns = (
        point_in(answers, column),
        local(LocalMixtureCall),
        question.model.facts.components,
        answers.columns,
    )
    if isnan(point.Q) or not isnan(point.p_rho):
        return point
    call.second, call.first_molar, call.second_molar = DENSITY, True, True
    call.first_values, call.first_stride = offset(answers.rows, ROW_T * columns), 1
    call.second_values, call.second_stride = offset(answers.rows, ROW_P * columns), 1
    call.z, call.z_stride, call.split = question.work.z, n, answers.split
    call.rows, call.columns = stack(SLOPES_SIZE), columns
    call_entry(question.model.mixture.slopes, question.work.solvers, call, column, column + 1)
    T, rho, p, slopes = point.T, point.rho, point.p, offset(call.rows, column)
    p_T, p_rho = slopes[LN_P_BY_LN_T * columns] * p / T, slopes[LN_P_BY_LN_RHO * columns] * p / rho
    return Point(T, rho, p, NAN, NAN, point.Q, p_T, p_rho, slopes[U_BY_LN_T * columns] / (T * molar_mass))
