"""CoolProp's high-level functions."""

from __future__ import annotations

import contextlib
import copy
import functools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from massieu._core.inputs import as_numbers, common_shape
from massieu._errors import InvalidInputError, MassieuError
from massieu.coolprop import _keys, _models, _other_backends, _outputs, _pairs, _phases
from massieu.coolprop._backend import Backend
from massieu.coolprop._flash import Flash
from massieu.coolprop._keys import ArgumentTypeError, Key
from massieu.coolprop._outputs import KeyedOutput
from massieu.coolprop._pairs import InputPair

Array = NDArray[np.float64]

_SCALARS = frozenset({float, int, np.float64})
_SLOPE = re.compile(_outputs.SLOPE)
LARGEST = 1e300
FEW = 16  # states of a pure fluid; for no more than these, single flashes are faster than one of an array


class _OnEquation(NamedTuple):
    """All of a call but its numbers. There is no pair if every output is trivial."""

    flash: Flash
    outputs: tuple[KeyedOutput, ...]
    pair: InputPair | None
    branch: str | None

    def first(self, x: float, y: float) -> float:
        flash, outputs, pair, branch = self
        if pair is None:
            return outputs[0].constant(flash)
        return outputs[0].of_one(flash, flash.state(pair, x, y, branch))

    def readers(self, x: float, y: float) -> list[Callable[[], float]]:
        state: Any = self.pair and self.flash.state(self.pair, x, y, self.branch)
        return [lambda output=output: output.of_one(self.flash, state) for output in self.outputs]  # type: ignore[misc]

    def fill(self, table: Array, x: Array, y: Array) -> Any:
        """The rows that one flash of the arrays gives. It returns the indices of those that are left."""
        if self.pair is None:
            table[:] = [output.constant(self.flash) for output in self.outputs]
            return ()
        if x.size <= (FEW if self.flash.is_pure else 1):
            return range(x.size)
        state, found, doubtful = self.flash.states(self.pair, x, y, self.branch)
        for k, output in enumerate(self.outputs):
            with contextlib.suppress(MassieuError):
                values = output.of_many(self.flash, state)
                table[:, k] = np.where(found & ~np.isnan(values), values, np.inf)
        return np.flatnonzero(doubtful).tolist()


class _OnBackend(NamedTuple):
    """The same for a backend with a state object of its own. An output is a key, or three of a derivative."""

    backend: Backend
    outputs: tuple[tuple[Key, ...], ...]
    pair: InputPair | None

    def first(self, x: float, y: float) -> float:
        return _read(self._updated(x, y), self.outputs[0])

    def readers(self, x: float, y: float) -> list[Callable[[], float]]:
        own = self._updated(x, y)
        return [functools.partial(_read, own, keys) for keys in self.outputs]

    def _updated(self, x: float, y: float) -> Backend:
        own = copy.copy(self.backend)
        if self.pair:
            own.update(self.pair.keys[0], x, self.pair.keys[1], y)
        return own

    def fill(self, table: Array, x: Array, y: Array) -> Any:
        return range(x.size)


def _read(backend: Backend, keys: tuple[Key, ...]) -> float:
    return backend.output(keys[0]) if len(keys) == 1 else backend.first_partial_deriv(*keys)


_Call = _OnEquation | _OnBackend


def _inputs(name1: str, name2: str) -> tuple[InputPair, str | None]:
    if not (isinstance(name1, str) and isinstance(name2, str)):
        raise ArgumentTypeError("each input is a key and then its value, as in 'T', 300.0, 'P', 101325.0")
    (key1, _, phase1), (key2, _, phase2) = name1.partition("|"), name2.partition("|")
    return _pairs.of_keys(_keys.named(key1), _keys.named(key2)), _phases.imposed(phase1, phase2)


def _prepared(fluid: Flash | Backend, names: Sequence[str], name1: str, name2: str) -> _Call:
    outputs = tuple(map(_outputs.of_text, names))
    pair, branch = (None, None) if all(output.trivial for output in outputs) else _inputs(name1, name2)
    if isinstance(fluid, Flash):
        return _OnEquation(fluid, outputs, pair, branch)
    keys = tuple(
        tuple(map(_keys.named, match.groups() if (match := _SLOPE.fullmatch(name)) else [name]))
        for name in names
    )
    return _OnBackend(fluid, keys, pair)


def _fluid(text: str) -> Flash | Backend:
    backend, rest = _models.extract_backend(text)
    other = _other_backends.find(backend)
    return other.from_string(rest) if other else _models.from_string(text)


@_models.remembered(4096)
def _remembered(output: str, name1: str, name2: str, fluid: str) -> _Call:
    return _prepared(_fluid(fluid), _split(output), name1, name2)


def _split(output: Any) -> list[str]:
    if isinstance(output, str):
        return output.split("&")
    if not isinstance(output, list | tuple | np.ndarray):
        raise ArgumentTypeError(f"the output is a key or a list of keys, not {output!r:.60}")
    return list(output)


def _numbers(name: str, value: Any) -> Array:
    if value is None or isinstance(value, str | bool):
        return np.array(_keys.number(value, name))
    return as_numbers(name, value)


