"""What a cell holds: a number, a word or nothing. Tables and sample sheets share these rules."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from propde._core.numerics import Array

Cell: TypeAlias = str | float

# The kinds of cell. An unclear one is a number whose decimal mark cannot be trusted.
GAP, NUMBER, WORD, UNCLEAR = range(4)
PROBLEMS = {
    WORD: "which is not a number. Correct it, or write NA if the value is missing",
    UNCLEAR: "whose comma or point does not match the decimal mark of the other numbers, or may "
    "separate thousands. Save the numbers with a decimal point and no thousands separator",
}

MISSING = re.compile(
    r"|[-–—.?]|--|n[./]?a\.?|n\.?d\.?|<na>|null|none|missing|filtered|[-−+]?(nan|inf|infinity|∞)"
    r"|#n/a|#nv|#num!|#div/0!|#value!",
    re.IGNORECASE,
)
ALSO_LABELS = ("none", "null", "nd", "-", "filtered")  # no drug, a genotype, a normal diet
SPACERS = " '’\u00a0\u2009\u202f"  # between thousands, whatever the decimal mark
OTHER = {".": ",", ",": "."}
WRITTEN_WITH = {
    mark: re.compile(
        rf"[-−–+]?((\d+|[1-9]\d{{0,2}}([{OTHER[mark]}{SPACERS}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-−+]?\d+)?%?",
        re.ASCII,
    )
    for mark in OTHER
}
EITHER_WAY = re.compile(r"[-−–+]?[1-9]\d{0,2}[.,]\d{3}")
HUNDREDS = re.compile(r"\D?\d{3}")
# Millions of cells have few shapes: 7.25 and 3.81 are both 9.99. Each shape is judged once.
SHAPE = str.maketrans("12345678", "9" * 8)
BLOCK = 200_000  # cells at a time


@dataclass(frozen=True, eq=False)
class Typed:
    numbers: Array  # NaN in every cell that is no number
    kinds: Array
    notes: list[str]


def is_number(cell: str) -> bool:
    return bool(WRITTEN_WITH["."].fullmatch(cell) or WRITTEN_WITH[","].fullmatch(cell))


def is_text(cell: str) -> bool:
    return not (is_number(cell) or MISSING.fullmatch(cell))


def is_float(text: str) -> bool:
    """Whether ``float`` can read this text, as papermill's ``-p`` would."""
    try:
        float(text)
    except ValueError:
        return False
    return True


def key(name: str) -> str:
    """Reduce a name so that letter case and the choice of ``. _ -`` or space do not count."""
    name = re.sub(r"^(\d+)\.0$", r"\1", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"[\s._-]+", " ", name)


def as_cell(value: object) -> Cell:
    """Keep a number as it is, and write anything else as text."""
    if isinstance(value, str):
        return value.replace("\0", "").strip()
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return str(value).removesuffix(" 00:00:00")  # a date has no time


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return "" if np.isnan(cell) else str(float(cell)).removesuffix(".0")


def natural(text: str) -> list[str | float]:
    """Return a key for sorting by which the numbers in a name count as numbers: Day4, Day12."""
    parts = re.split(r"(\d+(?:\.\d+)?)", text)
    return [float(part) if i % 2 else part.casefold() for i, part in enumerate(parts)]


def as_labels(texts: Iterable[str], *, keep: Iterable[str] = ()) -> list[str]:
    """Give labels that share a key the first of their spellings, and make missing ones empty.

    A word for a missing value is a label if it is in ``keep``, or could be one and is shared.
    """
    texts = list(texts)
    shared = Counter(map(str.casefold, texts))
    kept = {*map(str.casefold, keep), *(word for word in ALSO_LABELS if shared[word] > 1)}
    spellings: dict[str, str] = {}
    labels = []
    for text in texts:
        if MISSING.fullmatch(text) and text.casefold() not in kept:
            labels.append("")
        else:
            sign = "-" if re.match(r"-\d", text) else ""
            labels.append(spellings.setdefault(sign + key(text), text))
    # If spelling is all that parts the samples, it is meant, as in the genotypes AA, Aa and aa.
    written = [text for text, label in zip(texts, labels, strict=True) if label]
    if len(spellings) == 1 and len(replicated(written)) > 1:
        return [text if label else "" for text, label in zip(texts, labels, strict=True)]
    return labels


def replicated(texts: Iterable[str]) -> list[str]:
    """Return the spellings that at least two samples have."""
    return [text for text, count in Counter(texts).items() if count > 1 and is_text(text)]


