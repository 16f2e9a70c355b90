import copy
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import massieu as ms


@pytest.fixture(scope="module")
def co2():
    return ms.model("CO2")


def test_arrays_of_any_shape_broadcast(co2):
    states = co2.state(T=np.linspace(250, 400, 4)[:, None, None], p=[[1e5, 1e6, 1e7]] * 2)
    assert states.rho.shape == states.phase.shape == states.status.shape == (4, 2, 3)
    assert states[3, 1, 2].rho == co2.state(T=400, p=1e7).rho
    assert co2.state(T=[], p=1e5).cp.shape == (0,)
    assert co2.state(T=[[300]], p=np.float32(1e5)).T.shape == (1, 1)


@pytest.mark.parametrize(
    "pair", list(itertools.combinations(["T", "p", "rho", "h", "s", "u", "Q"], 2)), ids="-".join
)
@pytest.mark.parametrize(
    ("fluid", "name"), [("CO2", "reference"), ("water", "if97"), ({"propane": 0.4, "butane": 0.6}, "pr")]
)
def test_inputs_come_back_exactly(fluid, name, pair):
    model = ms.model(fluid, name, reference_state={"T": 300.0, "p": 1e5, "h": 1e5, "s": 1e3})
    T, p = model.critical_point.T, model.critical_point.p
    sources = [model.state(T=T * np.linspace(0.8, 0.95, 12), Q=np.linspace(0.05, 0.95, 12))]
    if "Q" not in pair:
        single = model.state(T=T * np.linspace(0.81, 1.3, 12), p=p * np.geomspace(2, 0.1, 12))
        sources = [single] if pair == ("T", "p") else [single, *sources]
    for source in sources:
        # Rounded, so that they are not the very numbers that a solver would arrive at.
        given = {key: getattr(source, key).astype(np.float32).astype(float) for key in pair}
        states = model.state(**given, near=source)
        one = model.state(**{key: float(values[5]) for key, values in given.items()}, near=source[5])
        for key, values in given.items():
            tolerance = 1e-9 * abs(values).max() if key == "u" else 0.0  # u is not kept, but is h - p/rho
            assert abs(getattr(states, key) - values).max() <= tolerance
            assert abs(getattr(one, key) - values[5]) <= tolerance


@pytest.mark.parametrize("phase", ["gas", "single"])
def test_a_density_comes_back_exactly_from_a_mixtures_imposed_phase(phase):
    rho = np.linspace(1.0, 50.0, 100)
    assert (
        ms.model({"methane": 0.9, "ethane": 0.1}, "pr").state(T=300.0, rho=rho, phase=phase).rho == rho
    ).all()


def test_whole_numbers_and_phases_give_what_arrays_give(co2):
    for phase in (None, "gas", "liquid", "single"):
        assert (
            co2.state(T=280, p=4_300_000, phase=phase).rho == co2.state(T=[280], p=4.3e6, phase=phase).rho[0]
        )


def test_molar_inputs_give_the_same_state(co2):
    state = co2.state(T=320.0, p=5e6)
    for names in (("rho_molar", "u_molar"), ("h_molar", "s_molar")):
        assert co2.state(**{name: getattr(state, name) for name in names}).p == pytest.approx(5e6)
        assert co2.state(**{name: [getattr(state, name)] for name in names}).p == pytest.approx([5e6])


def test_an_array_raises_for_its_first_failure(co2):
    with pytest.raises(ms.OutOfRangeError, match=r"index \(1, 0\).*T = 100 K.*2 of 4") as caught:
        co2.state(T=[[300, np.nan], [100, -5]], p=1e5)
    assert (caught.value.index, caught.value.count) == ((1, 0), 2)
    assert pickle.loads(pickle.dumps(caught.value)).index == (1, 0)


def test_failures_can_be_nan_with_a_status(co2):
    states = co2.state(T=[280, np.nan, -5, 100, 400], Q=0.5, errors="nan")
    assert [ms.Status(code).name for code in states.status] == [
        "OK",
        "NAN_INPUT",
        "INVALID_INPUT",
        "OUT_OF_RANGE",
        "NO_SUCH_STATE",
    ]
    assert np.isnan(states.cv).tolist() == [False, True, True, True, True]
    assert np.isnan(co2.state(T=100.0, p=1e5, errors="nan").w)


