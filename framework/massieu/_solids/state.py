"""States that hold a solid, and their phases. A result without any is a state of the fluid's own kind."""

from __future__ import annotations

import functools
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from massieu._arrays.sources import Lazy
from massieu._core import partials
from massieu._core.equation_properties import EquationProperties
from massieu._core.fields import Field
from massieu._core.gradients import gradients
from massieu._core.layout import NO_SUCH_STATE, OK, POINT_SIZE, Point
from massieu._core.properties import plain
from massieu._core.shares import ShareOfWhole
from massieu._core.solving import Solved, Statuses
from massieu._core.state import GAS_PHASE, LIQUID_PHASE, PHASE_NAMES, TWO_PHASES, Pick, State
from massieu._mixture.layout import SPLIT_DENSITY, SPLIT_FRACTION, SPLIT_X
from massieu._mixture.state import MixtureState, new_phase
from massieu._numerics.array_roots import Array
from massieu._pure.adapters import AdaptedPurePhase, AdaptedPureState
from massieu._pure.state import PureState, _with_fraction
from massieu._solids import derivatives
from massieu._solids.system import System

DILUTE = 1e-40  # Pa; where a gas gives the fugacity that belongs to a chemical potential


def frozen_rows(system: System, T: Array, p: Array, frozen: Array) -> Array:
    """The Point of solids alone. Their fractions are along the first axis, and NaN if absent."""
    amounts = np.nan_to_num(frozen)
    each = np.array([tied.at(T, p) for tied in system.solids])
    g, s, v, cp, v_T, v_p = np.where(amounts[:, None] > 0, amounts[:, None] * each, 0.0).sum(axis=0)
    mass = np.tensordot(system.molar_masses[system.components], amounts, 1)
    with np.errstate(all="ignore"):
        slopes = (-v_T / v_p, -v * v / (mass * v_p), (cp + T * v_T**2 / v_p) / mass)
        return np.array([T, mass / v, p, (g + T * s) / mass, s / mass, np.nan * T, *slopes])


class Contents(NamedTuple):
    """What a state holds besides its Point. The elements' axes lie between the first and any last one."""

    split: Array  # of the fluid phases, as a mixture has it, with their shares of the whole
    frozen: Array  # the share of each solid; NaN if it is absent
    z: Array  # one composition for all elements, or one each


