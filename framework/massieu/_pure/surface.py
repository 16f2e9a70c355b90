"""Prepares an equation for the solvers: its critical point, saturation curve, range and starting values."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from massieu._codegen import cache
from massieu._codegen.helmholtz import Helmholtz
from massieu._codegen.memory import Block, dtype_of
from massieu._core.layout import RANGE_SLACK, VARIABLES
from massieu._errors import PluginError
from massieu._interface.boundaries import MeltingSegment, PressureCurve
from massieu._interface.fluid import Fluid
from massieu._numerics.array_roots import Array
from massieu._pure import mesh, saturation_curve, scales, stored_surfaces, strips
from massieu._pure.critical_point import find_critical_point
from massieu._pure.engine import SOLVERS
from massieu._pure.flash.one_equation import structures
from massieu._pure.flash.one_equation.structures import CELL_SHIFT, Cell, HelmholtzSurface, MeltingCurve
from massieu._pure.involatile import InvolatileLiquid
from massieu._pure.isotherms import density_derivatives, isotherm_kernel
from massieu._pure.pseudo_pure import PublishedCurves
from massieu._pure.saturation import Maxwell

# How far extrapolation goes beyond the range of validity, as factors.
COLDER, HOTTER, HIGHER_PRESSURE = 0.2, 20.0, 100.0
LEAST_ROUNDING = 1e-13
TYPICAL_ZC, TYPICAL_TRIPLE = 0.3, 1e-3  # Z and p_triple/pc; they place the isobars of a model with no liquid
WELL_BELOW_TOP = 0.99  # of the critical temperature; the triple pressure is taken no closer
WOBBLE = 1 + 1e-12 * np.arange(32)  # steps so small that second differences over them are rounding alone
# Where a saturation curve ends early, the equation is probed for NaN at these multiples of T and of rho.
PROBE_T, PROBE_RHO = np.linspace(1, 0.9, 21)[:, None, None], np.array([1, 1.01, 1.03])
NEAR_CRITICAL = 1.01  # a range that ends this close below the critical point is taken to include it
BEYOND_RANGE = 1e-6  # an involatile liquid's curve has no critical point, and ends this far above the range
LEAST_ISOBAR = 1e-10  # of the critical pressure; such a liquid is the same at all lower pressures


@attrs.frozen
class Limits:
    T_min: float
    T_max: float
    p_max: float
    melting: tuple[MeltingSegment, ...] = ()


@attrs.frozen(eq=False, slots=False)
class Surfaces:
    """The thermodynamic surface of one equation, within its range and extrapolated, made on demand."""

    equation: Helmholtz
    limits: Limits
    fluid: Fluid
    molar_mass: float
    gas_only: bool
    curves: tuple[PressureCurve, PressureCurve] | None

    @functools.cached_property
    def _key(self) -> str | None:
        equation, fluid = self.equation, self.fluid
        return stored_surfaces.key_of(
            (__name__, "massieu._pure.flash.one_equation.entries"),
            (isotherm_kernel(equation), equation.properties),
            (equation.R, equation.T_reducing, equation.rho_reducing, equation.delta_max),
            (fluid.Tc, fluid.pc, fluid.rhoc_molar, fluid.acentric, fluid.molar_mass),
            (self.limits, self.molar_mass, self.gas_only, self.curves),
        )

    def stored(
        self, name: str, make: Callable[[], Any], struct: type | None = None, local: Mapping[str, Any] = {}
    ) -> Any:
        """A part of the preparation, from the cache if that has it. See `stored_surfaces.prepared`."""
        key = self._key and cache.key_of(self._key, name)
        return stored_surfaces.prepared(key, make, struct, local)

    def _isotherms(self, T: Array, rho_molar: Array) -> Array:
        return density_derivatives(
            self.equation, T, rho_molar * self.molar_mass / self.equation.rho_reducing
        )[:3]

    def _critical_near(self, T: float, rho_molar: float) -> tuple[float, float] | None:
        rho_reducing = self.equation.rho_reducing
        with np.errstate(all="ignore"):
            found = find_critical_point(self.equation, T, rho_molar * self.molar_mass / rho_reducing)
        return found and (found[0], found[1] * rho_reducing)

    def _is_suited_by_fluid(self, critical: tuple[float, float]) -> bool:
        return scales.suits(self.fluid, critical[0], critical[1] / self.molar_mass)

    @functools.cached_property
    def critical(self) -> tuple[float, float] | None:
        """T and rho."""
        return None if self.gas_only else self.stored("critical", self._find_critical)

    def _find_critical(self) -> tuple[float, float] | None:
        fluid = self.fluid
        near = self._critical_near(fluid.Tc, fluid.rhoc_molar) if fluid.Tc and fluid.rhoc_molar else None
        if near and self._is_suited_by_fluid(near):
            return near
        return next(
            filter(None, (self._critical_near(*loop) for loop in scales.closing_loops(self._isotherms))), near
        )

    @functools.cached_property
    def scaled_fluid(self) -> Fluid:
        """The fluid, with the equation's own critical constants if it has none that suit the equation."""
        equation, M, critical = self.equation, self.molar_mass, self.critical
        if critical is None:
            return scales.with_any_constants(
                self.fluid, equation.T_reducing, equation.rho_reducing / M, equation.R * M
            )
        if self._is_suited_by_fluid(critical) and not self.fluid.missing:
            return self.fluid
        own = scales.Loop(critical[0], critical[1] / M)
        return scales.with_own_constants(self.fluid, self._isotherms, equation.R * M, own)

    @property
    def T_scale(self) -> float:
        return self.scaled_fluid.Tc

    @property
    def rho_scale(self) -> float:
        return self.scaled_fluid.rhoc_molar * self.molar_mass

    @functools.cached_property
    def _traced(self) -> Maxwell | None:
        """Maxwell's construction within the range."""
        return self._maxwell(self._coldest(self.limits))

    def _maxwell(self, T_low: float) -> Maxwell | None:
        if self.critical is None:
            return None
        Tc, rho_c = self.critical
        with np.errstate(all="ignore"):
            return Maxwell(self.equation, Tc, rho_c / self.equation.rho_reducing, T_low * (1 - RANGE_SLACK))

    @staticmethod
    def _coldest(limits: Limits) -> float:
        return min(
            [limits.T_min * (1 - RANGE_SLACK), *(part.T_min for part in limits.melting if part.falling)]
        )

    @functools.cached_property
    def involatile(self) -> InvolatileLiquid | None:
        """If the traced curve stops short of the range's cold end, and this covers more of the range."""
        traced, T_low, T_max = self._traced, self._coldest(self.limits), self.limits.T_max
        if traced is None or self.curves or (T_end := traced.temperature(np.array(traced.x_last))) <= T_low:
            return None
        with np.errstate(all="ignore"):
            liquid = InvolatileLiquid(
                traced,
                self._isotherms,
                self.molar_mass,
                T_low * (1 - RANGE_SLACK),
                T_max * (1 + BEYOND_RANGE),
            )
        hottest, coldest = traced.temperature(np.array([liquid.x_first, liquid.x_last]))
        return liquid if hottest - coldest > (0 if liquid.continues else T_max - T_end) else None

    @functools.cached_property
    def p_least(self) -> float:
        """Pa. It is 0 but for an involatile liquid."""
        return self.stored("p_least", lambda: self.involatile.p_least if self.involatile else 0.0)

    @functools.cached_property
    def valid(self) -> Block:
        surface = self.stored("valid", self._within_range, HelmholtzSurface, self._kernel_fields())
        return strips.with_working_memory(surface)

    @functools.cached_property
    def extrapolated(self) -> Block:
        return self.stored("extrapolated", self._beyond_range, HelmholtzSurface, self._kernel_fields())

    def _within_range(self) -> Block:
        with np.errstate(all="ignore"):
            surface = self._surface(self.limits, extrapolating=False)
            mesh.add_mesh(surface)
        return surface

    def _beyond_range(self) -> Block:
        old = self.limits
        limits = Limits(COLDER * old.T_min, HOTTER * old.T_max, HIGHER_PRESSURE * old.p_max)
        with np.errstate(all="ignore"):
            return self._surface(limits, extrapolating=True)

    def _two_phase_region(self, T_low: float, *, extrapolating: bool) -> dict[str, Any]:
        if self.involatile:
            return saturation_curve.from_involatile(self.involatile, self.rho_scale)
        maxwell = self._maxwell(T_low) if extrapolating else self._traced
        if maxwell is None:
            return {"pieces": 0}
        Tc = maxwell.Tc
        if self.curves is None:
            return saturation_curve.from_maxwell(maxwell, self.rho_scale) | {"T_loop": Tc}
        curves = PublishedCurves(maxwell, *self.curves, T_low * (1 - RANGE_SLACK))
        return saturation_curve.from_published(curves, self.rho_scale) | {"T_loop": Tc}

    def _rounding(self, surface: Block, T: float) -> float:
        """Measured in the coldest liquid, where the terms of an equation cancel worst."""
        rho = saturation_curve.column_at(surface, structures.RHO_LIQUID, T)
        _, h, s, *_ = self.equation.properties(T * WOBBLE, rho * WOBBLE)
        noise = max(np.diff(h, 2).std() / self.T_scale, np.diff(s, 2).std()) / (10 * self.equation.R)
        return float(np.fmax(2 * noise, LEAST_ROUNDING))

    def _surface(self, limits: Limits, *, extrapolating: bool) -> Block:
        surface = self._bare_surface(extrapolating)
        if self.critical is None:  # without a liquid nothing melts below the triple point
            limits = attrs.evolve(limits, melting=tuple(s for s in limits.melting if not s.falling))
        T_min, T_low = limits.T_min * (1 - RANGE_SLACK), self._coldest(limits)
        surface.set(T_low=T_low, T_min=T_min, T_max=limits.T_max, p_max=limits.p_max, T_unsolved=np.inf)
        surface.set(**self._two_phase_region(T_low, extrapolating=extrapolating))
        p_critical = TYPICAL_ZC * self.rho_scale * self.equation.R * self.T_scale
        p_triple = TYPICAL_TRIPLE * p_critical
        if surface["pieces"]:
            SOLVERS.call("fill_tie_nodes", surface)
            self._fit_range_to_curve(surface)
            surface.set(rounding=self._rounding(surface, max(surface["T_min"], self.limits.T_min)))
            p_critical, T_triple = surface["p_top"], min(surface["T_min"], WELL_BELOW_TOP * surface["T_top"])
            p_triple = p_critical * float(
                np.exp(saturation_curve.column_at(surface, structures.LN_P, T_triple))
            )
        if self.involatile:
            p_critical, p_triple = self.scaled_fluid.pc, max(p_triple, LEAST_ISOBAR * self.scaled_fluid.pc)
            if not self.involatile.continues:
                surface.set(T_max=min(surface["T_max"], surface["T_top"] / (1 + BEYOND_RANGE)))
        surface.set(T_max=surface["T_max"] * (1 + RANGE_SLACK), p_max=surface["p_max"] * (1 + RANGE_SLACK))
        isobars = mesh.isobars(p_critical, p_triple, surface["p_max"])
        surface.set(p_triple=p_triple, isobars=isobars, isobar_count=len(isobars))
        surface.set(melting=_melting_curves(limits.melting), melting_count=len(limits.melting))
        _add_cells(surface)
        return surface

    def _kernel_fields(self) -> dict[str, Any]:
        """All fields that hold in this process only."""
        fields: dict[str, Any] = {}
        for width in ("simd", "scalar"):
            address, constants = self.equation.properties.compiled(simd=width == "simd")
            fields |= {f"{width}_kernel": address, f"{width}_constants": constants}
        return fields

    def _bare_surface(self, extrapolating: bool) -> Block:
        equation = self.equation
        return Block(
            HelmholtzSurface,
            **self._kernel_fields(),
            R=equation.R,
            T_scale=self.T_scale,
            rho_scale=self.rho_scale,
            rho_max=equation.delta_max * equation.rho_reducing,
            rounding=LEAST_ROUNDING,
            extrapolating=extrapolating,
            multivalued=np.full((VARIABLES, VARIABLES, 4), np.nan),
        )

    def _fit_range_to_curve(self, surface: Block) -> None:
        """The range begins where the saturation curve does, and includes a critical point just beyond it."""
        T_end = surface["edges"][structures.EDGE_T_VAPOR, -1]
        if T_end > surface["T_low"] and self._runs_into_nan(surface, T_end):
            surface.set(T_unsolved=surface["T_low"])
        surface.set(T_low=max(surface["T_low"], T_end), T_min=max(surface["T_min"], T_end))
        Tc = max(surface["T_top"], surface["T_loop"])
        for limit, critical in (("T_max", Tc), ("p_max", surface["p_top"])):
            if surface[limit] < critical < NEAR_CRITICAL * surface[limit]:
                surface.set(**{limit: critical})
        if surface["T_min"] >= surface["T_max"]:
            raise PluginError(
                f"the equation's saturation curve ends at {surface['T_min']:.6g} K, above its range"
            )

    def _runs_into_nan(self, surface: Block, T_end: float) -> bool:
        """Whether the curve has ended for want of values, and not because a phase ceases to exist."""
        liquid = saturation_curve.column_at(surface, structures.RHO_LIQUID, T_end)
        vapor = self.rho_scale * np.exp(saturation_curve.column_at(surface, structures.LN_RHO_VAPOR, T_end))
        rho = np.array([liquid * PROBE_RHO, vapor / PROBE_RHO])
        values = self.equation.properties(np.maximum(T_end * PROBE_T, surface["T_low"]), rho)
        return bool((np.isnan(values) & (rho < surface["rho_max"])).any())


def _add_cells(surface: Block) -> None:
    first, last = np.array([surface["T_low"], surface["T_max"]]).view(np.int64) >> CELL_SHIFT
    cells = np.zeros(last - first + 1, dtype_of(Cell))
    surface.set(cells=Block.table(Cell, cells), cell_first=first, cell_count=len(cells))
    SOLVERS.call("fill_cells", surface)
    surface.set(has_gaps=cells["has_gap"].any() or surface["T_unsolved"] < np.inf)


def _melting_curves(segments: tuple[MeltingSegment, ...]) -> Block:
    numbers = ("T_min", "T_max", "T0", "p0", "shift", "falling")
    each = (
        {name: getattr(s, name) for name in numbers}
        | {"term_count": len(s.a), "a": np.array(s.a), "t": np.array(s.t)}
        for s in segments
    )
    return Block.several(MeltingCurve, each)
