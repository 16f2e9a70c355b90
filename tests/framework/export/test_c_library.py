"""An exported library gives Python's results. benchmarks/export_sweep.py checks that on more states."""

import ctypes
import re
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import massieu as ms
from massieu._core.inputs import PHASES
from massieu._export import c_interface, layout

pytestmark = pytest.mark.xdist_group("export")
HERE = Path(__file__).parent
MODEL_COUNT = 9
MISTAKES = ("NO_MODEL", "NULL_POINTER", "INVALID_CALL", "NO_WORKSPACE", "NO_HEAT_CAPACITY")
OPTIONS = ("EXTRAPOLATE", "LOWEST", "HIGHEST", "NO_TRANSPORT", "NO_DERIVATIVES", "MASS_FRACTIONS")
CONSTANTS = {
    **{name.upper(): k for k, name in enumerate(layout.INPUTS, 1)},
    **{status.name: status.value for status in ms.Status},
    **{name.upper(): value for name, value in PHASES.items() if name},
    **{name: getattr(layout, name) for name in (*MISTAKES, *OPTIONS)},
}
T, P, RHO, H, S, Q = map(CONSTANTS.get, ("T", "P", "RHO", "H", "S", "Q"))


@pytest.fixture(scope="module")
def replay(checks, library):
    return checks.build_replay(library)


@pytest.fixture(scope="module")
def c(library):
    """The shared library, with the header's prototypes."""
    (path,) = (path for path in (library / "lib").iterdir() if path.suffix in (".so", ".dylib", ".dll"))
    shared = ctypes.CDLL(str(path))
    kinds = {"ptr": ctypes.c_void_p, "double": ctypes.c_double, "i32": ctypes.c_int, "i64": ctypes.c_size_t}
    for name, result, parameters in c_interface.prototypes():
        function = getattr(shared, f"massieu_{name}")
        function.restype, function.argtypes = kinds[result], [kinds[kind] for kind in parameters]
    return shared


@pytest.fixture
def states(checks):
    """Two of them, and their addresses."""
    both = np.zeros(2, checks.STATE).view(np.recarray)
    return both, both.ctypes.data, both[1:].ctypes.data


@pytest.fixture
def mixture(c):
    model = c.massieu_find(b"cubic mixture", b"pr")
    work = ctypes.create_string_buffer(c.massieu_workspace_size(model))
    assert c.massieu_prepare_workspace(model, work, len(work)) == 0
    return model, work


@pytest.mark.parametrize("index", range(MODEL_COUNT))
def test_every_field_from_every_pair_is_pythons_and_the_same_in_arrays_and_threads(
    index, models, checks, library, replay
):
    assert len(models) == MODEL_COUNT
    model = list(models.values())[index]
    jobs = list(checks.jobs_for(index, model, 150 if isinstance(model, ms.MixtureModel) else 600))
    found = np.concatenate(checks.from_c([replay], library, jobs))
    expected = np.concatenate([checks.from_python(job) for job in jobs])
    assert (expected["status"] == 0).mean() > 0.3
    assert {
        name: each.max() for name, each in checks.deviations(found, expected).items() if each.max() > 1e-12
    } == {}
    again = np.concatenate(checks.from_c([replay], library, jobs, threads=8, as_array=True))
    assert not any(each.any() for each in checks.deviations(again, found).values())


@pytest.fixture(scope="module")
def guards(library, tool, run):
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", f"-I{library / 'include'}"]
    run(tool("cc"), *flags, HERE / "guards.c", library / "lib/libmassieu.a", "-lm", "-o", library / "guards")
    return library / "guards"


def test_mistakes_give_a_status_and_floating_point_traps_stay_quiet(guards, run):
    assert run(guards, env={}) == ""


def test_it_is_clean_under_valgrind(models, checks, library, replay, tool):
    valgrind = [tool("valgrind"), "-q", "--error-exitcode=9", "--leak-check=full"]
    jobs = [
        job._replace(
            inputs={name: values[:2] for name, values in job.inputs.items()},
            x=job.x if job.x is None else job.x[:2],
        )
        for index, (name, model) in enumerate(models.items())
        if name in ("R32", "water", "cubic mixture")
        for job in checks.jobs_for(index, model, 200)
    ]
    found = np.concatenate(checks.from_c([*valgrind, replay], library, jobs))
    assert (found["status"] == 0).mean() > 0.5


