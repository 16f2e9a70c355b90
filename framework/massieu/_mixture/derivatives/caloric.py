"""Derivatives by temperature, which also acts through the factors f_i(T) of the mixing sums.

u = u_ideal - RT alphar_t,    s = s_ideal - R (alphar + alphar_t),    (dp/dT)_rho = rho R (Z + alphar_tr)
"""

from __future__ import annotations

from massieu._codegen.memory import Lanes
from massieu._codegen.native import inlined, item, native, offset, spread
from massieu._mixture.derivatives.alphar import evaluate_alphar, evaluate_pressure, results
from massieu._mixture.derivatives.fugacity import add_by_moles, evaluate_fugacities, evaluate_hessian
from massieu._mixture.derivatives.layout import (
    A00,
    A10,
    A20,
    A_T,
    A_TR,
    A_TT,
    BY_SUMS,
    DELTA,
    TAU,
    A,
    HelmholtzBatch,
)
from massieu._mixture.derivatives.mixing_rules import apply_mixing_rules, differ, factors_of, run_kernel


@native
def _differentiate_sum(batch: HelmholtzBatch, k: int) -> tuple[Lanes, Lanes]:
    """s_t and s_tt of a sum with factors. It leaves `sums_by_x_t`."""
    n, coefficients = batch.mixture.n, item(batch.mixture.sums, k)
    f, f_t = factors_of(batch, coefficients, 0), factors_of(batch, coefficients, 1)
    f_tt, s_t, s_tt = factors_of(batch, coefficients, 2), spread(0.0), spread(0.0)
    for i in range(n):
        slope, slope_t = batch.sums_by_y[k * n + i], spread(0.0)
        for j in range(n if coefficients.is_quadratic else 0):
            slope_t += 2.0 * coefficients.quadratic[i * n + j] * batch.x[j] * f_t[j]
        s_t += batch.x[i] * slope * f_t[i]
        s_tt += batch.x[i] * (slope * f_tt[i] + slope_t * f_t[i])
        batch.sums_by_x_t[k * n + i] = slope * f_t[i] + slope_t * f[i]
    return s_t, s_tt


@native
def _differentiate_alphar(batch: HelmholtzBatch) -> Lanes:
    """Gives alphar_tt, and leaves alphar_t, alphar_tr and F_kt."""
    mixture, m, F = batch.mixture, batch.mixture.sum_count, results(batch)
    a_t, a_tr, a_tt, F_k = F[A_T], F[A_TR], F[A_TT], offset(F, BY_SUMS)
    for k in range(m):
        batch.sums_t[k], batch.F_kt[k] = 0.0, F_k[2 * m + k]
        if item(mixture.sums, k).first_factor >= 0:
            s_t, s_tt = _differentiate_sum(batch, k)
            batch.sums_t[k] = s_t
            a_t += F_k[k] * s_t
            a_tr += F_k[m + k] * s_t
            a_tt += F_k[k] * s_tt + 2.0 * F_k[2 * m + k] * s_t
    for index in range(mixture.curvature_count if mixture.factor_count else 0):
        entry = item(mixture.curvatures, index)
        change = F_k[entry.row] * batch.sums_t[entry.l]
        batch.F_kt[entry.k] += change
        a_tt += change * batch.sums_t[entry.k]
    batch.alphar_t[...], batch.alphar_tr[...] = a_t, a_tr
    return a_tt


@inlined
def _evaluate_ideal_gases(batch: HelmholtzBatch) -> None:
    mixture, table, inverse_T = batch.mixture, batch.ideal_table, 1.0 / batch.T
    batch.ideal_T[...] = batch.T
    for i in range(mixture.n):
        gas = item(mixture.ideal_parts, i)
        table[TAU], table[DELTA] = gas.T_reducing * inverse_T, 1.0
        run_kernel(gas.kernel, table)
        batch.u_ideal[i], batch.cv_parts[i] = gas.R * batch.T * table[A10], -gas.R * table[A20]
        batch.s_ideal[i] = gas.R * (table[A10] - table[A00]) + mixture.R * gas.ln_rho_reducing


@native
def evaluate_caloric(batch: HelmholtzBatch) -> None:
    """u, s, cv and dp/dT, after `evaluate_alphar`."""
    if differ(spread(batch.ideal_T), spread(batch.T)):
        _evaluate_ideal_gases(batch)
    a_tt, a_t, R = _differentiate_alphar(batch), spread(batch.alphar_t), batch.mixture.R
    u, s, cv = -R * batch.T * a_t, -R * (results(batch)[A] + a_t + batch.ln_rho), spread(0.0)
    for i in range(batch.mixture.n):
        u += batch.x[i] * batch.u_ideal[i]
        s += batch.x[i] * (batch.s_ideal[i] - R * batch.ln_x[i])
        cv += batch.x[i] * batch.cv_parts[i]
    batch.u[...], batch.s[...], batch.cv_ideal[...] = u, s, cv
    batch.cv[...] = cv - R * (2.0 * a_t + a_tt)
    batch.dp_dT[...] = batch.Z + batch.alphar_tr


@native
def evaluate_mu_t(batch: HelmholtzBatch) -> None:
    """After `evaluate_caloric`."""
    mixture, n = batch.mixture, batch.mixture.n
    for i in range(n):
        total = spread(0.0)
        for k in range(mixture.sum_count if mixture.factor_count else 0):
            if item(mixture.sums, k).first_factor >= 0:
                total += results(batch)[BY_SUMS + k] * batch.sums_by_x_t[k * n + i]
        batch.mu_t[i] = total
    add_by_moles(batch, batch.F_kt, batch.A10_by_x, -1.0, batch.mu_t)
    for i in range(n):
        batch.mu_t[i] += batch.alphar_t + batch.alphar_tr


@native
def evaluate_all(batch: HelmholtzBatch) -> None:
    """Every stage in its order, at the lanes' T, rho and x."""
    batch.shift[...] = 0.0
    apply_mixing_rules(batch)
    evaluate_pressure(batch)
    evaluate_alphar(batch)
    evaluate_fugacities(batch)
    evaluate_hessian(batch)
    evaluate_caloric(batch)
    evaluate_mu_t(batch)
