"""Where the first solid appears: the freezing point, and its line in a phase envelope."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from massieu._core.layout import NAN_INPUT, NO_SUCH_STATE, OK, OUT_OF_RANGE, PRESSURE, RANGE_SLACK
from massieu._core.solving import Solved, found_or_not
from massieu._mixture.equilibrium.phase_envelope import Envelope
from massieu._numerics.array_jumps import Indices
from massieu._numerics.array_roots import Array
from massieu._solids.solving import as_solved, blank
from massieu._solids.specifications import FREEZING, Specified
from massieu._solids.specified_flash import SolidsSearch
from massieu._solids.state import WithSolids, new_state
from massieu._solids.system import Equilibria

FROST_POINTS = 40  # on a logarithmic scale of p, and as many on a linear one
HEADROOM = 1.3  # the frost line goes this far above the envelope
HIGHEST_LOOP = 2.5  # times the components' highest critical pressure; an open envelope is not followed beyond
AT_CORNER = 8  # further isobars between two on which the frost line differs in kind
REFLASHED = 24  # about so many of a line's frozen points are found anew, and the others left out


def _all_freezing_points(model: Any, p: Array, extrapolate: bool) -> tuple[Indices, Equilibria]:
    """On each isobar, the states in which a solid appears or vanishes; in the order of their temperatures."""
    system = model._system
    if not p.size:
        return np.zeros(0, int), np.zeros(0, system.dtype)
    search = SolidsSearch(system, np.tile(model._fractions(), (len(p), 1)), extrapolate)
    owner, found = search.solutions(Specified(PRESSURE, p), Specified(FREEZING, p))
    order = np.argsort(found["T"])
    order = order[found["status"][order] == OK]
    return owner[order], found[order]


def freezing_points(model: Any, p: Array, extrapolate: bool = False) -> Any:
    """At each pressure, the warmest state in which a solid is about to form."""
    system, flat = model._system, p.ravel()
    solved, (T_low, T_high, p_high) = blank(system, flat.size), system.box(model._fractions(), extrapolate)
    (k,) = np.nonzero((flat > 0) & (flat <= p_high * (1 + RANGE_SLACK)) & (T_low < T_high))
    owner, found = _all_freezing_points(model, flat[k], extrapolate)
    status = np.where(np.isnan(flat), NAN_INPUT, OUT_OF_RANGE).astype(np.int8)
    status[k], status[k[owner]] = NO_SUCH_STATE, OK
    for kept, part in zip(solved, as_solved(system, found), strict=True):
        kept[:, k[owner]] = part  # of several, the last one stays
    parts = tuple(part.reshape(len(part), *p.shape, *part.shape[2:]) for part in solved)
    return new_state(model, parts, status.reshape(p.shape), model._fractions())


def _frost_line(model: Any, p: Array, extrapolate: bool) -> Any:
    """It has a piece for each kind of fluid that the solid forms from, and may turn back between them."""
    owner, found = _all_freezing_points(model, p, extrapolate)
    kinds = [sorted(found["piece"][owner == k].tolist()) for k in range(len(p))]
    corners = [k for k in range(len(p) - 1) if kinds[k] != kinds[k + 1]]
    finer = np.geomspace(p[corners], p[1:][corners], AT_CORNER + 2)[1:-1].ravel()
    found = np.append(found, _all_freezing_points(model, finer, extrapolate)[1])
    runs: list[list[int]] = []
    growing: list[list[int]] = []
    for pressure in np.sort(np.append(p, finer)):
        before, growing = growing, []
        for k in np.flatnonzero(found["p"] == pressure)[::-1].tolist():
            # The warmest point of a kind continues the warmest run of that kind.
            run = next((run for run in before if found["piece"][run[-1]] == found["piece"][k]), [])
            (before.remove if run else runs.append)(run)
            run.append(k)
            growing.append(run)
    solved = as_solved(model._system, found)
    points = new_state(model, solved, found_or_not(solved[0]), model.x)
    return _line(model, ((points[run], True) for run in runs))


@attrs.frozen(eq=False, repr=False)
class EnvelopeWithSolids(Envelope):
    """An envelope whose dew line is the frost line wherever a solid forms before any liquid.

    Attributes:
        frost: the border of the region with solids, in pieces that NaN parts. Q is 1 where the solid
            comes from the gas, and less where the fluid has condensed in part or in full.
        fluid_only: the envelope without solids, which is metastable on the cold side of `frost`.
    """

    frost: Any
    fluid_only: Envelope


def _solved(model: Any, states: Any) -> Solved:
    """Of states with one axis."""
    if isinstance(states, WithSolids):
        return np.array(states._point), states._contents.split, states._contents.frozen
    _, split, frozen = blank(model._system, len(states))
    return np.array(states._point), split if states._split is None else states._split, frozen


def _line(model: Any, pieces: Iterable[tuple[Any, Any]]) -> Any:
    """The chosen states of each piece in a row, with one element of NaN for each gap."""
    parts, gap = [], blank(model._system, 1)
    for states, chosen in pieces:
        (kept,) = np.nonzero(chosen & (states.status == OK))
        solved = _solved(model, states)
        for run in np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1) if kept.size else ():
            parts += [tuple(part[:, run] for part in solved), gap]
    joined = tuple(np.concatenate(part, axis=1) for part in zip(*(parts[:-1] or [gap]), strict=True))
    return new_state(model, joined, found_or_not(joined[0]), model.x)


def is_stable(model: Any, states: Any) -> Any:
    with_solid = {model.fluids[i].name for i in model._system.components}
    return np.vectorize(with_solid.isdisjoint, otypes=[bool])(states._as_array().would_freeze)


def _with_solids(model: Any, states: Any, Q: float, extrapolate: bool) -> Any:
    """A line of the fluid, with each point that would freeze replaced by the stable one at its pressure."""
    frozen = ~is_stable(model, states)
    inner = frozen & np.append(False, frozen[:-1]) & np.append(frozen[1:], False)
    kept = ~inner | (np.arange(len(frozen)) % (1 + frozen.sum() // REFLASHED) == 0)
    states, frozen = states[kept], frozen[kept]
    solved = tuple(np.array(part) for part in _solved(model, states))
    if frozen.any():
        part = states[frozen]
        stable = model.state(p=part.p, Q=Q, near={"T": part.T}, extrapolate=extrapolate, errors="nan")
        for old, new in zip(solved, _solved(model, stable), strict=True):
            old[:, frozen] = new
    return new_state(model, solved, found_or_not(solved[0]), model.x)


def envelope(model: Any, Q: Any, extrapolate: bool) -> EnvelopeWithSolids:
    fluid = model._fluid_only.envelope(Q, extrapolate=extrapolate)
    top = fluid.cricondenbar.p if fluid.cricondenbar else HIGHEST_LOOP * model._compiled.pc[model.x > 0].max()
    low, high = np.nanmin(fluid.p), min(HEADROOM * top, float(model._system.box(model.x, extrapolate)[2]))
    p = np.unique([np.geomspace(low, high, FROST_POINTS), np.linspace(low, high, FROST_POINTS)])
    frost = _frost_line(model, p, extrapolate)
    dew = (fluid.Q == 1) & is_stable(model, fluid.states)
    bubble = _with_solids(model, _line(model, [(fluid.states, fluid.Q == 0)]), 0.0, extrapolate)
    states = _line(model, [(frost, frost.Q == 1), (fluid.states, dew), (bubble, True)])

    def stable(state: Any, *, hottest: bool = False) -> Any:
        if state is None or not is_stable(model, state).all():
            return None
        outdone = hottest and np.nanmax(states.T) > state.T * (1 + RANGE_SLACK)
        return None if outdone else _line(model, [(state._as_array(), True)])[0]

    return EnvelopeWithSolids(
        states,
        tuple(point for point in map(stable, fluid.critical_points) if point is not None),
        stable(fluid.cricondentherm, hottest=True),
        stable(fluid.cricondenbar),
        fluid.closed and not (frost.Q[frost.p == p[-1]] == 1).any(),
        {Q: _with_solids(model, line, Q, extrapolate) for Q, line in fluid.quality_lines.items()},
        frost,
        fluid,
    )
