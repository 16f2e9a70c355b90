"""What can be specified of an equilibrium with solids, and by how much a state misses it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from massieu._core.layout import DENSITY, ENERGY, ENTHALPY, ENTROPY, QUALITY
from massieu._numerics.array_jumps import Indices
from massieu._numerics.array_roots import Array
from massieu._solids.system import Equilibria, System

FREEZING = QUALITY + 1  # as a specification: the first solid is about to form
TYPICAL_CP = 6.0  # over R; it scales h, u and s so that their slope in ln T is about 1


class Specified(NamedTuple):
    """A variable and its molar value for each element. For DENSITY that is the volume."""

    variable: int
    values: Array
    by_mass: bool = False

    def of(self, k: Indices) -> Specified:
        return self._replace(values=self.values[k])

    def value(self, system: System, found: Equilibria) -> Array:
        if self.variable == QUALITY:
            return system.vapor_fraction(found, self.by_mass)
        if self.variable == ENERGY:
            return found["h"] - found["p"] * found["v"]
        return found[{ENTHALPY: "h", ENTROPY: "s", DENSITY: "v"}[self.variable]]

    def scale(self, system: System) -> float:
        cp = TYPICAL_CP * system.R
        return {QUALITY: 1.0, ENTROPY: cp}.get(self.variable, cp * system.T_scale)

    def miss(self, system: System, found: Equilibria) -> Array:
        """Scaled, and rising with T along an isobar."""
        value = self.value(system, found)
        if self.variable == DENSITY:
            return np.log(value / self.values)
        return (value - self.values) / self.scale(system)
