"""Sample sheets and CLS files: the group of each sample, from a second file."""

import os
import re
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import pandas as pd

from propde._model.experiment import FilePath, InputError
from propde._model.note import Alert, listing
from propde._read.frames import frame_rows
from propde._read.load import load, to_utf8
from propde._read.outcome import NoGroups
from propde._read.rows import to_rows
from propde._read.table import Table
from propde._read.words import TREATMENT_HEADING, closest, key


@dataclass
class Sheet:
    """Rows of a sample and its groups, or for a CLS file one row of groups in column order."""

    name: str
    rows: list[list[str]]
    by_position: bool = False
    notes: tuple[str, ...] = ()


def read_sheet(path: FilePath | pd.DataFrame) -> Sheet:
    """Read a sample sheet or a CLS file."""
    if isinstance(path, pd.DataFrame):
        return Sheet("the sample sheet", frame_rows(path).cells)
    if not isinstance(path, str | os.PathLike):
        raise InputError("samples is the path of a sample sheet, or a DataFrame.")
    name = Path(path).name
    try:
        data = load(path)
        if name.lower().endswith((".cls", ".cls.gz")):
            text, _ = to_utf8(data)
            return _classes(name, text.decode())
        rows = [row for row in to_rows(data).cells if sum(map(bool, row)) > 1]
        return Sheet(name, [row for row in rows if not row[0].startswith("# ")])
    except InputError as error:
        raise InputError(f"Sample sheet {path}: {error}") from error


def _classes(file: str, text: str) -> Sheet:
    parts = re.fullmatch(r"\s*(\d+)\s+\d+\s+1\s+#([^\n]*)\n(.*)", text, re.DOTALL)
    names, labels = (parts[2].split(), parts[3].split()) if parts else ([], [])
    if not parts or len(labels) != int(parts[1]) or len(set(labels)) != len(names):
        raise InputError(
            "A CLS file has three lines that agree, such as '4 2 1', '# A B' and 'A A B B'. "
            "Correct it, or use a sheet with the columns sample and group."
        )
    indices, seen = [str(i) for i in range(len(names))], list(dict.fromkeys(labels))
    notes: tuple[str, ...] = ()
    if set(seen) == set(names):
        codes = names
    elif set(seen) == set(indices):
        codes = indices
        if seen != indices:
            warning = Alert(
                f"In {file}, the labels' numbers and their order disagree. Label 0 was taken as "
                f"{names[0]!r}, as GenePattern takes it; GSEA would take label {seen[0]}. Check "
                "the groups."
            )
            notes = (warning,)
    else:
        codes = seen
    return Sheet(file, [[names[codes.index(x)] for x in labels]], by_position=True, notes=notes)


def apply_sheet(sheet: Sheet, table: Table) -> Table | NoGroups:
    """Return the table with each column of the sheet, in the order of its own samples."""
    if sheet.by_position:
        if len(sheet.rows[0]) != len(table.names):
            return NoGroups(
                f"{sheet.name} labels {len(sheet.rows[0]):,} samples and the table has "
                f"{len(table.names):,}. Give the file that belongs to it with --samples."
            )
        notes = [*table.notes, *sheet.notes]
        return replace(table, listed={sheet.name: sheet.rows[0]}, notes=notes)
    columns = list(zip_longest(*sheet.rows, fillvalue=""))
    known = set(map(key, table.names + table.titles)) - {""}
    hits = [len(known.intersection(map(key, column))) for column in columns]
    inside = not any(hits)
    if inside:  # the names may stand inside longer ones, such as those of files
        matches = ([find(x, table, inside=True) for x in set(column)] for column in columns)
        hits = [len({x[0] for x in found if len(x) == 1}) for found in matches]
    if not any(hits):
        return NoGroups(
            f"{sheet.name} gives no sample of the table a group. It needs a column of groups and "
            f"a column with these names: {listing(table.names)}."
        )
    at = hits.index(max(hits))
    rows = [list(row) for row in zip(*columns, strict=True)]
    first = next(
        i
        for i, row in enumerate(rows)
        if len(find(row[at], table, inside=inside)) == 1 or key(row[at]) in known
    )
    # A header comes before the first known sample, and does not repeat the groups under it.
    below = {key(cell) for row in rows[first:] for cell in row if cell}
    heads = [i for i in range(first) if below.isdisjoint(map(key, rows[i]))]
    if heads:
        header, body = rows[heads[-1]], rows[heads[-1] + 1 :]
    else:
        header, body = [""] * len(columns), rows
    listed: dict[int, list[str]] = {}
    absent, varying = [], set()
    for row in body:
        found = find(row[at], table, inside=inside)
        # A sample may have a row for each lane. They must agree on its group.
        earlier = listed.setdefault(found[0], row) if found else row
        differ = {c for c, cell in enumerate(row) if key(cell) != key(earlier[c])}
        varying |= differ
        clash = any(not header[c] or TREATMENT_HEADING.search(key(header[c])) for c in differ)
        all_vary = len(columns) > 1 and len(varying) == len(columns) - 1
        if len(found) > 1 or clash or all_vary:
            where = "the table" if len(found) > 1 else sheet.name
            return NoGroups(
                f"{row[at]!r} appears more than once in {where}, so its group is ambiguous. Give "
                "each sample one name and one group."
            )
        if not found and row[at]:
            absent.append(row[at])
    unlisted = [name for j, name in enumerate(table.names) if j not in listed]
    if absent and unlisted:
        return NoGroups(
            f"{sheet.name} lists {absent[0]!r}, which is not in the table. The closest names "
            f"without a group are {closest(absent[0], unlisted)}. Correct or delete its row."
        )
    labels = {
        name or f"column {c + 1}": [
            listed[j][c] if j in listed else "" for j in range(len(table.names))
        ]
        for c, name in enumerate(header)
        if c != at and c not in varying
    }
    notes = list(table.notes)
    if absent:
        notes.append(f"In {sheet.name} but not in the table: {listing(absent)}.")
    return replace(table, listed=labels, notes=notes)


def find(name: str, table: Table, *, inside: bool = False) -> list[int]:
    """Return the samples of this name or title: as written if there are any, else by key.

    With ``inside``, failing those, the samples that have it as whole words in a longer name.
    """
    if not name:
        return []
    for form in (str, key):
        for names in (table.names, table.titles):
            found = [j for j, other in enumerate(names) if form(other) == form(name)]
            if found:
                return found
    if not inside or len(name) < 2 or name.isdecimal():
        return []
    words = re.compile(rf"(?<![^\W_]){re.escape(key(name))}(?![^\W_])")
    return [j for j, other in enumerate(table.names) if words.search(key(other))]
