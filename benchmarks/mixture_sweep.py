"""Mixtures on random isotherms, checked against a brute-force search and by round trips.

    python benchmarks/mixture_sweep.py [--seed 0] [--isotherms 13] [--points 265] [--stride 12] [NAME ...]

`mixture_checks.py` has the checks. The exit status is 1 if any state fails one.
"""

from __future__ import annotations

import argparse
import collections
import sys
import time
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from mixture_checks import faults_of

import massieu as ms


class Case(NamedTuple):
    fractions: Any
    T: tuple[float, float]
    p: tuple[float, float]
    solids: bool = False


# fmt: off
CASES = {
    "lean-gas": Case(
        {"methane": 96.5, "nitrogen": 0.3, "CO2": 0.6, "ethane": 1.8, "propane": 0.45, "isobutane": 0.1,
         "butane": 0.1, "isopentane": 0.05, "pentane": 0.03, "hexane": 0.07}, (110, 330), (1e4, 2e7)),
    "rich-gas": Case(
        {"methane": 70, "nitrogen": 2, "CO2": 3, "ethane": 10, "propane": 7, "butane": 4, "pentane": 2,
         "heptane": 1.5, "decane": 0.5}, (130, 480), (1e4, 4e7)),
    "five-gases": Case(
        {"methane": 85, "ethane": 7, "propane": 3, "nitrogen": 3, "CO2": 2}, (110, 300), (1e4, 1.2e7)),
    "CO2-impure": Case(
        {"CO2": 94, "nitrogen": 3, "oxygen": 1, "argon": 1, "methane": 0.5, "hydrogen": 0.5},
        (218, 330), (2e5, 2e7)),
    "CO2-nitrogen": Case({"CO2": 99, "nitrogen": 1}, (220, 310), (5e5, 1e7)),
    "CO2-water": Case({"CO2": 98, "water": 2}, (275, 500), (1e5, 5e7)),
    "hydrogen-gas": Case({"hydrogen": 20, "methane": 73, "ethane": 5, "propane": 2}, (95, 300), (1e4, 6e7)),
    "hydrogen-CO2": Case({"hydrogen": 30, "CO2": 70}, (220, 310), (1e5, 6e7)),
    "methane-water": Case({"methane": 50, "water": 50}, (275, 620), (1e3, 6e7)),
    "wet-gas": Case(
        {"methane": 80, "ethane": 6, "propane": 4, "hexane": 4, "CO2": 3, "water": 3},
        (255, 450), (1e4, 4e7)),
    "sour-gas": Case({"methane": 50, "H2S": 40, "CO2": 10}, (175, 330), (1e5, 2e7)),
    "air": Case({"nitrogen": 78.12, "argon": 0.92, "oxygen": 20.96}, (62, 150), (1e3, 6e6)),
    "R410A": Case("R410A.mix", (200, 360), (1e4, 6e6)),
    "R407C": Case("R407C.mix", (200, 370), (1e4, 6e6)),
    "R454B": Case("R454B.mix", (200, 365), (1e4, 6e6)),
    "CO2-ethane": Case({"CO2": 67, "ethane": 33}, (200, 305), (2e5, 8e6)),
}
NATURAL_GAS = {"methane": 88, "ethane": 6, "propane": 3, "butane": 1, "nitrogen": 2}
# Each isotherm has its own amounts of the components that are given as 0, between the two of TRACES.
COLD_CASES = {
    "nitrogen-water": Case({"nitrogen": 1, "water": 0}, (64, 130), (1e3, 1e7)),
    "air-traces": Case({"nitrogen": 79, "oxygen": 21, "water": 0, "CO2": 0}, (70, 300), (1e3, 1e7)),
    "methane-traces": Case({"methane": 1, "decane": 0, "helium": 0}, (95, 300), (1e3, 2e7)),
    "CO2-traces": Case({"CO2": 1, "water": 0, "hydrogen": 0}, (218, 320), (1e5, 2e7)),
    "helium-nitrogen": Case({"helium": 1, "nitrogen": 0}, (5, 80), (1e3, 1e7)),
    "hydrogen-traces": Case({"hydrogen": 1, "nitrogen": 0, "methane": 0}, (20, 100), (1e3, 1e7)),
    "helium-hydrogen": Case({"helium": 30, "hydrogen": 70}, (15, 40), (1e4, 1e7)),
    "hydrogen-methane": Case({"hydrogen": 50, "methane": 50}, (60, 200), (1e4, 4e7)),
    "dried-gas": Case(NATURAL_GAS | {"water": 0}, (180, 300), (1e4, 2e7)),
    "cold-wet-gas": Case({"methane": 92, "propane": 7.5, "water": 0.5}, (180, 300), (1e3, 2e7)),
}
SOLID_CASES = {
    "frost": Case(NATURAL_GAS | {"water": 0}, (180, 290), (1e4, 2e7), True),
    "ice": Case({"methane": 97, "water": 3}, (180, 290), (1e3, 2e7), True),
    "dry-ice": Case({"methane": 90, "CO2": 10}, (130, 230), (1e4, 1e7), True),
    "flue-gas": Case({"nitrogen": 85, "CO2": 15, "water": 0}, (130, 290), (1e4, 1e7), True),
}
# Binaries with three phases up to a critical end point. Their states are flashed from T and Q.
END_POINT_CASES = {
    "end-CO2-water": {"CO2": 99, "water": 1},
    "end-ethane-water": {"ethane": 90, "water": 10},
    "end-propane-water": {"propane": 95, "water": 5},
}
# fmt: on
TRACES = (1e-12, 1e-3)
BELOW_END_POINT = (1e-3, 5.0)  # in K
END_POINT_SHARE, SOLID_SHARE = 0.1, 0.1  # of the points, since each is a search


