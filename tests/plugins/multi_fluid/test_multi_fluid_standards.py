"""EOS-CG-2021, EOS-LNG, spin isomers, the errors of estimates, and the standards' ranges of composition."""

import itertools
import runpy
from pathlib import Path

import pytest
from click.testing import CliRunner
from CoolProp.CoolProp import PropsSI

import massieu as ms
from massieu._cli import main
from massieu_plugins import _pairs, _parameters
from massieu_plugins.multi_fluid import eos_cg

# Z of 40 % of the first fluid at 650 K and 12000 mol/m3, by teqp 0.23.2 with the pairs of EOS-CG-2021.
TEQP = {
    ("CarbonDioxide", "Argon"): 1.31543150044,
    ("CarbonDioxide", "CarbonMonoxide"): 1.42244802331,
    ("CarbonDioxide", "SulfurDioxide"): 1.12200169417,
    ("Methane", "Water"): 0.865899698402,
    ("HydrogenSulfide", "Water"): 0.63668433474,
    ("SulfurDioxide", "Water"): 0.552934240432,
    ("HydrogenChloride", "Argon"): 1.20462687167,
    ("Argon", "Ammonia"): 1.06598385239,
    ("SulfurDioxide", "CarbonMonoxide"): 1.39713252878,
    ("CarbonMonoxide", "Ammonia"): 1.27635807497,
    ("SulfurDioxide", "Hydrogen"): 1.27875777377,
    ("HydrogenChloride", "Hydrogen"): 1.20787291746,
    ("Chlorine", "Hydrogen"): 1.27742741586,
    ("Hydrogen", "Ammonia"): 1.05974304031,
    ("Ammonia", "Water"): 0.527218568422,
    ("SulfurDioxide", "Nitrogen"): 1.47880134285,
    ("Nitrogen", "Ammonia"): 1.21822808226,
    ("SulfurDioxide", "Oxygen"): 1.6019312611,
    ("HydrogenChloride", "Oxygen"): 1.20820926079,
    ("Ammonia", "Oxygen"): 1.14799064407,
    ("SulfurDioxide", "Argon"): 1.26501988482,
    ("SulfurDioxide", "Methane"): 1.37494715401,
    ("Methane", "Ammonia"): 1.10462701225,
    ("SulfurDioxide", "HydrogenChloride"): 1.00346097741,
    ("Chlorine", "SulfurDioxide"): 1.09741593306,
    ("Chlorine", "HydrogenChloride"): 1.00710467067,
    ("Methyldiethanolamine", "Ammonia"): 1.80743151362,
    ("Methyldiethanolamine", "CarbonDioxide"): 2.03555485467,
    ("Monoethanolamine", "CarbonDioxide"): 1.14045009142,
    ("Methyldiethanolamine", "Chlorine"): 4.17512490653,
    ("Diethanolamine", "Monoethanolamine"): 1.32912690408,
    ("Diethanolamine", "SulfurDioxide"): 1.36021964046,
    ("Diethanolamine", "Water"): -0.000429296090949,
    ("Methyldiethanolamine", "HydrogenChloride"): 2.58540026806,
    ("Methyldiethanolamine", "HydrogenSulfide"): 3.00629639794,
    ("Methyldiethanolamine", "Monoethanolamine"): 7.31100209768,
    ("Methyldiethanolamine", "Methane"): 2.69489797672,
    ("Methyldiethanolamine", "SulfurDioxide"): 3.72630660926,
    ("Methyldiethanolamine", "Water"): 0.0544277981793,
    ("Monoethanolamine", "SulfurDioxide"): 0.693561970386,
    ("Monoethanolamine", "Water"): 0.199719753597,
}


def bare(composition, name, T, rho, **options):
    model = ms.model(composition, name, **options)
    return model.state(T=T, rho_molar=rho, phase="single", extrapolate=True)


@pytest.mark.parametrize(("first", "second"), TEQP)
def test_the_pairs_of_eos_cg_give_teqps_compressibility_factor(first, second):
    assert (
        pytest.approx(TEQP[first, second], rel=1e-10)
        == bare({second: 0.6, first: 0.4}, "eos-cg", 650.0, 12e3).Z
    )


