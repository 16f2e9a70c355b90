"""The memory of a large result serves the next one, but never while any part of it is still in use."""

import mmap

import numpy as np
import pytest

import massieu as ms
from massieu._core import large_arrays


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr(large_arrays, "LARGE", 1000)
    monkeypatch.setattr(large_arrays, "PART", 300)


def states(T):
    return ms.model("nitrogen").state(T=np.linspace(T, T + 50, 2000).reshape(40, 50), p=1e6)


def test_a_slice_of_a_result_outlives_its_state_and_later_calls():
    kept = states(300.0).T[3, 5:9]
    expected = kept.copy()
    for T in (400.0, 500.0, 600.0):
        assert not np.shares_memory(states(T)._point, kept)
    np.testing.assert_array_equal(kept, expected)


@pytest.mark.skipif(not hasattr(mmap, "MADV_FREE"), reason="the system cannot mark pages as free")
def test_freed_memory_is_used_again_and_little_is_kept():
    states(300.0)
    spares = list(large_arrays._spare)
    again = states(400.0)
    assert any(np.shares_memory(again._point, np.frombuffer(pages)) for pages in spares)
    assert again.T[0, 0] == 400.0
    several = [states(300.0) for _ in range(5)]
    del several
    assert len(large_arrays._spare) == 2


def test_the_speed_of_sound_in_parts_is_that_of_each_state():
    found = states(300.0)
    assert found.w.shape == (40, 50)
    assert found.w[:, 7].tolist() == [state.w for state in found[:, 7]]
    np.testing.assert_allclose(found.w**2, found.gamma * found.dp_drho, rtol=1e-13)
