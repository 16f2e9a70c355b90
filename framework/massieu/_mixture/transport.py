"""The transport properties of a mixture's phases, and the surface tension between them."""

from __future__ import annotations

import functools
from typing import Any

import attrs
import numpy as np

from massieu._autodiff.graph import ordered
from massieu._codegen.kernel import Kernel
from massieu._core.fields import Field
from massieu._core.layout import Point
from massieu._core.state import State
from massieu._interface import registry
from massieu._interface.tracing import traced
from massieu._interface.transport import Transport
from massieu._mixture import engine
from massieu._pure.model import PureModel
from massieu._transport.entries import FIELDS
from massieu._transport.formula_state import FormulaState, Tracing
from massieu._transport.methods import Array, Formula, ModelTransport, one_phase_property
from massieu._transport.mixture_steps import DOMINANT, EVALUATED, IDEAL, TRUSTED
from massieu._transport.one_fluid import surface_tension_kernel

FROZEN = 0.15  # 1 - T/Tc within which the parachor of a dilute component keeps its value


class MixtureFormulaState(FormulaState):
    """Its thermodynamic properties are variables, which `MixtureKernel` fills from the mixture's equation."""

    def __init__(self, owner: MixtureKernel, transport: Transport, T: Any, rho_molar: Any) -> None:
        model, self._owner = owner.model, owner
        super().__init__(owner.tracing, model.fluids[0], None, transport, T, rho_molar)
        self.fluids, self.x, self.gas_constant = model.fluids, owner.x, model.gas_constant
        self.molar_mass = np.sum(owner.x * model.molar_masses)
        self.evaluated = {name: owner.tracing.variable() for name in EVALUATED}
        self.__dict__.update(self.evaluated)
        owner.states.append(self)

    def at(self, *, T: Any = None, rho_molar: Any = None) -> FormulaState:
        where = self.T if T is None else T, self.rho_molar if rho_molar is None else rho_molar
        return MixtureFormulaState(self._owner, self._transport, *where)


class MixtureKernel:
    """A formula of a mixture. For each state that it reads, a small kernel says where that is."""

    def __init__(self, model: Any, transport: Transport, formula: Formula) -> None:
        self.model, self.tracing = model, Tracing()
        self.states: list[MixtureFormulaState] = []
        fields, x = ([self.tracing.variable() for _ in each] for each in (FIELDS, model.fluids))
        self.x = self.tracing.symbol(x)
        state = MixtureFormulaState(
            self, transport, fields[0], fields[1] / np.sum(self.x * model.molar_masses)
        )
        state._know(*fields[1:])
        outputs = traced(self.tracing.graph, "the transport formula", formula, state)
        places = [[own.T.nodes.item(), own.rho_molar.nodes.item()] for own in self.states]
        read = set(ordered([*outputs, *(node for place in places for node in place)]))
        inputs = [each.nodes.item() for each in (*fields, *x)]
        self.stages = []
        for own, place in zip(self.states, places, strict=True):
            if wanted := {
                name: v.nodes.item() for name, v in own.evaluated.items() if v.nodes.item() in read
            }:
                self.stages.append((None if own is state else Kernel(inputs, place), list(wanted)))
                inputs = [*inputs, *wanted.values()]
        self.kernel = Kernel(inputs, outputs)

    def __call__(self, point: Any, x: Array) -> Array:
        inputs = [*(point[field] for field in FIELDS), *np.moveaxis(x, -1, 0)]
        mass = x @ self.model.molar_masses
        for place, wanted in self.stages:
            T, rho = place(*inputs) if place else (point[Field.T], point[Field.rho] / mass)
            densities = np.multiply.outer([1.0, IDEAL] if "s_plus" in wanted else [1.0], rho)
            phases = engine.evaluate(self.model._compiled, T, densities, x)
            own: Any = Point(*phases.point)
            R = self.model.gas_constant / mass
            found = {"p": own.p[0], "dp_dT": own.p_T[0], "dp_drho": own.p_rho[0], "cv": own.cv[0]}
            found |= {
                "cp0": phases.ideal_cv[0] / mass + R,
                "s_plus": (own.s[-1] - own.s[0]) / R + np.log(IDEAL),
            }
            inputs += [found[name] for name in wanted]
        return self.kernel(*inputs)