class WithSolids(State):
    """An immutable state, or an array of them, of which at least one holds a solid or is about to.

    A solid's `w` is that of its bulk modulus alone; it has no transport properties.
    """

    _contents: Contents

    @property
    def _has_solid(self) -> Any:
        return ~np.isnan(self._contents.frozen).all(axis=0)

    @functools.cached_property
    def _without_solid(self) -> Any:
        """The other elements, as the fluid's own kind of state. Those with a solid are NaN in it."""
        split, _, z = self._contents
        rows = np.where(self._has_solid, np.nan, self._point)
        status = np.where(self._has_solid, NO_SUCH_STATE, self.status).astype(np.int8)
        split = np.where(self._has_solid[..., None], 0.0, split)
        return self._passing_on(self._model._system.fluid.state(self._model, (rows, split), status, z))

    def _either(self, frozen: Any, read: Callable[[Any], Any]) -> Any:
        """The given values where there is a solid, and elsewhere what the fluid's state gives."""
        if self._has_solid.all():
            return plain(frozen)
        others = read(self._without_solid)
        extra = [1] * (np.ndim(others) - len(self.shape))
        return np.where(self._has_solid.reshape(*self.shape, *extra), frozen, others)

    # The phases

    def _fluid_phase(self, k: int) -> Any:
        model, (split, _, _), solid = self._model, self._contents, self._has_solid
        record = np.where(solid[..., None], split[k], 0.0) if k < len(split) else 0 * split[0]
        own = model._system.fluid.phase(model, np.asarray(self.T), np.asarray(self.p), record)
        rows, x, fraction = np.array(own._point), own.x, record[..., SPLIT_FRACTION]
        vapor = (k == 0) & ((self.Q > 0) | (fraction == 0))
        label = np.where(vapor, GAS_PHASE, LIQUID_PHASE)
        if k < len(self._other_phases):
            other = self._other_phases[k]
            rows, fraction = np.where(solid, rows, other._point), np.where(solid, fraction, other.fraction)
            x, label = np.where(solid[..., None], x, other.x), np.where(solid, label, other._phase_codes())
        status = self._status_of(rows)
        fraction = np.where(self.status != OK, np.nan, fraction)
        if not model._has_composition:
            return _with_fraction(model._system.fluid.state(model, (rows,), status, x), fraction)
        mass = np.where(status == OK, fraction * (x @ model.molar_masses) / self.molar_mass, fraction)
        return new_phase(model, rows, status, x, np.array([fraction, mass, label]))

    @functools.cached_property
    def _other_phases(self) -> tuple[Any, ...]:
        return () if self._has_solid.all() else self._without_solid.phases

    def _status_of(self, rows: Array) -> Statuses:
        absent = np.isnan(rows[Field.T]) & (self.status == OK)
        return np.where(absent, NO_SUCH_STATE, self.status).astype(np.int8)

    def _solid_phase(self, j: int) -> SolidPhase:
        system, (split, frozen, _) = self._model._system, self._contents
        alone = np.full(frozen.shape, np.nan)
        alone[j] = frozen[j] * 0 + 1
        rows = frozen_rows(system, np.asarray(self.T), np.asarray(self.p), alone) + 0 * frozen[j]
        i = system.components[j]
        fraction = np.where(self.status != OK, np.nan, np.nan_to_num(frozen[j]))
        shares = np.array([fraction, fraction * system.molar_masses[i] / self.molar_mass])
        contents = Contents(np.zeros(split.shape), alone, np.eye(system.n)[i])
        return new_solid_phase(self._model, rows, self._status_of(rows), contents, shares, j)

    @property
    def phases(self) -> tuple[Any, ...]:
        """The fluid phases, the lightest first, and then the solids. Each is a state with its `fraction`.

        In an array, an element that lacks a phase has the fraction 0 and NaN in it.
        """
        split, frozen, _ = self._contents
        used = ((split[..., SPLIT_DENSITY] > 0) & self._has_solid).reshape(len(split), -1).any(axis=1)
        fluids = map(self._fluid_phase, range(max(used.sum(), len(self._other_phases))))
        solids = (self._solid_phase(j) for j in range(len(frozen)) if not np.isnan(frozen[j]).all())
        return tuple(map(self._passing_on, (*fluids, *solids)))

    @property
    def _phase_count(self) -> Any:
        split, frozen, _ = self._contents
        return (split[..., SPLIT_FRACTION] > 0).sum(axis=0) + (frozen > 0).sum(axis=0)

    def _phase_codes(self) -> Any:
        alone = np.where(self.Q > 0, GAS_PHASE, LIQUID_PHASE)
        several = np.minimum(TWO_PHASES + self._phase_count - 2, len(PHASE_NAMES) - 1)
        codes = self._either(np.where(self._phase_count > 1, several, alone), lambda s: s._phase_codes())
        return np.asarray(codes, int)

    @property
    def phase(self) -> Any:
        """As of a fluid, with the solids counted among the phases; "solid" if there is no other."""
        solid = (self._phase_count == 1) & (self._contents.frozen > 0).any(axis=0)
        names = np.where(solid, "solid", super().phase)
        return names if self.shape else str(names)

    @property
    def Q_mass(self) -> Any:
        """Vapour fraction by mass; NaN for one phase."""
        vapor = self._contents.split[0, ..., SPLIT_X:] @ self._model._molar_masses
        share = np.where(self.Q == 1, 1.0, self.Q * vapor / self.molar_mass)
        return self._either(share, lambda state: state.Q_mass)

    # Properties that need more than the Point

    @functools.cached_property
    def _equilibrium_point(self) -> Point:
        """With the derivatives of the whole system where a solid is one of several phases."""
        flat, model = self._as_array(), self._model
        rows = np.array(flat._point)
        if (several := flat._has_solid & (flat._phase_count > 1)).any():
            part = flat[several]
            mass, rho = part.molar_mass, part.rho
            with np.errstate(all="ignore"):
                each = [derivatives.response(ph, is_solution=_is_solution(ph)) for ph in part.phases]
                p_T, p_v, cv = derivatives.whole_system(each, part.x, part.T, model.gas_constant)
            rows[Field.p_T, several], rows[Field.cv, several] = p_T, cv / mass
            rows[Field.p_rho, several] = np.where(_univariant(part), 0.0, -p_v * mass / rho**2)
        return Point(*rows.reshape(POINT_SIZE, *self.shape))

    def _in_equilibrium(self, field: int) -> Any:
        return self._either(self._equilibrium_point[field], lambda state: state._in_equilibrium(field))

    def derivative(self, of: str, by: str, *, constant: str) -> Any:
        partials.check_names(of, by, constant)
        with np.errstate(all="ignore"):
            frozen = partials.ratio(self, gradients(self._equilibrium_point), of, by, constant) + 0 * self.T
        return self._either(frozen, lambda state: state.derivative(of, by, constant=constant))

    def _frozen_potentials(self) -> Array:
        """Of the elements with a solid: from the lightest fluid, or from the solids if there is none."""
        system, (split, frozen, _) = self._model._system, self._contents
        T, p = np.asarray(self.T), np.asarray(self.p)
        lightest = np.where(self._has_solid[..., None], split[0], 0.0)
        found = np.array(
            system.fluid.phase(system.model, T, p, lightest)._of_components("chemical_potentials")
        )
        for i, tied, amount in zip(system.components, system.solids, frozen, strict=True):
            found[..., i] = np.where(np.isnan(amount), found[..., i], tied.at(T, p).g)
        return np.where(self.x > 0, found, -np.inf)

    @np.errstate(all="ignore")
    def _frozen_fugacities(self) -> Array:
        system, T = self._model._system, np.asarray(self.T)
        x = {"x": self.x} if self._model._has_composition else {}
        gas = system.model.state(T=T, p=DILUTE, phase="gas", extrapolate=True, errors="nan", **x)
        excess = self._frozen_potentials() - gas._of_components("chemical_potentials")
        return np.where(self.x > 0, self.x * DILUTE * np.exp(excess / (system.R * T[..., None])), 0.0)

    @np.errstate(all="ignore")
    def _of_components(self, name: str) -> Any:
        frozen = self._frozen_potentials() if name == "chemical_potentials" else self._frozen_fugacities()
        if name == "fugacity_coefficients":
            frozen = frozen / (self.x * np.expand_dims(self.p, -1))
        return self._either(frozen, lambda state: state._of_components(name))

    def _equation_properties(self) -> EquationProperties:
        return SolidsProperties(self, self._fluid_equation(self))

    _fluid_equation: Callable[[Any], EquationProperties]

    def _of_one_fluid(self, name: str) -> Any:
        """A transport property, which a state has only while its solids are about to form."""
        flat = self._as_array()
        values = np.full(flat.shape, np.nan)
        if (
            fluid := flat._has_solid & (flat._phase_count == 1) & ~(flat._contents.frozen > 0).any(axis=0)
        ).any():
            values[fluid] = getattr(flat[fluid].phases[0], name)
        return self._either(values.reshape(self.shape), attrgetter(name))

    @property
    def viscosity(self) -> Any:
        """Dynamic viscosity, in Pa s; NaN for a solid and for several phases."""
        return self._of_one_fluid("viscosity")

    @property
    def conductivity(self) -> Any:
        """Thermal conductivity, in W/(m K); NaN for a solid and for several phases."""
        return self._of_one_fluid("conductivity")

    @property
    def surface_tension(self) -> Any:
        """Surface tension, in N/m; NaN where there is a solid."""
        return self._either(np.full(self.shape, np.nan), attrgetter("surface_tension"))

    # Elements

    def _picked(self, pick: Pick) -> Contents:
        split, frozen, z = self._contents
        solids = np.moveaxis(pick(np.moveaxis(frozen, 0, -1)), -1, 0)
        return Contents(np.stack([pick(phase) for phase in split]), solids, z if z.ndim == 1 else pick(z))

    def _select(self, rows: Array, status: NDArray[np.int8], pick: Pick) -> Any:
        split, frozen, z = self._picked(pick)
        return new_state(self._model, (rows, split, frozen), status, z)

    def __reduce__(self) -> tuple[Any, ...]:
        split, frozen, z = self._contents
        return new_state, (
            self._model,
            (np.asarray(self._point), split, frozen),
            np.array(self.status, np.int8),
            z,
        )


