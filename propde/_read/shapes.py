"""Bring a table into the usual shape: a row for each gene, and one column for each sample."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from propde._core.notes import InputError, listing
from propde._core.options import Options
from propde._data.dataset import Dataset
from propde._data.labels import terms
from propde._data.names import describes_samples, is_id_heading, stems
from propde._data.text import is_word, key, texts
from propde._read.files import Table
from propde._read.layout import look_like_labels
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
    if table.samples is not None or rows > max(500, columns):
        return False
    wanted = {key(name) for name in named if is_word(name)}
    in_header = len(wanted.intersection(map(key, table.headings[1:])))
    in_rows = len(wanted.intersection(map(key, texts(table.cells.iloc[:, :2].to_numpy().flat))))
    if in_rows > in_header or in_header > 2:
        return in_rows > in_header
    sizes = [n for n in Counter(stems(table.headings[1:])[0]).values() if n > 1]
    shows_groups = columns <= 500 and len(sizes) > 1 and sum(sizes) > columns / 2
    return columns > max(rows, 10) and not shows_groups


def transposed(table: Table) -> Table:
    """Columns of text describe the samples, and so may columns of labels at either end."""
    cells, headings = table.cells, table.headings
    values = cells.to_numpy(dtype=object)
    words = np.vectorize(lambda cell: isinstance(cell, str) and is_word(cell))(values[:20])
    facts = {0, *np.flatnonzero(words.mean(axis=0) > 0.5).tolist()}
    genes = texts(values[:20, len(headings) // 2 :][:, :20].flat)
    for inward in (range(len(headings)), reversed(range(len(headings)))):
        for j in inward:
            is_few = cells[j].nunique() <= len(cells) / 2 or describes_samples(headings[j])
            is_labels = is_few and look_like_labels(texts(cells[j]), genes)
            is_named = is_id_heading(headings[j]) and not headings[j].isupper()
            if not (j in facts or is_labels or is_named or headings[j] == "age"):
                break
            facts.add(j)
    apart = [j for j in sorted(facts) if cells[j].is_unique and not describes_samples(headings[j])]
    first = min(apart, key=lambda j: not words[:, j].any(), default=0)  # before row numbers
    kept = [j for j in range(len(headings)) if j not in facts]
    wide = pd.DataFrame(np.column_stack([np.array(headings, object)[kept], values[:, kept].T]))
    return Table(
        wide.set_axis(np.add(kept, 1)).infer_objects(),
        f"{table.format} with the samples in rows, which was transposed",
        ["gene", *texts(cells[first])],
        table.notes,
        samples=list(range(1, len(cells) + 1)),
        facts={headings[j]: ["", *texts(cells[j])] for j in sorted(facts - {first}) if headings[j]},
    )


def widened(table: Table, roles: Roles) -> Table | None:
    """Turn a long table, which has a row for each gene in each sample. Any other gives None."""
    cells, headings, kinds = table.cells, table.headings, table.kinds
    is_headed = any(SAMPLE.fullmatch(key(name)) for name in headings)
    if table.samples or "effect" in roles.statistics or not len(headings) < len(cells) > 40:
        return None
    if len(roles.samples) >= 4 and not is_headed:
        return None
    labels = {j: cells[j] for j, kind in enumerate(kinds) if kind in ("text", "whole")}
    found = _gene_and_sample(labels, headings)
    parts = [j for j in labels if describes_samples(headings[j])]
    if found is None and len(parts) > 1:  # such as a condition and a replicate
        joined = map(" ".join, zip(*(texts(cells[j]) for j in parts), strict=True))
        labels[len(headings)] = pd.Series(list(joined), cells.index)
        found = _gene_and_sample(labels, [*headings, "sample"])
    if found is None:
        return None

    row, column = (pd.factorize(labels[j], use_na_sentinel=False)[0] for j in found)
    twice = pd.MultiIndex.from_arrays([row, column]).duplicated()
    if twice.any():
        raise InputError(
            f"Row {cells.index[twice.argmax()]:,} repeats a gene within one sample. A long table "
            "needs one row for each gene in each sample."
        )
    others = [j for j in cells if j not in found]
    facts = [j for j in others if cells[j].groupby(column).nunique().max() <= 1]
    tests = set().union(*roles.statistics.values())
    value = _value_column(table, [j for j in others if j not in (*facts, *tests)], row)
    of_genes, of_samples = (np.unique(codes, return_index=True)[1] for codes in (row, column))
    annotation = [found[0], *(j for j in others if j in labels and j not in (*facts, value))]
    values = pd.Series(cells[value].to_numpy(), [row, column]).unstack()
    wide = pd.concat([cells[annotation].iloc[of_genes].reset_index(drop=True), values], axis=1)
    return Table(
        wide.set_axis(range(wide.shape[1]), axis=1).set_axis(cells.index[of_genes]),
        f"{table.format} in long form, with its values in {table.column_name(value)}",
        [*(headings[j] for j in annotation), *texts(labels[found[1]].iloc[of_samples])],
        table.notes,
        samples=list(range(len(annotation), wide.shape[1])),
        facts={
            headings[j]: [""] * len(annotation) + texts(cells[j].iloc[of_samples]) for j in facts
        },
    )


def _gene_and_sample(labels: dict[int, pd.Series], headings: list[str]) -> tuple[int, int] | None:
    """The two columns must cross. In a wide table, the annotation is nested in the ids."""
    sizes = {j: column.nunique() for j, column in labels.items()}
    headed = [j for j in labels if SAMPLE.fullmatch(key(headings[j]))]
    merits = {}
    for gene in (j for j in labels if j not in headed and 10 <= sizes[j] <= len(labels[j]) / 2):
        for sample in headed or [j for j in labels if sizes[j] < sizes[gene]]:
            pairs = len(pd.DataFrame({0: labels[gene], 1: labels[sample]}).drop_duplicates())
            least = len(labels[gene]) * (0.1 if headed else 0.9)
            if sizes[sample] >= 4 and pairs > max(least, 2 * sizes[gene], 2 * sizes[sample]):
                is_id = headings[gene] != "" and is_id_heading(headings[gene])
                are_words = [is_word(str(labels[j].iloc[0])) for j in (gene, sample)]
                merits[gene, sample] = pairs, is_id, are_words
    return max(merits, key=merits.__getitem__, default=None)


def _value_column(table: Table, columns: list[int], genes: np.ndarray) -> int:
    """The values vary within a gene more than anything else does, such as a plate's limits."""
    numeric = [j for j in columns if table.kinds[j] in ("whole", "decimal")]
    numeric = [j for j in numeric if not counts_rows(table, j)] or numeric
    variety = {j: (table.cells[j].groupby(genes).nunique() - 1).sum() for j in numeric}
    varying = [j for j in numeric if variety[j] > 0.5 * max(variety.values())]
    found = [
        j for j in numeric if variety[j] and VALUE.fullmatch(key(table.headings[j]))
    ] or varying
    if len(found) != 1:
        names = listing(table.headings[j] for j in found) or "none has numbers"
        raise InputError(
            f"This is a long table, but which column holds the values is not plain ({names}). "
            "Give that column, and no other, the heading 'value'."
        )
    return found[0]


