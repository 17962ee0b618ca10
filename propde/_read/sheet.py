"""Sample sheets. One is read like any table, but its rows of data are known by a sample's name."""

import os
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from propde._core.notes import InputError, about, listing
from propde._core.options import Options
from propde._data.dataset import Dataset
from propde._data.names import TREATMENT_HEADING, closest, is_id_heading, named_as, named_inside
from propde._data.text import key, texts
from propde._read.files import Table, read_file
from propde._read.formats import read_classes
from propde._read.layout import aligned, under_header

NAMES_HEADING = re.compile(r".*\b(sample|run|library|file)s? ?(id|name)?")


def read_sheet(options: Options) -> Table | None:
    if options.samples is None:
        return None
    is_file = isinstance(options.samples, str | os.PathLike)
    name = os.path.basename(options.samples) if is_file else "the sample sheet"
    with about(f"Sample sheet {options.samples}" if is_file else "The sample sheet"):
        if name.lower().endswith((".cls", ".cls.gz")):  # its labels follow the order of the samples
            labels, notes = read_classes(options.samples)
            return Table(pd.DataFrame(labels), name, [name], notes, samples=[])
        return replace(read_file(options.samples, Options(encoding=options.encoding)), format=name)


def sheet_cells(sheet: Table | None) -> list[str]:
    """Return whatever in the sheet could be a sample's name."""
    return [] if sheet is None else list(set(texts(sheet.cells.to_numpy().flat)) - {""})


def with_sheet(data: Dataset, sheet: Table) -> Dataset:
    """Add the sheet's columns to what is known of the samples. Those that it lacks get gaps."""
    if sheet.samples is None:
        facts, absent = _matched(data, sheet)
    elif len(sheet.cells) == len(data.samples):
        facts, absent = sheet.cells.set_axis(sheet.headings, axis=1), []
        data = data.noting(*sheet.notes)
    else:
        raise InputError(
            f"{sheet.format} labels {len(sheet.cells):,} samples and the table has "
            f"{len(data.samples):,}. Give the file that belongs to it with --samples."
        )
    if absent:
        data = data.noting(f"In {sheet.format} but not in the table: {listing(absent)}.")
    samples = data.samples.assign(**{heading: x.array for heading, x in facts.items()})
    return replace(data, samples=samples, listed=list(facts))


def _matched(data: Dataset, sheet: Table) -> tuple[pd.DataFrame, list[str]]:
    """Return a row of the sheet for each sample, and the names that are not in the table."""
    cells = sheet_cells(sheet)
    known = named_as(cells, data.names, list(data.titles))
    if not any(known.values()):  # they may stand inside longer names, as those of files do
        known = {x: at for x, at in named_inside(cells, data.names).items() if len(at) == 1}
    if not any(known.values()):
        raise InputError(
            f"{sheet.format} gives no sample of the table a group. It needs a column of groups and "
            f"a column with these names: {listing(data.names)}."
        )
    if sheet.header is None:
        with about(f"Sample sheet {sheet.format}"):
            sheet = _with_header(sheet, known)
    at = _names_column(sheet, known)
    names = pd.Series(texts(sheet.cells[at]), sheet.cells.index)
    places = names.map(lambda name: known.get(name, []))
    absent = list(names[(places.map(len) == 0) & (names != "")])
    unlisted = [name for j, name in enumerate(data.names) if [j] not in list(places)]
    if absent and unlisted:
        raise InputError(
            f"{sheet.format} lists {absent[0]!r}, which is not in the table. The closest names "
            f"without a group are {closest(absent[0], unlisted)}. Correct or delete its row."
        )

    # A sample may have a row for each lane. They must agree on its group.
    rows = sheet.cells[places.map(len) > 0].drop(columns=at)
    sample = places[rows.index].map(min)
    differs = rows.apply(texts).map(key).groupby(sample).transform("nunique") > 1
    varying = [j for j in rows if differs[j].any()]
    needed = [j for j in varying if TREATMENT_HEADING.search(key(sheet.headings[j]))]
    if len(varying) == rows.shape[1] or not any(sheet.headings):
        needed = varying
    twice = differs[needed].any(axis=1) | (places[rows.index].map(len) > 1)
    if twice.any():
        raise InputError(
            f"{names[twice.idxmax()]!r} appears more than once in {sheet.format} or in the table, "
            "where case and punctuation do not count. Give each sample one name and one group."
        )
    rows = rows.drop(columns=varying).set_axis(sample)
    rows = rows[~rows.index.duplicated()].reindex(range(len(data.samples)))
    facts = {
        sheet.headings[j] or f"column {j + 1}": x if x.dtype == "category" else texts(x)
        for j, x in rows.items()
        if sheet.headings[j] or any(texts(x))
    }
    return pd.DataFrame(facts), absent


def _hits(cells: pd.Series, known: dict[str, list[int]]) -> int:
    """Count the different samples that these cells name."""
    return len({tuple(known.get(cell, ())) for cell in texts(cells)} - {()})


def _heads_names(heading: str) -> bool:
    return bool(heading and is_id_heading(heading)) or bool(NAMES_HEADING.fullmatch(key(heading)))


def _with_header(sheet: Table, known: dict[str, list[int]]) -> Table:
    """The header is above the first known sample, and does not repeat the groups under it."""
    cells = sheet.cells
    hits = cells.apply(_hits, known=known)
    if cells.head().apply(_hits, known=known, axis=1).max() > hits.max():  # the samples run across
        return _with_header(replace(sheet, cells=pd.DataFrame(cells.to_numpy().T)), known)
    rows, at = [texts(row) for row in cells.to_numpy()], hits.idxmax()
    first = next(i for i, row in enumerate(rows) if known.get(row[at]))
    below = {key(cell) for row in rows[first:] for cell in row if cell}
    filled = np.sum(np.array(rows) != "", axis=1)
    heads = [
        i
        for i, row in enumerate(rows[:first])
        if _heads_names(row[at]) or not row[at] or below.isdisjoint(map(key, row))
        if filled[i] >= (filled[first] - 1) / 2 and not (row[0].startswith("# ") and filled[i] == 1)
    ]
    top = max(heads, key=lambda i: (_heads_names(rows[i][at]), i), default=-1)
    kept = [i for i in range(top + 1, len(rows)) if filled[i] > 1 and rows[i][0][:2] != "# "]
    body = cells.iloc[kept]
    return under_header(sheet, aligned(cells.iloc[top], body) if heads else [""] * len(hits), body)


def _names_column(sheet: Table, known: dict[str, list[int]]) -> int:
    """Of the columns that name most samples, prefer those headed so, and row numbers least."""
    hits, header = sheet.cells.apply(_hits, known=known), sheet.headings
    best, counting = list(hits.index[hits == hits.max()]), texts(range(1, len(sheet.cells) + 1))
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
