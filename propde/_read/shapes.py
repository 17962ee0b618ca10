"""Bring a table into the usual shape: a row for each gene, and one column for each sample."""

import re
from collections import Counter
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pandas as pd

from propde._core.arrays import Array
from propde._core.notes import InputError, listing
from propde._core.options import Options
from propde._data.dataset import Dataset
from propde._data.labels import split_choice
from propde._data.text import describes_samples, is_id_heading, is_word, key, stems, texts
from propde._read.files import Table
from propde._read.layout import look_like_labels
from propde._read.statistics import columns_in
from propde._read.table import Roles, counts_rows

# The headings of a long table
SAMPLE = re.compile(r"(sample|run|library|array|variable|(raw |r )?file)( ?(id|name))?")
VALUE = re.compile(r"values?|expression|expr|counts?|intensity|abundance|signal|quantity|npx")

# Measures of abundance, best first, and then those that are something else.
ABUNDANCE = (
    *("lfq intensity", "maxlfq intensity", "reporter intensity corrected", "reporter intensity"),
    *("intensity", "abundance", "ibaq", "counts", "count", "raw", "signal", "avg signal", "value"),
    *("normalized", "normalised", "norm", "tpm", "cpm", "fpkm", "rpkm"),
)
OTHER = (
    r"(razor \+ )?(unique )?peptides|(ms/ms|(unique |total )?spectral|reporter intensity) count"
    r"|(unique|total) intensity|sequence coverage"
    r"|(bead )?(st ?d ?(dev|err)|sd|se)|(avg )?nbeads|flags?"
)
MEASURE = "|".join([OTHER, *sorted(ABUNDANCE, key=len, reverse=True)]).replace(" ", "[ ._-]")
BEFORE = re.compile(rf"(?P<measure>{MEASURE})[ ._:-]+(?P<sample>.+?)( \[%\])?", re.I)
AFTER = re.compile(rf"(?P<sample>.+?)[ ._:(-]+(?P<measure>{MEASURE})\)?", re.I)


def has_samples_in_rows(table: Table, named: list[str]) -> bool:
    """The samples are on the side where their names are, or else on the shorter side."""
    rows, columns = table.cells.shape
    # A table with so few columns is long, or else has too few genes to be of use when transposed.
    if table.samples is not None or columns <= 10 or rows > max(500, columns):
        return False
    wanted = {key(name) for name in named if is_word(name)}
    in_header = wanted.intersection(map(key, table.headings[1:]))
    in_rows = wanted.intersection(map(key, texts(table.cells.iloc[:, :2].to_numpy().flat)))
    if len(in_rows) > len(in_header):
        return True
    if len(in_header) > 2:
        return False
    sizes = [n for n in Counter(stems(table.headings[1:])[0]).values() if n > 1]
    shows_groups = columns <= 500 and len(sizes) > 1 and sum(sizes) > columns / 2
    return columns > rows and not shows_groups


