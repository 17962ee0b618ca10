"""The genes' names: from a column of the table, or from a file of ids and names."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from propde._core.cells import MISSING, as_cell, as_text, key
from propde._core.errors import InputError
from propde._core.messages import Alert, counted, listing
from propde._read.contents import contents, is_path
from propde._read.frame import Frame

VERSION = re.compile(r"((?:ENS[A-Z]*|[NX][MRP]_)\d+)\.\d+", re.IGNORECASE)  # Ensembl's, RefSeq's
DECIMAL = re.compile(r"(\d+)\.0")  # a whole number, from a column that has gaps
# These match the keys of headings, and the likeliest is first. Under the last, some programs write
# symbols and others write accessions or descriptions, so there the cells must look like symbols.
HEADINGS = (
    re.compile(r".*symbol.*"),
    re.compile(r"(.* )?(gene ?(short )?names?|genes)( .*)?"),
    re.compile(r"(.* )?gene|(feature )?name|identifier|description|hgnc"),
)
SYMBOL = re.compile(r"(?!ENS[A-Z]*\d{6})[^\W\d_][\w.@-]{0,19}( *(///|[;,|]).*)?")


def plain_id(name: Any) -> str:
    """Write an id plainly: 7157.0 as 7157, with no version, and as nothing if it is missing."""
    text = name.strip() if isinstance(name, str) else as_text(as_cell(name))
    if MISSING.fullmatch(text) or text == "---":
        return ""
    if "." in text and (found := VERSION.fullmatch(text) or DECIMAL.fullmatch(text)):
        return found[1]
    return text


def plain_ids(column: Iterable[Any]) -> list[str]:
    return [plain_id(name) for name in column]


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
        return _looked_up(index, given.items())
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
    columns, from_file = id_columns(index, annotation), False
    if asked is None or (isinstance(asked, str) and not asked):
        others = dict(list(columns.items())[index.nlevels :])
        heading = _symbols(others)
        if heading is None:
            return _own_names(index), []
        source, names = f"the column {listing([heading])}", plain_ids(columns[heading])
    elif isinstance(asked, str) and (heading := _headed(asked, columns)):
        source, names = f"the column {listing([heading])}", plain_ids(columns[heading])
    elif is_path(asked):
        if not os.path.exists(os.path.expanduser(asked)):
            raise InputError(
                f"names is {str(asked)!r}, which is neither a file nor a column of text in the "
                f"table. Give a file of ids and names, or choose from {listing(columns)}."
            )
        source, names, from_file = os.path.basename(asked), _from_file(asked, index), True
    else:
        source, names = "those given", for_each_row(asked, index, "names")
    named = sum(map(bool, names))
    note = f"Names were taken from {source}, for {named:,} of the {counted(len(names))}."
    if from_file and 2 * named < len(names):
        return names, [Alert(f"{note} Check that they are for the same kind of id.", caveat="")]
    return names, [note]


def _own_names(index: pd.Index) -> list[str] | None:
    """The ids themselves are names if their heading says so."""
    for level, heading in enumerate(index.names):
        if _rank(heading or "") < 2:
            return plain_ids(index.get_level_values(level))
    return None


def _headed(asked: str, columns: Mapping[str, Any]) -> str | None:
    if asked in columns:
        return asked
    return next((heading for heading in columns if key(str(heading)) == key(asked)), None)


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


def _looked_up(index: pd.Index, pairs: Iterable[tuple[Any, Any]]) -> list[str]:
    """If an id is given twice, its first name counts."""
    lookup = {"": ""}
    for gene, name in pairs:
        if plain_id(name):
            lookup.setdefault(plain_id(gene), plain_id(name))
    return [lookup.get(gene, "") for gene in plain_ids(index)]


def _from_file(path: Any, index: pd.Index) -> list[str]:
    """The file's ids are the column that has most of the table's. A header may be left out."""
    genes = set(plain_ids(index)) - {""}
    columns = _file_columns(path)
    matches = [len(genes.intersection(plain_ids(column))) for column in columns]
    if len(columns) < 2 or not max(matches):
        raise InputError(
            f"{path} names none of the genes. It needs a column of names, and a column of the "
            f"table's ids, which are like {listing(map(str, index[:3]))}."
        )
    ids = columns.pop(matches.index(max(matches)))
    heading = _symbols({column[0]: column for column in columns})
    likely = [column for column in columns if column[0] == heading]
    likely += [column for column in columns if _look_like_symbols(column)]
    return _looked_up(index, zip(ids, [*likely, *columns][0], strict=True))


def _file_columns(path: Any) -> list[Sequence[str]]:
    """Return the file's columns, each starting with its heading if it has one."""
    try:
        found = contents(path)
    except InputError as error:
        raise InputError(f"File of names {path}: {error}") from error
    if isinstance(found, Frame):
        return [[heading, *found.texts(j)] for j, heading in enumerate(found.header)]
    rows = [row for row in found.texts() if len(row) > 1]  # the others are titles or remarks
    if len(rows) > 1 and len(rows[0]) == len(rows[1]) - 1:  # as R writes a header
        rows[0] = ["", *rows[0]]
    return list(zip_longest(*rows, fillvalue=""))
