"""Flashes at a given vapour fraction find every state."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms
from massieu import coolprop


def test_a_three_phase_state_near_the_critical_end_point_is_found_from_p():
    state = ms.model({"water": 0.01, "CO2": 0.99}).state(p=7148830.0, Q=0.98)
    assert state.phase == "three-phase"
    assert state.T == pytest.approx(302.9999957, rel=1e-8)  # solved separately on CoolProp's equation


@pytest.mark.parametrize("other", ["h", "s", "rho"])
def test_a_three_phase_state_is_found_from_a_caloric_input(other):
    model = ms.model({"methane": 0.8, "hexane": 0.1, "water": 0.1}, "gerg2008")
    state = model.state(T=320.0, p=5e6)
    again = model.state(Q=state.Q, near=state, **{other: getattr(state, other)})
    assert (again.phase, again.T, again.p) == ("three-phase", pytest.approx(320.0), pytest.approx(5e6))


def test_all_states_are_listed_where_the_vapor_fraction_turns_back():
    model, Q = ms.model({"hydrogen": 0.5, "methane": 0.5}), 0.5000315556
    assert model.state(p=5.3e6, Q=Q, near={"T": 60.0}).T == pytest.approx(60.0, rel=1e-6)
    with pytest.raises(ms.AmbiguousStateError) as caught:
        model.state(p=5.3e6, Q=Q)
    T = np.linspace(model.T_min, 150.0, 200)
    crossings = T[1:][np.diff(model.state(T=T, p=5.3e6).Q > Q)]
    assert [state.T for state in caught.value.states] == pytest.approx(crossings, abs=0.5)


@pytest.mark.parametrize("name", ["reference", "gerg2008"])
@pytest.mark.parametrize("other", ["T", "p"])
def test_a_state_is_found_whose_vapor_is_about_to_count_as_a_liquid(name, other):
    model = ms.model({"methane": 50, "H2S": 40, "CO2": 10}, name)
    state = model.state(T=234.6153846153846, p=8906465.484070979)
    again = model.state(Q=state.Q, near=state, **{other: getattr(state, other)})
    assert (again.T, again.p) == pytest.approx((state.T, state.p), rel=1e-7)


def test_two_states_close_to_a_turn_of_the_vapor_fraction_are_both_found():
    model = ms.model({"methane": 0.92, "propane": 0.075, "water": 0.005}, "gerg2008")
    state = model.state(T=229.9465, p=7736567.0)
    assert model.state(p=state.p, Q=state.Q, near=state).T == pytest.approx(state.T, rel=1e-8)


def test_a_bubble_point_below_the_range_is_out_of_range_and_can_be_extrapolated():
    name = "PR::Ethane[0.7475]&Heptane[0.2525]"
    with pytest.raises(ms.OutOfRangeError, match=r"would lie at T = 112\.76.*extrapolate=True"):
        ms.model({"ethane": 0.7475, "heptane": 0.2525}, "pr").state(p=100.0, Q=0)
    assert coolprop.PropsSI("T", "P", 100, "Q", 0, name) == pytest.approx(112.7618, rel=1e-5)  # CoolProp 8.1


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0.05, 0.95), st.floats(230.0, 315.0), st.sampled_from([0, 1]))
def test_saturated_states_of_a_blend_are_those_of_coolprop(x, T, Q):
    model = ms.model({"R32": x, "R125": 1 - x})
    state = model.state(T=T, Q=Q)
    assert state.p == pytest.approx(PropsSI("P", "T", T, "Q", Q, f"R32[{x}]&R125[{1 - x}]"), rel=1e-4)
    assert model.state(p=state.p, Q=Q).T == pytest.approx(T, rel=1e-11)


@pytest.mark.parametrize("other", ["h", "rho"])
def test_a_state_off_the_line_from_low_pressure_is_found_from_a_caloric_input(other):
    model = ms.model({"methane": 0.92, "propane": 0.075, "water": 0.005}, "pr")
    state = model.state(T=222.88319, p=1471579.5698)
    assert model.state(**{other: getattr(state, other)}, Q=state.Q, near=state).T == pytest.approx(state.T)


def test_two_phases_that_merge_on_the_spinodal_are_no_solution():
    """By the phase rule, the three phases of a binary at one temperature are the same at any Q."""
    Q = np.linspace(0.005, 0.985, 60)[[5, 6, 18, 25, 32, 40, 43, 58]]
    states = ms.model({"CO2": 0.99, "water": 0.01}).state(T=304.6715, Q=Q, near={"p": 7.4256e6})
    vapor, liquid, _ = states.phases
    assert (liquid.rho > 1.01 * vapor.rho).all()
    assert vapor.rho == pytest.approx(vapor.rho[0], rel=1e-6)


def test_a_high_isobar_also_has_the_state_of_two_cold_dense_phases():
    model = ms.model({"CO": 0.113, "methane": 0.142, "nonane": 0.22, "CO2": 0.367, "isobutane": 0.158})
    state = model.state(T=314.7, p=2.139e7)
    assert model.state(p=state.p, Q=state.Q, near=state).T == pytest.approx(state.T)


def test_both_states_are_found_where_the_vapor_fraction_turns_back_at_a_dew_point():
    gas = {"methane": 80, "ethane": 6, "propane": 4, "hexane": 4, "CO2": 3, "water": 3}
    model = ms.model(gas, "gerg2008")
    state = model.state(T=344.570419, p=10453923.0)
    with pytest.raises(ms.AmbiguousStateError) as error:
        model.state(T=state.T, Q=state.Q)
    assert [own.phase for own in error.value.states] == ["three-phase", "three-phase", "two-phase"]
    assert error.value.states[1].p == pytest.approx(state.p)
