"""Freezes a program with PyInstaller's defaults, and runs it with an empty cache and no Python in sight."""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAM = """
import massieu as ms
from massieu.coolprop import HAPropsSI, PropsSI

water = ms.model("water").state(p=[1e5] * 9, h=1e5)
print(water.T[0], water.viscosity[0], ms.model("water", "if97").state(T=300.0, p=3e6).rho)
print(ms.model({"methane": 0.5, "ethane": 0.5}, "pr").state(T=200.0, p=2e6).Q)
print(PropsSI("D", "T", 300, "P", 1e5, "INCOMP::MEG-30%"), HAPropsSI("W", "T", 300, "P", 1e5, "R", 0.5))
"""


def numbers(*command: str | Path, **environment: str) -> list[float]:
    output = subprocess.run(command, env=environment or None, stdout=subprocess.PIPE, check=True).stdout
    return [float(word) for word in output.split()]


with tempfile.TemporaryDirectory() as folder:
    Path(folder, "program.py").write_text(PROGRAM)
    freeze = [sys.executable, "-m", "PyInstaller", "--log-level", "WARN", *sys.argv[1:], "program.py"]
    subprocess.run(freeze, cwd=folder, check=True)
    (frozen,) = (file for file in Path(folder, "dist").glob("**/program*") if file.is_file())
    bare = {name: os.environ[name] for name in ("SYSTEMROOT", "TEMP") if name in os.environ}
    found = numbers(frozen, MASSIEU_CACHE_DIR=str(Path(folder, "cache")), **bare)
    size = sum(file.stat().st_size for file in Path(folder, "dist").rglob("*") if not file.is_symlink())
expected = numbers(sys.executable, "-c", PROGRAM)
if not all(math.isclose(a, b, rel_tol=1e-12) for a, b in zip(found, expected, strict=True)):
    sys.exit(f"the frozen program gives {found}, and Python {expected}")
print(f"The frozen program, of {size / 1e6:.0f} MB, gives the {len(found)} numbers that Python gives.")
