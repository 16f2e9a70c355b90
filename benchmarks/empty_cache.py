"""The first answer after an installation from a wheel, with nothing in the cache."""

from __future__ import annotations

import functools
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from process import OURS, PEER
from timing import Row, best_times, print_rows

from massieu._codegen import cache

MIXTURE = "import massieu as ms; ms.model({'methane': 0.9, 'ethane': 0.1}, 'pr').state(T=200.0, p=3e6).rho"
IF97 = "import massieu as ms; ms.model('water', 'if97').state(T=300.0, p=3e6).rho"
MIXTURE_TARGET = 8.0  # s


def install(site: Path) -> None:
    """As pip would, byte code included. Building takes the IR from the user's cache, if it is there."""
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", str(site)]
    environment = os.environ | {"MASSIEU_CACHE_DIR": str(cache.folder())}
    subprocess.run(build, cwd=Path(__file__).parents[1], env=environment, check=True, capture_output=True)
    (wheel,) = site.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    subprocess.run([sys.executable, "-m", "compileall", "-q", site], check=True)
    print(f"\nThe wheel has {wheel.stat().st_size / 1e6:.1f} MB.")


def first_answer(site: str, program: str) -> None:
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"PYTHONPATH": site, "MASSIEU_CACHE_DIR": empty}
        subprocess.run(
            [sys.executable, "-c", program], cwd=site, env=environment, check=True, capture_output=True
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as site:
        install(Path(site))
        runs = [
            (functools.partial(first_answer, site, program), 1) for program in (PEER, OURS, IF97, MIXTURE)
        ]
        peer, pure, if97, mixture = best_times(*runs, rounds=2)
    rows = [Row("CO2", pure, peer, 0.5), Row("IF97, against CoolProp's CO2", if97, peer)]
    print_rows("First answer of a new process, empty cache", "CoolProp", rows)
    verdict = "" if mixture <= MIXTURE_TARGET else ", missed"
    print(f"\nThe first flash of a mixture: {mixture:.1f} s (target {MIXTURE_TARGET:g} s{verdict}).")


if __name__ == "__main__":
    main()
