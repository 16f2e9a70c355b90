"""A state, or an array of states, and its properties (Span, Tables 3.9 and 3.10)."""

from __future__ import annotations

import abc
import math
from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import NDArray

from massieu._core import caloric, display, freezing, large_arrays
from massieu._core.equation_properties import EquationProperties
from massieu._core.fields import Field
from massieu._core.layout import Status
from massieu._core.properties import derived, listed, where

if TYPE_CHECKING:
    import pandas as pd

PHASE_NAMES = np.array(
    ["", "gas", "liquid", "supercritical", *(f"{n}-phase" for n in ("two", "three", "four", "five", "six"))]
)
NO_PHASE, GAS_PHASE, LIQUID_PHASE, SUPERCRITICAL, TWO_PHASES = range(5)
NEAR_SPINODAL = 1e-3  # 1/(T alpha_v) is below this only beside the critical point and the spinodals

Kind = TypeVar("Kind", bound="State")
Pick = Callable[[Any], Any]
# To look these up in `Field` each time would add 1 % to a scalar flash.
_T, _RHO, _P, _H, _S, _Q = Field.T, Field.rho, Field.p, Field.h, Field.s, Field.Q
_P_T, _P_RHO, _CV = Field.p_T, Field.p_rho, Field.cv
_with_derivatives = itemgetter(_T, _RHO, _P_T, _P_RHO, _CV)


@np.errstate(all="ignore")
def _speed_of_sound(rows: Any) -> Any:
    p_T_over_rho = rows[_P_T] / rows[_RHO]
    return np.sqrt(rows[_P_RHO] + rows[_T] * p_T_over_rho * p_T_over_rho / rows[_CV])