def typed(cells: Array) -> Typed:
    """Read rows × columns of cells. Those that are numbers already are only copied."""
    codes, shapes = _shapes(cells)
    numbers, kinds = np.full(cells.shape, np.nan), np.full(cells.shape, NUMBER, np.int8)
    # Only its own kind of column can say what 1,234 means. Whole ids beside it are no evidence.
    in_doubt = np.array([bool(EITHER_WAY.fullmatch(shape)) for shape in shapes])[codes].any(axis=0)
    if len(cells) < cells.shape[1]:  # but short columns say too little to be judged apart
        in_doubt = np.ones(cells.shape[1], bool)
    notes = []
    for columns in (in_doubt, ~in_doubt):
        counts = np.bincount(codes[:, columns].ravel(), minlength=len(shapes))
        found = Counter({shape: n for shape, n in zip(shapes, counts, strict=True) if n})
        mark, readable = _decimal_mark(found)
        kind_of = np.array([_kind(shape, readable) for shape in shapes], np.int8)
        kind_of[0] = NUMBER
        kinds[:, columns] = kind_of[codes[:, columns]]
        for rows in _blocks(cells):
            parse = (kinds[rows] == NUMBER) & (codes[rows] > 0) & columns
            numbers[rows][parse] = _parsed(cells[rows][parse], mark)
        if mark == ",":
            notes.append("Commas in numbers were read as decimal marks.")
        if any(OTHER[mark] in shape for shape in readable):
            notes.append(f"The {OTHER[mark]!r} in numbers was read as a thousands separator.")
    numbers[codes == 0] = cells[codes == 0]
    numbers[np.isinf(numbers)] = np.nan
    kinds[np.isnan(numbers) & (kinds == NUMBER)] = GAP
    return Typed(numbers, kinds, list(dict.fromkeys(notes)))


def _blocks(cells: Array) -> Iterator[slice]:
    step = 1 + BLOCK // max(cells.shape[1], 1)
    for start in range(0, len(cells), step):
        yield slice(start, start + step)


def _shapes(cells: Array) -> tuple[Array, list[str]]:
    """Give each cell its place in a list of shapes. Place 0 is for those that are not text."""
    places = {"\0": 0}
    codes = np.zeros(cells.shape, np.int32)
    for rows in _blocks(cells):
        text = np.array([isinstance(cell, str) for cell in cells[rows].flat], bool)
        text = text.reshape(cells[rows].shape)
        if text.any():
            shapes = "\0".join(cells[rows][text]).translate(SHAPE).split("\0")
            codes[rows][text] = [places.setdefault(shape, len(places)) for shape in shapes]
    return codes, list(places)


def _decimal_mark(shapes: Counter[str]) -> tuple[str, set[str]]:
    """Return the mark that most cells show to be decimal, and the shapes that it reads."""
    fits = {mark: set(filter(WRITTEN_WITH[mark].fullmatch, shapes)) for mark in OTHER}
    votes = {mark: sum(shapes[x] for x in fits[mark] - fits[OTHER[mark]]) for mark in OTHER}
    unclear = set(filter(EITHER_WAY.fullmatch, shapes))
    mark = max(votes, key=lambda mark: votes[mark])
    if unclear and not votes[mark]:
        # With 5,250 beside 730, the comma groups thousands. Beside only 6,125, it is decimal.
        commas = sum(shapes[x] for x in unclear if "," in x)
        marked = sum(shapes[x] for x in unclear)
        hundreds = sum(shapes[x] for x in fits["."] - unclear if HUNDREDS.match(x))
        if hundreds < marked / 50:
            mark = "," if commas > marked / 2 else "."
        elif commas < marked:  # but 5.250 beside 730 may be either
            return mark, fits[mark] - unclear
    grouped = {shape for shape in fits[mark] if OTHER[mark] in shape}
    if grouped <= unclear and not any(map(HUNDREDS.match, fits[mark] - grouped)):
        return mark, fits[mark] - grouped  # a lone 7,125 among values like 7.3 is not 7 thousand
    return mark, fits[mark]


def _kind(shape: str, readable: set[str]) -> int:
    if shape in readable:
        return NUMBER
    if MISSING.fullmatch(shape):
        return GAP
    return UNCLEAR if is_number(shape) else WORD


def _parsed(texts: Array, mark: str) -> list[float]:
    plain_digits = str.maketrans(f"−–{mark}", "--.", OTHER[mark] + SPACERS + "%")
    return list(map(float, "\n".join(texts).translate(plain_digits).split()))
