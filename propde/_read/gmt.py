"""Gene sets from a GMT file: a line a set, of its name, a description and its genes, with tabs."""

import re

from propde._core.errors import InputError, reworded
from propde._core.messages import listing
from propde._core.paths import FilePath
from propde._read.encoding import to_utf8
from propde._read.load import starts, unpacked

REMEDY = "Save the sets as text with tabs, in GMT format."
LAYOUT = "Each line needs a name, a description and then the genes, with tabs between."
DESCRIPTION = re.compile(r"https?://.*|na", re.IGNORECASE)
WEIGHT = re.compile(r",-?\d+\.\d+(?=\t|$)")  # some collections write TP53,1.0


def read_gmt(path: FilePath) -> dict[str, list[str]]:
    try:
        with unpacked(path) as file:
            if starts(file, b"PK"):
                raise InputError("This is a workbook.", remedy=REMEDY)
            text = to_utf8(file.read()).data.decode()
        return _sets(text.split("\n"))
    except InputError as error:
        remedy = REMEDY if error.remedy else ""  # in place of the one for a table
        raise reworded(error, cause=f"{path}: {error.cause}", remedy=remedy) from None


def _sets(lines: list[str]) -> dict[str, list[str]]:
    sets: dict[str, list[str]] = {}
    first_lines: dict[str, int] = {}
    for number, line in enumerate(lines, 1):
        if not line.strip() or (line.startswith("#") and "\t" not in line):
            continue
        name, genes = _one_set(line, number)
        if name in sets and set(sets[name]) != set(genes):
            raise InputError(
                f"Line {number:,} has the name {listing([name])}, as line {first_lines[name]:,} "
                "has, but other genes. Rename one of them."
            )
        sets[name] = genes
        first_lines.setdefault(name, number)
    if not sets:
        raise InputError(f"The file holds no sets. {LAYOUT}")
    return sets


def _one_set(line: str, number: int) -> tuple[str, list[str]]:
    if "\t" not in line:
        raise InputError(f"Line {number:,} has no tabs: {line[:40]!r}. {LAYOUT}")
    cells = [cell.strip() for cell in WEIGHT.sub("", line).split("\t")]
    if '"' in line:
        cells = list(map(_unquoted, cells))
    name, genes = cells[0], [cell for cell in cells[2:] if cell]
    if number == 2 and genes and all(map(DESCRIPTION.fullmatch, [name, *genes])):
        raise InputError(
            f"Line 2 holds only descriptions, so the sets seem to be in columns (GMX). {LAYOUT}"
        )
    if len(genes) == 1 and len(re.split(r"[,; ]+", genes[0])) > 3:
        raise InputError(f"Line {number:,} has no tabs between its genes. {LAYOUT}")
    if not name:
        raise InputError(f"Line {number:,} has no name. {LAYOUT}")
    if not genes:
        raise InputError(f"Line {number:,} ({listing([name])}) has no genes. {LAYOUT}")
    return name, genes


def _unquoted(cell: str) -> str:
    """Take off the quotes that a spreadsheet, or R, puts round a cell."""
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"')
    return cell
