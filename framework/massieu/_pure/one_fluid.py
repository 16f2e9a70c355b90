"""What the models of a Helmholtz equation and of a piecewise formulation share."""

from __future__ import annotations

import abc
import functools
from collections.abc import Callable, Mapping
from operator import length_hint
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from massieu._arrays.kinds import PLAIN
from massieu._codegen.memory import Block
from massieu._core import refusals
from massieu._core.equation_properties import EquationProperties
from massieu._core.fields import Field
from massieu._core.inputs import PHASES, Inputs, as_numbers, per_kilogram, read_inputs
from massieu._core.layout import (
    DENSITY,
    KEYWORDS,
    NAN_INPUT,
    NO_SUCH_STATE,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    POINT_SIZE,
    PRESSURE,
    TEMPERATURE,
    Point,
)
from massieu._core.messages import Causes
from massieu._core.model import Model
from massieu._core.solving import Elements, FlashProblem, Solved, Statuses, found_or_not
from massieu._core.state import State
from massieu._interface.fluid import Fluid
from massieu._pure import engine
from massieu._pure.adapters import AdaptedPureState
from massieu._pure.flash.structures import BLOCK
from massieu._pure.messages import OneFluidCauses
from massieu._pure.state import PureState, new_state

CALORIC_INPUTS = slice(2, 8)  # of the keywords, after T and p


