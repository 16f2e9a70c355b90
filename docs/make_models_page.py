"""Writes docs/models.md from the installed models: python docs/make_models_page.py [OUTPUT [FAMILY ...]]"""

# ruff: noqa: E501 (the page has the manual's line length)
from __future__ import annotations

import re
import sys
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import massieu as ms
from massieu._interface.registry import catalogue

PANEL = ("Methane", "Nitrogen", "CarbonDioxide", "n-Propane", "R134a", "Water")
MOST_ROWS = 50  # a model of more fluids is measured on the panel
POINTS = 24
SINGLE_PHASE, SATURATED = ("rho", "cp", "w"), ("p", "rho_liquid")
COLUMNS = ("rho", "cp", "w", "p_sat", "rho'")
LIQUID_DATA = {"mu": "viscosity", "k": "conductivity", "p": "vapor_pressure", "Tf": "freezing_point"}

INTRODUCTION = f"""\
# Models

`python docs/make_models_page.py` writes this page from the installed plugins, so edit that and not the page.
`massieu models FLUID` lists the models of one fluid, and `massieu info` gives the source and range of any of them.
`family:variant` selects a further parameter set, such as an older reference equation.

Deviations are mean absolute ones, in per cent, from the fluid's reference equation, measured with `ms.compare`:

- rho, cp and w on a grid of {POINTS} by {POINTS} states, from 0.5 to 2 Tc and, logarithmically, from 0.01 to 5 pc.
  States count if both models have them in range and in the same phase; "States" is their number.
- The vapour pressure p_sat and the saturated liquid's density rho' at {POINTS} temperatures from 0.4 to 0.999 Tc,
  within both ranges.

A dash means that there is nothing to compare. A model of more than {MOST_ROWS} fluids is measured on
{", ".join(PANEL)}, and on the fluids for which it has constants from another source.
[Comparing models](comparing.md) shows how to measure any other case.

## Overview

Each figure is the median over the fluids in the model's own table below. Fluids and ranges differ between models.
"""

FLAWS = """\
## Flaws that the contract suite reports

Published constants are kept as printed, flaws included. [`massieu check`](plugins.md#checking) gives a warning for each.

- `pr:twu` and `srk:twu` have one set of constants below Tc and one above, and the two do not quite join: u jumps at Tc
  by a few millionths of RT. A flash that ends within about 1e-7 of Tc may land on the other side or find no state.
- The printed constants of `kedge` give cv < 0 in the cold liquid of n-pentane and sulfur dioxide. Such a state is not
  stable, and other states share its h, s or u. A flash lists them, and `near=` picks one.
- `gerg2008` gives cv < 0 in compressed liquid helium near 2.4 K.
- The properties of `if97` jump a little between its regions, so right beside a boundary a flash may return the state
  of the neighbouring region.
"""


def text(words: str) -> str:
    """Plain text, safe in Markdown."""
    return re.sub(r"([\\`*|<\[\]])", r"\\\1", " ".join(words.split()))


