"""What published programs do with CoolProp: its names, subclasses, probes at import, and its conventions."""

import copy
import importlib
import inspect
import json
import pickle
import re
from pathlib import Path

import CoolProp
import CoolProp.CoolProp as peer
import numpy as np
import pytest

import massieu as ms
import massieu.coolprop as CP
from massieu.coolprop import PhaseSI, PropsSI, _abstract_state, _binary, _config, _models

PAGE = (Path(__file__).parents[3] / "docs" / "coolprop.md").read_text(encoding="utf-8")
NOT_OFFERED = set(re.findall(r"\w+", PAGE.partition("## What is not offered")[2].partition("\n## ")[0]))
BINARY = "Methane&Ethane"


@pytest.fixture(autouse=True)
def defaults():
    yield
    _config.settings.update(_config.DEFAULTS)
    tables = (_models.added_pairs, _models.added_fluids, _models.added_blends)
    if any(tables):
        for table in tables:
            table.clear()
        _models.changed()


def state_of(library, backend, fluids, x=None, update=None):
    state = library.AbstractState(backend, fluids)
    if x:
        state.set_mole_fractions(x)
    if update:
        state.update(getattr(library, f"{update[0]}_INPUTS"), *update[1:])
    return state


def alike(program, rel=1e-7):
    found, expected = program(CP), program(peer)
    assert found == pytest.approx(expected, rel=rel, abs=0)


def public(owner):
    return {name for name in dir(owner) if not name.startswith("_")} - {"absolute_import", "division"}


@pytest.mark.parametrize("module", ["", ".CoolProp", ".constants", ".HumidAirProp", ".State", ".Plots"])
def test_each_name_of_a_module_is_offered_or_on_the_page(module):
    theirs, ours = (importlib.import_module(root + module) for root in ("CoolProp", "massieu.coolprop"))
    refusing = {name for name in public(theirs) if name in CP._REFUSING or not hasattr(ours, name)}
    assert refusing - {"print_function"} <= NOT_OFFERED
    for name in public(theirs) - refusing:
        if isinstance(value := getattr(theirs, name), int):
            assert getattr(ours, name) == value, name


def test_each_method_is_offered_or_on_the_page():
    assert public(peer.AbstractState) <= public(CP.AbstractState)
    assert _abstract_state.NOT_OFFERED.keys() <= NOT_OFFERED
    assert public(CoolProp.State.State) - {"Fluid", "pAS", "phase"} <= public(CP.State.State)
    for record in ("SimpleState", "CriticalState", "GuessesStructure", "PhaseEnvelopeData", "SpinodalData"):
        assert public(getattr(peer, record)) <= public(getattr(CP, record)())


def test_what_coolprop_gives_without_arguments_we_give_too():
    theirs, ours = (state_of(each, "HEOS", "CO2", None, ("PT", 1e6, 300)) for each in (peer, CP))
    for name in public(theirs) - _abstract_state.NOT_OFFERED.keys() - {"clear", "build_spinodal"}:
        if "(self)" in getattr(theirs, name).__doc__:
            try:
                getattr(theirs, name)()
            except ValueError:
                continue
            getattr(ours, name)()
            assert not inspect.signature(getattr(ours, name)).parameters


class WithoutInit(CP.AbstractState):
    def __init__(self, back_end, fluid_name):
        self.fluid_name = fluid_name


class WithMoreArguments(CP.AbstractState):
    def __new__(cls, fractions, backend, fluids):
        return super().__new__(cls, backend, fluids)

    def __init__(self, fractions, backend, fluids):
        self.set_mole_fractions(fractions)


class WithItsOwnInit(CP.AbstractState):
    def __init__(self, fluid):
        super().__init__("HEOS", fluid)


def test_subclasses_work_however_they_are_constructed():
    expected = peer.PropsSI("D", "T", 300, "P", 1e5, "Water")
    for state in WithoutInit("HEOS", "Water"), WithMoreArguments([1], "HEOS", "Water"), WithItsOwnInit("H2O"):
        state.update(CP.PT_INPUTS, 1e5, 300)
        for other in state, copy.copy(state), pickle.loads(pickle.dumps(state)):
            assert (type(other), other.rhomass()) == (type(state), pytest.approx(expected, rel=1e-9))


