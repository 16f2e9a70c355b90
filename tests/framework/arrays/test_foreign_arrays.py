"""Labels, units and laziness change the form of a result, never its values."""

import pickle
import subprocess
import sys

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import massieu as ms
from massieu._core.properties import PROPERTIES

UNITS = pint.UnitRegistry()
Q_ = UNITS.Quantity
INDEX = pd.Index(list("abcde"), name="run")
T = np.array([280.0, 300.0, np.nan, 340.0, 5000.0])
P = np.array([1e6, 2e6, 3e6, 4e6, 5e6])
GAS = {"methane": 0.7, "n-butane": 0.3}

FORMS = {
    "pandas": lambda values, unit: pd.Series(values, INDEX),
    "xarray": lambda values, unit: xr.DataArray(values, [INDEX]),
    "pint": Q_,
    "dask": lambda values, unit: da.from_array(values, chunks=2),
    "dask in xarray": lambda values, unit: xr.DataArray(values, [INDEX]).chunk(2),
    "pint in xarray": lambda values, unit: xr.DataArray(Q_(values, unit), [INDEX]),
    "dask in pint": lambda values, unit: Q_(da.from_array(values, chunks=2), unit),
    "dask in pint in xarray": lambda values, unit: xr.DataArray(Q_(da.from_array(values, 2), unit), [INDEX]),
}


def bare(values):
    values = values.data if isinstance(values, xr.DataArray) else values
    return np.asarray(getattr(values, "magnitude", values))


def assert_same(found, expected):
    if np.asarray(expected).dtype.kind == "U":
        assert bare(found).tolist() == np.asarray(expected).tolist()
    else:
        assert_allclose(bare(found), expected, rtol=1e-12)


@pytest.fixture(scope="module")
def co2():
    return ms.model("CO2")


@pytest.fixture(scope="module")
def gas():
    return ms.model(GAS, "pr")


@pytest.fixture(
    scope="module", params=[("CO2", "reference"), (GAS, "pr"), ("water", "if97")], ids=lambda p: p[1]
)
def model(request):
    return ms.model(*request.param)


@pytest.fixture(params=FORMS)
def form(request):
    return FORMS[request.param]


@pytest.fixture
def computations():
    """The graphs that Dask was asked to compute."""
    graphs = []

    def scheduler(graph, keys, **options):
        graphs.append(graph)
        return dask.get(graph, keys)

    with dask.config.set(scheduler=scheduler):
        yield graphs


def test_every_property_has_the_form_of_the_inputs_and_the_plain_values(model, form, computations):
    plain = model.state(T=T, p=P, errors="nan")
    state = model.state(T=form(T, "K"), p=form(P, "Pa"), errors="nan")
    assert isinstance(state, type(plain))
    assert (state.shape, len(state), state.model) == ((5,), 5, model)
    for name in PROPERTIES:
        assert type(getattr(state, name)) is type(form(T, "K"))
    for name in [*PROPERTIES, "phase", "status"]:
        assert_same(getattr(state, name), getattr(plain, name))
    assert_same(state.derivative("h", "p", constant="T"), plain.derivative("h", "p", constant="T"))
    assert_allclose(state.to_frame("rho cp"), plain.to_frame("rho cp"), rtol=1e-12)


def test_indexing_goes_by_position(model, form):
    plain = model.state(T=T, p=P, errors="nan")
    state = model.state(T=form(T, "K"), p=form(P, "Pa"), errors="nan")
    for key in (1, -2, slice(1, None, 2), [3, 0], T > 290, slice(0, 0), ...):
        part = state[key]
        assert part.shape == plain[key].shape
        assert_same(part.rho, plain[key].rho)
        assert_same(part.phase, plain[key].phase)


def test_saturation_has_the_form_of_the_input(model, form):
    temperatures = np.linspace(280, 300, 5)
    plain, found = model.saturation(T=temperatures), model.saturation(T=form(temperatures, "K"))
    assert isinstance(found, ms.Saturation)
    assert type(found.dp_dT) is type(found.liquid.rho) is type(form(T, "K"))
    assert_same(found.vapor.rho, plain.vapor.rho)
    for name, member in vars(ms.Saturation).items():
        if isinstance(member, property):
            assert_same(getattr(found, name), getattr(plain, name))


def test_virial_coefficients_and_spinodals_too(co2, form):
    temperatures = np.linspace(280, 300, 5)
    assert_same(co2.virial(form(temperatures, "K")).C_molar, co2.virial(temperatures).C_molar)
    assert_same(co2.spinodal(form(temperatures, "K")).vapor.p, co2.spinodal(temperatures).vapor.p)


