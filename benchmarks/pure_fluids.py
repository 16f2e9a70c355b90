"""Pure fluids on one thread, beside CoolProp: a loop over AbstractState, and `fast_evaluate` on its tables.

Massieu and the loop read T, rho, h and w. `fast_evaluate` has no w, and gives rho and one of T and h.
"""

from __future__ import annotations

import functools
import statistics
import time
from collections.abc import Callable, Iterator

import CoolProp.CoolProp as CP
import numpy as np
from timing import Row, cpu_times, duration, print_rows

import massieu as ms

FLUIDS = ("Water", "CarbonDioxide", "Nitrogen", "R134a", "n-Propane")
OURS, SCALAR, PEERS = 100_000, 4000, 300  # states per timing
PAIRS = {
    ("rho", "T"): CP.DmassT_INPUTS,
    ("p", "T"): CP.PT_INPUTS,
    ("h", "p"): CP.HmassP_INPUTS,
    ("p", "s"): CP.PSmass_INPUTS,
    ("h", "s"): CP.HmassSmass_INPUTS,
    ("rho", "u"): CP.DmassUmass_INPUTS,
}
TARGETS = {("rho", "T"): 50, ("p", "T"): 75, ("h", "p"): 500, ("p", "s"): 500}
SCALAR_TARGETS = dict.fromkeys(TARGETS, 2) | {("p", "T"): 5}
NUDGE = 1e-12  # so that errors are measured against states that no flash has made
FEW = 10  # states in a small call
Pair = tuple[str, str]


def one_phase(model: ms.Model, count: int = OURS) -> ms.State:
    """In random order: T uniform from the triple point to 2 Tc, ln p uniform from 0.01 pc to 5 pc."""
    rng, critical = np.random.default_rng(0), model.critical_point
    T = rng.uniform(model.T_min, min(2 * critical.T, model.T_max), 2 * count)
    states = model.state(
        T=T, p=critical.p * np.exp(rng.uniform(np.log(0.01), np.log(5), T.size)), errors="nan"
    )
    return states[states.status == ms.Status.OK][:count]


def two_phases(model: ms.Model) -> ms.State:
    rng, Tc = np.random.default_rng(0), model.critical_point.T
    return model.state(
        T=rng.uniform(max(model.T_min, 0.5 * Tc), 0.99 * Tc, OURS), Q=rng.uniform(0.01, 0.99, OURS)
    )


def times(states: ms.State, pair: Pair, *, scalar: bool = False) -> list[float]:
    model, (a, b) = states.model, pair
    x, y = np.array(getattr(states, a)), np.array(getattr(states, b))
    listed = list(zip(x[:SCALAR].tolist(), y[:SCALAR].tolist(), strict=True))
    peer, code = CP.AbstractState("HEOS", model.fluid.name), PAIRS[pair]
    has_w = np.isnan(states.Q[0])  # CoolProp has none for two phases

    def ours() -> object:
        state = model.state(**{a: x, b: y}, threads=1)
        return state.T, state.rho, state.h, state.w

    def ours_one_by_one() -> None:
        for first, second in listed:  # keywords are spelt out, since ** would add a dict to each call
            if a == "rho":
                state = model.state(rho=first, T=second)
            elif a == "h":
                state = model.state(h=first, p=second)
            else:
                state = model.state(p=first, T=second) if b == "T" else model.state(p=first, s=second)
            _ = state.T, state.rho, state.h, state.w

    def peers() -> None:
        for first, second in listed[:PEERS]:
            try:
                peer.update(code, first, second)
                _ = peer.T(), peer.rhomass(), peer.hmass(), has_w and peer.speed_sound()
            except ValueError:
                continue

    return cpu_times((ours_one_by_one, SCALAR) if scalar else (ours, len(states)), (peers, PEERS))


def mean_row(case: str, each: list[list[float]], target: float | None) -> Row:
    """Of our time and the peer's for each fluid."""
    ours, peer = map(statistics.geometric_mean, zip(*each, strict=True))
    least, fluid = min((theirs / own, fluid) for (own, theirs), fluid in zip(each, FLUIDS, strict=True))
    return Row(f"{case}; least ratio {least:.3g}, {fluid}", ours, peer, target)


def loop_rows(single: list[ms.State]) -> Iterator[Row]:
    def row(
        case: str, samples: list[ms.State], pair: Pair, target: float | None, scalar: bool = False
    ) -> Row:
        return mean_row(
            f"{case}, ({', '.join(pair)})", [times(s, pair, scalar=scalar) for s in samples], target
        )

    for pair in PAIRS:
        yield row("arrays", single, pair, TARGETS.get(pair))
    split = [two_phases(states.model) for states in single]
    for pair in (("h", "p"), ("rho", "T"), ("h", "s"), ("rho", "u")):
        yield row("arrays, two phases", split, pair, None)
    for pair, target in SCALAR_TARGETS.items():
        yield row("one call", single, pair, target, scalar=True)


