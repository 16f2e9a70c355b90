"""Humid air and incompressible liquids beside CoolProp, on the same calls and one thread."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import CoolProp.CoolProp as peer
import numpy as np
from timing import Row, cpu_times, print_rows

import massieu as ms
from massieu.coolprop.HumidAirProp import HAPropsSI

TARGET = 5
CALLS = 200
ATM = 101325.0
# The output and the two inputs.
CASES = [
    "HTR",
    "HTW",
    "STW",
    "VTW",
    "WTR",
    "RTW",
    "CTW",
    "DTR",
    "BTR",
    "THW",
    "THR",
    "WTH",
    "WTB",
    "MTW",
    "KTW",
]


def humid_air_rows() -> Iterator[Row]:
    """Seconds per call, for weather from -15 to 45 degrees Celsius."""
    rng = np.random.default_rng(0)
    T, humidity = rng.uniform(258, 318, CALLS), rng.uniform(0.1, 0.95, CALLS)
    values = {key: peer.HAPropsSI(key, "T", T, "P", ATM, "R", humidity).tolist() for key in "TRWHB"}
    for output, first, second in CASES:
        calls = [
            (output, first, a, "P", ATM, second, b)
            for a, b in zip(values[first], values[second], strict=True)
        ]

        def loop(function: Callable[..., float], calls: list[tuple[object, ...]] = calls) -> None:
            for call in calls:
                function(*call)

        loop(HAPropsSI)
        times = cpu_times((lambda: loop(HAPropsSI), CALLS), (lambda: loop(peer.HAPropsSI), CALLS))
        yield Row(f"HAPropsSI {output}({first}, {second})", *times, TARGET)
    T, humidity = np.tile(T, 10), np.tile(humidity, 10)
    native = (lambda: ms.humid_air(T=T, p=ATM, relative_humidity=humidity, threads=1).h, T.size)
    theirs = (lambda: peer.HAPropsSI("H", "T", T, "P", ATM, "R", humidity), T.size)
    yield Row(f"humid_air h(T, relative_humidity), arrays of {T.size}", *cpu_times(native, theirs))


def liquid_rows() -> Iterator[Row]:
    brine, state = ms.model("MEG-30%", "incompressible"), peer.AbstractState("INCOMP", "MEG")
    state.set_mass_fractions([0.3])
    T = np.linspace(265, 370, 10 * CALLS)
    h = brine.state(T=T, p=ATM).h
    some = h[::10].tolist()

    def own() -> None:
        for each in some:
            brine.state(p=ATM, h=each).rho  # noqa: B018

    def theirs() -> None:
        for each in some:
            state.update(peer.HmassP_INPUTS, each, ATM)
            state.rhomass()

    yield Row("MEG-30%, rho(p, h), beside AbstractState", *cpu_times((own, CALLS), (theirs, CALLS)))
    native = (lambda: brine.state(p=ATM, h=h).rho, h.size)
    whole = (lambda: peer.PropsSI("D", "P", ATM, "H", h, "INCOMP::MEG-30%"), h.size)
    yield Row(f"MEG-30%, rho(p, h), arrays of {h.size}", *cpu_times(native, whole))


if __name__ == "__main__":
    print_rows("Humid air and liquids", "CoolProp", [*humid_air_rows(), *liquid_rows()])
