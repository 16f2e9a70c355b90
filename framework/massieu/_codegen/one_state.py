"""Makes the kernel for one state quicker, and keeps every bit of its results.

One state fills no vector, but its terms do: exponentials that do not wait for each other are taken four at a
time. The instructions are then listed in the order in which their operands become ready, since a processor
looks ahead over only a small part of a kernel.
"""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from massieu._autodiff.graph import ordered
from massieu._codegen.assembler import Assembler

LANES = 4
ISSUED = 4  # instructions in a cycle
# In cycles, roughly, by the start of an instruction. The others take 1.
LATENCIES = {"fdiv": 14, "call": 4, "fmul": 3, "fadd": 3, "fsub": 3, "fcmp": 3}
FREE = ("getelementptr", "load", "mul", "bitcast", "store")  # these need no unit for arithmetic
_NAME = re.compile(r"%v\d+")


class OneStateAssembler(Assembler):
    def __init__(self) -> None:
        super().__init__(1)
        self._arguments: dict[str, str] = {}  # of each exponential that is put off, by its name

    @contextlib.contextmanager
    def _with_width(self, width: int) -> Iterator[None]:
        before = self.width
        self.set_width(width)
        yield
        self.set_width(before)

    def parameter(self, value: float, key: object) -> str:
        with self._with_width(1):
            name = super().parameter(value, key)
        return self.spread(name)

    def exp(self, x: str, *, minus_one: bool = False) -> str:
        if minus_one:
            return super().exp(x, minus_one=True)
        if not self._arguments:
            super().exp(x)  # enters its constants where a SIMD kernel has them
        name = self.emit(f"exp {x}")
        self._arguments[name] = x
        return name

    def finish(self) -> None:
        depths: dict[str, int] = {}  # how many exponentials lead to each value, one after the other
        for line in self.lines:
            name, *operands = _NAME.findall(line)
            if not line.startswith("store"):
                depths[name] = max(map(depths.__getitem__, operands), default=0) + (name in self._arguments)
        for depth in sorted({depths[name] for name in self._arguments}):
            names = [name for name in self._arguments if depths[name] == depth]
            for first in range(0, len(names), LANES):
                self._take_together(names[first : first + LANES])
        self.lines = _scheduled(self.lines)

    def _take_together(self, names: list[str]) -> None:
        if len(names) == 1:
            results = [f"bitcast double {super().exp(self._arguments[names[0]])} to double"]
        else:
            with self._with_width(LANES):
                x = "zeroinitializer"
                for lane, name in enumerate(names):
                    x = self.emit(
                        f"insertelement {self.real} {x}, double {self._arguments[name]}, i32 {lane}"
                    )
                x = super().exp(x)
                results = [f"extractelement {self.real} {x}, i32 {lane}" for lane in range(len(names))]
        for name, result in zip(names, results, strict=True):
            self.lines[int(name.removeprefix("%v"))] = f"{name} = {result}"


def _scheduled(lines: list[str]) -> list[str]:
    """Each instruction takes the first free slot after its operands. The stores stay last."""
    operands: Any = [
        [number for name in _NAME.findall(line) if (number := int(name[2:])) != k]
        for k, line in enumerate(lines)
    ]
    stores: Any = [k for k, line in enumerate(lines) if line.startswith("store")]
    needed: Any = ordered(stores, operands.__getitem__)
    start, ready, taken = [0] * len(lines), [0] * len(lines), Counter[int]()
    for k in needed:
        kind = lines[k].rpartition(" = ")[2].partition(" ")[0]
        cycle = max(map(ready.__getitem__, operands[k]), default=0)
        if kind not in FREE:
            while taken[cycle] >= ISSUED:
                cycle += 1
            taken[cycle] += 1
        start[k], ready[k] = cycle, cycle + (0 if kind in FREE else LATENCIES.get(kind, 1))
    end = max(ready) + 1
    for k in stores:
        start[k] = end
    return [lines[k] for k in sorted(needed, key=start.__getitem__)]
