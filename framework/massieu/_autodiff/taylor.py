"""Exact derivatives: truncated Taylor series whose coefficients are nodes of the graph."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

from massieu._autodiff.elimination import Elimination
from massieu._autodiff.graph import ComposedCall, Graph, Node, ordered, parts_of

# A fractional power's derivatives are taken at this base instead of 0. That turns the 0 * inf of the chain
# rule into its limit, and leaves a very large number where the derivative does diverge.
ALMOST_ZERO = 1e-60

Order = tuple[int, ...]
Series = dict[Order, Node]


def _binomial(a: float, k: int) -> float:
    return math.prod((a - i) / (i + 1) for i in range(k))


def _lowered(order: Order, k: int) -> Order:
    return (*order[:k], order[k] - 1, *order[k + 1 :])


class Expansion:
    """Expands nodes in the steps e_k by which some variables move, up to the given orders.

    Variable k moves by e_k times its own value if `relative`, so that the coefficient of e_1^i e_2^j is
    A[i, j] / (i! j!) with no division by a small density. Otherwise it moves by e_k, as do the further
    variables in `also`.

    A function that is stationary in some roots needs their series to half the order only. Its derivatives are
    not stationary, so that is used only if `final` promises that no other expansion follows.
    """

    def __init__(
        self,
        graph: Graph,
        variables: list[Node],
        orders: Iterable[Order],
        *,
        relative: bool,
        also: Iterable[Node] = (),
        final: bool = False,
    ) -> None:
        self.graph, self._final = graph, final
        self._relative = variables if relative else []
        variables = [*variables, *also]
        self.origin = (0,) * len(variables)
        self._orders = {self.origin}
        pending = list(orders)
        while pending:
            order = pending.pop()
            if order not in self._orders:
                self._orders.add(order)
                pending += [_lowered(order, k) for k, n in enumerate(order) if n]
        self._degree = max(map(sum, self._orders))
        up_to = [[order for order in self._orders if sum(order) <= k] for k in range(self._degree + 1)]
        self._sums = {
            (a, b): total
            for a in self._orders
            for b in up_to[self._degree - sum(a)]
            if (total := tuple(map(sum, zip(a, b, strict=True)))) in self._orders
        }
        self._known: dict[Node, Series] = {}
        self._outer: dict[tuple[Node, ...], Expansion] = {}  # of composed functions, in their own variables
        for k, variable in enumerate(variables):
            step = {self._along(k, 1): variable if k < len(self._relative) else graph.one}
            self._known[variable] = self._clean({self.origin: variable} | step)
        self._mask = sum(variable.uses for variable in variables)

    def _along(self, k: int, n: int) -> Order:
        return (*self.origin[:k], n, *self.origin[k + 1 :])

    def _clean(self, series: Series) -> Series:
        return {k: v for k, v in series.items() if v is not self.graph.zero and k in self._orders}

    def derivative(self, node: Node, order: Order) -> Node:
        coefficient = self._expand(node, self._known, self._mask).get(order, self.graph.zero)
        return self.graph.scale(math.prod(map(math.factorial, order)), coefficient)

    def _expand(self, node: Node, known: dict[Node, Series], mask: int) -> Series:
        composed_calls = self.graph.composed_calls

        def needs(n: Node) -> tuple[Node, ...]:
            if n in known or not n.uses & mask or n.op in ("root", "less", "equal"):
                return ()
            return composed_calls[n].arguments if n in composed_calls else n.args

        for n in ordered([node], needs):
            if n not in known:
                if n.op == "root" and n.uses & mask:
                    found = self._roots(n.args[1], known, mask)
                elif n in composed_calls and needs(n):
                    found = {n: self._chain_rule(composed_calls[n], [known[own] for own in needs(n)])}
                else:
                    found = {n: self._rule(n, [known[arg] for arg in n.args]) if needs(n) else {}}
                known |= {own: self._clean(series | {self.origin: own}) for own, series in found.items()}
        return known[node]

    def _rule(self, node: Node, args: list[Series]) -> Series:
        graph = self.graph
        if node.op == "add":
            return self._add(*args)
        if node.op == "mul":
            return self._mul(*args)
        if node.op == "select":
            _, yes, no = args
            return {
                order: graph.select(node.args[0], yes.get(order, graph.zero), no.get(order, graph.zero))
                for order in yes | no
            }
        if node.op == "pow" and node.args[0] in self._relative:
            k, exponent = self._relative.index(node.args[0]), node.args[1].value
            return {
                self._along(k, n): graph.scale(_binomial(exponent, n), node) for n in range(self._degree + 1)
            }
        step = {order: value for order, value in args[0].items() if order != self.origin}
        series: Series = {}
        power = step
        for coefficient in self._coefficients(node):
            series = self._add(series, self._mul({self.origin: coefficient}, power))
            power = self._mul(power, step)
        return series

    def _chain_rule(self, call: ComposedCall, arguments: list[Series]) -> Series:
        """The outer function's own series, with the changes of its arguments as the steps."""
        outer, variables, at = call
        up_to = itertools.product(range(self._degree + 1), repeat=len(variables))
        orders = sorted((order for order in up_to if 0 < sum(order) <= self._degree), key=sum)
        if variables not in self._outer:
            self._outer[variables] = Expansion(self.graph, list(variables), orders, relative=False)
        own = self._outer[variables]
        terms = own._expand(outer, own._known, own._mask)
        steps = [{order: value for order, value in one.items() if order != self.origin} for one in arguments]
        powers: dict[Order, Series] = {own.origin: {self.origin: self.graph.one}}
        for order in orders:
            k = next(k for k, n in enumerate(order) if n)
            powers[order] = self._mul(powers[_lowered(order, k)], steps[k])
        used = [order for order in orders if order in terms and powers[order]]
        series: Series = {}
        for order, value in zip(
            used, self.graph.compose([terms[k] for k in used], variables, at), strict=True
        ):
            series = self._add(series, self._mul({self.origin: value}, powers[order]))
        return series

    def _coefficients(self, node: Node) -> list[Node]:
        """f'(x), f''(x)/2!, ... of the node's function."""
        graph, x = self.graph, node.args[0]
        orders = range(1, self._degree + 1)
        if node.op == "pow":
            a = node.args[1].value
            if a.is_integer():
                return [graph.scale(_binomial(a, k), graph.power(x, a - k)) for k in orders]
            at_zero = graph.apply("equal", x, graph.zero)
            value = graph.select(at_zero, graph.power(graph.const(ALMOST_ZERO), a), node)
            base = graph.select(at_zero, graph.const(ALMOST_ZERO), x)
            coefficients = []
            for k in orders:
                value = graph.div(value, base)
                coefficients.append(graph.scale(_binomial(a, k), value))
            return coefficients
        if node.op in ("exp", "expm1"):
            return [graph.scale(1 / math.factorial(k), graph.apply("exp", x)) for k in orders]
        if node.op in ("log", "log1p"):
            base = x if node.op == "log" else graph.add(graph.one, x)
            return [graph.scale((-1) ** (k + 1) / k, graph.power(base, -k)) for k in orders]
        if node.op in ("sin", "cos"):
            cycle = [graph.apply("sin", x), graph.apply("cos", x)]
            turns = [k + (node.op == "cos") for k in orders]
            return [
                graph.scale((-1) ** (turn // 2) / math.factorial(k), cycle[turn % 2])
                for k, turn in zip(orders, turns, strict=True)
            ]
        # atan: its slope b = 1/(1 + x^2) has the series b[n] = -(2 x b[n-1] + b[n-2]) b[0].
        b = [graph.zero, graph.power(graph.add(graph.one, graph.power(x, 2)), -1)]
        for _ in orders[1:]:
            b.append(graph.scale(-1, graph.mul(graph.add(graph.scale(2, graph.mul(x, b[-1])), b[-2]), b[1])))
        return [graph.scale(1 / k, b[k]) for k in orders]

    def _roots(self, system: Node, known: Mapping[Node, Series], mask: int) -> dict[Node, Series]:
        """Implicit differentiation: each chord step on the series makes one more order exact."""
        graph = self.graph
        values, residuals, unknowns = parts_of(system)
        roots, own = graph.roots(values, residuals, unknowns), sum(unknown.uses for unknown in unknowns)
        matrix = Elimination(graph, jacobian(graph, residuals, unknowns))
        series: dict[Node, Series] = {unknown: {self.origin: unknown} for unknown in unknowns}
        expanded = dict(known)
        if not self._final:
            graph.stationary.difference_update(unknowns)
        needed = self._degree // 2 if graph.stationary.issuperset(unknowns) else self._degree
        for degree in range(1, needed + 1):
            expanded = {n: s for n, s in expanded.items() if not n.uses & own} | series
            errors = [self._expand(residual, expanded, mask | own) for residual in residuals]
            series = {unknown: dict(terms) for unknown, terms in series.items()}
            for order in dict.fromkeys(k for error in errors for k in error if sum(k) == degree):
                steps = matrix.solve([error.get(order, graph.zero) for error in errors])
                for unknown, step in zip(unknowns, steps, strict=True):
                    series[unknown][order] = graph.scale(-1, step)
        coefficients = [value for terms in series.values() for value in terms.values()]
        solved = iter(graph.substitute_all(coefficients, dict(zip(unknowns, roots, strict=True))))
        return {
            root: {order: next(solved) for order in terms}
            for root, terms in zip(roots, series.values(), strict=True)
        }

    def _add(self, a: Series, b: Series) -> Series:
        zero = self.graph.zero
        return {order: self.graph.add(a.get(order, zero), b.get(order, zero)) for order in a | b}

    def _mul(self, a: Series, b: Series) -> Series:
        graph = self.graph
        product: Series = {}
        for order_a, x in a.items():
            for order_b, y in b.items():
                order = self._sums.get((order_a, order_b))
                if order is not None:
                    product[order] = graph.add(product.get(order, graph.zero), graph.mul(x, y))
        return product


def slope(graph: Graph, node: Node, variable: Node) -> Node:
    """The first derivative of a node by one variable."""
    return Expansion(graph, [variable], [(1,)], relative=False).derivative(node, (1,))


def jacobian(graph: Graph, nodes: Sequence[Node], variables: Sequence[Node]) -> list[list[Node]]:
    """The first derivatives, with a row for each node."""
    columns = [Expansion(graph, [variable], [(1,)], relative=False) for variable in variables]
    return [[column.derivative(node, (1,)) for column in columns] for node in nodes]
