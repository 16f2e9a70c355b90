"""The multi-fluid model of mixtures (Span 2000, Sect. 8.3), its departure functions, and the named blends."""

from __future__ import annotations

import functools
import tomllib
from typing import Any

import numpy as np

import massieu as ms
from massieu_plugins import _pairs
from massieu_plugins.multi_fluid import amines, assembly, eos_cg, estimates, reducing, spin_isomers

BLENDS_FORMAT = ("massieu-blends", 1)
FILES = ("pairs", "eos-cg-pairs")  # the second only adds the pairs that the first lacks
PAIR_SETS = ("gerg2008", "lemmon-jacobsen")  # files whose pairs go before the default ones
OWN_PAIR = "pairs={{}: {'gamma_T': 1.05, 'gamma_v': 1.0}}"
FORMULA = """\
alphar = sum_i x_i alphar_i(tau, delta) + sum_(i<j) x_i x_j F_ij alphar_ij(tau, delta)
tau = T_r(x)/T,  delta = rho v_r(x),  and for Y = T_r or v_r
Y = sum_i x_i^2 Y_i + sum_(i<j) 2 x_i x_j beta gamma Y_ij (x_i + x_j)/(beta^2 x_i + x_j)"""


def gerg(tau: Any, delta: Any, n: Any, d: Any, t: Any, eta: Any, epsilon: Any, beta: Any, gamma: Any) -> Any:
    """n delta^d tau^t exp(-eta (delta - epsilon)^2 - beta (delta - gamma)), as in GERG-2008."""
    return n * (delta**d * np.exp(-eta * (delta - epsilon) ** 2 - beta * (delta - gamma))) * tau**t


def _library(fluids: ms.kit.Fluids, variant: str | None = None) -> ms.kit.Pairs:
    chosen = {} if variant is None else _pairs.from_file(fluids, f"{variant}-pairs")
    return ms.kit.merged_pairs(
        chosen, ms.binary_pairs(fluids, "reference"), *(_pairs.from_file(fluids, file) for file in FILES)
    )


def _borrowed(fluids: ms.kit.Fluids, found: ms.kit.Pairs, variant: str | None) -> ms.kit.Pairs:
    return spin_isomers.borrowed(fluids, found, functools.partial(_library, variant=variant))


def _pure_equation(fluid: ms.Fluid, pure: Any) -> ms.Equation:
    if pure is None and fluid.equations:
        return fluid.equations[0]
    if pure is None:
        raise ms.UnknownNameError(
            f"{fluid.name} has no reference equation; choose another, as in pure={{{fluid.name!r}: 'pr'}}"
        )
    return ms.kit.other_model(fluid, pure, "pure").equation


def build(
    fluids: ms.kit.Fluids,
    *,
    variant: str | None = None,
    pairs: Any = None,
    estimate: str | None = None,
    pure: Any = None,
) -> ms.MultiFluidEquation:
    """The multi-fluid model on the fluids' reference equations.

    Args:
        variant: a set of pairs that goes before the default ones.
        pairs: the user's parameters, which go before all others.
        estimate: "lorentz-berthelot" or "linear", for the pairs that have no parameters.
        pure: other pure models: the name of one, or a dict by fluid of names, models or equations.
    """
    if variant is not None:
        variant = ms.kit.one_of(variant, PAIR_SETS, "set of pairs")
    found = ms.kit.merged_pairs(ms.kit.user_pairs(fluids, "reference", pairs), _library(fluids, variant))
    borrowed = _borrowed(fluids, found, variant)
    found |= borrowed
    rules = list(reducing.ESTIMATES)
    advice = estimates.advice(fluids, ms.kit.missing_pairs(fluids, found), rules)
    rule, left = ms.kit.pairs_to_estimate(fluids, found, "reference", estimate, rules, OWN_PAIR, advice)
    components = [
        _pure_equation(fluid, choice)
        for fluid, choice in zip(fluids, ms.kit.by_component(fluids, pure, "pure"), strict=True)
    ]
    estimated = {
        (i, j): ms.BinaryPair(fluids[i].name, fluids[j].name, reducing.ESTIMATES[rule]) for i, j in left
    }
    other_pure = "Published pairs were not fitted with the chosen pure equations." if pure is not None else ""
    return assembly.equation(
        components,
        found | estimated,
        gas_constant=assembly.R,
        gas_only=any(component.gas_only for component in components),
        source=ms.kit.pair_sources(fluids, found),
        notes=ms.kit.sentences(
            ms.kit.estimated_note(fluids, rule, left),
            estimates.measured(fluids, rule, left),
            spin_isomers.note(fluids, borrowed),
            amines.note(fluids),
            other_pure,
        ),
    )


def covers(fluids: ms.kit.Fluids, variant: str | None = None) -> bool:
    found = _library(fluids, variant)
    missing = ms.kit.missing_pairs(fluids, found | _borrowed(fluids, found, variant))
    return all(fluid.equations for fluid in fluids) and not missing


def variants(fluids: ms.kit.Fluids) -> list[str]:
    return [name for name in PAIR_SETS if _pairs.from_file(fluids, f"{name}-pairs")]


@functools.cache
def blends() -> list[ms.Blend]:
    path = _pairs.FOLDER / "blends.toml"
    try:
        contents = tomllib.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise ms.DataFileError(f"cannot read {path}: {error}") from error
    if (contents.get("format"), contents.get("version")) != BLENDS_FORMAT:
        raise ms.DataFileError(f"{path} is not a file of blends, version {BLENDS_FORMAT[1]}")
    return [ms.Blend(name, x, source=contents["source"]) for name, x in contents["blends"].items()]


@ms.hookimpl
def massieu_derivative_tables() -> list[ms.DerivativeTable]:
    return [ms.DerivativeTable("gerg", gerg)]


@ms.hookimpl
def massieu_mixture_models() -> list[ms.MixtureFamily]:
    description = "Multi-fluid model on the reference equations, with published binary parameters"
    return [
        ms.MixtureFamily(
            "reference", build, description=description, formula=FORMULA, covers=covers, variants=variants
        ),
        ms.MixtureFamily(
            eos_cg.NAME,
            eos_cg.build,
            description=eos_cg.DESCRIPTION,
            formula=FORMULA,
            covers=lambda fluids: all(map(eos_cg.covers, fluids)),
        ),
    ]


@ms.hookimpl
def massieu_models() -> list[ms.ModelFamily]:
    formula = "alphar = that of the fluid's reference equation"
    return [
        ms.ModelFamily(
            eos_cg.NAME,
            eos_cg.build_pure,
            description=eos_cg.DESCRIPTION,
            formula=formula,
            covers=eos_cg.covers,
        )
    ]


@ms.hookimpl
def massieu_fluids() -> list[ms.LazyFluid]:
    return amines.fluids()


@ms.hookimpl
def massieu_blends() -> list[ms.Blend]:
    return blends()
