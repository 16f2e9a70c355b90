"""A liquid of one composition, prepared for the solvers: its correlations as Chebyshev series in T."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from massieu._codegen.built_in import built_in
from massieu._codegen.cpython import PYTHON_API
from massieu._codegen.library import INTERPRET, SolverLibrary
from massieu._codegen.memory import Block
from massieu._core.fields import Field
from massieu._core.layout import MAX_SOLUTIONS, RANGE_SLACK
from massieu._errors import PluginError
from massieu._interface.liquid import Liquid
from massieu._liquids.solvers import ROW_SIZE, LiquidCall, LiquidSeries
from massieu._numerics.array_roots import Array

SOLVERS = SolverLibrary("massieu._liquids.solvers", "the solvers of incompressible liquids", PYTHON_API)
P_ZERO = 101325.0  # Pa
NODES = 96
ROUNDING = 3e-15  # of a series' largest coefficient; what follows the last one above this is noise
ROUGH = 1e-9  # a series that ends above this has not converged
REACH = 0.1  # of the range, on either side: how far extrapolation goes


@functools.cache
def _operators() -> tuple[Any, ...]:
    """The nodes; and matrices from values to coefficients, and from those to a slope, an integral, values."""
    angles = np.pi * (np.arange(NODES) + 0.5) / NODES
    # Reduced first, the cosines' arguments carry no rounding error that grows with the order.
    multiples = np.outer(np.arange(NODES), 2 * np.arange(NODES) + 1) % (4 * NODES)
    cosines = np.cos(np.pi * multiples / (2 * NODES))
    transform = 2 / NODES * cosines
    transform[0] /= 2
    unit = np.eye(NODES)
    derivative = np.vstack([chebyshev.chebder(unit), np.zeros(NODES)])
    return np.cos(angles), transform, derivative, chebyshev.chebint(unit)[:NODES], cosines.T


def _expanded(values: Array, what: str) -> Array:
    coefficients = _operators()[1] @ values
    sizes = abs(coefficients)
    largest = sizes.max()
    if not sizes[-2:].max() <= ROUGH * largest:
        raise PluginError(f"{what} is not finite and smooth over its range of temperature and a tenth beyond")
    coefficients[np.flatnonzero(sizes >= ROUNDING * largest)[-1] + 1 :] = 0
    return coefficients


def _highest_rising_pressure(
    T: Array, half_width: float, rho: Array, c: Array, low: float, high: float
) -> float:
    """Half of that at which p (T d2v/dT2 + dv/dT) could cancel c, at the nodes in and beside the range."""
    _, _, derivative, _, at_nodes = _operators()
    slope = derivative @ rho / half_width
    rho, slope, curvature = at_nodes @ rho, at_nodes @ slope, at_nodes @ (derivative @ slope) / half_width
    per_pressure = (T * abs(2 * slope**2 / rho - curvature) + abs(slope)) / rho**2
    near = abs(T - (low + high) / 2) < (high - low) / 2 + np.pi / NODES * half_width
    return float((c / (2 * per_pressure + ROUNDING))[near].min())


def reach_of(liquid: Liquid) -> tuple[float, float]:
    margin = REACH * (liquid.T_max - liquid.T_min)
    return max(liquid.T_min - margin, liquid.T_min / 2), liquid.T_max + margin


class PreparedLiquid:
    """Searches from `T_min` to the liquid's highest temperature, or as far as extrapolation reaches."""

    def __init__(self, liquid: Liquid, fraction: float, T_min: float, offsets: tuple[float, float]) -> None:
        nodes, _, derivative, integral, _ = _operators()
        coldest, hottest = reach_of(liquid)
        low, high = min(coldest, liquid.T_zero), max(hottest, liquid.T_zero)
        centre, half_width = (low + high) / 2, (high - low) / 2
        T, ones = centre + half_width * nodes, np.ones(NODES)
        rho = _expanded(liquid.density(T, fraction) * ones, f"the density of {liquid.name}")
        capacities, what = liquid.heat_capacity(T, fraction) * ones, f"the heat capacity of {liquid.name}"
        c, c_over_T = _expanded(capacities, what), _expanded(capacities / T, what)
        h, s = half_width * (integral @ c), half_width * (integral @ c_over_T)
        table = np.array([rho, derivative @ rho / half_width, c, h, s]).T
        self._within = Block(
            LiquidSeries,
            centre=centre,
            half_width=half_width,
            orders=np.flatnonzero(table.any(axis=1))[-1] + 1,
            coefficients=table,
            T_low=T_min * (1 - RANGE_SLACK),
            T_high=liquid.T_max * (1 + RANGE_SLACK),
            p_rising=_highest_rising_pressure(T, half_width, rho, capacities, T_min, liquid.T_max),
        )
        zero = self.points(np.array([liquid.T_zero]), np.array([P_ZERO]))[:, 0]
        self._within.set(h_offset=offsets[0] - zero[Field.h], s_offset=offsets[1] - zero[Field.s])
        self._beyond = self._within.copy(T_low=coldest, T_high=hottest, p_rising=0.0)

    def _series(self, extrapolated: bool) -> Block:
        return self._beyond if extrapolated else self._within

    def temperatures(self, extrapolated: bool, p: Array, variable: int, values: Array) -> Array:
        """All at which a variable has its value, along a last axis that is padded with NaN."""
        roots = np.full((len(p), MAX_SOLUTIONS), np.nan)
        SOLVERS.call(
            "temperatures", self._series(extrapolated), variable, len(p), np.array([p, values]), roots
        )
        return roots

    def points(self, T: Array, p: Array) -> Array:
        """The rows of a state, for flat inputs of one length."""
        rows = np.empty((ROW_SIZE, len(T)))
        SOLVERS.call("points", self._within, len(T), np.ascontiguousarray(T), np.ascontiguousarray(p), rows)
        return rows

    def scalar_state(self, extrapolated: bool) -> Callable[[Any, int, Any], tuple[float, ...]]:
        """From p, a variable and its value to a row, or to a `Failure`, or to () for the general way."""
        if INTERPRET:
            return lambda p, variable, value: ()
        return built_in(SOLVERS, "scalar_state", Block(LiquidCall, liquid=self._series(extrapolated)))
