"""Beyond its range an equation may have cv < 0, which only its bare evaluation returns."""

import numpy as np
import pytest

import massieu as ms


@pytest.mark.parametrize("phase", [None, "liquid", "gas"])
@pytest.mark.parametrize("name", ["CO2", "nitrogen", "R152a"])
def test_no_pair_gives_a_negative_cv(name, phase):
    model = ms.model(name)
    T = np.geomspace(0.2 * model.T_min, 20 * model.T_max, 30)[:, None]
    rho = np.geomspace(1e-3, 4, 30) * model.critical_point.rho
    bare = model.state(T=T, rho=rho, phase="single", extrapolate=True, errors="nan")
    unstable = bare[bare.cv < 0]
    assert len(unstable)
    for pair in [("T", "p"), ("T", "rho"), ("T", "s"), ("p", "h"), ("p", "rho")]:
        given = {key: getattr(unstable, key) for key in pair}
        assert not (model.state(**given, phase=phase, extrapolate=True, errors="nan").cv <= 0).any()
        first = {key: values[0] for key, values in given.items()}
        assert not model.state(**first, phase=phase, extrapolate=True, errors="nan").cv <= 0


@pytest.mark.parametrize("given", [{"p": 1e5}, {"Q": 0.0}])
def test_the_refusal_names_its_cause_and_no_useless_option(given):
    with pytest.raises(ms.OutOfRangeError, match="cv < 0"):
        ms.model("CO2").state(T=80.0, **given, extrapolate=True)
    with pytest.raises(ms.OutOfRangeError) as refusal:
        ms.model("CO2").state(T=80.0, **given)
    assert "extrapolate" not in str(refusal.value)
