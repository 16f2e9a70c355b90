"""The text files of an export: where its data come from, and the licences."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from massieu._errors import MassieuError
from massieu._export.described import DescribedModel
from massieu._interface.transport import TRANSPORT_PROPERTIES

LINE_LENGTH = 110
LICENCES = ("LICENSE", "NOTICE")


def licence(name: str) -> str:
    """From the installed distribution, or from the source tree."""
    if (text := metadata.distribution("massieu").read_text(f"licenses/{name}")) is not None:
        return text
    try:
        return (Path(__file__).parents[3] / name).read_text(encoding="utf-8")
    except OSError:
        raise MassieuError(f"this installation lacks its file {name}, which an export has to carry") from None


def _of_equation(equation: Any, whose: str) -> Iterator[tuple[str, str]]:
    yield f"equation{whose}", getattr(equation, "source", "")
    yield f"notes{whose}", getattr(equation, "notes", "")
    yield f"ideal gas{whose}", getattr(getattr(equation, "ideal_gas", None), "source", "")


def _rows(described: DescribedModel, names: Sequence[str]) -> Iterator[tuple[str, str]]:
    model = described.model
    yield "names", " | ".join(names)
    yield "range", f"{model.T_min:.7g} to {model.T_max:.7g} K, up to {model.p_max / 1e6:.7g} MPa"
    if any(model._offsets):
        yield (
            "reference state",
            "h is shifted by {:.10g} J/kg and s by {:.10g} J/(kg K)".format(*model._offsets),
        )
    yield from _of_equation(model.equation, "")
    own = getattr(model.equation, "components", ())
    for k, (fluid, x) in enumerate(zip(model._components, model._fractions(), strict=True)):
        whose = f" of {fluid.name}" if model._has_composition else ""
        if model._has_composition:
            yield f"component {k}", f"{fluid.name}, exported with the mole fraction {x:.10g}"
            yield from _of_equation(own[k], whose) if own else ()
            if not (own and own[k].ideal_gas):
                yield f"ideal gas{whose}", fluid.ideal_gas.source
        yield f"constants{whose}", fluid.source
        yield f"melting line{whose}", getattr(fluid.melting_line, "source", "")
    for name in TRANSPORT_PROPERTIES:
        if name in described.lacking:
            yield name, f"NaN: {described.lacking[name]}"
        else:
            correlation = model._transport_properties.correlation(name)
            yield name, "; ".join(f"{key}: {text}" for key, text in correlation._described())


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def sources(models: Mapping[DescribedModel, Sequence[str]], made_for: str) -> str:
    """`models` has the names by which each is found."""
    lines = [
        f"Exported by Massieu {metadata.version('massieu')} for {made_for}.",
        "LICENSE covers its code, and NOTICE the data that come with it. A plugin's have their own terms.",
    ]
    for described, names in models.items():
        lines += ["", _printable(f"{names[0]} ({described.model.name})")]
        for key, text in _rows(described, names):
            entry = _printable(f"{key}: {text}") if text else ""
            lines += textwrap.wrap(entry, LINE_LENGTH, initial_indent="  ", subsequent_indent="    ")
    return "\n".join([*lines, ""])
