"""From the bytes of a text file or a workbook to rows of text."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from propde._model.experiment import InputError
from propde._model.note import listing
from propde._read.load import REMEDY, check_size, to_utf8
from propde._read.numbers import is_number, is_text

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
REMARKS = ("#", "!", "^")
# A cell with a formula and no value. One whose value is empty text has the type "str".
UNSAVED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>([^<]*</f>)?(<v ?/>|<v></v>)?</c>')


@dataclass
class Rows:
    """The rows that are not empty, each with the number that an editor shows for it."""

    cells: list[list[str]]
    numbers: list[int]
    format: str
    workbook: bool = False

    def __getitem__(self, part: slice) -> "Rows":
        return Rows(self.cells[part], self.numbers[part], self.format, self.workbook)


def to_rows(data: bytes, sheet: str | None = None) -> Rows:
    """Split a file into cells. Its content, not its name, decides how."""
    if data.startswith(b"PK\x03\x04"):
        rows = _workbook(data, sheet)
    elif sheet is not None:
        raise InputError(f"This is not a workbook, so it has no sheet {sheet!r}. Omit --sheet.")
    else:
        rows = _text(data)
    if not rows.cells:
        raise InputError("The file is empty. Check that it was saved or downloaded in full.")
    return rows


def _text(data: bytes) -> Rows:
    data, encoding = to_utf8(data)
    check_size(rows=data.count(b"\n"))
    declared = re.match(rb'"?sep=([\t;,| ])"?[\t;,]*(?=\n)', data)
    if declared:
        separator, data = declared[1].decode(), data[declared.end() :]
    else:
        lines = (line[:5000] for line in _lines(data) if line.strip() and line[0] not in REMARKS)
        start = list(islice(lines, 200))
        fits = {separator: _fit(start, separator) for separator in SEPARATORS}
        if any(count == len(start) for x, (_, count) in fits.items() if x != " "):
            del fits[" "]  # another splits every line alike, so the spaces are inside the cells
        separator = max(fits, key=fits.__getitem__)
    padding = 2 * data.count(b"  ") if separator == " " else 0
    check_size(cells=data.count(separator.encode()) - padding)
    kind = f"{SEPARATORS[separator]}-separated {encoding} text"
    limit = csv.field_size_limit(len(data) + 1)
    try:
        return _collect(_records(_lines(data), separator), kind, workbook=False)
    finally:
        csv.field_size_limit(limit)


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


def _collect(records: Iterable[tuple[int, list[str]]], kind: str, *, workbook: bool) -> Rows:
    rows = Rows([], [], kind, workbook)
    cells = 0
    for count, (number, row) in enumerate(records):
        cells += len(row)
        if count % 100 == 0:
            check_size(rows=number, cells=cells)
        if any(row):
            rows.cells.append(row)
            rows.numbers.append(number)
    return rows


def _workbook(data: bytes, name: str | None) -> Rows:
    from openpyxl.reader.excel import ExcelReader  # slow to import, and most files are text

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_size(size=sum(part.file_size for part in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and charts, never values
            # Unlike load_workbook, the reader says where in the archive each sheet is.
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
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
        raise InputError(f"This is a damaged workbook, or another Office file. {REMEDY}") from error


def _pick_sheet(sheets: list[Any], name: str | None) -> Any:
    """Take the named sheet, or else the first visible one that holds a table of numbers."""

    def merit(sheet: Any) -> tuple[bool, ...]:
        start = list(islice(_sheet_rows(sheet), 100))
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


def _sheet_rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs store a wrong size, which would drop rows
    for row in sheet.iter_rows(values_only=True):
        yield [_cell(value) for value in row]


def _cell(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()
