"""The fast flash from p and one of T, h and s: the stable states of each region together.

A state's patch tells its temperature, and so its region. States beside a boundary go to the search, which
knows what to do where two functions disagree.
"""

from __future__ import annotations

from massieu._codegen.memory import Doubles, Integers
from massieu._codegen.native import (
    NAN,
    byte_stack,
    inlined,
    integer_stack,
    item,
    local,
    native,
    offset,
    overrides,
    stack,
)
from massieu._core.layout import LIQUID, PRESSURE, SINGLE, STABLE, TEMPERATURE, Point
from massieu._piecewise.flash.admission import DUPLICATE_T
from massieu._piecewise.flash.block_owners import owners_of, stable_sides
from massieu._piecewise.flash.regions import evaluate_region, is_a_phase, owner, stable_side
from massieu._piecewise.flash.steps import search_regions
from massieu._piecewise.flash.structures import NOWHERE, PiecewiseSurface
from massieu._piecewise.flash.wet_states import solve_wet_states
from massieu._pure.flash import interface, points
from massieu._pure.flash.batches import NO_STEPS, solve_batch
from massieu._pure.flash.patches import SPLIT, has_patches, patch_starts
from massieu._pure.flash.requests import REQUEST_ROWS, attach_table, read_block, repeat_inputs, zero_of
from massieu._pure.flash.structures import (
    BLOCK,
    FIRST,
    NEXT_T,
    P_ROW,
    RHO_ROW,
    SECOND,
    TABLE_SIZE,
    Batch,
    Request,
)

WET = NOWHERE - 1  # in place of a region
# Relative. A start has to lie this far in T from any boundary, and Newton's steps from it have to be much
# shorter. Then the state is within the start's region, and has no duplicate in another.
CLEAR_OF_BOUNDARY = 2 * DUPLICATE_T
LONGEST_STEP = 0.1 * DUPLICATE_T


@overrides(interface.flash_block)
@native
def _flash_by_region(surface: PiecewiseSurface, request: Request, begin: int, end: int) -> None:
    first, second, count = request.first, request.second, end - begin
    given, owners = (
        Batch(stack(TABLE_SIZE), integer_stack(BLOCK), first, second, NOWHERE),
        integer_stack(BLOCK),
    )
    T_given, any_branch = first == TEMPERATURE, request.phase == STABLE or request.phase == SINGLE
    if not (any_branch and (has_patches(surface, first, second) or (T_given and second == PRESSURE))):
        for i in range(begin, end):
            search_regions(surface, request, i, NAN, NAN)
        return
    read_block(surface, request, given, begin, end)
    if T_given:
        _stable_owners(surface, count, offset(given.table, FIRST), offset(given.table, SECOND), owners)
    else:
        patch_starts(surface, given, count)
        _clear_owners(surface, given, count, request.phase, owners)
    table, elements = stack(TABLE_SIZE), integer_stack(BLOCK)
    for region in range(WET, surface.region_count):
        batch = Batch(table, elements, first, second, region)
        members = _gather(given, count, owners, batch)
        if members:
            _solve_members(surface, request, batch, members)
    repeat_inputs(request, begin, end)


@inlined
def _solve_members(surface: PiecewiseSurface, request: Request, batch: Batch, count: int) -> None:
    table, T_given = batch.table, batch.first == TEMPERATURE
    if batch.region == WET:
        solve_wet_states(surface, request, batch, count)
        return
    explicit = T_given and batch.region != NOWHERE and item(surface.regions, batch.region).gibbs
    if explicit:
        for k in range(count):
            table[NEXT_T + k] = table[FIRST + k]
    elif batch.region == NOWHERE or not surface.has_patches:
        for k in range(count):
            table[NEXT_T + k] = NAN
    elif T_given:
        patch_starts(surface, batch, count)
        for k in range(count):
            table[NEXT_T + k] = table[NEXT_T + k] if table[NEXT_T + k] > 0 else NAN
    solve_batch(surface, request, batch, count, NO_STEPS if explicit else LONGEST_STEP)


