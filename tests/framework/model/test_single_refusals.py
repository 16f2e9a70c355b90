"""A single state's shortcut refuses and extrapolates as the general way does, and words its error later."""

import copy
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms

MODELS = [("water", "reference"), ("CO2", "pr"), ("water", "if97"), ("TVP1", "incompressible")]
VALUES = {
    "T": st.floats(-50, 3000),
    "p": st.floats(1, 10).map(lambda x: 10**x - 20),
    "h": st.floats(-1e6, 9e6),
    "s": st.floats(-2e3, 2e4),
    "rho": st.floats(-10, 1500),
    "Q": st.floats(-0.1, 1.1),
}
INPUTS = st.lists(st.sampled_from(list(VALUES)), min_size=2, max_size=2, unique=True).flatmap(
    lambda names: st.fixed_dictionaries({name: VALUES[name] for name in names})
)


def outcome(model, **arguments):
    try:
        state = model.state(**arguments)
    except ms.MassieuError as error:
        return type(error), error.args, len(getattr(error, "states", ()))
    return state.status, state._call_options, np.array(state._point).tobytes()


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=120, derandomize=True, deadline=None)
@given(
    INPUTS, st.booleans(), st.sampled_from(["raise", "nan"]), st.sampled_from([None, None, "gas", "liquid"])
)
def test_the_shortcut_agrees_with_the_general_way(name, inputs, extrapolate, errors, phase):
    model = ms.model(*name)
    model.state(T=350.0, p=1e6)
    options = inputs | {"extrapolate": extrapolate, "errors": errors, "phase": phase}
    assert outcome(model, **options) == outcome(model, **options, threads=1)


@pytest.mark.parametrize(
    "read",
    [
        str,
        repr,
        lambda e: e.args[0],
        lambda e: str(copy.copy(e)),
        lambda e: str(pickle.loads(pickle.dumps(e))),
    ],
)
def test_the_words_are_composed_once_by_whatever_reads_them(read, monkeypatch):
    water, calls, general = ms.model("water"), [], ms.Model._flash
    water.state(T=300.0, p=1e5)
    monkeypatch.setattr(ms.Model, "_flash", lambda *given: calls.append(1) or general(*given))
    with pytest.raises(ms.NoSuchStateError) as caught:
        water.state(p=3e7, Q=0.5)
    assert not calls
    assert "ends at the critical point" in read(caught.value)
    count = len(calls)
    assert "ends at the critical point" in str(caught.value)
    assert len(calls) == count


def test_several_states_are_listed_when_they_are_read():
    water = ms.model("water")
    water.state(T=300.0, p=1e5)
    with pytest.raises(ms.AmbiguousStateError) as caught:
        water.state(p=1e5, rho=999.95)
    cold, warm = pickle.loads(pickle.dumps(caught.value)).states
    assert cold.T < 277.13 < warm.T


@pytest.mark.parametrize("name", [("water", "reference"), ("R410A", "reference"), ("water", "if97")])
@pytest.mark.parametrize("second", [{"T": 400.0}, {"T": 290.0}, {"Q": 0.0}, {"Q": 0.4}])
def test_a_single_state_has_the_derivatives_of_an_array(name, second):
    model = ms.model(*name)
    one, many = (model.state(p=p, **second) for p in (2e6, [2e6]))
    for of, by, constant in itertools.permutations(["T", "p", "v", "h_molar", "s", "g"], 3):
        found, (expected,) = (state.derivative(of, by, constant=constant) for state in (one, many))
        assert type(found) is float
        assert found == pytest.approx(expected, rel=1e-12, nan_ok=True)
    for property in ("cp0", "fugacity", "joule_thomson"):
        assert getattr(one, property) == pytest.approx(getattr(many, property)[0], rel=1e-13, nan_ok=True)
