"""One fluid with its solid: sublimation, melting, the triple point, and what is refused."""

import pickle

import CoolProp.CoolProp as CP
import dask.array as da
import iapws
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from iapws._iapws import _Melting_Pressure, _Sublimation_Pressure

import massieu as ms
from massieu._contract.round_trips import PAIRS
from massieu._interface import registry

ATM = 101325.0


@pytest.fixture(scope="module")
def co2():
    return ms.model("CO2", solids=True)


@pytest.fixture(scope="module")
def water():
    return ms.model("water", solids=True)


def test_carbon_dioxide_throttled_to_one_atmosphere_is_a_quarter_dry_ice(co2):
    state = co2.state(p=ATM, h=co2.state(T=313.15, p=2e7).h)
    vapor, solid = state.phases
    assert state.T == pytest.approx(194.7, abs=0.05)
    assert (state.phase, vapor.phase, solid.phase, solid.solid.name) == (
        "two-phase",
        "gas",
        "solid",
        "dry ice",
    )
    assert solid.fraction == pytest.approx(0.26, abs=0.01)
    assert vapor.fraction * vapor.h + solid.fraction * solid.h == pytest.approx(state.h, rel=1e-10)
    assert vapor.g == pytest.approx(solid.g, abs=1e-4)
    assert state.Q == pytest.approx(vapor.fraction, rel=1e-12)
    assert np.isnan([state.cp, state.viscosity, solid.viscosity]).all()


def test_vapor_below_the_triple_temperature_is_the_equations_gas(co2):
    state = co2.state(T=200.0, p=1e5)
    assert (state.phase, state.would_freeze) == ("gas", ())
    assert state.rho == pytest.approx(2.698039, rel=1e-6)


def test_ice_sublimes_along_the_curve_of_iapws(water):
    T = np.linspace(50.0, 273.15, 24)
    published = [1e6 * _Sublimation_Pressure(value) for value in T]
    error = water.state(T=T, Q=1.0).p / published - 1
    assert abs(error[T > 130]).max() < 2e-4
    assert abs(error).max() < 6e-3  # at 50 K, where the pressure is 2e-40 Pa


def test_both_solids_melt_along_their_published_lines(water, co2):
    T = np.array([273.1, 270.0, 260.0, 252.0])
    melting = water.freezing_point([1e6 * _Melting_Pressure(value, "Ih") for value in T])
    assert melting.T == pytest.approx(T, abs=1e-3)
    assert water.freezing_point(ATM).T == pytest.approx(273.152519, abs=1e-6)
    p, line = [1e6, 2e7, 1e8], CP.AbstractState("HEOS", "CO2").melting_line
    assert co2.freezing_point(p).T == pytest.approx([line(CP.iT, CP.iP, value) for value in p], abs=0.4)


def test_the_solid_has_the_properties_of_its_equation(water):
    ice, peer = water.state(T=100.0, p=1e8), iapws._Ice(100.0, 100.0)
    assert ice.phase == "solid"
    own = [ice.rho, ice.h / 1e3, ice.s / 1e3, ice.cp / 1e3, ice.alpha_v, ice.kappa_T * 1e6, ice.kappa_s * 1e6]
    names = ("rho", "h", "s", "cp", "alfav", "xkappa", "ks")
    assert own == pytest.approx([peer[name] for name in names], rel=1e-9)
    assert ice.derivative("h", "p", constant="T") == pytest.approx(ice.delta_T, rel=1e-9)


def test_three_phases_share_the_triple_point(co2):
    state = co2.state(u=5e4, rho=100.0)
    assert [phase.phase for phase in state.phases] == ["gas", "liquid", "solid"]
    assert (state.T, state.p) == pytest.approx(
        (216.592, CP.PropsSI("P", "T", 216.592, "Q", 0, "CO2")), rel=1e-9
    )
    assert sum(phase.fraction * phase.v for phase in state.phases) == pytest.approx(0.01, rel=1e-9)
    assert state.phases[1].h_molar - state.phases[2].h_molar == pytest.approx(8875.0, rel=1e-9)


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_every_pair_finds_its_state_again(co2, pair):
    states = co2.state(p=[ATM, 2e7, 2e7, 3e5], h=[2.77e5, 0.0, -1.8e5, 4.3e5])
    assert states.phase.tolist() == ["two-phase", "two-phase", "solid", "gas"]
    states = states[[0] if "Q" in pair else [2, 3] if pair == ("T", "p") else slice(None)]
    again = co2.state(**{name: getattr(states, name) for name in pair}, near=states)
    assert np.array([again.T, again.p, again.rho]) == pytest.approx(
        np.array([states.T, states.p, states.rho]), rel=1e-6
    )


