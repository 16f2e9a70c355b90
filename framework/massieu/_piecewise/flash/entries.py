"""What Python calls. A table has rows of inputs, and gets one more row of results."""

from __future__ import annotations

from massieu._codegen.memory import Doubles, Integers
from massieu._codegen.native import at_address, native
from massieu._piecewise.flash import vectorised  # noqa: F401 (it overrides the interface)
from massieu._piecewise.flash.regions import at_pressure, owner
from massieu._piecewise.flash.structures import PiecewiseSurface
from massieu._piecewise.flash.ties import tie_of_regions
from massieu._pure.flash.scalar_call import answer, bound_call
from massieu._pure.flash.search import flash_elements, flash_table
from massieu._pure.flash.structures import Request
from massieu._pure.flash.tie_lines import node_coordinate, set_tie_node


@native
def flash(surface: PiecewiseSurface, request: Request, begin: int, end: int) -> None:
    flash_elements(surface, request, begin, end)


@native
def flash_few(
    surface: PiecewiseSurface, first: int, second: int, phase: int, count: int, table: Doubles
) -> int:
    return flash_table(surface, first, second, phase, count, table)


@native
def scalar_flash(handle: int, arguments: Integers, count: int) -> int:
    call = bound_call(handle)
    return answer(at_address(PiecewiseSurface, call.surface), call, arguments, count)


@native
def owners(surface: PiecewiseSurface, count: int, table: Doubles) -> None:
    """From T, p and the side: the region, or -1."""
    for i in range(count):
        table[3 * count + i] = owner(surface, table[i], table[count + i], int(table[2 * count + i]), False)


@native
def densities(surface: PiecewiseSurface, count: int, table: Doubles) -> None:
    """From T, p, the side and the region: the density."""
    for i in range(count):
        side, k = int(table[2 * count + i]), int(table[3 * count + i])
        table[4 * count + i] = at_pressure(surface, k, table[i], table[count + i], side).rho


@native
def fill_stretch(surface: PiecewiseSurface, stretch: int) -> None:
    """Complete its tie nodes, of which the temperature is given."""
    liquid, vapor = surface.liquid_regions[stretch], surface.vapor_regions[stretch]
    for i in range(surface.stretch_ends[stretch - 1] if stretch else 0, surface.stretch_ends[stretch]):
        set_tie_node(surface, i, tie_of_regions(surface, node_coordinate(surface, i), liquid, vapor))


ENTRIES = [flash, flash_few, scalar_flash, owners, densities, fill_stretch]
