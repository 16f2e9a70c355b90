"""A mixture's composition, range and states: the part of its model that traces no line."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, NoReturn, TypeVar

import numpy as np

from massieu._arrays.kinds import Values
from massieu._core import caloric
from massieu._core.inputs import PHASES, check_choice
from massieu._core.layout import KEYWORDS, POINT_SIZE
from massieu._core.model import Errors, Model, ReferenceState
from massieu._core.solving import FlashProblem
from massieu._core.state import State
from massieu._errors import InvalidInputError
from massieu._interface.fluid import Fluid
from massieu._interface.mixture import MixtureEquation, MultiFluidEquation
from massieu._interface.transport import Transport
from massieu._mixture import adapters, composition, engine
from massieu._mixture.composition import Composition
from massieu._mixture.derivatives.compiled_mixture import AnyEquation, CompiledMixture
from massieu._mixture.engine import Array
from massieu._mixture.equilibrium.requests import lowered_T_max
from massieu._mixture.solving import MixtureProblem, is_molar
from massieu._mixture.state import MixtureState, new_state

Basis = Literal["mole", "mass"]
Fractions = Mapping[Any, float]
Kind = TypeVar("Kind", bound="MixtureBase")

# The start of a `Question` for each pair of places among the keywords.
_PAIRS = {
    (i, j): (KEYWORDS[first][0], KEYWORDS[second][0], int(is_molar(first)), int(is_molar(second)))
    for i, first in enumerate(KEYWORDS)
    for j, second in enumerate(KEYWORDS)
    if KEYWORDS[first][0] < KEYWORDS[second][0]
}
_CALORIC_PAIRS = {pair for pair in _PAIRS if any(caloric.is_caloric([*KEYWORDS][k]) for k in pair)}


def _plain_shape(value: Any) -> tuple[int, ...] | None:
    """Of a float or an array of them; None for all else."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value.shape
    return () if isinstance(value, float) else None


class _GivenFractions(NamedTuple):
    fractions: Fractions
    basis: Basis
    normalize: bool


