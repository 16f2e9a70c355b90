"""Mixtures on one thread: a five-component gas beside CoolProp, thermopack and pyaga8."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

import CoolProp.CoolProp as CP
import numpy as np
import pyaga8
from thermopack.cubic import cubic
from timing import Row, cpu_times, print_rows

import massieu as ms

GAS = {"Methane": 0.85, "Ethane": 0.07, "n-Propane": 0.03, "Nitrogen": 0.03, "CarbonDioxide": 0.02}
THERMOPACK, PYAGA8 = "C1,C2,C3,N2,CO2", ("methane", "ethane", "propane", "nitrogen", "carbon_dioxide")
ALL_21 = (
    "methane nitrogen CO2 ethane propane isobutane butane isopentane pentane hexane heptane octane nonane "
    "decane hydrogen oxygen CO water H2S helium argon"
)
OURS, SCALAR, PEERS = 2000, 400, 60  # states per timing
X = list(GAS.values())


def conditions(T_low: float = 170.0, count: int = OURS) -> tuple[Any, Any]:
    """T uniform up to 300 K and p from 0.5 to 10 MPa; from 170 K a quarter of them have two phases."""
    rng = np.random.default_rng(0)
    return rng.uniform(T_low, 300.0, count), rng.uniform(0.5e6, 10e6, count)


def _calls(
    function: Callable[[float, float], object], a: Any, b: Any, count: int
) -> tuple[Callable[[], object], int]:
    pairs = list(zip(a[:count].tolist(), b[:count].tolist(), strict=True))
    return lambda: [function(*pair) for pair in pairs], len(pairs)


def _flash_rows(
    name: str, title: str, peer: Callable[[float, float], object], count: int, target: float
) -> Iterator[Row]:
    model, (T, p) = ms.model(GAS, name), conditions()
    split = model.state(T=T, p=p).phase == "two-phase"
    arrays, scalars, theirs = cpu_times(
        (lambda: model.state(T=T, p=p, threads=1).rho, len(T)),
        _calls(lambda T, p: model.state(T=T, p=p).rho, T, p, SCALAR),
        _calls(peer, T, p, count),
    )
    yield Row(f"{title}, arrays", arrays, theirs, target)
    yield Row(f"{title}, scalar calls", scalars, theirs)
    T, p = T[split], p[split]
    times = cpu_times((lambda: model.state(T=T, p=p, threads=1).rho, len(T)), _calls(peer, T, p, count // 2))
    yield Row(f"{title}, two phases only", times[0], times[1])


def _coolprop() -> Any:
    peer = CP.AbstractState("HEOS", "&".join(GAS))
    peer.set_mole_fractions(X)
    return peer


def coolprop_rows() -> Iterator[Row]:
    peer, model = _coolprop(), ms.model(GAS)

    def update(code: int) -> Callable[[float, float], object]:
        def flash(a: float, b: float) -> object:
            try:
                peer.update(code, b, a)
            except ValueError:
                return None
            return peer.rhomass()

        return flash

    yield from _flash_rows(
        "reference", "(T, p) flash, multi-fluid, CoolProp", update(CP.PT_INPUTS), PEERS, 100
    )
    states = model.state(**dict(zip("Tp", conditions(count=200), strict=True)))
    ours = (lambda: model.state(p=states.p, h=states.h, threads=1).T, len(states))
    times = cpu_times(ours, _calls(update(CP.HmassP_INPUTS), states.p, states.h, 10), rounds=2)
    yield Row("(p, h) flash, multi-fluid, CoolProp", times[0], times[1])
    times = cpu_times((model.envelope, 1), (lambda: _coolprop().build_phase_envelope(""), 1), rounds=3)
    yield Row("phase envelope, CoolProp", times[0], times[1])
    yield Row("phase envelope, against 50 ms", times[0], 0.05, 1)


def bubble_rows() -> Iterator[Row]:
    model, peer = ms.model({"R32": 0.5, "R1234yf": 0.5}), CP.AbstractState("HEOS", "R32&R1234yf")
    x = np.linspace(0.1, 0.9, SCALAR)

    def theirs(first: float, second: float) -> object:
        peer.set_mole_fractions([first, second])
        peer.update(CP.QT_INPUTS, 0.0, 280.0)
        return peer.p()

    arrays, scalars, peers = cpu_times(
        (lambda: model.state(T=280.0, Q=0.0, x=np.stack([x, 1 - x], axis=-1), threads=1).p, len(x)),
        _calls(lambda *z: model.with_composition(z).state(T=280.0, Q=0.0).p, x, 1 - x, SCALAR),
        _calls(theirs, x, 1 - x, PEERS),
    )
    yield Row("bubble points of R32 + R1234yf at new compositions, arrays, CoolProp", arrays, peers)
    yield Row("bubble points of R32 + R1234yf at new compositions, scalar calls", scalars, peers, 2)


def small_array_rows() -> Iterator[Row]:
    model, (T, p) = ms.model(GAS, "pr"), conditions(count=10)
    singly, count = _calls(lambda T, p: model.state(T=T, p=p).rho, T, p, len(T))
    times = cpu_times((lambda: model.state(T=T, p=p).rho, count), (singly, count), rounds=200)
    yield Row("ten (T, p) flashes in one call, Peng-Robinson, against ten calls", times[0], times[1], 1)


def thermopack_rows() -> Iterator[Row]:
    peer = cubic(THERMOPACK, "PR")
    title = "(T, p) flash, Peng-Robinson, thermopack"
    yield from _flash_rows("pr", title, lambda T, p: peer.two_phase_tpflash(T, p, X), SCALAR, 10)


def pyaga8_rows() -> Iterator[Row]:
    composition, (T, p) = pyaga8.Composition(), conditions(250.0, 10 * OURS)
    for name, fraction in zip(PYAGA8, X, strict=True):
        setattr(composition, name, fraction)
    for name, peer, arguments, target in (
        ("gerg2008", pyaga8.Gerg2008(), (0,), 12),
        ("aga8", pyaga8.Detail(), (), None),
    ):
        peer.set_composition(composition)
        model = ms.model(GAS, name)

        def theirs(T: float, p: float, peer: Any = peer, arguments: Any = arguments) -> object:
            peer.temperature, peer.pressure = T, p / 1e3
            peer.calc_density(*arguments)
            peer.calc_properties()
            return peer.d, peer.h, peer.w

        def ours(model: ms.MixtureModel = model) -> object:
            states = model.state(T=T, p=p, phase="gas", threads=1)
            return states.rho, states.h, states.w

        times = cpu_times((ours, len(T)), _calls(theirs, T, p, OURS))
        yield Row(f'{name} with phase="gas", arrays, pyaga8', times[0], times[1], target)


def readiness_rows() -> Iterator[Row]:
    """From `massieu.model` to the first flash, in a new process whose cache is warm."""
    script = (
        "import sys, time, json, massieu as ms; start = time.perf_counter();"
        "gas = {name: 1.0 for name in sys.argv[2].split()} | {'methane': 1000.0};"
        "ms.model(gas, sys.argv[1], normalize=True).state(T=350.0, p=5e6); print(time.perf_counter() - start)"
    )
    for name in ("gerg2008", "reference"):
        command = [sys.executable, "-c", script, name, ALL_21]
        seconds = min(json.loads(subprocess.check_output(command)) for _ in range(3))
        yield Row(f"21 components ready, {name}, against 2 s", seconds, 2.0, 1)


def rows() -> Iterator[Row]:
    for part in (coolprop_rows, bubble_rows, thermopack_rows, small_array_rows, pyaga8_rows, readiness_rows):
        yield from part()


if __name__ == "__main__":
    print_rows("Five-component gas", "peer", rows())
