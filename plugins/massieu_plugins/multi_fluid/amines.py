"""The three alkanolamines of EOS-CG-2021, which CoolProp's fluids lack."""

from __future__ import annotations

import functools

import massieu as ms
from massieu_plugins import _pairs

FOLDER = _pairs.FOLDER.parent / "amines"
ALIASES = {
    "Monoethanolamine": ("MEA", "ethanolamine", "141-43-5"),
    "Diethanolamine": ("DEA", "2,2'-diethanolamine", "111-42-2"),
    "Methyldiethanolamine": ("MDEA", "N-methyldiethanolamine", "105-59-9"),
}
ACID_GASES = {"CarbonDioxide", "HydrogenSulfide", "SulfurDioxide", "HydrogenChloride", "Chlorine"}
NO_REACTIONS = "The reactions of amines with acid gases are not described, so this is no model of a scrubber."


def fluids() -> list[ms.LazyFluid]:
    return [
        ms.LazyFluid(name, functools.partial(ms.load_fluid, FOLDER / f"{name.lower()}.toml"), aliases)
        for name, aliases in ALIASES.items()
    ]


def note(components: ms.kit.Fluids) -> str | None:
    names = {fluid.name for fluid in components}
    return NO_REACTIONS if names & ALIASES.keys() and names & ACID_GASES else None
