"""One Helmholtz equation for one fluid."""

from __future__ import annotations

import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from massieu._arrays.kinds import Values
from massieu._codegen.helmholtz import Helmholtz
from massieu._core import derivative_tables
from massieu._core.equation_properties import EquationProperties
from massieu._core.layout import NO_SUCH_STATE, OK, Point
from massieu._core.model import ZERO_DENSITY, Errors, Model, set_default_kind
from massieu._core.properties import exp, plain
from massieu._core.results import Spinodal, Virial
from massieu._core.state import State
from massieu._errors import InvalidInputError, NoSuchStateError
from massieu._interface import registry
from massieu._interface.equation import Equation, Term
from massieu._interface.fluid import Fluid
from massieu._pure import engine, two_phase_derivatives
from massieu._pure.messages import HelmholtzCauses
from massieu._pure.one_fluid import OneFluidModel, restore
from massieu._pure.state import new_state
from massieu._pure.stored_kernels import indexed
from massieu._pure.surface import Limits, Surfaces
from massieu._pure.virial import virial_coefficients

__all__ = ["Model", "PureModel"]  # whoever takes `Model` from here can call it


@functools.lru_cache(maxsize=512)
def _prepare(fluid: Fluid, equation: Equation, catalogue: registry.Catalogue) -> tuple[Equation, Surfaces]:
    """Shared by all models of an equation, for as long as no plugin has changed what its terms mean."""
    inherited = ("T_min", "T_max", "p_max", "molar_mass", "ideal_gas")
    T_min, T_max, p_max, molar_mass, ideal_gas = values = [
        getattr(equation, name) or getattr(fluid, name) for name in inherited
    ]
    melting = fluid.melting_line.segments if fluid.melting_line else ()
    if T_min > fluid.T_min:  # the equation does not reach the triple point, so not beyond it either
        melting = tuple(segment for segment in melting if not segment.falling)
    made_of = equation, ideal_gas, molar_mass
    return attrs.evolve(equation, **dict(zip(inherited, values, strict=True))), Surfaces(
        indexed(Helmholtz(*made_of), made_of, catalogue),
        Limits(T_min, T_max, p_max, melting),
        fluid=fluid,
        molar_mass=molar_mass,
        gas_only=equation.gas_only,
        curves=(equation.bubble, equation.dew) if equation.bubble and equation.dew else None,
    )


