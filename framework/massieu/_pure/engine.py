"""Calls into the compiled solvers: arrays in chunks and on threads, and single states with no overhead."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._codegen.built_in import built_in
from massieu._codegen.cpython import PYTHON_API
from massieu._codegen.library import INTERPRET, SolverLibrary
from massieu._codegen.memory import Block
from massieu._core import large_arrays
from massieu._core.chunks import in_chunks
from massieu._core.layout import (
    DENSITY,
    ENERGY,
    ENTHALPY,
    ENTROPY,
    GAS,
    KEYWORDS,
    LIQUID,
    MAX_SOLUTIONS,
    POINT_SIZE,
    PRESSURE,
    STABLE,
    VARIABLES,
)
from massieu._numerics.array_roots import Array
from massieu._pure.flash.requests import REQUEST_ROWS
from massieu._pure.flash.structures import BLOCK, TIE_NODE_SIZE, Request, ScalarCall

# Python regains control between chunks, which is when Ctrl-C takes effect.
CHUNK, SEARCH_CHUNK = 4096, 128

_FlashFew = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * 6)


class FlashLibrary(SolverLibrary):
    """Solvers with the entry points `flash`, `flash_few` and `scalar_flash`."""

    def __init__(self, module: str, label: str) -> None:
        super().__init__(module, label, PYTHON_API)

    def flash(
        self,
        surface: Block,
        pair: tuple[int, int],
        first: Array,
        second: Array,
        phase: int = STABLE,
        *,
        threads: int | None = 1,
        every_solution: bool = False,
    ) -> tuple[Array, NDArray[np.int8]]:
        """The rows of a Point and the status, for flat inputs. Either input may be a single value.

        With `every_solution` the rows get a last axis of MAX_SOLUTIONS, padded with NaN.
        """
        count, choices = (
            second.size if first.size == 1 else first.size,
            MAX_SOLUTIONS if every_solution else 1,
        )
        rows = large_arrays.empty(POINT_SIZE, count, *[choices] * every_solution)
        status = np.empty(count, np.int8)
        request = Block(Request, first=pair[0], first_values=first, first_step=first.size > 1, phase=phase)
        request.set(second=pair[1], second_values=second, second_step=second.size > 1, choices=choices)
        request.set(rows=rows, row_length=count * choices, status=status)
        # Without p or rho among the inputs, a search takes longest.
        caloric = pair[0] != PRESSURE and pair[1] in (ENTHALPY, ENERGY, ENTROPY)
        slow = caloric or every_solution or phase in (GAS, LIQUID) or surface["extrapolating"]
        chunk = SEARCH_CHUNK if pair == (ENTHALPY, ENERGY) else CHUNK // 4 if slow else CHUNK
        in_chunks(functools.partial(self.call, "flash", surface, request), count, chunk, threads)
        return rows, status

    @functools.cached_property
    def _flash_few(self) -> Callable[..., int]:
        return _FlashFew(self.address("flash_few"))

    def flash_few(
        self, surface: Block, pair: tuple[int, int], first: Array, second: Array, phase: int
    ) -> Array | None:
        """The rows of a Point, with the least overhead, in compiled solvers only.

        None unless the inputs fit in one block, have one shape or none, and each have exactly one state.
        """
        leading = first if first.ndim else second
        if not 0 < leading.size <= BLOCK or (second.ndim and second.shape != leading.shape):
            return None
        table = np.empty((REQUEST_ROWS, *leading.shape))
        table[POINT_SIZE], table[POINT_SIZE + 1] = first, second
        address = ctypes.addressof(ctypes.c_char.from_buffer(table.data))  # `table.ctypes` is much slower
        failures = self._flash_few(surface.address, pair[0], pair[1], phase, leading.size, address)
        return None if failures else table[:POINT_SIZE]

    def scalar_flash(
        self, surface: Block, molar_mass: float, has_liquid: bool
    ) -> Callable[..., tuple[Any, ...]]:
        """The entry point for this surface, as a built-in function. Interpreted, it declines every call."""
        if INTERPRET:
            return lambda *inputs: ()
        factors = [
            (molar_mass if variable == DENSITY else 1 / molar_mass) if molar else 1.0
            for variable, molar in KEYWORDS.values()
        ]
        call = Block(ScalarCall, surface=surface.address, has_liquid=has_liquid, factors=np.array(factors))
        return built_in(self, "scalar_flash", call, surface)


SOLVERS = FlashLibrary("massieu._pure.flash.one_equation.entries", "the flash engine")


def tie_node_fields(coordinates: Array) -> dict[str, Any]:
    """A surface's memory for tie lines at these nodes. The solvers fill it."""
    count = len(coordinates)
    nodes = np.pad(coordinates[:, None], ((0, 0), (0, TIE_NODE_SIZE - 1)))
    return {"tie_nodes": nodes, "tie_node_count": count, "tie_ends": np.zeros((VARIABLES, 2, count))}


def at_temperatures(surface: Block, entry: str, T: Array) -> Array:
    """The two rows that `pressure_limits` or `spinodals` gives."""
    table = np.empty((3, T.size))
    table[0] = T.ravel()
    SOLVERS.call(entry, surface, T.size, table)
    return table[1:].reshape(2, *T.shape)
