"""The properties of one block of rows, with the cause of each failure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from massieu._batch.components import PER_COMPONENT, per_component
from massieu._core import freezing
from massieu._core.layout import Status
from massieu._core.model import Model
from massieu._errors import InvalidInputError, MassieuError
from massieu._tables.composition import CompositionColumns
from massieu._tables.names import PHASE, state_inputs
from massieu._tables.reader import RowBlock
from massieu._tables.rows import Fault
from massieu._tables.writers import Column

Frozen = dict[str, set[int]]  # the rows in which each component would freeze out

SIDES = ("liquid", "vapor")
_UNFIXED = "T and p do not fix a two-phase state; choose others, as in inputs='p,h'"


@attrs.frozen
class Evaluator:
    """`phase` is None to follow the table's phase column, "stable" to ignore it, or a branch for all rows."""

    model: Model
    properties: Sequence[str]
    saturated: bool
    phase: str | None
    extrapolate: bool
    near: Any
    mixed: CompositionColumns | None = None
    normalize: bool = False
    with_quality: str = ""  # T or p: with T, p and Q as inputs, what joins Q in the rows that have one

    def __attrs_post_init__(self) -> None:
        for name in PER_COMPONENT.keys() & self.properties if not self._components else ():
            raise InvalidInputError(f"{name} is a property of mixtures, and {self.model.fluid.name} is none")

    @property
    def _components(self) -> list[str]:
        return [fluid.name for fluid in getattr(self.model, "fluids", ())]

    @property
    def names(self) -> list[str]:
        return [title for titles, _, _ in self._outputs() for title in titles]

    def _outputs(self) -> list[tuple[list[str], str, int]]:
        """The new columns' names for each result, its property, and which computed state it is read from."""
        outputs = []
        for name in self.properties:
            # A mixture's bubble and dew points differ in T or p too.
            shared = name in ("T", "p") and not self._components
            sides = [f"_{side}" for side in SIDES] if self.saturated and not shared else [""]
            for index, side in enumerate(sides):
                if name in PER_COMPONENT:
                    stem = PER_COMPONENT[name][1] + (side and ("_bubble", "_dew")[index])
                    outputs.append(([f"{stem}_{fluid}" for fluid in self._components], name, index))
                else:
                    outputs.append(([name + side], name, index))
        return outputs

    def _states(self, inputs: Mapping[str, Any], phase: Any, errors: Any) -> tuple[Any, list[Any]]:
        settings = {"extrapolate": self.extrapolate, "errors": errors}
        if self.mixed is not None:
            inputs = dict(inputs)
            x = self.mixed.fractions([inputs.pop(key) for key in self.mixed.keys])
            settings |= {"x" if self.mixed.basis == "mole" else "x_mass": x, "normalize": self.normalize}
        if self.saturated and self._components:
            bubble, dew = (self.model.state(**inputs, Q=Q, near=self.near, **settings) for Q in (0.0, 1.0))
            return np.where(bubble.status, bubble.status, dew.status), [bubble, dew]
        if self.saturated:
            both = self.model.saturation(**inputs, **settings)
            return both.status, [both.liquid, both.vapor]
        state = self.model.state(**inputs, phase=phase, near=self.near, **settings)
        return state.status, [state]

    def _cause(self, inputs: Mapping[str, float], phase: str | None, status: int) -> str:
        try:
            self._states(inputs, phase, "raise")
        except MassieuError as error:
            return str(error)
        return Status(status).name.lower().replace("_", " ")

    def _branches(self, block: RowBlock) -> list[tuple[str | None, NDArray[np.bool_], list[str]]]:
        """The rows that have values, grouped by their phase and by the keys that fix their state."""
        fractions = list(self.mixed.keys) if self.mixed else []
        keys = [key for key in block.values if key not in fractions]
        quality = keys.pop() if self.with_quality else ""
        usable = ~np.any(np.isnan([block.values[key] for key in keys + fractions]), axis=0)
        groups: list[tuple[str | None, NDArray[np.bool_], list[str]]] = []
        if quality:
            usable &= ~np.isin(block.rows, [fault.row for fault in block.faults])
            saturated = usable & ~np.isnan(block.values[quality])
            groups, usable = (
                [(None, saturated, [self.with_quality, quality, *fractions])],
                usable & ~saturated,
            )
        if self.phase is not None or block.phase is None or set(keys) != {"T", "p"}:
            return [*groups, (None if self.phase == "stable" else self.phase, usable, keys + fractions)]
        stated = ["gas", "liquid"] if self._components else ["gas", "liquid", "two-phase"]
        groups.append((None, usable & ~np.isin(block.phase, stated), keys + fractions))
        return groups + [(phase, usable & (block.phase == phase), keys + fractions) for phase in stated]

    def __call__(self, block: RowBlock) -> tuple[list[Column], list[Fault], Frozen]:
        frozen: Frozen = {}
        size, outputs, faults = len(block.rows), self._outputs(), list(block.faults)
        columns = [
            np.full((len(titles), size), "", "U20") if name == PHASE else np.full((len(titles), size), np.nan)
            for titles, name, _ in outputs
        ]
        for phase, chosen, keys in self._branches(block):
            places, given = np.flatnonzero(chosen), state_inputs({key: block.values[key] for key in keys})
            if phase == "two-phase" or not places.size:
                faults += [Fault(block.rows[at], "", _UNFIXED) for at in places.tolist()]
                continue
            status, states = self._states(
                {name: values[places] for name, values in given.items()}, phase, "nan"
            )
            good = status == Status.OK
            for column, (_, name, index) in zip(columns, outputs, strict=True):
                read = per_component if name in PER_COMPONENT else getattr
                column[:, places[good]] = read(states[index], name)[good].T
            for state in states:
                for name, found in freezing.frozen_components(state).items():
                    if (found := found & good).any():
                        frozen.setdefault(name, set()).update(block.rows[at] for at in places[found].tolist())
            for at, code in zip(places[~good].tolist(), status[~good].tolist(), strict=True):
                inputs = {name: float(values[at]) for name, values in given.items()}
                faults.append(Fault(block.rows[at], "", self._cause(inputs, phase, code)))
        results = [
            column.tolist() if column.dtype.kind == "U" else column for each in columns for column in each
        ]
        return results, sorted(faults, key=lambda fault: fault.row), frozen
