"""Stable states from every input pair. benchmarks/mixture_sweep.py runs the same checks on dense grids."""

import importlib
import sys
from argparse import Namespace
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms

with pytest.MonkeyPatch.context() as patch:
    patch.setattr(sys, "path", [str(Path(__file__).parents[3] / "benchmarks"), *sys.path])
    mixture_checks, sweep = map(importlib.import_module, ("mixture_checks", "mixture_sweep"))
GAS = {"methane": 0.85, "ethane": 0.07, "propane": 0.03, "nitrogen": 0.03, "CO2": 0.02}
ALL_21 = {
    "methane": 0.77824, "nitrogen": 0.02, "CO2": 0.06, "ethane": 0.08, "propane": 0.03, "isobutane": 0.0015,
    "butane": 0.003, "isopentane": 0.0005, "pentane": 0.00165, "hexane": 0.00215, "heptane": 0.00088,
    "octane": 0.00024, "nonane": 0.00015, "decane": 0.00009, "hydrogen": 0.004, "oxygen": 0.005, "CO": 0.002,
    "water": 0.0001, "H2S": 0.0025, "helium": 0.007, "argon": 0.001,
}  # fmt: skip


def faults(model, T, p, trials=40, stride=5):
    rng, found = np.random.default_rng(0), []
    for T_one in map(float, T):
        states = model.state(T=T_one, p=np.array(p, float), errors="nan")
        with np.errstate(all="ignore"):
            kinds = mixture_checks.faults_of(states, T_one, trials, stride, rng, Counter())
            found += [(kind, T_one, np.flatnonzero(where).tolist()) for kind, where in kinds if where.any()]
    return found


def assert_equilibrium(state):
    phases = state.phases
    for phase in phases:
        assert np.log(phase.fugacities) == pytest.approx(np.log(phases[0].fugacities), abs=1e-9)
    assert sum(phase.fraction * phase.x for phase in phases) == pytest.approx(state.x, rel=1e-10)
    assert sum(phase.fraction_mass * phase.h for phase in phases) == pytest.approx(state.h, abs=1e-3)


@pytest.mark.parametrize("case", sweep.CASES)
def test_a_grid_is_stable_by_brute_force_and_makes_the_round_trips(case):
    fractions, T, p, *_ = sweep.CASES[case]
    assert not faults(ms.model(fractions), np.linspace(*T, 6)[1:], np.geomspace(*p, 7))


@pytest.mark.parametrize("name", [*sweep.COLD_CASES, *sweep.END_POINT_CASES])
def test_cold_mixtures_and_those_near_an_end_point_pass_the_sweep(name):
    options = Namespace(seed=0, isotherms=2, points=12, trials=20, stride=4)
    with np.errstate(all="ignore"):
        counts = sweep.sweep(name, (sweep.COLD_CASES | sweep.END_POINT_CASES)[name], "reference", options)
    assert (counts["states"] > 0, counts["faults"]) == (True, 0)


def test_the_brute_force_search_finds_the_metastable_states():
    model, p = ms.model(GAS), np.linspace(1e6, 9e6, 30)
    unsplit = model.state(T=215.0, p=p, phase="single")
    with np.errstate(all="ignore"):
        lower = mixture_checks.has_lower_gibbs_energy(unsplit, 100, np.random.default_rng(0))
    assert 0 < lower.sum() < len(p)
    assert lower.tolist() == (model.state(T=215.0, p=p).phase == "two-phase").tolist()


@pytest.mark.parametrize(
    ("fractions", "name", "T", "p"),
    [
        pytest.param({"hydrogen": 30, "CO2": 70}, "reference", 220, 5.468e6, id="no density as a whole"),
        pytest.param(
            {"octane": 72, "argon": 21, "water": 7}, "gerg2008", 254, 1.2e5, id="a liquid between two"
        ),
        pytest.param(
            {"oxygen": 55.6, "argon": 9.1, "ethane": 35.22, "hydrogen": 0.08},
            "gerg2008",
            84,
            1.2e6,
            id="gas from a trace",
        ),
        pytest.param(
            {"decane": 74, "water": 14, "methane": 12}, "reference", 254, 1e4, id="supercooled water"
        ),
        pytest.param({"CO2": 99.99, "nitrogen": 0.01}, "reference", 280, 4.17e6, id="nearly pure"),
    ],
)
def test_a_hard_state_is_stable(fractions, name, T, p):
    assert not faults(ms.model(fractions, name), [T], [p], trials=200, stride=1)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from(sorted(ALL_21)), min_size=2, max_size=5, unique=True),
    st.lists(st.floats(-9, 0), min_size=5, max_size=5),
    st.floats(275, 500),
    st.floats(4, 7.5),
)
def test_any_mixture_is_stable(names, logarithms, T, log_p):
    model = ms.model(dict(zip(names, np.exp(logarithms), strict=False)), "pr", normalize=True)
    assert not faults(model, [T], [10**log_p], stride=1)


