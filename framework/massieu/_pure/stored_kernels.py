"""Spares a process the tracing of the kernels that an earlier one has traced.

Machine code is in the cache anyway, but under the hash of its text, and to trace a formula into that text
takes up to 0.3 s. So the cache also gets an index: from the installation, the equation and the kernel's
purpose, to its code and constants. What an outside plugin's formula depends on cannot be known, so while
there is such a plugin, every kernel is traced.
"""

from __future__ import annotations

import functools
import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._codegen import machine
from massieu._codegen.assembler import Assembler
from massieu._codegen.helmholtz import Entry, Helmholtz, TermTable
from massieu._codegen.kernel import Kernel
from massieu._interface import registry
from massieu._pure import stored

PREFIX = "massieu_"  # of a kernel's symbol; the rest is the key of its code


class _CodeMissingError(Exception):
    """The index has outlived the code."""


def _no_code() -> bytes:
    raise _CodeMissingError


@functools.cache
def _width(simd: bool) -> int:
    return machine.lanes() if simd else 1


def description(kernel: Kernel, *, simd: bool) -> bytes:
    """The same for two kernels only if they have the same code and the same constants."""
    if isinstance(kernel, IndexedKernel):
        return kernel.entry(simd)
    constants = kernel.compiled(simd=simd)[1].tobytes().hex()
    return json.dumps(
        [kernel._names[_width(simd)], len(kernel._inputs), len(kernel._outputs), constants]
    ).encode()


class IndexedKernel(Kernel):
    """A kernel that is traced only if the index does not know it."""

    def __init__(self, key: str, trace: Callable[[], Kernel]) -> None:
        """The key stands for all that the kernel depends on, beside the installation."""
        self._key, self._traced = key, functools.cache(trace)
        self._compiled, self._names = {}, {}
        self._entries: dict[bool, bytes] = {}

    def entry(self, simd: bool) -> bytes:
        def make() -> bytes:
            return description(self._traced(), simd=simd)

        if simd not in self._entries:
            installation = stored.installation()
            key = machine.key_for(installation or "", sys.version, np.__version__, self._key, str(simd))
            self._entries[simd] = stored.kept(key, make) if installation else make()
        return self._entries[simd]

    def compiled(self, *, simd: bool) -> tuple[int, NDArray[np.float64]]:
        if (width := _width(simd)) not in self._compiled:
            name, inputs, outputs, constants = json.loads(self.entry(simd))
            unknown: Any = [None]  # only the number of inputs and outputs is known
            self._inputs, self._outputs, self._names[width] = unknown * inputs, unknown * outputs, name
            try:
                address = machine.load(name.removeprefix(PREFIX), _no_code, name)
                found = address, np.frombuffer(bytes.fromhex(constants)).copy()
            except _CodeMissingError:
                found = self._traced().compiled(simd=simd)
            self._compiled.setdefault(width, found)
        return self._compiled[width]

    def __call__(self, *inputs: Any, simd: bool = True) -> NDArray[np.float64]:
        self.compiled(simd=simd)
        return super().__call__(*inputs, simd=simd)

    def _assemble(self, width: int) -> Assembler:
        return self._traced()._assemble(width)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "_traced":
            raise AttributeError(name)
        return getattr(self._traced(), name)


def indexed(equation: Helmholtz, made_of: tuple[object, ...], catalogue: registry.Catalogue) -> Helmholtz:
    """The equation, whose kernels now come from the index."""
    if not registry.is_built_in(catalogue):
        return equation
    key = stored.key_of(made_of)

    def of_table(name: str, table: TermTable, entries: tuple[Entry, ...]) -> Kernel:
        return IndexedKernel(f"{key} {name} {entries}", functools.partial(TermTable.kernel, table, entries))

    for name, member in vars(Helmholtz).items():
        if (
            isinstance(member, functools.cached_property)
            and member.func.__annotations__["return"] == "Kernel"
        ):
            setattr(equation, name, IndexedKernel(f"{key} {name}", functools.partial(member.func, equation)))
    for name in ("residual", "ideal"):
        table = getattr(equation, name)
        table.kernel = functools.cache(functools.partial(of_table, name, table))
    return equation