def one_measure(data: Dataset, options: Options) -> Dataset:
    """Of several measures of each sample, keep the one that the user names, or else the best."""
    found = [BEFORE.fullmatch(name) or AFTER.fullmatch(name) for name in data.names]
    measures, samples = ([x[part] if x else "" for x in found] for part in ("measure", "sample"))
    for heading, column in data.samples.items():  # as in MAGE-TAB's two rows of headings
        for first, second in ((list(column), data.names), (data.names, list(column))):
            is_crossed = len(set(first)) * len(set(second)) == len(first) > len(set(second))
            if is_crossed and re.search(rf"({MEASURE})\b", " ".join(first), re.I):
                measures, samples = first, second
                data = replace(data, samples=data.samples.drop(columns=heading).set_axis(second))
    measures = list(map(key, measures))
    usual = [measure for measure, count in Counter(measures).items() if measure and count >= 4]
    # "Raw 1" and "Norm 1" may be two groups, but "Raw wt 1" and "Norm wt 1" are one sample.
    shared = Counter(x for m, x in set(zip(measures, samples, strict=True)) if m in usual)
    are_shared = any(count > 1 and not name.isdecimal() for name, count in shared.items())
    if not are_shared and sum("reporter" in measure for measure in usual) < 2:
        return data

    choices = terms(options.control) + terms(options.treated)
    named = [[m for m in usual if re.search(rf"\b{re.escape(m)}\b", key(x))] for x in choices]
    best = {max(x, key=len) for x in named if x} or [m for m in ABUNDANCE if m in usual][:1]
    if len(best) != 1:
        raise InputError(
            f"Each sample has several measures ({listing(usual)}), which must not be pooled or "
            "compared with each other. Name the same one in both --control and --treated."
        )
    kept = [j for j, measure in enumerate(measures) if measure in best]
    others = listing(measure for measure in usual if measure not in best)
    note = f"Each sample has several measures. {measures[kept[0]]!r} was used, and not {others}."
    titles, faults = [samples[j] for j in kept], [data.faults[j] for j in kept]
    return replace(data.in_groups([kept], ()), titles=titles, faults=faults).noting(note)
