"""The kernel for one state takes its exponentials together, and keeps the bits of the SIMD kernel."""

import numpy as np
import pytest

from massieu._autodiff.graph import Graph
from massieu._autodiff.symbol import Symbol
from massieu._codegen.kernel import Kernel


@pytest.mark.parametrize("count", [1, 2, 5, 9])
def test_nested_and_parallel_exponentials_keep_their_bits(count):
    def formula(x):
        inner = [np.exp((0.3 + k) * x) for k in range(count)]
        return [*inner, sum(np.exp(-0.1 * each) * x for each in inner), np.expm1(x) + x**0.37]

    graph = Graph()
    variable = graph.variable()
    kernel = Kernel([variable], [each.nodes.item() for each in formula(Symbol(graph, variable))])
    x = np.r_[np.random.default_rng(0).uniform(0.01, 3, 200), 800.0, -800.0, np.nan, np.inf, 0.0]
    np.testing.assert_array_equal(kernel(x, simd=False), kernel(x, simd=True))
    np.testing.assert_allclose(kernel(x[:200], simd=False), formula(x[:200]), rtol=1e-14)
    np.testing.assert_array_equal(kernel.source(1)[1], kernel.source(4)[1])
    assert "<4 x double>" in kernel.source(1)[0]
