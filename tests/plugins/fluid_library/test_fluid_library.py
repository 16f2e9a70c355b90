"""The built-in fluids: names, constants, citations, melting lines, and bubble and dew curves."""

import itertools
import json
import re
import subprocess
import sys

import numpy as np
import pytest
from CoolProp import CoolProp
from iapws import _iapws as iapws

import massieu as ms
from massieu_plugins import fluid_library

NAMES = [entry.name for entry in fluid_library.massieu_fluids()]
PSEUDO_PURE = ["Air", "R404A", "R407C", "R410A", "R507A", "SES36"]


def melting_fluids():
    return [fluid for fluid in map(ms.fluid, NAMES) if fluid.melting_line]


def test_the_library_has_137_fluids_under_all_of_coolprops_names():
    assert len(NAMES) == 137
    for name in NAMES:
        info = json.loads(CoolProp.get_fluid_param_string(name, "JSON"))[0]["INFO"]
        for alias in {info["NAME"], info["CAS"], info["REFPROP_NAME"], *info["ALIASES"]} - {"N/A"}:
            assert ms.fluid(alias).name == name


@pytest.mark.parametrize(
    ("alias", "name"),
    [
        ("propane", "n-Propane"),
        ("Carbon Dioxide", "CarbonDioxide"),
        ("heavy water", "HeavyWater"),
        ("para-hydrogen", "ParaHydrogen"),
        ("r-134a", "R134a"),
        ("R-600a", "IsoButane"),
        ("co", "CarbonMonoxide"),
        ("steam", "Water"),
    ],
)
def test_everyday_names_are_known(alias, name):
    assert ms.fluid(alias).name == name