def transposed(table: Table) -> Table:
    cells, headings = table.cells, table.headings
    values = cells.to_numpy(dtype=object)
    words = np.vectorize(lambda cell: isinstance(cell, str) and is_word(cell))(values[:20])
    # Columns of text describe the samples, and so may columns of numbers at either end.
    facts = {0, *np.flatnonzero(words.mean(axis=0) > 0.5).tolist()}
    middle = texts(values[:20, len(headings) // 2 :][:, :20].flat)
    for inward in (range(len(headings)), reversed(range(len(headings)))):
        for j in inward:
            if j not in facts and not _is_fact(headings[j], cells[j], middle):
                break
            facts.add(j)
    apart = [j for j in sorted(facts) if cells[j].is_unique and not describes_samples(headings[j])]
    names = min(apart, key=lambda j: not words[:, j].any(), default=0)  # before row numbers

    kept = [j for j in range(len(headings)) if j not in facts]
    wide = pd.DataFrame(values[:, kept].T, np.add(kept, 1), texts(cells[names])).infer_objects()
    genes = pd.DataFrame({"gene": [headings[j] for j in kept]}, wide.index)
    known = {headings[j]: cells[j] for j in sorted(facts) if j != names and headings[j]}
    return _joined(table, genes, wide, known, "with the samples in rows, which was transposed")


def _is_fact(heading: str, column: pd.Series, values: list[str]) -> bool:
    """Tell the samples' numbers, ages or codes from a gene, which may be called AGE."""
    if heading == "age" or (is_id_heading(heading) and not heading.isupper()):
        return True
    is_few = column.nunique() <= len(column) / 2
    return (is_few or describes_samples(heading)) and look_like_labels(texts(column), values)


def _joined(
    table: Table, genes: pd.DataFrame, values: pd.DataFrame, facts: dict[str, pd.Series], how: str
) -> Table:
    """Put the genes' annotation before their values. ``facts`` have an entry for each sample."""
    cells = pd.concat([genes, values], axis=1, ignore_index=True)
    start = genes.shape[1]
    return Table(
        cells,
        f"{table.format} {how}",
        [*genes, *values],
        table.notes,
        samples=list(range(start, cells.shape[1])),
        facts={heading: [""] * start + texts(labels) for heading, labels in facts.items()},
    )


def widened(table: Table, roles: Roles) -> Table | None:
    """Turn a long table, which has a row for each gene in each sample. Any other gives None."""
    cells, headings = table.cells, table.headings
    if table.samples or "effect" in roles.statistics or len(cells) <= max(len(headings), 40):
        return None
    if len(roles.samples) >= 4 and not any(SAMPLE.fullmatch(key(name)) for name in headings):
        return None
    found = _gene_and_sample(table)
    parts = [j for j, heading in enumerate(headings) if describes_samples(heading)]
    if found is None and len(parts) > 1 and "sample" not in headings:  # a condition and a replicate
        cells = cells.copy(deep=False)
        cells[len(headings)] = [" ".join(texts(row)) for row in cells[parts].to_numpy(dtype=object)]
        return widened(replace(table, cells=cells, headings=[*headings, "sample"]), roles)
    if found is None:
        return None

    gene, sample = found
    row = pd.factorize(cells[gene], use_na_sentinel=False)[0]
    column = pd.factorize(cells[sample], use_na_sentinel=False)[0]
    places = pd.MultiIndex.from_arrays([row, column])
    if places.has_duplicates:
        raise InputError(
            f"Row {cells.index[places.duplicated().argmax()]:,} repeats a gene within one sample. "
            "A long table needs a column 'sample', and one row for each gene in each sample."
        )
    others = [j for j in cells if j not in found]
    facts = [j for j in others if cells[j].groupby(column).nunique().max() <= 1]
    others = [j for j in others if j not in facts]
    value = _value_column(table, [j for j in others if j not in columns_in(roles.statistics)], row)
    annotation = [gene, *(j for j in others if j != value and table.kinds[j] in ("text", "whole"))]

    genes = cells.loc[~pd.Index(row).duplicated(), annotation].rename(columns=lambda j: headings[j])
    samples = cells[~pd.Index(column).duplicated()]
    wide = cells[value].set_axis(places).unstack()
    wide = wide.set_axis(genes.index).set_axis(texts(samples[sample]), axis=1)
    how = f"in long form, with its values in {table.column_name(value)}"
    return _joined(table, genes, wide, {headings[j]: samples[j] for j in facts}, how)


def _gene_and_sample(table: Table) -> tuple[int, int] | None:
    """Take the two columns that cross most. In a wide table, annotation is nested in the ids."""
    cells = table.cells
    sizes = {j: cells[j].nunique() for j in table.columns_of("text") + table.columns_of("whole")}
    headed = [j for j in sizes if SAMPLE.fullmatch(key(table.headings[j]))]
    genes = [j for j in sizes if j not in headed and 10 <= sizes[j] <= len(cells) / 2]
    best, most = None, len(cells) * (0.1 if headed else 0.9)
    for gene, sample in product(genes, headed or sizes):
        if sizes[sample] >= 4 and (headed or sizes[sample] < sizes[gene]):
            pairs = len(cells[[gene, sample]].drop_duplicates())
            if pairs > max(most, 2 * sizes[gene], 2 * sizes[sample]):
                best, most = (gene, sample), pairs
    return best


def _value_column(table: Table, columns: list[int], genes: Array) -> int:
    """The values vary within a gene more than anything else does, such as a plate's limits."""
    numeric = [j for j in columns if table.kinds[j] in ("whole", "decimal")]
    numeric = [j for j in numeric if not counts_rows(table, j)] or numeric
    variety = {j: (table.cells[j].groupby(genes).nunique() - 1).sum() for j in numeric}
    found = [j for j in numeric if variety[j] and VALUE.fullmatch(key(table.headings[j]))]
    if not found:
        found = [j for j in numeric if variety[j] > 0.5 * max(variety.values())]
    if len(found) != 1:
        names = listing(table.headings[j] for j in found) or "none has numbers"
        raise InputError(
            f"This is a long table, but which column holds the values is not plain ({names}). "
            "Give that column, and no other, the heading 'value'."
        )
    return found[0]


def one_measure(data: Dataset, options: Options) -> Dataset:
    """Of several measures of each sample, keep the one that the user names, or else the best."""
    data, measures, samples = _measures_and_samples(data)
    usual = [measure for measure, count in Counter(measures).items() if measure and count >= 4]
    # "Raw 1" and "Norm 1" may be two groups, but "Raw wt 1" and "Norm wt 1" are one sample.
    pairs = set(zip(measures, samples, strict=True))
    named = [sample for measure, sample in pairs if measure in usual and not sample.isdecimal()]
    if len(set(named)) == len(named) and sum("reporter" in measure for measure in usual) < 2:
        return data

    best = set()
    for choice in split_choice(options.control) + split_choice(options.treated):
        if inside := [x for x in usual if re.search(rf"\b{re.escape(x)}\b", key(choice))]:
            best.add(max(inside, key=len))
    if not best:
        best = set([measure for measure in ABUNDANCE if measure in usual][:1])
    if len(best) != 1:
        raise InputError(
            f"Each sample has several measures ({listing(usual)}), which must not be pooled or "
            "compared with each other. Name the same one in both --control and --treated."
        )
    kept = [j for j, measure in enumerate(measures) if measure in best]
    others = listing(measure for measure in usual if measure not in best)
    note = f"Each sample has several measures. {measures[kept[0]]!r} was used, and not {others}."
    data = data.in_groups([kept], ()).noting(note)
    return replace(data, titles=[samples[j] for j in kept], faults=[data.faults[j] for j in kept])


def _measures_and_samples(data: Dataset) -> tuple[Dataset, list[str], list[str]]:
    """Tell each column's measure and sample: from two rows of headings, or else from its name."""
    for heading, labels in data.samples.items():
        for measures, samples in permutations([list(labels), data.names]):
            is_crossed = len(set(measures)) * len(set(samples)) == len(samples) > len(set(samples))
            if is_crossed and re.search(rf"({MEASURE})\b", " ".join(measures), re.I):
                facts = data.samples.drop(columns=heading).set_axis(samples)
                return replace(data, samples=facts), list(map(key, measures)), samples
    found = [BEFORE.fullmatch(name) or AFTER.fullmatch(name) for name in data.names]
    measures = [key(match["measure"]) if match else "" for match in found]
    return data, measures, [match["sample"] if match else "" for match in found]
