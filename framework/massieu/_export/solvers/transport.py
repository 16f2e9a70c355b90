"""A mixture's viscosity and conductivity, by the kernels and steps of `_mixture.transport`."""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import (
    NAN,
    call_entry,
    call_kernel,
    exp,
    inlined,
    isfinite,
    isnan,
    item,
    local,
    log,
    native,
    offset,
    stack,
)
from massieu._core.layout import DENSITY, Point
from massieu._export.solvers.flashes import point_in
from massieu._export.solvers.structures import (
    Answers,
    FlatModel,
    LocalMixtureCall,
    MixtureFormula,
    Question,
)
from massieu._mixture.equilibrium.requests import IDEAL_CV
from massieu._transport.entries import COLUMN_SIZE, INPUT_COUNT, TransportKernel
from massieu._transport.mixture_steps import DOMINANT, EVALUATED, IDEAL, TRUSTED

ENTROPY_PLUS = EVALUATED.index("s_plus")


@inlined
def molar_mass_of(model: FlatModel, x: Doubles) -> float:
    total = 0.0
    for i in range(model.facts.components):
        total += x[i] * model.mixture.molar_masses[i]
    return total


@native
def evaluate(question: Question, T: float, rho_molar: float, x: Doubles, phases: Answers) -> None:
    """The equation as it is, without the reference state. A second column gets the ideal gas."""
    call, values = local(LocalMixtureCall), stack(3)
    values[0], values[1], values[2] = T, rho_molar, IDEAL * rho_molar
    call.second, call.first_molar, call.second_molar = DENSITY, True, True
    call.first_values, call.second_values, call.second_stride, call.z = values, offset(values, 1), 1, x
    phases.rows = question.work.evaluated
    call.rows, call.columns = phases.rows, phases.columns
    call_entry(question.model.mixture.evaluate, question.work.solvers, call, 0, 0, phases.columns)


@inlined
def _enter(point: Point, column: Doubles) -> None:
    """The inputs of every transport kernel."""
    column[0], column[1], column[2] = point.T, point.rho, point.p
    column[3], column[4], column[5] = point.p_T, point.p_rho, point.cv


@native
def of_point(kernel: TransportKernel, point: Point) -> float:
    """A pure fluid's flagged value."""
    column = stack(COLUMN_SIZE)
    _enter(point, column)
    call_kernel(kernel.address, 1, kernel.constants, column, 1)
    return column[INPUT_COUNT]


@native
def _general(question: Question, formula: MixtureFormula, point: Point, x: Doubles) -> float:
    """The mixture's own method. Each stage appends what it has evaluated to the kernels' inputs."""
    model, column, phases = question.model, question.work.formula, local(Answers)
    mass, count = molar_mass_of(model, x), INPUT_COUNT + model.facts.components
    R = model.mixture.R / mass
    _enter(point, column)
    for i in range(model.facts.components):
        column[INPUT_COUNT + i] = x[i]
    for k in range(formula.stage_count):
        stage, T, rho = item(formula.stages, k), point.T, point.rho / mass
        if stage.place.address:
            call_kernel(stage.place.address, 1, stage.place.constants, column, 1)
            T, rho = column[count], column[count + 1]
        phases.columns = 2 if stage.wanted[stage.wanted_count - 1] == ENTROPY_PLUS else 1
        evaluate(question, T, rho, x, phases)
        own, cp0 = point_in(phases, 0), phases.rows[IDEAL_CV * phases.columns] / mass + R
        s_plus = (point_in(phases, phases.columns - 1).s - own.s) / R + log(IDEAL)
        found = own.p, own.p_T, own.p_rho, own.cv, cp0, s_plus
        for j in range(stage.wanted_count):
            column[count + j] = found[stage.wanted[j]]
        count += stage.wanted_count
    call_kernel(formula.kernel.address, 1, formula.kernel.constants, column, 1)
    return column[count]


@native
def _towards_own(question: Question, formula: MixtureFormula, i: int, point: Point, x: Doubles) -> float:
    """The factor that turns the mixture's method into component i's own as its fraction goes to 1."""
    mixture, alone, volume, weighted = question.model.mixture, question.work.alone, 0.0, 0.0
    for j in range(question.model.facts.components):
        volume, weighted = volume + x[j] * mixture.vc[j], weighted + x[j] * (mixture.vc[j] * mixture.Tc[j])
        alone[j] = 1.0 if j == i else 0.0
    f, h = mixture.Tc[i] * volume / weighted, volume / mixture.vc[i]
    m = mixture.molar_masses[i] / molar_mass_of(question.model, x)
    T, rho, p, _, _, _, p_T, p_rho, cv = point
    scaled = Point(T * f, rho * (h * m), p * (f * h), NAN, NAN, NAN, p_T * h, p_rho * (f / m), cv * (1 / m))
    gap = log(of_point(item(formula.own, i), scaled) / _general(question, formula, scaled, alone))
    if not isfinite(gap):
        return 1.0
    distrust, share = gap * (1 - x[i]) / TRUSTED, (x[i] - DOMINANT) / (1 - DOMINANT)
    return exp(share * share * (gap / (1 + distrust * distrust)))


@native
def of_mixture(question: Question, formula: MixtureFormula, point: Point, x: Doubles) -> float:
    """The flagged value."""
    if isnan(point.p_rho) or not formula.kernel.address:
        return NAN
    value = _general(question, formula, point, x)
    for i in range(question.model.facts.components):
        if x[i] > DOMINANT and isfinite(value) and item(formula.own, i).address:
            value *= _towards_own(question, formula, i, point, x)
    return value
