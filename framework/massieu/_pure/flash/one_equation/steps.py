"""The steps of the search that depend on the model, for one Helmholtz energy."""

from __future__ import annotations

from massieu._codegen.native import inlined, local, native, overrides
from massieu._core.layout import DENSITY, GAS, PRESSURE, SINGLE, STABLE, TEMPERATURE
from massieu._pure.flash import interface
from massieu._pure.flash.newton import ITERATIONS
from massieu._pure.flash.one_equation import domain
from massieu._pure.flash.one_equation.metastable import metastable_states
from massieu._pure.flash.one_equation.newton import newton_from
from massieu._pure.flash.one_equation.single_phase import along_path, unsplit_state
from massieu._pure.flash.one_equation.starts import from_every_cell
from massieu._pure.flash.one_equation.stored_curve import tie_at_pressure
from massieu._pure.flash.one_equation.structures import HelmholtzSearch, HelmholtzSurface
from massieu._pure.flash.one_equation.uniqueness import (
    is_flat_in_liquid,
    is_multivalued,
    is_unique,
    may_overlap,
)
from massieu._pure.flash.search import flash_element, may_split
from massieu._pure.flash.solutions import finished, given_pressure, solution
from massieu._pure.flash.structures import Request


@overrides(interface.search_element)
@native
def search_element(surface: HelmholtzSurface, request: Request, i: int, T: float, rho: float) -> None:
    search = local(HelmholtzSearch)
    search.surface = surface
    flash_element(search, request, i, T, rho)


@inlined
def _is_unsplit(search: HelmholtzSearch) -> bool:
    return search.phase == SINGLE and search.first == TEMPERATURE and search.second == DENSITY


@overrides(interface.temperature_in_range)
@inlined
def _temperature_in_range(search: HelmholtzSearch) -> bool:
    surface, T = search.surface, search.first_value
    if surface.extrapolating and ((search.phase == GAS and surface.T_low > T) or _is_unsplit(search)):
        return True
    if not surface.T_low <= T <= surface.T_max:
        search.gave_up = surface.T_unsolved <= T < surface.T_low
        return False
    return search.second != PRESSURE or domain.in_range(surface, T, search.second_value)


@overrides(interface.begin_search)
@inlined
def _begin_search(search: HelmholtzSearch, T: float) -> None:
    surface, first, second = search.surface, search.first, search.second
    unique = is_unique(surface, first, search.first_value, second, search.second_value)
    search.overlapping = unique and may_split(search) and may_overlap(surface, first, second, T)
    search.unique, search.may_be_saturated = unique and not search.overlapping, True
    search.gave_up = first == TEMPERATURE and domain.cell_at(surface, search.first_value).has_gap


@overrides(interface.one_phase_states)
@native
def _one_phase_states(search: HelmholtzSearch, T: float, rho: float) -> None:
    """From the guess if there is one, and else along a path."""
    if _is_unsplit(search):
        search.metastable = True
        unsplit_state(search, search.first_value, search.second_value)
        return
    if search.overlapping:
        _resolve_overlap(search)
    # With one solution on the whole branch, its metastable part need not wait for the stable one to fail.
    one_on_branch = search.unique and not is_flat_in_liquid(search.first, search.second)
    search.metastable = search.branch != STABLE and one_on_branch
    if T > 0 and rho > 0 and not finished(search):
        newton_from(search, T, rho, ITERATIONS)
    if search.metastable and not finished(search):
        metastable_states(search)
    if not finished(search):
        _stable_states(search)


@inlined
def _resolve_overlap(search: HelmholtzSearch) -> None:
    """Look for a single phase with the values of a two-phase state, from the nearer end of its tie line."""
    has_two_phases = search.count > 0
    if has_two_phases:
        mixture = solution(search, 0)
        liquid, vapor = tie_at_pressure(search.surface, mixture.p)
        start = liquid if mixture.Q < 0.5 else vapor
        newton_from(search, start.T, start.rho, ITERATIONS)
    # Where the inputs are flat the overlap reaches far from the tie line, and needs the full search.
    search.unique = not (has_two_phases and is_flat_in_liquid(search.first, search.second))


@inlined
def _stable_states(search: HelmholtzSearch) -> None:
    surface, first, a = search.surface, search.first, search.first_value
    if given_pressure(search) <= 0 or (first == TEMPERATURE and a < surface.T_low):
        return
    along_path(search)
    if (
        surface.has_mesh
        and not search.unique
        and is_multivalued(surface, first, a, search.second, search.second_value)
    ):
        from_every_cell(search)
