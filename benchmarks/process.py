"""What a whole process costs: its first answer, its threads, and its memory."""

from __future__ import annotations

import functools
import itertools
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from timing import Row, best_times, print_rows

import massieu as ms

OURS = "import massieu as ms; ms.model('CO2').state(T=300.0, p=8e6).rho"
PEER = "from CoolProp.CoolProp import PropsSI; PropsSI('D', 'T', 300, 'P', 8e6, 'CO2')"
FLUIDS = "from massieu.coolprop import FluidsList; print(*sorted(FluidsList()))"
MANY_FLUIDS = """import sys
from {} import PropsSI
for name in sys.argv[1:]:
    PropsSI("D", "T", 1.1 * PropsSI("Tcrit", name), "P", 1e5, name)"""
NEW_MODEL = f"""{OURS}
import sys, time
start = time.perf_counter()
ms.model(*sys.argv[1:]).state(T=400.0, p=1e5)
print(time.perf_counter() - start)"""


def run(*arguments: str, **variables: str) -> str:
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, env=os.environ | variables, check=True, capture_output=True, text=True
    ).stdout


def many_fluids(cache: str) -> Iterator[Row]:
    """The engine is in the cache. The fluids' kernels come into it, and then what is prepared for them."""
    chosen = run("-c", FLUIDS).split()[::3][:40]
    ours, theirs = (
        functools.partial(run, "-c", MANY_FLUIDS.format(module), *chosen, MASSIEU_CACHE_DIR=cache)
        for module in ("massieu.coolprop", "CoolProp.CoolProp")
    )
    (uncompiled,) = best_times((ours, 1), rounds=1)
    for file in Path(cache).glob("prepared-*"):
        file.unlink()
    (unprepared,) = best_times((ours, 1), rounds=1)
    warm, peer_time = best_times((ours, 1), (theirs, 1), rounds=3)
    yield Row(f"{len(chosen)} fluids once each, warm cache", warm, peer_time, 2)
    yield Row("the same, with their kernels cached but not their preparation", unprepared, peer_time, 2)
    yield Row("the same, with nothing of theirs cached", uncompiled, peer_time)


def start_up() -> None:
    with tempfile.TemporaryDirectory() as cache:
        run("-c", OURS, MASSIEU_CACHE_DIR=cache)
        warm = best_times(
            (lambda: run("-c", OURS, MASSIEU_CACHE_DIR=cache), 1), (lambda: run("-c", PEER), 1), rounds=3
        )
        first = [Row("first answer, warm cache", *warm, 5)]
        print_rows("A new process", "CoolProp", itertools.chain(first, many_fluids(cache)))
        print("\nA model not used before:", end="")
        for model in (("Water", "reference"), ("Methane", "mbwr"), ("R134a", "pr"), ("CO2", "crossover")):
            print(
                f" {' '.join(model)} {float(run('-c', NEW_MODEL, *model, MASSIEU_CACHE_DIR=cache)):.2f} s;",
                end="",
            )
        print()


def isobaric_inputs(count: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    return {"p": rng.uniform(1e5, 3e7, count), "h": rng.uniform(2e5, 4e6, count)}


def threads() -> None:
    water, inputs = ms.model("Water"), isobaric_inputs(2_000_000)
    one, two = best_times(*((lambda n=n: water.state(**inputs, threads=n), 1) for n in (1, 2)), rounds=7)
    print(f"\nTwo threads are {one / two:.2f} times as fast as one (target 1.8).")


def growth(count: int) -> None:
    """In a process of its own, for its peak memory. That is inherited, so the parent must still be small."""
    water, inputs = ms.model("Water"), isobaric_inputs(count)
    water.state(T=300.0, p=1e5)
    (seconds,) = best_times((lambda: water.state(**inputs, threads=1).w, 1), rounds=3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"| {count:,} | {seconds / count * 1e9:.0f} ns | {peak:.0f} MB |")


def main() -> None:
    start_up()
    print("\n| States of water from (p, h) | per state | peak memory |\n|--:|--:|--:|")
    for count in (10**5, 10**6, 10**7):
        print(run(__file__, str(count)), end="")
    threads()


if __name__ == "__main__":
    if len(sys.argv) > 1:
        growth(int(sys.argv[1]))
    else:
        main()