def log_uniform(rng: np.random.Generator, limits: tuple[float, float], size: Any = None) -> Any:
    return np.exp(rng.uniform(*np.log(limits), size))


def strata(rng: np.random.Generator, count: int) -> Any:
    """One random number in each of so many equal parts of the range from 0 to 1."""
    return (np.arange(count) + rng.uniform(size=count)) / count


def at_given_pressures(
    model: ms.MixtureModel, case: Case, isotherms: int, points: int, rng: np.random.Generator
) -> Iterator[tuple[ms.MixtureState, dict[str, Any]]]:
    """The states of each isotherm, and their inputs. Most lie at the pressures of critical regions."""
    for share in strata(rng, isotherms):
        traces = np.where(model.x > 0, 0.0, log_uniform(rng, TRACES, len(model.x)))
        own = model.with_composition(model.x * (1 - traces.sum()) + traces)
        T_low, T_high = max(case.T[0], own.T_min), min(case.T[1], own.T_max)
        p_low, p_high = case.p[0], min(case.p[1], own.p_max)
        inputs = {
            "T": T_low + share * (T_high - T_low),
            "p": p_low * (p_high / p_low) ** strata(rng, points) ** 0.5,
        }
        if T_low < T_high:
            yield own.state(**inputs, errors="nan", threads=1), inputs


def near_end_point(
    model: ms.MixtureModel, isotherms: int, points: int, rng: np.random.Generator
) -> Iterator[tuple[ms.MixtureState, dict[str, Any]]]:
    """Each Q that is less than the first component's fraction has a state with three phases."""
    critical = model.envelope().cricondentherm  # the loop of such a binary is its three-phase line
    for T in critical.T - log_uniform(rng, BELOW_END_POINT, isotherms):
        inputs = {"T": T, "Q": model.x[0] * strata(rng, max(1, round(END_POINT_SHARE * points)))}
        yield model.state(**inputs, near={"p": critical.p}, errors="nan", threads=1), inputs


def random_cases(count: int, seed: int) -> dict[str, Case]:
    """Mixtures of two to six of GERG-2008's components, around their two-phase regions."""
    names = (
        "methane nitrogen CO2 ethane propane butane isobutane pentane isopentane hexane heptane octane nonane"
    )
    names += " decane hydrogen oxygen CO water H2S helium argon"
    rng, cases = np.random.default_rng(seed), {}
    for k in range(count):
        chosen = rng.choice(names.split(), rng.integers(2, 7), replace=False).tolist()
        x = rng.dirichlet(np.full(len(chosen), 0.7)).round(5) + 1e-5
        fluids = [ms.fluid(name) for name in chosen]
        coldest = max(0.93 * max(fluid.T_min for fluid in fluids), 1.01 * x @ [f.T_min for f in fluids], 61)
        hottest = min(1.05 * max(fluid.Tc for fluid in fluids), 0.99 * x @ [f.T_max for f in fluids], 690)
        cases[f"random-{k}"] = Case(
            dict(zip(chosen, x.tolist(), strict=True)), (coldest, hottest), (1e4, 4e7)
        )
    return cases


def sweep(name: str, case: Any, family: str, options: argparse.Namespace) -> collections.Counter[str]:
    """Of one model. Prints its faults, and gives the numbers of states, refusals, round trips and faults."""
    rng = np.random.default_rng([options.seed, zlib.crc32(f"{name} {family}".encode())])
    start, counts = time.process_time(), collections.Counter[str]()
    if isinstance(case, Case):
        model = ms.model(case.fractions, family, normalize=True, solids=case.solids)
        points = max(1, round(SOLID_SHARE * options.points)) if case.solids else options.points
        isotherms = at_given_pressures(model, case, options.isotherms, points, rng)
    else:
        model = ms.model(case, family, normalize=True)
        isotherms = near_end_point(model, options.isotherms, options.points, rng)
    examples = collections.defaultdict(list)
    for states, inputs in isotherms:
        counts["states"] += len(states)
        stride = options.stride if isinstance(case, Case) else 1
        for kind, where in faults_of(states, inputs["T"], options.trials, stride, rng, counts):
            for k in np.flatnonzero(where):
                given = {key: float(np.broadcast_to(value, where.shape)[k]) for key, value in inputs.items()}
                examples[kind].append(given | {"x": states.model.x.tolist()})
    counts["faults"] = sum(map(len, examples.values()))
    verdict = [fluid.name for fluid in model.fluids] if examples else "no fault"
    print(f"{name:18} {family:10} {time.process_time() - start:5.1f} s  {verdict}", flush=True)
    for kind, found in examples.items():
        print(f"    {kind}: {len(found)}, such as {found[0]}", flush=True)
    return counts


def main() -> int:
    named = CASES | COLD_CASES | SOLID_CASES | END_POINT_CASES
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(named))
    parser.add_argument("--isotherms", type=int, default=13, help="for each mixture and model")
    parser.add_argument("--points", type=int, default=265, help="on each isotherm")
    parser.add_argument("--models", default="reference,gerg2008,pr")
    parser.add_argument("--trials", type=int, default=400, help="random compositions for each isotherm")
    parser.add_argument("--stride", type=int, default=12, help="between the states that make a round trip")
    parser.add_argument("--random", type=int, default=0, help="so many random mixtures instead")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    cases = random_cases(options.random, options.seed) if options.random else named
    total = collections.Counter[str]()
    for name in options.names or cases:
        case = cases[name]
        families = ms.models(case.fractions if isinstance(case, Case) else case)
        for family in options.models.split(","):
            if family in families:
                with np.errstate(all="ignore"):
                    total.update(sweep(name, case, family, options))
    print(", ".join(f"{count} {what}" for what, count in total.items()))
    return int(total["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
