"""Exact shape factors: those with which a fluid has the reference fluid's alphar and Z (Span, 8.2.2).

Eqs. 8.21 and 8.22 have no root in parts of the two-phase region, which every flash crosses, and they hardly
fix h in a thin gas. So they are solved once, for all stable states together and by least squares. ln theta
and ln phi are kept as Chebyshev series in the reference fluid's state, which are smooth everywhere.
"""

from __future__ import annotations

import functools
from typing import Any

import attrs
import numpy as np
from numpy.polynomial import chebyshev

import massieu as ms

T_TERMS, RHO_TERMS = 8, 6  # of each series

# The reference fluid's states, reduced with its critical point.
COLDEST, HOTTEST, ISOTHERMS = 0.3, 12.0, 48
GAS_STATES, DENSE_STATES = 7, 14  # on each isotherm
THINNEST = 0.02  # over the saturated vapour's density
DENSEST = 3.0  # at Tc; it falls with T, as the range of an equation does
COMPRESSION = 0.25  # a cold liquid's isotherm reaches this far beyond saturation

# A mismatch is the relative shift of T and rho that would remove it. The weights are on that scale.
CURVATURE_WEIGHT, SLOPE_WEIGHT = 5e-4, 5e-3
OUTLIER = 0.01
FIT_TOLERANCE, MOST_EVALUATIONS = 1e-6, 60

# Series that are too steep would map two states of the reference fluid onto one of the fluid. They are
# smoothed further until the map's Jacobian determinant has this value, far beyond any range too.
LEAST_DETERMINANT = 0.5
SMOOTHINGS = 2.0 ** np.arange(12)
CHECKED_STATES = np.meshgrid(np.geomspace(0.02, 6.0, 50), np.linspace(0.001, 5.0, 50))
LN_STEP = 1e-6


def _coordinates(tau: Any, delta: Any) -> tuple[Any, Any]:
    """Between -1 and 1 for every state, so that the series stay bounded."""
    return 1 - 2 / (1 + tau * (0.6 + 0.4 * tau)), 1 - 2 / (1 + delta * (0.5 + 0.25 * delta))


def _polynomials(y: Any, count: int) -> Any:
    """Chebyshev's, of a traced value."""
    rows = [1 + 0 * y, y]
    while len(rows) < count:
        rows.append(2 * y * rows[-1] - rows[-2])
    return np.stack(rows)


def evaluate(coefficients: Any, tau: Any, delta: Any) -> Any:
    """The series whose coefficients are along the last two axes, at one state of the reference fluid."""
    by_T, by_rho = _coordinates(tau, delta)
    return coefficients @ _polynomials(by_rho, RHO_TERMS) @ _polynomials(by_T, T_TERMS)


def _roughness() -> Any:
    """R, for which |R c|^2 is the weighted sum of the squared slopes and curvatures of a series."""
    nodes = chebyshev.chebpts1(2 * T_TERMS)

    def derivative(count: int, order: int) -> Any:
        return chebyshev.chebvander(nodes, count - 1 - order) @ chebyshev.chebder(np.eye(count), order)

    rows = [
        weight * np.kron(derivative(T_TERMS, by_T), derivative(RHO_TERMS, order - by_T))
        for order, weight in ((1, SLOPE_WEIGHT), (2, CURVATURE_WEIGHT))
        for by_T in range(order + 1)
    ]
    return np.linalg.qr(np.vstack(rows), mode="r")


def _basis(tau: Any, delta: Any) -> Any:
    return chebyshev.chebvander2d(*_coordinates(tau, delta), [T_TERMS - 1, RHO_TERMS - 1])


def _is_one_to_one(coefficients: Any) -> bool:
    tau, delta = CHECKED_STATES
    moved = np.stack([_basis(tau * (1 + LN_STEP), delta), _basis(tau, delta * (1 + LN_STEP))], axis=-2)
    slopes = (moved - _basis(tau, delta)[..., None, :]) @ coefficients.reshape(2, -1).T / LN_STEP
    return bool(np.linalg.det(np.eye(2) - slopes).min() >= LEAST_DETERMINANT)


