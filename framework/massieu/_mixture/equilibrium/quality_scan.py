"""States of a given vapour fraction, from a scan of (T, p) flashes along an isotherm or an isobar.

The scan runs from the dense end until it meets a dilute gas. Each interval in which `quality_samples` cannot
rule out a solution is halved, until Newton's method has found one and there is no room for another. This is
slow, but finds solutions with any phases.
"""

from __future__ import annotations

import numpy as np

from massieu._codegen.memory import Block, Integers, Struct
from massieu._codegen.native import NAN, exp, inlined, isnan, item, log, log_step, native
from massieu._core.layout import MAX_SOLUTIONS, NOT_CONVERGED, OK, OUT_OF_RANGE, PRESSURE, TEMPERATURE
from massieu._mixture.equilibrium.freezing import is_past_lost_dew_point
from massieu._mixture.equilibrium.line_points import LineTracer, correct
from massieu._mixture.equilibrium.newton import evaluate_phases, linearize
from massieu._mixture.equilibrium.phases import (
    Equilibrium,
    has_negative_cv,
    lightest,
    load,
    new_saved,
    save,
    sort_phases,
    vapor_fraction,
)
from massieu._mixture.equilibrium.quality_line import fix_quality
from massieu._mixture.equilibrium.quality_samples import (
    QualitySample,
    crosses_once,
    heads_for,
    is_between,
    is_smooth_between,
    may_reach,
    take_sample,
)
from massieu._mixture.equilibrium.solutions import (
    SolutionList,
    flash_at,
    is_admissible,
    keep,
    position_of,
    unite,
)
from massieu._mixture.equilibrium.tp_flash import TPFlash
from massieu._mixture.layout import TRACE

SAME_QUALITY = 1e-9  # far above Newton's residual; a solution that misses it has another phase as its vapour
PLATEAU = 1e-13  # a share this close to Q at both ends of an interval is Q throughout
NODES = 40
EVEN_RANGE, THIN_RANGE, THINNING = 9.0, 50.0, 6  # nodes in ln p: even at the top, and thinning as a power
ORDINARY_PRESSURE = 1e8  # the scan goes higher only if it has found nothing
HIGHEST_T = 1.2  # over the highest critical temperature of the components that are present
PRESENT = 1e-50
BESIDE = 1e-9  # in ln T, from where a component loses its liquid
LN_DILUTE = -3.0  # a gas below this ln delta condenses neither on heating nor on expansion

# Halvings of an interval: at most, around a solution where the share is not smooth, and beside a failure.
MAX_HALVINGS, SOLVED_HALVINGS, FAILED_HALVINGS = 34, 3, 5
TURNING_HALVINGS = 16  # around a solution where the share turns back, and may give a second
MAX_FLASHES = 1000  # in one scan
NEWTON_EVERY, NEWTON_ITERATIONS = 3, 30
BRACKET_SLACK = 1e-9  # by which a solution may lie outside its interval
CONTINUOUS = 1e-6  # a larger change of the share over the narrowest interval is a jump
BEHIND = MAX_HALVINGS + 1  # the place in `order` of the sample that the scan has reached


class QualitySearch(Struct):
    """What is wanted: the vapour fraction Q, where a variable has a target value."""

    state: Equilibrium
    tp: TPFlash
    tracer: LineTracer
    solutions: SolutionList
    variable: int
    target: float
    Q: float
    by_mass: bool

    gave_up: bool  # a flash of the scan did
    missed: bool  # the scan has signs of a solution that it could not find
    lost_dew_point: bool  # it lies where the equation has no liquid
    refused_at: float  # the last position where the share is Q, but the state is no answer
    flashes: int
    samples: QualitySample
    order: Integers  # of the samples: those ahead as a stack, the nearest on top; and the one at BEHIND
    last_share: float  # of the last sample with a result, and its position
    last_position: float


def new_quality_search(tp: Block, tracer: Block, solutions: Block) -> Block:
    samples = new_saved(tp["state"]["mixture"]["n"], BEHIND + 1, QualitySample)
    solvers = {"state": tp["state"], "tp": tp, "tracer": tracer, "solutions": solutions}
    return Block(QualitySearch, samples=samples, order=np.arange(BEHIND + 1, dtype=np.int64), **solvers)


@native
def has_quality(search: QualitySearch) -> bool:
    return abs(vapor_fraction(search.state, search.by_mass) - search.Q) < SAME_QUALITY


@native
def skips_dew_point(search: QualitySearch) -> bool:
    """Whether a dew point is wanted, and the equilibrium is past one that the equation cannot give."""
    skips = search.Q == 1 and is_past_lost_dew_point(search.tp.stability)
    search.lost_dew_point = search.lost_dew_point or skips
    return skips


@inlined
def _coordinate(search: QualitySearch) -> int:
    return PRESSURE if search.variable == TEMPERATURE else TEMPERATURE


