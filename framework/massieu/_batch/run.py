"""Reads, computes and writes a table block by block."""

from __future__ import annotations

import contextlib
import itertools
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, BinaryIO

import attrs

from massieu import _lookup
from massieu._batch.evaluate import Evaluator
from massieu._batch.pieces import computed
from massieu._batch.plan import choose_inputs, requested, result_titles
from massieu._core import freezing
from massieu._core.inputs import check_choice
from massieu._core.model import Model
from massieu._distributed.tasks import check_client
from massieu._errors import DataFileError, InvalidInputError
from massieu._interface.fluid import Fluid
from massieu._mixture.composition import components, mole_fractions, outside_range
from massieu._tables.atomic import atomic_output, refuse_overwriting
from massieu._tables.composition import CompositionColumns, composition_columns, named_fluids
from massieu._tables.markers import steadier
from massieu._tables.opening import file_name, open_table
from massieu._tables.reader import Reader, RowBlock
from massieu._tables.rows import Fault
from massieu._tables.titles import Reading
from massieu._tables.writers import (
    Column,
    Numbers,
    Readings,
    check_format,
    check_rows,
    distinct,
    table_writer,
)

PHASES = ("gas", "liquid", "single", "stable")
MAX_KEPT_FAULTS = 10_000


@attrs.frozen
class BatchResult:
    """What a batch did.

    Attributes:
        rows: the number of rows written, failed ones included.
        failed: the number of rows whose results are empty.
        faults: the `row`, `column` and `cause` of the first 10,000 faults.
        inputs: the state variables that fixed the states.
        notes: what was assumed or chosen by rule, and a warning for each component that would freeze out.
    """

    rows: int
    failed: int
    faults: tuple[Fault, ...] = attrs.field(repr=False)
    inputs: tuple[str, ...]
    notes: tuple[str, ...]


class _Progress:
    """A bar on standard error that steps aside for messages."""

    def __init__(self, shown: bool) -> None:
        self._bar: Any = None
        self._shown = shown

    def update(self, rows: int, share: float | None) -> None:
        if not self._shown:
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = (
                "{desc} [{elapsed}]"
                if share is None
                else "{desc} {percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"
            )
            self._bar = tqdm(desc=f"{rows:,} rows", total=1.0, bar_format=layout, leave=False, miniters=0)
        self._bar.set_description_str(f"{rows:,} rows", refresh=False)
        self._bar.update(min(share or 0.0, 1.0) - self._bar.n)

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextlib.contextmanager
def _destination(output: str, source: str) -> Iterator[BinaryIO]:
    if output != "-":
        with atomic_output(output, keep=[source]) as stream:
            yield stream
        return
    if not hasattr(sys.stdout, "buffer"):
        raise InvalidInputError("standard output takes no table here; name a file for the output")
    with contextlib.suppress(OSError):  # a captured stream has no descriptor
        refuse_overwriting(sys.stdout.fileno(), [source])
    sys.stdout.flush()
    yield sys.stdout.buffer


@attrs.frozen
class Components:
    """A mixture whose fractions the table must give; with no `fluids`, of all that it has columns for."""

    fluids: Sequence[Any]
    build: Callable[[Mapping[Any, float]], Model] = _lookup.model


def _mixture(
    model: Model | Components, reader: Reader, basis: str | None, composition: str
) -> tuple[Model, CompositionColumns | None]:
    """The model, and the columns that give its composition."""
    needed = isinstance(model, Components) or composition == "columns"
    advice = "title them like methane, x_CO2 or N2 [mol%]"
    if isinstance(model, Components):
        if not (fluids := model.fluids or named_fluids(reader)):
            composition_columns(reader, (), basis)  # it names a column that may be one
            raise DataFileError(f"{reader.source} has no columns of fractions; {advice}")
        model = model.build(dict.fromkeys(fluids, 1 / len(fluids)))
    mixed = None
    if model._has_composition and composition != "fixed":
        mixed = composition_columns(reader, model._components, basis)
    if needed and mixed is None:
        if composition == "fixed" or not model._has_composition:
            raise InvalidInputError(f"composition={composition!r} needs a mixture with its fractions")
        names = ", ".join(fluid.name for fluid in model._components)
        raise DataFileError(f"{reader.source} has no columns for the fractions of {names}; {advice}")
    return model, mixed


def _scaled(
    blocks: Iterator[RowBlock], mixed: CompositionColumns, source: str, note: Callable[[str], None]
) -> Iterator[RowBlock]:
    """The blocks, and at their end a note on how far their fractions had to be scaled."""
    count, low, high = 0, math.inf, -math.inf
    for block in blocks:
        sums = mixed.partial_sums(mixed.fractions([block.values[key] for key in mixed.keys]))
        count, low, high = count + sums.size, sums.min(initial=low), sums.max(initial=high)
        yield block
    if count:
        extent = f"{low:.6g}" if f"{low:.6g}" == f"{high:.6g}" else f"{low:.6g} to {high:.6g}"
        note(f"{source}: in {count} row{'s' * (count > 1)} the fractions add up to {extent}, and are scaled")


def _in_range(
    blocks: Iterator[RowBlock], mixed: CompositionColumns, model: Any, note: Callable[[str], None]
) -> Iterator[RowBlock]:
    """The blocks, and a note on the first row outside the model's stated range of composition."""
    stated, names = model.equation.composition_range, [fluid.name for fluid in model.fluids]
    for block in blocks:
        given = mixed.fractions([block.values[key] for key in mixed.keys])
        x = mole_fractions(given, model._molar_masses if mixed.basis == "mass" else None, True)[0]
        outside = outside_range(stated, names, x)
        if outside.any():
            first = int(outside.argmax())
            passed = stated.passed_by(dict(zip(names, x[first], strict=True)))
            note(f"row {block.rows[first]}, and maybe later ones: {passed}")
            yield block
            yield from blocks
            return
        yield block