@pytest.mark.parametrize("name", ["massieu.h", "massieu.f90"])
def test_the_constants_are_those_of_the_solvers(name):
    listed = re.findall(r"MASSIEU_(\w+) = (\d+)", c_interface.shipped(name))
    assert {name: int(value) for name, value in listed} == CONSTANTS


def test_the_headers_state_has_the_fields_of_the_solvers():
    body = re.search(r"struct massieu_state \{(.*?)\}", c_interface.shipped("massieu.h"), re.DOTALL)[1]
    assert tuple(re.findall(r"^    (?:double|int) (\w+);", body, re.MULTILINE)) == ms.CompiledState._fields


def test_the_header_suits_cpp(library, tool, run):
    run(
        tool("c++"),
        "-x",
        "c++",
        "-fsyntax-only",
        "-Wall",
        "-pedantic",
        "-Werror",
        library / "include/massieu.h",
    )


def test_saturation_is_coolprops(c, states):
    both, liquid, vapor = states
    assert c.massieu_saturation(c.massieu_find(b"carbondioxide", b"reference"), T, 280.0, liquid, vapor) == 0
    for name, key in (("p", "P"), ("rho", "D"), ("w", "A"), ("viscosity", "V"), ("surface_tension", "I")):
        assert both[name] == pytest.approx(PropsSI(key, "T", 280, "Q", [0, 1], "CO2"), rel=1e-6)


@pytest.mark.parametrize("h", [3e5, 5e5], ids=["two phases", "gas"])
@pytest.mark.parametrize("names", [("T", "p", "h"), ("s_molar", "rho_molar", "u"), ("h", "s", "p")])
def test_any_derivative(c, models, states, names, h):
    model, value = c.massieu_find(b"CO2", b"reference"), ctypes.c_double()
    assert c.massieu_flash_with(model, P, 2e6, H, h, layout.NO_TRANSPORT, states[1]) == 0
    assert (
        c.massieu_derivative(model, states[1], *(CONSTANTS[n.upper()] for n in names), ctypes.byref(value))
        == 0
    )
    expected = models["CO2"].state(p=2e6, h=h).derivative(*names[:2], constant=names[2])
    assert value.value == pytest.approx(expected, rel=1e-12)


def test_options_leave_out_what_they_name(c, states):
    (state, other), first, second = states
    model = c.massieu_find(b"CO2", b"reference")
    c.massieu_flash_with(model, T, 300.0, P, 1e6, layout.NO_TRANSPORT, first)
    c.massieu_flash_with(model, T, 300.0, P, 1e6, layout.NO_DERIVATIVES, second)
    assert np.isnan([state.viscosity, state.conductivity, other.cv, other.dp_drho_s]).all()
    assert state.dp_drho_s == pytest.approx(other.w**2)
    assert other.viscosity > 0


def test_the_lowest_or_the_highest_of_several_states_is_picked(c, models, states):
    with pytest.raises(ms.AmbiguousStateError) as caught:
        models["water"].state(p=101325.0, rho=999.9)
    water, (both, first, second) = c.massieu_find(b"H2O", b"if97"), states
    assert c.massieu_flash(water, P, 101325.0, RHO, 999.9, first) == ms.Status.AMBIGUOUS
    assert c.massieu_flash_with(water, P, 101325.0, RHO, 999.9, layout.LOWEST, first) == 0
    assert c.massieu_flash_with(water, P, 101325.0, RHO, 999.9, layout.HIGHEST, second) == 0
    assert list(both["T"]) == [state.T for state in caught.value.states]


@pytest.mark.parametrize("basis", ["x", "x_mass"])
@pytest.mark.parametrize(("inputs", "count"), [({"p": 2e6}, 2), ({"p": 1e4}, 1), ({"Q": 0.0}, 2)])
def test_the_phases_of_a_mixture_are_pythons(c, models, mixture, states, basis, inputs, count):
    (model, work), ((state, _), address, _) = mixture, states
    x, fraction = np.array([40.0, 60.0]), ctypes.c_double()
    ((name, value),), options = inputs.items(), layout.MASS_FRACTIONS * (basis == "x_mass")
    expected = models["cubic mixture"].state(T=220.0, **inputs, **{basis: x}).phases
    given = T, 220.0, CONSTANTS[name.upper()], value
    assert c.massieu_mixture_flash(model, *given, x.ctypes.data, options, work, address) == 0
    assert c.massieu_phase_count(model, work) == len(expected) == count
    for k, phase in enumerate(expected):
        assert c.massieu_phase(model, k, options, work, ctypes.byref(fraction), x.ctypes.data, address) == 0
        share = phase.fraction_mass if options else phase.fraction
        assert [fraction.value, *x] == pytest.approx([share, *getattr(phase, basis)], rel=1e-12)
        for field in ("T", "p", "rho", "h", "s", "cp", "cv", "w", "dp_dT", "viscosity", "conductivity"):
            assert state[field] == pytest.approx(getattr(phase, field), rel=1e-12, abs=0)


