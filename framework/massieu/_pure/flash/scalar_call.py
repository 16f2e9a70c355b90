"""A scalar flash as a built-in function of CPython (METH_FASTCALL): ctypes would cost more than the flash.

It takes one argument per keyword, and the phase. If two are numbers, the rest None, and there is one state,
it returns that as a tuple. Otherwise the tuple is empty: a `Failure` with the status if the flash has run.
After a plain one Python takes the general way, as it always does when the solvers are interpreted.

With one more argument of any value, the tuple holds the fields of every solution, one after the other.
"""

from __future__ import annotations

from massieu._codegen.cpython import (
    PyFloat_FromDouble,
    PyLong_AsVoidPtr,
    PySequence_GetItem,
    PyTuple_New,
    PyTuple_SetItem,
    number,
)
from massieu._codegen.memory import Doubles, Integers
from massieu._codegen.native import NAN, at_address, byte_stack, inlined, isnan, local, offset, stack
from massieu._core.layout import KEYWORDS, MAX_SOLUTIONS, OK, POINT_SIZE, QUALITY, SINGLE, STABLE
from massieu._pure.flash.interface import flash_block, search_element
from massieu._pure.flash.structures import Request, ScalarCall, Surface

KEYWORD_COUNT = len(KEYWORDS)
ROWS_SIZE = POINT_SIZE * MAX_SOLUTIONS
KEYWORD_VARIABLES = tuple(variable for variable, _ in KEYWORDS.values())


@inlined
def bound_call(handle: int) -> ScalarCall:
    return at_address(ScalarCall, PyLong_AsVoidPtr(handle))


@inlined
def answer(surface: Surface, call: ScalarCall, arguments: Integers, count: int) -> int:
    """The address of the tuple."""
    request, values = local(Request), stack(2)
    if not 0 < count - KEYWORD_COUNT <= 2 or not _read_arguments(call, arguments, request, values):
        return PyTuple_New(0)
    request.first_values, request.second_values = values, offset(values, 1)
    request.rows, request.status = stack(ROWS_SIZE), byte_stack(1)
    if count == KEYWORD_COUNT + 2:
        request.row_length = request.choices = MAX_SOLUTIONS
        search_element(surface, request, 0, NAN, NAN)
        found = 0
        while found < MAX_SOLUTIONS and not isnan(request.rows[found]):
            found += 1
        return _as_tuple(request, found)
    request.row_length = request.choices = 1
    flash_block(surface, request, 0, 1)
    if request.status[0] != OK:
        return PySequence_GetItem(call.failures, request.status[0])
    return _as_tuple(request, 1)


@inlined
def _as_tuple(request: Request, solutions: int) -> int:
    result = PyTuple_New(solutions * POINT_SIZE)
    for i in range(solutions if result else 0):
        for k in range(POINT_SIZE):
            value = PyFloat_FromDouble(request.rows[k * request.row_length + i])
            PyTuple_SetItem(result, i * POINT_SIZE + k, value)
    return result


@inlined
def _read_arguments(call: ScalarCall, arguments: Integers, request: Request, values: Doubles) -> bool:
    """Whether they are two different variables and a phase that goes with them."""
    given = 0
    for k in range(KEYWORD_COUNT):
        if arguments[k] != call.none_object:
            if given == 2:
                return False
            values[given] = number(call, arguments[k]) * call.factors[k]
            request.first, request.second = request.second, KEYWORD_VARIABLES[k]
            given += 1
    request.phase = PyLong_AsVoidPtr(arguments[KEYWORD_COUNT])
    if given < 2 or request.first == request.second or not STABLE <= request.phase <= SINGLE:
        return False
    return request.phase == STABLE or (request.second != QUALITY and call.has_liquid)
