"""Checks the arguments of a flash and brings them into the engine's form."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from massieu._core.layout import DENSITY, GAS, KEYWORDS, LIQUID, QUALITY, SINGLE, STABLE
from massieu._core.properties import PROPERTIES
from massieu._errors import InvalidInputError

PHASES = {None: STABLE, "gas": GAS, "liquid": LIQUID, "single": SINGLE}
_DOUBLE = np.dtype(np.float64)


def as_numbers(name: str, value: Any) -> NDArray[np.float64]:
    """Text, complex numbers and quantities with units are refused; a masked element becomes NaN."""
    if type(value) is float or (type(value) is np.ndarray and value.dtype is _DOUBLE):
        return np.asarray(value)
    try:
        if hasattr(value, "units") or (isinstance(value, np.ndarray) and hasattr(value, "unit")):
            raise TypeError
        if type(value) in (list, tuple) and value and hasattr(value[0], "units"):
            raise TypeError
        array = np.asarray(value)
        if array.dtype.kind in "iuf" or (
            array.dtype == object and all(isinstance(v, Real) for v in array.flat)
        ):
            array = array.astype(np.float64, copy=False)
            return np.where(value.mask, np.nan, array) if hasattr(value, "filled") else array
    except (TypeError, ValueError, OverflowError):
        pass
    raise InvalidInputError(f"{name} must be a number or an array of numbers, in SI units, not {value!r:.60}")


def common_shape(arrays: Mapping[str, NDArray[Any]]) -> tuple[int, ...]:
    distinct = {array.shape for array in arrays.values()} - {()}
    try:
        return distinct.pop() if len(distinct) == 1 else np.broadcast_shapes(*distinct)
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InvalidInputError(f"the shapes of {shapes} do not broadcast") from None


def check_choice(name: str, value: Any, choices: Any) -> None:
    if not isinstance(value, str | None) or value not in choices:
        raise InvalidInputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r:.60}")


class Inputs(NamedTuple):
    """Two variables in the engine's order: as given, and flat and per kilogram in `x` and `y`."""

    given: dict[str, NDArray[np.float64]]
    pair: tuple[int, int]
    shape: tuple[int, ...]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    phase: str | None

    def subset(self, chosen: NDArray[np.intp]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        x, y = (np.broadcast_to(values, (int(np.prod(self.shape)),))[chosen] for values in (self.x, self.y))
        return x, y

    def element(self, number: int) -> dict[str, float]:
        """As given, of one element of the flat inputs."""
        index = np.unravel_index(number, self.shape)
        return {
            name: float(np.broadcast_to(values, self.shape)[index]) for name, values in self.given.items()
        }


def describe(values: Mapping[str, float]) -> str:
    return ", ".join(
        f"{name} = {value:.10g} {PROPERTIES[name].unit}".strip() for name, value in values.items()
    )


def per_kilogram(name: str, values: NDArray[np.float64], molar_mass: float) -> NDArray[np.float64]:
    variable, molar = KEYWORDS[name]
    return values * (molar_mass if variable == DENSITY else 1 / molar_mass) if molar else values


def read_inputs(keywords: Mapping[str, Any], phase: str | None, molar_mass: float) -> Inputs:
    given = {name: as_numbers(name, keywords[name]) for name in KEYWORDS if keywords.get(name) is not None}
    if len(given) != 2:
        got = ", ".join(given) or "none"
        raise InvalidInputError(
            f"a state needs two of T, p, rho, h, s, u and Q, or their _molar forms; got {got}"
        )
    first, second = (KEYWORDS[name][0] for name in given)
    if first == second:
        raise InvalidInputError(
            f"{' and '.join(given)} are the same variable; a state needs two different ones"
        )
    check_choice("phase", phase, PHASES)
    if phase and second == QUALITY:
        raise InvalidInputError(
            f"a vapour fraction fixes the phase, so phase={phase!r} cannot be imposed too"
        )
    shape = common_shape(given)
    flat = []
    for name, values in given.items():
        values = per_kilogram(name, values, molar_mass)
        full = values.size == 1 or values.shape == shape
        flat.append((values if full else np.broadcast_to(values, shape)).ravel())
    return Inputs(given, (first, second), shape, flat[0], flat[1], phase)
