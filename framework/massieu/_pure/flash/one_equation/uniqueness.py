"""Whether a pair of inputs can have only one solution, so that the search may stop at the first."""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import inlined, offset
from massieu._core.layout import DENSITY, ENERGY, ENTHALPY, ENTROPY, PRESSURE, QUALITY, TEMPERATURE, VARIABLES
from massieu._pure.flash.one_equation.structures import HelmholtzSurface

# Between these multiples of the top temperature, published curves and the equation disagree the most.
OVERLAP_FROM, OVERLAP_TO = 0.98, 1.02


@inlined
def _box(surface: HelmholtzSurface, first: int, second: int) -> Doubles:
    return offset(surface.multivalued, 4 * (first * VARIABLES + second))


@inlined
def is_multivalued(surface: HelmholtzSurface, first: int, a: float, second: int, b: float) -> bool:
    """Whether the values are among those at which the mesh has shown the pair's Jacobian to change sign."""
    box = _box(surface, first, second)
    return (box[0] <= a) & (a <= box[1]) & (box[2] <= b) & (b <= box[3])


@inlined
def is_unique(surface: HelmholtzSurface, first: int, a: float, second: int, b: float) -> bool:
    if first == TEMPERATURE and (second == PRESSURE or second == DENSITY):
        return True
    # In (T, h), (T, u) and (h, u), a dilute gas has an extremum that no mesh resolves.
    throttling = first != PRESSURE and (second == ENTHALPY or second == ENERGY)
    return second != QUALITY and not throttling and not is_multivalued(surface, first, a, second, b)


@inlined
def is_always_unique(surface: HelmholtzSurface, first: int, second: int) -> bool:
    """Whatever the values. A corner of the pair's box is multivalued if any value is, and NaN if none."""
    box = _box(surface, first, second)
    return is_unique(surface, first, box[0], second, box[2])


@inlined
def may_overlap(surface: HelmholtzSurface, first: int, second: int, T: float) -> bool:
    """Published bubble and dew curves do not quite fit the equation, so two phases may have one's values."""
    if not surface.pseudo_pure or first == PRESSURE or second == PRESSURE or OVERLAP_TO * surface.T_top < T:
        return False
    return (second == ENTROPY and first != TEMPERATURE) or not OVERLAP_FROM * surface.T_top_liquid > T


@inlined
def is_flat_in_liquid(first: int, second: int) -> bool:
    """du = T ds + p drho/rho^2, so at low pressure u and s hardly tell two liquid states apart."""
    return first == ENERGY and second == ENTROPY