def paragraph(words: str, indent: str = "") -> str:
    return textwrap.fill(words, 120, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def figure(value: float) -> str:
    return "-" if np.isnan(value) else "< 0.001" if value < 1e-3 else f"{float(f'{value:.2g}'):g}"


def mean(deviations: np.ndarray) -> float:
    return float(np.nanmean(abs(deviations))) if np.isfinite(deviations).any() else np.nan


def measure(model: ms.Model) -> tuple[int, list[float]]:
    """The number of states compared, and the deviations in the order of COLUMNS."""
    fluid, models = model.fluid, {"own": model}
    if not fluid.equations or model.name == "reference":
        return 0, [np.nan] * len(COLUMNS)
    grid = ms.compare(fluid, models, SINGLE_PHASE, points=POINTS)
    same = [np.where(grid.phase_mismatch["own", n], np.nan, grid.deviations["own", n]) for n in SINGLE_PHASE]
    line = ms.compare(fluid, models, SATURATED, saturation=True, points=POINTS)
    return int(np.isfinite(same[0]).sum()), list(map(mean, [*same, *line.deviations.values()]))


def shown_fluids(name: str, fluids: list[str]) -> list[str]:
    if len(fluids) <= MOST_ROWS or name == "reference":
        return fluids
    rare = []
    if ":" not in name:
        sources = {fluid: ms.model(fluid, name).equation.source for fluid in fluids}
        ((usual, _),) = Counter(sources.values()).most_common(1)
        rare = [fluid for fluid in fluids if sources[fluid] != usual]
    return [fluid for fluid in fluids if fluid in PANEL or (len(rare) <= MOST_ROWS and fluid in rare)]


def coverage(names: Sequence[str], fluids: Sequence[str]) -> str:
    missing = [fluid for fluid in ms.fluids() if fluid not in fluids]
    listed = f"all but {', '.join(missing)}" if len(missing) < len(fluids) else ", ".join(fluids)
    return f"Fluids of {', '.join(f'`{name}`' for name in names)}: {text(listed) if missing else 'all'}."


def section(
    family: ms.ModelFamily, covered: dict[str, list[str]], overview: list[list[object]]
) -> Iterator[str]:
    yield f"## {family.name}"
    yield paragraph(f"{text(family.description or family.name).rstrip('.')}.")
    if family.formula:
        yield textwrap.indent(family.formula, "    ")
    groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, fluids in covered.items():
        if len(fluids) > MOST_ROWS:
            groups[tuple(fluids)].append(name)
    yield from (paragraph(coverage(names, fluids)) for fluids, names in groups.items())
    references: dict[str, int] = {}
    rows = []
    for name, fluids in covered.items():
        measured = []
        for fluid in shown_fluids(name, fluids):
            model = ms.model(fluid, name)
            count, deviations = measure(model)
            measured.append(deviations)
            remarks = filter(None, (model.equation.source, model.equation.notes))
            numbers = ", ".join(str(references.setdefault(remark, len(references) + 1)) for remark in remarks)
            limits = f"{model.T_min:.5g} to {model.T_max:.5g}", f"{model.p_max / 1e6:.5g}"
            variant = [name.partition(":")[2]] * (len(covered) > 1)
            rows.append([text(fluid), *variant, *limits, *map(figure, deviations), count or "-", numbers])
        if name == family.name or len(fluids) > MOST_ROWS:
            columns = np.reshape(measured, (-1, len(COLUMNS))).T
            medians = [np.nanmedian(column) if np.isfinite(column).any() else np.nan for column in columns]
            overview.append([f"[`{name}`](#{family.name})", len(fluids), *map(figure, medians)])
    if not rows:
        yield "It covers no fluid by itself, and takes its constants as options."
        return
    yield table(
        ["Fluid", *["Variant"] * (len(covered) > 1), "T, K", "p_max, MPa", *COLUMNS, "States", "See"], rows
    )
    yield "Sources and notes:"
    yield "\n".join(
        paragraph(f"{n}. {text(remark)}", " " * len(f"{n}. ")) for remark, n in references.items()
    )


def liquids_section(family: ms.LiquidFamily, overview: list[list[object]]) -> Iterator[str]:
    liquids, references, rows = family.liquids(), {}, []
    overview.append([f"[`{family.name}`](#{family.name})", f"{len(liquids)} liquids", *"-" * len(COLUMNS)])
    for name, liquid in liquids.items():
        fractions = "{:g} to {:g} by {}".format(*liquid.fractions, liquid.basis) if liquid.basis else "-"
        data = [key for key in LIQUID_DATA if getattr(liquid, LIQUID_DATA[key])]
        number = references.setdefault(liquid.source, len(references) + 1)
        span = f"{liquid.T_min:g} to {liquid.T_max:g}"
        rows.append([name, text(liquid.description), span, fractions, ", ".join(data) or "-", number])
    yield f"## {family.name}"
    yield f"{text(family.description)}. See [Incompressible liquids](liquids.md)."
    yield textwrap.indent(family.formula, "    ")
    yield (
        "Data are those beyond rho and c: "
        + ", ".join(f"{k} for `{v}`" for k, v in LIQUID_DATA.items())
        + "."
    )
    yield table(["Liquid", "What it is", "T, K", "Fraction", "Data", "See"], rows)
    yield "Sources:"
    yield "\n".join(
        paragraph(f"{n}. {text(source)}", " " * len(f"{n}. ")) for source, n in references.items()
    )


def page(names: Sequence[str]) -> str:
    covered: dict[str, list[str]] = defaultdict(list)
    for fluid in ms.fluids():
        for name in ms.models(fluid):
            covered[name].append(fluid)
    families = catalogue().mixtures | catalogue().families
    overview: list[list[object]] = []
    sections = []
    for name in sorted(names, key=lambda name: name == "reference"):  # its table is the longest
        own = {model: covered[model] for model in sorted(covered) if model.partition(":")[0] == name}
        if liquids := catalogue().liquids.get(name.casefold()):
            sections += liquids_section(liquids, overview)
        else:
            sections += section(families[name.casefold()], own, overview)
    parts = [INTRODUCTION, table(["Model", "Fluids", *COLUMNS], overview), FLAWS, *sections]
    return "\n\n".join(part.strip("\n") for part in parts) + "\n"


if __name__ == "__main__":
    output = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("models.md")
    output.write_text(page(sys.argv[2:] or ms.models()), encoding="utf-8")
