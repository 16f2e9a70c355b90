"""Lays out the cells of `flash.patches`: bands of pressure, and in each the edges and poles of its strips.

Nothing here can change a result beyond the flash's tolerance. A poor layout only costs Newton steps.
"""

from __future__ import annotations

import contextlib
import functools
import mmap
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from massieu._codegen.memory import Block, dtype_of
from massieu._core.fields import Field
from massieu._core.layout import PRESSURE, QUALITY, TEMPERATURE
from massieu._numerics.array_roots import Array
from massieu._pure.engine import FlashLibrary
from massieu._pure.flash.patches import DEGREE, SHIFT, TERMS
from massieu._pure.flash.structures import Strip

FIELDS = [Field.T, Field.h, Field.s]  # the variables that have strips, in their order
POLYNOMIALS = np.array([1, 2, 2])[:, None, None]  # in a cell: for rho, and for T unless it is given
# The bands reach from this share of the critical pressure to this multiple, but for a gap around it.
LOWEST, HIGHEST, NEAREST = 2.0**-24, 2.0**10, 2.0**-9
PLACES = np.array([-1.0, 0.0, 1.0])  # the x at which an edge is known
BELOW_CRITICAL = 0.99  # the ridge continues the slope of the saturation line from this share of its pressure
INSIDE_RANGE = 1e-3  # relative; the ridge keeps this far from the limits of T

# An inner pole lies this far behind the edge: a factor of T, RT or R there, and a power of |p/pc - 1|.
INNER_FACTOR, INNER_POWER = np.array([0.1, 1.0, 1.0]), np.array([1.1, 0.4, 0.4])
# An outer pole lies at this multiple of the distance to the end of the range: for the cold strip and the hot.
OUTER_REACH = np.array([1.3, 3.0])
MOST_CELLS = 64


def _interval(coordinate: Any) -> Any:
    return np.asarray(coordinate, float).view(np.int64) >> SHIFT


def _coordinates(low: float, high: float) -> tuple[int, Array]:
    """The first interval that holds these values, and the PLACES of each."""
    first = int(_interval(low))
    ends = (np.arange(first, max(_interval(high) + 2, first + 1)) << SHIFT).view(float)
    return first, ends[:-1, None] + np.diff(ends)[:, None] * (PLACES + 1) / 2


@functools.cache
def _nodes_and_weights() -> tuple[Array, Array]:
    """Every other point of a Chebyshev grid, and the matrix of the least-squares fit to values at them.

    The first node is beside the middle of the cell. The second, for a cell that reaches beyond the range, is
    on the side of the edge.
    """
    grid = chebyshev.chebpts1(DEGREE + 2)
    middle = len(grid) // 2
    places = [(i, j) for i, j in np.ndindex(len(grid), len(grid)) if (i + j) % 2]
    leading = [(middle - 1, middle), (middle - 1, 0)]
    x, y = grid[np.transpose([*leading, *(place for place in places if place not in leading)])]
    terms = [x ** (DEGREE - degree) * y**j for degree in range(DEGREE + 1) for j in range(degree, -1, -1)]
    return np.array([x, y]), np.linalg.pinv(np.array(terms))


def _edges(surface: Block, solvers: FlashLibrary, p: Array, coldest: Array, hottest: Array) -> Array:
    """T, h and s by band, side and place. They are NaN in a band where the edge changes its kind."""

    def flash(pair: tuple[int, int], a: Any, b: Any) -> Array:
        return solvers.flash(surface, pair, np.ravel(a), np.ravel(b))[0][FIELDS]

    ridge, saturated = np.zeros_like(p), np.full((len(FIELDS), 2, *p.shape), np.nan)
    if surface.read("p_top"):
        Tc, pc = surface["T_top"], surface["p_top"]
        T_near = flash((PRESSURE, QUALITY), BELOW_CRITICAL * pc, 0.5)[0, 0]
        slope = np.nan_to_num(np.log(T_near / Tc) / np.log(BELOW_CRITICAL))
        ridge = Tc * (1 + slope * np.log(p / pc)) * (p > pc)
        for Q in (0, 1):
            saturated[:, Q] = flash((PRESSURE, QUALITY), p, float(Q)).reshape(-1, *p.shape)
    ridge = np.clip(ridge, coldest * (1 + INSIDE_RANGE), hottest * (1 - INSIDE_RANGE))
    single = flash((TEMPERATURE, PRESSURE), ridge, p).reshape(-1, 1, *p.shape)
    boils = np.isfinite(saturated[0]).any(axis=(0, 2))
    return np.where(boils[:, None], saturated, single).swapaxes(1, 2)


def add_strips(surface: Block, solvers: FlashLibrary, isobars: Array, ends: Array) -> None:
    """`ends` has T, h and s at the cold and at the hot end of some isobars, which are given as ln p."""
    centre = surface.read("p_top") or 2 * surface["p_max"]
    top = min(surface["p_max"] / centre, HIGHEST)
    first_below, below = _coordinates(LOWEST, 1 / max(1 / top - 1, NEAREST) * (1 - NEAREST))
    first_above, above = _coordinates(NEAREST, max(top - 1, 0.0))
    p = centre * np.vstack([below / (1 + below), 1 + above])
    limits = np.array([[np.interp(np.log(p), isobars, end) for end in variable] for variable in ends])
    edges = _edges(surface, solvers, p, *limits[0])

    T, outwards = edges[0, :, :, 1], np.array([-1.0, 1.0])
    distance = np.minimum(abs(p[:, 1] / centre - 1), 1.0)[:, None]
    units = np.array([T, surface["R"] * T, np.full_like(T, surface["R"])])
    inner = units * INNER_FACTOR[:, None, None] * distance ** INNER_POWER[:, None, None]
    reach = (outwards[:, None] * (limits.swapaxes(1, 2) - edges)).max(axis=3)
    outer = OUTER_REACH * reach + inner
    last = (1 + reach / inner) / (1 - reach / outer)
    counts = np.where(reach > 0, np.minimum(_interval(last) - _interval(1.0) + 1, MOST_CELLS), 0)

    strips, sizes = np.zeros(counts.shape, dtype_of(Strip)), counts * POLYNOMIALS
    left, middle, right = np.moveaxis(edges, 3, 0)
    strips["edge"], strips["edge_slope"] = middle, (right - left) / 2
    strips["edge_curvature"] = (right + left) / 2 - middle
    strips["inner"], strips["outer"] = outwards / inner, outwards / outer
    strips["cell_count"], strips["first_polynomial"] = counts, sizes.cumsum().reshape(sizes.shape) - sizes

    nodes, weights = _nodes_and_weights()
    surface.set(strips=Block.table(Strip, strips.ravel()), patch_nodes=nodes, patch_weights=weights)
    surface.set(p_centre=centre, first_below=first_below, first_above=first_above, bands_below=len(below))
    surface.set(band_count=len(p), patch_size=int(sizes.sum()))


def with_working_memory(surface: Block) -> Block:
    """Give it room for all patches. The system supplies a page of that when it is first written."""
    if size := surface.values.get("patch_size"):
        with contextlib.suppress(OSError):  # where address space is limited, the flash does without
            pages = mmap.mmap(-1, size * TERMS * np.dtype(float).itemsize, access=mmap.ACCESS_COPY)
            surface.set(patches=np.frombuffer(pages), patch_states=np.zeros(size, np.int8), has_patches=True)
    return surface
