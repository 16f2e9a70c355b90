"""How much of each pure solid's substance a fluid holds at given T and p.

The Gibbs energy is convex in these amounts, so each fugacity rises with its own, and to saturate one solid
after another converges. The search starts on the dilute side, where the fluid's equation holds. Every trial
is a flash, with its stability test.
"""

from __future__ import annotations

from massieu._codegen.memory import Doubles, Integers, Local
from massieu._codegen.native import NAN, exp, inlined, isnan, local, log, log_step, native, offset
from massieu._core.layout import OK
from massieu._mixture.equilibrium.elements import given
from massieu._mixture.equilibrium.phases import lightest
from massieu._mixture.equilibrium.requests import MixtureCall, MixtureSolvers, set_feed
from massieu._mixture.equilibrium.tp_flash import flash_tp
from massieu._mixture.layout import LEAST_AMOUNT, NOISY, SATURATED
from massieu._numerics.roots import Sample, bracketed_root

NO_FLUID = 50.0  # stands for the supersaturation of a fluid that the equation does not have
LONGEST_STEP = 4.0  # in ln of an amount, where the slope is unknown or flat; it then doubles
STAGNANT = 1e-10  # a supersaturation that stays above this is the plateau of two fluids, and no noise
MAX_STEPS, MAX_ROUNDS = 60, 200


class Solubility(Local):
    """One element's search. The vectors have an entry for each component."""

    solvers: MixtureSolvers
    call: MixtureCall
    T: float
    p: float
    z: Doubles
    ln_f_solid: Doubles  # as a phase's ln_f; infinite for a component with no solid
    amounts: Doubles  # that stay fluid
    x: Doubles
    excess: Doubles  # ln of the last trial's fugacities over the solids'
    varied: int
    failed: bool  # the last trial
    all_frozen: bool  # it was saturated with every component, so no fluid lies below the solids' plane


@native
def _try_amounts(search: Solubility) -> None:
    state, n, total = search.solvers.state, search.solvers.state.mixture.n, 0.0
    for i in range(n):
        total += search.amounts[i]
    for i in range(n):
        search.x[i] = search.amounts[i] / total
    set_feed(search.solvers, search.call, search.x)
    search.failed = flash_tp(search.solvers.tp, search.T, search.p) != OK
    light, least, greatest = 0 if search.failed else lightest(state), NO_FLUID, -NO_FLUID
    for i in range(n):
        search.excess[i] = NO_FLUID if search.failed else state.phases.ln_f[i, light] - search.ln_f_solid[i]
        if search.z[i] > 0:
            least, greatest = min(least, search.excess[i]), max(greatest, search.excess[i])
    search.all_frozen = not search.failed and least > -SATURATED and greatest > NOISY


@native
def _supersaturation(search: Solubility, ln_amount: float) -> float:
    i = search.varied
    search.amounts[i] = exp(ln_amount) if ln_amount < log(search.z[i]) else search.z[i]
    _try_amounts(search)
    log_step("%.12g of component %d: supersaturation %.3g", search.amounts[i], i, search.excess[i])
    return 0.0 if search.all_frozen or abs(search.excess[i]) < SATURATED else search.excess[i]


@inlined
def _ideal_step(x: float, excess: float) -> float:
    """The length in ln of the amount that would saturate an ideal solution."""
    saturated = x * exp(-excess)
    return abs(excess + log((1 - saturated) / (1 - x))) if max(x, saturated) < 1 else NO_FLUID


@inlined
def _saturate(search: Solubility, i: int) -> None:
    """Secant steps from the last trial, until they converge, meet a limit or bracket the root."""
    search.varied, least, whole, longest = i, log(LEAST_AMOUNT), log(search.z[i]), LONGEST_STEP
    old, new = Sample(NAN, NAN), Sample(log(search.amounts[i]), search.excess[i])
    for _ in range(MAX_STEPS):
        slope = (new.f - old.f) / (new.t - old.t)
        length = _ideal_step(search.x[i], new.f) if isnan(slope) else abs(new.f) / max(slope, SATURATED)
        if search.failed or not (0 < length < max(longest, 2 * abs(new.f))):
            length, longest = longest, 2 * longest
        t = min(max(new.t + (length if new.f < 0 else -length), least), whole)
        if t == new.t:
            return
        old, new = new, Sample(t, _supersaturation(search, t))
        if new.f == 0 or abs(old.f) <= abs(new.f) < STAGNANT:
            return
        if old.f * new.f < 0 and not abs(new.f) < 0.1 * abs(old.f):
            root = bracketed_root(_supersaturation, search, new, old, NAN)
            if abs(search.excess[i]) > NOISY and not search.all_frozen:
                _supersaturation(search, root)
            return


@inlined
def _saturate_all(search: Solubility, order: Integers, solids: int) -> None:
    _try_amounts(search)
    for repeated in range(MAX_ROUNDS):
        settled, tolerance = True, SATURATED * (1 + repeated * repeated)
        solvent = 0.0
        for i in range(search.solvers.state.mixture.n):
            solvent += search.z[i]
        for j in range(solids):
            i = order[j]
            solvent, excess = solvent - search.z[i], search.excess[i]
            frozen = search.amounts[i] < search.z[i]
            # Without any fluid on the dilute side, or with nothing to dissolve in, less of it does not help.
            if search.all_frozen or (search.failed and (frozen or not solvent > SATURATED)):
                return
            if search.z[i] > 0 and (excess > tolerance or (frozen and excess < -tolerance)):
                _saturate(search, i)
                if abs(search.excess[i]) > NOISY and search.amounts[i] < search.z[i]:
                    return  # the fugacity jumps across the solid's
                settled = False
        if settled:
            return


@native
def solubilities(
    solvers: MixtureSolvers,
    call: MixtureCall,
    order: Integers,
    solids: int,
    ln_f_solid: Doubles,
    begin: int,
    end: int,
) -> None:
    """The call's rows hold three vectors for each element: its amounts, given as a start, and work space.

    `order` lists the components that have a solid, the least volatile first.
    """
    search, n = local(Solubility), solvers.state.mixture.n
    search.solvers, search.call = solvers, call
    for element in range(begin, end):
        search.T, search.p = given(call, element)
        search.z, search.amounts = offset(call.z, element * call.z_stride), offset(call.rows, 3 * element * n)
        search.x, search.excess = offset(search.amounts, n), offset(search.amounts, 2 * n)
        search.ln_f_solid = offset(ln_f_solid, element * n)
        _saturate_all(search, order, solids)
