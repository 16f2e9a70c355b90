"""Lays a mixture's equation out for the solvers: its constants, mixing sums and kernels."""

from __future__ import annotations

import copy
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._codegen.kernel import Kernel
from massieu._codegen.memory import Block
from massieu._errors import PluginError
from massieu._interface import registry
from massieu._interface.equation import Term
from massieu._interface.fluid import Fluid
from massieu._interface.mixture import MixingSum, MixtureEquation, MultiFluidEquation
from massieu._mixture.derivatives import kernels, layout
from massieu._mixture.derivatives.scales import scaled_fluid
from massieu._mixture.derivatives.whole_formula import TRACE, WholeFormula
from massieu._numerics.array_roots import Array, bisect

AnyEquation = MixtureEquation | MultiFluidEquation

WILSON = 7 / 3 * np.log(10)  # from the definition of the acentric factor
FUSED_COMPONENTS = range(3, 13)  # with fewer there is little to share, and more take too long to compile
FAR_POLE = 5.5  # over the critical density
POLE_SPACING, POLE_BISECTIONS = 0.1, 50  # of the search for a formula's pole, down to rounding
PACKED_DELTA = 4.0  # the reduced density of a formula's pole: about that of the cubics


def _code(kernel: Kernel | None) -> dict[str, int]:
    """The fields of a KernelCode."""
    if kernel is None:
        return {}
    code, constants = kernel.compiled(simd=True)
    return {"code": code, "constants": constants.ctypes.data}


def _code_block(kernel: Kernel | None) -> Block:
    return Block(layout.KernelCode, **_code(kernel))


