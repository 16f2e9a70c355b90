"""The native call for humid air."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pint
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import massieu as ms

ATM = 101325.0
WATER = ("humidity_ratio", "x_water", "p_water", "T_dew")
OTHERS = ("T_wet", "h", "s", "u", "v", "h_humid", "s_humid", "u_humid", "v_humid")
PAIRS = [
    pair
    for pair in itertools.combinations(("T", "relative_humidity", *WATER, *OTHERS), 2)
    if pair[0] not in OTHERS and not (pair[0] in WATER and pair[1] in WATER)
]


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(210, 600), st.floats(4, 6.7), st.floats(0.01, 1))
def test_every_pair_of_inputs_leads_back_to_the_state(T, decades, share):
    assume(abs(T - 273.16) > 0.2)  # saturation jumps there, so a relative humidity may fit twice
    p = 10**decades
    saturation = 1e-4 / ms.humid_air(T=T, p=p, x_water=1e-4, supersaturated=True).relative_humidity
    state = ms.humid_air(T=T, p=p, x_water=share * min(saturation, 0.9))
    for pair in PAIRS:
        found = ms.humid_air(p=p, **{name: getattr(state, name) for name in pair})
        assert pytest.approx(T, rel=1e-9) == found.T, pair
        assert found.x_water == pytest.approx(state.x_water, rel=1e-6, abs=1e-13), pair


def test_arrays_broadcast_and_equal_coolprop():
    T, humidity = np.array([[250.0], [300.0], [340.0]]), np.array([0.2, 0.9])
    states = ms.humid_air(T=T, p=ATM, relative_humidity=humidity)
    for name, key in {"h": "H", "T_wet": "B", "T_dew": "D", "cp_humid": "Cha", "w": "speed_of_sound"}.items():
        expected = [[HAPropsSI(key, "T", t, "P", ATM, "R", each) for each in humidity] for t in T.flat]
        np.testing.assert_allclose(getattr(states, name), expected, rtol=1e-6)
    assert states[1, 0].rho == pytest.approx(1 / HAPropsSI("Vha", "T", 300, "P", ATM, "R", 0.2), rel=1e-9)
    assert pickle.loads(pickle.dumps(states)).h.tolist() == states.h.tolist()


def test_saturated_air_has_one_temperature():
    air = ms.humid_air(T=np.linspace(140, 370, 47), p=ATM, relative_humidity=1.0)
    np.testing.assert_allclose([air.T_dew, air.T_wet], [air.T, air.T], rtol=1e-10)


def test_air_saturated_at_the_triple_point_is_not_taken_for_supersaturated():
    air = ms.humid_air(T=273.16, p=np.geomspace(1e4, 1e7, 30), relative_humidity=1.0)
    assert (ms.humid_air(p=air.p, s=air.s, x_water=air.x_water).T == 273.16).all()


def test_a_volume_that_turns_back_near_the_boiling_point_is_met():
    v = ms.humid_air(T=578.0, p=1e7, relative_humidity=0.98).v_humid
    assert ms.humid_air(p=1e7, relative_humidity=0.98, v_humid=v).v_humid == pytest.approx(v, rel=1e-12)


def test_dry_air_is_found_from_its_enthalpy_and_has_no_dew_point():
    dry = ms.humid_air(T=np.linspace(200, 600, 41), p=ATM, humidity_ratio=0.0)
    assert ms.humid_air(T=dry.T, p=ATM, h=dry.h).humidity_ratio.max() < 1e-14
    assert np.isnan(dry.T_dew).all()


def test_near_freezing_both_wet_bulbs_lead_to_the_air_and_that_over_water_is_given():
    over_ice = ms.humid_air(T=280.0, p=ATM, T_wet=273.0)
    assert 273.16 < over_ice.T_wet < 274
    assert ms.humid_air(T=280.0, p=ATM, T_wet=over_ice.T_wet).x_water == pytest.approx(over_ice.x_water)


@pytest.mark.parametrize(("name", "key"), [("viscosity", "V"), ("conductivity", "L")])
def test_transport_runs_from_that_of_air_to_that_of_steam(name, key):
    dry, wet = getattr(ms.humid_air(T=600.0, p=1e4, x_water=[0.0, 0.94]), name)
    assert dry == pytest.approx(PropsSI(key, "T", 600, "P", 1e4, "Air"), rel=1e-6)
    assert wet == pytest.approx(PropsSI(key, "T", 600, "P", 1e4, "Water"), rel=0.05)


@pytest.mark.parametrize(
    ("inputs", "error", "words"),
    [
        ({"T": 300.0, "humidity_ratio": 0.1}, ms.NoSuchStateError, "relative humidity would be 3.95"),
        ({"T": 300.0, "T_wet": 305.0}, ms.NoSuchStateError, "supersaturated"),
        ({"T": 300.0, "relative_humidity": 50}, ms.InvalidInputError, "runs from 0 to 1"),
        ({"T": 25.0, "relative_humidity": 0.5}, ms.OutOfRangeError, "between 130 and 623.15 K"),
        ({"T": 400.0, "relative_humidity": 0.9}, ms.OutOfRangeError, "from 0 to 0.94145"),
        ({"T": 300.0, "h": 0.0}, ms.OutOfRangeError, "no gas"),
        ({"T": 300.0, "x_water": 0.0, "p": 2e7}, ms.OutOfRangeError, "highest pressure"),
        ({"T": [300.0, 20.0], "x_water": 0.0}, ms.OutOfRangeError, "at index 1"),
        ({"T": np.nan, "x_water": 0.0}, ms.InvalidInputError, "T cannot be nan"),
        ({"T_dew": 280.0, "x_water": 0.01}, ms.InvalidInputError, "say the same"),
        ({"h": 5e4, "s": 100.0}, ms.InvalidInputError, "has to be among"),
        ({"T": 300.0}, ms.InvalidInputError, "needs p and two more"),
        ({"T": "300", "x_water": 0.0}, ms.InvalidInputError, "must be a number"),
        ({"T": 300.0, "humidity": 0.5}, ms.UnknownNameError, "did you mean"),
        ({"T": 300.0, "x_water": 0.0, "formulation": "x"}, ms.UnknownNameError, "rp-1485"),
    ],
)
def test_a_refusal_names_its_cause(inputs, error, words):
    with pytest.raises(error, match=words):
        ms.humid_air(**{"p": ATM} | inputs)


def test_failed_elements_have_a_status():
    air = ms.humid_air(T=[300, np.nan, 20, 280, 300], p=ATM, x_water=[0.01, 0, 0, 0.1, -1], errors="nan")
    expected = ["OK", "NAN_INPUT", "OUT_OF_RANGE", "NO_SUCH_STATE", "INVALID_INPUT"]
    assert [ms.Status(code).name for code in air.status] == expected
    assert np.isnan([air.h, air.p, air.viscosity]).tolist() == [[False, True, True, True, True]] * 3


def test_labels_and_units_carry_over():
    weather = pd.DataFrame({"T": [280.0, 300.0], "humidity": [0.9, 0.4]}, index=["night", "noon"])
    air = ms.humid_air(T=weather["T"], relative_humidity=weather["humidity"], p=ATM)
    noon = ms.humid_air(T=300.0, relative_humidity=0.4, p=ATM)
    assert air.h["noon"] == air.to_frame()["h"]["noon"] == air[1].h == noon.h
    units = pint.UnitRegistry()
    with_units = ms.humid_air(
        T=units.Quantity(26.85, "degC"), relative_humidity=40 * units.percent, p=1 * units.atm
    )
    assert with_units.h.to("kJ/kg").m == pytest.approx(noon.h / 1000)


def test_the_volume_at_a_relative_humidity_is_found_where_it_turns_back():
    """Near the boiling point at high pressure. Two temperatures may fit, so the inputs are compared."""
    rng = np.random.default_rng(0)
    T, p, humidity = rng.uniform(560, 590, 8000), rng.uniform(8e6, 1e7, 8000), rng.uniform(0.85, 1, 8000)
    air = ms.humid_air(T=T, p=p, relative_humidity=humidity, errors="nan")
    exists = air.status == ms.Status.OK
    found = ms.humid_air(p=p[exists], relative_humidity=humidity[exists], v_humid=air.v_humid[exists])
    assert exists.sum() > 2000
    assert found.v_humid == pytest.approx(air.v_humid[exists], rel=1e-9)
