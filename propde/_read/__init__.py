"""One path from any file to one validated experiment.

bytes → rows of text → a grid under one header → genes × samples → two groups → numbers → logs
"""

import os
import shlex
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd

from propde._model.experiment import Experiment, InputError, validate
from propde._output.files import FilePath
from propde._read.choose import Choice, choose, terms
from propde._read.formats import GCT, recognise
from propde._read.grid import Grid
from propde._read.load import load as load_bytes
from propde._read.numbers import to_numbers
from propde._read.rows import to_rows
from propde._read.scale import log_option, looks_unlogged, to_log_scale
from propde._read.sheet import Sheet, read_sheet
from propde._read.table import Table, samples_in_columns, samples_in_rows
from propde._read.words import key, listing

MANY = 500  # more names than this are taken for genes, unless they are the shorter side


def read(
    data: FilePath,
    *,
    control: Choice = None,
    treated: Choice = None,
    samples: FilePath | None = None,
    sheet: str | int | None = None,
    log: bool | str | None = None,
) -> Experiment:
    """Read two groups of samples from an expression table.

    Parameters
    ----------
    data : path
        A local file: delimited text, an .xlsx workbook, a GEO series matrix, a GEO SOFT data set
        or a GCT file. It may be gzipped.
    control, treated : str or list of str, optional
        Sample names (``"c1,c2,c3"`` or a list), a glob (``"c*"``), or a group from `samples` or
        from the file's own annotation. Not needed where there are two obvious groups.
    samples : path, optional
        A sample sheet with a column of names and a column of groups, or a .cls file.
    sheet : str, optional
        The name of the worksheet. By default, the first that holds a table of numbers.
    log : {"auto", "yes", "no"} or bool, optional
        Whether to take log2. By default it is taken if the values look unlogged.

    Returns
    -------
    Experiment
        Every row of the file, with `notes` on what was read, assumed and done.

    Raises
    ------
    InputError
        If the file or the choice of samples cannot be used.

    Examples
    --------
    >>> experiment = read("table.csv", control="wt_*", treated="ko_*")  # doctest: +SKIP
    >>> propde.estimate(experiment.control, experiment.treated)  # doctest: +SKIP
    """
    if not isinstance(data, str | os.PathLike) or not isinstance(samples, str | os.PathLike | None):
        raise InputError("data and samples are paths of files. Give arrays to propde.estimate().")
    take_log, name = log_option(log), Path(data).name
    design = read_sheet(samples) if samples else None
    try:
        grid = recognise(to_rows(load_bytes(data), None if sheet in (None, "") else str(sheet)))
        if design is None and (beside := _cls_beside(data, grid)):
            design = beside
            grid.notes.append(f"Groups are available from {beside.name}, found beside the file.")
        table, first, second, choice_notes = _find_groups(grid, control, treated, design)
        chosen = first + second
        values, number_notes = to_numbers(
            table.cells[:, chosen], lambda i, j: table.place(i, chosen[j])
        )
        values, scale_notes = to_log_scale(values, len(first), take_log)
        ids = pd.Index(table.ids, name=table.id_name or "gene")
        frame = pd.DataFrame(values, index=ids, columns=_distinct([table.names[j] for j in chosen]))
        notes = (
            f"Read {len(ids):,} genes and {len(table.names):,} samples from {name}, {grid.format}.",
            *grid.notes,
            *table.notes,
            *_repeats(ids),
            *choice_notes,
            _describe_groups(table, first, second),
            *number_notes,
            *scale_notes,
        )
        split = len(first)
        experiment = validate(frame.iloc[:, :split], frame.iloc[:, split:], name=name, notes=notes)
        return replace(experiment, logged=not looks_unlogged(values))
    except InputError as error:
        command = f"propde estimate {shlex.quote(str(data))}"
        for flag, value in (("--samples", samples), ("--sheet", sheet)):
            command += f" {flag} {shlex.quote(str(value))}" if value else ""
        message = str(error).replace("propde estimate FILE", command)
        raise InputError(f"{data}: {message}") from None


def _cls_beside(data: FilePath, grid: Grid) -> Sheet | None:
    """Return the CLS file that has a GCT file's name, or is alone beside it, if it fits."""
    path = Path(os.path.expanduser(data))
    found = list(path.parent.glob("*.cls")) if grid.format == GCT else []
    found = [cls for cls in found if path.name.startswith(f"{cls.stem}.")] or found
    try:
        sheet = read_sheet(found[0]) if len(found) == 1 else None
    except InputError:
        return None  # nobody asked for this file
    return sheet if sheet and len(sheet.rows[0]) == len(grid.samples or ()) else None


def _find_groups(
    grid: Grid, control: Choice, treated: Choice, sheet: Sheet | None
) -> tuple[Table, list[int], list[int], list[str]]:
    """Look for the samples on the side where their names are, or else on the shorter side."""
    named = set(map(key, terms(control) + terms(treated)))
    wanted = named | {key(cell) for row in (sheet.rows if sheet else ()) for cell in row}
    rows, columns = grid.cells.shape
    sides = ["columns"]
    if grid.samples is None and rows <= max(MANY, columns):
        words = {word for word in wanted if word and not word.isdecimal()}
        in_header = len(words.intersection(map(key, grid.header[1:])))
        in_rows = len(words.intersection(map(key, grid.cells[:, :2].ravel())))
        if in_rows > in_header:
            sides = ["rows"]
        elif columns > max(rows, 10) and in_header < 3:
            sides = ["rows"] if columns > MANY else ["rows", "columns"]
    errors = []
    for side in sides:
        table = samples_in_rows(grid) if side == "rows" else samples_in_columns(grid, named)
        try:
            if len(table.names) < 4:
                raise InputError(
                    f"There are too few samples ({listing(table.names) or 'none'}). Each group "
                    "needs at least 2, each with its own name and its own column of numbers."
                )
            return table, *choose(table, control, treated, sheet)
        except InputError as error:
            errors.append(error)
    raise errors[0 if columns > 3 * rows else -1]


def _distinct(names: list[str]) -> list[str]:
    """Number the samples that share a name, as those under one group label do."""
    total, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} ({seen[name]})" if total[name] > 1 else name)
    return distinct


def _repeats(ids: pd.Index) -> list[str]:
    count = ids.duplicated().sum()
    return [f"Rows that repeat an earlier id: {count:,}. Each counts as a gene."] if count else []


def _describe_groups(table: Table, first: list[int], second: list[int]) -> str:
    shown = _distinct(
        [title or name for name, title in zip(table.names, table.titles, strict=True)]
    )
    unused = sorted(set(range(len(table.names))) - {*first, *second})
    return " ".join(
        f"{role} ({len(group)}): {listing(shown[j] for j in group)}."
        for role, group in (("Control", first), ("Treated", second), ("Not used", unused))
        if group
    )
