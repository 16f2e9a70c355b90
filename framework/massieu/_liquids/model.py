"""The model of an incompressible liquid or solution."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from massieu._codegen.built_in import FAILURES
from massieu._core import display, refusals
from massieu._core import reference_state as reference_states
from massieu._core.fields import Field
from massieu._core.inputs import PHASES, read_inputs
from massieu._core.layout import (
    DENSITY,
    ENERGY,
    ENTHALPY,
    ENTROPY,
    GAS,
    KEYWORDS,
    OUT_OF_RANGE,
    RANGE_SLACK,
    STABLE,
    TEMPERATURE,
)
from massieu._core.model import Model, ReferenceState
from massieu._core.properties import plain
from massieu._core.solving import FlashProblem
from massieu._core.state import State
from massieu._errors import (
    InvalidInputError,
    NoSuchStateError,
    OutOfRangeError,
    UnknownNameError,
    unknown_name,
)
from massieu._interface import registry
from massieu._interface.checks import as_number
from massieu._interface.liquid import Liquid, LiquidFamily
from massieu._interface.transport import Correlation, Transport
from massieu._liquids.flash import LiquidCauses, LiquidProblem
from massieu._liquids.series import PreparedLiquid
from massieu._liquids.state import AdaptedLiquidState, LiquidState

_SOLUTION = re.compile(r"(?P<name>.*?)\s*(?:\[(?P<share>[^\]]*)\]|[- ](?P<percent>[\d.eE+]+)\s*%)")


class LiquidModel(Model, new_kind=True):
    """An incompressible liquid, or a solution of one composition. Its `fluid` is a `Liquid`.

    A state takes p and one of T, h, s, u and rho, or Q=0 with T or p where the vapour pressure is known.
    """

    __slots__ = ("_T_freeze", "_fraction", "_liquid", "_prepared", "_scalar_beyond")
    _STATE, _ADAPTED_STATE = LiquidState, AdaptedLiquidState

    def __init__(
        self,
        liquid: Liquid,
        fraction: float | None = None,
        name: str = "custom",
        *,
        reference_state: ReferenceState = None,
    ) -> None:
        super().__init__(liquid, fraction, name)
        if isinstance(reference_state, Mapping):
            if molar := [key for key in reference_state if str(key).endswith("_molar")]:
                raise InvalidInputError(f"{self._title} has no molar mass, so it takes no {molar[0]}")
            reference_state = {"h": 0.0, "s": 0.0, **reference_state}
        if reference_state is not None:
            self._shift_zero(reference_states.offsets(reference_state, self.state))

    def _set_up(self, fluid: Liquid, equation: float | None) -> None:
        self._liquid, self._fraction = fluid, _checked_fraction(fluid, equation)
        self._molar_mass = self._R = math.nan
        self._T_freeze = float(fluid.freezing_point(self._fraction)) if fluid.freezing_point else math.nan
        if self._T_freeze >= fluid.T_max:
            raise OutOfRangeError(
                f"{self._title} freezes at {self._T_freeze:.7g} K, and its data end at {fluid.T_max:.7g} K"
            )

    def _shift_zero(self, offsets: tuple[float, float]) -> None:
        super()._shift_zero(offsets)
        self._prepared = PreparedLiquid(self._liquid, self._fraction, self.T_min, offsets)
        self._scalar_flash = _shortcut(
            self._prepared.scalar_state(False), self._liquid, self._fraction, False
        )
        self._scalar_beyond: Callable[..., tuple[float, ...]] | None = None

    def _problem(self, keywords: Mapping[str, Any], phase: str | None, threads: int | None) -> FlashProblem:
        return LiquidProblem(self, read_inputs(keywords, phase, 1.0), threads)

    def _after_failure(
        self, status: int, values: tuple[Any, ...], phase: str | None, extrapolate: bool, errors: str
    ) -> State | None:
        if status != OUT_OF_RANGE:
            return None
        if extrapolate:
            state = self._extrapolated(values, phase)
            if state is not None:
                state._options = extrapolate, errors
            return state
        if errors != "raise":
            return None

        def compose() -> Exception:
            given = {name: float(x) for name, x in zip(KEYWORDS, values, strict=True) if x is not None}
            if "T" not in given or "p" not in given:
                return refusals.deferred(self, status, values, phase, extrapolate)
            state = self._extrapolated(values, phase)  # the only one, so no search need list them
            return LiquidCauses(self, given, phase).out_of_range(False, lambda: [state] if state else [])

        raise OutOfRangeError._deferred(compose)

    def _extrapolated(self, values: tuple[Any, ...], phase: str | None) -> State | None:
        if self._scalar_beyond is None:
            self._scalar_beyond = _shortcut(
                self._prepared.scalar_state(True), self._liquid, self._fraction, True
            )
        point = self._scalar_beyond(*values, PHASES[phase])
        if not (point and point[Field.rho] > 0):
            return None
        state = LiquidState()
        state._model, state._point, state._status = self, point, None
        return state

    def _transport_value(self, state: State, name: str) -> Any:
        correlation, T = getattr(self._liquid, name, None), state.T
        if name == "surface_tension":  # as for any state of one phase
            return T * math.nan
        if correlation is None:
            raise InvalidInputError(f"{self._title} has no data for the {name}")
        return plain(correlation(T, self._fraction) + 0 * T)

    def _vapor_pressure(self, T: Any) -> Any:
        """NaN where there are no data."""
        liquid = self._liquid
        with np.errstate(all="ignore"):
            pressure = liquid.vapor_pressure(T, self._fraction) if liquid.vapor_pressure else np.nan
        return np.where(liquid.vapor_pressure_from < T, pressure, np.nan)

    @property
    def fluid(self) -> Liquid:
        """The liquid, with its correlations and their source."""
        return self._liquid

    equation = fluid

    @property
    def transport(self) -> Transport:
        """The source and the range of the viscosity and the conductivity, where there are data."""
        liquid = self._liquid
        known = Correlation(source=liquid.source, T_min=self.T_min, T_max=self.T_max, notes=liquid.notes)
        return Transport(**{name: known for name in ("viscosity", "conductivity") if getattr(liquid, name)})

    @property
    def fraction(self) -> float:
        """Of the solute, by mass or by volume as `fluid.basis` says; 0 for a pure liquid."""
        return self._fraction

    @property
    def T_freeze(self) -> float:
        """The freezing point, in K; NaN if there are no data."""
        return self._T_freeze

    @property
    def T_min(self) -> float:
        """The lowest temperature of the data, or the freezing point if that is higher, in K."""
        return self._T_freeze if self._T_freeze > self._liquid.T_min else self._liquid.T_min

    @property
    def T_max(self) -> float:
        """The highest temperature of the data, in K."""
        return self._liquid.T_max

    @property
    def p_max(self) -> float:
        """Infinite: the data state no limit."""
        return math.inf

    @property
    def gas_constant(self) -> float:
        """NaN."""
        return math.nan

    @property
    def critical_point(self) -> State:
        raise NoSuchStateError(f"{self._title} describes the liquid only, so it has no critical point")

    def saturation(self, **inputs: Any) -> Any:
        raise InvalidInputError(
            f"{self._title} describes the liquid only; state(T=..., Q=0) gives it at its vapour pressure"
        )

    def _not_offered(self, wanted: str) -> InvalidInputError:
        return InvalidInputError(f"{wanted} needs an equation of state, and {self._title} is incompressible")

    @property
    def _title(self) -> str:
        share = f" at {100 * self._fraction:.7g} % by {self._liquid.basis}" if self._liquid.basis else ""
        return f"{self._liquid.name}{share} ({self._name})"

    def _identity(self) -> tuple[Any, ...]:
        return self._liquid, self._fraction, self._name, self._offsets

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LiquidModel) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        family = self._catalogue.liquids.get(self._name.casefold())
        listed = family is not None and family.liquids().get(self._liquid.name) is self._liquid
        return _restore, (self._liquid.name if listed else self._liquid, *self._identity()[1:])

    def __repr__(self) -> str:
        return f"<Model {self._name} of {self._title.rpartition(' (')[0]}>"

    def _repr_html_(self) -> str:
        liquid, span = self._liquid, f"{self.T_min:.7g} to {self.T_max:.7g} K"
        rows = [("Liquid", liquid.description), ("Range", span), ("Source", liquid.source)]
        return display.table_html(repr(self)[1:-1], (), [row for row in rows if row[1]])


def _restore(liquid: Liquid | str, fraction: float, name: str, offsets: tuple[float, float]) -> LiquidModel:
    if isinstance(liquid, str):
        liquid = registry.catalogue().liquids[name.casefold()].liquids()[liquid]
    model = LiquidModel(liquid, fraction if liquid.basis else None, name)
    if any(offsets):
        model._shift_zero(offsets)
    return model


def _shortcut(
    solve: Callable[[Any, int, Any], tuple[float, ...]], liquid: Liquid, fraction: float, superheats: bool
) -> Callable[..., tuple[float, ...]]:
    """The model's `_scalar_flash`. If it `superheats`, it gives the liquid below its vapour pressure too."""
    vapor_pressure, known_from = liquid.vapor_pressure, liquid.vapor_pressure_from

    def boiling(T: Any, Q: Any) -> tuple[float, ...]:
        if not (vapor_pressure and type(T) is float and type(Q) in (float, int) and Q == 0):
            return ()
        if not max(known_from, liquid.T_min) < T <= liquid.T_max:
            return ()
        row = solve(float(vapor_pressure(T, fraction)), TEMPERATURE, T)
        return (*row[: Field.Q], 0.0, *row[Field.Q + 1 :]) if row else ()

    def flash(*inputs: Any) -> tuple[float, ...]:
        T, p, h, h_molar, u, u_molar, s, s_molar, rho, rho_molar, Q, Q_mass, phase = inputs
        if not (h_molar is u_molar is s_molar is rho_molar is Q_mass is None):
            return ()
        if Q is not None:
            return boiling(T, Q) if p is h is u is s is rho is None and phase == STABLE else ()
        if phase == GAS or phase < STABLE:
            return ()
        if h is u is s is rho is None:
            row = solve(p, TEMPERATURE, T)
        elif T is u is s is rho is None:
            row = solve(p, ENTHALPY, h)
        elif T is h is u is rho is None:
            row = solve(p, ENTROPY, s)
        elif T is h is s is None and (u is None or rho is None):
            row = solve(p, ENERGY, u) if rho is None else solve(p, DENSITY, rho)
        else:
            return ()
        if row and vapor_pressure and not superheats and row[0] > known_from:
            return FAILURES[OUT_OF_RANGE] if p < vapor_pressure(row[0], fraction) * (1 - RANGE_SLACK) else row
        return row

    return flash


