"""From a path to its unpacked bytes, within the limits of size."""

import copy
import gzip
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from propde._core.errors import InputError
from propde._core.messages import listing
from propde._core.paths import FilePath

MAX_BYTES = 750_000_000
MAX_ROWS = 3_000_000
MAX_CELLS = 40_000_000
IN_MEMORY = 1 << 24  # bytes. More than this is unpacked to a temporary file.

ZIP = b"PK\x03\x04"
NOT_TABLES = {
    (b"%PDF",): "a PDF",
    (b"\xd0\xcf\x11\xe0",): "an old .xls workbook, or a workbook with a password",
    (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): "an archive that must be unpacked first",
    (b"{\\rtf", b"<?xml", b"<!DOC", b"<!doc", b"<html"): "a web page or formatted document",
}
REMEDY = "Save the table as CSV, TSV or .xlsx."
NO_TABLE = re.compile(r"(^|/)(\.[^./]|__MACOSX)|/$")  # in an archive: hidden files, and folders
DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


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


def starts(file: IO[bytes], marks: bytes | tuple[bytes, ...]) -> bool:
    file.seek(0)
    start = file.read(8)
    file.seek(0)
    return start.startswith(marks)


@contextmanager
def unpacked(path: FilePath) -> Iterator[IO[bytes]]:
    """Open a local file, or the one inside it if it is gzip or zip."""
    with ExitStack() as stack:
        file = stack.enter_context(_open(path))
        check_size(size=os.fstat(file.fileno()).st_size)
        if not file.seekable():  # a pipe
            file = _copied(file, stack)
        if starts(file, ZIP):
            file = _unzip(file, stack)
        if starts(file, b"\x1f\x8b"):
            file = _gunzip(file, stack)
        for marks, kind in NOT_TABLES.items():
            if starts(file, marks):
                raise InputError(f"This is {kind}.", remedy=REMEDY)
        yield file


def _open(path: FilePath) -> IO[bytes]:
    try:
        return open(os.path.expanduser(path), "rb")
    except (OSError, ValueError) as error:
        if os.path.isdir(path):
            raise InputError("This is a folder. Name the table inside it.") from error
        remedy = "Download it first" if "://" in str(path) else "Check the path"
        cause = getattr(error, "strerror", error)
        raise InputError(f"The file cannot be opened ({cause}). {remedy}.") from error


def _length(stream: Any, most: int, step: int = 1 << 20) -> int:
    """Count a stream's bytes without keeping them, until there are more than ``most``."""
    size = 0
    while size <= most and (block := stream.read(step)):
        size += len(block)
    return size


def _copied(stream: Any, stack: ExitStack) -> IO[bytes]:
    file = stack.enter_context(tempfile.SpooledTemporaryFile(IN_MEMORY))  # noqa: SIM115
    while block := stream.read(1 << 20):
        file.write(block)
        check_size(size=file.tell())
    return file


def _gunzip(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as stream:
            check_size(size=_length(stream, MAX_BYTES))  # first, so that a refusal stores nothing
            stream.seek(0)
            return _copied(stream, stack)
    except DAMAGED as error:
        raise InputError("The gzip file is cut off or damaged. Download it again.") from error


def _unzip(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """Return the one file in a zip archive. A workbook is a zip file too, and stays as it is."""
    try:
        with zipfile.ZipFile(file) as archive:
            if "[Content_Types].xml" in archive.namelist():
                _measure_members(archive, archive.infolist())
                return file
            if "mimetype" in archive.namelist():
                raise InputError("This is an OpenDocument file.", remedy=REMEDY)
            members = [x for x in archive.infolist() if not NO_TABLE.search(x.filename)]
            if len(members) == 1:
                _measure_members(archive, members)
                return _copied(archive.open(members[0]), stack)
    except DAMAGED as error:
        raise InputError("This is a damaged workbook or zip file. Download it again.") from error
    except (RuntimeError, NotImplementedError) as error:  # a password, or a rare compression
        raise InputError("This zip file cannot be opened here. Unpack it first.") from error
    names = listing(member.filename for member in members) or "nothing"
    raise InputError(f"This zip file holds {names}. Unpack it, and name the table.")


def _measure_members(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]) -> None:
    """Check the sizes that are stated, and then that they are true."""
    check_size(size=sum(member.file_size for member in members))
    for member in members:
        unbounded = copy.copy(member)
        unbounded.file_size = 2 * MAX_BYTES
        stream: Any = archive.open(unbounded)
        step = 1 << 20
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            step = stream.MIN_READ_SIZE = 128  # of bzip2 or LZMA, all that is read is unpacked
        if _length(stream, member.file_size, step) > member.file_size:
            raise InputError(
                "This zip file or workbook is larger than it states, so it is damaged and may be "
                f"past the limit of {MAX_BYTES:,} bytes. Download it or save it again."
            )