@pytest.mark.parametrize(
    ("fractions", "T"),
    [("R428A.mix", 340.8), ({"methanol": 0.5, "HCl": 0.5}, 534.5), ({"CO2": 0.67, "ethane": 0.33}, 290.5)],
    ids=str,
)
def test_a_liquid_is_found_that_exists_only_at_other_compositions(fractions, T):
    model = ms.model(fractions)
    Q = np.array([0.01, 0.99])
    assert model.state(T=T, p=model.state(T=T, Q=Q).p).Q == pytest.approx(Q, abs=1e-4)


def test_wet_gas_has_three_phases():
    state = ms.model({"methane": 0.8, "hexane": 0.1, "water": 0.1}).state(T=300.0, p=5e6)
    gas, oil, water = state.phases
    assert (state.phase, gas.phase, oil.phase, water.phase) == ("three-phase", "gas", "liquid", "liquid")
    assert (gas.x[0] > 0.98, oil.x[1] > 0.7, water.x[2] > 0.99) == (True, True, True)
    assert (state.Q, state.Q_mass) == pytest.approx((gas.fraction, gas.fraction_mass))
    assert_equilibrium(state)


def test_two_liquids_have_no_vapor_and_boil_at_the_sum_of_their_vapor_pressures():
    model = ms.model({"hexane": 0.5, "water": 0.5}, "pr", kij=0.5)
    assert (model.state(T=300.0, p=1e5).Q, model.state(T=300.0, p=1e5).phase) == (0, "two-phase")
    bubble = model.state(T=300.0, Q=0)
    assert len(bubble.phases) == 3
    assert bubble.p == pytest.approx(
        sum(ms.model(f, "pr").saturation(T=300.0).p for f in model.fluids), rel=2e-3
    )
    boiling = model.state(p=bubble.p, h=bubble.h + 5e4)  # no (T, p) flash gives these three phases
    assert (boiling.phase, boiling.T) == ("three-phase", pytest.approx(300.0, abs=1e-8))
    assert_equilibrium(boiling)


@pytest.mark.parametrize("fractions", [{"CO2": 1.0}, {"nitrogen": 0.0, "CO2": 1.0, "ethane": 0.0}])
@pytest.mark.parametrize("pair", ["T Q", "p Q", "p h", "p s", "T rho", "rho u", "h s", "p rho", "rho Q"])
def test_a_single_component_boils_as_the_pure_fluid(fractions, pair):
    pure = ms.model("CO2", "pr").state(T=[230.0, 300.0, 304.1], Q=0.1)
    state = ms.model(fractions, "pr").state(**{name: getattr(pure, name) for name in pair.split()}, near=pure)
    for name in ("T", "p", "rho", "h", "s", "Q", "cv"):
        assert getattr(state, name) == pytest.approx(getattr(pure, name), rel=1e-7)


@pytest.mark.parametrize(
    "pair",
    ["T h", "T s", "T u", "p u", "p rho", "h u", "u s", "h rho", "s rho", "h Q", "s Q", "rho Q", "p Q_mass"],
)
def test_the_less_usual_pairs_return_to_the_state(pair):
    model = ms.model(GAS, "pr")
    states = model.state(T=[150.0, 200.0, 215.0, 150.0, 300.0], p=[5e5, 3e6, 6e6, 5e6, 9e6])
    states = states[:3] if "Q" in pair else states
    again = model.state(**{name: getattr(states, name) for name in pair.split()}, near=states)
    assert (again.T, again.p) == (pytest.approx(states.T, rel=1e-8), pytest.approx(states.p, rel=1e-7))


def test_retrograde_dew_points_are_listed_and_near_picks():
    model = ms.model(GAS)
    with pytest.raises(ms.AmbiguousStateError, match="has 2 states") as caught:
        model.state(T=225.0, Q=1)
    low, high = sorted(caught.value.states, key=lambda state: state.p)
    assert model.state(T=[225.0] * 2, Q=1, near=[1e6, 8e6]).p.tolist() == [low.p, high.p]
    around = np.array([low.p, high.p])[:, None] * [1 - 1e-6, 1 + 1e-6]
    assert (model.state(T=225.0, p=around).phase == "two-phase").tolist() == [[False, True], [True, False]]
    assert [phase.fraction for phase in high.phases] == [1, 0]
    assert_equilibrium(high)


def test_where_there_is_no_bubble_or_dew_point_the_error_says_where_they_end():
    with pytest.raises(ms.NoSuchStateError, match=r"no dew point.* to 231\.36"):
        ms.model(GAS).state(T=232.0, Q=1)
    with pytest.raises(ms.NoSuchStateError, match=r"no bubble point.*critical point is at T = 215\.47"):
        ms.model(GAS).state(T=216.0, Q=0)