@inlined
def _gather(given: Batch, count: int, owners: Integers, batch: Batch) -> int:
    """Copy the columns that belong to the batch's region. Gives their number."""
    columns, members = integer_stack(BLOCK), 0
    for k in range(count):
        columns[members] = k
        members += owners[k] == batch.region
    for j in range(members):
        batch.elements[j] = given.elements[columns[j]]
        for row in range(FIRST, TABLE_SIZE, BLOCK):
            batch.table[row + j] = given.table[row + columns[j]]
    return members


@native
def _stable_owners(surface: PiecewiseSurface, count: int, T: Doubles, p: Doubles, owners: Integers) -> None:
    """NOWHERE for a state that is out of range or on the saturation line."""
    stable_sides(surface, count, T, p, owners)
    T_low, T_max, p_max = surface.T_low, surface.T_max, surface.p_max
    for k in range(count):
        in_range = (T_low <= T[k]) & (T[k] <= T_max) & (p[k] > 0) & (p[k] <= p_max)
        owners[k] = owners[k] if in_range else NOWHERE
    owners_of(surface, count, T, p, owners)


@inlined
def _clear_owners(surface: PiecewiseSurface, given: Batch, count: int, phase: int, owners: Integers) -> None:
    """The regions of the starts; NOWHERE where a little colder or hotter is another region or phase."""
    table, T, others, p = given.table, stack(BLOCK), integer_stack(BLOCK), offset(given.table, FIRST)
    _stable_owners(surface, count, offset(table, NEXT_T), p, owners)
    for factor in (1 - CLEAR_OF_BOUNDARY, 1 + CLEAR_OF_BOUNDARY):
        for k in range(count):
            T[k] = factor * table[NEXT_T + k]
        _stable_owners(surface, count, T, p, others)
        for k in range(count):
            owners[k] = owners[k] if owners[k] == others[k] else NOWHERE
    for k in range(count if phase == STABLE else 0):
        owners[k] = WET if table[NEXT_T + k] == SPLIT else owners[k]


@overrides(interface.evaluate_batch)
@native
def _evaluate(surface: PiecewiseSurface, batch: Batch, count: int) -> None:
    """A Gibbs kernel has p and rho in each other's rows."""
    region, table = item(surface.regions, batch.region), batch.table
    p = offset(table, SECOND if batch.first == TEMPERATURE else FIRST)
    for k in range(count if region.gibbs else 0):
        table[RHO_ROW + k] = p[k]
    evaluate_region(region, table, count)
    for k in range(count if region.gibbs else 0):
        table[RHO_ROW + k], table[P_ROW + k] = table[P_ROW + k], table[RHO_ROW + k]


@overrides(interface.is_the_answer)
@inlined
def _is_the_answer(surface: PiecewiseSurface, request: Request, batch: Batch, point: Point) -> bool:
    """A Helmholtz region may hold both phases, and then the density has to be that of the stable one."""
    region = item(surface.regions, batch.region)
    if not is_a_phase(surface, point) or point.rho > region.rho_max:
        return False
    if region.gibbs or region.side != STABLE or not surface.T_top > point.T:
        return True
    is_liquid = stable_side(surface, point.T, point.p)[0] == LIQUID
    return surface.has_critical_point and is_liquid == (point.rho > surface.rho_top)


@overrides(interface.start_in_patch)
@native
def _start_in_patch(surface: PiecewiseSurface, batch: Batch, k: int) -> tuple[float, float, int]:
    request, table = local(Request), stack(REQUEST_ROWS)
    request.first, request.second, request.phase = batch.first, batch.second, STABLE
    attach_table(request, table, 1, byte_stack(1))
    request.first_values[0] = batch.table[FIRST + k]
    request.second_values[0] = batch.table[SECOND + k] + zero_of(surface, batch.second)
    search_regions(surface, request, 0, NAN, NAN)
    T, rho, p, _, _, _, _, p_rho, _ = points.load(request.rows)
    region = owner(surface, T, p, stable_side(surface, T, p)[0], False) if p_rho > 0 else NOWHERE
    return T if region != NOWHERE else NAN, rho, region
