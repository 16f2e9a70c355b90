"""Calls into the compiled solvers of formulations."""

from __future__ import annotations

from typing import Any

import numpy as np

from massieu._equilibrium.engine import FlashLibrary
from massieu._equilibrium.roots import Array
from massieu._kernels.structs import Block

SOLVERS = FlashLibrary(
    "massieu._formulation.solvers",
    "the flashes of piecewise formulations",
    also_uses=[
        "massieu._equilibrium.solvers.points",
        "massieu._equilibrium.solvers.requests",
        "massieu._equilibrium.solvers.scalar_call",
        "massieu._formulation.layout",
    ],
)


def row_from(atlas: Block, entry: str, *rows: Any) -> Array:
    """The row that `owners` or `densities` gives, for rows that broadcast."""
    table = np.array(np.broadcast_arrays(*rows, 0.0), dtype=float, order="C")
    SOLVERS.call(entry, atlas.address, table[0].size, table.ctypes.data)
    return table[-1]
