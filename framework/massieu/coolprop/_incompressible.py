"""CoolProp's backend INCOMP: incompressible liquids and solutions."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, Self

import numpy as np

from massieu._errors import AmbiguousStateError, InvalidInputError, OutOfRangeError, unknown_name
from massieu._interface import registry
from massieu._interface.liquid import Liquid
from massieu._liquids.model import LiquidModel, split_name
from massieu._liquids.series import P_ZERO
from massieu.coolprop._backend import Backend, Basis
from massieu.coolprop._keys import Key
from massieu.coolprop._limits import without_hint

FAMILY = "incompressible"
T_ZERO = 293.15  # K; CoolProp's h is zero here, even for a liquid whose range ends far from it
LEAST_PRESSURE = 1e-300  # Pa; stands for p = 0, which CoolProp takes
_VARIABLES = {"T": "T", "P": "p", "Dmass": "rho", "Hmass": "h", "Smass": "s", "Umass": "u", "Q": "Q"}
_PROPERTIES = _VARIABLES | {"Gmass": "g", "Helmholtzmass": "a", "Cpmass": "cp", "Cvmass": "cv"}
_PROPERTIES |= {"isobaric_expansion_coefficient": "alpha_v", "Prandtl": "prandtl"}
_PROPERTIES |= {"viscosity": "viscosity", "conductivity": "conductivity"}
_READERS = {name: attrgetter(own) for name, own in _PROPERTIES.items() if name != "Q"}


def _liquids() -> dict[str, Liquid]:
    return dict(registry.catalogue().liquids[FAMILY].liquids())


def listed(*, solutions: bool) -> str:
    """The global parameter "incompressible_list_solution", or else "incompressible_list_pure"."""
    return ",".join(name for name, liquid in _liquids().items() if bool(liquid.basis) == solutions)


@functools.lru_cache(maxsize=256)
def _model(liquid: Liquid, fraction: float) -> LiquidModel:
    model = LiquidModel(liquid, fraction if liquid.basis else None, FAMILY)
    if liquid.T_zero != T_ZERO:
        model._shift_zero(
            (_enthalpy(liquid, fraction, liquid.T_zero) - _enthalpy(liquid, fraction, T_ZERO), 0.0)
        )
    return model


def _enthalpy(liquid: Liquid, fraction: float, T: float) -> float:
    """At the pressure of the zero, by the correlations alone, which may be far beyond their range."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    heat = (
        (T - T_ZERO) / 2 * weights @ liquid.heat_capacity((T + T_ZERO + (T - T_ZERO) * nodes) / 2, fraction)
    )
    rho, below, above = liquid.density(T + np.array([0.0, -1e-3, 1e-3]), fraction)
    return float(heat + P_ZERO / rho * (1 + T / rho * (above - below) / 2e-3))


class IncompressibleBackend(Backend):
    backend_name = "IncompressibleBackend"

    def __init__(self, fluid: str) -> None:
        liquids = _liquids()
        if fluid not in liquids:
            raise unknown_name("incompressible liquid", fluid, liquids, "letter case matters")
        self._liquid = liquids[fluid]
        self.basis = self._liquid.basis or "mass"
        self._fraction = 0.0
        self._state: Any = None

    @classmethod
    def from_string(cls, fluid: str) -> Self:
        name, fraction = split_name(fluid)
        backend = cls(name)
        if fraction is not None and not 0 <= fraction <= 1:
            raise InvalidInputError(f"the fraction in {fluid!r:.60} is not between 0 and 1")
        backend.set_fractions([1.0 if fraction is None else fraction], backend.basis)
        return backend

    def __copy__(self) -> Self:
        """`copy.copy` would take longer than a state."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def name(self) -> str:
        return self._liquid.name

    def set_fractions(self, fractions: Sequence[float], basis: Basis) -> None:
        if len(fractions) != 1:
            raise InvalidInputError(f"{self.name()} takes one fraction, the solute's, not {len(fractions)}")
        if self._liquid.basis not in (None, basis):
            raise InvalidInputError(f"{self.name()} is defined by its {self.basis} fraction, not by {basis}")
        self._fraction, self._state = float(fractions[0]) if self._liquid.basis else 0.0, None

    def get_fractions(self, basis: Basis) -> list[float]:
        if self._liquid.basis not in (None, basis):
            raise InvalidInputError(f"{self.name()} is defined by its {self.basis} fraction, not by {basis}")
        return [self._fraction if self._liquid.basis else 1.0]

    def update(self, key1: Key, value1: float, key2: Key, value2: float) -> None:
        self._state = None
        first, second = _VARIABLES.get(key1.name), _VARIABLES.get(key2.name)
        if first is None or second is None or first == second:
            raise InvalidInputError(f"{key1.name} and {key2.name} are no inputs of an incompressible liquid")
        inputs: dict[str, Any] = {first: value1, second: value2}
        if inputs.get("p") == 0:
            inputs["p"] = LEAST_PRESSURE
        try:
            self._state = _model(self._liquid, self._fraction).state(**inputs)
        except AmbiguousStateError as error:  # as on either side of a maximum of the density
            self._state = error.states[-1]
        except OutOfRangeError as error:
            raise OutOfRangeError._deferred(functools.partial(without_hint, error)) from None

    def output(self, key: Key) -> float:
        name, state = key.name, self._state
        if name in _READERS and state is not None:
            return _READERS[name](state)
        if name in ("T", "P", "Q"):  # -inf is what CoolProp has for a value that is not set
            return 0.0 if state is not None and state.Q == 0 else -math.inf
        if name in _READERS:
            return math.nan
        liquid = self._liquid
        constants = {"T_min": liquid.T_min, "T_max": liquid.T_max}
        constants["fraction_min"], constants["fraction_max"] = liquid.fractions
        if name in constants:
            return constants[name]
        if name == "T_freeze" and liquid.freezing_point:
            if not liquid.fractions[0] <= round(self._fraction, 14) <= liquid.fractions[1]:
                span = "from {:g} to {:g}".format(*liquid.fractions)
                raise OutOfRangeError(
                    f"the data of {liquid.name} cover fractions {span}, not {self._fraction}"
                )
            return float(liquid.freezing_point(self._fraction))
        raise InvalidInputError(f"the incompressible liquid {liquid.name} has no data for {name}")

    def first_partial_deriv(self, of: Key, by: Key, constant: Key) -> float:
        if self._state is None:
            raise InvalidInputError("there is no state yet; call update first")
        names = [_PROPERTIES.get(key.name, key.name) for key in (of, by, constant)]
        return self._state.derivative(names[0], names[1], constant=names[2])

    def fluid_param_string(self, name: str) -> str:
        return self.name() if name == "long_name" else super().fluid_param_string(name)
