"""The examples in C, Fortran and numba run, and obey the physics that they claim."""

import io
import runpy
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad
from scipy.optimize import brentq

import massieu as ms

pytestmark = pytest.mark.xdist_group("export")
EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(scope="module")
def build(library, tool, run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("build")
    run(tool("cmake"), "-S", EXAMPLES / "exported", "-B", folder, f"-DCMAKE_PREFIX_PATH={library}")
    run(tool("cmake"), "--build", folder)
    return folder


def test_the_shock_tube_has_the_waves_of_the_exact_riemann_solution(build, run):
    x, velocity, rho, p, _ = np.loadtxt(io.StringIO(run(build / "shock_tube")), delimiter=",", skiprows=1).T
    s_driver, rho_driver = (PropsSI(name, "T", 380, "P", 10e6, "CO2") for name in "SD")
    h_driven, rho_driven = (PropsSI(name, "T", 300, "P", 1e6, "CO2") for name in "HD")

    def after_expansion(p):
        return quad(lambda p: 1 / np.prod(PropsSI(["D", "A"], "P", p, "S", s_driver, "CO2")), p, 10e6)[0]

    def shocked(p):
        def hugoniot(rho):
            return (
                PropsSI("H", "P", p, "D", rho, "CO2") - h_driven - (p - 1e6) * (1 / rho + 1 / rho_driven) / 2
            )

        return brentq(hugoniot, 1.2 * rho_driven, 3 * rho_driven)

    p_between = brentq(
        lambda p: after_expansion(p) - np.sqrt((p - 1e6) * (1 / rho_driven - 1 / shocked(p))), 2e6, 4e6
    )
    flow, behind = after_expansion(p_between), shocked(p_between)
    contact, shock = 0.5 + 1e-3 * flow, 0.5 + 1e-3 * flow * behind / (behind - rho_driven)
    middle = np.searchsorted(x, (contact + shock) / 2)
    assert (p[middle], velocity[middle], rho[middle]) == pytest.approx((p_between, flow, behind), rel=2e-3)
    assert x[p > (p_between + 1e6) / 2][-1] == pytest.approx(shock, abs=2 / len(x))
    assert rho.mean() == pytest.approx((rho_driver + rho_driven) / 2, rel=1e-8)


def test_the_heat_pump_in_fortran_is_coolprops(tool, build, run):
    tool("gfortran")
    h1, s1, p1 = PropsSI(["H", "S", "P"], "T", 273.15, "Q", 1, "R32")
    h3, p3 = PropsSI(["H", "P"], "T", 318.15, "Q", 0, "R32")
    h2 = h1 + (PropsSI("H", "P", p3, "S", s1, "R32") - h1) / 0.7
    expected = [
        (h2 - h3) / (h2 - h1),
        PropsSI("T", "P", p3, "H", h2, "R32"),
        PropsSI("Q", "P", p1, "H", h3, "R32"),
    ]
    expected.append(1e3 * ms.model("R32").state(T=318.15, Q=0).viscosity)
    printed = [float(line.split()[-1]) for line in run(build / "heat_pump").splitlines()]
    assert printed == pytest.approx(expected, rel=1e-5)


@pytest.fixture(scope="module")
def blowdown():
    return runpy.run_path(str(EXAMPLES / "blowdown.py"))


def test_an_ideal_gas_blows_down_as_the_textbook_says(blowdown):
    helium, gamma, share = ms.model("helium", "ideal-gas"), 5 / 3, 0.6
    time, p, T, _, _ = blowdown["simulate"](helium, 300.0, 1e7, share)[:, -1].T
    area, sound = np.pi / 4 * blowdown["DIAMETERS"] ** 2, helium.state(T=300.0, p=1e7).w
    scale = blowdown["VOLUME"] / (area * sound) * ((gamma + 1) / 2) ** ((gamma + 1) / (2 * gamma - 2))
    assert time == pytest.approx(scale * 2 / (gamma - 1) * ((1 - share) ** ((1 - gamma) / 2) - 1), rel=2e-4)
    assert p == pytest.approx(1e7 * (1 - share) ** gamma, rel=2e-4)
    assert T == pytest.approx(300 * (1 - share) ** (gamma - 1), rel=2e-4)


def test_the_real_vessels_condense_along_their_isentropes(blowdown, capsys):
    for substance, name, T, p, share in blowdown["CASES"].values():
        model = ms.model(substance, name)
        start, (_, p_end, T_end, Q, _) = (
            model.state(T=T, p=p),
            blowdown["simulate"](model, T, p, share)[-1, -1],
        )
        end = model.state(rho=(1 - share) * start.rho, s=start.s)
        assert (p_end, T_end, Q) == pytest.approx((end.p, end.T, end.Q), rel=2e-3)
    blowdown["main"]()
    assert "nan" not in capsys.readouterr().out
