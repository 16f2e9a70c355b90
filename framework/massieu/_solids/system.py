"""A fluid-only model with its components' solids: their range, and the record of an equilibrium."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from massieu._core import freezing
from massieu._core.layout import OK, POINT_SIZE
from massieu._core.solid import TiedSolid
from massieu._interface.solid import Solid
from massieu._mixture.layout import COLDER, HIGHER_PRESSURE, SPLIT_DENSITY, SPLIT_FRACTION, SPLIT_X
from massieu._numerics.array_jumps import SAMPLE_FIELDS
from massieu._numerics.array_roots import Array
from massieu._solids.fluids import FluidPhases, Mask, MixtureFluidPhases, PureFluidPhases

# A record for each element; all is SI, per mole of the feed:
#   T, p, h, s, v, z, status
#   split: for each fluid phase its fraction, density and mole fractions, the lightest first
#   frozen: the fraction of each solid, NaN where it is absent; 0 where it is about to form
#   supersaturation: ln of the fluid's fugacity over that of each solid
#   heat: what a search has added to h, to go on beyond the end of an isobar
#   point: the fields of the fluid's Point
#   has_vapor: whether the first phase of the split is one
Equilibria = NDArray[Any]

NO_PIECE = -1


class Freezer(NamedTuple):
    """A component that has a solid."""

    component: int
    solid: Solid


class System:
    """The solids are in the order of their triple points. They are tied to the model when first needed."""

    def __init__(self, model: Any) -> None:
        self.model, self.R, self.n = model, model.gas_constant, len(model._components)
        self.molar_masses: Array = model._molar_masses
        self.fluid: FluidPhases = (MixtureFluidPhases if model._has_composition else PureFluidPhases)(model)
        found = (Freezer(i, solid) for i in range(self.n) if (solid := freezing.solid_of(model, i)))
        self.freezers = sorted(found, key=lambda freezer: freezer.solid.T_triple)
        self.components = np.array([freezer.component for freezer in self.freezers], int)
        self.warmest = np.array([freezing.warmest(model, solid) for _, solid in self.freezers])
        self.T_scale = max((solid.T_triple for _, solid in self.freezers), default=np.nan)
        self.dtype = np.dtype(
            [
                *SAMPLE_FIELDS,
                *((name, float) for name in ("T", "p", "h", "s", "v", "heat")),
                ("z", float, (self.n,)),
                ("split", float, (self.fluid.most_phases, SPLIT_X + self.n)),
                *((name, float, (len(self.freezers),)) for name in ("frozen", "supersaturation")),
                ("point", float, (POINT_SIZE,)),
                ("has_vapor", int),
                ("status", int),
            ]
        )

    @functools.cached_property
    def solids(self) -> list[TiedSolid]:
        return [freezing.tied_solid(self.model, *freezer) for freezer in self.freezers]

    def _of_present(self, z: Array, values: Any, absent: float) -> Array:
        return np.where(z[..., self.components] > 0, values, absent)

    def T_top(self, z: Array) -> Array:
        """No solid is looked for above it; zero where no component has one."""
        return self._of_present(z, self.warmest, 0.0).max(axis=-1, initial=0.0)

    def p_top(self, z: Array) -> Array:
        """The pressure up to which all solids' equations hold."""
        limits = self._of_present(z, [solid.p_max for _, solid in self.freezers], np.inf)
        return limits.min(axis=-1, initial=np.inf)

    def limits(self, z: Array) -> tuple[Array, Array, Array]:
        """T_min, T_max and p_max. A component's lowest temperature gives way to that of its solid."""
        model, own = self.model, [solid.T_min for _, solid in self.freezers]
        each = np.array(
            model._compiled.limits if model._has_composition else [[model.T_min, model.T_max, model.p_max]]
        )
        each[self.components, 0] = np.minimum(each[self.components, 0], own)
        T_min, T_max, p_max = np.moveaxis(z @ each, -1, 0)
        return np.maximum(T_min, self._of_present(z, own, 0.0).max(axis=-1, initial=0.0)), T_max, p_max

    def box(self, z: Array, extrapolated: bool) -> tuple[Array, Array, Array]:
        """The lowest and the highest temperature and the highest pressure of a search."""
        T_min, _, p_max = self.limits(z)
        colder, higher = (COLDER, HIGHER_PRESSURE) if extrapolated else (1.0, 1.0)
        return colder * T_min, self.T_top(z), np.minimum(higher * p_max, self.p_top(z))

    def other_solid(self, T: Array, p: Array, z: Array) -> Mask:
        """For each solid, whether its substance may be frozen at a pressure beyond its equation."""
        found = np.zeros((*np.shape(T), len(self.freezers)), bool)
        for j, (i, solid) in enumerate(self.freezers):
            fluid = self.model._components[i]
            melting = freezing.published_melting_point(fluid, p) if fluid.melting_line else self.warmest[j]
            beyond = (z[..., i] > 0) & (p > solid.p_max)
            found[..., j] = beyond & (melting > T)
            if (
                k := beyond & (melting <= T) & (self.warmest[j] >= T)
            ).any():  # a cubic's ice outlasts the real one
                pure, at = freezing.pure_model(self.model, i), np.broadcast_to(T, k.shape)[k]
                fluid = pure.state(T=at, p=solid.p_max, extrapolate=True, errors="nan")
                found[k, j] = fluid.g_molar > self.solids[j].at(at, solid.p_max).g
        return found

    def ln_sublimation_pressure(self, j: int, T: Array, slope: float = 1.0) -> Array:
        """An estimate, by Clausius and Clapeyron from the triple point."""
        tied = self.solids[j]
        return np.log(tied.p_triple) - slope * tied.h_sublimation / self.R * (1 / T - 1 / tied.solid.T_triple)

    def sublimation_temperature(self, j: int, p: Array) -> Array:
        """The same estimate, up to the triple point."""
        tied = self.solids[j]
        return 1 / (
            1 / tied.solid.T_triple + self.R / tied.h_sublimation * np.log(np.maximum(tied.p_triple / p, 1.0))
        )

    def blank(self, T: Array, p: Array, z: Array) -> Equilibria:
        found = np.zeros(len(T), self.dtype)
        found["T"], found["p"], found["z"] = T, p, z
        found["frozen"] = found["supersaturation"] = found["point"] = np.nan
        return found

    def vapor_fraction(self, found: Equilibria, by_mass: bool = False) -> Array:
        vapor = found["split"][:, 0]
        share = np.where(found["has_vapor"], vapor[:, SPLIT_FRACTION] / self._total(found), 0.0)
        if by_mass:
            masses = (vapor[:, SPLIT_X:] @ self.molar_masses) / (found["z"] @ self.molar_masses)
            share = np.where(share == 1, 1.0, share * masses)
        return share

    def _total(self, found: Equilibria) -> Array:
        """One, but for rounding."""
        return found["split"][..., SPLIT_FRACTION].sum(axis=1) + np.nansum(found["frozen"], axis=1)


def has_solid(found: Equilibria) -> Mask:
    return ~np.isnan(found["frozen"]).all(axis=1)


def label_pieces(found: Equilibria) -> Equilibria:
    """Equilibria with the same kinds of phase get the same label."""
    solids = ~np.isnan(found["frozen"]) @ (1 << np.arange(found["frozen"].shape[1]))
    fluids = 2 * (found["split"][..., SPLIT_DENSITY] > 0).sum(axis=1) + found["has_vapor"]
    found["piece"] = np.where(found["status"] == OK, 16 * solids + fluids, NO_PIECE)
    return found