def test_cold_ice_has_one_energy_at_two_pressures(water):
    ice = water.state(T=65.0, p=0.01)
    with pytest.raises(ms.AmbiguousStateError) as caught:
        water.state(T=65.0, u=ice.u)
    assert caught.value.states[-1].p > 1e7
    assert water.state(T=65.0, u=ice.u, near={"p": 0.01}).p < 1.0


def test_water_of_one_density_may_be_slush_or_liquid(water):
    with pytest.raises(ms.AmbiguousStateError) as caught:
        water.state(p=ATM, rho=970.0)
    assert [state.phase for state in caught.value.states] == ["two-phase", "liquid"]
    assert water.state(p=ATM, rho=970.0, near=270.0).T == pytest.approx(273.152519, abs=1e-6)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.floats(120.0, 216.0), st.floats(0.01, 0.99))
def test_sublimation_obeys_clapeyron_and_its_own_derivatives(T, Q):
    model, step = ms.model("CO2", solids=True), 1e-3
    state = model.state(T=T, Q=Q)
    vapor, solid = state.phases
    assert state.dp_dT == pytest.approx((vapor.s - solid.s) / (vapor.v - solid.v), rel=1e-8)
    beside = model.state(T=[T - step, T + step], rho=state.rho)
    assert state.cv == pytest.approx(np.diff(beside.u)[0] / (2 * step), rel=1e-5)
    assert state.fugacity == pytest.approx(vapor.fugacity, rel=1e-9)


@pytest.mark.parametrize(("fluid", "name"), [("CO2", "pr"), ("water", "srk"), ("water", "if97")])
def test_a_solid_is_tied_to_the_triple_point_of_any_model(fluid, name):
    model = ms.model(fluid, name, solids=True)
    (solid,) = model.solids
    boiling = ms.model(fluid, name).saturation(T=solid.T_triple)
    subliming = model.saturation(T=solid.T_triple - 0.01)
    assert subliming.liquid.phase == "solid"
    assert subliming.p == pytest.approx(boiling.p - 0.01 * subliming.dp_dT, rel=1e-4)
    assert boiling.liquid.h_molar - subliming.liquid.h_molar == pytest.approx(solid.h_melting, abs=1.0)


def test_a_model_without_a_liquid_sublimes_too():
    assert ms.model("water", "ideal-gas", solids=True).state(T=230.0, Q=1).p == pytest.approx(
        8.94735, rel=2e-3
    )


def test_an_outside_plugin_adds_a_solid(monkeypatch):
    def gibbs(T, p):
        return 2.5e-5 * p * (1 - 1e-10 * p) - 30.0 * T * np.log(T)

    numbers = {"p_triple": 68891.0, "h_melting": 1190.0, "h_sublimation": 7730.0, "p_max": 1e7}
    solid = ms.Solid("solid argon", "argon", gibbs, T_triple=83.806, T_min=40.0, T_max=90.0, **numbers)
    monkeypatch.setattr(registry, "_catalogue", registry.catalogue())
    monkeypatch.setattr(registry, "_offers", dict(registry._offers))
    ms.register({"massieu_solids": ms.hookimpl(lambda: [solid])})
    state = ms.model("argon", solids=True).state(T=80.0, Q=0.5)
    assert state.phases[1].cp_molar == pytest.approx(30.0)
    assert state.p == pytest.approx(68891.0 * np.exp(7730.0 / 8.314 * (1 / 83.806 - 1 / 80)), rel=0.02)
    assert pickle.loads(pickle.dumps(state)).phases[1].solid.name == "solid argon"


def test_arrays_keep_their_shape_labels_and_failures(co2):
    states = co2.state(p=[[ATM], [1e6]], h=[-2e5, 2.77e5, np.nan, -9e5], errors="nan")
    assert states.phase.tolist() == [["solid", "two-phase", "", ""]] * 2
    assert states.status[0].tolist() == [0, 0, ms.Status.NAN_INPUT, ms.Status.OUT_OF_RANGE]
    vapor, liquid, solid = states.phases
    assert (vapor.fraction + liquid.fraction + solid.fraction)[:, :2] == pytest.approx(1.0)
    assert (solid.fraction[1, 1], liquid.fraction[0, 1]) == (0.0, 0.0)
    assert states[1, 1].cv == pytest.approx(states.cv[1, 1]) == ms.model("CO2").state(p=1e6, h=2.77e5).cv
    h = pd.Series([-2e5, 2.77e5], index=["a", "b"])
    assert co2.state(p=ATM, h=h).phases[-1].fraction["b"] == pytest.approx(solid.fraction[0, 1])
    lazy = co2.state(p=ATM, h=da.from_array(np.array([2.77e5, 5e5]), chunks=1))
    assert lazy.phases[2].fraction.compute() == pytest.approx([solid.fraction[0, 1], 0.0])