def _is_solution(phase: Any) -> bool:
    return phase.model._has_composition and not isinstance(phase, SolidPhase)


def _univariant(state: Any) -> Any:
    """Whether the phase rule makes p a function of T alone."""
    return state._phase_count == (state.x > 0).sum(axis=-1) + 1


class SolidsProperties(EquationProperties):
    def __init__(self, state: WithSolids, fluid: EquationProperties) -> None:
        self.state, self.fluid = state, fluid

    def cp0(self) -> Any:
        return self.fluid.cp0()

    def throttling(self) -> Any:
        state = self.state
        return state._either(state.v * (1 - state.T * state.alpha_v), lambda other: other.delta_T)

    @np.errstate(all="ignore")
    def fugacity(self) -> Any:
        x = self.state.x
        own = np.where(x > 0, x * np.log(self.state._frozen_fugacities() / x), 0.0)
        return self.state._either(np.exp(own.sum(axis=-1)), lambda other: other.fugacity)


class PureStateWithSolids(WithSolids, PureState):
    _fluid_equation = staticmethod(PureState._equation_properties)


class MixtureStateWithSolids(WithSolids, MixtureState):
    _fluid_equation = staticmethod(MixtureState._equation_properties)

    @property
    def fugacities(self) -> Array:
        """Of the components, in Pa; they are the same in all phases."""
        return self._of_components("fugacities")

    @property
    def fugacity_coefficients(self) -> Array:
        """f_i/(x_i p) with the overall mole fractions."""
        return self._of_components("fugacity_coefficients")

    @property
    def chemical_potentials(self) -> Array:
        """In J/mol; minus infinity for an absent component."""
        return self._of_components("chemical_potentials")

    def _whole_system(self, incipient: bool = False) -> Point:
        """NaN where there is a solid; `_equilibrium_point` has those."""
        return Point(*np.array(self._without_solid._whole_system(incipient)))

    def _ln_fugacities_over_x(self) -> Array:
        with np.errstate(all="ignore"):
            return np.log(self.fugacity_coefficients * np.expand_dims(self.p, -1))

    def partial_molar(self, name: str) -> Array:
        """NaN where there is a solid; ask each of the fluid `phases`."""
        return np.where(self._has_solid[..., None], np.nan, self._without_solid.partial_molar(name))


