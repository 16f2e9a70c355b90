"""The expression graph of a formula. Equal subexpressions are one node, and constants fold at once."""

from __future__ import annotations

import operator
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

# What each operation computes. "pow" has a constant exponent; comparisons give 1 or 0.
# "system" is a set of implicit equations: (*the roots' values, *the residuals, *the unknowns).
# "root" is one of its roots: (its value, the system, its unknown).
OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "mul": operator.mul,
    "pow": operator.pow,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "sin": np.sin,
    "cos": np.cos,
    "atan": np.arctan,
    "less": operator.lt,
    "equal": operator.eq,
    "select": lambda condition, yes, no: yes if condition else no,
    "system": lambda *parts: 0.0,
    "root": lambda value, system, unknown: value,
}


class Node:
    """A value in a graph. `uses` has one bit for each variable that it depends on."""

    __slots__ = ("args", "index", "op", "uses", "value")

    def __init__(self, op: str, args: tuple[Node, ...], value: float, uses: int, index: int) -> None:
        self.op, self.args, self.value, self.uses, self.index = op, args, value, uses, index


class ComposedCall(NamedTuple):
    """Says that a node is `outer` with its variables replaced by the arguments."""

    outer: Node
    variables: tuple[Node, ...]
    arguments: tuple[Node, ...]


def split_factor(node: Node) -> tuple[float, Node | None]:
    """A node as a constant times the rest."""
    if node.op == "const":
        return node.value, None
    if node.op == "mul" and node.args[0].op == "const":
        return node.args[0].value, node.args[1]
    return 1.0, node


def parts_of(system: Node) -> tuple[tuple[Node, ...], tuple[Node, ...], tuple[Node, ...]]:
    """The values of a system's roots, its residuals and its unknowns."""
    n = len(system.args) // 3
    return system.args[:n], system.args[n : 2 * n], system.args[2 * n :]


def ordered(
    outputs: Iterable[Node], follow: Callable[[Node], Iterable[Node]] = lambda n: n.args
) -> list[Node]:
    """The nodes that the outputs need, each after its arguments, depth first."""
    seen: set[Node] = set()
    order = []
    path: list[Node] = []
    waiting = [iter(outputs)]  # the outputs, and the arguments of each node on the path, not yet visited
    while waiting:
        for node in waiting[-1]:
            if node not in seen:
                seen.add(node)
                path.append(node)
                waiting.append(iter(follow(node)))
                break
        else:
            waiting.pop()
            if path:
                order.append(path.pop())
    return order


