"""From a path to its unpacked bytes and their encoding, within the limits of size."""

import codecs
import gzip
import io
import os
import re
import zipfile
import zlib

from propde._model.experiment import FilePath, InputError
from propde._model.note import listing

MAX_BYTES = 750_000_000
MAX_ROWS = 3_000_000
MAX_CELLS = 40_000_000

NOT_TABLES = {
    (b"%PDF",): "a PDF",
    (b"\xd0\xcf\x11\xe0",): "an old .xls workbook, or a workbook with a password",
    (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): "an archive that must be unpacked first",
    (b"{\\rtf", b"<?xml", b"<!DOC", b"<!doc", b"<html"): "a web page or formatted document",
}
REMEDY = "Save the table as CSV, TSV or .xlsx."


def check_size(*, size: int = 0, rows: int = 0, cells: int = 0) -> None:
    """Refuse a file that is past a limit."""
    for count, limit, unit in (
        (size, MAX_BYTES, "bytes, once unpacked"),
        (rows, MAX_ROWS, "rows"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The file is past the limit of {limit:,} {unit}. Save only the gene ids and the "
                "samples to compare, or pass two arrays to propde.estimate()."
            )


def load(path: FilePath) -> bytes:
    """Return the content of a local file, unpacked if it is gzip or zip."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            check_size(size=os.fstat(file.fileno()).st_size)
            data = b""
            while block := file.read(max(len(data), 1 << 20)):  # a pipe's size is not known
                data += block
                check_size(size=len(data))
    except InputError:
        raise
    except (OSError, ValueError) as error:
        if os.path.isdir(path):
            raise InputError("This is a folder. Name the table inside it.") from error
        remedy = "Download it first" if "://" in str(path) else "Check the path"
        cause = getattr(error, "strerror", error)
        raise InputError(f"The file cannot be opened ({cause}). {remedy}.") from error
    if data.startswith(b"PK\x03\x04"):
        data = _unzip(data)
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    for starts, kind in NOT_TABLES.items():
        if data.startswith(starts):
            raise InputError(f"This is {kind}. {REMEDY}")
    return data


def _unzip(data: bytes) -> bytes:
    """Return the one file in a zip archive. A workbook is a zip file too, and stays as it is."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "[Content_Types].xml" in archive.namelist():
                return data
            if "mimetype" in archive.namelist():
                raise InputError(f"This is an OpenDocument file. {REMEDY}")
            files = [
                x for x in archive.infolist() if not re.search(r"(^|/)(\.|__MACOSX)|/$", x.filename)
            ]
            check_size(size=sum(file.file_size for file in files))
            if len(files) == 1:
                return archive.read(files[0])
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError("This is a damaged workbook or zip file. Download it again.") from error
    except (RuntimeError, NotImplementedError) as error:  # a password, or a rare compression
        raise InputError("This zip file cannot be opened here. Unpack it first.") from error
    names = listing(file.filename for file in files) or "nothing"
    raise InputError(f"This zip file holds {names}. Unpack it, and name the table.")


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            size = 0
            while block := file.read(1 << 22):  # measure first, so that a refusal holds nothing
                size += len(block)
                check_size(size=size)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError("The gzip file is cut off or damaged. Download it again.") from error


def to_utf8(data: bytes) -> tuple[bytes, str]:
    """Return text as UTF-8 with plain line ends, and the name of the encoding that it had."""
    start = data[:400]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "UTF-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "UTF-16"
    elif start.count(0) > len(start) / 4:
        encoding = "UTF-16LE" if start[1::2].count(0) > start[::2].count(0) else "UTF-16BE"
    elif _is_utf8(data):
        encoding = "UTF-8"
    else:
        encoding = "Windows-1252"
    if encoding == "Windows-1252":
        data = data.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace").encode()
    elif encoding != "UTF-8":
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(f"The file is cut off or is not text. {REMEDY}") from error
    if b"\0" in data:
        raise InputError(f"The file is damaged or is not text. {REMEDY}")
    data = data.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")
    # GEO leaves carriage returns inside cells. Only elsewhere do they end lines.
    if data.startswith(b"!S") and b"\n" in data:
        data = re.sub(rb'\r(?="|\t)', b"", data)
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), encoding


def _is_utf8(data: bytes) -> bool:
    """Decoding drops the bytes that are not UTF-8, so only valid text comes back whole."""
    return data.isascii() or data.decode(errors="ignore").encode() == data