def test_models_and_states_are_pickled_with_their_solids(co2):
    state = co2.state(p=ATM, h=2.77e5)
    copy = pickle.loads(pickle.dumps(state))
    assert copy.model == co2 != ms.model("CO2")
    assert (copy.T, copy.phases[1].rho) == (state.T, pickle.loads(pickle.dumps(state.phases[1])).rho)


@pytest.mark.parametrize("zero", ["IIR", {"T": 150.0, "p": ATM}])
def test_a_reference_state_shifts_solid_and_fluid_alike(co2, zero):
    shifted = ms.model("CO2", solids=True, reference_state=zero)
    old, new = (model.state(T=[150.0, 300.0], p=ATM) for model in (co2, shifted))
    assert np.diff([new.h, new.s]) == pytest.approx(np.diff([old.h, old.s]), rel=1e-10)
    assert shifted.state(p=ATM, Q=0.3).T == pytest.approx(co2.state(p=ATM, Q=0.3).T, rel=1e-10)
    assert zero == "IIR" or new.h[0] == pytest.approx(0.0, abs=1e-6)


@pytest.mark.parametrize("extrapolate", [False, True])
def test_the_ices_of_high_pressures_are_refused(water, extrapolate):
    with pytest.raises(ms.OutOfRangeError, match=r"ice Ih ends at 2\.08566e\+08 Pa") as caught:
        water.state(T=240.0, p=3e8, extrapolate=extrapolate)
    assert "extrapolate" not in str(caught.value)
    assert water.state(p=3e8, h=-2e5, extrapolate=extrapolate, errors="nan").status == ms.Status.OUT_OF_RANGE
    assert water.state(T=260.0, p=3e8).phase == "liquid"


def test_a_fluid_without_a_solid_keeps_its_range():
    model = ms.model("nitrogen", solids=True)
    assert model.solids == ()
    assert model.state(T=80.0, Q=0.5).p == ms.model("nitrogen").state(T=80.0, Q=0.5).p
    with pytest.raises(ms.OutOfRangeError, match=r"below 63\.151 K"):
        model.state(T=50.0, p=1e5)
    with pytest.raises(ms.InvalidInputError, match="True or False"):
        ms.model("CO2", solids="yes")


def test_without_solids_a_state_tells_that_it_would_freeze():
    states = ms.model("CO2").state(T=[200.0, 200.0, 250.0], p=[1e5, 1e6, 1e7], extrapolate=True)
    assert states.would_freeze.tolist() == [(), ("CarbonDioxide",), ()]
    assert ms.model("nitrogen").state(T=60.0, p=1e5, extrapolate=True).would_freeze == ("Nitrogen",)
    assert ms.model("nitrogen").state(T=60.0, p=1e3, extrapolate=True).would_freeze == ()


@pytest.mark.parametrize(
    ("fluid", "inputs"),
    [
        ("CO2", {"T": 200.0, "p": 1e5}),
        ("water", {"T": 260.0, "p": 1.0}),
        ("water", {"T": 200.0, "p": 0.01}),
        ("nitrogen", {"T": 55.0, "p": 10.0}),
    ],
)
def test_no_error_calls_a_vapor_solid(fluid, inputs):
    with pytest.raises(ms.OutOfRangeError) as caught:
        ms.model(fluid).state(**inputs)
    assert "solid" not in str(caught.value).replace("solids=True", "")
    assert ("solids=True" in str(caught.value)) == (fluid != "nitrogen")


@pytest.mark.parametrize("name", ["reference", "if97"])
@pytest.mark.parametrize("inputs", [{"T": 200.0, "p": 1e5}, {"T": 260.0, "p": 1e5}, {"T": 1e6, "p": 1e5}])
def test_extrapolation_is_advised_only_where_it_gives_a_state(name, inputs):
    model = ms.model("water", name)
    with pytest.raises(ms.OutOfRangeError) as caught:
        model.state(**inputs)
    helps = model.state(**inputs, extrapolate=True, errors="nan").status == ms.Status.OK
    assert ("extrapolate=True" in str(caught.value)) == helps


def test_a_cubics_liquid_beyond_the_range_of_ice_does_not_replace_its_slush():
    water = ms.model("water", "srk", solids=True)
    slush = water.state(p=735387.57, h=-221516.84)
    assert water.state(T=slush.T, rho=slush.rho).p == pytest.approx(slush.p, rel=1e-6)


def test_the_solid_at_the_foot_of_a_jump_is_found():
    co2 = ms.model("CO2", "pr", solids=True)
    solid = co2.state(p=514513.1640178813, Q=0)
    assert co2.state(T=solid.T, h=solid.h, near=solid).p == pytest.approx(solid.p, rel=1e-6)
