"""The feed, and the set of phases that the solvers bring into equilibrium."""

from __future__ import annotations

from typing import Any

import numpy as np

from massieu._codegen.memory import WIDTH, Block, Doubles, Struct
from massieu._codegen.native import NAN, inlined, native, spread, sqrt
from massieu._mixture.derivatives.layout import MixtureConstants
from massieu._mixture.derivatives.mixing_rules import normalize
from massieu._mixture.equilibrium.density import PhaseBatch
from massieu._mixture.layout import DENSE_LIQUID, MAX_PHASES

SPARE_LANE = WIDTH - 1  # no phase is in it, since there are fewer


class Feed(Struct):
    """The overall composition, the range that goes with it, and the states that are wanted."""

    z: Doubles
    ln_z: Doubles
    molar_mass: float
    T_low: float
    T_high: float
    p_high: float
    phase: int  # STABLE, or an imposed one
    T_triple: Doubles  # of each component
    own_T_max: Doubles  # of each component, where that is below the range that the equation states
    refusal: int  # why a state was refused
    frozen: int  # the component that is the cause, if one is


class Equilibrium(Struct):
    """The current estimate, on which all solvers work. Its phases are the first `count` lanes."""

    mixture: MixtureConstants
    feed: Feed
    phases: PhaseBatch
    count: int
    T: float
    p: float
    fractions: Doubles
    carried: int  # one bit for each trace that is the same in all phases; see `freezing`


class SavedEquilibrium(Struct):
    """A copy from which an Equilibrium can be evaluated again."""

    count: int
    T: float
    p: float
    fractions: Doubles
    carried: int
    rho: Doubles
    ln_x: Doubles  # phase by phase


def new_equilibrium(phases: Block) -> Block:
    mixture = phases["mixture"]
    feed = Block(Feed, **{name: np.zeros(mixture["n"]) for name in ("z", "ln_z", "T_triple", "own_T_max")})
    return Block(Equilibrium, mixture=mixture, feed=feed, phases=phases, fractions=np.zeros(WIDTH))


def new_saved(n: int, count: int = 1, kind: type[SavedEquilibrium] = SavedEquilibrium) -> Block:
    def fields() -> dict[str, Any]:
        sizes = {"fractions": MAX_PHASES, "rho": MAX_PHASES, "ln_x": MAX_PHASES * n}
        return {name: np.zeros(size) for name, size in sizes.items()}

    return Block.several(kind, [fields() for _ in range(count)])


@native
def save(state: Equilibrium, saved: SavedEquilibrium) -> None:
    n = state.mixture.n
    saved.count, saved.T, saved.p, saved.carried = state.count, state.T, state.p, state.carried
    for k in range(state.count):
        saved.fractions[k], saved.rho[k] = state.fractions[k], state.phases.rho[k]
        for i in range(n):
            saved.ln_x[k * n + i] = state.phases.ln_x[i, k]


@native
def load(state: Equilibrium, saved: SavedEquilibrium) -> None:
    n = state.mixture.n
    state.count, state.T, state.p, state.carried = saved.count, saved.T, saved.p, saved.carried
    for k in range(state.count):
        state.fractions[k], state.phases.rho[k] = saved.fractions[k], saved.rho[k]
        for i in range(n):
            state.phases.ln_x[i, k] = saved.ln_x[k * n + i]


@inlined
def is_carried(state: Equilibrium, i: int) -> bool:
    return state.carried >> i & 1 == 1


@inlined
def has_negative_cv(state: Equilibrium) -> bool:
    """Of evaluated phases, taken together."""
    cv = 0.0
    for k in range(state.count):
        cv += state.fractions[k] * state.phases.cv[k]
    return cv <= 0


@inlined
def reduced_density(batch: PhaseBatch, k: int) -> float:
    return batch.rho[k] * batch.v_scale[k]


@native
def copy_phase(source: PhaseBatch, k: int, target: PhaseBatch, j: int) -> None:
    """Composition, density and ln f."""
    for i in range(source.mixture.n):
        target.x[i, j] = source.x[i, k]
        target.ln_x[i, j] = source.ln_x[i, k]
        target.ln_f[i, j] = source.ln_f[i, k]
    target.rho[j] = source.rho[k]
    target.side[j] = source.side[k]
    target.v_scale[j] = source.v_scale[k]
    target.last_delta[j] = source.last_delta[k]
    target.last_T_scale[j] = source.last_T_scale[k]


