"""EOS-CG-2021 (Neumann et al. 2023), for mixtures rich in CO2: its pairs on the reference equations."""

from __future__ import annotations

from typing import Any

import massieu as ms
from massieu_plugins import _pairs
from massieu_plugins.multi_fluid import amines, assembly

NAME = "eos-cg"
DESCRIPTION = "EOS-CG-2021 for carbon capture and storage: CO2 and 15 of its impurities"
SOURCE = (
    "T. Neumann, S. Herrig, I. H. Bell, R. Beckmüller, E. W. Lemmon, M. Thol, R. Span, Int. J. Thermophys. "
    "44 (2023) 178, doi:10.1007/s10765-023-03263-6"
)
COMPONENTS = (
    *("CarbonDioxide", "Water", "Nitrogen", "Oxygen", "Argon", "CarbonMonoxide", "Hydrogen", "Methane"),
    *("HydrogenSulfide", "SulfurDioxide", "Chlorine", "HydrogenChloride", "Ammonia"),
    *amines.ALIASES,
)


def covers(fluid: ms.Fluid) -> bool:
    return fluid.name in COMPONENTS


def build_pure(fluid: ms.Fluid) -> ms.Equation:
    if not covers(fluid):
        raise ms.UnknownNameError(f"{NAME!r} does not cover {fluid.name}; it covers {', '.join(COMPONENTS)}")
    return ms.fluid(fluid.name).equations[0]


def build(fluids: ms.kit.Fluids, *, pairs: Any = None) -> ms.MultiFluidEquation:
    """The mixture; `pairs` replaces some of the standard's."""
    components, given = [build_pure(fluid) for fluid in fluids], ms.kit.user_pairs(fluids, NAME, pairs)
    found = ms.kit.merged_pairs(
        given, *(_pairs.from_file(fluids, file) for file in ("eos-cg-pairs", "pairs"))
    )
    return assembly.equation(
        components,
        found,
        gas_constant=assembly.R,
        source=ms.kit.sentences(f"{SOURCE}.", ms.kit.pair_sources(fluids, found)),
        notes=ms.kit.sentences(amines.note(fluids), assembly.CHANGED if given else None),
    )
