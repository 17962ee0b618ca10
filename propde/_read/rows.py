"""From the bytes of a text file or a workbook to rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import IO, Any

from propde._core.cells import Cell, as_cell, as_text, is_number, is_text
from propde._core.errors import InputError
from propde._core.messages import listing
from propde._read.encoding import to_utf8
from propde._read.load import REMEDY, check_size

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
REMARKS = ("#", "!", "^")
# A cell with a formula and no value. One whose value is empty text has the type "str".
UNSAVED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>([^<]*</f>)?(<v ?/>|<v></v>)?</c>')


@dataclass
class Rows:
    """The rows that are not empty, each with the number that an editor shows for it."""

    cells: list[Sequence[Cell]]  # only a workbook has numbers among them
    numbers: list[int]
    format: str
    workbook: bool = False
    notes: list[str] = field(default_factory=list)

    def __getitem__(self, part: slice) -> "Rows":
        return replace(self, cells=self.cells[part], numbers=self.numbers[part])

    def text(self, i: int) -> list[str]:
        return list(map(as_text, self.cells[i]))

    def texts(self) -> list[list[str]]:
        return [self.text(i) for i in range(len(self.cells))]

    def only(self, kept: list[int]) -> "Rows":
        cells, numbers = [self.cells[i] for i in kept], [self.numbers[i] for i in kept]
        return replace(self, cells=cells, numbers=numbers)


def from_text(data: bytes, expected: Iterable[str]) -> Rows:
    data, encoding, notes = to_utf8(data, expected)
    check_size(rows=data.count(b"\n"))
    declared = re.match(rb'"?sep=([\t;,| ])"?[\t;,]*(?=\n)', data)
    if declared:
        separator, data = declared[1].decode(), data[declared.end() :]
    else:
        separator = _separator(data)
    padding = 2 * data.count(b"  ") if separator == " " else 0
    check_size(cells=data.count(separator.encode()) - padding)
    kind = f"{SEPARATORS[separator]}-separated {encoding} text"
    limit = csv.field_size_limit(len(data) + 1)
    try:
        rows = _collect(_records(_lines(data), separator), kind, workbook=False)
    finally:
        csv.field_size_limit(limit)
    return replace(rows, notes=notes)


def _separator(data: bytes) -> str:
    lines = (line[:5000] for line in _lines(data) if line.strip() and line[0] not in REMARKS)
    start = list(islice(lines, 200))
    fits = {separator: _fit(start, separator) for separator in SEPARATORS}
    # If another splits the lines alike, spaces are inside the cells. A decimal comma splits none.
    counts = [fits[mark][1] for mark in "\t;|"]
    counts.append(_fit([re.sub(r"(?<=\d),(?=\d)", "", line) for line in start], ",")[1])
    if fits[","][1] == len(start) or max(counts) >= 0.7 * len(start):
        del fits[" "]
    return max(fits, key=fits.__getitem__)


def _lines(data: bytes) -> Iterator[str]:
    for line in map(bytes.decode, io.BytesIO(data)):
        yield line.replace('"', "") if line[0] in REMARKS and line.count('"') % 2 else line


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """Score a separator: the right one gives rows of one length that hold several numbers."""
    rows = [next(csv.reader([x], delimiter=separator, skipinitialspace=True)) for x in lines]
    rows = [[cell.strip() for cell in row[:60]] for row in rows if len(row) > 1]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    values = [sum(not is_text(x) for x in row if x) for row in rows if len(row) == width]
    return sum(min(n, 4) for n in values if n > 1), count


def _records(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    for row in reader:
        if reader.line_num > number:  # a cell may hold a line break, but not rows of numbers
            inside = (
                cell.replace("\n", separator).split(separator) for cell in row if "\n" in cell
            )
            if any(sum(is_number(x.strip()) for x in parts) > 3 for parts in inside):
                raise InputError(
                    f'Row {number:,} opens a quote (") that it does not close. Remove it.'
                )
        yield number, list(map(str.strip, row))
        number = reader.line_num + 1


def _collect(records: Iterable[tuple[int, Sequence[Cell]]], kind: str, *, workbook: bool) -> Rows:
    rows = Rows([], [], kind, workbook)
    cells = 0
    for count, (number, row) in enumerate(records):
        cells += len(row)
        if count % 100 == 0:
            check_size(rows=number, cells=cells)
        if row.count("") < len(row):
            rows.cells.append(row)
            rows.numbers.append(number)
    return rows


def from_workbook(file: IO[bytes], name: str | None) -> Rows:
    from openpyxl.reader.excel import ExcelReader  # slow to import, and most files are text

    try:
        archive = zipfile.ZipFile(file)
        with warnings.catch_warnings(action="ignore"):  # about styles and charts, never values
            # Unlike load_workbook, the reader says where in the archive each sheet is.
            reader = ExcelReader(file, read_only=True, data_only=True)
            reader.read()
            paths = {entry.name: link.target for entry, link in reader.parser.find_sheets()}
            book = reader.wb
            sheet = _pick_sheet(book.worksheets, name)
            if UNSAVED.search(archive.read(paths[sheet.title])):
                raise InputError(
                    f"Sheet {sheet.title!r} has formulas with no saved values. Open the file in a "
                    "spreadsheet program, and save it."
                )
            others = [other.title for other in book.worksheets if other is not sheet]
            kind = f"sheet {sheet.title!r} of an Excel workbook"
            if others:
                kind += f" (not read: {listing(others)})"
            return _collect(enumerate(_sheet_rows(sheet), 1), kind, workbook=True)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            "This is a damaged workbook, or another Office file.", remedy=REMEDY
        ) from error


def _pick_sheet(sheets: list[Any], name: str | None) -> Any:
    """Take the named sheet, or else the first visible one that holds a table of numbers."""

    def merit(sheet: Any) -> tuple[bool, ...]:
        start = [list(map(as_text, row)) for row in islice(_sheet_rows(sheet), 100)]
        counts = [sum(map(is_number, row[:200])) for row in start]
        filled = [count for count in counts if count >= 4]
        # A sheet of settings has a few rows of numbers. One of genes has many, or long ones.
        return (
            len(filled) > 30 or sum(filled) > 500,
            len(filled) >= 3,
            any(map(any, start)),
            sheet.sheet_state == "visible",
        )

    if name is None:
        return max(sheets, key=merit)
    for sheet in sheets:
        if sheet.title.strip().casefold() == name.strip().casefold():
            return sheet
    raise InputError(f"There is no sheet {name!r}. Choose from {listing(s.title for s in sheets)}.")


def _sheet_rows(sheet: Any) -> Iterator[list[Cell]]:
    sheet.reset_dimensions()  # some programs store a wrong size, which would drop rows
    for row in sheet.iter_rows(values_only=True):
        yield list(map(as_cell, row))
