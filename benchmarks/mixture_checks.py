"""Checks of a mixture's states that share only the equation with the solvers.

The search for a lower Gibbs energy evaluates the equation at given T, rho and x. It scans whole isotherms of
many random compositions for their outer branches, and refines the best by substitution.
"""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import Any

import numpy as np

import massieu as ms
from massieu._core import freezing
from massieu._mixture import engine
from massieu._mixture.equilibrium.requests import ROW_P, ROW_P_RHO
from massieu._mixture.layout import TRACE

PAIRS = [("p", "h"), ("p", "s"), ("T", "rho"), ("rho", "u"), ("h", "s"), ("T", "Q"), ("p", "Q")]
EQUAL_FUGACITIES, CLOSED_BALANCE, LOWER_GIBBS, SAME_STATE = 1e-9, 1e-11, -1e-7, 1e-6
DELTAS = np.concatenate(
    [
        np.geomspace(1e-9, 1e-4, 3, endpoint=False),
        np.geomspace(1e-4, 0.1, 15),
        np.linspace(0.125, 3.0, 90),
        np.linspace(3.05, 6.0, 45),
    ]
)
SUBSTITUTIONS, STATIONARY = 40, 1e-5  # at most so many, until ln x and ln rho change by less
FAR_SUPERCOOLED = 0.5  # of its triple-point temperature; below it a trace's liquid may be left out
SOLID_BALANCE, SATURATED = 1e-9, 1e-7
NONE = 1e-200
DENSEST = 5.5  # an isotherm that rises again only beyond this reduced density shows no liquid there
HIGHEST_P = 1e9  # nor does one that dips and rises again only above this pressure, in Pa
DILUTE = 0.01  # a reduced density below which a gas takes long steps
FEW_TRIALS, SCALES = 40, {"h": 1e6, "u": 1e6, "s": 1e4}  # for a state that comes back in place of another


def homogeneous(model: ms.MixtureModel, T: Any, rho: Any, x: Any) -> ms.MixtureState:
    return model.state(T=T, rho_molar=rho, x=x, phase="single", extrapolate=True, errors="nan", threads=1)


def volumes(model: ms.MixtureModel) -> Any:
    return np.array([1 / fluid.rhoc_molar for fluid in model.fluids])


def outer_branches(rising: Any, p: Any) -> tuple[Any, Any]:
    """Of isotherms at DELTAS: the first rising stretch, and the last that reaches a positive pressure."""
    gas = np.logical_and.accumulate(rising, axis=1)
    positive, at_pole = p > 0, np.roll(np.isnan(p), -1, axis=1)
    physical = (DELTAS < DENSEST) & ~(np.roll(p, 1, axis=1) > HIGHEST_P)
    top = len(DELTAS) - 1 - (rising & (positive | at_pole) & physical)[:, ::-1].argmax(axis=1)
    breaks = np.cumsum(~rising, axis=1)
    last = breaks == np.take_along_axis(breaks, top[:, None], axis=1)
    return gas, rising & last & (DELTAS[top] > 1.4)[:, None]


def on_outer_branch(model: ms.MixtureModel, T: float, rho: Any, x: Any, *, strictly: bool) -> Any:
    """Whether the nodes on both sides of each phase are, or unless `strictly` one of them."""
    compositions, which = np.unique(x, axis=0, return_inverse=True)
    scale, which = compositions @ volumes(model), which.ravel()
    above = np.searchsorted(DELTAS, rho * scale[which]).clip(1, len(DELTAS) - 1)
    place, rising = np.arange(len(DELTAS)), np.zeros((len(scale), len(DELTAS)), bool)
    # An isotherm is scanned from the phase to its nearer end, and to the other only if that leaves a doubt.
    nearer = np.where((DELTAS[above] < 1)[:, None], place <= above[:, None], place >= above[:, None] - 1)
    outer, known, p = np.zeros(len(rho), bool), np.zeros_like(rising), np.zeros(rising.shape)
    for wanted in (nearer, np.ones_like(nearer)):
        nodes = np.zeros_like(rising)
        np.logical_or.at(nodes, which[~outer], wanted[~outer])
        i, j = np.nonzero(nodes & ~known)
        if len(i):
            states = homogeneous(model, T, DELTAS[j] / scale[i], compositions[i])
            rising[i, j], p[i, j], known[i, j] = states.dp_drho > 0, states.p, True
        gas, liquid = outer_branches(rising, p)
        valid = gas | (liquid & known[:, -1:])
        outer = (np.logical_and if strictly else np.logical_or)(valid[which, above], valid[which, above - 1])
    return outer


