"""Find the header of a table of text. Titles, comments and footers are set aside."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from propde._core.arrays import Array
from propde._core.notes import InputError, listing
from propde._data.text import (
    as_text,
    describes_samples,
    is_id_heading,
    is_number,
    is_word,
    replicates,
    texts,
)
from propde._read.files import Table


class Row:
    """A row's first cell, which is its name, and its cells in the columns of numbers."""

    def __init__(self, row: pd.Series, start: int, numeric: list[int]) -> None:
        self.name = as_text(row.iloc[start])
        self.cells = texts(row.iloc[numeric])
        self.numbers = sum(map(is_number, self.cells))
        self.words = sum(map(is_word, self.cells))
        self.is_one_short = row.count() == numeric[-1]  # as R writes a header
        self.is_names = self.words > self.numbers or (self.is_one_short and not self.numbers)
        is_full = self.cells.count("") <= len(self.cells) / 2
        self.is_values = self.numbers > self.words and is_full and not self.name.startswith("# ")

    def covers(self, names: Iterable[str]) -> bool:
        """Whether there are names for most of the columns."""
        return sum(name != "" for name in names) >= 0.7 * len(self.cells) - 1


def with_header(table: Table) -> Table:
    """The header is the row of names above the columns of numbers."""
    cells = table.cells
    top = _as_texts(cells.iloc[:500, :200])
    numeric = _columns_of_numbers(top)
    start = int((top != "").any(axis=0).argmax())  # a workbook's first columns may be empty
    rows = [Row(row, start, numeric) for _, row in cells.iloc[:500, :201].iterrows()]
    first = _first_values(rows)
    at = _header_row(rows, first)
    if at is None:  # the columns of a results table may yet be known by their arithmetic
        return under_header(table, [""] * cells.iloc[first].count(), cells.iloc[first:])

    end = at + 1
    while end < len(rows) and _is_labels(rows[end], rows[end + 1 :]):
        end += 1
    body = _without_remarks(cells.iloc[end:], start, numeric)
    table = under_header(table, aligned(cells.iloc[at], body), body, needed=numeric[-1] + 1)

    facts = {}  # the rows of labels, above the header or below it
    for i, row in enumerate(rows[:end]):
        is_labels = row.words > 1 or (i > at and any(row.cells))
        if is_labels and i != at and not row.name.startswith("#"):
            labels = pd.Series(texts(cells.iloc[i, : len(table.headings)]))
            labels[start] = ""
            heading = row.name if describes_samples(row.name) else f"row {cells.index[i]}"
            facts[heading] = texts(labels.mask(labels == "").ffill())  # as a merged cell spreads
    return replace(table, facts=facts)


def _as_texts(cells: pd.DataFrame) -> Array:
    return np.vectorize(as_text, otypes=[object])(cells.to_numpy())


def _columns_of_numbers(top: Array) -> list[int]:
    """Of the rows that have any number, these columns have more numbers than words."""
    numbers = np.vectorize(is_number)(top)
    rows = numbers.any(axis=1)
    words = np.vectorize(is_word)(top)[rows].sum(axis=0)
    numeric = np.flatnonzero(numbers.sum(axis=0) > np.maximum(words, rows.sum() / 10))
    if not len(numeric) or len(top) < 2:
        raise InputError(
            f"There is no table of numbers{', only a header' if len(top) == 1 else ''}. The file "
            "needs a header, then a row for each gene with a column for each sample."
        )
    return numeric.tolist()


def _first_values(rows: list[Row]) -> int:
    """Totals may stand above the header. So the values start where no row of words soon follows."""
    all_words = [row.words == len(row.cells) and len(set(row.cells)) > 1 for row in rows]
    for i, row in enumerate(rows):
        if row.is_values and not any(all_words[i : i + 7]):
            return i
    return 0


def _header_row(rows: list[Row], first: int) -> int | None:
    """Take the likeliest row of names above the ``first`` row of numbers, or else that row."""

    def merit(i: int) -> tuple[bool, bool, bool, bool, int]:
        name = rows[i].name
        are_distinct = rows[i].covers(set(rows[i].cells))
        return name[:1] != "#", not describes_samples(name), are_distinct, is_id_heading(name), i

    above = [i for i, row in enumerate(rows[:first]) if row.is_names and row.covers(row.cells)]
    # Samples may be named by numbers, such as the groups' labels 1, 1, 2, 2.
    row = rows[first]
    is_named = is_id_heading(row.name) or describes_samples(row.name)
    are_labels = look_like_labels(row.cells, _cells_of(rows[first + 1 :]))
    if not above:
        return first if is_named or are_labels or row.is_one_short else None
    best = max(above, key=merit)
    is_comment = rows[best].name.startswith("#")
    return first if is_comment and is_named and are_labels else best


