"""The kernels of one equation: its derivative tables, and the properties that the engine iterates on."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from massieu._autodiff.graph import Graph, Node, split_factor
from massieu._autodiff.taylor import Expansion
from massieu._codegen.kernel import Kernel
from massieu._errors import FormulaError, InvalidInputError
from massieu._interface.equation import Equation, IdealGas, Term
from massieu._interface.hooks import MAX_ORDER
from massieu._interface.registry import find_table
from massieu._interface.tracing import summands

Entry = tuple[int, int]

# delta = 0 is evaluated here, since formulas may divide by it; what is left of such a density counts as 0.
VANISHING_DELTA = 1e-60
VANISHING_ENTRY = 1e-25


def entries_to(order: int) -> tuple[Entry, ...]:
    return tuple((i, j) for i in range(order + 1) for j in range(order + 1 - i))


def entries_of_order(order: int) -> tuple[Entry, ...]:
    """For an order that a user gave."""
    if order not in range(MAX_ORDER + 1):
        raise InvalidInputError(f"order must be a whole number from 0 to {MAX_ORDER}, not {order!r}")
    return entries_to(int(order))


def as_table(entries: Sequence[Entry], values: NDArray[np.float64]) -> NDArray[np.float64]:
    size = max(entries)[0] + 1
    table = np.full((size, size, *values.shape[1:]), np.nan)
    table[tuple(zip(*entries, strict=True))] = values
    return table


def _leibniz(entry: Entry) -> list[tuple[Entry, int]]:
    """The product rule: each entry of one factor that an entry of a product needs, with its multiplicity."""
    i, j = entry
    return [((m, n), math.comb(i, m) * math.comb(j, n)) for m in range(i + 1) for n in range(j + 1)]


class TermTable:
    """The derivative table of a sum of terms."""

    def __init__(
        self, graph: Graph, terms: Iterable[Term], variables: tuple[Node, Node] | None = None
    ) -> None:
        self.graph = graph
        self.tau, self.delta = variables or (graph.variable(), graph.variable())
        self._closed: list[tuple[Node, dict[Entry, Node]]] = []
        self._kernels: dict[tuple[Entry, ...], Kernel] = {}
        # Each summand is a factor in tau, a power of delta, and the rest. Those with the same rest pay for
        # its derivatives once, as do those among them with the same power.
        self._groups: dict[Node, dict[Node, Node]] = defaultdict(dict)
        for term in terms:
            table = find_table(term.kind)
            trace = functools.partial(summands, graph, term=term, tau=self.tau, delta=self.delta)
            if table.closed_forms:
                given = {entry: graph.sum(trace(form)) for entry, form in table.closed_forms.items()}
                self._closed.append((graph.sum(trace(table.formula)), given))
            else:
                for node in trace(table.formula):
                    in_tau, power, rest = self._factors(node)
                    group = self._groups[rest]
                    group[power] = graph.add(group.get(power, graph.zero), in_tau)

    def _factors(self, node: Node) -> tuple[Node, Node, Node]:
        """A product as its factors in tau alone, its powers of delta, and the others."""
        graph = self.graph
        if not node.uses & self.delta.uses:
            return node, graph.one, graph.one
        if node is self.delta or (node.op == "pow" and node.args[0] is self.delta):
            return graph.one, node, graph.one
        if node.op != "mul":
            return graph.one, graph.one, node
        in_tau, power, rest = map(graph.mul, *map(self._factors, node.args))
        return in_tau, power, rest

    def _product(self, in_tau: Node, power: Node, rest: Node) -> Node:
        """Where both factors are exponentials, as in a bell-shaped term, one exponential does for both."""
        graph, (constant, varying) = self.graph, split_factor(in_tau)
        if varying is not None and varying.op == rest.op == "exp":
            in_tau, rest = graph.const(constant), graph.apply("exp", graph.add(varying.args[0], rest.args[0]))
        return graph.mul(in_tau, graph.mul(power, rest))

    @property
    def uses_delta(self) -> bool:
        factors = [factor for rest, group in self._groups.items() for factor in (rest, *group)]
        return any(node.uses & self.delta.uses for node in (*factors, *(node for node, _ in self._closed)))

    def expand(self, entries: Sequence[Entry], milestones: list[Node]) -> list[Node]:
        """The entries as nodes. The running sums after each part are appended to `milestones`."""
        graph = self.graph
        expansion = Expansion(graph, [self.tau, self.delta], entries, relative=True)
        totals = dict.fromkeys(entries, graph.zero)

        def add(sums: dict[Entry, Node], node: Node, given: Mapping[Entry, Node] = {}) -> None:
            for entry, total in sums.items():
                sums[entry] = graph.add(total, given.get(entry) or expansion.derivative(node, entry))
            milestones.extend(sums.values())

        for node, given in self._closed:
            add(totals, node, given)
        for rest, group in self._groups.items():
            if len(group) == 1 or rest is graph.one:
                for power, in_tau in group.items():
                    add(totals, self._product(in_tau, power, rest))
                continue
            inner = {lower: graph.zero for entry in entries for lower, _ in _leibniz(entry)}
            for power, in_tau in group.items():
                add(inner, graph.mul(in_tau, power))
            for i, j in entries:
                for (m, n), ways in _leibniz((i, j)):
                    product = graph.mul(inner[m, n], expansion.derivative(rest, (i - m, j - n)))
                    totals[i, j] = graph.add(totals[i, j], graph.scale(ways, product))
            milestones.extend(totals.values())
        return [totals[entry] for entry in entries]

    def kernel(self, entries: tuple[Entry, ...]) -> Kernel:
        """(tau, delta) to the entries."""
        if entries not in self._kernels:
            milestones: list[Node] = []
            with self.graph.lock:
                outputs = self.expand(entries, milestones)
            self._kernels[entries] = Kernel([self.tau, self.delta], outputs, milestones=milestones)
        return self._kernels[entries]

    def evaluate(self, tau: ArrayLike, delta: ArrayLike, order: int) -> NDArray[np.float64]:
        """A[i, j] along two new first axes; NaN where i + j exceeds the order."""
        entries = entries_of_order(order)
        vacuum = np.equal(delta, 0)
        values = self.kernel(entries)(tau, np.where(vacuum, VANISHING_DELTA, delta))
        values[vacuum & (abs(values) < VANISHING_ENTRY)] = 0.0
        return as_table(entries, values)


class Helmholtz:
    """An equation with its ideal-gas part, traced. `R` and `rho_reducing` are per kilogram."""

    def __init__(self, equation: Equation, ideal_gas: IdealGas, molar_mass: float) -> None:
        self.graph = Graph()
        self.residual = TermTable(self.graph, equation.terms)
        self.ideal = TermTable(self.graph, ideal_gas.terms)
        if self.ideal.uses_delta:
            raise FormulaError("the terms of an ideal-gas part may depend on tau only; ln(delta) is added")
        self.R = equation.gas_constant / molar_mass
        self.T_reducing, self.rho_reducing = equation.T_reducing, equation.rho_reducing * molar_mass
        self.T_ideal, self.rho_ideal = ideal_gas.T_reducing, ideal_gas.rho_reducing * molar_mass
        self.delta_max = equation.delta_max or np.inf

    @functools.cached_property
    def properties(self) -> Kernel:
        """(T, rho) to p, h, s, (dp/dT)_rho, (dp/drho)_T and cv, per kilogram (Span, Table 3.9)."""
        g = self.graph
        milestones: list[Node] = []
        with g.lock:
            T, rho = g.variable(), g.variable()
            a00, a01, a02, a10, a11, a20 = self.residual.expand(entries_to(2), milestones)
            i00, i10, i20 = self.ideal.expand([(0, 0), (1, 0), (2, 0)], milestones)
            RT = g.scale(self.R, T)
            Z = g.add(g.one, a01)
            energy = g.add(i10, a10)
            alpha = g.sum([i00, a00, g.apply("log", g.scale(1 / self.rho_ideal, rho))])
            outputs = [
                g.mul(g.mul(rho, RT), Z),
                g.mul(RT, g.add(energy, Z)),
                g.scale(self.R, g.sub(energy, alpha)),
                g.mul(g.scale(self.R, rho), g.sub(Z, a11)),
                g.mul(RT, g.add(Z, g.add(a01, a02))),
                g.scale(-self.R, g.add(i20, a20)),
            ]
            bindings = {
                self.residual.tau: g.div(g.const(self.T_reducing), T),
                self.residual.delta: g.scale(1 / self.rho_reducing, rho),
                self.ideal.tau: g.div(g.const(self.T_ideal), T),
            }
        return Kernel([T, rho], outputs, bindings, milestones)
