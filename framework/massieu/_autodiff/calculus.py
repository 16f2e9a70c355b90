"""What a formula may need beyond arithmetic: a derivative, a small difference, an implicit variable.

Each function takes traced values or plain numbers, so a formula that uses it can still be called directly.
"""

from __future__ import annotations

import contextlib
import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massieu._autodiff.elimination import MAX_EQUATIONS, Elimination
from massieu._autodiff.graph import Graph, Node, ordered
from massieu._autodiff.symbol import Symbol
from massieu._autodiff.taylor import jacobian, slope
from massieu._errors import FormulaError

ROOT_TOLERANCE = 1e-9  # on the last Newton step, whose error is the square of this
MAX_STEPS = 1000


def _symbol_in(value: Any) -> Symbol | None:
    if isinstance(value, list | tuple):
        return next((found for item in value if (found := _symbol_in(item)) is not None), None)
    return value if isinstance(value, Symbol) else None


class _Trace:
    """A function traced on new variables, one for each element of its argument.

    A function that cannot take an array of that shape, as one that sums over its own coefficients, is a
    function of one number. It is traced on a single variable, which stands for each element in turn.
    """

    def __init__(self, function: Callable[[Any], Any], *values: Any) -> None:
        self._function = function
        found = _symbol_in(values)
        if found is None:  # the function may still close over tau or delta
            plain = np.asarray(values[0], dtype=float)
            with np.errstate(all="ignore"):
                found = _symbol_in(self._call(plain[()], np.float64(1.0))[1])
        self._plain = found is None
        self.graph = Graph() if found is None else found.graph
        self._lift = Symbol(self.graph, self.graph.zero).lift
        self.values = [self._lift(value) for value in values]
        self.on_shape(np.broadcast_shapes(*(value.shape for value in self.values)))

    def _call(self, array: Any, single: Any) -> tuple[Any, Any]:
        try:
            return array, self._function(array)
        except ValueError as mismatch:
            try:
                return single, self._function(single)
            except (ValueError, IndexError, TypeError):
                raise mismatch from None

    def on_shape(self, shape: tuple[int, ...]) -> None:
        graph = self.graph
        variables = np.array([graph.variable() for _ in range(math.prod(shape))], dtype=object)
        single = Symbol(graph, variables[0] if variables.size else graph.zero)
        argument, result = self._call(Symbol(graph, variables.reshape(shape)), single)
        self.unknowns, self.results = argument.nodes, self._lift(result)

    def each(self, make: Callable[..., Node]) -> Any:
        """`make(graph, result, unknown, *values)` for each element."""
        return self.finished(
            Symbol(self.graph, self.unknowns).map(
                make, *(Symbol(self.graph, nodes) for nodes in (self.results, self.unknowns, *self.values))
            )
        )

    def spread(self, value: NDArray[Any]) -> dict[Node, Node]:
        """The element of the value that belongs to each unknown."""
        return dict(zip(self.unknowns.flat, np.broadcast_to(value, self.unknowns.shape).flat, strict=True))

    def finished(self, result: Symbol) -> Any:
        return result.numbers() if self._plain else result


def derivative(function: Callable[[Any], Any], x: Any) -> Any:
    """The exact derivative of a function of one argument, at x.

    For an array x it is the gradient if the function returns one number, and is otherwise taken element by
    element.
    """
    trace = _Trace(function, x)
    at = trace.spread(trace.values[0]) if trace.unknowns.ndim else {}
    everything = sum(unknown.uses for unknown in at)

    def make(graph: Graph, result: Node, unknown: Node, own: Node) -> Node:
        if trace.results.ndim and result.uses & everything & ~unknown.uses:
            raise FormulaError(
                "the derivative of an array by an array is taken element by element, but these elements "
                "are coupled; take the gradient of each in turn"
            )
        return graph.substitute(
            slope(graph, result, unknown), at if at and not trace.results.ndim else {unknown: own}
        )

    return trace.each(make)


