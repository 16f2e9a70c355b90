"""Newton's method for a block of states at once, through a model's SIMD kernel.

Each state takes the steps that it would take alone, so its result does not depend on its neighbours. Whatever
is not answered beyond doubt goes to the search.
"""

from __future__ import annotations

from massieu._codegen.native import INFINITY, NAN, inlined, log_step, native
from massieu._pure.flash import interface, points
from massieu._pure.flash.newton import ITERATIONS, converged, damped, newton_step, nudged
from massieu._pure.flash.requests import deliver_in_block
from massieu._pure.flash.structures import (
    BLOCK,
    FIRST,
    H_ROW,
    NEXT_RHO,
    NEXT_T,
    P_RHO_ROW,
    P_ROW,
    P_T_ROW,
    RHO_ROW,
    S_ROW,
    SECOND,
    T_ROW,
    Batch,
    Request,
    Surface,
)

# As a state's next T. A negative one or NaN sends it to the search, with the magnitude as a guess.
CONVERGED = 0.0
NO_STEPS = 0.0  # as the longest step: the inputs are the kernel's own


@inlined
def solve_batch(surface: Surface, request: Request, batch: Batch, count: int, longest_step: float) -> None:
    """From the next T and rho of each column. A state that asks for a longer relative step is searched."""
    for iteration in range(ITERATIONS + 1):
        count = _retire(surface, request, batch, count, iteration == ITERATIONS)
        if not count:
            break
        interface.evaluate_batch(surface, batch, count)
        if longest_step == NO_STEPS:
            for k in range(count):
                batch.table[NEXT_T + k] = CONVERGED
        else:
            _take_steps(surface, batch, count, longest_step)


@inlined
def all_converge(surface: Surface, batch: Batch, count: int) -> bool:
    """Whether every column reaches a phase from its T and rho, be it metastable or out of range."""
    table = batch.table
    for _ in range(ITERATIONS):
        interface.evaluate_batch(surface, batch, count)
        _take_steps(surface, batch, count, INFINITY)
        done = 0
        for k in range(count):
            if table[NEXT_T + k] == CONVERGED:
                done += points.from_kernel(table, k, BLOCK).p_rho > 0
            else:
                table[T_ROW + k], table[RHO_ROW + k] = table[NEXT_T + k], table[NEXT_RHO + k]
        if done == count:
            return True
    return False


@inlined
def _retire(surface: Surface, request: Request, batch: Batch, count: int, all_of_them: bool) -> int:
    """Finish the states that iterate no further, and close up the others. Gives how many of these remain."""
    table, elements, remaining = batch.table, batch.elements, 0
    for k in range(count):
        T, i = table[NEXT_T + k], elements[k]
        if T > 0 and not all_of_them:
            table[T_ROW + remaining], table[RHO_ROW + remaining] = T, table[NEXT_RHO + k]
            table[FIRST + remaining], table[SECOND + remaining] = table[FIRST + k], table[SECOND + k]
            elements[remaining] = i
            remaining += 1
        elif T != CONVERGED:
            interface.search_element(surface, request, i, abs(T), table[NEXT_RHO + k])
        else:
            point = points.from_kernel(table, k, BLOCK)
            if point.p_rho > 0 and interface.is_the_answer(surface, request, batch, point):
                deliver_in_block(surface, request, i, point)
            else:
                interface.search_element(surface, request, i, point.T, point.rho)
    return remaining


@native
def _take_steps(surface: Surface, batch: Batch, count: int, longest_step: float) -> None:
    """One Newton step each. The kernel's rows get the state after it, which counts if the step was small."""
    R, table = surface.R, batch.table
    for k in range(count):
        point = points.from_kernel(table, k, BLOCK)
        dT, drho = newton_step(point, batch.first, table[FIRST + k], batch.second, table[SECOND + k])
        log_step("T = %.12g K, rho = %.12g kg/m3; steps %.3g, %.3g", point.T, point.rho, dT, drho)
        T, table[NEXT_RHO + k] = damped(point, dT, drho)
        T = T if abs(dT) + abs(drho) <= longest_step else NAN
        table[NEXT_T + k] = CONVERGED if converged(R, point, dT, drho) else T
        end = nudged(point, dT, drho)
        table[T_ROW + k], table[RHO_ROW + k], table[P_ROW + k] = end.T, end.rho, end.p
        table[H_ROW + k], table[S_ROW + k] = end.h, end.s
        table[P_T_ROW + k], table[P_RHO_ROW + k] = end.p_T, end.p_rho
