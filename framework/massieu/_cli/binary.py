"""`massieu binary`: the p-x-y or T-x-y diagram of two fluids."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any, cast

import click
import numpy as np

from massieu._analysis import substances
from massieu._analysis.plots.equilibria import MAX_OVERLAID, plot_binary
from massieu._cli import _mixtures, _options, _studies
from massieu._cli._freezing import warn_of_freezing
from massieu._cli._output import print_columns, print_json
from massieu._errors import InvalidInputError
from massieu._mixture.equilibrium.binary_diagram import BinaryDiagram
from massieu._mixture.model import MixtureModel
from massieu._solids.binary_diagram import sides_of

MARKS = {"azeotropes": "azeotrope", "critical_points": "critical point", "three_phase_points": "three phases"}


def _marks(diagram: BinaryDiagram, kind: str) -> list[dict[str, Any]]:
    """x is the first component's mole fraction; for three phases, that in each."""
    return [
        {
            "T": s.T,
            "p": s.p,
            "x": [phase.x[0] for phase in s.phases] if kind == "three_phase_points" else s.x[0],
        }
        for s in getattr(diagram, kind)
    ]


def _facts(label: str, diagram: BinaryDiagram) -> dict[str, Any]:
    return {
        "model": label,
        "components": [fluid.name for fluid in diagram.model.fluids],
        **{name: getattr(diagram, name) for name in ("constant", "T", "p", "x", "y", "two_liquids")},
        **({"solid": diagram.solid} if hasattr(diagram, "solid") else {}),
        **{kind: _marks(diagram, kind) for kind in MARKS},
    }


def _points(label: str, diagram: BinaryDiagram) -> Iterator[list[Any]]:
    gaps = np.isnan(diagram.x)
    table = np.column_stack(
        [np.cumsum(gaps) + 1, diagram.two_liquids, diagram.T, diagram.p, diagram.x, diagram.y]
    )
    solids = np.broadcast_to(getattr(diagram, "solid", ""), gaps.shape)[~gaps].tolist()
    for solid, (branch, liquids, *values) in zip(solids, table[~gaps].tolist(), strict=True):
        phases = f"fluid-{solid}" if solid else "liquid-liquid" if liquids else "vapour-liquid"
        yield [label, int(branch), phases, *values]


@click.command("binary", short_help="The p-x-y or T-x-y diagram of two fluids.")
@click.argument("fluids")
@click.argument("inputs", nargs=-1, metavar="T=VALUES|p=VALUES")
@_mixtures.output_option
@_options.several_models
@_options.json_flag
@_mixtures.log_flag
@_options.extrapolate_flag
@_options.model_options
def command(
    fluids: str,
    inputs: tuple[str, ...],
    outputs: tuple[str, ...],
    models: tuple[str, ...],
    as_json: bool,
    log: bool,
    extrapolate: bool,
    options: tuple[str, ...],
    reference_state: str | None,
) -> None:
    """The coexisting phases of two FLUIDS at one or more temperatures or pressures. x and y are the first
    fluid's mole fractions in the denser and in the lighter phase. The points are printed unless --output
    takes them.

    \b
      massieu binary CO2,ethane T=250K,270K,293K -o azeotrope.png
      massieu binary ethanol,water p=1atm -m reference,pr --option pr.kij=-0.1
    """
    _mixtures.check_outputs(outputs)
    pair = _mixtures.listed_fluids(fluids) or substances.components(_mixtures.resolve_substance(fluids))
    if len(pair) != 2:
        raise InvalidInputError(f"name two fluids, as in methane,ethane, not {fluids[:60]!r}")
    sweeps = _studies.parse_sweeps(inputs, ("T", "p"))
    if len(sweeps) != 1:
        raise click.UsageError("give either temperatures or pressures, as in T=250K,270K or p=1atm")
    ((name, values),) = sweeps.items()
    built = _options.build_models(_mixtures.equal_parts(pair), models, options, reference_state)
    if values.size * len(built) > MAX_OVERLAID:
        raise InvalidInputError(
            f"values times models are {values.size * len(built)}; the limit is {MAX_OVERLAID}"
        )
    diagrams = []
    for label, model in cast(dict[str, MixtureModel], built).items():
        trace = model.pxy if name == "T" else model.txy
        with _options.naming(label, built):
            diagrams += [(label, trace(value, extrapolate=extrapolate)) for value in values.tolist()]
    for label, diagram in diagrams:
        if not diagram.model.solids:
            warn_of_freezing(label, *sides_of(diagram), only_known=True)
    first = pair[0].name
    points = [["model", "branch", "phases", "T/K", "p/Pa", f"x_{first}", f"y_{first}"]]
    points += [row for label, diagram in diagrams for row in _points(label, diagram)]
    draw = functools.partial(plot_binary, [diagram for _, diagram in diagrams], log=log)
    _mixtures.write_outputs(outputs, draw, points)
    if as_json:
        print_json([_facts(label, diagram) for label, diagram in diagrams])
        return
    marks = [
        [label, title, mark["T"], mark["p"], x]
        for label, diagram in diagrams
        for kind, title in MARKS.items()
        for mark in _marks(diagram, kind)
        for x in np.ravel(mark["x"]).tolist()
    ]
    if not outputs:
        print_columns(points)
    if marks:
        click.echo(nl=not outputs)
        print_columns([["model", "point", "T/K", "p/Pa", f"x_{first}"], *marks])
