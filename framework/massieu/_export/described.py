"""Lays a model out as a `FlatModel`, wholly prepared, so that its states need no more of Python."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._codegen.kernel import Kernel
from massieu._codegen.library import SolverLibrary
from massieu._codegen.memory import Block, dtype_of
from massieu._core.layout import MAX_SOLUTIONS, POINT_SIZE
from massieu._core.model import Model
from massieu._errors import InvalidInputError, MassieuError, NoSuchStateError
from massieu._export.memory_map import MemoryCopy, Reachable
from massieu._export.solvers import structures
from massieu._interface.transport import TRANSPORT_PROPERTIES
from massieu._mixture import engine
from massieu._mixture.base import MixtureBase
from massieu._mixture.composition import SUM_TOLERANCE
from massieu._mixture.equilibrium.requests import EVALUATED_HEADER, PER_COMPONENT
from massieu._mixture.layout import MAX_PHASES, SPLIT_X
from massieu._mixture.model import MixtureModel
from massieu._pure.flash.structures import BLOCK
from massieu._pure.one_fluid import OneFluidModel
from massieu._transport.entries import INPUT_COUNT, TransportKernel
from massieu._transport.mixture_steps import EVALUATED

SOLVERS = SolverLibrary("massieu._export.solvers.entries", "the calls for C and numba")
OF_ONE_PHASE = TRANSPORT_PROPERTIES[:2]


def texts(names: Iterable[str]) -> NDArray[np.int8]:
    """For C: a zero after each, and one more at the end."""
    encoded = (name.replace("\0", " ").encode(errors="replace") + b"\0" for name in names)
    return np.frombuffer(b"".join(encoded) + b"\0", np.int8)


def check_exportable(model: Any) -> None:
    if not isinstance(model, Model):
        raise InvalidInputError(f"expected a model, as massieu.model gives, not {model!r:.60}")
    if model._fluid_only is not model:
        raise InvalidInputError(
            f"{model._title} cannot run outside Python: the flash with solids is not compiled. "
            "Make the model without solids=True"
        )
    if not isinstance(model, OneFluidModel | MixtureBase):
        raise InvalidInputError(
            f"{model._title} cannot run outside Python: its flash is not compiled, as those of pure fluids, "
            "piecewise formulations and mixtures are"
        )


class DescribedModel:
    """A model's block, which points into this process.

    Attributes:
        entries: the solvers and the entry point behind each such address in it.
        lacking: why a transport property is NaN, for each that is.
    """

    def __init__(self, model: Any, *, transport: bool) -> None:
        check_exportable(model)
        self.model = model
        self.entries: dict[int, tuple[SolverLibrary, str]] = {}
        self.lacking = dict.fromkeys(() if transport else TRANSPORT_PROPERTIES, "it was left out")
        self._kept: list[object] = []  # what only bare addresses lead to
        if model._without_cp0:
            self.lacking.setdefault("conductivity", "it needs the ideal-gas heat capacity")
        kind = self._mixture() if isinstance(model, MixtureBase) else self._fluid()
        self.fields: dict[str, Any] = kind | {
            "facts": self._facts(),
            "has_cp0": not model._without_cp0,
            "component_names": texts(fluid.name for fluid in model._components),
        }

    @functools.cached_property
    def block(self) -> Block:
        return Block(structures.FlatModel, **self.fields)

    def _facts(self) -> Block:
        model, critical = self.model, dict.fromkeys(("T", "p", "rho"), np.nan)
        if not isinstance(model, MixtureModel):
            with contextlib.suppress(NoSuchStateError):
                critical = {name: getattr(model.critical_point, name) for name in critical}
        return Block(
            structures.ModelFacts,
            fluid=texts([model.fluid.name]),
            name=texts([model.name]),
            x=np.array(model._fractions()),
            components=len(model._components),
            **{name: getattr(model, name) for name in ("molar_mass", "T_min", "T_max", "p_max")},
            **{f"{name}_critical": value for name, value in critical.items()},
        )

    def _entry(self, solvers: SolverLibrary, name: str) -> int:
        address = solvers.address(name)
        self.entries[address] = solvers, name
        return address

    def _code(self, kernel: Kernel | None, *, simd: bool = False) -> dict[str, Any]:
        if kernel is None:
            return {}
        self._kept.append(kernel)
        return dict(zip(("address", "constants"), kernel.compiled(simd=simd), strict=True))

    def _codes(self, kernels: Iterable[Kernel | None], *, simd: bool = False) -> Block:
        return Block.several(TransportKernel, [self._code(kernel, simd=simd) for kernel in kernels])

    def _transport(self, name: str, make: Callable[[str], Any]) -> Any:
        """None for a property that the model would refuse."""
        if name not in self.lacking:
            try:
                return make(name)
            except MassieuError as error:
                self.lacking[name] = str(error)
        return None

    def _fluid(self) -> dict[str, Any]:
        model = self.model
        valid, extrapolated = model._surface(False), model._surface(True)
        kernels = [
            self._transport(name, lambda name: model._transport_properties.kernel(name))
            for name in TRANSPORT_PROPERTIES[: 2 + model._has_liquid]
        ]
        parts = Block(
            structures.FluidParts,
            valid=valid,
            extrapolated=extrapolated,
            p_least=model._p_least,
            has_liquid=model._has_liquid,
            scalar_transport=self._codes([*kernels, None]),
            simd_transport=self._codes(kernels[:2], simd=True),
        )
        if not model._is_one_equation:
            parts.set(boiling=structures.SATURATION_LINE, line=self._codes([model._surfaces.line]))
        elif model.equation.dew is not None:
            parts.set(
                boiling=structures.PUBLISHED_CURVES, valid_curves=valid, extrapolated_curves=extrapolated
            )
        return {"flash": self._entry(model._solvers, "flash"), "fluid": parts}

    def _formula(self, name: str) -> dict[str, Any]:
        transport, n = self.model._transport_properties, len(self.model.fluids)
        formula, own = transport.kernel(name), transport.own_models
        stages = [
            {
                "place": self._codes([place]),
                "wanted": np.array([EVALUATED.index(each) for each in wanted]),
                "wanted_count": len(wanted),
            }
            for place, wanted in formula.stages
        ]
        return {
            "stages": Block.several(structures.FormulaStage, stages),
            "stage_count": len(stages),
            "kernel": self._codes([formula.kernel]),
            "own": self._codes(
                own[i]._transport_properties.kernel(name) if i in own else None for i in range(n)
            ),
        }

    def _mixture(self) -> dict[str, Any]:
        model, mixture = self.model, self.model._compiled.fused
        self.lacking.setdefault("surface_tension", "that of a mixture is not compiled")
        none = {"kernel": self._codes([None])}
        formulas = [self._transport(name, self._formula) or none for name in OF_ONE_PHASE]
        with engine.solvers_for(mixture):  # the first work space completes the mixture's constants
            fresh = _workspace(engine.MixtureWorkspace(mixture).solvers, mixture.n, formulas)
        parts = Block(
            structures.MixtureParts,
            evaluate=self._entry(engine.SOLVERS, "evaluate"),
            slopes=self._entry(engine.SOLVERS, "slopes"),
            constants=mixture.block,
            sum_tolerance=SUM_TOLERANCE,
            R=model.gas_constant,
            h_offset=model._offsets[0],
            s_offset=model._offsets[1],
            molar_masses=mixture.molar_masses,
            Tc=mixture.Tc,
            vc=mixture.vc,
            transport=Block.several(structures.MixtureFormula, formulas),
            plan=_plan(fresh, mixture.block),
        )
        return {"flash": self._entry(engine.SOLVERS, "flash"), "is_mixture": True, "mixture": parts}


def _workspace(solvers: Block, n: int, formulas: Sequence[dict[str, Any]]) -> Block:
    stages = max(formula.get("stage_count", 0) for formula in formulas)
    sizes = {
        "z": BLOCK * n,
        "split": BLOCK * MAX_PHASES * (SPLIT_X + n),
        "every_split": MAX_SOLUTIONS * MAX_PHASES * (SPLIT_X + n),
        "evaluated": 2 * (EVALUATED_HEADER + PER_COMPONENT * n),
        "formula": INPUT_COUNT + n + stages * len(EVALUATED) + 2,
        "alone": n,
        "last": POINT_SIZE,
    }
    return Block(
        structures.Workspace, solvers=solvers, **{name: np.zeros(size) for name, size in sizes.items()}
    )


def _plan(workspace: Block, constants: Block) -> Block:
    found = Reachable(workspace, shared=Reachable(constants))
    copy = MemoryCopy(found)
    words = np.frombuffer(copy.content, np.int64)
    tables: dict[str, dict[int, int]] = {"inner": {}, "outer": {}}
    for reference in found.references:
        place, target = copy[reference.place] // 8, copy.offset(reference.value)
        tables["outer" if target is None else "inner"][place] = reference.value if target is None else target
        words[place] = 0
    places = np.flatnonzero(words)
    plan = Block(structures.WorkspacePlan, size=len(words), places=places, number_count=len(places))
    plan.set(numbers=words[places].view(np.float64))
    for name, table in tables.items():
        records = np.array(list(table.items()), dtype_of(structures.Word))
        plan.set(**{name: Block.table(structures.Word, records), f"{name}_count": len(records)})
    return plan
