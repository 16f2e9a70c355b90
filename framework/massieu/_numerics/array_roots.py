"""Many bracketed roots at once. (Importing scipy's would take longer than preparing a model.)"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from massieu._numerics.roots import MAX_STEPS, RESOLUTION

Array = NDArray[np.float64]

PATIENCE = 4  # steps within which the bracket has to halve


def bracketed_root(function: Callable[[Array], Array], low: ArrayLike, high: ArrayLike) -> Array:
    """The Illinois method, to rounding, with a bisection where it stalls."""
    a, b = (np.array(end, dtype=float) for end in np.broadcast_arrays(low, high))
    fa, fb = function(a), function(b)
    width = abs(b - a)
    for iteration in range(MAX_STEPS):
        unfinished = (abs(b - a) > RESOLUTION * abs(b)) & (fb != 0)
        if not unfinished.any():
            break
        t = b - fb * (b - a) / (fb - fa)
        useful = (t - a) * (t - b) < 0
        if iteration % PATIENCE == PATIENCE - 1:
            useful &= abs(b - a) < 0.5 * width
            width = abs(b - a)
        t = np.where(unfinished, np.where(useful, t, 0.5 * (a + b)), b)
        f = function(t)
        crossed = (f > 0) != (fb > 0)
        a, fa, b, fb = np.where(crossed, b, a), np.where(crossed, fb, 0.5 * fa), t, f
    return b


def bisect(holds: Callable[[Array], NDArray[np.bool_]], good: ArrayLike, bad: ArrayLike, steps: int) -> Array:
    """The last value on the way from `good` to `bad` for which a condition holds."""
    good, bad = np.broadcast_arrays(good, bad)
    for _ in range(steps):
        middle = 0.5 * (good + bad)
        fine = holds(middle)
        good, bad = np.where(fine, middle, good), np.where(fine, bad, middle)
    return np.asarray(good, dtype=float)