@inlined
def _sample(search: QualitySearch, place: int) -> QualitySample:
    return item(search.samples, search.order[place])


@native
def _flash(search: QualitySearch, sample: QualitySample, position: float, halvings: int) -> None:
    newton, coordinate = search.tracer.newton, _coordinate(search)
    sample.position, sample.halvings = position, halvings
    sample.status, search.flashes = (
        flash_at(search.tp, coordinate, position, search.target),
        search.flashes + 1,
    )
    if sample.status != OK:
        search.gave_up = search.gave_up or sample.status == NOT_CONVERGED
        return
    linearize(newton, search.variable, search.target, coordinate, position)
    take_sample(sample, newton, search.by_mass)
    sample.is_past_dew_point = sample.is_vapor and skips_dew_point(search)
    log_step(
        "%d halvings: %d phases, share %.12g, ln delta %.6g",
        halvings,
        sample.count,
        sample.share,
        sample.ln_delta,
    )


@inlined
def _is_within(position: float, one: float, other: float) -> bool:
    return min(one, other) - BRACKET_SLACK <= position <= max(one, other) + BRACKET_SLACK


@native
def _has_root(search: QualitySearch, one: float, other: float) -> bool:
    """Whether a state with the share Q is known between two positions."""
    for k in range(search.solutions.count):
        known = item(search.solutions.saved, k)
        if _is_within(log(known.p if search.variable == TEMPERATURE else known.T), one, other):
            return True
    return _is_within(search.refused_at, one, other)


@inlined
def _carry_as_flash_does(search: QualitySearch, position: float) -> None:
    """A state with a carried trace and one without may share Q. The (T, p) flash decides between them."""
    state, found = search.state, search.tracer.corner
    save(state, found)
    flashed = flash_at(search.tp, _coordinate(search), position, search.target) == OK
    if flashed and state.carried != found.carried and state.count > 1:
        solved = correct(search.tracer, search.variable, search.target, NEWTON_ITERATIONS)
        if solved and has_quality(search) and is_admissible(search.tp) and not skips_dew_point(search):
            search.refused_at = position
            return
    load(state, found)
    evaluate_phases(state)


@native
def _try_newton(search: QualitySearch, a: QualitySample, b: QualitySample) -> bool:
    """From either end of an interval, and from both together. Gives whether it has found a root in it."""
    state = search.state
    fix_quality(search.tracer, search.Q, search.by_mass)
    for start in range(3):
        if start < 2:
            end = b if start else a
            if end.status != OK:
                continue
            load(state, end)
        elif a.status != OK or b.status != OK or not unite(state, a, b):
            break
        if state.count == 1 or (search.Q == 1 and state.count > 2):
            continue
        evaluate_phases(state)
        sort_phases(state)
        if not correct(search.tracer, search.variable, search.target, NEWTON_ITERATIONS) or lightest(state):
            continue
        position = position_of(state, _coordinate(search))
        bridges_gap = b.halvings == MAX_HALVINGS and state.carried != 0
        if not (bridges_gap or _is_within(position, a.position, b.position)):
            continue
        if not has_quality(search) or skips_dew_point(search):  # the lightest phase may be a liquid
            search.refused_at = position
            return True
        if is_admissible(search.tp):
            if state.carried or a.carried or b.carried:
                _carry_as_flash_does(search, position)
            keep(search.solutions, state)
            return True
        if has_negative_cv(state):
            search.refused_at = position
            return True
    return False


@inlined
def _keep_sample(search: QualitySearch, sample: QualitySample) -> bool:
    load(search.state, sample)
    if not (evaluate_phases(search.state) and has_quality(search)):
        return False
    keep(search.solutions, search.state)
    return True


@inlined
def _is_settled_beside_failure(search: QualitySearch, a: QualitySample, b: QualitySample) -> bool:
    good, failed = (a, b) if a.status == OK else (b, a)
    if good.status != OK or (good.count == 1 and failed.status != NOT_CONVERGED):
        return True
    if b.halvings < FAILED_HALVINGS:
        return False
    if heads_for(good, failed.position, search.Q) and not _has_root(search, a.position, b.position):
        _try_newton(search, a, b)
    return True


@native
def _is_settled(search: QualitySearch, a: QualitySample, b: QualitySample) -> bool:
    """Whether an interval holds no solution beyond those that are known, or are found here."""
    if a.status != OK or b.status != OK:
        return _is_settled_beside_failure(search, a, b)
    Q, narrowest = search.Q, b.halvings == MAX_HALVINGS
    if not may_reach(a, b, Q):
        return True
    if 0 < Q < 1 and max(abs(a.share - Q), abs(b.share - Q)) < PLATEAU:
        _keep_sample(search, b)
        return True
    simple, solved = crosses_once(a, b, Q), _has_root(search, a.position, b.position)
    if not solved and (simple or narrowest or b.halvings % NEWTON_EVERY == 1):
        solved = _try_newton(search, a, b)
    if narrowest and not solved and is_smooth_between(a, b) and is_between(Q, a.share, b.share):
        search.missed = search.missed or not (abs(a.share - b.share) > CONTINUOUS or _keep_sample(search, b))
    turns_at_kink = a.count != b.count and 0 < Q < 1 and not is_between(Q, a.share, b.share)
    enough = TURNING_HALVINGS if turns_at_kink or is_smooth_between(a, b) else SOLVED_HALVINGS
    return narrowest or (solved and (simple or b.halvings >= enough))


