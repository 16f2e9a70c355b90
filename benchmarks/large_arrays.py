"""Whether a state of ten million costs more than one of a hundred thousand: water from (p, h), reading w."""

from __future__ import annotations

import functools

from process import isobaric_inputs
from timing import Row, cpu_times, duration, print_rows

import massieu as ms

SMALL, LARGE = 10**5, 10**7
REPEATS = 10  # of the small call in one timing


def main() -> None:
    water = ms.model("Water")

    def flash(inputs: dict, repeats: int) -> None:
        for _ in range(repeats):
            _ = water.state(**inputs, threads=1).w

    small = functools.partial(flash, isobaric_inputs(SMALL), REPEATS), SMALL * REPEATS
    large = functools.partial(flash, isobaric_inputs(LARGE), 1), LARGE
    usual, first = cpu_times(small, rounds=2)[0], cpu_times(large, rounds=1)[0]
    print_rows(
        "Per state", f"of {SMALL:,}", [Row(f"of {LARGE:,}", *cpu_times(large, small, rounds=3), 1 / 1.1)]
    )
    print(
        f"\nIn new memory, the first large call takes {duration(first)}: {first / usual:.2f} times as much."
    )


if __name__ == "__main__":
    main()
