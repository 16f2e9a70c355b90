"""CoolProp's low-level interface."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NoReturn

from massieu._core.fields import Field
from massieu.coolprop import _derivatives, _keys, _outputs
from massieu.coolprop._outputs import KeyedOutput
from massieu.coolprop._reducing import table
from massieu.coolprop._state_fluid import FluidMethods
from massieu.coolprop._state_mixtures import MixtureMethods

Method = Callable[[Any], float]

FIELDS = {"T": Field.T, "P": Field.p, "Dmass": Field.rho, "Hmass": Field.h, "Smass": Field.s}
NOT_OFFERED = {
    "conformal_state": "the conformal state is private to a transport model",
    "conductivity_contributions": "a transport model gives its sum only",
    "viscosity_contributions": "a transport model gives its sum only",
    "criticality_contour_values": "all_critical_points gives the critical points themselves",
    "get_binary_interaction_string": "a model does not keep the names of its departure functions",
    "set_T": "a state changes as a whole, by update",
}


def _method(output: KeyedOutput) -> Method:
    def read(self: AbstractState) -> float:
        return self._read(output)

    def read_field(self: AbstractState) -> float:
        point = self._point
        return point[field] if point else self._read(output)

    field = int(FIELDS.get(output.name, -1))
    read.__doc__ = read_field.__doc__ = f"The output {output.name}."
    return read if field < 0 else read_field


def _keyed(name: str) -> Method:
    return _method(_outputs.of_text(name))


def _alpha(part: str, i: int, j: int) -> Method:
    return _method(_outputs.quiet(f"a derivative of {part}", functools.partial(_outputs.alpha, part, i, j)))


def _excess(name: str) -> tuple[Method, Method]:
    """Per kilogram and per mole."""
    return lambda self: self._excess_molar(name) / self.molar_mass(), lambda self: self._excess_molar(name)


def _refusal(name: str) -> Callable[..., NoReturn]:
    def refuse(self: AbstractState, *arguments: Any) -> NoReturn:
        raise _keys.not_offered(name, NOT_OFFERED[name])

    return refuse


@functools.cache
def _variables(*keys: int) -> tuple[str, ...]:
    return tuple(_derivatives.variable(_keys.numbered(key)) for key in keys)


@functools.cache
def _first_derivative(*keys: int) -> KeyedOutput:
    return _outputs.first_derivative("this derivative", *_variables(*keys))


@functools.lru_cache(maxsize=256)
def _derivative(function: Callable[..., Any], *keys: int) -> KeyedOutput:
    return _outputs.quiet("this derivative", function, *_variables(*keys))


class AbstractState(MixtureMethods, FluidMethods):
    """A fluid and its latest state: `AbstractState("HEOS", "Water")`, `update(PT_INPUTS, p, T)`, `rhomass()`.

    Methods have CoolProp's names and SI units. Unlike a `massieu.State` it changes, so threads cannot share
    one. It can be copied, pickled and subclassed.
    """

    def __repr__(self) -> str:
        summary = f": {self._state._summary()}" if self._state else ""
        return f"<AbstractState of {self.name() if self._made_of else 'no fluid'}{summary}>"

    T, p, Q, Qmass, tau, delta = map(_keyed, ("T", "P", "Q", "Qmass", "Tau", "Delta"))
    rhomass, hmass, smass, umass = map(_keyed, ("Dmass", "Hmass", "Smass", "Umass"))
    rhomolar, hmolar, smolar, umolar = map(_keyed, ("Dmolar", "Hmolar", "Smolar", "Umolar"))
    cpmass, cvmass, cp0mass = map(_keyed, ("Cpmass", "Cvmass", "Cp0mass"))
    cpmolar, cvmolar, cp0molar = map(_keyed, ("Cpmolar", "Cvmolar", "Cp0molar"))
    gibbsmass, helmholtzmass = map(_keyed, ("Gmass", "Helmholtzmass"))
    gibbsmolar, helmholtzmolar = map(_keyed, ("Gmolar", "Helmholtzmolar"))
    hmolar_residual, smolar_residual = map(_keyed, ("Hmolar_residual", "Smolar_residual"))
    gibbsmolar_residual = _keyed("Gmolar_residual")
    hmass_idealgas, hmolar_idealgas = map(_keyed, ("Hmass_idealgas", "Hmolar_idealgas"))
    smass_idealgas, smolar_idealgas = map(_keyed, ("Smass_idealgas", "Smolar_idealgas"))
    umass_idealgas, umolar_idealgas = map(_keyed, ("Umass_idealgas", "Umolar_idealgas"))
    speed_sound, compressibility_factor, PIP = map(_keyed, ("speed_of_sound", "Z", "PIP"))
    isothermal_compressibility = _keyed("isothermal_compressibility")
    isobaric_expansion_coefficient = _keyed("isobaric_expansion_coefficient")
    fundamental_derivative_of_gas_dynamics = _keyed("fundamental_derivative_of_gas_dynamics")
    Bvirial, Cvirial, dBvirial_dT, dCvirial_dT = map(
        _keyed, ("Bvirial", "Cvirial", "dBvirial_dT", "dCvirial_dT")
    )
    molar_mass, gas_constant, acentric_factor = map(_keyed, ("molar_mass", "gas_constant", "acentric"))
    T_critical, p_critical, T_reducing = map(_keyed, ("T_critical", "p_critical", "T_reducing"))
    rhomass_critical, rhomolar_critical = map(_keyed, ("rhomass_critical", "rhomolar_critical"))
    rhomass_reducing, rhomolar_reducing = map(_keyed, ("rhomass_reducing", "rhomolar_reducing"))
    Tmin, Tmax, pmax, Ttriple, p_triple = map(_keyed, ("Tmin", "Tmax", "pmax", "Ttriple", "ptriple"))
    viscosity, conductivity, Prandtl = map(_keyed, ("viscosity", "conductivity", "Prandtl"))
    surface_tension, dipole_moment = map(_keyed, ("surface_tension", "dipole_moment"))

    hmass_excess, hmolar_excess = _excess("h")
    smass_excess, smolar_excess = _excess("s")
    umass_excess, umolar_excess = _excess("u")
    gibbsmass_excess, gibbsmolar_excess = _excess("g")
    helmholtzmass_excess, helmholtzmolar_excess = _excess("a")
    volumemass_excess, volumemolar_excess = _excess("v")

    def neff(self) -> float:
        """The effective hardness of the repulsion."""
        A = table(self._current, "alphar", 2, "neff")
        return float(-3 * (A[0, 1] - A[1, 1]) / A[2, 0])

    def _derived(self, function: Callable[..., Any], *keys: int) -> float:
        return self._read(_derivative(function, *keys))

    def first_partial_deriv(self, of: int, by: int, constant: int) -> float:
        """Two phases stay in equilibrium."""
        if self._other:
            return self._other.first_partial_deriv(*map(_keys.numbered, (of, by, constant)))
        return self._read(_first_derivative(of, by, constant))

    def second_partial_deriv(
        self, of: int, by: int, constant: int, then_by: int, then_constant: int
    ) -> float:
        return self._derived(_derivatives.second, of, by, constant, then_by, then_constant)

    def first_saturation_deriv(self, of: int, by: int) -> float:
        return self._derived(_derivatives.along_saturation, of, by)

    def second_saturation_deriv(self, of: int, by: int, then_by: int) -> float:
        return self._derived(_derivatives.second_along_saturation, of, by, then_by)

    def first_two_phase_deriv(self, of: int, by: int, constant: int) -> float:
        """At Q = 0 and 1 it is the limit from inside the two-phase region."""
        state = self._two_phases()
        if state.Q in (0, 1):
            state = state.model.state(p=state.p, Q=min(max(state.Q, 1e-300), 1 - 1e-16), extrapolate=True)
        return _first_derivative(of, by, constant).of_one(self._flash, state)

    def second_two_phase_deriv(
        self, of: int, by: int, constant: int, then_by: int, then_constant: int
    ) -> float:
        """Of the density, by the enthalpy and by the pressure."""
        return self._derived(_derivatives.second_in_two_phases, of, by, constant, then_by, then_constant)

    def first_two_phase_deriv_splined(self, of: int, by: int, constant: int, x_end: float) -> float:
        """Of the density by the enthalpy or the pressure, smoothed from the liquid up to Q = x_end."""
        end = _keys.number(x_end, "x_end")
        return self._derived(functools.partial(_derivatives.splined, Q_end=end), of, by, constant)


def _add_derivatives_of_alpha() -> None:
    """Those from `alphar` and `dalphar_dDelta` to `d4alphar_dTau4`, and the same of alpha0."""

    def by(variable: str, times: int) -> str:
        return f"_d{variable}{times if times > 1 else ''}" if times else ""

    for part in ("alphar", "alpha0"):
        for i in range(5):
            for j in range(5 - i):
                prefix = ("", "d", "d2", "d3", "d4")[i + j]
                setattr(AbstractState, prefix + part + by("Delta", j) + by("Tau", i), _alpha(part, i, j))


_add_derivatives_of_alpha()
for _name in NOT_OFFERED:
    setattr(AbstractState, _name, _refusal(_name))
