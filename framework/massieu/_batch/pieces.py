"""Cuts a table's blocks into tasks. They are the same on a cluster and here, and so are the results."""

from __future__ import annotations

import collections
from collections.abc import Generator, Iterable, Iterator
from typing import Any

import attrs

from massieu._batch.evaluate import Evaluator, Frozen
from massieu._distributed.tasks import spread
from massieu._tables.reader import RowBlock
from massieu._tables.rows import Fault
from massieu._tables.writers import Column


def _cut(block: RowBlock, size: int) -> Iterator[RowBlock]:
    if len(block.rows) <= size:
        yield block
        return
    for begin in range(0, len(block.rows), size):
        part = slice(begin, begin + size)
        rows = block.rows[part]
        yield attrs.evolve(
            block,
            rows=rows,
            cells=[column[part] for column in block.cells],
            values={key: values[part] for key, values in block.values.items()},
            phase=None if block.phase is None else block.phase[part],
            faults=[fault for fault in block.faults if rows[0] <= fault.row <= rows[-1]],
        )


def computed(
    evaluate: Evaluator, blocks: Iterable[RowBlock], client: Any
) -> Generator[tuple[RowBlock, list[Column], list[Fault], Frozen], None, None]:
    """Each piece with its results and faults, in order. The text of the table stays in this process."""
    waiting: collections.deque[RowBlock] = collections.deque()

    def numbers() -> Iterator[RowBlock]:
        for block in blocks:
            for piece in _cut(block, evaluate.model._TASK_SIZE):
                waiting.append(piece)
                yield attrs.evolve(piece, cells=[])

    results = spread(((evaluate, piece) for piece in numbers()), client)
    try:
        for columns, faults, frozen in results:
            yield waiting.popleft(), columns, faults, frozen
    finally:
        results.close()
