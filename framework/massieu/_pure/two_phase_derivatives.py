"""First partial derivatives of one fluid's states, whose two phases stay in equilibrium."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from massieu._core.fields import Field
from massieu._core.gradients import Gradient, gradients
from massieu._core.layout import Point
from massieu._core.partials import along_saturation, boiling_slopes, check_names, ratio
from massieu._core.state import State
from massieu._pure.flash.one_equation.structures import LN_P, T_VAPOR
from massieu._pure.saturation_curve import column_at

DISTINCT = 1 + 1e-6  # the least ratio of the densities of two phases that can be told apart


class Coexisting(NamedTuple):
    """Two-phase states and their phases."""

    whole: State
    liquid: State
    vapor: State


def or_else(state: State, single: Any, two_phase: Callable[[Coexisting], Any]) -> Any:
    """The values for one phase, with those of a function put in where there are two."""
    if state._status is None and not 0 < state.Q < 1:
        return float(single)
    flat = state._as_array()
    mixed = (flat.Q > 0) & (flat.Q < 1)
    if not mixed.any():
        return single
    whole = flat[mixed]
    values = np.array(np.broadcast_to(single, state.shape), dtype=float).ravel()
    with np.errstate(all="ignore"):
        model = state.model._with_stand_in()
        phases = (model.state(p=whole.p, Q=Q, extrapolate=True, errors="nan") for Q in (0.0, 1.0))
        values[mixed] = two_phase(Coexisting(whole, *phases))
    return values.reshape(state.shape) if state.shape else float(values[0])


def or_two_phase(state: State, single: Any, of: str, by: str, constant: str) -> Any:
    return or_else(state, single, lambda split: ratio(split.whole, _two_phase(split), of, by, constant))


def or_vapor_fugacity(state: State, single: Any) -> Any:
    return or_else(state, single + 0 * state._point[Field.p_rho], lambda split: split.vapor.fugacity)


def derivative(state: State, of: str, by: str, constant: str) -> Any:
    check_names(of, by, constant)
    if state._status is None and (basic := _of_single_state(state)):
        return ratio(state, basic, of, by, constant)
    with np.errstate(all="ignore"):
        single = ratio(state, gradients(Point(*np.asarray(state._point))), of, by, constant) + 0 * state.T
    return or_two_phase(state, single, of, by, constant)


def _of_single_state(state: State) -> list[Gradient] | None:
    """The gradients in plain floats, which cost a tenth of arrays. None if they might divide by zero."""
    point = state._point
    if point[Field.p_rho] > 0:
        return gradients(point)
    if 0 < point[Field.Q] < 1 and (ends := _distinct_phases(state)):
        with np.errstate(all="ignore"):
            return _two_phase(Coexisting(state, *ends))
    return None


def _distinct_phases(state: State) -> tuple[State, State] | None:
    """The liquid and the vapour at a single state's pressure, if they are stable and clear of each other."""
    model, p = state._model._with_stand_in(), state.p
    liquid = model.state(p=p, Q=0.0, extrapolate=True, errors="nan")
    vapor = model.state(p=p, Q=1.0, extrapolate=True, errors="nan")
    stable = liquid._point[Field.p_rho] > 0 and vapor._point[Field.p_rho] > 0
    return (liquid, vapor) if stable and liquid.rho > vapor.rho * DISTINCT else None


def equilibrium_slopes(liquid: State, vapor: State) -> tuple[Any, Any]:
    """By Clapeyron's equation, or from a pseudo-pure fluid's published curves."""
    model = liquid.model
    # At the critical point the ratio is 0/0, and tends to the slope of the critical isochore.
    distinct = liquid.rho > vapor.rho * DISTINCT
    expansion, heat = vapor.v - liquid.v, vapor._point[Field.s] - liquid._point[Field.s]
    if distinct is True and heat:
        slope = expansion / heat
    else:
        slope = np.where(distinct, np.divide(expansion, heat), 1 / liquid._point[Field.p_T])
    if model.equation.dew is None:
        return slope, slope
    surface = model._surface(bool(np.any(liquid.T < 0.999 * model.T_min)))
    dp_dx = liquid.p * column_at(surface, LN_P, liquid.T, 1)
    dT_dx = liquid.T * (liquid.T / surface["T_end"] - 1), column_at(surface, T_VAPOR, liquid.T, 1)
    return np.where(distinct, dT_dx[0] / dp_dx, slope), np.where(distinct, dT_dx[1] / dp_dx, slope)


def _basic(phase: State) -> tuple[Any, ...]:
    T, rho, p, h, s = phase._point[: Field.Q]
    return T, p, h, h - p / rho, s, 1 / rho


def _two_phase(split: Coexisting) -> list[Gradient]:
    """The derivatives by p and by Q of the basic variables (Span, Eqs. 3.79 to 3.86 in general form)."""
    whole, liquid, vapor = split
    sides = map(along_saturation, (liquid, vapor), boiling_slopes(liquid, vapor))
    by_p = [a + whole.Q * (b - a) for a, b in zip(*sides, strict=True)]
    by_Q = [b - a for a, b in zip(_basic(liquid), _basic(vapor), strict=True)]
    by_p[-1], by_Q[-1] = -by_p[-1] * whole.rho**2, -by_Q[-1] * whole.rho**2
    return list(zip(by_p, by_Q, strict=True))
