"""CoolProp's humid air: `HAPropsSI`, and the lesser functions beside it."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NoReturn

__all__ = ["HAProps", "HAPropsSI", "HAProps_Aux", "cair_sat"]

# The fit of EES that CoolProp has, from the constant term up.
_SATURATED_CP = (2.14627073e3, -3.28917768e1, 1.89471075e-1, -4.86290986e-4, 4.69540143e-7)


@functools.cache
def _general() -> Any:
    """Imported when it is first needed, so that programs without humid air start faster."""
    from massieu.coolprop import _humid_air

    return _humid_air


def _first_call(*arguments: Any) -> Any:
    global _shortcut
    _transport.update(_general().transport_formulas())
    _shortcut = _general().shortcut()
    return _shortcut(*arguments)


_shortcut: Callable[..., Any] = _first_call
_transport: dict[str, Callable[[float, float, float], float]] = {}


def HAPropsSI(
    OutputName: str, Input1Name: str, Input1: Any, Input2Name: str, Input2: Any, Input3Name: str, Input3: Any
) -> Any:
    """A property of humid air from "P" and two more, in SI units. Values may be lists or arrays."""
    result = _shortcut(OutputName, Input1Name, Input1, Input2Name, Input2, Input3Name, Input3)
    if type(result) is tuple:
        result = _transport[OutputName](*result)
    if result == result:
        return result
    return _general().properties(OutputName, (Input1Name, Input2Name, Input3Name), (Input1, Input2, Input3))


def HAProps_Aux(OutputName: str, T: float, p: float, w: float) -> tuple[float, str]:
    """A part of the formulation, such as "f", with its unit; w is the humidity ratio."""
    return _general().part(OutputName, T, p, w)


def HAProps(*arguments: Any, **keywords: Any) -> NoReturn:
    """CoolProp 8 has removed this, and raises the same kind of error."""
    raise NotImplementedError("HAProps, which was not in SI units, is gone since CoolProp 8; use HAPropsSI")


def cair_sat(T: float) -> float:
    """The slope of saturated air's enthalpy at 1 atm, in kJ/(kg K), by a fit for 250 to 300 K."""
    return sum(coefficient * T**power for power, coefficient in enumerate(_SATURATED_CP))
