"""Sample sheets and CLS files: the group of each sample, from a second file."""

import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from propde._model.experiment import InputError
from propde._output.files import FilePath
from propde._read.load import load, to_utf8
from propde._read.rows import to_rows
from propde._read.table import Table
from propde._read.words import closest, key, listing


@dataclass
class Sheet:
    """Rows of a sample and its groups, or for a CLS file one row of groups in column order."""

    name: str
    rows: list[list[str]]
    by_position: bool = False


def read_sheet(path: FilePath) -> Sheet:
    """Read a sample sheet or a CLS file."""
    name = Path(path).name
    try:
        data = load(path)
        if name.lower().endswith((".cls", ".cls.gz")):
            return Sheet(name, [_classes(to_utf8(data)[0].decode())], by_position=True)
        rows = [row for row in to_rows(data).cells if sum(map(bool, row)) > 1]
        return Sheet(name, [row for row in rows if not row[0].startswith("# ")])
    except InputError as error:
        raise InputError(f"Sample sheet {path}: {error}") from error


def _classes(text: str) -> list[str]:
    parts = re.fullmatch(r"\s*(\d+)\s+\d+\s+1\s+#([^\n]*)\n(.*)", text, re.DOTALL)
    names, labels = (parts[2].split(), parts[3].split()) if parts else ([], [])
    if not parts or len(labels) != int(parts[1]) or len(set(labels)) != len(names):
        raise InputError(
            "A CLS file has three lines that agree, such as '4 2 1', '# A B' and 'A A B B'. "
            "Correct it, or use a sheet with the columns sample and group."
        )
    if set(labels) == set(names):
        return labels
    indices = [str(i) for i in range(len(names))]
    codes = indices if set(labels) == set(indices) else list(dict.fromkeys(labels))
    return [names[codes.index(label)] for label in labels]


def apply_sheet(sheet: Sheet, table: Table) -> tuple[dict[str, list[str]], list[str]]:
    """Return each column of the sheet in the order of the table's samples, and notes."""
    if sheet.by_position:
        if len(sheet.rows[0]) != len(table.names):
            raise InputError(
                f"{sheet.name} labels {len(sheet.rows[0]):,} samples and the table has "
                f"{len(table.names):,}. Give the file that belongs to it with --samples."
            )
        return {sheet.name: sheet.rows[0]}, []
    known = set(map(key, table.names + table.titles)) - {""}
    columns = list(zip_longest(*sheet.rows, fillvalue=""))
    hits = [len(known.intersection(map(key, column))) for column in columns]
    if not any(hits):
        raise InputError(
            f"{sheet.name} gives no sample of the table a group. It needs a column of groups and "
            f"a column with these names: {listing(table.names)}."
        )
    at = hits.index(max(hits))
    rows = [list(row) for row in zip(*columns, strict=True)]
    first = next(i for i, row in enumerate(rows) if key(row[at]) in known)
    # A header comes before the first known sample, and does not repeat the groups under it.
    below = {key(cell) for row in rows[first:] for cell in row if cell}
    heads = [i for i in range(first) if below.isdisjoint(map(key, rows[i]))]
    header = rows[heads[-1]] if heads else [""] * len(columns)
    listed: dict[int, list[str]] = {}
    absent = []
    for row in rows[heads[-1] + 1 if heads else 0 :]:
        found = find(row[at], table)
        if len(found) > 1 or (found and listed.setdefault(found[0], row) != row):
            raise InputError(
                f"{row[at]!r} appears more than once in {'the table' if found[1:] else sheet.name}"
                ", so its group is ambiguous. Give each sample one name and one row."
            )
        if not found and row[at]:
            absent.append(row[at])
    unlisted = [name for j, name in enumerate(table.names) if j not in listed]
    if absent and unlisted:
        raise InputError(
            f"{sheet.name} lists {absent[0]!r}, which is not in the table. The closest names "
            f"without a group are {closest(absent[0], unlisted)}. Correct or delete its row."
        )
    labels = {
        name or f"column {c + 1}": [
            listed[j][c] if j in listed else "" for j in range(len(table.names))
        ]
        for c, name in enumerate(header)
        if c != at
    }
    return labels, [f"In {sheet.name} but not in the table: {listing(absent)}."] if absent else []


def find(name: str, table: Table) -> list[int]:
    """Return the samples of this name or title: as written if there are any, else by key."""
    for form in (str, key) if name else ():
        for names in (table.names, table.titles):
            if found := [j for j, other in enumerate(names) if form(other) == form(name)]:
                return found
    return []
