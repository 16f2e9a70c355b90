"""What the pure, piecewise and mixture models share: their base classes, and the one `solve`."""

import inspect
import pickle

import numpy as np
import pytest

import massieu as ms
from massieu._mixture.solving import MixtureProblem
from massieu._pure.one_fluid import OneFluidModel, OneFluidProblem
from massieu.coolprop import PropsSI

KINDS = {
    "pure": ("water", "pr"),
    "piecewise": ("water", "if97"),
    "mixture": ({"methane": 0.9, "ethane": 0.1}, "pr"),
}


@pytest.fixture(params=KINDS)
def model(request):
    return ms.model(*KINDS[request.param])


class Argon(ms.Model):
    def __init__(self):
        super().__init__("argon", ms.model("argon", "pr").equation, "mine")
        self.x = "an attribute of the user's"


class Nitrogen(ms.Model):
    def __init__(self):
        ms.Model.__init__(self, "nitrogen", ms.model("nitrogen", "pr").equation)

    def spinodal(self, T):
        return ms.Model.spinodal(self, T).liquid


def test_every_kind_is_a_model_with_states(model):
    state = model.state(T=400.0, p=1e5)
    assert isinstance(model, ms.Model)
    assert all(isinstance(each, ms.State) for each in (state, *state.phases))
    assert pickle.loads(pickle.dumps(state)).model == model


def test_the_bases_are_abstract_and_model_still_makes_a_pure_one():
    assert inspect.isabstract(ms.Model)
    assert inspect.isabstract(ms.State)
    assert list(inspect.signature(ms.Model).parameters) == [
        "fluid",
        "equation",
        "name",
        "reference_state",
        "transport",
    ]
    known = ms.model("argon", "pr")
    assert ms.Model("argon", known.equation, "pr") == known


def test_a_subclass_of_model_is_a_pure_model():
    assert Argon().state(T=300.0, p=1e6).rho == ms.model("argon", "pr").state(T=300.0, p=1e6).rho
    assert pickle.loads(pickle.dumps(Argon())) == Argon()
    assert Nitrogen().spinodal(100.0).p == ms.model("nitrogen", "pr").spinodal(100.0).liquid.p


@pytest.mark.parametrize(
    ("kind", "words"), [("piecewise", "made of regions"), ("mixture", "for pure fluids")]
)
@pytest.mark.parametrize(
    ("method", "arguments"), [("spinodal", [300]), ("alphar", [1, 1]), ("alpha0", [1, 1])]
)
def test_a_kind_says_why_it_does_not_offer_something(kind, words, method, arguments):
    with pytest.raises(ms.InvalidInputError, match=words):
        getattr(ms.model(*KINDS[kind]), method)(*arguments)


@pytest.fixture
def gives_up(monkeypatch):
    """Lets the flashes within the range, or those beyond it, end as not converged."""

    def patch(*where):
        monkeypatch.setattr(OneFluidModel, "_few_states", lambda *arguments: None)
        for problem in (OneFluidProblem, MixtureProblem):

            def flash(self, extrapolated, chosen=None, right=problem.flash):
                solved, status = right(self, extrapolated, chosen)
                if ("beyond" if extrapolated else "within") in where:
                    solved[0][:], status[:] = np.nan, ms.Status.NOT_CONVERGED
                return solved, status

            monkeypatch.setattr(problem, "flash", flash)

    return patch


@pytest.mark.parametrize("extrapolate", [False, True])
def test_a_solver_that_gave_up_is_reported_as_that(model, gives_up, extrapolate):
    gives_up("within", "beyond")
    with pytest.raises(ms.ConvergenceError, match=r"did not converge.*may exist") as caught:
        model.state(T=[400.0], p=1e5, extrapolate=extrapolate)
    assert "no state" not in str(caught.value)
    assert "range" not in str(caught.value)
    states = model.state(T=[400.0], p=1e5, extrapolate=extrapolate, errors="nan")
    assert states.status[0] == ms.Status.NOT_CONVERGED
    assert "NOT_CONVERGED" in states._repr_html_()


def test_a_state_within_the_range_is_not_called_out_of_range_when_the_solver_gave_up(model, gives_up):
    h = model.state(T=400.0, p=1e5).h
    gives_up("within")
    assert model.state(p=[1e5], h=h, errors="nan").status[0] == ms.Status.NOT_CONVERGED
    assert model.state(p=[1e5], h=h, extrapolate=True).T[0] == pytest.approx(400.0, rel=1e-9)


def test_a_state_found_beyond_the_range_is_out_of_range_although_the_solver_gave_up(gives_up):
    model = ms.model("water", "pr")
    h = model.state(T=1.5 * model.T_max, p=1e5, extrapolate=True).h
    gives_up("within")
    with pytest.raises(ms.OutOfRangeError, match="it would lie at"):
        model.state(p=[1e5], h=h)


def test_finding_nothing_beyond_the_range_does_not_prove_that_there_is_no_state(model, gives_up):
    gives_up("within")
    assert model.state(T=[700.0], Q=0.5, extrapolate=True, errors="nan").status[0] == ms.Status.NOT_CONVERGED


def test_giving_up_beyond_the_range_leaves_no_such_state_as_it_is(gives_up):
    gives_up("beyond")
    assert ms.model("water", "pr").state(T=[700.0], Q=0.5, errors="nan").status[0] == ms.Status.NO_SUCH_STATE


def test_batches_and_coolprop_calls_report_a_solver_that_gave_up(gives_up, tmp_path):
    gives_up("within", "beyond")
    path = tmp_path / "states.csv"
    path.write_text("T,p\n400,100000\n")
    assert "not converge" in str(
        ms.batch(ms.model("water", "pr"), path, ["rho"], tmp_path / "out.csv").faults[0]
    )
    with pytest.raises(ValueError, match="did not converge"):
        PropsSI("D", "T", 400.0, "Q", 0.5, "HEOS::Methane[0.5]&Ethane[0.5]")
