"""The equilibrium of fluids and pure solids at given T and p: the saturated fluid, or else none at all."""

from __future__ import annotations

import numpy as np

from massieu._core.layout import NOT_CONVERGED, OK
from massieu._mixture.layout import NOISY, SATURATED
from massieu._numerics.array_roots import Array
from massieu._solids.fluids import Mask, MixtureFluidPhases
from massieu._solids.system import Equilibria, System
from massieu._solids.trials import add_solids, all_frozen, dilute_start, with_fluid

# Relative, in p. On a line of ice and two nearly pure fluids, rounding decides which of those a trial finds.
NUDGES = (-1e-10, 1e-9)
# Far from its lines a pure solid is taken as stable: the fluid's equation may have no value, or a wild one.
SURE_SLOPE, SURE_FACTOR = 0.9, 2.0  # on the estimated sublimation curve
DEEPEST_EUTECTIC = 0.6  # of the lowest triple temperature
SURE_SUPERCOOLING = 0.87  # of the triple temperature; ice Ih melts down to 0.92


def _surely_frozen(system: System, T: Array, p: Array, z: Array) -> Mask:
    """Whether each component that is present is far within the region of its own solid."""
    sure = z == 0
    for j, (i, solid) in enumerate(system.freezers):
        sublimation = SURE_FACTOR * np.exp(system.ln_sublimation_pressure(j, T, SURE_SLOPE))
        liquid = (p >= system.solids[j].p_triple) & (SURE_SUPERCOOLING * solid.T_triple < T)
        sure[:, i] |= (solid.T_triple > T) & (p > sublimation) & ~liquid
    return sure.all(axis=1)


def _no_fluid_is_stable(system: System, found: Equilibria) -> Mask:
    """A fluid that is saturated with every component shows that no fluid lies below the solids' plane."""
    saturated, excess = found["z"] == 0, found["supersaturation"]
    saturated[:, system.components] |= excess > np.where(np.isnan(found["frozen"]), -SATURATED, -NOISY)
    return saturated.all(axis=1) & (excess > 0).any(axis=1)


def _saturated_fluid(system: System, T: Array, p: Array, z: Array) -> Equilibria:
    """Freezes out as much of each solid as the fluid cannot hold."""
    if not isinstance(system.fluid, MixtureFluidPhases):
        return with_fluid(system, T, p, z, z)
    g = np.transpose([tied.at(T, p).g for tied in system.solids])
    g, start = np.where(system.warmest >= T[:, None], g, np.inf), dilute_start(system, T, p, z)
    found = with_fluid(system, T, p, z, system.fluid.solubilities(T, p, z, start, system.components, g))
    excess = np.where(np.isnan(found["frozen"]), found["supersaturation"], abs(found["supersaturation"]))
    unsolved = (found["status"] == OK) & (excess > NOISY).any(axis=1) & ~_no_fluid_is_stable(system, found)
    found["status"][unsolved] = NOT_CONVERGED
    return found


def flash_tp(system: System, T: Array, p: Array, z: Array) -> Equilibria:
    found, sure = all_frozen(system, T, p, z), _surely_frozen(system, T, p, z)
    # Several solids may have a eutectic liquid, so their fluid is tried all the same.
    T_triple = np.where(z[:, system.components] > 0, [solid.T_triple for _, solid in system.freezers], np.inf)
    (k,) = np.nonzero(~sure | (((z > 0).sum(axis=1) > 1) & (DEEPEST_EUTECTIC * T_triple.min(axis=1) < T)))
    if k.size:
        trial = _saturated_fluid(system, T[k], p[k], z[k])
        for nudge in NUDGES:
            if (again := trial["status"] == NOT_CONVERGED).any():
                trial[again] = _saturated_fluid(system, T[k[again]], (1 + nudge) * p[k[again]], z[k[again]])
        failed = trial["status"] != OK
        has_fluid = np.where(failed, ~sure[k], ~_no_fluid_is_stable(system, trial))
        found[k[has_fluid]] = trial[has_fluid]
    return add_solids(system, found)
