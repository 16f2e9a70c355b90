"""A call of `state` with solids. The fluid's flash goes first, and its result stands if nothing freezes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from massieu._core import freezing, messages
from massieu._core.fields import Field
from massieu._core.layout import (
    AMBIGUOUS,
    DENSITY,
    ENTHALPY,
    ENTROPY,
    INVALID_INPUT,
    KEYWORDS,
    MAX_SOLUTIONS,
    NAN_INPUT,
    NO_SUCH_STATE,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    POINT_SIZE,
    PRESSURE,
    QUALITY,
    RANGE_SLACK,
    TEMPERATURE,
)
from massieu._core.solving import Elements, FlashProblem, Solved, Statuses, found_or_not
from massieu._core.state import State
from massieu._errors import InvalidInputError
from massieu._mixture.layout import COLDER, MAX_PHASES, SPLIT_DENSITY, SPLIT_FRACTION, SPLIT_X
from massieu._numerics.array_roots import Array
from massieu._solids.fluids import Mask
from massieu._solids.messages import SolidsCauses
from massieu._solids.specifications import Specified
from massieu._solids.specified_flash import SolidsSearch, is_unique
from massieu._solids.state import frozen_rows, new_state
from massieu._solids.system import Equilibria, System, has_solid

UNSTABLE = 1e-10  # in ln f: a fluid that is supersaturated by more gives way to a solid
SAME_STATE = 1e-7  # relative, in T and rho
WALKS, SCANS = 8192, 1024  # elements that are searched at once
# Along an isochore h may turn while ice melts, but no fluid state shares its values with such a one.
FLUID_IS_ALONE = {(ENTHALPY, DENSITY)}


class Candidates(NamedTuple):
    """Solutions, and for each its place among the chosen elements."""

    owner: Elements
    solved: Solved

    def where(self, kept: Any) -> Candidates:
        return Candidates(self.owner[kept], tuple(part[:, kept] for part in self.solved))


def blank(system: System, *shape: int) -> Solved:
    phases = MAX_PHASES if system.model._has_composition else system.fluid.most_phases
    split, solids = np.zeros((phases, *shape, SPLIT_X + system.n)), len(system.freezers)
    return np.full((POINT_SIZE, *shape), np.nan), split, np.full((solids, *shape), np.nan)


@np.errstate(all="ignore")
def as_solved(system: System, found: Equilibria) -> Solved:
    rows, split, _ = blank(system, len(found))
    T, p, mass, frozen = found["T"], found["p"], found["z"] @ system.molar_masses, found["frozen"].T
    fluids, solids = found["split"][..., SPLIT_FRACTION] > 0, frozen > 0
    listed = (found["split"][..., SPLIT_DENSITY] > 0).sum(axis=1) + (~np.isnan(frozen)).sum(axis=0)
    one_phase = fluids.sum(axis=1) + solids.sum(axis=0) == 1
    own = np.where(solids.any(axis=0), frozen_rows(system, T, p, frozen), found["point"].T)
    rows[:] = np.where(one_phase, own, np.nan)
    rows[Field.T], rows[Field.p], rows[Field.rho] = T, p, mass / found["v"]
    rows[Field.h], rows[Field.s] = found["h"] / mass, found["s"] / mass
    rows[Field.Q] = np.where(listed > 1, system.vapor_fraction(found), np.nan)
    split[: system.fluid.most_phases] = np.where(
        (listed > 1)[:, None], np.moveaxis(found["split"], 1, 0), 0.0
    )
    return rows, split, frozen.copy()


class SolidsProblem(FlashProblem):
    """What is solved is the rows of a Point, the split of the fluid phases and the solids' fractions."""

    def __init__(
        self, model: Any, keywords: Mapping[str, Any], phase: str | None, threads: int | None
    ) -> None:
        self.model, self.system = model, model._system
        self.solid_only = isinstance(phase, str) and phase == "solid"
        self.fluid = model._fluid_only._problem(keywords, "gas" if self.solid_only else phase, threads)
        super().__init__(self.fluid.inputs._replace(phase=phase), threads)
        if self.solid_only and not (self.system.n == 1 and self.system.freezers):
            raise InvalidInputError('phase="solid" is for a pure fluid that has a solid')
        self.overlaps, self.lacks_phase = self.fluid.overlaps, self.fluid.lacks_phase
        self._flashed: dict[bool, tuple[Elements, Candidates]] = {}  # what `flash` has last found
        self.count = math.prod(self.inputs.shape)
        self.z: Array = self.fluid.z if model._has_composition else np.ones(1)

    def _z_of(self, chosen: Elements) -> Array:
        return np.broadcast_to(self.z, (self.count, self.system.n))[chosen]

    def _given(self, chosen: Elements) -> list[Array]:
        return [np.broadcast_to(v, self.inputs.shape).flat[chosen] for v in self.inputs.given.values()]

    def _specified(self, chosen: Elements) -> list[Specified]:
        mass, found = self._z_of(chosen) @ self.system.molar_masses, []
        for name, values in zip(self.inputs.given, self._given(chosen), strict=True):
            variable, molar = KEYWORDS[name]
            if variable == DENSITY:
                values = 1 / values if molar else mass / values
            elif ENTHALPY <= variable <= ENTROPY and not molar:
                values = values * mass
            found.append(Specified(variable, values, by_mass=name == "Q_mass"))
        return found

    # Which states stand

    def _states(self, solved: Solved, z: Array) -> Any:
        return new_state(self.model._with_stand_in(), solved, found_or_not(solved[0]), z)

    def _in_range(self, T: Array, p: Array, z: Array, extrapolated: bool) -> Mask:
        """Only the limits that the solids bring; the fluid's flash has checked its own."""
        T_min = self.system.limits(z)[0] * (COLDER if extrapolated else 1) * (1 - 2 * RANGE_SLACK)
        warm = (T_min <= T) | (self.system.T_top(z) == 0)
        return warm if self.inputs.phase else warm & ~self.system.other_solid(T, p, z).any(axis=-1)

    @np.errstate(all="ignore")
    def _verdict(self, solved: Solved, z: Array, extrapolated: bool, *, tested: bool = False) -> Statuses:
        """OK, OUT_OF_RANGE, or NO_SUCH_STATE for a fluid that would freeze, unless it has been `tested`."""
        T, p = solved[0][Field.T], solved[0][Field.p]
        verdict = np.where(self._in_range(T, p, z, extrapolated), OK, OUT_OF_RANGE).astype(np.int8)
        if self.inputs.phase or not T.size:
            return verdict
        states, solids = self._states(solved, z), dict(self.system.freezers)
        for i in range(0 if extrapolated else self.system.n):
            if i not in solids:
                verdict[freezing.freezes_by_estimate(states, i, verdict == OK)] = OUT_OF_RANGE
        for i, solid in () if tested else solids.items():
            verdict[freezing.supersaturation(states, i, solid) > UNSTABLE] = NO_SUCH_STATE
        return verdict

    def _of_fluid(self, solved: Solved) -> Solved:
        rows, *split = solved
        _, no_split, frozen = blank(self.system, *rows.shape[1:])
        return rows, split[0] if split else no_split, frozen

    # Candidates

    def _fluid_solutions(
        self, extrapolated: bool, chosen: Elements, every: bool
    ) -> tuple[Candidates, Statuses]:
        """All that the fluid's flash finds, stable or not."""
        if self.solid_only:
            status = self.fluid.flash(False, chosen)[1]
            status[status > INVALID_INPUT] = NO_SUCH_STATE
            return Candidates(np.zeros(0, int), blank(self.system, 0)), status
        solved, status = self.fluid.flash(extrapolated, chosen)
        several = (status == AMBIGUOUS) | ((status == OK) & every & self.overlaps)
        found = [Candidates(np.arange(len(chosen)), self._of_fluid(solved)).where((status == OK) & ~several)]
        if several.any():
            each = self._of_fluid(self.fluid.every_solution(extrapolated, chosen[several])[0])
            k, place = np.nonzero(~np.isnan(each[0][Field.T]))
            found.append(Candidates(np.flatnonzero(several)[k], tuple(part[:, k, place] for part in each)))
        return _joined(found), status

    def _fluid_covers(self, found: Equilibria, extrapolated: bool) -> Mask:
        x = {"x": found["z"]} if self.model._has_composition else {}
        at = self.system.model.state(T=found["T"], p=found["p"], extrapolate=extrapolated, errors="nan", **x)
        return at.status != OUT_OF_RANGE

    def _search(self, extrapolated: bool, chosen: Elements, hints: Array) -> tuple[Candidates, Statuses]:
        """The states with a solid, and the fluid ones beyond the fluid's range; and the status if none."""
        search = SolidsSearch(self.system, self._z_of(chosen), extrapolated, self.solid_only)
        search.hints = hints
        owner, found = search.solutions(*self._specified(chosen))
        status = np.full(len(chosen), NO_SUCH_STATE, np.int8)
        status[owner[found["status"] == OUT_OF_RANGE]] = OUT_OF_RANGE
        status[search.gave_up] = status[owner[found["status"] == NOT_CONVERGED]] = NOT_CONVERGED
        kept = found["status"] == OK
        if self.inputs.pair[1] == QUALITY:
            kept &= has_solid(found)
        elif not is_unique(self.system, self.inputs.pair) and (fluid := kept & ~has_solid(found)).any():
            # At a frost point, rounding may have put the fluid's own solution on the frozen side.
            frosty = (found["supersaturation"][fluid] > -SAME_STATE).any(axis=1) & (self.system.n > 1)
            kept[fluid] = frosty | ~self._fluid_covers(found[fluid], extrapolated)
        solved = as_solved(self.system, found[kept])
        self._repeat_inputs(solved[0], chosen[owner[kept]])
        return Candidates(owner[kept], solved), status

    def _repeat_inputs(self, rows: Array, chosen: Elements) -> None:
        for name, values in zip(self.inputs.given, self._given(chosen), strict=True):
            if name in Field.__dict__:
                rows[getattr(Field, name)] = values

    def _may_hold_solid(self, extrapolated: bool, chosen: Elements) -> Mask:
        """Whether the given T and p lie where the solids are searched."""
        T_low, T_high, p_high = self.system.box(self._z_of(chosen), extrapolated)
        possible = T_low < T_high
        for variable, values in zip(self.inputs.pair, self._given(chosen), strict=True):
            if variable == TEMPERATURE:
                possible &= (T_low * (1 - RANGE_SLACK) <= values) & (values <= T_high)
            elif variable == PRESSURE:
                possible &= values <= p_high * (1 + RANGE_SLACK)
        return possible

    def _solutions(self, extrapolated: bool, chosen: Elements, every: bool) -> tuple[Candidates, Statuses]:
        pair, z = self.inputs.pair, self._z_of(chosen)
        stable, status = self._fluid_solutions(extrapolated, chosen, every)
        verdict = self._verdict(stable.solved, z[stable.owner], extrapolated)
        status[stable.owner] = verdict
        found, unique = [stable.where(verdict == OK)], is_unique(self.system, pair)
        valid = (status != NAN_INPUT) & (status != INVALID_INPUT)
        unsolved = valid & ~np.isin(np.arange(len(chosen)), found[0].owner)
        wanted = unsolved if unique or pair in FLUID_IS_ALONE else valid
        if self.inputs.phase in (None, "solid") and wanted.any():
            possible = self._may_hold_solid(extrapolated, chosen)
            frozen = np.isin(np.arange(len(chosen)), stable.owner) | self.solid_only
            if PRESSURE in pair and QUALITY not in pair:
                frozen |= self._given(chosen)[pair.index(PRESSURE)] > self.system.p_top(z)
            status[unsolved & ~possible & frozen] = OUT_OF_RANGE
            # Where little freezes, a solution lies beside the fluid's own, perhaps between a scan's nodes.
            hints = np.full((2, len(chosen), 0 if unique else MAX_SOLUTIONS), np.nan)
            if not unique and (beside := _distinct(stable)).owner.size:
                hints[:, beside.owner, _places(beside.owner)] = beside.solved[0][[Field.T, Field.p]]
            frost = (self._given(chosen)[1] == 1) & (pair[1] == QUALITY)
            for group in map(np.flatnonzero, (wanted & possible & frost, wanted & possible & ~frost)):
                size = WALKS if unique else SCANS
                for part in (group[begin : begin + size] for begin in range(0, group.size, size)):
                    new, outcome = self._search(extrapolated, chosen[part], hints[:, part])
                    verdict = self._verdict(new.solved, z[part[new.owner]], extrapolated, tested=True)
                    outcome[new.owner[verdict != OK]] = OUT_OF_RANGE
                    status[part] = np.where(
                        outcome == NO_SUCH_STATE, self._of_no_fluid(status[part]), outcome
                    )
                    found.append(Candidates(part[new.owner], new.solved).where(verdict == OK))
        unsolved &= ~np.isin(np.arange(len(chosen)), np.concatenate([each.owner for each in found]))
        if not extrapolated and not self.solid_only and unsolved.any():
            found.append(self._colder_fluid(chosen, np.flatnonzero(unsolved)))
        return _distinct(_joined(found)), status

    def _of_no_fluid(self, status: Statuses) -> Statuses:
        """What is left of the fluid's verdict if the search finds nothing: its range is not this one."""
        return np.where(status == NOT_CONVERGED, status, NO_SUCH_STATE).astype(np.int8)

    def _colder_fluid(self, chosen: Elements, among: Elements) -> Candidates:
        """Fluid states below the fluid's own T_min, down to which the solids extend the range."""
        found, _ = self._fluid_solutions(True, chosen[among], False)
        found, z = Candidates(among[found.owner], found.solved), self._z_of(chosen[among[found.owner]])
        T, p = found.solved[0][Field.T], found.solved[0][Field.p]
        gained = (self.system.T_top(z) >= T) & (p <= self.system.box(z, False)[2])
        return found.where(gained & (self._verdict(found.solved, z, False) == OK))

    # As `solve` asks

    def flash(self, extrapolated: bool, chosen: Elements | None = None) -> tuple[Solved, Statuses]:
        elements = np.arange(self.count) if chosen is None else chosen
        found, status = self._solutions(extrapolated, elements, False)
        self._flashed[extrapolated] = elements, found
        count, solved = np.bincount(found.owner, minlength=len(elements)), blank(self.system, len(elements))
        only = found.where(count[found.owner] == 1)
        for kept, part in zip(solved, only.solved, strict=True):
            kept[:, only.owner] = part
        status[count == 1], status[count > 1] = OK, AMBIGUOUS
        if chosen is None and self.model._has_composition:
            status[np.broadcast_to(self.fluid.invalid_z, self.inputs.shape).ravel()] = INVALID_INPUT
        return solved, status

    def _every_candidate(self, extrapolated: bool, chosen: Elements) -> Candidates:
        """A scan is slow, so one that `flash` has made is not repeated. The elements are in rising order."""
        elements, found = self._flashed.get(extrapolated, (chosen[:0], None))
        if found is None or self.overlaps or not np.isin(chosen, elements).all():
            return self._solutions(extrapolated, chosen, True)[0]
        found = found.where(np.isin(elements[found.owner], chosen))
        return Candidates(np.searchsorted(chosen, elements[found.owner]), found.solved)

    def every_solution(self, extrapolated: bool, chosen: Elements) -> tuple[Solved, State]:
        found = self._every_candidate(extrapolated, chosen)
        place = _places(found.owner)
        solved, listed = blank(self.system, len(chosen), MAX_SOLUTIONS), place < MAX_SOLUTIONS
        for kept, part in zip(solved, found.where(listed).solved, strict=True):
            kept[:, found.owner[listed], place[listed]] = part
        z = self.z if self.z.ndim == 1 else np.repeat(self.z[chosen, None], MAX_SOLUTIONS, axis=1)
        return solved, new_state(self.model, solved, found_or_not(solved[0]), z)

    def result(self, solved: Solved, status: Statuses) -> State:
        shape = self.inputs.shape
        parts = tuple(part.reshape(len(part), *shape, *part.shape[2:]) for part in solved)
        z = self.z if self.z.ndim == 1 else self.z.reshape(*shape, self.z.shape[-1])
        return new_state(self.model, parts, status.reshape(shape), z)

    def causes(self, element: int) -> messages.Causes:
        model = self.model._at(self._z_of(np.array([element]))[0]) if self.z.ndim > 1 else self.model
        return SolidsCauses(
            model, self.inputs.element(element), self.inputs.phase, self.fluid.causes(element)
        )

    def beyond_range(self, chosen: Elements, status: Statuses) -> Mask:
        return (status == NO_SUCH_STATE) & np.isin(self.flash(True, chosen)[1], (OK, AMBIGUOUS))

    def invalid_input(self, element: int) -> InvalidInputError:
        return self.fluid.invalid_input(element)


def _places(owner: Elements) -> Elements:
    """Of each candidate among those of its element. The owners are in rising order."""
    return np.arange(len(owner)) - np.searchsorted(owner, owner)


def _joined(parts: list[Candidates]) -> Candidates:
    if len(parts) == 1:
        return parts[0]
    each = zip(*(part.solved for part in parts), strict=True)
    return Candidates(
        np.concatenate([p.owner for p in parts]), tuple(np.concatenate(f, axis=1) for f in each)
    )


def _distinct(found: Candidates) -> Candidates:
    """In the order of the elements, each state once. Of a solid's like pressures the highest stays."""
    if (np.diff(found.owner) > 0).all():
        return found
    rows = found.solved[0]
    found = found.where(np.lexsort((rows[Field.p], rows[Field.rho], found.owner)))
    where = found.solved[0][[Field.T, Field.rho]]
    same = (abs(np.diff(where)) <= SAME_STATE * abs(where[:, 1:])).all(axis=0) & (np.diff(found.owner) == 0)
    return found.where(np.append(~same, True))
