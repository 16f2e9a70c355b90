"""Compositions, arrays, errors, and models and states as values."""

import _thread
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import massieu as ms

GAS = {"ethane": 0.1, "methane": 0.85, "propane": 0.05}


@pytest.fixture(scope="module")
def gas():
    return ms.model(GAS, "pr")


def test_fractions_keep_their_order_and_may_be_per_cent_or_by_mass(gas):
    assert gas.x.tolist() == [0.1, 0.85, 0.05]
    assert [fluid.name for fluid in gas.fluids] == ["Ethane", "Methane", "n-Propane"]
    assert ms.model({name: 100 * x for name, x in GAS.items()}, "pr").x == pytest.approx(gas.x, rel=1e-15)
    assert ms.model({name: 7 * x for name, x in GAS.items()}, "pr", normalize=True).x == pytest.approx(gas.x)
    by_mass = {name: x * ms.fluid(name).molar_mass / gas.molar_mass for name, x in GAS.items()}
    assert ms.model(by_mass, "pr", basis="mass").x == pytest.approx(gas.x, rel=1e-14)
    assert gas.state(T=300.0, p=1e5, x_mass=by_mass).x == pytest.approx(gas.x, rel=1e-14)
    assert ms.model(gas.fluid, "srk").x.tolist() == gas.x.tolist()


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        (({"methane": 0.9, "ethane": 0.095},), {}, ms.InvalidInputError, r"0\.995.*normalize=True"),
        (({"methane": 1.1, "ethane": -0.1},), {}, ms.InvalidInputError, "Ethane must be 0 or positive"),
        (({"methane": 1.0, "ethane": np.nan},), {}, ms.InvalidInputError, "Ethane"),
        (({"methane": 0, "ethane": 0},), {"normalize": True}, ms.InvalidInputError, "add up to 0"),
        (({"methane": "0.5", "ethane": 0.5},), {}, ms.InvalidInputError, "number"),
        (({"methane": [0.5, 1], "ethane": [0.5, 0]},), {}, ms.InvalidInputError, "x="),
        (({"CO2": 0.5, "R744": 0.5},), {}, ms.InvalidInputError, "twice"),
        (({},), {}, ms.InvalidInputError, "from 1 to 64"),
        ((dict.fromkeys(map(str, range(65)), 1),), {}, ms.InvalidInputError, "from 1 to 64"),
        (({"methan": 0.5, "ethane": 0.5},), {}, ms.UnknownNameError, "did you mean"),
        ((["methane", "ethane"],), {}, ms.InvalidInputError, "dict of fractions"),
        ((GAS,), {"basis": "volume"}, ms.InvalidInputError, "basis"),
        ((GAS, "crossover"), {}, ms.UnknownNameError, "pure fluids only"),
        ((GAS, "pr"), {"kji": 0.1}, ms.UnknownNameError, "kij"),
        (("R410.mix",), {}, ms.UnknownNameError, "R410A.mix"),
    ],
)
def test_a_bad_mixture_is_refused_with_its_cause(arguments, options, error, message):
    with pytest.raises(error, match=message):
        ms.model(*arguments, **options)


def test_a_blend_goes_by_its_name_unless_a_fluid_has_it():
    assert isinstance(ms.model("r452a"), ms.MixtureModel)
    assert not isinstance(ms.model("R410A"), ms.MixtureModel)
    assert ms.model("R410A.mix").x_mass == pytest.approx([0.5, 0.5], abs=1e-5)
    assert "R410A.mix" in ms.blends()


def test_compositions_broadcast_with_the_other_inputs(gas):
    x = np.array([[0.1, 0.85, 0.05], [0.0, 1.0, 0.0], [0.5, 0.2, 0.3]])
    states = gas.state(T=[[200.0], [250.0]], p=2e6, x=x)
    assert (states.shape, states.x.shape, states.fugacities.shape) == ((2, 3), (2, 3, 3), (2, 3, 3))
    for i, j in np.ndindex(2, 3):
        single = gas.with_composition(x[j]).state(T=(200.0, 250.0)[i], p=2e6)
        for name in ("rho", "h_molar", "Q", "Q_mass", "cv", "molar_mass", "fugacities"):
            assert getattr(states, name)[i, j] == pytest.approx(getattr(single, name), nan_ok=True)
            assert getattr(states[i, j], name) == pytest.approx(getattr(single, name), nan_ok=True)
        assert states.phase[i, j] == single.phase
    assert gas.state(rho=states.rho, u=states.u, x=x).T == pytest.approx(states.T)


def test_an_array_has_as_many_phases_as_its_richest_element(gas):
    light, dense = gas.state(T=[200.0, 300.0, np.nan], p=2e6).phases
    np.testing.assert_allclose(light.fraction + dense.fraction, [1, 1, np.nan])
    assert np.isnan(dense.rho).tolist() == [False, True, True]
    assert dense[0].fraction == dense.fraction[0]
    assert gas.state(T=[], p=1e5).phases[0].x.shape == (0, 3)


