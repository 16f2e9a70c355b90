"""The fast flash from patches: the equation's own states, whatever was asked before and alongside."""

import ctypes
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms
from massieu._codegen.kernel import _Function
from massieu._core.layout import KEYWORDS, Point
from massieu._pure import strips
from massieu._pure.flash import patches
from massieu._pure.one_fluid import OneFluidProblem

MODELS = [("water", "reference"), ("R410A", "reference"), ("methane", "pr"), ("water", "if97")]
PAIRS = [("T", "p"), ("p", "h"), ("p", "s")]


def scattered(model, count):
    rng, critical = np.random.default_rng(3), model.critical_point
    T = rng.uniform(model.T_min, min(model.T_max, 1.6 * critical.T), count)
    states = model.state(T=T, p=critical.p * np.exp(rng.uniform(-7, 1.2, count)), errors="nan")
    return states[(states.status == 0) & np.isnan(states.Q)]


def flash(model, surface, states, pair):
    variables = tuple(KEYWORDS[name][0] for name in pair)
    return model._solvers.flash(surface, variables, *(np.array(getattr(states, name)) for name in pair))[0]


def unused_surface(model):
    return strips.with_working_memory(model._surface(False).copy())


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("name", MODELS)
def test_the_fast_flash_gives_what_the_search_gives(name, pair):
    model = ms.model(*name)
    states = scattered(model, 400)
    fast = flash(model, model._surface(False), states, pair)
    slow = flash(model, model._surface(False).copy(has_patches=False), states, pair)
    np.testing.assert_allclose(Point(*fast)[:2], Point(*slow)[:2], rtol=1e-11)
    np.testing.assert_allclose([Point(*fast).p_rho, Point(*fast).cv], Point(*slow)[-2:], rtol=1e-8)


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("name", MODELS)
def test_a_state_depends_neither_on_earlier_calls_nor_on_its_neighbours(name, pair):
    model = ms.model(*name)
    states, surface = scattered(model, 300), unused_surface(model)
    first = flash(model, surface, states, pair)
    assert (surface["patch_states"] == patches.FITTED).sum() > (10 if name[1] != "if97" else 0)
    np.testing.assert_array_equal(flash(model, surface, states, pair), first)
    np.testing.assert_array_equal(flash(model, unused_surface(model), states[::-1], pair)[:, ::-1], first)
    for k in range(0, len(states), 15):
        alone = model.state(**{name: getattr(states[k], name) for name in pair})
        np.testing.assert_array_equal(alone._point, first[:, k])


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("name", [("water", "reference"), ("R410A", "reference"), ("methane", "pr")])
def test_a_state_needs_little_more_than_one_evaluation_of_the_equation(name, pair):
    model, counts = ms.model(*name), []
    states, surface = scattered(model, 400), model._surface(False)
    flash(model, surface, states, pair)

    def counted(address):
        return _Function(lambda count, *others: counts.append(count) or _Function(address)(count, *others))

    kernels = {field: counted(surface[field]) for field in ("simd_kernel", "scalar_kernel")}
    addresses = {field: ctypes.cast(kernel, ctypes.c_void_p).value for field, kernel in kernels.items()}
    flash(model, surface.copy(**addresses), states, pair)
    assert 0.95 < sum(counts) / len(states) < 1.15


def test_threads_may_fit_the_same_patches_at_once():
    model = ms.model("CO2")
    states, surface = scattered(model, 1000), unused_surface(model)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: flash(model, surface, states, ("p", "h")), range(4)))
    for rows in results:
        np.testing.assert_allclose(rows[:2], [states.T, states.rho], rtol=1e-11)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("damage", [0.0, 0.5, 1.001, np.nan])
def test_a_half_written_patch_is_only_a_poor_start(name, damage):
    model = ms.model(*name)
    states, surface = scattered(model, 60), unused_surface(model)
    right = flash(model, surface, states, ("p", "h"))
    for k in np.flatnonzero(surface["patch_states"]):
        surface["patches"][(k + 1) * patches.TERMS : (k + 2) * patches.TERMS] *= damage
    np.testing.assert_allclose(flash(model, surface, states, ("p", "h"))[:2], right[:2], rtol=1e-11)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(3.0, 7.3), st.floats(0.0, 1.0), st.sampled_from("hs"))
def test_wet_steam_of_if97_follows_the_lever_rule(log_p, Q, name):
    water, p = ms.model("water", "if97"), 10**log_p
    wet = water.state(p=p, Q=Q)
    found = water.state(p=p, **{name: getattr(wet, name)})
    np.testing.assert_allclose([found.T, found.h, found.s], [wet.T, wet.h, wet.s], rtol=1e-11)
    assert abs(found.Q - Q) < 1e-10
    assert abs(found.T / PropsSI("T", "P", p, "Q", Q, "IF97::Water") - 1) < 1e-10


@pytest.mark.parametrize("name", MODELS)
def test_a_few_states_take_a_shortcut_to_the_same_result(name, monkeypatch):
    model = ms.model(*name, reference_state="NBP")
    states = scattered(model, 200)
    p, h = np.array(states.p[:12]), np.array(states.h_molar[:12])
    calls = [
        {"p": p, "h_molar": h},
        {"p": p.reshape(3, 4).T, "h_molar": h.reshape(3, 4).T},
        {"p": p.tolist(), "T": 400, "threads": 1},
        {"p": np.array(1e5), "Q": 0.5},
    ]
    expected = [model.state(**call, near={}) for call in calls]
    monkeypatch.delattr(OneFluidProblem, "_run")
    for call, state in zip(calls, expected, strict=True):
        found = model.state(**call)
        assert found.shape == state.shape
        np.testing.assert_array_equal(found._point, state._point)
        np.testing.assert_array_equal(found.status, state.status)


def test_a_few_states_with_a_fault_get_the_usual_error():
    water = ms.model("water")
    water.state(T=300.0, p=1e5)
    with pytest.raises(ms.OutOfRangeError, match="at index 1"):
        water.state(T=[300.0, 30.0], p=1e5)
    with pytest.raises(ms.InvalidInputError, match="do not broadcast"):
        water.state(T=[300.0, 310.0], p=[1e5, 2e5, 3e5])
    with pytest.raises(ms.InvalidInputError, match="T must be a number"):
        water.state(T=["hot"], p=1e5)
    with pytest.raises(ms.InvalidInputError, match="threads"):
        water.state(T=[300.0], p=1e5, threads=0)
    assert water.state(T=[300.0, np.nan], p=1e5).status.tolist() == [ms.Status.OK, ms.Status.NAN_INPUT]
    assert water.state(T=[[300.0], [310.0]], p=[1e5, 2e5]).shape == (2, 2)
    assert water.state(T=[], p=1e5).shape == (0,)


@pytest.mark.parametrize("phase", ["gas", "liquid"])
def test_a_few_metastable_states_are_refused_where_many_are(phase):
    water = ms.model("water")
    T, rho = (each.ravel() for each in np.meshgrid([280.0, 300.0, 400.0], np.geomspace(0.01, 990, 50)))
    many = water.state(T=T, rho=rho, phase=phase, errors="nan")
    few = [
        water.state(T=[a, a], rho=b, phase=phase, errors="nan").status[0] for a, b in zip(T, rho, strict=True)
    ]
    assert few == many.status.tolist()
    assert len(set(few)) > 1