# Lovseth et al. (2018), Table 15, and Souza et al. (2019): x is that of CO2, and p in MPa.
@pytest.mark.parametrize(
    ("other", "x", "T", "rho", "p", "w", "tolerance"),
    [
        ("argon", 0.5, 273.15, 4000, 6.98643, 255.285, 1e-5),
        ("argon", 0.7, 273.15, 18400, 18.0108, 415.969, 1e-5),
        ("argon", 0.95, 323.15, 24000, 89.4303, 922.065, 1e-5),
        ("CO", 0.5, 250.0, 20000, 32.803, 597.04, 2e-5),
    ],
)
def test_eos_cg_meets_the_published_values(other, x, T, rho, p, w, tolerance):
    state = bare({"CO2": x, other: 1 - x}, "eos-cg", T, rho)
    assert (state.p / 1e6, state.w) == pytest.approx((p, w), rel=tolerance)


def test_reference_has_all_pairs_of_eos_cg_and_keeps_its_own():
    for pair in itertools.combinations(eos_cg.COMPONENTS, 2):
        assert {"reference", "eos-cg"} <= set(ms.models(pair)), pair
    state = ms.model({"CO2": 0.5, "argon": 0.5}).state(T=350.0, rho_molar=1e4)
    assert state.p == pytest.approx(
        PropsSI("P", "T|gas", 350, "Dmolar", 1e4, "CO2[0.5]&Argon[0.5]"), rel=1e-9
    )
    assert "eos-cg" not in ms.models(["CO2", "ethane"])


def test_mea_and_dea_have_the_constants_that_are_listed_with_their_equations():
    mea, dea = ms.model("MEA"), ms.model("DEA")
    assert (mea.critical_point.p, dea.critical_point.p) == pytest.approx((8125e3, 4950746), rel=1e-4)
    assert mea.state(T=283.7, Q=0).p == pytest.approx(15.907, rel=1e-4)
    assert pytest.approx(443.564, abs=1e-3) == mea.state(p=101325.0, Q=0).T
    assert pytest.approx(541.2341, abs=1e-3) == dea.state(p=101325.0, Q=0).T
    assert dea.state(T=301.1, Q=0).rho_molar == pytest.approx(10391.2755, rel=1e-7)


def test_mdea_meets_the_measurements_of_its_paper():
    """Neumann et al. (2022), Tables 1, 4 and 5, within their uncertainties."""
    mdea = ms.model("MDEA")
    dense = mdea.state(T=[300.16, 322.88, 360.34], p=[9e4, 59.74e6, 95.99e6])
    assert dense.rho == pytest.approx([1034.2, 1044.2, 1034.3], abs=1.3)
    heard = mdea.state(T=[322.42, 400.01, 450.03], p=[1.2e5, 40.32e6, 70.03e6])
    assert heard.w == pytest.approx([1490.1, 1429.4, 1419.6], abs=1.4)


def test_amines_with_an_acid_gas_say_that_nothing_reacts():
    assert len(eos_cg.COMPONENTS) == 16
    for name in ("eos-cg", "reference"):
        assert "reactions" in ms.model({"CO2": 0.1, "MEA": 0.1, "water": 0.8}, name).equation.notes
        assert "reactions" not in ms.model({"MEA": 0.1, "water": 0.9}, name).equation.notes


def test_the_bubble_point_of_ammonia_and_water_is_that_of_tillner_roth_and_friend():
    solution = ms.model({"ammonia": 0.76, "water": 0.24}, basis="mass")
    assert pytest.approx(271.895, rel=0.01) == solution.state(p=300348, Q=0.005).T


def test_a_trace_of_sulfur_dioxide_hardly_moves_the_dew_point_of_captured_co2():
    gas = {"CO2": 0.926295, "water": 0.0015, "N2": 0.02, "O2": 0.03, "Ar": 0.02, "CO": 0.0015, "CH4": 0.0005}
    model = ms.model(gas | {"H2S": 0.0001, "SO2": 0.0001}, normalize=True)
    assert pytest.approx(301.8885, rel=0.002) == model.state(p=5e6, Q=1).T


def test_eos_lng_meets_table_16_of_its_paper():
    liquid, gas = (
        bare({"C1": 0.6, "iC4": 0.4}, "eos-lng", *at) for at in ((160.0, 17241.868), (350.0, 100.0))
    )
    assert (liquid.w, gas.w, gas.p) == pytest.approx((1331.988, 314.72845, 287076.93), rel=1e-7)
    assert ms.model({"C1": 0.6, "iC4": 0.4}, "eos-lng").state(T=160.0, p=5e6).rho_molar == pytest.approx(
        17241.868
    )
    assert bare({"C1": 0.6, "nC4": 0.4}, "eos-lng", 150.0, 18002.169).a_molar == pytest.approx(-6020.0044)


