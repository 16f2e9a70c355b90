"""Starting values from p and one of T, h and s, so close that one evaluation of the equation confirms them.

The plane of the inputs is cut into cells. Each has a patch: polynomials for rho and T that fit exact states
at Chebyshev nodes. A patch is fitted when a state first falls into its cell. It depends on the cell alone, so
no result depends on earlier calls, and two threads that fit it at once write the same numbers. No lock is
needed: even a patch that was read half written would only be a poor start.

Cells have to shrink towards the critical point and the spinodals. Two coordinates do that, each cut into four
intervals to the octave, so that a number's leading bits name its interval:

    u = p/(pc - p) below the critical pressure, and (p - pc)/pc above it; an interval of u is a band
    w = (1 + d/a)/(1 - d/b), with d the distance of the other input from the edge

The edge is the saturated liquid or vapour, and above the critical pressure the ridge of cp. The inner pole
lies a behind it, and the outer one b before it, beyond the range. In a cell, x and y go from -1 to 1 with u
and w.
"""

from __future__ import annotations

from massieu._codegen.memory import Doubles
from massieu._codegen.native import (
    NAN,
    bits_of,
    from_bits,
    inlined,
    integer_stack,
    item,
    log_step,
    multiply_add,
    native,
    offset,
    prefetch,
    stack,
)
from massieu._core.layout import ENTHALPY, ENTROPY, PRESSURE, TEMPERATURE
from massieu._pure.flash import interface
from massieu._pure.flash.batches import all_converge
from massieu._pure.flash.structures import (
    BLOCK,
    FIRST,
    NEXT_RHO,
    NEXT_T,
    RHO_ROW,
    SECOND,
    T_ROW,
    TABLE_SIZE,
    Batch,
    Strip,
    Surface,
)

DEGREE = 7  # in x and y together
TERMS = (DEGREE + 1) * (DEGREE + 2) // 2
NODES = 40
CACHE_LINE = 8  # numbers
STARTS_SIZE = 2 * BLOCK
INTERVAL_BITS = 2
SHIFT = 52 - INTERVAL_BITS
BITS_OF_ONE = 1023 << 52
FRACTION_BITS = (1 << 52) - 1

UNFITTED, FITTED, UNUSABLE = range(3)  # the state of a patch
NO_CELL, NO_CELL_AND_SPLIT = -1, -2
# As a starting temperature: there is no patch; and the state seems to have two phases, well clear of either.
NO_START, SPLIT = 0.0, -1.0
CLEAR_OF_EDGES = 1e-3  # as a quality
STARTING_NODES = 2  # Newton's method for all nodes starts at the first of these that has a state


@inlined
def has_patches(surface: Surface, first: int, second: int) -> bool:
    caloric = (first == PRESSURE) & ((second == ENTHALPY) | (second == ENTROPY))
    return surface.has_patches & (caloric | ((first == TEMPERATURE) & (second == PRESSURE)))


@inlined
def _interval(coordinate: float) -> int:
    return bits_of(coordinate) >> SHIFT


@inlined
def _place_in_interval(coordinate: float) -> float:
    return 2 * from_bits((bits_of(coordinate) << INTERVAL_BITS) & FRACTION_BITS | BITS_OF_ONE) - 3


@inlined
def _coordinate_at(interval: int, place: float) -> float:
    low, high = from_bits(interval << SHIFT), from_bits((interval + 1) << SHIFT)
    return low + 0.5 * (place + 1) * (high - low)


@inlined
def _band(surface: Surface, p: float) -> tuple[int, float]:
    """With the x in it. The band is NO_CELL where there is none."""
    centre, below = surface.p_centre, p < surface.p_centre
    u = (p if below else p - centre) / (centre - p if below else centre)
    first, last = (0, surface.bands_below) if below else (surface.bands_below, surface.band_count)
    band = first + _interval(u) - (surface.first_below if below else surface.first_above)
    return band if (first <= band) & (band < last) else NO_CELL, _place_in_interval(u)


@inlined
def _pressure_in(surface: Surface, band: int, x: float) -> float:
    if band < surface.bands_below:
        u = _coordinate_at(surface.first_below + band, x)
        return surface.p_centre * u / (1 + u)
    return surface.p_centre * (1 + _coordinate_at(surface.first_above + band - surface.bands_below, x))


@inlined
def _strips_of(surface: Surface, variable: int) -> Strip:
    """Each band has a cold strip and then a hot one."""
    layer = 0 if variable == TEMPERATURE else 1 if variable == ENTHALPY else 2
    return item(surface.strips, 2 * layer * surface.band_count)


@inlined
def _edge(strip: Strip, x: float) -> float:
    return multiply_add(multiply_add(strip.edge_curvature, x, strip.edge_slope), x, strip.edge)


@inlined
def rough_boiling_temperature(surface: Surface, p: float) -> float:
    """For a pressure at which a state is SPLIT."""
    band, x = _band(surface, p)
    return _edge(item(_strips_of(surface, TEMPERATURE), 2 * band), x)


