"""Calls the entry points of a set of solvers: compiled, from the cache if it has them, or interpreted."""

from __future__ import annotations

import ctypes
import functools
import importlib
import os
import sys
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._codegen import cache, machine, solver_ir
from massieu._codegen.handover import symbol
from massieu._codegen.memory import Block

Argument = int | Block | NDArray[Any]

LOG = os.environ.get("MASSIEU_LOG") == "1"
INTERPRET = LOG or os.environ.get("MASSIEU_INTERPRET") == "1"


@functools.cache
def _interpreter() -> Callable[..., Any]:
    from massieu._codegen.interpreted.pointers import interpret

    if LOG:
        import logging

        handler, logger = logging.StreamHandler(), logging.getLogger("massieu.solvers")
        handler.setFormatter(logging.Formatter("%(module)s: %(message)s"))
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG)
    return interpret


class SolverLibrary:
    """The functions that a module lists in `ENTRIES`.

    Args:
        label: what the user is told is being compiled.
        python_api: the functions of CPython that the solvers call.
    """

    def __init__(self, module: str, label: str, python_api: Iterable[str] = ()) -> None:
        self._module, self._label, self._python_api = module, label, python_api
        self._functions: dict[str, Callable[..., int]] = {}
        self._announced = False

    @functools.cached_property
    def _key(self) -> str:
        optimiser = solver_ir.sources_of("massieu._codegen.targets")["massieu._codegen.targets"]
        return machine.key_for(solver_ir.key_of(self._module), optimiser)

    def symbol(self, entry: str) -> str:
        """An entry point's name in the IR. It takes `i64` and `ptr` arguments, and returns an `i64`."""
        return symbol(self._module, entry)

    def ir(self) -> str:
        """LLVM IR for any target, which `targets.object_code` compiles. Only the entry points are visible."""
        return solver_ir.ir_of(self._module, self._label, self._announce)

    def _announce(self) -> None:
        if not self._announced and sys.stderr is not None:
            message = f"massieu: compiling {self._label} for this machine, once; this takes some seconds"
            print(message, file=sys.stderr, flush=True)
        self._announced = True

    def _compile(self) -> bytes:
        self._announce()
        return machine.compile_ir(self.ir(), optimize=True)

    def store(self) -> None:
        """Put the object code for this processor into the cache."""
        cache.cached(self._key, self._compile, slow=True)

    def address(self, entry: str) -> int:
        """Of the compiled entry point."""
        symbols = {
            name: ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value or 0 for name in self._python_api
        }
        return machine.load(self._key, self._compile, self.symbol(entry), symbols, slow=True)

    def entry(self, name: str) -> Callable[..., int]:
        """An entry point as a function of ints, blocks and arrays. Compiled, it frees the GIL while it runs.

        Arrays have to be contiguous, and of the entry point's element type.
        """
        if name not in self._functions:
            if INTERPRET:
                solver = getattr(importlib.import_module(self._module), name)
                self._functions[name] = functools.partial(_interpreter(), solver)
            else:
                self._functions[name] = _foreign_function(self.address(name))
        return self._functions[name]

    def call(self, name: str, *arguments: Argument) -> int:
        return self.entry(name)(*arguments)

    def bound(self, name: str, *arguments: Argument) -> Callable[[], int]:
        """A call that is repeated with the least overhead. The caller keeps the arguments alive."""
        if INTERPRET:
            return functools.partial(self.entry(name), *arguments)
        return functools.partial(_prototype(len(arguments))(self.address(name)), *map(_word, arguments))


@functools.cache
def _prototype(count: int) -> Any:
    return ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * count)


def _foreign_function(address: int) -> Callable[..., int]:
    typed = functools.cache(lambda count: _prototype(count)(address))
    return lambda *arguments: typed(len(arguments))(*map(_word, arguments))


def _word(argument: Argument) -> int:
    if isinstance(argument, Block):
        return argument.address
    if isinstance(argument, np.ndarray):
        assert argument.flags.c_contiguous
        return argument.ctypes.data
    return argument
