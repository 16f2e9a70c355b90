"""Shape factors, and the mixing of coefficients."""

import CoolProp
import numpy as np
import pytest
import teqp
from scipy.optimize import root

import massieu as ms

R = 8.31446261815324
GAS = {"methane": 0.3, "propane": 0.7}


def test_the_generalised_shape_factors_give_teqps_values():
    pc = 0.274 * 3920.0 * R * 425.0
    fluid = ms.define_fluid(
        "trial", Tc=425.0, pc=pc, rhoc_molar=3920.0, acentric=0.2, molar_mass=0.058, cp0=1700.0
    )
    table = ms.model(fluid, "ecs").alphar(425.0 / 300, 10000 / 3920)
    assert [table[0, 0], 1 + table[0, 1]] == pytest.approx(
        [-3.648647139988142, 0.27720537955532354], rel=1e-9
    )


@pytest.mark.parametrize(
    ("T", "rho", "expected"),
    [
        (400.0, 2600.0, [-0.4166264220893645, 0.6425700263348697]),
        (280.0, 12200.0, [-2.7963195480309784, 0.18841009177257206]),
    ],
)
def test_huber_and_elys_give_teqps_values(T, rho, expected):
    table = ms.model({"R143a": 1.0, "R134a": 0.0}, "ecs:huber-ely").alphar(T=T, rho_molar=rho)
    assert [table[0, 0], 1 + table[0, 1]] == pytest.approx(expected, rel=1e-9)


def test_a_mixture_is_propane_at_its_corresponding_state():
    model = ms.model(GAS, "ecs", pairs={("methane", "propane"): {"kij": 0.02, "lij": -0.01}})
    f, h = [], []
    for own in model.fluids:
        Zc, w, ln_Tr = own.pc / (own.rhoc_molar * R * own.Tc), own.acentric - 0.152, np.log(300 / own.Tc)
        f.append(own.Tc / 369.83 * (1 + w * (0.05203 - 0.7498 * ln_Tr)))
        h.append(5000 / own.rhoc_molar * 0.276 / Zc * (1 - w * (0.1436 - 0.2822 * ln_Tr)))
    cross = 0.42 * 1.01 * (h[0] ** (1 / 3) + h[1] ** (1 / 3)) ** 3 / 8
    h_x = 0.09 * h[0] + 0.49 * h[1] + cross
    f_x = (0.09 * f[0] * h[0] + 0.49 * f[1] * h[1] + 0.98 * np.sqrt(f[0] * f[1]) * cross) / h_x
    propane = teqp.build_multifluid_model(["n-Propane"], teqp.get_datapath())
    expected = propane.get_Ar00(300 / f_x, 12000 * h_x, np.ones(1))
    assert model.alphar(T=300.0, rho_molar=12000.0)[0, 0] == pytest.approx(expected, rel=1e-9)


def test_quadratic_rules_are_the_multi_fluid_sum_without_a_departure_function():
    mixed = ms.model(GAS, "span-wagner-technical", rules="quadratic", kij=0.02)
    summed = ms.model(GAS, pure="span-wagner-technical", pairs={("methane", "propane"): {"gamma_T": 0.98}})
    one, other = (model.alphar(T=280.0, rho_molar=12000.0) for model in (mixed, summed))
    np.testing.assert_allclose(one, other, rtol=1e-11)


@pytest.mark.parametrize(
    "name", ["backone", "bender", "platzer-maurer", "span-wagner-generalized", "span-wagner-technical"]
)
def test_mixed_coefficients_predict_a_simple_mixture(name):
    gas = {"methane": 0.3, "ethane": 0.7}
    model, reference = ms.model(gas, name), ms.model(gas)
    assert model.state(T=220.0, Q=0).p == pytest.approx(reference.state(T=220.0, Q=0).p, rel=0.08)
    assert model.state(T=220.0, p=1e7).rho == pytest.approx(reference.state(T=220.0, p=1e7).rho, rel=0.02)
    assert ("general mixing rules" in model.equation.notes) != name.startswith("span")