@native
def patch_starts(surface: Surface, batch: Batch, count: int) -> None:
    """Set the next T and rho of each column. T may be NO_START or SPLIT, and rho is then NaN.

    Each step is taken for all states before the next, so that the processor overlaps them.
    """
    table, T_given = batch.table, batch.first == TEMPERATURE
    pressures, values = (
        offset(table, SECOND if T_given else FIRST),
        offset(table, FIRST if T_given else SECOND),
    )
    strips, per_cell = _strips_of(surface, TEMPERATURE if T_given else batch.second), 1 if T_given else 2
    bands, sides, polynomials = integer_stack(BLOCK), integer_stack(BLOCK), integer_stack(BLOCK)
    xs, ys, ws, denominators = stack(BLOCK), stack(BLOCK), stack(BLOCK), stack(BLOCK)
    for k in range(count):
        bands[k], xs[k] = _band(surface, pressures[k])
    for k in range(count):
        cold = 2 * max(bands[k], 0)
        sides[k] = cold + (values[k] > _edge(item(strips, cold), xs[k]))
    for k in range(count):
        strip = item(strips, sides[k])
        d = values[k] - _edge(strip, xs[k])
        ws[k], denominators[k] = 1 + d * strip.inner, 1 - d * strip.outer
    for k in range(count):
        ws[k] = ws[k] / denominators[k] if bands[k] != NO_CELL else NAN
        ys[k] = _place_in_interval(ws[k])
    for k in range(count):
        strip, cell = item(strips, sides[k]), _interval(ws[k]) - _interval(1.0)
        if not 0 <= cell < strip.cell_count:
            split = bands[k] != NO_CELL and _is_split(item(strips, 2 * bands[k]), xs[k], values[k])
            polynomials[k] = NO_CELL_AND_SPLIT if split else NO_CELL
            continue
        polynomial = strip.first_polynomial + per_cell * cell
        if surface.patch_states[polynomial] == UNFITTED:
            surface.patch_states[polynomial] = _fit(surface, batch, strip, bands[k], cell)
        polynomials[k] = polynomial if surface.patch_states[polynomial] == FITTED else NO_CELL
        _fetch(offset(surface.patches, polynomial * TERMS))
        if not T_given:
            _fetch(offset(surface.patches, (polynomial + 1) * TERMS))
    starts = stack(STARTS_SIZE)  # rho and T lie side by side, here and in a patch, and are computed at once
    for k in range(count):
        patch, x, y = offset(surface.patches, max(polynomials[k], 0) * TERMS), xs[k], ys[k]
        if polynomials[k] < 0:
            starts[2 * k], starts[2 * k + 1] = NAN, NO_START if polynomials[k] == NO_CELL else SPLIT
        elif T_given:
            starts[2 * k], starts[2 * k + 1] = _value_of(patch, 1, x, y), values[k]
        else:
            starts[2 * k], starts[2 * k + 1] = _value_of(patch, 2, x, y), _value_of(offset(patch, 1), 2, x, y)
    for k in range(count):
        table[NEXT_RHO + k], table[NEXT_T + k] = starts[2 * k], starts[2 * k + 1]


@inlined
def _is_split(cold: Strip, x: float, value: float) -> bool:
    liquid, vapor = _edge(cold, x), _edge(item(cold, 1), x)
    return min(value - liquid, vapor - value) > CLEAR_OF_EDGES * abs(vapor - liquid)


@inlined
def _fetch(coefficients: Doubles) -> None:
    """The patches of scattered states are too many for the processor's nearer caches."""
    for k in range(0, TERMS, CACHE_LINE):
        prefetch(coefficients, k)


@inlined
def _value_of(coefficients: Doubles, stride: int, x: float, y: float) -> float:
    """Horner's rule in x, of Horner's rule in y. The highest powers come first."""
    total = 0.0
    for degree in range(DEGREE + 1):
        first = degree * (degree + 1) // 2
        in_y = coefficients[first * stride]
        for j in range(1, DEGREE + 1):  # a fixed length, for the compiler to unroll
            if j <= degree:
                in_y = multiply_add(in_y, y, coefficients[(first + j) * stride])
        total = multiply_add(total, x, in_y) if degree else in_y
    return total


@native
def _fit(surface: Surface, inputs: Batch, strip: Strip, band: int, cell: int) -> int:
    """Write the patch of a cell, and give its state."""
    table, T_given = stack(TABLE_SIZE), inputs.first == TEMPERATURE
    log_step("the states that follow are the nodes of cell %d in band %d", cell, band)
    for k in range(NODES):
        x, y = surface.patch_nodes[k], surface.patch_nodes[NODES + k]
        p, w = _pressure_in(surface, band, x), _coordinate_at(_interval(1.0) + cell, y)
        value = _edge(strip, x) + (w - 1) / (strip.inner + w * strip.outer)
        table[FIRST + k], table[SECOND + k] = (value, p) if T_given else (p, value)
    nodes, T, rho, region = Batch(table, inputs.elements, inputs.first, inputs.second, 0), NAN, NAN, 0
    for k in range(STARTING_NODES):
        if not T > 0:
            T, rho, region = interface.start_in_patch(surface, nodes, k)
    for k in range(NODES):
        table[T_ROW + k], table[RHO_ROW + k] = table[FIRST + k] if T_given else T, rho
    nodes = Batch(table, inputs.elements, inputs.first, inputs.second, region)
    if not (T > 0 and all_converge(surface, nodes, NODES)):
        return UNUSABLE
    per_cell = 1 if T_given else 2
    patch = offset(surface.patches, (strip.first_polynomial + per_cell * cell) * TERMS)
    for j in range(per_cell):
        _least_squares(surface, offset(table, T_ROW if j else RHO_ROW), offset(patch, j), per_cell)
    log_step("the patch is fitted")
    return FITTED


@inlined
def _least_squares(surface: Surface, values: Doubles, coefficients: Doubles, stride: int) -> None:
    """The sums are formed apart, so that other threads see only finished coefficients."""
    sums, weights = stack(TERMS), surface.patch_weights
    for term in range(TERMS):
        sums[term] = 0.0
    for k in range(NODES):
        for term in range(TERMS):
            sums[term] += weights[k * TERMS + term] * values[k]
    for term in range(TERMS):
        coefficients[term * stride] = sums[term]
