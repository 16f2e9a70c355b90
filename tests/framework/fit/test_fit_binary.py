"""Binary fits give back the parameters with which a peer made the data."""

import numpy as np
import pytest
from CoolProp import CoolProp

import massieu as ms

FLUIDS = ["Methane", "Ethane"]


def equilibria(peer):
    rows = []
    for T, x in [(T, x) for T in (170.0, 200.0, 230.0) for x in (0.1, 0.25, 0.4)]:
        peer.set_mole_fractions([x, 1 - x])
        peer.update(CoolProp.QT_INPUTS, 0, T)
        rows.append((T, peer.p(), x, peer.mole_fractions_vapor()[0]))
    return dict(zip(("T", "p", "x", "y"), np.array(rows).T, strict=True))


def densities(peer):
    rows = []
    for T, rho, x in [
        (T, rho, x) for T in (310.0, 350.0, 420.0) for rho in (2e3, 6e3, 1e4, 1.4e4) for x in (0.3, 0.7)
    ]:
        peer.set_mole_fractions([x, 1 - x])
        peer.specify_phase(CoolProp.iphase_gas)
        peer.update(CoolProp.DmolarT_INPUTS, rho, T)
        rows.append((T, peer.p(), x, peer.rhomass()))
    return ms.fit.BinaryData(**dict(zip(("T", "p", "x", "rho"), np.array(rows).T, strict=True)))


def multi_fluid(**parameters):
    peer = CoolProp.AbstractState("HEOS", "&".join(FLUIDS))
    for name, value in parameters.items():
        peer.set_binary_interaction_double(0, 1, name, value)
    return peer


@pytest.fixture(scope="module")
def cubic():
    peer = CoolProp.AbstractState("PR", "&".join(FLUIDS))
    peer.set_binary_interaction_double(0, 1, "kij", 0.04)
    return equilibria(peer)


@pytest.mark.parametrize("columns", ["xy", "x", "y"])
def test_bubble_or_dew_points_give_back_kij(cubic, columns):
    found = ms.fit.binary(
        FLUIDS, "pr", ms.fit.BinaryData(**{key: cubic[key] for key in ["T", "p", *columns]}), "kij"
    )
    assert found.parameters["kij"] == pytest.approx(0.04, abs=2e-4)
    assert found.deviations["p"].max < 0.1 < found.before["p"].aad


def test_the_reducing_parameters_come_back_from_equilibria_and_densities():
    known = {"betaT": 0.99, "gammaT": 1.03, "betaV": 1.01, "gammaV": 1.02}
    data = ms.fit.BinaryData(**equilibria(multi_fluid(**known, Fij=0))) + densities(
        multi_fluid(**known, Fij=0)
    )
    found = ms.fit.binary(FLUIDS, "reference", data, ["beta_T", "gamma_T", "beta_v", "gamma_v"])
    assert list(found.parameters.values()) == pytest.approx(list(known.values()), abs=1e-4)


def test_a_departure_function_is_chosen_saved_and_used(tmp_path):
    data, bank = densities(multi_fluid()), ms.fit.power_terms([1, 2, 3], [0.5, 1, 2, 3])
    plain = ms.fit.binary(FLUIDS, "reference", data, ["gamma_T", "gamma_v"])
    found = ms.fit.binary(FLUIDS, "reference", data, ["gamma_T", "gamma_v"], departure=bank, terms=4)
    assert found.weighted_variance < 0.5 * plain.weighted_variance
    found.save(tmp_path / "pair.toml")
    (loaded,) = ms.load_pairs(tmp_path / "pair.toml")
    assert loaded.parameters == found.pair.parameters


def test_the_fitted_model_has_the_bubble_points_of_the_data(cubic):
    model = ms.fit.binary(FLUIDS, "pr", ms.fit.BinaryData(**cubic), "kij").model
    x = cubic["x"][4]
    assert model.with_composition([x, 1 - x]).state(T=cubic["T"][4], Q=0.0).p == pytest.approx(
        cubic["p"][4], rel=1e-3
    )


def test_a_table_with_numbered_fractions_is_read(tmp_path, cubic):
    rows = zip(
        cubic["T"], cubic["p"] / 1e5, 100 - 100 * cubic["x"], 100 * cubic["x"], cubic["y"], strict=True
    )
    (tmp_path / "vle.csv").write_text(
        "\n".join(["T/K,p/bar,x2/%,x1/%,y[0] / mole frac.", *(",".join(map(str, row)) for row in rows)])
    )
    found = ms.fit.binary(FLUIDS, "pr", ms.fit.read_binary_data(tmp_path / "vle.csv"), "kij")
    assert found.parameters["kij"] == pytest.approx(0.04, abs=2e-4)
    assert found.deviations["y"].count == 9


def test_wrong_input_is_named(cubic):
    with pytest.raises(ms.InvalidInputError, match="mole fraction"):
        ms.fit.BinaryData(T=200, p=1e6, x=40)
    with pytest.raises(ms.UnknownNameError, match="choose from kij"):
        ms.fit.binary(FLUIDS, "pr", ms.fit.BinaryData(**cubic), "k12")
    with pytest.raises(ms.fit.FitError, match="too few data"):
        ms.fit.binary(FLUIDS, "reference", ms.fit.BinaryData(T=200, p=1e6, x=0.2), ["gamma_T", "beta_T"])


