"""IAPWS-IF97 arrays on one thread, beside CoolProp's `fast_evaluate` and seuif97.

All give T, rho and h, of which one is an input. The peers use the backward equations for (p, h), so their
errors are against the basic equations, from which the states come.
"""

from __future__ import annotations

from collections.abc import Iterator

import CoolProp.CoolProp as CP
import numpy as np
import seuif97
from pure_fluids import batch_call, errors, one_phase, two_phases
from timing import Row, cpu_times, print_rows

import massieu as ms

SEUIF97, BATCH = 20_000, 4000  # states per timing


def rows(case: str, states: ms.State, other: str) -> Iterator[Row]:
    model, p, given = states.model, np.array(states.p), np.array(getattr(states, other))
    # It takes MPa and degrees Celsius or kJ/kg. A `map` over lists is the quickest way to call it.
    listed = (
        (p[:SEUIF97] / 1e6).tolist(),
        (given - 273.15 if other == "T" else given / 1e3)[:SEUIF97].tolist(),
    )
    functions = (seuif97.pt2h, seuif97.pt2v) if other == "T" else (seuif97.ph2t, seuif97.ph2v)

    def ours() -> tuple[np.ndarray, np.ndarray]:
        state = model.state(p=p, **{other: given}, threads=1)
        return state.T, state.rho

    def theirs() -> list[list[float]]:
        return [list(map(function, *listed)) for function in functions]

    batch = batch_call(CP.AbstractState("IF97", "Water"), states[:BATCH], other)
    own, looped, batched = cpu_times((ours, len(states)), (theirs, SEUIF97), (batch, BATCH))
    first, volumes = np.array(theirs())
    T = given[:SEUIF97] if other == "T" else first + 273.15
    name, target = f"{case}(p, {other}), our error {errors(states, *ours())}", None if case else 2
    for peer, seconds, found in (("seuif97", looped, (T, 1 / volumes)), ("fast_evaluate", batched, batch())):
        is_faster = seconds == min(looped, batched)
        yield Row(
            f"{name}; {peer}, error {errors(states, *found)}", own, seconds, target if is_faster else None
        )


def main() -> None:
    model = ms.model("Water", "if97")
    single = one_phase(model)
    cases = ("", single, "T"), ("", single, "h"), ("two phases, ", two_phases(model), "h")
    title = "IF97 arrays, per state; errors in T and rho, median and largest"
    print_rows(title, "Peer", (row for case in cases for row in rows(*case)))


if __name__ == "__main__":
    main()
