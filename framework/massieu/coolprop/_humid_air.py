"""The calls of `HAPropsSI` that its compiled shortcut declines: arrays, transport, conventions and errors."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from massieu._errors import InvalidInputError, OutOfRangeError, unknown_name
from massieu._humid_air import properties as keys
from massieu._humid_air.engine import AirEngine, engine_of
from massieu._humid_air.flash import check_pair, not_found, subject
from massieu._humid_air.solvers import INPUTS, ROUNDING
from massieu._humid_air.state import AIR_PROPERTIES
from massieu._numerics.array_roots import Array, bracketed_root

_SPELLINGS = {
    "T": "T Tdb T_db",
    "p": "P",
    "x_water": "Y psi_w",
    "humidity_ratio": "W Omega HumRat",
    "p_water": "P_w",
    "T_dew": "D Tdp T_dp DewPoint",
    "relative_humidity": "R RH RelHum",
    "T_wet": "B Twb T_wb WetBulb",
    "h": "H Hda Enthalpy",
    "h_humid": "Hha",
    "u": "U Uda InternalEnergy",
    "u_humid": "Uha",
    "s": "S Sda Entropy",
    "s_humid": "Sha",
    "v": "V Vda",
    "v_humid": "Vha",
    "cp": "C cp",
    "cp_humid": "Cha cp_ha",
    "cv": "CV",
    "cv_humid": "CVha cv_ha",
    "Z": "Z",
    "w": "speed_of_sound",
    "k_s": "isentropic_exponent",
    "viscosity": "M mu Visc",
    "conductivity": "K k Conductivity",
}
NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
KEYS = {name: entry.key for name, entry in AIR_PROPERTIES.items() if entry.key is not None}
# The units that CoolProp gives with the parts of `HAProps_Aux`.
_PART_UNITS = {
    "m^3/mol": "Baa Baw Bww Bm dBaa dBaw dBww vbar_ws",
    "m^6/mol^2": "Caaa Caaw Caww Cwww Cm dCaaa dCaaw dCaww dCwww",
    "1/Pa": "beta_H kT",
    "Pa": "p_ws psub_Ice",
    "-": "f",
    "J/kg": "h_Ice g_Ice",
    "J/kg/K": "s_Ice",
    "kg/m^3": "rho_Ice",
    "": "hvirial hbaro_a hbaro_w",
}
SCAN = 65  # nodes of the search for a given viscosity or conductivity
BOTH_BULBS = 3.0  # K; so far above the triple point, no wet bulb has a twin over ice
COLDEST_BULB = 100.0  # K; where CoolProp's search for a wet bulb ends
DRY_START, DRY_STEP, DRY_TOLERANCE = 268.0, 0.1, 1e-5  # K, K and Pa, of CoolProp's search for a frost point

_engine = functools.cache(engine_of)


@functools.cache
def shortcut() -> Callable[..., Any]:
    return _engine().one_property({spelling: KEYS.get(name, INPUTS) for spelling, name in NAMES.items()})


def _name(spelling: object) -> str:
    if not isinstance(spelling, str):
        raise TypeError(f"a property of humid air is given by its name, not as {spelling!r:.60}")
    if spelling not in NAMES:
        raise unknown_name("property of humid air", spelling, NAMES, "letter case matters")
    return NAMES[spelling]


def _transport(engine: AirEngine, name: str, T: Any, p: Any, x: Any) -> Any:
    """CoolProp takes the water for saturated steam at the total pressure, whatever T is."""
    return engine.equation.parts[f"{name} with saturated steam"](T, p, x)


def _from_transport(engine: AirEngine, p: float, anchor: str, a: float, name: str, b: float) -> Array:
    """The row of the driest or else the hottest air that has a viscosity or conductivity."""
    equation = engine.equation
    free, span = (
        (keys.X_WATER, (0, equation.x_max)) if anchor == "T" else (0, (equation.T_max, equation.T_min))
    )

    def mismatch(values: Array) -> Array:
        _, T, x = engine.flash(p, KEYS[anchor], a, free, values).T
        return _transport(engine, name, T, p, x) / b - 1

    nodes = np.linspace(span[0], span[1], SCAN)
    with np.errstate(all="ignore"):
        found = mismatch(nodes)
        changes = np.flatnonzero(found[:-1] * found[1:] <= 0)[:1]
        root = bracketed_root(mismatch, nodes[changes], nodes[changes + 1])[0] if changes.size else math.nan
    return engine.flash(p, KEYS[anchor], a, free, root)


def _dew_point_of_dry_air(engine: AirEngine, p: float) -> float:
    """There is none. CoolProp gives the temperature at which its secant steps meet their tolerance."""

    def pressure(T: float) -> float:
        return p / float(engine.evaluate(keys.RELATIVE_HUMIDITY, np.array([p, T, 1.0])))

    before, T = DRY_START, DRY_START + DRY_STEP
    while pressure(before) > DRY_TOLERANCE:
        before, T = T, T - pressure(T) * (T - before) / (pressure(T) - pressure(before))
    return before


def _one_of_two_wet_bulbs(engine: AirEngine, p: float, T: float, x: float) -> float:
    """Near freezing there is one over water and one over ice. CoolProp gives what Brent's method meets."""
    from scipy.optimize import brentq

    balance = functools.partial(engine.wet_bulb_balance, p, T, x)
    if not balance(T + 1) * balance(COLDEST_BULB) < 0:
        return math.nan
    return brentq(balance, T + 1, COLDEST_BULB, xtol=1e-12)


