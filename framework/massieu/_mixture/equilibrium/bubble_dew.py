"""Flashes at a given vapour fraction, bubble and dew points among them, with all their solutions.

Unless `subcritical` has the only one, they are read off the line of that vapour fraction, which is kept for
the next element. If that line is not stable there, or leaves room for another, `quality_scan` finds the rest.
"""

from __future__ import annotations

import numpy as np

from massieu._codegen.memory import Block, Doubles, Struct
from massieu._codegen.native import NAN, exp, inlined, isnan, item, log, native, sqrt
from massieu._core.layout import NO_SUCH_STATE, NOT_CONVERGED, OK, OUT_OF_RANGE, PRESSURE, TEMPERATURE
from massieu._mixture.equilibrium.line_points import AT_CRITICAL, STUCK, correct, locate, new_line
from massieu._mixture.equilibrium.newton import value_of
from massieu._mixture.equilibrium.phases import Equilibrium, load, vapor_fraction
from massieu._mixture.equilibrium.quality_line import (
    fix_quality,
    make_stable,
    trace_both_ways,
    trace_quality_line,
)
from massieu._mixture.equilibrium.quality_scan import (
    QualitySearch,
    has_quality,
    new_quality_search,
    scan_for_quality,
    skips_dew_point,
)
from massieu._mixture.equilibrium.solutions import is_admissible, keep
from massieu._mixture.equilibrium.subcritical import solve_subcritical
from massieu._mixture.equilibrium.tp_flash import flash_tp
from massieu._mixture.layout import ABSENT, LOST_DEW_POINT, THAWED
from massieu._numerics.continuation import (
    NO_SEGMENT,
    PARAMETER,
    ContinuationPath,
    hermite,
    point_of,
    slope_at,
    value_at,
)
from massieu._numerics.linear import copy

AT_LOWEST_T = 1e-6  # in ln T
POLISHING_ITERATIONS = 5
ISOTHERMS = 8  # on which further lines are looked for, up to the highest critical temperature
CONDENSATE = 10.0  # times a component's mole fraction bounds the share of its liquid, even by mass
ABOVE_CRITICAL = 4.0  # times the critical pressure, where a mixture without a second liquid is one phase
HIGH_ISOBAR = 0.5  # of that pressure; above it the lighter of two cold, dense phases may count as a vapour
PERMANENT_SHARE = 0.5  # of Q; with less of a gas that never condenses, Q cannot come back at high pressure


class QualityFlash(Struct):
    """The flash's work space, with the lines that it traced last."""

    search: QualitySearch
    own_line: ContinuationPath
    opposite_line: ContinuationPath  # that of 1 - Q, which becomes that of Q beyond a critical point
    stable_line: ContinuationPath  # that of Q with the phases that join it; traced only on demand
    has_stable_line: bool
    is_whole: (
        bool  # the own line reaches from the lowest temperature to a critical point, and is the only one
    )
    is_stuck: bool  # it ends for no physical reason

    # What the lines were traced for.
    z: Doubles
    Q: float
    by_mass: bool
    T_low: float


def new_quality_flash(tp: Block, tracer: Block, solutions: Block) -> Block:
    n, search = tp["state"]["mixture"]["n"], new_quality_search(tp, tracer, solutions)
    lines = {name: new_line(np.zeros, n) for name in ("own_line", "opposite_line", "stable_line")}
    return Block(QualityFlash, search=search, z=np.zeros(n), **lines)


@inlined
def _starts_at_lowest_T(flash: QualityFlash) -> bool:
    line, feed = flash.own_line, flash.search.state.feed
    return line.count > 0 and value_at(line.points, TEMPERATURE) < log(feed.T_low) + AT_LOWEST_T


@inlined
def _critical_pressure(flash: QualityFlash) -> float:
    """Of an own line that ends at a critical point."""
    return exp(value_at(point_of(flash.own_line, flash.own_line.count - 1), PRESSURE))


@inlined
def _keeps_vapor_when_cold(flash: QualityFlash, Q: float) -> bool:
    """At the critical pressure, as a hydrogen blend does. Its vapour may then grow again with p."""
    search, state, feed, permanent = flash.search, flash.search.state, flash.search.state.feed, 0.0
    for i in range(state.mixture.n):
        permanent += feed.z[i] if state.mixture.Tc[i] < feed.T_low else 0.0
    if not (0 < Q < 1 and (search.by_mass or permanent > PERMANENT_SHARE * Q) and permanent > ABSENT):
        return False
    if flash_tp(search.tp, feed.T_low, _critical_pressure(flash)) != OK:
        return True
    return state.count > 1 and vapor_fraction(state, search.by_mass) > PERMANENT_SHARE * Q


