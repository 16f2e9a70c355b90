"""Viscosity and conductivity by Wilke's rule, as Tsilingiris applied it to humid air.

P. T. Tsilingiris, Energy Convers. Manage. 49, 1098. Dry air is at the mixture's temperature and pressure.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import massieu as ms
from massieu_plugins.humid_air.gas import AIR, WATER

DILUTE = 1e-6  # kg/m3

# From the name of a property, T and p to the viscosity of steam and that property.
Steam = Callable[[str, Any, Any], tuple[Any, Any]]
MASS_RATIO = AIR.molar_mass / WATER.molar_mass
_MASS_FACTOR, _DENOMINATOR = MASS_RATIO**-0.25, (8 * (1 + MASS_RATIO)) ** 0.5

_model: Any = functools.cache(ms.model)


def _read(state: ms.State, name: str) -> tuple[Any, Any]:
    viscosity = state.viscosity
    return viscosity, viscosity if name == "viscosity" else getattr(state, name)


def dilute_steam(name: str, T: Any, p: Any) -> tuple[Any, Any]:
    """Below the triple point, where its correlations end and air holds little water, it is at that point."""
    return _read(_model(WATER.name).state(T=np.maximum(T, WATER.T_min), rho=DILUTE, errors="nan"), name)


def _saturated(name: str, p: Any) -> tuple[Any, Any]:
    return _read(_model(WATER.name).state(p=p, Q=1.0, extrapolate=True, errors="nan"), name)


_remembered = functools.lru_cache(maxsize=64)(_saturated)  # most programs have one pressure


def saturated_steam(name: str, T: Any, p: Any) -> tuple[Any, Any]:
    return _remembered(name, p) if type(p) is float else _saturated(name, p)


def mixed(name: str, steam: Steam, T: Any, p: Any, x: Any) -> Any:
    """The "viscosity" or the "conductivity"."""
    air = _model(AIR.name).state(T=T, p=p, errors="nan")
    air_viscosity = air.viscosity
    of_air = air_viscosity if name == "viscosity" else air.conductivity
    water_viscosity, of_water = steam(name, T, p)
    viscosities = air_viscosity / water_viscosity
    phi_air = (1 + viscosities**0.5 * _MASS_FACTOR) ** 2 / _DENOMINATOR
    phi_water = phi_air * MASS_RATIO / viscosities
    return (1 - x) * of_air / (1 - x + x * phi_air) + x * of_water / (x + (1 - x) * phi_water)
