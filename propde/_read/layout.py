"""Find the header of a table of text. Titles, comments and footers are set aside."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from propde._core.notes import InputError, listing
from propde._data.names import describes_samples, is_id_heading, replicates
from propde._data.text import is_number, is_word, texts
from propde._read.files import Table


def with_header(table: Table) -> Table:
    """The header is the row of names above the columns of numbers."""
    cells = table.cells
    top = cells.iloc[:500, :200].fillna("").to_numpy()
    numbers, words = np.vectorize(is_number)(top), np.vectorize(is_word)(top)
    some = numbers.any(axis=1)
    numeric = np.flatnonzero(numbers.sum(axis=0) > np.maximum(words[some].sum(0), some.sum() / 10))
    if not len(numeric) or len(cells) < 2:
        raise InputError(
            f"There is no table of numbers{', only a header' if len(cells) == 1 else ''}. The file "
            "needs a header, then a row for each gene with a column for each sample."
        )
    start = np.argmax((top != "").any(axis=0))  # a workbook's first columns may be empty
    ids, values = top[:, start], top[:, numeric]
    numbers, words = numbers[:, numeric].sum(axis=1), words[:, numeric].sum(axis=1)
    is_full = 2 * np.sum(values != "", axis=1) >= len(numeric)
    is_remark = np.array([name.startswith("# ") for name in ids])
    is_values = (numbers > words) & is_full & ~is_remark
    is_one_short = cells.iloc[:500].notna().sum(axis=1).to_numpy() == numeric[-1]
    is_names = (words > numbers) | ((numbers == 0) & is_one_short)

    # Totals may stand above the header. So the values start where no header follows.
    could_head = np.array([len(set(row)) for row in values]) >= min(len(numeric), 2)
    could_head &= (words == len(numeric)) & ~is_remark
    first = next((i for i in np.flatnonzero(is_values) if not could_head[i : i + 7].any()), 0)

    def merit(i: int) -> tuple[bool, bool, bool, bool, int]:
        are_distinct = len(set(values[i]) - {""}) >= 0.7 * len(numeric) - 1
        name = ids[i]
        return name[:1] != "#", not describes_samples(name), are_distinct, is_id_heading(name), i

    above = np.flatnonzero(is_names[:first]).tolist()
    covering = [i for i in above if np.sum(values[i] != "") >= 0.7 * len(numeric) - 1]
    at = max(covering, key=merit, default=None)
    # Samples may be named by numbers, such as the groups' labels 1, 1, 2, 2.
    is_named = is_id_heading(ids[first]) or describes_samples(ids[first])
    are_labels = look_like_labels(values[first], values[first + 1 : first + 20].ravel())
    is_commented = at is not None and ids[at].startswith("#") and is_named and are_labels
    if is_commented or (at is None and (is_named or are_labels or is_one_short[first])):
        at = int(first)
    if at is None:  # the columns of a results table may yet be known by their arithmetic
        return under_header(table, [""] * cells.iloc[first].count(), cells.iloc[first:])

    def is_labels(i: int) -> bool:
        """Tell a row of groups or units from the first gene, which may be called AGE."""
        if describes_samples(ids[i]) and numbers[i]:
            return look_like_labels(values[i], values[i + 1 : i + 20].ravel())
        return bool((is_names[i] and len(numeric) > 1) or not (ids[i] or numbers[i]))

    end = next((i for i in range(at + 1, len(top)) if not is_labels(i)), len(top))
    body = _without_remarks(cells.iloc[end:], start, numeric)
    table = under_header(table, aligned(cells.iloc[at], body), body, needed=numeric[-1] + 1)
    facts = {}
    for i in sorted({*above, *range(at + 1, end)} - {at}):
        if not ids[i].startswith("#"):
            row = cells.iloc[i, : len(table.headings)].fillna("")
            row.iloc[start] = ""
            spread = row.mask(row == "").ffill()  # a merged cell has its text only on the left
            facts[ids[i] if describes_samples(ids[i]) else f"row {cells.index[i]}"] = texts(spread)
    return replace(table, facts=facts)


def look_like_labels(cells: np.ndarray, others: np.ndarray) -> bool:
    """Whether these numbers are codes or ages, and not values like the ``others``."""
    if len(cells) < 4 or _have_decimals(cells):
        return False
    repeats = np.unique(cells, return_counts=True)[1]
    return _have_decimals(others) or (len(repeats) > 1 and repeats.min() > 1)


def _have_decimals(cells: np.ndarray) -> bool:
    return any(is_number(x) and not re.fullmatch(r"-?\d+([.,]0+)?%?", x) for x in cells)


def _without_remarks(body: pd.DataFrame, start: np.intp, numeric: np.ndarray) -> pd.DataFrame:
    """Leave out comments, and lines of text under the table."""

    def is_text(i: int) -> bool:
        row = body.iloc[i].fillna("")
        if body.iloc[i, numeric[-1]] is None:  # the row ends early
            return row[start][:1] == "#" or any(map(is_word, row[numeric])) or not any(row[numeric])
        is_sentence = " " in row[start] and np.sum(row != "") <= 2
        is_comment = row[start][:1] == "#" and row[start] not in ("#N/A", "#NAME?")
        numbers, words = sum(map(is_number, row[numeric])), sum(map(is_word, row[numeric]))
        return (is_comment and numbers <= words) or (is_sentence and numbers == 0)

    while len(body) and is_text(-1):
        body = body.iloc[:-1]
    marked = [i for i, name in enumerate(body[start]) if name and name[0] == "#"]
    return body.drop(body.index[list(filter(is_text, marked))])


def under_header(table: Table, header: list[str], body: pd.DataFrame, needed: int = 0) -> Table:
    """Put rows under a header. A row of text with too many or too few cells is refused."""
    if body.empty:
        raise InputError("There is a header but no rows of values. Check that the file is whole.")
    width, lengths = len(header), body.notna().sum(axis=1)
    wrong = (lengths < min(needed, width)) | (body.iloc[:, width:].fillna("") != "").any(axis=1)
    if wrong.any():
        raise InputError(
            f"Row {wrong.idxmax():,} has {lengths[wrong].iloc[0]:,} cells and the header has "
            f"{width:,}. Check that the file is not cut off, write NA for missing values, and put "
            "quotes round any cell that holds the separator."
        )
    notes = table.notes
    if len(table.cells) - len(body) > any(header):
        rows = listing(f"{row:,}" for row in table.cells.index.difference(body.index))
        notes += (f"Rows taken for the header, or for titles, labels or comments: {rows}.",)
    cells = body.reindex(columns=range(width), fill_value="")
    return replace(table, cells=cells, header=header, notes=notes)


def aligned(row: pd.Series, body: pd.DataFrame) -> list[str]:
    """Give each column its name. R's write.table leaves out that of the first."""
    written = texts(row.dropna())
    names = written[: np.flatnonzero([name != "" for name in written]).max(initial=0) + 1]
    columns = [texts(column) for _, column in body.iloc[:500, : len(names) + 2].items()]
    used = [j for j, x in enumerate(columns) if sum(map(bool, x)) >= min(len(x) / 2, 9)]
    if body.empty or max(used, default=0) != len(names) or not names[0]:
        return written

    # The header is one name short. Try it both ways, and see if replicates get like columns.
    kinds = [
        "text" if sum(map(is_word, x)) > len(x) / 2 else _have_decimals(np.array(x[:50]))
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
