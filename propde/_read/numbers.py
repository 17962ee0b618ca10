"""From cells of text to numbers, with one decimal mark for the whole table."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from propde._model.experiment import Array, InputError

MISSING = re.compile(
    r"|[-–—.?]|--|n[./]?a\.?|n\.?d\.?|<na>|null|none|missing|filtered|[-−+]?(nan|inf|infinity|∞)"
    r"|#n/a|#nv|#num!|#div/0!|#value!",
    re.IGNORECASE,
)
SPACERS = " '’\u00a0\u2009\u202f"  # between thousands, whatever the decimal mark
OTHER = {".": ",", ",": "."}
NUMBER = {
    mark: re.compile(
        rf"[-−–+]?((\d+|[1-9]\d{{0,2}}([{OTHER[mark]}{SPACERS}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-−+]?\d+)?",
        re.ASCII,
    )
    for mark in OTHER
}
EITHER_WAY = re.compile(r"[-−–+]?[1-9]\d{0,2}[.,]\d{3}")
WHOLE = re.compile(r"-?\d+([.,]0+)?")
# Millions of cells have few shapes: 7.25 and 3.81 are both 9.99. Each shape is checked once.
SHAPE = str.maketrans("12345678", "9" * 8)


def is_number(cell: str) -> bool:
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def is_float(text: str) -> bool:
    """Whether ``float`` can read this text, as papermill's ``-p`` would."""
    try:
        float(text)
    except ValueError:
        return False
    return True


def is_text(cell: str) -> bool:
    return not (is_number(cell) or MISSING.fullmatch(cell))


def to_numbers(cells: Array, place: Callable[[int, int], str]) -> tuple[Array, list[str]]:
    """Convert a table of text, or refuse its first unreadable cell by `place(row, column)`."""
    columns = ["\0".join(column) for column in cells.T]
    shapes: Counter[str] = Counter()
    for column in columns:
        shapes.update(column.translate(SHAPE).split("\0"))

    def refuse(faulty: set[str], problem: str) -> None:
        if not faulty:
            return
        for (i, j), cell in np.ndenumerate(cells):
            if cell.translate(SHAPE) in faulty:
                raise InputError(f"{place(i, j)} holds {cell[:40]!r}, {problem}.")

    missing = {shape for shape in shapes if MISSING.fullmatch(shape)}
    fits = {mark: {shape for shape in shapes if NUMBER[mark].fullmatch(shape)} for mark in OTHER}
    refuse(
        set(shapes) - missing - fits["."] - fits[","],
        "which is not a number. Correct it, or write NA if the value is missing",
    )
    votes = {mark: sum(shapes[s] for s in fits[mark] - fits[OTHER[mark]]) for mark in OTHER}
    unclear = set(filter(EITHER_WAY.fullmatch, shapes))
    mark = max(votes, key=lambda mark: votes[mark])
    remedy = "Save the numbers with a decimal point and no thousands separator"
    if not votes[mark] and unclear:
        # With 5,250 beside 730, the comma groups thousands. Beside only 6,125, it is decimal.
        commas = sum(shapes[s] for s in unclear if "," in s)
        marked = sum(shapes[s] for s in unclear)
        plain = sum(shapes[s] for s in fits["."] - unclear if "9" in s)
        if plain < marked / 20:
            mark = "," if commas > marked / 2 else "."
        elif commas < marked:
            refuse(unclear, f"in which the mark may be decimal or may group thousands. {remedy}")
    strays = set(shapes) - missing - fits[mark]
    grouped = {shape for shape in fits[mark] if OTHER[mark] in shape}
    if grouped <= unclear and not any(re.match(r"\D?\d{3}", s) for s in fits[mark] - grouped):
        strays |= grouped  # a lone 7,125 among values like 7.3 is not seven thousand
    refuse(strays, f"but the other numbers have {mark!r} as their decimal mark. {remedy}")

    plain_digits = str.maketrans(f"−–{mark}", "--.", OTHER[mark] + SPACERS)
    blank = dict.fromkeys((shape.translate(plain_digits) for shape in missing), "nan")
    values = np.empty(cells.shape)
    for j, column in enumerate(columns):
        values[:, j] = [float(blank.get(x, x)) for x in column.translate(plain_digits).split("\0")]
    values[np.isinf(values)] = np.nan
    notes = []
    if mark == ",":
        notes.append("Commas in numbers were read as decimal marks.")
    if grouped:
        notes.append(f"The {OTHER[mark]!r} in numbers was read as a thousands separator.")
    count = np.isnan(values).sum()
    if count:
        notes.append(f"Missing values in the file: {count:,} of {values.size:,}.")
    return values, notes
