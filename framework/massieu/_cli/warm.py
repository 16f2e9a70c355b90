"""`massieu warm`: fills the cache, as for a container image."""

from __future__ import annotations

import contextlib

import click
import numpy as np

from massieu._cli import _mixtures, _options
from massieu._codegen import cache, solver_ir
from massieu._codegen.library import SolverLibrary
from massieu._core.model import Model
from massieu._errors import MassieuError
from massieu._mixture.engine import FUSED_FROM

PROPERTIES = "cp", "w", "viscosity", "conductivity"


def _use(model: Model) -> None:
    """Kernels are compiled on first use, and one state takes others than a long array does."""
    T, p = (model.T_min + model.T_max) / 2, min(1e5, model.p_max)
    for temperatures in (T, np.full(FUSED_FROM, T)):
        state = model.state(T=temperatures, p=p, errors="nan")
        for name in PROPERTIES:
            with contextlib.suppress(MassieuError):  # not every model has each
                getattr(state, name)


@click.command("warm", short_help="Fill the cache, as for a container image.")
@click.argument("fluids", nargs=-1, metavar="[FLUID]...")
@_options.several_models
@_mixtures.mixture_options
@_options.model_options
def command(
    fluids: tuple[str, ...],
    models: tuple[str, ...],
    options: tuple[str, ...],
    reference_state: str | None,
    basis: str | None,
    normalize: bool,
) -> None:
    """Compile all solvers for this processor, and the kernels of each FLUID on each model.

    The cache is the folder in MASSIEU_CACHE_DIR, or else the user's own.

    \b
    massieu warm
    massieu warm water CO2 methane=0.9,ethane=0.1 --model reference --model pr
    """
    if models and not fluids:
        raise click.UsageError("--model needs a FLUID")
    substances = [_mixtures.resolve_substance(text, basis, normalize) for text in fluids]
    wanted = [_options.build_models(each, models, options, reference_state) for each in substances]
    cache.require_writable()
    modules = solver_ir.solver_modules()
    for number, module in enumerate(modules, 1):
        SolverLibrary(module, f"engine {number} of {len(modules)}").store()
    for by_name in wanted:
        for model in by_name.values():
            _use(model)
    click.echo(f"The cache in {cache.folder()} is ready.")
