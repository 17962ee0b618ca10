"""From rows to a rectangle under one header, without titles, comments or footers."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from propde._model.experiment import Array, InputError
from propde._model.note import listing
from propde._read.load import check_size
from propde._read.numbers import WHOLE, is_number, is_text
from propde._read.rows import Rows
from propde._read.words import describes_samples, is_id_heading, stems

TOTALS = re.compile(r"((grand )?totals?|sum|mean|average):?|__[a-z_]+", re.IGNORECASE)


@dataclass
class Grid:
    """A header and the cells under it. `labels` and `titles` have an entry a column."""

    header: list[str]
    cells: Array
    numbers: list[int]
    format: str
    notes: list[str] = field(default_factory=list)
    labels: dict[str, list[str]] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    samples: list[int] | None = None  # the sample columns, if the format says which they are
    arrays: bool = False  # whether the format says that the values are not counts


class Merit(NamedTuple):
    """A row's claim to be the header. Rows are compared field by field, in this order."""

    covers: bool  # it has a name over most columns of numbers
    no_remark: bool
    no_labels: bool
    distinct: bool
    heads_ids: bool
    position: int


def to_grid(rows: Rows) -> Grid:
    """Find the table. The columns of numbers show which rows are values and which are names."""
    probe = rows.cells[: max(30, min(500, 200_000 // max(map(len, rows.cells))))]
    full = [row for row in probe if sum(map(is_number, row[:200])) > 1]
    columns = list(zip_longest(*full, fillvalue=""))
    numeric = [j for j, c in enumerate(columns) if sum(map(is_number, c)) > sum(map(is_text, c))]
    if len(numeric) < 2 or len(rows.cells) < 2:
        problem = "There is no table of numbers"
        if len(probe) == 1:
            problem += ", only a header"
        raise InputError(
            f"{problem}. The file needs a header, then a row for each gene with a column for each "
            "sample."
        )
    width = max(j + 1 for j, c in enumerate(columns) if sum(map(bool, c)) >= min(len(c) / 2, 9))
    at, heads = _find_header(rows, probe, numeric)
    header = _align(rows, rows.cells[at], columns[:width], numeric)
    start = max(heads) + 1
    while start < len(rows.cells) and _is_heading(rows.cells[start], numeric):
        heads.append(start)
        start += 1
    end = len(rows.cells)
    while end > start and _is_footer(rows.cells[end - 1], numeric, rows.workbook):
        end -= 1
    body = rows[start:end]
    skipped = [i for i in (*range(start), *range(end, len(rows.cells))) if i != at]
    for i in reversed(range(len(body.cells))):
        if body.cells[i][0].startswith("#") and _is_comment(body.cells[i], numeric):
            del body.cells[i], body.numbers[i]
            skipped.append(start + i)

    grid = rectangle(header, body, needed=min(numeric[-1] + 1, len(header)))
    for i in heads:
        row = rows.cells[i]
        if i != at and not row[0].startswith("#"):
            name = row[0] if describes_samples(row[0]) else f"row {rows.numbers[i]}"
            grid.labels[name] = _spread(row, len(header))
    if rows.cells[at][0] and not header[0]:
        grid.notes.append("The header is one name short, so the first column holds the row names.")
    if skipped:
        places = listing(f"{rows.numbers[i]:,}" for i in sorted(skipped))
        grid.notes.append(f"Rows set aside as titles, labels, comments or totals: {places}.")
    return grid


def rectangle(header: list[str], body: Rows, *, needed: int) -> Grid:
    """Put rows under a header. A row of text with too many or too few cells is refused."""
    if not body.cells:
        raise InputError("There is a header but no rows of values. Check that the file is whole.")
    width = len(header)
    check_size(cells=width * len(body.cells))
    for i, row in enumerate(body.cells):
        if len(row) != width:
            if not body.workbook and (len(row) < needed or any(row[width:])):
                raise InputError(
                    f"Row {body.numbers[i]:,} has {len(row):,} cells and the header has {width:,}. "
                    "Check that the file is not cut off, write NA for missing values, and put "
                    "quotes round any cell that holds the separator."
                )
            body.cells[i] = (row + [""] * width)[:width]
    return Grid(header, np.array(body.cells, dtype=object), body.numbers, body.format)


def _count(row: list[str], numeric: list[int]) -> tuple[int, int]:
    """Count the numbers and the words that a row has in the columns of numbers."""
    cells = [row[j] for j in numeric if j < len(row)]
    return sum(map(is_number, cells)), sum(map(is_text, cells))


def _find_header(rows: Rows, probe: list[list[str]], numeric: list[int]) -> tuple[int, list[int]]:
    """Return the row of sample names, and all rows of names above the values."""
    heads: list[int] = []
    for first, row in enumerate(probe):
        numbers, words = _count(row, numeric)
        whole_row = rows.workbook or len(row) >= numeric[-1]
        above = not heads and _is_total_on_top(probe[first : first + 6], numeric)
        if whole_row and numbers > max(words, 1) and not (above or row[0].startswith("# ")):
            break
        if words > 1 or (words and numbers):
            heads.append(first)

    def merit(i: int) -> Merit:
        row = probe[i]
        return Merit(
            covers=sum(j < len(row) and row[j] != "" for j in numeric) >= 0.7 * len(numeric) - 1,
            no_remark=not row[0].startswith("#"),
            no_labels=not describes_samples(row[0]),
            distinct=len(set(row[numeric[0] :]) - {""}) > len(numeric) * 0.7,
            heads_ids=is_id_heading(row[0]),
            position=i,
        )

    def decimals(row: list[str]) -> bool:
        return any(is_number(cell) and not WHOLE.fullmatch(cell) for cell in row[numeric[0] :])

    # Samples may be named by numbers, such as the group labels 1, 1, 2, 2.
    row, below = probe[first], probe[first + 1 : first + 20]
    named = is_id_heading(row[0]) or describes_samples(row[0])
    labelled = not decimals(row) and any(map(decimals, below))
    if heads:
        best = max(map(merit, heads))
        if best.covers and (best.no_remark or not (named and labelled)):
            return best.position, heads
    if named or labelled or (below and len(row) == len(below[0]) - 1):
        return first, [*heads, first]
    raise InputError(
        f"Row {rows.numbers[first]:,} holds values, and no row above it names each column. Add a "
        "header of sample names, with the same separator and number of cells as the other rows."
    )


def _is_total_on_top(rows: list[list[str]], numeric: list[int]) -> bool:
    """Whether the first of these rows holds totals, with the header still to come."""
    name = rows[0][0]
    if name and not TOTALS.fullmatch(name):
        return False
    counts = [_count(row, numeric) for row in rows]
    return any(words == len(numeric) for _, words in counts)


def _align(
    rows: Rows, header: list[str], columns: list[tuple[str, ...]], numeric: list[int]
) -> list[str]:
    """Give each column its name. R's write.table leaves out that of the first."""
    names, width = list(header), len(columns)
    while not names[-1]:
        names.pop()
    short = len(names) == width - 1 and names[0] != ""
    if short and _lacks_first_name(names, columns, numeric, padded=len(header) >= width):
        return ["", *names]
    if len(header) < width - 1 and len(names) <= numeric[-1] and not rows.workbook:
        return names  # `rectangle` refuses the first row that is too long
    usual = 0 if rows.workbook else Counter(map(len, rows.cells[:500])).most_common(1)[0][0]
    return names + [""] * (max(width, min(usual, len(header) - 1)) - len(names))


def _lacks_first_name(
    names: list[str], columns: list[tuple[str, ...]], numeric: list[int], *, padded: bool
) -> bool:
    """Decide whether the column without a name is the first or the last."""
    groups = stems(names)[0]
    if len(columns) - 1 not in numeric:  # text at the end is not under a sample's name
        return not padded and groups.count(groups[-1]) == 1 and not _heads_ids(names, numeric)
    if _heads_ids(names, numeric):
        second_whole, last_whole = _all_whole(columns[1]), _all_whole(columns[-1])
        if not (second_whole and last_whole):
            return second_whole  # row names, then numeric ids, then values
    elif not padded or groups.count(groups[0]) > 1:
        return True
    elif is_id_heading(names[0]):
        return False
    raise InputError(
        f"The header has {len(names):,} names for {len(columns):,} columns, and either the first "
        "or the last could be the one without. Give every column a name."
    )


def _all_whole(column: tuple[str, ...]) -> bool:
    return all(WHOLE.fullmatch(cell) for cell in column if is_number(cell))


def _heads_ids(names: list[str], numeric: list[int]) -> bool:
    return is_id_heading(names[0]) and numeric[0] == 1


def _spread(row: list[str], width: int) -> list[str]:
    """Give each column its label. A merged cell has its text only on the left."""
    labels = [""]
    for cell in (row + [""] * width)[1:width]:
        labels.append(cell or labels[-1])
    return labels


def _is_heading(row: list[str], numeric: list[int]) -> bool:
    """Tell a row of groups or units under the header from the first gene."""
    numbers, words = _count(row, numeric)
    second = words == len(numeric) and row[0].endswith(" REF")  # as in MAGE-TAB
    return describes_samples(row[0]) or second or (not row[0] and numbers == 0)


def _is_comment(row: list[str], numeric: list[int]) -> bool:
    numbers, words = _count(row, numeric)
    return row[0] not in ("#N/A", "#NAME?") and (numbers <= words or len(row) <= numeric[-1])


def _is_footer(row: list[str], numeric: list[int], workbook: bool) -> bool:
    numbers, words = _count(row, numeric)
    if TOTALS.fullmatch(row[0]):
        return True
    if len(row) <= numeric[-1] and not workbook:
        return words > 0 or numbers == 0
    return numbers == 0 and " " in row[0] and sum(map(bool, row)) <= 2
