"""A state of an incompressible liquid."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._core import partials
from massieu._core.adapters import AdaptedState
from massieu._core.equation_properties import EquationProperties
from massieu._core.fields import Field
from massieu._core.layout import POINT_SIZE, RANGE_SLACK
from massieu._core.properties import plain
from massieu._core.state import LIQUID_PHASE, Pick, State

SLOPE = POINT_SIZE  # the row of drho/dT


class _NoIdealGas(EquationProperties):
    def __init__(self, state: LiquidState) -> None:
        self._state = state

    def cp0(self) -> Any:
        return self._state.T * np.nan

    fugacity = cp0

    def throttling(self) -> Any:
        return self._state.delta_T


class LiquidState(State):
    """What needs a molar mass, a compressibility or an ideal gas is NaN: `w`, `Z`, `h_molar` and so on."""

    __slots__ = ()

    @property
    def cp(self) -> Any:
        """Heat capacity, in J/(kg K); `cv` is the same."""
        return self._point[Field.cv]

    @property
    def w(self) -> Any:
        """NaN, since the correlations know no compressibility."""
        return self.T * np.nan

    kappa_T = kappa_s = w

    @property
    def alpha_v(self) -> Any:
        """Volume expansivity, in 1/K."""
        return -self._point[SLOPE] / self.rho

    @property
    def delta_T(self) -> Any:
        """Isothermal throttling coefficient, (dh/dp) at constant T, in m3/kg."""
        return (1 - self.T * self.alpha_v) / self.rho

    @property
    def would_freeze(self) -> Any:
        """The liquid's name below its freezing point, which only extrapolation passes, and else nothing."""
        if self._status is None:
            return (self._model.fluid.name,) if self._model.T_freeze * (1 - RANGE_SLACK) > self.T else ()
        names = np.empty(2, object)
        names[:] = [(), (self._model.fluid.name,)]
        return names[np.asarray(self._model.T_freeze * (1 - RANGE_SLACK) > self.T, int)]

    @property
    def x(self) -> NDArray[np.float64]:
        """Just 1, along a last axis. The solute's share is the model's `fraction`."""
        return np.broadcast_to(1.0, (*self.shape, 1))

    @property
    def fraction(self) -> Any:
        """The share of this phase in its state: 1."""
        return self.T * 0 + 1

    fraction_mass = fraction

    @property
    def phases(self) -> tuple[Any, ...]:
        """The state itself."""
        return (self,)

    def derivative(self, of: str, by: str, *, constant: str) -> Any:
        partials.check_names(of, by, constant)
        T, p, v, c, slope = self.T, self.p, self.v, self.cp, self._point[SLOPE]
        v_T = -slope * v * v
        # Of T, p, h, u, s and rho, by T and by p.
        basic = [
            (1.0, 0.0),
            (0.0, 1.0),
            (c, v - T * v_T),
            (c - p * v_T, -T * v_T),
            (c / T, -v_T),
            (slope, 0.0),
        ]
        with np.errstate(all="ignore"):
            return plain(partials.ratio(self, basic, of, by, constant) + 0 * T)

    def _equation_properties(self) -> EquationProperties:
        return _NoIdealGas(self)

    def _in_equilibrium(self, field: int) -> Any:
        return self._point[field]

    def _phase_codes(self) -> Any:
        return LIQUID_PHASE

    def _select(self, rows: NDArray[np.float64], status: NDArray[np.int8], pick: Pick) -> LiquidState:
        return liquid_state(self._model, rows, status)

    def __reduce__(self) -> tuple[Any, ...]:
        return liquid_state, (self._model, np.asarray(self._point), np.array(self.status, np.int8))


class AdaptedLiquidState(AdaptedState, LiquidState):
    """For inputs of pandas, xarray, pint or Dask."""


def liquid_state(model: Any, rows: NDArray[np.float64], status: NDArray[np.int8]) -> LiquidState:
    return LiquidState()._hold(model, rows, status)
