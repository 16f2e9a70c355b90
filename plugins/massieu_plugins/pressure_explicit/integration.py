"""The Helmholtz energy of a pressure-explicit equation (Span 2000, Sect. 3.1.2.1).

Z - 1 = sum of n tau^t delta^d exp(-gamma delta^2),    alphar = integral of (Z - 1)/delta from 0 to delta
"""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

import massieu as ms

MAX_DENSITY_EXPONENT = 30
SERIES_BELOW = 0.01  # in gamma delta^2
SERIES_LENGTH = 7
ROUNDING = 16 * np.finfo(float).eps

Members = list[tuple[Any, Any]]  # n and d of the terms in one summand


def pressure_explicit(tau: Any, delta: Any, n: Any, t: Any, d: Any, gamma: Any = 0.0) -> Any:
    """alphar for Z - 1 = sum of n tau^t delta^d exp(-gamma delta^2); d is even where gamma is not 0.

    In a fit any parameter may be traced, except the d of an exponential term.
    """
    rows = _rows(_checked(n, t, d, gamma))
    decaying = [[] if _is_zero(gamma) else members for _, gamma, _, members in rows]
    highest = max((int(d) for members in decaying for _, d in members), default=2) // 2
    amplitude = [
        sum(n / d for n, d in members) if _is_zero(gamma) else 0.0  # Eq. 3.32
        for _, gamma, _, members in rows
    ]
    row_t, row_gamma, row_d = (_stacked([row[k] for row in rows]) for k in range(3))
    each = [(members, row[1], highest) for members, row in zip(decaying, rows, strict=True)]
    closed, series = _stacked([_closed(*one) for one in each]), _stacked([_series(*one) for one in each])

    x = row_gamma * delta**2
    powers = delta ** (2 * np.arange(highest + SERIES_LENGTH))
    dense = closed[:, 0] - np.exp(-x) * np.dot(closed, powers[:highest])
    integral = _stacked(amplitude) * delta**row_d + np.where(x < SERIES_BELOW, np.dot(series, powers), dense)
    # A traced gamma cannot be refused, so a fit learns from the NaN that it must not be negative.
    return tau**row_t * (integral + np.where(row_gamma < 0, np.nan, 0.0))


def _closed(members: Members, gamma: Any, highest: int) -> list[Any]:
    """The coefficients of delta^(2 j) exp(-x) in Eq. 3.34.

    With x = gamma delta^2 and m = d/2 - 1, a term's integral is
    n m!/(2 gamma^(m + 1)) [1 - exp(-x) (1 + x + ... + x^m/m!)].
    """
    total: list[Any] = [0.0] * highest
    for n, d in members:
        m = int(d) // 2 - 1
        for j in range(m + 1):
            total[j] += n * math.factorial(m) / math.factorial(j) * gamma ** (j - m - 1) / 2
    return total


def _series(members: Members, gamma: Any, highest: int) -> list[Any]:
    """The coefficients of delta^(2 j) in the power series, which serves where the bracket cancels."""
    parts: list[list[Any]] = [[] for _ in range(highest + SERIES_LENGTH)]
    for n, d in members:
        for j in range(SERIES_LENGTH):
            power = int(d) // 2 + j
            parts[power].append(n * (-gamma) ** j / math.factorial(j) / (2 * power))
    # In the BWR equation the terms in delta^4 cancel too, and their rounding error would outweigh the third
    # and fourth derivatives.
    return [
        0.0 if _is_plain(total := sum(part)) and abs(total) < ROUNDING * sum(map(abs, part)) else total
        for part in parts
    ]


def _rows(terms: list[tuple[Any, ...]]) -> list[tuple[Any, Any, Any, Members]]:
    """t, gamma, the polynomial d and the members of each summand. Exponential terms share one if they can."""
    shared: dict[tuple[Any, Any, Any], Members] = {}
    traced = []
    for n, t, d, gamma in terms:
        key = t, gamma, d if _is_zero(gamma) else 0.0
        if all(map(_is_plain, key)):
            shared.setdefault(key, []).append((n, d))
        else:
            traced.append((*key, [(n, d)]))
    return [(*key, shared[key]) for key in sorted(shared)] + traced


def _is_plain(value: Any) -> bool:
    return isinstance(value, numbers.Real)


def _is_zero(value: Any) -> bool:
    return _is_plain(value) and value == 0


def _stacked(items: list[Any]) -> Any:
    """A list, or a list of lists, as an array; a traced one if any item is traced."""
    flat = (value for item in items for value in (item if isinstance(item, list) else [item]))
    traced = next((value for value in flat if not _is_plain(value)), None)
    return np.array(items, dtype=float) if traced is None else 0 * traced + items


def _listed(parameter: Any) -> list[Any]:
    traced: Any = parameter if isinstance(parameter, np.lib.mixins.NDArrayOperatorsMixin) else None
    if traced is not None:
        return list(traced) if np.ndim(traced) else [traced]
    array = np.atleast_1d(np.asarray(parameter, dtype=float))
    if array.ndim > 1:
        raise ValueError
    return list(array)


def _checked(*parameters: Any) -> list[tuple[Any, ...]]:
    """n, t, d and gamma of each term."""
    try:
        columns = [_listed(parameter) for parameter in parameters]
        (count,) = np.broadcast_shapes(*map(len, columns))
    except (TypeError, ValueError):
        raise ms.InvalidInputError("n, t, d and gamma must be lists of numbers, of one length") from None
    terms = list(zip(*(column * count if len(column) == 1 else column for column in columns), strict=True))
    if any(_is_plain(d) and not 0 < d <= MAX_DENSITY_EXPONENT for _, _, d, _ in terms):
        raise ms.InvalidInputError(
            f"the density exponents of Z - 1 must be above 0 and at most {MAX_DENSITY_EXPONENT}"
        )
    if any(_is_plain(gamma) and gamma < 0 for *_, gamma in terms):
        raise ms.InvalidInputError("gamma must not be negative")
    if any(not _is_zero(gamma) and not (_is_plain(d) and d % 2 == 0) for _, _, d, gamma in terms):
        raise ms.InvalidInputError(
            "an exponential term can be integrated only if its density exponent is even in Z, so odd in p"
        )
    return terms