def _stable_states(reference: Any) -> tuple[Any, Any]:
    """tau and delta of the reference fluid's gas, liquid and supercritical states."""
    equation = reference.equation
    tau = np.linspace(HOTTEST**-0.5, COLDEST**-0.5, ISOTHERMS) ** 2
    saturated = reference.saturation(T=equation.T_reducing / tau[tau > 1])
    vapor, liquid = np.ones((2, ISOTHERMS))
    vapor[tau > 1] = saturated.vapor.rho_molar / equation.rho_reducing
    liquid[tau > 1] = saturated.liquid.rho_molar / equation.rho_reducing
    densest = np.maximum(DENSEST * np.minimum(tau, 1) ** 0.3, liquid + COMPRESSION)
    delta = np.vstack(
        [np.linspace(THINNEST * vapor, vapor, GAS_STATES), np.linspace(liquid, densest, DENSE_STATES)]
    )
    return np.broadcast_to(tau, delta.shape).ravel(), delta.ravel()


def _conditions(model: Any, tau: Any, delta: Any) -> tuple[Any, Any]:
    """alphar and Z - 1, and a row of their derivatives by ln tau and ln delta for each."""
    A = model.alphar(tau, delta, order=2)
    return A[0, :2], np.array([[A[1, 0], A[0, 1]], [A[1, 1], A[0, 1] + A[0, 2]]])


@attrs.frozen(eq=False)
class ExactShapeFactors:
    """A fluid's series for ln theta and ln phi, by the reducing states, and the median mismatch."""

    coefficients: Any
    mismatch: float


@functools.lru_cache(maxsize=256)
def solve(fluid: ms.Fluid, reference_fluid: str, theta_slope: float) -> ExactShapeFactors:
    """The start is ln theta = theta_slope ln tau, and phi = 1."""
    from scipy.optimize import least_squares

    model, reference = ms.model(fluid), ms.model(reference_fluid)
    tau, delta = _stable_states(reference)
    T = model.equation.T_reducing / tau
    in_range = (model.T_min <= T) & (model.T_max >= T)
    tau, delta = tau[in_range], delta[in_range]
    wanted, slopes = _conditions(reference, tau, delta)
    scales = np.linalg.norm(slopes, axis=1)
    basis, rough = _basis(tau, delta), _roughness()

    def mapped(coefficients: Any) -> tuple[Any, Any]:
        theta, phi = np.exp(coefficients.reshape(2, -1) @ basis.T)
        return _conditions(model, tau / theta, delta / phi)

    def residuals(coefficients: Any, penalties: Any) -> Any:
        return np.append((mapped(coefficients)[0] - wanted) / scales, penalties @ coefficients)

    def jacobian(coefficients: Any, penalties: Any) -> Any:
        by_factors = np.moveaxis(-mapped(coefficients)[1] / scales[:, None], 1, 2)
        return np.vstack([(by_factors[..., None] * basis[:, None]).reshape(wanted.size, -1), penalties])

    target = np.append(theta_slope * np.log(tau), np.zeros(len(rough)))
    coefficients = np.append(np.linalg.lstsq(np.vstack([basis, rough]), target)[0], np.zeros(len(rough)))
    for smoothing in SMOOTHINGS:
        found = least_squares(
            residuals,
            coefficients,
            jacobian,
            loss="soft_l1",
            f_scale=OUTLIER,
            ftol=FIT_TOLERANCE,
            max_nfev=MOST_EVALUATIONS,
            args=[np.kron(smoothing * np.eye(2), rough)],
        )
        coefficients = found.x
        if _is_one_to_one(coefficients):
            break
    mismatches = abs(found.fun[: wanted.size]).reshape(wanted.shape).max(axis=0)
    return ExactShapeFactors(coefficients.reshape(2, T_TERMS, RHO_TERMS), float(np.median(mismatches)))
