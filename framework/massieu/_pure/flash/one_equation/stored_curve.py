"""Reads the stored saturation curve: tie lines, and the edges of the two-phase region at a temperature.

The curve's coordinate is x = ln(T_end/T - 1), with T the liquid's temperature.
"""

from __future__ import annotations

from typing import NamedTuple

from massieu._codegen.memory import Doubles
from massieu._codegen.native import NAN, exp, inlined, log, multiply_add, native, offset, stack
from massieu._core.layout import Point
from massieu._numerics.roots import MAX_STEPS, newton_or_middle
from massieu._pure.flash.one_equation import structures
from massieu._pure.flash.one_equation.density import CLOSED_BRACKET, density_between
from massieu._pure.flash.one_equation.structures import COLUMNS, DEGREE, HelmholtzSurface
from massieu._pure.flash.structures import Tie

PIECE_SIZE = (DEGREE + 1) * COLUMNS
LAST_STEP = 1e-6  # of Halley's method within a piece; it is taken, and leaves its cube
TINY = 1e-300  # keeps the logarithm finite at the curve's end


class Boundary(NamedTuple):
    """Where the two-phase region begins and ends on an isotherm, and the densities' relative uncertainty."""

    p_vapor: float
    rho_vapor: float
    p_liquid: float
    rho_liquid: float
    uncertainty: float


@inlined
def _edges(surface: HelmholtzSurface, row: int) -> Doubles:
    return offset(surface.edges, row * (surface.pieces + 1))


@inlined
def _interval_of(values: Doubles, count: int, sign: float, value: float) -> int:
    """Which of `count` intervals holds a value. The values rise if the sign is 1 and fall if it is -1."""
    first = 0
    while count > 1:
        half = count >> 1
        first += half * (sign * values[first + half] <= sign * value)
        count -= half
    return first


@inlined
def coordinate(surface: HelmholtzSurface, T: float) -> float:
    return log(max((surface.T_end - T) / T, TINY))


@native
def _invert(surface: HelmholtzSurface, row: int, column: int, value: float) -> float:
    """The x at which a falling column has a value, by Halley's method in the piece's variable z."""
    known, x = _edges(surface, row), _edges(surface, structures.EDGE_X)
    piece = _interval_of(known, surface.pieces, -1.0, value)
    coefficients = offset(surface.polynomials, piece * PIECE_SIZE + column)
    low, high = -1.0, 1.0
    z = 2 * (value - known[piece]) / (known[piece + 1] - known[piece]) - 1
    z = min(z, high) if z > low else low
    for _ in range(MAX_STEPS):
        total, slope, half_curvature = 0.0, 0.0, 0.0
        for k in range(DEGREE, -1, -1):
            half_curvature = multiply_add(half_curvature, z, slope)
            slope = multiply_add(slope, z, total)
            total = multiply_add(total, z, coefficients[k * COLUMNS])
        missing = value - total
        low, high = (z, high) if missing < 0 else (low, z)
        # Where the curve is nearly flat the correction to Newton's step means nothing, so it is bounded.
        square = slope * slope
        step = missing * slope / (square + min(max(missing * half_curvature, -0.5 * square), square))
        if abs(step) < LAST_STEP and abs(missing * half_curvature) < LAST_STEP * square:
            z += step
            break
        if high - low < CLOSED_BRACKET:
            break
        z = newton_or_middle(z, step, low, high)
    return x[piece] + 0.5 * (z + 1) * (x[piece + 1] - x[piece])


@native
def tie_at(surface: HelmholtzSurface, x: float, T: float, p: float) -> Tie:
    """The tie line at x. The liquid's T, or p, is passed where it is known exactly, and is NaN otherwise."""
    known = _edges(surface, structures.EDGE_X)
    x = max(x, known[0])
    piece = _interval_of(known, surface.pieces, 1.0, x)
    z = 2 * (x - known[piece]) / (known[piece + 1] - known[piece]) - 1
    coefficients, y = offset(surface.polynomials, piece * PIECE_SIZE), stack(COLUMNS)
    for j in range(COLUMNS):
        y[j] = coefficients[DEGREE * COLUMNS + j]
    for k in range(DEGREE - 1, -1, -1):
        for j in range(COLUMNS):
            y[j] = multiply_add(y[j], z, coefficients[k * COLUMNS + j])
    T = T if T > 0 else surface.T_end / (1 + exp(x))
    p = p if p > 0 else surface.p_top * exp(y[structures.LN_P])
    T_vapor = y[structures.T_VAPOR] if surface.has_glide else T
    rho_vapor = surface.rho_scale * exp(y[structures.LN_RHO_VAPOR])
    return Tie(
        Point(
            T, y[structures.RHO_LIQUID], p, y[structures.H_LIQUID], y[structures.S_LIQUID], 0.0, NAN, NAN, NAN
        ),
        Point(T_vapor, rho_vapor, p, y[structures.H_VAPOR], y[structures.S_VAPOR], 1.0, NAN, NAN, NAN),
    )


@inlined
def tie_at_pressure(surface: HelmholtzSurface, p: float) -> Tie:
    x = _invert(surface, structures.EDGE_LN_P, structures.LN_P, log(p / surface.p_top))
    return tie_at(surface, x, NAN, p)


@native
def boundary(surface: HelmholtzSurface, T: float) -> Boundary:
    """For a temperature below T_top."""
    x = coordinate(surface, T)
    liquid, vapor = tie_at(surface, x, T, NAN)
    piece = _interval_of(_edges(surface, structures.EDGE_X), surface.pieces, 1.0, x)
    rho_liquid = liquid.rho
    if surface.has_glide:
        x_dew = _invert(surface, structures.EDGE_T_VAPOR, structures.T_VAPOR, T)
        vapor = tie_at(surface, x_dew, NAN, NAN).vapor
        if surface.T_top_liquid < T:  # the region ends at the pressure where the published curves do
            rho_liquid = density_between(surface, T, surface.p_top, vapor.rho, rho_liquid, rho_liquid).rho
    return Boundary(
        vapor.p, vapor.rho, liquid.p, rho_liquid, _edges(surface, structures.EDGE_UNCERTAINTY)[piece]
    )
