"""From rows to a frame: the header is above the first row of data, and the rest is set aside."""

import re
from collections import Counter
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from propde._core.cells import is_number, is_text
from propde._core.errors import InputError
from propde._core.messages import listing
from propde._read.frame import Frame, from_cells
from propde._read.load import check_size
from propde._read.rows import Rows
from propde._read.words import describes_samples, is_id_heading, stems

TOTALS = re.compile(r"((grand )?totals?|sum|mean|average):?|__[a-z_]+", re.IGNORECASE)
WHOLE = re.compile(r"-?\d+([.,]0+)?%?")


class Merit(NamedTuple):
    """A row's claim to be the header. Rows are compared field by field, in this order."""

    covers: bool  # it has a name over most columns of numbers
    no_remark: bool
    no_labels: bool
    distinct: bool
    heads_ids: bool
    position: int


def to_frame(rows: Rows) -> Frame:
    """Find a table of numbers. Their columns show which rows are values and which are names."""
    probe = rows[: max(30, min(500, 200_000 // max(map(len, rows.cells))))].texts()
    counts = np.array([sum(map(is_number, row[:200])) for row in probe])
    # A long table has one number in a row. Elsewhere, such a row is a title.
    least = 1 if np.sum(counts == 1) > max(20, 10 * np.sum(counts > 1)) else 2
    full = [row for row, count in zip(probe, counts, strict=True) if count >= least]
    columns = list(zip_longest(*full, fillvalue=""))
    numeric = [j for j, c in enumerate(columns) if sum(map(is_number, c)) > sum(map(is_text, c))]
    if len(numeric) < least or len(rows.cells) < 2:
        problem = "There is no table of numbers"
        if len(probe) == 1:
            problem += ", only a header"
        raise InputError(
            f"{problem}. The file needs a header, then a row for each gene with a column for each "
            "sample."
        )
    first, heads = _first_values(probe, numeric, least, rows.workbook)
    at = _find_header(probe, first, heads, numeric)
    if at is None:  # the columns may yet be known by their arithmetic
        header, heads = [""] * len(probe[first]), []
        start = next(i for i, row in enumerate(probe) if i == first or _is_gaps(row, header))
    else:
        header, heads = aligned(probe[at], full, rows.workbook), sorted({*heads, at})
        start = heads[-1] + 1
    while start < len(rows.cells) and _is_heading(rows.text(start), numeric):
        heads.append(start)
        start += 1
    end = len(rows.cells)
    while end > start and _is_footer(rows.text(end - 1), numeric, rows.workbook):
        end -= 1
    marked = (i for i in range(start, end) if str(rows.cells[i][0]).startswith("#"))
    comments = {i for i in marked if _is_comment(rows.text(i), numeric)}
    body = rows.only([i for i in range(start, end) if i not in comments])

    frame = rectangle(header, body, needed=min(numeric[-1] + 1, len(header)))
    for i in heads:
        row = rows.text(i)
        if i != at and not row[0].startswith("#"):
            name = row[0] if describes_samples(row[0]) else f"row {rows.numbers[i]}"
            frame.labels[name] = _spread(row, len(header))
    if at is not None and probe[at][0] and not header[0]:
        frame.notes.append("The header is one name short, so the first column holds the row names.")
    skipped = {*range(start), *comments, *range(end, len(rows.cells))} - {at}
    if skipped:
        places = listing(f"{rows.numbers[i]:,}" for i in range(len(rows.cells)) if i in skipped)
        frame.notes.append(f"Rows set aside as titles, labels, comments or totals: {places}.")
    return frame


def rectangle(header: list[str], body: Rows, *, needed: int) -> Frame:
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
            body.cells[i] = [*row, *[""] * width][:width]
    frame = from_cells(header, np.array(body.cells, dtype=object), body.numbers, body.format)
    frame.notes.extend(body.notes)
    return frame


def _count(row: list[str], numeric: list[int]) -> tuple[int, int]:
    """Count the numbers and the words that a row has in the columns of numbers."""
    cells = [row[j] for j in numeric if j < len(row)]
    return sum(map(is_number, cells)), sum(map(is_text, cells))


def _first_values(
    probe: list[list[str]], numeric: list[int], least: int, workbook: bool
) -> tuple[int, list[int]]:
    """Return the first row of numbers, and the rows of names above it."""
    heads: list[int] = []
    for first, row in enumerate(probe):
        numbers, words = _count(row, numeric)
        whole_row = workbook or len(row) >= numeric[-1]
        above = not heads and _is_total_on_top(probe[first : first + 6], numeric)
        remark = above or row[0].startswith("# ")
        # With only two columns of numbers, one bad cell would make the first gene a second header.
        spoilt = heads and numbers == words == 1 and row[0] and _has_decimals(row[1:])
        if whole_row and (spoilt or (numbers > words and numbers >= least)) and not remark:
            break
        if (words and words + numbers >= least) or (least == 1 and len(row) == numeric[-1]):
            heads.append(first)
    return first, heads


def _find_header(
    probe: list[list[str]], first: int, heads: list[int], numeric: list[int]
) -> int | None:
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

    # Samples may be named by numbers, such as the group labels 1, 1, 2, 2.
    row, below = probe[first], probe[first + 1 : first + 20]
    named = is_id_heading(row[0]) or describes_samples(row[0])
    decimals_below = any(_has_decimals(other[numeric[0] :]) for other in below)
    labelled = decimals_below and not _has_decimals(row[numeric[0] :]) and len(numeric) > 1
    if heads:
        best = max(map(merit, heads))
        if best.covers and (best.no_remark or not (named and labelled)):
            return best.position
    if named or labelled or (below and len(row) == len(below[0]) - 1):
        return first
    return None


def _has_decimals(cells: list[str] | tuple[str, ...]) -> bool:
    return any(is_number(cell) and not WHOLE.fullmatch(cell) for cell in cells)


def _is_total_on_top(rows: list[list[str]], numeric: list[int]) -> bool:
    """Whether the first of these rows holds totals, with the header still to come."""
    name = rows[0][0]
    if name and not TOTALS.fullmatch(name):
        return False
    counts = [_count(row, numeric) for row in rows]
    return any(words == len(numeric) for _, words in counts)


def aligned(header: list[str], body: list[list[str]], workbook: bool) -> list[str]:
    """Give each column of these rows its name. R's write.table leaves out that of the first."""
    columns = list(zip_longest(*body, fillvalue=""))
    width = max(j + 1 for j, c in enumerate(columns) if sum(map(bool, c)) >= min(len(c) / 2, 9))
    names = list(header)
    while not names[-1]:
        names.pop()
    padded = len(header) >= width
    if len(names) == width - 1 and names[0] and _lacks_first(names, columns[:width], padded):
        return ["", *names]
    if len(header) < width - 1 and not workbook and any(map(is_number, columns[width - 1])):
        return names  # `rectangle` refuses the first row that is too long
    usual = 0 if workbook else Counter(map(len, body)).most_common(1)[0][0]
    return names + [""] * (max(width, min(usual, len(header) - 1)) - len(names))


def _lacks_first(names: list[str], columns: list[tuple[str, ...]], padded: bool) -> bool:
    """Decide which column has no name, the first or the last, by how well the names then fit."""
    as_from_r = _misfits(names, columns[1:])
    if not (_could_be_ids(columns[0]) or all(map(str.isdecimal, columns[0]))):
        as_from_r += 1
    as_written = _misfits(names, columns[:-1])
    # Counts look like ids, and a decimal comma may have split the last column in two.
    whole_end = all(cell.isdecimal() for column in columns[-2:] for cell in column if cell)
    unsure = is_id_heading(names[0]) and whole_end and not padded
    if as_from_r < as_written or (not padded and _counts_rows(columns[0])):
        return True
    if as_written < as_from_r and not unsure:
        return False
    if not padded and not unsure:
        return True
    if padded and is_id_heading(names[0]):
        return _counts_rows(columns[0]) and any(map(is_text, columns[1]))
    groups = stems(names)[0]
    if padded and (_counts_rows(columns[0]) or groups.count(groups[0]) > 1):
        return True
    raise InputError(
        f"The header has {len(names):,} names for {len(columns):,} columns, and either the first "
        "or the last could be the one without. Give every column a name."
    )


def _misfits(names: list[str], columns: list[tuple[str, ...]]) -> int:
    """Count the names that could not stand over these columns."""
    groups = stems(names)[0]
    sizes = Counter(groups)
    count = 0
    for name, group, column in zip(names, groups, columns, strict=True):
        if sizes[group] > 1 or describes_samples(name):  # values or labels, and so no row names
            count += _could_be_ids(column) and sum(map(is_text, column)) > len(column) / 2
    if is_id_heading(names[0]) and not _could_be_ids(columns[0]):
        count += 1
    return count


def _counts_rows(column: tuple[str, ...]) -> bool:
    return column[:3] == ("1", "2", "3")


def _could_be_ids(column: tuple[str, ...]) -> bool:
    decimals = _has_decimals(column) and not any(map(is_text, column[1:]))
    return len(set(column)) > 0.75 * len(column) and not decimals


def _spread(row: list[str], width: int) -> list[str]:
    """Give each column its label. A merged cell has its text only on the left."""
    labels = [""]
    for cell in (row + [""] * width)[1:width]:
        labels.append(cell or labels[-1])
    return labels


def _is_gaps(row: list[str], header: list[str]) -> bool:
    return len(row) == len(header) and all(row) and not any(map(is_text, row[1:]))


def _is_heading(row: list[str], numeric: list[int]) -> bool:
    """Tell a row of groups or units under the header from the first gene."""
    numbers, words = _count(row, numeric)
    second = words == len(numeric) and row[0].endswith(" REF")  # as in MAGE-TAB
    # "Treatment" may also be a label in the first column of a long table, beside other words.
    labels = describes_samples(row[0]) and len(numeric) > 1
    return labels or second or (not row[0] and numbers == 0)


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
