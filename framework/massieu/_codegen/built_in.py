"""An entry point as a built-in function of CPython (METH_FASTCALL), where ctypes would cost too much."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable
from typing import Any

from massieu._codegen.library import SolverLibrary
from massieu._codegen.memory import Block

_FASTCALL = 0x80
_NewFunction = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)


class _MethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


class Failure(tuple[()]):
    """What a built-in function gives in place of a tuple of results: an empty one that tells why."""

    status: int


FAILURES = tuple(Failure() for _ in range(8))
for _status, _failure in enumerate(FAILURES):
    _failure.status = _status


class _Handle(int):
    """The address of a structure, which keeps alive all that the built-in function points to."""

    kept: tuple[object, ...]


@functools.cache
def _method(library: SolverLibrary, entry: str) -> _MethodDef:
    return _MethodDef(entry.encode(), library.address(entry), _FASTCALL, None)


def built_in(library: SolverLibrary, entry: str, bound: Block, *kept: object) -> Callable[..., Any]:
    """`entry(handle, arguments, count)` as a function. `bound` extends `Interpreter`, and is the handle."""
    bound.set(none_object=id(None), false_object=id(False), true_object=id(True))
    bound.set(float_type=id(float), int_type=id(int), failures=id(FAILURES))
    handle, method = _Handle(bound.address), _method(library, entry)
    handle.kept = bound, method, *kept
    return _NewFunction(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.addressof(method), handle, None)
