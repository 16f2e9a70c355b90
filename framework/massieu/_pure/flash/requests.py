"""One element of a call: reading and screening its inputs, and writing its result."""

from __future__ import annotations

from massieu._codegen.memory import Bytes, Doubles
from massieu._codegen.native import NAN, inlined, isfinite, isnan, offset
from massieu._core.layout import (
    DENSITY,
    ENERGY,
    ENTHALPY,
    ENTROPY,
    INVALID_INPUT,
    LIQUID,
    NAN_INPUT,
    OK,
    OUT_OF_RANGE,
    POINT_SIZE,
    PRESSURE,
    QUALITY,
    SINGLE,
    TEMPERATURE,
    Point,
)
from massieu._pure.flash import points
from massieu._pure.flash.structures import FIRST, SECOND, Batch, Request, Surface

_T, _RHO, _P, _H, _S = map(Point._fields.index, ("T", "rho", "p", "h", "s"))
REQUEST_ROWS = POINT_SIZE + 2
AT_CRITICAL = 1e-14  # relative; the critical temperature is known no better


@inlined
def attach_table(request: Request, table: Doubles, count: int, status: Bytes) -> None:
    """The table has the rows of a Point for the results, and then the two inputs."""
    request.rows, request.row_length, request.choices, request.status = table, count, 1, status
    request.first_values, request.first_step = offset(table, POINT_SIZE * count), 1
    request.second_values, request.second_step = offset(table, (POINT_SIZE + 1) * count), 1


@inlined
def _as_given(request: Request, i: int) -> tuple[float, float]:
    return request.first_values[i * request.first_step], request.second_values[i * request.second_step]


@inlined
def zero_of(surface: Surface, variable: int) -> float:
    if (variable == ENTHALPY) | (variable == ENERGY):
        return surface.h_offset
    return surface.s_offset if variable == ENTROPY else 0.0


@inlined
def inputs(surface: Surface, request: Request, i: int) -> tuple[float, float]:
    """Element i, without the reference state."""
    a, b = _as_given(request, i)
    return a - zero_of(surface, request.first), b - zero_of(surface, request.second)


@inlined
def read_block(surface: Surface, request: Request, batch: Batch, begin: int, end: int) -> None:
    """As `inputs`, for a column of the table each."""
    for row, variable, values, step in (
        (FIRST, request.first, request.first_values, request.first_step),
        (SECOND, request.second, request.second_values, request.second_step),
    ):
        zero = zero_of(surface, variable)
        for i in range(begin, end):
            batch.table[row + i - begin] = values[i * step] - zero
    for i in range(begin, end):
        batch.elements[i - begin] = i


@inlined
def screen(surface: Surface, request: Request, a: float, b: float) -> int:
    """What can be said from the two inputs alone, but for the range of T."""
    first, second = request.first, request.second
    if not (isfinite(a) and isfinite(b)):
        return NAN_INPUT if isnan(a) or isnan(b) else INVALID_INPUT
    if (first == TEMPERATURE and a <= 0) or (second == DENSITY and b <= 0):
        return INVALID_INPUT
    if second == QUALITY and not 0 <= b <= 1:
        return INVALID_INPUT
    if (first != PRESSURE) & (second != PRESSURE):
        return OK
    p = a if first == PRESSURE else b
    if p <= 0 and request.phase != LIQUID:  # only a liquid can be under tension
        return INVALID_INPUT
    return OUT_OF_RANGE if p > surface.p_max else OK


@inlined
def _truly_unstable(surface: Surface, request: Request, point: Point) -> bool:
    """Whether a result's negative dp/drho is real. Only the equation as it stands at T and rho can be so."""
    if not (request.phase == SINGLE and request.first == TEMPERATURE and request.second == DENSITY):
        return False
    beyond_noise = point.p_rho < -points.STABILITY_NOISE * surface.R * point.T
    return surface.T_loop * (1 - AT_CRITICAL) > point.T or beyond_noise


@inlined
def _field_of(variable: int) -> int:
    """Its place in a Point. Neither u nor Q has to be repeated there, which is told by a negative place."""
    place = _T if variable == TEMPERATURE else _P if variable == PRESSURE else -1
    place = _H if variable == ENTHALPY else _S if variable == ENTROPY else place
    return _RHO if variable == DENSITY else place


@inlined
def _store(surface: Surface, request: Request, column: int, point: Point) -> None:
    T, rho, p, h, s, Q, p_T, p_rho, cv = point
    shifted = Point(T, rho, p, h + surface.h_offset, s + surface.s_offset, Q, p_T, p_rho, cv)
    points.store(shifted, request.rows, column, request.row_length)


@inlined
def deliver(surface: Surface, request: Request, i: int, column: int, point: Point) -> None:
    """Write a result for element i. It repeats the inputs exactly."""
    T, rho, p, h, s, Q, p_T, p_rho, cv = point
    # Around the critical point dp/drho is rounding noise, whose sign would pass to cp and kappa_T.
    if p_rho <= 0 and not _truly_unstable(surface, request, point):
        p_rho = abs(p_rho)
    _store(surface, request, column, Point(T, rho, p, h, s, Q, p_T, p_rho, cv))
    a, b = _as_given(request, i)
    for field, value in ((_field_of(request.first), a), (_field_of(request.second), b)):
        if field >= 0 and not isnan(rho):
            request.rows[field * request.row_length + column] = value


@inlined
def deliver_in_block(surface: Surface, request: Request, i: int, point: Point) -> None:
    """As `deliver`, for a state whose dp/drho is not in doubt. `repeat_inputs` has to follow."""
    _store(surface, request, i, point)
    request.status[i] = OK


@inlined
def repeat_inputs(request: Request, begin: int, end: int) -> None:
    """Put the inputs, exactly as given, into the results of a block."""
    status = request.status
    for field, values, step in (
        (_field_of(request.first), request.first_values, request.first_step),
        (_field_of(request.second), request.second_values, request.second_step),
    ):
        if field >= 0:
            row = offset(request.rows, field * request.row_length)
            for i in range(begin, end):
                row[i] = values[i * step] if status[i] == OK else NAN