class Graph:
    """Makes nodes. Sums keep the order in which they were written, as authors rely on it for precision."""

    def __init__(self) -> None:
        self._nodes: dict[Any, Node] = {}
        self._variables = 0
        self.stationary: set[Node] = set()  # unknowns whose roots enter only a function stationary in them
        self.composed_calls: dict[Node, ComposedCall] = {}  # for the chain rule
        self.lock = threading.RLock()  # for whoever extends a graph that others can reach
        self.zero, self.one = self.const(0.0), self.const(1.0)

    def const(self, value: float) -> Node:
        value = float(value)
        key = value if value == value else "nan"
        if key not in self._nodes:
            self._nodes[key] = Node("const", (), value, 0, len(self._nodes))
        return self._nodes[key]

    def variable(self) -> Node:
        node = Node("var", (), 0.0, 1 << self._variables, len(self._nodes))
        self._variables += 1
        self._nodes[node] = node
        return node

    def _node(self, op: str, *args: Node) -> Node:
        key = (op, *args)
        node = self._nodes.get(key)
        if node is None:
            uses = 0
            for arg in args:
                uses |= arg.uses
            if op in ("root", "system"):
                uses &= ~sum(unknown.uses for unknown in args[2 * len(args) // 3 :])
            if not uses:
                with np.errstate(all="ignore"):
                    return self.const(OPERATIONS[op](*(np.float64(arg.value) for arg in args)))
            node = self._nodes[key] = Node(op, args, 0.0, uses, len(self._nodes))
        return node

    def add(self, a: Node, b: Node) -> Node:
        if a is self.zero or b is self.zero:
            return b if a is self.zero else a
        (factor_a, rest_a), (factor_b, rest_b) = split_factor(a), split_factor(b)
        if rest_a is rest_b:
            return self.scale(factor_a + factor_b, rest_a or self.one)
        if rest_b is None or (rest_a is not None and b.index < a.index):
            a, b = b, a
        return self._node("add", a, b)

    def sum(self, nodes: Iterable[Node]) -> Node:
        total = self.zero
        for node in nodes:
            total = self.add(total, node)
        return total

    def sub(self, a: Node, b: Node) -> Node:
        return self.add(a, self.scale(-1.0, b))

    def scale(self, factor: float, node: Node) -> Node:
        own, rest = split_factor(node)
        factor *= own
        if rest is None or factor == 0:
            return self.const(factor)
        return rest if factor == 1 else self._node("mul", self.const(factor), rest)

    def mul(self, a: Node, b: Node) -> Node:
        (factor_a, rest_a), (factor_b, rest_b) = split_factor(a), split_factor(b)
        if rest_a is None or rest_b is None:
            product = rest_a or rest_b or self.one
        elif rest_a.index <= rest_b.index:
            product = self._node("mul", rest_a, rest_b)
        else:
            product = self._node("mul", rest_b, rest_a)
        return self.scale(factor_a * factor_b, product)

    def div(self, a: Node, b: Node) -> Node:
        return self.mul(a, self.power(b, -1.0))

    def power(self, base: Node, exponent: float) -> Node:
        if exponent in (0, 1):
            return base if exponent else self.one
        factor, rest = split_factor(base)
        if rest is not None and factor != 1 and (factor > 0 or float(exponent).is_integer()):
            outside = self._node("pow", self.const(factor), self.const(exponent)).value
            if 1e-100 < abs(outside) < 1e100:
                return self.scale(outside, self.power(rest, exponent))
        if base.op == "pow" and (base.args[0].op == "var" or float(exponent).is_integer()):
            inner = base.args[1].value
            if float(exponent).is_integer() or not inner.is_integer():
                return self.power(base.args[0], inner * exponent)
        return self._node("pow", base, self.const(exponent))

    def select(self, condition: Node, yes: Node, no: Node) -> Node:
        if condition.op == "const" or yes is no:
            return yes if condition.value else no
        return self._node("select", condition, yes, no)

    def apply(self, op: str, *args: Node) -> Node:
        """Any operation, by its name."""
        if op in ("add", "mul", "select"):
            return getattr(self, op)(*args)
        if op == "pow":
            return self.power(args[0], args[1].value)
        if op == "log" and args[0].op == "add" and args[0].args[0] is self.one:
            return self._node("log1p", args[0].args[1])  # ln(1 - b delta) keeps its digits at low density
        return self._node(op, *args)

    def roots(
        self, values: Sequence[Node], residuals: Sequence[Node], unknowns: Sequence[Node]
    ) -> list[Node]:
        """The values, marked as the solution of residuals = 0."""
        system = self._node("system", *values, *residuals, *unknowns)
        return [self._node("root", value, system, u) for value, u in zip(values, unknowns, strict=True)]

    def substitute(self, node: Node, values: Mapping[Node, Node]) -> Node:
        """The node with some variables replaced."""
        return self.substitute_all([node], values)[0]

    def substitute_all(self, nodes: Sequence[Node], values: Mapping[Node, Node]) -> list[Node]:
        mask = sum(variable.uses for variable in values)
        new = dict(values)

        def needs(node: Node) -> tuple[Node, ...]:
            if not node.uses & mask:
                return ()
            return (
                node.args + self.composed_calls[node].arguments if node in self.composed_calls else node.args
            )

        for old in ordered(nodes, needs):
            if old.args and old.uses & mask:
                new[old] = self.apply(old.op, *(new.get(arg, arg) for arg in old.args))
                if old in self.composed_calls:
                    outer, variables, arguments = self.composed_calls[old]
                    self._mark(new[old], outer, variables, tuple(new.get(own, own) for own in arguments))
        return [new.get(node, node) for node in nodes]

    def compose(
        self, outers: Sequence[Node], variables: tuple[Node, ...], arguments: tuple[Node, ...]
    ) -> list[Node]:
        """Functions of the variables, at the arguments. Their derivatives will come from the chain rule."""
        nodes = self.substitute_all(outers, dict(zip(variables, arguments, strict=True)))
        for node, outer in zip(nodes, outers, strict=True):
            self._mark(node, outer, variables, arguments)
        return nodes

    def _mark(
        self, node: Node, outer: Node, variables: tuple[Node, ...], arguments: tuple[Node, ...]
    ) -> None:
        """A constant factor stays outside, as products take it off.

        A node that is older than an argument may be a part of it, and a function of further variables has
        more derivatives than the chain rule would give. Both are left to be expanded as they stand.
        """
        factor, rest = split_factor(node)
        closed = not outer.uses & ~sum(variable.uses for variable in variables)
        if closed and rest and rest.args and all(own.index < rest.index for own in arguments):
            self.composed_calls.setdefault(
                rest, ComposedCall(self.scale(1 / factor, outer), variables, arguments)
            )
