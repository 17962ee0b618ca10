"""The genes' names, from a column or a file, and sets of genes, from a GMT file."""

import csv
import os
import re
import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from propde._core.notes import Alert, InputError, about, counted, listing
from propde._core.options import Options
from propde._core.paths import FilePath
from propde._data.text import MISSING, as_text, key, one_of, texts
from propde._read.files import ZIP, decoded, read_file, unpacked, workbook

# The version of an id from Ensembl or RefSeq, or the .0 of a number from a column that has gaps
VERSION = re.compile(r"^((?:ENS[A-Z]*|[NX][MRP]_)\d+|\d+(?=\.0$))\.\d+$", re.IGNORECASE)
# These match the keys of headings, and the likeliest is first. Under the last, some programs write
# symbols and others write accessions or descriptions, so there the cells must look like symbols.
HEADINGS = (
    re.compile(r".*symbol.*"),
    re.compile(r"(.* )?(gene ?(short )?names?|genes)( .*)?"),
    re.compile(r"(.* )?gene|(feature )?name|identifier|description|hgnc"),
)
SYMBOL = re.compile(r"(?!ENS[A-Z]*\d{6})[^\W\d_][\w.@-]{0,19}( *(///|[;,|]).*)?")

# A GMT file's bytes, lines and cells. These are several times the size of all of MSigDB.
GMT_LIMITS = {"bytes, once unpacked": 200_000_000, "lines": 200_000, "cells": 20_000_000}
LAYOUT = "Each line needs a name, a description and then the genes, with tabs between."
IN_COLUMNS = f"The sets seem to be in columns (GMX), so transpose the file. {LAYOUT}"
NO_DESCRIPTION = re.compile(r"https?://.*|n/?a|null|none|", re.IGNORECASE)


def plain_ids(column: Iterable[Any]) -> list[str]:
    """Write ids plainly: 7157.0 as 7157, with no version, and as nothing if they are missing."""
    ids = ("" if MISSING.fullmatch(text) or text == "---" else text for text in texts(column))
    return [VERSION.sub(r"\1", text) if "." in text else text for text in ids]


def id_columns(index: pd.Index, annotation: pd.DataFrame | None) -> dict[str, Iterable[Any]]:
    """Return each way in which the table names its genes, by heading, with its own ids first."""
    columns = {str(x or "the ids"): index.get_level_values(i) for i, x in enumerate(index.names)}
    if annotation is not None and len(annotation) == len(index):
        for heading in sorted(annotation, key=_rank):
            columns.setdefault(heading, annotation[heading])
    return columns


def for_each_row(given: Any, index: pd.Index, option: str) -> list[str]:
    """Read a mapping from the table's ids, or a list with an entry for each row."""
    is_lookup = isinstance(given, pd.Series) and index.isin(given.index).any()
    if isinstance(given, Mapping) or (is_lookup and not given.index.equals(index)):
        return _looked_up(index, given.keys(), (name for _, name in given.items()))
    if np.ndim(given) != 1 or len(given) != len(index):
        raise InputError(
            f"{option} must be a column's heading, a mapping from the table's ids, or a list of "
            f"one id for each of the {len(index):,} rows."
        )
    return plain_ids(given)


def gene_names(
    index: pd.Index, annotation: pd.DataFrame | None, asked: Any
) -> tuple[list[str] | None, list[str]]:
    """Return a name for each row, or None if there are none, and a note on where they are from."""
    columns = id_columns(index, annotation)
    if asked is None:
        asked = _symbols(dict(list(columns.items())[index.nlevels :]))
    if asked is None:  # the ids themselves are names if their heading says so
        own = [column for name, column in columns.items() if _rank(name) < 2]
        return plain_ids(own[0]) if own else None, []

    is_file = False
    if not isinstance(asked, str | os.PathLike):
        source, names = "those given", for_each_row(asked, index, "names")
    elif key(str(asked)) not in map(key, columns) and os.path.exists(os.path.expanduser(asked)):
        source, names, is_file = os.path.basename(asked), _from_file(asked, index), True
    else:
        heading = one_of(str(asked), columns, "For names, there is neither a file nor a column")
        source, names = f"the column {listing([heading])}", plain_ids(columns[heading])
    named = sum(map(bool, names))
    note = f"Names were taken from {source}, for {named:,} of the {counted(len(names))}."
    if is_file and 2 * named < len(names):
        note = Alert(note, "Check that they are for the same kind of id.", caveat="")
    return names, [note]


def _rank(heading: object) -> int:
    """Return which of the headings this is, or their number if it is none of them."""
    for rank, pattern in enumerate(HEADINGS):
        if pattern.fullmatch(key(str(heading))):
            return rank
    return len(HEADINGS)


