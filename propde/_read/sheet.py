"""Sample sheets. One is read like any table, but its rows of data are known by a sample's name."""

import os
import re
from dataclasses import replace
from typing import Any

import pandas as pd

from propde._core.notes import InputError, about, listing
from propde._core.options import Options
from propde._data.dataset import Dataset
from propde._data.text import (
    TREATMENT_HEADING,
    closest,
    is_id_heading,
    key,
    named_as,
    named_inside,
    texts,
)
from propde._read.files import Table, read_file
from propde._read.formats import is_cls
from propde._read.layout import aligned, under_header

Known = dict[str, list[int]]  # for each cell of the sheet, the samples that it names

NAMES_HEADING = re.compile(r".*\b(sample|run|library|file)s? ?(id|name)?")


def read_sheet(options: Options) -> Table | None:
    given = options.samples
    if given is None or is_cls(given):
        return None
    is_file = isinstance(given, str | os.PathLike)
    with about(f"Sample sheet {given}" if is_file else "The sample sheet"):
        sheet = read_file(given, Options(encoding=options.encoding))
    return replace(sheet, format=os.path.basename(given) if is_file else "the sample sheet")


def sheet_cells(sheet: Table | None) -> list[str]:
    """Return whatever in the sheet could be a sample's name."""
    return [] if sheet is None else list(set(texts(sheet.cells.to_numpy().flat)) - {""})


def with_sheet(data: Dataset, sheet: Table) -> Dataset:
    """Add the sheet's columns to what is known of the samples. Those that it lacks get gaps."""
    cells = sheet_cells(sheet)
    known = named_as(cells, data.names, list(data.titles))
    if not any(known.values()):  # they may stand inside longer names, as those of files do
        known = {x: at for x, at in named_inside(cells, data.names).items() if len(at) == 1}
    if not any(known.values()):
        raise InputError(
            f"{sheet.format} gives no sample of the table a group. It needs a column of groups and "
            f"a column with these names: {listing(data.names)}."
        )
    if not sheet.headings:
        with about(f"Sample sheet {sheet.format}"):
            sheet = _with_header(sheet, known)
    at = _names_column(sheet, known)
    names = pd.Series(texts(sheet.cells[at]), sheet.cells.index)
    absent = [name for name in names if name and not known[name]]
    names = names[[bool(known.get(name)) for name in names]]
    listed = [known[name] for name in names]
    unlisted = [name for j, name in enumerate(data.names) if [j] not in listed]
    if absent and unlisted:
        raise InputError(
            f"{sheet.format} lists {absent[0]!r}, which is not in the table. The closest names "
            f"without a group are {closest(absent[0], unlisted)}. Correct or delete its row."
        )
    if absent:
        data = data.noting(f"In {sheet.format} but not in the table: {listing(absent)}.")

    rows = _one_row_each(sheet, sheet.cells.loc[names.index].drop(columns=at), names, known)
    facts: dict[str, Any] = {}
    for j, column in rows.reindex(range(len(data.samples))).items():
        heading = sheet.column_name(j) if sheet.heading(j) in facts else sheet.heading(j)
        if sheet.headings[j] or any(texts(column)):
            facts[heading] = column.array if column.dtype == "category" else texts(column)
    return replace(data, samples=data.samples.assign(**facts), listed=list(facts))


def _one_row_each(sheet: Table, rows: pd.DataFrame, names: pd.Series, known: Known) -> pd.DataFrame:
    """A sample may have a row for each lane. Keep the columns on which its rows agree."""
    sample = names.map(lambda name: known[name][0])
    differs = rows.apply(texts).map(key).groupby(sample).transform("nunique") > 1
    varying = [j for j in rows if differs[j].any()]
    needed = [j for j in varying if TREATMENT_HEADING.search(key(sheet.headings[j]))]
    if len(varying) == rows.shape[1] or not any(sheet.headings):
        needed = varying
    twice = differs[needed].any(axis=1) | names.map(lambda name: len(known[name]) > 1)
    if twice.any():
        raise InputError(
            f"{names[twice.idxmax()]!r} appears more than once in {sheet.format} or in the table, "
            "where case and punctuation do not count. Give each sample one name and one group."
        )
    return rows.drop(columns=varying).set_axis(sample).loc[~sample.duplicated().to_numpy()]


def _hits(cells: pd.Series, known: Known) -> int:
    """Count the different samples that these cells name."""
    return len({tuple(known.get(cell, ())) for cell in texts(cells)} - {()})


def _heads_names(heading: str) -> bool:
    return bool(heading and is_id_heading(heading)) or bool(NAMES_HEADING.fullmatch(key(heading)))


def _with_header(sheet: Table, known: Known) -> Table:
    """The header is above the first known sample, and does not repeat the groups under it."""
    cells = sheet.cells
    hits = cells.apply(_hits, known=known)
    if cells.head().apply(_hits, known=known, axis=1).max() > hits.max():  # the samples run across
        return _with_header(replace(sheet, cells=pd.DataFrame(cells.to_numpy().T)), known)
    at = hits.idxmax()
    rows = [texts(row) for row in cells.to_numpy()]
    filled = [len(row) - row.count("") for row in rows]
    first = next(i for i, row in enumerate(rows) if known.get(row[at]))
    below = set(map(key, texts(cells.iloc[first:].to_numpy().flat))) - {""}
    above = [i for i in range(first) if filled[i] >= (filled[first] - 1) / 2]
    above = [i for i in above if filled[i] > 1 or not rows[i][0].startswith("# ")]
    heads = [i for i in above if _heads_names(rows[i][at])]
    if not heads:
        heads = [i for i in above if not rows[i][at] or below.isdisjoint(map(key, rows[i]))]
    start = heads[-1] + 1 if heads else 0
    body = cells.iloc[
        [i for i in range(start, len(rows)) if filled[i] > 1 and rows[i][0][:2] != "# "]
    ]
    header = aligned(cells.iloc[start - 1], body) if heads else [""] * cells.shape[1]
    return under_header(sheet, header, body)


def _names_column(sheet: Table, known: Known) -> int:
    """Of the columns that name most samples, prefer those headed so, and row numbers least."""
    hits = sheet.cells.apply(_hits, known=known)
    best = list(hits.index[hits == hits.max()])
    header, counting = sheet.headings, texts(range(1, len(sheet.cells) + 1))
    best = (
        [j for j in best if key(header[j]) == "sample"]
        or [j for j in best if _heads_names(header[j])]
        or [j for j in best if header[j] or texts(sheet.cells[j]) != counting]
        or best
    )
    if len({str([known.get(cell) for cell in texts(sheet.cells[j])]) for j in best}) > 1:
        raise InputError(
            f"In {sheet.format}, {' and '.join(map(sheet.column_name, best))} could each hold the "
            "samples' names. Give the right one the heading 'sample'."
        )
    return best[0]
