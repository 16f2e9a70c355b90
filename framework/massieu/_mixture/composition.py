"""Checks compositions and brings them to mole fractions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._core.inputs import as_numbers, common_shape
from massieu._errors import InvalidInputError, unknown_name
from massieu._interface import registry
from massieu._interface.composition_range import SLACK, CompositionRange
from massieu._interface.fluid import Fluid
from massieu._interface.mixture import MAX_COMPONENTS
from massieu._interface.mixture_pairs import position

Array = NDArray[np.float64]

SUM_TOLERANCE = 1e-5  # six decimals may be rounded; a forgotten component is not let through
WHOLE = 1e-15  # a sum that is 1 but for rounding, and is not scaled
_FLOATS = frozenset({float, np.float64})


class Composition(Mapping[Fluid, float]):
    """Mole fractions by fluid: what a mixture model has in place of a fluid. `massieu.model` takes it."""

    def __init__(self, fluids: Sequence[Fluid], x: Array, molar_mass: float) -> None:
        self._fractions = dict(zip(fluids, x.tolist(), strict=True))
        self._molar_mass = molar_mass

    @property
    def name(self) -> str:
        return _title(list(self), list(self.values()))

    @property
    def molar_mass(self) -> float:
        return self._molar_mass

    def __getitem__(self, fluid: Fluid | str) -> float:
        i = position(list(self), fluid)
        if i is None:
            raise KeyError(fluid)
        return list(self._fractions.values())[i]

    def __iter__(self) -> Iterator[Fluid]:
        return iter(self._fractions)

    def __len__(self) -> int:
        return len(self._fractions)

    def __repr__(self) -> str:
        return f"<Composition {self.name}>"


def _title(fluids: Sequence[Fluid], x: Sequence[float]) -> str:
    shown = sorted(sorted(range(len(x)), key=lambda i: -x[i])[: 4 if len(x) > 5 else 5])
    rest = [f"{len(x) - len(shown)} more"] if len(shown) < len(x) else []
    return " + ".join([*(f"{x[i]:.6g} {fluids[i].name}" for i in shown), *rest])


def components(names: Sequence[str | Fluid]) -> tuple[Fluid, ...]:
    if not 0 < len(names) <= MAX_COMPONENTS:
        raise InvalidInputError(f"a mixture has from 1 to {MAX_COMPONENTS} components, not {len(names)}")
    fluids = tuple(registry.fluid(name) for name in names)
    seen: dict[str, Any] = {}
    for name, fluid in zip(names, fluids, strict=True):
        if fluid.name in seen:
            raise InvalidInputError(f"{fluid.name} is given twice, as {seen[fluid.name]!r} and as {name!r}")
        seen[fluid.name] = name
    return fluids


def as_array(fluids: Sequence[Fluid], given: Any) -> Array:
    """With the components along the last axis. A dict may leave out those that are absent."""
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        columns: dict[int, Array] = {}
        for name, values in given.items():
            i = position(fluids, name)
            if i is None:
                raise unknown_name("component", name, (fluid.name for fluid in fluids))
            if i in columns:
                raise InvalidInputError(f"the fraction of {fluids[i].name} is given twice")
            columns[i] = as_numbers(f"the fraction of {fluids[i].name}", values)
        shape = common_shape({fluids[i].name: values for i, values in columns.items()})
        return np.stack([np.broadcast_to(columns.get(i, 0.0), shape) for i in range(len(fluids))], axis=-1)
    array = as_numbers("a composition", given)
    if array.shape[-1:] != (len(fluids),):
        raise InvalidInputError(
            f"a composition needs one fraction for each of the {len(fluids)} components along its last axis; "
            f"got the shape {array.shape}"
        )
    return array


def as_given(n: int, fractions: Any) -> Array | None:
    """The shortcut for n plain mole fractions that add up to 1, which programs loop over; else None."""
    numbers = fractions.tolist() if type(fractions) is np.ndarray else fractions
    if type(numbers) not in (list, tuple) or len(numbers) != n or not _FLOATS.issuperset(map(type, numbers)):
        return None
    return np.array(numbers) + 0.0 if abs(sum(numbers) - 1) < WHOLE / 2 and min(numbers) >= 0 else None


def mole_fractions(
    given: Array, molar_masses: Array | None, normalize: bool
) -> tuple[Array, NDArray[np.bool_]]:
    """Mole fractions, from mass fractions if molar masses are given, and which are invalid. Those are NaN."""
    with np.errstate(all="ignore"):
        total = given.sum(axis=-1)
        whole = (abs(total - 1) <= SUM_TOLERANCE) | (abs(total / 100 - 1) <= SUM_TOLERANCE)
        valid = (given >= 0).all(axis=-1) & (np.isfinite(total) & (total > 0) if normalize else whole)
        amounts = given if molar_masses is None else given / molar_masses
        total = amounts.sum(axis=-1)
        divisor = np.where(valid, np.where(abs(total - 1) < WHOLE, 1.0, total), np.nan)
        return amounts / divisor[..., None] + 0.0, ~valid & ~np.isnan(given).any(axis=-1)


def outside_range(stated: CompositionRange, names: Sequence[str], x: Array) -> NDArray[np.bool_]:
    """Which compositions pass a limit. Those with NaN do not."""
    outside = np.zeros(x.shape[:-1], bool)
    for group, (least, greatest) in stated.limits.items():
        total = x[..., np.isin(names, group)].sum(axis=-1)
        outside |= (total < least - SLACK) | (total > greatest + SLACK)
    return outside & np.isfinite(x).all(axis=-1)


def invalid(fluids: Sequence[Fluid], given: Array) -> InvalidInputError:
    """Why one composition is invalid."""
    for fluid, fraction in zip(fluids, given.tolist(), strict=True):
        if not 0 <= fraction < np.inf:
            return InvalidInputError(
                f"the fraction of {fluid.name} must be 0 or positive, not {fraction:.10g}"
            )
    total = sum(given.tolist())
    hint = "; normalize=True scales them" if 0 < total < np.inf else ""
    return InvalidInputError(f"the fractions add up to {total:.10g}, not to 1 or 100{hint}")