class MixtureBase(Model, new_kind=True):
    """A mixture of given composition with its flash, on which its critical points and diagrams build."""

    __slots__ = ("_compiled", "_recipe", "_without_cp0", "_x")
    _STATE = MixtureState
    _ADAPTED_STATE = adapters.AdaptedMixtureState
    _TASK_SIZE = 2048
    _has_composition = True

    def __init__(
        self,
        fractions: Fractions,
        equation: AnyEquation,
        name: str = "custom",
        *,
        basis: Basis = "mole",
        normalize: bool = False,
        reference_state: ReferenceState = None,
        transport: str | Transport | None = None,
    ) -> None:
        given = _GivenFractions(fractions, basis, normalize)
        super().__init__(given, equation, name, reference_state=reference_state, transport=transport)

    def _set_up(self, fluid: _GivenFractions, equation: AnyEquation) -> None:
        fractions, basis, normalize = fluid
        if not isinstance(equation, MixtureEquation | MultiFluidEquation):
            raise InvalidInputError(f"a MixtureModel needs the equation of a mixture, not {equation!r:.60}")
        if not isinstance(fractions, Mapping):
            raise InvalidInputError(f"a mixture is a dict of fractions by fluid, not {fractions!r:.60}")
        self._compiled = CompiledMixture(composition.components(list(fractions)), equation)
        own = zip(self.fluids, self._compiled._ideal_gases, strict=True)
        self._without_cp0 = tuple(fluid.name for fluid, gas in own if not gas.has_heat_capacity)
        self._recipe: tuple[Any, ...] | None = None
        self._compose(self._read(list(fractions.values()), basis, normalize))

    def _read(self, fractions: Any, basis: Basis, normalize: bool) -> Array:
        check_choice("basis", basis, ("mole", "mass"))
        if basis == "mole" and (usual := composition.as_given(len(self.fluids), fractions)) is not None:
            return usual
        if isinstance(fractions, list) and any(
            np.ndim(value) or isinstance(value, bool) for value in fractions
        ):
            raise InvalidInputError(
                "each fraction must be one number; state() takes arrays of compositions as x="
            )
        given = composition.as_array(self.fluids, fractions)
        if given.ndim != 1:
            raise InvalidInputError("a model has one composition; state() takes arrays of them as x=")
        x, _ = composition.mole_fractions(given, self.molar_masses if basis == "mass" else None, normalize)
        if np.isnan(x).any():
            raise composition.invalid(self.fluids, given)
        return x

    def _compose(self, x: Array) -> None:
        self._x = np.array(x)
        self._x.setflags(write=False)
        self._molar_mass = float(self._x.dot(self._compiled.molar_masses))
        self._R = self._compiled.equation.gas_constant / self._molar_mass

    def _at(self: Kind, x: Array) -> Kind:
        other = object.__new__(type(self))
        other._compiled, other._name, other._recipe = self._compiled, self._name, self._recipe
        other._catalogue, other._without_cp0 = self._catalogue, self._without_cp0
        other._transport_choice = self._transport_choice
        other._shift_zero(self._offsets)
        other._compose(x)
        return other

    def _with_stand_in(self: Kind) -> Kind:
        other = self._at(self._x)
        other._without_cp0 = ()
        return other

    @property
    def fluids(self) -> tuple[Fluid, ...]:
        """The components, in the order in which they were given."""
        return self._compiled.fluids

    @property
    def fluid(self) -> Composition:
        """The mole fractions by fluid, with a `name` and a `molar_mass`."""
        return Composition(self.fluids, self._x, self._molar_mass)

    @property
    def x(self) -> Array:
        """The mole fractions."""
        return self._x

    @property
    def x_mass(self) -> Array:
        """The mass fractions."""
        return self._x * self.molar_masses / self._molar_mass

    @property
    def molar_masses(self) -> Array:
        """Of the components, as the equation has them, in kg/mol."""
        return self._compiled.molar_masses

    @property
    def equation(self) -> AnyEquation:
        return self._compiled.equation

    @property
    def _has_liquid(self) -> bool:
        return not self.equation.gas_only

    @property
    def _components(self) -> tuple[Fluid, ...]:
        return self.fluids

    @property
    def _scaled_fluids(self) -> tuple[Fluid, ...]:
        return self._compiled.scaled_fluids

    @property
    def _molar_masses(self) -> Array:
        return self.molar_masses

    def _with_fractions(self, fractions: Any, basis: Basis = "mole") -> Model:
        return self._at(self._read(fractions, basis, False))

    def _fractions(self, basis: Basis = "mole") -> Array:
        return self.x if basis == "mole" else self.x_mass

    @property
    def T_min(self) -> float:
        """The lowest temperature in K: the equation's, or the mole-fraction average of the components'."""
        return self.equation.T_min or float(self._x @ self._compiled.limits[:, 0])

    @property
    def T_max(self) -> float:
        """The highest temperature in K, found as `T_min` is. A main component's lower limit holds too."""
        T_max = self.equation.T_max or float(self._x @ self._compiled.limits[:, 1])
        limits = zip(engine.own_T_max(self._compiled), self._x.tolist(), strict=True)
        return min([lowered_T_max(T_max, own, x) for own, x in limits if own], default=T_max)

    @property
    def p_max(self) -> float:
        """The highest pressure in Pa, found as `T_min` is."""
        return self.equation.p_max or float(self._x @ self._compiled.limits[:, 2])

    def state(
        self,
        *,
        T: Values | None = None,
        p: Values | None = None,
        rho: Values | None = None,
        h: Values | None = None,
        s: Values | None = None,
        u: Values | None = None,
        Q: Values | None = None,
        rho_molar: Values | None = None,
        h_molar: Values | None = None,
        s_molar: Values | None = None,
        u_molar: Values | None = None,
        Q_mass: Values | None = None,
        x: Mapping[Any, Values] | Values | None = None,
        x_mass: Mapping[Any, Values] | Values | None = None,
        normalize: bool = False,
        phase: Literal["gas", "liquid", "single"] | None = None,
        extrapolate: bool = False,
        errors: Errors = "raise",
        near: State | Mapping[str, Values] | Values | None = None,
        threads: int | None = None,
        **unknown: NoReturn,
    ) -> MixtureState:
        """The stable state with two given properties, as `Model.state`. Q=0 and 1 are bubble and dew points.

        Args:
            x, x_mass: mole or mass fractions in place of the model's, which broadcast with the other inputs:
                an array with the components along its last axis, or a dict of arrays by component.
            normalize: scales these to a sum of 1. Otherwise they must add up to 1 or 100.
            phase: "gas" or "liquid" imposes that branch and skips the stability test, which is much faster.
        """
        values = (T, p, h, h_molar, u, u_molar, s, s_molar, rho, rho_molar, Q, Q_mass)
        plain = x is None and x_mass is None and near is None and not unknown and errors in ("raise", "nan")
        plain = plain and (threads is None or (type(threads) is int and threads > 0))
        if plain and (phase is None or (phase in ("gas", "liquid") and Q is Q_mass)):
            given = tuple([k for k, value in enumerate(values) if value is not None])
            if given in _PAIRS and not (self._without_cp0 and given in _CALORIC_PAIRS):
                first, second, x_molar, y_molar = _PAIRS[given]
                specification = (first, second, PHASES[phase], 0, x_molar, y_molar, *self._offsets)
                a, b = values[given[0]], values[given[1]]
                if isinstance(a, float) and isinstance(b, float):
                    state = self._one_state(specification, a, b)
                else:
                    state = self._few_states(specification, a, b)
                if state is not None:
                    if extrapolate or errors != "raise":
                        state._options = extrapolate, errors
                    return state
        keywords: dict[str, Any] = dict(zip(KEYWORDS, values, strict=True))
        keywords |= {"x": x, "x_mass": x_mass, "normalize": 1 if normalize else 0}  # a plain type
        return self._state(keywords, unknown, phase, extrapolate, errors, near, threads)

    def _one_state(self, specification: tuple[Any, ...], first: float, second: float) -> MixtureState | None:
        """The shortcut for two numbers. None leaves a failure to the general way."""
        workspace = engine.borrow(self._compiled)
        found, split = workspace.flash_one(specification, first, second, self._x)
        self._compiled.workspaces.append(workspace)
        if found[POINT_SIZE]:
            return None
        state = MixtureState()
        state._model, state._point, state._status = self, found[:POINT_SIZE], None
        state._x, state._split = self._x, split
        return state

    def _few_states(self, specification: tuple[Any, ...], first: Any, second: Any) -> MixtureState | None:
        """Likewise for short arrays of doubles, whose general way would cost as much as their flashes."""
        shapes = {_plain_shape(first), _plain_shape(second)} - {()}
        shape = shapes.pop() if len(shapes) == 1 else None
        if shape is None or len(shape) > 1 or not 0 < shape[0] <= engine.FEW:
            return None
        options = engine.FlashSpecification._make(specification)
        rows, split, status = engine.flash(self._compiled, options, first, second, self._x, *shape, threads=1)
        return None if np.count_nonzero(status) else new_state(self, rows, status, self._x, split)

    @property
    def _transport_properties(self) -> Any:
        from massieu._mixture.transport import MixtureTransport
        from massieu._transport.methods import shared

        return shared(MixtureTransport, self._at(np.full(len(self._x), 1 / len(self._x))), self._catalogue)

    def _problem(self, keywords: Mapping[str, Any], phase: str | None, threads: int | None) -> FlashProblem:
        return MixtureProblem(self, keywords, phase, threads)

    def _adapted(self, method: str, arguments: dict[str, Any]) -> Any:
        return super()._adapted(method, adapters.fractions_by_fluid(self.fluids, arguments))
