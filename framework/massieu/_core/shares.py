"""What a phase has beyond a state: its share of the whole."""

from __future__ import annotations

from typing import Any

from massieu._core.properties import plain
from massieu._core.state import State


class ShareOfWhole(State):
    __slots__ = ()
    _shares: Any  # along the first axis, by moles and by mass

    @property
    def fraction(self) -> Any:
        """Its share of the moles."""
        return plain(self._shares[0])

    @property
    def fraction_mass(self) -> Any:
        """Its share of the mass."""
        return plain(self._shares[1])

    def _columns(self) -> tuple[dict[str, str], list[str]]:
        units, usual = super()._columns()
        return units | {"fraction": "", "fraction_mass": ""}, ["fraction", *usual]
