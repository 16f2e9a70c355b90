"""Which states beyond an equation's range are given: those that CoolProp gives, unless they are solid."""

from __future__ import annotations

import functools
import operator

from massieu._core.messages import EXTRAPOLATE_HINT
from massieu._core.model import Model
from massieu._core.state import State
from massieu._errors import MassieuError
from massieu.coolprop._config import settings
from massieu.coolprop._pairs import InputPair

MELTING_SLACK = 1e-3  # K; CoolProp's
TRIPLE_SLACK = 1e-2  # K; it holds the states at CoolProp's stored triple pressures, some of which are rounded
HOTTEST = 1.5  # times T_max; CoolProp searches an isobar no further


_is_falling = functools.lru_cache(maxsize=256)(operator.attrgetter("falling"))


def without_hint(error: MassieuError) -> MassieuError:
    """CoolProp's calls have no option to extrapolate."""
    error.args = (str(error).removesuffix(EXTRAPOLATE_HINT),)
    return error


def _is_solid(model: Model, T: float, p: float) -> bool:
    T += MELTING_SLACK
    solid = model.T_min > T
    for segment in model.fluid.melting_line.segments if model.fluid.melting_line else ():
        if segment.T_min <= T <= segment.T_max and p > segment.pressure(T):
            if not _is_falling(segment):
                return True
            solid = False
    return solid


def admits(state: State, pair: InputPair) -> bool:
    """For a state of a pure fluid's reference equation that only extrapolation has found."""
    model, given = state.model, pair.variables
    if settings["DONT_CHECK_PROPERTY_LIMITS"]:
        return True
    if state.Q == state.Q:  # the undercooled liquid boils below the triple point, if T or p and Q ask for it
        return "T" in given or given == {"p", "Q"} or model.T_min - TRIPLE_SLACK < state.T
    if state.T > model.T_max and state.p < model.p_max:
        return "p" not in given or bool(given & {"T", "rho"}) or HOTTEST * model.T_max >= state.T
    if state.rho_molar < model.fluid.rhoc_molar and ("p" not in given or "rho" in given):
        return True
    return not _is_solid(model, state.T, state.p)


def admits_T_and_p(model: Model, T: float, p: float) -> bool:
    """As `admits`, which for these inputs needs no flash."""
    too_hot = T > model.T_max and p < model.p_max
    return too_hot or settings["DONT_CHECK_PROPERTY_LIMITS"] or not _is_solid(model, T, p)
