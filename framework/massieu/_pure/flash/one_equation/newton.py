"""Newton's method in T and rho from one start, whose result is offered as a solution."""

from __future__ import annotations

from massieu._codegen.native import inlined, native, overrides
from massieu._core.layout import DENSITY, TEMPERATURE, Point
from massieu._pure.flash import interface
from massieu._pure.flash.newton import STALLED, damped, iterate, newton_step
from massieu._pure.flash.one_equation.admission import offer
from massieu._pure.flash.one_equation.density import evaluate
from massieu._pure.flash.one_equation.structures import HelmholtzSearch
from massieu._pure.flash.solutions import ACCEPTED, mismatch

# A root along a path is exact below the first mismatch. Above the second it is a jump of the path, no root.
EXACT, JUMP = 1e-15, 1e-3
POLISHING_ITERATIONS = 8
JUST_BELOW = 0.9999  # of the lowest temperature; rounding moves an ill-conditioned solution no further
EDGE_ITERATIONS, EDGE_ROUNDINGS = 3, 10


@inlined
def _evaluate_with_inputs(search: HelmholtzSearch, T: float, rho: float) -> Point:
    T = search.first_value if search.first == TEMPERATURE else T
    return evaluate(search.surface, T, search.second_value if search.second == DENSITY else rho)


@overrides(interface.after_newton_step)
@inlined
def _after_newton_step(search: HelmholtzSearch, point: Point, dT: float, drho: float) -> Point:
    T, rho = damped(point, dT, drho)
    return _evaluate_with_inputs(search, T, rho)


@native
def newton_from(search: HelmholtzSearch, T: float, rho: float, iterations: int) -> None:
    point = iterate(search, _evaluate_with_inputs(search, T, rho), iterations, 0, ACCEPTED)
    T_min = search.surface.T_min
    if JUST_BELOW * T_min < point.T < T_min and search.first != TEMPERATURE:
        point = _onto_lowest_isotherm(search, point)
    offer(search, point)


@native
def _onto_lowest_isotherm(search: HelmholtzSearch, point: Point) -> Point:
    """A state at the lowest temperature in place of one just below, if the inputs fit it as well."""
    surface, T = search.surface, search.surface.T_min
    edge = evaluate(surface, T, point.rho)
    for _ in range(EDGE_ITERATIONS):
        drho = newton_step(edge, TEMPERATURE, T, search.second, search.second_value)[1]
        edge = evaluate(surface, T, edge.rho * (1 + drho))
    return edge if mismatch(search, edge) < EDGE_ROUNDINGS * surface.rounding else point


@native
def offer_polished(search: HelmholtzSearch, point: Point) -> None:
    """For a root found along a path, which near the critical point resolves the state poorly."""
    missing, count = mismatch(search, point), search.count
    if EXACT <= missing < JUMP:
        newton_from(search, point.T, point.rho, POLISHING_ITERATIONS)
    if search.count == count and missing < STALLED * search.surface.rounding:
        offer(search, point)