class PureModel(OneFluidModel):
    """A Helmholtz equation for a pure or pseudo-pure fluid. It is what `Model(fluid, equation)` makes."""

    __slots__ = ("_without_cp0",)
    _CAUSES = HelmholtzCauses
    _solvers = engine.SOLVERS
    _is_one_equation = True

    def _set_up(self, fluid: str | Fluid, equation: Equation) -> None:
        if not isinstance(equation, Equation):
            raise InvalidInputError(f"a Model needs a massieu.Equation, not {equation!r:.60}")
        self._fluid = registry.fluid(fluid)
        self._equation, self._surfaces = _prepare(self._fluid, equation, self._catalogue)
        self._molar_mass, self._R = self._equation.molar_mass or 0.0, self._helmholtz.R
        self._without_cp0 = () if self._equation.ideal_gas.has_heat_capacity else (self._fluid.name,)

    def _with_stand_in(self) -> Model:
        if not self._without_cp0:
            return self
        other = PureModel(self._fluid, self._equation, self._name)
        other._without_cp0 = ()
        return other

    def _helmholtz_for(self, wanted: str) -> Helmholtz:
        return self._surfaces.equation

    @property
    def _has_liquid(self) -> bool:
        return self._surfaces.critical is not None

    @property
    def _scaled_fluids(self) -> tuple[Fluid, ...]:
        return (self._surfaces.scaled_fluid,)

    @property
    def _p_least(self) -> float:
        return self._surfaces.p_least

    @property
    def _terms(self) -> tuple[Term, ...]:
        return self._equation.terms + self._equation.ideal_gas.terms

    def _properties_at(self, state: State) -> EquationProperties:
        return HelmholtzProperties(self._surfaces.equation, state)

    def _boiling_slopes(self, liquid: State, vapor: State) -> tuple[Any, Any]:
        return two_phase_derivatives.equilibrium_slopes(liquid, vapor)

    @property
    def critical_point(self) -> State:
        if self._surfaces.critical is None:
            raise NoSuchStateError(f"{self._title} has no critical point: it has no liquid")
        T, rho = self._surfaces.critical
        return self._on_stability_limit(T, rho, np.zeros((), np.int8))

    def _spinodal(self, T: Values, extrapolate: bool, errors: Errors) -> Spinodal:
        saturated = self.state(T=T, Q=0.0, extrapolate=extrapolate, errors=errors)
        temperatures = np.array(saturated.T)
        densities = engine.at_temperatures(self._surface(False), "spinodals", temperatures)
        if extrapolate and np.isnan(densities).any():
            beyond = engine.at_temperatures(self._surface(True), "spinodals", temperatures)
            densities = np.where(np.isnan(densities), beyond, densities)
        status = np.array(saturated.status, np.int8)
        missing = np.isnan(densities[0]) & (status == OK)
        if errors == "raise" and missing.any():
            where = f"{self._title} at T = {temperatures[missing][0]:.10g} K"
            raise NoSuchStateError(f"{where} has no spinodal: the isotherm has no loop")
        status[missing] = NO_SUCH_STATE
        return Spinodal(*(self._on_stability_limit(temperatures, rho, status) for rho in densities))

    def _on_stability_limit(self, T: Any, rho: Any, status: NDArray[np.int8]) -> State:
        p, h, s, p_T, _, cv = self._helmholtz.properties(T, rho)
        h, s = h + self._offsets[0], s + self._offsets[1]
        point = Point(T=T + 0 * p, rho=rho, p=p, h=h, s=s, Q=np.nan * p, p_T=p_T, p_rho=abs(0 * p), cv=cv)
        return new_state(self, np.array(point), status)

    def _virial(self, T: Values, extrapolate: bool, errors: Errors) -> Virial:
        gas = self.state(T=T, rho=ZERO_DENSITY, phase="single", extrapolate=extrapolate, errors=errors)
        cp0 = np.nan * gas.T if self._without_cp0 else gas.cp0
        return virial_coefficients(self._helmholtz, gas.T, cp0, self._molar_mass)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (PureModel, self._fluid, self._equation, self._name, self._offsets)


set_default_kind(PureModel)


class HelmholtzProperties(EquationProperties):
    def __init__(self, equation: Helmholtz, state: State) -> None:
        self.equation, self.state = equation, state

    def _residual(self) -> Any:
        equation, state = self.equation, self.state
        tau, delta = equation.T_reducing / state.T, state.rho / equation.rho_reducing
        if state._status is None:
            return derivative_tables.at_one_state(equation, "alphar", tau, delta, 2, (0.0, 0.0))
        return equation.residual.evaluate(tau, delta, 2)

    def cp0(self) -> Any:
        equation, entries = self.equation, ((2, 0),)
        tau = equation.T_ideal / self.state.T
        if self.state._status is None:
            (curvature,) = derivative_tables.entries_at(equation.ideal, entries, tau, 1.0)
        else:
            (curvature,) = equation.ideal.kernel(entries)(tau, 1.0)
        return plain(equation.R * (1 - curvature))

    def throttling(self) -> Any:
        A, state = self._residual(), self.state
        return plain(A[0, 1] + A[0, 2] + A[1, 1]) * self.equation.R * state.T * state.kappa_T

    def fugacity(self) -> Any:
        A, state = self._residual(), self.state
        own = state.rho * self.equation.R * state.T * exp(plain(A[0, 0] + A[0, 1]))
        return two_phase_derivatives.or_vapor_fugacity(state, own)
