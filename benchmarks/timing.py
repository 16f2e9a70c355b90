"""Times a contender beside its peer, and prints the rows of all benchmarks alike."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from typing import NamedTuple


class Row(NamedTuple):
    """Seconds per state, or per call. `target` is the least ratio that we aim for."""

    case: str
    ours: float
    peer: float
    target: float | None = None


def best_times(
    *contenders: tuple[Callable[[], object], int],
    rounds: int = 5,
    clock: Callable[[], float] = time.perf_counter,
) -> list[float]:
    """The least time per item of each (function, items). They take turns, so that load hits all alike."""
    best = [float("inf")] * len(contenders)
    for _ in range(rounds):
        for k, (function, items) in enumerate(contenders):
            start = clock()
            function()
            best[k] = min(best[k], (clock() - start) / items)
    return best


def cpu_times(*contenders: tuple[Callable[[], object], int], rounds: int = 5) -> list[float]:
    """As `best_times`, for work on one thread. Other processes disturb CPU time less."""
    return best_times(*contenders, rounds=rounds, clock=time.process_time)


def duration(seconds: float) -> str:
    unit, size = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9)) if seconds >= s or u == "ns"
    )
    return f"{seconds / size:.3g} {unit}"


def print_rows(title: str, peer: str, rows: Iterable[Row]) -> None:
    print(f"\n| {title} | Massieu | {peer} | ratio | target |\n|---|--:|--:|--:|--:|")
    for case, ours, theirs, target in rows:
        verdict = "" if target is None else f"{target:g}" + ("" if theirs / ours >= target else ", missed")
        print(
            f"| {case} | {duration(ours)} | {duration(theirs)} | {theirs / ours:.3g} | {verdict} |",
            flush=True,
        )
