"""States by CoolProp's conventions: how far it goes beyond a range, and which of several states it gives."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._core.fields import Field
from massieu._core.inputs import PHASES
from massieu._core.layout import (
    AMBIGUOUS,
    INVALID_INPUT,
    KEYWORDS,
    NO_SUCH_STATE,
    OK,
    OUT_OF_RANGE,
    POINT_SIZE,
    STABLE,
    Status,
)
from massieu._core.model import Model
from massieu._core.state import State
from massieu._errors import (
    AmbiguousStateError,
    InvalidInputError,
    MassieuError,
    NoSuchStateError,
    OutOfRangeError,
)
from massieu._pure.one_fluid import OneFluidModel
from massieu._pure.state import PureState
from massieu.coolprop import _entropy, _limits, _phases
from massieu.coolprop._pairs import InputPair

Array = NDArray[np.float64]

ON_SATURATION = 1e-6  # this close to the vapour pressure, T and p do not tell the phase
UNCHECKED = 0.1  # of the way from the triple to the critical point; below this CoolProp gives a phase anyway
QUALITY_SLACK = 1e-9  # a state whose Q would be this close to 0 or 1 is saturated
BANDS = 512  # ranges of T, for each of which the least and the greatest vapour pressure are kept
CRITICAL_SLACK = {"T": 1e-8, "p": 1e-7}  # this far above the critical value, Q still gives the critical point
BELOW_TOP = 1 - 1e-13
CLEARLY_BEYOND = 1.01  # times T_max; the range takes in a critical point that is closer
WILSON = 5.373  # of Wilson's estimate of the equilibrium ratios
_T, _P, _Q = int(Field.T), int(Field.p), int(Field.Q)
_REFUSALS = {OUT_OF_RANGE: OutOfRangeError, NO_SUCH_STATE: NoSuchStateError}
_NO_INPUTS: list[Any] = [None] * len(KEYWORDS) + [STABLE]


class Flash:
    """The states of one model. It also keeps the model's constants, since CoolProp's cost nothing to read."""

    def __init__(self, model: Model) -> None:
        self.model, self.constants = model, dict[str, float]()
        self.is_pure = isinstance(model, OneFluidModel)
        self._extrapolates = model._is_one_equation or not self.is_pure
        self._knows_solid = self.is_pure and model.name == "reference"
        # Any state that is hotter is extrapolated, and needs no search within the range first.
        self._T_beyond = model.T_max * CLEARLY_BEYOND if model._is_one_equation else math.inf
        self._p_max = model.p_max if model._is_one_equation else math.inf

    def __reduce__(self) -> tuple[Any, ...]:
        return Flash, (self.model,)

    @functools.cached_property
    def critical(self) -> tuple[float, float, float]:
        """T, p and the molar density."""
        return _phases.critical_constants(self.model)

    @functools.cached_property
    def _within(self) -> Callable[..., Any]:
        self.model._surface(False)  # type: ignore[attr-defined]
        return self.model._scalar_flash

    @functools.cached_property
    def _beyond(self) -> Callable[..., Any]:
        return self.model._extrapolating_flash()  # type: ignore[attr-defined]

    @functools.cached_property
    def _top(self) -> dict[str, float]:
        """Where the two-phase region ends."""
        T, _, p = self.model._phase_limits  # type: ignore[attr-defined]
        return {"T": T, "p": p}

    @functools.cached_property
    def _bands(self) -> tuple[float, float, list[float], list[float]]:
        """The first T, the bands per kelvin, and each band's least and greatest vapour pressure."""
        if not self._knows_solid or self.model.equation.dew:
            return math.inf, 1.0, [], []
        low, high = self.model.T_min, self._top["T"] * BELOW_TOP
        p = self.model.state(T=np.linspace(low, high, BANDS + 1), Q=0.0, errors="nan").p
        least, greatest = p[:-1] * (1 - 2 * ON_SATURATION), p[1:] * (1 + 2 * ON_SATURATION)
        return low, BANDS / (high - low), least.tolist(), greatest.tolist()

    def imposed(self, pair: InputPair, branch: str | None) -> Any:
        """The `phase` of `Model.state`. For a pure fluid CoolProp heeds one only if T is an input."""
        if branch in (None, "twophase") or pair.saturated or (self.is_pure and "T" not in pair.variables):
            return None
        return "single" if pair.variables == {"T", "rho"} else branch

    def state(self, pair: InputPair, x: float, y: float, branch: str | None = None) -> State:
        """One state. Most calls end in the first lines; the rare cases pay for themselves."""
        if not self.is_pure or (branch == "twophase" and "T" in pair.variables and not pair.saturated):
            return self._searched(pair, x, y, branch)
        arguments = _NO_INPUTS.copy()
        arguments[pair.first_place], arguments[pair.second_place] = x, y
        if branch:
            arguments[-1] = PHASES[self.imposed(pair, branch)]
        elif pair.is_T_and_p:
            T, p = (x, y) if pair.first == "T" else (y, x)
            if self._T_beyond < T:
                if p < self._p_max and (point := self._beyond(*arguments)):
                    return self._of_point(point)
            elif self._near_saturation(T, p):
                self._require_one_phase(T, p)
        point = self._within(*arguments)
        if not point:
            return self._not_within(getattr(point, "status", None), pair, x, y, branch, arguments)
        if pair.is_p_and_caloric and point[_Q] != point[_Q] and self._near_saturation(point[_T], point[_P]):
            return self._saturated_if_close(self._of_point(point), pair)
        return self._of_point(point)

    def _near_saturation(self, T: float, p: float) -> bool:
        first, per_kelvin, least, greatest = self._bands
        band = (T - first) * per_kelvin
        return 0 <= band < BANDS and least[int(band)] < p < greatest[int(band)]

    def _saturated_if_close(self, state: State, pair: InputPair) -> State:
        """Programs converge on a saturated state and ask for its phase. Rounding must not decide that."""
        (name,) = pair.variables - {"p"}
        ends = self.model.saturation(p=state.p, errors="nan")
        own, liquid, vapor = (getattr(each, name) for each in (state, ends.liquid, ends.vapor))
        for end, value in (ends.liquid, liquid), (ends.vapor, vapor):
            if abs(own - value) < QUALITY_SLACK * (vapor - liquid):
                return end
        return state

    def _require_one_phase(self, T: float, p: float) -> None:
        if self.model.T_min + UNCHECKED * (self._top["T"] - self.model.T_min) > T:
            return
        boiling = self.model.state(T=T, Q=0.0).p
        if (
            abs(boiling / p - 1) < ON_SATURATION
        ):  # programs look for the first two words, which are CoolProp's
            raise NoSuchStateError(
                f"Saturation pressure of {self.model._title} at T = {T:.9g} K is {boiling:.9g} Pa, which is "
                f"within 1e-4 % of p = {p:.9g} Pa, so T and p do not fix the state; give Q or impose a phase"
            )

    def _not_within(
        self,
        status: int | None,
        pair: InputPair,
        x: float,
        y: float,
        branch: str | None,
        arguments: list[Any],
    ) -> State:
        """The status is that of the flash within the range, if it has run."""
        for name, top in self._top.items() if pair.saturated else ():
            value, Q = (x, y) if pair.first == name else (y, x)
            if name in pair.variables and top * BELOW_TOP < value < math.inf and 0 <= Q <= 1:
                if value > max(top, self.critical[name == "p"]) * (1 + CRITICAL_SLACK[name]):
                    raise self._refusal(NoSuchStateError, pair, x, y)
                at_top = (top * BELOW_TOP, Q) if pair.first == name else (Q, top * BELOW_TOP)
                return self._searched(pair, *at_top, branch)
        if status == AMBIGUOUS:
            if pair.saturated:
                raise AmbiguousStateError._deferred(
                    lambda: _with_advice(self._refusal(AmbiguousStateError, pair, x, y))
                )
            if fields := self._within(*arguments, True):
                points = [fields[i : i + POINT_SIZE] for i in range(0, len(fields), POINT_SIZE)]
                return _preferred(list(map(self._of_point, points)), pair)
        elif status == INVALID_INPUT and not branch:
            raise self._refusal(InvalidInputError, pair, x, y)
        elif self._extrapolates:
            if pair.is_T_and_p and status == OUT_OF_RANGE and not branch:
                T, p = (x, y) if pair.first == "T" else (y, x)
                if self._knows_solid and not _limits.admits_T_and_p(self.model, T, p):
                    raise self._refusal(OutOfRangeError, pair, x, y)
            if point := self._beyond(*arguments):
                return self._admitted(self._of_point(point), pair, x, y, branch)
            if self._knows_solid and not branch and (kind := _REFUSALS.get(getattr(point, "status", OK))):
                raise self._refusal(kind, pair, x, y)
        return self._searched(pair, x, y, branch)

    def _of_point(self, point: tuple[float, ...]) -> State:
        state = PureState()
        state._model, state._point, state._status = self.model, point, None
        return state

    def _admitted(self, state: State, pair: InputPair, x: float, y: float, branch: str | None) -> State:
        if self._knows_solid and not self.imposed(pair, branch) and not _limits.admits(state, pair):
            raise self._refusal(OutOfRangeError, pair, x, y)
        return state

    def _refusal(self, kind: type[MassieuError], pair: InputPair, x: float, y: float) -> MassieuError:
        """In the model's own words for inputs that it refuses."""

        def compose() -> MassieuError:
            try:
                self._solved(pair, x, y)
            except MassieuError as error:
                return _limits.without_hint(error)
            return kind(
                f"{self.model._title} has no state at {pair.first} = {x:.9g}, {pair.second} = {y:.9g}"
            )

        return kind._deferred(compose)

    def _solved(self, pair: InputPair, x: Any, y: Any, **options: Any) -> State:
        """`Model.state`, for an entropy that has CoolProp's zero."""
        inputs = {pair.first: x, pair.second: y}
        state = self.model.state(**inputs, **options)
        if "s" in pair.variables and _entropy.differs(self.model):  # the shift hardly depends on the state
            name, per_mole = ("s", state.molar_mass) if "s" in inputs else ("s_molar", 1.0)
            inputs[name] = inputs[name] - np.nan_to_num(_entropy.molar_shift(state)) / per_mole
            state = self.model.state(**inputs, **options)
        return state

    def _chosen(self, pair: InputPair, x: float, y: float, branch: str | None, extrapolate: bool) -> State:
        try:
            return self._solved(pair, x, y, phase=self.imposed(pair, branch), extrapolate=extrapolate)
        except AmbiguousStateError as error:
            if pair.saturated and (self.is_pure or not pair.variables & {"T", "p"}):
                raise _with_advice(error) from None
            return _preferred(error.states, pair)

    def _must_split(self, pair: InputPair, branch: str | None) -> bool:
        return branch == "twophase" and (not self.is_pure or "T" in pair.variables)

    def _searched(self, pair: InputPair, x: float, y: float, branch: str | None) -> State:
        try:
            state = self._chosen(pair, x, y, branch, self._extrapolates and not self._knows_solid)
        except OutOfRangeError as error:
            refusal = OutOfRangeError._deferred(functools.partial(_limits.without_hint, error))
            if not self._knows_solid:
                raise refusal from None
            try:
                state = self._admitted(self._chosen(pair, x, y, branch, True), pair, x, y, branch)
            except (OutOfRangeError, NoSuchStateError):
                raise refusal from None
        if self._must_split(pair, branch) and state.Q != state.Q:
            raise NoSuchStateError(f"two phases were imposed, but these inputs give one: {state._summary()}")
        return state

    def nearest(
        self, pair: InputPair, x: float, y: float, branch: str | None, near: dict[str, float]
    ) -> State:
        """As `state`, but guessed values of T, p and rho_molar choose among several."""
        if pair.is_T_and_p and "rho_molar" in near:
            branch = "liquid" if near["rho_molar"] > _phases.dividing_density(self.model) else "gas"
        near = {name: value for name, value in near.items() if name.partition("_")[0] not in pair.variables}
        if near and not pair.is_T_and_p:
            with contextlib.suppress(OutOfRangeError):
                return self._solved(pair, x, y, phase=self.imposed(pair, branch), near=near)
        return self.state(pair, x, y, branch)

    def states(self, pair: InputPair, x: Array, y: Array, branch: str | None) -> tuple[State, Any, Any]:
        """For flat arrays: the states, which of them stand, and which are left to `state`, one by one."""
        state = self._solved(pair, x, y, phase=self.imposed(pair, branch), errors="nan")
        found = state.status == Status.OK
        doubtful = ~found & (state.status != Status.NAN_INPUT) & (state.status != Status.INVALID_INPUT)
        if self._must_split(pair, branch):
            found &= np.isfinite(state.Q)
        if (pair.is_T_and_p or pair.is_p_and_caloric) and self.is_pure and self._bands[2]:
            first, per_kelvin, least, greatest = self._bands
            band = np.clip(np.nan_to_num((state.T - first) * per_kelvin), 0, BANDS - 1).astype(int)
            near = (np.take(least, band) < state.p) & (state.p < np.take(greatest, band)) & np.isnan(state.Q)
            found, doubtful = found & ~near, doubtful | near
        return state, found, doubtful

    def phase(self, state: State) -> Any:
        """CoolProp's number of the phase."""
        if not self.is_pure:
            return _phases.of_mixture(state)
        values = state.T, state.p, state.rho_molar, state.Q
        if state._status is None:
            return _phases.of_pure_fluid(*values, self.critical)
        each = zip(*(column.tolist() for column in values), strict=True)
        return np.array([_phases.of_pure_fluid(T, p, rho, Q, self.critical) for T, p, rho, Q in each])


def _with_advice(error: MassieuError) -> MassieuError:
    """For several saturated states."""
    advice = "AbstractState.update_with_guesses picks one by its T"
    error.args = (f"{str(error).partition('. Pick one with')[0]}. {advice}",)
    return error


def _wilson_residual(state: State) -> float:
    fluids = state.model._components
    K = np.array([f.pc / state.p * np.exp(WILSON * (1 + f.acentric) * (1 - f.Tc / state.T)) for f in fluids])
    liquid = state.x / (1 + state.Q * (K - 1))
    return abs(math.log((K * liquid).sum() / liquid.sum()))


def _preferred(states: Sequence[State], pair: InputPair) -> State:
    """The one that CoolProp's iterations reach.

    It tries two phases first. It follows an isotherm from low pressure and an isobar from high temperature,
    and starts a mixture's bubble or dew temperature from Wilson's estimate.
    """
    states = [state for state in states if state.Q == state.Q] or states
    if "T" in pair.variables:
        return min(states, key=lambda state: state.p)
    return min(states, key=_wilson_residual) if pair.saturated else max(states, key=lambda state: state.T)