def test_failed_elements_are_located_or_marked(gas):
    x = [gas.x, [0.5, 0.4, 0.0], [np.nan] * 3, gas.x, gas.x]
    T = [300.0, 300.0, 300.0, 5000.0, -1.0]
    with pytest.raises(ms.InvalidInputError, match=r"index 1: the fractions add up to 0\.9.*3 of 5"):
        gas.state(T=T, p=1e5, x=x)
    for phase in (None, "gas"):
        states = gas.state(T=T, p=1e5, x=x, errors="nan", phase=phase)
        names = [ms.Status(status).name for status in states.status]
        assert names == ["OK", "INVALID_INPUT", "NAN_INPUT", "OUT_OF_RANGE", "INVALID_INPUT"]
        assert np.isnan(states.h).tolist() == [False, True, True, True, True]


def test_the_range_is_the_average_of_the_components_and_can_be_lifted(gas):
    assert gas.T_min == pytest.approx(gas.x @ [fluid.T_min for fluid in gas.fluids])
    hot = gas.state(T=900.0, p=1e5, extrapolate=True)
    for inputs in ({"T": 900.0, "p": 1e5}, {"h": hot.h, "p": 1e5}, {"rho": hot.rho, "u": hot.u}):
        with pytest.raises(ms.OutOfRangeError, match=f"T is above {gas.T_max:.7g} K"):
            gas.state(**inputs)
        assert gas.state(**inputs, extrapolate=True).T == pytest.approx(900.0)


def test_a_reference_state_shifts_h_and_s_of_all_phases():
    model = ms.model("R407C.mix", reference_state="IIR")
    bubble = model.state(T=273.15, Q=0)
    assert (bubble.h, bubble.s, bubble.phases[1].h) == pytest.approx((200e3, 1e3, 200e3))
    wet = model.state(p=1e6, h=3e5)
    assert wet.chemical_potentials @ model.x == pytest.approx(wet.g_molar)
    assert model.state(p=1e6, s=wet.s).h == pytest.approx(3e5)


def test_models_and_states_are_immutable_values():
    model = ms.model(GAS, "pr", kij={("methane", "propane"): 0.02}, reference_state="NBP")
    states = model.state(T=[200.0, 300.0], p=2e6)
    for value in (states, states[0], states.phases[1], states[0].phases[1]):
        copy = pickle.loads(pickle.dumps(value))
        assert (copy.model, hash(copy.model)) == (model, hash(model))
        np.testing.assert_array_equal(copy.fugacities, value.fugacities)
        np.testing.assert_array_equal(copy.h, value.h)
    assert model != ms.model(GAS, "pr", kij={("methane", "propane"): 0.03}, reference_state="NBP")
    assert pickle.loads(pickle.dumps(model.envelope())).cricondenbar.p == model.envelope().cricondenbar.p
    for array in (model.x, model.molar_masses, states.x, states.rho, states.phases[0].x):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_threads_give_the_same_states(gas):
    T = np.linspace(150, 260, 3000)
    expected = gas.state(T=T, p=3e6, threads=1).h
    assert gas.state(T=T, p=3e6, threads=4).h.tolist() == expected.tolist()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda T: gas.state(T=T, p=3e6).h, T.tolist())) == pytest.approx(
            expected, rel=1e-12
        )


def test_large_arrays_agree_with_small_ones():
    model, T = ms.model(GAS, "gerg2008"), np.linspace(150, 260, 1000)
    assert model.state(T=T, p=3e6).rho[::50] == pytest.approx(model.state(T=T[::50], p=3e6).rho, rel=1e-10)


def test_an_interrupt_stops_a_long_call(gas):
    gas.state(T=200.0, Q=0.5)
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        gas.state(T=200.0, Q=np.linspace(0, 1, 3_000_000))  # an hour's work
    assert gas.state(T=200.0, Q=0.5).Q == 0.5


def test_a_pure_state_has_phases_too():
    water = ms.model("water", "pr")
    vapor, liquid = water.state(T=400.0, Q=0.25).phases
    saturation = water.saturation(T=400.0)
    assert (vapor.fraction, liquid.fraction, vapor.x.tolist()) == (0.25, 0.75, [1.0])
    assert (vapor.rho, liquid.rho) == pytest.approx((saturation.vapor.rho, saturation.liquid.rho))
    (only,) = water.state(T=400.0, p=1e5).phases
    assert (only.fraction, only.phase) == (1, "gas")
    light, dense = water.state(T=400.0, rho=[0.1, 10.0]).phases
    assert (light.fraction + dense.fraction).tolist() == [1, 1]
    assert pickle.loads(pickle.dumps(dense[1])).fraction == dense.fraction[1]


@pytest.mark.parametrize("count", [2, 11, 70])
def test_an_element_is_the_same_alone_and_among_others(gas, count):
    rng = np.random.default_rng(count)
    T, p = rng.uniform(170.0, 300.0, count), rng.uniform(1e5, 1e7, count)
    states = gas.state(T=T, p=p)
    gas.state(T=T[::-1], p=p)  # must not overwrite them
    alone = [gas.state(T=a, p=b) for a, b in zip(T, p, strict=True)]
    assert states.h == pytest.approx([state.h for state in alone], rel=1e-12)
    assert states.phases[0].x == pytest.approx(np.array([state.phases[0].x for state in alone]), rel=1e-12)


def test_a_new_composition_does_not_share_the_memory_of_its_argument(gas):
    x = gas.x[::-1].copy()
    other, x[0] = gas.with_composition(x), 7.0
    assert other.x.tolist() == gas.x[::-1].tolist()
