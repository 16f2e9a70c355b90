"""How each output key, and each derivative string, is read from a state or a model."""

from __future__ import annotations

import functools
import math
import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from massieu._core import partials
from massieu._core.model import Model
from massieu._core.state import State
from massieu._errors import InvalidInputError, NoSuchStateError
from massieu.coolprop import _derivatives, _entropy, _facts, _keys
from massieu.coolprop._derivatives import variable
from massieu.coolprop._flash import Flash
from massieu.coolprop._keys import Key
from massieu.coolprop._reducing import DILUTE, equation_of, reducing, table, unsplit

# What CoolProp gives as the constants of IF97, where they are not the model's: its range without region 5.
IF97 = {"T_max": 1073.15, "T_triple": 273.16, "p_triple": 611.657, "P_min": 611.657}
# For two phases CoolProp gives these from the equation at the overall density, and programs test for that.
OF_ONE_PHASE = ("cp", "cp_molar", "cv", "cv_molar", "kappa_T", "alpha_v", "k_s")
TRANSPORT = ("viscosity", "conductivity", "prandtl", "surface_tension")
EVERYWHERE = (True, "nan")  # the options of a state; CoolProp evaluates a correlation wherever it is asked
VIRIAL_STEP = 1e-4  # in ln T, for the slopes of a mixture's virial coefficients
VIRIAL_DELTA = 1e-13  # where the tables are read for the limit of zero density

_NAME = r"\s*(\w+)\s*"
SLOPE = rf"d\({_NAME}\)/d\({_NAME}\)\|{_NAME}"
_FIRST, _SECOND = re.compile(SLOPE), re.compile(rf"d\({SLOPE}\)/d\({_NAME}\)\|{_NAME}")


class KeyedOutput(NamedTuple):
    """`read` takes a Flash if the output is trivial; else a State, after the Flash if it needs one."""

    name: str
    read: Callable[..., Any]
    trivial: bool = False
    needs_flash: bool = False

    def constant(self, flash: Flash) -> float:
        if self.name not in flash.constants:
            own = IF97.get(self.name) if flash.model.name == "if97" else None
            flash.constants[self.name] = own or float(self.read(flash))
        return flash.constants[self.name]

    def of_many(self, flash: Flash, state: State) -> Any:
        if self.trivial:
            return self.constant(flash)
        return self.read(flash, state) if self.needs_flash else self.read(state)

    def of_one(self, flash: Flash, state: State) -> float:
        value = self.of_many(flash, state)
        if value != value:
            advice = "; ask for it at Q = 0 or Q = 1" if 0 < state.Q < 1 else ""
            raise NoSuchStateError(f"{self.name} is not defined for this state ({state._summary()}){advice}")
        return float(value)


def _average(model: Model, name: str) -> float:
    return float(model._fractions() @ [getattr(fluid, name) for fluid in model._components])


def _pure(model: Model, wanted: str) -> Model:
    if model._has_composition:
        raise InvalidInputError(f"{wanted} is not offered for mixtures")
    return model


def _fact(name: str, model: Model) -> float:
    numbers = _facts.of(_pure(model, name).fluid)["numbers"]
    if name not in numbers:
        raise InvalidInputError(f"{name} is not known for {model.fluid.name}")
    return numbers[name]


def _triple_pressure(model: Model) -> float:
    """CoolProp's stored value, and for a mixture the average of its components'."""
    stored = [_facts.of(fluid)["numbers"].get("p_triple") for fluid in model._components]
    if all(stored) and (model._has_composition or model.name == "reference"):
        return float(model._fractions() @ stored)
    return _pure(model, "p_triple").state(T=model.fluid.T_min, Q=0.0, extrapolate=True).p


def _reducing_pressure(model: Model) -> float:
    own = equation_of(model, "p_reducing") if not model._has_composition else None
    T, rho = (own.T_reducing, own.rho_reducing) if own else reducing(model, "p_reducing")
    return unsplit(model, T, rho * model.molar_mass).p


_OF_MODEL: dict[str, Callable[[Model], float]] = {
    "gas_constant": lambda model: model.gas_constant,
    "molar_mass": lambda model: model.molar_mass,
    "acentric": lambda model: _pure(model, "acentric").fluid.acentric,
    "T_reducing": lambda model: reducing(model, "T_reducing")[0],
    "p_reducing": _reducing_pressure,
    "rhomolar_reducing": lambda model: reducing(model, "rhomolar_reducing")[1],
    "rhomass_reducing": lambda model: reducing(model, "rhomass_reducing")[1] * model.molar_mass,
    "T_triple": lambda model: _average(model, "T_min"),
    "p_triple": _triple_pressure,
    "P_min": _triple_pressure,
    "T_min": lambda model: model.T_min,
    "T_max": lambda model: model.T_max,
    "P_max": lambda model: model.p_max,
}
_CRITICAL: dict[str, Callable[[Flash], float]] = {
    "T_critical": lambda flash: flash.critical[0],
    "p_critical": lambda flash: flash.critical[1],
    "rhomolar_critical": lambda flash: flash.critical[2],
    "rhomass_critical": lambda flash: flash.critical[2] * flash.model.molar_mass,
}