@native
def add_phase(state: Equilibrium, source: PhaseBatch, lane: int) -> None:
    """As an incipient phase, of no amount."""
    copy_phase(source, lane, state.phases, state.count)
    state.fractions[state.count] = 0.0
    state.count += 1


@native
def drop_phase(state: Equilibrium, k: int) -> None:
    """The others keep their order."""
    state.count -= 1
    for j in range(k, state.count):
        copy_phase(state.phases, j + 1, state.phases, j)
        state.fractions[j] = state.fractions[j + 1]


@native
def replace_by_last_phase(state: Equilibrium, k: int) -> None:
    state.count -= 1
    copy_phase(state.phases, state.count, state.phases, k)
    state.fractions[k] = state.fractions[state.count]


@native
def phase_difference(phases: PhaseBatch, k: int, j: int) -> float:
    """The largest difference between two phases in ln x or, roughly, in ln rho."""
    most = 2 * abs(phases.rho[k] - phases.rho[j]) / (phases.rho[k] + phases.rho[j])
    for i in range(phases.mixture.n):
        most = max(most, abs(phases.ln_x[i, k] - phases.ln_x[i, j]))
    return most


@native
def has_similar_phases(state: Equilibrium, difference: float) -> bool:
    for k in range(state.count):
        for j in range(k):
            if phase_difference(state.phases, k, j) < difference:
                return True
    return False


@native
def scale_hessian(phases: PhaseBatch, k: int, matrix: Doubles, scales: Doubles) -> None:
    """Of A/RT at constant T and V, times the scales sqrt(x): its lower triangle."""
    n = phases.mixture.n
    for i in range(n):
        scales[i] = sqrt(phases.x[i, k])
        for j in range(i + 1):
            matrix[i * n + j] = phases.hessian[i * n + j, k] * scales[i] * scales[j] + (i == j)


@native
def lightest(state: Equilibrium) -> int:
    """By reduced density: the molar density and the mass density can each put the liquid first."""
    best = 0
    for k in range(1, state.count):
        if reduced_density(state.phases, k) < reduced_density(state.phases, best):
            best = k
    return best


@native
def sort_phases(state: Equilibrium) -> None:
    """The lightest first. Only what `copy_phase` copies moves along."""
    phases, fractions = state.phases, state.fractions
    for end in range(state.count - 1, 0, -1):
        for k in range(end):
            if reduced_density(phases, k) > reduced_density(phases, k + 1):
                copy_phase(phases, k, phases, SPARE_LANE)
                copy_phase(phases, k + 1, phases, k)
                copy_phase(phases, SPARE_LANE, phases, k + 1)
                fractions[k], fractions[k + 1] = fractions[k + 1], fractions[k]


@native
def vapor_fraction(state: Equilibrium, by_mass: bool) -> float:
    """The lightest phase's share, or NaN if that is a liquid too."""
    mixture, phases, k = state.mixture, state.phases, lightest(state)
    Tc, mass = 0.0, 0.0
    for i in range(mixture.n):
        Tc, mass = Tc + phases.x[i, k] * mixture.Tc[i], mass + phases.x[i, k] * mixture.molar_masses[i]
    if Tc > state.T and reduced_density(phases, k) > DENSE_LIQUID:
        return NAN
    return state.fractions[k] * (mass / state.feed.molar_mass if by_mass else 1.0)


@native
def pseudo_critical(state: Equilibrium) -> tuple[float, float]:
    """The feed's temperature by Li's rule, and its molar volume."""
    mixture, z, moment, volume = state.mixture, state.feed.z, 0.0, 0.0
    for i in range(mixture.n):
        moment, volume = moment + z[i] * mixture.vc[i] * mixture.Tc[i], volume + z[i] * mixture.vc[i]
    return moment / volume, volume


@native
def predict_densities(batch: PhaseBatch) -> None:
    """Normalise a new ln x, and guess each density from the partial molar volumes of the old phase."""
    normalize(batch)
    dp_dn = spread(0.0)
    for i in range(batch.mixture.n):
        dp_dn += batch.x[i] * batch.dp_dn[i]
    batch.rho[...] = batch.rho * (1.0 + batch.shift) * batch.dp_drho / dp_dn
