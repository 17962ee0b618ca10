"""Find the genes of each set among the rows of a table, by whichever of its ids fit best."""

import os
import re
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from propde._core.arrays import Array
from propde._core.notes import Alert, Assumption, InputError, counted, listing
from propde._core.paths import FilePath
from propde._data.text import key
from propde._read.genes import IN_COLUMNS, GeneSet, for_each_row, id_columns, plain_ids, read_gmt

Sets: TypeAlias = Mapping[Any, Iterable[Any]] | FilePath

# Between several ids in one cell, as in ENSG00000141510_TP53. The probe 1053_at is one id.
BETWEEN = re.compile(r"\s*(?:///|[|;,]|(?<=\d{11})_)\s*")
NUMBERED_GENES = re.compile(r"entrez|ncbi|gene ?ids?\b")  # matches the keys of headings
NEARLY = 0.8  # an earlier column is preferred if it matches this share of what the best one does
# Of the sets' genes or of the table's, whichever match better. A small table holds few of the sets'
# genes, and a small collection few of the table's, so neither alone shows a fault.
REFUSED, WARNED = 0.1, 0.4


def match(
    sets: Sets, genes: pd.DataFrame, annotation: pd.DataFrame | None, ids: Any
) -> tuple[list[GeneSet], pd.DataFrame, sparse.csr_array, list[str]]:
    """Return the sets, a row for each gene, a sets × genes matrix with 1 for a member, and notes.

    The rows are from ``genes``, a result's table, and are indexed by their place among those used.
    """
    given = _as_sets(sets)
    try:
        entries = np.fromiter(chain.from_iterable(each.genes for each in given), dtype=object)
        codes, distinct = pd.factorize(entries, use_na_sentinel=False)
    except TypeError:
        raise InputError("A set holds lists, not ids. Give each a flat list of genes.") from None
    wanted, columns = plain_ids(distinct), _columns(genes, annotation, ids)
    found = {heading: _find(column, wanted) for heading, column in columns.items()}
    counts = {heading: len(set(column) - {""}) for heading, column in found.items()}
    best = next(heading for heading in counts if counts[heading] >= NEARLY * max(counts.values()))
    if isinstance(sets, str | os.PathLike):
        _check_not_in_columns(given, columns[best])
    notes = [_judge(best, columns, found[best], wanted), *_flaws(given)]

    if columns[best] == genes["name"].tolist():  # the sets spell out which name of a cell is meant
        genes = genes.assign(name="")
    genes = genes.assign(own=columns[best], in_sets=found[best])[genes["used"].to_numpy()]
    rows = _one_row_each(genes.reset_index(drop=True))
    if len(rows) < len(genes):
        notes.append(
            "A gene with several rows counts once, by its most highly expressed row, which leaves "
            f"out {counted(len(genes) - len(rows), 'row')}."
        )
    rows["name"] = rows["name"].where(rows["name"] != "", rows["in_sets"])

    set_of = np.repeat(np.arange(len(given)), [len(each.genes) for each in given])
    row_of = _places(wanted, rows["in_sets"].tolist())[codes]
    pairs = set_of[row_of >= 0], row_of[row_of >= 0]
    members = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(len(given), len(rows)))
    return given, rows, members.sign(), notes  # a gene that a set lists twice counts once


def _as_sets(sets: Sets) -> list[GeneSet]:
    if isinstance(sets, str | os.PathLike):
        return read_gmt(sets)
    if not isinstance(sets, Mapping | pd.Series) or not len(sets):
        raise InputError(
            'Give sets as the path of a GMT file, or as a mapping like {"name": ["TP53", "MYC"]}.'
        )
    for name, members in sets.items():
        if isinstance(members, str | bytes) or not isinstance(members, Iterable):
            raise InputError(f"The set {name!r} is not a list of genes. Give a list of their ids.")
    return [GeneSet(name, "", list(members)) for name, members in sets.items()]


def _check_not_in_columns(sets: list[GeneSet], column: list[str]) -> None:
    """If a file's columns are read across, its first line has no genes, and genes name the rest."""
    first, names = plain_ids(sets[0].genes), plain_ids(each.name for each in sets)
    if first and np.all(_places(first, column) < 0) and np.mean(_places(names, column) >= 0) > 0.25:
        raise InputError(IN_COLUMNS)


