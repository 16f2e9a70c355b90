"""The slow runs behind the figures in docs/fitting.md and docs/refitted-models.md.

    python benchmarks/fitting.py [methane] [argon] [recovery] [backone] [platzer-maurer] [crossover-pr]
                                 [kedge]

With no name it runs them all. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

import numpy as np

import massieu as ms
from massieu_plugins import _parameters

QUANTITIES = ("rho", "p_sat", "rho_liquid", "rho_vapor", "w", "cp")
RANDOM_STATES = 20_000
TIME_LIMIT = 120.0  # s
BACKONE_TARGETS = {"training": 0.5, "left out": 1.0, "polar": 1.5}  # per cent, in rho and p_sat


def row(*cells: object) -> None:
    print(
        "|",
        " | ".join(f"{cell:.2g}" if isinstance(cell, float) else str(cell) for cell in cells),
        "|",
        flush=True,
    )


def unseen(name: str, model: ms.Model, states: int = 1000) -> list[float]:
    limits = {"T_min": model.T_min, "T_max": model.T_max, "p_max": min(model.p_max, 100e6)}
    found = ms.fit.deviations(model, ms.fit.sample(ms.model(name), states, **limits, seed=2))
    return [found[quantity].aad for quantity in QUANTITIES]


def errors_at(model: ms.Model, data: ms.fit.Data) -> np.ndarray:
    """In units of the demanded accuracy; infinite where the model has no such state."""
    found = ms.fit.deviations(model, data).values()
    return np.nan_to_num(abs(np.concatenate([one.weighted for one in found])), nan=np.inf)


def random_states(reference: ms.Model, T: tuple[float, float], p: tuple[float, float]) -> ms.fit.Data:
    """Uniform in ln T and ln p, which is not how `sample` places its states."""
    logs = np.random.default_rng(1).uniform(*np.log([T, p]).T, size=(RANDOM_STATES, 2))
    state = reference.state(T=np.exp(logs[:, 0]), p=np.exp(logs[:, 1]), errors="nan")
    state = state[state.status == 0]
    return ms.fit.Data(T=state.T, p=state.p, rho=state.rho, w=state.w, cp=state.cp, phase=state.phase)


def technical(name: str, seeds: range) -> bool:
    """12 of the 583 terms of Span's Eq. 6.8 from 500 states of the reference equation, against Table 6.1."""
    reference = ms.model(name)
    critical, T_max = reference.critical_point, min(reference.T_max, 3.3 * reference.fluid.Tc)
    anywhere = random_states(reference, (reference.T_min, T_max), (1e5, 100e6))
    near = random_states(reference, (0.95 * critical.T, 1.2 * critical.T), (0.7 * critical.p, 2 * critical.p))

    def judged(label: str, model: ms.Model, *cells: object) -> bool:
        demands = ms.check_demands(model)
        worst = max(one.statistics.max / one.limit for one in demands.rows)
        errors = [errors_at(model, data) for data in (anywhere, near)]
        outside = (f"{np.sum(x > 1)} of {x.size} ({x.max():.2f})" for x in errors)
        row(f"{name}, {label}", f"{worst:.2f}", demands.variance, *outside, *cells)
        return demands.passed

    row("equation", "grid: largest", "variance", "anywhere: outside (largest)", "near critical", "seconds")
    judged("published", ms.model(name, "span-wagner-technical"))
    judged("least squares", ms.fit.structure(name, ms.fit.sample(reference, 500, T_max=T_max)).model)
    passed = True
    for seed in seeds:
        data = ms.fit.sample(reference, 500, T_max=T_max, near_critical=0.25, edges=True, seed=seed)
        start = time.perf_counter()
        found = ms.fit.structure(name, data, tighten=True, seed=seed)
        seconds = time.perf_counter() - start
        passed &= judged(f"seed {seed}", found.model, round(seconds)) and seconds < TIME_LIMIT
    return passed


def argon() -> bool:
    """The same for a second fluid, which has no target."""
    technical("argon", range(40, 42))
    return True