def _table(call: _Call, value1: Any, value2: Any) -> Array:
    """The outputs along a new last axis. What fails is inf; if all does, the first failure is raised."""
    given = {
        name: _numbers(name, v) for name, v in (("the first input", value1), ("the second input", value2))
    }
    shape = common_shape(given)
    x, y = (np.broadcast_to(values, shape).ravel() for values in given.values())
    table = np.full((x.size, len(call.outputs)), np.inf)
    for i in call.fill(table, x, y):
        try:
            readers = call.readers(float(x[i]), float(y[i]))
        except MassieuError:
            continue
        for k, read in enumerate(readers):
            with contextlib.suppress(MassieuError):
                table[i, k] = read()
    if table.size and np.isinf(table).all():
        table[0, 0] = call.first(float(x[0]), float(y[0]))
    return table.reshape(*shape, len(call.outputs))


def PropsSI(output: str | Sequence[str], *arguments: Any) -> Any:
    """A property in SI units: `PropsSI("D", "T", 300, "P", 101325, "Water")`, or `PropsSI("Tcrit", "Water")`.

    Lists and arrays of any shape broadcast, and a list of outputs adds a last axis. An element that fails is
    inf, unless all do. Errors are both `ValueError` and `massieu.MassieuError`.
    """
    if len(arguments) != 5:
        if len(arguments) == 1:
            return Props1SI(output, *arguments)  # type: ignore[arg-type]
        raise ArgumentTypeError("PropsSI takes an output, two keys each with its value, and a fluid")
    name1, value1, name2, value2, fluid = arguments
    if type(output) is type(name1) is type(name2) is type(fluid) is str:
        call = _remembered(output, name1, name2, fluid)
    else:
        call = _prepared(_fluid(fluid), _split(output), name1, name2)
    single = isinstance(output, str) and len(call.outputs) == 1
    if (
        single
        and type(value1) in _SCALARS
        and type(value2) in _SCALARS
        and abs(value1) < LARGEST > abs(value2)
    ):
        return call.first(float(value1), float(value2))  # a huge int has no float
    table = _table(call, value1, value2)
    if single:
        return table[..., 0] if table.ndim > 1 else float(table[0])
    return table.ravel() if table.ndim == 2 and 1 in table.shape else table


def Props1SI(first: str, second: str) -> float:
    """A constant of a fluid. The key and the fluid come in either order."""
    key, fluid = (second, first) if isinstance(second, str) and second in _keys.BY_NAME else (first, second)
    if not isinstance(fluid, str) or not _keys.named(key).trivial:
        raise InvalidInputError(
            f"without two inputs, PropsSI takes a constant such as 'Tcrit' and a fluid; "
            f"got {first!r:.60} and {second!r:.60}"
        )
    return _remembered(key, "", "", fluid).first(math.nan, math.nan)


def PropsSImulti(
    outputs: Sequence[str],
    name1: str,
    values1: Any,
    name2: str,
    values2: Any,
    backend: str,
    fluids: Sequence[str],
    fractions: Sequence[float],
) -> list[list[float]]:
    """Several outputs at several states: a list of rows, one for each state. The fractions are molar."""
    if isinstance(fluids, str) or not all(isinstance(name, str) for name in fluids) or not len(fluids):
        raise ArgumentTypeError(f"fluids must be a list of names, not {fluids!r:.60}")
    fluid: Flash | Backend
    if other := _other_backends.find(backend):
        fluid = other("&".join(fluids))
        if len(fractions):
            fluid.set_fractions(list(fractions), fluid.basis)
    else:
        fluid = _models.from_parts(backend, fluids, fractions)
    return _table(_prepared(fluid, _split(outputs), name1, name2), np.atleast_1d(values1), values2).tolist()


def PhaseSI(name1: str, value1: Any, name2: str, value2: Any, fluid: str) -> Any:
    """The name of the phase, or "unknown: " and the cause if there is no state. Arrays give arrays."""
    try:
        index = PropsSI("Phase", name1, value1, name2, value2, fluid)
    except MassieuError as error:
        return f"unknown: {error}"
    if type(index) is float:
        return _phases.NAMES[int(index)]
    return np.array(_phases.NAMES)[np.where(np.isfinite(index), index, _phases.UNKNOWN).astype(int)]


def set_reference_state(fluid: str, *definition: Any) -> None:
    """Set a fluid's zero for later calls of this module with HEOS; `massieu.model` is not affected.

    The definition is "IIR", "ASHRAE", "NBP" or "DEF", or else T, Dmolar and the Hmolar and Smolar there.
    """
    if len(definition) == 4:
        _models.set_zero(fluid, dict(zip(("T", "rho_molar", "h_molar", "s_molar"), definition, strict=True)))
    elif len(definition) == 1 and isinstance(definition[0], str):
        _models.set_zero(fluid, definition[0])
    else:
        raise InvalidInputError("a reference state is a name such as 'IIR', or T, Dmolar, Hmolar and Smolar")


def saturation_ancillary(fluid: str, output: str, Q: int, name: str, value: float) -> float:
    """The exact saturated state, where CoolProp evaluates a fitted curve."""
    return PropsSI(output, name, value, "Q", Q, fluid)