class SolidPhase(ShareOfWhole, WithSolids):
    """A solid among the phases of a state."""

    _index: int

    @property
    def solid(self) -> Any:
        """The plugin's `Solid`, with its `name`."""
        return self._model._system.freezers[self._index].solid

    def _select(self, rows: Array, status: NDArray[np.int8], pick: Pick) -> Any:
        shares = np.moveaxis(pick(np.moveaxis(self._shares, 0, -1)), -1, 0)
        return new_solid_phase(self._model, rows, status, self._picked(pick), shares, self._index)

    def __reduce__(self) -> tuple[Any, ...]:
        own = (np.asarray(self._point), np.array(self.status, np.int8), self._contents)
        return new_solid_phase, (self._model, *own, self._shares, self._index)

    def __repr__(self) -> str:
        facts = f"shape {self.shape}" if self.shape else f"{self._summary()}, fraction = {self.fraction:.6g}"
        return f"<Phase of {self.solid.name} ({self._model.name}): {facts}>"


class PureSolidPhase(SolidPhase, PureStateWithSolids):
    pass


class MixtureSolidPhase(SolidPhase, MixtureStateWithSolids):
    pass


def _filled(state: Any, model: Any, rows: Array, status: Statuses, contents: Contents) -> Any:
    state._hold(model, rows, status)._contents = contents
    if model._has_composition:
        z = contents.z
        state._x, state._split = model._x if z.ndim == 1 and np.array_equal(z, model._x) else z, None
    return state


def new_state(model: Any, solved: Solved, status: Statuses, z: Array) -> Any:
    """From the rows, the split and the solids' fractions, with the elements in the shape of the status."""
    rows, split, frozen = solved
    if np.isnan(frozen).all():
        return model._system.fluid.state(model, solved, status, z)
    kind = MixtureStateWithSolids if model._has_composition else PureStateWithSolids
    return _filled(kind(), model, rows, status, Contents(split, frozen, z))


def new_solid_phase(
    model: Any, rows: Array, status: Statuses, contents: Contents, shares: Array, index: int
) -> SolidPhase:
    phase = MixtureSolidPhase() if model._has_composition else PureSolidPhase()
    phase._shares, phase._index = shares, index
    return _filled(phase, model, rows, status, contents)


class AdaptedPureStateWithSolids(AdaptedPureState):
    @property
    def phases(self) -> tuple[Any, ...]:
        """A lazy state lists two fluid phases and the solid, as it cannot know which of them it has."""
        if not isinstance(self._source, Lazy):
            return super().phases
        parts = (self._source.then(functools.partial(_one_of_three, k)) for k in range(3))
        return tuple(AdaptedPurePhase(self._model, part, self._form) for part in parts)


def _one_of_three(number: int, state: Any) -> Any:
    if not isinstance(state, WithSolids):
        empty = Contents(
            np.zeros((2, *state.shape, SPLIT_X + 1)), np.full((1, *state.shape), np.nan), np.ones(1)
        )
        status = np.array(state.status, np.int8)
        state = _filled(PureStateWithSolids(), state.model, np.array(state._point), status, empty)
    return state._fluid_phase(number) if number < 2 else state._solid_phase(0)
