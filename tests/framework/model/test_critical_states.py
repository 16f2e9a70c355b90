"""At the critical point dp/drho is zero but for rounding, whose sign must not reach the properties."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms

PURE = [
    *((fluid, "reference") for fluid in ("methane", "CO2", "water", "R410A")),
    ("methane", "pr"),
    ("methane", "vdw"),
    ("methane", "lee-kesler"),
    ("CO2", "crossover"),
    ("water", "if97"),
]
ALL = [*PURE, ({"methane": 1.0, "ethane": 0.0}, "pr")]
OFFSETS = np.array([0, *(sign * e for e in (2e-16, 1e-15, 1e-14, 1e-12, 1e-10, 1e-8) for sign in (-1, 1))])


def assert_stable(states):
    one_phase = (np.asarray(states.status) == ms.Status.OK) & (np.asarray(states.phase) != "two-phase")
    assert one_phase.any()
    for name in ("cp", "gamma", "kappa_T", "kappa_s", "alpha_v", "w", "joule_thomson"):
        assert (np.asarray(getattr(states, name))[one_phase] > 0).all(), name
    assert (np.asarray(states.delta_T)[one_phase] < 0).all()


@pytest.mark.parametrize(("fluid", "name"), ALL)
def test_states_within_rounding_of_the_critical_point_are_stable(fluid, name):
    model = ms.model(fluid, name)
    c = model.critical_point
    assert_stable(c)
    assert_stable(c.phases[0])
    for a, b in [("T", "rho"), ("T", "p"), ("p", "rho"), ("p", "h"), ("h", "s")]:
        inputs = {a: getattr(c, a) * (1 + OFFSETS[:, None]), b: getattr(c, b) * (1 + OFFSETS)}
        assert_stable(model.state(**inputs, errors="nan"))


@pytest.mark.parametrize(("fluid", "name"), PURE)
def test_the_critical_point_is_stable_however_it_is_asked_for(fluid, name):
    model = ms.model(fluid, name)
    c = model.critical_point
    for phase in (None, "gas", "liquid", "single"):
        assert_stable(model.state(T=c.T, rho=c.rho, phase=phase))
        assert_stable(model.state(T=np.array([c.T]), rho=c.rho, phase=phase))
    assert_stable(model.state(T=c.T * (1 - abs(OFFSETS[:, None])), Q=[0.0, 1.0]))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(-1000, 1000))
def test_no_neighbouring_number_gives_a_negative_heat_capacity(steps_in_T, steps_in_rho):
    methane = ms.model("methane")
    c = methane.critical_point
    T, rho = c.T + steps_in_T * np.spacing(c.T), c.rho + steps_in_rho * np.spacing(c.rho)
    assert methane.state(T=float(T), rho=float(rho)).cp > 1e12


@pytest.mark.parametrize(("fluid", "name"), ALL)
def test_an_unstable_state_keeps_its_sign(fluid, name):
    model = ms.model(fluid, name)
    c = model.critical_point
    states = model.state(T=c.T * (1 - np.array([1e-3, 1e-6, 1e-9])), rho=c.rho, phase="single")
    assert (states.kappa_T < 0).all()
    assert (states.phases[0].kappa_T < 0).all()


def test_van_der_waals_compressibility_is_exact_on_both_sides_of_the_critical_point():
    model = ms.model("methane", "vdw")
    c, t = model.critical_point, np.array([-1e-6, -1e-12, 1e-12, 1e-6])
    states = model.state(T=c.T * (1 + t), rho=c.rho, phase="single")
    assert states.kappa_T == pytest.approx(1 / (6 * c.p * t), rel=1e-2)


@pytest.mark.parametrize(("fluid", "name"), [("methane", "reference"), ("methane", "pr"), ("water", "if97")])
def test_what_stays_finite_at_the_critical_point_has_its_limit(fluid, name):
    model = ms.model(fluid, name)
    c = model.critical_point
    above = model.state(T=c.T * (1 + 1e-7), rho=c.rho)
    for state in (c, model.state(T=[c.T], rho=c.rho)):
        assert state.joule_thomson == pytest.approx(above.derivative("T", "p", constant="h"), rel=1e-4)
        assert state.kappa_s == pytest.approx(above.derivative("rho", "p", constant="s") / c.rho, rel=1e-4)
