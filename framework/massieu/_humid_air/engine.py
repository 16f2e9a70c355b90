"""A formulation of humid air, traced and compiled, and the calls into its solvers."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from massieu._autodiff.graph import Graph, Node
from massieu._autodiff.symbol import Symbol
from massieu._autodiff.taylor import slope
from massieu._codegen.built_in import built_in
from massieu._codegen.cpython import PYTHON_API
from massieu._codegen.kernel import Kernel
from massieu._codegen.library import INTERPRET, SolverLibrary
from massieu._codegen.memory import Block, fields_of
from massieu._core.chunks import in_chunks
from massieu._core.layout import RANGE_SLACK
from massieu._errors import InvalidInputError, unknown_name
from massieu._humid_air.properties import Air, HumidKernel
from massieu._humid_air.solvers import AirCall
from massieu._interface import registry
from massieu._interface.humid_air import HumidAirEquation, HumidAirFamily
from massieu._interface.tracing import traced
from massieu._numerics.array_roots import Array
from massieu._pure.stored_kernels import IndexedKernel

SOLVERS = SolverLibrary("massieu._humid_air.solvers", "the solvers of humid air", PYTHON_API)
CHUNK = 4096


def _kernels(equation: HumidAirEquation, title: str) -> dict[str, Kernel]:
    """Functions of T, p and x, by their names in `Air`."""
    graph = Graph()
    T, p, _ = variables = [graph.variable() for _ in range(3)]
    symbols = [Symbol(graph, variable) for variable in variables]

    def trace(what: str, formula: Callable[..., Any], count: int = 3) -> list[Node]:
        return traced(graph, f"the {what} of {title!r}", formula, *symbols[:count])

    outputs = {name: trace(name, getattr(equation, name)) for name in ("volume", "enthalpy", "entropy")}
    for phase in ("liquid", "ice"):
        for name in ("saturation", "enthalpy"):
            formula = getattr(getattr(equation, phase), name)
            outputs[f"{phase}_{name}"] = trace(f"{name} of the {phase}", formula, 2)
    (v,), (h,) = outputs["volume"], outputs["enthalpy"]
    cp, v_T, v_p = (Symbol(graph, slope(graph, *pair)) for pair in ((h, T), (v, T), (v, p)))
    cv = cp + symbols[0] * v_T * v_T / v_p
    outputs["heat_capacities"] = [each.nodes.item() for each in (cp, cv, -1 / v_p)]
    return {name: Kernel(variables, nodes) for name, nodes in outputs.items()}


class AirEngine:
    """Its tables have a row for each element: p, T and the mole fraction of water."""

    def __init__(self, family: HumidAirFamily) -> None:
        self.name, self.equation = family.name, family.build()
        equation = self.equation
        self._air = Block(
            Air,
            R=equation.gas_constant,
            M_air=equation.molar_mass_air,
            M_water=equation.molar_mass_water,
            mass_ratio=equation.mass_ratio,
            T_triple=equation.T_triple,
        )
        self._air.set(**{n: getattr(equation, n) * (1 - RANGE_SLACK) for n in ("T_min", "p_min")})
        self._air.set(**{n: getattr(equation, n) * (1 + RANGE_SLACK) for n in ("T_max", "p_max", "x_max")})
        kernels = functools.cache(functools.partial(_kernels, equation, family.name))
        for name in (name for name, kind in fields_of(Air).items() if kind is HumidKernel):
            trace = functools.partial(lambda name: kernels()[name], name)
            indexed = registry.is_built_in(registry.catalogue())
            kernel = IndexedKernel(f"humid air {family.name} {name}", trace) if indexed else trace()
            address, constants = kernel.compiled(simd=False)
            self._air.set(**{name: Block(HumidKernel, address=address, constants=constants)})

    def flash(self, p: Any, first: int, a: Any, second: int, b: Any, threads: int | None = 1) -> Array:
        """The table for inputs that broadcast, with NaN for T and x where there is no state in range."""
        table = np.stack(np.broadcast_arrays(p, a, b), axis=-1, dtype=float)
        solve = SOLVERS.entry("flash")
        in_chunks(
            lambda *part: solve(self._air, first, second, *part, table), table.size // 3, CHUNK, threads
        )
        return table

    def evaluate(self, key: int, table: Array, threads: int | None = 1) -> Array:
        table, results, run = (
            np.ascontiguousarray(table),
            np.empty(table.shape[:-1]),
            SOLVERS.entry("evaluate"),
        )
        in_chunks(lambda *part: run(self._air, key, *part, table, results), results.size, CHUNK, threads)
        return results

    def wet_bulb_balance(self, p: float, T: float, x: float, T_wet: float) -> float:
        """The enthalpy in J/kg of dry air that is left over if the air is saturated at T_wet."""
        table = np.array([p, T, x, T_wet])
        SOLVERS.call("wet_bulb_balance", self._air, table)
        return float(table[0])

    def one_property(self, keys: Mapping[str, int]) -> Callable[..., Any]:
        """A fast function of (name, name, value, name, value, name, value) that declines with NaN.

        For a name whose key is INPUTS it gives the tuple of T, p and x.
        """
        if INTERPRET:
            return lambda *arguments: math.nan
        keys = dict(keys)
        return built_in(SOLVERS, "one_property", Block(AirCall, air=self._air, keys=id(keys)), keys)


_prepared = functools.lru_cache(maxsize=8)(AirEngine)


def engine_of(name: str | None = None) -> AirEngine:
    """Of the formulation with this name, or of the first that is registered."""
    families = registry.catalogue().humid_air
    if not isinstance(name, str | None):
        raise InvalidInputError(f"a formulation of humid air is given by its name, not as {name!r:.60}")
    key = next(iter(families), "") if name is None else name.casefold()
    if key not in families:
        raise unknown_name("formulation of humid air", name, (family.name for family in families.values()))
    return _prepared(families[key])
