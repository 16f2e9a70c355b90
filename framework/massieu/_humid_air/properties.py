"""The properties of humid air at a temperature, a pressure and a mole fraction x of water."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from massieu._codegen.memory import Doubles, Local, Struct
from massieu._codegen.native import NAN, call_kernel, inlined, isnan, local, log, native, sqrt, stack
from massieu._numerics.roots import Sample, bracketed_root, nearest_approach

Problem = TypeVar("Problem")

# Those that end in HUMID are per kilogram of humid air, and each follows its form per kilogram of dry air.
(T_DRY, P, X_WATER, HUMIDITY_RATIO, P_WATER, T_DEW, RELATIVE_HUMIDITY, T_WET, Z, SOUND, K_S) = range(11)
(H, H_HUMID, U, U_HUMID, S, S_HUMID, V, V_HUMID, CP, CP_HUMID, CV, CV_HUMID) = range(11, 23)

SETTLED = 1e-14  # a scaled residual below this is rounding
HALVINGS = 40  # of a step into a region where the gas does not exist
STRIDE = 1.2  # the ratio of successive temperatures in a search for a change of sign
ENTHALPY_SCALE = 3e5  # J/kg
KERNEL_ROWS = 8


class HumidKernel(Struct):
    """A function of (T, p, x)."""

    address: int
    constants: int


class Air(Struct):
    """The kernels and constants of a formulation. Its limits include the slack of a range."""

    volume: HumidKernel
    enthalpy: HumidKernel
    entropy: HumidKernel
    heat_capacities: HumidKernel  # cp, cv and -(dp/dv) at constant T
    liquid_saturation: HumidKernel
    liquid_enthalpy: HumidKernel
    ice_saturation: HumidKernel
    ice_enthalpy: HumidKernel
    R: float
    M_air: float
    M_water: float
    mass_ratio: float
    T_triple: float
    T_min: float
    T_max: float
    p_min: float
    p_max: float
    x_max: float


class _Cooling(Local):
    """Air that is brought to saturation over water or ice. `h` is per kilogram of dry air."""

    air: Air
    frozen: bool
    p: float
    x: float
    h: float


@inlined
def _run(kernel: HumidKernel, T: float, p: float, x: float, table: Doubles) -> None:
    table[0], table[1], table[2] = T, p, x
    call_kernel(kernel.address, 1, kernel.constants, table, 1)


@native
def _at(kernel: HumidKernel, T: float, p: float, x: float) -> float:
    table = stack(KERNEL_ROWS)
    _run(kernel, T, p, x, table)
    return table[3]


@inlined
def molar_mass(air: Air, x: float) -> float:
    return air.M_air * (1 - x) + air.M_water * x


@inlined
def humidity_ratio(air: Air, x: float) -> float:
    return air.mass_ratio * x / (1 - x)


@native
def saturation(air: Air, T: float, p: float, frozen: bool) -> float:
    """The mole fraction of water in saturated air."""
    return _at(air.ice_saturation if frozen else air.liquid_saturation, T, p, 0.0)


@inlined
def settled(residual: float) -> float:
    return 0.0 if abs(residual) < SETTLED else residual


@native
def first_root(
    function: Callable[[Problem, float], float], problem: Problem, start: float, end: float, ratio: float
) -> float:
    """The first root from `start` towards `end`, in steps of a ratio; NaN if there is none.

    A step that leads to NaN, where the gas does not exist, is halved. Where the function turns back
    between steps, it may have crossed zero twice.
    """
    last, halvings = Sample(start, function(problem, start)), 0
    before = Sample(NAN, NAN)
    while last.f != 0:
        if isnan(last.f) or last.t == end or halvings > HALVINGS:
            return NAN
        t = min(last.t * ratio, end) if end > start else max(last.t / ratio, end)
        t = 0.5 * (last.t + end) if halvings else t
        new = Sample(t, function(problem, t))
        if new.f * last.f < 0:
            return bracketed_root(function, problem, last, new, NAN)
        if abs(before.f) > abs(last.f) < abs(new.f):
            low, high = (before, new) if end > start else (new, before)
            low, nearest, high = nearest_approach(function, problem, (low, last, high), NAN, SETTLED)
            if nearest.f * last.f <= 0:
                return bracketed_root(function, problem, low if end > start else high, nearest, NAN)
        if isnan(new.f):
            end, halvings = t, halvings + 1
        else:
            before, last, halvings = last, new, halvings + 1 if halvings else 0
    return last.t


@native
def _excess_saturation(cooling: _Cooling, T: float) -> float:
    return settled(log(saturation(cooling.air, T, cooling.p, cooling.frozen) / cooling.x))


@native
def _dew_point(air: Air, p: float, x: float) -> float:
    """Below the triple point, the frost point."""
    cooling = local(_Cooling)
    cooling.air, cooling.p, cooling.x = air, p, x
    if _excess_saturation(cooling, air.T_triple) < 0:
        return first_root(_excess_saturation, cooling, air.T_triple, air.T_max, STRIDE)
    cooling.frozen = True
    if _excess_saturation(cooling, air.T_triple) <= 0:  # between the two saturation curves
        return air.T_triple
    return first_root(_excess_saturation, cooling, air.T_triple, air.T_min, STRIDE)


@native
def adiabatic_saturation(air: Air, T_wet: float, p: float, frozen: bool) -> tuple[float, float, float]:
    """The terms of the balance a (h - W h_c) = b, whose h and W are those of the air before it was saturated.

    They are h_c of the condensate, and a and b. Unlike W, neither of these has a pole at the boiling point.
    """
    x = min(saturation(air, T_wet, p, frozen), 1.0)
    h_condensate = _at(air.ice_enthalpy if frozen else air.liquid_enthalpy, T_wet, p, 0.0)
    h, water = _at(air.enthalpy, T_wet, p, x) / molar_mass(air, x), air.mass_ratio * x
    return h_condensate, 1 - x, h * (1 - x + water) - water * h_condensate


@native
def _excess_enthalpy(cooling: _Cooling, T_wet: float) -> float:
    h_condensate, a, b = adiabatic_saturation(cooling.air, T_wet, cooling.p, cooling.frozen)
    W = humidity_ratio(cooling.air, cooling.x)
    return settled((a * (cooling.h - W * h_condensate) - b) / ENTHALPY_SCALE)


@native
def wet_bulb(air: Air, T: float, p: float, x: float, frozen: bool) -> float:
    """Over water or over ice; NaN if that one would lie on the other side of the triple point."""
    cooling = local(_Cooling)
    cooling.air, cooling.p, cooling.x, cooling.frozen = air, p, x, frozen
    cooling.h = _at(air.enthalpy, T, p, x) * (1 + humidity_ratio(air, x)) / molar_mass(air, x)
    start = min(T, air.T_triple) if frozen else air.T_triple
    if _excess_enthalpy(cooling, start) > 0:
        return first_root(_excess_enthalpy, cooling, start, air.T_triple if frozen else air.T_max, STRIDE)
    return first_root(_excess_enthalpy, cooling, start, air.T_min, STRIDE) if frozen else NAN


@native
def _caloric(air: Air, key: int, T: float, p: float, x: float) -> float:
    """What follows from the heat capacities; they are per mole."""
    table = stack(KERNEL_ROWS)
    _run(air.heat_capacities, T, p, x, table)
    cp, cv, stiffness = table[3], table[4], table[5]
    if key >= CP:
        return cp if key <= CP_HUMID else cv
    v = _at(air.volume, T, p, x)
    k_s = cp / cv * stiffness * v / p
    return k_s if key == K_S else sqrt(k_s * p * v / molar_mass(air, x))


@native
def _per_kilogram(air: Air, key: int, T: float, p: float, x: float) -> float:
    if key <= H_HUMID:
        molar = _at(air.enthalpy, T, p, x)
    elif key <= U_HUMID:
        molar = _at(air.enthalpy, T, p, x) - p * _at(air.volume, T, p, x)
    elif key <= S_HUMID:
        molar = _at(air.entropy, T, p, x)
    elif key <= V_HUMID:
        molar = _at(air.volume, T, p, x)
    else:
        molar = _caloric(air, key, T, p, x)
    return molar / molar_mass(air, x) * (1.0 if (key - H) % 2 else 1 + humidity_ratio(air, x))


@native
def value_of(air: Air, key: int, T: float, p: float, x: float) -> float:
    if key >= H:
        return _per_kilogram(air, key, T, p, x)
    if key <= X_WATER:
        return T if key == T_DRY else p if key == P else x
    if key <= P_WATER:
        return humidity_ratio(air, x) if key == HUMIDITY_RATIO else x * p
    if key == RELATIVE_HUMIDITY:
        return x / saturation(air, T, p, T <= air.T_triple)
    if key == T_DEW:
        return _dew_point(air, p, x)
    if key == T_WET:
        over_water = wet_bulb(air, T, p, x, False)
        return wet_bulb(air, T, p, x, True) if isnan(over_water) else over_water
    if key == Z:
        return p * _at(air.volume, T, p, x) / (air.R * T)
    return _caloric(air, key, T, p, x)
