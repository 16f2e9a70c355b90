"""What the flash knows of a model that is made of regions, beyond what it knows of any model."""

from __future__ import annotations

from massieu._codegen.memory import Constant, Doubles, Integers
from massieu._pure.flash.structures import Search, Surface

NOWHERE = -1  # as a region

# Neighbouring functions disagree a little, which leaves values that neither takes within its region. For
# those a function is followed beyond its boundary, by at most this much of T or p.
BEYOND_T, BEYOND_P = 2e-4, 4e-3
AT_THE_END = 1e-10  # a pressure this close to the saturation line's last one is the critical pressure

# A patch is one region on one side of the saturation line, cut into 2^LEVELS by 2^LEVELS cells. The boxes of
# all patches form one list, a tree in depth-first order. Each has the least and the greatest value of the six
# variables and then the fields below; BOX_CORNER is the first node of a cell, and -1 in a larger box.
LEVELS = 5
ROW = 2**LEVELS + 1
BOX_NEXT, BOX_PATCH_END, BOX_REGION, BOX_SIDE, BOX_CORNER, BOX_SIZE = range(12, 18)


class CompiledRegion(Constant):
    """Its kernel takes T and z, which is p for a Gibbs function and rho for a Helmholtz one."""

    simd_kernel: int
    simd_constants: int
    scalar_kernel: int
    scalar_constants: int
    bounds_kernel: int
    bounds_constants: int
    simd_bounds_kernel: int
    simd_bounds_constants: int
    gibbs: bool
    side: int  # GAS, LIQUID, or STABLE for both
    metastable: bool
    T_min: float
    T_max: float
    T_low: float  # as T_min and T_max, but moved outwards where they are the ends of the whole range
    T_high: float
    rho_max: float


class PiecewiseSurface(Surface):
    """The coordinate of its tie nodes is the temperature."""

    regions: CompiledRegion
    region_count: int
    pressure_reach: float  # the factor by which the highest pressure at each temperature may be passed
    metastable_reach: float
    line_kernel: int
    line_constants: int
    simd_line_kernel: int
    simd_line_constants: int
    has_critical_point: bool
    liquid_regions: Integers  # of each stretch of the saturation line
    vapor_regions: Integers
    boxes: Doubles
    box_count: int
    nodes: Doubles


class PiecewiseSearch(Search):
    surface: PiecewiseSurface
    regions: Integers  # of each solution, one bit for each region
    standings: Integers  # of each solution, BEYOND or WITHIN its region

    # Newton's method keeps to one region and side.
    region: int
    side: int
    T_start: float

    # The regions of the last tie line, and whether they are a stretch's, whose tie line may lie beyond them.
    liquid_region: int
    vapor_region: int
    in_stretch: bool
