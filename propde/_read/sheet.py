"""Sample sheets. One is read like any table, but its rows of data are known by a sample's name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from propde._core.cells import key
from propde._core.errors import InputError
from propde._core.messages import listing, warnings
from propde._read.cls import Classes, read_classes
from propde._read.contents import contents, is_path
from propde._read.frame import Frame
from propde._read.layout import aligned, rectangle
from propde._read.names import Names
from propde._read.rows import Rows
from propde._read.splits import NoGroups
from propde._read.table import Table
from propde._read.words import TREATMENT_HEADING, closest, is_id_heading

NAMES_HEADING = re.compile(r".*\b(sample|run|library|file)s? ?(id|name)?")


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    content: Frame | Rows

    @property
    def columns(self) -> Sequence[Sequence[str]]:
        if isinstance(self.content, Frame):
            return [self.content.texts(j) for j in range(len(self.content.header))]
        return list(zip_longest(*self.content.texts(), fillvalue=""))


def read_sheet(samples: Any, expected: Iterable[str]) -> Sheet | Classes:
    name = Path(samples).name if is_path(samples) else "the sample sheet"
    try:
        if name.lower().endswith((".cls", ".cls.gz")):
            return read_classes(samples)
        return Sheet(name, contents(samples, expected=expected))
    except InputError as error:
        where = f"Sample sheet {samples}" if is_path(samples) else "The sample sheet"
        raise InputError(f"{where}: {error}") from error


def with_sheet(table: Table, sheet: Sheet | Classes) -> Table | NoGroups:
    """Return the table with each column of the sheet, in the order of its own samples."""
    if isinstance(sheet, Classes):
        if len(sheet.labels) != len(table.names):
            return NoGroups(
                f"{sheet.name} labels {len(sheet.labels):,} samples and the table has "
                f"{len(table.names):,}. Give the file that belongs to it with --samples."
            )
        return replace(table, listed={sheet.name: sheet.labels}, notes=[*table.notes, *sheet.notes])
    names, columns = Names(table), sheet.columns
    if not any(names.hits(columns)):  # they may stand inside longer ones, as those of files
        names = Names(table, inside=True)
    if not any(names.hits(columns)):
        return NoGroups(
            f"{sheet.name} gives no sample of the table a group. It needs a column of groups and "
            f"a column with these names: {listing(table.names)}."
        )
    frame = sheet.content
    if isinstance(frame, Rows):
        try:
            frame = _to_frame(frame, names)
        except InputError as error:
            raise InputError(f"Sample sheet {sheet.name}: {error}") from error
    return _joined(table, frame, names, sheet.name)


def _to_frame(rows: Rows, names: Names) -> Frame:
    """The header is above the first known sample, and does not repeat the groups under it."""
    columns = list(zip_longest(*rows.texts(), fillvalue=""))
    if max(names.hits(rows.texts()[:5])) > max(names.hits(columns)):  # the samples run across
        rows = replace(rows, cells=list(columns), numbers=list(range(1, len(columns) + 1)))
        columns = list(zip(*columns, strict=True))
    texts, hits = rows.texts(), names.hits(columns)
    at = hits.index(max(hits))
    known = names.find_all(columns[at])
    first = next(i for i, name in enumerate(columns[at]) if known[name])
    below = {key(cell) for row in texts[first:] for cell in row if cell}

    headed = [_heads_names(cell) for cell in columns[at][:first]]
    heads = [
        i
        for i in range(first)
        if headed[i]
        or len(texts[i]) == len(texts[first]) - 1  # as R writes it
        or not columns[at][i]
        or below.isdisjoint(map(key, texts[i]))
        if sum(map(bool, texts[i])) >= (sum(map(bool, texts[first])) - 1) / 2
        if not texts[i][0].startswith("# ") or len(texts[i]) > 1
    ]
    top = max(heads, key=lambda i: (headed[i], i), default=-1)
    kept = [i for i in range(top + 1, len(texts)) if sum(map(bool, texts[i])) > 1]
    body = rows.only([i for i in kept if not texts[i][0].startswith("# ")])
    header = [""] * len(columns)
    if heads and body.cells:
        header = aligned(texts[top], body.texts(), rows.workbook)
    return rectangle(header, body, needed=0)


def _naming_columns(header: list[str], columns: Sequence[Sequence[str]], names: Names) -> list[int]:
    """Of the columns that name most samples, prefer those headed so, and row numbers least."""
    hits = names.hits(columns)
    best = [c for c, count in enumerate(hits) if count == max(hits)]
    counting = [str(i + 1) for i in range(len(columns[0]))]
    return (
        [c for c in best if key(header[c]) == "sample"]
        or [c for c in best if _heads_names(header[c])]
        or [c for c in best if header[c] or list(columns[c]) != counting]
        or best
    )


def _heads_names(heading: str) -> bool:
    return bool(heading and is_id_heading(heading)) or bool(NAMES_HEADING.fullmatch(key(heading)))


def _joined(table: Table, frame: Frame, names: Names, file: str) -> Table | NoGroups:
    header, columns = frame.header, Sheet(file, frame).columns
    naming = _naming_columns(header, columns, names)
    known = {c: names.find_all(columns[c]) for c in naming}
    if len({tuple(tuple(known[c][cell]) for cell in columns[c]) for c in naming}) > 1:
        return NoGroups(
            f"In {file}, {' and '.join(map(frame.column_name, naming))} could each hold the "
            "samples' names. Give the right one the heading 'sample'."
        )
    at = naming[0]
    listed: dict[int, tuple[str, ...]] = {}
    absent, varying = [], set()
    for row in zip(*columns, strict=True):
        found = known[at][row[at]]
        # A sample may have a row for each lane. They must agree on its group.
        earlier = listed.setdefault(found[0], row) if found else row
        differ = {c for c, cell in enumerate(row) if key(cell) != key(earlier[c])}
        varying |= differ
        clash = any(TREATMENT_HEADING.search(key(header[c])) or not any(header) for c in differ)
        all_vary = len(columns) > 1 and len(varying) == len(columns) - 1
        if len(found) > 1 or clash or all_vary:
            where = "the table" if len(found) > 1 else file
            if earlier[at] != row[at]:
                where += f" (as {earlier[at]!r} too, since case and punctuation do not count)"
            return NoGroups(
                f"{row[at]!r} appears more than once in {where}, so its group is ambiguous. Give "
                "each sample one name and one group."
            )
        if not found and row[at]:
            absent.append(row[at])
    unlisted = [name for j, name in enumerate(table.names) if j not in listed]
    if absent and unlisted:
        return NoGroups(
            f"{file} lists {absent[0]!r}, which is not in the table. The closest names "
            f"without a group are {closest(absent[0], unlisted)}. Correct or delete its row."
        )
    labels = {
        name or f"column {c + 1}": [
            listed[j][c] if j in listed else "" for j in range(len(table.names))
        ]
        for c, name in enumerate(header)
        if c != at and c not in varying
    }
    notes = [*table.notes, *warnings(frame.notes)]
    if absent:
        notes.append(f"In {file} but not in the table: {listing(absent)}.")
    categories = (table.categories - set(labels)) | frame.categories
    return replace(table, listed=labels, categories=categories, notes=notes)
