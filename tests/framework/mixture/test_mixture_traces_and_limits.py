"""Frozen traces, and the limits within which a mixture's equation is sound."""

import numpy as np
import pyaga8
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms


@pytest.mark.parametrize("trace", [1e-12, 1e-9, 1e-6])
@pytest.mark.parametrize(
    ("gas", "other", "T"),
    [
        ("Nitrogen", "water", np.linspace(77.5, 80.0, 6)),
        ("Helium", "nitrogen", np.linspace(15.0, 25.0, 6)),
        ("Helium", "CO2", np.linspace(5.0, 50.0, 6)),
        ("Argon", "decane", np.linspace(88.0, 95.0, 6)),
    ],
)
def test_a_frozen_trace_leaves_a_gas_its_density(gas, other, T, trace):
    states = ms.model({gas: 1 - trace, other: trace}).state(T=T, p=101325.0)
    assert states.rho == pytest.approx(PropsSI("D", "T", T, "P", 101325.0, gas), rel=1e-4)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(-12, -3.01), st.floats(70.0, 120.0), st.floats(4.0, 6.5))
def test_moist_air_boils_like_dry_air(log_water, T, log_p):
    model, water = ms.model({"nitrogen": 0.79, "oxygen": 0.21, "water": 0.0}), 10**log_water
    dry = model.state(T=T, p=10**log_p)
    moist = model.state(T=T, p=10**log_p, x=model.x * (1 - water) + [0, 0, water])
    assert moist.rho_molar == pytest.approx(dry.rho_molar, rel=0.1)


def test_a_trace_that_no_liquid_can_hold_is_the_same_in_all_phases():
    dry = ms.model({"nitrogen": 0.79, "oxygen": 0.21}).state(p=1e5, Q=0.999)
    model = ms.model({"nitrogen": 0.79, "oxygen": 0.21, "water": 5e-4}, normalize=True)
    state = model.state(T=dry.T - 0.01, p=1e5)
    vapor, liquid = state.phases
    assert (vapor.x[2], liquid.x[2]) == pytest.approx((model.x[2],) * 2, rel=1e-10)
    assert vapor.fugacities[:2] == pytest.approx(liquid.fugacities[:2], rel=1e-9)
    assert model.state(p=1e5, h=state.h).T == pytest.approx(state.T, rel=1e-9)


@pytest.mark.parametrize("name", ["gerg2008", "reference"])
@pytest.mark.parametrize("given", [{"p": 2e6}, {"p": 1e5}, {"T": 170.0}, {"T": 210.0}], ids=str)
def test_a_dew_point_beyond_the_frost_point_is_refused(name, given):
    with pytest.raises(ms.OutOfRangeError, match=r"Water would freeze out first.*solids=True"):
        ms.model({"methane": 1 - 1e-5, "water": 1e-5}, name).state(Q=1, extrapolate=True, **given)


def test_a_gas_that_has_only_a_frost_point_is_refused_as_such():
    with pytest.raises(ms.OutOfRangeError, match="solids=True"):
        ms.model({"methane": 1 - 1e-6, "water": 1e-6}).state(p=6e6, Q=1)


def test_other_saturated_states_of_a_moist_gas_stay():
    model, boiling = ms.model({"methane": 1 - 1e-5, "water": 1e-5}), PropsSI("T", "P", 2e6, "Q", 0, "Methane")
    assert model.state(p=2e6, Q=[0.0, 0.5]).T == pytest.approx(boiling, rel=1e-4)
    assert model.state(p=2e6, Q=1, x=[1 - 1e-14, 1e-14]).T == pytest.approx(boiling, rel=1e-4)
    dew = model.state(p=2e6, Q=1, x=[1 - 1e-3, 1e-3])  # 2 kPa of water condense near 290 K
    assert PropsSI("P", "T", dew.T, "Q", 0, "Water") == pytest.approx(2e3, rel=0.15)


def test_the_first_drops_of_water_are_found_as_well_as_those_of_the_hydrocarbons():
    model = ms.model({"methane": 0.9, "butane": 0.01, "ethane": 0.08997, "water": 3e-5}, "gerg2008")
    moist = model.state(T=232.5, p=7e5)
    assert moist.phases[1].x[3] > 0.99
    with pytest.raises(ms.AmbiguousStateError) as caught:
        model.state(p=moist.p, Q=moist.Q)
    assert caught.value.states[-1].T == pytest.approx(moist.T)


def test_supercooled_water_goes_before_a_supersaturated_gas_of_the_same_enthalpy():
    model = ms.model({"methane": 0.995, "water": 0.005}, "gerg2008")
    wet = model.state(T=231.9, p=6e3)
    assert (wet.phase, model.state(p=wet.p, h=wet.h).T) == ("two-phase", pytest.approx(wet.T))


def test_hydrogen_keeps_its_own_limit_in_a_blend_that_is_rich_in_it():
    model = ms.model({"methane": 0.1, "hydrogen": 0.9}, "aga8")
    assert model.T_max == ms.model("hydrogen", "aga8").T_max
    assert model.with_composition([0.95, 0.05]).T_max == ms.model("methane", "aga8").T_max
    with pytest.raises(ms.OutOfRangeError, match="above 400 K") as caught:
        model.state(T=600.0, p=5e7)
    assert "extrapolate" not in str(caught.value)


