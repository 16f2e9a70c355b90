"""Newton's method for the T and rho at which one phase has two given values.

For the variables a and b, each step solves

    (da/dlnT) dT + (da/dlnrho) drho = a_given - a
    (db/dlnT) dT + (db/dlnrho) drho = b_given - b

for the relative changes dT and drho.
"""

from __future__ import annotations

from massieu._codegen.native import inlined, isfinite, log_step, native
from massieu._core.layout import Point
from massieu._pure.flash.interface import after_newton_step
from massieu._pure.flash.points import gradient, nowhere
from massieu._pure.flash.solutions import mismatch
from massieu._pure.flash.structures import Search

ITERATIONS = 10  # from a start in the mesh, three are usual
LARGEST_T_STEP, LARGEST_RHO_STEP = 0.2, 0.5  # relative; longer ones leap across the two-phase region
CONVERGED = 1e-10  # a step this small is taken linearly, with an error of its square
# cp is not corrected for that last step, and goes as 1/(dp/drho). So once (dp/drho)/RT falls below the first
# of these the step has to shrink with it, though not below the second factor, where rounding takes over.
SOFT_ISOTHERM, STRICTEST = 0.1, 1e-4
STALLED = 100  # an iteration that stops improving within this many roundings has converged


@inlined
def newton_step(point: Point, first: int, a_given: float, second: int, b_given: float) -> tuple[float, float]:
    """The relative changes of T and rho."""
    a, a_T, a_rho = gradient(point, first)
    b, b_T, b_rho = gradient(point, second)
    da, db, inverse = a_given - a, b_given - b, 1 / (a_T * b_rho - a_rho * b_T)
    return (da * b_rho - db * a_rho) * inverse, (db * a_T - da * b_T) * inverse


@inlined
def damped(point: Point, dT: float, drho: float) -> tuple[float, float]:
    """The next T and rho. A long step is shortened in its own direction."""
    length = max(abs(dT) * (1 / LARGEST_T_STEP), abs(drho) * (1 / LARGEST_RHO_STEP))
    share = 1 / length if length > 1 else 1.0
    return point.T + point.T * dT * share, point.rho + point.rho * drho * share


@inlined
def converged(R: float, point: Point, dT: float, drho: float) -> bool:
    RT = R * point.T
    allowed = min(RT, max(point.p_rho * (1 / SOFT_ISOTHERM), STRICTEST * RT))
    return (abs(dT) + abs(drho)) * RT <= CONVERGED * allowed


@inlined
def nudged(point: Point, dT: float, drho: float) -> Point:
    """The state after a very small step, without another evaluation."""
    T, rho, p, h, s, Q, p_T, p_rho, cv = point
    dp = T * p_T * dT + rho * p_rho * drho
    v = 1 / rho
    ds = cv * dT - p_T * v * drho
    p_T, p_rho = p_T + p_T * drho, p_rho + p_rho * dT  # as an ideal gas's move, so that its cp stays exact
    return Point(T + T * dT, rho + rho * drho, p + dp, h + T * ds + v * dp, s + ds, Q, p_T, p_rho, cv)


@native
def iterate(search: Search, point: Point, iterations: int, untested: int, allowed: float) -> Point:
    """The state with the search's inputs that Newton's method reaches from a point, or NaN.

    Where the inputs hardly fix the state, rounding keeps the steps long, and the best state on the way
    counts if its mismatch is `allowed`. To save time, the first `untested` states do not compete for that.
    """
    surface, best, least = search.surface, nowhere(), allowed
    for iteration in range(iterations):
        dT, drho = newton_step(point, search.first, search.first_value, search.second, search.second_value)
        log_step("T = %.12g K, rho = %.12g kg/m3; steps %.3g, %.3g", point.T, point.rho, dT, drho)
        if converged(surface.R, point, dT, drho):
            return nudged(point, dT, drho)
        missing = mismatch(search, point) if iteration >= untested else allowed
        if missing < least:
            best, least = point, missing
        elif least < min(STALLED * surface.rounding, allowed) or not isfinite(dT + drho):
            return best
        if iteration + 1 < iterations:
            point = after_newton_step(search, point, dT, drho)
    return best if least <= surface.rounding else nowhere()