def test_an_error_names_the_element_in_the_whole_array(model, form):
    with pytest.raises(ms.OutOfRangeError, match=r"at index 4\b.*T = 5000 K") as caught:
        bare(model.state(T=form(T, "K"), p=1e6).rho)
    assert caught.value.index == (4,)


def test_near_picks_a_state_for_each_element(form):
    water = ms.model("water")
    cold, warm = np.full(5, 275.0), np.full(5, 279.0)
    wishes = np.where([True, False, True, False, False], cold, warm)
    inputs = {"p": 1e5, "rho": form(np.full(5, 999.93), "kg/m**3")}
    with pytest.raises(ms.AmbiguousStateError):
        bare(water.state(**inputs).T)
    for near in (form(wishes, "K"), {"T": form(wishes, "K")}, water.state(T=form(wishes, "K"), p=1e5)):
        assert_allclose(bare(water.state(**inputs, near=near).T), wishes, atol=1)


def test_states_survive_pickling(model, form):
    state = model.state(T=form(T, "K"), p=1e6, errors="nan")
    assert_same(pickle.loads(pickle.dumps(state)).h, bare(state.h))


def test_phases_and_components_have_the_form_of_the_inputs(gas, form):
    plain = gas.state(T=T, p=P, errors="nan")
    state = gas.state(T=form(T, "K"), p=form(P, "Pa"), errors="nan")
    assert len(plain.phases) == 2
    for found, expected in zip(state.phases, plain.phases, strict=False):
        assert isinstance(found, ms.Phase)
        for name in ("fraction", "fraction_mass", "x", "rho", "molar_mass", "phase", "status"):
            assert_same(getattr(found, name), getattr(expected, name))
    assert all(np.nansum(bare(absent.fraction)) == 0 for absent in state.phases[2:])
    for name, member in vars(ms.MixtureState).items():
        if isinstance(member, property) and name not in ("model", "phases"):
            assert_same(getattr(state, name), getattr(plain, name))
    assert_same(state.partial_molar("v"), plain.partial_molar("v"))
    assert_same(state.excess("h"), plain.excess("h"))


def test_the_phases_of_a_pure_fluid_obey_the_lever_rule(co2, form):
    rho = np.array([1.0, 10.0, 300.0, 600.0, 950.0])
    state = co2.state(T=280.0, rho=form(rho, "kg/m**3"))
    vapor, liquid = state.phases
    assert type(vapor.fraction) is type(liquid.rho) is type(state.rho)
    assert_allclose(
        np.nansum([bare(one.fraction) / bare(one.rho) for one in (vapor, liquid)], axis=0), 1 / rho
    )
    assert liquid[2:4].to_frame()["phase"].tolist() == ["liquid"] * 2
    assert bare(state.x).tolist() == [[1.0]] * 5


def test_fractions_may_have_any_form(gas, form):
    x = np.linspace(0.5, 0.9, 5)
    state = gas.state(T=400.0, p=1e6, x={"butane": form(1 - x, ""), "methane": form(x, "")})
    assert type(state.rho) is type(form(x, ""))
    assert_same(state.rho, gas.state(T=400.0, p=1e6, x=np.stack([x, 1 - x], axis=-1)).rho)


def test_a_composition_is_read_by_the_names_of_its_components(gas):
    table = pd.DataFrame({"butane": [0.1, 0.4], "methane": [0.9, 0.6]}, index=[7, 3])
    expected = gas.state(T=400.0, p=1e6, x=[[0.9, 0.1], [0.6, 0.4]]).rho
    array = xr.DataArray(table, dims=("sample", "component"))
    ordered = table[["methane", "butane"]].to_numpy()
    for x in (
        table,
        array,
        array.T,
        array.to_dataset("component"),
        da.from_array(ordered, 1),
        Q_(ordered * 100, "%"),
    ):
        assert_same(gas.state(T=400.0, p=1e6, x=x).rho, expected)
    assert gas.state(T=400.0, p=1e6, x=table.loc[3]).rho == pytest.approx(expected[1], rel=1e-12)
    assert gas.state(T=400.0, p=1e6, x=table).x.loc[3, "Methane"] == 0.6
    assert gas.state(T=400.0, p=1e6, x=array).x.sel(sample=3, component="Methane") == 0.6


# pandas


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.permutations(range(4)))
def test_series_are_paired_by_label(co2, order):
    temperatures, pressures = pd.Series([280.0, 300, 320, 340], list("wxyz")), pd.Series(P[:4], list("wxyz"))
    rho = co2.state(T=temperatures, p=pressures.iloc[order]).rho
    assert (rho.name, list(rho.index)) == ("rho", list("wxyz"))
    assert_allclose(rho, PropsSI("D", "T", temperatures.to_numpy(), "P", P[:4], "CO2"), rtol=1e-9)


