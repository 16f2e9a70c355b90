"""`massieu.coolprop` beside CoolProp, on the same calls and one thread."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

import CoolProp.CoolProp as peer
import numpy as np
from timing import Row, cpu_times, print_rows

import massieu as ms
import massieu.coolprop as ours

TARGET = 10
CALLS = 200
MIXTURE_CALLS = 20
# The output, the two inputs, the fluid, and whether the states have two phases.
CASES = [
    ("D", "T", "P", "Water", False),
    ("H", "T", "P", "CO2", False),
    ("A", "T", "D", "Nitrogen", False),
    ("T", "P", "H", "R134a", False),
    ("H", "P", "S", "Water", False),
    ("P", "T", "Q", "R134a", True),
    ("T", "P", "Q", "Water", True),
    ("D", "T", "P", "PR::Propane", False),
    ("H", "T", "P", "IF97::Water", False),
    ("T", "P", "H", "IF97::Water", False),
]
MIXTURE = "Methane[0.9]&Ethane[0.1]"
# No composition comes twice, so nothing that was kept can answer.
COMPOSITIONS = {
    lib: iter(np.random.default_rng(0).uniform(0.1, 0.9, 10_000).tolist()) for lib in (ours, peer)
}
Step = Callable[[ModuleType, Any, int], object]


def inputs(first: str, second: str, fluid: str, two_phases: bool) -> np.ndarray:
    """One row per state: 0.72 to 1.2 Tc and 0.01 to 2 pc, or 0.6 to 0.98 Tc and any Q."""
    rng = np.random.default_rng(0)
    Tc, pc = (peer.PropsSI(key, fluid) for key in ("Tcrit", "pcrit"))
    if two_phases:
        origin = ("T", Tc * rng.uniform(0.6, 0.98, CALLS), "Q", rng.random(CALLS))
    else:
        origin = ("T", Tc * rng.uniform(0.72, 1.2, CALLS), "P", pc * 0.01 * 200 ** rng.random(CALLS))
    values = peer.PropsSI([first, second], *origin, fluid)
    return values[np.isfinite(peer.PropsSI("D", first, values[:, 0], second, values[:, 1], fluid))]


def scalar_row(output: str, first: str, second: str, fluid: str, values: list[list[float]]) -> Row:
    def loop(library: ModuleType) -> None:
        PropsSI = library.PropsSI
        for x, y in values:
            PropsSI(output, first, x, second, y, fluid)

    loop(ours)
    own, theirs = cpu_times((lambda: loop(ours), len(values)), (lambda: loop(peer), len(values)))
    # CoolProp's IF97 backend has little to set up; the target is for its calls of about 100 us.
    target = None if fluid.startswith("IF97") else TARGET
    return Row(f"PropsSI {output}({first}, {second}), {fluid}", own, theirs, target)


def rows() -> Iterator[Row]:
    """Seconds per call; for the array, per state."""
    for output, first, second, fluid, two_phases in CASES:
        yield scalar_row(output, first, second, fluid, inputs(first, second, fluid, two_phases).tolist())
    yield scalar_row("D", "T", "P", MIXTURE, np.linspace([250, 1e6], [350, 1e7], MIXTURE_CALLS).tolist())

    p, h = np.tile(inputs("P", "H", "Water", False), (10, 1)).T
    whole = [(lambda lib=lib: lib.PropsSI("T", "P", p, "H", h, "Water"), p.size) for lib in (ours, peer)]
    yield Row(f"PropsSI T(P, H), Water, arrays of {p.size}", *cpu_times(*whole))

    for output, key in (("H", "T"), ("T", "H"), ("T", "S")):
        x, y = np.tile(inputs("P", key, "IF97::Water", False), (10, 1)).T
        call = (output, "P", x, key, y, "IF97::Water")
        whole = [(lambda lib=lib, call=call: lib.PropsSI(*call), x.size) for lib in (ours, peer)]
        yield Row(f"PropsSI {output}(P, {key}), IF97::Water, arrays of {x.size}", *cpu_times(*whole))

    values = inputs("P", "T", "Water", False).tolist()

    def updates(library: ModuleType) -> None:
        state, pair = states[library], library.PT_INPUTS
        for p, T in values:
            state.update(pair, p, T)
            state.rhomass()

    states = {library: library.AbstractState("HEOS", "Water") for library in (ours, peer)}
    loops = [(lambda lib=lib: updates(lib), len(values)) for lib in (ours, peer)]
    yield Row("AbstractState.update(PT_INPUTS), Water", *cpu_times(*loops))
    yield from program_rows()


def updating(pair: str, x: float, y: float, *, refused: bool = False, then: Step | None = None) -> Step:
    """An update whose first input changes a little from call to call."""
    constant = int(getattr(peer, f"{pair}_INPUTS"))

    def step(library: ModuleType, state: Any, k: int) -> None:
        try:
            state.update(constant, x * (1 + k / 1000), y)
        except ValueError:
            assert refused
        else:
            assert not refused
            if then:
                then(library, state, k)

    return step


def derivative(method: str, *keys: str) -> Step:
    constants = [int(getattr(peer, f"i{key}")) for key in keys]
    return lambda library, state, k: getattr(state, method)(*constants)


def bubble_point(library: ModuleType, state: Any, k: int) -> None:
    x = next(COMPOSITIONS[library])
    state.set_mole_fractions([x, 1 - x])
    state.update(library.PQ_INPUTS, 1e6, 0.0)


def program_rows() -> Iterator[Row]:
    """What programs do often, away from the usual flash."""
    first = derivative("first_partial_deriv", "Dmass", "P", "Hmass")
    second = derivative("second_partial_deriv", "P", "Dmass", "Smass", "Dmass", "Smass")
    split = derivative("first_two_phase_deriv", "Dmass", "P", "Hmass")
    saturated = derivative("first_saturation_deriv", "T", "P")

    def loop(step: Step, library: ModuleType, state: Any) -> None:
        for k in range(CALLS):
            step(library, state, k)

    for title, fluid, step, target in (
        ("Refused: (p, Q) above the critical point", "Water", updating("PQ", 3e7, 0.5, refused=True), 1),
        ("Refused: a negative pressure", "Water", updating("PT", -1e5, 300.0, refused=True), 1),
        ("Refused: (p, T) of the solid", "Water", updating("PT", 1e5, 250.0, refused=True), 1),
        ("Refused: (h, p) of the solid", "Water", updating("HmassP", -1e5, 1e5, refused=True), 1),
        ("(p, T) beyond Tmax", "Water", updating("PT", 1e5, 2100.0), 2),
        ("(p, T) and a derivative", "Water", updating("PT", 1e5, 400.0, then=first), 2),
        ("(p, T) and a second derivative", "Water", updating("PT", 1e5, 400.0, then=second), None),
        ("(p, Q) and a derivative of two phases", "Water", updating("PQ", 1e5, 0.5, then=split), None),
        ("(p, Q) and a derivative along saturation", "Water", updating("PQ", 1e5, 0.0, then=saturated), None),
        ("(h, T) that two states have", "Water", updating("HmolarT", 3000.0, 300.0), None),
        ("Bubble point at a new composition", "R32&R1234yf", bubble_point, 2),
    ):
        loops = [functools.partial(loop, step, lib, lib.AbstractState("HEOS", fluid)) for lib in (ours, peer)]
        loops[0]()
        times = cpu_times(*((each, CALLS) for each in loops), rounds=15)
        yield Row(f"{title}, {fluid}", *times, target)
    yield native_refusal()


def native_refusal() -> Row:
    water, state = ms.model("Water"), peer.AbstractState("HEOS", "Water")

    def loop(call: Callable[[float], object]) -> None:
        for k in range(CALLS):
            try:  # noqa: SIM105 (a context manager would cost as much as the call)
                call(3e7 + k)
            except ValueError:
                pass

    calls = (lambda p: water.state(p=p, Q=0.5), lambda p: state.update(peer.PQ_INPUTS, p, 0.5))
    times = cpu_times(*((functools.partial(loop, call), CALLS) for call in calls), rounds=15)
    return Row("Refused by the native call: (p, Q) above the critical point, Water", *times, 1)


if __name__ == "__main__":
    print_rows("CoolProp's calls", "CoolProp", rows())