@pytest.mark.parametrize("phase", [None, "gas"])
def test_a_negative_cv_is_refused_unless_the_bare_equation_is_asked_for(phase):
    model = ms.model({"methane": 0.1, "hydrogen": 0.9}, "aga8")
    bare = model.state(T=600.0, rho_molar=8500.0, phase="single")
    assert bare.cv < 0
    for other in ({"p": bare.p}, {"rho": bare.rho}):
        with pytest.raises(ms.OutOfRangeError, match="negative heat capacity"):
            model.state(T=600.0, phase=phase, extrapolate=True, **other)
    found = model.state(p=bare.p, h=bare.h, phase=phase, extrapolate=True, errors="nan")
    assert found.status != ms.Status.OK or found.cv > 0


def test_the_bare_equation_has_no_limit():
    composition, peer = pyaga8.Composition(), pyaga8.Detail()
    composition.helium, composition.hydrogen = 0.7, 0.3
    peer.set_composition(composition)
    peer.temperature, peer.d = 25.0, 2.0
    peer.calc_properties()
    model = ms.model({"helium": 0.7, "hydrogen": 0.3}, "aga8")
    state = model.state(T=25.0, rho_molar=2000.0, phase="single", extrapolate=True)
    assert state.Z == pytest.approx(peer.z, rel=1e-9)
    with pytest.raises(ms.OutOfRangeError):
        model.state(T=25.0, rho_molar=2000.0, phase="single")


def test_a_dissolved_trace_lowers_the_pressure_at_which_a_gas_condenses():
    """By Raoult's law, from CoolProp's vapour pressure; the liquid without water would be unstable."""
    T, model = 233.021, ms.model({"CO2": 1 - 390e-6, "water": 390e-6})
    boiling = PropsSI("P", "T", T, "Q", 0, "CO2")
    vapor, liquid = model.state(T=T, p=0.998 * boiling).phases
    assert liquid.x[1] == pytest.approx(0.002, rel=0.15)
    assert vapor.fugacities == pytest.approx(liquid.fugacities, rel=1e-9)


@pytest.mark.parametrize("excess", [3e-5, 1e-4, 3e-4])
def test_a_moist_gas_condenses_just_above_its_vapor_pressure(excess):
    T, model = np.linspace(70.0, 120.0, 40), ms.model({"nitrogen": 1 - 1e-6, "water": 1e-6})
    states = model.state(T=T, p=(1 + excess) * PropsSI("P", "T", T, "Q", 0, "Nitrogen"))
    assert states.rho == pytest.approx(PropsSI("D", "T", T, "Q", 0, "Nitrogen"), rel=1e-3)


def test_a_thin_gas_with_a_wild_trace_has_no_second_phase_without_substance():
    states = ms.model({"helium": 1 - 1e-7, "water": 1e-7}).state(T=2.5, p=np.geomspace(1e2, 2e3, 20))
    assert (states.phase == "gas").all()


@pytest.mark.parametrize(("p", "other"), [(607628.734682566, "T"), (152348.3, "p")])
def test_moist_air_with_liquid_carbon_dioxide_is_found_from_its_vapor_fraction(p, other):
    air = {"nitrogen": 0.78963396, "oxygen": 0.2099027, "water": 1.105317e-5, "CO2": 4.52288e-4}
    model = ms.model(air, "gerg2008")
    state = model.state(T=100.90366, p=p)
    again = model.state(**{other: getattr(state, other)}, Q=state.Q, near=state)
    assert (again.T, again.p) == pytest.approx((state.T, state.p), rel=1e-6)


def test_a_supercooled_phase_with_a_negative_cv_says_so():
    state = ms.model({"nitrogen": 0.9999, "CO2": 1e-4}).state(T=88.0, p=1e5)
    gas, liquid = state.phases
    bare = state.model.state(T=state.T, rho=liquid.rho, x=liquid.x, phase="single", extrapolate=True)
    assert bare.cv < 0 < state.cv
    assert (state.status, gas.status, liquid.status) == (ms.Status.OK, ms.Status.OK, ms.Status.OUT_OF_RANGE)
    assert np.isnan([liquid.cv, liquid.cp, liquid.w]).all()
    assert gas.fraction_mass * gas.h + liquid.fraction_mass * liquid.h == pytest.approx(state.h)


def test_fractions_given_with_a_state_are_held_to_the_standard_too():
    model = ms.model({"methane": 0.95, "hydrogen": 0.05}, "aga8")
    states = model.state(T=300.0, p=1e6, x=[[0.95, 0.05], [0.8, 0.2], [0.7, 0.3]])
    assert states[0].composition_warning == model.state(T=300.0, p=1e6).composition_warning == ""
    assert states[1].composition_warning == model.with_composition([0.8, 0.2]).composition_warning != ""
    assert states.composition_warning == f"at index 1: {states[1].composition_warning} (2 of 3 elements)"