class OneFluidModel(Model, new_kind=True):
    """A model of a pure or pseudo-pure fluid, whose states come from a compiled flash."""

    __slots__ = ("_equation", "_fluid", "_own_surfaces", "_scalar_beyond", "_surfaces")
    _fluid: Fluid
    _equation: Any
    _surfaces: (
        Any  # shared by the models of an equation: its `limits`, `critical`, `valid` and `extrapolated`
    )

    _STATE = PureState
    _ADAPTED_STATE = AdaptedPureState
    _CAUSES: ClassVar[type[OneFluidCauses]]
    _solvers: ClassVar[engine.FlashLibrary]
    _overlaps: ClassVar[bool] = False  # as in FlashProblem

    @property
    @abc.abstractmethod
    def _has_liquid(self) -> bool:
        """Whether the model has a two-phase region."""

    @abc.abstractmethod
    def _properties_at(self, state: State) -> EquationProperties:
        """The equation at one of the model's states."""

    @abc.abstractmethod
    def _boiling_slopes(self, liquid: State, vapor: State) -> tuple[Any, Any]:
        """dT/dp along the saturated liquid and vapour."""

    @property
    def fluid(self) -> Fluid:
        """The substance, with its published constants."""
        return self._fluid

    @property
    def equation(self) -> Any:
        return self._equation

    @property
    def T_min(self) -> float:
        return self._surfaces.limits.T_min

    @property
    def T_max(self) -> float:
        return self._surfaces.limits.T_max

    @property
    def p_max(self) -> float:
        return self._surfaces.limits.p_max

    @property
    def _phase_limits(self) -> tuple[float, float, float]:
        """The T, rho and p that part gas, liquid and supercritical fluid."""
        if self._surfaces.critical is None:
            return 0.0, np.inf, np.inf
        surface, (_, rho) = self._surfaces.valid, self._surfaces.critical
        return surface["T_top"], rho, surface["p_top"]

    @property
    def _p_least(self) -> float:
        """Pa. A polymer's vapour pressure may lie below the least pressure that can be computed."""
        return 0.0

    def _is_liquid(self, T: Any, rho: Any) -> Any:
        """For single phases below the critical temperature."""
        _, rho_critical, _ = self._phase_limits
        return rho > rho_critical

    def _shift_zero(self, offsets: tuple[float, float]) -> None:
        super()._shift_zero(offsets)
        self._own_surfaces: dict[bool, Block] = {}
        self._scalar_beyond: Callable[..., tuple[Any, ...]] | None = None

    def _surface(self, extrapolated: bool) -> Block:
        if extrapolated not in self._own_surfaces:
            shared = self._surfaces.extrapolated if extrapolated else self._surfaces.valid
            own = shared.copy(h_offset=self._offsets[0], s_offset=self._offsets[1])
            self._own_surfaces.setdefault(extrapolated, own)
            if not extrapolated:
                self._scalar_flash = self._shortcut(own)
        return self._own_surfaces[extrapolated]

    def _shortcut(self, surface: Block) -> Callable[..., tuple[Any, ...]]:
        if self._p_least:
            return lambda *inputs: ()
        flash = self._solvers.scalar_flash(surface, self._molar_mass, self._has_liquid)
        return functools.partial(_unless_caloric, flash) if self._without_cp0 else flash

    def _extrapolating_flash(self) -> Callable[..., tuple[Any, ...]]:
        """As `_scalar_flash`, as far as extrapolation reaches."""
        if self._scalar_beyond is None:
            self._scalar_beyond = self._shortcut(self._surface(True))
        return self._scalar_beyond

    def _after_failure(
        self, status: int, values: tuple[Any, ...], phase: str | None, extrapolate: bool, errors: str
    ) -> State | None:
        """The steps of `solve` after its first flash."""
        if self._fluid_only is not self:
            return None
        state = PureState()
        state._model, state._options = self, (extrapolate, errors)
        if status == NAN_INPUT:  # as the shortcut calls whatever is no number
            rows = self._few_states(values, phase)
            return None if rows is None else state._hold(self, rows, np.zeros(rows.shape[1:], np.int8))
        if status == NO_SUCH_STATE or (status == OUT_OF_RANGE and extrapolate):
            point: Any = self._extrapolating_flash()(*values, PHASES[phase])
            if point and point[Field.cv] <= 0:
                return None
            outcome = OK if point else point.status
            if not extrapolate:
                status = status if outcome in (NO_SUCH_STATE, NOT_CONVERGED) else OUT_OF_RANGE
            elif point:
                state._point, state._status = point, None
                return state
            else:
                status = outcome
        if status not in refusals.ERRORS:
            return None
        if errors == "raise":
            raise refusals.deferred(self, status, values, phase, extrapolate)
        return state._hold(self, np.full(POINT_SIZE, np.nan), np.array(status, np.int8))

    def _few_states(self, values: tuple[Any, ...], phase: str | None) -> NDArray[np.float64] | None:
        """The rows for small plain arrays, which the general way takes longer to check than to solve."""
        if (given := _plain_pair(*map(type, values))) is None:
            return None
        pair, (i, j), (a, b), any_molar = given
        x, y = values[i], values[j]
        if length_hint(x) > BLOCK or length_hint(y) > BLOCK:  # a long list is not converted twice
            return None
        x, y = as_numbers(a, x), as_numbers(b, y)
        if any_molar:
            x, y = per_kilogram(a, x, self._molar_mass), per_kilogram(b, y, self._molar_mass)
        rows = self._solvers.flash_few(self._own_surfaces[False], pair, x, y, PHASES[phase])
        # A metastable state may have a negative cv, which the general way refuses.
        return None if rows is None or (phase and (rows[Field.cv] <= 0).any()) else rows

    def _problem(self, keywords: Mapping[str, Any], phase: str | None, threads: int | None) -> FlashProblem:
        return OneFluidProblem(self, read_inputs(keywords, phase, self._molar_mass), threads)

    @property
    def _transport_properties(self) -> Any:
        from massieu._pure.stored_transport import IndexedTransport
        from massieu._transport import methods

        return methods.shared(IndexedTransport, self, self._catalogue)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._reduced() == other._reduced()

    def __hash__(self) -> int:
        return hash(self.__reduce__())


@functools.lru_cache(maxsize=256)
def _plain_pair(*types: type) -> tuple[Any, ...] | None:
    """From the types of all keywords: the two variables, their places and names, and if one is per mole."""
    if not PLAIN.issuperset(types):
        return None
    places = [k for k, kind in enumerate(types) if kind is not type(None)]
    names = [list(KEYWORDS)[k] for k in places]
    pair, molar = zip(*map(KEYWORDS.__getitem__, names), strict=True)
    return pair, places, names, any(molar)


