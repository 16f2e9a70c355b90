"""The vapour fraction along an isotherm or an isobar: its samples, and what it can do between two of them.

The lightest phase's share is a smooth function but for kinks where another phase comes or goes. Where a still
lighter phase appears, the share starts again from zero; in a binary it then passes through all its values at
one T and p. Such a place shows as a jump in the lightest phase's density, even close to a critical end point,
and even if the share is the same on both sides.
"""

from __future__ import annotations

from massieu._codegen.native import inlined, isfinite, isnan, log, native
from massieu._mixture.equilibrium.newton import NewtonSystem, value_and_slope
from massieu._mixture.equilibrium.phases import SavedEquilibrium, reduced_density, save, vapor_fraction
from massieu._mixture.layout import FRACTION, MASS_FRACTION

# The lightest phase is the same at two samples if the trapezoidal rule gives its change of ln delta within
# the first, if the two slopes give changes that agree within the second, and if its ln v_scale changes by
# less than the third.
DENSITY_JUMP, DENSITY_BEND, COMPOSITION_JUMP = 0.01, 0.15, 0.1
# Only a critical point takes so many halvings. Beside it jumps are small, and the first two are cut.
NEAR_CRITICAL, CRITICAL_SHARE = 10, 0.02

# How far a tangent is followed into an interval to bound the share. A cubic needs a third.
SMOOTH_REACH, KINK_REACH = 0.5, 1.5
RESOLVED = 6  # after so many halvings, a kink no longer passes for a jump


class QualitySample(SavedEquilibrium):
    """A (T, p) flash, with properties of its lightest phase. Slopes are by the position."""

    position: float  # ln T or ln p
    status: int
    halvings: int  # that led to the interval before it
    share: float  # 1 for a single phase
    share_slope: float
    ln_delta: float
    ln_delta_slope: float
    ln_v_scale: float
    is_vapor: bool
    is_past_dew_point: bool  # of a component whose liquid the equation has lost


@native
def take_sample(sample: QualitySample, newton: NewtonSystem, by_mass: bool) -> None:
    """Of the current equilibrium, which is sorted, and linearised along the path."""
    state, phases, packing, growth = newton.state, newton.state.phases, 0.0, 0.0
    save(state, sample)
    share, slope = value_and_slope(newton, MASS_FRACTION if by_mass else FRACTION)
    for i in range(state.mixture.n):
        volume = phases.x[i, 0] * state.mixture.vc[i]
        packing, growth = packing + volume, growth + volume * newton.tangent[i]
    sample.share, sample.share_slope = (
        (share, slope if isfinite(slope) else 0.0) if state.count > 1 else (1.0, 0.0)
    )
    sample.ln_delta, sample.ln_v_scale = log(reduced_density(phases, 0)), log(phases.v_scale[0])
    sample.ln_delta_slope = growth / packing if isfinite(growth) else 0.0
    sample.is_vapor = not isnan(vapor_fraction(state, False))


@inlined
def _density_jumps(a: QualitySample, b: QualitySample) -> bool:
    width = b.position - a.position
    first, last = width * a.ln_delta_slope, width * b.ln_delta_slope
    misfit = b.ln_delta - a.ln_delta - 0.5 * (first + last)
    share = 1.0 if b.halvings < NEAR_CRITICAL else CRITICAL_SHARE
    return abs(misfit) > share * DENSITY_JUMP or abs(last - first) > share * DENSITY_BEND


@inlined
def _composition_jumps(a: QualitySample, b: QualitySample) -> bool:
    return abs(b.ln_v_scale - a.ln_v_scale) > COMPOSITION_JUMP


@native
def is_smooth_between(a: QualitySample, b: QualitySample) -> bool:
    """Whether the same phases are at both samples."""
    same_kind = a.count == b.count and a.carried == b.carried
    return same_kind and not (_density_jumps(a, b) or _composition_jumps(a, b))


@inlined
def _along_tangents(a: QualitySample, b: QualitySample, reach: float) -> tuple[float, float]:
    width = reach * (b.position - a.position)
    return a.share + width * a.share_slope, b.share - width * b.share_slope


@inlined
def is_between(Q: float, one: float, other: float) -> bool:
    return min(one, other) <= Q <= max(one, other)


@native
def heads_for(sample: QualitySample, position: float, Q: float) -> bool:
    """Whether the share may reach Q on the way to a place where the flash has failed."""
    ahead = sample.share + KINK_REACH * (position - sample.position) * sample.share_slope
    return sample.count > 1 and is_between(Q, sample.share, ahead)


@native
def crosses_once(a: QualitySample, b: QualitySample, Q: float) -> bool:
    """Whether the share is smooth and passes through Q without turning back to it."""
    after_a, before_b = _along_tangents(a, b, SMOOTH_REACH)
    crossings = int(is_between(Q, a.share, after_a)) + int(is_between(Q, before_b, b.share))
    return crossings + int(is_between(Q, after_a, before_b)) == 1 and is_smooth_between(a, b)


@native
def may_reach(a: QualitySample, b: QualitySample, Q: float) -> bool:
    """Whether a vapour may have the share Q between two samples."""
    if not (a.is_vapor or b.is_vapor) or (a.is_past_dew_point and b.is_past_dew_point):
        return False
    if Q == 1 and min(a.count, b.count) > 1:
        return False
    smooth = is_smooth_between(a, b)
    if smooth and (a.count == 1 or Q == 0):
        return False
    after_a, before_b = _along_tangents(a, b, SMOOTH_REACH if smooth else KINK_REACH)
    if (a.count > 1 and is_between(Q, a.share, after_a)) or (
        b.count > 1 and is_between(Q, before_b, b.share)
    ):
        return True
    appears, coarse = _density_jumps(a, b), b.halvings < RESOLVED
    if appears or (coarse and _composition_jumps(a, b)):
        if Q <= (a.share if a.ln_delta < b.ln_delta else b.share):
            return True
        if not (coarse and a.is_vapor and b.is_vapor):
            return False
    elif _composition_jumps(a, b):  # two phases have changed places
        return False
    return is_between(Q, a.share, b.share)
