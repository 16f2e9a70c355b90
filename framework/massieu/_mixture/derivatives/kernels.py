"""The kernels of a mixture's equation. Each is traced once per process and shared by all that use it."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import Any

from massieu._autodiff.graph import Graph, Node
from massieu._autodiff.symbol import Symbol
from massieu._autodiff.taylor import Expansion, Order
from massieu._codegen.helmholtz import TermTable, entries_to
from massieu._codegen.kernel import JoinedKernel, Kernel
from massieu._errors import FormulaError
from massieu._interface.equation import Term
from massieu._interface.registry import Catalogue
from massieu._interface.tracing import traced


def _order(size: int, *variables: int) -> Order:
    return tuple(variables.count(k) for k in range(size))


@functools.cache
def elementary(name: str) -> Kernel:
    graph = Graph()
    x = graph.variable()
    return Kernel([x], [graph.apply(name, x)])


@functools.lru_cache(maxsize=1024)
def of_terms(terms: tuple[Term, ...], catalogue: Catalogue, *, ideal: bool = False) -> Kernel:
    """(tau, delta) to the derivative table of second order."""
    table = TermTable(Graph(), terms)
    if ideal and table.uses_delta:
        raise FormulaError("the terms of an ideal-gas part may depend on tau only; ln(delta) is added")
    return table.kernel(entries_to(2))


@functools.lru_cache(maxsize=64)
def of_all_terms(pieces: tuple[tuple[Term, ...], ...], catalogue: Catalogue) -> Kernel:
    """(tau, delta) to the tables of several sums of terms, one after the other."""
    return JoinedKernel([of_terms(terms, catalogue) for terms in pieces])


@functools.lru_cache(maxsize=256)
def of_pair(formula: Callable[..., Any], names: tuple[str, ...]) -> Kernel:
    """(x_i, x_j, parameters) to the value and its derivatives by i, j, ii, ij and jj."""
    graph = Graph()
    inputs = [graph.variable() for _ in range(2 + len(names))]
    x_i, x_j, *parameters = (Symbol(graph, node) for node in inputs)
    nodes = traced(graph, "the pair terms", formula, x_i, x_j, **dict(zip(names, parameters, strict=True)))
    orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    expansion, value = Expansion(graph, inputs[:2], orders, relative=False), graph.sum(nodes)
    return Kernel(inputs, [expansion.derivative(value, order) for order in orders])


@functools.lru_cache(maxsize=256)
def of_factors(functions: tuple[Callable[..., Any], ...], n: int, catalogue: Catalogue) -> Kernel:
    """T to all factors f, then T f' and then T^2 f''."""
    graph = Graph()
    T, factors = graph.variable(), []
    for function in functions:
        own = traced(graph, "the factors of a mixing sum", function, Symbol(graph, T))
        if len(own) != n:
            raise FormulaError(f"a mixing sum has {len(own)} factors for {n} components")
        factors += own
    expansion = Expansion(graph, [T], [(2,)], relative=True)
    return Kernel([T], [expansion.derivative(factor, (k,)) for k in range(3) for factor in factors])


@functools.lru_cache(maxsize=256)
def of_formula(
    formula: Callable[..., Any], arguments: tuple[tuple[str | None, int | None], ...], catalogue: Catalogue
) -> tuple[Kernel, Kernel, list[tuple[int, int]]]:
    """The kernel for the pressure alone, the full one, and the pairs of sums whose F_kl is not zero.

    Each argument has a name, or None for x, and a length, or None for a single sum.
    """
    graph = Graph()
    T, rho = graph.variable(), graph.variable()
    sums: list[Node] = []
    given = {}
    for name, length in arguments:
        own = [graph.variable() for _ in range(1 if length is None else length)]
        given[name] = Symbol(graph, own[0] if length is None else own)
        sums += own
    positional = [Symbol(graph, T), Symbol(graph, rho), *([given.pop(None)] if None in given else [])]
    keywords = {str(name): value for name, value in given.items()}
    alphar = graph.sum(traced(graph, "the mixture's formula", formula, *positional, **keywords))

    order, each = functools.partial(_order, 2 + len(sums)), range(2, 2 + len(sums))
    pairs = list(itertools.combinations_with_replacement(each, 2))
    orders = [order(), order(1), order(1, 1), order(0), order(0, 1), order(0, 0)]
    orders += [order(*also, k) for also in ((), (1,), (0,)) for k in each]
    expansion = Expansion(
        graph, [T, rho], [*orders, *(order(*pair) for pair in pairs)], relative=True, also=sums, final=True
    )
    outputs = [expansion.derivative(alphar, wanted) for wanted in orders]
    second = {(k - 2, l - 2): expansion.derivative(alphar, order(k, l)) for k, l in pairs}
    second = {pair: node for pair, node in second.items() if node is not graph.zero}
    inputs = [T, rho, *sums]
    pressure = Kernel(inputs, [graph.zero, *outputs[1:3]])
    return pressure, Kernel(inputs, [*outputs, *second.values()]), list(second)
