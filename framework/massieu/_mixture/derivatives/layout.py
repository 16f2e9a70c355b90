"""The structures that describe a mixture's equation, and the memory in which it is evaluated.

The residual Helmholtz energy over RT is F(T, rho, s_1, ..., s_m), where the s_k(T, x) are mixing sums. A
multi-fluid model has the sums T_reducing and v_reducing, and adds up pieces: components and departure terms.

A suffix _r stands for rho d/drho and _t for T d/dT; _rr is rho^2 d2/drho2, and so on. The mole fractions
count as independent variables until they are projected onto mole numbers.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._codegen.memory import (
    WIDTH,
    Block,
    Constant,
    Doubles,
    Integers,
    Row,
    Rows,
    Struct,
    aligned_rows,
    fields_of,
)

# The rows of a formula's table: T, rho, the m sums, and then its results.
TABLE_T, TABLE_RHO, TABLE_SUMS = range(3)
# The results are these, then m rows each of F_k, F_kr and F_kt, and then the F_kl that are not zero.
A, A_R, A_RR, A_T, A_TR, A_TT, BY_SUMS = range(7)

# The rows of a piece's table. The results of one table are followed by those of the next, whose inputs they
# overwrite. So one kernel can fill several, and the last is filled first.
TAU, DELTA, A00, A01, A02, A10, A11, A20 = range(8)
PIECE_ROWS = 6

# The results of a pair term: its value, and its derivatives by x_i and x_j.
PAIR_VALUE, PAIR_I, PAIR_J, PAIR_II, PAIR_IJ, PAIR_JJ, PAIR_RESULTS = range(7)


class KernelCode(Constant):
    """The addresses of a kernel's machine code and of its constants."""

    code: int
    constants: int


class SumCoefficients(Constant):
    """s = sum_i linear_i y_i + sum_ij quadratic_ij y_i y_j, with y_i = x_i f_i(T)."""

    linear: Doubles
    is_quadratic: bool
    quadratic: Doubles
    first_factor: int  # the index of its f_0 among all factors, or -1 if y = x


class PairGroup(Constant):
    """Terms of one formula in x_i and x_j. Each input and result has one row for each pair."""

    sum: int  # to which they are added
    kernel: KernelCode
    count: int
    i: Integers
    j: Integers
    inputs: int  # the first row in `pair_tables`: x_i, x_j and the parameters
    results: int


class SumCurvature(Constant):
    """An F_kl that is not zero, and its row from BY_SUMS on. Both orders of k and l are listed."""

    k: int
    l: int
    row: int


class DeparturePair(Constant):
    """The term x_i x_j F alphar_piece of a multi-fluid model."""

    i: int
    j: int
    piece: int
    F: float


class IdealPart(Constant):
    """A component's ideal gas."""

    kernel: KernelCode
    T_reducing: float
    ln_rho_reducing: float
    R: float


class MixtureConstants(Constant):
    """All that the solvers know of an equation."""

    n: int
    R: float
    gas_only: bool
    molar_masses: Doubles
    Tc: Doubles
    vc: Doubles
    ln_pc: Doubles
    wilson_slopes: Doubles  # -d ln p_sat/d(Tc/T) in Wilson's correlation
    T_min: Doubles
    T_max: Doubles
    p_max: Doubles
    T_no_liquid: Doubles  # below it the equation has no supercooled liquid of the component; mostly 0
    with_solids: bool  # the caller freezes such a component out, so what is left of it only dissolves
    covolumes: Doubles  # zeros if there is no pole
    inverse_pole: float  # one over the reduced density at which the equation ends, or 0

    sum_count: int
    sums: SumCoefficients
    factor_count: int
    group_count: int
    groups: PairGroup
    curvature_count: int
    curvatures: SumCurvature

    piece_count: int  # 0 for a formula
    piece_kernel_count: int  # one for each piece, or one for all
    piece_kernels: KernelCode
    departure_count: int
    departures: DeparturePair

    ideal_parts: IdealPart
    exp_kernel: KernelCode
    log_kernel: KernelCode
    factor_kernel: KernelCode
    pressure_kernel: KernelCode
    full_kernel: KernelCode


