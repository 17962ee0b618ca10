"""Gene sets from a GMT file: a line a set, of its name, a description and its genes, with tabs."""

import os
import re
import sys
from collections.abc import Collection
from typing import IO, Any, NamedTuple

from propde._core.errors import InputError, reworded
from propde._core.paths import FilePath
from propde._read.encoding import to_utf8
from propde._read.load import starts, unpacked

# These are several times the size of all of MSigDB.
MAX_BYTES = 200_000_000
MAX_LINES = 200_000
MAX_GENES = 20_000_000

REMEDY = "Save the sets as text with tabs, in GMT format."
LAYOUT = "Each line needs a name, a description and then the genes, with tabs between."
IN_COLUMNS = f"The sets seem to be in columns (GMX), so transpose the file. {LAYOUT}"
NO_DESCRIPTION = re.compile(r"https?://.*|n/?a|null|none|", re.IGNORECASE)
WEIGHT = re.compile(r",-?\d+\.\d+(?=\t|$)")  # some collections write TP53,1.0


class GeneSet(NamedTuple):
    name: Any
    description: str
    genes: Collection[Any]


def read_gmt(path: FilePath) -> list[GeneSet]:
    """A set may be empty, and two may have one name, as in published collections."""
    try:
        with unpacked(path) as file:
            if starts(file, b"PK"):
                raise InputError("This is a workbook.", remedy=REMEDY)
            if re.search(r"\.gmx(\.gz|\.zip)?$", str(path), re.IGNORECASE):
                raise InputError(IN_COLUMNS)
            text = to_utf8(_within_limits(file)).data.decode()
        return _sets(text.split("\n"))
    except InputError as error:
        remedy = REMEDY if error.remedy else ""  # in place of the one for a table
        raise reworded(error, cause=f"{path}: {error.cause}", remedy=remedy) from None


def _within_limits(file: IO[bytes]) -> bytes:
    _check_limit(file.seek(0, os.SEEK_END), MAX_BYTES, "bytes, once unpacked")
    file.seek(0)
    data = file.read()
    _check_limit(max(data.count(b"\n"), data.count(b"\r")), MAX_LINES, "lines")
    _check_limit(data.count(b"\t"), MAX_GENES, "cells")
    return data


def _check_limit(count: int, limit: int, unit: str) -> None:
    if count > limit:
        raise InputError(
            f"The file is past the limit of {limit:,} {unit}. Give a smaller collection, with one "
            "line for each set."
        )


def _sets(lines: list[str]) -> list[GeneSet]:
    sets = [
        _one_set(line, number)
        for number, line in enumerate(lines, 1)
        if line.strip() and not (line.startswith("#") and "\t" not in line)
    ]
    if not sets:
        raise InputError(f"The file holds no sets. {LAYOUT}")
    names = len({each.name for each in sets})
    if max(len(each.genes) for each in sets) <= 1 or names <= len(sets) / 5:
        raise InputError(
            f"The file seems to have a row for each term and gene, and not for each set. {LAYOUT}"
        )
    return sets


def _one_set(line: str, number: int) -> GeneSet:
    if "\t" not in line:
        raise InputError(f"Line {number:,} has no tabs: {line[:40]!r}. {LAYOUT}")
    cells = [cell.strip() for cell in WEIGHT.sub("", line).split("\t")]
    if '"' in line:
        cells = list(map(_unquoted, cells))
    # A gene is in many sets, and one copy of its name serves them all.
    name, genes = cells[0], [sys.intern(cell) for cell in cells[2:] if cell]
    if number == 2 and genes and all(map(NO_DESCRIPTION.fullmatch, [name, *genes])):
        raise InputError(f"Line 2 holds only descriptions. {IN_COLUMNS}")
    if len(genes) == 1 and len(re.split(r"[,; ]+", genes[0])) > 3:
        raise InputError(f"Line {number:,} has no tabs between its genes. {LAYOUT}")
    if not name:
        raise InputError(
            f"Line {number:,} has no name. If the sets are in columns (GMX), transpose the file. "
            f"{LAYOUT}"
        )
    return GeneSet(name, cells[1], genes)


def _unquoted(cell: str) -> str:
    """Take off the quotes that a spreadsheet, or R, puts round a cell."""
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"')
    return cell
