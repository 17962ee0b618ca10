"""Each column has one role: it is the ids, a sample, a statistic, or else annotation."""

import re
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from propde._core.arrays import Array
from propde._core.notes import InputError, listing
from propde._core.options import Options
from propde._data.dataset import Dataset
from propde._data.names import is_id_heading, named_as, replicates
from propde._data.text import is_number, key, read_numbers, texts
from propde._read.files import Table
from propde._read.statistics import Statistics, statistics

# These match the keys of headings.
FACT_HEADING = re.compile(
    r"(\D* )?(\w*length|width|chr|chrom|chromosome|start|end|stop|strand|pos|position|gc|peptides"
    r"|score|coverage|g?weight|mw|count|(log2?)?(fc|foldchange)|fold|(base)?mean|average|aveexpr"
    r"|median|sd|total|sum|notes?|comments?)( \D*)?"
)
ROW_NUMBERS = re.compile(r"|x|#|index|rows?|n[or] ?|rank|unnamed: \d+| ?\d+")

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
    r"control ?type": r" ?1",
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
        tested = bool({"p", "adjusted"} & set(self.statistics))
        return "effect" in self.statistics or (tested and len(self.samples) < 4)


def assign_roles(table: Table, named: list[str], options: Options) -> Roles:
    """A column that the user has ``named``, in an option or a sheet, is always a sample."""
    headings, kinds, found = table.headings, table.kinds, Statistics()
    samples = table.samples
    if samples is None or options.effect is not None:
        # An empty column is a sample too, if it is named, or is named like a replicate.
        possible = [j for j, kind in enumerate(kinds) if kind != "text" and headings[j]]
        names = [headings[j] for j in possible]
        stems = {possible[i]: stem for i, stem in replicates(names).items()}
        sure = {possible[i] for places in named_as(named, names).values() for i in places}
        sure |= {
            j for j in stems if headings[j] != stems[j] and _is_named(headings[j], stems[j], named)
        }
        numeric = [j for j, kind in enumerate(kinds) if kind in ("whole", "decimal")]
        found = statistics(table, [j for j in numeric if j not in sure], options)
        if not {"p", "adjusted"} & set(found) and set(found.get("effect", [-1])) <= set(stems):
            found = Statistics()  # FC_1 and SE_1 are samples
        tests = set().union(*found.values())
        samples = [j for j in possible if j not in tests and _is_sample(table, j, sure, stems)]

    taken = set(samples).union(*found.values())
    others = [
        j for j in range(len(kinds)) if j not in taken and (headings[j] or kinds[j] != "empty")
    ]
    first = _id_column(table, others)
    return Roles(first, samples, found, [j for j in others if j != first])


def _is_named(heading: str, stem: str, named: list[str]) -> bool:
    return any(key(x) == key(stem) or fnmatchcase(heading.lower(), x.lower()) for x in named)


def _is_sample(table: Table, j: int, sure: set[int], stems: dict[int, str]) -> bool:
    name, kinds = key(table.headings[j]), table.kinds
    if j in stems or (j in sure and not (j == 0 and is_id_heading(name))):
        return True
    if kinds[j] == "empty" or FACT_HEADING.fullmatch(name):
        return False
    if is_id_heading(name) and (j == 0 or kinds[j] == "whole"):
        return False
    if kinds[j] == "decimal":
        return True
    # Whole numbers under an odd name are ids, unless the other columns are counts too.
    if j == 0:
        is_rising = np.all(np.diff(read_numbers(table.cells[[0]])[0], axis=0) > 0)
        if is_rising or len(stems) == kinds.count("whole") + kinds.count("decimal") - 1:
            return False
    return kinds.count("whole") > kinds.count("decimal")


def _id_column(table: Table, columns: list[int]) -> int | None:
    """Take the first column that tells the rows apart. Row numbers are the last resort."""
    possible = [
        j
        for j in columns
        if table.kinds[j] != "empty"
        if j == 0
        or not (table.kinds[j] == "decimal" or FACT_HEADING.fullmatch(key(table.headings[j])))
    ]
    distinct = {j: table.cells[j].nunique(dropna=False) for j in possible[:12]}
    telling = [j for j in distinct if distinct[j] > max(distinct.values()) / 10]
    return min(telling, key=lambda j: counts_rows(table, j), default=None)


