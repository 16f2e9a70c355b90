"""PC-SAFT against feos, which has the same equations."""

import pickle

import feos
import numpy as np
import pytest
import si_units as si
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms
from massieu_plugins.substances import tables

ESPER, VISCOSITY = "pc-saft", "pc-saft:loetgering-lin-2018"
# Self, cross and induced association, a kij, long and short dipoles, and a quadrupole.
EVERY_TERM = ("water", "ethanol", "acetone", "HCl", "CO2")
SETS = {"HydrogenChloride": "gross-2006", "CarbonDioxide": "gross-2005-literature"}
POLYETHYLENE = {"m": 1000.0, "sigma": 4.0217, "epsilon_k": 252.0}


def ln_fugacities(peer, eos, state):
    return [peer.ln_fugacities(peer.state(eos, state.T, own.rho_molar, own.x)) for own in state.phases]


@pytest.mark.parametrize(
    ("fractions", "name", "T", "rho", "p"),
    [  # feos 0.10.5 with its own parameter files, so that ours are checked too
        ({"methane": 0.4, "butane": 0.6}, "pc-saft:gross-2001", 350.0, 10000.0, 14661853.452065172),
        ({"methanol": 0.3, "cyclohexane": 0.7}, "pc-saft:gross-2002", 330.0, 11500.0, 54514668.21162473),
        ({"acetone": 0.3, "water": 0.7}, ESPER, 330.0, 29500.0, 35940181.471434146),
        ("water", "pc-saft:rehner-2020-4c-polar", 400.0, 52500.0, 33050417.787955076),
    ],
)
def test_published_sets_and_their_pairs_give_known_pressures(fractions, name, T, rho, p):
    assert ms.model(fractions, name).state(T=T, rho_molar=rho, phase="single").p == pytest.approx(
        p, rel=1e-11
    )


@pytest.fixture(scope="module")
def every_term(peer):
    model = ms.model(dict.fromkeys(EVERY_TERM, 0.2), ESPER, parameters=SETS)
    return model, peer.equation(list(model.fluids), parameters=SETS)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(250, 700), st.floats(-8, 0), st.lists(st.floats(-9, 0), min_size=5, max_size=5))
def test_alphar_equals_feos_with_every_term_in_play(peer, every_term, T, ln_packing, ln_x):
    (model, eos), x = every_term, np.exp(ln_x) / np.exp(ln_x).sum()
    rho = 0.55 * np.exp(ln_packing) / (x @ model.equation.covolumes)
    theirs = peer.state(eos, T, rho, x)
    alphar = theirs.molar_helmholtz_energy(feos.Contributions.Residual) / (si.RGAS * theirs.temperature)
    assert np.ravel(model.with_composition(x).alphar(T=T, rho_molar=rho, order=0))[0] == pytest.approx(
        alphar, rel=1e-12, abs=1e-14
    )


def test_an_absent_polar_component_has_its_fugacity_at_infinite_dilution(peer, every_term):
    model, eos = every_term
    state = model.state(T=320.0, p=5e6, x=[0.5, 0.3, 0.2, 0, 0])
    theirs = peer.state(eos, 320.0, state.rho_molar, [0.5, 0.3, 0.2, 1e-13, 1e-13])
    assert np.log(state.fugacity_coefficients[:4]) == pytest.approx(theirs.ln_phi()[:4], abs=1e-8)
    assert np.isfinite(state.fugacity_coefficients).all()


@pytest.mark.parametrize("name", ["2-propanol", "nitric oxide", "ethyl acetate", "triethylene glycol"])
def test_vapour_pressures_equal_those_of_feos(peer, name):
    model = ms.model(name, ESPER)
    eos = peer.equation([model.fluid])
    for T in model.critical_point.T * np.array([0.5, 0.9]):
        theirs = feos.PhaseEquilibrium.pure(eos, T * si.KELVIN).vapor.pressure() / si.PASCAL
        assert model.saturation(T=T).p == pytest.approx(theirs, rel=1e-9)


def test_the_sets_are_whole_and_molar_masses_are_averages():
    rows = tables.all_rows("parameters/pc-saft-pure")
    assert sum(row["set"] == "esper-2023" for row in rows) == 1842
    assert {row["cas"] for row in rows} == {row["cas"] for row in tables.all_rows("substances/names")}
    assert ms.model("chloroform", ESPER).molar_mass == pytest.approx(0.119378, rel=1e-4)
    assert ms.fluid("perdeuterobenzene").molar_mass == pytest.approx(0.08415, rel=1e-3)


def test_a_liquid_liquid_split_is_stable_and_has_equal_fugacities_in_feos(peer):
    model = ms.model({"water": 0.7, "1-butanol": 0.15, "toluene": 0.15}, ESPER)
    state, eos = model.state(T=310.0, p=1e5), peer.equation(list(model.fluids))
    assert [phase.phase for phase in state.phases] == ["liquid", "liquid"]
    one, other = ln_fugacities(peer, eos, state)
    assert one == pytest.approx(other, abs=1e-8)
    for trial in peer.state(eos, 310.0, state.phases[0].rho_molar, state.phases[0].x).stability_analysis():
        assert trial.molefracs @ (peer.ln_fugacities(trial) - one) > -1e-8
    assert pickle.loads(pickle.dumps(model)).state(T=310.0, p=1e5).rho == state.rho


