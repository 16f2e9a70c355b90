"""First derivatives of a whole system of fluids and solids that stays in equilibrium.

The unknowns are the changes of p, of each mu_i/T and of the amounts in each phase. T and v are independent,
which they remain where T and p are tied by the phase rule. At a triple point T cannot change, and the results
are NaN.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from massieu._core.fields import Field
from massieu._mixture import engine
from massieu._numerics.array_roots import Array


class Response(NamedTuple):
    """A phase's share and molar properties. `curvature` is d(mu_i/RT)/dln n_j at constant T and p."""

    fraction: Array
    x: Array
    partial_v: Array
    partial_h: Array
    curvature: Array
    cp: Array
    v_T: Array
    v_p: Array


def _mechanical(point: Array, mass: Array) -> tuple[Array, Array, Array]:
    """cp, (dv/dT)_p and (dv/dp)_T."""
    T, rho, p_T, p_rho = (point[k] for k in (Field.T, Field.rho, Field.p_T, Field.p_rho))
    v_p = -mass / (rho**2 * p_rho)
    return mass * point[Field.cv] - T * p_T**2 * v_p, -p_T * v_p, v_p


def of_solution(model: Any, T: Array, fraction: Array, rho_molar: Array, x: Array) -> Response:
    """Of fluid phases of a mixture. T broadcasts against the others."""
    own = engine.evaluate(model._compiled, T, rho_molar, x, hessian=True)
    cp, v_T, v_p = _mechanical(own.point, x @ model.molar_masses)
    v, h = own.partial_volume, own.partial_enthalpy + model.molar_masses * model._offsets[0]
    expansion = v[..., :, None] * v[..., None, :] / (v_p * model.gas_constant * T)[..., None, None]
    curvature = (own.hessian + expansion) * x[..., None, :] + np.eye(x.shape[-1])
    return Response(fraction, x, v, h, curvature, cp, v_T, v_p)


def response(phase: Any, *, is_solution: bool) -> Response:
    """Of an array of phases with one axis. One that is absent has an `x` of zero."""
    x, mass, point = phase.x, phase.molar_mass, phase._point
    if is_solution:
        fields = of_solution(phase.model, phase.T, phase.fraction, phase.rho_molar, x)
    else:
        v, h = ((mass * value)[:, None] * x for value in (1 / point[Field.rho], point[Field.h]))
        fields = Response(
            phase.fraction, x, v, h, np.zeros((*x.shape, x.shape[-1])), *_mechanical(point, mass)
        )
    present = phase.fraction > 0
    return Response(*(np.where(present.reshape(-1, *[1] * (f.ndim - 1)), f, 0.0) for f in fields))


def solved(matrix: Array, right: Array) -> Any:
    """Many linear systems; NaN for a singular one."""
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        singular = ~(abs(np.linalg.det(matrix)) > 0)[:, None, None]
        return np.where(
            singular, np.nan, np.linalg.solve(np.where(singular, np.eye(matrix.shape[1]), matrix), right)
        )


def fluid_slopes(phases: Response, T: Array, p: Array, R: float, varied: Any) -> tuple[Array, Array, Array]:
    """Of fluid phases that stay in equilibrium: the changes of each mu_i/RT, of H and of V.

    The phases lie along the second axis. The results' last axis is that of the causes: a unit change of ln T,
    of ln p, and of ln of the amount of each `varied` component.
    """
    count, several, n = phases.x.shape
    moles, RT = phases.fraction[..., None] * phases.x, (R * T)[:, None, None]
    direct = np.zeros((count, several, n, 2 + len(varied)))
    growth: Array = np.zeros((count, 1, n, 2 + len(varied)))
    direct[..., 0], direct[..., 1] = -phases.partial_h / RT, phases.partial_v * p[:, None, None] / RT
    growth[:, 0, varied, 2 + np.arange(len(varied))] = 1.0
    if several > 1:  # the unknowns are the changes of ln of each phase's moles
        shares = np.where(moles.any(axis=1, keepdims=True), moles / moles.sum(axis=1, keepdims=True), 1.0)
        matrix = np.zeros((count, several, n, several, n))
        matrix[:, 0] = shares[:, None] * np.eye(n)[:, None]
        for k in range(1, several):
            matrix[:, k, :, k], matrix[:, k, :, 0] = phases.curvature[:, k], -phases.curvature[:, 0]
        right, size = np.concatenate([growth, direct[:, :1] - direct[:, 1:]], axis=1), several * n
        growth = solved(matrix.reshape(count, size, size), right.reshape(count, size, -1)).reshape(
            right.shape
        )
    H, V = (np.einsum("eki,ekic->ec", moles * each, growth) for each in (phases.partial_h, phases.partial_v))
    volume = (moles * phases.partial_v).sum(axis=(1, 2))
    cp, v_T, v_p = ((phases.fraction * each).sum(axis=1) for each in (phases.cp, phases.v_T, phases.v_p))
    H[:, 0] += T * cp
    H[:, 1] += p * (volume - T * v_T)
    V[:, 0] += T * v_T
    V[:, 1] += p * v_p
    return direct[:, 0] + phases.curvature[:, 0] @ growth[:, 0], H, V


def whole_system(phases: list[Response], z: Array, T: Array, R: float) -> tuple[Array, Array, Array]:
    """(dp/dT)_v, (dp/dv)_T and cv, per mole."""
    count, n = z.shape
    size, each = n * len(phases) + n + 1, np.arange(n)
    potentials, pressure = slice(size - n - 1, size - 1), size - 1
    v = np.sum([phase.fraction * (phase.partial_v * phase.x).sum(axis=1) for phase in phases], axis=0)
    RT, p_scale = (R * T)[:, None], R * T / v
    # The columns of `right` are a unit change of ln T and one of ln v.
    matrix, right = np.zeros((count, size, size)), np.zeros((count, size, 2))
    right[:, pressure, 1] = 1.0
    for k, phase in enumerate(phases):
        own, held = slice(n * k, n * k + n), phase.x > 0
        # For a phase's unknowns, x_i times each is the change of its moles of i.
        matrix[:, own, own] = np.where(held[..., None], phase.curvature, np.eye(n))
        matrix[:, n * k + each, size - n - 1 + each] = -1.0 * held
        matrix[:, own, own] /= np.where(phase.fraction > 0, phase.fraction, 1.0)[:, None, None]
        matrix[:, own, pressure] = held * phase.partial_v / v[:, None]
        right[:, own, 0] = held * phase.partial_h / RT
        matrix[:, size - n - 1 + each, n * k + each] = np.where(z > 0, phase.x / z, 0.0)
        matrix[:, pressure, own] = phase.partial_v * phase.x / v[:, None]
        matrix[:, pressure, pressure] += phase.fraction * phase.v_p * p_scale / v
        right[:, pressure, 0] -= phase.fraction * phase.v_T * T / v
    matrix[:, potentials, potentials] += (z == 0)[..., None] * np.eye(n)
    invariant = np.sum([phase.fraction > 0 for phase in phases], axis=0) > (z > 0).sum(axis=1) + 1
    matrix[invariant] = np.eye(size)
    changes = np.where(invariant[:, None, None], np.nan, np.linalg.solve(matrix, right))
    p_T, p_v = changes[:, pressure, 0] * p_scale / T, changes[:, pressure, 1] * p_scale / v
    cv = sum(
        phase.fraction * (phase.cp - T * phase.v_T * p_T)
        + (phase.partial_h * phase.x * changes[:, n * k : n * k + n, 0]).sum(axis=1) / T
        for k, phase in enumerate(phases)
    )
    return p_T, p_v, np.asarray(cv)
