"""Long tables, with a row for each gene in each sample."""

import re

import numpy as np
import pandas as pd

from propde._model.experiment import InputError
from propde._model.note import listing
from propde._read.grid import Grid, rectangle
from propde._read.numbers import is_number
from propde._read.rows import Rows
from propde._read.words import is_id_heading, key

SAMPLE = re.compile(r"(sample|run|library|array|variable)( ?(id|name))?")
VALUE = re.compile(r"values?|expression|expr|counts?|intensity|abundance|signal")


def from_long(rows: Rows) -> Grid | None:
    """Return the table turned wide, or None if no column of sample names repeats down it."""
    header = rows.cells[0]
    names = [j for j, name in enumerate(header) if SAMPLE.fullmatch(key(name))]
    if not (names or len(header) == 3) or len(rows.cells) <= 40 or len(rows.cells[1]) < len(header):
        return None
    cells = pd.DataFrame([row[: len(header)] for row in rows.cells[1:]]).fillna("")
    distinct = cells.nunique()
    sample = names[0] if names else int(distinct[:2].idxmin())
    if not 4 <= distinct[sample] <= len(cells) / 10:
        return None
    facts = [
        j
        for j in cells
        if j != sample and len(cells[[sample, j]].drop_duplicates()) == distinct[sample]
    ]
    rest = [j for j in cells if j != sample and j not in facts]
    ids = [j for j in rest if distinct[j] < len(cells)] or rest
    gene = next((j for j in ids if header[j] and is_id_heading(header[j])), ids[0] if ids else 0)
    numeric = [j for j in rest if j != gene and header[j] and cells[j][:200].map(is_number).any()]
    values = (
        numeric if len(numeric) < 2 else [j for j in numeric if VALUE.fullmatch(key(header[j]))]
    )
    if len(values) != 1:
        raise InputError(
            "This is a long table, but which column holds the values is not plain "
            f"({listing(header[j] for j in numeric) or 'none has numbers'}). Head it 'value'."
        )
    twice = cells.duplicated([gene, sample])
    if twice.any():
        raise InputError(
            f"Row {rows.numbers[1 + twice.argmax()]:,} repeats a gene within one sample. A long "
            "table needs one row for each gene in each sample."
        )
    row, genes = cells[gene].factorize()
    column, samples = cells[sample].factorize()
    wide = np.full((len(genes), 1 + len(samples)), "", dtype=object)
    wide[:, 0], wide[row, 1 + column] = genes, cells[values[0]]
    numbers = [rows.numbers[1 + i] for i in np.unique(row, return_index=True)[1]]
    grid = rectangle([header[gene], *samples], Rows(wide.tolist(), numbers, rows.format), needed=0)
    first = cells.drop_duplicates(sample)
    grid.samples = list(range(1, len(grid.header)))
    grid.labels = {header[j]: ["", *first[j]] for j in facts}
    grid.notes.append(f"The table is in long form. The values are those of {header[values[0]]!r}.")
    return grid
