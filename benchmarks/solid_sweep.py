"""Random states with solids, checked for equilibrium and by round trips through every pair of inputs.

    python benchmarks/solid_sweep.py [NAME ...] [--states 300] [--seed 0 1] [--verbose]

States are drawn by (T, p), by (p, h) and (u, rho), which land on melting lines and triple points, and by (p,
Q). The checks use the phases' own equations, and the mixture sweep's search for a fluid of lower Gibbs
energy.
"""

from __future__ import annotations

import argparse
import collections
import sys
import time
import zlib
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from mixture_checks import SAME_STATE, has_lower_gibbs_energy

import massieu as ms
from massieu._contract.round_trips import PAIRS
from massieu._core.layout import KEYWORDS
from massieu._mixture.layout import TRACE
from massieu._solids.specified_flash import is_unique


class Case(NamedTuple):
    fluid: Any
    model: str
    T: tuple[float, float]
    p: tuple[float, float]
    share: float = 1.0  # of the states; a slow case gets fewer


GAS = {"methane": 0.93, "ethane": 0.03, "nitrogen": 0.01, "CO2": 0.02995, "water": 5e-5}
CASES = {
    "CO2": Case("CO2", "reference", (85, 290), (1e-2, 4e8)),
    "CO2-pr": Case("CO2", "pr", (85, 290), (1e-2, 2e8)),
    "CO2-ideal": Case("CO2", "ideal-gas", (85, 215), (1e-2, 1e6)),
    "water": Case("water", "reference", (60, 290), (1e-6, 2e8)),
    "water-if97": Case("water", "if97", (240, 290), (10, 9e7)),
    "water-srk": Case("water", "srk", (60, 290), (1e-6, 1e8)),
    "CO2-nitrogen": Case({"CO2": 0.95, "nitrogen": 0.05}, "reference", (130, 240), (1e3, 2e7), 0.2),
    "methane-CO2": Case({"methane": 0.9, "CO2": 0.1}, "pr", (110, 220), (1e4, 1e7), 0.2),
    "moist-air": Case(
        {"nitrogen": 0.78, "oxygen": 0.21, "water": 0.01}, "gerg2008", (180, 290), (1e3, 1e7), 0.1
    ),
    "wet-methane": Case({"methane": 1 - 1e-5, "water": 1e-5}, "gerg2008", (120, 270), (1e4, 2e7), 0.1),
    "wet-CO2": Case({"CO2": 0.99, "water": 0.01}, "reference", (150, 290), (1e3, 1e7), 0.02),
    "natural-gas": Case(GAS, "pr", (115, 280), (1e4, 1e7), 0.2),
}
EQUAL_POTENTIALS, CLOSED_BALANCE = 1e-8, 1e-8
REGIONS_APART = 1e-4  # over RT: the regions of an industrial formulation agree no better
PRESSURE_NOISE = 1.0  # Pa; a condensed phase does not tell its pressure better
WORK_NOISE = 1e4  # Pa; and along an isentrope its u changes only with the square of p
FIRST_VAPOR = 1e-11
# On a saturation line h and s tell p only through dh - T ds = v dp, so rounding moves v by this over Z^2.
VOLUME_NOISE = 1e-14
IDEAL = 1e-4  # with Z this close to 1, neither h nor u tells the density
TRIALS, SEARCHED = 100, 10  # compositions, and states of each draw that get the search
VARIABLES = ("T", "p", "h", "u", "s", "rho", "Q")
SCAN_STRIDE, NESTED_STRIDE = 5, 50  # between the states that go through a pair that is scanned


