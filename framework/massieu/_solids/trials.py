"""Trial states at given T and p: a fluid in its own equilibrium, and the rest of the feed as pure solids."""

from __future__ import annotations

import numpy as np

from massieu._mixture.layout import LEAST_AMOUNT, SPLIT_FRACTION
from massieu._numerics.array_roots import Array
from massieu._solids.system import Equilibria, System, label_pieces


def dilute_start(system: System, T: Array, p: Array, z: Array) -> Array:
    """The amounts that an ideal gas holds. A solid's substance is a solvent for the later ones."""
    amounts = z.copy()
    for j, (i, solid) in enumerate(system.freezers):
        solvent = np.delete(amounts, system.components[j:], axis=1).sum(axis=1)
        x = np.exp(system.ln_sublimation_pressure(j, T)) / p
        dilute = (x < 1) & (solid.T_triple > T) & (solvent > 0)
        amounts[dilute, i] = np.minimum(np.maximum(solvent * x / (1 - x), LEAST_AMOUNT), z[:, i])[dilute]
    return amounts


def with_fluid(
    system: System, T: Array, p: Array, z: Array, amounts: Array, dissolved: bool = True
) -> Equilibria:
    """The fluid of these amounts in its own equilibrium, and the rest of the feed as solids.

    h, s and v are the fluid's share alone.
    """
    found, total = system.blank(T, p, z), amounts.sum(axis=1)
    first = system.solids[0]
    gas = (first.solid.T_triple > T) & (p < first.p_triple)
    state, split = system.fluid.flash(T, p, amounts / total[:, None], gas, dissolved)
    mass = amounts @ system.molar_masses
    found["h"], found["s"], found["v"] = mass * state.h, mass * state.s, mass / state.rho
    found["point"], found["status"] = state._point.T, state.status
    found["split"][:, : split.shape[1]] = split
    found["split"][..., SPLIT_FRACTION] *= total[:, None]
    found["has_vapor"] = system.fluid.is_vapor(T, split[:, 0])
    potentials = state._of_components("chemical_potentials")
    for j, i in enumerate(system.components):
        excess = (potentials[:, i] - system.solids[j].at(T, p).g) / (system.R * T)
        found["supersaturation"][:, j] = np.where(system.warmest[j] >= T, excess, -np.inf)
        found["frozen"][:, j] = np.where(amounts[:, i] < z[:, i], z[:, i] - amounts[:, i], np.nan)
    return label_pieces(found)


def add_solids(system: System, found: Equilibria) -> Equilibria:
    """Completes h, s and v."""
    T, p = found["T"], found["p"]
    for tied, frozen in zip(system.solids, found["frozen"].T, strict=True):
        if (k := frozen > 0).any():
            solid = tied.at(T[k], p[k])
            for name, value in (("h", solid.g + T[k] * solid.s), ("s", solid.s), ("v", solid.v)):
                found[name][k] += frozen[k] * value
    return label_pieces(found)


def all_frozen(system: System, T: Array, p: Array, z: Array) -> Equilibria:
    found, amounts = system.blank(T, p, z), z[:, system.components]
    found["frozen"] = np.where(amounts > 0, amounts, np.nan)
    return found
