"""Matrices and coupled unknowns in formulas."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms
from massieu._autodiff.graph import Graph
from massieu._autodiff.symbol import Symbol
from massieu._autodiff.taylor import Expansion
from massieu.testing import check_term

K = np.array([[0.3, 1.1, 0.0], [0.7, 0.2, 0.5], [0.0, 0.9, 0.4]])
R = 8.314462618


def test_coupled_unknowns_give_the_root_of_the_system():
    weights = np.array([1.0, 2.0])
    for start in (np.zeros(2), [0, 0], 0.0):
        assert ms.implicit(lambda X: X + np.sum(X * weights) - weights, start) == pytest.approx([-0.25, 0.75])


def test_a_residual_may_index_its_unknowns_and_needs_no_diagonal():
    assert ms.implicit(lambda X: [X[1] ** 2 - 4, X[0] * X[1] - 6], [1.0, 1.0]) == pytest.approx([3, 2])


def test_independent_unknowns_are_solved_one_by_one():
    squares = np.append(np.linspace(1, 4, 40), -1.0)
    roots = ms.implicit(lambda X: X**2 - squares, np.ones(41))
    assert roots[:-1] == pytest.approx(np.sqrt(squares[:-1]))
    assert np.isnan(roots[-1])


def test_a_function_of_one_number_still_serves_each_element():
    cubes = ms.implicit(lambda X: np.sum(X ** np.array([1, 3])) - np.array([2.0, 10, 30]), np.full(3, 2.0))
    assert cubes == pytest.approx([1, 2, 3])


def test_all_coupled_roots_are_nan_if_one_does_not_converge():
    assert np.isnan(ms.implicit(lambda X: [X[0] - 1, X[1] ** 2 + X[0]], [1.0, 0.7])).all()


@pytest.mark.parametrize(
    ("residual", "start", "cause"),
    [(np.sum, np.ones(2), "shape"), (lambda X: X + np.sum(X), np.ones(25), "at most 24")],
)
def test_an_ill_formed_system_is_refused(residual, start, cause):
    with pytest.raises(ms.FormulaError, match=cause):
        ms.implicit(residual, start)


def sites(tau, delta):
    strength = delta * np.expm1(tau * K)
    X = ms.implicit(lambda X: X * (1 + strength @ X) - 1, 1 / np.sqrt(1 + strength.sum(axis=1)), steps=7)
    return np.log(X) - X / 2 + 0.5


def test_coupled_roots_have_exact_derivatives(model_of, mpmath_table):
    def exact(tau, delta):
        def residuals(*X):
            bonds = [sum(delta * mpmath.expm1(tau * k) * x for k, x in zip(row, X, strict=True)) for row in K]
            return [x * (1 + bond) - 1 for x, bond in zip(X, bonds, strict=True)]

        return sum(mpmath.log(x) - x / 2 + 0.5 for x in mpmath.findroot(residuals, [0.4] * 3))

    found = model_of(sites).alphar(1.3, 0.8, order=3)
    np.testing.assert_allclose(found, mpmath_table(exact, 1.3, 0.8, order=3), rtol=1e-12)
    check_term(ms.Term("trial"), tau=(0.5, 1.5), states=2).assert_passed()


def test_the_derivative_by_an_array_is_the_gradient():
    x = np.array([0.2, 0.3, 0.5])
    assert ms.derivative(lambda y: y @ K @ y, x) == pytest.approx((K + K.T) @ x)
    assert ms.derivative(np.sin, x) == pytest.approx(np.cos(x))
    with pytest.raises(ms.FormulaError, match="coupled"):
        ms.derivative(lambda y: K @ y, x)


def test_the_difference_of_a_function_of_an_array():
    x, step = np.array([0.2, 0.3, 0.5]), np.array([1e-20, -2e-20, 0.0])
    assert ms.difference(lambda y: y @ K @ y, x, step) == pytest.approx(
        step @ (K + K.T) @ x, rel=1e-14, abs=0
    )


@pytest.mark.parametrize(
    "function",
    [
        lambda x, A: x @ K @ x,
        lambda x, A: K @ A @ A.T,
        lambda x, A: np.dot(x[0], x) + x.dot(A),
        lambda x, A: np.outer(x, K[0]) * np.diag(x) + np.kron(x[:, None], x),
        lambda x, A: np.einsum("i,j,ij,k->k", x, x, A, K[1]),
        lambda x, A: np.stack([x, K[0], np.diagonal(A)], axis=1),
        lambda x, A: np.concatenate([np.stack([x[0], 1.0]), np.repeat(x, [1, 0, 2]), A.ravel()]),
        lambda x, A: A / A.sum(axis=-1, keepdims=True) + np.sum(A, axis=(0, 1)) * len(x),
        lambda x, A: np.trace(A) + np.cumsum(x) + np.tensordot(A, K),
        lambda x, A: np.linalg.solve(A, x),
        lambda x, A: np.linalg.inv(A).reshape(-1),
    ],
)
def test_array_functions_mean_what_they_do_in_numpy(function):
    x, A = np.array([0.2, 0.3, 0.5]), K[::-1] + np.diag([0.0, 2.0, 1.0])
    blank = Symbol(graph := Graph(), graph.zero)
    traced = function(Symbol(graph, blank.lift(x)), Symbol(graph, blank.lift(A)))
    np.testing.assert_allclose(
        np.vectorize(lambda node: node.value)(traced.nodes), function(x, A), atol=1e-15
    )


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 5))
def test_a_linear_system_is_solved_in_one_step_whatever_its_pivots(seed, n):
    random = np.random.default_rng(seed)
    A, b = random.permutation(np.eye(n)) + 1e-13 * random.normal(size=(n, n)), random.normal(size=n)
    assert ms.implicit(lambda X: A @ X - b, np.zeros(n), steps=2) == pytest.approx(np.linalg.solve(A, b))


def test_a_linear_solve_has_exact_derivatives_where_its_first_pivot_vanishes(model_of, mpmath_table):
    def formula(tau, delta):
        return np.linalg.solve(np.stack([np.stack([tau - 1, delta]), np.stack([tau, 1.0])]), [1.0, 2.0])[0]

    expected = mpmath_table(lambda t, d: (1 - 2 * d) / (t - 1 - t * d), 1.0, 0.7)
    np.testing.assert_allclose(model_of(formula).alphar(1.0, 0.7, order=4), expected, rtol=1e-12)


def test_a_formula_may_take_the_fractions_beside_its_sums():
    gas, b = {"methane": 0.5, "ethane": 0.3, "propane": 0.2}, np.array([4e-5, 6e-5, 9e-5])

    def in_x(T, rho, x):
        return -np.log(1 - rho * (x @ b)) - 100 * rho * (x @ K @ x) * (x @ b) / T

    def with_sums(T, rho, x, covolume):
        return -np.log(1 - rho * covolume) - 100 * rho * (x @ K @ x) * covolume / T

    plain = ms.MixtureEquation(formula=in_x, gas_constant=R)
    summed = ms.MixtureEquation(formula=with_sums, sums={"covolume": ms.MixingSum(linear=b)}, gas_constant=R)
    one, other = (ms.MixtureModel(gas, equation).state(T=300.0, p=5e6) for equation in (plain, summed))
    assert other.fugacity_coefficients == pytest.approx(one.fugacity_coefficients, rel=1e-12)
    z = np.array(list(gas.values()))
    packing = one.rho_molar * (z @ b)
    assert 1 / (1 - packing) - packing * (z @ K @ z) / 3 == pytest.approx(one.Z)


def inner_pair(a, b):
    return np.stack([3 * np.exp(a * b) * b**1.5, np.log1p(a**2) / b, 2 * a])


def with_calls(call):
    """A formula with nested calls, a call within an implicit equation, and one that uses tau from outside."""

    def formula(tau, delta):
        u, v, w = call(inner_pair, 0.3 * tau * delta, tau + delta**2)
        root = ms.implicit(lambda y: y + 0.1 * call(inner_pair, delta * y, tau)[1] - v, 0.0, steps=6)
        nested = call(lambda a: call(inner_pair, a, 1 + a)[0] * np.sin(a), root)
        return u * w + nested + call(lambda a: a**2 * tau, delta * v) + call(np.sqrt, (tau + delta) ** 2)

    return formula


def test_a_composed_function_has_the_derivatives_of_the_plain_call():
    def derivatives(formula):
        graph = Graph()
        variables = [graph.variable(), graph.variable()]
        node = formula(*(Symbol(graph, own) for own in variables)).nodes.item()
        orders = [(i, j) for i in range(4) for j in range(4 - i)]
        expansion = Expansion(graph, variables, orders, relative=True)
        at = dict(zip(variables, map(graph.const, (1.3, 0.7)), strict=True))
        return [
            own.value for own in graph.substitute_all([expansion.derivative(node, k) for k in orders], at)
        ]

    plain = with_calls(lambda function, *arguments: function(*arguments))
    found = derivatives(with_calls(ms.kit.composed))
    assert found == pytest.approx(derivatives(plain), rel=1e-12)
    assert found[0] == pytest.approx(with_calls(ms.kit.composed)(1.3, 0.7), rel=1e-14)


def test_a_composed_function_takes_single_numbers():
    with pytest.raises(ms.FormulaError, match="one number"):
        ms.derivative(lambda y: ms.kit.composed(np.sum, y * np.ones(2)), 1.0)