def without_liquid(model: ms.MixtureModel, T: Any) -> Any:
    """The traces that the flash may leave supersaturated, along the last axis."""
    T_triple = np.array([fluid.T_min for fluid in model.fluids])
    lowest = np.maximum(model._compiled.T_no_liquid, FAR_SUPERCOOLED * T_triple)
    return (model.x <= TRACE) & (np.expand_dims(T, -1) < lowest)


def best_starts(
    model: ms.MixtureModel, T: float, p: Any, mu: Any, left_out: Any, trials: int, rng: np.random.Generator
) -> tuple[Any, Any, Any]:
    """For each state, the best gas and liquid among the compositions dominated by each component.

    Gives the state's index, the composition and the density of each.
    """
    n, spreads = len(model.x), rng.choice([0.05, 0.3, 1.0, 3.0], (trials // 2, 1))
    around = model.x * np.exp(spreads * rng.normal(size=(trials // 2, n)))
    x = np.vstack([around, rng.dirichlet(np.full(n, 0.4), trials // 2) + 1e-12, np.eye(n) + 1e-6])
    x[:, left_out] = NONE
    x = np.unique(x / x.sum(axis=1, keepdims=True), axis=0)
    rho = DELTAS / (x @ volumes(model))[:, None]
    scanned = homogeneous(model, T, rho, x[:, None])
    outer = np.logical_or(*outer_branches(scanned.dp_drho > 0, scanned.p))
    helmholtz, groups, starts = scanned.a_molar, (x / np.sqrt(model.x)).argmax(axis=1), []
    for part in (DELTAS < 1, DELTAS >= 1):
        gibbs, density = np.full((len(x), len(p)), np.inf), np.empty((len(x), len(p)))
        for i, nodes in enumerate(outer & part):
            a, v = helmholtz[i, nodes], 1 / rho[i, nodes]
            if len(a):  # a + p v is least at the node whose two secants enclose p
                best = np.searchsorted(np.maximum.accumulate((a[1:] - a[:-1]) / (v[:-1] - v[1:])), p)
                gibbs[i], density[i] = a[best] + p * v[best], 1 / v[best]
        distance = gibbs - x @ mu.T
        for group in np.unique(groups):
            chosen = np.flatnonzero(groups == group)[distance[groups == group].argmin(axis=0)]
            (k,) = np.nonzero(np.isfinite(distance[chosen, np.arange(len(p))]))
            starts.append((k, x[chosen[k]], density[chosen[k], k]))
    k, y, density = map(np.concatenate, zip(*starts, strict=True))
    return k, y, density


def has_lower_gibbs_energy(
    states: ms.MixtureState, trials: int, rng: np.random.Generator, left_out: Any = None
) -> Any:
    """For states of one temperature. Trial phases lie around the model's composition."""
    model, T, p, mu = states.model, float(states.T[0]), states.p, states.chemical_potentials
    RT, vc, lower = model.gas_constant * T, volumes(model), np.zeros(len(p), bool)
    left_out = without_liquid(model, T) if left_out is None else left_out
    k, y, rho = best_starts(model, T, p, mu, left_out, trials, rng)
    for _ in range(SUBSTITUTIONS):
        trial = engine.evaluate(model._compiled, T, rho, y)
        excess, stiffness = p[k] - trial.point[ROW_P], rho * trial.point[ROW_P_RHO] * (y @ model.molar_masses)
        residuals = (trial.potential - mu[k]) / RT + np.log(y)
        (negative,) = np.nonzero(
            ((y * residuals).sum(axis=1) + excess / (rho * RT) < LOWER_GIBBS) & ~lower[k]
        )
        if len(negative):
            lower[k[negative[on_outer_branch(model, T, rho[negative], y[negative], strictly=True)]]] = True

        # A step to the pressure; once that is near, also a substitution, at the potentials after the step.
        packed, step = rho * (y @ vc) > 1, excess / stiffness
        limit = np.where(packed, 0.05, 0.7)
        near = abs(step) < limit
        residuals += trial.partial_volume * (excess / RT)[:, None]
        new = y * np.exp(np.where(near[:, None] & ~left_out, np.clip(-residuals, -200, 200), 0.0))
        new = np.maximum(new / new.sum(axis=1, keepdims=True), NONE)
        new[:, left_out] = NONE
        dilute = rho * (y @ vc) < DILUTE
        growth = 1 + np.where(dilute, np.clip(step, -0.999, 5.0), np.clip(step, -limit, limit))
        rho = rho * growth * np.where(packed, (y @ vc) / (new @ vc), 1.0)
        moving = np.maximum(abs(np.log(new / y)).max(axis=1), abs(step)) > STATIONARY
        running = moving & (stiffness > 0) & ~lower[k]
        k, y, rho = k[running], new[running], rho[running]
        if not len(k):
            break
    return lower


def equilibrium_faults(
    states: ms.MixtureState, trials: int, rng: np.random.Generator
) -> Iterator[tuple[str, Any]]:
    """Of states that have been found, at one temperature."""
    model, T, phases = states.model, float(states.T[0]), states.phases
    ln_f, x = np.log([phase.fugacities for phase in phases]), np.array([phase.x for phase in phases])
    carried = without_liquid(model, T) & ~(abs(x / model.x - 1) > CLOSED_BALANCE).any(axis=0)
    yield "fugacities", ((abs(ln_f - ln_f[0]) > EQUAL_FUGACITIES) & ~carried).any(axis=(0, -1))
    total = np.nansum([phase.fraction[..., None] * phase.x for phase in phases], axis=0)
    yield "balance", abs(total / model.x - 1).max(axis=-1) > CLOSED_BALANCE
    cv = [phase.fraction * homogeneous(model, T, phase.rho_molar, phase.x).cv_molar for phase in phases]
    yield "negative cv", np.nansum(cv, axis=0) <= 0
    if trials:
        there, inner = np.array([phase.fraction > 0 for phase in phases]), np.zeros(x.shape[:2], bool)
        rho = np.array([phase.rho_molar for phase in phases])
        inner[there] = ~on_outer_branch(model, T, rho[there], x[there], strictly=False)
        yield "inner branch", inner.any(axis=0)
        yield "lower Gibbs energy", has_lower_gibbs_energy(states, trials, rng)


def fixed_by_quality(states: ms.MixtureState, other: str) -> Any:
    """On a plateau of Q, as between a gas and an involatile liquid, it fixes nothing."""
    moved = {"T": states.T, "p": states.p}
    moved["p" if other == "T" else "T"] = moved["p" if other == "T" else "T"] * (1 + SAME_STATE)
    change = abs(states.model.state(**moved, errors="nan", threads=1).Q - states.Q)
    return (states.Q > 1e-9) & (states.Q < 1 - 1e-9) & ~(change < 1e-11)


def summed(states: ms.MixtureState, name: str) -> Any:
    """A property as the equation gives it for the phases' T, rho and x."""
    if name == "rho":
        return 1 / summed(states, "v")
    phases = [
        (phase.fraction_mass, homogeneous(states.model, phase.T, phase.rho_molar, phase.x))
        for phase in states.phases
    ]
    return (
        getattr(phases[0][1], name)
        if name in "Tp"
        else np.nansum([share * getattr(own, name) for share, own in phases], axis=0)
    )


def comes_back(given: ms.MixtureState, pair: tuple[str, str], counts: collections.Counter[str]) -> Any:
    """Where a trace has no liquid, its heat of condensation is missing, and another state may be as right."""
    model, inputs = given.model, {name: getattr(given, name) for name in pair}
    again = model.state(**inputs, near=given, errors="nan", threads=1)
    noise = np.where(np.isnan(given.cp), 0, 1e-11 * given.rho * given.dp_drho)  # of a liquid's pressure
    same = (abs(again.T / given.T - 1) < SAME_STATE) & (abs(again.p - given.p) < SAME_STATE * given.p + noise)
    same &= abs(again.rho / given.rho - 1) < 100 * SAME_STATE
    if model._fluid_only is not model:
        return same
    doubtful = ~same & without_liquid(model, given.T).any(axis=-1)
    for k in np.flatnonzero(doubtful & (again.status == ms.Status.OK)) if "Q" not in pair else ():
        other, rng = again[k : k + 1], np.random.default_rng(0)
        misses = [
            abs(summed(other, name) - value[k]) / SCALES.get(name, value[k]) for name, value in inputs.items()
        ]
        sound = not any(where.any() for _, where in equilibrium_faults(other, FEW_TRIALS, rng))
        same[k] = sound and np.max(misses) < EQUAL_FUGACITIES
        counts["others of equal right"] += int(same[k])
    return same


def solid_faults(states: ms.MixtureState, trials: int, rng: np.random.Generator) -> Iterator[tuple[str, Any]]:
    """With solids=True: no solid is supersaturated, and the fluid is stable by itself."""
    model, T = states.model, float(states.T[0])
    fluids = [phase for phase in states.phases if not hasattr(phase, "solid")]
    solids = [phase for phase in states.phases if hasattr(phase, "solid")]
    total = np.nansum([phase.fraction[..., None] * phase.x for phase in states.phases], axis=0)
    yield "balance", abs(total / model.x - 1).max(axis=-1) > SOLID_BALANCE
    RT, mu = model.gas_constant * T, np.array([phase.chemical_potentials for phase in fluids])
    x = np.array([phase.x for phase in fluids])
    even = without_liquid(model, T) & ~(abs(x / x[0] - 1) > CLOSED_BALANCE).any(axis=0)
    yield "fugacities", ((abs(mu - mu[0]) > EQUAL_FUGACITIES * RT) & ~even).any(axis=(0, -1))
    for i in range(len(model.x)):
        if (solid := freezing.solid_of(model, i)) and freezing.warmest(model, solid) >= T:
            excess = (mu[0, :, i] - freezing.tied_solid(model, i, solid).at(states.T, states.p).g) / RT
            present = sum(phase.fraction > 0 for phase in solids if phase.solid == solid)
            yield "solid", np.where(present, abs(excess), excess) > SATURATED
    lightest = homogeneous(model._fluid_only, T, fluids[0].rho_molar, fluids[0].x)
    lost = without_liquid(model, T) | (model._compiled.T_no_liquid > T)
    yield "lower Gibbs energy", has_lower_gibbs_energy(lightest, trials, rng, lost)


def faults_of(
    states: ms.MixtureState,
    T: float,
    trials: int,
    stride: int,
    rng: np.random.Generator,
    counts: collections.Counter[str],
) -> Iterator[tuple[str, Any]]:
    """Each kind of fault, with the states of an isotherm that have it.

    Each pair of inputs has its own choice of every `stride`-th state. Refusals and round trips are counted.
    """
    model, found = states.model, states.status == ms.Status.OK
    with_solids = model._fluid_only is not model
    freezes = not with_solids and ((model.x > TRACE) & (model._compiled.T_no_liquid > T)).any()
    refused = freezes & (states.status == ms.Status.OUT_OF_RANGE)
    counts["refused as frozen"] += int(refused.sum())
    yield "no state", ~(found | refused)
    (places,) = np.nonzero(found)
    check = solid_faults if with_solids else equilibrium_faults
    for kind, where in check(states[found], trials, rng) if len(places) else ():
        yield kind, np.isin(np.arange(len(found)), places[where])
    for pair in PAIRS:
        chosen = places[rng.integers(stride) :: stride]
        if "Q" in pair and len(chosen):
            chosen = chosen[fixed_by_quality(states[chosen], pair[0])]
        if len(chosen):
            counts["round trips"] += len(chosen)
            yield (
                f"({pair[0]}, {pair[1]})",
                np.isin(np.arange(len(found)), chosen[~comes_back(states[chosen], pair, counts)]),
            )