class CompiledMixture:
    """An equation for a list of fluids. It traces at once, and compiles when `block` is first read."""

    def __init__(self, fluids: Sequence[Fluid], equation: AnyEquation) -> None:
        self.fluids, self.equation, self.n = tuple(fluids), equation, len(fluids)
        self.workspaces: list[Any] = []  # those that no thread is using
        multi_fluid, catalogue = isinstance(equation, MultiFluidEquation), registry.catalogue()
        self._catalogue = catalogue
        self.T_no_liquid, self.knows_liquids = np.zeros(self.n), False  # filled in with the first workspace
        self.with_solids = False  # true in the copy that the flash with solids uses
        if len(equation.components) != self.n and (multi_fluid or equation.components):
            raise PluginError(f"the equation has {len(equation.components)} components for {self.n} fluids")
        self.molar_masses = np.array(self._inherited("molar_mass"))
        self.molar_masses.flags.writeable = False
        self.limits = np.array([self._inherited(name) for name in ("T_min", "T_max", "p_max")]).T
        for column, limit in enumerate((equation.T_min, equation.T_max, equation.p_max)):
            if limit:
                self.limits[:, column] = limit
        self._ideal_gases = self._inherited("ideal_gas")
        self._ideal = [kernels.of_terms(gas.terms, catalogue, ideal=True) for gas in self._ideal_gases]

        self._departures: list[dict[str, float]] = []
        self._pieces: list[Kernel] = []
        self._formula: Sequence[Kernel | None] = (None, None)
        if isinstance(equation, MultiFluidEquation):
            sums = [equation.T_reducing, equation.v_reducing]
            self._curvatures = [(0, 0), (0, 1), (1, 1)]
            self._terms = tuple(self._piece_terms(equation))
            self._pieces = [kernels.of_terms(terms, catalogue) for terms in self._terms]
        else:
            sums, arguments = self._sums_of(equation)
            *self._formula, self._curvatures = kernels.of_formula(equation.formula, arguments, catalogue)
        self.sum_count = len(sums)
        self._lay_out(sums, catalogue)

    @functools.cached_property
    def fused(self) -> CompiledMixture:
        """For large arrays: with one kernel for all pieces, which share many powers and exponentials."""
        if not self._pieces or self.n not in FUSED_COMPONENTS:
            return self
        other = copy.copy(self)
        vars(other).pop("block", None)
        other.workspaces, other._pieces = [], [kernels.of_all_terms(self._terms, self._catalogue)]
        return other

    @functools.cached_property
    def whole_formula(self) -> WholeFormula:
        with registry.using(self._catalogue):
            return WholeFormula(self.equation, self.n)

    @functools.cached_property
    def scaled_fluids(self) -> tuple[Fluid, ...]:
        """The components, with the equation's own critical constants where they have none that suit it."""
        R, gas_only = self.equation.gas_constant, self.equation.gas_only
        return tuple(
            fluid  # a multi-fluid equation's densities are scaled by its reducing functions
            if self._pieces and not fluid.missing
            else scaled_fluid(fluid, functools.partial(self._pure_isotherms, i), R, gas_only=gas_only)
            for i, fluid in enumerate(self.fluids)
        )

    @functools.cached_property
    def Tc(self) -> Array:
        return np.array([fluid.Tc for fluid in self.scaled_fluids])

    @functools.cached_property
    def pc(self) -> Array:
        return np.array([fluid.pc for fluid in self.scaled_fluids])

    @functools.cached_property
    def vc(self) -> NDArray[Any]:
        return np.array([1 / fluid.rhoc_molar for fluid in self.scaled_fluids])

    def _pure_isotherms(self, i: int, T: Array, rho: Array) -> Array:
        """A[0, 0] to A[0, 2] of one component alone; NaN beyond its covolume."""
        equation, (_, full) = self.equation, self._formula
        if isinstance(equation, MultiFluidEquation) or full is None:
            own = equation.components[i]
            return kernels.of_terms(own.terms, self._catalogue)(own.T_reducing / T, rho / own.rho_reducing)[
                :3
            ]
        factors = self._factors(T) if self._factors else np.empty(0)
        sums = []
        for each in self._sums:
            y = factors[each["first_factor"] + i] if each["first_factor"] >= 0 else 1.0
            sums.append(y * (each["linear"][i] + y * each["quadratic"][i, i]) + TRACE * each["linear"].sum())
        covolume = 0.0 if equation.covolumes is None else equation.covolumes[i]
        return np.where(covolume * rho < 1, full(T, rho, *sums)[: layout.A_T], np.nan)

    def _inherited(self, name: str) -> list[Any]:
        own: Sequence[Any] = self.equation.components or self.fluids
        return [getattr(a, name) or getattr(b, name) for a, b in zip(own, self.fluids, strict=True)]

    def _check_pair(self, i: int, j: int) -> None:
        if i == j or i not in range(self.n) or j not in range(self.n):
            raise PluginError(f"({i!r}, {j!r}) is no pair of indices of {self.n} components")

    def _piece_terms(self, equation: MultiFluidEquation) -> list[tuple[Term, ...]]:
        functions: dict[tuple[Term, ...], int] = {}
        for departure in equation.departures:
            self._check_pair(departure.i, departure.j)
            if departure.F and departure.terms:
                piece = self.n + functions.setdefault(departure.terms, len(functions))
                self._departures.append(
                    {"i": departure.i, "j": departure.j, "piece": piece, "F": departure.F}
                )
        return [*(component.terms for component in equation.components), *functions]

    def _sums_of(self, equation: MixtureEquation) -> tuple[list[MixingSum], Any]:
        if equation.covolumes is not None and (
            equation.covolumes.shape != (self.n,) or min(equation.covolumes) <= 0
        ):
            raise PluginError(f"covolumes must be {self.n} positive numbers")
        if not equation.sums:
            return [MixingSum(linear=row) for row in np.eye(self.n)], ((None, self.n),)
        sums: list[MixingSum] = []
        arguments = []
        for name, given in equation.sums.items():
            listed = isinstance(given, Sequence)
            own: Any = given if listed else [given]
            sums += own
            arguments.append((name, len(own) if listed else None))
        return sums, tuple(arguments)

    def _lay_out(self, sums: list[MixingSum], catalogue: registry.Catalogue) -> None:
        n = self.n
        self._sums: list[dict[str, Any]] = []  # the fields of SumCoefficients
        self._groups: list[tuple[int, Kernel, list[tuple[int, int]], NDArray[np.float64]]] = []
        functions: dict[Any, int] = {}
        for k, own in enumerate(sums):
            if not isinstance(own, MixingSum):
                raise PluginError(f"a mixing sum must be a massieu.MixingSum, not {own!r:.60}")
            linear = np.zeros(n) if own.linear is None else own.linear
            if linear.shape != (n,) or (own.quadratic is not None and own.quadratic.shape != (n, n)):
                raise PluginError(f"a mixing sum for {n} components needs {n} and {n} x {n} coefficients")
            quadratic = np.zeros((n, n)) if own.quadratic is None else 0.5 * (own.quadratic + own.quadratic.T)
            factor = -1 if own.factors is None else n * functions.setdefault(own.factors, len(functions))
            self._sums.append(
                {
                    "linear": linear,
                    "quadratic": quadratic,
                    "is_quadratic": own.quadratic is not None,
                    "first_factor": factor,
                }
            )
            for terms in own.pairs:
                pairs = list(terms.parameters)
                for pair in pairs:
                    self._check_pair(*pair)
                if pairs:
                    names = tuple(sorted(terms.parameters[pairs[0]]))
                    values = [[terms.parameters[pair][name] for pair in pairs] for name in names]
                    table = np.array([[0.5] * len(pairs)] * 2 + values)
                    self._groups.append((k, kernels.of_pair(terms.formula, names), pairs, table))
        self._factors = kernels.of_factors(tuple(functions), n, catalogue) if functions else None
        self.factor_count = n * len(functions)
        self.piece_count = len(self._pieces)

    def _covolumes(self, equation: MixtureEquation) -> NDArray[np.float64] | None:
        """Those given, or from where the pure components' formula ends. A pole beyond all liquids is none."""
        covolumes, (_, full) = equation.covolumes, self._formula
        if covolumes is None and full is not None:

            def holds(delta: Array) -> Any:
                rho = delta / self.vc[:, None]
                return np.isfinite(
                    [self._pure_isotherms(i, T, rho[i])[layout.A] for i, T in enumerate(self.Tc)]
                )

            deltas = np.linspace(1.0, FAR_POLE, round((FAR_POLE - 1) / POLE_SPACING) + 1)
            ended = ~holds(deltas)
            if not ended.any(axis=1).all():
                return None
            first = ended.argmax(axis=1)[:, None]
            pole = bisect(holds, deltas[first] - POLE_SPACING, deltas[first], POLE_BISECTIONS)
            covolumes = self.vc / pole[:, 0]
        return None if covolumes is None or (FAR_POLE * covolumes < self.vc).all() else covolumes

    def pair_tables(self) -> NDArray[np.float64]:
        """A number for each row of a batch's pair tables, with the parameters filled in."""
        tables = [
            np.vstack([inputs, np.zeros((layout.PAIR_RESULTS, len(pairs)))])
            for _, _, pairs, inputs in self._groups
        ]
        return np.concatenate([[], *map(np.ravel, tables)])

    def _group_fields(self) -> list[dict[str, Any]]:
        groups, row = [], 0
        for k, kernel, pairs, inputs in self._groups:
            i, j = np.transpose(pairs)
            rows = {"inputs": row, "results": row + inputs.size}
            groups.append(
                {"sum": k, "kernel": _code_block(kernel), "count": len(pairs), "i": i, "j": j} | rows
            )
            row += inputs.size + layout.PAIR_RESULTS * len(pairs)
        return groups

    def _curvature_fields(self) -> list[dict[str, int]]:
        return [
            {"k": k, "l": l, "row": row}
            for row, pair in enumerate(self._curvatures, 3 * self.sum_count)
            for k, l in dict.fromkeys([pair, pair[::-1]])
        ]

    def _ideal_fields(self) -> list[dict[str, Any]]:
        constants = [own.gas_constant for own in self.equation.components] or [
            self.equation.gas_constant
        ] * self.n
        return [
            {
                "kernel": _code_block(kernel),
                "T_reducing": gas.T_reducing,
                "ln_rho_reducing": np.log(gas.rho_reducing),
                "R": R,
            }
            for kernel, gas, R in zip(self._ideal, self._ideal_gases, constants, strict=True)
        ]

    def _component_constants(self) -> dict[str, Any]:
        equation = self.equation
        if isinstance(equation, MultiFluidEquation):
            covolumes, inverse_pole = None, max(1 / (own.delta_max or np.inf) for own in equation.components)
        else:
            covolumes = self._covolumes(equation)
            inverse_pole = 0.0 if covolumes is None else 1 / PACKED_DELTA
        return dict(zip(("T_min", "T_max", "p_max"), self.limits.T, strict=True)) | {
            "molar_masses": self.molar_masses,
            "Tc": self.Tc,
            "vc": self.vc,
            "ln_pc": np.log(self.pc),
            "wilson_slopes": WILSON * np.array([1 + fluid.acentric for fluid in self.scaled_fluids]),
            "T_no_liquid": self.T_no_liquid,
            "with_solids": self.with_solids,
            "covolumes": np.zeros(self.n) if covolumes is None else covolumes,
            "inverse_pole": inverse_pole,
        }

    @functools.cached_property
    def block(self) -> Block:
        groups, curvatures, (pressure, full) = self._group_fields(), self._curvature_fields(), self._formula
        return Block(
            layout.MixtureConstants,
            n=self.n,
            R=self.equation.gas_constant,
            gas_only=self.equation.gas_only,
            **self._component_constants(),
            sum_count=self.sum_count,
            sums=Block.several(layout.SumCoefficients, self._sums),
            factor_count=self.factor_count,
            group_count=len(groups),
            groups=Block.several(layout.PairGroup, groups),
            curvature_count=len(curvatures),
            curvatures=Block.several(layout.SumCurvature, curvatures),
            piece_count=self.piece_count,
            piece_kernel_count=len(self._pieces),
            piece_kernels=Block.several(layout.KernelCode, map(_code, self._pieces)),
            departure_count=len(self._departures),
            departures=Block.several(layout.DeparturePair, self._departures),
            ideal_parts=Block.several(layout.IdealPart, self._ideal_fields()),
            exp_kernel=_code_block(kernels.elementary("exp")),
            log_kernel=_code_block(kernels.elementary("log")),
            factor_kernel=_code_block(self._factors),
            pressure_kernel=_code_block(pressure),
            full_kernel=_code_block(full),
        )
