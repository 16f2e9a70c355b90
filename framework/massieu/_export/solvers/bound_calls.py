"""The three steps of a `CompiledFlash`: begin with the flash, read the dearer fields on demand, and end.

They share the caller's memory: a state, then an `Ongoing`, then the fields of a Point.
"""

from __future__ import annotations

from massieu._codegen.memory import WIDTH, Local, fields_of
from massieu._codegen.native import (
    address_of,
    at_address,
    bits_of,
    byte_stack,
    exchange,
    from_bits,
    inlined,
    local,
    native,
    offset,
    stack,
)
from massieu._core.layout import INVALID_INPUT, OK, POINT_SIZE
from massieu._export.layout import DERIVATIVES, FIRST_TRANSPORT, STATUS, VISCOSITY
from massieu._export.solvers import states, workspace
from massieu._export.solvers.addresses import doubles_at
from massieu._export.solvers.questions import answer, ask
from massieu._export.solvers.structures import Answers, BoundFlash, FlatState, Fractions, Question

OWN_COMPOSITION = -1  # as the number of fractions
FLAG_SPACING = WIDTH  # words; each flag has a cache line of its own
STACK_BITS = 16  # the stacks of two threads differ in higher bits of their addresses than these
SCATTER = 40_503  # Knuth's multiplier for hashing 16 bits


class Ongoing(Local):
    slot: int  # 1 more than the index of the work space that is taken
    parts: int  # those that the state has


SLOT = STATUS + 1
ROWS = SLOT + len(fields_of(Ongoing))
CALL_SIZE = ROWS + POINT_SIZE  # in words


@inlined
def _ongoing(state: FlatState) -> Ongoing:
    return at_address(Ongoing, address_of(state) + 8 * SLOT)


@inlined
def _memory(bound: BoundFlash, slot: int) -> int:
    return bound.memory + (slot - 1) * workspace.size_of(bound.model)


@native
def _borrow(bound: BoundFlash, on_stack: int) -> int:
    """A work space that no other thread has. A thread tends to get the same, which is then in its cache."""
    index = ((on_stack >> STACK_BITS) * SCATTER >> STACK_BITS) % bound.slots
    while exchange(offset(bound.busy, index * FLAG_SPACING), 1):
        index = (index + 1) % bound.slots
    if not workspace.is_prepared(bound.model, _memory(bound, index + 1)):
        workspace.prepare(bound.model, _memory(bound, index + 1))
    return index + 1


@inlined
def _resume(bound: BoundFlash, state: FlatState, question: Question, answers: Answers) -> None:
    answers.columns, answers.rows = 1, offset(doubles_at(address_of(state)), ROWS)
    if bound.model.is_mixture:
        question.work = workspace.workspace_in(_memory(bound, _ongoing(state).slot))
        answers.split = question.work.split


@native
def begin(bound: BoundFlash, a: int, b: int, x: int, count: int, step: int, state: FlatState) -> None:
    """The inputs are the bits of doubles. `x` is the address of `count` fractions, `step` bytes apart."""
    model, ongoing, values = bound.model, _ongoing(state), stack(4)
    question, answers, fractions = local(Question), local(Answers), local(Fractions)
    ongoing.slot, ongoing.parts = 0, 0
    if count == OWN_COMPOSITION:
        x, step = address_of(model.facts.x), 8
    elif count != model.facts.components or not (model.is_mixture or doubles_at(x)[0] == 1):
        states.fail(state, 1, INVALID_INPUT)
        return
    if model.is_mixture:
        ongoing.slot = _borrow(bound, address_of(values))
    ask(question, model, bound.first, bound.second, bound.options)
    _resume(bound, state, question, answers)
    values[0], values[1], fractions.address, fractions.component_step = from_bits(a), from_bits(b), x, step
    question.first_values, question.second_values = offset(values, 2), offset(values, 3)
    answers.status = byte_stack(1)
    answer(question, values, offset(values, 1), fractions, 0, answers)
    states.write_basics(question, answers, 0, state)


@native
def read(bound: BoundFlash, state: FlatState, field: int) -> int:
    """The bits of a field that is no part of the basics."""
    ongoing, part = (
        _ongoing(state),
        DERIVATIVES if field < FIRST_TRANSPORT else VISCOSITY << field - FIRST_TRANSPORT,
    )
    if state.status == OK and not ongoing.parts & part:
        question, answers = local(Question), local(Answers)
        question.model, question.options = bound.model, bound.options
        _resume(bound, state, question, answers)
        states.complete(question, answers, part, state)
        ongoing.parts |= part
    return bits_of(states.numbers_of(state)[field])


@native
def end(bound: BoundFlash, state: FlatState) -> None:
    slot = _ongoing(state).slot
    if slot:
        exchange(offset(bound.busy, (slot - 1) * FLAG_SPACING), 0)
