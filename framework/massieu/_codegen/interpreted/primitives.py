"""What a solver may call, besides `abs`, `min`, `max`, `int`, `range` and other solvers."""

from __future__ import annotations

import ctypes
import functools
import logging
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from massieu._codegen.interpreted.pointers import IntegerPointer, Pointer, View
from massieu._codegen.memory import WIDTH, Block, Bytes, Doubles, Integers, Local, Rows, Struct, fields_of

__all__ = [
    "INFINITY",
    "NAN",
    "address_of",
    "at_address",
    "bits_of",
    "byte_stack",
    "call_entry",
    "call_kernel",
    "distance_between",
    "exchange",
    "exp",
    "external",
    "from_bits",
    "inlined",
    "integer_stack",
    "isfinite",
    "isnan",
    "item",
    "local",
    "log",
    "log_step",
    "multiply_add",
    "native",
    "numbers_in",
    "offset",
    "overridable",
    "overrides",
    "prefetch",
    "sqrt",
    "stack",
]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Pointer = TypeVar("_Pointer")
_Struct = TypeVar("_Struct", bound=Struct)
_Local = TypeVar("_Local", bound=Local)

NAN: float = np.float64(math.nan)
INFINITY: float = np.float64(math.inf)
isnan, isfinite = math.isnan, math.isfinite
_UNSET = -(2**62)  # the content of a fresh integer, which as an index is out of all bounds
_KernelFunction = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)

LOGGER = logging.getLogger("massieu.solvers")


def native(function: _Function) -> _Function:
    """Marks a solver. It is compiled for the types in its annotations, when another one first calls it.

    An argument that is a structure, a function or a type variable keeps the type that the caller passes.
    """
    return function


def inlined(function: _Function) -> _Function:
    """As `native`, for a small function in a hot loop."""
    return function


def overridable(function: _Function) -> _Function:
    """Put above `native` or `inlined`: `overrides` may replace it for a subclass of its first argument."""
    variants: dict[type, Callable[..., Any]] = {}

    @functools.wraps(function)
    def dispatch(first: View, *others: Any) -> Any:
        return variants.get(first._block.struct, function)(first, *others)

    dispatch.variants = variants  # type: ignore[attr-defined]
    return dispatch  # type: ignore[return-value]


def overrides(general: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """Use this solver in place of an `overridable` one, for the structure that is its first argument."""

    def register(function: _Function) -> _Function:
        general.variants[next(iter(fields_of(function).values()))] = function  # type: ignore[attr-defined]
        return function

    return register


def log_step(template: str, *values: Any) -> None:
    """A line of the iteration log, with %-formats. Compiled code leaves it out."""
    LOGGER.debug(template, *values, stacklevel=2)


def exp(x: float) -> float:
    return np.exp(np.float64(x))


def log(x: float) -> float:
    return np.log(np.float64(x))


def sqrt(x: float) -> float:
    return np.sqrt(np.float64(x))


def multiply_add(a: float, b: float, c: float) -> float:
    """a b + c. Compiled, it is one instruction with one rounding, where the processor has that."""
    return a * b + c


def bits_of(value: float) -> int:
    return int(np.float64(value).view(np.int64))


def from_bits(bits: int) -> float:
    return np.int64(bits).view(np.float64)


def stack(size: int) -> Doubles:
    """Unset doubles that last until the caller returns. The size is a literal or a global constant."""
    return Pointer(np.full(size, NAN))


def integer_stack(size: int) -> Integers:
    """As `stack`."""
    return IntegerPointer(np.full(size, _UNSET))


def byte_stack(size: int) -> Bytes:
    """As `stack`."""
    return IntegerPointer(np.zeros(size, np.int8))


def local(struct: type[_Local]) -> _Local:
    """A structure that lasts until the caller returns. Its numbers start at zero."""
    return View(Block(struct))  # type: ignore[return-value]


def offset(pointer: _Pointer, count: int) -> _Pointer:
    """A pointer moved on by so many numbers or rows."""
    assert isinstance(pointer, Pointer)
    return type(pointer)(pointer.array, pointer.start + count)


def prefetch(pointer: Doubles, index: int) -> None:
    """Let the processor fetch a number's cache line, without waiting for it. It changes no result."""


def item(first: _Struct, index: int) -> _Struct:
    """One of the structures of `Block.several` or `Block.table`."""
    assert isinstance(first, View)
    block = first._block
    if not 0 <= index < len(block.memory) + len(block.neighbours):
        raise IndexError(f"structure {index} of {len(block.memory) + len(block.neighbours)}")
    if index and block.neighbours:
        return View(block.neighbours[index - 1])
    return View(Block.table(block.struct, block.memory[index:])) if index else first


def numbers_in(rows: Rows) -> Doubles:
    """The same memory as plain doubles."""
    assert isinstance(rows, Pointer)
    return Pointer(rows.array.reshape(-1), rows.start * WIDTH)


def distance_between(start: Doubles, end: Doubles) -> int:
    """In doubles."""
    assert isinstance(start, Pointer)
    assert isinstance(end, Pointer)
    return (end.address - start.address) // 8


_kernel_at = functools.cache(_KernelFunction)


def call_kernel(address: int, count: int, constants: int, table: Doubles, stride: int) -> None:
    """Run a model's machine code on `count` columns of a table, whose rows are `stride` doubles apart."""
    assert isinstance(table, Pointer)
    table._place(count - 1)
    _kernel_at(address)(count, constants, table.address, stride)


def at_address(kind: type[_Pointer], address: int) -> _Pointer:
    """A structure or pointer from a bare address, whose bounds are not known."""
    raise NotImplementedError("only compiled code has bare addresses")


def address_of(pointer: Any) -> int:
    """The bare address of a structure or pointer, which is 0 for a null pointer."""
    raise NotImplementedError("only compiled code has bare addresses")


def call_entry(address: int, *arguments: Any) -> int:
    """Run a compiled entry point of other solvers. It takes ints, pointers and structures."""
    raise NotImplementedError("only compiled code has bare addresses")


def exchange(place: Integers, value: int) -> int:
    """Store a value and give the one before it. Compiled, no other thread can come between the two."""
    before, place[0] = place[0], value
    return before


def external(name: str, result: type, *arguments: type) -> Any:
    """A C function, by its symbol, for compiled code alone. Pointers pass as ints."""
    return None
