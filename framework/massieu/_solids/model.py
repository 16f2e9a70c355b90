"""Models with `solids=True`. Each is its fluid-only model in all but its range, its flash and its lines."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable, Mapping
from typing import Any, SupportsIndex

import numpy as np

from massieu._core import reference_state as reference_states
from massieu._core.fields import Field
from massieu._core.inputs import as_numbers
from massieu._core.layout import KEYWORDS, NAN_INPUT, OK, OUT_OF_RANGE
from massieu._core.model import Errors, Model, ReferenceState
from massieu._core.solving import FlashProblem, check_options
from massieu._core.state import State
from massieu._distributed.plugins import with_plugins
from massieu._errors import InvalidInputError, NoSuchStateError, OutOfRangeError
from massieu._mixture.model import MixtureModel
from massieu._numerics.array_roots import Array
from massieu._piecewise.model import FormulationModel
from massieu._pure.model import PureModel
from massieu._solids import binary_diagram, lines
from massieu._solids.solving import SolidsProblem
from massieu._solids.state import AdaptedPureStateWithSolids
from massieu._solids.system import System


class Solidifying(Model, new_kind=True):
    """What solids change in any kind of model."""

    _system: System
    _fluid_model: Any

    @property
    def _fluid_only(self) -> Any:
        return self._fluid_model

    @property
    def solids(self) -> tuple[Any, ...]:
        return tuple(solid for _, solid in self._system.freezers)

    @property
    def T_min(self) -> float:
        """The lowest temperature in K. For a component that has a solid, it is the solid's."""
        z = self._fractions()
        return float(self._system.limits(z)[0]) if self._system.T_top(z) else self._fluid_model.T_min

    @property
    def _transport_properties(self) -> Any:
        return self._fluid_model._transport_properties

    def _problem(self, keywords: Mapping[str, Any], phase: str | None, threads: int | None) -> FlashProblem:
        return SolidsProblem(self, keywords, phase, threads)

    def freezing_point(self, p: Any, *, extrapolate: bool = False, errors: Errors = "raise") -> State:
        check_options(errors, None)
        pressures = as_numbers("p", p)
        if not self._system.T_top(self._fractions()):
            raise InvalidInputError(f"no plugin describes a solid of {self.fluid.name}")
        if (pressures <= 0).any() and errors == "raise":
            raise InvalidInputError(f"p must be positive; got p = {pressures.min():.10g} Pa")
        found = lines.freezing_points(self, pressures, extrapolate)
        failed = (found.status != OK) & ((found.status != NAN_INPUT) | (not found.shape))
        if errors == "raise" and np.any(failed):
            T_low, _, p_high = self._system.box(self._fractions(), extrapolate)
            kind = (
                OutOfRangeError if np.asarray(found.status)[failed][0] == OUT_OF_RANGE else NoSuchStateError
            )
            raise kind(
                f"{self._title} has no freezing point at p = {pressures[failed][0]:.10g} Pa; its solids are "
                f"looked for from {T_low:.7g} K and up to {p_high:.7g} Pa"
            )
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return with_solids, (self._fluid_model,)

    def _reduced(self) -> tuple[Any, ...]:
        return self.__reduce__()

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return with_plugins(self, self._catalogue, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Solidifying) and self._fluid_model == other._fluid_model

    def __hash__(self) -> int:
        return hash((Solidifying, self._fluid_model))

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, with solids>"


class OneFluidSolidifying(Solidifying):
    _ADAPTED_STATE = AdaptedPureStateWithSolids

    def _surface(self, extrapolated: bool) -> Any:
        return self._fluid_model._surface(extrapolated)

    def _warm_flash(self, T_top: float, *inputs: Any) -> tuple[Any, ...]:
        """The fluid's shortcut, for a state too warm for any solid, if its inputs can have no other."""
        point = self._fluid_model._scalar_flash(*inputs)
        T, p, h, h_molar, u, u_molar, _, _, rho, rho_molar, Q, Q_mass, _ = inputs
        scanned = (
            (p is not None and (rho is not None or rho_molar is not None))
            or (p is None and (Q is not None or Q_mass is not None))
            or ((h is not None or h_molar is not None) and (u is not None or u_molar is not None))
        )
        return point if point and point[Field.T] > T_top and (T is not None or not scanned) else ()

    def _boiling_slopes(self, liquid: State, vapor: State) -> tuple[Any, Any]:
        """Clapeyron's equation where the "liquid" is the solid, whatever the fluid's own line says."""
        sublimes, slope = liquid.phase == "solid", np.divide(vapor.v - liquid.v, vapor.s - liquid.s)
        own = (slope, slope) if np.all(sublimes) else self._fluid_model._boiling_slopes(liquid, vapor)
        return np.where(sublimes, slope, own[0]), np.where(sublimes, slope, own[1])

    def _spinodal(self, T: Any, extrapolate: bool, errors: Errors) -> Any:
        return self._fluid_model._spinodal(T, extrapolate, errors)