def _trivial(name: str) -> Callable[[Flash], float]:
    of_model = _OF_MODEL.get(name) or functools.partial(_fact, name)
    return _CRITICAL.get(name) or (lambda flash: of_model(flash.model))


def _as_one_phase(name: str, state: State) -> Any:
    model, Q = state._model, state.Q
    if state._status is None and Q != Q:
        return getattr(state, name)
    if not model._is_one_equation and not model._has_composition:
        return getattr(state, name)
    if state._status is None:
        return getattr(unsplit(model, state.T, state.rho) if 0 < Q < 1 else state, name)
    split = (Q > 0) & (Q < 1)
    return getattr(unsplit(model, state.T, state.rho) if split.any() else state, name)


def _transport(name: str, flash: Flash, state: State) -> Any:
    """At a mixture's bubble or dew point, that of the phase which is present."""
    state._options = EVERYWHERE
    value, model = getattr(state, name), state._model
    if flash.is_pure or name == "surface_tension":
        return value
    if np.any(end := np.isnan(value) & ((state.Q == 0) | (state.Q == 1))):
        return np.where(end, getattr(unsplit(model, state.T, state.rho), name), value)[()]
    return value


def _quality(name: str, state: State) -> Any:
    Q = getattr(state, name)
    if type(Q) is float:
        return Q if Q == Q else -1.0
    return np.where(np.isnan(Q), -1.0, Q)


def alpha(part: str, i: int, j: int, state: State) -> Any:
    """d^(i+j) alpha / dtau^i ddelta^j of the part "alphar" or "alpha0"."""
    entry = table(state, part, max(i + j, 2), part)[i, j]
    if (part, i, j) == ("alpha0", 0, 0):
        entry = entry - _entropy.molar_shift(state) / state.model.gas_constant
    T_reducing, rho_reducing = reducing(state.model, part)
    return entry * (state.T / T_reducing) ** i * (rho_reducing / state.rho_molar) ** j


def _share(name: str, state: State) -> Any:
    """A key such as Hmolar_residual or Smass_idealgas. Both parts are taken at the state's T and rho."""
    model, residual = state.model, name.endswith("_residual")
    if model._is_one_equation or model._has_composition:
        A = table(state, "alphar" if residual else "alpha0", 2, name)
        RT = model._R * state.T
        h, u, s = RT * (A[1, 0] + A[0, 1]), RT * A[1, 0], model._R * (A[1, 0] - A[0, 0])
        s = s if residual else s + _entropy.molar_shift(state) / model.molar_mass
    else:
        gas = unsplit(model, state.T, DILUTE)
        h, s = gas.h + 0 * state.cp, gas.s - model._R * np.log(state.rho / DILUTE) + 0 * state.cp
        u = h - model._R * state.T
        h, s = (state.h - h, state.s - s) if residual else (h, s)
    return {"H": h, "S": s, "U": u, "G": h - state.T * s}[name[0]] * (
        model.molar_mass if "molar" in name else 1
    )


def _virial(name: str, state: State) -> Any:
    return getattr(state.model.virial(state.T, extrapolate=True, errors="nan"), f"{name[0]}_molar")


def _virial_slope(name: str, j: int, state: State) -> Any:
    if state.model._has_composition:
        steps = (state.T * (1 + sign * VIRIAL_STEP) for sign in (1, -1))
        above, below = (state.model.virial(T, extrapolate=True, errors="nan") for T in steps)
        own = f"{name[1]}_molar"
        return (getattr(above, own) - getattr(below, own)) / (2 * VIRIAL_STEP * state.T)
    equation = equation_of(state.model, name)
    A = state.model.alphar(equation.T_reducing / state.T, VIRIAL_DELTA, 3)
    return -A[1, j] / (state.T * (VIRIAL_DELTA * equation.rho_reducing) ** j)


def _fundamental_derivative(state: State) -> Any:
    return 1 + state.rho * _derivatives.second(state, "p", "rho", "s", "rho", "s") / (2 * state.w**2)


def _phase_identification(state: State) -> Any:
    """Venkatarathnam and Oellrich's parameter, which is above 1 in a liquid."""
    p = _derivatives.Jets(state, "PIP")["p"]
    return 2 - state.rho * (p.T_rho / p.T - p.rho_rho / p.rho)