@pytest.mark.parametrize("other", [[0, 1, 3], [0, 1], [0, 0, 1], [0, 1, 2, 3]], ids=str)
def test_series_with_other_labels_are_refused(co2, other):
    with pytest.raises(ms.InvalidInputError, match="T and p have different indexes"):
        co2.state(T=pd.Series([300.0] * 3), p=pd.Series(1e5, other))
    with pytest.raises(ms.InvalidInputError, match="T and p have different indexes"):
        ms.compare("CO2", ["pr"], T=pd.Series([300.0] * 3), p=pd.Series(1e5, other))


def test_the_columns_of_one_frame_pair_whatever_its_index(co2):
    index = pd.MultiIndex.from_tuples([("a", 1), ("a", 1), ("b", 0)])
    table = pd.DataFrame({"T": pd.array([300, None, 320], "Int64"), "p": 1e5}, index)
    state = co2.state(T=table["T"], p=table["p"])
    assert state.to_frame().index.equals(index)
    assert state.status.tolist() == [ms.Status.OK, ms.Status.NAN_INPUT, ms.Status.OK]


@pytest.mark.parametrize("dtype", ["object", "category", "Float32", "float32"])
def test_a_missing_value_passes_through_in_any_kind_of_column(co2, dtype):
    assert_array_equal(co2.state(T=pd.Series([300, None], dtype=dtype), p=1e5).T, [300, np.nan])


def test_labels_and_masks_select_states(co2):
    state = co2.state(T=pd.Series(T, INDEX), p=1e5, errors="nan")
    assert state["b"].T == 300
    assert list(state[(state.T > 290).iloc[::-1]].T.index) == ["b", "d"]
    assert [one.T for one in state[:2]] == [280, 300]


def test_a_frame_as_an_input_keeps_both_axes(co2):
    table = pd.DataFrame({"inlet": [280.0, 290.0], "outlet": [300.0, 310.0]}, index=[5, 6])
    state = co2.state(T=table, p=1e5)
    pd.testing.assert_frame_equal(state.T, table)
    assert state[:, "outlet"].T.to_dict() == {5: 300, 6: 310}
    assert state.to_frame().loc[(6, "inlet"), "T"] == 290


