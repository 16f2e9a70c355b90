"""The sides and the regions of a block of states, through the SIMD kernels of the boundaries."""

from __future__ import annotations

from massieu._codegen.memory import Doubles, Integers
from massieu._codegen.native import integer_stack, item, native, stack
from massieu._core.layout import GAS, LIQUID, STABLE
from massieu._piecewise.flash.regions import is_between, may_hold
from massieu._piecewise.flash.structures import NOWHERE, PiecewiseSurface
from massieu._pure.flash.points import evaluate_block
from massieu._pure.flash.structures import BLOCK
from massieu._pure.flash.two_phase import ON_SATURATION

# The table of a boundary's kernel has T, and then two results: the vapour pressure and its slope, or the
# lowest and the highest pressure.
FIRST_RESULT, SECOND_RESULT, CURVE_TABLE_SIZE = BLOCK, 2 * BLOCK, 3 * BLOCK


@native
def vapor_pressures(surface: PiecewiseSurface, table: Doubles, count: int) -> None:
    scalar, simd = (
        (surface.line_kernel, surface.line_constants),
        (surface.simd_line_kernel, surface.simd_line_constants),
    )
    evaluate_block(scalar, simd, table, count)


@native
def stable_sides(surface: PiecewiseSurface, count: int, T: Doubles, p: Doubles, sides: Integers) -> None:
    """As `stable_side`; NOWHERE on the saturation line."""
    table, T_top = stack(CURVE_TABLE_SIZE), surface.T_top
    for k in range(count):
        table[k], table[FIRST_RESULT + k] = min(T[k], T_top), 0.0
    if T_top > 0:
        vapor_pressures(surface, table, count)
    for k in range(count):
        excess = p[k] - table[FIRST_RESULT + k]
        side = (LIQUID if excess > 0 else GAS) if abs(excess) > 2 * ON_SATURATION * p[k] else NOWHERE
        sides[k] = side if T[k] < T_top else STABLE


@native
def owners_of(surface: PiecewiseSurface, count: int, T: Doubles, p: Doubles, found: Integers) -> None:
    """Replace each side by its `owner`. That is NOWHERE beyond the regions' own bounds, and for NaN."""
    table, sides = stack(CURVE_TABLE_SIZE), integer_stack(BLOCK)
    for k in range(count):
        sides[k], found[k] = found[k], NOWHERE
    for index in range(surface.region_count - 1, -1, -1):  # so that the first region prevails
        region, wanted = item(surface.regions, index), False
        if region.metastable:
            continue
        for k in range(count):
            table[k] = min(max(T[k], region.T_min), region.T_max)
            wanted |= may_hold(region, T[k], sides[k])
        if not wanted:
            continue
        scalar, simd = (
            (region.bounds_kernel, region.bounds_constants),
            (region.simd_bounds_kernel, region.simd_bounds_constants),
        )
        evaluate_block(scalar, simd, table, count)
        for k in range(count):
            holds = is_between(table[FIRST_RESULT + k], p[k], table[SECOND_RESULT + k])
            found[k] = index if holds & may_hold(region, T[k], sides[k]) & (sides[k] != NOWHERE) else found[k]
