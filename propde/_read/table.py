"""From a grid to genes and samples: which cells are ids, annotation and values."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from propde._model.experiment import Array
from propde._model.note import listing
from propde._read.grid import Grid
from propde._read.numbers import WHOLE, is_number, is_text
from propde._read.words import (
    FACT_HEADING,
    P_VALUE,
    STATISTICS,
    describes_samples,
    file_name,
    is_id_heading,
    key,
    stems,
)


@dataclass
class Table:
    """Genes × samples, still as text. `labels` and `titles` have an entry a sample."""

    ids: Array
    id_name: str
    names: list[str]
    cells: Array
    place: Callable[[int, int], str]
    labels: dict[str, list[str]]
    titles: list[str]
    annotation: list[str]
    notes: list[str]
    listed: dict[str, list[str]] = field(default_factory=dict)  # the labels from a sample sheet

    @property
    def shown(self) -> list[str]:
        return [title or name for name, title in zip(self.names, self.titles, strict=True)]


def samples_in_columns(grid: Grid, wanted: set[str]) -> Table:
    """Take the usual layout. A column of numbers whose key is `wanted` is a sample."""
    probe = _probe(grid)
    samples = grid.samples or _sample_columns(grid.header, probe, wanted)
    others = [j for j in range(len(grid.header)) if j not in set(samples)] if samples else [0]
    others = [j for j in others if grid.header[j] or any(probe[j])]
    first = _id_column(grid, [j for j in others if any(probe[j])])
    annotation = [grid.header[j] or f"column {j + 1}" for j in others if j != first]
    if first is None:
        ids = np.arange(1, len(grid.cells) + 1).astype(str).astype(object)
        notes = ["There is no column of ids, so the genes are numbered from 1."]
    else:
        ids = grid.cells[:, first]
        notes = [f"The ids are those of {_column(grid, first)}."]
    if annotation:
        notes.append(f"Columns set aside as annotation or as empty: {listing(annotation)}.")
    files = [file_name(grid.header[j]) for j in samples]
    if len(set(files)) < len(files):
        files = [""] * len(files)
    return Table(
        ids=ids,
        id_name="" if first is None else grid.header[first],
        names=[grid.header[j] for j in samples],
        cells=grid.cells[:, samples],
        place=lambda i, j: f"Row {grid.numbers[i]:,}, {_column(grid, samples[j])},",
        labels={source: [row[j] for j in samples] for source, row in grid.labels.items()},
        titles=[grid.titles[j] for j in samples] if grid.titles else files,
        annotation=[grid.header[j] for j in others],
        notes=notes,
    )


def samples_in_rows(grid: Grid) -> Table:
    """Take the transposed layout, in which the columns of text describe the samples."""
    probe = _probe(grid)
    whole = [all(map(WHOLE.fullmatch, cells)) for cells in probe]
    facts = [
        j
        for j, (name, cells) in enumerate(zip(grid.header, probe, strict=True))
        if not name
        or describes_samples(name)
        or key(name) in ("sample", "sample id", "id")
        or sum(map(is_text, cells)) > len(cells) / 2
        # A class: a few whole numbers at either end, where the genes have decimals.
        or (
            (j < 3 or j == len(probe) - 1)
            and whole[j]
            and 1 < len(set(cells)) <= len(cells) / 2
            and sum(whole) < len(whole) / 4
        )
    ]
    if not facts:
        facts = [0]
    first = _id_column(grid, facts) or 0
    genes = sorted(set(range(len(grid.header))) - set(facts))
    labels = {
        grid.header[j]: list(grid.cells[:, j]) for j in facts if j != first and grid.header[j]
    }
    notes = ["The samples are in rows and the genes in columns, so the table was transposed."]
    if labels:
        notes.append(f"Columns set aside as annotation: {listing(labels)}.")
    return Table(
        ids=np.array(grid.header, dtype=object)[genes],
        id_name="",
        names=list(grid.cells[:, first]),
        cells=grid.cells[:, genes].T,
        place=lambda i, j: f"Row {grid.numbers[j]:,}, {_column(grid, genes[i])},",
        labels=labels,
        titles=[""] * len(grid.cells),
        annotation=[],
        notes=notes,
    )


def _column(grid: Grid, j: int) -> str:
    if grid.header[j]:
        return f"column {j + 1} ({listing([grid.header[j]])})"
    return f"column {j + 1}"


def _probe(grid: Grid) -> list[list[str]]:
    """Return some cells of each column, from all along it."""
    rows, columns = grid.cells.shape
    return grid.cells[:: max(1, rows // max(10, min(2000, 200_000 // columns)))].T.tolist()


def _sample_columns(header: list[str], probe: list[list[str]], wanted: set[str]) -> list[int]:
    numbers = [list(filter(is_number, cells)) for cells in probe]
    # A sample with some words in it stays a sample, so that they are refused and not skipped.
    numeric = [j for j, found in enumerate(numbers) if len(found) > sum(map(is_text, probe[j])) / 4]
    failed = [
        j
        for j, name in enumerate(header)
        if key(name) in wanted and not any(map(is_text, probe[j]))
    ]
    numeric = sorted({*numeric, *failed})  # a sample that is asked for may have no values at all
    whole = {j for j in numeric if all(map(WHOLE.fullmatch, numbers[j]))}
    names = [header[j] for j in numeric]
    replicates = set()  # the columns whose names differ from another's only by a replicate's mark
    for reading in stems(names)[:2]:
        count = Counter(reading)
        replicates |= {j for j, stem in zip(numeric, reading, strict=True) if count[stem] > 1}
    has_tests = any(P_VALUE.search(key(name)) for name in names)

    def is_sample(j: int) -> bool:
        name = key(header[j])
        if not name or (j == 0 and is_id_heading(name) and j not in replicates):
            return False
        if P_VALUE.search(name) or (has_tests and name in STATISTICS):
            return False
        if name in wanted or (j in replicates and not name.startswith("unnamed")):
            return True
        if FACT_HEADING.fullmatch(name) or (j in whole and is_id_heading(name)):
            return False
        if j not in whole:
            return True
        # Whole numbers under an odd name are ids, unless the other columns are counts too.
        ordered = numbers[j] == sorted(set(numbers[j]), key=lambda cell: (len(cell), cell))
        leads = j == 0 and (ordered or replicates >= set(numeric[1:]))
        return len(whole) > len(numeric) / 2 and not leads

    return list(filter(is_sample, numeric))


def _id_column(grid: Grid, columns: list[int]) -> int | None:
    """Take the first column of annotation, unless it only counts the rows and ids follow."""
    columns = [j for j in columns if j == 0 or not FACT_HEADING.fullmatch(key(grid.header[j]))]
    for j in columns:
        counts_rows = re.fullmatch(r"|x|#|index|rows?|unnamed: 0", key(grid.header[j]))
        if not (counts_rows and all(map(str.isdecimal, grid.cells[:1000, j]))):
            return j if grid.header[j] and is_id_heading(grid.header[j]) else columns[0]
    return columns[0] if columns else None