def recovery() -> bool:
    """A known 12-term equation from noisy data: the chosen form against the true form, fitted to the same."""
    row("fluid", "form", "terms", "sum of squares", "rms of exact states", "rms of noisy ones", "seconds")
    passed = True
    for name in ("methane", "n-propane", "R134a"):
        truth = ms.model(name, "span-wagner-technical")
        limits = {"T_min": max(truth.T_min, 0.4 * truth.fluid.Tc)}
        data, *others = (
            ms.fit.sample(truth, n, **limits, noise=noise, seed=n)
            for n, noise in ((500, 1), (2000, 0), (2000, 1))
        )
        noisy = {}
        for form in ("true", "annealing", "optim", "stepwise"):
            start = time.perf_counter()
            found = (
                ms.fit.parameters(name, truth, data)
                if form == "true"
                else ms.fit.structure(name, data, method=form)
            )
            seconds = time.perf_counter() - start
            exact, noisy[form] = (rms(errors_at(found.model, other)) for other in others)
            total = np.sum(errors_at(found.model, data) ** 2)
            row(name, form, len(found.names), f"{total:.0f}", exact, f"{noisy[form]:.3f}", seconds)
        passed &= noisy["annealing"] < 1.02 * noisy["true"]
    return passed


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def by_group(model: str, file: str, targets: dict[str, float]) -> bool:
    groups: dict[str, dict[str, list[float]]] = {}
    for name, (chosen,) in _parameters.read(file)["sets"].items():
        groups.setdefault(chosen.get("group", name), {})[name] = unseen(name, ms.model(name, model))
    row("fluids", "number", *QUANTITIES)
    misses = []
    for group, figures in groups.items():
        table = np.array(list(figures.values()))
        both = zip(table.mean(axis=0), table.max(axis=0), strict=True)
        row(group, len(table), *(f"{mean:.2g}" + f" ({most:.2g})" * (len(table) > 1) for mean, most in both))
        misses += [(name, x[:2]) for name, x in figures.items() if max(x[:2]) > targets.get(group, np.inf)]
    for name, (rho, p_sat) in misses:
        print(f"missed: {name}, rho {rho:.2f} %, p_sat {p_sat:.2f} %")
    return not misses


def crossover_pr() -> bool:
    """Saturated densities from 0.9 to 0.9999 Tc against plain Peng-Robinson's, and the exponents at 1e-8."""
    row("fluid", "liquid", "plain", "vapour", "plain", "ratio", "beta", "gamma", "rho", "p_sat")
    passed = True
    for name in _parameters.read("crossover-pr")["sets"]:
        models = [ms.model(name, model) for model in ("reference", "crossover-pr", "pr")]
        T = min(model.critical_point.T for model in models) * np.linspace(0.9, 0.9999, 100)
        true, *others = (
            np.array([both.liquid.rho, both.vapor.rho]) for both in (m.saturation(T=T) for m in models)
        )
        own, plain = (100 * np.mean(abs(rho / true - 1), axis=1) for rho in others)
        exponents = ms.critical_exponents(models[1], [1e-8])
        beta, gamma, ratio = float(exponents.beta[0]), float(exponents.gamma[0]), own.sum() / plain.sum()
        row(
            name,
            own[0],
            plain[0],
            own[1],
            plain[1],
            ratio,
            f"{beta:.3f}",
            f"{gamma:.3f}",
            *unseen(name, models[1])[:2],
        )
        passed &= ratio < 1 / 3 and abs(beta - 0.325) < 0.005 and abs(gamma - 1.24) < 0.01
    return passed


RUNS: dict[str, Callable[[], bool]] = {
    "methane": lambda: technical("methane", range(40, 48)),
    "argon": argon,
    "recovery": recovery,
    "backone": lambda: by_group("backone", "backone", BACKONE_TARGETS),
    "platzer-maurer": lambda: by_group("platzer-maurer", "platzer-maurer", {}),
    "crossover-pr": crossover_pr,
    "kedge": lambda: by_group("kedge", "kedge-refit", {}),
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(RUNS)
    if set(names) - RUNS.keys():
        sys.exit(__doc__)
    missed = []
    for name in names:
        print(f"\n{name}")
        missed += [] if RUNS[name]() else [name]
    sys.exit(f"missed: {', '.join(missed)}" if missed else 0)
