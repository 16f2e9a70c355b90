"""Single calls from C and numba, beside an array's cost per state and a loop over CoolProp's AbstractState.

All read T, rho, h and w of the single phases of pure_fluids.py; the last rows also read the viscosity and the
conductivity. CoolProp is called from Python, which adds under a microsecond. It needs a C compiler.
"""

from __future__ import annotations

import ctypes
import functools
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import CoolProp.CoolProp as CP
import numba
import numpy as np
from pure_fluids import FLUIDS, PAIRS, one_phase
from timing import best_times, duration

import massieu as ms
from massieu._export.layout import INPUTS, NO_TRANSPORT

ARRAY, SCALAR, PEERS = 100_000, 20_000, 200  # states per timing
MOST = 3  # times an array's cost per state


@numba.njit
def in_numba(flash: Any, a: Any, b: Any) -> float:
    total = 0.0
    for i in range(len(a)):
        state = flash(a[i], b[i])
        total += state.T + state.rho + state.h + state.w
    return total


@numba.njit
def in_numba_with_transport(flash: Any, a: Any, b: Any) -> float:
    total = 0.0
    for i in range(len(a)):
        state = flash(a[i], b[i])
        total += state.T + state.rho + state.h + state.w + state.viscosity + state.conductivity
    return total


def loops_in_c(models: list[ms.Model], folder: Path, cpu: str) -> Any:
    ms.export(models, folder, cpu=cpu, shared=False)
    sources = [Path(__file__).with_name("c") / "timing.c", folder / "lib/libmassieu.a"]
    flags = ["-O2", "-shared", "-fPIC", f"-I{folder / 'include'}", "-lm"]
    subprocess.run(["cc", *sources, *flags, "-o", folder / "loops.so"], check=True)
    loops = ctypes.CDLL(str(folder / "loops.so"))
    loops.massieu_model_at.restype = ctypes.c_void_p
    for loop in (loops.one_by_one, loops.as_arrays):
        loop.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int, ctypes.c_void_p] * 2, ctypes.c_int]
    return loops


def times(index: int, states: ms.State, pair: tuple[str, str], transport: bool, built: dict[str, Any]) -> Any:
    """By contender."""
    model, (a, b) = states.model, (np.array(getattr(states, name)) for name in pair)
    peer, names = CP.AbstractState("HEOS", model.fluid.name), ["viscosity", "conductivity"] * transport

    def array() -> object:
        state = model.state(**dict(zip(pair, (a, b), strict=True)), errors="nan", threads=1)
        return [getattr(state, name) for name in ("T", "rho", "h", "w", *names)]

    def peers() -> None:
        for first, second in zip(a[:PEERS].tolist(), b[:PEERS].tolist(), strict=True):
            try:
                peer.update(PAIRS[pair], first, second)
                _ = peer.T(), peer.rhomass(), peer.hmass(), peer.speed_sound()
                _ = transport and (peer.viscosity(), peer.conductivity())
            except ValueError:
                continue

    def from_c(loops: Any, name: str) -> Callable[[], object]:
        given = INPUTS.index(pair[0]) + 1, a.ctypes.data, INPUTS.index(pair[1]) + 1, b.ctypes.data
        options = 0 if transport else NO_TRANSPORT
        return functools.partial(getattr(loops, name), loops.massieu_model_at(index), SCALAR, *given, options)

    loop = in_numba_with_transport if transport else in_numba
    contenders = {
        "array": (array, len(states)),
        "peer": (peers, PEERS),
        "numba": (functools.partial(loop, model.compiled(*pair), a[:SCALAR], b[:SCALAR]), SCALAR),
        **{f"C, {cpu}": (from_c(loops, "one_by_one"), SCALAR) for cpu, loops in built.items()},
        **{f"C arrays, {cpu}": (from_c(loops, "as_arrays"), SCALAR) for cpu, loops in built.items()},
    }
    return dict(zip(contenders, best_times(*contenders.values(), clock=time.process_time), strict=True))


def main() -> None:
    if not shutil.which("cc"):
        sys.exit("this part needs a C compiler")
    models = [ms.model(fluid) for fluid in sys.argv[1:] or FLUIDS]
    samples = [one_phase(model, ARRAY) for model in models]
    titles = "Massieu | Python's array | times that | target | CoolProp | ratio"
    print(f"\n| Geometric mean of {len(models)} fluids, per state | {titles} |\n|---{'|--:' * 6}|")
    with tempfile.TemporaryDirectory() as scratch:
        built = {cpu: loops_in_c(models, Path(scratch, cpu), cpu) for cpu in ("portable", "native")}
        for pair, transport in ((("h", "p"), False), (("rho", "u"), False), (("h", "p"), True)):
            each = [times(index, states, pair, transport, built) for index, states in enumerate(samples)]
            mean = {name: statistics.geometric_mean(own[name] for own in each) for name in each[0]}
            array, peer = mean.pop("array"), mean.pop("peer")
            for name, ours in mean.items():
                verdict = "" if "arrays" in name else f"at most {MOST}" + ", missed" * (ours > MOST * array)
                case = f"({', '.join(pair)}){' with transport' * transport}, {name}"
                cells = duration(ours), duration(array), f"{ours / array:.2g}", verdict, duration(peer)
                print("|", " | ".join([case, *cells, f"{peer / ours:.3g}"]), "|", flush=True)


if __name__ == "__main__":
    main()
