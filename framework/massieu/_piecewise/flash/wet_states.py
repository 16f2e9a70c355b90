"""Two-phase states of a block from p and h or s, where both saturated phases lie in Gibbs regions."""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import NAN, inlined, integer_stack, item, native, offset, stack
from massieu._core.layout import GAS, LIQUID
from massieu._piecewise.flash.block_owners import (
    CURVE_TABLE_SIZE,
    FIRST_RESULT,
    SECOND_RESULT,
    owners_of,
    vapor_pressures,
)
from massieu._piecewise.flash.regions import evaluate_region, from_region_kernel
from massieu._piecewise.flash.structures import BEYOND_P, PiecewiseSurface
from massieu._piecewise.flash.ties import LAST_STEP
from massieu._pure.flash import interface
from massieu._pure.flash.patches import rough_boiling_temperature
from massieu._pure.flash.requests import deliver_in_block
from massieu._pure.flash.structures import BLOCK, FIRST, KERNEL_ROWS, SECOND, Batch, Request, Tie
from massieu._pure.flash.tie_lines import lever_rule, mixed

BOILING_STEPS = 3  # from the edge of a strip, which is good to about 1e-5
PHASE_TABLE_SIZE = KERNEL_ROWS * BLOCK
CLEAR_OF_ENDS = BEYOND_P  # as a quality; nearer to an end, a single phase of another region may fit as well


@native
def solve_wet_states(surface: PiecewiseSurface, request: Request, batch: Batch, count: int) -> None:
    """For the inputs of the first columns, which seem to have two phases."""
    p, T = offset(batch.table, FIRST), stack(BLOCK)
    _boiling_temperatures(surface, count, p, T)
    liquids, vapors = stack(PHASE_TABLE_SIZE), stack(PHASE_TABLE_SIZE)
    _saturated(surface, count, (T, p), LIQUID, liquids)
    _saturated(surface, count, (T, p), GAS, vapors)
    for k in range(count):
        tie = Tie(from_region_kernel(True, liquids, k, BLOCK), from_region_kernel(True, vapors, k, BLOCK))
        Q = lever_rule(tie, batch.second, batch.table[SECOND + k])
        if CLEAR_OF_ENDS < Q < 1 - CLEAR_OF_ENDS and tie.liquid.rho > 0:
            deliver_in_block(surface, request, batch.elements[k], mixed(surface, tie, Q))
        else:
            interface.search_element(surface, request, batch.elements[k], NAN, NAN)


@inlined
def _boiling_temperatures(surface: PiecewiseSurface, count: int, p: Doubles, T: Doubles) -> None:
    """By Newton's method; NaN where the last step was still long."""
    table = stack(CURVE_TABLE_SIZE)
    for k in range(count):
        table[k] = rough_boiling_temperature(surface, p[k])
    for _ in range(BOILING_STEPS):
        vapor_pressures(surface, table, count)
        for k in range(count):
            step = (p[k] - table[FIRST_RESULT + k]) / table[SECOND_RESULT + k]
            table[k] += step
            T[k] = table[k] if abs(step) < LAST_STEP * table[k] else NAN


@native
def _saturated(
    surface: PiecewiseSurface, count: int, states: tuple[Doubles, Doubles], side: int, table: Doubles
) -> None:
    """Fill a Gibbs kernel's table with the phases of one side. Those of other regions get NaN."""
    (T, p), owners, own, columns = states, integer_stack(BLOCK), stack(PHASE_TABLE_SIZE), integer_stack(BLOCK)
    for k in range(count):
        owners[k] = side
        for row in range(KERNEL_ROWS):
            table[row * BLOCK + k] = NAN
    owners_of(surface, count, T, p, owners)
    for index in range(surface.region_count):
        region, members = item(surface.regions, index), 0
        for k in range(count if region.gibbs else 0):
            own[members], own[BLOCK + members], columns[members] = T[k], p[k], k
            members += owners[k] == index
        evaluate_region(region, own, members)
        for j in range(members):
            for row in range(KERNEL_ROWS):
                table[row * BLOCK + columns[j]] = own[row * BLOCK + j]
