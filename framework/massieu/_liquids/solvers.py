"""The states of an incompressible liquid at a given pressure.

With rho(T) and c(T) alone, the Gibbs energy is g0(T) + p/rho, and so

    h = integral of c dT + (p/rho) (1 + (T/rho) drho/dT)
    s = integral of c/T dT + (p/rho^2) drho/dT
"""

from __future__ import annotations

from massieu._codegen.cpython import (
    Interpreter,
    PyFloat_FromDouble,
    PyLong_AsVoidPtr,
    PySequence_GetItem,
    PyTuple_New,
    PyTuple_SetItem,
    number,
)
from massieu._codegen.memory import Doubles, Integers, Local, Struct
from massieu._codegen.native import INFINITY, NAN, at_address, inlined, isfinite, local, native, offset, stack
from massieu._core.layout import (
    DENSITY,
    ENERGY,
    ENTHALPY,
    INVALID_INPUT,
    MAX_SOLUTIONS,
    OUT_OF_RANGE,
    POINT_SIZE,
    TEMPERATURE,
)
from massieu._numerics.roots import Nodes, every_root

SERIES = 5  # rho, drho/dT, c, and the integrals of c and of c/T
ROW_SIZE = POINT_SIZE + 1  # a Point, and drho/dT
SCAN = 13  # nodes; the density may have a maximum, as water's has, and at a high pressure so may h and s
BESIDE = 1e-5  # of the range
NOISE = 1e-15


class LiquidSeries(Struct):
    """Chebyshev series in (T - centre)/half_width, with SERIES coefficients for each order."""

    centre: float
    half_width: float
    orders: int
    coefficients: Doubles
    h_offset: float
    s_offset: float
    T_low: float  # the temperatures to search
    T_high: float
    p_rising: float  # below this pressure h, s and u rise with T


class LiquidCall(Interpreter):
    liquid: LiquidSeries


class _LiquidIsobar(Local):
    liquid: LiquidSeries
    p: float
    variable: int
    target: float
    roots: Doubles
    count: int


@inlined
def _series_at(liquid: LiquidSeries, T: float) -> tuple[float, float, float, float, float]:
    t = (T - liquid.centre) / liquid.half_width
    rho = slope = c = h = s = 0.0
    before, chebyshev = t, 1.0
    for order in range(liquid.orders):
        a = offset(liquid.coefficients, SERIES * order)
        rho, slope, c = rho + a[0] * chebyshev, slope + a[1] * chebyshev, c + a[2] * chebyshev
        h, s = h + a[3] * chebyshev, s + a[4] * chebyshev
        before, chebyshev = chebyshev, 2 * t * chebyshev - before
    return rho, slope, c, h, s


@native
def _properties(liquid: LiquidSeries, T: float, p: float) -> tuple[float, float, float, float, float]:
    """rho, drho/dT, c, h and s."""
    rho, slope, c, h, s = _series_at(liquid, T)
    compression = p * slope / (rho * rho)
    return rho, slope, c, h + p / rho + T * compression + liquid.h_offset, s + compression + liquid.s_offset


@native
def _mismatch(isobar: _LiquidIsobar, T: float) -> float:
    rho, _, c, h, s = _properties(isobar.liquid, T, isobar.p)
    if isobar.variable == DENSITY:
        return 1 - isobar.target / rho
    if isobar.variable == ENTHALPY:
        return (h - isobar.target) / abs(c * T)
    if isobar.variable == ENERGY:
        return (h - isobar.p / rho - isobar.target) / abs(c * T)
    return (s - isobar.target) / abs(c)


@native
def _everywhere(isobar: _LiquidIsobar, node: int) -> bool:
    return True


@native
def _keep(isobar: _LiquidIsobar, T: float, touching: bool) -> None:
    if isobar.count < MAX_SOLUTIONS:
        isobar.roots[isobar.count] = T
        isobar.count += 1


@native
def _temperatures(liquid: LiquidSeries, p: float, variable: int, target: float, roots: Doubles) -> int:
    """Fills in each temperature at which the variable has the value, and gives their number."""
    if variable == TEMPERATURE:
        roots[0] = target if liquid.T_low <= target <= liquid.T_high else NAN
        return 1 if roots[0] == target else 0
    isobar = local(_LiquidIsobar)
    isobar.liquid, isobar.p, isobar.variable, isobar.target, isobar.roots = liquid, p, variable, target, roots
    size = 2 if variable != DENSITY and p < liquid.p_rising else SCAN
    nodes = Nodes(stack(SCAN), stack(SCAN), size)
    for i in range(size):
        # The second and the last but one lie beside the ends, so that a maximum near an end shows too.
        share = min(max((i - 1) / (SCAN - 3), BESIDE), 1 - BESIDE) if 0 < i < size - 1 else min(i, 1.0)
        nodes.t[i] = liquid.T_low + (liquid.T_high - liquid.T_low) * share
        nodes.f[i] = _mismatch(isobar, nodes.t[i])
    every_root(_mismatch, _everywhere, _keep, isobar, nodes, NOISE, True)
    return isobar.count


@native
def _fill_row(liquid: LiquidSeries, T: float, p: float, row: Doubles, stride: int) -> None:
    rho, slope, c, h, s = _properties(liquid, T, p)
    fields = (T, rho, p, h, s, NAN, -slope * INFINITY, INFINITY, c, slope)
    for k in range(ROW_SIZE):
        row[k * stride] = fields[k]


@native
def temperatures(liquid: LiquidSeries, variable: int, count: int, inputs: Doubles, roots: Doubles) -> None:
    """`inputs` has a row of pressures and one of values. Each element has room for MAX_SOLUTIONS roots."""
    for i in range(count):
        _temperatures(liquid, inputs[i], variable, inputs[count + i], offset(roots, MAX_SOLUTIONS * i))


@native
def points(liquid: LiquidSeries, count: int, T: Doubles, p: Doubles, rows: Doubles) -> None:
    for i in range(count):
        _fill_row(liquid, T[i], p[i], offset(rows, i), count)


@native
def scalar_state(handle: int, arguments: Integers, count: int) -> int:
    """From p, a variable and its value to the tuple of a row, which is empty unless there is one state."""
    call = at_address(LiquidCall, PyLong_AsVoidPtr(handle))
    p, target = number(call, arguments[0]), number(call, arguments[2])
    roots, row = stack(MAX_SOLUTIONS), stack(ROW_SIZE)
    if not (p > 0 and isfinite(p + target)):
        return PyTuple_New(0)
    variable = PyLong_AsVoidPtr(arguments[1])
    found = _temperatures(call.liquid, p, variable, target, roots)
    if found == 0:
        invalid = target <= 0 and (variable == TEMPERATURE) | (variable == DENSITY)
        return PySequence_GetItem(call.failures, INVALID_INPUT if invalid else OUT_OF_RANGE)
    if found > 1:
        return PyTuple_New(0)
    _fill_row(call.liquid, roots[0], p, row, 1)
    result = PyTuple_New(ROW_SIZE)
    for k in range(ROW_SIZE if result else 0):
        PyTuple_SetItem(result, k, PyFloat_FromDouble(row[k]))
    return result


ENTRIES = [temperatures, points, scalar_state]
