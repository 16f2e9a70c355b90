"""Mixtures with pure solids: frost points, two solids at once, envelopes and the command line."""

import pickle

import numpy as np
import pytest
from click.testing import CliRunner
from iapws._iapws import _Sublimation_Pressure

import massieu as ms
from massieu._analysis.plots import style
from massieu._cli import main
from massieu._cli.state import command


@pytest.fixture(scope="module")
def sour():
    return ms.model({"methane": 0.95, "CO2": 0.05}, "pr", solids=True)


def test_ten_ppm_of_water_frost_long_before_methane_condenses():
    gas = ms.model({"methane": 1 - 1e-5, "water": 1e-5}, "gerg2008", solids=True)
    frost = gas.state(p=2e6, Q=1)
    assert frost.T == pytest.approx(236.0, abs=1.5)
    assert [(phase.phase, phase.fraction) for phase in frost.phases] == [("gas", 1.0), ("solid", 0.0)]
    assert gas.freezing_point(2e6).T == pytest.approx(frost.T, rel=1e-10)
    assert gas.state(T=frost.T, Q=1, near={"p": 1e6}).p == pytest.approx(2e6, rel=1e-8)


def test_a_dilute_gas_holds_the_sublimation_pressure_of_ice():
    T, air = np.array([180.0, 220.0, 250.0]), ms.model({"N2": 0.5, "water": 0.5}, solids=True)
    vapor, ice = air.state(T=T, p=1e3).phases
    assert 1e3 * vapor.x[:, 1] == pytest.approx([1e6 * _Sublimation_Pressure(t) for t in T], rel=1e-3)
    assert vapor.fraction * vapor.x[:, 1] + ice.fraction == pytest.approx(0.5, rel=1e-12)


def test_ice_melts_under_a_gas_at_one_temperature():
    model = ms.model({"N2": 0.5, "water": 0.5}, solids=True)
    frozen, molten = model.state(T=[273.0, 273.3], p=101325.0).h
    state = model.state(p=101325.0, h=(frozen + molten) / 2)
    assert [phase.phase for phase in state.phases] == ["gas", "liquid", "solid"]
    assert state.T == pytest.approx(273.151, abs=0.003)
    assert state.phases[1].fraction == pytest.approx(0.25, abs=0.01)


def test_wet_carbon_dioxide_blows_down_to_two_solids():
    model = ms.model({"CO2": 0.99, "water": 0.01}, solids=True)
    state = model.state(p=101325.0, h=2e5)
    vapor, dry_ice, ice = state.phases
    assert (dry_ice.solid.name, ice.solid.name, state.phase) == ("dry ice", "ice Ih", "three-phase")
    assert state.T == pytest.approx(194.658, abs=0.001)
    assert vapor.chemical_potentials == pytest.approx([dry_ice.g_molar, ice.g_molar], abs=1e-5)
    assert model.state(rho=state.rho, u=state.u).p == pytest.approx(101325.0, rel=1e-8)
    cold = model.state(T=150.0, p=1e5)
    assert [(phase.phase, phase.fraction) for phase in cold.phases] == [("solid", 0.99), ("solid", 0.01)]


def test_ice_vapor_and_wet_liquid_coexist_where_water_has_no_liquid():
    state = ms.model({"CO2": 0.99, "water": 0.01}, solids=True).state(p=1e6, Q=0.5)
    vapor, liquid, ice = state.phases
    assert vapor.fugacities == pytest.approx(liquid.fugacities, rel=1e-8)
    assert liquid.chemical_potentials[1] == pytest.approx(ice.g_molar, abs=1e-5)


@pytest.mark.parametrize(
    "pair", [("p", "h"), ("p", "s"), ("T", "rho"), ("h", "s"), ("T", "Q"), ("p", "Q_mass")]
)
def test_states_with_dry_ice_are_found_again(sour, pair):
    states = sour.state(T=[160.0, 180.0], p=1e6)
    again = sour.state(**{name: getattr(states, name) for name in pair}, near=states)
    assert np.array([again.T, again.p]) == pytest.approx(np.array([states.T, states.p]), rel=1e-7)


