"""The fluid phases of a pure fluid or a mixture, in the one form that the flash with solids asks for."""

from __future__ import annotations

import abc
import copy
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._core.fields import Field
from massieu._core.inputs import PHASES
from massieu._core.layout import AMBIGUOUS, NOT_CONVERGED, OK, OUT_OF_RANGE, POINT_SIZE, PRESSURE, TEMPERATURE
from massieu._core.solving import Solved, Statuses
from massieu._core.state import State
from massieu._mixture import engine
from massieu._mixture import state as mixture_state
from massieu._mixture.engine import Array, FlashSpecification
from massieu._mixture.layout import DENSE_LIQUID, MAX_PHASES, SPLIT_DENSITY, SPLIT_X
from massieu._pure import state as pure_state

Mask = NDArray[np.bool_]

# Relative, in p. A formulation has another equation for the vapour beyond its saturation line.
OFF_THE_LINE = 1e-9
SOLUBILITY_CHUNK = 64  # elements; each takes some flashes


class FluidPhases(abc.ABC):
    """All is SI, per mole. A split has a record for each phase: its fraction, density and mole fractions."""

    most_phases: int
    lowest_pressure: float  # of a search, in Pa
    tolerance: float  # of a search; the noise of the fluid's flash lies below it

    def __init__(self, model: Any) -> None:
        self.model = model

    @abc.abstractmethod
    def flash(self, T: Array, p: Array, x: Array, gas: Mask, dissolved: bool) -> tuple[State, Array]:
        """The stable fluid, extrapolated if need be, and its split.

        `gas` tells where no liquid is stable, and `dissolved` that the fluid is not far beyond saturation.
        """

    @abc.abstractmethod
    def packing(self, T: Array, split: Array) -> Array:
        """The reduced density of each phase, by which they are ordered."""

    @abc.abstractmethod
    def is_vapor(self, T: Array, phase: Array) -> Mask:
        """For one record of a split."""

    @abc.abstractmethod
    def state(self, model: Any, solved: Solved, status: Statuses, z: Array) -> State:
        """From the results of the fluid's own flash."""

    @abc.abstractmethod
    def phase(self, model: Any, T: Array, p: Array, record: Array) -> State:
        """One record of a split as a state; NaN where its density is zero."""


class PureFluidPhases(FluidPhases):
    most_phases, lowest_pressure, tolerance = 2, 1e-60, 1e-13

    def _on_branch(self, T: Array, p: Array, phase: str | None) -> tuple[Array, Statuses]:
        """Within the range first, where the fluid's flash is quicker."""
        model, pair = self.model, (TEMPERATURE, PRESSURE)
        rows, status = np.empty((POINT_SIZE, len(T))), np.full(len(T), OUT_OF_RANGE, np.int8)
        for extrapolated in (False, True):
            if (k := (status != OK) & (extrapolated | (model.T_min <= T))).any():
                surface = model._surface(extrapolated)
                rows[:, k], status[k] = model._solvers.flash(surface, pair, T[k], p[k], PHASES[phase])
        return rows, status

    def _at(self, T: Array, p: Array, phases: list[tuple[str | None, Mask]]) -> tuple[Array, Statuses]:
        rows, status = np.full((POINT_SIZE, *T.shape), np.nan), np.ones(T.shape, np.int8)
        for phase, chosen in phases:
            if chosen.any():
                rows[:, chosen], status[chosen] = self._on_branch(T[chosen], p[chosen], phase)
        return rows, status

    def flash(self, T: Array, p: Array, x: Array, gas: Mask, dissolved: bool) -> tuple[State, Array]:
        rows, status = self._at(T, p, [("gas", gas), (None, ~gas)])
        if (boiling := status == AMBIGUOUS).any():
            liquid, outcome = self._at(T, p, [("liquid", boiling)])
            rows, status = np.where(boiling, liquid, rows), np.where(boiling, outcome, status)
        state, split = pure_state.new_state(self.model, rows, status), np.ones((len(T), 1, SPLIT_X + 1))
        split[:, 0, SPLIT_DENSITY] = state.rho / self.model.molar_mass
        return state, split

    def packing(self, T: Array, split: Array) -> Array:
        return split[..., SPLIT_DENSITY] / self.model._scaled_fluids[0].rhoc_molar

    def is_vapor(self, T: Array, phase: Array) -> Mask:
        return (self.packing(T, phase) < 1) | (not self.model._has_liquid)

    def state(self, model: Any, solved: Solved, status: Statuses, z: Array) -> State:
        return pure_state.new_state(model, solved[0], status)

    def phase(self, model: Any, T: Array, p: Array, record: Array) -> State:
        present, vapor = record[..., SPLIT_DENSITY] > 0, self.is_vapor(T, record)
        own = p * (1 + self.model._overlaps * np.where(vapor, -OFF_THE_LINE, OFF_THE_LINE))
        rows, status = self._at(T, own, [("gas", present & vapor), ("liquid", present & ~vapor)])
        rows[Field.p] = np.where(present, p, np.nan)
        return pure_state.new_state(model, rows, status)