def test_only_the_fluid_asked_for_is_read():
    script = """
import os, sys
opened = []
sys.addaudithook(lambda event, args: event == "open" and opened.append(str(args[0])))
import massieu as ms
ms.fluids(), ms.fluid("CO2")
folder = os.path.join("massieu_fluids", "fluids")
print(*(os.path.basename(path) for path in opened if folder in path))
print(*{"CoolProp", "bibtexparser", "tomli_w"} & set(sys.modules))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert output.split() == ["index.toml", "carbondioxide.toml"]


def test_range_and_constants_are_coolprops():
    for name in NAMES:
        fluid, peer = ms.fluid(name), CoolProp.AbstractState("HEOS", name)
        ours = (fluid.T_min, fluid.T_max, fluid.p_max, fluid.molar_mass)
        assert ours == pytest.approx((peer.Tmin(), peer.Tmax(), peer.pmax(), peer.molar_mass()), rel=1e-15)
        assert fluid.T_min <= peer.Tmin()
        # CoolProp reports the equation's own critical point, which old equations do not pin to the measured.
        assert fluid.Tc == pytest.approx(peer.T_critical(), rel=0.006)
        assert fluid.pc == pytest.approx(peer.p_critical(), rel=0.04)


def test_acentric_factors_agree_with_the_vapour_pressure():
    for name in set(NAMES) - set(PSEUDO_PURE):
        fluid = ms.fluid(name)
        if 0.7 * fluid.Tc > fluid.T_min:
            p = CoolProp.PropsSI("P", "T", 0.7 * fluid.Tc, "Q", 0, name)
            assert fluid.acentric == pytest.approx(-1 - np.log10(p / fluid.pc), abs=0.01), name


def test_every_part_has_a_citation_in_plain_text():
    for fluid in map(ms.fluid, NAMES):
        for part in filter(None, [fluid.ideal_gas, fluid.melting_line, *fluid.equations]):
            assert re.search(r"“.+”.*\(\d{4}", part.source), fluid
            assert not re.search(r"[\\${}]", part.source), fluid
    assert "doi:10.1063/1.555991" in ms.fluid("CO2").equations[0].source


@pytest.mark.parametrize(
    ("name", "peer"), [("Water", iapws._Melting_Pressure), ("HeavyWater", iapws._D2O_Melting_Pressure)]
)
def test_the_ices_melt_as_iapws_says(name, peer):
    for segment, ice in zip(ms.fluid(name).melting_line.segments, ["Ih", "III", "V", "VI"], strict=True):
        assert segment.falling == (ice == "Ih")
        for T in np.linspace(segment.T_min, segment.T_max, 7)[1:-1]:
            assert segment.pressure(T) == pytest.approx(1e6 * peer(T, ice), rel=1e-12)


def test_melting_lines_are_coolprops_unless_corrected():
    for fluid in melting_fluids():
        peer = CoolProp.AbstractState("HEOS", fluid.name)
        if fluid.name not in ("Water", "HeavyWater", "Helium"):
            for segment in fluid.melting_line.segments[fluid.name in ("Hydrogen", "OrthoHydrogen") :]:
                T = (segment.T_min + segment.T_max) / 2
                expected = peer.melting_line(CoolProp.iP, CoolProp.iT, T)
                assert segment.pressure(T) == pytest.approx(expected, rel=1e-12), fluid
    assert ms.fluid("helium").melting_line.segments[1].pressure(100.0) == pytest.approx(1.6067e6 * 100**1.565)


def test_melting_lines_are_unbroken_and_span_the_range_or_say_why_not():
    for fluid in melting_fluids():
        line = fluid.melting_line
        rising = [segment for segment in line.segments if not segment.falling]
        assert rising[-1].pressure(rising[-1].T_max) >= fluid.p_max, fluid
        for lower, upper in itertools.pairwise(rising):
            assert lower.T_max == upper.T_min
            step = upper.pressure(upper.T_min) / lower.pressure(lower.T_max) - 1
            assert abs(step) < 0.003 or "do not meet" in line.source, fluid


def test_melting_lines_start_at_the_triple_point_but_for_those_that_the_manual_lists():
    known = dict.fromkeys(["Deuterium", "OrthoDeuterium", "ParaDeuterium"], -1.0)
    known |= {"Ethanol": 0.73, "Isopentane": 0.15}
    for fluid in melting_fluids():
        if fluid.name != "Helium":  # whose range starts at the lambda point
            p_triple = CoolProp.PropsSI("P", "T", fluid.T_min, "Q", 0, fluid.name)
            p, p_warmer = fluid.melting_line.segments[0].pressure([fluid.T_min, fluid.T_min + 0.01])
            miss = (p - p_triple) / (p_warmer - p) * 0.01  # in K
            assert miss == pytest.approx(known.get(fluid.name, 0.0), abs=0.06), fluid


@pytest.mark.parametrize("name", ["Hydrogen", "OrthoHydrogen"])
def test_hydrogen_freezes_where_the_kechin_equation_of_datchi_says(name):
    p = np.geomspace(1e6, 1.99e9, 60)
    T = 14.025 * (1 + p / 0.0286e9) ** 0.589 * np.exp(-4.6e-12 * p)  # Phys. Rev. B 61, 6535, abstract
    hydrogen = ms.model(name)
    assert not hydrogen.state(T=1.02 * T, p=p).status.any()
    assert (hydrogen.state(T=0.98 * T, p=p, errors="nan").status == ms.Status.OUT_OF_RANGE).all()
    with pytest.raises(ms.OutOfRangeError, match="solid"):
        hydrogen.state(T=15.0, p=1e7)


@pytest.mark.parametrize("T", [2.5, 4.2, 8.0])
def test_cold_helium_freezes_where_mills_and_grilly_say(T):
    p = (-17.80 + 17.31457 * T**1.555414) * 98066.5
    states = ms.model("helium").state(T=T, p=[0.9999 * p, 1.0001 * p], errors="nan")
    assert list(states.status) == [ms.Status.OK, ms.Status.OUT_OF_RANGE]


def test_only_pseudo_pure_fluids_have_bubble_and_dew_curves():
    assert [name for name in NAMES if ms.fluid(name).equations[0].bubble] == PSEUDO_PURE
    for fluid in map(ms.fluid, PSEUDO_PURE):
        for Q, curve in enumerate([fluid.equations[0].bubble, fluid.equations[0].dew]):
            T = np.linspace(fluid.T_min + 1, 0.95 * fluid.Tc, 5)
            assert curve.pressure(T) == pytest.approx(
                CoolProp.PropsSI("P", "T", T, "Q", Q, fluid.name), rel=1e-9
            )
