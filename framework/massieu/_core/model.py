"""What all models have in common, and what each kind of model has to supply."""

from __future__ import annotations

import abc
import functools
import importlib
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NoReturn, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from massieu._arrays.kinds import PLAIN, Values
from massieu._codegen.built_in import Failure
from massieu._codegen.helmholtz import Helmholtz
from massieu._core import adapters, caloric, derivative_tables, display
from massieu._core import reference_state as reference_states
from massieu._core.fields import Field
from massieu._core.inputs import PHASES
from massieu._core.layout import KEYWORDS
from massieu._core.results import Saturation, Spinodal, Virial
from massieu._core.solving import FlashProblem, solve
from massieu._core.state import State
from massieu._distributed.plugins import with_plugins
from massieu._errors import InvalidInputError, unknown_name
from massieu._interface import registry
from massieu._interface.equation import Equation, Term
from massieu._interface.fluid import Fluid
from massieu._interface.solid import Solid
from massieu._interface.transport import Transport

if TYPE_CHECKING:  # a type checker that saw abstract methods would refuse the call `Model(fluid, equation)`
    Method = TypeVar("Method")

    def abstractmethod(method: Method) -> Method: ...

else:
    from abc import abstractmethod

Errors = Literal["raise", "nan"]
ReferenceState = str | Mapping[str, float] | None

ZERO_DENSITY = 1e-30  # kg/m3


def _no_scalar_flash(*inputs: Any) -> tuple[Any, ...]:
    return ()


def _no_scalar_transport(point: Any) -> float:
    return math.nan


def _with_transport(reduced: tuple[Any, ...], choice: str | Transport) -> Model:
    restore, arguments = reduced
    model = restore(*arguments)
    model._transport_choice = choice
    return model


class _Kinds(abc.ABCMeta):
    """To call or to subclass `Model` itself means the pure model, which enters itself as the `default`.

    A class that implements the abstract methods anew says so: `class Other(Model, new_kind=True)`.
    """

    default: ClassVar[type[Model]]

    def __new__(
        cls, name: str, bases: tuple[type, ...], members: dict[str, Any], new_kind: bool = False, **more: Any
    ) -> _Kinds:
        if not new_kind:
            bases = tuple(cls.default if base is Model else base for base in bases)
        return super().__new__(cls, name, bases, members, **more)


def set_default_kind(kind: type[Model]) -> None:
    _Kinds.default = kind


