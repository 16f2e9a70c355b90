"""The p-x-y and T-x-y diagrams with solids: what is stable of the fluid's branches, and the solubilities."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from massieu._core.layout import OK
from massieu._core.solving import found_or_not
from massieu._errors import NoSuchStateError, OutOfRangeError
from massieu._interface.checks import as_number
from massieu._mixture.equilibrium.binary_diagram import PURE, SAME_TRIPLE, BinaryDiagram
from massieu._mixture.layout import COLDER, SPLIT_DENSITY, SPLIT_X
from massieu._numerics.array_roots import Array
from massieu._solids import lever_rule, tp_flash
from massieu._solids.lines import HIGHEST_LOOP, is_stable
from massieu._solids.solving import as_solved
from massieu._solids.state import new_state
from massieu._solids.system import Equilibria

IMPURITY = 1e-10  # in a feed that lies between the solid and the fluid that it saturates
NODES, PARTS = 60, 8  # of a solubility line at first, and of each interval that is refined
SMOOTH = 0.02  # the largest step in mole fraction; one that stays larger is a jump
RESOLUTION, CROWDED = 1e-10, 1e-5  # in ln T or ln p: of a jump's place, and of the points that are kept
BELOW_SUBLIMATION = 0.1  # times the estimated pressure, where an isotherm's search begins


@attrs.frozen(eq=False, repr=False)
class BinaryDiagramWithSolids(BinaryDiagram):
    """A diagram in which some branches pair a solid, as `x`, with the fluid that it saturates, as `y`.

    Attributes:
        solid: for each point the name of its solid, or "" for two fluids.
        fluid_only: the diagram without solids, or None if that has no coexisting phases.
    """

    solid: Any
    fluid_only: BinaryDiagram | None


@attrs.frozen
class _Section:
    """An isotherm or an isobar of a binary. Its coordinate t is ln of the other one of p and T."""

    model: Any
    constant: str
    value: float
    extrapolate: bool

    def flash(self, t: Array, first: Array | float) -> Equilibria:
        """`first` is the feed's mole fraction of the first component."""
        held, z = np.full(len(t), self.value), np.broadcast_to(first, len(t))
        T, p = (held, np.exp(t)) if self.constant == "T" else (np.exp(t), held)
        found = tp_flash.flash_tp(self.model._system, T, p, np.stack([z, 1 - z], axis=1))
        found["t"] = t
        return found

    def nodes(self, j: int) -> Array:
        """Where solid j is looked for; not where a component with no solid would be frozen itself."""
        system = self.model._system
        p_high = system.box(np.full(2, 0.5), self.extrapolate)[2]
        coldest = system.limits(np.eye(2))[0].max() * (COLDER if self.extrapolate else 1)
        if self.constant == "p":
            low, high, possible = coldest, system.warmest[j], self.value <= p_high
        else:
            low = BELOW_SUBLIMATION * np.exp(system.ln_sublimation_pressure(j, np.array(self.value)))
            high = min(p_high, HIGHEST_LOOP * self.model._compiled.pc.max())
            possible = coldest <= self.value <= system.warmest[j]
        return np.linspace(np.log(low), np.log(high), NODES if possible and low < high else 0)

    def along_solid(self, j: int) -> tuple[Equilibria, Any]:
        """Equilibria of the nearly pure substance, and whether there is a jump after each."""
        first = IMPURITY if self.model._system.components[j] else 1 - IMPURITY
        found = self.flash(self.nodes(j), first)
        while True:
            step = abs(np.diff(_fluid_fraction(found))) > SMOOTH
            jump = (step | (np.diff(found["piece"]) != 0)) & _holds(found[:-1], j, found[1:])
            (k,) = np.nonzero(jump & (np.diff(found["t"]) > RESOLUTION))
            if not k.size:
                return found, jump
            finer = np.linspace(found["t"][k], found["t"][k + 1], PARTS + 1)[1:-1].ravel()
            found = np.sort(np.append(found, self.flash(finer, first)), order="t")

    def three_phases(self, a: Equilibria, b: Equilibria, j: int) -> Iterator[Any]:
        """At the jumps between these sides, with a feed that has a fair share of each phase."""
        system, pure = self.model._system, 1.0 - self.model._system.components[j]
        others = np.array([_fluid_fraction(side) + 0 * side["frozen"][:, j] for side in (a, b)])
        first = pure + (0.5 - pure) * np.fmin.reduce(abs(others - pure), initial=1.0)
        joined = lever_rule.mixed(
            system, self.flash(a["t"], first), self.flash(b["t"], first), 0 * first + 0.5
        )
        for one in joined[joined["status"] == OK, None]:
            solved = as_solved(system, one)
            state = new_state(self.model, solved, found_or_not(solved[0]), one["z"][0])[0]
            if len(state.phases) == 3:
                yield state


def _holds(a: Equilibria, j: int, b: Equilibria) -> Any:
    """Whether either has solid j."""
    return ~(np.isnan(a["frozen"][:, j]) & np.isnan(b["frozen"][:, j]))