def draws(model: Any, case: Case, count: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    T, p = rng.uniform(*case.T, count), np.exp(rng.uniform(*np.log(case.p), count))
    yield {"T": T, "p": p}
    # Mixing two states gives values that some state has.
    cold, warm = (model.state(T=limit, p=p, errors="nan") for limit in case.T)
    share = rng.uniform(size=count)
    yield {"p": p, "h": cold.h + share * (warm.h - cold.h)}
    if model._has_liquid:
        T, p_triple = model.solids[0].T_triple, model.solids[0].p_triple
        a = model.state(T=T * rng.uniform(0.9, 1.0, count), p=3 * p_triple)
        b = model.state(T=T * rng.uniform(1.0, 1.02, count), p=p_triple * np.exp(rng.uniform(-1, 1.5, count)))
        yield {"u": a.u + share * (b.u - a.u), "rho": 1 / (a.v + share * (b.v - a.v))}
    yield {"p": p[: count // 2], "Q": rng.choice([0.0, 1.0], count // 2)}


def equilibrium_faults(states: Any, rng: np.random.Generator) -> Iterator[tuple[str, Any]]:
    model, phases, RT = states.model, states.phases, states.model.gas_constant * states.T
    fluid, allowed = model._fluid_only, EQUAL_POTENTIALS if model.name != "if97" else REGIONS_APART
    mu = states._of_components("chemical_potentials")
    own = np.array([phase._of_components("chemical_potentials") for phase in phases])
    gap = np.where(np.isfinite(own), abs(own - mu), 0.0).max(axis=(0, 2))
    yield "potentials", ~(gap < allowed * RT)
    moles = np.nansum([phase.fraction[:, None] * phase.x for phase in phases], axis=0)
    yield "balance", ~(abs(moles / states.x - 1).max(axis=1) < CLOSED_BALANCE)
    h, v = (
        np.nansum([ph.fraction * getattr(ph, name) for ph in phases], axis=0)
        for name in ("h_molar", "v_molar")
    )
    yield "sums", ~((abs(h - states.h_molar) < allowed * RT) & (abs(v / states.v_molar - 1) < 100 * allowed))
    lower = np.array([bool(names) for names in states.would_freeze], bool) & (model.name != "if97")
    if model._has_composition:
        for k in rng.permutation(len(states))[:SEARCHED]:
            # The search leaves out a trace that has lost its liquid, whose dense isotherms are wild.
            x = np.where(fluid._compiled.T_no_liquid > states.T[k], np.minimum(fluid.x, TRACE / 2), fluid.x)
            dry = fluid.with_composition(x, normalize=True)
            one = SimpleNamespace(model=dry, T=states.T[[k]], p=states.p[[k]], chemical_potentials=mu[[k]])
            lower[k] |= has_lower_gibbs_energy(one, TRIALS, rng)[0]
    else:
        for branch in ("gas", "liquid", "solid"):
            near_triple = abs(states.T / model.solids[0].T_triple - 1) < 0.1
            other = model.state(T=states.T, p=states.p, phase=branch, extrapolate=True, errors="nan")
            lower |= (other.g_molar < mu[:, 0] - allowed * RT) & (near_triple | (branch == "solid"))
    yield "lower Gibbs energy", lower


def is_fixed(states: Any, pair: tuple[str, str]) -> Any:
    """Whether the pair tells one of these states from its neighbours."""
    count = np.sum([np.isfinite(phase.rho) for phase in states.phases], axis=0)
    freedom, saturated = states.x.shape[-1] + 2 - count, "Q" in pair
    alone = np.sum([phase.fraction > 0 for phase in states.phases], axis=0) == 1
    if pair == ("T", "p"):
        return freedom > 1
    if not saturated and (pair[0] in "Tp" or pair == ("h", "s")):  # at a triple point h - T s is fixed too
        ideal = (abs(states.Z - 1) < IDEAL) & alone & (pair[0] == "T") & (pair[1] in "hu")
        return (freedom > 0) & ~ideal
    if saturated:
        moved = {
            "T": states.T * (1 + SAME_STATE * (pair[0] == "p")),
            "p": states.p * (1 + SAME_STATE * (pair[0] != "p")),
        }
        plateau = (abs(states.model.state(**moved, errors="nan").Q - states.Q) < 1e-11) & (states.Q % 1 > 0)
        involatile = (states.Q == 0) & (states.p < 1) & (pair[0] not in "Tp")
        has_vapor = states.phases[0].phase == "gas"
        return (
            np.isfinite(states.Q)
            & has_vapor
            & ~plateau
            & ~involatile
            & ((freedom > 0) | (pair[0] not in "Tp"))
        )
    if pair == ("h", "u"):
        return ~((abs(states.Z - 1) < IDEAL) & alone)
    return np.ones(len(states), bool)


def stride_of(model: Any, pair: tuple[str, str]) -> int:
    """A pair that may have several states is scanned, and with neither T nor p each sample is a search."""
    if is_unique(model._system, (KEYWORDS[pair[0]][0], KEYWORDS[pair[1]][0])):
        return 1
    return SCAN_STRIDE if pair[0] in "Tp" else NESTED_STRIDE


def comes_back(model: Any, given: dict[str, Any], pair: tuple[str, str]) -> tuple[Any, Any]:
    """Which states are not found, and for which another one is."""
    T, p, rho = given["T"], given["p"], given["rho"]
    near = {"T": T, "rho": rho, "p": p}
    again = model.state(**{name: given[name] for name in pair}, near=near, errors="nan")
    condensed = ~(given["Q"] > 0) & (rho > 100)
    noise = np.where(condensed, WORK_NOISE if pair == ("u", "s") else PRESSURE_NOISE, 0.0)
    # Near a vacuum, a vapour that is lost in the rounding of h may fill most of the volume.
    no_vapor = condensed & ~(again.Q > FIRST_VAPOR) & ("rho" not in pair)
    saturated = np.isfinite(again.Q) | np.isfinite(given["Q"])
    no_vapor |= (abs(again.rho / rho - 1) < VOLUME_NOISE / again.Z**2) & saturated & (pair == ("h", "s"))
    same = (abs(again.T / T - 1) < SAME_STATE) & ((abs(again.rho / rho - 1) < 100 * SAME_STATE) | no_vapor)
    same &= abs(again.p - p) < 100 * SAME_STATE * p + noise
    return again.status != ms.Status.OK, (again.status == ms.Status.OK) & ~same


def sweep(name: str, count: int, seeds: list[int], verbose: bool) -> collections.Counter[str]:
    case, generators = (
        CASES[name],
        [np.random.default_rng([seed, zlib.crc32(name.encode())]) for seed in seeds],
    )
    rng, count = generators[0], max(2, round(count * case.share))
    model, counts = ms.model(case.fluid, case.model, solids=True), collections.Counter[str]()

    def note(kind: str, total: str, values: dict[str, Any], where: Any) -> None:
        counts[total] += int(where.sum())
        if where.any():
            example = ", ".join(f"{key}={float(value[where][0])!r}" for key, value in values.items())
            print(f"    {kind}: {where.sum()} {total}, such as {example}", flush=True)

    def values_of(*parts: Any) -> dict[str, Any]:
        return {key: np.concatenate([getattr(part, key) for part in parts]) for key in VARIABLES}

    found = []
    for each in zip(*(draws(model, case, count, generator) for generator in generators), strict=True):
        inputs = {key: np.concatenate([one[key] for one in each]) for key in each[0]}
        drawn, way = model.state(**inputs, near={"T": case.T[1]}, errors="nan"), f"drawn by {tuple(inputs)}"
        none = np.isin(drawn.status, [ms.Status.NO_SUCH_STATE, ms.Status.OUT_OF_RANGE]) & ("Q" in inputs)
        note(way, "failed", inputs, (drawn.status != ms.Status.OK) & ~none)
        if len(states := drawn[drawn.status == ms.Status.OK]):
            found.append(states)
            counts["states"] += len(states)
            counts["with a solid"] += int(np.any([ph.phase == "solid" for ph in states.phases], axis=0).sum())
            for kind, where in equilibrium_faults(states, rng):
                note(f"{way}, {kind}", "wrong", values_of(states), where)
    for pair in PAIRS:
        given = values_of(*(states[is_fixed(states, pair)] for states in found))
        stride = stride_of(model, pair)
        first = rng.integers(stride)
        given = {key: values[first::stride] for key, values in given.items()}
        if len(given["T"]):
            start = time.process_time()
            counts["round trips"] += len(given["T"])
            for total, where in zip(("failed", "wrong"), comes_back(model, given, pair), strict=True):
                note(f"{pair}", total, given, where)
            if verbose:
                print(f"    {pair}: {len(given['T'])} in {time.process_time() - start:.1f} s", flush=True)
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--states", type=int, default=300, help="of each draw and seed; fewer for a mixture")
    parser.add_argument(
        "--seed", type=int, nargs="+", default=[0, 1], help="their states are solved together"
    )
    parser.add_argument("--verbose", action="store_true", help="the time of each pair")
    options, total = parser.parse_args(), collections.Counter[str]()
    for name in options.names or CASES:
        start = time.process_time()
        with np.errstate(all="ignore"):
            counts = sweep(name, options.states, options.seed, options.verbose)
        print(f"{name:14} {time.process_time() - start:5.1f} s  {dict(counts)}", flush=True)
        total.update(counts)
    print(
        ", ".join(
            f"{total[kind]} {kind}" for kind in ("states", "with a solid", "round trips", "failed", "wrong")
        )
    )
    return int(total["failed"] + total["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main())
