"""Extended corresponding states: a fluid or a mixture as a reference fluid at another T and rho."""

from __future__ import annotations

from collections.abc import Mapping as ByName
from typing import Any

import attrs
import numpy as np

import massieu as ms
from massieu_plugins import _parameters
from massieu_plugins.ecs import exact
from massieu_plugins.ecs.shape_factors import ExactMapping, Mapping, OneFluidRules

NAME = "ecs"
MOST_EXACT = 5  # components, whose code takes half a minute to compile; eight take two minutes
FORMULA = """\
alphar(T, rho) = alphar_0(T/f, rho h),  f = theta Tc/Tc_0,  h = phi rhoc_0/rhoc
theta = 1 + (w - w_0)(a1 + a2 ln Tr),  phi = (Zc_0/Zc) [1 + (w - w_0)(b1 + b2 ln Tr)]
h_x = sum x_i x_j h_ij,  f_x h_x = sum x_i x_j (1 - kij) sqrt(f_i f_j) h_ij
h_ij = (1 - lij) (h_i^(1/3) + h_j^(1/3))^3/8"""


def _constants(fluid: ms.Fluid, chosen: ByName[str, Any], coefficients: Any) -> dict[str, Any]:
    if "fluids" in chosen:
        own = dict(chosen["fluids"][ms.kit.one_of(fluid.name, chosen["fluids"], "fluid of 'ecs:huber-ely'")])
    else:
        own = {"Tc": fluid.Tc, "pc": fluid.pc, "rhoc": fluid.rhoc_molar, "acentric": fluid.acentric}
        own["coefficients"] = chosen["coefficients"]
    if coefficients is not None:
        own["coefficients"] = ms.kit.numbers(coefficients, "coefficients", 4)
    return own


def build(
    fluids: ms.kit.Fluids,
    variant: str | None = None,
    *,
    kij: Any = None,
    pairs: Any = None,
    coefficients: Any = None,
) -> ms.MixtureEquation:
    """
    Args:
        kij, pairs: the binary parameters, which are 0 by default. `pairs` takes lij as well.
        coefficients: a1, a2, b1 and b2, for all components or as a dict by fluid.
    """
    variant = variant and ms.kit.one_of(variant, ["exact", "huber-ely"], "variant of 'ecs'")
    found = ms.kit.find_pairs(fluids, NAME, pairs, kij)
    rules = OneFluidRules(*ms.kit.pair_matrices(fluids, found, ["kij", "lij"], -1, 1))
    if variant == "exact":
        ms.kit.refuse_without("generalised shape factors", coefficients=coefficients)
        equation = _with_exact_factors(fluids, rules)
    else:
        equation = _with_shape_functions(fluids, rules, variant or "generalised", coefficients)
    unset = ms.kit.missing_pairs(fluids, found)
    return attrs.evolve(
        equation,
        source=ms.kit.sentences(equation.source, ms.kit.pair_sources(fluids, found)),
        notes=ms.kit.sentences(
            equation.notes,
            f"kij and lij are 0 for {'the other pairs' if found else 'all pairs'}." if unset else "",
        ),
    )


def _with_shape_functions(
    fluids: ms.kit.Fluids, rules: OneFluidRules, name: str, coefficients: Any
) -> ms.MixtureEquation:
    chosen = _parameters.read(NAME)[name]
    base, reference = chosen["reference"], ms.model(chosen["reference"]["fluid"]).equation
    given = ms.kit.by_component(fluids, coefficients, "coefficients")
    each = [_constants(fluid, chosen, own) for fluid, own in zip(fluids, given, strict=True)]
    Tc, pc, rhoc, acentric = (
        np.array([float(own[key]) for own in each]) for key in ("Tc", "pc", "rhoc", "acentric")
    )
    R_in_Zc = chosen.get("gas_constant", _parameters.R)
    Zc_0 = base.get("Zc") or base["pc"] / (base["rhoc"] * R_in_Zc * base["Tc"])
    mapping = Mapping(
        reference,
        rules,
        Tc,
        f_c=Tc / base["Tc"],
        h_c=base["rhoc"] / rhoc * Zc_0 / (pc / (rhoc * R_in_Zc * Tc)),
        slopes=(acentric - base["acentric"]) * np.transpose([own["coefficients"] for own in each]),
    )
    source = f"Shape factors: {chosen['source']}. Reference fluid: {reference.source}."
    return ms.MixtureEquation(formula=mapping.alphar, gas_constant=_parameters.R, source=source)


def _with_exact_factors(fluids: ms.kit.Fluids, rules: OneFluidRules) -> ms.MixtureEquation:
    generalised = _parameters.read(NAME)["generalised"]
    base, (_, a2, _, _) = generalised["reference"], generalised["coefficients"]
    components = [ms.model(fluid).equation for fluid in fluids]
    solved = [
        exact.solve(fluid, base["fluid"], -a2 * (fluid.acentric - base["acentric"]))
        for fluid in fluids
        if len(fluids) > 1
    ]
    mismatches = ", ".join(
        f"{fluid.name} {100 * own.mismatch:.2f} %" for fluid, own in zip(fluids, solved, strict=False)
    )
    sources = "; ".join(dict.fromkeys(own.source for own in components))
    return ms.MixtureEquation(
        formula=ExactMapping(components, rules, np.array([own.coefficients for own in solved])).alphar,
        components=components,
        gas_constant=_parameters.common_gas_constant(components),
        source="Exact shape factors (R. Span, Multiparameter Equations of State (2000), Section 8.2.2), "
        f"which Massieu solves for and interpolates, of: {sources}.",
        notes=mismatches and f"The interpolated shape factors' median mismatch in T and rho: {mismatches}.",
    )


def _has_equation(fluid: ms.Fluid) -> bool:
    """A pure fluid's; a pseudo-pure one has no saturated states of its own to map."""
    return bool(fluid.equations) and not fluid.equations[0].dew


def variants(fluids: ms.kit.Fluids) -> list[str]:
    tabulated = _parameters.read(NAME)["huber-ely"]["fluids"]
    with_exact = len(fluids) <= MOST_EXACT and all(map(_has_equation, fluids))
    return ["exact"] * with_exact + ["huber-ely"] * all(fluid.name in tabulated for fluid in fluids)


@ms.hookimpl
def massieu_mixture_models() -> list[ms.MixtureFamily]:
    description = "Extended corresponding states with shape factors, on propane"
    return [ms.MixtureFamily(NAME, build, description=description, formula=FORMULA, variants=variants)]