def _cells_of(rows: list[Row]) -> list[str]:
    return [cell for row in rows[:20] for cell in row.cells]


def _is_labels(row: Row, below: list[Row]) -> bool:
    """Tell a row of groups or units from the first gene, which may be called AGE."""
    if row.numbers and describes_samples(row.name):
        return row.name == "age" or look_like_labels(row.cells, _cells_of(below))
    if not row.numbers and is_id_heading(row.name):  # pandas may give that heading its own row
        return True
    return row.is_names and len(row.cells) > 1


def look_like_labels(cells: list[str], others: list[str]) -> bool:
    """Whether these numbers are codes or ages, and not values like the ``others``."""
    if len(cells) < 4 or _have_decimals(cells):
        return False
    repeats = Counter(cells).values()
    return _have_decimals(others) or (len(repeats) > 1 and min(repeats) > 1)


def _have_decimals(cells: list[str]) -> bool:
    return any(is_number(x) and not re.fullmatch(r"-?\d+([.,]0+)?%?", x) for x in cells)


def _without_remarks(body: pd.DataFrame, start: int, numeric: list[int]) -> pd.DataFrame:
    """Leave out comments, and lines of text under the table."""

    def is_remark(cells: pd.Series) -> bool:
        row = Row(cells, start, numeric)
        is_comment = row.name.startswith("#") and row.name not in ("#N/A", "#NAME?")
        if cells.count() <= numeric[-1]:  # the row ends early
            return is_comment or row.words > 0 or row.numbers == 0
        if is_comment:
            return row.numbers <= row.words
        return " " in row.name and row.numbers == 0 and len([x for x in texts(cells) if x]) <= 2

    while len(body) and is_remark(body.iloc[-1]):
        body = body.iloc[:-1]
    marked = [i for i, name in body[start].items() if name and name.startswith("#")]
    remarks = [i for i in marked if is_remark(body.loc[i])]
    return body.drop(remarks) if remarks else body


def under_header(table: Table, header: list[str], body: pd.DataFrame, needed: int = 1) -> Table:
    """Put rows under a header. A row of text with too many or too few cells is refused."""
    if body.empty:
        raise InputError("There is a header but no rows of values. Check that the file is whole.")
    width = len(header)
    too_long = body.to_numpy()[:, width:].astype(bool).any(axis=1)
    too_short = body.iloc[:, min(needed, width) - 1].isna().to_numpy()
    if np.any(too_long | too_short):
        row = body.iloc[np.argmax(too_long | too_short)]
        raise InputError(
            f"Row {row.name:,} has {row.count():,} cells and the header has {width:,}. "
            "Check that the file is not cut off, write NA for missing values, and put "
            "quotes round any cell that holds the separator."
        )
    header_rows = 1 if any(header) else 0
    if len(table.cells) > len(body) + header_rows:
        rows = listing(f"{row:,}" for row in table.cells.index.difference(body.index))
        note = f"Rows taken for the header, or for titles, labels or comments: {rows}."
        table = table.noting(note)
    return replace(table, cells=body.iloc[:, :width], headings=header)


def aligned(row: pd.Series, body: pd.DataFrame) -> list[str]:
    """Give each column its name. R's write.table leaves out that of the first."""
    written = texts(row.dropna())
    names = list(written)
    while names and not names[-1]:  # a spreadsheet fills a short row with empty cells
        names.pop()
    top = _as_texts(body.iloc[:500, : len(names) + 2])
    used = np.flatnonzero(np.sum(top != "", axis=0) >= min(len(top) / 2, 9))
    if body.empty or not names or not names[0] or max(used, default=0) != len(names):
        return written

    # The header is one name short. Try it both ways, and see if replicates get like columns.
    kinds = Table(pd.DataFrame(top[:, : len(names) + 1]), "").kinds
    samples = replicates(names)
    as_written = len({kinds[j] for j in samples} - {"empty"})
    as_from_r = len({kinds[j + 1] for j in samples} - {"empty"})
    is_padded = len(written) > len(names)
    # Counts look like ids, and a decimal comma may have split the last column in two.
    ends_whole = kinds[-2:] == ["whole", "whole"]
    if as_from_r < as_written or list(top[:3, 0]) == ["1", "2", "3"]:
        return ["", *names]
    if as_written < as_from_r or (is_padded and is_id_heading(names[0]) and not ends_whole):
        return [*names, ""]
    is_unsure = is_padded or (is_id_heading(names[0]) and ends_whole)
    if is_unsure and 0 not in samples:
        raise InputError(
            f"The header has {len(names):,} names for {len(names) + 1:,} columns, and either the "
            "first or the last could be the one without. Give every column a name."
        )
    return ["", *names]
