"""Compares an exported library with Python, state by state. The tests and export_sweep.py use it."""

from __future__ import annotations

import itertools
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import massieu as ms
from massieu._core.inputs import PHASES
from massieu._export.layout import EXTRAPOLATE, INPUTS

FIELDS = ms.CompiledState._fields[:-1]
STATE = np.dtype([*((name, "f8") for name in FIELDS), ("status", "i8")])
PAIRS = list(itertools.combinations(("T", "p", "rho", "h", "s", "u", "Q"), 2))
# A mixture's other pairs take up to a hundred times as long, so they get fewer states.
QUICK_PAIRS, SLOW_SHARE = (("T", "p"), ("T", "rho"), ("p", "h"), ("p", "s"), ("rho", "u")), 0.02
UNUSUAL = (np.nan, np.inf, -np.inf, 0.0, -1.0, 1e300, -1e300, 1e-300, 5e-324)


class Job(NamedTuple):
    """States of one model of a library, from one pair."""

    index: int
    model: ms.Model
    inputs: dict[str, NDArray[np.float64]]
    x: NDArray[np.float64] | None
    phase: str | None = None
    extrapolate: bool = False


def _read(state: ms.State, name: str) -> Any:
    """NaN for what Python refuses."""
    of, *others = name.removeprefix("d").split("_")
    try:
        if len(others) == 2:
            return state.derivative(of, others[0].removeprefix("d"), constant=others[1])
        if name == "surface_tension" and isinstance(state, ms.MixtureState):
            return np.nan
        return getattr(state, name)
    except ms.InvalidInputError:
        return np.nan


def from_python(job: Job) -> NDArray[Any]:
    options = {"phase": job.phase, "extrapolate": job.extrapolate} | ({} if job.x is None else {"x": job.x})
    state = job.model.state(**job.inputs, **options, errors="nan", threads=1)
    found = np.empty(state.shape, STATE)
    with np.errstate(all="ignore"):
        for name in FIELDS:
            found[name] = np.where(state.status == 0, _read(state, name), np.nan)
    found["status"] = state.status
    return found


def _sample(
    model: ms.Model, count: int, rng: np.random.Generator, *, saturated: bool
) -> tuple[ms.State, Any]:
    """All over the range and a little beyond, with three in ten in the two-phase region."""
    mixed = isinstance(model, ms.MixtureModel)
    x = rng.dirichlet(3 * len(model.x) * model.x + 0.5, count) if mixed else None
    given = {"x": x} if mixed else {}
    Tc = (x if mixed else np.ones((count, 1))) @ [fluid.Tc for fluid in model._scaled_fluids]
    T = rng.uniform(0.95 * model.T_min, np.minimum(2.5 * Tc, 1.05 * model.T_max).clip(1.5 * model.T_min))
    p = np.exp(rng.uniform(np.log(1e3), np.log(min(1.2 * model.p_max, 2e8)), count))
    options: Any = {"extrapolate": True, "errors": "nan", "threads": 1}
    state = model.state(T=T, p=p, **given, **options)
    split = np.full(count, saturated) | (rng.random(count) < 0.3)
    T = rng.uniform(np.maximum(model.T_min, 0.5 * Tc), np.maximum(model.T_min, (0.9 if mixed else 1) * Tc))[
        split
    ]
    Q = rng.uniform(-0.1, 1.1, len(T)).clip(0, 1)
    boiling = model.state(T=T, Q=Q, **({"x": x[split]} if mixed else {}), **options)
    values = {}
    for name in ("T", "p", "rho", "h", "s", "u", "Q"):
        values[name] = np.array(np.broadcast_to(_read(state, name), count))
        values[name][split] = np.where(np.isnan(boiling.T), values[name][split], _read(boiling, name))
    return values, x


