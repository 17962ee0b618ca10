"""From a file to its cells, within the limits of size. The content decides the format."""

import csv
import gzip
import io
import os
import re
import statistics
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from charset_normalizer import from_bytes

from propde._core.notes import InputError, listing
from propde._core.options import Options
from propde._core.paths import FilePath
from propde._data.text import is_number, is_word, one_of, read_numbers, texts

MAX_BYTES = 750_000_000
MAX_ROWS = 3_000_000
MAX_CELLS = 40_000_000

TITLES = "!title"  # the heading of a fact that gives the samples second names, and not groups
ZIP = b"PK\x03\x04"
NOT_TABLES = {
    (b"%PDF",): "a PDF",
    (b"\xd0\xcf\x11\xe0",): "an old .xls workbook, or a workbook with a password",
    (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): "an archive that must be unpacked first",
    (b"{\\rtf", b"<?xml", b"<!DOC", b"<!doc", b"<html"): "a web page or formatted document",
}
UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
AS_WRITTEN: dict[str, Any] = {"header": None, "dtype": object, "na_filter": False}  # for pandas
# A workbook's cell with a formula and no value. One whose value is empty text has the type "str".
UNSAVED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>([^<]*</f>)?(<v ?/>|<v></v>)?</c>')

csv.field_size_limit(MAX_BYTES)  # a protein's list of peptides can pass the usual limit


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as they were written. Columns count from 0, and rows as an editor counts them."""

    cells: pd.DataFrame  # a row of text that ends early has None in the cells that it lacks
    format: str
    headings: list[str] = field(default_factory=list)  # empty until the header has been found
    notes: tuple[str, ...] = ()
    # Some files say more. Each fact has an entry for each column.
    samples: list[int] | None = None  # which columns are samples
    facts: dict[str, Any] = field(default_factory=dict)
    arrays: bool = False  # that the values are not counts

    @cached_property
    def kinds(self) -> list[str]:
        """Whether each column is empty, or holds text, whole numbers or decimals."""
        values, wrong = read_numbers(self.cells.iloc[:: 1 + len(self.cells) // 2000])
        numbers = np.sum(~np.isnan(values), axis=0)
        words = wrong.sum(axis=0)
        kinds = np.where(np.any(values % 1 > 0, axis=0), "decimal", "whole")
        # A sample with some words in it is still a sample, so that they are refused, not skipped.
        kinds[numbers <= words / 4] = "text"
        kinds[numbers + words == 0] = "empty"
        return kinds.tolist()

    def columns_of(self, *kinds: str) -> list[int]:
        return [j for j, kind in enumerate(self.kinds) if kind in kinds]

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))

    def heading(self, j: int) -> str:
        return self.headings[j] or f"column {j + 1}"

    def column_name(self, j: int) -> str:
        heading = self.headings[j]
        return f"column {j + 1} ({listing([heading])})" if heading else f"column {j + 1}"


def read_file(data: Any, options: Options) -> Any:
    """Return a Table, or an AnnData. ``data`` may be one of those, a DataFrame or a path."""
    if isinstance(data, str | os.PathLike):
        content = unpacked(data)
        if options.sheet is not None and not content.startswith(ZIP):
            raise InputError("This is not a workbook, so it has no sheets. Omit --sheet.")
        if content.startswith(b"\x89HDF"):
            return _h5ad(content)
        if content.startswith(ZIP):
            data = workbook(content, options.sheet)
        elif content.startswith(b"PAR1"):
            data = _parquet(content)
        else:
            content = decoded(content, options.encoding).encode()
            data = _delimited(content)
    elif isinstance(data, pd.DataFrame | pd.Series):
        data = _from_frame(pd.DataFrame(data), "a DataFrame")
    elif hasattr(data, "obs") and hasattr(data, "layers"):
        return data
    else:
        raise InputError("Give a path, a DataFrame or an AnnData. Arrays go to propde.estimate().")
    if options.layer is not None:
        raise InputError("This is not an AnnData, so it has no layers. Omit --layer.")
    if data.cells.empty:
        raise InputError("The table is empty. Check that it was saved or downloaded in full.")
    return data


def check_size(*, size: int = 0, rows: int = 0, cells: int = 0) -> None:
    limits = (MAX_BYTES, "bytes, once unpacked"), (MAX_ROWS, "rows"), (MAX_CELLS, "cells")
    for count, (limit, unit) in zip((size, rows, cells), limits, strict=True):
        if count > limit:
            raise InputError(
                f"The file is past the limit of {limit:,} {unit}. Save only the gene ids and the "
                "samples to compare, or pass two arrays to propde.estimate()."
            )


def unpacked(path: FilePath) -> bytes:
    """Return the bytes of a local file, or of the one inside it if it is gzip or zip."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_size(size=size)
            content = file.read() if file.seekable() and size else file.read(MAX_BYTES + 1)
    except OSError as error:
        remedy = "Download it first" if "://" in str(path) else "Check the path"
        cause = "it is a folder" if os.path.isdir(path) else error.strerror
        raise InputError(f"The file cannot be opened ({cause}). {remedy}.") from error
    check_size(size=len(content))
    try:
        if content.startswith(ZIP):
            content = _unzipped(content)
        if content.startswith(b"\x1f\x8b"):
            measured = gzip.GzipFile(fileobj=io.BytesIO(content)).seek(MAX_BYTES + 1)
            check_size(size=measured)
            content = gzip.decompress(content)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(
            "This is a cut off, locked or damaged workbook or archive. Download or save it again."
        ) from error
    for marks, kind in NOT_TABLES.items():
        if content.startswith(marks):
            raise InputError(f"This is {kind}. Save its content as plain text, or as .xlsx.")
    return content