def _output(engine: AirEngine, name: str, table: Array) -> Array:
    p, T, x = table.T
    if name not in KEYS:
        return _transport(engine, name, T, p, x)
    values = engine.evaluate(KEYS[name], table)
    if name == "relative_humidity":
        return np.where(values > 1 + ROUNDING, np.nan, np.minimum(values, 1.0))
    if name == "T_dew":
        for i in np.flatnonzero(np.isnan(values)):
            values[i] = _dew_point_of_dry_air(engine, p[i])
    if name == "T_wet":
        T_triple = engine.equation.T_triple
        for i in np.flatnonzero((values > T_triple) & (values < T_triple + BOTH_BULBS)):
            if engine.wet_bulb_balance(p[i], T[i], x[i], T_triple) < 0:
                values[i] = np.nan_to_num(_one_of_two_wet_bulbs(engine, p[i], T[i], x[i]), nan=values[i])
        values[values > T + 1] = np.nan
    return values


def _columns(values: Sequence[Any]) -> list[Array]:
    columns = [np.asarray(value, dtype=float) for value in values]
    if any(value is None for value in values):
        raise TypeError("an input of HAPropsSI is None")
    if any(column.ndim > 1 for column in columns):
        raise InvalidInputError("an input of HAPropsSI is not one-dimensional")
    lengths = {column.size for column in columns} - {1}
    if len(lengths) > 1 or 0 in lengths:
        raise TypeError("the inputs of HAPropsSI have incompatible lengths")
    return list(np.broadcast_arrays(*map(np.atleast_1d, columns)))


def _computed(wanted: str, given: dict[str, Array]) -> Array:
    if wanted in given:
        return given[wanted].copy()
    if "p" not in given or len(given) < 3:
        raise InvalidInputError('HAPropsSI needs the pressure "P" and two other, different inputs')
    engine, p = _engine(), given["p"]
    first, second = sorted(given.keys() - {"p"}, key=list(AIR_PROPERTIES).index)
    check_pair(first, second)
    if second in KEYS:
        table = engine.flash(p, KEYS[first], given[first], KEYS[second], given[second])
    else:
        inputs = zip(p, given[first], given[second], strict=True)
        table = np.array([_from_transport(engine, each, first, a, second, b) for each, a, b in inputs])

    def element(index: Any) -> dict[str, float]:
        return {name: float(values[index]) for name, values in given.items()}

    for index in np.flatnonzero(np.isnan(table[:, 1])):
        raise not_found(engine, element(index))
    results = _output(engine, wanted, table)
    for index in np.flatnonzero(np.isnan(results)):
        fog = engine.evaluate(keys.RELATIVE_HUMIDITY, table[index]) > 1
        cause = "it is supersaturated" if fog else "it is too cold or too dense for the formulation"
        raise OutOfRangeError(f"{subject(element(index))} has no {wanted} in range: {cause}")
    return results


def transport_formulas() -> dict[str, Callable[[float, float, float], float]]:
    """Of T, p and x, by each spelling of the viscosity and the conductivity."""
    parts = _engine().equation.parts
    return {key: parts[f"{name} with saturated steam"] for key, name in NAMES.items() if name not in KEYS}


def properties(output: str, names: Sequence[str], values: Sequence[Any]) -> Any:
    wanted = _name(output)
    results = _computed(wanted, dict(zip(map(_name, names), _columns(values), strict=True)))
    if any(isinstance(value, np.ndarray) and value.ndim for value in values):
        return results
    return results.tolist() if any(map(np.ndim, values)) else float(results[0])


def part(name: str, T: float, p: float, humidity_ratio: float) -> tuple[float, str]:
    equation = _engine().equation
    units = {each: unit for unit, names in _PART_UNITS.items() for each in names.split()}
    if name not in units:
        raise unknown_name("output of HAProps_Aux", name, units)
    x = humidity_ratio / (equation.mass_ratio + humidity_ratio)
    with np.errstate(all="ignore"):
        return float(equation.parts[name](np.float64(T), np.float64(p), x)), units[name]