def _flaws(sets: list[GeneSet]) -> list[str]:
    names = pd.Index([str(each.name) for each in sets])
    odd = names[names.duplicated() | np.array([not each.genes for each in sets])]
    if odd.empty:
        return []
    return [f"Sets with no genes or with a repeated name keep their own rows: {listing(odd, 6)}."]


def _columns(
    genes: pd.DataFrame, annotation: pd.DataFrame | None, ids: Any
) -> dict[str, list[str]]:
    """Return each way in which the table names its genes, likeliest first, or the one asked for."""
    if ids is not None and not isinstance(ids, str):
        return {"the ids given": for_each_row(ids, genes.index, "ids")}
    given = id_columns(genes.index, annotation)
    if any(genes["name"]):  # they may be from another file
        given["the names" if "name" in given else "name"] = genes["name"]
    if ids is not None:
        for heading, column in given.items():
            if key(heading) == key(ids):
                return {heading: plain_ids(column)}
        raise InputError(f"There is no column of ids {ids!r}. Choose from {listing(given)}.")
    columns: dict[str, list[str]] = {}
    for place, (heading, column) in enumerate(given.items()):
        texts = plain_ids(column)
        # Any column of numbers would match some Entrez ids, by chance.
        numbers = sum(text[:1].isdecimal() for text in texts) > sum(map(bool, texts)) / 2
        may_match = (
            place < genes.index.nlevels or not numbers or NUMBERED_GENES.search(key(heading))
        )
        if may_match and texts not in columns.values():
            columns[heading] = texts
    return columns


def _places(ids: list[str], among: list[str]) -> Array:
    """Return where each id is, or -1. Letter case counts only if an id has an exact match."""
    exact = {name: i for i, name in enumerate(among) if name}
    loose = {name.casefold(): i for name, i in exact.items()}
    return np.array([exact.get(name, loose.get(name.casefold(), -1)) for name in ids], dtype=int)


def _find(column: list[str], wanted: list[str]) -> list[str]:
    """Return each row's id as the sets write it, or empty text. Try the cell, then its parts."""
    places = _places(column, wanted)
    several = {i: column[i] for i in np.flatnonzero(places < 0) if BETWEEN.search(column[i])}
    parts = pd.Series(several, dtype=object).map(BETWEEN.split).explode()
    of_parts = pd.Series(_places(plain_ids(parts), wanted), parts.index)
    first = of_parts[of_parts >= 0].groupby(level=0).first()
    places[first.index.astype(int)] = first
    return [wanted[i] if i >= 0 else "" for i in places]


def _judge(heading: str, columns: dict[str, list[str]], found: list[str], wanted: list[str]) -> str:
    """Say how many genes matched, and refuse if they are few."""
    matched = len(set(found) - {""})
    asked = len({name.casefold() for name in wanted} - {""})
    of_sets, of_table = min(matched / max(asked, 1), 1), 1 - found.count("") / len(found)
    note = (
        f"Matched {counted(matched)} by {listing([heading])}: {of_sets:.0%} of the sets' "
        f"{asked:,}, in {of_table:.0%} of the table's {len(found):,} rows."
    )
    own = "; ".join(f"{_some(column)} ({listing([name])})" for name, column in columns.items())
    sides = f"The table has ids like {own}. The sets have ids like {_some(wanted)}."
    remedy = "Use sets for the same species and kind of id, or add a column of the sets' ids."
    if max(of_sets, of_table) < REFUSED:
        raise InputError(f"Too few genes match. {note} {sides} {remedy}")
    numberings = [list(map(str, range(start, start + len(found)))) for start in (0, 1)]
    if of_sets < NEARLY and columns[heading] in numberings:  # which look like Entrez ids
        raise InputError(f"The table's ids only number its rows. {sides} {remedy}")
    if max(of_sets, of_table) < WARNED:
        return Alert(note, f"That is few, so check that the ids are of one kind. {sides}")
    return Assumption(
        note, f"the sets' genes are those of the column {heading!r} ({matched:,} match)"
    )


def _some(names: list[str]) -> str:
    return listing([name for name in dict.fromkeys(names) if name][:3]) or "nothing"


def _one_row_each(genes: pd.DataFrame) -> pd.DataFrame:
    """Keep each gene's brightest row. That choice is safe, as it does not depend on the change."""
    genes = genes.sort_values("mean", ascending=False, kind="stable")
    gene = genes["in_sets"].where(genes["in_sets"] != "", genes["own"])
    return genes[~gene.duplicated() | (gene == "")].sort_index()