class MixtureTransport(ModelTransport):
    """Shared by all compositions of one equation."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._kernels: dict[str, MixtureKernel] = {}
        self._surface_tensions: dict[int, tuple[float, Kernel]] = {}

    def evaluate(self, formula: Formula, state: State) -> Array:
        return MixtureKernel(self.model, Transport(), formula)(state._point, state.x)

    def kernel(self, name: str) -> MixtureKernel:
        """Of the viscosity or the conductivity."""
        if name not in self._kernels:
            formula = functools.partial(one_phase_property, name, self.correlation(name))
            with registry.using(self.model._catalogue):
                self._kernels.setdefault(name, MixtureKernel(self.model, self.needed_for(name), formula))
        return self._kernels[name]

    def flagged_values(self, state: State, name: str) -> Array:
        if name == "surface_tension":
            return self._by_parachors(state._as_array()).reshape(state.shape)
        rows = np.reshape(state._point, (len(state._point), -1))
        x = state.x.reshape(-1, len(self.model.fluids))
        (values,) = self.kernel(name)(rows, x)
        for i, pure in self.own_models.items():
            if (near := (x[:, i] > DOMINANT) & np.isfinite(values)).any():
                values[near] *= self._towards_own(name, i, pure, rows[:, near], x[near])
        return values.reshape(state.shape)

    @functools.cached_property
    def own_models(self) -> dict[int, PureModel]:
        """Of the components that have their own equation here, and so by default their own correlations."""
        if self.model._transport_choice is not None:
            return {}
        equations = zip(self.model.fluids, getattr(self.model.equation, "components", ()), strict=False)
        with registry.using(self.model._catalogue):
            return {
                i: PureModel(fluid, own)
                for i, (fluid, equation) in enumerate(equations)
                for own in fluid.equations
                if own.terms == equation.terms
            }

    def _towards_own(self, name: str, i: int, pure: PureModel, rows: Array, x: Array) -> Array:
        """The factor that turns the mixture's method into component i's own as its fraction goes to 1.

        It is their ratio for the pure component, at the mixture's reduced state. That state can be one where
        the correlation makes no sense, so a ratio far from 1 fades out, unless the mixture is nearly pure.
        """
        compiled, masses, alone = self.model._compiled, self.model.molar_masses, np.eye(x.shape[-1])[i]
        volume = x @ compiled.vc
        f = compiled.Tc[i] * volume / (x @ (compiled.vc * compiled.Tc))
        h, m = volume / compiled.vc[i], masses[i] / (x @ masses)
        scaled = rows.copy()
        factors = {
            Field.T: f,
            Field.rho: h * m,
            Field.p: f * h,
            Field.p_T: h,
            Field.p_rho: f / m,
            Field.cv: 1 / m,
        }
        for field, factor in factors.items():
            scaled[field] *= factor
        (own,) = pure._transport_properties.kernel(name)(*scaled[list(FIELDS)])
        (general,) = self.kernel(name)(scaled, alone)
        with np.errstate(all="ignore"):
            gap = np.log(own / general)
            gap = np.where(np.isfinite(gap), gap / (1 + (gap * (1 - x[:, i]) / TRUSTED) ** 2), 0.0)
        return np.exp(((x[:, i] - DOMINANT) / (1 - DOMINANT)) ** 2 * gap)

    def _by_parachors(self, state: Any) -> Array:
        """sigma^(1/4) = sum of P_i (x_i rho' - y_i rho''), between a vapour and one liquid."""
        sigma, phases = np.full(state.shape, np.nan), state.phases
        if len(phases) < 2:
            return sigma
        both = (phases[0].phase == "gas") & np.isfinite(phases[1].rho)
        both &= np.isnan(phases[2].rho) if len(phases) > 2 else True
        (y, vapor), (x, liquid) = ((phase.x[both], phase.rho_molar[both]) for phase in phases[:2])
        root = np.zeros(len(x))
        for i in np.nonzero((x + y).any(axis=0))[0].tolist():
            root += self._parachor(i, state.T[both], x[:, i]) * (x[:, i] * liquid - y[:, i] * vapor)
        sigma[both] = np.where(np.isnan(root), -np.inf, np.maximum(root, 0.0) ** 4)
        return sigma

    def _parachor(self, i: int, T: Array, fraction: Array) -> Array:
        """From the saturated component in this model, which makes the pure limit exact."""
        pure, fluid = self.model._at(np.eye(len(self.model.fluids))[i]), self.model.fluids[i]
        pure = self.own_models.get(i, pure)
        if i not in self._surface_tensions:
            own, Tc = self.correlation("surface_tension"), pure.critical_point.T
            if len(self.model.fluids) > 1:
                own = attrs.evolve(own, residual=own.residual[i : i + 1])
            with registry.using(self.model._catalogue):
                self._surface_tensions[i] = (
                    Tc,
                    surface_tension_kernel(fluid, Transport(surface_tension=own), Tc),
                )
        Tc, kernel = self._surface_tensions[i]
        T = np.minimum(np.maximum(T, max(pure.T_min, fluid.T_min)), Tc * (1 - FROZEN * (1 - fraction) - 1e-9))
        saturated = pure.saturation(T=T, extrapolate=True, errors="nan")
        return abs(kernel(T)[0]) ** 0.25 / (saturated.liquid.rho_molar - saturated.vapor.rho_molar)
