"""Find the genes of each set among the rows of a table, by whichever of its ids fit best."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from propde._core.arrays import Array
from propde._core.notes import Alert, InputError, counted, listing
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


@dataclass(frozen=True, eq=False)
class Matched:
    names: list[Any]  # of the sets
    descriptions: list[str]
    members: sparse.csr_array  # sets × genes, with a 1 for each member
    rows: Array  # of those genes, among the rows that were used
    labels: Array  # of those genes: their names, or else as the sets write them
    notes: list[str]


def match(sets: Sets, genes: pd.DataFrame, annotation: pd.DataFrame | None, ids: Any) -> Matched:
    """``genes`` is a result's table. A gene that has several rows counts once, by its brightest."""
    given = _as_sets(sets)
    everyone = np.fromiter(chain.from_iterable(each.genes for each in given), dtype=object)
    codes, wanted = _distinct(everyone)
    columns = _columns(genes, annotation, ids)
    found = {heading: _find(column, wanted) for heading, column in columns.items()}
    counts = {heading: len(np.unique(rows[rows >= 0])) for heading, rows in found.items()}
    best = next(heading for heading in counts if counts[heading] >= NEARLY * max(counts.values()))
    if isinstance(sets, str | os.PathLike):
        _check_not_in_columns(given, columns[best])
    notes = _judge(best, columns, found[best], wanted) + _flaws(given)

    used = genes["used"].to_numpy()
    gene = found[best][used]
    rows = _one_row_each(gene, np.array(columns[best], object)[used], genes["mean"][used])
    if len(rows) < len(gene):
        repeats = counted(len(gene) - len(rows), "row")
        notes.append(
            "A gene with several rows counts once, by its most highly expressed row, which leaves "
            f"out {repeats}."
        )
    gene = gene[rows]
    labels, names = np.array([*wanted, ""], dtype=object)[gene], genes["name"].to_numpy()
    if columns[best] != names.tolist():  # or else the sets write the names already
        labels = np.where(names[used][rows] != "", names[used][rows], labels)
    return Matched(
        names=[each.name for each in given],
        descriptions=[each.description for each in given],
        members=_members([len(each.genes) for each in given], codes, wanted, gene),
        rows=rows,
        labels=labels,
        notes=notes,
    )


def _as_sets(sets: Sets) -> list[GeneSet]:
    if isinstance(sets, str | os.PathLike):
        return read_gmt(sets)
    if not isinstance(sets, Mapping | pd.Series) or not len(sets):
        raise InputError(
            'Give sets as the path of a GMT file, or as a mapping like {"name": ["TP53", "MYC"]}.'
        )
    given = []
    for name, members in sets.items():
        if isinstance(members, str | bytes) or not isinstance(members, Iterable):
            raise InputError(f"The set {name!r} is not a list of genes. Give a list of their ids.")
        given.append(GeneSet(name, "", list(members)))
    return given


def _check_not_in_columns(sets: list[GeneSet], column: list[str]) -> None:
    """If a file's columns are read across, its first line has no genes, and genes name the rest."""
    ids = {name.casefold() for name in column}
    first = {name.casefold() for name in plain_ids(sets[0].genes)}
    named_as_genes = np.mean([name.casefold() in ids for name in plain_ids(x.name for x in sets)])
    if first and ids.isdisjoint(first) and named_as_genes > 0.25:
        raise InputError(IN_COLUMNS)


def _flaws(sets: list[GeneSet]) -> list[str]:
    """Say in one note which sets are empty, and which share a name."""
    empty = [str(each.name) for each in sets if not each.genes]
    repeated = [name for name, n in Counter(str(each.name) for each in sets).items() if n > 1]
    flaws = []
    if empty:
        flaws.append(f"{counted(len(empty), 'set')} with no genes ({listing(empty, 3)})")
    if repeated:
        flaws.append(f"{counted(len(repeated), 'repeated name')} ({listing(repeated, 3)})")
    if not flaws:
        return []
    return [f"The collection has {' and '.join(flaws)}. Every set keeps its own row."]