def test_masked_elements_are_nan(co2):
    assert np.isnan(co2.state(T=np.ma.array([300, 310], mask=[0, 1]), p=1e5).rho).tolist() == [False, True]


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"T": 300.0}, "two of .* got T"),
        ({"T": 300.0, "p": 1e5, "h": 1.0}, "got T, p, h"),
        ({"rho": 1.0, "rho_molar": 1.0}, "same variable"),
        ({"T": 300.0, "P": 1e5}, "did you mean 'p'"),
        ({"T": "300", "p": 1e5}, "T must be a number"),
        ({"T": 280, "Q": True}, "Q must be a number"),
        ({"T": 10**400, "p": 1e5}, "T must be a number"),
        ({"T": 300j, "p": 1e5}, "T must be a number"),
        ({"T": [1, 2, 3], "p": [1, 2]}, "do not broadcast"),
        ({"T": 0.0, "p": 1e5}, "T must be positive"),
        ({"T": 300.0, "p": -1.0}, "p must be positive"),
        ({"T": 300.0, "rho": 0.0}, "rho must be positive"),
        ({"T": 300.0, "p": np.inf}, "p is not a finite number"),
        ({"T": 280.0, "Q": 1.5}, "between 0 and 1"),
        ({"T": 280.0, "Q": 0.5, "phase": "gas"}, "fixes the phase"),
        ({"T": 300.0, "p": 1e5, "phase": "solid"}, "phase must be one of"),
        ({"T": 300.0, "p": 1e5, "errors": "ignore"}, "errors must be one of"),
        ({"T": 300.0, "p": 1e5, "threads": 0}, "threads must be"),
        ({"T": 300.0, "p": 1e5, "near": {"temp": 1}}, "unknown property"),
    ],
)
def test_bad_input_names_its_cause(co2, inputs, cause):
    co2.state(T=300.0, p=1e5)
    with pytest.raises(ms.MassieuError, match=cause):
        co2.state(**inputs)


def test_names_are_found_in_any_spelling_and_near_misses_are_offered(co2):
    assert ms.model("124-38-9") == ms.model("carbondioxide", "REFERENCE") == co2
    with pytest.raises(ms.UnknownNameError, match="did you mean 'Methane'"):
        ms.model("Methan")
    with pytest.raises(ms.UnknownNameError, match="did you mean 'alpha'"):
        ms.model("CO2", "pr", alfa="twu")


def test_models_and_states_are_immutable(co2):
    states = co2.state(T=[300.0, 310.0], p=1e5)
    for target, name in ((co2, "T_min"), (co2, "other"), (states, "T"), (states[0], "cp")):
        with pytest.raises(AttributeError):
            setattr(target, name, 1.0)
    with pytest.raises(ValueError, match="read-only"):
        states.T[0] = 1.0


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_models_and_states_can_be_copied(clone):
    model = ms.model("R134a", "pr", alpha="twu", reference_state="NBP")
    for state in (model.state(T=300.0, p=1e5), model.state(T=[300.0, 310.0], Q=0.5)):
        np.testing.assert_array_equal(clone(state).cv, state.cv)
        assert clone(state).model == model
    assert clone(model).state(T=300.0, p=1e5).h == model.state(T=300.0, p=1e5).h


def test_threads_give_the_same_bits(co2):
    rng = np.random.default_rng(0)
    inputs = {"p": rng.uniform(1e6, 2e7, 50_000), "h": rng.uniform(2e5, 8e5, 50_000)}
    expected = co2.state(**inputs, threads=1).w
    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(lambda threads: co2.state(**inputs, threads=threads).w, (1, 2, 5)):
            np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("reference_state", "place", "h", "s"),
    [
        ("IIR", {"T": 273.15, "Q": 0}, 200e3, 1e3),
        ("ashrae", {"T": 233.15, "Q": 0}, 0, 0),
        ("NBP", {"p": 101325, "Q": 0}, 0, 0),
        ({"T": 298.15, "p": 1e5, "h": 5.0}, {"T": 298.15, "p": 1e5}, 5, 0),
    ],
)
@pytest.mark.parametrize("name", ["reference", "pr"])
def test_reference_state_moves_the_zero_of_one_model_only(name, reference_state, place, h, s):
    default, moved = ms.model("Ammonia", name), ms.model("Ammonia", name, reference_state=reference_state)
    zero = moved.state(**place)
    assert (zero.h, zero.s) == pytest.approx((h, s), abs=1e-7)
    old, new = default.state(T=400.0, p=2e6), moved.state(T=400.0, p=2e6)
    assert new.u - zero.u == pytest.approx(old.u - default.state(**place).u)
    assert moved.state(h=new.h, s=new.s).p == pytest.approx(2e6)
    assert ms.model("Ammonia", name).state(T=400.0, p=2e6).h == old.h != new.h


def test_a_reference_state_that_the_fluid_lacks_is_refused():
    with pytest.raises(ms.MassieuError, match=r"'IIR' cannot be used.*critical point"):
        ms.model("Nitrogen", reference_state="IIR")
