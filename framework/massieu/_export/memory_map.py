"""Finds all memory that a block leads to, from the declarations of its structures alone."""

from __future__ import annotations

import bisect
import ctypes
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from massieu._codegen.memory import WIDTH, Block, Row, Rows, fields_of

ALIGNMENT = 8 * WIDTH


class Reference(NamedTuple):
    """A word that is not zero and may be an address. It surely is one if it is declared as a pointer."""

    place: int
    value: int
    field: str
    is_pointer: bool


class Reachable:
    """The blocks and arrays behind a block.

    Args:
        shared: what is left out, since it exists elsewhere.
        scratch: the fields whose arrays are listed apart, since only their size matters.
    """

    def __init__(self, root: Block, shared: Reachable | None = None, scratch: Collection[str] = ()) -> None:
        self.spans: dict[tuple[int, int], bool] = {}  # from and to which address, and whether it holds rows
        self.references: list[Reference] = []
        self.scratch: dict[int, int] = {}  # the size at each address
        self._seen: set[int] = set(shared._seen if shared else ())
        self._shared, self._scratch_fields = shared.spans if shared else {}, scratch
        self._visit(root)

    def add(self, array: NDArray[Any], *, has_rows: bool = False) -> None:
        span = array.ctypes.data, array.ctypes.data + array.nbytes
        if span not in self._shared:
            self.spans[span] = has_rows or self.spans.get(span, False)

    def _visit(self, block: Block) -> None:
        if id(block) in self._seen:
            return
        self._seen.add(id(block))
        self.add(block.memory)
        for column, (name, kind) in enumerate(fields_of(block.struct).items()):
            for row in np.flatnonzero(block.memory[name]).tolist() if kind not in (float, bool) else ():
                place = block.address + row * block.memory.itemsize + 8 * column
                value, field = int(block.memory[name][row]), f"{block.struct.__name__}.{name}"
                self.references.append(Reference(place, value, field, kind is not int))
            held = block.values.get(name)
            if isinstance(held, Block):
                self._visit(held)
            elif isinstance(held, np.ndarray) and name in self._scratch_fields:
                self.scratch[held.ctypes.data] = held.nbytes
            elif isinstance(held, np.ndarray):
                self.add(held, has_rows=kind in (Row, Rows))
        for neighbour in block.neighbours:
            self._visit(neighbour)


class MemoryCopy:
    """That memory in one piece, with the root first. Arrays that overlap or touch still do."""

    def __init__(self, found: Reachable) -> None:
        order = {span: k for k, span in enumerate(found.spans)}
        pieces: list[list[int]] = []  # start, end, when it was first met, whether it holds rows
        for span in sorted(found.spans):
            if not pieces or span[0] > pieces[-1][1]:
                pieces.append([*span, order[span], False])
            start, end, rank, has_rows = pieces[-1]
            pieces[-1] = [start, max(end, span[1]), min(rank, order[span]), has_rows or found.spans[span]]
        self.content = bytearray()
        self._starts, self._ends = [piece[0] for piece in pieces], [piece[1] for piece in pieces]
        self._offsets: dict[int, int] = {}
        for start, end, _, has_rows in sorted(pieces, key=lambda piece: piece[2]):
            self.content += bytes((start - len(self.content)) % ALIGNMENT if has_rows else 0)
            self._offsets[start] = len(self.content)
            self.content += ctypes.string_at(start, end - start) + bytes((start - end) % 8)

    def offset(self, address: int) -> int | None:
        """Where an address lies in the copy, if it does."""
        k = bisect.bisect_right(self._starts, address) - 1
        if k < 0 or address > self._ends[k]:
            return None
        return self._offsets[self._starts[k]] + address - self._starts[k]

    def __getitem__(self, address: int) -> int:
        found = self.offset(address)
        assert found is not None
        return found