def _distinct(everyone: Array) -> tuple[Array, list[str]]:
    """Return the different ids of all the sets, and which of them each entry is."""
    try:
        codes, given = pd.factorize(everyone, use_na_sentinel=False)
    except TypeError:
        raise InputError("A set holds lists, not ids. Give each a flat list of genes.") from None
    return codes, plain_ids(given)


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


def _find(column: list[str], wanted: list[str]) -> Array:
    """Return which of the wanted genes each row is, or -1. An exact match comes first."""
    exact = {name: i for i, name in enumerate(wanted) if name}
    loose = {name.casefold(): i for name, i in exact.items()}

    def place(name: str) -> int:
        return exact.get(name, loose.get(name.casefold(), -1))

    places = np.array([place(name) for name in column])
    for row in np.flatnonzero(places < 0):
        parts = BETWEEN.split(column[row])
        if len(parts) > 1:
            places[row] = next((i for i in map(place, plain_ids(parts)) if i >= 0), -1)
    return places


def _judge(
    heading: str, columns: dict[str, list[str]], found: Array, wanted: list[str]
) -> list[str]:
    """Say how many genes matched, and refuse if they are few."""
    matched = len(np.unique(found[found >= 0]))
    asked = len({name.casefold() for name in wanted} - {""})
    of_sets, of_table = min(matched / max(asked, 1), 1), float(np.mean(found >= 0))
    note = (
        f"Matched {counted(matched)} by {listing([heading])}: {of_sets:.0%} of the sets' "
        f"{asked:,}, in {of_table:.0%} of the table's {len(found):,} rows."
    )
    own = "; ".join(f"{_some(column)} ({listing([name])})" for name, column in columns.items())
    sides = f"The table has ids like {own}. The sets have ids like {_some(wanted)}."
    remedy = "Use sets for the same species and kind of id, or add a column of the sets' ids."
    if max(of_sets, of_table) < REFUSED:
        raise InputError(f"Too few genes match. {note} {sides} {remedy}")
    if of_sets < NEARLY and _counts_rows(columns[heading]):
        raise InputError(
            f"The table's ids only number its rows. {sides} Add a column of the sets' ids."
        )
    if max(of_sets, of_table) < WARNED:
        return [Alert(note, f"That is few, so check that the ids are of one kind. {sides}")]
    return [note]


def _some(names: list[str]) -> str:
    shown = [name for name in dict.fromkeys(names) if name][:3]
    return listing(shown) or "nothing"


def _counts_rows(column: list[str]) -> bool:
    return any(column == list(map(str, range(i, i + len(column)))) for i in (0, 1))


def _one_row_each(gene: Array, names: Array, mean: pd.Series) -> Array:
    """Return the rows to keep. Brightness does not depend on the change, so it may choose."""
    brightest_first = np.argsort(-mean.to_numpy(), kind="stable")
    same = pd.Series(np.where(gene >= 0, gene, names)[brightest_first])
    return np.sort(brightest_first[~same.duplicated() | (same == "")])


def _members(sizes: list[int], codes: Array, wanted: list[str], gene: Array) -> sparse.csr_array:
    """An id that no row has may be another spelling of one that a row has."""
    exact = {wanted[i]: column for column, i in enumerate(gene) if i >= 0}
    loose = {name.casefold(): column for name, column in exact.items()}
    places = np.array([exact.get(name, loose.get(name.casefold(), -1)) for name in wanted])
    set_of, column = np.repeat(np.arange(len(sizes)), sizes), places[codes]
    present = column >= 0
    entries = np.ones(present.sum()), (set_of[present], column[present])
    members = sparse.csr_array(entries, shape=(len(sizes), len(gene)))
    members.sum_duplicates()  # a gene that a set lists twice counts once
    members.data[:] = 1
    return members
