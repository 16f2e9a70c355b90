"""What the flash of any pure fluid works on. All is SI, per kilogram."""

from __future__ import annotations

from typing import NamedTuple

from massieu._codegen.cpython import Interpreter
from massieu._codegen.memory import Bytes, Constant, Doubles, Integers, Local, Struct
from massieu._core.layout import POINT_SIZE, Point

BLOCK = 128  # states that are solved together; their tables stay in the first-level cache
MAX_NODES = 512  # along one path or stretch of the saturation line

# A node of the saturation line: its coordinate, the saturated liquid, and the saturated vapour.
NODE_LIQUID, NODE_VAPOR, TIE_NODE_SIZE = 1, 1 + POINT_SIZE, 1 + 2 * POINT_SIZE

# A block's table has a column for each state that is still iterating, and these rows: the kernel's, then the
# two inputs, and the next T and rho.
T_ROW, RHO_ROW, P_ROW, H_ROW, S_ROW, P_T_ROW, P_RHO_ROW = (k * BLOCK for k in range(7))
KERNEL_ROWS = 8  # T and rho in; p, h, s, p_T, p_rho and cv out
FIRST, SECOND, NEXT_T, NEXT_RHO, TABLE_SIZE = ((KERNEL_ROWS + k) * BLOCK for k in range(5))

# The only memory of a surface that a flash writes to. It starts as zeros, and is never stored or copied.
FILLED_ON_USE = ("patches", "patch_states")


class Batch(NamedTuple):
    """States that iterate together: their table, the element of each column, and the input variables."""

    table: Doubles
    elements: Integers
    first: int
    second: int
    region: int  # for a model that has regions


class Tie(NamedTuple):
    """The two phases at one pressure. Their temperatures differ in a pseudo-pure fluid."""

    liquid: Point
    vapor: Point


class Strip(Constant):
    """The patches of one band of pressures on one side of the edge, for one variable. See `patches`."""

    edge: float  # the variable on the edge is edge + edge_slope x + edge_curvature x^2
    edge_slope: float
    edge_curvature: float
    inner: float  # 1/(edge - inner pole)
    outer: float  # 1/(outer pole - edge)
    first_polynomial: int
    cell_count: int


class Surface(Struct):
    """A model's thermodynamic surface, prepared for the solvers. Each kind of model extends it."""

    R: float
    T_scale: float  # roughly the critical temperature
    rounding: float  # of h, u and s, relative to their scales
    h_offset: float  # of the reference state; the solvers work without it
    s_offset: float

    # The range, with its slack. Only a falling melting line lets the liquid go below T_min, to T_low.
    T_low: float
    T_min: float
    T_max: float
    p_max: float
    rho_max: float
    extrapolating: bool
    has_gaps: bool  # somewhere in the range the equation gives NaN

    # The two-phase region. Without one there are no stretches, and T_top and p_top are zero.
    T_top: float
    T_top_liquid: float
    T_loop: float  # below it the isotherms have a loop
    p_top: float
    p_bottom: float
    p_triple: float  # the vapour pressure at T_min; without a liquid, a typical one
    rho_top: float
    has_glide: bool  # dew and bubble temperatures differ

    # Tie lines at nodes. They are continuous within a stretch, which ends before the node in `stretch_ends`.
    tie_nodes: Doubles
    tie_node_count: int
    tie_ends: Doubles  # for loops over the nodes: by variable, a row of the liquid and one of the vapour
    stretch_ends: Integers
    stretch_count: int

    # Starting values from p and one of T, h and s.
    has_patches: bool
    p_centre: float  # the bands narrow towards it
    band_count: int
    bands_below: int
    first_below: int  # the number of the first band's interval, on each side of the centre
    first_above: int
    strips: Strip  # by variable, band and side
    patch_nodes: Doubles  # their x, then their y
    patch_weights: Doubles  # by node and term: the share of the value at that node in the coefficient
    patch_size: int  # in polynomials
    patches: Doubles
    patch_states: Bytes


class Request(Local):
    """One call: its inputs, and the rows of a Point with one column for each state.

    The step from one element's input to the next is 1, or 0 if all share it. With `choices` above 1 each
    element has that many columns, one for each solution.
    """

    first: int
    second: int
    phase: int
    first_values: Doubles
    first_step: int
    second_values: Doubles
    second_step: int
    choices: int
    rows: Doubles
    row_length: int
    status: Bytes


class Search(Local):
    """The search for the states of one element. Each kind of model extends it."""

    surface: Surface
    first: int
    first_value: float
    second: int
    second_value: float
    phase: int  # as the caller gave it
    branch: int  # STABLE, GAS or LIQUID
    metastable: bool  # the branch's metastable part is being searched, or has been
    unique: bool  # the inputs cannot have a second solution
    exhaustive: bool  # the caller wants every solution listed

    solutions: Doubles
    count: int
    conclusive: bool  # a solution has been found that no better one can replace
    may_be_saturated: bool  # a saturated phase may have the inputs
    near_saturation: bool  # a candidate lay so near saturation that rounding may have moved it from there
    out_of_range: bool  # a solution was turned down for the range alone
    gave_up: bool  # the equation gave NaN where a solution may be


class ScalarCall(Interpreter):
    """What the scalar entry point is bound to: a surface, and each keyword's factor."""

    surface: int
    has_liquid: bool
    factors: Doubles
