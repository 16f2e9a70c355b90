"""Runs the flash of a model's kind on a block of elements, with the second attempts of `_core.solving`."""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import NAN, byte_stack, call_entry, inlined, isnan, local, native, offset, stack
from massieu._core.layout import (
    AMBIGUOUS,
    DENSITY,
    LIQUID,
    MAX_SOLUTIONS,
    NO_SUCH_STATE,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    POINT_SIZE,
    PRESSURE,
    SINGLE,
    STABLE,
    TEMPERATURE,
    Point,
)
from massieu._export.layout import EXTRAPOLATE, HIGHEST, LOWEST, PHASE_BITS
from massieu._export.solvers.structures import Answers, LocalMixtureCall, Question
from massieu._mixture.layout import MAX_PHASES, SPLIT_X
from massieu._pure.flash import points
from massieu._pure.flash.structures import Request

SOLUTIONS_SIZE = MAX_SOLUTIONS * POINT_SIZE


@inlined
def point_in(answers: Answers, column: int) -> Point:
    a, n = offset(answers.rows, column), answers.columns
    return Point(a[0], a[n], a[2 * n], a[3 * n], a[4 * n], a[5 * n], a[6 * n], a[7 * n], a[8 * n])


@inlined
def phase_in(question: Question, answers: Answers, phase: int, column: int) -> Doubles:
    """A record of a mixture's split."""
    size = SPLIT_X + question.model.facts.components
    return offset(answers.split, (phase * answers.columns + column) * size)


@native
def _refuse_negative_cv(answers: Answers, count: int, choices: int) -> None:
    for element in range(count):
        refused, left = False, False
        for column in range(element * choices, (element + 1) * choices):
            if point_in(answers, column).cv <= 0:
                points.store(points.nowhere(), answers.rows, column, answers.columns)
                refused = True
            left |= not isnan(point_in(answers, column).T)
        if refused and not left:
            answers.status[element] = OUT_OF_RANGE