@inlined
def _pass_sample(search: QualitySearch, top: int) -> None:
    """Move on to the next sample. A solution is missed if the share passes Q among failed flashes."""
    behind, sample = _sample(search, BEHIND), _sample(search, top)
    if sample.status == OK:
        share = sample.share if sample.is_vapor else 0.0
        if behind.status == NOT_CONVERGED and (share - search.Q) * (search.last_share - search.Q) <= 0:
            same = share == search.last_share or isnan(search.last_share)
            search.missed = search.missed or not (
                same or _has_root(search, search.last_position, sample.position)
            )
        search.last_share, search.last_position = share, sample.position
    search.order[BEHIND], search.order[top] = search.order[top], search.order[BEHIND]


@native
def _start_at(search: QualitySearch, position: float) -> None:
    search.last_share, _sample(search, BEHIND).status = NAN, OK
    _flash(search, _sample(search, 0), position, 0)
    _pass_sample(search, 0)


@native
def _advance_to(search: QualitySearch, position: float) -> bool:
    """Find the solutions up to the next node. Gives whether there may be others beyond it."""
    top = 0
    _flash(search, _sample(search, 0), position, 0)
    while top >= 0:
        a, b = _sample(search, BEHIND), _sample(search, top)
        if search.solutions.count == MAX_SOLUTIONS or search.flashes > MAX_FLASHES:
            search.missed = search.missed or search.flashes > MAX_FLASHES
            return False
        if _is_settled(search, a, b):
            _pass_sample(search, top)
            top -= 1
        else:
            top, b.halvings = top + 1, b.halvings + 1
            _flash(search, _sample(search, top), 0.5 * (a.position + b.position), b.halvings)
    reached = _sample(search, BEHIND)
    return not (
        reached.status == OK and reached.count == 1 and reached.ln_delta < LN_DILUTE and not reached.carried
    )


@inlined
def _scan_isotherm(search: QualitySearch) -> None:
    highest = log(search.state.feed.p_high)
    top = min(highest, log(ORDINARY_PRESSURE))
    _start_at(search, top)
    for node in range(1, NODES + 1):
        if not _advance_to(search, top - EVEN_RANGE * node / NODES - THIN_RANGE * (node / NODES) ** THINNING):
            break
    if not search.solutions.count and top < highest:
        _start_at(search, top)
        while top < highest:
            top = min(top + EVEN_RANGE / NODES, highest)
            _advance_to(search, top)


@inlined
def _scan_stretch(search: QualitySearch, low: float, high: float, nodes: int) -> None:
    """Downwards if more than a trace lacks its liquid: once that freezes out, colder flashes all fail."""
    state, downwards = search.state, False
    for i in range(state.mixture.n):
        downwards = downwards or (state.feed.z[i] > TRACE and state.mixture.T_no_liquid[i] > exp(high))
    start, end = (high, low) if downwards else (low, high)
    _start_at(search, start)
    for node in range(1, nodes + 1):
        if downwards and _sample(search, BEHIND).status == OUT_OF_RANGE:
            return
        if not (_advance_to(search, start + (end - start) * node / nodes) or downwards):
            return


@inlined
def _scan_isobar(search: QualitySearch) -> None:
    """In stretches, since a phase appears all at once where a component regains its liquid."""
    mixture, feed, Tc = search.state.mixture, search.state.feed, 0.0
    for i in range(mixture.n):
        Tc = max(Tc, mixture.Tc[i] if feed.z[i] > PRESENT else 0.0)
    low, top = log(feed.T_low), log(min(HIGHEST_T * Tc, feed.T_high))
    spacing = (top - low) / NODES
    while low < top:
        high = top
        for i in range(mixture.n):
            if feed.z[i] > PRESENT and mixture.T_no_liquid[i] > 0 and log(mixture.T_no_liquid[i]) > low:
                high = min(high, log(mixture.T_no_liquid[i]) - BESIDE)
        _scan_stretch(search, low, high, int((high - low) / spacing) + 1)
        low = high + 2 * BESIDE


@native
def scan_for_quality(search: QualitySearch) -> None:
    """The variable is T or p. Adds to the solutions."""
    search.gave_up, search.refused_at, search.flashes = False, NAN, 0
    if search.variable == TEMPERATURE:
        _scan_isotherm(search)
    else:
        _scan_isobar(search)
