"""Open the user's data, and let its columns' roles say what kind of table it is."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from propde._core.cells import key
from propde._core.errors import InputError, reworded
from propde._core.experiment import Experiment
from propde._core.messages import listing, quoted, warnings
from propde._core.paths import FilePath
from propde._read.cls import Classes, with_classes_beside
from propde._read.contents import contents, is_path
from propde._read.formats import GCT, recognise
from propde._read.frame import Frame
from propde._read.long import from_long
from propde._read.measures import one_measure
from propde._read.options import Options
from propde._read.results_table import read_results
from propde._read.roles import Roles, assign_roles
from propde._read.rows import Rows
from propde._read.sheet import Sheet, read_sheet, with_sheet
from propde._read.splits import NoGroups
from propde._read.table import Table, samples_in_columns, samples_in_rows

MANY = 500  # more names than this are taken for genes, unless they are the shorter side


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    frame: Frame
    roles: Roles
    sheet: Sheet | Classes | None
    options: Options

    @property
    def only_results(self) -> bool:
        if self.options.named:
            return True
        few = len(self.roles.samples) < 4
        return self.roles.has_results and few and not self.is_wide and self.long is None

    @cached_property
    def long(self) -> Table | None:
        return None if "effect" in self.roles.statistics else from_long(self.frame, self.roles)

    @property
    def is_wide(self) -> bool:
        """Whether the columns are so many that they are probably genes."""
        return len(self.frame.header) > 3 * len(self.frame.lines)

    def results(self) -> Experiment:
        options = self.options
        if self.sheet or options.merge:
            raise InputError(
                "This is a table of results, which has no samples. Leave out samples and merge."
            )
        if options.exclude is not None:
            raise InputError("This is a table of results, which has no samples. Leave out exclude.")
        if options.counts:
            raise InputError("This is a table of results, which has no counts. Leave out counts.")
        return read_results(self.frame, self.roles, self.name, options)


@contextmanager
def opened(data: Any, options: Options) -> Iterator[Source]:
    """Read the data and its sample sheet, and name the file in any refusal."""
    guesses: tuple[str, ...] = ()
    try:
        frame = contents(data, sheet=options.sheet, layer=options.layer, expected=options.choices)
        if isinstance(frame, Rows):
            frame = recognise(frame)
        sheet = None
        guesses = warnings(frame.notes)
        if options.samples is not None:
            sheet = read_sheet(options.samples, [*options.choices, *frame.header[:MANY]])
            guesses += warnings(sheet.notes if isinstance(sheet, Classes) else sheet.content.notes)
        elif frame.format == GCT:
            frame = with_classes_beside(Path(os.path.expanduser(data)), frame)
        roles = assign_roles(
            frame, set(map(key, options.choices)), options.named, listed=_keys(sheet)
        )
        yield Source(
            Path(data).name if is_path(data) else "the table", frame, roles, sheet, options
        )
    except InputError as error:
        cause, command = error.cause, error.command
        if is_path(data):
            cause = f"{data}: {cause}"
            if command:
                command = replace(command, data=_as_typed(data, options))
        raise reworded(error, cause=cause, command=command, guesses=guesses) from None


def _keys(sheet: Sheet | Classes | None) -> set[str]:
    if not isinstance(sheet, Sheet):
        return set()
    return {key(cell) for column in sheet.columns for cell in column}


def _as_typed(path: FilePath, options: Options) -> str:
    """Return the file and the options that say how to read it, as words of a command."""
    words = [quoted(path)]
    for flag in ("samples", "sheet", "layer", "merge"):
        if is_path(getattr(options, flag)):
            words.append(f"--{flag} {quoted(getattr(options, flag))}")
    return " ".join(words)


def tables(source: Source) -> Iterator[Table | NoGroups]:
    """Give the genes × samples, with the sheet's labels, in each shape that is worth a try."""
    frame, roles = source.frame, source.roles
    if source.long is not None:
        yield _listed(source.long, source)
        return
    if not any(frame.header):
        yield NoGroups(
            f"Row {frame.lines[0]:,} holds values, and no row above it names each column. Add a "
            "header of sample names, with the same separator and number of cells as the other rows."
        )
        return
    for side in _sides(source):
        if side == "rows":
            yield _listed(samples_in_rows(frame), source)
            continue
        table = one_measure(samples_in_columns(frame, roles), source.options.choices)
        if isinstance(table, NoGroups):  # the samples were found, but not which measure to use
            raise table.refusal()
        yield _listed(table, source)


def _sides(source: Source) -> list[str]:
    """Look for the samples on the side where their names are, or else on the shorter side."""
    frame = source.frame
    rows, columns = frame.numbers.shape
    if frame.samples is not None or rows > max(MANY, columns):
        return ["columns"]
    wanted = set(map(key, source.options.choices)) | _keys(source.sheet)
    words = {word for word in wanted if word and not word.isdecimal()}
    in_header = len(words.intersection(map(key, frame.header[1:])))
    first_two = [cell for j in range(min(2, columns)) for cell in frame.texts(j)]
    if len(words.intersection(map(key, first_two))) > in_header:
        return ["rows"]
    if columns > max(rows, 10) and in_header < 3:
        return ["rows"] if columns > MANY else ["rows", "columns"]
    return ["columns"]


def _listed(table: Table, source: Source) -> Table | NoGroups:
    if len(table.names) < 4:
        return NoGroups(
            f"There are too few samples ({listing(table.names) or 'none'}). Each group needs at "
            "least 2, each with its own name and its own column of numbers. If this is a table of "
            "results, name its columns with --effect, and with --error or --p-value."
        )
    if source.sheet is None:
        return table
    return with_sheet(table, source.sheet)