def counts_rows(table: Table, j: int) -> bool:
    """Row numbers may be sorted or filtered, but unlike numeric ids they stay small."""
    if table.kinds[j] != "whole" or not ROW_NUMBERS.fullmatch(key(table.headings[j])):
        return False
    return not np.any(read_numbers(table.cells[[j]])[0] > 5 * len(table.cells))


def only_genes(table: Table, roles: Roles) -> tuple[Table, pd.Index]:
    """Leave out the few rows that are no genes, and return the ids of the rest."""
    cells = table.cells
    ids = pd.Index(texts(range(1, len(cells) + 1)), name="gene")
    if roles.id is not None:
        ids = pd.Index(texts(cells[roles.id]), name=table.headings[roles.id] or "gene")
    aside = np.array([bool(NO_GENE.match(name)) for name in ids])
    for i in np.flatnonzero([bool(SUMMARY.fullmatch(name)) for name in ids])[:5]:
        aside[i] |= _sums_up(read_numbers(cells[roles.samples])[0], i)
    for j in roles.annotation:
        for heading, mark in FLAGS.items():
            if re.fullmatch(heading, key(table.headings[j])):
                written = texts(cells[j])
                marked = np.isin(written, [x for x in set(written) if re.fullmatch(mark, key(x))])
                # In a results table, "positive" is more likely to describe the effect.
                if marked.mean() < 0.5 and (roles.samples or "+" in written):
                    aside |= marked
    if not aside.any() or aside.all():
        return table, ids
    note = (
        "Rows set aside as totals, control probes, decoys, contaminants or tallies of reads: "
        f"{aside.sum():,} ({listing(ids[aside], 3)})."
    )
    return replace(table, cells=cells[~aside], notes=(*table.notes, note)), ids[~aside]


def _sums_up(values: Array, row: int) -> bool:
    """Tell a row of totals or of means from a gene that is called SUM."""
    own, rest = values[row], np.nan_to_num(np.delete(values, row, axis=0))
    means = rest.sum(axis=0) / np.maximum(np.sum(~np.isnan(values), axis=0) - 1, 1)
    is_largest = np.all(np.abs(own) > np.abs(rest).max(axis=0, initial=0))
    return bool(is_largest or any(np.allclose(own, x, rtol=0.003) for x in (means, rest.sum(0))))


def naming_columns(table: Table, columns: list[int]) -> pd.DataFrame | None:
    """Return those columns of annotation that could name the genes, such as their symbols."""
    found: dict[str, Array] = {}
    for j in columns:
        heading, kind = table.headings[j] or f"column {j + 1}", table.kinds[j]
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
        cell, place = str(table.cells.at[row, columns[i]])[:40], table.column_name(columns[i])
        problem = "which is not a number. Correct it, or write NA if the value is missing"
        if is_number(cell):
            problem = "whose comma or point does not match the decimal mark of the other numbers"
        faults[i] = f"Row {row:,}, {place}, holds {cell!r}, {problem}."
    return values, faults


def as_dataset(table: Table, roles: Roles, name: str) -> Dataset:
    if not any(table.headings):
        raise InputError(
            f"Row {table.cells.index[0]:,} holds values, and no row above it names each column. "
            "Add a header of sample names, with as many cells as the other rows have."
        )
    (table, ids), headings = only_genes(table, roles), table.headings
    notes = [table.format, *table.notes, "There is no column of ids, so the genes are numbered."]
    if roles.id is not None:
        notes[-1] = f"The ids are those of {table.column_name(roles.id)}."
    if others := sorted({*roles.annotation}.union(*roles.statistics.values())):
        aside = listing(headings[j] or f"column {j + 1}" for j in others)
        notes.append(f"Columns set aside as annotation or as empty: {aside}.")

    names = [headings[j] for j in roles.samples]
    titles = [re.sub(r".*[/\\](?=[^/\\]+\.[a-zA-Z]{1,6}$)", "", x) for x in names]  # of files
    if table.titles:
        titles = [table.titles[j] for j in roles.samples]
    elif len(set(titles)) < len(titles):
        titles = []
    values, faults = values_of(table, roles.samples)
    facts = pd.DataFrame(table.facts, range(len(headings))).iloc[roles.samples].set_axis(names)
    annotation = naming_columns(table, roles.annotation)
    return Dataset(
        values,
        ids,
        facts,
        annotation,
        name,
        tuple(notes),
        titles,
        faults=faults,
        arrays=table.arrays,
    )
