"""Eight elements of an array at once, one in each lane: whole single phases, or the feeds of flashes."""

from __future__ import annotations

from massieu._codegen.memory import WIDTH
from massieu._codegen.native import (
    INFINITY,
    inlined,
    isnan,
    native,
    spread,
    stack,
)
from massieu._core.layout import (
    DENSITY,
    LIQUID,
    NO_SUCH_STATE,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    PRESSURE,
    SINGLE,
    STABLE,
    TEMPERATURE,
)
from massieu._mixture.derivatives.alphar import evaluate_alphar, evaluate_pressure
from massieu._mixture.derivatives.caloric import evaluate_caloric
from massieu._mixture.derivatives.fugacity import evaluate_hessian
from massieu._mixture.derivatives.mixing_rules import apply_mixing_rules
from massieu._mixture.equilibrium.density import (
    EITHER_SIDE,
    FINAL,
    GAS_SIDE,
    IDLE,
    LIQUID_SIDE,
    OWN_SIDE,
    TIGHT,
    PhaseBatch,
    solve_densities,
    solve_fugacities,
    unconverged_lanes,
)
from massieu._mixture.equilibrium.elements import (
    flash_element,
    is_unlimited,
    mark_stable,
    read_element,
    repeat_inputs,
    take_feed,
    write_nothing,
)
from massieu._mixture.equilibrium.phases import (
    reduced_density,
)
from massieu._mixture.equilibrium.requests import (
    MixtureCall,
    MixtureSolvers,
    is_bare,
    write_phase,
)
from massieu._mixture.equilibrium.tangent_plane import NO_LANE
from massieu._mixture.equilibrium.tp_flash import likely_side
from massieu._mixture.layout import NEGATIVE_CV

SLOPE_NOISE = 1e-13  # the rounding error of (dp/drho)/RT
ON_BRANCH = 1e-5  # a given density is on the imposed branch if that has it at the same pressure, within this


@inlined
def fits_in_lanes(call: MixtureCall, gas_only: bool) -> bool:
    """Whether the call needs no stability test, so that eight elements can share the lanes."""
    if call.first != TEMPERATURE or call.choices > 1 or (call.phase == STABLE and not gas_only):
        return False
    return call.second == DENSITY or (call.second == PRESSURE and (call.phase != SINGLE or gas_only))


@inlined
def _evaluate_at_density(phases: PhaseBatch, check_branch: bool) -> int:
    """Sets p. Gives a bit for each lane whose density is not on its side's branch, if that is asked."""
    rho, off_branch = spread(phases.rho), 0
    phases.shift[...], phases.pending, phases.undefined = 0.0, 0, 0
    apply_mixing_rules(phases)
    evaluate_pressure(phases)
    phases.p[...] = rho * phases.Z * phases.T * phases.mixture.R
    if check_branch:
        phases.rho[...], phases.tolerance[...] = 0.0, TIGHT
        solve_densities(phases, OWN_SIDE)
        on_branch = abs(phases.rho * (1.0 + phases.shift) / rho - 1.0) < ON_BRANCH
        for k in range(WIDTH):
            off_branch |= int(not on_branch[k]) << k
        phases.rho[...], phases.shift[...] = rho, 0.0
        evaluate_pressure(phases)
    return off_branch


@inlined
def _lane_status(phases: PhaseBatch, k: int, off_branch: int, at_density: bool, p_high: float) -> int:
    if at_density and reduced_density(phases, k) * phases.mixture.inverse_pole >= 1:
        return NO_SUCH_STATE
    if off_branch >> k & 1 or isnan(phases.shift[k]):
        return NOT_CONVERGED if unconverged_lanes(phases) >> k & 1 or isnan(phases.p[k]) else NO_SUCH_STATE
    if isnan(phases.Z[k]) or isnan(phases.s[k]):
        return NOT_CONVERGED
    return OUT_OF_RANGE if phases.p[k] > p_high else OK


@native
def _read_into_lane(
    solvers: MixtureSolvers, call: MixtureCall, batch: PhaseBatch, begin: int, k: int
) -> tuple[int, float, float]:
    """As `read_element`, and the composition goes to lane k. The first fills all lanes."""
    feed = solvers.state.feed
    if k == 0 or call.z_stride:
        take_feed(solvers, call, begin + k)
        for i in range(batch.mixture.n):
            if k == 0:
                batch.x[i], batch.ln_x[i] = feed.z[i], feed.ln_z[i]
            else:
                batch.x[i, k], batch.ln_x[i, k] = feed.z[i], feed.ln_z[i]
    return read_element(solvers, call, begin + k)


@native
def flash_lanes(solvers: MixtureSolvers, call: MixtureCall, begin: int, end: int) -> None:
    """Up to eight single phases, from T and either p or rho."""
    phases, feed, status = solvers.state.phases, solvers.state.feed, call.status
    at_density, masses, p_highs, off_branch = call.second == DENSITY, stack(WIDTH), stack(WIDTH), 0
    phases.side[...] = IDLE
    for k in range(end - begin):
        status[begin + k], phases.T[k], second = _read_into_lane(solvers, call, phases, begin, k)
        (phases.rho if at_density else phases.p)[k] = second
        masses[k], p_highs[k] = feed.molar_mass, INFINITY if is_unlimited(call) else feed.p_high
        if status[begin + k] == OK:
            phases.side[k] = LIQUID_SIDE if feed.phase == LIQUID else GAS_SIDE
    on_branch = not at_density or call.phase != SINGLE
    if at_density:
        off_branch = _evaluate_at_density(phases, on_branch)
    else:
        phases.rho[...], phases.tolerance[...] = 0.0, FINAL
        solve_densities(phases, OWN_SIDE)
    evaluate_alphar(phases)
    evaluate_caloric(phases)
    for k in range(end - begin):
        if status[begin + k] == OK:
            status[begin + k] = _lane_status(phases, k, off_branch, at_density, p_highs[k])
        if status[begin + k] == OK and phases.cv[k] <= 0 and not is_bare(call):
            status[begin + k], feed.refusal = OUT_OF_RANGE, NEGATIVE_CV
        if status[begin + k] == OK:
            write_phase(phases, k, call, begin + k, masses[k], phases.p[k])
            repeat_inputs(call, begin + k, begin + k, masses[k])
            if on_branch or phases.dp_drho[k] > -SLOPE_NOISE:
                mark_stable(call, begin + k)
        else:
            write_nothing(call, begin + k)


@inlined
def shares_feeds(call: MixtureCall, n: int) -> bool:
    """Whether each element of the call starts from its whole feed at a given T and p."""
    return call.second == PRESSURE and call.phase == STABLE and n > 1


@native
def flash_from_shared_feeds(solvers: MixtureSolvers, call: MixtureCall, begin: int, end: int) -> None:
    """Up to eight (T, p) flashes. Their feeds are evaluated together, as `single_phase` would one by one."""
    test, feeds = solvers.tp.stability, solvers.tp.stability.feeds
    feeds.side[...], feeds.rho[...], feeds.tolerance[...] = IDLE, 0.0, FINAL
    for k in range(end - begin):
        status, T, p = _read_into_lane(solvers, call, feeds, begin, k)
        if status == OK:
            feeds.T[k], feeds.p[k], feeds.side[k] = T, p, likely_side(solvers.state, T, p)
    solve_fugacities(feeds, EITHER_SIDE)
    evaluate_hessian(feeds)
    evaluate_caloric(feeds)
    for k in range(end - begin):
        test.feed_lane = NO_LANE if isnan(feeds.ln_f[0, k]) else k
        flash_element(solvers, call, begin + k)
    test.feed_lane = NO_LANE