def batch_call(
    peer: CP.AbstractState, states: ms.State, other: str
) -> Callable[[], tuple[np.ndarray, np.ndarray]]:
    """`fast_evaluate` from p and T or h, into memory that is ready. It gives T and rho, or NaN."""
    p, M = np.array(states.p), peer.molar_mass()
    if other == "T":
        code, inputs, keys = CP.PT_INPUTS, (p, np.array(states.T)), [CP.iHmolar, CP.iDmolar]
    else:
        code, inputs, keys = CP.HmolarP_INPUTS, (states.h * M, p), [CP.iT, CP.iDmolar]
    outputs, out, status = np.array(keys, np.int32), np.empty((len(p), 2)), np.empty(len(p), np.int32)

    def call() -> tuple[np.ndarray, np.ndarray]:
        peer.fast_evaluate(code, *inputs, outputs, out, status)
        return states.T if other == "T" else out[:, 0], out[:, 1] * M

    return call


def errors(states: ms.State, T: np.ndarray, rho: np.ndarray) -> str:
    """The median and the largest relative error in T or rho, of the first states."""
    error = np.maximum(abs(T / states.T[: len(T)] - 1), abs(rho / states.rho[: len(T)] - 1))
    return f"{np.nanmedian(error):.0e} and {np.nanmax(error):.0e}"


def table_rows(single: list[ms.State], other: str) -> Iterator[Row]:
    """On the states that the tables cover, since they refuse the others at no cost."""
    each = []
    for states in single:
        model, peer = states.model, CP.AbstractState("BICUBIC&HEOS", states.model.fluid.name)
        states = states[np.isfinite(batch_call(peer, states, other)()[1])]
        states = model.state(T=states.T, rho=states.rho * (1 + NUDGE), errors="nan")
        states = states[(states.status == ms.Status.OK) & np.isnan(states.Q)]
        inputs, theirs = (
            {name: np.array(getattr(states, name)) for name in ("p", other)},
            batch_call(peer, states, other),
        )

        def ours(model: ms.Model = model, inputs: dict = inputs) -> tuple[np.ndarray, np.ndarray]:
            state = model.state(**inputs, threads=1)
            return state.T, state.rho

        each.append(cpu_times((ours, len(states)), (theirs, len(states))))
        accuracy = f"our error {errors(states, *ours())}, theirs {errors(states, *theirs())}"
        yield Row(f"{model.fluid.name}, (p, {other}); {accuracy}", *each[-1], 1)
    yield mean_row(f"geometric mean, (p, {other})", each, 2)


def few_times(states: ms.State) -> list[float]:
    """Per call of a few states from (p, T), and per as many scalar calls."""
    model = states.model
    p, T = (np.array(values[:SCALAR]).reshape(-1, FEW) for values in (states.p, states.T))
    arrays, listed = (
        list(zip(p, T, strict=True)),
        list(zip(p.ravel().tolist(), T.ravel().tolist(), strict=True)),
    )

    def calls(inputs: list[tuple]) -> None:
        for first, second in inputs:
            state = model.state(p=first, T=second)
            _ = state.T, state.rho, state.h, state.w

    return cpu_times((lambda: calls(arrays), len(arrays)), (lambda: calls(listed), len(arrays)))


def print_distances(single: list[ms.State]) -> None:
    """One evaluation of the equation in the SIMD kernel is the floor of any exact flash."""
    print(f"\n| Arrays, in evaluations | one | {' | '.join(', '.join(pair) for pair in PAIRS)} |")
    print("|---|" + "--:|" * (1 + len(PAIRS)))
    for states in single:
        model, T, rho = states.model, states.T[:SCALAR], states.rho[:SCALAR]
        inputs = [{name: np.array(getattr(states, name)) for name in pair} for pair in PAIRS]
        flashes = [(functools.partial(model.state, **given, threads=1), len(states)) for given in inputs]
        (one,) = cpu_times((functools.partial(model._helmholtz.properties, T, rho), SCALAR), rounds=30)
        ratios = " | ".join(f"{seconds / one:.1f}" for seconds in cpu_times(*flashes, rounds=3))
        print(f"| {model.fluid.name} | {duration(one)} | {ratios} |")


def print_first_calls(single: list[ms.State]) -> None:
    """Before any other flash from (p, h), so that every patch of starting values has to be fitted."""
    start = time.process_time()
    for states in single:
        states.model.state(p=states.p, h=states.h, threads=1)
    seconds = (time.process_time() - start) / sum(map(len, single))
    print(f"\nThe first array from (p, h) in a process takes {duration(seconds)} per state.")


def main() -> None:
    single = [one_phase(ms.model(fluid)) for fluid in FLUIDS]
    print_first_calls(single)
    print_rows("Geometric mean of five fluids, per state", "CoolProp's loop", loop_rows(single))
    title = "Arrays, per state; errors in T and rho, median and largest"
    print_rows(title, "fast_evaluate, BICUBIC", (row for name in "hT" for row in table_rows(single, name)))
    few = mean_row(f"{FEW} states from (p, T)", [few_times(states) for states in single], 1)
    print_rows("One call", f"{FEW} scalar calls", [few])
    print_distances(single)


if __name__ == "__main__":
    main()
