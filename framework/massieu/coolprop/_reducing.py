"""The reducing T and density of any model, and the tables of its Helmholtz energy in tau and delta."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from massieu._core import derivative_tables
from massieu._core.fields import Field
from massieu._core.model import Model
from massieu._core.state import State
from massieu._errors import InvalidInputError, MassieuError
from massieu._interface.equation import Equation
from massieu._interface.mixture import MixingSum, MultiFluidEquation

DILUTE = 1e-20  # kg/m3; any fluid is an ideal gas here
STEP = 3e-5  # in ln tau and ln delta; a central difference over it is good to about 1e-9
CUBICS = ("pr", "srk")


def equation_of(model: Model, wanted: str) -> Equation:
    if not model._is_one_equation:
        kind = "mixtures" if model._has_composition else "IF97"
        raise InvalidInputError(f"{wanted} is not offered for {kind}, only for one Helmholtz equation")
    return model.equation


def mixed(rule: MixingSum, x: Any) -> float:
    total = 0.0 if rule.linear is None else x @ rule.linear
    total += 0.0 if rule.quadratic is None else x @ rule.quadratic @ x
    for terms in rule.pairs:
        total += sum(terms.formula(x[i], x[j], **p) for (i, j), p in terms.parameters.items() if x[i] * x[j])
    return float(total)


def reducing(model: Model, wanted: str) -> tuple[float, float]:
    """T and the molar density. CoolProp reduces its cubics by 1 K and 1 mol/m3."""
    if isinstance(equation := model.equation, MultiFluidEquation):
        x = model._fractions()
        return mixed(equation.T_reducing, x), 1 / mixed(equation.v_reducing, x)
    if model.name in CUBICS or model._has_composition:
        return 1.0, 1.0
    equation = equation_of(model, wanted)
    return equation.T_reducing, equation.rho_reducing


def unsplit(model: Model, T: Any, rho: Any) -> State:
    """The equation at T and rho, even where it is unstable."""
    if type(T) is type(rho) is float:  # a mixture's shortcut for single states cannot give NaN
        with contextlib.suppress(MassieuError):
            return model.state(T=T, rho=rho, phase="single", extrapolate=True)
    return model.state(T=T, rho=rho, phase="single", extrapolate=True, errors="nan")


def _from_properties(model: Model, T: Any, rho: Any, order: int) -> Any:
    """The table of the whole alpha: exact to second order, and the third by central differences."""
    state, R = unsplit(model, T, rho), model._R
    A = np.full((order + 1, order + 1, *state.shape), np.nan)
    A[0, 1], A[1, 0], A[2, 0] = state.p / (rho * R * T), state.u / (R * T), -state._point[Field.cv] / R
    A[0, 0] = A[1, 0] - state.s / R
    A[1, 1] = A[0, 1] - state._point[Field.p_T] / (rho * R)
    A[0, 2] = state._point[Field.p_rho] / (R * T) - 2 * A[0, 1]
    if order > 2:
        up, down = np.exp([STEP, -STEP])
        by_tau = _from_properties(model, T * down, rho, 2) - _from_properties(model, T * up, rho, 2)
        by_delta = _from_properties(model, T, rho * up, 2) - _from_properties(model, T, rho * down, 2)
        A[3, 0] = by_tau[2, 0] / (2 * STEP) - 2 * A[2, 0]
        for j in range(3):
            A[2 - j, j + 1] = by_delta[2 - j, j] / (2 * STEP) - j * A[2 - j, j]
    return A


def table(state: State, part: str, order: int, wanted: str) -> Any:
    """A[i, j] of "alphar" or "alpha0" as `Model.alphar` has it, at the state's T and overall density."""
    model = state.model
    if not model._has_composition:
        equation = equation_of(model, wanted)
        tau, delta = equation.T_reducing / state.T, state.rho_molar / equation.rho_reducing
        if type(tau) is float:
            return derivative_tables.at_one_state(model._helmholtz, part, tau, delta, order, model._offsets)
        return getattr(model, part)(tau, delta, order)
    if order > 3:
        raise InvalidInputError(f"{wanted} is offered for mixtures up to the third order only")
    ideal = _from_properties(model, state.T, DILUTE + 0 * state.rho, order)
    ideal[0, 0] += np.log(state.rho / DILUTE)
    return ideal if part == "alpha0" else _from_properties(model, state.T, state.rho, order) - ideal
