"""From bytes in any encoding to UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from charset_normalizer import from_bytes

from propde._core.errors import InputError
from propde._core.messages import Alert, listing
from propde._read.load import REMEDY

WESTERN = "Windows-1252"
# Cyrillic, Chinese, Japanese and Korean
CODE_PAGES = ["cp1251", "koi8_r", "cp866", "gb18030", "big5", "cp932", "euc_jp", "cp949"]
# A word with a byte outside ASCII. A lone dash or quotation mark says nothing of the script.
FOREIGN_WORD = re.compile(
    rb"(?<![A-Za-z])(?![\x80-\xbf][^A-Za-z\x80-\xff])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*"
)


class Text(NamedTuple):
    data: bytes
    encoding: str  # the one that it had
    notes: list[str]


def to_utf8(data: bytes, expected: Iterable[str] = ()) -> Text:
    """``expected`` are words that the text may hold, which can show its code page."""
    encoding = _unicode(data)
    notes: list[str] = []
    if encoding is None:
        data = data.removeprefix(codecs.BOM_UTF8)
        encoding, notes = _code_page(data, expected)
        data = data.decode(encoding, errors="replace").encode()
    elif encoding != "UTF-8":
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError("The file is cut off or is not text.", remedy=REMEDY) from error
    if b"\0" in data:
        raise InputError("The file is damaged or is not text.", remedy=REMEDY)
    data = data.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")
    # GEO leaves carriage returns inside cells. Only elsewhere do they end lines.
    if data.startswith(b"!S") and b"\n" in data:
        data = re.sub(rb'\r(?="|\t)', b"", data)
    return Text(data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), encoding, notes)


def _unicode(data: bytes) -> str | None:
    start = data[:400]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "UTF-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "UTF-16"
    if start.count(0) > len(start) / 4:
        return "UTF-16LE" if start[1::2].count(0) > start[::2].count(0) else "UTF-16BE"
    if data.isascii() or _holds_only(data, "UTF-8"):
        return "UTF-8"
    return None


def _holds_only(data: bytes, encoding: str) -> bool:
    """Decoding drops the bytes that do not fit, so only valid text comes back whole."""
    return data.decode(encoding, errors="ignore").encode(encoding) == data


def _code_page(data: bytes, expected: Iterable[str]) -> tuple[str, list[str]]:
    """No file names its code page. Western words are mostly ASCII, and others get a warning."""
    lines = islice((line for line in data.splitlines() if not line.isascii()), 1000)
    sample = b"\n".join(lines)
    words = FOREIGN_WORD.findall(sample + b"\n")
    letters = b"".join(words)
    pages = [page for page in (WESTERN, *CODE_PAGES) if _holds_only(sample, page)]
    for word in expected:
        for page in pages:
            if not word.isascii() and word in sample.decode(page):
                return page, []
    if 2 * sum(byte < 128 for byte in letters) >= len(letters):
        return WESTERN, []
    matches = from_bytes(b" ".join(words), cp_isolation=CODE_PAGES)
    page = next((match.encoding for match in matches if match.encoding in pages), WESTERN)
    read = listing((word.decode(page, errors="replace") for word in dict.fromkeys(words)), 4)
    text = f"A file is not in Unicode, so its encoding is a guess: {page}, which gives {read}."
    return page, [Alert(f"{text} If that is garbled, save the file as UTF-8.", caveat="")]