def test_before_an_update_the_values_are_coolprops():
    def program(library):
        state = library.AbstractState("HEOS", "Water")
        return [state.T(), state.p(), state.Q(), state.rhomolar(), int(state.phase()), state.p_triple()]

    assert program(CP) == program(peer)
    assert CP.AbstractState("HEOS", BINARY).get_mole_fractions() == []


def test_the_facts_of_every_fluid_are_coolprops():
    assert set(CP.__fluids__) == set(peer.FluidsList())
    texts = ["name", "CAS", "aliases", "formula", "ASHRAE34", "REFPROPname", "InChIKey", "SMILES", "pure"]
    for fluid in peer.FluidsList():
        assert CP.get_aliases(fluid) == peer.get_aliases(fluid)
        for name in [*texts, "BibTeX-EOS", "BibTeX-VISCOSITY"]:
            assert CP.get_fluid_param_string(fluid, name) == peer.get_fluid_param_string(fluid, name)
        for alias in [*peer.get_aliases(fluid), peer.get_fluid_param_string(fluid, "CAS")]:
            assert CP.get_fluid_param_string(alias, "name") == fluid
        facts, critical = (
            CP._facts.of(ms.fluid(fluid)),
            peer.AbstractState("HEOS", fluid).get_state("critical"),
        )
        assert facts["critical"] == [critical.T, critical.p, critical.rhomolar]
        assert facts["numbers"] == {name: peer.PropsSI(name, fluid) for name in facts["numbers"]}
    listed = peer.get_global_param_string("mixture_binary_pairs_list").split(",")
    assert set(map("&".join, _binary.listed_pairs())) <= set(listed)


def test_settings_are_coolprops_and_are_read_back():
    assert json.loads(CP.get_config_as_json_string()) == json.loads(peer.get_config_as_json_string())
    CP.set_config_string(CP.LIST_STRING_DELIMITER, "|")
    CP.set_config_as_json_string('{"TABULAR_NX": 50}')
    assert (CP.get_fluid_param_string("R134a", "aliases"), CP.get_config_int(CP.TABULAR_NX)) == ("R134A", 50)
    assert "|Water" in CP.get_global_param_string("fluids_list")
    with pytest.raises(ValueError, match="type does not match"):
        CP.set_config_bool(CP.R_U_CODATA, True)
    CP.set_config_bool(CP.DONT_CHECK_PROPERTY_LIMITS, True)
    assert PropsSI("D", "T", 270, "P", 1e5, "Water") == pytest.approx(
        peer.PropsSI("D", "T|liquid", 270, "P", 1e5, "Water"), rel=1e-9
    )


def test_refprop_is_missing_as_it_is_in_coolprop_without_it():
    assert (CP.get_global_param_string("REFPROP_version"), CP.__version__) == ("n/a", CoolProp.__version__)
    for backend in ("REFPROP", "BICUBIC&REFPROP"):
        with pytest.raises(ValueError, match="REFPROP could not be loaded"):
            CP.AbstractState(backend, "Water")


