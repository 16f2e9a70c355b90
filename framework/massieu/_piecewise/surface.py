"""Prepares a formulation for the solvers: its regions, its saturation line and its starting values."""

from __future__ import annotations

import functools
import itertools

import numpy as np

from massieu._codegen.kernel import Kernel
from massieu._codegen.memory import Block, dtype_of
from massieu._core.fields import Field
from massieu._core.layout import GAS, LIQUID, PRESSURE, RANGE_SLACK, STABLE, TEMPERATURE
from massieu._errors import PluginError
from massieu._interface.formulation import Formulation
from massieu._numerics.array_roots import Array, bisect
from massieu._piecewise import cells, engine
from massieu._piecewise.flash.structures import BEYOND_T, CompiledRegion, PiecewiseSurface
from massieu._piecewise.kernels import RegionKernels, saturation_kernel
from massieu._pure import strips
from massieu._pure.engine import tie_node_fields
from massieu._pure.flash.structures import NODE_LIQUID
from massieu._pure.surface import LEAST_ROUNDING, Limits

# How far extrapolation goes, as factors. It is not far, since regional functions soon lose their sense.
COLDER, HOTTER, HIGHER_PRESSURE = 0.85, 2.0, 2.0

# The tie nodes, as shares of a stretch of the saturation line that has one pair of regions. Those close to an
# end reveal an extremum next to it.
NODES = np.r_[0, 1e-7, 1e-5, 1e-3, np.linspace(0, 1, 49)[1:-1], 1 - 1e-3, 1 - 1e-5, 1]
CRITICAL_NODES = np.r_[
    0, 1e-5, 1e-3, 1 - np.linspace(1, 0, 21)[1:-1] ** 2, 1 - np.geomspace(1e-3, 1e-10, 22), 1
]
TYPICAL_TRIPLE = 1e-4  # of the highest pressure, for a formulation without a saturation line
SAMPLES = 1001  # of a boundary or of the saturation line
END_SAMPLES = 100  # of p and of T, to find the ends of the isobars
BISECTIONS = 45  # they locate a change of region between two samples to rounding
Stretch = tuple[float, float, tuple[int, int]]  # from and to which T; the liquid's and the vapour's region
SIDES = {None: STABLE, "gas": GAS, "liquid": LIQUID}


class PiecewiseSurfaces:
    """A formulation as the solvers see it, within its range and extrapolated. Each is made on demand."""

    def __init__(self, formulation: Formulation, molar_mass: float) -> None:
        self.formulation = formulation
        self.R = formulation.gas_constant / molar_mass
        self.kernels = [RegionKernels(region, self.R, molar_mass) for region in formulation.regions]
        self.line = saturation_kernel(formulation.saturation) if formulation.saturation else None
        self.critical: tuple[float, float] | None = None
        if formulation.T_critical and formulation.rho_critical:
            self.critical = formulation.T_critical, formulation.rho_critical * molar_mass

    @functools.cached_property
    def limits(self) -> Limits:
        highest = [
            kernels.bounds(np.linspace(region.T_min, region.T_max, SAMPLES))[1].max()
            for region, kernels in zip(self.formulation.regions, self.kernels, strict=True)
            if not region.metastable
        ]
        if not np.isfinite(highest).all():
            raise PluginError("the highest pressure of a region is not finite at all of its temperatures")
        return Limits(self.formulation.T_min, self.formulation.T_max, float(max(highest)))

    @functools.cached_property
    def valid(self) -> Block:
        surface = self._surface(1 - RANGE_SLACK, 1 + RANGE_SLACK, 1 + RANGE_SLACK, extrapolating=False)
        return strips.with_working_memory(surface)

    @functools.cached_property
    def extrapolated(self) -> Block:
        return self._surface(COLDER, HOTTER, HIGHER_PRESSURE, extrapolating=True)

    def _compiled_regions(self, T_low: float, T_high: float) -> Array:
        records = np.zeros(len(self.kernels), dtype_of(CompiledRegion))
        for record, region, kernels in zip(records, self.formulation.regions, self.kernels, strict=True):
            for name, kernel in (
                ("simd", kernels.point),
                ("scalar", kernels.point),
                ("bounds", kernels.bounds),
                ("simd_bounds", kernels.bounds),
            ):
                record[f"{name}_kernel"], constants = kernel.compiled(simd=name.startswith("simd"))
                record[f"{name}_constants"] = constants.ctypes.data
            record["gibbs"], record["rho_max"] = kernels.gibbs, kernels.rho_max
            record["side"], record["metastable"] = SIDES[region.phase], region.metastable
            record["T_min"], record["T_max"] = region.T_min, region.T_max
            record["T_low"] = T_low if region.T_min <= self.limits.T_min else region.T_min
            record["T_high"] = T_high if region.T_max >= self.limits.T_max else region.T_max
        return records

    @np.errstate(all="ignore")
    def _surface(self, colder: float, hotter: float, higher: float, *, extrapolating: bool) -> Block:
        limits = self.limits
        T_min, T_max, p_max = colder * limits.T_min, hotter * limits.T_max, higher * limits.p_max
        records = self._compiled_regions(T_min, T_max)
        surface = Block(
            PiecewiseSurface, regions=Block.table(CompiledRegion, records), region_count=len(records)
        )
        surface.set(R=self.R, has_gaps=False)
        surface.set(T_low=T_min, T_min=T_min, T_max=T_max, p_max=p_max, rho_max=np.inf, pressure_reach=higher)
        surface.set(extrapolating=extrapolating, metastable_reach=self.formulation.metastable_reach)
        surface.set(T_scale=self.critical[0] if self.critical else limits.T_max, rounding=LEAST_ROUNDING)
        surface.set(T_top=0.0, T_top_liquid=0.0, p_top=0.0, p_triple=TYPICAL_TRIPLE * p_max)
        if self.line:
            self._add_line(surface, self.line)
        cells.add_cells(surface, records, self.kernels, self.line)
        if not extrapolating:
            _add_strips(surface)
        return surface

    def _add_line(self, surface: Block, line: Kernel) -> None:
        T_top, rho_top = self.critical or (surface["T_max"], 0.0)
        for name in ("line", "simd_line"):
            address, constants = line.compiled(simd=name.startswith("simd"))
            surface.set(**{f"{name}_kernel": address, f"{name}_constants": constants})
        surface.set(has_critical_point=self.critical is not None)
        surface.set(T_top=T_top, T_top_liquid=T_top, T_loop=T_top, rho_top=rho_top)
        p, slope = line(np.linspace(self.limits.T_min, min(T_top, self.limits.T_max), SAMPLES))
        if not ((p > 0) & (slope > 0)).all():
            raise PluginError(
                "the saturation pressure must be positive and rise with T, over the whole range"
            )
        stretches = _stretches(surface, line)
        if not stretches:
            raise PluginError("the saturation line has nowhere a liquid region and a gas region beside it")
        T_end, (liquid, vapor) = stretches[-1][1:]
        if self.critical and (T_end < T_top or liquid != vapor or self.kernels[liquid].gibbs):
            raise PluginError("the critical point must lie in a Helmholtz region that holds both phases")
        _add_tie_nodes(surface, stretches)


