"""Finds the temperature and the water content of humid air from its pressure and two more properties.

One of the two has to be T, a measure of the water content or the relative humidity. That leaves one unknown.
"""

from __future__ import annotations

from massieu._codegen.cpython import (
    Interpreter,
    PyDict_GetItem,
    PyFloat_FromDouble,
    PyLong_AsVoidPtr,
    PyTuple_New,
    PyTuple_SetItem,
    number,
)
from massieu._codegen.memory import Doubles, Integers, Local
from massieu._codegen.native import NAN, at_address, inlined, isfinite, isnan, local, log, native
from massieu._humid_air.properties import (
    CP,
    ENTHALPY_SCALE,
    HUMIDITY_RATIO,
    K_S,
    P_WATER,
    RELATIVE_HUMIDITY,
    STRIDE,
    T_DEW,
    T_DRY,
    T_WET,
    X_WATER,
    Air,
    H,
    P,
    Z,
    adiabatic_saturation,
    first_root,
    humidity_ratio,
    saturation,
    settled,
    value_of,
    wet_bulb,
)
from massieu._numerics.roots import Sample

INPUTS = 100  # the key of a property that Python computes from T, p and x
TRACE = 1e-8  # the first step from dry air; added to x, it also lets a search go in ratios
WETTER = 4.0  # that ratio
FINE_STRIDE, FINEST_STRIDE = 1.005, 1.0001
LAST_STRETCH = 1.02  # in T, before air of a given relative humidity is too wet for the range
AT_TRIPLE_POINT = 1e-9  # K
SECANT_STEPS = 10
SECANT_TOLERANCE = 1e-7  # on the last step of the humidity ratio, relative; the error is far below it
ROUNDING = 1e-9  # air that passes saturation by no more than this is saturated
DRY_ENOUGH = 1e-9  # a mismatch of dry air below this is no reason to refuse it


class AirCall(Interpreter):
    """`keys` is a dict from the names of properties to their numbers."""

    air: Air
    keys: int


class _AirInputs(Local):
    """The first is the one that comes first among the keys."""

    air: Air
    p: float
    first: int
    second: int
    first_value: float
    second_value: float
    x: float  # if the first gives it
    h_condensate: float  # with a and b, the balance of a given wet bulb
    a: float
    b: float


@inlined
def _fixes_water(key: int) -> bool:
    return X_WATER <= key <= T_DEW


@native
def _water(air: Air, key: int, value: float, T: float, p: float) -> float:
    """The mole fraction that a measure of the water content gives, or the relative humidity at T."""
    if key == HUMIDITY_RATIO:
        return value / (air.mass_ratio + value)
    if key == P_WATER:
        return value / p
    if key == T_DEW:
        return saturation(air, value, p, value <= air.T_triple)
    if key == RELATIVE_HUMIDITY:
        return value * saturation(air, T, p, T <= air.T_triple)
    return value


@native
def _mismatch(given: _AirInputs, T: float, x: float) -> float:
    air, target = given.air, given.second_value
    if given.second == T_WET:
        h = value_of(air, H, T, given.p, x) - humidity_ratio(air, x) * given.h_condensate
        return settled((given.a * h - given.b) / ENTHALPY_SCALE)
    found = value_of(air, given.second, T, given.p, x)
    if given.second == RELATIVE_HUMIDITY:
        return settled(log(found / target))
    return settled((found - target) / (abs(target) if target else 1.0))


@native
def _at_temperature(given: _AirInputs, T: float) -> float:
    if given.first == RELATIVE_HUMIDITY:
        x = _water(given.air, RELATIVE_HUMIDITY, given.first_value, T, given.p)
        return _mismatch(given, T, min(x, given.air.x_max * (1 + ROUNDING)))
    return _mismatch(given, T, given.x)