@pytest.mark.parametrize("fractions", [GAS, {"CO2": 0.95, "nitrogen": 0.05}, "R410A.mix"], ids=str)
def test_bubble_points_reach_the_critical_point(fractions):
    model = ms.model(fractions)
    critical = model.critical_point
    bubble = model.state(T=critical.T * (1 - np.geomspace(1e-1, 1e-6, 11)), Q=0)
    vapor, liquid = bubble.phases
    assert np.log(vapor.fugacities) == pytest.approx(np.log(liquid.fugacities), abs=1e-9)
    assert (np.diff(vapor.rho / liquid.rho) > 0).all()
    assert 0.97 < vapor.rho[-1] / liquid.rho[-1] < 1


def test_an_imposed_phase_is_metastable_and_ends_at_its_spinodal():
    model = ms.model({"CO2": 0.95, "nitrogen": 0.05})
    stable, gas, liquid = (model.state(T=270.0, p=4e6, phase=phase) for phase in (None, "gas", "liquid"))
    assert stable.phase == "two-phase"
    assert stable.g < min(gas.g, liquid.g)
    assert model.state(T=270.0, p=4e6, phase="single").g == pytest.approx(min(gas.g, liquid.g))
    for state, phase in ((gas, "gas"), (liquid, "liquid")):
        for pair in (("p", "h"), ("T", "rho"), ("rho", "u"), ("h", "s")):
            again = model.state(**{name: getattr(state, name) for name in pair}, phase=phase)
            assert (again.T, again.p) == pytest.approx((270.0, 4e6))
    with pytest.raises(ms.NoSuchStateError, match="spinodal"):
        model.state(T=250.0, p=8e6, phase="gas")
    with pytest.raises(ms.NoSuchStateError, match="spinodal"):  # on a false inner branch
        model.state(T=250.0, rho_molar=10500.0, phase="liquid")


def test_traces_do_not_make_cold_natural_gas_fail():
    states = ms.model(ALL_21, "gerg2008").state(T=np.linspace(115, 250, 6)[:, None], p=[1e5, 3e6, 1e7])
    for state in states[np.ones(states.shape, bool)]:
        assert_equilibrium(state)


def test_water_that_would_freeze_out_is_refused():
    model = ms.model({"methane": 0.97, "water": 0.03}, "gerg2008")
    with pytest.raises(ms.OutOfRangeError, match="Water would freeze"):
        model.state(T=200.0, p=1e6)
    assert model.state(T=200.0, p=1.0).phase == "gas"


def test_a_liquid_is_not_lost_on_the_way_to_a_component_that_has_none():
    assert ms.model({"R23": 0.98, "R113": 0.02}).state(T=139.0, p=2500.0).phase == "liquid"


def test_saturated_states_come_back_from_rho_and_u():
    model = ms.model({"R22": 0.98, "R116": 0.02})
    states = model.state(T=np.linspace(185, 200, 30)[:, None], Q=[0, 1])
    assert model.state(rho=states.rho, u=states.u).T == pytest.approx(states.T, rel=1e-9)


def test_a_trace_of_a_heavy_component_sets_the_dew_point():
    fractions = np.array([1e-14, 1e-12, 1e-10])
    model = ms.model({"methane": 1.0, "decane": 0.0}, "pr")
    dew = model.state(p=1e5, Q=1, x={"methane": 1 - fractions, "decane": fractions})
    vapor_pressure = ms.model("decane", "pr").saturation(T=dew.T, extrapolate=True).p
    assert dew.phases[1].x[:, 1] * vapor_pressure == pytest.approx(fractions * 1e5, rel=0.3)


def test_forty_components():
    names = [name for name in ms.fluids() if name[0] == "R" and ms.fluid(name).cas][:40]
    model = ms.model(dict.fromkeys(names, 1 / 40), "pr")
    state = model.state(p=1e6, Q=0.4)
    assert len(state.x) == 40
    assert model.state(T=state.T, p=1e6).Q == pytest.approx(0.4, abs=1e-9)
    assert_equilibrium(state)


def test_no_phase_lies_on_an_inner_branch_of_its_isotherm():
    """Between 290 and 296 K, the liquid of pure CO2 is denser than 740 kg/m3 and the vapour below 240."""
    rng = np.random.default_rng(0)
    T, p = rng.uniform(290.0, 296.0, 900), rng.uniform(6.3e6, 7e6, 900)
    for phase in ms.model({"CO2": 0.99, "nitrogen": 0.01}).state(T=T, p=p).phases:
        assert not (abs(phase.rho - 470.0) < 100.0).any()


def test_a_vapor_beside_water_finds_a_liquid_of_its_own():
    """The two phases that it would have without that liquid have g = -67436.5 J/kg."""
    feed = {"ethane": 0.22035339, "isopentane": 0.11915643, "water": 0.61822145, "CO2": 0.04226873}
    state = ms.model(feed).state(T=304.053953, p=4555835.2)
    vapor, oil, water = state.phases
    assert oil.fugacities == pytest.approx(vapor.fugacities, rel=1e-9)
    assert water.fugacities == pytest.approx(vapor.fugacities, rel=1e-9)
    assert state.g < -67440.0