class HelmholtzBatch(Struct):
    """Eight homogeneous phases, one in each vector lane. `Rows` mostly have one row for each component."""

    mixture: MixtureConstants
    T: Row
    rho: Row
    x: Rows
    ln_x: Rows
    shift: Row  # a small change of ln rho that is still due, and that ln f includes to first order

    # From `apply_mixing_rules`. The scales are rough critical constants: delta = rho v_scale.
    T_scale: Row
    v_scale: Row
    mixed_x: Rows  # that for which the sums were formed
    table: Rows
    factors: Rows  # T, then all f, T f' and T^2 f''
    y: Rows
    pair_tables: Rows
    piece_weights: Rows
    sums_by_y: Rows  # ds_k/dy_i
    sums_by_x: Rows  # ds_k/dx_i

    # From `evaluate_pressure`.
    piece_tables: Rows
    Z: Row
    dp_drho: Row  # (dp/drho)_T over RT

    # From `evaluate_alphar`. The Rows are a multi-fluid model's derivatives by x_i at constant tau and delta.
    ln_rho: Row
    A00_by_x: Rows
    A01_by_x: Rows
    A10_by_x: Rows

    # From `evaluate_fugacities`.
    mu: Rows  # residual chemical potentials over RT, at the phase's density
    ln_f: Rows  # ln(f_i/RT)
    dp_dn: Rows  # n (dp/dn_i)_T,V over rho R T

    # From `evaluate_hessian`.
    hessian: Rows  # n dmu_i/dn_j at constant T and V
    F_k_by_x: Rows
    projection: Rows  # what the change to mole numbers adds to row and column i

    # From `evaluate_caloric` and `evaluate_mu_t`. The derivatives by T include those of the sums.
    sums_t: Rows
    sums_by_x_t: Rows
    F_kt: Rows
    alphar_t: Row
    alphar_tr: Row
    ideal_table: Rows
    ideal_T: Row  # that of the next three
    cv_parts: Rows
    u_ideal: Rows
    s_ideal: Rows  # at 1 mol/m3
    u: Row
    s: Row
    cv: Row
    cv_ideal: Row
    dp_dT: Row  # (dp/dT)_rho over rho R
    mu_t: Rows

    logarithm: Rows  # the argument and the result of `ln_lanes`


def rows_for(struct: type, n: int, **counts: int) -> dict[str, NDArray[np.float64]]:
    """Memory for all `Row` and `Rows` fields of a structure. `Rows` get n rows, unless a count is given."""
    usual = {name: 1 if kind is Row else n for name, kind in fields_of(struct).items() if kind in (Row, Rows)}
    return aligned_rows(**usual | counts)


def new_batch(struct: type, mixture: Block, pair_tables: NDArray[np.float64], **fields: Any) -> Block:
    """A HelmholtzBatch or an extension of it. `pair_tables` has one number for each of those rows."""
    n, m, pieces = mixture["n"], mixture["sum_count"], mixture["piece_count"]
    rows = rows_for(
        struct,
        n,
        **dict.fromkeys(["sums_by_y", "sums_by_x", "sums_by_x_t", "F_k_by_x"], m * n),
        table=TABLE_SUMS + m + BY_SUMS + 3 * m + mixture["curvature_count"],
        factors=1 + 3 * mixture["factor_count"],
        pair_tables=len(pair_tables),
        piece_tables=A00 + PIECE_ROWS * pieces,
        piece_weights=pieces,
        hessian=n * n,
        sums_t=m,
        F_kt=m,
        ideal_table=A00 + PIECE_ROWS,
        logarithm=1,
    )
    rows["pair_tables"][...] = pair_tables[:, None].repeat(WIDTH, axis=1)
    rows["factors"][0] = rows["mixed_x"][...] = rows["ideal_T"][...] = np.nan  # nothing is known yet
    return Block(struct, mixture=mixture, **rows, **fields)