@native
def _coldest_dry_bulb(given: _AirInputs) -> float:
    """In small steps from the dew point up, for an input that may turn back as T rises."""
    air = given.air
    dew = value_of(air, T_DEW, NAN, given.p, given.x) if _fixes_water(given.first) else NAN
    return first_root(_at_temperature, given, air.T_min if isnan(dew) else dew, air.T_max, FINE_STRIDE)


@inlined
def _is_too_wet(given: _AirInputs, T: float) -> bool:
    """For a given relative humidity: whether T is NaN, or gives more water than the range holds."""
    if given.first != RELATIVE_HUMIDITY:
        return False
    return not _water(given.air, RELATIVE_HUMIDITY, given.first_value, T, given.p) <= given.air.x_max


@native
def _dry_bulb(given: _AirInputs) -> float:
    air, turns_back = given.air, Z <= given.second <= K_S or given.second >= CP
    T = _coldest_dry_bulb(given) if turns_back else NAN
    if isnan(T):
        T = first_root(_at_temperature, given, air.T_max, air.T_min, STRIDE)
    # Close to the boiling point, even the volume at a given relative humidity turns back.
    if _is_too_wet(given, T):
        T = _coldest_dry_bulb(given)
    if _is_too_wet(given, T):  # a turn just before the range ends hides in one step with that end
        hottest = value_of(air, T_DEW, NAN, given.p, air.x_max / given.first_value)
        T = first_root(_at_temperature, given, hottest, hottest / LAST_STRETCH, FINEST_STRIDE)
    # Saturation jumps at the triple point, so rounding must not decide on which side T falls.
    return air.T_triple if abs(T - air.T_triple) < AT_TRIPLE_POINT else T


@native
def _at_water(given: _AirInputs, shifted: float) -> float:
    return _mismatch(given, given.first_value, shifted - TRACE)


@native
def _water_at_given_temperature(given: _AirInputs) -> float:
    """Secant steps from dry air in the humidity ratio, in which most properties are all but linear."""
    air, T = given.air, given.first_value
    last, W = Sample(0.0, _mismatch(given, T, 0.0)), TRACE
    dry = abs(last.f) < DRY_ENOUGH
    for _ in range(SECANT_STEPS):
        new = Sample(W, _mismatch(given, T, W / (air.mass_ratio + W)))
        W, last = W - new.f * (W - last.t) / (new.f - last.f), new
        if not W >= 0:
            break
        if abs(W - last.t) < SECANT_TOLERANCE * W:
            return W / (air.mass_ratio + W)
    return 0.0 if dry else first_root(_at_water, given, TRACE, TRACE + air.x_max, WETTER) - TRACE


@native
def _is_valid(air: Air, key: int, value: float) -> bool:
    if key == T_DRY or key == T_DEW or key == T_WET:
        return air.T_min <= value <= air.T_max
    if key == RELATIVE_HUMIDITY:
        return 0 <= value <= 1 + ROUNDING
    return isfinite(value) and (value >= 0 or not _fixes_water(key))


@native
def _solve(air: Air, p: float, first: int, a: float, second: int, b: float) -> tuple[float, float]:
    """T and x, or NaN. The air may be supersaturated."""
    if second < first:
        first, a, second, b = second, b, first, a
    if not (air.p_min <= p <= air.p_max and _is_valid(air, first, a) and _is_valid(air, second, b)):
        return NAN, NAN
    if first == second or first > RELATIVE_HUMIDITY or (first != T_DRY and _fixes_water(second)):
        return NAN, NAN
    given = local(_AirInputs)
    given.air, given.p, given.first, given.second = air, p, first, second
    given.first_value, given.second_value = a, b
    if second == T_WET:
        given.h_condensate, given.a, given.b = adiabatic_saturation(air, b, p, b <= air.T_triple)
    if first == T_DRY and second <= RELATIVE_HUMIDITY:
        T, x = a, _water(air, second, b, a, p)
    elif first == T_DRY:
        T, x = a, _water_at_given_temperature(given)
    else:
        given.x = _water(air, first, a, air.T_max, p)
        T = _dry_bulb(given)
        x = _water(air, first, a, T, p) if first == RELATIVE_HUMIDITY else given.x
    return (T, x) if x <= air.x_max and not isnan(T) else (NAN, NAN)