def _checked_fraction(liquid: Liquid, given: float | None) -> float:
    if liquid.basis is None:
        if given is not None:
            raise InvalidInputError(f"{liquid.name} is a pure liquid, so it takes no fraction")
        return 0.0
    least, greatest = liquid.fractions
    span = f"from {least:g} to {greatest:g} by {liquid.basis}"
    if given is None:
        example = f'"{liquid.name}-{50 * (least + greatest):.2g}%"'
        raise InvalidInputError(f"{liquid.name} is a solution; give fraction=, {span}, or name it {example}")
    fraction = as_number(given, "fraction")
    if not least <= round(fraction, 14) <= greatest:
        raise OutOfRangeError(f"the data of {liquid.name} cover fractions {span}, not {fraction:.10g}")
    return fraction


def split_name(text: str) -> tuple[str, float | None]:
    """The liquid and the fraction that "MEG", "MEG-30%" or "MEG[0.3]" names."""
    if len(text) > 200 or not (match := _SOLUTION.fullmatch(text.strip())):
        return text.strip(), None
    try:
        return match["name"], float(match["percent"]) / 100 if match["percent"] else float(match["share"])
    except ValueError:
        raise InvalidInputError(f"the fraction in {text!r} is not a number") from None


def find_liquid(family: LiquidFamily, text: str) -> Liquid | None:
    """By its name in any letter case, whatever fraction follows that."""
    liquids, name = family.liquids(), split_name(text)[0]
    if name in liquids:
        return liquids[name]
    return next((liquids[known] for known in liquids if known.casefold() == name.casefold()), None)


def liquid_model(
    family: LiquidFamily, given: Any, reference_state: ReferenceState, options: Mapping[str, Any]
) -> LiquidModel:
    """What `massieu.model` gives for this family."""
    for option in options.keys() - {"fraction"}:
        raise unknown_name(f"option of {family.name},", option, ["fraction"])
    liquid, fraction = given, options.get("fraction")
    if isinstance(given, str):
        name, named = split_name(given)
        if (liquid := find_liquid(family, given)) is None:
            raise unknown_name(
                f"liquid of {family.name},", name, family.liquids(), "massieu.liquids() has all"
            )
        if named is not None and fraction is not None:
            raise InvalidInputError(f"{given!r} has its fraction in its name, so it takes no fraction=")
        fraction = fraction if named is None else named
    elif not isinstance(given, Liquid):
        raise UnknownNameError(
            f'{family.name!r} takes the name of a liquid, such as "MEG-30%", or a Liquid; not {given!r:.60}'
        )
    return LiquidModel(liquid, fraction, family.name, reference_state=reference_state)
