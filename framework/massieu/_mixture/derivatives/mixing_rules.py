"""All that depends on T and x only: the mixing sums with their gradients, and the reducing scales.

s_k = sum_i c_i y_i + sum_ij c_ij y_i y_j + sum_pairs g(x_i, x_j),    y_i = x_i f_i(T)
"""

from __future__ import annotations

from massieu._codegen.memory import WIDTH, Lanes, Rows
from massieu._codegen.native import (
    any_lane,
    call_kernel,
    distance_between,
    inlined,
    item,
    larger,
    native,
    numbers_in,
    offset,
    spread,
)
from massieu._mixture.derivatives.layout import (
    PAIR_I,
    PAIR_J,
    TABLE_SUMS,
    TABLE_T,
    HelmholtzBatch,
    KernelCode,
    PairGroup,
    SumCoefficients,
)

LEAST_IN_PAIR = 1e-60  # keeps the third power of 1/(x_i + x_j) finite
LN_LEAST_FRACTION = -650.0  # keeps a mole fraction from underflowing


@inlined
def run_kernel(kernel: KernelCode, table: Rows) -> None:
    call_kernel(kernel.code, WIDTH, kernel.constants, numbers_in(table), WIDTH)


@native
def map_rows(kernel: KernelCode, source: Rows, target: Rows, count: int) -> None:
    """The exp or log kernel on some rows. A kernel's stride is the distance from its input to its output."""
    inputs = numbers_in(source)
    stride = distance_between(inputs, numbers_in(target))
    call_kernel(kernel.code, count * WIDTH, kernel.constants, inputs, stride)


@inlined
def ln_lanes(batch: HelmholtzBatch, values: Lanes) -> Lanes:
    batch.logarithm[0] = values
    map_rows(batch.mixture.log_kernel, batch.logarithm, batch.logarithm, 1)
    return batch.logarithm[0]


@native
def normalize(batch: HelmholtzBatch) -> None:
    """Make x from ln x, and scale both so that the fractions add up to one."""
    n, x, ln_x = batch.mixture.n, batch.x, batch.ln_x
    largest = ln_x[0]
    for i in range(1, n):
        largest = larger(largest, ln_x[i])
    for i in range(n):
        ln_x[i] = larger(ln_x[i] - largest, LN_LEAST_FRACTION)
    map_rows(batch.mixture.exp_kernel, ln_x, x, n)
    total = spread(0.0)
    for i in range(n):
        total += x[i]
    ln_total, scale = ln_lanes(batch, total), 1.0 / total
    for i in range(n):
        x[i] *= scale
        ln_x[i] -= ln_total


@inlined
def factors_of(batch: HelmholtzBatch, coefficients: SumCoefficients, order: int) -> Rows:
    """A sum's f_i, T f_i' or T^2 f_i''."""
    return offset(batch.factors, 1 + order * batch.mixture.factor_count + coefficients.first_factor)


@native
def _polynomial_part(batch: HelmholtzBatch, k: int) -> None:
    n, coefficients = batch.mixture.n, item(batch.mixture.sums, k)
    scaled, factors, y = coefficients.first_factor >= 0, factors_of(batch, coefficients, 0), batch.x
    if scaled:
        y = batch.y
        for i in range(n):
            y[i] = batch.x[i] * factors[i]
    total, columns = spread(0.0), n if coefficients.is_quadratic else 0
    for i in range(n):
        quadratic, row = spread(0.0), offset(coefficients.quadratic, i * n)
        for j in range(columns):
            quadratic += row[j] * y[j]
        slope = quadratic + coefficients.linear[i]
        total += y[i] * slope
        slope += quadratic
        if scaled:
            batch.sums_by_y[k * n + i] = slope
            slope *= factors[i]
        batch.sums_by_x[k * n + i] = slope
    batch.table[TABLE_SUMS + k] = total


@native
def _add_pair_terms(batch: HelmholtzBatch, group: PairGroup) -> None:
    count, inputs = group.count, offset(batch.pair_tables, group.inputs)
    for pair in range(count):
        inputs[pair] = larger(batch.x[group.i[pair]], LEAST_IN_PAIR)
        inputs[count + pair] = larger(batch.x[group.j[pair]], LEAST_IN_PAIR)
    call_kernel(group.kernel.code, count * WIDTH, group.kernel.constants, numbers_in(inputs), count * WIDTH)
    results, total = offset(batch.pair_tables, group.results), batch.table[TABLE_SUMS + group.sum]
    gradient = offset(batch.sums_by_x, group.sum * batch.mixture.n)
    for pair in range(count):
        total += results[pair]
        gradient[group.i[pair]] += results[PAIR_I * count + pair]
        gradient[group.j[pair]] += results[PAIR_J * count + pair]
    batch.table[TABLE_SUMS + group.sum] = total


@native
def _weigh_pieces(batch: HelmholtzBatch) -> None:
    """x_i for a component, and the sum of x_i x_j F_ij for a departure function."""
    mixture = batch.mixture
    for k in range(mixture.piece_count):
        batch.piece_weights[k] = batch.x[k] if k < mixture.n else spread(0.0)
    for k in range(mixture.departure_count):
        pair = item(mixture.departures, k)
        batch.piece_weights[pair.piece] += pair.F * (batch.x[pair.i] * batch.x[pair.j])


@native
def _estimate_scales(batch: HelmholtzBatch) -> None:
    """Li's rule for the critical temperature. The volume follows the covolume, so that the pole stays put."""
    mixture, volume, moment, covolume = batch.mixture, spread(0.0), spread(0.0), spread(0.0)
    for i in range(mixture.n):
        volume += mixture.vc[i] * batch.x[i]
        moment += mixture.vc[i] * mixture.Tc[i] * batch.x[i]
        covolume += mixture.covolumes[i] * batch.x[i]
    batch.T_scale[...] = moment / volume
    batch.v_scale[...] = covolume * (1 / mixture.inverse_pole) if mixture.inverse_pole else volume


@inlined
def differ(a: Lanes, b: Lanes) -> bool:
    """In any lane. NaN differs from all."""
    return any_lane(~(abs(a - b) <= 0.0))


@native
def apply_mixing_rules(batch: HelmholtzBatch) -> None:
    """The first stage, from T and x. What depends on neither's change is kept."""
    mixture, changed = batch.mixture, False
    batch.table[TABLE_T] = batch.T
    if mixture.factor_count and differ(batch.factors[0], spread(batch.T)):
        batch.factors[0], changed = batch.T, True
        run_kernel(mixture.factor_kernel, batch.factors)
    for i in range(mixture.n):
        changed |= differ(batch.mixed_x[i], batch.x[i])
        batch.mixed_x[i] = batch.x[i]
    if changed:
        for k in range(mixture.sum_count):
            _polynomial_part(batch, k)
        for k in range(mixture.group_count):
            _add_pair_terms(batch, item(mixture.groups, k))
        _weigh_pieces(batch)
    if mixture.piece_count:
        batch.T_scale[...], batch.v_scale[...] = batch.table[TABLE_SUMS], batch.table[TABLE_SUMS + 1]
    else:
        _estimate_scales(batch)