@pytest.mark.parametrize(
    "call",
    [
        ("T", "D", 1000, "P", 1.567e5, "Water"),  # two liquids
        ("T", "D", 999.8, "P", 700, "Water"),  # a liquid, or two phases
        ("P", "T", 300, "Hmolar", 8300, "Nitrogen"),  # on both sides of the inversion curve
        ("P", "T", 264, "Q", 1, "Methane[0.5]&Ethane[0.5]"),  # the retrograde dew points
        ("T", "D", 0.002, "P", 250, "Water"),  # a vapour below the triple point
        ("D", "T", 273.152, "P", 101325, "Water"),
        ("D", "T", 2500, "P", 1e5, "Water"),
        ("D", "T", 647.096 - 2e-11, "Q", 1, "Water"),
        ("P", "T|gas", 400, "D", 300, "Water"),
        ("Q", "P|liquid", 1e5, "H", 1e6, "Water"),
        (["C", "O", "alphar"], "T", 400, "Q", 0.5, "Water"),
        (["T"], "P", [1e5, 2e5], "Q", 0, "Water"),
        (["T", "D"], "P", [1e5], "Q", 0, "Water"),
        ("D", "T", "300", "P", 1e5, "Water"),
        ("D", "T", 150, "P", 5e6, "HEOS::Methane-SRK"),
        ("D", "T", 300, "P", 1e6, "GERG2008::Methane[0.5]&Ethane[0.5]"),
        ("D", "T", 300, "S", 4805.332018156618, "Methane[0.5]&Ethane[0.5]"),
        (["H", "S", "G", "C", "Smolar_idealgas"], "T", 330, "P", [1e5, 1e6], "R134a[0.4]&R32[0.6]"),
        (["S", "Phase"], "P", 1e6, "Q", [0.0, 0.4], "R134a[0.4]&R32[0.6]"),
        (["Tau", "alphar", "PIP", "d(d(P)/d(D)|T)/d(D)|T"], "T", 300, "P", 5e6, "Methane[0.5]&Ethane[0.5]"),
        ("d(P)/d(T)|sigma", "T", 280, "Q", 0, "R410A.mix"),
        ("T", "P", 100, "Q", 0, "PR::Ethane[0.7475]&Heptane[0.2525]"),
        (["V", "L", "Prandtl"], "T", [300, 2500], "P", 1e5, "Nitrogen"),
        ("I", "T", 300, "Q", 0, "IF97::Water"),
        (["D", "V", "d(D)/d(T)|P"], "T", [300, 310], "P", 1e5, "INCOMP::MEG-20%"),
        ("T_freeze", "INCOMP::MEG[0.2]"),
        ("GWP100", "R134a"),
    ],
)
def test_a_call_follows_coolprops_conventions(call):
    found, expected = PropsSI(*call), peer.PropsSI(*call)
    assert np.shape(found) == np.shape(expected)
    assert found == pytest.approx(expected, rel=1e-5 if call[2:3] == (647.096 - 2e-11,) else 1e-6, abs=0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (("T", "P", 101325, "H", 277023, "CO2"), "out of range"),  # dry ice and vapour
        (("T", "P", 100, "H", 1e6, "Water"), "out of range"),
        (("T", "P", 1e5, "H", 1e7, "Water"), "highest temperature"),
        (("D", "T", 273.15, "P", 101325, "Water"), "solid"),
        (("D", "T", 373.1242958476844, "P", 101325, "Water"), "Saturation pressure"),
        (("D", "P", 3e7, "Q", 0.5, "Water"), "ends at the critical point"),
        (("T", "D", 999.85, "Q", 0, "Water"), "update_with_guesses"),
    ],
)
def test_what_coolprop_refuses_is_refused_alone_and_in_an_array(call, cause):
    with pytest.raises(ValueError):  # noqa: PT011
        peer.PropsSI(*call)
    with pytest.raises(ValueError, match=cause) as caught:
        PropsSI(*call)
    assert caught.value.args == pickle.loads(pickle.dumps(caught.value)).args == (str(caught.value),)
    with pytest.raises(ValueError, match=cause):
        PropsSI(call[0], call[1], np.full(40, call[2]), *call[3:])


@pytest.mark.parametrize("Q", [-1e-7, -1e-10, 1 + 1e-10, 1 + 1e-7])
def test_a_state_within_rounding_of_saturation_is_saturated(Q):
    liquid, vapor = peer.PropsSI("H", "P", 1e6, "Q", [0, 1], "Ammonia")
    h = liquid + Q * (vapor - liquid)
    for value in h, np.full(20, h):
        call = (["Phase", "Q"], "P", 1e6, "H", value, "Ammonia")
        assert PropsSI(*call) == pytest.approx(peer.PropsSI(*call), abs=1e-9)


def test_a_long_array_equals_its_single_calls():
    T, p = np.meshgrid([200, 273.152, 300, 640, 2500], [100, 1e5, 3e7, 2e9])
    each = [
        PropsSI(["D", "Phase"], "T", [t, 300], "P", [q, 1e5], "Water")[0]
        for t, q in zip(T.flat, p.flat, strict=True)
    ]
    assert PropsSI(["D", "Phase"], "T", T.ravel(), "P", p.ravel(), "Water") == pytest.approx(np.array(each))


@pytest.mark.parametrize(("T", "p"), [(400, 1e7), (300, 1e7), (300, 1.3e7), (200, 1e7)])
def test_a_mixture_is_liquid_above_its_reducing_density(T, p):
    call = ("T", T, "P", p, "Methane[0.5]&Ethane[0.5]")
    assert PhaseSI(*call) == peer.PhaseSI(*call)


