"""From a file to a Dataset, or to a table of results. book/inputs.md states the rules.

The steps are files.py (the cells), layout.py or formats.py (the header), table.py (the role of each
column) and sheet.py (the sample sheet). results.py reads another program's results.
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from propde._core.notes import InputError, listing
from propde._core.options import Options
from propde._data.dataset import Dataset, Experiment
from propde._data.groups import obvious_split
from propde._data.labels import terms
from propde._data.scale import check_not_standardised
from propde._read.files import Table, read_file
from propde._read.formats import (
    from_anndata,
    is_cls,
    with_classes,
    with_classes_beside,
    with_known_header,
)
from propde._read.results import NAME_THEM, read_results
from propde._read.shapes import has_samples_in_rows, one_measure, transposed, widened
from propde._read.sheet import read_sheet, sheet_cells, with_sheet
from propde._read.table import as_dataset, assign_roles


def read_dataset(data: Any, options: Options) -> Dataset | Experiment:
    """Return all the samples of a table, as they were written, or else its results."""
    name = Path(data).name if isinstance(data, str | os.PathLike) else "the table"
    table = read_file(data, options)
    sheet = read_sheet(options)
    if not isinstance(table, Table):
        return _completed(from_anndata(table, name, options), sheet, options)

    named = [*terms(options.control), *terms(options.treated), *sheet_cells(sheet)]
    table = with_known_header(table)
    if has_samples_in_rows(table, named):
        table = transposed(table)
    roles = assign_roles(table, named, options)
    if options.among("effect", "error", "p_value"):
        return read_results(table, roles, name, options)
    if wide := widened(table, roles):
        table, roles = wide, assign_roles(wide, named, options)
    if roles.has_results and len(roles.samples) < 4:
        return read_results(table, roles, name, options)

    dataset = one_measure(as_dataset(table, roles, name), options)
    if table.format == "a GCT file" and options.samples is None:
        dataset = with_classes_beside(dataset, Path(data).expanduser())
    dataset = _completed(dataset, sheet, options)
    # Samples come first. Beside them, results are used only if no groups are named or found.
    is_chosen = options.among("samples", "control")
    if roles.has_results and not is_chosen and not obvious_split(dataset, options, []):
        return read_results(table, roles, name, options)
    return dataset


def _completed(data: Dataset, sheet: Table | None, options: Options) -> Dataset:
    if len(data.samples) < 4:
        raise InputError(
            f"There are too few samples ({listing(data.names) or 'none'}). Each group needs at "
            "least 2, each with its own name and its own column of numbers. A long table needs a "
            f"column 'sample'. If this is a table of results, {NAME_THEM}."
        )
    check_not_standardised(data.values)  # this may not show once some samples are left out
    if missing := np.isnan(data.values).sum():
        data = data.noting(f"Missing values in the file: {missing:,} of {data.values.size:,}.")
    if repeats := data.genes.duplicated().sum():
        data = data.noting(f"Rows that repeat an earlier id: {repeats:,}. Each counts as a gene.")
    size = f"Read {len(data.genes):,} genes and {len(data.samples):,} samples from {data.name},"
    data = replace(data, notes=(f"{size} {data.notes[0]}.", *data.notes[1:]))
    if is_cls(options.samples):
        return replace(with_classes(data, options.samples), listed=[Path(options.samples).name])
    return data if sheet is None else with_sheet(data, sheet)
