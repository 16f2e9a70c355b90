"""The choice of terms, against exhaustive searches and known equations."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import massieu as ms
from massieu.fit._regression import Formulation, Regression, Rules

QUICK = {"generations": 2, "ranked": 0}


def sum_of_squares(matrix, target, choice):
    columns = matrix[:, list(choice)]
    return np.sum((columns @ np.linalg.lstsq(columns, target)[0] - target) ** 2)


def problem(seed, size=10):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(40, size)) + 2 * random.normal(size=(40, 1))
    target = matrix @ random.normal(size=size)
    rules = Rules(4, 0.99, 0.6, np.zeros(size, int), np.array([4]))
    return matrix, target, Regression.of([(matrix, target, np.zeros(40, bool))], rules)


def exponents(found):
    terms = [term.parameters for term in found.equation.terms]
    return [
        row
        for term in terms
        for row in zip(term["d"], term["t"], term.get("l", itertools.repeat(0)), strict=False)
    ]


@pytest.fixture(scope="module")
def small_bank():
    return ms.fit.power_terms([1, 2, 3, 7], [0.25, 0.875, 1.25, 1.5]) + ms.fit.power_terms(
        [1, 2, 3, 4, 5], [1, 2, 3.5, 12], [1, 2, 3]
    )


def test_the_technical_bank_has_583_terms_and_holds_the_published_form():
    bank = ms.fit.technical_bank()
    rows = {(term.parameters["d"], term.parameters["t"], term.parameters.get("l", 0)) for term in bank}
    assert len(bank) == len(rows) == 583
    assert set(exponents(ms.model("methane", "span-wagner-technical"))) <= rows


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_predicted_additions_and_exchanges_are_those_of_real_fits(seed):
    matrix, target, regression = problem(seed)
    short, full = Formulation(regression, (1, 4, 7)), Formulation(regression, (1, 4, 7, 8))
    for column in (0, 2, 9):
        assert short.additions()[column] == pytest.approx(sum_of_squares(matrix, target, (1, 4, 7, column)))
        assert full.exchanges()[1, column] == pytest.approx(sum_of_squares(matrix, target, (1, 7, 8, column)))
    doubles = [c for c in itertools.combinations(range(10), 4) if len(set(c) & set(full.choice)) in (2, 4)]
    assert full.best_pairwise_exchange() == min(doubles, key=lambda c: sum_of_squares(matrix, target, c))


def test_four_of_27_terms_have_the_92_single_exchanges_of_table_4_5():
    assert np.isfinite(Formulation(problem(0, 27)[2], (0, 5, 9, 20)).exchanges()).sum() == 92


def test_the_t_and_F_tests_are_those_of_the_textbooks():
    matrix, target, regression = problem(3)
    choice, freedom = (0, 2, 5, 6), 36
    columns, total = matrix[:, choice], sum_of_squares(matrix, target, choice)
    t = abs(np.linalg.lstsq(columns, target)[0]) / np.sqrt(
        np.linalg.inv(columns.T @ columns).diagonal() * total / freedom
    )
    F = sum_of_squares(matrix, target, np.delete(choice, t.argmin())) / (freedom + 1) / (total / freedom)
    expected = t.argmin(), 2 * stats.t.cdf(t.min(), freedom) - 1, stats.f.cdf(F, freedom + 1, freedom)
    assert Formulation(regression, choice).weakest() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_optim_finds_the_best_of_all_subsets(seed):
    matrix, target, _ = problem(seed, 14)
    best = min(
        itertools.combinations(range(14), 4), key=lambda choice: sum_of_squares(matrix, target, choice)
    )
    assert ms.fit.select(matrix, target, 4, significance=(0.01, 0.01), generations=2) == list(best)


@pytest.mark.parametrize("method", ["stepwise", "optim"])
def test_terms_that_fit_only_noise_are_left_out(method):
    random = np.random.default_rng(1)
    matrix = random.normal(size=(300, 30))
    target = matrix[:, [3, 17]] @ [2.0, -1.0] + 0.1 * random.normal(size=300)
    assert ms.fit.select(matrix, target, 8, method=method, significance=(0.9999, 0.6), generations=2) == [
        3,
        17,
    ]


def test_noisy_data_of_a_known_equation_give_one_as_good_on_unseen_states():
    truth = ms.model("methane", "span-wagner-technical")
    found = ms.fit.structure("methane", ms.fit.sample(truth, 400, noise=1), generations=4, ranked=5)
    exact = ms.fit.deviations(found.model, ms.fit.sample(truth, 500, seed=1))
    assert len(found.names) <= 12
    assert found.weighted_variance == pytest.approx(1, abs=0.12)
    assert np.sqrt(np.nanmean(np.concatenate([one.weighted for one in exact.values()]) ** 2)) < 0.3
    assert found.model.saturation(T=150.0).p == pytest.approx(1040536, rel=2e-3)


def test_a_search_is_seeded_and_keeps_its_limits_and_constraints(small_bank):
    fluid, data = ms.fluid("methane"), ms.fit.sample(ms.model("methane"), 80, T_max=400)
    options = {"limits": {"polynomial": 4}, "critical": True, "seed": 3, **QUICK}
    first, second = (ms.fit.structure(fluid, data, small_bank, 10, **options) for _ in range(2))
    assert first.equation == second.equation
    assert sum(l == 0 for *_, l in exponents(first)) <= 4
    point = first.model.critical_point
    assert (point.T, point.p) == pytest.approx((fluid.Tc, fluid.pc), rel=1e-8)
    assert data.T.max() == first.model.T_max


def test_the_nonlinear_ranking_improves_on_the_linear_choice(small_bank):
    data = ms.fit.sample(ms.model("methane"), 80)
    plain, ranked = (
        ms.fit.structure("methane", data, small_bank, 7, method="stepwise", ranked=n) for n in (0, 10)
    )
    assert ranked.weighted_variance <= plain.weighted_variance * (1 + 1e-6)


def test_fluids_that_share_a_form_give_it_back_together(small_bank):
    truths = {name: ms.model(name, "span-wagner-technical") for name in ("methane", "n-butane")}
    own = exponents(truths["methane"])
    bank = [term for d, t, l in own for term in ms.fit.power_terms(d, t, l)] + small_bank[20::6]
    data = {name: ms.fit.sample(truth, 120, noise=0.02) for name, truth in truths.items()}
    found = ms.fit.simultaneous(data, bank, generations=3)
    assert [sorted(exponents(one)) for one in found.values()] == [sorted(own)] * 2


def test_the_alternating_procedure_gives_the_scaling_laws():
    reference, fluid = ms.model("CO2"), ms.fluid("CO2")
    data = ms.fit.sample(
        reference, 100, ["rho", "cv", "p_sat", "rho_liquid", "rho_vapor"], T_min=270, T_max=400, p_max=2e7
    )
    near = reference.state(T=fluid.Tc * (1 + np.geomspace(3e-4, 0.03, 8)[:, None]), rho=[420.0, 467.6, 520.0])
    data += ms.fit.Data(T=near.T, rho=near.rho, cv=near.cv, uncertainty={"cv": 0.01})
    bank = ms.fit.power_terms([1, 2, 3, 4, 6], [0, 1, 2, 4, 8])
    wrapper = ms.Term("crossover", Gi=0.05, m0=1.0, a20=2.0)
    found = ms.fit.crossover(
        fluid,
        data,
        wrapper,
        ["Gi", "a20"],
        bank,
        12,
        bounds={"Gi": (1e-3, 1), "a20": (0, 50)},
        cycles=2,
        generations=2,
    )
    classical = ms.fit.structure(fluid, data, bank, 12, critical=True, **QUICK)
    assert found.weighted_variance < 0.5 * classical.weighted_variance
    both = found.model.saturation(T=fluid.Tc * (1 - np.array([1e-7, 1e-8])))
    assert np.log10(np.divide(*(both.liquid.rho - both.vapor.rho))) == pytest.approx(0.325, abs=0.005)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"terms": 40}, "too few data"),
        ({"bank": []}, "no terms"),
        ({"bank": [ms.Term("carnahan-starling", packing=0.1)]}, "amplitude n"),
        ({"bank": [ms.Term("saager-hard-body", phi=1.0, n=0.1)]}, "not proportional"),
        ({"limits": {"gauss": 2}}, "kind of term"),
        ({"method": "genetic"}, "unknown method"),
        ({"significance": 0.9}, "two probabilities"),
    ],
)
def test_wrong_arguments_are_named(keywords, message):
    with pytest.raises(ms.MassieuError, match=message):
        ms.fit.structure("methane", ms.fit.sample(ms.model("methane"), 10), **keywords)


def test_speeds_of_sound_alone_need_a_preliminary_model(small_bank):
    reference = ms.model("methane")
    data = ms.fit.sample(reference, 60, ["w"], T_min=250)
    with pytest.raises(ms.fit.FitError, match="give a model as start"):
        ms.fit.structure("methane", data, small_bank, 6)
    found = ms.fit.structure("methane", data, small_bank, 6, start=ms.model("methane", "pr"), **QUICK)
    assert found.deviations["w"].aad < 0.5
