"""First partial derivatives of a state, in one phase and along the saturation line."""

from __future__ import annotations

from typing import Any

import numpy as np

from massieu._core import caloric
from massieu._core.gradients import Gradient, gradients, jacobian
from massieu._core.layout import Point
from massieu._core.properties import plain
from massieu._core.state import State
from massieu._errors import InvalidInputError, unknown_name

_BASIC = ("T", "p", "h", "u", "s", "rho")
_PER_KILOGRAM = ("rho", "v", "h", "s", "u", "g", "a")
VARIABLES = ("T", "p", "Z", *_PER_KILOGRAM, *(f"{name}_molar" for name in _PER_KILOGRAM))
_MEASURES = {name: name.removesuffix("_molar").replace("rho", "v") for name in VARIABLES}


def check_names(of: str, by: str, constant: str) -> None:
    for name in (of, by, constant):
        if name not in VARIABLES:
            raise unknown_name("variable of a derivative", name, VARIABLES)
    if _MEASURES[by] == _MEASURES[constant]:
        raise InvalidInputError(f"{by} cannot change while {constant} is constant")


def ratio(state: State, basic: list[Gradient], of: str, by: str, constant: str) -> Any:
    if state._model._without_cp0:
        caloric.refuse(state._model, (of, by, constant))
    held = _gradient(state, basic, constant)
    return quotient(jacobian(_gradient(state, basic, of), held), jacobian(_gradient(state, basic, by), held))


def quotient(numerator: Any, denominator: Any) -> Any:
    """It is inf or NaN where the denominator is zero, for plain floats too."""
    if type(denominator) is float and denominator:
        return numerator / denominator
    with np.errstate(all="ignore"):
        return plain(np.divide(numerator, denominator))


def _gradient(state: State, basic: list[Gradient], name: str) -> Gradient:
    if name in _BASIC:
        return basic[_BASIC.index(name)]
    T, p, h, u, s, rho = basic
    weights: list[tuple[Any, Gradient]]
    if name.endswith("_molar"):
        factor = 1 / state.molar_mass if name == "rho_molar" else state.molar_mass
        weights = [(factor, _gradient(state, basic, name.removesuffix("_molar")))]
    elif name == "v":
        weights = [(-state.v * state.v, rho)]
    elif name == "Z":
        weights = [
            (state.v_molar / (state.model.gas_constant * state.T), p),
            (-state.Z / state.rho, rho),
            (-state.Z / state.T, T),
        ]
    else:
        weights = [(1.0, h if name == "g" else u), (-state.s, T), (-state.T, s)]
    first = second = 0.0
    for weight, gradient in weights:  # from Python 3.12 on, `sum` rounds floats otherwise than arrays
        first, second = first + weight * gradient[0], second + weight * gradient[1]
    return first, second


def boiling_slopes(liquid: State, vapor: State) -> tuple[Any, Any]:
    """dT/dp along the saturated liquid and vapour."""
    return liquid.model._boiling_slopes(liquid, vapor)


def along_saturation(phase: State, dT_dp: Any) -> list[Any]:
    """The derivatives by p of T, p, h, u, s and v of a saturated phase."""
    point = Point(*phase._point)
    drho_dp = quotient(1 - point.p_T * dT_dp, point.p_rho)
    _, _, h, u, s, _ = (by_T * dT_dp + by_rho * drho_dp for by_T, by_rho in gradients(point))
    return [dT_dp, 1.0, h, u, s, -drho_dp / point.rho**2]
