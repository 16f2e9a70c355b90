"""A state of a mixture, or an array of them: its phases, and the properties of its components."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._core import caloric, partials
from massieu._core.equation_properties import EquationProperties
from massieu._core.fields import Field
from massieu._core.gradients import gradients
from massieu._core.layout import NO_SUCH_STATE, OUT_OF_RANGE, Point
from massieu._core.properties import plain
from massieu._core.shares import ShareOfWhole
from massieu._core.state import GAS_PHASE, LIQUID_PHASE, NO_PHASE, SUPERCRITICAL, TWO_PHASES, Pick, State
from massieu._errors import unknown_name
from massieu._mixture import activity, composition, engine
from massieu._mixture.engine import Array, Homogeneous
from massieu._mixture.layout import MAX_PHASES

LN_UNDERFLOW = -500.0  # of a fraction in a phase over that in the feed
PARTIAL = ("v", "h", "s", "u", "g", "a")
EXCESS = (*PARTIAL, "cp")
PER_COMPONENT = {
    "x": "",
    "x_mass": "",
    "fugacities": "Pa",
    "fugacity_coefficients": "",
    "activity_coefficients": "",
    "chemical_potentials": "J/mol",
}


class MixtureState(State):
    """An immutable state of a mixture, with every property of a `State` for the mixture as a whole.

    What has one value for each component is an array with the components along its last axis, in the order
    in which they were given. `fugacity` is exp(sum x_i ln(f_i/x_i)). Get a state from `MixtureModel.state`.
    """

    __slots__ = ("_split", "_x")
    _x: Array  # one composition for all elements, or one each
    _split: Array | None  # along the first axis the phases, along the last their fraction, density and x

    @property
    def x(self) -> Array:
        """The overall mole fractions."""
        return np.broadcast_to(self._x, (*self.shape, self._x.shape[-1]))

    @property
    def x_mass(self) -> Array:
        """The overall mass fractions."""
        return self.x * self._model.molar_masses / np.expand_dims(self.molar_mass, -1)

    @property
    def molar_mass(self) -> Any:
        """In kg/mol."""
        return (
            self._model._molar_mass
            if self._x is self._model._x
            else plain(self._x @ self._model.molar_masses)
        )

    @property
    def composition_warning(self) -> str:
        """As the model's, for the state's own fractions. In an array it is of the first element outside."""
        stated, names = self._model.equation.composition_range, [fluid.name for fluid in self._model.fluids]
        if not stated or not (outside := composition.outside_range(stated, names, self._x)).any():
            return ""
        index = np.unravel_index(outside.argmax(), outside.shape)
        passed = stated.passed_by(dict(zip(names, self._x[index].tolist(), strict=True)))
        where = index[0] if len(index) == 1 else tuple(map(int, index))
        return f"at index {where}: {passed} ({outside.sum()} of {outside.size} elements)" if index else passed

    @property
    def phases(self) -> tuple[Phase, ...]:
        """The phases, the least densely packed first; at a bubble or dew point one has the fraction 0.

        In an array, an element with fewer phases has the fraction 0 and NaN in the others. A phase whose own
        cv is negative is OUT_OF_RANGE, and has NaN for all that depends on cv.
        """
        split, found = self._padded(), []
        for k, (fraction, rho, x) in enumerate(
            zip(split[..., 0], split[..., 1], split[..., 2:], strict=True)
        ):
            if k and not (rho > 0).any():
                break
            x = np.where((rho > 0)[..., None], x, np.nan)
            rows = engine.evaluate(self._model._compiled, self.T, rho, x, self._model._offsets).point
            rows = np.where(rho > 0, rows, np.nan)
            rows[Field.p] = np.where(rho > 0, self.p, np.nan)
            # The phases of a stable state are stable.
            rows[Field.p_rho] = np.where(
                self._point[Field.p_rho] < 0, rows[Field.p_rho], abs(rows[Field.p_rho])
            )
            status = np.where((rho > 0) | (self.status != 0), self.status, NO_SUCH_STATE).astype(np.int8)
            unphysical = ~np.isnan(self.Q) & (rows[Field.cv] <= 0)  # as a far supercooled liquid may be
            rows[Field.cv], status[unphysical] = np.where(unphysical, np.nan, rows[Field.cv]), OUT_OF_RANGE
            share = np.where(self.status != 0, np.nan, fraction)
            mass = np.where(rho > 0, share * (x @ self._model.molar_masses) / self.molar_mass, share)
            label = np.where(self._has_vapor() & (k == 0), GAS_PHASE, LIQUID_PHASE)
            label = np.where(np.isnan(self.Q), NO_PHASE, label)
            found.append(new_phase(self._model, rows, status, x, np.array([share, mass, label])))
        return tuple(map(self._passing_on, found))

    def _phase_codes(self) -> Any:
        compiled = self._model._compiled
        volume = self._x @ compiled.vc
        Tc = self._x @ (compiled.vc * compiled.Tc) / volume
        pc = self._x @ (compiled.pc * compiled.vc / compiled.Tc) * Tc / volume
        dense = self.rho_molar * volume > 1
        hot = np.where(self.p >= pc, SUPERCRITICAL, GAS_PHASE)
        single = np.where(Tc <= self.T, hot, np.where(dense, LIQUID_PHASE, GAS_PHASE))
        if self._model.equation.gas_only:
            return np.full_like(single, GAS_PHASE)
        if self._split is None:
            return single
        present = np.count_nonzero(self._split[..., 0] > 0, axis=0)
        saturated = np.where(self.Q > 0.5, GAS_PHASE, LIQUID_PHASE)
        return np.where(present > 1, TWO_PHASES + present - 2, np.where(present, saturated, single))

    def _has_vapor(self) -> Any:
        return (self.Q > 0) | (self._padded()[0, ..., 0] == 0)

    @property
    def Q_mass(self) -> Any:
        """Vapour fraction by mass; NaN for one phase."""
        if self._split is None:
            return self.Q
        share = self.Q * (self._split[0, ..., 2:] @ self._model.molar_masses) / self.molar_mass
        return plain(np.where(self.Q == 1, 1.0, share))

    def _equation_properties(self) -> EquationProperties:
        return MixtureProperties(self)

    def _in_equilibrium(self, field: int) -> Any:
        return plain(self._whole_system()[field])

    def _of_components(self, name: str) -> Any:
        return getattr(self, name)

    @property
    def fugacities(self) -> Array:
        """Of the components, in Pa; they are the same in all phases."""
        return self.x * np.exp(self._ln_fugacities_over_x())

    @property
    def fugacity_coefficients(self) -> Array:
        """f_i/(x_i p) with the overall mole fractions; for an absent component, at infinite dilution."""
        with np.errstate(all="ignore"):
            return np.exp(self._ln_fugacities_over_x()) / np.expand_dims(self.p, -1)

    @property
    def activity_coefficients(self) -> Array:
        """phi_i over that of the pure component at the same T and p, as a liquid if the mixture is one.

        Where a vapour and a liquid coexist they are the liquid's. They are NaN for several liquids, so ask
        each of `phases`, and where the pure component has no such phase, not even a metastable one.
        """
        split, T, p = self._padded(), np.asarray(self.T), np.asarray(self.p)
        count = np.count_nonzero(split[..., 1] > 0, axis=0)
        with_vapor = (count == 2) & self._has_vapor()
        own = np.where(with_vapor[..., None], split[min(1, len(split) - 1)], split[0])
        liquid = np.asarray(with_vapor | (self._phase_codes() == LIQUID_PHASE))
        rho = np.where(with_vapor | (count == 1), own[..., 1], np.nan)
        return activity.activity_coefficients(self._model, T, p, rho, own[..., 2:], liquid)

    @property
    def chemical_potentials(self) -> Array:
        """In J/mol; minus infinity for an absent component."""
        if self._model._without_cp0:
            raise caloric.refusal(self._model, "chemical_potentials")
        RT = self._model.gas_constant * np.expand_dims(self.T, -1)
        return self._in_all_phases(lambda phase, _, enrichment: self._potentials(phase) + RT * enrichment)

    def _potentials(self, phase: Homogeneous) -> Array:
        T, (h, s) = np.expand_dims(self.T, -1), self._model._offsets
        with np.errstate(divide="ignore"):
            mixing = self._model.gas_constant * T * np.log(self.x)
        return phase.potential + mixing + self._model.molar_masses * (h - T * s)

    def partial_molar(self, name: str) -> Array:
        """The partial molar v, h, s, u, g or a of the components, in m3/mol, J/mol or J/(mol K).

        Several phases give NaN; ask each of `phases`.
        """
        name = _chosen("partial molar property", name, PARTIAL)
        caloric.refuse(self._model, [name])
        own = engine.evaluate(
            self._model._compiled, self.T, self.rho_molar + 0 * self._point[Field.p_rho], self._x
        )
        T, work = np.expand_dims(self.T, -1), np.expand_dims(self.p, -1) * own.partial_volume
        h = own.partial_enthalpy + self._model.molar_masses * self._model._offsets[0]
        g = self._potentials(own)
        return {"v": own.partial_volume, "h": h, "s": (h - g) / T, "u": h - work, "g": g, "a": g - work}[name]

    def excess(self, name: str) -> Any:
        """The molar excess v, h, s, u, g, a or cp: beyond the ideal solution of the pure components.

        Each of these is in its stable state at the same T and p in the same model, extrapolated if need be.
        """
        name = _chosen("excess property", name, EXCESS)
        if self._model._without_cp0:  # the ideal gas cancels
            return self._with_stand_in().excess(name)
        T, p = np.expand_dims(self.T, -1), np.expand_dims(self.p, -1)
        pure = self._model.state(T=T, p=p, x=np.eye(self._x.shape[-1]), extrapolate=True, errors="nan")
        with np.errstate(all="ignore"):
            factor = self._model.gas_constant * (T if name in ("g", "a") else -1.0 * (name == "s"))
            ideal = np.where(
                self.x > 0, self.x * (getattr(pure, f"{name}_molar") + factor * np.log(self.x)), 0.0
            )
        return plain(getattr(self, f"{name}_molar") - ideal.sum(axis=-1))

    def derivative(self, of: str, by: str, *, constant: str) -> Any:
        """As for a pure fluid, at constant overall composition. Several phases stay in equilibrium."""
        partials.check_names(of, by, constant)
        with np.errstate(all="ignore"):
            return plain(partials.ratio(self, gradients(self._whole_system()), of, by, constant) + 0 * self.T)

    def _columns(self) -> tuple[dict[str, str], list[str]]:
        units, usual = super()._columns()
        return units | PER_COMPONENT, usual + ["x"] * (self._x is not self._model._x)

    def _with_stand_in(self) -> MixtureState:
        _, *fields = MixtureState.__reduce__(self)[1]
        return new_state(self._model._with_stand_in(), *fields) if self._model._without_cp0 else self

    def _padded(self) -> Array:
        """The split, with single phases filled in."""
        n = self._x.shape[-1]
        split = np.zeros((1, *self.shape, n + 2)) if self._split is None else self._split
        used = max(np.count_nonzero(split[..., 1].reshape(len(split), -1).any(axis=1)), 1)
        whole = np.empty((*self.shape, n + 2))
        whole[..., 0], whole[..., 1], whole[..., 2:] = 1.0, self.rho_molar, self._x
        return np.concatenate([np.where(split[:1, ..., 1:2] > 0, split[:1], whole), split[1:used]])

    def _main_phase(self) -> tuple[Homogeneous, Array, Array]:
        """The lightest phase that is present, its molar density, and ln of its x over the overall x."""
        split = self._padded()
        main = split[0] if len(split) == 1 else np.where(split[0, ..., :1] > 0, split[0], split[1])
        return self._evaluated(main)

    def _evaluated(self, phase: Array) -> tuple[Homogeneous, Array, Array]:
        rho, x = phase[..., 1], phase[..., 2:]
        with np.errstate(all="ignore"):
            enrichment = np.where(self.x > 0, np.log(x / self.x), 0.0)
        return engine.evaluate(self._model._compiled, self.T, rho, x), rho, enrichment

    def _ln_fugacities_over_x(self) -> Array:
        def in_phase(phase: Homogeneous, rho: Array, enrichment: Array) -> Array:
            ideal = np.expand_dims(np.log(rho * self._model.gas_constant * self.T), -1)
            return ideal + phase.residual_potential + enrichment

        return self._in_all_phases(in_phase)

    def _in_all_phases(self, potential: Callable[[Homogeneous, Array, Array], Array]) -> Array:
        """A potential that the phases share. A polymer's fraction in a vapour underflows, which raises it."""
        main = self._main_phase()
        values, floored = potential(*main), main[2] < LN_UNDERFLOW
        for phase in self._padded()[1:] if floored.any() else ():
            with np.errstate(all="ignore"):
                own = potential(*self._evaluated(np.where(phase[..., 1:2] > 0, phase, np.nan)))
            values = np.where(floored, np.fmin(values, own), values)
        return values

    def _whole_system(self, incipient: bool = False) -> Point:
        """The Point, with the derivatives of the whole system where there are several phases."""
        rows = np.array(self._point)
        several = (np.isnan(rows[Field.p_rho]) | incipient) & ~np.isnan(rows[Field.Q])
        if self._split is not None and several.any():
            T, rho, p = rows[[Field.T, Field.rho, Field.p]][:, several]
            by_T, by_rho, energy = engine.slopes(
                self._model._compiled, T, p, self.x[several], self._split[:, several]
            )
            mass = np.broadcast_to(self.molar_mass, self.shape)[several]
            rows[Field.p_T, several], rows[Field.p_rho, several] = by_T * p / T, by_rho * p / rho
            rows[Field.cv, several] = energy / (T * mass)
        return Point(*rows)

    def _select(self, rows: Array, status: NDArray[np.int8], pick: Pick) -> MixtureState:
        x = self._x if self._x.ndim == 1 else pick(self._x)
        split = None if self._split is None else np.stack([pick(phase) for phase in self._split])
        return new_state(self._model, rows, status, x, split)

    def __reduce__(self) -> tuple[Any, ...]:
        return new_state, (
            self._model,
            np.asarray(self._point),
            np.array(self.status, np.int8),
            self._x,
            self._split,
        )

    def __repr__(self) -> str:
        if self._x is self._model._x:
            return super().__repr__()
        names = ", ".join(fluid.name for fluid in self._model.fluids)
        if self.shape:
            return f"<States of {names} ({self._model.name}): shape {self.shape}>"
        x = ", ".join(f"{fraction:.6g}" for fraction in self._x)
        return f"<State of {names} ({self._model.name}): {self._summary()}, x = [{x}]>"


