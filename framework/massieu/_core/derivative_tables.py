"""The tables of reduced derivatives of a Helmholtz equation, as `Model.alphar` and `alpha0` give them."""

from __future__ import annotations

import ctypes
import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from massieu._codegen.helmholtz import Entry, Helmholtz, TermTable, entries_to
from massieu._codegen.kernel import _Function
from massieu._core.inputs import as_numbers, common_shape
from massieu._core.properties import plain

_entries_to = functools.cache(entries_to)


def _reduced_inputs(tau: ArrayLike, delta: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    given = {"tau": as_numbers("tau", tau), "delta": as_numbers("delta", delta)}
    shape = common_shape(given)
    return np.broadcast_to(given["tau"], shape), np.broadcast_to(given["delta"], shape)


def residual(equation: Helmholtz, tau: ArrayLike, delta: ArrayLike, order: int) -> NDArray[np.float64]:
    return equation.residual.evaluate(*_reduced_inputs(tau, delta), order)


def ideal(
    equation: Helmholtz, tau: ArrayLike, delta: ArrayLike, order: int, offsets: tuple[float, float]
) -> NDArray[np.float64]:
    """In the residual part's tau and delta. The offsets are added to h and s."""
    tau, delta = _reduced_inputs(tau, delta)
    A = equation.ideal.evaluate(tau * (equation.T_ideal / equation.T_reducing), np.ones_like(delta), order)
    with np.errstate(all="ignore"):
        return _completed(A, equation, tau, delta, order, offsets)


def _completed(
    A: Any, equation: Helmholtz, tau: Any, delta: Any, order: int, offsets: tuple[float, float]
) -> Any:
    """The table of the ideal gas's terms, with ln(delta) and the offsets added."""
    h_offset, s_offset = offsets
    energy = h_offset * tau / (equation.R * equation.T_reducing)
    A[0, 0] += plain(np.log(delta * (equation.rho_reducing / equation.rho_ideal)))
    A[0, 0] += energy - s_offset / equation.R
    if order:
        A[1, 0] += energy
    for j, value in enumerate((1, -1, 2, -6)[:order], 1):
        A[0, j] += value
    return A


def entries_at(table: TermTable, entries: tuple[Entry, ...], tau: float, delta: float) -> list[float]:
    """At one positive tau and delta, without the arrays that would cost twenty times as much."""
    function, constants, column = _bound(table, entries)
    values = column(tau, delta)
    function(1, constants, values, 1)
    return values[2:]


@functools.lru_cache(maxsize=256)
def _bound(table: TermTable, entries: tuple[Entry, ...]) -> tuple[Any, int, Any]:
    address, constants = table.kernel(entries).compiled(simd=False)
    return _Function(address), constants.ctypes.data, ctypes.c_double * (2 + len(entries))


def at_one_state(
    equation: Helmholtz, part: str, tau: float, delta: float, order: int, offsets: tuple[float, float]
) -> dict[Entry, float]:
    """The table of "alphar" or "alpha0" in plain floats."""
    entries = _entries_to(order)
    if part == "alphar":
        return dict(zip(entries, entries_at(equation.residual, entries, tau, delta), strict=True))
    values = entries_at(equation.ideal, entries, tau * (equation.T_ideal / equation.T_reducing), 1.0)
    return _completed(dict(zip(entries, values, strict=True)), equation, tau, delta, order, offsets)
