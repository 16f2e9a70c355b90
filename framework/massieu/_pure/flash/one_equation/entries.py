"""What Python calls. A table has a row of temperatures, and gets two rows of results."""

from __future__ import annotations

from massieu._codegen.memory import Doubles, Integers
from massieu._codegen.native import NAN, at_address, native
from massieu._pure.flash.one_equation import domain, ties, vectorised  # noqa: F401 (they override the interface)
from massieu._pure.flash.one_equation.cells import fill_cells
from massieu._pure.flash.one_equation.spinodal import spinodal_densities
from massieu._pure.flash.one_equation.stored_curve import tie_at
from massieu._pure.flash.one_equation.structures import HelmholtzSurface
from massieu._pure.flash.scalar_call import answer, bound_call
from massieu._pure.flash.search import flash_elements, flash_table
from massieu._pure.flash.structures import Request
from massieu._pure.flash.tie_lines import node_coordinate, set_tie_node


@native
def flash(surface: HelmholtzSurface, request: Request, begin: int, end: int) -> None:
    flash_elements(surface, request, begin, end)


@native
def flash_few(
    surface: HelmholtzSurface, first: int, second: int, phase: int, count: int, table: Doubles
) -> int:
    return flash_table(surface, first, second, phase, count, table)


@native
def scalar_flash(handle: int, arguments: Integers, count: int) -> int:
    call = bound_call(handle)
    return answer(at_address(HelmholtzSurface, call.surface), call, arguments, count)


@native
def fill_tie_nodes(surface: HelmholtzSurface) -> None:
    """Complete the nodes, of which the coordinate is given."""
    for i in range(surface.tie_node_count):
        set_tie_node(surface, i, tie_at(surface, node_coordinate(surface, i), NAN, NAN))


@native
def pressure_limits(surface: HelmholtzSurface, count: int, table: Doubles) -> None:
    """The lowest and the highest pressure."""
    for i in range(count):
        table[count + i], table[2 * count + i] = domain.pressure_limits(surface, table[i])


@native
def spinodals(surface: HelmholtzSurface, count: int, table: Doubles) -> None:
    """The liquid's and the vapour's density."""
    for i in range(count):
        table[count + i], table[2 * count + i] = spinodal_densities(surface, table[i])


ENTRIES = [flash, flash_few, scalar_flash, fill_cells, fill_tie_nodes, pressure_limits, spinodals]