class MixtureProperties(EquationProperties):
    def __init__(self, state: MixtureState) -> None:
        self.state = state

    def cp0(self) -> Any:
        state, model = self.state, self.state.model
        cv = engine.evaluate(model._compiled, state.T, 1.0, state._x).ideal_cv
        return plain((cv + model.gas_constant) / state.molar_mass)

    def throttling(self) -> Any:
        state, (phase, _, _) = self.state, self.state._main_phase()
        return plain(phase.throttling / state.molar_mass + 0 * state._point[Field.p_rho])

    def fugacity(self) -> Any:
        """Of the mixture as a whole, exp(sum x_i ln(f_i/x_i))."""
        state = self.state
        with np.errstate(all="ignore"):
            own = np.where(state.x > 0, state.x * state._ln_fugacities_over_x(), 0.0)
            return plain(np.exp(own.sum(axis=-1)) + 0 * state.T)


class Phase(ShareOfWhole, MixtureState):
    """One of a mixture's phases, as a state of its own."""

    __slots__ = ("_shares",)
    _shares: Array  # by moles and by mass, and the index of its label if the equilibrium decides that

    def _phase_codes(self) -> Any:
        return np.where(self._shares[2] > 0, self._shares[2].astype(int), super()._phase_codes())

    def _select(self, rows: Array, status: NDArray[np.int8], pick: Pick) -> Phase:
        shares = np.moveaxis(pick(np.moveaxis(self._shares, 0, -1)), -1, 0)
        return new_phase(self._model, rows, status, pick(self.x), shares)

    def __reduce__(self) -> tuple[Any, ...]:
        return new_phase, (*super().__reduce__()[1][:4], self._shares)

    def __repr__(self) -> str:
        share = "" if self.shape else f", fraction = {self.fraction:.6g}"
        return f"<Phase{super().__repr__().removeprefix('<State')[:-1]}{share}>"


def _chosen(what: str, name: str, known: tuple[str, ...]) -> str:
    if not isinstance(name, str) or name.removesuffix("_molar") not in known:
        raise unknown_name(what, name, known)
    return name.removesuffix("_molar")


def _fill(state: MixtureState, model: Any, rows: Array, status: NDArray[np.int8], x: Array) -> None:
    state._hold(model, rows, status)._split = None
    state._x = model._x if x is model._x or (x.ndim == 1 and np.array_equal(x, model._x)) else x


def new_state(
    model: Any, rows: Array, status: NDArray[np.int8], x: Array, split: Array | None
) -> MixtureState:
    """From rows and a status of the same shape, and a split that is zero where there is one phase."""
    state = MixtureState()
    _fill(state, model, rows, status, x)
    if split is not None and np.count_nonzero(rows[Field.Q] >= 0):
        state._split = split.reshape(MAX_PHASES, *status.shape, -1)
    return state


def new_phase(model: Any, rows: Array, status: NDArray[np.int8], x: Array, shares: Array) -> Phase:
    phase = Phase()
    _fill(phase, model, rows, status, x)
    phase._shares = shares
    shares.flags.writeable = False
    return phase
