"""Many roots at once of functions that are smooth only in pieces, and may jump across zero between two.

The function gives a record array with the fields `t` (the argument), `r` (the value, NaN if there is none),
`piece` (a label) and `tolerance` (of r), and with whatever else the caller wants to keep. A root comes back
as two such records: the same one twice, or those on either side of a jump.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from massieu._numerics.array_roots import Array

Samples = NDArray[Any]
Indices = NDArray[np.intp]
Border = Callable[[Samples, Samples], Array]
SAMPLE_FIELDS = [("t", float), ("r", float), ("piece", int), ("tolerance", float)]

RESOLUTION = 1e-11  # a bracket so narrow in t holds a jump
STUCK = 0.01  # of the bracket
MAX_STEPS = 150
PATIENCE = 5  # steps within which the bracket or the value has to shrink
# The scan locates the border of two pieces within this, and a possible double root within the second.
BORDER, NARROWEST = 1e-5, 1e-10
BLURRED = 1e-8  # in t and in r; noise may move a border so far, past a root at its foot
MAX_ROUNDS, COARSE_ROUNDS = 30, 2  # at first the slopes say too little of what happens at a border
OVERSHOOT = 2.0  # the scan suspects a root where this many times the neighbouring slope would reach zero


class Piecewise(NamedTuple):
    """`at(t, elements)` samples the functions. `border(a, b)` estimates the t at which two pieces meet."""

    at: Callable[[Array, Indices], Samples]
    border: Border | None = None


class _Brackets:
    """Side 0 has the negative values and side 1 the positive ones; each remembers its last two samples."""

    def __init__(self, function: Piecewise, first: Samples, elements: Indices, rising: Array) -> None:
        self.function, self.elements, self.rising = function, elements, rising
        self.ends = np.stack([first, first])
        self.t, self.r = np.full((2, 2, 2, len(first)), np.nan)  # by age, side and element
        self.piece = np.zeros((2, 2, len(first)), int)
        self.side = np.zeros(len(first), int)  # of the newest sample
        self.streak = np.zeros(len(first), int)  # how many in a row have fallen on that side
        self.t[0, 0], self.t[0, 1] = -np.inf, np.inf
        self.add(first, np.arange(len(first)))

    def add(self, new: Samples, k: Indices) -> None:
        r = new["r"] * self.rising[k]
        # Where the function has no value, it is walled off from the side on which it has had one.
        wall_above = np.isfinite(self.r[0, 0, k]) & ~np.isfinite(self.r[0, 1, k])
        side = np.where(np.isnan(r), wall_above, r > 0).astype(int)
        self.streak[k], self.side[k] = 1 + self.streak[k] * (side == self.side[k]), side
        for kept, value in ((self.t, new["t"]), (self.r, r), (self.piece, new["piece"])):
            kept[1, side, k], kept[0, side, k] = kept[0, side, k], value
        self.ends[side, k] = new

    def _secant(self, side: Indices, k: Indices) -> Array:
        """From one end, through the better of the samples that lie on its piece."""
        t, r, piece = self.t[0, side, k], self.r[0, side, k], self.piece[0, side, k]
        older, other = (
            np.where(self.piece[at] == piece, self.r[at], np.nan) for at in ((1, side, k), (0, 1 - side, k))
        )
        use_other = np.isnan(older) | (abs(other) < abs(older))
        t_partner = np.where(use_other, self.t[0, 1 - side, k], self.t[1, side, k])
        r_partner = np.where(use_other, other, older)
        return np.where(np.isfinite(r_partner), t - r * (t - t_partner) / (r - r_partner), np.nan)

    def _inside(self, k: Indices) -> Array:
        low, high = self.t[0][:, k]
        t = (low + high) / 2
        if self.function.border and (split := self.piece[0, 0, k] != self.piece[0, 1, k]).any():
            border = self.function.border(self.ends[0, k], self.ends[1, k])
            # The estimate errs by the square of the far end's distance. Once it has become the near end,
            # only a step of that size beyond it brings the far end closer.
            width, side = high - low, self.side[k]
            least = np.where(self.streak[k] > 2, width / 2, np.minimum(width / 4, width**2))
            least = np.maximum(least, RESOLUTION / 2)
            stuck = abs(border - np.where(side, high, low)) < STUCK * width
            beyond = np.where(side, high - least, low + least)
            border = np.where(stuck & (self.streak[k] > 1), beyond, border)
            near = split & (low - RESOLUTION < border) & (border < high + RESOLUTION)
            t = np.where(near, np.clip(border, low + RESOLUTION / 2, high - RESOLUTION / 2), t)
        for side in (1 - self.side[k], self.side[k]):
            secant = self._secant(side, k)
            t = np.where((low < secant) & (secant < high), secant, t)
        return t

    def _outwards(self, k: Indices, longest: float) -> Array:
        side = self.side[k]
        t, r, direction = self.t[0, side, k], self.r[0, side, k], 1 - 2 * side
        step = (self._secant(side, k) - t) * direction
        step = np.where(np.isnan(self.r[1, side, k]), abs(r), np.where(step > 0, step, longest))
        return t + direction * np.maximum(np.fmin(step, longest), RESOLUTION / 2)

    def close(self, low: Array, high: Array, longest: float) -> tuple[Samples, Samples]:
        k, last_width, last_r = np.arange(len(low)), np.full(len(low), np.inf), np.full(len(low), np.inf)
        for step in range(1, MAX_STEPS):
            side = self.side[k]
            t, size = self.t[0, side, k], abs(self.r[0, side, k])
            single = (size <= self.ends["tolerance"][side, k]) | (t == np.where(side, low[k], high[k]))
            self.ends[1 - side[single], k[single]] = self.ends[side[single], k[single]]
            width = self.t[0, 1, k] - self.t[0, 0, k]
            unfinished = ~single & (width > RESOLUTION)
            k, width, size = k[unfinished], width[unfinished], size[unfinished]
            if not k.size:
                break
            if (is_open := np.isinf(width)).any():
                t, longest = np.clip(self._outwards(k, longest), low[k], high[k]), 2 * longest
            if not is_open.all():
                inside = self._inside(k)
                if not step % PATIENCE:
                    stalled = ~((width < last_width[k] / 2) | (size < last_r[k] / 10))
                    inside = np.where(stalled, self.t[0][:, k].mean(axis=0), inside)
                    last_width[k], last_r[k] = width, np.fmin(size, last_r[k])
                t = np.where(is_open, t, inside) if is_open.any() else inside
            self.add(self.function.at(t, self.elements[k]), k)
        else:
            self.ends["r"][:, k] = np.nan
        return self.ends[0], self.ends[1]


@np.errstate(all="ignore")
def monotone_root(
    function: Piecewise, start: Array, low: Array, high: Array, *, rising: bool = True, longest: float
) -> tuple[Samples, Samples]:
    """Where there is no root between the limits, the sample at the nearer one.

    The first step takes the slope for 1 or -1, and is at most `longest`, which then doubles.
    """
    elements = np.arange(len(start))
    first = function.at(np.clip(start, low, high), elements)
    sign = np.full(len(start), 1.0 if rising else -1.0)
    return _Brackets(function, first, elements, sign).close(low, high, longest)


def _suspicious(samples: Samples, owner: Indices, coarse: bool) -> tuple[Indices, Indices]:
    """The intervals that may hide roots: a border of pieces, or a slope beside them that points to zero.

    Also the samples that touch zero as nearly as can be told, such as the foot of a jump.
    """
    t, r, piece = samples["t"], samples["r"], samples["piece"]
    width, joined, same = np.diff(t), owner[1:] == owner[:-1], piece[1:] == piece[:-1]
    slope = np.where(joined & same, np.diff(r) / width, np.nan)
    before, after = np.append(np.nan, slope[:-1]), np.append(slope[1:], np.nan)
    from_left, from_right = r[:-1] + OVERSHOOT * width * before, r[1:] - OVERSHOOT * width * after
    distance = np.minimum(abs(r[1:]), abs(r[:-1]))
    missed = abs(r) > samples["tolerance"]
    clear = (r[1:] * r[:-1] > 0) & missed[1:] & missed[:-1]
    turning = clear & ((from_left * r[:-1] < 0) | (from_right * r[1:] < 0))
    # A border is harmless where neither its jump nor the slopes on its two sides come near zero.
    harmless = clear & (
        distance > OVERSHOOT * (abs(np.diff(r)) + width * np.maximum(abs(before), abs(after)))
    )
    suspect = joined & ((~same & (coarse | ~harmless) & (width > BORDER)) | (turning & (width > NARROWEST)))
    # Beside a small jump against the slope, one change of sign may be three.
    slight = ~clear & (distance < OVERSHOOT * width * np.minimum(abs(before), abs(after)))
    suspect |= joined & ~same & slight & (width > BLURRED)
    blurred = clear & ~same & (width < BLURRED) & (distance < BLURRED)
    (k,) = np.nonzero(joined & (turning | blurred) & ~suspect)
    return np.flatnonzero(suspect), k + (abs(r[k + 1]) < abs(r[k]))


@np.errstate(all="ignore")
def every_root(function: Piecewise, nodes: Array) -> tuple[Indices, Samples, Samples]:
    """The element of each root and its two records. `nodes` has a row of rising t for each element."""
    owner = np.repeat(np.arange(len(nodes)), nodes.shape[1])
    distinct = (np.diff(nodes, prepend=-np.inf) > 0).ravel()
    owner = owner[distinct]
    samples = function.at(nodes.ravel()[distinct], owner)
    for done in range(MAX_ROUNDS):
        k, _ = _suspicious(samples, owner, coarse=done < COARSE_ROUNDS)
        if not k.size:
            break
        a, b = samples[k], samples[k + 1]
        first, second = (2 * a["t"] + b["t"]) / 3, (a["t"] + 2 * b["t"]) / 3
        if function.border:  # a piece too narrow for the nodes lies where its neighbours would meet
            border, margin = function.border(a, b), np.minimum(BORDER / 2, (b["t"] - a["t"]) / 4)
            near = (a["piece"] != b["piece"]) & (a["t"] - margin < border) & (border < b["t"] + margin)
            border = np.clip(border, a["t"] + margin, b["t"] - margin)
            far_end = np.where(border - a["t"] > b["t"] - border, a["t"], b["t"])
            first, second = np.where(near, border, first), np.where(near, (3 * border + far_end) / 4, second)
        added = np.tile(owner[k], 2)
        samples = np.concatenate([samples, function.at(np.concatenate([first, second]), added)])
        owner = np.concatenate([owner, added])
        order = np.lexsort((samples["t"], owner))
        samples, owner = samples[order], owner[order]
    r, joined = samples["r"], owner[1:] == owner[:-1]
    exact = abs(r) <= samples["tolerance"]
    (k,) = np.nonzero(joined & (r[1:] * r[:-1] < 0) & ~exact[1:] & ~exact[:-1])
    brackets = _Brackets(function, samples[k], owner[k], np.sign(r[k + 1]))
    brackets.add(samples[k + 1], np.arange(len(k)))
    below, above = brackets.close(np.full(len(k), -np.inf), np.full(len(k), np.inf), 0.0)
    exact[_suspicious(samples, owner, coarse=False)[1]] = True
    exact[1:] &= ~(exact[:-1] & joined & (np.diff(samples["t"]) < BORDER))
    return (
        np.append(owner[k], owner[exact]),
        np.append(below, samples[exact]),
        np.append(above, samples[exact]),
    )
