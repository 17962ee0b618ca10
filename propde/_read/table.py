"""Each column has one role: it is the ids, a sample, a statistic, or else annotation."""

import re
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import product

import numpy as np
import pandas as pd

from propde._core.arrays import Array
from propde._core.notes import InputError, listing
from propde._core.options import Options
from propde._data.dataset import Dataset
from propde._data.text import (
    is_id_heading,
    is_number,
    key,
    named_as,
    read_numbers,
    replicates,
    texts,
)
from propde._read.files import TITLES, Table
from propde._read.statistics import Statistics, columns_in, has_p, statistics

# These match the keys of headings.
FACT_HEADING = re.compile(
    r"(\D* )?(\w*length|width|chr|chrom|chromosome|start|end|stop|strand|pos|position|gc|peptides"
    r"|score|coverage|g?weight|mw|count|(log2?)?(fc|foldchange)|fold|(base)?mean|average|aveexpr"
    r"|median|sd|total|sum|notes?|comments?)( \D*)?"
)
ROW_NUMBERS = re.compile(r"|x|#|index|rows?|n[or] ?|rank|unnamed: \d+| ?\d+")
FOLDERS = r".*[/\\](?=[^/\\]+\.[a-zA-Z]{1,6}$)"  # before the name of a file

# The tallies of HTSeq and STAR, decoys and contaminants of proteins, and NanoString's controls.
NO_GENE = re.compile(
    r"X?__[a-z_]+$|N_(unmapped|multimapping|noFeature|ambiguous)$|(Grand )?[Tt]otals?:?$"
    r"|(?i:X?_*(no.feature|ambiguous|too.low.aQual|not.aligned|alignment.not.unique))$"
    r"|(REV|CON)__|(rev|contam|Cont)_\w\w|(POS|NEG)_[A-H]\b"
)
SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)  # or a gene
# A heading, and the cell under it that marks a row as no gene. Both match keys.
FLAGS = {
    r"reverse|(potential )?contaminant|only identified by site|(is )?control": r"\+|true|yes",
    r"control ?type": r"-?1",
    r".*(class|type|category|status)": r"(pos|neg)(itive|ative)?( ?(control|ctrl|probe)s?)?"
    r"|controls?|spike ?ins?|ligation|binding|purification",
}


@dataclass(frozen=True, eq=False)
class Roles:
    id: int | None
    samples: list[int]
    statistics: Statistics
    annotation: list[int]

    @property
    def has_results(self) -> bool:
        """Whether there are effects, or tests with too few samples to be those of a table."""
        return "effect" in self.statistics or (has_p(self.statistics) and len(self.samples) < 4)


def assign_roles(table: Table, named: list[str], options: Options) -> Roles:
    if table.samples is not None and options.effect is None:
        samples, found = table.samples, Statistics()
    else:
        samples, found = _samples_and_statistics(table, named, options)
    taken = {*samples, *columns_in(found)}
    others = [j for j in range(len(table.headings)) if j not in taken]
    others = [j for j in others if table.headings[j] or table.kinds[j] != "empty"]
    first = _id_column(table, others)
    return Roles(first, samples, found, [j for j in others if j != first])


def _samples_and_statistics(
    table: Table, named: list[str], options: Options
) -> tuple[list[int], Statistics]:
    """A column that the user has ``named``, in an option or a sheet, is always a sample."""
    # An empty column is a sample too, if it is named, or is named like a replicate.
    possible = [j for j in table.columns_of("whole", "decimal", "empty") if table.headings[j]]
    names = [table.headings[j] for j in possible]
    sure: set[int] = set()
    for places in named_as(named, names).values():
        sure.update(possible[i] for i in places)
    repeated = set()
    for i, stem in replicates(names).items():
        repeated.add(possible[i])
        if names[i] != stem and _is_named(names[i], stem, named):
            sure.add(possible[i])

    unsure = [j for j in table.columns_of("whole", "decimal") if j not in sure]
    found = statistics(table, unsure, options)
    if "effect" in found and repeated.issuperset(found["effect"]) and not has_p(found):
        found = Statistics()  # FC_1 and SE_1 are samples
    tests = columns_in(found)
    return [j for j in possible if j not in tests and _is_sample(table, j, sure, repeated)], found


def _is_named(heading: str, stem: str, named: list[str]) -> bool:
    return any(key(x) == key(stem) or fnmatchcase(heading.lower(), x.lower()) for x in named)


def _is_sample(table: Table, j: int, sure: set[int], repeated: set[int]) -> bool:
    name, kinds = key(table.headings[j]), table.kinds
    if j in repeated:
        return True
    if j == 0 and is_id_heading(name):
        return False
    if j in sure:
        return True
    if kinds[j] == "empty" or FACT_HEADING.fullmatch(name):
        return False
    if kinds[j] == "decimal":
        return True
    if is_id_heading(name):
        return False
    # Whole numbers under an odd name are ids, unless the other columns are counts too.
    if j == 0:
        is_rising = np.all(np.diff(read_numbers(table.cells[[0]])[0], axis=0) > 0)
        if is_rising or len(repeated) == len(table.columns_of("whole", "decimal")) - 1:
            return False
    return kinds.count("whole") > kinds.count("decimal")