@inlined
def _may_be_dew_of_lost_liquid(state: Equilibrium, Q: float) -> bool:
    """A line that keeps water dissolved knows nothing of the little that condenses where it is warmer."""
    lost = 0.0
    for i in range(state.mixture.n):
        lost += state.feed.z[i] if state.mixture.T_no_liquid[i] > state.feed.T_low else 0.0
    return 1 - Q < CONDENSATE * lost


@inlined
def _update_lines(flash: QualityFlash, Q: float, by_mass: bool) -> None:
    """Unless the line reaches a critical point, its upper part is approached from the other side."""
    tracer, feed, n = flash.search.tracer, flash.search.state.feed, flash.search.state.mixture.n
    known = flash.Q == Q and flash.by_mass == by_mass and flash.T_low == feed.T_low
    for i in range(n):
        known = known and flash.z[i] == feed.z[i]
    if known:
        return
    tracer.resolution, tracer.stable_only, tracer.past_critical = 1.0, False, False
    trace_quality_line(tracer, flash.own_line, Q, by_mass)
    critical, flash.is_stuck, flash.opposite_line.count = (
        tracer.ending == AT_CRITICAL,
        tracer.ending == STUCK,
        0,
    )
    alone = critical and _starts_at_lowest_T(flash) and not _may_be_dew_of_lost_liquid(tracer.state, Q)
    flash.is_whole = alone and not _keeps_vapor_when_cold(flash, Q)
    if not critical and Q != 0.5:
        tracer.past_critical = True
        trace_quality_line(tracer, flash.opposite_line, 1 - Q, by_mass)
    copy(feed.z, flash.z, n)
    flash.Q, flash.by_mass, flash.T_low, flash.has_stable_line = Q, by_mass, feed.T_low, False


@native
def _solve_in_part(search: QualitySearch, a: Doubles, b: Doubles, low: float, high: float) -> bool:
    """Keep the solution in part of a segment. Gives False if it is not found, or is unstable."""
    if isnan(locate(search.tracer, a, b, search.variable, search.target, low, high)):
        search.solutions.incomplete = True
        return False
    if not has_quality(search):
        return True
    stable = is_admissible(search.tp)
    if stable or (
        make_stable(search.tracer, search.variable, search.target)
        and has_quality(search)
        and is_admissible(search.tp)
    ):
        if skips_dew_point(search):
            return False
        keep(search.solutions, search.state)
    return stable


@native
def _solve_in_segment(search: QualitySearch, a: Doubles, b: Doubles) -> bool:
    """As `_solve_in_part`. A segment that may reach the target at an extremum is divided there."""
    variable, target = search.variable, search.target
    start, end = value_at(a, variable) - target, value_at(b, variable) - target
    turn, peak, clean = 1.0, end, True
    if slope_at(a, variable) * slope_at(b, variable) < 0 and start * end > 0:
        reach = abs(hermite(a, b, variable, 0.0)[1]) + abs(hermite(a, b, variable, 1.0)[1])
        if start * slope_at(a, variable) < 0 and min(abs(start), abs(end)) < reach:
            turn = locate(search.tracer, a, b, variable, NAN, 0.0, 1.0)
            if isnan(turn):
                search.solutions.incomplete = True
                return False
            peak = value_of(search.tracer.newton, variable) - target
    if start * peak <= 0 and turn > 0:
        clean = _solve_in_part(search, a, b, 0.0, turn)
    if peak * end <= 0 and turn < 1:
        clean = _solve_in_part(search, a, b, turn, 1.0) and clean
    return clean


@native
def _solve_on_line(search: QualitySearch, line: ContinuationPath, Q: float) -> bool:
    """As `_solve_in_part`."""
    fix_quality(search.tracer, Q, search.by_mass)
    clean = True
    for k in range(1, line.count):
        a, b = point_of(line, k - 1), point_of(line, k)
        far = (value_at(a, search.variable) - search.target) * (
            value_at(b, search.variable) - search.target
        ) > 0
        if (
            not (far and slope_at(a, search.variable) * slope_at(b, search.variable) > 0)
            and b[PARAMETER] != NO_SEGMENT
        ):
            clean = _solve_in_segment(search, a, b) and clean
    return clean