@native
def flash(air: Air, first: int, second: int, begin: int, end: int, table: Doubles) -> None:
    """Each element has p and the two inputs, which give way to T and x."""
    for i in range(begin, end):
        T, x = _solve(air, table[3 * i], first, table[3 * i + 1], second, table[3 * i + 2])
        table[3 * i + 1], table[3 * i + 2] = T, x


@native
def evaluate(air: Air, key: int, begin: int, end: int, table: Doubles, results: Doubles) -> None:
    """Each element has p, T and x."""
    for i in range(begin, end):
        p, T, x = table[3 * i], table[3 * i + 1], table[3 * i + 2]
        results[i] = NAN if isnan(T) else value_of(air, key, T, p, x)


@native
def wet_bulb_balance(air: Air, table: Doubles) -> None:
    """The table has p, T, x and a trial wet bulb. The enthalpy that is left over replaces the first."""
    p, T, x, T_wet = table[0], table[1], table[2], table[3]
    h_condensate, a, b = adiabatic_saturation(air, T_wet, p, T_wet <= air.T_triple)
    table[0] = value_of(air, H, T, p, x) - humidity_ratio(air, x) * h_condensate - b / a


@inlined
def _key(call: AirCall, name: int) -> int:
    found = PyDict_GetItem(call.keys, name)
    return PyLong_AsVoidPtr(found) if found else -1


@inlined
def _inputs(call: AirCall, arguments: Integers) -> tuple[float, int, float, int, float]:
    """p, and each other input's key and value. p is NaN unless it is given once and all names are known."""
    first, second, third = _key(call, arguments[1]), _key(call, arguments[3]), _key(call, arguments[5])
    a, b, p = number(call, arguments[2]), number(call, arguments[4]), number(call, arguments[6])
    if first == P:
        first, a, third, p = third, p, first, a
    elif second == P:
        second, b, third, p = third, p, second, b
    known = min(first, second) >= 0 and max(first, second) < INPUTS
    return p if known and third == P and first != P and second != P else NAN, first, a, second, b


@native
def _one_property(air: Air, wanted: int, T: float, p: float, x: float) -> float:
    if wanted == T_WET:  # declined unless the air is unsaturated, with a wet bulb over water or ice alone
        over_water, over_ice = wet_bulb(air, T, p, x, False), wet_bulb(air, T, p, x, True)
        found = over_ice if isnan(over_water) else over_water if isnan(over_ice) else NAN
        return found if found <= T else NAN
    found = value_of(air, wanted, T, p, x)
    return NAN if wanted == RELATIVE_HUMIDITY and found > 1 else found


@native
def one_property(handle: int, arguments: Integers, count: int) -> int:
    """From the name of a property and three pairs of a name and a value to a float; NaN if it declines."""
    call = at_address(AirCall, PyLong_AsVoidPtr(handle))
    wanted = _key(call, arguments[0])
    p, first, a, second, b = _inputs(call, arguments)
    if wanted < 0 or isnan(p):
        return PyFloat_FromDouble(NAN)
    if wanted == first or wanted == second:
        return PyFloat_FromDouble(a if wanted == first else b)
    T, x = _solve(call.air, p, first, a, second, b)
    if isnan(T) or wanted != INPUTS:
        return PyFloat_FromDouble(NAN if isnan(T) else _one_property(call.air, wanted, T, p, x))
    values, result = (T, p, x), PyTuple_New(3)
    for k in range(3 if result else 0):
        PyTuple_SetItem(result, k, PyFloat_FromDouble(values[k]))
    return result


ENTRIES = [flash, evaluate, wet_bulb_balance, one_property]