class Model(metaclass=_Kinds, new_kind=True):
    """An equation of state for a fluid or a mixture: immutable, picklable and safe in threads.

    `massieu.model` makes one by name. `Model(fluid, equation)` takes an equation that belongs to no family.
    """

    __slots__ = (
        "_R",
        "__weakref__",
        "_catalogue",
        "_molar_mass",
        "_name",
        "_offsets",
        "_scalar_conductivity",
        "_scalar_flash",
        "_scalar_viscosity",
        "_transport_choice",
    )
    _R: float  # J/(kg K)
    _molar_mass: float
    _offsets: tuple[float, float]  # added to the equation's h and s
    # A kind may have a shortcut for single states. It gives the fields of a Point, or () to decline.
    _scalar_flash: Callable[..., tuple[Any, ...]]
    # Likewise from such a Point to its transport properties. Any result that is not positive declines.
    _scalar_viscosity: Callable[[Any], float]
    _scalar_conductivity: Callable[[Any], float]
    _transport_choice: str | Transport | None

    _without_cp0: tuple[str, ...] = ()  # the components that have no ideal-gas heat capacity

    _STATE: ClassVar[type[State]]
    _ADAPTED_STATE: ClassVar[type[adapters.AdaptedState]]
    _TASK_SIZE: ClassVar[int] = 131_072  # states in one task of a batch or a comparison
    _has_composition: ClassVar[bool] = False  # whether it takes fractions, even if of one component
    _is_one_equation: ClassVar[bool] = False  # whether it is one Helmholtz equation in tau and delta

    def __init__(
        self,
        fluid: str | Fluid | Any,
        equation: Equation | Any,
        name: str = "custom",
        *,
        reference_state: ReferenceState = None,
        transport: str | Transport | None = None,
    ) -> None:
        self._name, self._catalogue = name, registry.catalogue()
        self._choose_transport(transport)
        self._set_up(fluid, equation)
        self._shift_zero((0.0, 0.0))
        if reference_state is not None:
            self._shift_zero(reference_states.offsets(reference_state, self.state))

    if not TYPE_CHECKING:

        @functools.wraps(__init__, assigned=())  # for `help` and `inspect.signature`
        def __new__(cls, *arguments: Any, **options: Any) -> Model:
            return object.__new__(_Kinds.default if cls is Model else cls)

    @abstractmethod
    def _set_up(self, fluid: Any, equation: Any) -> None:
        """Checks and keeps the two, and sets `_molar_mass` and `_R`. It compiles nothing."""
        raise NotImplementedError

    @abstractmethod
    def _problem(self, keywords: Mapping[str, Any], phase: str | None, threads: int | None) -> FlashProblem:
        """What `solve` needs for these inputs."""
        raise NotImplementedError

    @property
    @abstractmethod
    def fluid(self) -> Fluid | Any:
        """The substance, with its published constants; of a mixture, the mole fractions by fluid."""
        raise NotImplementedError

    @property
    @abstractmethod
    def equation(self) -> Equation | Any:
        """With the range, the molar mass and the ideal-gas part filled in from the fluid."""
        raise NotImplementedError

    @property
    @abstractmethod
    def T_min(self) -> float:
        """The lowest temperature of the range of validity, in K."""
        raise NotImplementedError

    @property
    @abstractmethod
    def T_max(self) -> float:
        """The highest temperature of the range of validity, in K."""
        raise NotImplementedError

    @property
    @abstractmethod
    def p_max(self) -> float:
        """The highest pressure of the range of validity, in Pa."""
        raise NotImplementedError

    @property
    @abstractmethod
    def critical_point(self) -> State:
        """The equation's own, which may differ a little from the fluid's published constants."""
        raise NotImplementedError

    @abstractmethod
    def __reduce__(self) -> tuple[Any, ...]:
        raise NotImplementedError

    # What only some kinds offer. The others inherit the refusal, and say in `_not_offered` why.

    def _not_offered(self, wanted: str) -> InvalidInputError:
        return InvalidInputError(f"{wanted} is not offered for {self._title}")

    def _helmholtz_for(self, wanted: str) -> Helmholtz:
        raise self._not_offered(wanted)

    def _spinodal(self, T: Values, extrapolate: bool, errors: Errors) -> Spinodal:
        raise self._not_offered("the spinodal")

    def _virial(self, T: Values, extrapolate: bool, errors: Errors) -> Virial:
        raise self._not_offered("the virial expansion")

    @property
    def _transport_properties(self) -> Any:
        """A `ModelTransport`. A kind with values of its own overrides `_transport_value` and `transport`."""
        raise self._not_offered("a transport property")

    def _transport_value(self, state: State, name: str) -> Any:
        """The "viscosity", "conductivity" or "surface_tension" of one of the model's states."""
        return self._transport_properties.values(state, name)

    @property
    def transport(self) -> Transport:
        """The method, source, range and uncertainty of the viscosity, conductivity and surface tension."""
        return self._transport_properties.described(self)

    def _choose_transport(self, choice: str | Transport | None) -> None:
        if not isinstance(choice, str | Transport | None):
            raise InvalidInputError(f"transport is the name of a method or a Transport, not {choice!r:.60}")
        self._transport_choice = (
            registry.find_transport_method(choice).name if isinstance(choice, str) else choice
        )

    # A model with solids replaces these.

    @property
    def _fluid_only(self) -> Any:
        return self

    @property
    def solids(self) -> tuple[Solid, ...]:
        """Those that its states may hold: none without `solids=True`."""
        return ()

    def freezing_point(self, p: ArrayLike, *, extrapolate: bool = False, errors: Errors = "raise") -> State:
        """The state in which the first solid is about to form, on cooling at a pressure in Pa.

        It is a frost point or a point of the sublimation line if Q is 1, and of the melting line if Q is 0.
        """
        raise InvalidInputError(f"a freezing point needs solids=True, and {self._title} was made without")

    # Any model seen as a mixture. These hold for one fluid.

    @property
    def _components(self) -> tuple[Fluid, ...]:
        return (self.fluid,)

    def _fractions(self, basis: Literal["mole", "mass"] = "mole") -> NDArray[np.float64]:
        return np.ones(1)

    @property
    def _molar_masses(self) -> NDArray[np.float64]:
        return np.array([self._molar_mass])

    def _with_fractions(self, fractions: Any, basis: Literal["mole", "mass"] = "mole") -> Model:
        if len(fractions) != 1 or fractions[0] != 1:
            raise InvalidInputError(
                f"the fraction of the one fluid {self.fluid.name} must be 1, not {fractions!r:.60}"
            )
        return self

    def _envelope(self, Q: Any = (), *, extrapolate: bool = False) -> Any:
        """An `Envelope`; None for one fluid, whose bubble and dew lines are its saturation curve."""
        return None

    def _critical_points(self) -> tuple[State, ...]:
        return (self.critical_point,)

    @property
    def name(self) -> str:
        """Of the model, as `massieu.model` takes it."""
        return self._name

    @property
    def molar_mass(self) -> float:
        """In kg/mol."""
        return self._molar_mass

    @property
    def gas_constant(self) -> float:
        """The equation's own, in J/(mol K)."""
        return self.equation.gas_constant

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
        phase: Literal["gas", "liquid", "single"] | None = None,
        extrapolate: bool = False,
        errors: Errors = "raise",
        near: State | Mapping[str, Values] | Values | None = None,
        threads: int | None = None,
        **unknown: NoReturn,
    ) -> State:
        """The stable state with two given properties, in SI units. Arrays of any shape broadcast.

        The labels of pandas and xarray, pint's units and Dask's laziness carry over to the properties.

        Args:
            phase: "gas" or "liquid" imposes that branch, metastable if need be. "single" evaluates the
                equation with no phase split.
            extrapolate: lifts the range of validity and the melting line.
            errors: "nan" gives NaN and a `status` where there is no result, instead of an error.
            near: picks the nearest of several states. It is a state, a dict such as {"T": 280}, or a bare
                temperature (a pressure, if T is an input).
            threads: for large arrays; by default one for each core.
        """
        point = None
        if (
            near is None
            and (threads is None or (type(threads) is int and threads > 0))
            and not unknown
            and errors in ("raise", "nan")
        ):
            k = 0 if phase is None else PHASES.get(phase, -1) if isinstance(phase, str) else -1
            flash = self._scalar_flash  # called as a method, a slot is looked up the slow way
            point = flash(T, p, h, h_molar, u, u_molar, s, s_molar, rho, rho_molar, Q, Q_mass, k)
            if point and not (k and point[Field.cv] <= 0):  # a metastable state may have such a cv
                state = self._STATE()
                state._model, state._point, state._status = self, point, None
                if extrapolate or errors != "raise":
                    state._options = extrapolate, errors
                return state
        values = (T, p, h, h_molar, u, u_molar, s, s_molar, rho, rho_molar, Q, Q_mass)
        if type(point) is Failure and (
            settled := self._after_failure(point.status, values, phase, extrapolate, errors)
        ):
            return settled
        keywords = dict(zip(KEYWORDS, values, strict=True))
        return self._state(keywords, unknown, phase, extrapolate, errors, near, threads)

    def _after_failure(
        self, status: int, values: tuple[Any, ...], phase: str | None, extrapolate: bool, errors: str
    ) -> State | None:
        """The state or the error where the shortcut has told a status; None leaves it to the general way."""
        return None

    def _state(
        self,
        keywords: dict[str, Any],
        unknown: Mapping[str, Any],
        phase: str | None,
        extrapolate: bool,
        errors: Errors,
        near: Any,
        threads: int | None,
    ) -> Any:
        """`state` without the shortcut. `keywords` has all inputs that the kind takes, None if not given."""
        for name in unknown:
            raise unknown_name("input", name, [*keywords, "phase", "extrapolate", "errors", "near"])
        if self._without_cp0:
            caloric.refuse(self, (name for name, value in keywords.items() if value is not None))
        plain_inputs = near is None and PLAIN.issuperset(map(type, keywords.values()))
        if not plain_inputs and adapters.any_adapted((*keywords.values(), near)):
            options = {"phase": phase, "extrapolate": extrapolate, "errors": errors, "threads": threads}
            return self._adapted("state", keywords | options | {"near": near})
        state = self._flash(self._problem(keywords, phase, threads), extrapolate, errors, near)
        state._options = extrapolate, errors
        return state

    def _flash(self, problem: FlashProblem, extrapolate: bool, errors: Errors, near: Any) -> State:
        return solve(problem, extrapolate=extrapolate, errors=errors, near=near)

    def _adapted(self, method: str, arguments: dict[str, Any]) -> Any:
        """One of the public methods, for inputs of pandas, xarray, pint or Dask."""
        return adapters.call(self, method, arguments)

    def saturation(
        self,
        *,
        T: Values | None = None,
        p: Values | None = None,
        extrapolate: bool = False,
        errors: Errors = "raise",
    ) -> Saturation:
        """The saturated liquid and vapour at a temperature in K or a pressure in Pa."""
        if (T is None) == (p is None):
            raise InvalidInputError("saturation needs either T or p")
        if type(p if T is None else T) not in PLAIN and adapters.any_adapted((T, p)):
            return self._adapted("saturation", {"T": T, "p": p, "extrapolate": extrapolate, "errors": errors})
        return Saturation(
            self.state(T=T, p=p, Q=0.0, extrapolate=extrapolate, errors=errors),
            self.state(T=T, p=p, Q=1.0, extrapolate=extrapolate, errors=errors),
        )

    def compiled(
        self,
        first: str,
        second: str,
        *,
        phase: Literal["gas", "liquid", "single"] | None = None,
        extrapolate: bool = False,
        pick: Literal["lowest", "highest"] | None = None,
        transport: bool = True,
    ) -> Any:
        """The flash for two inputs such as "p" and "h", as a `CompiledFlash` that numba's code can call.

        Args:
            phase, extrapolate: as in `state`.
            pick: of several states, take that with the lowest or highest T, or p if T is an input.
            transport: False spares preparing the viscosity, conductivity and surface tension.
        """
        # It builds on every kind of model, and so on this module.
        bound = importlib.import_module("massieu._export.compiled").CompiledFlash
        return bound(self, first, second, phase, extrapolate, pick, transport)

    def spinodal(self, T: Values, *, extrapolate: bool = False, errors: Errors = "raise") -> Spinodal:
        """The limits of the metastable liquid and vapour of a pure fluid, at a temperature in K."""
        if adapters.any_adapted([T]):
            return self._adapted("spinodal", {"T": T, "extrapolate": extrapolate, "errors": errors})
        return self._spinodal(T, extrapolate, errors)

    def virial(self, T: Values, *, extrapolate: bool = False, errors: Errors = "raise") -> Virial:
        """The second and third virial coefficients and the second acoustic one, at a temperature in K."""
        if adapters.any_adapted([T]):
            return self._adapted("virial", {"T": T, "extrapolate": extrapolate, "errors": errors})
        return self._virial(T, extrapolate, errors)

    def alphar(self, tau: ArrayLike, delta: ArrayLike, order: int = 2) -> NDArray[np.float64]:
        """The residual derivative table: A[i, j] = tau^i delta^j d^(i+j) alphar / dtau^i ddelta^j.

        Entries with i + j above the order, which is at most 4, are NaN. No range applies.
        """
        return derivative_tables.residual(self._helmholtz_for("the table of alphar"), tau, delta, order)

    def alpha0(self, tau: ArrayLike, delta: ArrayLike, order: int = 2) -> NDArray[np.float64]:
        """The ideal-gas part's table, in the same tau and delta as `alphar`, with this model's zero."""
        equation = self._helmholtz_for("the table of alpha0")
        if self._without_cp0:
            raise caloric.refusal(self, "alpha0")
        return derivative_tables.ideal(equation, tau, delta, order, self._offsets)

    @property
    def _helmholtz(self) -> Helmholtz:
        return self._helmholtz_for("this calculation")

    @property
    def _scaled_fluids(self) -> tuple[Fluid, ...]:
        """The components, with the equation's own critical constants where they have none that suit it."""
        return self._components

    @property
    def _title(self) -> str:
        return f"{self.fluid.name} ({self._name})"

    @property
    def _terms(self) -> tuple[Term, ...] | None:
        """All that the equation consists of, if that can be told."""
        return None

    def _with_stand_in(self) -> Model:
        """A model that does not refuse caloric properties, for results in which cp0 cancels."""
        return self

    def _shift_zero(self, offsets: tuple[float, float]) -> None:
        self._offsets, self._scalar_flash = offsets, _no_scalar_flash
        self._scalar_viscosity = self._scalar_conductivity = _no_scalar_transport

    def _reduced(self) -> tuple[Any, ...]:
        """`__reduce__`, with the choice of transport."""
        reduced, choice = self.__reduce__(), self._transport_choice
        return reduced if choice is None else (_with_transport, (reduced, choice))

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        """The process that unpickles the model may never have run the `register` that it relies on."""
        return with_plugins(self, self._catalogue, self._terms)

    def __repr__(self) -> str:
        return f"<Model {self._name} of {self.fluid.name}>"

    def _repr_html_(self) -> str:
        """It shows only what is known without compiling."""
        fractions = zip(self._components, self._fractions(), strict=True) if self._has_composition else ()
        rows = [
            *((f"x({fluid.name})", f"{fraction:.7g}") for fluid, fraction in fractions),
            ("Molar mass", f"{self.molar_mass:.7g} kg/mol"),
            ("Range", f"{self.T_min:.7g} to {self.T_max:.7g} K, up to {self.p_max / 1e6:.7g} MPa"),
            ("Source", self.equation.source),
            ("Notes", self.equation.notes),
        ]
        return display.table_html(repr(self)[1:-1], (), [row for row in rows if row[1]])
