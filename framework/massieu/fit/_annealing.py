"""The choice of columns by simulated annealing (Kirkpatrick et al. 1983; see Span 2000, Sect. 4.4.8).

Neighbouring terms of a bank are nearly parallel, so a good form seldom lies one or two exchanges from a
better one. A walk that also takes worse forms gets there, if it is long; hence its steps are compiled.
"""

from __future__ import annotations

import numpy as np

from massieu._kernels.native_library import NativeLibrary
from massieu._kernels.structs import Block, Struct
from massieu.fit._common import progress
from massieu.fit._regression import Choice, Regression, stepwise

# A form is drawn with a probability that goes as its sum of squares to the power -beta. These are beta, and
# the steps of a run, for each of its terms.
HOT, WARM, COLD = 0.65, 1.5, 3.5
STEPS = 1500
STAGES = 12
MAX_WORK = 1e10  # products in one run, some seconds' worth
RUNS = 2  # in a generation
FAINT = 1e-8  # a row is left out if no column reaches this in it
HEAVIEST = 10.0  # the rows of constraints are scaled down to this, or they would swamp the updates

SOLVERS = NativeLibrary("massieu.fit._solvers", "the search for terms", also_uses=[__name__])


class Walk(Struct):
    """The state of a walk. `rows` is a multiple of 4, and whole numbers in arrays are stored as doubles."""

    sets: int
    rows: int
    size: int
    most: int
    count: int
    beta: float
    rounding: float
    columns: int  # [set, row, column]
    target: int  # [set, row]
    groups: int  # [column]
    room: int  # [group]
    choice: int  # [most]
    best: int  # [most]
    chances: int  # [step, 2], from 0 to 1
    lengths: int  # [set, column]: the squared length of what each column adds to the chosen ones
    vectors: int  # [set, most + 1, rows + size]
    totals: int  # [column]


class Annealer:
    """Walks among the choices of one regression."""

    def __init__(self, regression: Regression, random: np.random.Generator) -> None:
        self._rules, self._random = regression.rules, random
        # What no column reaches is the same for all choices. Without it, one schedule suits all problems.
        reach = abs(regression.columns).max(axis=-1, keepdims=True)
        scale = np.where(reach > FAINT, HEAVIEST / np.maximum(reach, HEAVIEST), 0.0)
        used = scale.any(axis=(0, 2))
        padding = (0, 0), (0, -int(used.sum()) % 4), (0, 0)
        columns, target = (
            np.pad((scale * x)[:, used], padding) for x in (regression.columns, regression.target)
        )
        target *= np.sqrt(regression.shares)[:, None, None]
        (sets, rows, size), most = columns.shape, self._rules.most
        self._lengths = np.sum(columns**2, axis=1)
        self._affordable = MAX_WORK / (sets * size * (rows + 2 * most))
        self._walk = Block(
            Walk,
            sets=sets,
            rows=rows,
            size=size,
            rounding=1e-20 * float(np.sum(target**2)) + 1e-300,
            columns=columns,
            target=target,
            groups=self._rules.groups,
            best=np.zeros(most),
            vectors=np.zeros((sets, most + 1, rows + size)),
            totals=np.zeros(size),
        )

    def run(self, length: int, start: Choice = ()) -> list[Choice]:
        """The best choice of each stage of cooling. From a start, the run is shorter and stays nearer."""
        walk, share = self._walk, 0.25 if start else 1.0
        steps = max(int(share * min(STEPS * length, self._affordable) / STAGES), 2 * length)
        choice, count, found = np.zeros(length), min(len(start), length), []
        choice[:count] = start[:count]
        for beta in length * np.geomspace(WARM if start else HOT, COLD, STAGES):
            walk.set(
                most=length, count=count, beta=beta, choice=choice, room=self._rules.limits.astype(float)
            )
            walk.set(lengths=self._lengths.copy(), chances=self._random.random((steps, 2)))
            count = SOLVERS.call("walk", walk.address, steps)
            found.append(tuple(sorted(walk["best"][:count].astype(int).tolist())))
        return list(dict.fromkeys(found))


def annealed(
    regression: Regression,
    random: np.random.Generator,
    generations: int,
    start: Choice = (),
    label: str | None = None,
) -> Choice:
    """The best of runs from nothing and from the best form so far, each ended by the t and F tests."""
    annealer, most = Annealer(regression, random), regression.rules.most
    best, length = stepwise(regression, start), most
    for _ in progress(range(generations), label):
        for origin in (*[()] * RUNS, best):
            found = min(annealer.run(length, origin), key=regression.criterion)
            best = min(best, stepwise(regression, found), key=regression.criterion)
        # If the tests leave fewer terms than are allowed, other forms of about that length are the rivals.
        length = min(len(best) + int(random.integers(2)), most)
    return stepwise(regression, best, pairs=True)