@pytest.mark.parametrize(
    ("backend", "setting"),
    [
        ("HEOS", ("set_binary_interaction_double", 1, 0, "betaT", 1.02)),
        ("HEOS", ("set_binary_interaction_double", 0, 1, "Fij", 0.5)),
        ("HEOS", ("apply_simple_mixing_rule", 0, 1, "linear")),
        ("HEOS", ("set_mass_fractions", [1, 3])),
        ("PR", ("set_cubic_alpha_C", 0, "Twu", 0.1, 0.9, 2.0)),
        ("SRK", ("set_cubic_alpha_C", 1, "MC", 0.5, -0.1, 0.2)),
    ],
)
def test_a_parameter_acts_as_in_coolprop(backend, setting):
    def program(library):
        state = state_of(library, backend, BINARY, [0.5, 0.5])
        getattr(state, setting[0])(*setting[1:])
        state.update(library.PQ_INPUTS, 1e6, 0.3)
        parameter = state.get_binary_interaction_double(0, 1, "betaT" if backend == "HEOS" else "kij")
        return [state.T(), parameter, state.saturated_vapor_keyed_output(library.iDmass)]

    alike(program, 1e-6)


def test_added_pairs_blends_and_fluids_reach_this_module_only():
    with pytest.raises(ValueError, match="already in the binary interaction map"):
        CP.apply_simple_mixing_rule("74-82-8", "74-84-0", "linear")
    CP.set_mixture_binary_pair_data("74-82-8", "74-84-0", "gammaT", 1.1)
    assert CP.get_mixture_binary_pair_data("74-82-8", "74-84-0", "gammaT") == "1.1"
    CP.set_predefined_mixtures(
        '[{"name": "Mine", "fluids": ["Methane", "Ethane"], "mole_fractions": [0.5, 0.5]}]'
    )
    theirs = state_of(peer, "HEOS", BINARY, [0.5, 0.5])
    theirs.set_binary_interaction_double(0, 1, "gammaT", 1.1)
    theirs.update(peer.PT_INPUTS, 5e6, 300)
    assert PropsSI("D", "T", 300, "P", 5e6, "Mine.mix") == pytest.approx(theirs.rhomass(), rel=1e-9)
    assert ms.model({"methane": 0.5, "ethane": 0.5}).state(T=300.0, p=5e6).rho < 0.99 * theirs.rhomass()
    (data,) = json.loads(peer.get_fluid_param_string("Argon", "JSON"))
    with pytest.raises(ValueError, match="OVERWRITE_FLUIDS"):
        CP.add_fluids_as_JSON("HEOS", json.dumps([data]))
    data["INFO"] |= {"NAME": "Twin", "ALIASES": [], "CAS": "", "REFPROP_NAME": "N/A"}
    CP.add_fluids_as_JSON("HEOS", json.dumps([data]))
    assert PropsSI("D", "T", 100, "Q", 0, "Twin") == pytest.approx(
        peer.PropsSI("D", "T", 100, "Q", 0, "Argon")
    )
    assert "Twin" in set(CP.FluidsList()) - set(ms.fluids())


def test_the_further_methods_agree_with_coolprop():
    def pure(L):
        state, guesses = state_of(L, "HEOS", "Water", None, ("PQ", 1e5, 0.05)), L.GuessesStructure()
        found = [
            state.first_two_phase_deriv_splined(L.iDmass, L.iHmass, L.iP, 0.1),
            state.second_two_phase_deriv(L.iDmolar, L.iHmolar, L.iP, L.iP, L.iHmolar),
            *(
                state.melting_line(*each)
                for each in [(L.iT, L.iP, 1e5), (L.iT, L.iP, 5e8), (L.iP, L.iT, 260)]
            ),
            state.get_fluid_constant(0, L.iP_triple),
            state.surface_tension(),
        ]
        guesses.T = 590.0
        state.update_with_guesses(L.HmolarQ_INPUTS, 48640.5, 1, guesses)
        return [*found, state.T()]

    def mixture(L):
        state = state_of(L, "HEOS", BINARY, [0.5, 0.5], ("PT", 1e6, 300))
        excess = [state.hmolar_excess(), state.smass_excess(), state.volumemolar_excess()]
        return [
            *excess,
            state.neff(),
            state.p_triple(),
            state.tangent_plane_distance(300, 1e6, [0.4, 0.6], -1),
        ]

    def table(L):
        out, status = np.zeros((2, 1)), np.zeros(2, np.int32)
        inputs = np.array([1e5, 1e5]), np.array([300.0, 3.0]), np.array([L.iDmass], np.int32)
        L.AbstractState("IF97", "Water").fast_evaluate(L.PT_INPUTS, *inputs, out, status)
        return [out[0, 0], *status.tolist()]

    for program in pure, mixture, table:
        alike(program)


