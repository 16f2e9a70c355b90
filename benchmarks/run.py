"""Prints the figures of docs/performance.md: `python benchmarks/run.py [PART ...]`. Use an idle machine."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

PARTS = {
    "pure": ("pure_fluids.py", {}),
    "avx2": ("pure_fluids.py", {"MASSIEU_AVX512": "0"}),
    "mixtures": ("mixtures.py", {}),
    "transport": ("transport.py", {}),
    "saft": ("saft.py", {}),
    "propssi": ("propssi.py", {}),
    "air": ("air_and_liquids.py", {}),
    "if97": ("steam.py", {}),
    "large": ("large_arrays.py", {}),
    "process": ("process.py", {}),
    "empty": ("empty_cache.py", {}),
    "map": ("comparison_map.py", {}),
    "batch": ("batch_memory.py", {}),
    "export": ("exported.py", {}),
}


def main(names: list[str]) -> None:
    if unknown := set(names) - PARTS.keys():
        sys.exit(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    for name in names or PARTS:
        script, variables = PARTS[name]
        print(f"\n## {name}", flush=True)
        environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | variables
        subprocess.run([sys.executable, Path(__file__).with_name(script)], env=environment, check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
