"""Puts into words why an element has no state."""

from __future__ import annotations

import abc
import math
from collections.abc import Callable

from massieu._core.inputs import describe
from massieu._core.layout import DENSITY, KEYWORDS, MAX_SOLUTIONS, PRESSURE, QUALITY, TEMPERATURE
from massieu._core.state import State
from massieu._errors import AmbiguousStateError, ConvergenceError, NoSuchStateError, OutOfRangeError

EXTRAPOLATE_HINT = "; extrapolate=True lifts the range"
GAS_ONLY = "the equation describes the gas only"
GAS_BRANCH_ENDS = f"{GAS_ONLY}, and its gas branch ends before these values"


THERMALLY_UNSTABLE = (
    'the equation has cv < 0 there, which no fluid can have; only (T, rho) with phase="single" evaluates it'
)


class Causes(abc.ABC):
    """The errors of one element. A kind of model tells which of its limits is passed, and what it lacks."""

    def __init__(
        self, title: str, limits: tuple[float, float, float], values: dict[str, float], phase: str | None
    ) -> None:
        """The model's title and its T_min, T_max and p_max; the element's inputs and imposed phase."""
        self.subject, self.values, self.phase = f"{title} at {describe(values)}", values, phase
        self.range = "the range of {:.7g} to {:.7g} K and up to {:.7g} Pa".format(*limits)
        self.saturated = any(KEYWORDS[name][0] == QUALITY for name in values)

    @abc.abstractmethod
    def passed_limit(self, T: float | None, p: float | None, extrapolate: bool) -> str:
        """Which limit a temperature or a pressure passes; empty if none."""

    @abc.abstractmethod
    def no_state(self) -> str:
        """Why no state has the element's values."""

    has_negative_cv: Callable[[], bool] = staticmethod(lambda: False)

    def hard_limit(self) -> str:
        """A limit that the element passes and extrapolation does not lift; empty if none."""
        return THERMALLY_UNSTABLE * self.has_negative_cv()

    def solids_hint(self) -> str:
        """Advice for an element that is too cold for the fluid, if its solid is known."""
        return ""

    def no_such_state(self) -> NoSuchStateError:
        return NoSuchStateError(f"{self.subject} has no state: {self.no_state()}{self.solids_hint()}")

    def not_converged(self) -> ConvergenceError:
        return ConvergenceError(
            f"the flash of {self.subject} did not converge: the solver gave up, or the equation gave NaN on "
            "the way. The state may exist; another pair of inputs may find it"
        )

    def out_of_range(self, extrapolate: bool, beyond: Callable[[], list[State]]) -> OutOfRangeError:
        """`beyond` finds the element's states by extrapolation."""
        cause = self.passed_limit(self.values.get("T"), self.values.get("p"), extrapolate)
        if not cause and (limit := self.hard_limit()):
            return OutOfRangeError(f"{self.subject} is out of range: {limit}")
        states = [] if extrapolate else beyond()
        for state in [] if cause else states:
            if limit := self.passed_limit(state.T, state.p, False):
                cause = f"it would lie at T = {state.T:.7g} K, p = {state.p:.7g} Pa, and {limit}"
                break
        cause = cause or f"no state in {self.range} has these values"
        if states and "solid" not in cause and all(frozen := [state.would_freeze for state in states]):
            cause += f", where {' and '.join(frozen[0])} would turn solid"
        hints = self.solids_hint() + EXTRAPOLATE_HINT * bool(states)
        return OutOfRangeError(f"{self.subject} is out of range: {cause}{hints}")

    def ambiguous(self, states: list[State]) -> AmbiguousStateError:
        listed = "; ".join(state._summary() for state in states)
        if len(states) == MAX_SOLUTIONS:
            cause = f"is not fixed by these two values; states that have them include: {listed}"
        else:
            lowest, highest = states[0], states[-1]
            name = max(("T", "rho"), key=lambda n: abs(math.log(getattr(lowest, n) / getattr(highest, n))))
            example = f'near={{"{name}": {getattr(lowest, name):.6g}}}'
            cause = f"has {len(states)} states: {listed}. Pick one with near=, such as {example}"
        error = AmbiguousStateError(f"{self.subject} {cause}")
        error.states = tuple(states)
        return error


def invalid(values: dict[str, float], phase: str | None) -> str:
    for name, value in values.items():
        if not math.isfinite(value):
            return f"{name} is not a {'number' if math.isnan(value) else 'finite number'}"
    for name, value in values.items():
        variable = KEYWORDS[name][0]
        if variable == QUALITY and not 0 <= value <= 1:
            return f"{name} must be between 0 and 1, not {value:.10g}"
        signed = variable == PRESSURE and phase == "liquid"
        if variable in (TEMPERATURE, PRESSURE, DENSITY) and value <= 0 and not signed:
            return f"{name} must be positive; got {describe({name: value})}"
    return f"{describe(values)} is too large to compute with"


def reach(extrapolate: bool, own: str = "of the model") -> str:
    """Whose limit it is."""
    return "that extrapolation reaches" if extrapolate else own


def too_cold(T_min: float, whose: str, digits: int = 7) -> str:
    return f"T is below {T_min:.{digits}g} K, the lowest temperature {whose}"


def too_hot(T_max: float, whose: str, digits: int = 7) -> str:
    return f"T is above {T_max:.{digits}g} K, the highest temperature {whose}"


def too_compressed(p_max: float, whose: str, digits: int = 7) -> str:
    return f"p is above {p_max:.{digits}g} Pa, the highest pressure {whose}"


def branch_ends(phase: str, *, at_spinodal: bool = True) -> str:
    """For an imposed phase."""
    ends, whose = ("both branches end", "their") if phase == "single" else (f"the {phase} branch ends", "its")
    return f"{ends}{f' at {whose} spinodal' * at_spinodal} before these values are reached"
