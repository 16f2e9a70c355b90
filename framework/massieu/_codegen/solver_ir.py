"""The LLVM IR of a module of solvers: shipped with the package, or cached, or else written by numba.

The IR is the same for all targets, and is found by a hash of all the source that it comes from.
"""

from __future__ import annotations

import functools
import os
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path

import llvmlite

from massieu._codegen import cache, targets
from massieu._codegen.handover import unframed
from massieu._errors import MassieuError

_ROOT = Path(__file__).parents[2]
SHIPPED_IN_PACKAGE = "massieu/_codegen/ir"
SHIPPED = _ROOT / SHIPPED_IN_PACKAGE
MOST_PROCESSES = 4  # of numba at once; each takes up to 1 GB

_COMPILER = "massieu._codegen.compiled"
_IMPORT = re.compile(r"^ *from (massieu[\w.]*) import (\([^)]*\)|[^#\n]*)", re.MULTILINE)
# The path is passed as arguments, since a Python with a ._pth file ignores PYTHONPATH.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[2:]; from {_COMPILER}.__main__ import main; main(sys.argv[1])"
_IS_CHILD = "MASSIEU_COMPILING"


def sources_of(*modules: str) -> dict[str, str]:
    """The text of these modules, and of all of ours that they import."""
    texts: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name not in texts:
            texts[name] = _ROOT.joinpath(*name.split(".")).with_suffix(".py").read_text(encoding="utf-8")
            for parent, names in _IMPORT.findall(texts[name]):
                is_package = parent not in texts and _ROOT.joinpath(*parent.split(".")).is_dir()
                children = re.findall(r"(?:^|[(,])\s*(\w+)", re.sub("#.*", "", names)) if is_package else ()
                waiting += [f"{parent}.{child}" for child in children] or [parent]
    return texts


def solver_modules() -> list[str]:
    """All modules of ours that are written in the native subset and list `ENTRIES`."""
    found = []
    for file in sorted(_ROOT.joinpath("massieu").rglob("*.py")):
        text = file.read_text(encoding="utf-8")
        if re.search(r"^ENTRIES\b", text, re.MULTILINE) and "from massieu._codegen.native import" in text:
            found.append(".".join(file.relative_to(_ROOT).with_suffix("").parts))
    return found


@functools.cache
def key_of(module: str) -> str:
    texts = sources_of(module, f"{_COMPILER}.__main__")
    return cache.key_of(module, *map(texts.__getitem__, sorted(texts)))


def ir_of(module: str, label: str, announce: Callable[[], None] = lambda: None) -> str:
    """`announce` is called if numba has to run, which takes long. `label` names the solvers in an error."""
    if shipped := cache.read(SHIPPED, key_of(module)):
        source = zlib.decompress(shipped).decode()
        if targets.is_readable(source):
            return source

    def make() -> bytes:
        announce()
        return zlib.compress(_from_numba(module, label).encode())

    return zlib.decompress(
        cache.cached(cache.key_of(key_of(module), llvmlite.__version__), make, slow=True)
    ).decode()


def ship(folder: Path) -> None:
    """Write the IR of all solvers into a folder that will be installed as `SHIPPED`."""
    from concurrent.futures import ThreadPoolExecutor

    modules = solver_modules()
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_PROCESSES)) as pool:
        for module, source in zip(modules, pool.map(ir_of, modules, modules), strict=True):
            cache.write(folder, key_of(module), zlib.compress(source.encode(), 9))


def _python() -> str | None:
    """An interpreter that can import what this process can.

    In a frozen program, and in a program that embeds Python, `sys.executable` may be that program.
    """
    if getattr(sys, "frozen", False) or os.environ.get(_IS_CHILD):
        return None
    if Path(sys.executable or "").name.lower().startswith("python"):
        return sys.executable
    places = "bin/python{}.{}".format(*sys.version_info), "Scripts/python.exe", "python.exe"
    files = (Path(prefix, place) for prefix in (sys.exec_prefix, sys.base_exec_prefix) for place in places)
    return next((str(file) for file in files if file.is_file()), None)


def _from_numba(module: str, label: str) -> str:
    """In a process of its own, where numba's optimiser can be off and the solvers' names mean its types."""
    import subprocess

    python = _python()
    if python is None:
        raise MassieuError(
            f"cannot compile {label}: {SHIPPED} has no IR that fits the installed source, and"
            f" {sys.executable!r} is no Python that could write it. Install massieu from a wheel, and copy"
            " all of its files into a frozen program"
        )
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"NUMBA_OPT": "0", _IS_CHILD: "1"}
    command = [python, "-P", "-c", _PROGRAM, module, *map(os.path.abspath, sys.path)]
    try:
        done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    except OSError as error:
        raise MassieuError(f"cannot start {python!r} to compile {label}: {error}") from error
    source = unframed(done.stdout)
    if done.returncode or not source:
        lines = done.stderr.decode(errors="replace").strip().splitlines() or [f"exit {done.returncode}"]
        failure = MassieuError(f"compiling {label} failed: {lines[-1]}")
        failure.add_note("\n".join(lines))
        raise failure
    return source
