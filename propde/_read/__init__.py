"""One path from any file to one validated experiment.

bytes → rows of text → a grid under one header → genes × samples → two groups → numbers → logs

The rule throughout: act unasked only on positive evidence, and otherwise stop and list the choices.
"""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from propde._model.checks import switch
from propde._model.experiment import Array, Experiment, InputError, validate
from propde._model.note import listing, quoted
from propde._read.choose import Choice, Chosen, choose, terms
from propde._read.formats import GCT, recognise
from propde._read.frames import from_memory, from_special_file
from propde._read.grid import Grid
from propde._read.load import load as load_bytes
from propde._read.numbers import to_numbers
from propde._read.outcome import NoGroups
from propde._read.results import is_results, read_results
from propde._read.rows import to_rows
from propde._read.scale import check_not_standardised, looks_unlogged, to_log_scale
from propde._read.sheet import Sheet, apply_sheet, read_sheet
from propde._read.table import Table, samples_in_columns, samples_in_rows
from propde._read.trim import one_measure, only_genes
from propde._read.words import key

MANY = 500  # more names than this are taken for genes, unless they are the shorter side


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    grid: Grid
    design: Sheet | None  # the sample sheet


def read(
    data: Any,
    *,
    control: Choice = None,
    treated: Choice = None,
    samples: Any = None,
    sheet: str | int | None = None,
    log: bool | str | None = None,
    counts: bool | str | None = None,
    normalise: bool | str | None = None,
) -> Experiment:
    """Read two groups of samples from an expression table, or read a results table.

    Parameters
    ----------
    data : path, pandas.DataFrame or anndata.AnnData
        A local file: delimited text, an .xlsx workbook, a GEO series matrix, a GEO SOFT data set,
        a GCT file, Parquet or h5ad. It may be gzipped or zipped. The output of DESeq2, limma or
        edgeR is read as a results table.
    control, treated : str or list of str, optional
        Sample names (``"c1,c2,c3"`` or a list), a glob (``"c*"``), or a group from `samples` or
        from the file's own annotation. ``"wt & 24h"`` means the samples that are in both groups.
        Not needed where there are two obvious groups.
    samples : path or pandas.DataFrame, optional
        A sample sheet with a column of names and a column of groups, or a .cls file.
    sheet : str, optional
        The name of the worksheet. By default, the first that holds a table of numbers.
    log : {"auto", "yes", "no"} or bool, optional
        Whether to take log2. By default it is taken if the values look unlogged.
    counts : {"auto", "yes", "no"} or bool, optional
        Whether the values are RNA-seq counts, to be filtered, normalised and logged. By default
        they are if they look it, unless `log` is set.
    normalise : {"auto", "yes", "no"} or bool, optional
        As for :func:`estimate`, which does the work. The Experiment only carries the choice.

    Returns
    -------
    Experiment
        A row for every gene, with `notes` on what was read, assumed and done.

    Raises
    ------
    InputError
        If the file or the choice of samples cannot be used.

    Examples
    --------
    >>> data = read("counts.csv", samples="samples.csv")  # doctest: +SKIP
    >>> propde.estimate(data, paired="patient")  # doctest: +SKIP
    """
    take_log, are_counts = switch(log, "log"), switch(counts, "counts")
    normalise = switch(normalise, "normalise")
    with opened(data, samples, sheet) as source:
        found = _find_groups(source.grid, control, treated, source.design)
        if isinstance(found, Chosen):
            experiment = _experiment(source, found, take_log, are_counts)
        elif not is_results(source.grid):
            raise InputError(found.reason)
        elif terms(control) or terms(treated) or source.design is not None:
            hint = "To use the file's own test results, give no groups and no sample sheet."
            raise InputError(f"{found.reason} {hint}")
        else:
            experiment = read_results(source.grid, source.name)
    return replace(experiment, normalise=normalise)


def _experiment(source: Source, found: Chosen, log: bool | None, counts: bool | None) -> Experiment:
    """Turn the chosen samples' cells into numbers on a log scale."""
    table, chosen = found.table, found.control + found.treated
    n_control, n_treated = len(found.control), len(found.treated)
    values, number_notes = numbers(table, chosen)
    scaled = to_log_scale(values, (n_control, n_treated), log, counts, arrays=source.grid.arrays)
    frame, facts = labelled(table, chosen, scaled.values)
    notes = (
        *describe(source.name, source.grid, table),
        *found.notes,
        _describe_groups(table, found.control, found.treated),
        *number_notes,
        *scaled.notes,
    )
    experiment = validate(frame.iloc[:, :n_control], frame.iloc[:, n_control:], name=source.name)
    return replace(
        experiment,
        notes=notes,
        logged=not looks_unlogged(scaled.values),
        groups=found.names,
        samples=facts,
        counts=scaled.counts,
    )


@contextmanager
def opened(data: Any, samples: Any, sheet: str | int | None) -> Iterator[Source]:
    """Give the data's name, its grid and its sample sheet, and name the file in any refusal."""
    if samples is None or (isinstance(samples, str) and not samples):
        design = None
    else:
        design = read_sheet(samples)
    if not isinstance(data, str | os.PathLike):
        yield Source("the table", from_memory(data), design)
        return
    try:
        content = load_bytes(data)
        worksheet = None if sheet in (None, "") else str(sheet)
        grid = from_special_file(content) or recognise(to_rows(content, worksheet))
        del content
        if design is None and grid.format == GCT:
            grid = _with_cls_beside(Path(os.path.expanduser(data)), grid)
        yield Source(Path(data).name, grid, design)
    except InputError as error:
        command = f"propde estimate {quoted(data)}"
        for flag, value in (("--samples", samples), ("--sheet", sheet)):
            if isinstance(value, str | int | os.PathLike) and value:
                command += f" {flag} {quoted(value)}"
        message = str(error).replace("propde estimate FILE", command)
        raise InputError(f"{data}: {message}") from None