def _symbols(columns: Mapping[str, Iterable[Any]]) -> str | None:
    """Return the heading of the column of symbols, if there is one."""
    for heading in sorted(columns, key=_rank):
        rank = _rank(heading)
        if rank < 2 or (rank == 2 and _look_like_symbols(columns[heading])):
            return heading
    return None


def _look_like_symbols(column: Iterable[Any]) -> bool:
    """Most of the cells are single words, and they tell the genes apart."""
    names = [name for name in plain_ids(column) if name]
    symbols = [name for name in names if SYMBOL.fullmatch(name)]
    return len(symbols) > len(names) / 2 and len(set(symbols)) > len(symbols) / 10


def _looked_up(index: pd.Index, ids: Iterable[Any], names: Iterable[Any]) -> list[str]:
    """If an id is given twice, its first name counts."""
    lookup = {"": ""}
    for gene, name in zip(plain_ids(ids), plain_ids(names), strict=True):
        if name:
            lookup.setdefault(gene, name)
    return [lookup.get(gene, "") for gene in plain_ids(index)]


def _from_file(path: FilePath, index: pd.Index) -> list[str]:
    """The file's ids are the column that has most of the table's. A header may be left out."""
    with about(f"File of names {path}"):
        table = read_file(path, Options())
    rows = [table.headings, *(texts(row) for row in table.cells.to_numpy())]
    rows = [row for row in rows if sum(map(bool, row)) > 1]  # the others are titles or remarks
    if len(rows) > 1 and not rows[0][-1] and rows[1][-1]:  # as R writes a header
        rows[0] = ["", *rows[0][:-1]]
    genes, columns = set(plain_ids(index)) - {""}, list(zip(*rows, strict=True))
    matches = [len(genes.intersection(plain_ids(column))) for column in columns]
    if not any(matches):
        raise InputError(
            f"{path} names none of the genes. It needs a column of names, and a column of the "
            f"table's ids, which are like {listing(map(str, index[:3]))}."
        )
    ids = columns.pop(matches.index(max(matches)))
    heading = _symbols({column[0]: column for column in columns})
    best = max(columns, key=lambda column: (column[0] == heading, _look_like_symbols(column)))
    return _looked_up(index, ids, best)


class GeneSet(NamedTuple):
    name: Any
    description: str
    genes: Collection[Any]


def read_gmt(path: FilePath) -> list[GeneSet]:
    """A set may be empty, and two may have one name, as in published collections."""
    with about(path):
        if re.search(r"\.gmx(\.gz|\.zip)?$", str(path), re.IGNORECASE):
            raise InputError(IN_COLUMNS)
        sets: list[GeneSet] = []
        for number, (name, *cells) in _gmt_lines(unpacked(path)):
            if not any(cells) and (name[:1] in ("", "#") or not sets):  # a gap, remark or title
                continue
            # A gene is in many sets, and one copy of its name serves them all.
            genes = [sys.intern(cell) for cell in cells[1:] if cell]
            if len(sets) == 1 and genes and all(map(NO_DESCRIPTION.fullmatch, [name, *genes])):
                raise InputError(f"Line {number} holds only descriptions. {IN_COLUMNS}")
            if not cells or (len(genes) == 1 and len(re.split(r"[,; ]+", genes[0])) > 3):
                raise InputError(f"Line {number:,} has no tabs between its genes. {LAYOUT}")
            if not name:
                raise InputError(f"Line {number:,} has no name. {IN_COLUMNS}")
            sets.append(GeneSet(name, cells[0], genes))
        if not sets:
            raise InputError(f"The file holds no sets. {LAYOUT}")
        if max(len(x.genes) for x in sets) <= 1 or len({x.name for x in sets}) <= len(sets) / 5:
            raise InputError(f"The file seems to have a row for each term and gene. {LAYOUT}")
    return sets


def _gmt_lines(content: bytes) -> Iterable[tuple[int, list[str]]]:
    """A spreadsheet may have saved the sets as a workbook, or with commas or semicolons."""
    if content.startswith(ZIP):
        sheet = workbook(content, None).cells
        for number, *row in sheet.loc[:, (sheet != "").any()].itertuples(name=None):
            yield number, row
        return
    separator = "\t" if b"\t" in content else max(",;", key=lambda x: content.count(x.encode()))
    sizes = len(content), max(map(content.count, b"\r\n")), content.count(separator.encode())
    for size, (unit, limit) in zip(sizes, GMT_LIMITS.items(), strict=True):
        if size > limit:
            raise InputError(f"The file is past the limit of {limit:,} {unit}. Give fewer sets.")
    for number, line in enumerate(decoded(content).split("\n"), 1):
        if separator == "\t":  # some collections give weights, as in TP53,1.0
            line = re.sub(r",-?\d+\.\d+(?=\t|$)", "", line)
        cells = line.split(separator)
        if '"' in line and line.count('"') % 2 == 0:
            cells = next(csv.reader([line], delimiter=separator))
        yield number, [as_text(cell) for cell in cells]
