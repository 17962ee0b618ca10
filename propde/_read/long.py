"""Long tables, in which a column of genes and a column of samples together name each row."""

import re

import numpy as np
import pandas as pd

from propde._core.cells import key
from propde._core.errors import InputError
from propde._core.messages import listing
from propde._core.numerics import Array
from propde._read.frame import Frame
from propde._read.roles import Roles, counts_rows
from propde._read.table import Table, gene_ids, only_genes, other_ids
from propde._read.words import describes_samples, is_id_heading

SAMPLE = re.compile(r"(sample|run|library|array|variable|(raw |r )?file)( ?(id|name))?")
VALUE = re.compile(r"values?|expression|expr|counts?|intensity|abundance|signal|quantity|npx")


def from_long(frame: Frame, roles: Roles) -> Table | None:
    """Return the table turned wide, or None if no column of sample names repeats down it."""
    keys = _gene_and_sample(frame, roles)
    if keys is None and len(roles.samples) < 4:
        parts = [j for j, name in enumerate(frame.header) if describes_samples(name)]
        if len(parts) > 1:  # such as a condition and a replicate
            names = map(" ".join, zip(*map(frame.texts, parts), strict=True))
            frame = frame.with_column("sample", names)
            keys = _gene_and_sample(frame, roles)
    if keys is None:
        return None
    gene, sample = keys
    frame = only_genes(frame, Roles(gene, roles.samples, {}, roles.annotation))
    row, column = frame.codes(gene), frame.codes(sample)
    twice = pd.Index(_crossed(row, column)).duplicated()
    if twice.any():
        raise InputError(
            f"Row {frame.lines[twice.argmax()]:,} repeats a gene within one sample. A long "
            "table needs one row for each gene in each sample."
        )
    others = [j for j in range(len(frame.header)) if j not in keys]
    facts = [j for j in others if _count(_crossed(column, frame.codes(j))) == _count(column)]
    tests = set().union(*roles.statistics.values())
    value = _value_column(frame, [j for j in others if j not in (*facts, *tests)], row)
    values = np.full((_count(row), _count(column)), np.nan)
    values[row, column] = frame.numbers[:, value]
    gene_rows, sample_rows = (np.unique(x, return_index=True)[1] for x in (row, column))
    note = f"The table is in long form. The values are those of {frame.column_name(value)}."
    return Table(
        ids=gene_ids(frame.rows(gene_rows), gene),
        names=frame.texts(sample, sample_rows),
        values=values,
        faults=[
            frame.fault(rows, value) for rows in pd.Series(row).groupby(column).indices.values()
        ],
        titles=[""] * len(sample_rows),
        labels={frame.header[j]: frame.texts(j, sample_rows) for j in facts},
        notes=[*frame.notes, note],
        categories=frame.categories,
        other_ids=other_ids(frame.rows(gene_rows), [j for j in others if j not in (*facts, value)]),
    )


def _count(codes: Array) -> int:
    return len(pd.unique(codes))


def _crossed(first: Array, second: Array) -> Array:
    """Give each pair of codes a number of its own."""
    return first * (second.max() + 1) + second


def _gene_and_sample(frame: Frame, roles: Roles) -> tuple[int, int] | None:
    """The samples' column is known by its heading, or as the shorter side of the two."""
    rows, profile = len(frame.lines), frame.profile
    headed = [j for j, name in enumerate(frame.header) if SAMPLE.fullmatch(key(name))]
    if frame.samples or rows <= 40 or len(frame.header) > rows:
        return None
    if not headed and len(roles.samples) >= 4:
        return None
    labels = np.flatnonzero((profile.words > profile.numbers) | profile.whole).tolist()
    codes = {j: frame.codes(j) for j in labels}
    sizes = {j: codes[j].max() + 1 for j in labels}
    genes = [j for j in labels if j not in headed and 10 <= sizes[j] <= rows / 2]
    if headed:
        pairs = [(g, s) for s in headed if s in labels for g in genes]
    else:
        pairs = [(g, s) for g in genes for s in labels if sizes[s] < sizes[g]]
    named = {(g, s): _count(_crossed(codes[g], codes[s])) for g, s in pairs if sizes[s] >= 4}
    least = rows / 10 if headed else 0.9 * rows
    # The two must cross. In a wide table, the columns of annotation are nested in the ids.
    pairs = [(g, s) for (g, s), n in named.items() if n > max(least, 2 * sizes[g], 2 * sizes[s])]

    def merit(pair: tuple[int, int]) -> tuple[int, bool, bool, bool]:
        gene, sample = pair
        heading = frame.header[gene]
        is_id = bool(heading) and is_id_heading(heading)
        return named[pair], is_id, profile.words[gene] > 0, profile.words[sample] > 0

    return max(pairs, key=merit, default=None)


def _value_column(frame: Frame, columns: list[int], genes: Array) -> int:
    """The values vary within a gene more than anything else does, such as a plate's limits."""
    numeric = [j for j in columns if frame.profile.numbers[j] > frame.profile.words[j]]
    numeric = [j for j in numeric if not counts_rows(frame, j)] or numeric
    variety = {j: _count(_crossed(genes, frame.codes(j))) - _count(genes) for j in numeric}
    varying = [j for j in numeric if variety[j] > 0.5 * max(variety.values())]
    headed = [j for j in numeric if variety[j] and VALUE.fullmatch(key(frame.header[j]))]
    if len(headed or varying) != 1:
        names = listing(frame.header[j] for j in headed or varying) or "none has numbers"
        raise InputError(
            f"This is a long table, but which column holds the values is not plain ({names}). "
            "Give that column, and no other, the heading 'value'."
        )
    return (headed or varying)[0]
