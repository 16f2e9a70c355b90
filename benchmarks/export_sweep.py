"""Checks an exported library against Python on 100,000 states of each kind of model, from a C program.

    python benchmarks/export_sweep.py [--states N] [--valgrind] [--cpu native] [--on PLATFORM] [KIND ...]

Every field of every state has to agree to 1e-12, and single calls, arrays and eight threads to the last bit.
`--on arm64` needs aarch64-linux-gnu-gcc and qemu-user-static, and `--on windows` MinGW-w64 and wine.
`--on old-x86` needs qemu-user-static; it has no fused multiply-add, so it rounds otherwise.
"""

from __future__ import annotations

import argparse
import os
import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from export_checks import build_replay, deviations, from_c, from_python, jobs_for

import massieu as ms

TOLERANCE = 1e-12
GAS = {"methane": 0.85, "ethane": 0.07, "propane": 0.03, "nitrogen": 0.05}
KINDS = {
    "reference": ("water", "reference"),
    "refrigerant": ("R32", "reference"),
    "cubic": ("CO2", "pr"),
    "crossover": ("CO2", "crossover"),
    "saft": ("methanol", "pc-saft"),
    "pseudo-pure": ("R410A", "reference"),
    "piecewise": ("water", "if97"),
    "plugin": ("argon", "berthelot"),
    "cubic-mixture": ({"methane": 0.6, "propane": 0.4}, "pr"),
    "multi-fluid": (GAS, "reference"),
    "saft-mixture": ({"CO2": 0.5, "hexane": 0.5}, "pc-saft"),
}
# The target, the compiler, and what runs the program.
PLATFORMS = {
    "here": (None, ["cc"], []),
    "arm64": ("linux-arm64", ["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64-static"]),
    "windows": ("windows", ["x86_64-w64-mingw32-gcc", "-static"], ["wine"]),
    "old-x86": (None, ["cc", "-static"], ["qemu-x86_64-static", "-cpu", "qemu64"]),
}
VALGRIND = ["valgrind", "-q", "--error-exitcode=9", "--leak-check=full"]


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--states", type=int, default=100_000)
    parser.add_argument("--cpu", default="portable")
    parser.add_argument("--on", choices=PLATFORMS, default="here")
    parser.add_argument("--valgrind", action="store_true")
    parser.add_argument("--once", action="store_true", help="leave out the array calls and the eight threads")
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - KINDS.keys():
        parser.error(f"unknown kind {min(unknown)!r}")
    return arguments


def check(kind: str, index: int, model: ms.Model, command: list[Any], folder: Path, arguments: Any) -> bool:
    jobs = list(jobs_for(index, model, arguments.states))
    expected, found = (
        np.concatenate(list(map(from_python, jobs))),
        np.concatenate(from_c(command, folder, jobs)),
    )
    each = deviations(found, expected)
    worst = np.max(list(each.values()), axis=0)
    others = [] if arguments.once else [{"threads": 8}, {"as_array": True}]
    unlike = [
        np.count_nonzero(np.max([*deviations(np.concatenate(again), found).values()], axis=0))
        for again in (from_c(command, folder, jobs, **options) for options in others)
    ]
    field = max(each, key=lambda name: each[name].max())
    main = max(each[name].max() for name in ("T", "p", "rho"))
    counts = (
        np.count_nonzero(found["status"] == 0),
        np.count_nonzero(each["status"]),
        np.sum(worst > TOLERANCE),
    )
    largest = f"{worst.max():.2g}" + f" ({field})" * bool(worst.max())
    print(
        "|",
        " | ".join(map(str, [kind, len(found), *counts, largest, f"{main:.2g}", *unlike])),
        "|",
        flush=True,
    )
    return bool(worst.max() <= TOLERANCE and not any(unlike))


def main() -> None:
    arguments = read_arguments()
    plugin = runpy.run_path(str(Path(__file__).parents[1] / "examples/plugin-berthelot/massieu_berthelot.py"))
    if "berthelot" not in ms.models():
        ms.register(plugin)
    models = {kind: ms.model(*KINDS[kind]) for kind in arguments.kinds or KINDS}
    target, compiler, runner = PLATFORMS[arguments.on]
    runner = [*VALGRIND, *runner] if arguments.valgrind else runner
    if missing := [tool for tool in (compiler[0], *runner[:1]) if not shutil.which(tool)]:
        sys.exit(f"install {' and '.join(missing)}")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:  # wine may still be writing
        folder = ms.export(models, scratch, cpu=arguments.cpu, target=target)
        program = build_replay(folder, compiler, "replay.exe" if arguments.on == "windows" else "replay")
        if runner:  # these tools need a path and a home, which the program itself does not get
            variables = [f"PATH={os.defpath}", f"HOME={scratch}", "WINEDEBUG=-all"]
            runner = [shutil.which("env"), *variables, shutil.which(runner[0]), *runner[1:]]
        titles = ["Kind", "States", "Found", "Other status", "Beyond 1e-12", "Largest", "In T, p, rho"]
        titles += [] if arguments.once else ["Unlike in 8 threads", "Unlike in arrays"]
        print("|", " | ".join(titles), "|\n|---" + "|--:" * (len(titles) - 1) + "|")
        passed = [
            check(kind, index, model, [*runner, program], folder, arguments)
            for index, (kind, model) in enumerate(models.items())
        ]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
