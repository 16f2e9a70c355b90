"""A mesh of states along isobars. It gives starting values, and shows where a pair of inputs is ambiguous."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._codegen.memory import Block
from massieu._core.gradients import gradients, jacobian
from massieu._core.layout import (
    ENERGY,
    ENTHALPY,
    ENTROPY,
    POINT_SIZE,
    PRESSURE,
    QUALITY,
    TEMPERATURE,
    VARIABLES,
    Point,
)
from massieu._numerics.array_roots import Array, bisect
from massieu._pure import engine, strips
from massieu._pure.flash.one_equation.structures import DIP_MARGIN, MESH_NODES

HALF = MESH_NODES // 2
_AWAY = np.linspace(0, 1, HALF) ** 2  # nodes crowd towards saturation, where properties change fastest
# Isobars, by their distance in ln p. They begin close to the critical pressure. Their spacing grows with the
# distance, by at most a share of it, up to a widest spacing that may itself grow by a share.
FIRST_DISTANCES, FASTEST_GROWTH = (1e-6, 1e-5, 1e-4, 5e-4, 0.002), 0.4
SPACING_BELOW, SPACING_ABOVE = (0.1, 0.05), (0.15, 0.0)
FROM_TRIPLE_PRESSURE = np.array([-12, -8, -5, -3, -2, -1, -0.5, -1e-6, 1e-6])
CLEARANCE = 1e-3  # between the isobars at the ends and the others
CRITICAL_ISOCHORE = 0.16  # its d ln T/d ln p, about the same for all fluids
MELTING_BISECTIONS = 36  # they find the coldest T of an isobar to 1e-9 of itself
_IDEAL_GAS = gradients(Point(1, 1, 1, 0, 0, 0, 1, 1, 1.5))


def _distances(reach: float, widest: float, growth: float) -> list[float]:
    """From the critical pressure, in ln p: close together at first."""
    distances = list(FIRST_DISTANCES)
    while distances[-1] < reach:
        distances.append(distances[-1] + min(FASTEST_GROWTH * distances[-1], widest + growth * distances[-1]))
    return distances[:-1]


def isobars(p_critical: float, p_triple: float, p_max: float) -> Array:
    """As ln p. Two enclose the triple pressure, and one lies far below for the ideal gas."""
    centre, low, high = np.log([p_critical, min(p_triple, 0.5 * p_max), p_max])
    below, above = (
        _distances(centre - low - 10 * CLEARANCE, *SPACING_BELOW),
        _distances(high - centre, *SPACING_ABOVE),
    )
    inner = centre + np.array([*(-d for d in below), 0, *above])
    inner = inner[(inner > low + CLEARANCE) & (inner < high - CLEARANCE)]
    return np.unique([*(low + FROM_TRIPLE_PRESSURE), *inner, high - 1e-12])


def _nodes(surface: Block) -> tuple[Any, NDArray[np.bool_]]:
    """A Point of arrays [isobar, node], NaN where there is none, and the isobars with liquid and gas."""
    p = np.exp(surface["isobars"])

    def in_range(T: Array) -> NDArray[np.bool_]:
        least, most = engine.at_temperatures(surface, "pressure_limits", T)
        return (least <= p) & (p <= most)

    hottest = surface["T_max"]
    coldest = bisect(in_range, np.full_like(p, hottest), surface["T_low"], MELTING_BISECTIONS)
    liquid, vapor = (
        engine.SOLVERS.flash(surface, (PRESSURE, QUALITY), p, np.array([Q]))[0] for Q in (0.0, 1.0)
    )
    crossing = np.isfinite(liquid[0] + vapor[0])
    # Above the critical pressure the nodes crowd about the critical isochore instead.
    Tc, pc = (surface["T_top"], surface["p_top"]) if surface["pieces"] else (0.0, 1.0)
    ridge = np.clip(
        Tc * (1 + CRITICAL_ISOCHORE * np.log(p / pc)) * (p > (1 - CLEARANCE) * pc), coldest, hottest
    )
    cold, hot = (np.where(crossing, side[0], ridge)[:, None] for side in (liquid, vapor))
    T = np.hstack([cold * (coldest[:, None] / cold) ** _AWAY[::-1], hot * (hottest / hot) ** _AWAY])
    T = np.clip(T, coldest[:, None], hottest)
    rows, _ = engine.SOLVERS.flash(surface, (TEMPERATURE, PRESSURE), T.ravel(), np.repeat(p, 2 * HALF))
    rows = rows.reshape(POINT_SIZE, *T.shape)
    rows[:, crossing, HALF - 1], rows[:, crossing, HALF] = liquid[:, crossing], vapor[:, crossing]
    if crossing.any():  # below the triple pressure, the triple-point liquid keeps the rows alike
        first = np.argmax(crossing)
        rows[:, :first, :HALF] = rows[:, first, None, HALF - 1, None]
        crossing[:first] = True
    return Point(*rows), crossing


def _nearest(known: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Along the last axis, the index of the last known element so far, or else of the first one."""
    last = np.maximum.accumulate(np.where(known, np.arange(known.shape[-1]), -1), axis=-1)
    return np.where(last < 0, np.argmax(known, axis=-1)[..., None], last)


def _multivalued(nodes: Any, values: list[Array], crossing: NDArray[np.bool_]) -> Array:
    """Two states share a pair of values only if the pair's Jacobian has the wrong sign between them.

    For each pair this gives the least and greatest value of both inputs around such places, or NaN.
    """
    boxes = np.full((VARIABLES, VARIABLES, 4), np.nan)
    slopes = gradients(nodes)
    for first, second in itertools.combinations(range(QUALITY), 2):
        # (h, u) is multivalued everywhere; what matters for it is whether its search path is.
        a, b = (PRESSURE, ENERGY) if (first, second) == (ENTHALPY, ENERGY) else (first, second)
        expected = jacobian(_IDEAL_GAS[a], _IDEAL_GAS[b])
        reversed_ = (jacobian(slopes[a], slopes[b]) * expected < 0) | (nodes.cv <= 0)
        if not reversed_.any():
            continue
        padded = np.pad(reversed_, 1)
        rows = padded[:-2] | padded[1:-1] | padded[2:]
        around = rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:]
        if not (nodes.cv[crossing, HALF - 1] <= 0).any():  # the reversal does not go on into two phases
            around[crossing, HALF] = rows[crossing, HALF + 1] | rows[crossing, HALF + 2]
        for k, variable in enumerate((first, second)):
            inside = values[variable][around]
            low, high = np.nanmin(inside), np.nanmax(inside)
            margin = DIP_MARGIN * (high - low)
            boxes[first, second, 2 * k : 2 * k + 2] = low - margin, high + margin
    return boxes


def add_mesh(surface: Block) -> None:
    nodes, crossing = _nodes(surface)
    known = np.isfinite(nodes.T)
    if not known.any():
        return
    T, rho, p, h, s, *_ = nodes
    values = [T, p, h, h - p / rho, s, rho]
    mesh = np.array([T, np.log(p), *values[2:5], -np.log(rho)])
    mesh = np.take_along_axis(mesh, _nearest(known)[None], axis=2)[:, _nearest(known.any(axis=1))]
    surface.set(has_mesh=True, mesh=mesh, multivalued=_multivalued(nodes, values, crossing))
    ends = mesh[[TEMPERATURE, ENTHALPY, ENTROPY]][:, :, [0, -1]].swapaxes(1, 2)
    strips.add_strips(surface, engine.SOLVERS, surface["isobars"], ends)
