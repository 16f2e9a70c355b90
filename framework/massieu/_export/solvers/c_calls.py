"""The flashes and derivatives of `massieu.h`, which says what each does. A double arrives as its bits."""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import (
    NAN,
    address_of,
    byte_stack,
    from_bits,
    inlined,
    isnan,
    item,
    local,
    native,
    offset,
    stack,
)
from massieu._core.layout import (
    NO_SUCH_STATE,
    OK,
    POINT_SIZE,
    PRESSURE,
    QUALITY,
    Point,
)
from massieu._export.layout import (
    ALL_OPTIONS,
    DERIVATIVES,
    FIRST_TRANSPORT,
    INPUTS,
    INVALID_CALL,
    MASS_FRACTIONS,
    NO_HEAT_CAPACITY,
    NO_MODEL,
    NO_WORKSPACE,
    NULL_POINTER,
    TRANSPORT,
)
from massieu._export.solvers import states, transport, workspace
from massieu._export.solvers.addresses import doubles_at
from massieu._export.solvers.derivatives import gradients, ratio, two_phase_gradients
from massieu._export.solvers.flashes import point_in
from massieu._export.solvers.questions import answer, ask, is_caloric, is_known, meaning, to_mass_basis
from massieu._export.solvers.structures import Answers, FlatModel, FlatState, Fractions, Question
from massieu._mixture.layout import MAX_PHASES, SPLIT_DENSITY, SPLIT_FRACTION, SPLIT_X
from massieu._pure.flash import points
from massieu._pure.flash.structures import BLOCK

ROWS_SIZE = POINT_SIZE * BLOCK
C_INT = 0xFFFFFFFF  # the bits of a word that a C int defines
INPUT_Q = INPUTS.index("Q") + 1


@inlined
def _admit(question: Question, x: Doubles, memory: int) -> int:
    """What a mixture needs besides its inputs."""
    if not question.model.is_mixture:
        return OK
    if not workspace.is_prepared(question.model, memory):
        return NO_WORKSPACE
    question.work = workspace.workspace_in(memory)
    return OK if address_of(x) else NULL_POINTER


@native
def mixture_flash_array(
    model: FlatModel,
    count: int,
    one: int,
    one_values: Doubles,
    other: int,
    other_values: Doubles,
    x: Doubles,
    x_step: int,
    options: int,
    memory: int,
    results: FlatState,
) -> int:
    question, answers, fractions = local(Question), local(Answers), local(Fractions)
    outcome = ask(question, model, one, other, options)
    if phase_count(model, memory):
        workspace.workspace_in(memory).has_last = False
    if count < 0 or x_step < 0:  # as a size_t, it exceeds any memory
        return INVALID_CALL
    if outcome == OK and count:
        given = address_of(one_values) and address_of(other_values) and address_of(results)
        outcome = _admit(question, x, memory) if given else NULL_POINTER
    if outcome != OK:
        return states.fail(results, count, outcome)
    fractions.address, fractions.component_step, fractions.element_step = address_of(x), 8, 8 * x_step
    question.first_values, question.second_values = stack(BLOCK), stack(BLOCK)
    answers.rows, answers.status, parts = stack(ROWS_SIZE), byte_stack(BLOCK), states.parts_wanted(options)
    for begin in range(0, count, BLOCK):
        answers.columns = min(BLOCK, count - begin)
        answer(question, one_values, other_values, fractions, begin, answers)
        for k in range(answers.columns):
            states.write_basics(question, answers, k, item(results, begin + k))
            outcome = outcome or answers.status[k]
        if parts:
            states.complete(question, answers, parts, item(results, begin))
    if model.is_mixture and count == 1 and outcome == OK:
        points.store(point_in(answers, 0), question.work.last, 0, 1)
        question.work.has_last = True
    return outcome


@native
def mixture_flash(
    model: FlatModel,
    one: int,
    a: int,
    other: int,
    b: int,
    x: Doubles,
    options: int,
    memory: int,
    state: FlatState,
) -> int:
    values = stack(2)
    values[0], values[1] = from_bits(a), from_bits(b)
    return mixture_flash_array(model, 1, one, values, other, offset(values, 1), x, 0, options, memory, state)


@native
def flash_with(model: FlatModel, one: int, a: int, other: int, b: int, options: int, state: FlatState) -> int:
    return mixture_flash(model, one, a, other, b, doubles_at(0), options, 0, state)


@native
def flash(model: FlatModel, one: int, a: int, other: int, b: int, state: FlatState) -> int:
    return flash_with(model, one, a, other, b, 0, state)


@native
def flash_array(
    model: FlatModel,
    count: int,
    one: int,
    a: Doubles,
    other: int,
    b: Doubles,
    options: int,
    results: FlatState,
) -> int:
    return mixture_flash_array(model, count, one, a, other, b, doubles_at(0), 0, options, 0, results)


@native
def mixture_saturation(
    model: FlatModel,
    given: int,
    bits: int,
    x: Doubles,
    options: int,
    memory: int,
    liquid: FlatState,
    vapor: FlatState,
) -> int:
    given = given if is_known(given) and meaning(given)[0] <= PRESSURE else 0
    values, outcome = stack(2), OK
    for side in range(2):
        values[0], values[1], state = from_bits(bits), float(side), vapor if side else liquid
        status = mixture_flash_array(
            model, 1, given, values, INPUT_Q, offset(values, 1), x, 0, options, memory, state
        )
        outcome = max(outcome, status)
    return outcome