_COMPUTED: dict[str, Callable[[State], Any]] = {
    "Tau": lambda state: reducing(state.model, "Tau")[0] / state.T,
    "Delta": lambda state: state.rho_molar / reducing(state.model, "Delta")[1],
    "fundamental_derivative_of_gas_dynamics": _fundamental_derivative,
    "alphar": functools.partial(alpha, "alphar", 0, 0),
    "dalphar_dtau_constdelta": functools.partial(alpha, "alphar", 1, 0),
    "dalphar_ddelta_consttau": functools.partial(alpha, "alphar", 0, 1),
    "alpha0": functools.partial(alpha, "alpha0", 0, 0),
    "dalpha0_dtau_constdelta": functools.partial(alpha, "alpha0", 1, 0),
    "dalpha0_ddelta_consttau": functools.partial(alpha, "alpha0", 0, 1),
    "d2alpha0_ddelta2_consttau": functools.partial(alpha, "alpha0", 0, 2),
    "d3alpha0_ddelta3_consttau": functools.partial(alpha, "alpha0", 0, 3),
    "Bvirial": functools.partial(_virial, "Bvirial"),
    "Cvirial": functools.partial(_virial, "Cvirial"),
    "dBvirial_dT": functools.partial(_virial_slope, "dBvirial_dT", 1),
    "dCvirial_dT": functools.partial(_virial_slope, "dCvirial_dT", 2),
    "PIP": _phase_identification,
}


def quiet(name: str, function: Callable[..., Any], *arguments: Any) -> KeyedOutput:
    """An output that is `function(state, *arguments)`, with NaN or inf for what is not defined."""

    def read(state: State) -> Any:
        with np.errstate(all="ignore"):
            try:
                return function(state, *arguments)
            except (ZeroDivisionError, OverflowError):  # of a single state's plain floats
                return math.nan

    return KeyedOutput(name, read)


@functools.cache
def of_key(key: Key) -> KeyedOutput:
    if key.trivial:
        return KeyedOutput(key.name, _trivial(key.name), trivial=True)
    if key.name == "Phase":
        return KeyedOutput(key.name, Flash.phase, needs_flash=True)
    if key.own in ("Q", "Q_mass"):
        return KeyedOutput(key.name, functools.partial(_quality, key.own))
    if key.own.removesuffix("_molar") in ("s", "g", "a"):
        return KeyedOutput(key.name, functools.partial(_entropy.shifted, key.own))
    if key.own in OF_ONE_PHASE:
        return KeyedOutput(key.name, functools.partial(_as_one_phase, key.own))
    if key.own in TRANSPORT:
        return KeyedOutput(key.name, functools.partial(_transport, key.own), needs_flash=True)
    if key.own:
        return KeyedOutput(key.name, operator.attrgetter(key.own))
    return quiet(key.name, _COMPUTED.get(key.name) or functools.partial(_share, key.name))


BY_NUMBER = {number: of_key(key) for number, key in _keys.BY_NUMBER.items()}


def numbered(constant: Any) -> KeyedOutput:
    return of_key(_keys.numbered(constant))


def first_derivative(name: str, of: str, by: str, constant: str) -> KeyedOutput:
    partials.check_names(of, by, constant)
    return KeyedOutput(name, operator.methodcaller("derivative", of, by, constant=constant))


def of_text(text: str) -> KeyedOutput:
    """A key, or a derivative such as "d(Hmass)/d(T)|P", "d(P)/d(T)|sigma" or "d(d(P)/d(D)|T)/d(D)|T"."""
    if not (isinstance(text, str) and text.startswith("d(")):
        return of_key(_keys.named(text))
    match = _FIRST.fullmatch(text) or _SECOND.fullmatch(text)
    if not match:
        raise InvalidInputError(
            f"a derivative is written as 'd(Hmass)/d(T)|P' or 'd(d(P)/d(D)|T)/d(D)|T', not {text!r:.100}"
        )
    words = match.groups()
    names = [variable(_keys.named(word)) for word in words if word.lower() != "sigma"]
    saturated = [k for k, word in enumerate(words) if word.lower() == "sigma"]
    if not saturated:
        return first_derivative(text, *names) if len(names) == 3 else quiet(text, _derivatives.second, *names)
    if saturated != list(range(2, len(words), 2)):
        raise InvalidInputError(f"sigma must stand for all that is held constant, unlike in {text!r:.100}")
    return quiet(
        text,
        _derivatives.along_saturation if len(names) == 2 else _derivatives.second_along_saturation,
        *names,
    )