class MixtureFluidPhases(FluidPhases):
    lowest_pressure, tolerance = 1e-45, 1e-11

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self.most_phases = min(len(model.fluids) + 1, MAX_PHASES)
        self._specification = FlashSpecification(TEMPERATURE, PRESSURE, extrapolate=1)._replace(
            h_offset=model._offsets[0], s_offset=model._offsets[1]
        )

    @functools.cached_property
    def _all_dissolving(self) -> Any:
        """The mixture keeps a component whose liquid its equation has lost out of the trial phases.

        That would misplace the line on which ice, a vapour and a wet liquid coexist. In this copy no trial
        starts with it, which keeps clear of its own unphysical liquid, but each may take it up.
        """
        other = copy.copy(self.model._compiled)
        for cached in ("block", "fused"):
            vars(other).pop(cached, None)
        other.workspaces, other.with_solids = [], True
        return other

    def flash(self, T: Array, p: Array, x: Array, gas: Mask, dissolved: bool) -> tuple[State, Array]:
        T, p, x = map(np.ascontiguousarray, (T, p, x))
        compiled = self._all_dissolving if dissolved else self.model._compiled
        rows, split, status = engine.flash(compiled, self._specification, T, p, x, len(T), threads=1)
        if dissolved and (k := status == NOT_CONVERGED).any():
            inputs = (self._specification, T[k], p[k], x[k], k.sum())
            rows[:, k], split[:, k], status[k] = engine.flash(self.model._compiled, *inputs, threads=1)
        state = mixture_state.new_state(self.model, rows, status, x, split)
        return state, np.moveaxis(state._padded(), 0, 1)[:, : self.most_phases]

    def solubilities(self, T: Array, p: Array, z: Array, start: Array, varied: Any, g_solid: Array) -> Array:
        """The amounts that stay fluid. `varied` lists the components of `g_solid`, by volatility."""
        model, (h, s), RT = self.model, self.model._offsets, self.model.gas_constant * T[:, None]
        gas = engine.evaluate(model._compiled, T, 1.0, z)
        ideal = gas.potential - RT * gas.residual_potential + model.molar_masses * (h - T[:, None] * s)
        ln_f_solid, rows = np.full(z.shape, np.inf), np.repeat(start[:, None], 3, axis=1)
        ln_f_solid[:, varied] = (g_solid - ideal[:, varied]) / RT
        call = engine.new_call(self._specification, *map(np.ascontiguousarray, (T, p, z)), rows=rows)
        arguments = [call, np.array(varied[::-1], np.int64), len(varied), ln_f_solid]
        engine._run(self._all_dissolving, "solubilities", arguments, len(T), SOLUBILITY_CHUNK, None)
        return rows[:, 0]

    def packing(self, T: Array, split: Array) -> Array:
        return engine.evaluate(self.model._compiled, T, split[..., SPLIT_DENSITY], split[..., SPLIT_X:]).delta

    def is_vapor(self, T: Array, phase: Array) -> Mask:
        """By the rule of the mixture's own vapour fraction."""
        cold = (phase[..., SPLIT_X:] @ self.model._compiled.Tc > T) & self.model._has_liquid
        return ~(cold & (self.packing(T, phase) > DENSE_LIQUID)) if cold.any() else ~cold

    def state(self, model: Any, solved: Solved, status: Statuses, z: Array) -> State:
        return mixture_state.new_state(model, solved[0], status, z, solved[1])

    def phase(self, model: Any, T: Array, p: Array, record: Array) -> State:
        present = record[..., SPLIT_DENSITY] > 0
        rho = np.where(present, record[..., SPLIT_DENSITY], np.nan)
        x = np.where(present[..., None], record[..., SPLIT_X:], np.nan)
        rows = engine.evaluate(model._compiled, T, rho, x, model._offsets).point
        rows[Field.p] = p
        return mixture_state.new_state(
            model, np.where(present, rows, np.nan), np.array(~present, np.int8), x, None
        )