def _fluid_fraction(found: Equilibria) -> Array:
    """Of the first component, in the fluid; NaN if there is none."""
    fluid = found["split"][:, 0]
    return np.where((fluid[:, SPLIT_DENSITY] > 0) & (found["status"] == OK), fluid[:, SPLIT_X], np.nan)


def _solid_branches(section: _Section, j: int, triples: list[Any]) -> Iterator[Array]:
    """Each has the rows T, p, x, y and two_liquids. The states with three phases are added to `triples`."""
    found, jump = section.along_solid(j)
    frozen, y = ~np.isnan(found["frozen"][:, j]), _fluid_fraction(found)
    (k,) = np.nonzero(jump & (frozen[:-1] | frozen[1:]))
    for state in section.three_phases(found[k], found[k + 1], j) if k.size else ():
        if not any(np.allclose([state.T, state.p], [old.T, old.p], SAME_TRIPLE, 0) for old in triples):
            triples.append(state)
    pure = 1.0 - section.model._system.components[j]
    table = np.array([found["T"], found["p"], 0 * y + pure, np.where(abs(y - pure) < PURE, pure, y), 0 * y])
    for run in np.split(np.arange(len(found)), np.flatnonzero(jump) + 1):
        if len(run := run[frozen[run] & np.isfinite(y[run])]) > 1:
            apart = (np.diff(found["t"][run]) > CROWDED) | (abs(np.diff(y[run])) > SMOOTH / PARTS)
            yield table[:, run[np.append(True, np.append(apart[:-1], True))]]


def sides_of(fluid: BinaryDiagram) -> list[Any]:
    """The denser and the lighter phase of each point. Far below its triple point the first may be refused."""
    options = {"T": fluid.T, "p": fluid.p, "extrapolate": True, "errors": "nan"}
    dense, light = (np.stack([x, 1 - x], axis=-1) for x in (fluid.x, fluid.y))
    return [fluid.model.state(x=dense, phase="liquid", **options), fluid.model.state(x=light, **options)]


def _fluid_branches(model: Any, fluid: BinaryDiagram, triples: list[Any]) -> Iterator[Array]:
    """Their stable parts. Where a solid cuts one, it ends with the two fluids of that three-phase point."""
    table = np.array([fluid.T, fluid.p, fluid.x, fluid.y, fluid.two_liquids], float)
    stable, t = (
        np.all([is_stable(model, side) for side in sides_of(fluid)], axis=0) & np.isfinite(fluid.x),
        np.log(fluid.T * fluid.p),
    )
    cuts = np.flatnonzero((stable[:-1] != stable[1:]) & np.isfinite(np.diff(t)))
    ends = [(s.T, s.p, s.phases[1].x[0], s.phases[0].x[0]) for s in triples if s.phases[1].phase != "solid"]
    for k in cuts[::-1]:
        between = [end for end in ends if (np.log(end[0] * end[1]) - t[k : k + 2]).prod() <= 0]
        if between:
            end = min(between, key=lambda end: abs(np.sort(end[2:]) - np.sort(table[2:4, k])).sum())
            table = np.insert(table, k + 1, [*end, table[4, k]], axis=1)
            stable = np.insert(stable, k + 1, True)
    (kept,) = np.nonzero(stable)
    yield from (
        table[:, run] for run in np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1) if len(run) > 1
    )


@np.errstate(all="ignore")
def diagram(model: Any, constant: str, value: float, extrapolate: bool) -> BinaryDiagramWithSolids:
    fluid_only, fluid, refusal = model._fluid_only, None, None
    try:
        fluid = (fluid_only.pxy if constant == "T" else fluid_only.txy)(value, extrapolate=extrapolate)
    except (NoSuchStateError, OutOfRangeError) as error:
        refusal = error
    section, triples = _Section(model, constant, as_number(value, constant), extrapolate), list[Any]()
    branches = [
        (solid.name, branch)
        for j, solid in enumerate(model.solids)
        for branch in _solid_branches(section, j, triples)
    ]
    if fluid is not None:
        branches = [("", branch) for branch in _fluid_branches(model, fluid, triples)] + branches
    if not branches:
        raise refusal or NoSuchStateError(f"{model._title} is frozen wherever two fluids would coexist")
    table = np.hstack([np.pad(part, ((0, 0), (0, 1)), constant_values=np.nan) for _, part in branches])[
        :, :-1
    ]
    names = np.concatenate([[name] * part.shape[1] + [""] for name, part in branches])[:-1]
    table.flags.writeable = names.flags.writeable = False
    azeotropes, critical, fluid_triples = (
        tuple(state for state in getattr(fluid, kind, ()) if is_stable(model, state).all())
        for kind in ("azeotropes", "critical_points", "three_phase_points")
    )
    T, p, x, y, liquids = table
    marks = azeotropes, critical, (*fluid_triples, *triples)
    return BinaryDiagramWithSolids(model, constant, T, p, x, y, liquids == 1, *marks, names, fluid)
