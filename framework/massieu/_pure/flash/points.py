"""Single states: reading and storing them, and their variables with first derivatives (Span, Table 3.9)."""

from __future__ import annotations

from massieu._codegen.memory import WIDTH, Doubles
from massieu._codegen.native import NAN, call_kernel, inlined, isnan
from massieu._core.layout import DENSITY, ENERGY, ENTHALPY, ENTROPY, PRESSURE, QUALITY, TEMPERATURE, Point
from massieu._pure.flash.structures import BLOCK, Surface

STABILITY_NOISE = 1e-10  # (dp/drho)/RT is zero within this at the critical point
CALORIC_SCALE = 10  # h/RT and s/R are sums of terms of about this size, and are rounded like them


@inlined
def nowhere() -> Point:
    return Point(NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN)


@inlined
def from_kernel(table: Doubles, i: int, n: int) -> Point:
    """Column i of a kernel's table with the stride n."""
    T, rho, p, h = table[i], table[n + i], table[2 * n + i], table[3 * n + i]
    return Point(T, rho, p, h, table[4 * n + i], NAN, table[5 * n + i], table[6 * n + i], table[7 * n + i])


@inlined
def evaluate_block(scalar: tuple[int, int], simd: tuple[int, int], table: Doubles, count: int) -> None:
    """Run a kernel, given by its address and that of its constants, on a table with the stride BLOCK."""
    if count == 1:
        call_kernel(scalar[0], 1, scalar[1], table, BLOCK)
    elif count:
        for k in range(count, count + -count % WIDTH):  # idle lanes compute with ordinary numbers
            table[k], table[BLOCK + k] = table[0], table[BLOCK]
        call_kernel(simd[0], count, simd[1], table, BLOCK)


@inlined
def store(point: Point, rows: Doubles, i: int, n: int) -> None:
    """As column i of rows that have the length n."""
    rows[i], rows[n + i], rows[2 * n + i], rows[3 * n + i] = point.T, point.rho, point.p, point.h
    rows[4 * n + i], rows[5 * n + i], rows[6 * n + i] = point.s, point.Q, point.p_T
    rows[7 * n + i], rows[8 * n + i] = point.p_rho, point.cv


@inlined
def load(a: Doubles) -> Point:
    return Point(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8])


@inlined
def with_pressure(point: Point, p: float, Q: float) -> Point:
    """The state with a pressure and a quality that are known better than the equation gives them."""
    return Point(point.T, point.rho, p, point.h, point.s, Q, point.p_T, point.p_rho, point.cv)


@inlined
def is_saturated(point: Point) -> bool:
    return (point.Q == 0) | (point.Q == 1)


@inlined
def mechanically_stable(surface: Surface, point: Point) -> bool:
    return point.p_rho > -STABILITY_NOISE * surface.R * point.T and point.rho < surface.rho_max


@inlined
def gradient(point: Point, variable: int) -> tuple[float, float, float]:
    """A variable and its derivatives by ln T and ln rho."""
    T, rho, p, h, s, Q, p_T, p_rho, cv = point
    v = 1 / rho
    # Selections rather than returns, which lets a loop over states be vectorised.
    enthalpy, energy = (h, T * (cv + p_T * v), p_rho - T * p_T * v), (h - p * v, T * cv, (p - T * p_T) * v)
    pressure, entropy = (p, T * p_T, rho * p_rho), (s, cv, -p_T * v)
    result = (T, T, 0.0) if variable == TEMPERATURE else (Q, 0.0, 0.0)
    result = pressure if variable == PRESSURE else result
    result = (rho, 0.0, rho) if variable == DENSITY else result
    result = enthalpy if variable == ENTHALPY else result
    result = entropy if variable == ENTROPY else result
    return energy if variable == ENERGY else result


@inlined
def scale_of(surface: Surface, variable: int, value: float) -> float:
    """The size against which rounding errors in a variable are measured."""
    if (variable == ENTHALPY) | (variable == ENERGY):
        return abs(value) + CALORIC_SCALE * surface.R * surface.T_scale
    if variable == ENTROPY:
        return abs(value) + CALORIC_SCALE * surface.R
    return 1.0 if variable == QUALITY else abs(value)


@inlined
def excess(surface: Surface, point: Point, variable: int, target: float) -> float:
    """By how much a state misses a value, in units in which rounding errors are about 1e-16."""
    scale = scale_of(surface, variable, target)
    if variable == PRESSURE and not isnan(point.p_rho):  # a liquid's pressure is a small difference
        scale += point.rho * (surface.R * point.T + abs(point.p_rho))
    return (gradient(point, variable)[0] - target) / scale