class PureModelWithSolids(OneFluidSolidifying, PureModel):
    """A Helmholtz equation for one fluid, and the fluid's solid."""


class FormulationModelWithSolids(OneFluidSolidifying, FormulationModel):
    """A piecewise formulation, and its fluid's solid."""


class MixtureModelWithSolids(Solidifying, MixtureModel):
    """A mixture, and the pure solids of its components."""

    @functools.wraps(MixtureModel.state)
    def state(self, **given: Any) -> Any:
        """Without the mixture's shortcut for single states, which knows no solid."""
        keywords = {name: given.pop(name, None) for name in (*KEYWORDS, "x", "x_mass", "normalize")}
        defaults = {"phase": None, "extrapolate": False, "errors": "raise", "near": None, "threads": None}
        options: dict[str, Any] = {name: given.pop(name, value) for name, value in defaults.items()}
        return self._state(keywords, given, **options)

    def _at(self, x: Array) -> Any:
        return _copied(self._fluid_model._at(x), self._system)

    def _with_stand_in(self) -> Any:
        return _copied(self._fluid_model._with_stand_in(), self._system) if self._without_cp0 else self

    def envelope(
        self, Q: float | Iterable[float] = (), *, extrapolate: bool = False
    ) -> lines.EnvelopeWithSolids:
        """The frost, dew and bubble points, and the lines of the vapour fractions Q."""
        return lines.envelope(self, Q, extrapolate)

    @property
    def critical_points(self) -> tuple[Any, ...]:
        """Those of the fluid at which nothing would freeze out."""
        return tuple(point for point in self._fluid_model.critical_points if not point.would_freeze)

    def pxy(self, T: float, *, extrapolate: bool = False) -> binary_diagram.BinaryDiagramWithSolids:
        """The stable pairs of fluids on an isotherm, and the fluids that are saturated with a solid."""
        return binary_diagram.diagram(self, "T", T, extrapolate)

    def txy(self, p: float, *, extrapolate: bool = False) -> binary_diagram.BinaryDiagramWithSolids:
        """The stable pairs of fluids on an isobar, and the fluids that are saturated with a solid."""
        return binary_diagram.diagram(self, "p", p, extrapolate)


KINDS: dict[type, type[Solidifying]] = {
    PureModel: PureModelWithSolids,
    FormulationModel: FormulationModelWithSolids,
    MixtureModel: MixtureModelWithSolids,
}


def _copied(fluid: Model, system: System) -> Any:
    model = object.__new__(KINDS[type(fluid)])
    for name in (name for kind in type(fluid).__mro__ for name in vars(kind).get("__slots__", ())):
        with contextlib.suppress(AttributeError):  # it is not set yet, or is the list of weak references
            setattr(model, name, getattr(fluid, name))
    model._fluid_model, model._system = fluid, system
    model._shift_zero(fluid._offsets)
    if isinstance(model, OneFluidSolidifying) and system.freezers:
        model._scalar_flash = functools.partial(model._warm_flash, float(system.warmest[0]))
    return model


def with_solids(fluid: Model, reference_state: ReferenceState = None) -> Any:
    """For a reference state, which may hold a solid, `fluid` has to be new and to have its default zero."""
    if type(fluid) not in KINDS:
        raise InvalidInputError(f"solids=True needs an equation of state, and {fluid._title} is none")
    model = _copied(fluid, System(fluid._with_stand_in()))
    if reference_state is None:
        return model
    # The first model has tied its solids under this one's hash, which changes with the zero.
    restore, arguments = fluid._reduced()
    shifted = restore(*arguments)
    shifted._shift_zero(reference_states.offsets(reference_state, model.state))
    return with_solids(shifted)