@inlined
def _flash_fluid(question: Question, first: int, count: int, extrapolated: bool, answers: Answers) -> None:
    fluid, request = question.model.fluid, local(Request)
    request.first, request.second, request.phase = (
        question.first,
        question.second,
        question.options & PHASE_BITS,
    )
    request.first_values, request.first_step = offset(question.first_values, first), 1
    request.second_values, request.second_step = offset(question.second_values, first), 1
    request.choices = 1 if answers.columns == count else MAX_SOLUTIONS
    request.rows, request.row_length, request.status = answers.rows, answers.columns, answers.status
    call_entry(question.model.flash, fluid.extrapolated if extrapolated else fluid.valid, request, 0, count)
    for column in range(answers.columns if fluid.p_least else 0):
        if 0 < point_in(answers, column).p < fluid.p_least:
            points.store(points.nowhere(), answers.rows, column, answers.columns)
            answers.status[column // request.choices] = NO_SUCH_STATE
    bare = request.first == TEMPERATURE and request.second == DENSITY and request.phase == SINGLE
    if (extrapolated or request.phase != STABLE) and not bare:
        _refuse_negative_cv(answers, count, request.choices)


@native
def _flash_mixture(question: Question, first: int, count: int, extrapolated: bool, answers: Answers) -> None:
    model, call, n = question.model, local(LocalMixtureCall), question.model.facts.components
    call.first, call.first_molar = question.first, question.first_molar
    call.second, call.second_molar = question.second, question.second_molar
    call.phase, call.extrapolate = question.options & PHASE_BITS, extrapolated
    call.h_offset, call.s_offset = model.mixture.h_offset, model.mixture.s_offset
    call.first_values, call.first_stride = offset(question.first_values, first), 1
    call.second_values, call.second_stride = offset(question.second_values, first), 1
    call.z, call.z_stride = offset(question.work.z, first * n), n
    call.choices, call.columns = 1 if answers.columns == count else MAX_SOLUTIONS, answers.columns
    call.rows, call.split, call.status = answers.rows, answers.split, answers.status
    for k in range(MAX_PHASES * answers.columns * (SPLIT_X + n)):
        answers.split[k] = 0.0
    call_entry(model.flash, question.work.solvers, call, 0, count)


@inlined
def _flash(question: Question, first: int, count: int, extrapolated: bool, answers: Answers) -> None:
    """Some elements, into as many columns, or one element with a column for each solution."""
    if question.model.is_mixture:
        _flash_mixture(question, first, count, extrapolated, answers)
    else:
        _flash_fluid(question, first, count, extrapolated, answers)


@native
def _again(question: Question, element: int, extrapolated: bool, columns: int, other: Answers) -> int:
    other.columns = columns
    _flash(question, element, 1, extrapolated, other)
    return other.status[0]


@native
def _take(question: Question, other: Answers, column: int, answers: Answers, element: int) -> None:
    points.store(point_in(other, column), answers.rows, element, answers.columns)
    for phase in range(MAX_PHASES if question.model.is_mixture else 0):
        source, target = phase_in(question, other, phase, column), phase_in(question, answers, phase, element)
        for k in range(SPLIT_X + question.model.facts.components):
            target[k] = source[k]


@native
def _pick(question: Question, element: int, extrapolated: bool, other: Answers, answers: Answers) -> None:
    """Of several solutions, that with the lowest or highest T, or p if T is an input."""
    if answers.status[element] != AMBIGUOUS or not question.options & (LOWEST | HIGHEST):
        return
    _again(question, element, extrapolated, MAX_SOLUTIONS, other)
    sign, best, least = 1.0 if question.options & LOWEST else -1.0, -1, NAN
    for column in range(MAX_SOLUTIONS):
        point = point_in(other, column)
        given_p = question.second == PRESSURE  # then the solutions differ in their density alone
        value = sign * (point.T if question.first != TEMPERATURE else point.rho if given_p else point.p)
        if not isnan(value) and not value >= least:
            best, least = column, value
    if best >= 0:
        _take(question, other, best, answers, element)
        answers.status[element] = OK


@native
def _is_out_of_range(question: Question, point: Point) -> bool:
    inner, verdict, values = local(Question), local(Answers), stack(2)
    inner.model, inner.options, inner.first, inner.second = (
        question.model,
        question.options,
        TEMPERATURE,
        PRESSURE,
    )
    values[0], values[1], inner.first_values, inner.second_values = (
        point.T,
        point.p,
        values,
        offset(values, 1),
    )
    verdict.rows, verdict.status = stack(POINT_SIZE), byte_stack(1)
    return _again(inner, 0, False, 1, verdict) == OUT_OF_RANGE


@native
def _lies_beyond_range(question: Question, element: int, status: int, other: Answers) -> bool:
    """Of a pure fluid's element for which the flash found nothing."""
    outcome = _again(question, element, True, 1, other)
    if outcome == NO_SUCH_STATE or outcome == NOT_CONVERGED:
        return False
    if status != NOT_CONVERGED:
        return True
    _again(question, element, True, MAX_SOLUTIONS, other)
    found = False
    for column in range(MAX_SOLUTIONS):
        point = point_in(other, column)
        if not isnan(point.T):
            if not _is_out_of_range(question, point):
                return False
            found = True
    return found


@native
def _second_attempt(question: Question, element: int, answers: Answers) -> None:
    other = local(Answers)
    other.rows, other.status = stack(SOLUTIONS_SIZE), byte_stack(1)
    if question.model.is_mixture:
        other.split = question.work.every_split
    _pick(question, element, False, other, answers)
    status = answers.status[element]
    missing = status == NO_SUCH_STATE or status == NOT_CONVERGED
    if not question.options & EXTRAPOLATE:
        if missing and not question.model.is_mixture and _lies_beyond_range(question, element, status, other):
            answers.status[element] = OUT_OF_RANGE
    elif missing or status == OUT_OF_RANGE:
        outcome = _again(question, element, True, 1, other)
        _take(question, other, 0, answers, element)
        undecided = status == NOT_CONVERGED and outcome != OK and outcome != AMBIGUOUS
        answers.status[element] = NOT_CONVERGED if undecided else outcome
        _pick(question, element, True, other, answers)


@native
def solve(question: Question, answers: Answers) -> None:
    """As many elements as the answers have columns."""
    model = question.model
    _flash(question, 0, answers.columns, False, answers)
    lacks_phase = (question.options & PHASE_BITS) == LIQUID and not (
        model.is_mixture or model.fluid.has_liquid
    )
    for element in range(answers.columns):
        if answers.status[element] != OK:
            if not lacks_phase:
                _second_attempt(question, element, answers)
        elif lacks_phase:
            answers.status[element] = NO_SUCH_STATE
            points.store(points.nowhere(), answers.rows, element, answers.columns)