@pytest.mark.parametrize(
    ("T", "p", "share"), [(450.0, 1e5, 0.5), (450.0, 1e5, 0.05), (480.0, 3e6, 0.05), (532.2, 2.2e5, 0.00228)]
)
def test_hexane_separates_from_a_polymer_of_1000_segments(peer, T, p, share):
    polymer, own = ms.define_fluid("PE", molar_mass=38.0, cp0=2000.0, T_min=300.0), {"PE": POLYETHYLENE}
    model = ms.model({"hexane": 1 - share, polymer: share}, ESPER, basis="mass", parameters=own)
    state = model.state(T=T, p=p)
    light, melt = ln_fugacities(peer, peer.equation(list(model.fluids), parameters=own), state)
    assert light[0] == pytest.approx(melt[0], abs=1e-8)
    assert light[1] == pytest.approx(melt[1], abs=1e-6) or state.phases[0].x[1] < 1e-250
    assert state.chemical_potentials == pytest.approx(state.phases[1].chemical_potentials)


def test_own_parameters_stand_alone_or_replace_single_values():
    def term(name, **options):
        return ms.model("acetone", name, **options).equation.terms[0].parameters

    own = {"m": 2.8, "sigma": 3.2, "epsilon_k": 250.0}
    assert "mu" not in term(ESPER, **own)
    assert term("pc-saft:gross-2006", **own)["mu"] == 2.88
    assert term(ESPER, m=2.8)["mu"] == term(ESPER)["mu"]
    pair = {"acetone": 0.5, "hexane": 0.5}
    assert "Rehner, A. Bardow" in ms.model(pair, ESPER).equation.source
    assert "kij is 0" in ms.model(pair, ESPER, parameters={"acetone": own}).equation.notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"parameters": {"hexane": {"sigma": 3.8e-10}}},
            "sigma of n-Hexane must lie between 1 and 20 angstrom",
        ),
        ({"parameters": {"hexane": {"segments": 3}}}, "unknown parameter 'segments' of n-Hexane"),
        ({"parameters": {"hexane": {"kappa_ab": 0.1}}}, "needs both kappa_ab and epsilon_k_ab"),
        ({"parameters": {"hexane": "gross-2002"}}, "unknown set for n-Hexane"),
        ({"parameters": {"hexane": 3.0}}, "must be the name of a set or a dict"),
        ({"parameters": [3.0]}, "must be a dict by fluid"),
        ({"kij": 5.0}, "kij of Water . n-Hexane must lie between"),
        (
            {"pairs": {("water", "hexane"): {"kappa_ab": 0.1, "epsilon_k_ab": 900.0}}},
            "no sites that could bond",
        ),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(ms.MassieuError, match=message):
        ms.model({"water": 0.5, "hexane": 0.5}, ESPER, **options)


def test_a_fit_finds_the_parameters_that_made_its_data():
    true = {"m": 3.0576, "sigma": 3.7983, "epsilon_k": 236.77}
    both = ms.model("hexane", "pc-saft:gross-2001").saturation(T=np.linspace(280.0, 480.0, 6))
    data = ms.fit.Data(T=both.T, p_sat=both.p, rho_liquid=both.liquid.rho)
    fit = ms.fit.parameters("hexane", ESPER, data, {"m": 2.8, "sigma": 3.9, "epsilon_k": 245.0})
    assert dict(fit.parameters) == pytest.approx(true, rel=1e-6)


@pytest.mark.parametrize("fractions", ["2-propanol", {"hexane": 0.6, "acetone": 0.4}])
def test_viscosity_is_the_published_one_on_any_set(peer, fractions):
    published, default = (ms.model(fractions, name) for name in (VISCOSITY, ESPER))
    eos = peer.equation(list(published._components), VISCOSITY.partition(":")[2])
    for T in (300.0, 450.0):
        state = published.state(T=T, p=2e5)
        theirs = peer.state(eos, T, state.rho_molar, state.x).viscosity() / (si.PASCAL * si.SECOND)
        assert state.viscosity == pytest.approx(theirs, rel=1e-6)
        assert default.state(T=T, p=2e5).viscosity == pytest.approx(theirs, rel=1e-5)
    assert not default.transport.viscosity.estimate


def test_any_other_viscosity_says_that_it_is_an_estimate():
    model = ms.model("sulfolane", ESPER)
    assert model.state(T=320.0, p=1e5).viscosity > 0
    assert model.transport.viscosity.estimate


def test_second_derivatives_through_the_site_fractions_equal_those_of_feos(peer):
    model = ms.model({"water": 0.7, "1-butanol": 0.15, "toluene": 0.15}, ESPER)
    state = model.state(T=330.0, p=1e6, phase="liquid")
    theirs = peer.state(peer.equation(list(model.fluids)), 330.0, state.rho_molar, model.x)
    assert state.partial_molar("v") == pytest.approx(theirs.partial_molar_volume() * peer.DENSITY, rel=1e-8)
    residual = theirs.molar_isochoric_heat_capacity(feos.Contributions.Residual) / si.RGAS
    assert (state.cv_molar - state.cp0_molar) / model.gas_constant + 1 == pytest.approx(residual, rel=1e-8)