def test_derivatives_keep_the_solid_in_equilibrium(sour):
    states, step = sour.state(T=[170.0, 150.0], p=[1e6, 3e6]), np.array([[-1e-3], [1e-3]])
    beside = sour.state(T=states.T + step, p=states.p)
    for name in ("h", "rho"):
        slope = np.diff(getattr(beside, name), axis=0)[0] / 2e-3
        assert states.derivative(name, "T", constant="p") == pytest.approx(slope, rel=1e-5)


def test_compositions_zeros_and_pickles_carry_over(sour):
    x = [[0.95, 0.05], [1.0, 0.0], [0.0, 1.0], [0.5, 0.6]]
    states = sour.state(T=170.0, p=1e6, x=x, errors="nan")
    assert states.phase.tolist() == ["two-phase", "gas", "solid", ""]
    assert states.status[3] == ms.Status.INVALID_INPUT
    assert pickle.loads(pickle.dumps(states)).phases[1].fraction[:3] == pytest.approx([1 - states.Q[0], 0, 1])
    assert sour.with_composition([0.0, 1.0]).state(T=170.0, p=1e6).rho == states.rho[2]
    zero = {"T": 170.0, "p": 1e6}
    shifted = ms.model({"methane": 0.95, "CO2": 0.05}, "pr", solids=True, reference_state=zero).state(**zero)
    assert (shifted.h, shifted.Q, shifted.cv) == pytest.approx((0.0, states.Q[0], states.cv[0]), abs=1e-6)


def test_would_freeze_changes_at_the_frost_point(sour):
    T = sour.state(p=1e6, Q=1).T + np.array([-0.001, 0.001])
    fluid = ms.model({"methane": 0.95, "CO2": 0.05}, "pr")
    assert fluid.state(T=T, p=1e6).would_freeze.tolist() == [("CarbonDioxide",), ()]
    assert sour.state(T=T, p=1e6).would_freeze.tolist() == [(), ()]


def test_a_component_that_freezes_without_a_plugin_is_refused():
    model = ms.model({"methane": 0.5, "benzene": 0.5}, "pr", solids=True)
    with pytest.raises(ms.OutOfRangeError, match="Benzene would freeze out, and no plugin"):
        model.state(T=250.0, p=1e6)
    assert model.state(T=250.0, p=1e6, extrapolate=True).would_freeze == ("Benzene",)


def test_the_envelope_has_the_frost_line_and_only_stable_states(sour):
    envelope = sour.envelope()
    frost = envelope.frost[np.isfinite(envelope.frost.T)]
    assert {0.0, 1.0} < set(frost.Q.tolist())  # from the liquid, from the gas, and from both
    assert frost.chemical_potentials[:, 1] == pytest.approx(frost.phases[-1].g_molar)
    assert not any("CarbonDioxide" in names for names in envelope.states.would_freeze)
    assert any(envelope.fluid_only.states.would_freeze)
    legend = ms.plot_envelope(envelope, ax=style.detached_axes((4, 3))).get_legend()
    assert "frost line" in [text.get_text() for text in legend.get_texts()]


def test_a_diagram_shows_the_sublimation_line():
    ax = ms.diagram(ms.model("CO2", solids=True), "p-T", ax=style.detached_axes((4, 3)), rho=[100.0])
    lines = [line.get_xydata() for line in ax.lines if len(line.get_xdata()) > 9]
    at_one_atmosphere = [np.interp(np.log(101325.0), np.log(xy[:, 1]), xy[:, 0]) for xy in lines]
    assert np.nanmin(abs(np.array(at_one_atmosphere) - 194.66)) < 0.02


def test_the_command_line_warns_and_takes_solids():
    words = ["methane=0.95,CO2=0.05", "T=170K", "p=1MPa", "-m", "pr"]
    plain, frozen = (CliRunner().invoke(command, words + more) for more in ([], ["--solids"]))
    assert "CarbonDioxide would freeze out" in plain.stderr
    assert "--solids" in plain.stderr
    assert (frozen.stderr, "solid" in frozen.stdout) == ("", True)