def _unless_caloric(flash: Any, *inputs: Any) -> tuple[Any, ...]:
    """The scalar shortcut, which leaves h, u and s to the general way and its refusal."""
    return flash(*inputs) if all(value is None for value in inputs[CALORIC_INPUTS]) else ()


def restore(kind: type[Model], fluid: Fluid, equation: Any, name: str, offsets: tuple[float, float]) -> Model:
    model = kind(fluid, equation, name)
    model._shift_zero(offsets)
    return model


class OneFluidProblem(FlashProblem):
    def __init__(self, model: OneFluidModel, inputs: Inputs, threads: int | None) -> None:
        super().__init__(inputs, threads)
        self.model, self.overlaps = model, model._overlaps
        self.lacks_phase = inputs.phase == "liquid" and not model._has_liquid

    def _run(self, extrapolated: bool, pair: tuple[int, int], x: Any, y: Any, **options: Any) -> Any:
        surface = self.model._surface(extrapolated)
        rows, status = self.model._solvers.flash(surface, pair, x, y, PHASES[self.inputs.phase], **options)
        if p_least := self.model._p_least:
            p = np.asarray(Point(*rows).p)
            thin = (p > 0) & (p < p_least)
            rows[:, thin], status[thin.reshape(len(status), -1).any(axis=1)] = np.nan, NO_SUCH_STATE
        bare = pair == (TEMPERATURE, DENSITY) and self.inputs.phase == "single"
        if (extrapolated or self.inputs.phase) and not bare and (unstable := rows[Field.cv] <= 0).any():
            rows[:, unstable], self._met_negative_cv = np.nan, True
            left = ~np.isnan(rows[Field.T]).reshape(len(status), -1).all(axis=1)
            status[unstable.reshape(len(status), -1).any(axis=1) & ~left] = OUT_OF_RANGE
        return rows, status

    def _has_negative_cv(self, element: int) -> bool:
        self._met_negative_cv = False
        self.flash(True, np.array([element]))
        return self._met_negative_cv

    def flash(self, extrapolated: bool, chosen: Elements | None = None) -> tuple[Solved, Statuses]:
        inputs = self.inputs
        x, y = (inputs.x, inputs.y) if chosen is None else inputs.subset(chosen)
        rows, status = self._run(extrapolated, inputs.pair, x, y, threads=self.threads)
        return (rows,), status

    def every_solution(self, extrapolated: bool, chosen: Elements) -> tuple[Solved, State]:
        rows, _ = self._run(extrapolated, self.inputs.pair, *self.inputs.subset(chosen), every_solution=True)
        return (rows,), new_state(self.model, rows, found_or_not(rows))

    def result(self, solved: Solved, status: Statuses) -> State:
        (rows,), shape = solved, self.inputs.shape
        return new_state(self.model, rows.reshape(len(rows), *shape), status.reshape(shape))

    def causes(self, element: int) -> Causes:
        causes = self.model._CAUSES(self.model, self.inputs.element(element), self.inputs.phase)
        causes.has_negative_cv = functools.partial(self._has_negative_cv, element)
        return causes

    def beyond_range(self, chosen: Elements, status: Statuses) -> NDArray[np.bool_]:
        _, outcome = self.flash(True, chosen)
        beyond = (outcome != NO_SUCH_STATE) & (outcome != NOT_CONVERGED)
        # Where the solver gave up, the second search may have found the state within the range after all.
        if (doubtful := beyond & (status == NOT_CONVERGED)).any():
            _, states = self.every_solution(True, chosen[doubtful])
            found, outside = states.status == OK, np.zeros(states.shape, bool)
            _, verdict = self._run(False, (TEMPERATURE, PRESSURE), states.T[found], states.p[found])
            outside[found] = verdict == OUT_OF_RANGE
            beyond[doubtful] = found.any(axis=1) & (outside == found).all(axis=1)
        return beyond
