"""Mixtures by mixing the coefficients of the components' equations (Span 2000, Section 8.1).

For equations of one form, m_i = sum_j x_j n_ji (Eq. 8.4) is the same as the sum of x_j alphar_j at the
mixture's tau and delta. Written so, it also serves components whose exponents differ.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import massieu as ms
from massieu_plugins import _parameters

# The pure families, and whose own mixing rules these general ones stand in for.
FAMILIES = {
    "backone": "BACKONE's authors",
    "bender": "Bender",
    "platzer-maurer": "Platzer and Maurer",
    "span-wagner-generalized": "",
    "span-wagner-technical": "",
}
RULES = {"van-der-waals": "8.5", "linear": "8.7", "quadratic": "8.8"}  # and their equations in the book
FORMULA = """\
alphar = sum x_j alphar_j(T_r/T, rho v_r),  v_r = sum x_j x_k v_jk,  T_r v_r = sum x_j x_k T_jk v_jk
T_jk = (1 - kij) sqrt(T_j T_k),  v_jk = (1 - lij) (v_j^(1/3) + v_k^(1/3))^3/8"""


@functools.lru_cache(maxsize=64)
def _formula(terms: tuple[tuple[ms.Term, ...], ...], by_volume: bool) -> Callable[..., Any]:
    """One function object for each list of components, so that other binary parameters compile nothing."""

    def alphar(T: Any, rho: Any, x: Any, temperature: Any, volume: Any) -> Any:
        tau = (temperature / volume if by_volume else temperature) / T
        return sum(x[j] * ms.sum_terms(own, tau, rho * volume) for j, own in enumerate(terms))

    return alphar


def build(
    name: str,
    fluids: ms.kit.Fluids,
    variant: str | None = None,
    *,
    rules: str = "van-der-waals",
    kij: Any = None,
    pairs: Any = None,
) -> ms.MixtureEquation:
    """
    Args:
        rules: for the reducing T and volume: "van-der-waals", "quadratic" or "linear".
        kij, pairs: the binary parameters, which are 0 by default. `pairs` takes lij as well.
    """
    rules = ms.kit.one_of(rules, RULES, "rules")
    components = [
        ms.model(fluid, name if variant is None else f"{name}:{variant}").equation for fluid in fluids
    ]
    T, v = np.array([(own.T_reducing, 1 / own.rho_reducing) for own in components]).T
    if rules == "linear":
        ms.kit.refuse_without("quadratic rules", kij=kij, pairs=pairs)
        found, sums = {}, {"temperature": ms.MixingSum(linear=T), "volume": ms.MixingSum(linear=v)}
    else:
        found = ms.kit.find_pairs(fluids, name, pairs, kij)
        k, l = ms.kit.pair_matrices(fluids, found, ["kij", "lij"], -1, 1)
        T_jk, v_jk = (
            (1 - k) * np.sqrt(np.outer(T, T)),
            (1 - l) * np.add.outer(np.cbrt(v), np.cbrt(v)) ** 3 / 8,
        )
        weights = v_jk if rules == "van-der-waals" else 1.0
        sums = {"temperature": ms.MixingSum(quadratic=T_jk * weights), "volume": ms.MixingSum(quadratic=v_jk)}
    sources = "; ".join(dict.fromkeys(own.source for own in components))
    unset = rules != "linear" and ms.kit.missing_pairs(fluids, found)
    return ms.MixtureEquation(
        formula=_formula(tuple(own.terms for own in components), rules == "van-der-waals"),
        sums=sums,
        components=components,
        gas_constant=_parameters.common_gas_constant(components),
        source=ms.kit.sentences(
            f"{sources}; mixed by Eqs. 8.4 and {RULES[rules]} of "
            "R. Span, Multiparameter Equations of State (2000).",
            ms.kit.pair_sources(fluids, found),
        ),
        notes=ms.kit.sentences(
            FAMILIES[name] and f"These are Span's general mixing rules, not those of {FAMILIES[name]}.",
            f"kij and lij are 0 for {'the other pairs' if found else 'all pairs'}." if unset else "",
        ),
    )


def _covers(name: str, fluids: ms.kit.Fluids) -> bool:
    return all(name in ms.kit.pure_models(fluid, name) for fluid in fluids)


def _variants(name: str, fluids: ms.kit.Fluids) -> list[str]:
    first, *others = (ms.kit.pure_models(fluid, name) for fluid in fluids)
    return [own.partition(":")[2] for own in first if ":" in own and all(own in other for other in others)]


@ms.hookimpl
def massieu_mixture_models() -> list[ms.MixtureFamily]:
    return [
        ms.MixtureFamily(
            name,
            functools.partial(build, name),
            description=f"The equations of {name}, with their coefficients mixed by Span's general rules",
            formula=FORMULA,
            covers=functools.partial(_covers, name),
            variants=functools.partial(_variants, name),
        )
        for name in FAMILIES
    ]