def _add_strips(surface: Block) -> None:
    """The ends of an isobar are its coldest and its hottest state among some samples."""
    p = surface["p_max"] * np.geomspace(strips.LOWEST / strips.HIGHEST, 1 - RANGE_SLACK, END_SAMPLES)
    T = np.linspace(surface["T_min"], surface["T_max"], END_SAMPLES)
    inside = engine.row_from(surface, "owners", T, p[:, None], STABLE) >= 0
    T_ends = T[[inside.argmax(axis=1), -1 - inside[:, ::-1].argmax(axis=1)]]
    rows, _ = engine.SOLVERS.flash(surface, (TEMPERATURE, PRESSURE), T_ends.ravel(), np.tile(p, 2))
    strips.add_strips(surface, engine.SOLVERS, np.log(p), rows[strips.FIELDS].reshape(-1, *T_ends.shape))


def _add_tie_nodes(surface: Block, stretches: list[Stretch]) -> None:
    """Neighbouring stretches overlap a little, like the regions that they lie in."""
    temperatures = []
    for k, (start, end, _) in enumerate(stretches):
        start *= 1 - BEYOND_T * (k > 0)
        end *= 1 + BEYOND_T * (k < len(stretches) - 1)
        shares = CRITICAL_NODES if surface["has_critical_point"] and end == surface["T_top"] else NODES
        temperatures.append(end - (end - start) * (1 - shares))
    liquid, vapor = np.transpose([regions for _, _, regions in stretches])
    surface.set(**tie_node_fields(np.concatenate(temperatures)), liquid_regions=liquid, vapor_regions=vapor)
    surface.set(stretch_ends=np.cumsum([len(T) for T in temperatures]), stretch_count=len(stretches))
    for k in range(len(stretches)):
        engine.SOLVERS.call("fill_stretch", surface, k)
    p_bottom, p_top = surface["tie_nodes"][[0, -1], NODE_LIQUID + Field.p]
    surface.set(p_bottom=p_bottom, p_triple=p_bottom, p_top=p_top)


def _stretches(surface: Block, line: Kernel) -> list[Stretch]:
    """From which to which temperature the saturated liquid and vapour keep their regions."""

    def regions(T: Array) -> Array:
        return engine.row_from(surface, "owners", T[:, None], line(T)[0][:, None], [LIQUID, GAS])

    T = np.linspace(surface["T_min"], surface["T_top"], SAMPLES)
    found = regions(T)
    (changes,) = np.nonzero((found[1:] != found[:-1]).any(axis=1))
    below = bisect(
        lambda T: (regions(T) == found[changes]).all(axis=1), T[changes], T[changes + 1], BISECTIONS
    )
    return [
        (start, end, (int(pair[0]), int(pair[1])))
        for (start, end), pair in zip(
            itertools.pairwise([T[0], *below, T[-1]]), found[[*changes, -1]], strict=True
        )
        if pair.min() >= 0
    ]