def test_the_term_behind_the_data_is_found_in_a_bank_of_hundreds():
    term = ms.Term("exponential", n=0.05, d=2, t=1.5, l=1)
    pair = ms.BinaryPair(*FLUIDS, {"departure": ms.DepartureFunction("known", [term])})
    model = ms.model(dict.fromkeys(FLUIDS, 0.5), pairs=[pair])
    T, p = (grid.ravel() for grid in np.meshgrid([310.0, 360.0, 450.0, 600.0], [2e6, 8e6, 2e7, 6e7]))
    data = ms.fit.BinaryData(T=T, p=p, x=0.5, rho_molar=model.state(T=T, p=p).rho_molar)
    found = ms.fit.binary(FLUIDS, "reference", data, departure=ms.fit.technical_bank(), terms=1)
    (chosen,) = found.pair.parameters["departure"].terms
    assert {key: value[0] for key, value in chosen.parameters.items()} == pytest.approx(dict(term.parameters))


def test_a_pair_of_aga8_comes_back_from_its_densities():
    model = ms.model(dict.fromkeys(FLUIDS, 0.5), "aga8", pairs={tuple(FLUIDS): {"E": 0.97, "K": 1.01}})
    T, p = (grid.ravel() for grid in np.meshgrid([300.0, 350.0], [2e6, 6e6, 1.2e7]))
    data = ms.fit.BinaryData(T=T, p=p, x=0.5, rho_molar=model.state(T=T, p=p).rho_molar)
    found = ms.fit.binary(FLUIDS, "aga8", data, "E,K")  # factors, which cannot start at 0
    assert found.parameters == pytest.approx({"E": 0.97, "K": 1.01}, rel=1e-8)
    assert not found.notes


def test_lemmons_parameters_come_back_though_the_exponent_has_no_effect_at_the_start():
    known = {"zeta": 12.0, "exponent": 1.3}
    model = ms.model(dict.fromkeys(FLUIDS, 0.5), pairs={tuple(FLUIDS): known})
    x = [0.1, 0.25, 0.4, 0.6]
    p = [model.with_composition([z, 1 - z]).state(T=200.0, Q=0.0).p for z in x]
    found = ms.fit.binary(FLUIDS, "reference", ms.fit.BinaryData(T=200.0, p=p, x=x), list(known))
    assert found.parameters == pytest.approx(known, rel=1e-7)


def test_a_fit_gets_past_the_parameters_at_which_points_gain_a_bubble_point():
    fluids, x = ["propane", "n-dodecane"], np.linspace(0.1, 0.8, 8)
    model = ms.model(dict.fromkeys(fluids, 0.5), pairs={tuple(fluids): {"zeta": 120.0}})
    p = [model.with_composition([z, 1 - z]).state(T=420.0, Q=0.0).p for z in x]
    found = ms.fit.binary(fluids, "reference", ms.fit.BinaryData(T=420.0, p=p, x=x), "zeta")
    assert found.before["p"].failed
    assert found.parameters["zeta"] == pytest.approx(120.0, rel=1e-7)


def written(path, header, *columns):
    rows = zip(*np.broadcast_arrays(*columns), strict=True)
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return ms.fit.read_binary_data(path)


@pytest.mark.parametrize(
    ("titles", "turned", "names"),
    [
        ("x2,y2", "xy", ()),
        ("x1,y2", "y", ()),
        ("x[1],y[0]", "x", ()),
        ("x[1],y[1],fluid[0],fluid[1]", "xy", ("methane", "ethane")),
        ("x_ethane,y_ethane", "xy", ()),
        ("x(C2H6),y(methane)", "x", ()),
        ("x[0],y[0],fluid[0],fluid[1]", "xy", ("ETHANE", "my gas")),
        ("x1,y1,Component 2,Component 1", "", ("ethane", "CH4")),
    ],
)
def test_a_table_tells_whose_fractions_it_holds(tmp_path, cubic, titles, turned, names):
    fractions = (1 - cubic[letter] if letter in turned else cubic[letter] for letter in "xy")
    data = written(tmp_path / "vle.csv", f"T/K,p/Pa,{titles}", cubic["T"], cubic["p"], *fractions, *names)
    found = ms.fit.binary(FLUIDS, "pr", data, "kij")
    assert found.parameters["kij"] == pytest.approx(0.04, abs=2e-4)
    assert found.deviations["y"].max < 0.05


def test_a_table_of_other_fluids_is_refused(tmp_path, cubic):
    columns = cubic["T"], cubic["p"], cubic["x"]
    other = written(tmp_path / "vle.csv", "T/K,p/Pa,x1,fluid1,fluid2", *columns, "methane", "propane")
    with pytest.raises(ms.fit.FitError, match="rows for methane and propane"):
        ms.fit.binary(FLUIDS, "pr", other, "kij")
    with pytest.raises(ms.DataFileError, match="row 2 has more than two fluids"):
        written(tmp_path / "three.csv", "T/K,p/Pa,x1,x2,x3", *columns, 0.9 - cubic["x"], 0.1)


def test_a_fit_that_meets_no_point_is_an_error():
    data = ms.fit.BinaryData(T=420.0, p=[0.45e6, 1.0e6, 1.7e6], x=[0.08, 0.16, 0.28], y=[0.95, 0.965, 0.975])
    with pytest.raises(ms.fit.FitError, match="fractions are those of n-Dodecane"):
        ms.fit.binary(["n-dodecane", "propane"], "pr", data, "kij")