@pytest.mark.parametrize("labelled", ["pandas", "xarray"])
def test_changing_a_result_leaves_the_state_alone(co2, labelled):
    state = co2.state(T=FORMS[labelled](T, "K"), p=1e5, errors="nan")
    result = state.T
    result[:] = 0.0
    assert bare(state.T)[0] == 280


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"T": pd.Series(["300", "310"])}, "must be a number"),
        ({"T": pd.Series([True, False])}, "must be a number"),
        ({"T": pd.Series(pd.to_datetime(["2020-01-01"]))}, "must be a number"),
        ({"T": da.from_array(np.array(["300"]))}, "array of numbers"),
        ({"T": pd.Series([300.0, 310.0]), "p": np.ones((3, 1))}, "does not fit"),
        ({"T": pd.Series([300.0]), "p": pd.DataFrame([[1e5]])}, "do not pair"),
        ({"T": pd.Series([300.0]), "p": xr.DataArray([1e5], dims="x")}, "name of a dimension"),
        ({"T": xr.DataArray([300.0], dims="x"), "p": xr.DataArray([1e5, 2e5], dims="x")}, "along 'x'"),
        ({"T": xr.DataArray([300.0], {"x": [1]}), "p": xr.DataArray([1e5], {"x": [2]})}, "along 'x'"),
        ({"T": [Q_(np.array([300.0]), "degC")]}, "in SI units"),
        ({"T": xr.Dataset({"inlet": 300.0})}, "one of its variables"),
        ({"T": da.ones(3), "p": np.ones(2)}, "do not broadcast"),
        ({"T": da.ones(3), "h": 1.0}, "needs two of"),
        ({"T": da.ones(3), "phase": "solid"}, "phase must be"),
        ({"T": Q_(300, "m")}, "does not convert to K"),
        ({"T": Q_(30, "delta_degC")}, "difference of temperatures"),
        ({"h": Q_(20, "kJ/mol")}, "give it as h_molar"),
        ({"rho_molar": Q_(2, "kg/m**3")}, "give it as rho$"),
        ({"Q": Q_(200, "g/kg")}, "give it as Q_mass"),
        (
            {"T": Q_(300, "K"), "p": pint.get_application_registry().Quantity(1, "bar")},
            "another pint registry",
        ),
        ({"T": xr.DataArray(300.0, attrs={"units": "furlong"})}, "no known unit"),
        ({"T": xr.DataArray(300.0, attrs={"units": "bar"})}, "does not convert to K"),
        ({"T": xr.DataArray(300.0, attrs={"units": ""})}, "does not convert to K"),
        ({"s": xr.DataArray(120.0, attrs={"units": "J mol-1 K-1"})}, "give it as s_molar"),
        ({"Q_mass": xr.DataArray(0.5, attrs={"units": "mol/mol"})}, "give it as Q$"),
        ({"T": xr.DataArray(Q_([300.0], "K"), attrs={"units": "degC"})}, "attribute says"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_inputs_that_make_no_sense_are_refused_at_once(co2, inputs, message):
    with pytest.raises(ms.InvalidInputError, match=message):
        co2.state(**{"p": 1e6} | inputs)


# xarray


def test_dimensions_broadcast_by_name(co2):
    temperatures = xr.DataArray([[280.0, 290, 300], [310, 320, 330]], {"x": [1, 2], "y": [7, 8, 9]})
    temperatures = temperatures.assign_coords(site=("x", ["north", "south"]), year=2020)
    pressures = xr.DataArray([[1e5, 2e5], [3e5, 4e5], [5e5, 6e5]], {"y": [9, 7, 8], "z": [0.1, 0.2]})
    state = co2.state(T=temperatures, p=pressures)
    assert (state.w.dims, state.w.name, state.w.attrs["units"]) == (("x", "y", "z"), "w", "m/s")
    assert set(state.w.coords) == {"x", "y", "z", "site", "year"}
    expected = pytest.approx(PropsSI("A", "T", 330, "P", 2e5, "CO2"), rel=1e-9)
    assert state.w.sel(x=2, y=9, z=0.2).item() == expected
    assert state.to_frame().loc[(2, 9, 0.2), "w"] == expected
    for key in (1, (..., 0), ([1, 0], [2, 0]), {"z": 1, "x": slice(1)}, (0, 1, 1)):
        xr.testing.assert_identical(state[key].w, state.w[key])
    xr.testing.assert_identical(state[state.w.y > 7].w, state.w.sel(y=[8, 9]))


def test_a_named_index_is_a_dimension(co2):
    state = co2.state(T=pd.Series([300.0, 310.0], INDEX[:2]), p=xr.DataArray([1e5, 2e5, 3e5], dims="z"))
    assert state.T.sizes == {"run": 2, "z": 3}


@pytest.mark.parametrize(
    ("name", "value", "unit", "si"),
    [
        ("T", 25, "degC", 298.15),
        ("T", 77, "degree_Fahrenheit", 298.15),
        ("T", 25, "degrees_C", 298.15),
        ("rho", 20, "g L-1", 20),
        ("rho_molar", 0.4, "kmol m**-3", 400),
        ("h", 480, "kilojoule / kilogram", 4.8e5),
        ("s", 2.2, "kJ kg-1 K-1", 2200),
        ("Q", 25, "percent", 0.25),
    ],
)
@pytest.mark.parametrize("labelled", ["pandas", "xarray", "dask in xarray"])
def test_a_units_attribute_is_converted(co2, labelled, name, value, unit, si):
    values = FORMS[labelled](np.full(5, value), None)
    values.attrs["units"] = unit
    assert_allclose(getattr(co2.state(p=1e6, **{name: values}), name), si, rtol=1e-10)


def test_results_are_read_back_with_their_attributes(co2):
    first = co2.state(T=xr.DataArray([300.0, 350.0], dims="x"), p=2e6)
    for name in ("rho", "h", "s", "u", "rho_molar", "h_molar", "s_molar", "u_molar"):
        assert_allclose(co2.state(p=first.p, **{name: getattr(first, name)}).T, first.T, rtol=1e-10)


# pint


def test_quantities_are_converted_and_results_belong_to_the_same_registry(co2):
    state = co2.state(T=Q_(77, "degF"), p=Q_(20, "bar"))
    assert state.cp.m_as("kJ/kg/K") == pytest.approx(
        PropsSI("C", "T", 298.15, "P", 2e6, "CO2") / 1e3, rel=1e-9
    )
    assert all(isinstance(getattr(state, name), Q_) for name in PROPERTIES)
    assert (state.phase, state.status) == ("gas", ms.Status.OK)


def test_the_units_of_results_obey_the_identities_between_them(co2):
    s = co2.state(T=Q_(350, "K"), p=Q_(8, "MPa"))
    saturated = co2.saturation(T=Q_(0, "degC"))
    pairs = [
        (s.u + s.p * s.v, s.h),
        (s.cp - s.cv, s.T * s.v * s.alpha_v**2 / s.kappa_T),
        (s.w**2, s.derivative("p", "rho", constant="s")),
        (s.joule_thomson, s.derivative("T", "p", constant="h")),
        (s.dp_drho * s.rho * s.kappa_T, s.Z / s.Z),
        (s.derivative("Z", "T", constant="p"), s.Z * (s.alpha_v - 1 / s.T)),
        (s.h * s.molar_mass, s.h_molar),
        (
            saturated.dp_dT,
            saturated.h_vaporization / (saturated.T * (saturated.vapor.v - saturated.liquid.v)),
        ),
    ]
    for one, other in pairs:
        assert (one / other).m_as("") == pytest.approx(1, rel=1e-8)


def test_the_triple_point_in_celsius_is_in_range():
    assert ms.model("water").saturation(T=Q_(0.01, "degC")).p.m_as("Pa") == pytest.approx(611.655, abs=1e-3)


def test_a_series_beside_a_quantity_names_its_unit(co2):
    assert co2.state(T=pd.Series([300.0]), p=Q_(1, "bar")).rho.attrs["units"] == "kg/m3"


def test_columns_of_pint_pandas_give_such_columns(co2):
    pytest.importorskip("pint_pandas")
    state = co2.state(T=pd.Series([25.0, 35.0], [4, 2], "pint[degC]"), p=1e5)
    assert state.T.pint.to("K").pint.magnitude.to_dict() == {4: 298.15, 2: 308.15}


# Dask


@pytest.mark.parametrize("lazy", [name for name in FORMS if "dask" in name])
def test_nothing_is_computed_until_it_is_asked_for(model, lazy, computations):
    values = FORMS[lazy](np.linspace(280, 300, 5), "K")
    state = model.state(T=values, p=1e5, near={"T": values})
    results = [state.h, state.phase, state.status, state[1:].rho, state[0].w, model.saturation(T=values).p]
    results += [phase.x for phase in getattr(state, "phases", ())]
    assert "lazy" in repr(state)
    assert "lazy" in state._repr_html_()
    assert all(map(dask.is_dask_collection, results))
    assert not computations
    state.to_frame()
    assert len(computations) == 1


def test_properties_that_are_computed_together_share_their_flashes(co2, monkeypatch):
    state = co2.state(T=da.linspace(280, 400, 1200, chunks=400), p=1e5)
    flashes, flash = [], ms.Model._flash
    monkeypatch.setattr(ms.Model, "_flash", lambda *a, **k: flashes.append(1) or flash(*a, **k))
    dask.compute(state.h, state.rho, state.w)
    assert len(flashes) == 3


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 5), st.integers(1, 5), st.integers(1, 3))
def test_chunks_need_not_agree(co2, rows, other_rows, columns):
    temperatures, pressures = np.linspace(280, 400, 5)[:, None], np.linspace(1e5, 9e6, 15).reshape(5, 3)
    state = co2.state(T=da.from_array(temperatures, rows), p=da.from_array(pressures, (other_rows, columns)))
    assert_array_equal(state.rho.compute(), co2.state(T=temperatures, p=pressures).rho)


def test_chunks_may_have_unknown_sizes(co2):
    temperatures = da.from_array(T, 2)
    assert co2.state(T=temperatures[temperatures < 320], p=1e5).T.compute().tolist() == [280, 300]


def test_no_library_is_imported_unasked():
    script = """
import sys, numpy as np, massieu as ms
model = ms.model("CO2", "pr")
model.state(T=np.float32(300), p=[1e5, 2e5], near={"T": 300})._repr_html_()
model._repr_html_()
assert not {"pandas", "xarray", "pint", "dask", "distributed"} & sys.modules.keys()
sys.modules["pandas"] = None
try:
    model.state(T=300.0, p=1e5).to_frame()
except ms.MassieuError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "pip install 'massieu[pandas]'" in done.stdout


def test_the_same_lazy_call_has_the_same_name():
    def lazy(p, name="reference"):
        return ms.model("CO2", name).state(T=da.from_array(np.array([300.0, 320.0]), 1), p=p)

    assert lazy(1e6).rho.name == lazy(1e6).rho.name
    assert len({lazy(1e6).rho.name, lazy(1e6).h.name, lazy(2e6).rho.name, lazy(1e6, "pr").rho.name}) == 4
