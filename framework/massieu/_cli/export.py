"""`massieu export`: models as a library for C and Fortran."""

from __future__ import annotations

from typing import Any

import click

from massieu import _lookup
from massieu._cli import _mixtures, _options
from massieu._cli._output import note
from massieu._errors import InvalidInputError
from massieu._export.package import MAX_MODELS, NamedModel, write_library
from massieu._export.platforms import CPUS


def _combinations(substances: dict[str, Any], names: list[str]) -> dict[str, tuple[list[str], list[str]]]:
    """Each fluid's models, and those that do not cover it. If any were unused, all are tried."""
    covering = dict.fromkeys(substances, names)
    if len(substances) > 1 and len(names) > 1:
        known = {text: set(map(str.casefold, _lookup.models(each))) for text, each in substances.items()}
        found = {text: [name for name in names if name.casefold() in known[text]] for text in substances}
        if all(found.values()) and set(names) == set().union(*found.values()):
            covering = found
    return {text: (own, [name for name in names if name not in own]) for text, own in covering.items()}


@click.command("export", short_help="A library for C and Fortran, with no Python in it.")
@click.argument("fluids", nargs=-1, required=True, metavar="FLUID...")
@click.option(
    "-m", "--model", "models", multiple=True, metavar="NAME", help="Default: reference. Repeat it for more."
)
@click.option("-o", "--output", required=True, metavar="FOLDER", help="Where the library goes.")
@click.option(
    "--cpu", type=click.Choice(CPUS), default="portable", help="Default: portable, for any processor."
)
@click.option(
    "--target", metavar="PLATFORM", help="Another platform: windows, macos, linux-arm64 and others."
)
@click.option("--no-shared", is_flag=True, help="Only the static library, which needs no linker.")
@click.option("--no-transport", is_flag=True, help="Leave out viscosity, conductivity and surface tension.")
@_mixtures.mixture_options
@_options.model_options
def command(
    fluids: tuple[str, ...],
    models: tuple[str, ...],
    output: str,
    cpu: str,
    target: str | None,
    no_shared: bool,
    no_transport: bool,
    options: tuple[str, ...],
    reference_state: str | None,
    basis: str | None,
    normalize: bool,
) -> None:
    """Write each model of each FLUID into one C library, with a header, a Fortran module and a CMake package.
    A FLUID is a name, a fluid file, a blend or a composition, and massieu_find takes it as it is typed here.

    \b
      massieu export R32 water -m reference -o out
      massieu export methane=0.9,ethane=0.1 -m pr -o out --target windows
    """
    if len(fluids) > MAX_MODELS:
        raise InvalidInputError(
            f"a library holds up to {MAX_MODELS} models, and these are {len(fluids)} fluids"
        )
    substances = {text: _mixtures.resolve_substance(text, basis, normalize) for text in fluids}
    named = []
    for text, (names, left_out) in _combinations(substances, _options.split_names(models)).items():
        for name in left_out:
            note(f"{name} does not cover {text}, so that is left out")
        own = [
            option
            for option in options
            if not option.casefold().startswith(tuple(f"{name.casefold()}." for name in left_out))
        ]
        built = _options.build_models(substances[text], names, own, reference_state)
        named += [NamedModel(text, model) for model in built.values()]
    advice = write_library(
        named, output, cpu=cpu, target=target, shared=not no_shared, transport=not no_transport
    )
    for each in named:
        click.echo(f"{each.name} ({each.model.name})")
    if advice:
        note(f"warning: {advice}")