class State(abc.ABC):
    """An immutable state of a fluid. Properties are floats, or arrays if an input was one.

    Units are SI, per kilogram unless the name ends in `_molar`. Get a state from `Model.state`.
    """

    __slots__ = ("_model", "_options", "_point", "_status")
    _model: Any  # a Model, whose module builds on this one
    _point: Any  # the fields of a Point: a tuple of floats, or an array with one row for each
    _status: NDArray[np.int8] | None  # None for a scalar that was found
    _options: tuple[bool, str]  # `extrapolate` and `errors` of its call; unset for the defaults

    @abc.abstractmethod
    def _equation_properties(self) -> EquationProperties:
        """The source of all properties that the fields of a Point do not determine."""

    @abc.abstractmethod
    def _in_equilibrium(self, field: int) -> Any:
        """The field p_T, p_rho or cv; where there are several phases, that of the whole system."""

    @abc.abstractmethod
    def _phase_codes(self) -> Any:
        """Indices into PHASE_NAMES; they need not make sense where there is no state."""

    @abc.abstractmethod
    def _select(self: Kind, rows: NDArray[np.float64], status: NDArray[np.int8], pick: Pick) -> Kind:
        """Some elements. `pick` takes the same ones from an array that has one more axis at its end."""

    @property
    @listed("K")
    def T(self) -> Any:
        """Temperature, in K."""
        return self._point[_T]

    @property
    @listed("Pa")
    def p(self) -> Any:
        """Pressure, in Pa."""
        return self._point[_P]

    @property
    @listed("kg/m3")
    def rho(self) -> Any:
        """Density, in kg/m3."""
        return self._point[_RHO]

    @property
    @listed("J/kg")
    def h(self) -> Any:
        """Enthalpy, in J/kg."""
        if self._model._without_cp0:
            raise caloric.refusal(self._model, "h")
        return self._point[_H]

    @property
    @listed("J/(kg K)")
    def s(self) -> Any:
        """Entropy, in J/(kg K)."""
        if self._model._without_cp0:
            raise caloric.refusal(self._model, "s")
        return self._point[_S]

    @property
    @listed("")
    def Q(self) -> Any:
        """Molar vapour fraction; NaN away from saturation."""
        return self._point[_Q]

    @property
    @listed("")
    def Q_mass(self) -> Any:
        """Vapour fraction by mass; NaN away from saturation."""
        return self._point[_Q]

    @property
    @derived("m3/kg")
    def v(self) -> Any:
        """Volume, in m3/kg."""
        return 1 / self.rho

    @property
    @derived("J/kg")
    def u(self) -> Any:
        """Internal energy, in J/kg."""
        return self.h - self.p / self.rho

    @property
    @derived("J/kg")
    def g(self) -> Any:
        """Gibbs energy, in J/kg."""
        return self.h - self.T * self.s

    @property
    @derived("J/kg")
    def a(self) -> Any:
        """Helmholtz energy, in J/kg."""
        return self.u - self.T * self.s

    @property
    @derived("")
    def Z(self) -> Any:
        """Compressibility factor."""
        return self.p * self.molar_mass / (self.rho * self._model.gas_constant * self.T)

    @property
    @derived("J/(kg K)")
    def cv(self) -> Any:
        """Isochoric heat capacity, in J/(kg K); for two phases, that of the whole system."""
        return self._in_equilibrium(_CV)

    @property
    @derived("J/(kg K)")
    def cp(self) -> Any:
        """Isobaric heat capacity, in J/(kg K)."""
        point = self._point
        return point[_CV] + point[_T] * (point[_P_T] / point[_RHO]) ** 2 / point[_P_RHO]

    @property
    @listed("m/s")
    def w(self) -> Any:
        """Speed of sound, in m/s."""
        if self._model._without_cp0:
            raise caloric.refusal(self._model, "w")
        if self._status is not None:
            return large_arrays.in_parts(_speed_of_sound, self._point)
        T, rho, _, _, _, _, p_T, p_rho, cv = self._point  # `derived` would add a tenth to a scalar flash
        p_T_over_rho = p_T / rho
        try:
            return math.sqrt(p_rho + T * p_T_over_rho * p_T_over_rho / cv)
        except (ValueError, ZeroDivisionError):
            return float(self._as_array().w[0])

    @property
    @derived("J/(kg K)")
    def cp0(self) -> Any:
        """Isobaric heat capacity of the ideal gas, in J/(kg K)."""
        return self._equation_properties().cp0()

    @property
    @derived("")
    def gamma(self) -> Any:
        """Ratio of heat capacities, cp/cv."""
        return self.cp / self._point[_CV]

    @property
    @derived("Pa/K")
    def dp_dT(self) -> Any:
        """(dp/dT) at constant density, in Pa/K."""
        return self._in_equilibrium(_P_T)

    @property
    @derived("Pa m3/kg")
    def dp_drho(self) -> Any:
        """(dp/drho) at constant temperature, in Pa m3/kg."""
        return self._in_equilibrium(_P_RHO)

    @property
    @derived("1/K")
    def alpha_v(self) -> Any:
        """Volume expansivity, in 1/K."""
        return self._point[_P_T] * self.kappa_T

    @property
    @derived("1/Pa")
    def kappa_T(self) -> Any:
        """Isothermal compressibility, in 1/Pa."""
        return 1 / (self.rho * self._point[_P_RHO])

    @property
    @derived("1/Pa")
    def kappa_s(self) -> Any:
        """Isentropic compressibility, in 1/Pa."""
        T, rho, p_T, p_rho, cv = _with_derivatives(self._point)
        return 1 / (rho * p_rho + T * p_T * p_T / (rho * cv))

    @property
    @derived("")
    def k_T(self) -> Any:
        """Isothermal expansion coefficient, -(v/p)(dp/dv) at constant T."""
        return 1 / (self.kappa_T * self.p)

    @property
    @derived("")
    def k_s(self) -> Any:
        """Isentropic expansion coefficient, -(v/p)(dp/dv) at constant s."""
        return 1 / (self.kappa_s * self.p)

    @property
    @derived("m3/kg")
    def delta_T(self) -> Any:
        """Isothermal throttling coefficient, (dh/dp) at constant T, in m3/kg."""
        T, rho, p_T, p_rho, _ = _with_derivatives(self._point)
        # Evaluated afresh, a vanishing dp/drho would be other noise than the state's own.
        near_spinodal = abs(rho * p_rho) < NEAR_SPINODAL * T * p_T
        from_fields = (1 - T * p_T / (rho * p_rho)) / rho
        return where(near_spinodal, from_fields, self._equation_properties().throttling())

    @property
    @derived("K/Pa")
    def joule_thomson(self) -> Any:
        """Joule-Thomson coefficient, (dT/dp) at constant h, in K/Pa."""
        p_T, p_rho = self._point[_P_T], self._point[_P_RHO]
        return where(p_rho == 0, 1 / p_T, -self.delta_T / self.cp)

    @property
    @derived("")
    def phi(self) -> Any:
        """Fugacity coefficient."""
        return self.fugacity / self.p

    @property
    @derived("Pa")
    def fugacity(self) -> Any:
        """Fugacity, in Pa."""
        return self._equation_properties().fugacity()

    @property
    @listed("Pa s")
    def viscosity(self) -> Any:
        """Dynamic viscosity, in Pa s; NaN for several phases."""
        if self._status is None:
            shortcut = self._model._scalar_viscosity  # called as a method, a slot is looked up the slow way
            if (value := shortcut(self._point)) > 0:
                return value
        return self._model._transport_value(self, "viscosity")

    @property
    @listed("W/(m K)")
    def conductivity(self) -> Any:
        """Thermal conductivity, in W/(m K); NaN for several phases."""
        if self._status is None:
            shortcut = self._model._scalar_conductivity
            if (value := shortcut(self._point)) > 0:
                return value
        caloric.refuse(self._model, ["conductivity"])
        return self._model._transport_value(self, "conductivity")

    @property
    @derived("")
    def prandtl(self) -> Any:
        """Prandtl number."""
        return self.cp * self.viscosity / self.conductivity

    @property
    @derived("m2/s")
    def kinematic_viscosity(self) -> Any:
        """Kinematic viscosity, in m2/s."""
        return self.viscosity / self.rho

    @property
    @derived("m2/s")
    def thermal_diffusivity(self) -> Any:
        """Thermal diffusivity, in m2/s."""
        return self.conductivity / (self.rho * self.cp)

    @property
    @listed("N/m")
    def surface_tension(self) -> Any:
        """Surface tension, in N/m; NaN unless liquid and vapour coexist."""
        return self._model._transport_value(self, "surface_tension")

    @property
    @derived("mol/m3")
    def rho_molar(self) -> Any:
        """Molar density, in mol/m3."""
        return self.rho / self.molar_mass

    @property
    @listed("m3/mol")
    def v_molar(self) -> Any:
        """Molar volume, in m3/mol."""
        return self.v * self.molar_mass

    @property
    @listed("J/mol")
    def h_molar(self) -> Any:
        """Molar enthalpy, in J/mol."""
        return self.h * self.molar_mass

    @property
    @listed("J/mol")
    def u_molar(self) -> Any:
        """Molar internal energy, in J/mol."""
        return self.u * self.molar_mass

    @property
    @listed("J/mol")
    def g_molar(self) -> Any:
        """Molar Gibbs energy, in J/mol."""
        return self.g * self.molar_mass

    @property
    @listed("J/mol")
    def a_molar(self) -> Any:
        """Molar Helmholtz energy, in J/mol."""
        return self.a * self.molar_mass

    @property
    @listed("J/(mol K)")
    def s_molar(self) -> Any:
        """Molar entropy, in J/(mol K)."""
        return self.s * self.molar_mass

    @property
    @listed("J/(mol K)")
    def cv_molar(self) -> Any:
        """Molar isochoric heat capacity, in J/(mol K)."""
        return self.cv * self.molar_mass

    @property
    @listed("J/(mol K)")
    def cp_molar(self) -> Any:
        """Molar isobaric heat capacity, in J/(mol K)."""
        return self.cp * self.molar_mass

    @property
    @listed("J/(mol K)")
    def cp0_molar(self) -> Any:
        """Molar isobaric heat capacity of the ideal gas, in J/(mol K)."""
        return self.cp0 * self.molar_mass

    @property
    @listed("m3/mol")
    def delta_T_molar(self) -> Any:
        """Molar isothermal throttling coefficient, in m3/mol."""
        return self.delta_T * self.molar_mass

    @property
    def model(self) -> Any:
        """The `Model` that gave this state."""
        return self._model

    @property
    def molar_mass(self) -> Any:
        """In kg/mol."""
        return self._model._molar_mass

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the array of states; () for a single one."""
        return () if self._status is None else self._status.shape

    @property
    def status(self) -> Any:
        """A `Status`, or an array of their values, which tells why an element is NaN."""
        if self._status is None:
            return Status.OK
        return self._status if self._status.ndim else Status(int(self._status))

    @property
    def phase(self) -> Any:
        """One of "gas", "liquid", "supercritical", "two-phase", "three-phase" and so on; empty if no state.

        A fluid is supercritical above both the critical temperature and the critical pressure. One phase of a
        mixture is named as a pure fluid would be at estimated critical constants of its composition.
        """
        names = PHASE_NAMES[np.where(np.isnan(self.T), NO_PHASE, self._phase_codes())]
        return names if self.shape else str(names)

    @property
    def would_freeze(self) -> Any:
        """The names of the components that would freeze out, as a tuple; of an array, an array of tuples.

        Where no plugin describes a component's solid, it is named only if it is far from being dissolved.
        """
        return freezing.would_freeze(self)

    @property
    @abc.abstractmethod
    def x(self) -> NDArray[np.float64]:
        """The overall mole fractions, along a last axis; for a pure fluid just 1."""

    @property
    @abc.abstractmethod
    def phases(self) -> tuple[Any, ...]:
        """The one phase or the coexisting ones, the vapour first, each a state with its molar `fraction`."""

    @abc.abstractmethod
    def derivative(self, of: str, by: str, *, constant: str) -> Any:
        """A first partial derivative, such as `derivative("h", "p", constant="T")`.

        Each name is one of T, p, rho, v, h, s, u, g, a and Z, or a `_molar` form. Two phases stay in
        equilibrium; saturated states give the derivative of their one phase.
        """

    def to_frame(self, properties: Iterable[str] | str | None = None) -> pd.DataFrame:
        """A pandas DataFrame with a row for each state, in SI units, which its `attrs["units"]` names.

        Args:
            properties: the columns; by default T, p, rho, h, s, u, cv, cp, w, Z, Q and phase.
        """
        return display.frame(self, properties)

    # A state that stands for labelled or lazy arrays, and a mixture's, replace these three.

    def _columns(self) -> tuple[dict[str, str], list[str]]:
        """The unit of each column that a frame can have, and the usual columns."""
        return display.units(), caloric.offered(display.USUAL, self._model)

    def _values(self, names: list[str]) -> list[Any]:
        return [getattr(self, name) for name in names]

    def _row_labels(self, shape: tuple[int, ...]) -> Any:
        return display.positions(shape)

    def _of_components(self, name: str) -> Any:
        """The "fugacities", "fugacity_coefficients" or "chemical_potentials", along a last axis."""
        pure = {"fugacities": "fugacity", "fugacity_coefficients": "phi", "chemical_potentials": "g_molar"}
        return np.expand_dims(getattr(self, pure[name]), -1)

    @property
    def _call_options(self) -> tuple[bool, str]:
        """They also say what a transport property does outside the range of its correlation."""
        return getattr(self, "_options", (False, "raise"))

    def _passing_on(self, part: Kind) -> Kind:
        """Gives the options of this state's call to one of its elements or phases."""
        part._options = self._call_options
        return part

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return *self.__reduce__(), (None, {"_options": self._call_options})

    def _as_array(self: Kind) -> Kind:
        """With one axis."""
        status = np.zeros(1, np.int8) if self._status is None else self._status.ravel()
        rows = np.asarray(self._point).reshape(len(self._point), -1)
        return self._passing_on(
            self._select(rows, status, lambda values: values.reshape(-1, values.shape[-1]))
        )

    def _hold(self: Kind, model: Any, rows: NDArray[np.float64], status: NDArray[np.int8]) -> Kind:
        """Fills a new state from rows and a status of the same shape."""
        self._model = model
        if not status.ndim and not status:
            self._point, self._status = tuple(rows.tolist()), None
        else:
            rows.setflags(write=False)
            status.setflags(write=False)
            self._point, self._status = rows, status
        return self

    def __getitem__(self: Kind, index: Any) -> Kind:
        if self._status is None or not self.shape:
            raise TypeError("a single state has no elements")
        status, rows = np.asarray(self._status[index]), np.array([row[index] for row in self._point])
        each = (*(index if isinstance(index, tuple) else (index,)), slice(None))
        return self._passing_on(self._select(rows, status, lambda values: values[each]))

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single state has no length")
        return self.shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self: Kind) -> Iterator[Kind]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        title = f"{self._model.fluid.name} ({self._model.name})"
        if self.shape:
            failed = np.count_nonzero(self.status)
            return (
                f"<States of {title}: shape {self.shape}{f', {failed} without a result' if failed else ''}>"
            )
        return f"<State of {title}: {self._summary()}>"

    def _repr_html_(self) -> str:
        return display.state_html(self)

    def _summary(self) -> str:
        if self.status:
            return self.status.name
        quality = f", Q = {self.Q:.6g}" if self.Q == self.Q else ""
        return f"{self.phase}, T = {self.T:.8g} K, p = {self.p:.8g} Pa, rho = {self.rho:.8g} kg/m3{quality}"