def composed(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`, for a long function of a few numbers that depend on many.

    It is differentiated by its own arguments, and then by the chain rule. The derivatives are the same as
    those of the plain call, and their code is far shorter.
    """
    found = _symbol_in(arguments)
    if found is None:
        return function(*arguments)
    graph, at = found.graph, [found.lift(argument) for argument in arguments]
    if any(argument.ndim for argument in at):
        raise FormulaError("each argument of a composed function has to be one number, not an array")
    variables = tuple(graph.variable() for _ in at)
    outers = found.lift(function(*(Symbol(graph, variable) for variable in variables)))
    nodes = graph.compose(outers.ravel().tolist(), variables, tuple(argument.item() for argument in at))
    return Symbol(graph, np.array(nodes, dtype=object).reshape(outers.shape))


def implicit(residual: Callable[[Any], Any], start: Any, *, steps: int = 10) -> Any:
    """The root x of residual(x) = 0, with exact derivatives by implicit differentiation.

    `start` is a number or an array of unknowns, which may be coupled. The residual has one element for each.
    The kernel takes `steps` Newton steps from `start`. Where they do not converge the root is NaN, and the
    state is refused.
    """
    if isinstance(steps, bool) or not isinstance(steps, numbers.Integral) or not 1 <= steps <= MAX_STEPS:
        raise FormulaError(
            f"an implicit variable needs at least one Newton step and at most {MAX_STEPS}, not {steps!r}"
        )
    trace = _Trace(residual, start)
    if trace.results.size > trace.unknowns.size:  # one start for several unknowns
        with contextlib.suppress(ValueError):
            trace.on_shape(np.broadcast_shapes(trace.results.shape, trace.values[0].shape))
    if not trace.unknowns.ndim:
        return trace.each(lambda graph, own, unknown, x: _newton(graph, [own], [unknown], [x], steps)[0])
    if trace.results.shape != trace.unknowns.shape:
        raise FormulaError(
            f"the residual has the shape {trace.results.shape}, but its unknowns have {trace.unknowns.shape}"
        )
    residuals, unknowns = trace.results.ravel(), trace.unknowns.ravel()
    roots = np.array(list(trace.spread(trace.values[0]).values()), dtype=object)
    for block in _coupled_blocks(residuals, unknowns):
        roots[block] = _newton(
            trace.graph, *(list(part[block]) for part in (residuals, unknowns, roots)), steps
        )
    return trace.finished(Symbol(trace.graph, roots.reshape(trace.unknowns.shape)))


def _coupled_blocks(residuals: NDArray[Any], unknowns: NDArray[Any]) -> list[list[int]]:
    """The indices of the equations, in groups that share no unknown."""
    everything = sum(unknown.uses for unknown in unknowns)
    blocks: dict[int, list[int]] = {}  # by the bits of their unknowns
    taken = 0
    for k, (residual, unknown) in enumerate(zip(residuals, unknowns, strict=True)):
        bits, block = residual.uses & everything | unknown.uses, [k]
        for other in [other for other in blocks if other & bits] if bits & taken else ():
            bits, block = bits | other, block + blocks.pop(other)
        blocks[bits], taken = sorted(block), taken | bits
    if (largest := max(map(len, blocks.values()), default=0)) > MAX_EQUATIONS:
        raise FormulaError(f"at most {MAX_EQUATIONS} unknowns can be coupled, not {largest}")
    return list(blocks.values())


def _newton(
    graph: Graph, residuals: list[Node], unknowns: list[Node], x: list[Node], steps: int
) -> list[Node]:
    """The roots of coupled equations. Unless the last step is small in all of them, all are NaN."""
    newton = Elimination(graph, jacobian(graph, residuals, unknowns)).solve(residuals)
    for _ in range(steps):
        last = graph.substitute_all(newton, dict(zip(unknowns, x, strict=True)))
        x = [graph.sub(old, step) for old, step in zip(x, last, strict=True)]
    converged = graph.one
    for value, step in zip(x, last, strict=True):
        allowed = graph.scale(ROOT_TOLERANCE**2, graph.add(graph.one, graph.power(value, 2)))
        converged = graph.mul(converged, graph.apply("less", graph.power(step, 2), allowed))
    return graph.roots(
        [graph.select(converged, value, graph.const(np.nan)) for value in x], residuals, unknowns
    )


def difference(function: Callable[[Any], Any], x: Any, step: Any) -> Any:
    """function(x + step) - function(x), to full precision however small the step is."""
    trace = _Trace(function, x, step)
    if not trace.unknowns.ndim:
        return trace.each(
            lambda g, result, unknown, at, by: _difference(g, result, {unknown: at}, {unknown: by})
        )
    at, by = map(trace.spread, trace.values)

    def make(graph: Graph, result: Node) -> Node:
        own = [unknown for unknown in at if unknown.uses & result.uses]
        return _difference(graph, result, {u: at[u] for u in own}, {u: by[u] for u in own})

    results = Symbol(trace.graph, trace.results)
    return trace.finished(results.map(make, results))


def _difference(g: Graph, result: Node, x: dict[Node, Node], step: dict[Node, Node]) -> Node:
    """Carry the value and its change through each operation, so that nothing large is subtracted."""
    old, change, mask = dict(x), dict(step), sum(unknown.uses for unknown in x)

    def moved(node: Node) -> Node:
        return g.substitute(node, {unknown: g.add(x[unknown], step[unknown]) for unknown in x})

    for node in ordered([result], lambda n: n.args if n.uses & mask and n.op != "root" else ()):
        if node in x or not node.uses & mask:
            continue
        if node.op == "root":
            old[node] = g.substitute(node, x)
            change[node] = g.sub(moved(node), old[node])
            continue
        a = [old.get(arg, arg) for arg in node.args]
        da = [change.get(arg, g.zero) for arg in node.args]
        old[node] = g.apply(node.op, *a)
        if node.op == "mul" and g.zero not in da:
            # Taken as a + da, a factor that has decayed would be mostly rounding error.
            second = moved(node.args[1])
            change[node] = g.add(g.mul(da[0], second), g.mul(a[0], da[1]))
        else:
            change[node] = _change(g, node.op, old[node], a, da)
    return change.get(result, g.zero)


def _change(g: Graph, op: str, value: Node, a: list[Node], da: list[Node]) -> Node:
    new = [g.add(arg, step) for arg, step in zip(a, da, strict=True)]
    if op == "add":
        return g.add(*da)
    if op == "mul":
        return g.add(g.mul(da[0], new[1]), g.mul(a[0], da[1]))
    if op in ("exp", "expm1"):
        # Factor out the larger end: where the smaller has underflowed, the other form gives 0 * inf.
        rising = g.apply("less", g.zero, da[0])
        larger = g.apply("exp", g.select(rising, new[0], a[0]))
        part = g.mul(larger, g.apply("expm1", g.select(rising, g.scale(-1, da[0]), da[0])))
        return g.select(rising, g.scale(-1, part), part)
    if op in ("log", "log1p"):
        return g.apply("log1p", g.div(da[0], a[0] if op == "log" else g.add(g.one, a[0])))
    if op in ("sin", "cos"):
        half = g.scale(0.5, da[0])
        other = g.apply("cos" if op == "sin" else "sin", g.add(a[0], half))
        return g.scale(2 if op == "sin" else -2, g.mul(other, g.apply("sin", half)))
    plain = g.sub(g.apply(op, *new), value)
    if op == "atan":
        cosine = g.add(g.one, g.mul(a[0], new[0]))  # has the sign of the cosine of the change
        return g.select(g.apply("less", g.const(0.5), cosine), g.apply("atan", g.div(da[0], cosine)), plain)
    if op == "select":
        return g.select(g.apply("equal", da[0], g.zero), g.select(a[0], da[1], da[2]), plain)
    if op != "pow":
        return plain
    n = a[1].value
    if n.is_integer() and 0 < n <= 4:
        return g.mul(da[0], g.sum(g.mul(g.power(new[0], k), g.power(a[0], n - 1 - k)) for k in range(int(n))))
    ratio = g.div(da[0], a[0])
    small = g.mul(value, g.apply("expm1", g.scale(n, g.apply("log1p", ratio))))
    return g.select(g.apply("less", g.power(ratio, 2), g.const(0.25)), small, plain)
