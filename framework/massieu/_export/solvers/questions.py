"""Checks the arguments of a call, and brings a block of its inputs into the solvers' form."""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import NAN, address_of, inlined, isnan, native, offset
from massieu._core.layout import DENSITY, ENTHALPY, ENTROPY, INVALID_INPUT, KEYWORDS, OK, QUALITY
from massieu._export.layout import (
    ALL_OPTIONS,
    HIGHEST,
    INPUTS,
    INVALID_CALL,
    LOWEST,
    MASS_FRACTIONS,
    NO_HEAT_CAPACITY,
    NO_MODEL,
    PHASE_BITS,
)
from massieu._export.solvers.addresses import doubles_at
from massieu._export.solvers.flashes import solve
from massieu._export.solvers.structures import Answers, FlatModel, Fractions, Question

INPUT_COUNT = len(INPUTS)
# Four bits for each input: its variable, and one that is set if it is per mole, as Q is.
VARIABLE_BITS, PER_MOLE = 7, 8
INPUT_TABLE = sum(
    (KEYWORDS[name][0] | PER_MOLE * (KEYWORDS[name][1] or name == "Q")) << 4 * k
    for k, name in enumerate(INPUTS)
)
EXACT_SUM = 1e-15  # fractions whose sum is this close to 1 are left as they are


@inlined
def is_known(number: int) -> bool:
    return 1 <= number <= INPUT_COUNT


@inlined
def meaning(number: int) -> tuple[int, bool]:
    """Of an input: its variable, and whether it is per mole."""
    bits = INPUT_TABLE >> 4 * (number - 1)
    return bits & VARIABLE_BITS, (bits & PER_MOLE) != 0


@inlined
def is_caloric(variable: int) -> bool:
    return ENTHALPY <= variable <= ENTROPY


@inlined
def to_mass_basis(variable: int, molar: bool, molar_mass: float) -> float:
    """The factor for an input of a pure fluid."""
    if not molar or variable == QUALITY:
        return 1.0
    return molar_mass if variable == DENSITY else 1 / molar_mass


@inlined
def ask(question: Question, model: FlatModel, one: int, other: int, options: int) -> int:
    """Enter what all elements of a call share. Gives OK or the mistake."""
    if not address_of(model):
        return NO_MODEL
    if not (is_known(one) and is_known(other) and 0 <= options <= ALL_OPTIONS):
        return INVALID_CALL
    question.model, question.options, question.swapped = model, options, meaning(one)[0] > meaning(other)[0]
    question.first, question.first_molar = meaning(other if question.swapped else one)
    question.second, question.second_molar = meaning(one if question.swapped else other)
    imposed_twice = question.second == QUALITY and (options & PHASE_BITS) != 0
    if question.first == question.second or imposed_twice or (options & LOWEST and options & HIGHEST):
        return INVALID_CALL
    if not model.has_cp0 and (is_caloric(question.first) or is_caloric(question.second)):
        return NO_HEAT_CAPACITY
    return OK


@native
def _read_composition(question: Question, fractions: Fractions, element: int, z: Doubles) -> bool:
    """As `composition.mole_fractions`: NaN unless they are a composition. Gives whether they are invalid."""
    n, total, moles, negative = question.model.facts.components, 0.0, 0.0, False
    start = fractions.address + element * fractions.element_step
    for i in range(n):
        given = doubles_at(start + i * fractions.component_step)[0]
        z[i] = given / question.model.mixture.molar_masses[i] if question.options & MASS_FRACTIONS else given
        total, moles, negative = total + given, moles + z[i], negative | (given < 0)
    tolerance = question.model.mixture.sum_tolerance
    valid = not negative and (abs(total - 1) <= tolerance or abs(total / 100 - 1) <= tolerance)
    divisor, has_nan = NAN if not valid else 1.0 if abs(moles - 1) < EXACT_SUM else moles, False
    for i in range(n):
        has_nan |= isnan(z[i])
        z[i] = z[i] / divisor + 0.0
    return not (valid or has_nan)


@inlined
def answer(
    question: Question, one: Doubles, other: Doubles, fractions: Fractions, begin: int, answers: Answers
) -> None:
    """Solve the caller's elements from `begin` on, as many as the answers have columns."""
    model, first_factor, second_factor = question.model, 1.0, 1.0
    first, second = (other, one) if question.swapped else (one, other)
    if not model.is_mixture:
        first_factor = to_mass_basis(question.first, question.first_molar, model.facts.molar_mass)
        second_factor = to_mass_basis(question.second, question.second_molar, model.facts.molar_mass)
    for k in range(answers.columns):
        question.first_values[k] = first[begin + k] * first_factor
        question.second_values[k] = second[begin + k] * second_factor
    if model.is_mixture:
        _answer_mixture(question, fractions, begin, answers)
    else:
        solve(question, answers)


@native
def _answer_mixture(question: Question, fractions: Fractions, begin: int, answers: Answers) -> None:
    n, work = question.model.facts.components, question.work
    for k in range(answers.columns):
        _read_composition(question, fractions, begin + k, offset(work.z, k * n))
    answers.split = work.split
    solve(question, answers)
    for k in range(answers.columns):  # the solver has seen invalid compositions as NaN
        if isnan(work.z[k * n]) and _read_composition(question, fractions, begin + k, offset(work.z, k * n)):
            answers.status[k] = INVALID_INPUT
