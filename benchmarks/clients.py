"""Published programs' own tests, on CoolProp and on `massieu.coolprop`: `make clients`.

The programs come from PyPI into a scratch folder, with one virtual environment that lacks CoolProp.
CoolProp lies in a folder of its own, which only its side of a run has on the path. The two sides differ by a
few per cent, less than a machine's speed drifts, so they run at once and take turns on one processor. Each
has its own copy of the sources. The exit status is 1 if a test passes on CoolProp only.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import venv
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
COOLPROP = "CoolProp==8.1.*"
# Each program's version, and the arguments that make pytest run its tests.
CLIENTS = {
    "tespy": ("0.11.3", []),
    "fluprodia": ("4.4", []),
    "thermostate": ("2.0.0.post1", ["tests"]),
    "engcoolprop": ("0.1.11", ["engcoolprop/tests"]),
}
# What the programs and their tests need, CoolProp apart.
LIBRARIES = ["jinja2", "matplotlib", "pandas", "pint", "pytest", "scipy", "tabulate", "thermopack"]
SIDES = {"coolprop": [], "massieu": ["-m", "massieu.coolprop"]}


class Outcome(NamedTuple):
    passed: set[str]
    seconds: float  # of CPU time, with that of child processes


class Scratch:
    def __init__(self, folder: Path) -> None:
        self.folder, self.python = folder, folder / "venv" / "bin" / "python"
        self.environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        self.environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "Agg"}
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def pip(self, command: str, *arguments: str | Path) -> None:
        call = [self.python, "-m", "pip", command, "--quiet", "--disable-pip-version-check", *arguments]
        subprocess.run(call, env=self.environment, check=True)

    def source(self, name: str) -> Path:
        return self.folder / f"{name}-{CLIENTS[name][0]}"

    def prepare(self) -> None:
        if not self.python.exists():
            venv.create(self.folder / "venv", with_pip=True)
        self.pip("install", "--editable", ROOT, *LIBRARIES)
        if not (self.folder / "coolprop").exists():
            self.pip("install", "--no-deps", "--target", self.folder / "coolprop", COOLPROP)
        for name, (version, _) in CLIENTS.items():
            if not (source := self.source(name)).exists():
                self.pip(
                    "download", "--no-deps", "--no-binary", name, "-d", self.folder, f"{name}=={version}"
                )
                with tarfile.open(f"{source}.tar.gz") as archive:
                    archive.extractall(self.folder, filter="data")
                self.pip("install", "--no-deps", "--editable", source)

    def start(self, name: str, side: str) -> subprocess.Popen[bytes]:
        copy, report = self.folder / f"{name}-{side}", self.folder / f"{name}-{side}.xml"
        report.unlink(missing_ok=True)
        shutil.rmtree(copy, ignore_errors=True)  # neither side finds bytecode or files of an earlier run
        shutil.copytree(self.source(name), copy)
        path = [copy / "src", copy, *([self.folder / "coolprop"] if side == "coolprop" else [])]
        options = ["-q", "-p", "no:cacheprovider", "--continue-on-collection-errors", f"--junitxml={report}"]
        with report.with_suffix(".log").open("w") as output:
            return subprocess.Popen(
                [self.python, *SIDES[side], "-m", "pytest", *options, *CLIENTS[name][1]],
                cwd=copy,
                env=self.environment | {"PYTHONPATH": os.pathsep.join(map(str, path))},
                stdout=output,
                stderr=subprocess.STDOUT,
            )

    def finish(self, name: str, side: str, process: subprocess.Popen[bytes]) -> Outcome:
        _, process.returncode, usage = os.wait4(process.pid, 0)
        report = self.folder / f"{name}-{side}.xml"
        if not report.exists():
            sys.exit(f"the tests of {name} did not run; see {report.with_suffix('.log')}")
        passed = {
            f"{case.get('classname')}::{case.get('name')}".replace(f"{name}-{side}", name)  # some hold a path
            for case in ElementTree.parse(report).iter("testcase")
            if not any(child.tag in ("failure", "error", "skipped") for child in case)
        }
        return Outcome(passed, usage.ru_utime + usage.ru_stime)

    def run(self, name: str, *sides: str) -> list[Outcome]:
        processes = {side: self.start(name, side) for side in sides}
        return [self.finish(name, side, process) for side, process in processes.items()]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clients", nargs="*", help=f"some of {', '.join(CLIENTS)}; by default all")
    parser.add_argument(
        "--folder", type=Path, help="the scratch folder, to keep it; by default a temporary one"
    )
    parser.add_argument("--warm", action="store_true", help="the cache is warm: skip the run that fills it")
    options = parser.parse_args()
    if unknown := set(options.clients) - CLIENTS.keys():
        parser.error(f"unknown program {min(unknown)!r}; choose from {', '.join(CLIENTS)}")
    folder = options.folder or Path(tempfile.mkdtemp(prefix="massieu-clients-"))
    folder.mkdir(parents=True, exist_ok=True)
    scratch, missed = Scratch(folder.resolve()), list[str]()
    scratch.prepare()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    print(f"Logs are in {folder}.\n")
    print("| Program | Pass on CoolProp | Of those, on Massieu | CPU on CoolProp, s | On Massieu, s |")
    print("|---|--:|--:|--:|--:|")
    for name in options.clients or CLIENTS:
        if not options.warm:
            scratch.run(name, "massieu")
        theirs, ours = scratch.run(name, *SIDES)
        failed, count = sorted(theirs.passed - ours.passed), len(theirs.passed)
        times = f"{theirs.seconds:.1f} | {ours.seconds:.1f}"
        print(f"| {name} {CLIENTS[name][0]} | {count} | {count - len(failed)} | {times} |", flush=True)
        missed += [f"{name}: {test}" for test in failed]
    print(*(f"\nPasses on CoolProp only: {test}" for test in missed), sep="")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