def test_envelopes_and_curves_lie_on_coolprops_equation():
    state = state_of(CP, "HEOS", BINARY, [0.5, 0.5])
    state.build_phase_envelope("")
    data = state.get_phase_envelope_data()
    i = np.argmax(np.array(data.p) > 1e6)
    dew = state_of(peer, "HEOS", BINARY, [0.5, 0.5], ("PQ", data.p[i], 1))
    assert [data.x[0][i], data.y[0][i]] == pytest.approx([dew.mole_fractions_liquid()[0], 0.5], rel=1e-5)
    state = CP.AbstractState("HEOS", "CO2")
    state.build_phase_envelope("")
    state.build_spinodal()
    data, spinodal = state.get_phase_envelope_data(), state.get_spinodal_data()
    assert data.rhomolar_liq[9] == pytest.approx(peer.PropsSI("Dmolar", "T", data.T[9], "Q", 0, "CO2"))
    T, rho = state.T_reducing() / spinodal.tau[9], state.rhomolar_reducing() * spinodal.delta[9]
    assert peer.PropsSI("d(P)/d(Dmolar)|T", "T|gas", T, "Dmolar", rho, "CO2") == pytest.approx(0, abs=1e-4)


def test_the_state_in_kilopascals_equals_coolprops():
    ours, theirs = (module.State.State("R134a", {"T": 300, "P": 100}) for module in (CP, CoolProp))
    for name in ["T", "p", "h", "s", "u", "rho", "cp", "cp0", "k", "visc", "MM", "dpdT", "Tsat", "superheat"]:
        assert getattr(ours.copy(), name) == pytest.approx(getattr(theirs, name), rel=1e-6), name


def test_diagrams_and_cycles_equal_coolprops(tmp_path):
    import matplotlib.figure

    def program(root):
        plots = importlib.import_module(f"{root}.Plots")
        axis = matplotlib.figure.Figure().gca()
        options = {"unit_system": "EUR", "tp_limits": "ACHP", "axis": axis, "figure": axis.figure}
        plot = plots.PropertyPlot("HEOS::R134a", "PH", **options)
        plot.calc_isolines(CP.iSmass, [1.7, 1.9], num=3, points=20)
        cycle = plots.SimpleCompressionCycle("R134a", "PH", **options)
        cycle.simple_solve_dt(265, 300, 10, 15, 0.7)
        plot.draw_process(cycle.get_state_changes())
        plot.savefig(tmp_path / "plot.svg")
        rankine = plots.SimpleRankineCycle("Water", "TS", axis=axis, figure=axis.figure)
        rankine.simple_solve(300, 1e4, 700, 5e6, 0.7, 0.6)
        line = plot.isolines[CP.iSmass][1]
        ends = [line.value, line.x[-1], line.y[-1], *plot.get_Tp_limits()]
        return [
            *ends,
            *cycle.cycle_states.H,
            cycle.COP_heating(),
            rankine.eta_thermal(),
            rankine.eta_carnot(),
        ]

    assert program("massieu.coolprop") == pytest.approx(program("CoolProp"), rel=1e-6)


@pytest.mark.parametrize(
    ("backend", "fluid"),
    [
        *((backend, "Methane") for backend in ("HEOS", "PR", "SRK", "GERG2008")),
        ("IF97", "Water"),
        ("INCOMP", "T66"),
        ("HEOS", "R32&R125"),
        ("HEOS", "R410A.mix"),
    ],
)
def test_a_state_is_copied_by_the_name_of_its_backend(backend, fluid):
    name = peer.AbstractState(backend, fluid).backend_name()
    assert CP.AbstractState(backend, fluid).backend_name() == name
    assert CP.AbstractState(name, fluid).backend_name() == name


def test_an_incompressible_state_does_not_list_its_fluids():
    """Programs compare two states by that list if there is one, and it would leave out the fraction."""
    for library in (peer, CP):
        with pytest.raises(ValueError, match=r"not implement|not offered"):
            library.AbstractState("INCOMP", "MEG").fluid_names()
