"""Along one isotherm: the density at a given pressure, and the end of a stable branch (Span, 3.3.5.1)."""

from __future__ import annotations

from massieu._codegen.native import call_kernel, log_step, native, stack
from massieu._core.layout import Point
from massieu._numerics.roots import MAX_STEPS, bisect, narrowed, new_bracket, safeguarded_step
from massieu._pure.flash.newton import nudged
from massieu._pure.flash.one_equation.structures import HelmholtzSurface
from massieu._pure.flash.points import from_kernel, mechanically_stable
from massieu._pure.flash.structures import KERNEL_ROWS

DENSITY_TOLERANCE = 1e-13  # relative; the last step is taken too
CLOSED_BRACKET = 1e-15  # a few roundings
MARCH_STEP = 0.03  # relative; no equation's loops are narrower, but for those close to the critical point
MAX_MARCH = 5000
TOWARDS_POLE = 0.3  # a step covers at most this share of the way to the density at which the equation ends
SHORT_OF_POLE = 1e-12
# Below this reduced density, and with dp/drho this near to RT, a gas has no loop and the density may double.
DILUTE, NEARLY_IDEAL = 0.01, 0.02


@native
def evaluate(surface: HelmholtzSurface, T: float, rho: float) -> Point:
    table = stack(KERNEL_ROWS)
    table[0], table[1] = T, rho
    call_kernel(surface.scalar_kernel, 1, surface.scalar_constants, table, 1)
    return from_kernel(table, 0, 1)


@native
def density_between(
    surface: HelmholtzSurface, T: float, p: float, low: float, high: float, guess: float
) -> Point:
    """Newton's method kept inside a bracket. If the root is not in it, this gives the nearer end."""
    rho = min(max(guess if guess > 0 else p / (surface.R * T), low), high)
    bracket = new_bracket(low, high, low > 0)
    point = evaluate(surface, T, rho)
    for _ in range(MAX_STEPS):
        bracket = narrowed(bracket, rho, point.p < p)
        step = (p - point.p) / point.p_rho
        log_step("T = %.12g K: rho = %.12g kg/m3, step %.3g", T, rho, step)
        if abs(step) <= DENSITY_TOLERANCE * rho:
            return nudged(point, 0.0, step / rho)
        if bracket.high - bracket.low <= CLOSED_BRACKET * bracket.high:
            break
        rho, bracket = safeguarded_step(bracket, rho, step)
        point = evaluate(surface, T, rho)
    return point


@native
def _rises(isotherm: tuple[HelmholtzSurface, float], rho: float) -> bool:
    return evaluate(isotherm[0], isotherm[1], rho).p_rho > 0


@native
def march(
    surface: HelmholtzSurface, T: float, rho: float, target: float, step: float, p_stop: float
) -> float:
    """Walk from a stable density towards a target, by relative steps, for as long as dp/drho > 0.

    It ends at the target, at the first density beyond `p_stop`, or at the spinodal. Only walking tells the
    outer branch from a false inner one, on which dp/drho is positive too.
    """
    target = min(target, surface.rho_max * (1 - SHORT_OF_POLE))
    compressing, factor = target > rho, 1 + step
    for _ in range(MAX_MARCH):
        if rho == target:
            break
        if compressing:
            ahead = min(rho * factor, rho + TOWARDS_POLE * (surface.rho_max - rho), target)
        else:
            ahead = max(rho / factor, target)
        point = evaluate(surface, T, ahead)
        if not mechanically_stable(surface, point):
            return bisect(_rises, (surface, T), rho, ahead, 0.0)[0]
        rho = ahead
        if point.p >= p_stop:
            break
        ideal = rho < DILUTE * surface.rho_scale and abs(point.p_rho / (surface.R * T) - 1) < NEARLY_IDEAL
        factor = 2.0 if ideal else 1 + step
    return rho