def test_a_users_text_stays_text(c, models, library):
    (hostile,) = (name for name in models if "\n" in name)
    assert c.massieu_find(hostile.encode(), b"pr") == c.massieu_find(b"unheated", b"pr") is not None
    sources = (library / "share/massieu/SOURCES.txt").read_text(encoding="utf-8")
    assert hostile.replace("\n", " ") in sources
    read_by_compilers = [*(library / "include").iterdir(), *(library / "lib/cmake/massieu").iterdir()]
    assert not any("${X}" in path.read_text(encoding="utf-8") for path in read_by_compilers)


def test_the_sources_and_licences_go_with_it(models, library):
    shared = {
        path.name: " ".join(path.read_text("utf-8").split()) for path in (library / "share/massieu").iterdir()
    }
    assert "Permission is hereby granted" in shared["LICENSE"]
    assert "CoolProp" in shared["NOTICE"]
    cited = [model.equation.source for model in models.values()]
    cited += [ms.fluid("ethane").equations[0].source, models["CO2"].transport.viscosity.source]
    assert [
        source
        for source in cited
        if source.split()[-1:] and source.split()[-1][-8:] not in shared["SOURCES.txt"]
    ] == []
    assert "conductivity: NaN: it needs the ideal-gas heat capacity" in shared["SOURCES.txt"]


def test_every_call_of_the_fortran_module(models, checks, library, tool, run, tmp_path):
    sources = [library / "include/massieu.f90", HERE / "every_call.f90", library / "lib/libmassieu.a"]
    flags = ["-std=f2008", "-Wall", "-Werror", "-fcheck=bounds", "-ffpe-trap=invalid,zero,overflow"]
    run(tool("gfortran"), *flags, *sources, "-o", "program", cwd=tmp_path)
    *lines, texts = run(tmp_path / "program").splitlines()
    co2, gas = models["CO2"], models["cubic mixture"]
    both = {"T": [300.0, 320.0], "p": [1e6, 2e6]}
    state = checks.from_python(checks.Job(0, co2, both, None))[0]
    split, saturation = gas.state(T=220.0, p=2e6), gas.saturation(p=2e6)
    expected = [
        [1, 0, 1],
        list(state),
        [co2.state(T=300.0, p=1e6).derivative("T", "p", constant="h")],
        [*co2.state(**both).rho, np.nan],
        [*gas.x, gas.molar_mass, 2],
        [0],
        [split.Q, 2, split.phases[1].fraction, *split.phases[1].x, split.phases[1].rho],
        [saturation.liquid.T, saturation.vapor.T],
        gas.state(**both).rho,
        [layout.INVALID_CALL, layout.INVALID_CALL, layout.NO_WORKSPACE],
    ]
    for line, numbers in zip(lines, expected, strict=True):
        assert list(map(float, line.split())) == pytest.approx(numbers, rel=1e-12, abs=0, nan_ok=True)
    assert texts == f"pr|{gas.fluids[1].name}||{layout.MESSAGES[1]}"


@pytest.mark.parametrize(("language", "index"), [("c", 0), ("c", 1), ("fortran", 0)])
def test_the_manuals_programs_run(models, library, tool, run, tmp_path, language, index):
    page = (HERE.parents[2] / "docs/export.md").read_text(encoding="utf-8")
    program = re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)[index]
    source = tmp_path / ("main.c" if language == "c" else "main.f90")
    source.write_text(program.replace("methane&ethane", "cubic mixture"))
    compiler = [tool("cc")] if language == "c" else [tool("gfortran"), library / "include/massieu.f90"]
    run(*compiler, source, f"-I{library / 'include'}", library / "lib/libmassieu.a", "-lm", cwd=tmp_path)
    printed = run(tmp_path / "a.out")
    if index:
        assert printed.count("of the moles") == 2
    else:
        expected = models["R32"].state(p=2e6, h=5.6e5).T
        assert float(printed.split()[0]) == pytest.approx(expected, abs=0.005)
