"""What a cell of a table or a sample sheet holds: a number, a label or nothing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from propde._core.arrays import Array, some_rows
from propde._core.notes import Alert, InputError, listing

MISSING = re.compile(
    r"|[-–—.?]|--|n[./]?a\.?|n\.?d\.?|<na>|null|none|missing|filtered|[-−+]?(nan|inf|infinity|∞)"
    r"|#n/a|#nv|#num!|#div/0!|#value!",
    re.IGNORECASE,
)
ALSO_LABELS = ("none", "null", "nd", "-", "filtered")  # no drug, a genotype, a normal diet

# A number is written with one of two decimal marks. The other mark may separate its thousands.
OTHER = {".": ",", ",": "."}
SPACERS = " '’\u00a0\u2009\u202f"  # these separate thousands beside either mark
WRITTEN_WITH = {
    mark: re.compile(
        rf"[-−–+]?((\d+|[1-9]\d{{0,2}}([{OTHER[mark]}{SPACERS}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-−+]?\d+)?%?"
    )
    for mark in OTHER
}
EITHER_WAY = re.compile(r"[-−–+]?[1-9]\d{0,2}[.,]\d{3}")
SWAP_MARKS = str.maketrans(",.", ".,")
TO_PLAIN = str.maketrans("−–", "--", f",{SPACERS}%")


def as_text(value: object) -> str:
    """Write a cell as a text file would have it."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value != value:  # NaN differs from itself
        return ""
    return str(value).removesuffix(".0").removesuffix(" 00:00:00")  # a date has no time


def texts(column: Iterable[object]) -> list[str]:
    return [as_text(value) for value in column]


def is_number(cell: str) -> bool:
    return bool(WRITTEN_WITH["."].fullmatch(cell) or WRITTEN_WITH[","].fullmatch(cell))


def is_word(cell: str) -> bool:
    return not (is_number(cell) or MISSING.fullmatch(cell))


def read_numbers(cells: pd.DataFrame) -> tuple[Array, Array]:
    """Return a table's numbers, and mark the cells that are neither numbers nor missing."""
    written = [column.to_numpy() for _, column in cells.items() if column.dtype.kind not in "iuf"]
    has_commas = _decimal_mark([texts(some_rows(column)) for column in written[:30]]) == ","
    numbers, wrong = np.empty(cells.shape, order="F"), np.zeros(cells.shape, bool, order="F")
    for j, (_, column) in enumerate(cells.items()):
        if has_commas and column.dtype.kind not in "iuf":
            column = column.map(lambda x: x.translate(SWAP_MARKS) if isinstance(x, str) else x)
        numbers[:, j], wrong[:, j] = _parsed(column)
    numbers[np.isinf(numbers)] = np.nan
    return numbers, wrong


def _decimal_mark(columns: list[list[str]]) -> str:
    """Return the mark that most cells show to be decimal."""
    cells = [cell for column in columns for cell in column if "," in cell or "." in cell]
    clear = [cell for cell in cells if not EITHER_WAY.fullmatch(cell)]
    votes = {mark: sum(1 for x in clear if WRITTEN_WITH[mark].fullmatch(x)) for mark in OTHER}
    unclear = list(filter(EITHER_WAY.fullmatch, cells))
    if any(votes.values()) or not unclear:
        return "," if votes[","] > votes["."] else "."
    # Among numbers like 6,125 the mark is decimal. Beside 730, it may separate thousands.
    beside = [x for column in columns if any(map(EITHER_WAY.fullmatch, column)) for x in column]
    if sum(len(cell) == 3 and cell.isdecimal() for cell in beside) < len(unclear) / 50:
        return "," if "," in unclear[0] else "."
    if "." in unclear[0]:
        raise InputError(
            f"In numbers like {unclear[0]}, the point may mark either decimals or thousands. Save "
            "them with a decimal point and no thousands separator."
        )
    return "."


def _parsed(column: pd.Series) -> tuple[Array, Array]:
    """pandas reads the plain numbers, with decimal points. The others are made plain first."""
    if column.dtype.kind not in "iufO":  # dates, or True and False
        column = column.astype(str)
    numbers = np.array(pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan))
    wrong = np.zeros(len(column), bool)
    doubtful = np.zeros(len(column), bool)
    unread = np.flatnonzero(np.isnan(numbers))
    for i, cell in zip(unread, texts(column.to_numpy()[unread]), strict=True):
        if WRITTEN_WITH["."].fullmatch(cell):
            numbers[i] = float(cell.translate(TO_PLAIN))
            doubtful[i] = "," in cell and bool(EITHER_WAY.fullmatch(cell))
        elif not (MISSING.fullmatch(cell) or MISSING.fullmatch(cell.translate(SWAP_MARKS))):
            wrong[i] = True
    if not np.any(np.abs(numbers[~doubtful]) >= 100):  # 7,125 among values like 7.3 is a slip
        numbers[doubtful], wrong[doubtful] = np.nan, True
    return numbers, wrong


def key(name: str) -> str:
    """Reduce a name so that letter case and the choice of ``. _ -`` or space do not count."""
    name = re.sub(r"^(\d+)\.0$", r"\1", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"[\s._-]+", " ", name.rstrip("."))


def natural(text: str) -> list[str | float]:
    """Return a key for sorting by which the numbers in a name count as numbers: Day4, Day12."""
    parts = re.split(r"(\d+(?:\.\d+)?)", text)
    return [float(part) if i % 2 else part.casefold() for i, part in enumerate(parts)]


def as_labels(written: list[str], *, keep: Iterable[str] = ()) -> list[str]:
    """Give labels that share a key the first of their spellings, and make missing ones empty.

    A word for a missing value is a label if it is in ``keep``, or could be one and is shared.
    """
    shared = Counter(map(str.casefold, written))
    kept = {*map(str.casefold, keep), *(word for word in ALSO_LABELS if shared[word] > 1)}
    present = [x if x.casefold() in kept or not MISSING.fullmatch(x) else "" for x in written]
    first: dict[str, str] = {}
    for text in filter(None, present):
        first.setdefault(_signed_key(text), text)
    # If spelling is all that parts the samples, it is meant, as in the genotypes AA, Aa and aa.
    if len(first) == 1 and sum(n > 1 and is_word(x) for x, n in Counter(present).items()) > 1:
        return present
    return [first[_signed_key(text)] if text else "" for text in present]


def _signed_key(label: str) -> str:
    return f"-{key(label)}" if re.match(r"-\d", label) else key(label)


def pooled_note(heading: str, spellings: Iterable[str]) -> Alert:
    seen = f"In {heading}, the spellings {listing(map(repr, spellings))} were taken as one label."
    return Alert(seen, "If they are one, spell them alike; if not, rename one of them.")
