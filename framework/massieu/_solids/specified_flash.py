"""The flash with solids for any pair of inputs, by searches along an isobar or an isotherm.

A pair with neither T nor p is a search in p, each step of which is a search along an isobar. Where convexity
makes the solution unique, the search walks to it; otherwise it scans the whole range. A jump across the
wanted value, as in melting, gives a state by the lever rule, and a jump of such states gives a triple point.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from massieu._core.layout import (
    DENSITY,
    ENERGY,
    ENTHALPY,
    ENTROPY,
    NO_SUCH_STATE,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    PRESSURE,
    QUALITY,
    RANGE_SLACK,
    TEMPERATURE,
)
from massieu._mixture.layout import LEAST_AMOUNT, NOISY, SPLIT_DENSITY, SPLIT_FRACTION
from massieu._numerics.array_jumps import Border, Indices, Piecewise, every_root, monotone_root
from massieu._numerics.array_roots import Array
from massieu._solids import lever_rule, newton, tp_flash, trials
from massieu._solids.fluids import Mask
from massieu._solids.specifications import FREEZING, Specified
from massieu._solids.system import NO_PIECE, Equilibria, System, label_pieces

UNIQUE_PAIRS = {
    (TEMPERATURE, PRESSURE),
    (TEMPERATURE, DENSITY),
    (PRESSURE, ENTHALPY),
    (PRESSURE, ENERGY),
    (PRESSURE, ENTROPY),
    (ENTHALPY, ENTROPY),
    (ENERGY, ENTROPY),
    (ENERGY, DENSITY),
    (ENTROPY, DENSITY),
}

MET = 1e-8  # a scaled specification counts as met within this
SOLIDS_TOLERANCE = 1e-13  # of a search among solids alone, whose values have no noise
FIRST_VAPOR = 1e-10  # a vapour fraction that stands for zero
FIRST_T = 0.95  # of the highest triple temperature: where a walk along an isobar starts
FIRST_P, HIGHEST_FIRST_P = 1e5, 3e6  # Pa: where a mixture's search starts, and at most for a given volume
LONGEST_IN_LN_T, LONGEST_IN_LN_P = 0.1, 2.0
FAR_FROZEN = 50.0  # stands for the supersaturation of a fluid that is too cold for its equation
ISOBAR_NODES = np.linspace(0.0, 1.0, 20)  # in ln T
# In Pa. A vacuum needs few, and condensed phases change only at the highest pressures.
ISOTHERM_NODES = np.concatenate(
    [
        10.0 ** np.arange(-60, -3, 6),
        np.geomspace(1e-3, 1e5, 9),
        np.geomspace(2e5, 1e8, 12),
        np.arange(2, 11) * 1e8,
    ]
)
NEAR_CRITICAL_NODES = np.geomspace(3e6, 1.2e7, 15)  # where two fluids may lie between like single ones

Sampler = Callable[[Array, Indices], Equilibria]


def is_unique(system: System, pair: tuple[int, int]) -> bool:
    return pair in UNIQUE_PAIRS or (system.n == 1 and pair[0] <= PRESSURE and pair[1] == QUALITY)


class SolidsSearch:
    """The searches of one call. `z` has a row for each element."""

    def __init__(self, system: System, z: Array, extrapolated: bool, solid_only: bool = False) -> None:
        self.system, self.z, self.extrapolated, self.solid_only = system, z, extrapolated, solid_only
        T_low, T_high, p_high = system.box(z, extrapolated)
        self.ln_T_range = np.log(T_low * (1 - RANGE_SLACK)), np.log(T_high)
        self.ln_p_range = np.full(len(z), np.log(system.fluid.lowest_pressure)), np.log(p_high)
        self.last_ln_T = np.full(len(z), np.log(FIRST_T * system.T_scale))
        self.hints = np.zeros((2, len(z), 0))  # T and p that a scan has to visit; NaN for none
        self.gave_up = np.zeros(len(z), bool)  # whether a flash on the way did not converge

    # The value of a specification

    def _residual(self, found: Equilibria, wanted: Specified, k: Indices) -> Array:
        """As `miss`, but with a change of sign also where the first vapour or the first solid appears."""
        if wanted.variable == FREEZING:
            excess = np.maximum(np.fmax.reduce(found["supersaturation"], axis=1), -FAR_FROZEN)
            return -np.where(found["status"] == OK, excess, FAR_FROZEN)
        residual = wanted.of(k).miss(self.system, found)
        if wanted.variable == QUALITY and self.system.n == 1:
            residual = found["has_vapor"] - 0.5
        elif wanted.variable == QUALITY and (bubble := wanted.values[k] == 0).any():
            # Near a critical point a liquid with a bubble point is not dense enough to be named one.
            split, light = found["split"], found["has_vapor"] == 1
            alone = light & (split[:, 1, SPLIT_DENSITY] == 0)
            light[alone] = self.system.fluid.packing(found["T"][alone], split[alone, 0]) < 1
            residual = np.where(bubble, np.where(light, residual - FIRST_VAPOR, -1.0), residual)
        return np.where(found["status"] == OK, residual, np.nan)

    # Paths

    def at(self, T: Array, p: Array, k: Indices, wanted: Specified | None = None) -> Equilibria:
        system, z = self.system, self.z[k]
        if self.solid_only:
            return trials.add_solids(system, trials.all_frozen(system, T, p, z))
        if wanted is not None and wanted.variable == FREEZING:
            return trials.with_fluid(system, T, p, z, z, dissolved=False)
        found = tp_flash.flash_tp(system, T, p, z)
        self.gave_up[k[found["status"] == NOT_CONVERGED]] = True
        return found

    def _function(
        self, path: Sampler, wanted: Specified, k: Indices, border: Border | None, sign: float = 1.0
    ) -> Piecewise:
        def at(t: Array, chosen: Indices) -> Equilibria:
            found = path(t, chosen)
            found["t"], found["r"] = t, sign * self._residual(found, wanted, k[chosen])
            has_fluid = found["split"][:, 0, SPLIT_DENSITY] > 0
            found["tolerance"] = np.where(has_fluid, self.system.fluid.tolerance, SOLIDS_TOLERANCE)
            return found

        return Piecewise(at, border)

    def _isobar(self, p: Array, wanted: Specified, k: Indices) -> Piecewise:
        return self._function(
            lambda t, i: self.at(np.exp(t), p[i], k[i], wanted), wanted, k, lever_rule.border_in_temperature
        )

    def _isotherm(self, T: Array, wanted: Specified) -> Sampler:
        return lambda t, k: self.at(T[k], np.exp(t), k, wanted)

    def _settle(self, a: Equilibria, b: Equilibria, wanted: Specified, k: Indices) -> Equilibria:
        """The state at a root. Its status is OUT_OF_RANGE if the search ended at a limit instead."""
        found = np.where((abs(b["r"]) < abs(a["r"])) | np.isnan(a["r"]), b, a)
        if wanted.variable == FREEZING:
            found["frozen"] = np.where(found["supersaturation"] > -NOISY, 0.0, np.nan)
            found["status"][~(abs(found["r"]) < NOISY)] = NO_SUCH_STATE
            return label_pieces(found)
        jump = (a["t"] != b["t"]) & np.isfinite(a["r"] + b["r"])
        if jump.any():
            a, b, target = a[jump], b[jump], wanted.values[k[jump]]
            low, high = wanted.value(self.system, a), wanted.value(self.system, b)
            if wanted.variable == QUALITY:
                low, high = (np.where(side["r"] ** 2 == 1, 0.0, Q) for side, Q in ((a, low), (b, high)))
            share = np.clip(np.nan_to_num((target - low) / (high - low)), 0, 1)
            found[jump] = lever_rule.mixed(self.system, a, b, share)
        if wanted.variable == QUALITY:
            first_vapor = (wanted.values[k] == 0) & (wanted.value(self.system, found) < 2 * FIRST_VAPOR)
            found["split"][first_vapor & (found["has_vapor"] == 1), 0, SPLIT_FRACTION] = 0.0
        return found

    def _by_newton(
        self, T: Array, p: Array, k: Indices, *wanted: Specified, free: slice
    ) -> tuple[Equilibria, Mask]:
        """Most states of a mixture are found so. `free` picks the unknowns from (ln T, ln p)."""
        system = self.system
        if system.n == 1 or any(each.variable >= QUALITY for each in wanted):
            return system.blank(T, p, self.z[k]), np.zeros(len(k), bool)
        low, high = (np.stack(pair, axis=1)[k] for pair in zip(self.ln_T_range, self.ln_p_range, strict=True))
        targets = newton.Targets([each.of(k) for each in wanted], free, low, high)
        return newton.solve(system, T, p, self.z[k], targets)

    def walk_isobar(self, p: Array, wanted: Specified, k: Indices) -> Equilibria:
        found, done = self._by_newton(np.exp(self.last_ln_T[k]), p, k, wanted, free=newton.T_FREE)
        if not done.all():
            left = k[~done]
            function, (low, high) = self._isobar(p[~done], wanted, left), self.ln_T_range
            start = self.last_ln_T[left]
            if wanted.variable >= QUALITY:  # the least volatile solid's frost point, if the gas were ideal
                partial = p[~done] * np.maximum(self.z[left, self.system.components[-1]], LEAST_AMOUNT)
                start = (
                    np.log(self.system.sublimation_temperature(-1, partial))
                    if wanted.variable == FREEZING or self.system.n == 1
                    else start
                )
            ends = monotone_root(function, start, low[left], high[left], longest=LONGEST_IN_LN_T)
            found[~done] = self._settle(*ends, wanted, left)
        self.last_ln_T[k] = np.where(found["status"] == OK, np.log(found["T"]), self.last_ln_T[k])
        return found

    def _isoline(self, held: Specified) -> Sampler:
        """The path in ln p on which h, s, u or Q holds."""

        def at(t: Array, k: Indices) -> Equilibria:
            found = self.walk_isobar(np.exp(t), held, k)
            if held.variable < DENSITY:
                # Beyond the ends of the isobar a reservoir takes up the heat, so the path stays monotone.
                gap = held.values[k] - held.value(self.system, found)
                heat = gap * found["T"] if held.variable == ENTROPY else gap
                found["h"], found["s"], found["heat"] = (
                    found["h"] + heat,
                    found["s"] + heat / found["T"],
                    heat,
                )
            elif held.variable == QUALITY:
                missed = ~(abs(held.of(k).miss(self.system, found)) < MET) | (found["has_vapor"] == 0)
                found["status"][missed], found["piece"][missed] = NO_SUCH_STATE, NO_PIECE
            return found

        return at

    def _only_where_met(self, held: Specified) -> Sampler:
        """The path in ln p on which h, u or s holds, or in ln T for the volume. Q is searched on it."""

        def at(t: Array, k: Indices) -> Equilibria:
            if held.variable != DENSITY:
                return label_pieces(self._checked(self.walk_isobar(np.exp(t), held, k), k, held))
            isotherms = SolidsSearch(self.system, self.z[k], self.extrapolated)
            return label_pieces(isotherms.solutions(Specified(TEMPERATURE, np.exp(t)), held.of(k))[1])

        return at

    def _scan(self, function: Piecewise, wanted: Specified, *, in_T: bool) -> tuple[Indices, Equilibria]:
        low, high = (limit[:, None] for limit in (self.ln_T_range if in_T else self.ln_p_range))
        nodes = low + (high - low) * ISOBAR_NODES if in_T else np.clip(np.log(ISOTHERM_NODES), low, high)
        added = [self.hints[0 if in_T else 1]]
        if wanted.variable == QUALITY and self.system.n > 1 and not in_T:
            added.append(np.tile(NEAR_CRITICAL_NODES, (len(nodes), 1)))
        added_nodes = np.fmin(np.fmax(np.log(np.hstack(added)), low), high)
        k, a, b = every_root(function, np.sort(np.hstack([nodes, added_nodes]), axis=1))
        return k, self._settle(a, b, wanted, k)

    def _along_pressure(self, first: Specified, second: Specified, k: Indices) -> tuple[Piecewise, Specified]:
        """The path in ln p on which one specification holds, and the other one, which is searched on it."""
        held, wanted = (
            (first, second)
            if first.variable == TEMPERATURE or second.variable == DENSITY
            else (second, first)
        )
        path = self._isotherm(held.values, wanted) if held.variable == TEMPERATURE else self._isoline(held)
        # With rising pressure the volume and the vapour fraction fall, and along an isentrope h and u rise.
        sign = 1.0 if wanted.variable < DENSITY else -1.0
        return self._function(
            lambda t, i: path(t, k[i]), wanted, k, lever_rule.border_in_pressure, sign
        ), wanted

    def _walk_in_pressure(self, first: Specified, second: Specified) -> Equilibria:
        system, k = self.system, np.arange(len(self.z))
        start = np.full(len(k), np.log(system.solids[0].p_triple))
        if first.variable == TEMPERATURE:
            start = np.minimum(start, system.ln_sublimation_pressure(0, first.values))
        if system.n > 1:  # a gas may hold most of it, far above the sublimation pressure
            T = first.values if first.variable == TEMPERATURE else np.exp(self.last_ln_T)
            ideal = system.R * T / second.values if second.variable == DENSITY else np.full(len(k), FIRST_P)
            start = np.log(np.minimum(ideal, HIGHEST_FIRST_P))
        if first.variable == TEMPERATURE:
            found, done = self._by_newton(first.values, np.exp(start), k, second, free=newton.P_FREE)
        else:
            T = np.exp(self.last_ln_T)
            found, done = self._by_newton(T, np.exp(start), k, first, second, free=newton.BOTH_FREE)
        if (k := k[~done]).size:
            (function, wanted), (low, high) = self._along_pressure(first, second, k), self.ln_p_range
            ends = monotone_root(function, start[k], low[k], high[k], longest=LONGEST_IN_LN_P)
            found[k] = self._settle(*ends, wanted, k)
        return found

    @np.errstate(all="ignore")
    def solutions(self, first: Specified, second: Specified) -> tuple[Indices, Equilibria]:
        """Candidates and the element of each. Those that are no solutions have a status that tells why."""
        system, k = self.system, np.arange(len(self.z))
        pair = (first.variable, second.variable)
        if pair == (TEMPERATURE, PRESSURE):
            return k, self.at(first.values, second.values, k)
        unique, wanted = is_unique(system, pair), second
        if second.variable == QUALITY and system.n > 1 and (second.values == 1).all():
            wanted = Specified(FREEZING, second.values)
        if first.variable == PRESSURE and unique:
            found = self.walk_isobar(first.values, wanted, k)
        elif first.variable == PRESSURE:
            k, found = self._scan(self._isobar(first.values, wanted, k), wanted, in_T=True)
        elif wanted.variable == QUALITY and system.n > 1 and first.variable != TEMPERATURE:
            function = self._function(self._only_where_met(first), wanted, k, None)
            k, found = self._scan(function, wanted, in_T=first.variable == DENSITY)
        elif unique:
            found = self._walk_in_pressure(first, wanted)
        else:
            k, found = self._scan(*self._along_pressure(first, wanted, k), in_T=False)
        found["h"], found["s"] = found["h"] - found["heat"], found["s"] - found["heat"] / found["T"]
        return k, self._checked(found, k, *([second] if first.variable <= PRESSURE else [first, second]))

    def _checked(self, found: Equilibria, k: Indices, *specified: Specified) -> Equilibria:
        for wanted in specified:
            if wanted.variable == FREEZING:
                continue
            missed = (found["status"] == OK) & ~(abs(wanted.of(k).miss(self.system, found)) < MET)
            if wanted.variable == QUALITY:
                missed |= (wanted.values[k] == 1) & (found["split"][:, 1, SPLIT_FRACTION] > 0)
                found["status"][missed | ((found["status"] == OK) & (found["has_vapor"] == 0))] = (
                    NO_SUCH_STATE
                )
            else:
                found["status"][missed] = OUT_OF_RANGE
        return found
