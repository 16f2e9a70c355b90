"""Which region a state belongs to, and the states of one region."""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import NAN, call_kernel, inlined, isfinite, item, log_step, native, stack
from massieu._core.layout import GAS, LIQUID, STABLE, Point
from massieu._numerics.roots import MAX_STEPS, newton_or_middle
from massieu._piecewise.flash.structures import NOWHERE, CompiledRegion, PiecewiseSurface
from massieu._pure.flash import points
from massieu._pure.flash.structures import KERNEL_ROWS

LEAST_PRESSURE = 1e-100  # a Gibbs kernel divides by p
LAST_STEP = 1e-9  # relative, in the density of an ideal gas; it is taken, and leaves its square
CLOSED_BRACKET = 1e-15
INSIDE_GAS_BRACKET = 0.9  # an ideal-gas guess is kept this far below the bracket's end, which may be unstable


@inlined
def from_region_kernel(gibbs: bool, table: Doubles, i: int, n: int) -> Point:
    """Column i of a kernel's table with the stride n. A Gibbs kernel has p and rho in each other's rows."""
    T, z, other, h, s, Q, p_T, p_rho, cv = points.from_kernel(table, i, n)
    rho, p = (other, z) if gibbs else (z, other)
    return Point(T, rho, p, h, s, Q, p_T, p_rho, cv)


@inlined
def evaluate_region(region: CompiledRegion, table: Doubles, count: int) -> None:
    """Run its kernel on a table with the stride BLOCK."""
    scalar, simd = (
        (region.scalar_kernel, region.scalar_constants),
        (region.simd_kernel, region.simd_constants),
    )
    points.evaluate_block(scalar, simd, table, count)


@native
def region_state(surface: PiecewiseSurface, k: int, T: float, z: float) -> Point:
    region, table = item(surface.regions, k), stack(KERNEL_ROWS)
    table[0], table[1] = T, LEAST_PRESSURE if z == 0 else z
    call_kernel(region.scalar_kernel, 1, region.scalar_constants, table, 1)
    return from_region_kernel(region.gibbs, table, 0, 1)


@inlined
def is_a_phase(surface: PiecewiseSurface, point: Point) -> bool:
    stable = points.mechanically_stable(surface, point) and point.cv > 0
    return stable and point.rho > 0 and isfinite(point.h + point.s)


@inlined
def _two_from_temperature(kernel: int, constants: int, T: float) -> tuple[float, float]:
    table = stack(KERNEL_ROWS)
    table[0] = T
    call_kernel(kernel, 1, constants, table, 1)
    return table[1], table[2]


@native
def vapor_pressure(surface: PiecewiseSurface, T: float) -> tuple[float, float]:
    """With its slope."""
    return _two_from_temperature(surface.line_kernel, surface.line_constants, T)


@inlined
def _pressure_bounds(region: CompiledRegion, T: float) -> tuple[float, float]:
    T = min(max(T, region.T_min), region.T_max)
    return _two_from_temperature(region.bounds_kernel, region.bounds_constants, T)


@inlined
def may_hold(region: CompiledRegion, T: float, side: int) -> bool:
    on_side = (side == STABLE) | (region.side == STABLE) | (region.side == side)
    return on_side & (region.T_low <= T) & (region.T_high >= T)


@inlined
def is_between(low: float, p: float, high: float) -> bool:
    """A region that reaches the vacuum goes on to negative pressures."""
    return ((low <= p) | (low <= 0)) & (p <= high)


@native
def owner(surface: PiecewiseSurface, T: float, p: float, side: int, metastable: bool) -> int:
    """The first region that holds T and p for this side, wherever the saturation line runs."""
    highest, top = NOWHERE, 0.0
    for k in range(surface.region_count):
        region = item(surface.regions, k)
        if region.metastable == metastable and may_hold(region, T, side):
            low, high = _pressure_bounds(region, T)
            if is_between(low, p, high):
                return k
            if high > top:
                highest, top = k, high
    return highest if top < p <= top * surface.pressure_reach and not metastable else NOWHERE


@inlined
def stable_side(surface: PiecewiseSurface, T: float, p: float) -> tuple[int, float]:
    """LIQUID or GAS and the vapour pressure; above the saturation line's end, STABLE and NaN."""
    if not surface.T_top > T:
        return STABLE, NAN
    p_boiling = vapor_pressure(surface, T)[0]
    return LIQUID if p >= p_boiling else GAS, p_boiling


@native
def at_pressure(surface: PiecewiseSurface, k: int, T: float, p: float, side: int) -> Point:
    """The state of a region on one side. A Helmholtz branch that does not reach p gives its own end.

    A region is known only between its boundaries, so no saturated density brackets the root. Newton's method
    starts from outside instead: it moves along the outer branch, and never enters the loop before its end.
    """
    region, RT = item(surface.regions, k), surface.R * T
    if region.gibbs:
        return region_state(surface, k, T, p)
    low, high = 0.0, region.rho_max
    if surface.has_critical_point and side != STABLE:
        low, high = (surface.rho_top, high) if side == LIQUID else (low, surface.rho_top)
    rho = high if side == LIQUID else min(max(p, LEAST_PRESSURE) / RT, INSIDE_GAS_BRACKET * high)
    best = point = region_state(surface, k, T, rho)
    for _ in range(MAX_STEPS):
        on_branch = point.p_rho > 0 or side == STABLE
        best = point if on_branch else best
        too_dense = point.p > p if on_branch else side == GAS
        low, high = (low, rho) if too_dense else (rho, high)
        step = (p - point.p) / point.p_rho if on_branch else NAN
        log_step("region %d at T = %.12g K: rho = %.12g kg/m3, step %.3g", k, T, rho, step)
        if abs(step) < LAST_STEP * rho * min(1.0, point.p_rho / RT):
            return region_state(surface, k, T, rho + step)
        if high - low < CLOSED_BRACKET * high:
            break
        rho = newton_or_middle(rho, step, low, high)
        point = region_state(surface, k, T, rho)
    return best
