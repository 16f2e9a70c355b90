"""The fast flash of one equation: where a block of states starts, and which results are beyond doubt."""

from __future__ import annotations

from massieu._codegen.native import INFINITY, NAN, inlined, integer_stack, native, offset, overrides, stack
from massieu._core.layout import DENSITY, PRESSURE, SINGLE, STABLE, TEMPERATURE, Point
from massieu._pure.flash import interface, points
from massieu._pure.flash.batches import NO_STEPS, solve_batch
from massieu._pure.flash.one_equation import domain, steps  # noqa: F401 (it overrides the interface)
from massieu._pure.flash.one_equation.starts import BlockValues, starting_values
from massieu._pure.flash.one_equation.structures import Cell, HelmholtzSurface
from massieu._pure.flash.one_equation.uniqueness import is_always_unique, is_unique, may_overlap
from massieu._pure.flash.patches import NO_START, SPLIT, has_patches, patch_starts
from massieu._pure.flash.requests import read_block, repeat_inputs
from massieu._pure.flash.structures import BLOCK, FIRST, NEXT_RHO, NEXT_T, SECOND, TABLE_SIZE, Batch, Request


@overrides(interface.flash_block)
@native
def _flash_block(surface: HelmholtzSurface, request: Request, begin: int, end: int) -> None:
    batch = Batch(stack(TABLE_SIZE), integer_stack(BLOCK), request.first, request.second, 0)
    explicit = request.first == TEMPERATURE and request.second == DENSITY
    read_block(surface, request, batch, begin, end)
    if explicit:
        _start_at_inputs(surface, batch, end - begin, request.phase)
    else:
        _start(surface, batch, end - begin, request.phase)
    solve_batch(surface, request, batch, end - begin, NO_STEPS if explicit else INFINITY)
    repeat_inputs(request, begin, end)


@overrides(interface.evaluate_batch)
@inlined
def _evaluate(surface: HelmholtzSurface, batch: Batch, count: int) -> None:
    scalar, simd = (
        (surface.scalar_kernel, surface.scalar_constants),
        (surface.simd_kernel, surface.simd_constants),
    )
    points.evaluate_block(scalar, simd, batch.table, count)


@inlined
def _start_at_inputs(surface: HelmholtzSurface, batch: Batch, count: int, phase: int) -> None:
    """T and rho need no iteration, and inside the two-phase region no evaluation."""
    table = batch.table
    for k in range(count):
        T, rho = table[FIRST + k] if table[FIRST + k] > 0 else NAN, table[SECOND + k]
        one_phase = _clearance(domain.cell_at(surface, T), T, rho) > 0 or phase == SINGLE
        table[NEXT_T + k], table[NEXT_RHO + k] = T if one_phase else -T, rho


@inlined
def _start(surface: HelmholtzSurface, batch: Batch, count: int, phase: int) -> None:
    """Elements that can have only one solution start from their patch, or else from the mesh."""
    table, first, second = batch.table, batch.first, batch.second
    if has_patches(surface, first, second):
        patch_starts(surface, batch, count)
    else:
        for k in range(count):
            table[NEXT_T + k] = NO_START
    if not is_always_unique(surface, first, second):
        for k in range(count):
            if not is_unique(surface, first, table[FIRST + k], second, table[SECOND + k]):
                table[NEXT_T + k] = NAN
    unstarted, p_max = 0, surface.p_max if surface.has_mesh else NAN
    for k in range(count):
        a, b, T = table[FIRST + k], table[SECOND + k], table[NEXT_T + k]
        p = a if first == PRESSURE else b if second == PRESSURE else p_max
        sensible = (p > 0) & (p <= p_max) & ((a > 0) | (first != TEMPERATURE))
        T = NO_START if (T == SPLIT) & (phase != STABLE) else T  # a metastable state needs a guess
        T = table[NEXT_T + k] = T if sensible else NAN
        unstarted += T == NO_START
    if unstarted:
        _start_from_mesh(surface, batch, count)


@native
def _start_from_mesh(surface: HelmholtzSurface, batch: Batch, count: int) -> None:
    table, columns, wanted = batch.table, integer_stack(BLOCK), 0
    a, b, T, rho = stack(BLOCK), stack(BLOCK), stack(BLOCK), stack(BLOCK)
    for k in range(count):
        columns[wanted], a[wanted], b[wanted] = k, table[FIRST + k], table[SECOND + k]
        wanted += table[NEXT_T + k] == NO_START
    starting_values(surface, wanted, BlockValues(batch.first, a), BlockValues(batch.second, b), T, rho)
    for j in range(wanted):
        table[NEXT_T + columns[j]], table[NEXT_RHO + columns[j]] = T[j] if T[j] else NAN, rho[j]


@overrides(interface.start_in_patch)
@inlined
def _start_in_patch(surface: HelmholtzSurface, batch: Batch, k: int) -> tuple[float, float, int]:
    a, b = offset(batch.table, FIRST + k), offset(batch.table, SECOND + k)
    T, rho = stack(1), stack(1)
    starting_values(surface, 1, BlockValues(batch.first, a), BlockValues(batch.second, b), T, rho)
    return abs(T[0]), rho[0], 0


@overrides(interface.is_the_answer)
@inlined
def _is_the_answer(surface: HelmholtzSurface, request: Request, batch: Batch, point: Point) -> bool:
    if not (point.p > 0 and point.rho > 0 and abs(point.h + point.s) < INFINITY):
        return False
    return _plainly_right(surface, request, point) or _right(surface, request, point)


@inlined
def _clearance(cell: Cell, T: float, rho: float) -> float:
    """Positive beside the two-phase region. One test for both phases spares an unpredictable branch."""
    gas, liquid = domain.clear_densities(cell, T)
    return max(gas - rho, rho - liquid)


@inlined
def _plainly_right(surface: HelmholtzSurface, request: Request, point: Point) -> bool:
    """What the temperature's cell alone can tell."""
    T, rho, cell = point.T, point.rho, domain.cell_at(surface, point.T)
    any_branch = (request.phase == STABLE) | (request.phase == SINGLE)
    in_range = surface.T_low <= T <= surface.T_max and point.p <= cell.p_safe and rho <= cell.densest
    clear = in_range and any_branch and _clearance(cell, T, rho) > 0
    return clear and not may_overlap(surface, request.first, request.second, T)


@native
def _right(surface: HelmholtzSurface, request: Request, point: Point) -> bool:
    if not domain.in_range(surface, point.T, point.p):
        return False
    side, phase = domain.side_of(surface, point.T, point.rho, domain.SURELY), request.phase
    wanted = (phase == STABLE) | (phase == SINGLE) | (side == phase) | (side == domain.ABOVE)
    if side == domain.INSIDE or not wanted or may_overlap(surface, request.first, request.second, point.T):
        return False
    return domain.on_outer_branch(surface, point)
