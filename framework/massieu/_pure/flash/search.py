"""The search for one element, which needs no starting value and finds every solution.

It screens the inputs, tries the tie lines, then the single phases, and last the metastable ones. Solvers only
propose states; the model checks each before it counts.
"""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import NAN, byte_stack, inlined, local, log_step, native, stack
from massieu._core.layout import (
    AMBIGUOUS,
    GAS,
    LIQUID,
    MAX_SOLUTIONS,
    NO_SUCH_STATE,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    POINT_SIZE,
    PRESSURE,
    QUALITY,
    SINGLE,
    STABLE,
    TEMPERATURE,
)
from massieu._pure.flash import interface
from massieu._pure.flash.points import nowhere
from massieu._pure.flash.requests import attach_table, deliver, inputs, screen
from massieu._pure.flash.solutions import finished, solution
from massieu._pure.flash.structures import BLOCK, Request, Search, Surface
from massieu._pure.flash.two_phase import two_phase_states

SOLUTIONS_SIZE = MAX_SOLUTIONS * POINT_SIZE
SAME_TEMPERATURE = 1e-9  # the saturation line is flat to rounding at its end, and gives one state twice


@inlined
def flash_elements(surface: Surface, request: Request, begin: int, end: int) -> None:
    if request.choices > 1:
        for i in range(begin, end):
            interface.search_element(surface, request, i, NAN, NAN)
    else:
        for first in range(begin, end, BLOCK):
            interface.flash_block(surface, request, first, min(first + BLOCK, end))


@inlined
def flash_table(surface: Surface, first: int, second: int, phase: int, count: int, table: Doubles) -> int:
    """For at most BLOCK elements, in a table as `attach_table` takes it. Gives how many have no result."""
    request, failures = local(Request), 0
    request.first, request.second, request.phase = first, second, phase
    attach_table(request, table, count, byte_stack(BLOCK))
    interface.flash_block(surface, request, 0, count)
    for i in range(count):
        failures += request.status[i] != OK
    return failures


@native
def flash_element(search: Search, request: Request, i: int, T: float, rho: float) -> None:
    """Write the status and the solutions of element i. T and rho are a guess, or NaN."""
    search.first, search.second, search.phase = request.first, request.second, request.phase
    search.first_value, search.second_value = inputs(search.surface, request, i)
    search.branch = STABLE if request.phase == SINGLE else request.phase
    search.solutions, search.exhaustive = stack(SOLUTIONS_SIZE), request.choices > 1
    log_step("search for the values %.12g and %.12g", search.first_value, search.second_value)

    status = screen(search.surface, request, search.first_value, search.second_value)
    if status == OK and search.first == TEMPERATURE and not interface.temperature_in_range(search):
        status = NOT_CONVERGED if search.gave_up else OUT_OF_RANGE
    if status == OK:
        _find_states(search, T, rho)
        status = _outcome(search)

    request.status[i] = status
    listed = search.count if search.exhaustive or status == OK else 0
    for k in range(request.choices):
        point = solution(search, k) if k < listed else nowhere()
        deliver(search.surface, request, i, i * request.choices + k, point)


@inlined
def may_split(search: Search) -> bool:
    """Whether tie lines count. Told not to split, T and p on saturation still fit both phases."""
    if search.phase == SINGLE:
        return search.second == PRESSURE and not search.surface.has_glide
    return search.phase == STABLE


@native
def _find_states(search: Search, T: float, rho: float) -> None:
    interface.begin_search(search, T)
    if may_split(search) and (search.may_be_saturated or not finished(search)):
        two_phase_states(search)
    if search.second == QUALITY or finished(search):
        return
    interface.one_phase_states(search, T, rho)
    if search.count == 0 and not search.metastable:  # a metastable state counts only if no stable one fits
        for branch in range(GAS, LIQUID + 1):
            if (search.phase == branch) | (search.phase == SINGLE):
                search.branch, search.metastable, search.unique = branch, True, False
                interface.metastable_states(search)


@native
def _outcome(search: Search) -> int:
    if search.count == 0:
        if search.gave_up or (search.surface.has_gaps and search.first != TEMPERATURE):
            return NOT_CONVERGED
        return OUT_OF_RANGE if search.out_of_range else NO_SUCH_STATE
    if search.second == QUALITY:
        same = True
        for k in range(1, search.count):
            same &= abs(solution(search, k).T / solution(search, 0).T - 1) < SAME_TEMPERATURE
        search.count = 1 if same else search.count
    return OK if search.count == 1 else AMBIGUOUS