@native
def _start_on_isotherm(search: QualitySearch, T: float) -> bool:
    """Go to the state with the vapour fraction that a scan finds at the lowest pressure."""
    state, solutions = search.state, search.solutions
    if not state.feed.T_low < T < state.feed.T_high:
        return False
    variable, target, known = search.variable, search.target, solutions.count
    search.variable, search.target = TEMPERATURE, log(T)
    scan_for_quality(search)
    found, solutions.count = solutions.count, known
    search.variable, search.target = variable, target
    if found == known:
        return False
    load(state, item(solutions.saved, found - 1))
    fix_quality(search.tracer, search.Q, search.by_mass)
    return correct(search.tracer, TEMPERATURE, log(T), POLISHING_ITERATIONS)


@inlined
def _solve_on_stable_lines(flash: QualityFlash) -> None:
    """For h, s, u or rho, along whose isolines a scan would be too slow.

    The first line starts just above where a component regains its liquid, or at low pressure. If it has no
    solution, others start from scans of some isotherms.
    """
    search, tracer, state, thawed, Tc = flash.search, flash.search.tracer, flash.search.state, 0.0, 0.0
    for i in range(state.mixture.n):
        if state.feed.z[i] > ABSENT:
            thawed, Tc = max(thawed, THAWED * state.mixture.T_no_liquid[i]), max(Tc, state.mixture.Tc[i])
    tracer.resolution, tracer.stable_only, tracer.past_critical = 1.0, True, False
    if not flash.has_stable_line:
        if _start_on_isotherm(search, thawed):
            trace_both_ways(tracer, flash.stable_line)
        else:
            trace_quality_line(tracer, flash.stable_line, search.Q, search.by_mass)
        flash.has_stable_line = True
    _solve_on_line(search, flash.stable_line, search.Q)
    span = log(min(Tc, state.feed.T_high) / state.feed.T_low)
    for k in range(ISOTHERMS):
        if search.solutions.count:
            return
        if _start_on_isotherm(search, state.feed.T_low * exp(span * (k + 0.5) / ISOTHERMS)):
            trace_both_ways(tracer, flash.stable_line)
            flash.has_stable_line = False
            _solve_on_line(search, flash.stable_line, search.Q)


@inlined
def _splits_above_critical(flash: QualityFlash) -> bool:
    """At the first solution's temperature, as a mixture with water does; on a high isobar, also colder."""
    search, state, pc = flash.search, flash.search.state, _critical_pressure(flash)
    T, p = search.solutions.saved.T, min(ABOVE_CRITICAL * pc, state.feed.p_high)
    high_isobar = search.variable == PRESSURE and search.target > log(HIGH_ISOBAR * pc)
    for _ in range(1 + int(high_isobar) if state.mixture.n > 1 else 0):
        if not (flash_tp(search.tp, T, p) == OK and state.count == 1):
            return True
        T = sqrt(T * state.feed.T_low)
    return False


@inlined
def _without_solution(flash: QualityFlash) -> int:
    """The status, if no solver has given up."""
    search, start = flash.search, flash.own_line.points
    if search.lost_dew_point:
        search.state.feed.refusal, search.solutions.incomplete = LOST_DEW_POINT, False
        return OUT_OF_RANGE
    colder = _starts_at_lowest_T(flash) and search.target < value_at(start, search.variable)
    return OUT_OF_RANGE if colder and slope_at(start, search.variable) > 0 else NO_SUCH_STATE


@native
def flash_quality(flash: QualityFlash, variable: int, target: float, Q: float, by_mass: bool) -> int:
    """Keeps the solutions. Gives the status to report if there is none and their list is complete."""
    search, solutions = flash.search, flash.search.solutions
    search.variable, search.target, search.Q, search.by_mass = variable, target, Q, by_mass
    search.missed, search.lost_dew_point, search.state.carried = False, False, 0
    if solve_subcritical(search):
        return OK
    _update_lines(flash, Q, by_mass)
    clean = _solve_on_line(search, flash.own_line, Q)
    clean = _solve_on_line(search, flash.opposite_line, 1 - Q) and clean
    solved = clean and solutions.count > 0
    if variable > PRESSURE:
        if not solved or not flash.is_whole:
            _solve_on_stable_lines(flash)
        solutions.incomplete = solutions.incomplete or flash.is_stuck
    elif not solved or (0 < Q < 1 and (not flash.is_whole or _splits_above_critical(flash))):
        scan_for_quality(search)
        if search.missed:  # what has been found may not be the state that is meant
            solutions.count = 0
            return NOT_CONVERGED
        # Failed flashes hide nothing if the line covers the target, and so shows that there is no solution.
        covered = clean and not flash.is_stuck and target >= value_at(flash.own_line.points, variable)
        solutions.incomplete = solutions.incomplete or (search.gave_up and not covered)
    return OK if solutions.count else _without_solution(flash)
