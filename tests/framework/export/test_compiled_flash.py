"""`Model.compiled`, within numba's code and from Python."""

import copy
import gc
import pickle
import sys

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms

pytestmark = pytest.mark.xdist_group("export")
FIELD_COUNT = len(ms.CompiledState._fields) - 1


@numba.njit(parallel=True)
def all_states(flash, a, b, x):
    """x has the components along its first axis, so that a composition is not contiguous."""
    numbers, status = np.empty((len(a), FIELD_COUNT)), np.empty(len(a), np.int64)
    for i in numba.prange(len(a)):
        state = flash(a[i], b[i], x[:, i])
        numbers[i], status[i] = state[:FIELD_COUNT], state.status
    return numbers, status


@pytest.mark.parametrize("name", ["R32", "pseudo-pure", "water", "outside", "cubic mixture", "natural gas"])
def test_prange_gives_pythons_states(models, checks, name):
    model = models[name]
    for job in checks.jobs_for(0, model, 100, seed=1):
        flash = model.compiled(*job.inputs, phase=job.phase, extrapolate=job.extrapolate)
        a, b = job.inputs.values()
        numbers, status = all_states(
            flash, a, b, np.array(np.ones((len(a), 1)) if job.x is None else job.x).T.copy()
        )
        found = np.rec.fromarrays([*numbers.T, status], dtype=checks.STATE)
        assert max(each.max() for each in checks.deviations(found, checks.from_python(job)).values()) <= 1e-12


def test_a_flash_is_a_constant_of_the_code_that_outlives_its_name(models):
    def compiled():
        pure, mixed = models["CO2"].compiled("h", "p"), models["cubic mixture"].compiled("T", "p")

        @numba.njit
        def call(p):
            is_ok = pure(5e5, p).status == ms.Status.OK
            return (
                is_ok,
                pure(5e5, p).viscosity,
                mixed(300, p),
                mixed(300, p, (1, 0.0)).rho,
                mixed(300, p, (1,)).status,
            )

        call(1e6)
        return call.overloads[(numba.float64,)].entry_point

    call = compiled()
    gc.collect()
    is_ok, viscosity, state, methane, status = call(2e6)
    mixture = models["cubic mixture"]
    assert (is_ok, viscosity) == (True, models["CO2"].state(h=5e5, p=2e6).viscosity)
    assert isinstance(state, ms.CompiledState)
    assert (state.rho, methane) == (
        mixture.state(T=300, p=2e6).rho,
        mixture.state(T=300, p=2e6, x=[1, 0]).rho,
    )
    assert status == ms.Status.INVALID_INPUT


def test_fields_that_are_not_read_are_not_computed(models):
    def calls(function):
        function(models["CO2"].compiled("p", "h"))
        (code,) = function.inspect_llvm().values()
        return code.split("\n}\n")[0].count("call i64 %")

    assert (
        calls(numba.njit(lambda flash: flash(2e6, 5e5).viscosity))
        == calls(numba.njit(lambda flash: flash(2e6, 5e5).T)) + 1
        == 3
    )


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.floats(), st.floats(), st.sampled_from([("p", "h"), ("rho", "u"), ("T", "Q"), ("h", "s")]))
def test_no_number_raises(models, a, b, pair):
    state = models["CO2"].compiled(*pair)(a, b)
    assert state.status is models["CO2"].state(**dict(zip(pair, (a, b), strict=True)), errors="nan").status
    assert np.isfinite(state.T) if state.status is ms.Status.OK else np.isnan(state[:-1]).all()


def test_a_retrograde_dew_point_is_picked(models):
    gas, T = models["cubic mixture"], 292.0
    with pytest.raises(ms.AmbiguousStateError) as caught:
        gas.state(T=T, Q=1)
    assert gas.compiled("T", "Q")(T, 1).status is ms.Status.AMBIGUOUS
    picked = [gas.compiled("T", "Q", pick=pick)(T, 1).p for pick in ("lowest", "highest")]
    assert picked == [state.p for state in caught.value.states]


def test_it_is_pickled_with_its_options(models):
    flash = models["CO2"].compiled("T", "p", phase="liquid", transport=False)
    for other in (pickle.loads(pickle.dumps(flash)), copy.deepcopy(flash)):
        assert other(280, 4e6).rho == models["CO2"].state(T=280, p=4e6, phase="liquid").rho
        assert np.isnan(other(280, 4e6).viscosity)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("p", "H2"), {}, "unknown input"),
        (("p", 3), {}, "unknown input"),
        (("p", "p"), {}, "given twice"),
        (("h", "h_molar"), {}, "same variable"),
        (("p", "Q"), {"phase": "gas"}, "fixes the phase"),
        (("p", "h"), {"pick": "first"}, "pick must be one of"),
    ],
)
def test_wrong_arguments_are_refused(arguments, options, message):
    with pytest.raises(ms.MassieuError, match=message):
        ms.model("CO2").compiled(*arguments, **options)


def test_wrong_calls_are_refused(models):
    flash = models["CO2"].compiled("p", "h")
    with pytest.raises(ms.InvalidInputError, match="takes two numbers"):
        flash([1e5, 2e5], 5e5)
    with pytest.raises(numba.TypingError, match="takes two numbers"):
        numba.njit(lambda a: flash(a, a))(np.ones(2))
    with pytest.raises(ms.InvalidInputError, match="ideal-gas heat capacity"):
        next(model for model in models.values() if model._without_cp0).compiled("p", "h")


@pytest.mark.parametrize("phase", [None, "liquid", "single"])
@pytest.mark.parametrize("pair", [("T", "p"), ("T", "rho"), ("p", "h")])
def test_a_negative_cv_beyond_the_range_is_refused_as_in_python(models, pair, phase):
    model = models["CO2"]
    T, rho = np.geomspace(0.2 * model.T_min, model.T_min, 12)[:, None], np.linspace(1200, 1900, 12)
    bare = model.state(T=T, rho=rho, phase="single", extrapolate=True, errors="nan")
    given = {name: getattr(bare[bare.cv < 0], name) for name in pair}
    assert len(given[pair[0]])
    for extrapolate in (False, True):
        flash = model.compiled(*pair, phase=phase, extrapolate=extrapolate)
        expected = model.state(**given, phase=phase, extrapolate=extrapolate, errors="nan")
        assert [flash(a, b).status for a, b in zip(*given.values(), strict=True)] == list(expected.status)


def test_a_global_flash_works_in_the_first_function_that_a_process_compiles(models, run):
    program = (
        "import numba, massieu; flash = massieu.model('CO2').compiled('p', 'h', transport=False); "
        "print(numba.njit(lambda p: flash(p, 5e5).T)(2e6))"
    )
    assert float(run(sys.executable, "-c", program)) == models["CO2"].state(p=2e6, h=5e5).T