def test_a_binary_diagram_has_the_solubilities_and_their_three_phase_points(sour):
    diagram = sour.txy(3e6)
    frozen = diagram.solid == "dry ice"
    assert (diagram.x[frozen] == 0).all()
    y = diagram.y[frozen]
    fluid = sour._fluid_only.state(
        T=diagram.T[frozen], p=3e6, x=np.stack([y, 1 - y], axis=-1), extrapolate=True
    )
    solid = ms.model("CO2", "pr", solids=True).state(T=diagram.T[frozen], p=3e6, phase="solid")
    assert fluid.chemical_potentials[:, 1] == pytest.approx(solid.g_molar, abs=1e-4)
    assert len(diagram.three_phase_points) == 2
    for state in diagram.three_phase_points:
        vapor, liquid, _ = state.phases
        assert vapor.fugacities == pytest.approx(liquid.fugacities, rel=1e-7)
        assert np.nanmin(abs(diagram.x[~frozen] - liquid.x[0])) < 1e-9  # a fluid branch ends there
    colder, warmer = (state.T for state in diagram.three_phase_points)
    assert not (~frozen & (colder + 1e-6 < diagram.T) & (warmer - 1e-6 > diagram.T)).any()
    legend = ms.plot_binary(diagram, ax=style.detached_axes((4, 3))).get_legend()
    assert "saturated with dry ice" in [text.get_text() for text in legend.get_texts()]


def test_an_isotherm_of_frost_starts_at_the_sublimation_pressure():
    diagram = ms.model({"water": 0.5, "methane": 0.5}, "gerg2008", solids=True).pxy(250.0)
    ideal = (diagram.solid == "ice Ih") & (diagram.p < 1e3)
    assert diagram.y[ideal].max() == 1
    assert (diagram.y * diagram.p)[ideal] == pytest.approx(1e6 * _Sublimation_Pressure(250.0), rel=3e-3)


def test_batch_warns_of_freezing_unless_it_has_the_solid(tmp_path):
    (table := tmp_path / "states.csv").write_text("T/K,p/Pa\n250,1e6\n170,1e6\n165,1e6\n")
    arguments = ["batch", "methane:0.9,CO2:0.1", str(table), "-p", "rho", "-m", "pr"]
    assert "CarbonDioxide would freeze out in row 3 and 1 more" in CliRunner().invoke(main, arguments).stderr
    assert CliRunner().invoke(main, [*arguments, "--solids"]).stderr == ""


@pytest.mark.parametrize("other", ["rho", "h", "Q"])
def test_ice_and_boiling_methane_are_found_at_their_temperature(other):
    wet = ms.model({"methane": 1 - 1e-5, "water": 1e-5}, "gerg2008", solids=True)
    state = wet.state(p=280330.71297122457, h=-742747.46392163)
    again = wet.state(T=state.T, **{other: getattr(state, other)}, near=state)
    assert (again.phase, again.Q) == ("three-phase", pytest.approx(state.Q, rel=1e-6))


def test_methane_boils_over_ice_at_equal_potentials():
    wet = ms.model({"methane": 1 - 1e-5, "water": 1e-5}, "gerg2008", solids=True)
    state = wet.state(p=134349.0, Q=0)
    for fluid in state.phases[:2]:
        assert fluid.chemical_potentials == pytest.approx(state.chemical_potentials, abs=1e-5)


def test_two_fluids_near_their_critical_point_are_found_beside_ice():
    x = {"methane": 0.93, "ethane": 0.03, "nitrogen": 0.01, "CO2": 0.02995, "water": 5e-5}
    gas = ms.model(x, "pr", solids=True)
    state = gas.state(T=199.505, p=4.997e6)
    assert gas.state(T=state.T, Q=state.Q, near=state).p == pytest.approx(state.p, rel=1e-7)


def test_a_state_just_past_the_three_phase_line_is_not_missed():
    """Along this isotherm h jumps up there and falls steeply, and Q turns back along the isobars."""
    model = ms.model({"CO2": 0.95, "nitrogen": 0.05}, solids=True)
    state = model.state(T=214.65091239316786, p=6811684.781229542)
    assert model.state(T=state.T, h=state.h, near=state).p == pytest.approx(state.p, rel=1e-7)
    state = model.state(T=176.97, p=2.4265e6)
    assert model.state(u=state.u, Q=state.Q, near=state).p == pytest.approx(state.p, rel=1e-6)


def test_melting_frost_gives_moist_air_one_density_thrice():
    air = ms.model({"nitrogen": 0.78, "oxygen": 0.21, "water": 0.01}, "gerg2008", solids=True)
    with pytest.raises(ms.AmbiguousStateError) as several:
        air.state(p=2103090.386856313, rho=27.19171239127422)
    assert [state.phase for state in several.value.states] == ["two-phase", "three-phase", "two-phase"]
