"""From a file to the samples that are to be compared, or to a table of results.

book/inputs.md states the rules. The steps are files.py (the cells), layout.py or formats.py (the
header), shapes.py and table.py (the role of each column), and sheet.py (the sample sheet).
results.py reads another program's results.
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from propde._core.notes import InputError, about, listing
from propde._core.options import Choice, Options, Switch, checked
from propde._data.dataset import Dataset, Experiment, as_experiment
from propde._data.groups import choose_two_groups, obvious_split
from propde._data.labels import split_choice
from propde._data.scale import check_not_standardised, on_log_scale
from propde._data.terms import merged
from propde._read.files import Table, read_file
from propde._read.formats import (
    from_anndata,
    is_cls,
    with_classes,
    with_classes_beside,
    with_known_header,
)
from propde._read.results import NAME_THEM, one_comparison, read_results
from propde._read.shapes import has_samples_in_rows, one_measure, transposed, widened
from propde._read.sheet import read_sheet, sheet_cells, with_sheet
from propde._read.table import as_dataset, assign_roles


def read(
    data: Any,
    *,
    control: Choice = None,
    treated: Choice = None,
    samples: Any = None,
    sheet: str | int | None = None,
    log: Switch = None,
    counts: Switch = None,
    normalise: Switch = None,
    merge: str | None = None,
    base: float | str | None = None,
    layer: str | None = None,
    effect: str | None = None,
    error: str | None = None,
    p_value: str | None = None,
    exclude: Choice = None,
    between: str | None = None,
    df: float | None = None,
    encoding: str | None = None,
) -> Experiment:
    """Read two groups of samples from an expression table, or read a results table.

    :doc:`Input files <inputs>` describes the formats, and gives each option's rules in full.

    Parameters
    ----------
    data : path, pandas.DataFrame or anndata.AnnData
        The table, or a local file that holds it.
    control, treated, exclude : str or list of str, optional
        Samples, by name (``"c1,c2"``), pattern (``"c*"``) or group (``"wt & 24h"``). The first two
        are not needed if there are two obvious groups. Of stacked results, `treated` picks one.
    samples : path or pandas.DataFrame, optional
        A sample sheet with a column of names and a column of groups, or a .cls file.
    sheet, layer, encoding : str, optional
        The worksheet, the layer of an AnnData, and the encoding of text that is not Western.
    log, counts : {"auto", "yes", "no"} or bool, optional
        Whether to take log2, and whether the values are RNA-seq counts. By default they decide.
    base : {2, 10, "e"}, optional
        The base of values or effects that are logs already. They are turned into log2.
    merge : str, optional
        The column of `samples` by which technical replicates are joined.
    effect, error, p_value : str, optional
        The columns of a results table, by heading or by number from 1, if they are not recognised.
    df : float, optional
        The degrees of freedom of its tests. They are needed if it has no p-values.
    normalise, between
        As for :func:`estimate`, which does the work. The Experiment only carries the choice.
    """
    options = checked(locals())
    found = read_comparison(data, options)
    if isinstance(found, Dataset):
        found = as_experiment(found, options.normalise)
    return replace(found, normalise=options.normalise, between=options.between)


def read_comparison(data: Any, options: Options) -> Dataset | Experiment:
    """Return two groups of samples on a settled scale, or else the file's results."""
    with about(data):
        found = read_dataset(data, options)
        if isinstance(found, Dataset):
            chosen = choose_two_groups(found, options)
            return settled(chosen, options)
        if options.treated is not None:
            return one_comparison(found, options.treated)
        return found


def settled(data: Dataset, options: Options) -> Dataset:
    """Settle the scale of the chosen samples, and join their technical replicates."""
    if options.df is not None:
        raise InputError("df is for a table of results, and this has samples. Leave it out.")
    return merged(on_log_scale(data, options), options)


def read_dataset(data: Any, options: Options) -> Dataset | Experiment:
    """Return all the samples of a table, as they were written, or else its results."""
    name = Path(data).name if isinstance(data, str | os.PathLike) else "the table"
    table = read_file(data, options)
    sheet = read_sheet(options)
    if not isinstance(table, Table):
        return _completed(from_anndata(table, name, options), sheet, options)

    named = [*split_choice(options.control), *split_choice(options.treated), *sheet_cells(sheet)]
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
    if is_cls(options.samples):
        return replace(with_classes(data, options.samples), listed=[Path(options.samples).name])
    return data if sheet is None else with_sheet(data, sheet)