def jobs_for(index: int, model: ms.Model, count: int, seed: int = 0) -> Iterator[Job]:
    """At least so many states from all pairs, and then some with options, molar inputs and unusual values."""
    rng, mixed = np.random.default_rng(seed), isinstance(model, ms.MixtureModel)
    pairs = [pair for pair in PAIRS if not (model._without_cp0 and {"h", "s", "u"} & set(pair))]
    weights = np.array([SLOW_SHARE if mixed and pair not in QUICK_PAIRS else 1.0 for pair in pairs])

    def job(pair: Sequence[str], size: int, **options: Any) -> Job:
        values, x = _sample(model, size, rng, saturated="Q" in pair or "Q_mass" in pair)
        mass = model.molar_mass if x is None else x @ model.molar_masses
        values |= {"rho_molar": values["rho"] / mass, "h_molar": values["h"] * mass, "Q_mass": values["Q"]}
        return Job(index, model, {name: values[name] for name in pair}, x, **options)

    for pair, size in zip(pairs, np.ceil(count * weights / weights.sum()).astype(int).tolist(), strict=True):
        yield job(pair[:: rng.choice([1, -1])], size)
    few, heat = max(count // 200, 8), "rho" if model._without_cp0 else "h"
    for phase in ("gas", "liquid", "single"):
        yield job(("T", "p"), few, phase=phase)
        yield job(("T", "rho_molar"), few, phase=phase)
    for pair in (("T", "p"), ("p", f"{heat}_molar"), ("T", "Q_mass")):
        yield job(pair, few, extrapolate=True)
    for pair in (("T", "p"), ("p", heat), ("T", "rho"), ("p", "Q")):
        odd = job(pair, 2 * len(UNUSUAL))
        for k, name in enumerate(pair):
            odd.inputs[name][k * len(UNUSUAL) : (k + 1) * len(UNUSUAL)] = UNUSUAL
        yield odd


def build_replay(folder: Path, compiler: Sequence[str] = ("cc",), name: str = "replay") -> Path:
    source, program = Path(__file__).with_name("c") / "replay.c", folder / name
    flags = ["-std=c99", "-O1", "-g", "-Wall", "-Wextra", "-pedantic", "-Werror", f"-I{folder / 'include'}"]
    libraries = [folder / "lib/libmassieu.a", "-lm", "-pthread"]
    subprocess.run([*compiler, *flags, source, *libraries, "-o", program], check=True)
    return program


def from_c(
    command: Sequence[Any], folder: Path, jobs: Sequence[Job], *, threads: int = 1, as_array: bool = False
) -> list[NDArray[Any]]:
    """`command` runs the replay. It gets no variable that would lead to a Python."""
    counts = [len(next(iter(job.inputs.values()))) for job in jobs]
    with open(folder / "jobs.bin", "wb") as file:
        for job, count in zip(jobs, counts, strict=True):
            pair = (INPUTS.index(name) + 1 for name in job.inputs)
            options = PHASES[job.phase] | EXTRAPOLATE * job.extrapolate
            file.write(np.array([job.index, *pair, options, as_array, count], np.int64).tobytes())
            file.writelines(part.tobytes() for part in (*job.inputs.values(), job.x) if part is not None)
    subprocess.run(
        [*command, "jobs.bin", "states.bin", str(threads)], cwd=folder, env={"PATH": ""}, check=True
    )
    return np.split(np.fromfile(folder / "states.bin", STATE), np.cumsum(counts)[:-1])


def deviations(found: NDArray[Any], expected: NDArray[Any]) -> dict[str, NDArray[np.float64]]:
    """Relative, for each field; infinite where only one is NaN, and for another status."""
    each = {"status": np.where(found["status"] == expected["status"], 0.0, np.inf)}
    with np.errstate(all="ignore"):
        for name in FIELDS:
            a, b = found[name], expected[name]
            same = (a == b) | (np.isnan(a) & np.isnan(b))
            each[name] = np.where(same, 0.0, np.nan_to_num(abs(a - b) / abs(b), nan=np.inf, posinf=np.inf))
    return each