@pytest.mark.parametrize("name", ["ecs", "bender"])
def test_an_absurd_binary_parameter_is_refused(name):
    with pytest.raises(ms.InvalidInputError, match="between -1 and 1"):
        ms.model(GAS, name, kij=1.2)


def strictly_exact_alphar(names, x, T, rho):
    """Eqs. 8.21, 8.22, 8.25 and 8.26 solved at this one state, on CoolProp's equations."""
    states = [CoolProp.AbstractState("HEOS", name) for name in names]

    def alphar_and_Z(state, T_own, v_own):
        state.specify_phase(CoolProp.iphase_gas)
        state.update(CoolProp.DmolarT_INPUTS, 1 / v_own, T_own)
        return np.array([state.alphar(), state.compressibility_factor()])

    def mixed(f, h):
        h_ij = np.add.outer(np.cbrt(h), np.cbrt(h)) ** 3 / 8
        return (x * np.sqrt(f)) @ h_ij @ (x * np.sqrt(f)) / (x @ h_ij @ x), x @ h_ij @ x

    def conditions(unknowns):
        own = np.exp(unknowns).reshape(2, -1)
        each = np.array([alphar_and_Z(state, *pair) for state, pair in zip(states, own.T, strict=True)])
        return np.append(each[1:] - each[0], np.log(np.divide(mixed(*own), (T, 1 / rho))))

    critical = np.transpose([(state.T_critical(), 1 / state.rhomolar_critical()) for state in states])
    found = root(conditions, np.log(critical * np.divide((T, 1 / rho), mixed(*critical))[:, None]).ravel())
    assert found.success
    return alphar_and_Z(states[0], *np.exp(found.x).reshape(2, -1)[:, 0])[0]


@pytest.fixture(scope="module")
def exact():
    return ms.model(GAS, "ecs:exact")


@pytest.mark.xdist_group("ecs")
@pytest.mark.parametrize(("T", "p"), [(170.0, 5e6), (250.0, 1e7), (330.0, 3e7), (400.0, 1.5e7), (450.0, 5e7)])
@pytest.mark.parametrize("methane", [0.1, 0.5, 0.9])
def test_the_series_give_what_exact_shape_factors_give_at_each_state(exact, methane, T, p):
    x = np.array([methane, 1 - methane])
    model = exact.with_composition(x)
    rho = model.state(T=T, p=p).rho_molar
    expected = strictly_exact_alphar(list(GAS), x, T, rho)
    assert model.alphar(T=T, rho_molar=rho)[0, 0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.xdist_group("ecs")
def test_exact_shape_factors_keep_a_pure_components_equation(exact):
    expected = CoolProp.CoolProp.PropsSI("alphar", "T", 150.0, "Dmolar", 23000.0, "Methane")
    assert exact.with_composition([1, 0]).alphar(T=150.0, rho_molar=23000.0)[0, 0] == pytest.approx(
        expected, rel=1e-12
    )
    boiling = CoolProp.CoolProp.PropsSI("P", "T", 150.0, "Q", 0, "Methane")
    assert ms.model("methane", "ecs:exact").saturation(T=150.0).p == pytest.approx(boiling, rel=1e-9)


@pytest.mark.xdist_group("ecs")
def test_exact_shape_factors_predict_a_bubble_point(exact):
    assert exact.state(T=250.0, Q=0).p == pytest.approx(ms.model(GAS).state(T=250.0, Q=0).p, rel=0.08)


def test_exact_shape_factors_need_pure_fluids_equations():
    with pytest.raises(ms.UnknownNameError, match="exact"):
        ms.model({"Air": 0.5, "methane": 0.5}, "ecs:exact")
    with pytest.raises(ms.InvalidInputError, match="coefficients"):
        ms.model(GAS, "ecs:exact", coefficients=[0, 0, 0, 0])