def _unzipped(content: bytes) -> bytes:
    """Return the one file in a zip archive. A workbook is a zip file too, and stays as it is."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = [x for x in archive.infolist() if not re.search(r"(^|/)\.[^./]|/$", x.filename)]
    check_size(size=sum(part.file_size for part in archive.infolist()))
    # Only the usual compression can be stopped at the size that the archive states.
    is_usual = all(part.compress_type <= zipfile.ZIP_DEFLATED for part in archive.infolist())
    if is_usual and "[Content_Types].xml" in archive.namelist():
        return content
    if is_usual and len(parts) == 1:
        return archive.open(parts[0]).read(parts[0].file_size)
    if "mimetype" in archive.namelist():
        raise InputError("This is an OpenDocument file. Save it as plain text, or as .xlsx.")
    names = listing(part.filename for part in parts) or "nothing"
    raise InputError(f"This zip file holds {names}. Unpack it, and name the table.")


def decoded(content: bytes, encoding: str | None = None) -> str:
    """Return Unicode text as it is, and any other as Western unless its ``encoding`` is given."""
    oddness = 10 if encoding else 0.2  # in a named encoding, no text is too odd to be believed
    found = from_bytes(content, cp_isolation=[*UNICODE, encoding or "cp1252"], threshold=oddness)
    text = found.best()
    if text is None or "\0" in str(text):
        raise InputError(
            f"The file is not text in Unicode or in {encoding or 'Windows-1252'}. Save it as "
            "UTF-8. For a table or its sheet, you can instead add an option like --encoding cp1251."
        )
    clean = str(text).replace("\ufeff", "").removesuffix("\x1a")
    return clean.replace("\r", "" if "\n" in clean else "\n")


def _delimited(content: bytes) -> Table:
    separator = _separator(content[:1_000_000].decode(errors="ignore"))
    lines = content.count(b"\n")
    check_size(rows=lines, cells=0 if separator == " " else content.count(separator.encode()))
    dialect: dict[str, Any] = {"delimiter": separator, "skipinitialspace": True}
    # pandas must be told the longest row's length, and does not say which rows were shorter.
    rows = csv.reader(map(bytes.decode, io.BytesIO(content)), **dialect)
    lengths = np.array([len(row) for row in rows] or [0])
    columns = range(max(lengths.max(), 1))
    check_size(cells=len(lengths) * len(columns))
    try:
        read = pd.read_csv(
            io.BytesIO(content), names=columns, skip_blank_lines=False, **AS_WRITTEN, **dialect
        )
    except pd.errors.ParserError as error:
        raise InputError(f'A quote (") is opened and not closed. Remove it. {error}') from error
    cells = np.array(read)
    if len(cells) < lines:  # a cell may hold a line break, but not rows of numbers
        for (i, _), cell in np.ndenumerate(cells):
            if "\n" in cell and sum(map(is_number, re.split(f"[\n{separator}]", cell))) > 3:
                raise InputError(f'Row {i + 1:,} opens a quote (") and does not close it.')
    filled = np.flatnonzero(cells.any(axis=1))
    is_past_the_end = np.array(columns) >= lengths[: len(cells), None]
    cells[is_past_the_end] = None
    cells = pd.DataFrame(cells[filled], filled + 1, dtype=object, copy=False)
    return Table(cells, f"{SEPARATORS[separator]}-separated text")


def _separator(text: str) -> str:
    """The right separator gives rows of one length, which hold several numbers if any does."""
    lines = [line[:5000] for line in text.split("\n") if line.strip()]
    lines = [line for line in lines if line[0] not in "#!^"][:200]
    # If another splits most lines alike, spaces are inside the cells. A decimal comma splits none.
    plain = [re.sub(r"(?<=\d),(?=\d)", "", line) for line in lines]
    possible = "\t;,|"
    alike = max(len(_usual_rows(plain, separator)) for separator in possible)
    if alike < 0.7 * len(lines) and len(_usual_rows(lines, ",")) < len(lines):
        possible += " "

    def merit(separator: str) -> tuple[int, int]:
        rows = _usual_rows(lines, separator)
        numbers = [sum(not is_word(cell) for cell in texts(row) if cell) for row in rows]
        return sum(min(count, 4) for count in numbers if count > 1), len(rows)

    return max(possible, key=merit)


def _usual_rows(lines: list[str], separator: str) -> list[list[str]]:
    """Split the lines, and return the rows of the commonest length."""
    rows = [next(csv.reader([x], delimiter=separator, skipinitialspace=True))[:60] for x in lines]
    width = statistics.mode([len(row) for row in rows if len(row) > 1] or [0])
    return [row for row in rows if len(row) == width]


@contextmanager
def _library(package: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and versions, never values
            yield
    except ImportError as error:
        raise InputError(
            f'This is {kind}, which needs the package {package}. Run: pip install ".[formats]"'
        ) from error
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries pass on whatever their parsers raise
        raise InputError(f"This is not {kind}, or it is damaged. Save it again.") from error


def workbook(content: bytes, name: str | None) -> Table:
    """Read the named sheet, or else the first that holds a table of numbers."""
    with _library("openpyxl", "an .xlsx workbook"), pd.ExcelFile(io.BytesIO(content)) as book:
        titles = book.sheet_names
        if name is None:
            title = max(titles, key=lambda title: _merit(book, title))
        else:
            title = one_of(name, titles, "There is no sheet")
        xml = book.book[title]._get_source().read()  # noqa: SLF001 (nothing else shows the formulas)
        if UNSAVED.search(xml):
            raise InputError(
                f"Sheet {title!r} has formulas with no saved values. Open the file in a "
                "spreadsheet program, and save it."
            )
        _check_extent(xml)
        cells = book.parse(title, **AS_WRITTEN)
    cells = cells.set_axis(cells.index + 1).apply(texts).astype(object)
    kind = f"sheet {title!r} of an Excel workbook"
    if len(titles) > 1:
        kind += f" (not read: {listing(other for other in titles if other != title)})"
    return Table(cells[(cells != "").any(axis=1)], kind)


def _merit(book: pd.ExcelFile, title: str) -> tuple[bool, ...]:
    """A sheet of settings has a few rows of numbers. One of genes has many, or long ones."""
    start = book.parse(title, nrows=100, **AS_WRITTEN).to_numpy()
    counts = [sum(map(is_number, texts(row[:200]))) for row in start]
    counts = [count for count in counts if count >= 2]
    has_genes = len(counts) > 30 or sum(counts) > 500
    return has_genes, len(start) > 4, start.size > 0, book.book[title].sheet_state == "visible"


def _check_extent(xml: bytes) -> None:
    """pandas fills in every cell up to the farthest one that has a value."""
    from openpyxl.utils import column_index_from_string  # slow to import

    rows = columns = 0
    for cell in re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', xml):
        rows = int(cell[2])
        columns = max(columns, column_index_from_string(cell[1].decode()))
    check_size(rows=rows, cells=rows * columns)


def _parquet(content: bytes) -> Table:
    with _library("pyarrow", "a Parquet file"):
        from pyarrow import parquet

        about = parquet.read_metadata(io.BytesIO(content))
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_size(size=size, rows=about.num_rows, cells=about.num_rows * about.num_columns)
        return _from_frame(pd.read_parquet(io.BytesIO(content)), "a Parquet file")


def _h5ad(content: bytes) -> Any:
    with _library("anndata", "an h5ad file"):
        import anndata
        import h5py

        sizes = []
        with h5py.File(io.BytesIO(content)) as file:
            file.visititems(lambda _, part: sizes.append(getattr(part, "nbytes", 0)))
        check_size(size=sum(sizes))
        return anndata.read_h5ad(io.BytesIO(content))


def _from_frame(frame: pd.DataFrame, kind: str) -> Table:
    """An index that has names, or that is not just the rows' numbers, is the first column."""
    header = [" ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in frame.columns]
    if frame.index.name or not isinstance(frame.index, pd.RangeIndex):
        header.insert(0, str(frame.index.name or ""))
        ids = frame.index.to_flat_index().to_frame(index=False)
        frame = pd.concat([ids, frame.reset_index(drop=True)], axis=1)
    check_size(rows=len(frame), cells=frame.size)
    frame = frame.set_axis(range(1, len(frame) + 1)).set_axis(range(len(header)), axis=1)
    return Table(frame, kind, header)