def _id_column(table: Table, columns: list[int]) -> int | None:
    """Take the first column that tells the rows apart. Row numbers are the last resort."""
    sizes: dict[int, int] = {}
    for j in columns:
        is_fact = table.kinds[j] == "decimal" or FACT_HEADING.fullmatch(key(table.headings[j]))
        if table.kinds[j] != "empty" and (j == 0 or not is_fact) and len(sizes) < 12:
            sizes[j] = table.cells[j].nunique(dropna=False)
    telling = [j for j in sizes if sizes[j] > max(sizes.values()) / 10]
    return min(telling, key=lambda j: counts_rows(table, j), default=None)


def counts_rows(table: Table, j: int) -> bool:
    """Row numbers may be sorted or filtered, but unlike numeric ids they stay small."""
    if table.kinds[j] != "whole" or not ROW_NUMBERS.fullmatch(key(table.headings[j])):
        return False
    return not np.any(read_numbers(table.cells[[j]])[0] > 5 * len(table.cells))


def only_genes(table: Table, roles: Roles) -> tuple[Table, pd.Index]:
    """Leave out the few rows that are no genes, and return the ids of the rest."""
    cells = table.cells
    if roles.id is None:
        ids = pd.Index(texts(range(1, len(cells) + 1)), name="gene")
    else:
        ids = pd.Index(texts(cells[roles.id]), name=table.headings[roles.id] or "gene")
    aside = _flagged(table, roles)
    aside[[i for i, name in enumerate(ids) if NO_GENE.match(name)]] = True
    summaries = [i for i, name in enumerate(ids) if SUMMARY.fullmatch(name)]
    for i in summaries[:5]:
        aside[i] |= _sums_up(read_numbers(cells[roles.samples])[0], i)
    if not aside.any() or aside.all():
        return table, ids
    table = table.noting(
        "Rows set aside as totals, control probes, decoys, contaminants or tallies of reads: "
        f"{aside.sum():,} ({listing(ids[aside], 3)})."
    )
    return replace(table, cells=cells[~aside]), ids[~aside]


def _flagged(table: Table, roles: Roles) -> Array:
    """Find the rows that a column of annotation marks as controls, decoys or contaminants."""
    flagged = np.zeros(len(table.cells), bool)
    for j, (heading, flag) in product(roles.annotation, FLAGS.items()):
        if re.fullmatch(heading, key(table.headings[j])):
            written = texts(table.cells[j])
            marked = np.isin(written, [x for x in set(written) if re.fullmatch(flag, key(x))])
            # In a results table, "positive" is more likely to describe the effect.
            if marked.mean() < 0.5 and (roles.samples or "+" in written):
                flagged |= marked
    return flagged


def _sums_up(values: Array, row: int) -> bool:
    """Tell a row of totals or of means from a gene that is called SUM."""
    own, rest = values[row], pd.DataFrame(values).drop(index=row)
    is_largest = np.all(np.abs(own) > rest.abs().max())
    return bool(
        is_largest or any(np.allclose(own, x, rtol=0.003) for x in (rest.mean(), rest.sum()))
    )


def naming_columns(table: Table, columns: list[int]) -> pd.DataFrame | None:
    """Return those columns of annotation that could name the genes, such as their symbols."""
    found: dict[str, Array] = {}
    for j in columns:
        heading, kind = table.heading(j), table.kinds[j]
        could_name = kind == "text" or (kind == "whole" and is_id_heading(heading))
        if could_name and not FACT_HEADING.fullmatch(key(heading)):
            found.setdefault(heading, np.array(texts(table.cells[j]), dtype=object))
    return pd.DataFrame(found) if found else None


def values_of(table: Table, columns: list[int]) -> tuple[Array, list[str]]:
    """Return these columns as numbers, and for each, a refusal if it has a cell that is none."""
    values, wrong = read_numbers(table.cells[columns])
    faults = [""] * len(columns)
    for i in np.flatnonzero(wrong.any(axis=0)):
        row = table.cells.index[wrong[:, i].argmax()]
        cell = str(table.cells.at[row, columns[i]])[:40]
        problem = "which is not a number. Correct it, or write NA if the value is missing"
        if is_number(cell):
            problem = "whose comma or point does not match the decimal mark of the other numbers"
        faults[i] = f"Row {row:,}, {table.column_name(columns[i])}, holds {cell!r}, {problem}."
    return values, faults


def as_dataset(table: Table, roles: Roles, name: str) -> Dataset:
    if not any(table.headings):
        raise InputError(
            f"Row {table.cells.index[0]:,} holds values, and no row above it names each column. "
            "Add a header of sample names, with as many cells as the other rows have."
        )
    table, ids = only_genes(table, roles)
    if roles.id is None:
        table = table.noting("There is no column of ids, so the genes are numbered.")
    else:
        table = table.noting(f"The ids are those of {table.column_name(roles.id)}.")
    if others := sorted({*roles.annotation, *columns_in(roles.statistics)}):
        aside = listing(map(table.heading, others))
        table = table.noting(f"Columns set aside as annotation or as empty: {aside}.")

    names = [table.headings[j] for j in roles.samples]
    facts = pd.DataFrame(table.facts, range(len(table.headings))).iloc[roles.samples]
    titles = [re.sub(FOLDERS, "", name) for name in names]
    if TITLES in facts:
        titles = list(facts.pop(TITLES))
    elif len(set(titles)) < len(titles):
        titles = []
    values, faults = values_of(table, roles.samples)
    annotation = naming_columns(table, roles.annotation)
    notes = (f"Read {name}, {table.format}.", *table.notes)
    data = Dataset(values, ids, facts.set_axis(names), annotation, name, notes)
    return replace(data, titles=titles, faults=faults, arrays=table.arrays)