def batch(
    model: Model | Fluid | str | Mapping[Any, float] | Sequence[str | Fluid] | Components,
    path: str | os.PathLike[str],
    properties: Iterable[str] | str,
    output: str | os.PathLike[str],
    *,
    inputs: Iterable[str] | str | None = None,
    phase: str | None = None,
    extrapolate: bool = False,
    near: Any = None,
    composition: str = "auto",
    basis: str | None = None,
    normalize: bool = False,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    ignore: Iterable[str] | str = (),
    split: Mapping[str, Any] | None = None,
    given: Mapping[str, float | str] | None = None,
    report: Callable[[str], None] | None = None,
    progress: bool = False,
    client: Any = None,
) -> BatchResult:
    """Copy the table at `path` to `output`, with the properties of each row's state added in SI units.

    A row that fails is kept with empty results and counted in the result; it raises no error.

    Args:
        model: a model; or for the reference model a fluid, a composition, or a list of components whose
            fractions are in the table. An empty list takes all fluids that have a column.
        output: a .csv, .tsv, .xlsx or .parquet file, which appears whole or not at all; "-" is standard
            output.
        inputs: the two state variables to use. By default the table's only two, or else T and p.
        phase: "gas", "liquid" or "single" as in `Model.state`, or "stable" to ignore a phase column.
        extrapolate, near: as in `Model.state`.
        composition: a mixture's comes from the table's "columns", or is the model's "fixed" one; "auto" takes
            the columns if there are any.
        basis, normalize: as in `massieu.model`, for the fractions in `model` and in the table.
        columns, sheet, encoding, decimal, ignore, split, given: as in `read_table`.
        report: is called with one line for each note and fault, as they arise.
        progress: show a bar on standard error.
        client: a `dask.distributed.Client` or an executor that computes the rows. The output is the same.
    """
    source, target, names = file_name(path), file_name(output), requested(properties)
    check_format(target)
    check_client(client)
    if phase is not None and phase not in PHASES:
        raise InvalidInputError(f"phase must be one of {', '.join(PHASES)}, not {phase!r:.40}")
    check_choice("composition", composition, ("auto", "columns", "fixed"))
    if isinstance(model, list | tuple):
        model = Components(components(model) if model else ())
    elif isinstance(model, Mapping):
        model = _lookup.model(model, basis=basis, normalize=normalize)
    elif not isinstance(model, Model | Components):
        model = _lookup.model(model)  # type: ignore[arg-type]
    notes: list[str] = []
    faults: list[Fault] = []
    frozen: dict[
        str, tuple[int, int]
    ] = {}  # in how many rows a component would freeze, and the first of them
    rows = failed = 0
    bar = _Progress(progress)

    def say(line: str) -> None:
        if report is not None:
            bar.clear()
            report(line)

    def note(line: str) -> None:
        notes.append(line)
        say(line)

    own = model.fluids if isinstance(model, Components) else model._components
    options: Any = {"columns": columns, "ignore": ignore, "split": split, "given": given}
    reading = Reading(sheet=sheet, encoding=encoding, decimal=decimal, fluids=list(own), **options)
    check_rows(target, source, reading)
    with contextlib.closing(bar), open_table(source, reading, note) as (reader, share):
        model, mixed = _mixture(model, reader, basis, composition)
        keys, choice = choose_inputs(reader, inputs)
        if choice:
            note(choice)
        read = [*keys, *(mixed.keys if mixed else ())]
        places = {place for key in read for place in reader.columns[key]}
        blocks = reader.blocks(read)
        if mixed and getattr(getattr(model, "equation", None), "composition_range", None):
            blocks = _in_range(blocks, mixed, model, note)
        if mixed and normalize:
            blocks = _scaled(blocks, mixed, reader.source, note)
        block = next(blocks, None)  # most refusals come here, before anything is written
        joined = steadier(block.values["T"], block.values["p"]) if block and len(keys) == 3 else ""
        if joined:
            note(f"{reader.source}: the states come from T and p, and from {joined} and Q where a row has Q")
        evaluate = Evaluator(model, names, len(keys) == 1, phase, extrapolate, near, mixed, normalize, joined)
        titles = distinct(reader.titles_with(read))
        titles += distinct([*titles, *result_titles(evaluate.names, titles)])[len(titles) :]
        pieces = computed(evaluate, [] if block is None else itertools.chain([block], blocks), client)
        with (
            contextlib.closing(pieces),
            _destination(target, source) as stream,
            table_writer(stream, target, titles) as writer,
        ):
            if unread := reader.unread(read):
                note(f"{reader.source}: columns copied but not read: {reader.shown(unread)}")
            if block is None:
                note(f"{reader.source} has no rows below its header")
            for block, results, found, cold in pieces:
                copied: list[Column] = [
                    Numbers(c) if i in block.numeric else Readings(c) if i in places else c
                    for i, c in enumerate(block.cells)
                ]
                writer.write(copied + results)
                for fault in found:
                    say(str(fault))
                faults += found[: MAX_KEPT_FAULTS - len(faults)]
                rows, failed = rows + len(block.rows), failed + len({fault.row for fault in found})
                for name, numbers in cold.items():
                    count, first = frozen.get(name, (0, min(numbers)))
                    frozen[name] = count + len(numbers), first
                bar.update(rows, share())
        for name, (count, first) in frozen.items():
            where = f" in row {first}" + f" and {count - 1} more" * (count > 1)
            note(f"warning: {freezing.warning(model, name, where)}")
    return BatchResult(rows, failed, tuple(faults), tuple(keys), tuple(notes))
