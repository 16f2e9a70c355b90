"""Metastable states. Their branch is a strip along the saturation curve, so Newton's method starts there."""

from __future__ import annotations

from massieu._codegen.native import inlined, native, overrides
from massieu._core.layout import DENSITY, ENERGY, ENTROPY, GAS, LIQUID, PRESSURE, TEMPERATURE
from massieu._pure.flash import interface
from massieu._pure.flash.newton import damped, newton_step
from massieu._pure.flash.one_equation.newton import newton_from
from massieu._pure.flash.one_equation.single_phase import LEAST_DENSITY, over_densities
from massieu._pure.flash.one_equation.spinodal import metastable_reach
from massieu._pure.flash.one_equation.stored_curve import boundary, tie_at_pressure
from massieu._pure.flash.one_equation.structures import HelmholtzSearch
from massieu._pure.flash.solutions import finished, solution
from massieu._pure.flash.tie_lines import tie_node

ITERATIONS = 40
TOWARDS_SPINODAL = 120  # iterations; a root near the spinodal is almost double, and convergence is linear
FROM_VACUUM = 300  # iterations; the damped steps have forty decades of density to climb


@overrides(interface.metastable_states)
@native
def metastable_states(search: HelmholtzSearch) -> None:
    surface, p = search.surface, search.first_value
    if not surface.pieces:
        return
    if search.first == TEMPERATURE:
        _on_isotherm(search, search.first_value)
        return
    if search.first == PRESSURE and surface.p_bottom < p < surface.p_top:
        liquid, vapor = tie_at_pressure(surface, p)
        newton_from(search, liquid.T, _own_and_other(search, liquid.rho, vapor.rho)[0], ITERATIONS)
    _from_tie_nodes(search)
    # Along an isentrope u is least at zero pressure, so a liquid has a second state at the opposite one.
    if search.first == ENERGY and search.second == ENTROPY and search.count == 1 and search.branch == LIQUID:
        known = solution(search, 0)
        dT, drho = newton_step(known, PRESSURE, -known.p, ENTROPY, search.second_value)
        T, rho = damped(known, dT, drho)
        if not finished(search):
            newton_from(search, T, rho, ITERATIONS)


@inlined
def _own_and_other(search: HelmholtzSearch, rho_liquid: float, rho_vapor: float) -> tuple[float, float]:
    return (rho_vapor, rho_liquid) if search.branch == GAS else (rho_liquid, rho_vapor)


@native
def _on_isotherm(search: HelmholtzSearch, T: float) -> None:
    surface = search.surface
    if surface.T_low > T:
        ideal = search.second_value / (surface.R * T) if search.second == PRESSURE else LEAST_DENSITY
        newton_from(search, T, ideal, FROM_VACUUM)
    elif surface.T_top > T:
        edge = boundary(surface, T)
        saturated, other = _own_and_other(search, edge.rho_liquid, edge.rho_vapor)
        if search.second == PRESSURE or search.second == DENSITY:
            newton_from(search, T, saturated, TOWARDS_SPINODAL)
        else:
            spinodal = metastable_reach(surface, T, search.branch, other)
            over_densities(search, min(saturated, spinodal), max(saturated, spinodal))


@inlined
def _from_tie_nodes(search: HelmholtzSearch) -> None:
    """From every other node, and where there may be several solutions also from halfway to the spinodal."""
    surface = search.surface
    for i in range(surface.tie_node_count - 1, 0, -2):
        if finished(search):
            return
        liquid, vapor = tie_node(surface, i)
        saturated, other = _own_and_other(search, liquid.rho, vapor.rho)
        newton_from(search, liquid.T, saturated, ITERATIONS)
        if not search.unique and surface.T_low <= liquid.T < surface.T_top:
            halfway = 0.5 * (saturated + metastable_reach(surface, liquid.T, search.branch, other))
            newton_from(search, liquid.T, halfway, ITERATIONS)