@native
def saturation(model: FlatModel, given: int, bits: int, liquid: FlatState, vapor: FlatState) -> int:
    return mixture_saturation(model, given, bits, doubles_at(0), 0, 0, liquid, vapor)


@inlined
def _mistake_in(model: FlatModel, of: int, by: int, constant: int) -> int:
    if not (is_known(of) and is_known(by) and is_known(constant)):
        return INVALID_CALL
    of, by, constant = meaning(of)[0], meaning(by)[0], meaning(constant)[0]
    if by == constant or max(of, by, constant) == QUALITY:
        return INVALID_CALL
    lacking = not model.has_cp0 and (is_caloric(of) or is_caloric(by) or is_caloric(constant))
    return NO_HEAT_CAPACITY if lacking else OK


@native
def derivative(model: FlatModel, state: FlatState, of: int, by: int, constant: int, value: Doubles) -> int:
    if address_of(value):
        value[0] = NAN
    if not address_of(model):
        return NO_MODEL
    if not (address_of(state) and address_of(value)):
        return NULL_POINTER
    mistake = _mistake_in(model, of, by, constant) or state.status & C_INT
    if mistake:
        return mistake
    if not model.is_mixture and 0 < state.Q < 1:
        basic = two_phase_gradients(model, state.p, state.rho, state.Q)
    elif isnan(state.dp_drho):
        return INVALID_CALL
    else:
        T, rho, p = state.T, state.rho, state.p
        basic = gradients(Point(T, rho, p, NAN, NAN, NAN, state.dp_dT, state.dp_drho, state.cv))
    (top, top_molar), (bottom, bottom_molar), mass = meaning(of), meaning(by), state.molar_mass
    units = to_mass_basis(bottom, bottom_molar, mass) / to_mass_basis(top, top_molar, mass)
    value[0] = units * ratio(basic, top, bottom, meaning(constant)[0])
    return OK


@inlined
def _last_phase(model: FlatModel, memory: int, index: int) -> Doubles:
    return offset(workspace.workspace_in(memory).split, index * (SPLIT_X + model.facts.components))


@native
def phase_count(model: FlatModel, memory: int) -> int:
    if not (address_of(model) and model.is_mixture and workspace.is_prepared(model, memory)):
        return 0
    count = int(workspace.workspace_in(memory).has_last)
    while 0 < count < MAX_PHASES and _last_phase(model, memory, count)[SPLIT_DENSITY] > 0:
        count += 1
    return count


@native
def phase(
    model: FlatModel, index: int, options: int, memory: int, fraction: Doubles, x: Doubles, state: FlatState
) -> int:
    if address_of(fraction):
        fraction[0] = NAN
    if not address_of(model):
        return states.fail(state, 1, NO_MODEL)
    if not model.is_mixture or not 0 <= options <= ALL_OPTIONS:
        return states.fail(state, 1, INVALID_CALL)
    if not workspace.is_prepared(model, memory):
        return states.fail(state, 1, NO_WORKSPACE)
    if not (address_of(fraction) and address_of(x) and address_of(state)):
        return states.fail(state, 1, NULL_POINTER)
    if not 0 <= index < phase_count(model, memory):
        for i in range(model.facts.components):
            x[i] = NAN
        return states.fail(state, 1, NO_SUCH_STATE)
    question = local(Question)
    question.model, question.work, question.options = model, workspace.workspace_in(memory), options
    fraction[0] = _write_phase(question, _last_phase(model, memory, index), x, state)
    if options & MASS_FRACTIONS:
        fraction[0] *= state.molar_mass / transport.molar_mass_of(model, question.work.z)
        for i in range(model.facts.components):
            x[i] *= model.mixture.molar_masses[i] / state.molar_mass
    return OK


@inlined
def _write_phase(question: Question, record: Doubles, x: Doubles, state: FlatState) -> float:
    """As one of `MixtureState.phases`. Gives its share of the moles."""
    model, whole, evaluated = question.model, points.load(question.work.last), local(Answers)
    is_whole = not record[SPLIT_DENSITY] > 0
    for i in range(model.facts.components):
        x[i] = question.work.z[i] if is_whole else record[SPLIT_X + i]
    mass, evaluated.columns = transport.molar_mass_of(model, x), 1
    transport.evaluate(
        question, whole.T, whole.rho / mass if is_whole else record[SPLIT_DENSITY], x, evaluated
    )
    T, rho, _, h, s, _, p_T, p_rho, cv = point_in(evaluated, 0)
    h, s = h + model.mixture.h_offset, s + model.mixture.s_offset
    point = Point(T, rho, whole.p, h, s, NAN, p_T, p_rho if whole.p_rho < 0 else abs(p_rho), cv)
    states.write_point(question, point, mass, state)
    parts = states.parts_wanted(question.options)
    if parts & DERIVATIVES:
        states.write_derivatives(question, point, state)
    for which in range(2 if parts & TRANSPORT else 0):
        value = transport.of_mixture(question, item(model.mixture.transport, which), point, x)
        states.numbers_of(state)[FIRST_TRANSPORT + which] = states.unflagged(value, question.options)
    return 1.0 if is_whole else record[SPLIT_FRACTION]