def _with_cls_beside(path: Path, grid: Grid) -> Grid:
    """Offer the groups of the CLS file that has a GCT file's name, or is alone beside it."""
    found = list(path.parent.glob("*.cls"))
    own = [cls for cls in found if path.name.startswith((f"{cls.stem}.", f"{cls.stem}_"))]
    candidates = own or found
    if len(candidates) != 1:
        return grid
    try:
        sheet = read_sheet(candidates[0])
    except InputError:
        return grid  # nobody asked for this file, so its faults must not stop the run
    classes = sheet.rows[0]
    if len(classes) != len(grid.samples or ()):
        return grid
    # A file of the same name is this table's classes. Any other may be another study's.
    heading = "class" if own else sheet.name
    padding = [""] * (len(grid.header) - len(classes))
    note = f"Groups are available from {sheet.name}, found beside the file."
    return replace(
        grid,
        labels=grid.labels | {heading: padding + classes},
        notes=[*grid.notes, note, *sheet.notes],
    )


def tables(grid: Grid, choices: list[str], sheet: Sheet | None) -> Iterator[Table | NoGroups]:
    """Give the table in each orientation that is worth a try."""
    named = set(map(key, choices))
    for side in _sides(grid, named, sheet):
        if side == "rows":
            yield samples_in_rows(grid)
        else:
            yield one_measure(samples_in_columns(only_genes(grid), named), choices)


def _sides(grid: Grid, named: set[str], sheet: Sheet | None) -> list[str]:
    """Look for the samples on the side where their names are, or else on the shorter side."""
    rows, columns = grid.cells.shape
    if grid.samples is not None or rows > max(MANY, columns):
        return ["columns"]
    wanted = set(named)
    if sheet is not None:
        wanted |= {key(cell) for row in sheet.rows for cell in row}
    words = {word for word in wanted if word and not word.isdecimal()}
    in_header = len(words.intersection(map(key, grid.header[1:])))
    in_rows = len(words.intersection(map(key, grid.cells[:, :2].ravel())))
    if in_rows > in_header:
        return ["rows"]
    if columns > max(rows, 10) and in_header < 3:
        return ["rows"] if columns > MANY else ["rows", "columns"]
    return ["columns"]


def with_sheet(table: Table, sheet: Sheet | None) -> Table | NoGroups:
    if len(table.names) < 4:
        return NoGroups(
            f"There are too few samples ({listing(table.names) or 'none'}). Each group "
            "needs at least 2, each with its own name and its own column of numbers."
        )
    if sheet is None:
        return table
    return apply_sheet(sheet, table)


def _find_groups(
    grid: Grid, control: Choice, treated: Choice, sheet: Sheet | None
) -> Chosen | NoGroups:
    """Take the first orientation that has the groups, or else say why the likelier has none."""
    failures = []
    for table in tables(grid, terms(control) + terms(treated), sheet):
        if isinstance(table, NoGroups):
            return table  # the samples were found, but not which of their measures to use
        found = _groups_in(table, control, treated, sheet)
        if isinstance(found, Chosen):
            return found
        failures.append(found)
    rows, columns = grid.cells.shape
    if columns > 3 * rows:  # so wide that the samples are probably in rows, which come first
        return failures[0]
    return failures[-1]


def _groups_in(
    table: Table, control: Choice, treated: Choice, sheet: Sheet | None
) -> Chosen | NoGroups:
    listed = with_sheet(table, sheet)
    if isinstance(listed, NoGroups):
        return listed
    return choose(listed, control, treated)


def numbers(table: Table, chosen: list[int]) -> tuple[Array, list[str]]:
    values, notes = to_numbers(table.cells[:, chosen], lambda i, j: table.place(i, chosen[j]))
    check_not_standardised(values[:200], table.cells[:200])
    return values, notes


def labelled(table: Table, chosen: list[int], values: Array) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the values as genes × samples, and what is known of those samples."""
    names = _distinct([table.names[j] for j in chosen])
    facts = {name: [row[j] for j in chosen] for name, row in (table.labels | table.listed).items()}
    ids = pd.Index(table.ids, name=table.id_name or "gene")
    return pd.DataFrame(values, index=ids, columns=names), pd.DataFrame(facts, index=names)


def describe(name: str, grid: Grid, table: Table) -> list[str]:
    repeats = pd.Index(table.ids).duplicated().sum()
    size = f"{len(table.ids):,} genes and {len(table.names):,} samples"
    notes = [f"Read {size} from {name}, {grid.format}.", *grid.notes, *table.notes]
    if repeats:
        notes.append(f"Rows that repeat an earlier id: {repeats:,}. Each counts as a gene.")
    return notes


def _distinct(names: list[str]) -> list[str]:
    """Number the samples that share a name, as those under one group label do."""
    total, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} ({seen[name]})" if total[name] > 1 else name)
    return distinct


def _describe_groups(table: Table, first: list[int], second: list[int]) -> str:
    shown = _distinct(table.shown)
    unused = sorted(set(range(len(table.names))) - {*first, *second})
    return " ".join(
        f"{role} ({len(group)}): {listing(shown[j] for j in group)}."
        for role, group in (("Control", first), ("Treated", second), ("Not used", unused))
        if group
    )