def test_eos_lng_is_gerg_2008_in_its_other_pairs():
    gas = {"C1": 0.8, "C2": 0.1, "C3": 0.05, "N2": 0.05}
    assert bare(gas, "eos-lng", 300.0, 5e3).p == bare(gas, "gerg2008", 300.0, 5e3).p
    assert "Thol" in ms.model({"C1": 0.9, "nC5": 0.1}, "eos-lng").equation.source


@pytest.mark.parametrize("isomer", ["parahydrogen", "orthohydrogen"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_spin_isomer_borrows_the_pairs_of_its_normal_form(isomer, order):
    (pair,) = _pairs.from_file([ms.fluid("H2"), ms.fluid("N2")], "pairs").values()
    names = tuple(isomer if name == "Hydrogen" else name for name in (pair.first, pair.second))
    gas = dict([(isomer, 0.3), ("N2", 0.7)][::order])
    assert (
        bare(gas, "reference", 150.0, 1e4).p
        == bare(gas, "reference", 150.0, 1e4, pairs={names: pair.parameters}).p
    )
    assert "borrows the normal form's" in ms.model(gas).equation.notes
    assert "reference" in ms.models(gas)


def test_ortho_and_para_hydrogen_mix_to_normal_hydrogen():
    state = ms.model({"orthohydrogen": 0.75, "parahydrogen": 0.25}).state(T=50.0, p=5e6)
    assert state.rho == pytest.approx(PropsSI("D", "T", 50, "P", 5e6, "Hydrogen"), rel=2e-3)


def test_an_estimate_states_its_measured_error():
    notes = ms.model({"R32": 0.5, "R113": 0.5}, estimate="linear").equation.notes
    median = _parameters.read("estimate-errors")["reference"]["linear"]["alike"]["T"][0]
    assert f"bubble temperatures by {median:g} K" in notes


def test_the_measurement_of_an_estimate_is_the_difference_to_coolprops_pair():
    errors = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/estimates.py"))["errors"]
    light, heavy = ms.fluid("R32"), ms.fluid("R134a")
    rough = ms.model({light: 0.5, heavy: 0.5}, pairs={("R32", "R134a"): {"zeta": 0.0}}).state(
        T=0.8 * light.Tc, Q=0
    )
    fitted = PropsSI("P", "T", 0.8 * light.Tc, "Q", 0, "R32[0.5]&R134a[0.5]")
    expected = 100 * abs(rough.p / fitted - 1)
    assert errors("reference", light, heavy, {"zeta": 0.0})["p"] == pytest.approx(expected, rel=1e-4)


def test_an_estimate_is_not_advised_where_it_is_useless():
    with pytest.raises(ms.UnknownNameError, match=r"Water \+ R134a.*No rule is of use") as caught:
        ms.model({"water": 0.5, "R134a": 0.5})
    assert "estimate=" not in str(caught.value)
    with pytest.raises(ms.UnknownNameError, match="no use for their phase equilibria; for a gas alone"):
        ms.model({"helium": 0.5, "R134a": 0.5})


def test_a_gas_outside_its_standards_range_is_told_so():
    blend = {"methane": 0.8, "hydrogen": 0.2}
    assert "Hydrogen is 20 %, above 10 %" in ms.model(blend, "aga8").composition_warning
    assert ms.model(blend, "gerg2008").composition_warning == ms.model(blend).composition_warning == ""
    assert (
        "Methane is 20 %, below 30 %"
        in ms.model(blend, "gerg2008").with_composition([0.2, 0.8]).composition_warning
    )
    assert ms.model({"C1": 98.5, "iC4": 0.7, "nC4": 0.8}, "aga8").composition_warning == ""
    assert (
        "IsoButane + n-Butane is 2 %" in ms.model({"C1": 98, "iC4": 1, "nC4": 1}, "aga8").composition_warning
    )


def test_the_command_line_prints_that_warning():
    result = CliRunner().invoke(main, ["state", "methane=0.8,hydrogen=0.2", "T=300", "p=1e6", "-m", "aga8"])
    assert result.exit_code == 0
    assert "Hydrogen is 20 %, above 10 %" in result.stderr
