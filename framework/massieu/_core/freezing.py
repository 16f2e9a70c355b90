"""Whether a component of a fluid state would freeze out: the stability test against pure solids."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._core.solid import TiedSolid, find_solid, tie
from massieu._interface.fluid import Fluid
from massieu._interface.solid import Solid

Array = NDArray[np.float64]

NOTICEABLE = 1e-6  # in ln f: a supersaturation that no rounding of the triple point explains
# A solid is looked for up to this factor above its T_max, since a cubic's melting line of ice rises.
SUPERHEATING = 1.1
# Without a solid's equation its entropy of melting is taken as R, which few substances fall short of.
LEAST_MELTING_ENTROPY = 1.0
LEAST_SUPERCOOLING = 1e-4  # relative; the interpolated melting line is better than this
LINE_POINTS = 400


def pure_model(model: Any, component: int) -> Any:
    """The fluid-only model of one component, with the same equation and zero."""
    return model._fluid_only._with_stand_in()._with_fractions(np.eye(len(model._components))[component])


def solid_of(model: Any, component: int) -> Solid | None:
    fluid = model._components[component]
    return find_solid(fluid, model._catalogue) if isinstance(fluid, Fluid) else None


def tied_solid(model: Any, component: int, solid: Solid) -> TiedSolid:
    return tie(solid, pure_model(model, component))


def warmest(model: Any, solid: Solid) -> float:
    """The temperature up to which the solid is looked for. Without a liquid, nothing else would end it."""
    return SUPERHEATING * solid.T_max if model._has_liquid else solid.T_triple


@functools.lru_cache(maxsize=256)
def _rising_melting_line(fluid: Fluid) -> tuple[Array, Array]:
    segments = [s for s in fluid.melting_line.segments if not s.falling] if fluid.melting_line else []
    T = [np.geomspace(s.T_min, s.T_max, LINE_POINTS) for s in segments]
    p = [s.pressure(points) for s, points in zip(segments, T, strict=True)]
    if not segments:
        return np.zeros(1), np.array([fluid.T_min])
    order = np.argsort(np.concatenate(p))
    return np.concatenate(p)[order], np.concatenate(T)[order]


def published_melting_point(fluid: Fluid, p: Any) -> Any:
    """On the part of the fluid's melting line that rises; without a line, its lowest temperature."""
    return np.interp(p, *_rising_melting_line(fluid))


def freezes_by_estimate(state: Any, component: int, wanted: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether its activity exceeds the ideal solubility of its solid. The state has one axis."""
    model, found = state.model, np.zeros(state.shape, bool)
    fluid = model._components[component]
    if not isinstance(fluid, Fluid) or not model._has_liquid:
        return found
    supercooling = published_melting_point(fluid, state.p) / state.T - 1
    if (cold := wanted & (supercooling > LEAST_SUPERCOOLING) & (state.x[:, component] > 0)).any():
        part = state[cold]
        options = {"phase": "liquid", "extrapolate": True, "errors": "nan"}
        liquid = pure_model(model, component).state(T=part.T, p=part.p, **options)
        potential = part._of_components("chemical_potentials")[:, component]
        ln_activity = (potential - liquid.g_molar) / (model.gas_constant * part.T)
        found[cold] = ln_activity > -LEAST_MELTING_ENTROPY * supercooling[cold]
    return found


def supersaturation(state: Any, component: int, solid: Solid) -> Array:
    """ln of the fugacity over the solid's; NaN where the solid's equation does not apply. One axis."""
    model, found = state.model, np.full(state.shape, np.nan)
    applies = (warmest(model, solid) >= state.T) & (state.p <= solid.p_max) & (state.x[:, component] > 0)
    if applies.any():
        part = state if applies.all() else state[applies]
        frozen = tied_solid(model, component, solid).at(part.T, part.p)
        potential = part._of_components("chemical_potentials")[:, component]
        found[applies] = (potential - frozen.g) / (model.gas_constant * part.T)
    return found


@np.errstate(all="ignore")
def frozen_components(state: Any) -> dict[str, NDArray[np.bool_]]:
    """For the name of each component, in which of the flattened elements it would freeze out."""
    flat, model, found = state._as_array(), state.model, {}
    for i, fluid in enumerate(model._components):
        solid = solid_of(model, i)
        excess = supersaturation(flat, i, solid) if solid else np.full(flat.shape, np.nan)
        found[fluid.name] = (excess > NOTICEABLE) | freezes_by_estimate(flat, i, np.isnan(excess))
    return found


def would_freeze(state: Any) -> Any:
    names = np.empty(math.prod(state.shape), object)
    names.fill(())
    for name, frozen in frozen_components(state).items():
        for k in np.flatnonzero(frozen):
            names[k] += (name,)
    return names.reshape(state.shape) if state.shape else names[0]


def warning(model: Any, name: str, where: str = "") -> str:
    """For a component that would freeze out."""
    solid = solid_of(model, [fluid.name for fluid in model._components].index(name))
    advice = f"; solids=True adds {solid.name}" if solid and not model.solids else ""
    return f"{name} would freeze out{where}, so the fluid is metastable{advice}"
