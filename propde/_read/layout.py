"""Find the header of a table of text. Titles, comments and footers are set aside."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from propde._core.notes import InputError, listing
from propde._data.names import describes_samples, is_id_heading, replicates
from propde._data.text import is_number, is_word, texts
from propde._read.files import Table


class Row:
    """One of the first rows: its first cell, and its cells in the columns of numbers."""

    def __init__(self, name: str, cells: Iterable[str], is_one_short: bool) -> None:
        self.name, self.cells, self.is_one_short = name, list(cells), is_one_short
        self.numbers, self.words = sum(map(is_number, cells)), sum(map(is_word, cells))
        self.is_names = self.words > self.numbers or (is_one_short and not self.numbers)
        is_full = 2 * self.cells.count("") <= len(self.cells)
        self.is_values = self.numbers > self.words and is_full and not name.startswith("# ")

    def covers(self, names: Iterable[str]) -> bool:
        """Whether there are names for most of the columns."""
        return sum(map(bool, names)) >= 0.7 * len(self.cells) - 1


def with_header(table: Table) -> Table:
    """The header is the row of names above the columns of numbers."""
    cells = table.cells
    top = np.array([texts(row) for row in cells.iloc[:500, :200].to_numpy()], dtype=object)
    numbers, words = np.vectorize(is_number)(top), np.vectorize(is_word)(top)
    some = numbers.any(axis=1)
    numeric = np.flatnonzero(numbers.sum(axis=0) > np.maximum(words[some].sum(0), some.sum() / 10))
    if not len(numeric) or len(cells) < 2:
        raise InputError(
            f"There is no table of numbers{', only a header' if len(cells) == 1 else ''}. The file "
            "needs a header, then a row for each gene with a column for each sample."
        )
    start = int(top.any(axis=0).astype(bool).argmax())  # a workbook's first columns may be empty
    lengths = pd.notna(cells.iloc[:500].to_numpy()).sum(axis=1)
    rows = [Row(x[start], x[numeric], n == numeric[-1]) for x, n in zip(top, lengths, strict=False)]
    first, at = _first_values_and_header(rows)
    if at is None:  # the columns of a results table may yet be known by their arithmetic
        return under_header(table, [""] * lengths[first], cells.iloc[first:])

    end = next((i for i in range(at + 1, len(rows)) if not _is_labels(rows[i:])), len(rows))
    body = _without_remarks(cells.iloc[end:], start, numeric)
    table = under_header(table, aligned(cells.iloc[at], body), body, needed=numeric[-1] + 1)
    facts = {}
    for i, row in enumerate(rows[:end]):
        if i != at and row.name[:1] != "#" and (row.words > 1 or i > at):
            labels = pd.Series(texts(cells.iloc[i, : len(table.headings)]))
            labels[start] = ""
            heading = row.name if describes_samples(row.name) else f"row {cells.index[i]}"
            facts[heading] = texts(labels.mask(labels == "").ffill())  # as a merged cell spreads
    return replace(table, facts=facts)


def _first_values_and_header(rows: list[Row]) -> tuple[int, int | None]:
    def merit(i: int) -> tuple[bool, bool, bool, bool, int]:
        name, are_distinct = rows[i].name, rows[i].covers(set(rows[i].cells))
        return name[:1] != "#", not describes_samples(name), are_distinct, is_id_heading(name), i

    # Totals may stand above the header. So the values start where no row of words soon follows.
    all_words = [row.words == len(row.cells) and len(set(row.cells)) > 1 for row in rows]
    starts = (i for i, row in enumerate(rows) if row.is_values and not any(all_words[i : i + 7]))
    first = next(starts, 0)
    above = [i for i, row in enumerate(rows[:first]) if row.is_names and row.covers(row.cells)]
    at = max(above, key=merit, default=None)

    # Samples may be named by numbers, such as the groups' labels 1, 1, 2, 2.
    row = rows[first]
    is_named = is_id_heading(row.name) or describes_samples(row.name)
    are_labels = look_like_labels(row.cells, [x for y in rows[first + 1 :][:20] for x in y.cells])
    if at is None and (is_named or are_labels or row.is_one_short):
        return first, first
    if at is not None and rows[at].name[:1] == "#" and is_named and are_labels:
        return first, first
    return first, at


def _is_labels(rows: list[Row]) -> bool:
    """Tell a row of groups or units from the first gene, which may be called AGE."""
    row = rows[0]
    if describes_samples(row.name) and row.numbers:
        below = [x for other in rows[1:20] for x in other.cells]
        return row.name == "age" or look_like_labels(row.cells, below)
    return (row.is_names and len(row.cells) > 1) or not (row.name or row.numbers)


def look_like_labels(cells: list[str], others: list[str]) -> bool:
    """Whether these numbers are codes or ages, and not values like the ``others``."""
    if len(cells) < 4 or _have_decimals(cells):
        return False
    repeats = Counter(cells).values()
    return _have_decimals(others) or (len(repeats) > 1 and min(repeats) > 1)


def _have_decimals(cells: list[str]) -> bool:
    return any(is_number(x) and not re.fullmatch(r"-?\d+([.,]0+)?%?", x) for x in cells)


def _without_remarks(body: pd.DataFrame, start: int, numeric: np.ndarray) -> pd.DataFrame:
    """Leave out comments, and lines of text under the table."""

    def is_text(i: int) -> bool:
        cells = np.array(texts(body.iloc[i]), dtype=object)
        row = Row(cells[start], cells[numeric], False)
        is_comment = row.name[:1] == "#" and row.name not in ("#N/A", "#NAME?")
        if body.iloc[i, numeric[-1]] is None:  # the row ends early
            return is_comment or row.words > 0 or row.numbers == 0
        is_sentence = " " in row.name and sum(map(bool, cells)) <= 2
        return (is_comment and row.numbers <= row.words) or (is_sentence and row.numbers == 0)

    while len(body) and is_text(-1):
        body = body.iloc[:-1]
    remarks = [i for i, name in enumerate(body[start]) if name and name[0] == "#" and is_text(i)]
    return body.drop(body.index[remarks]) if remarks else body


def under_header(table: Table, header: list[str], body: pd.DataFrame, needed: int = 1) -> Table:
    """Put rows under a header. A row of text with too many or too few cells is refused."""
    if body.empty:
        raise InputError("There is a header but no rows of values. Check that the file is whole.")
    cells, width = body.to_numpy(), len(header)
    wrong = cells[:, width:].astype(bool).any(axis=1) | pd.isna(cells[:, min(needed, width) - 1])
    if wrong.any():
        row = body.iloc[wrong.argmax()]
        raise InputError(
            f"Row {row.name:,} has {row.count():,} cells and the header has {width:,}. "
            "Check that the file is not cut off, write NA for missing values, and put "
            "quotes round any cell that holds the separator."
        )
    notes = table.notes
    if len(table.cells) - len(body) > any(header):
        rows = listing(f"{row:,}" for row in table.cells.index.difference(body.index))
        notes += (f"Rows taken for the header, or for titles, labels or comments: {rows}.",)
    return replace(table, cells=body.iloc[:, :width], header=header, notes=notes)


def aligned(row: pd.Series, body: pd.DataFrame) -> list[str]:
    """Give each column its name. R's write.table leaves out that of the first."""
    written = texts(row.dropna())
    names = written[: np.flatnonzero([name != "" for name in written]).max(initial=0) + 1]
    columns = [texts(column) for column in body.iloc[:500, : len(names) + 2].to_numpy().T]
    used = [j for j, x in enumerate(columns) if sum(map(bool, x)) >= min(len(x) / 2, 9)]
    if body.empty or max(used, default=0) != len(names) or not names[0]:
        return written

    # The header is one name short. Try it both ways, and see if replicates get like columns.
    kinds = [
        "text" if sum(map(is_word, x)) > len(x) / 2 else _have_decimals(x[:50])
        for x in columns[: len(names) + 1]
    ]
    samples, is_padded = replicates(names), len(written) > len(names)
    as_written, as_from_r = (len({kinds[j + shift] for j in samples}) for shift in (0, 1))
    if as_from_r < as_written or columns[0][:3] == ["1", "2", "3"]:
        return ["", *names]
    if as_written < as_from_r or (is_padded and is_id_heading(names[0])):
        return [*names, ""]
    # Counts look like ids, and a decimal comma may have split the last column in two.
    unsure = is_id_heading(names[0]) and kinds[-2:] == [False, False]
    if 0 in samples or not (is_padded or unsure):
        return ["", *names]
    raise InputError(
        f"The header has {len(names):,} names for {len(names) + 1:,} columns, and either the first "
        "or the last could be the one without. Give every column a name."
    )
