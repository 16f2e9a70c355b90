"""The built-in parameter files, in massieu_fluids/parameters, and the labels of those that are refits."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs

import massieu as ms

R = 8.31446261815324  # J/(mol K), exact in the SI
OWN_SOURCE = "coefficients given by the user"

_FILES = ms.kit.ParameterFiles("massieu_fluids", "parameters")
FORMAT = _FILES.FORMAT
read, sets, covers, variants, choose = _FILES.read, _FILES.sets, _FILES.covers, _FILES.variants, _FILES.choose


def common_gas_constant(components: Sequence[ms.Equation]) -> float:
    """That of the components' equations, or the SI's where they differ."""
    return components[0].gas_constant if len({own.gas_constant for own in components}) == 1 else R


def refit_source(file: str) -> str:
    """The label of a set that `massieu_plugins.refit` makes."""
    contents = read(file)
    return (
        f"Massieu's own refit to reference equations, not the published set, in the form of "
        f"{contents['form']}. "
        f"`{contents['command']}` repeats it"
    )


def refit_notes(chosen: ms.kit.ParameterSet) -> str:
    """How well a refitted set meets the reference equation."""
    figures = ", ".join(f"{name} {value:g} %" for name, value in chosen["deviations"].items())
    return f"Mean absolute deviations from the reference equation over the whole range: {figures}."


def refit_builder(name: str, equation: Callable[..., ms.Equation]) -> Callable[[ms.Fluid], ms.Equation]:
    """The `build` of a family that is `equation(fluid, **parameters)` with our refit, labelled as such."""

    def build(fluid: ms.Fluid) -> ms.Equation:
        chosen = choose(name, fluid)
        return attrs.evolve(
            equation(fluid, **chosen["parameters"]), source=refit_source(name), notes=refit_notes(chosen)
        )

    return build
