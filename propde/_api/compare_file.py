"""Compare the groups of a file, and read one of those comparisons again in full."""

from dataclasses import replace
from typing import Any

import pandas as pd

from propde._api.compare import compare
from propde._core.cells import key
from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._read import read
from propde._read.against_control import read_groups, read_one_group
from propde._read.options import READING, checked


def compare_file(data: Any, *, by: str = "", **options: Any) -> tuple[pd.DataFrame, list[str]]:
    """Do what ``propde compare`` does, and return the table and the reader's notes.

    The arguments are those of :func:`propde.read` and :func:`propde.compare`.
    """
    asked = checked(**{name: options.pop(name, None) for name in READING})
    found = read_groups(data, asked, by)
    if isinstance(found, Experiment):
        if key(by) in map(key, found.by.split(" & ")):  # which is how they are parted anyway
            by = ""
        if asked.control is not None:
            raise InputError(
                "This is a table of results, whose control was chosen when it was made. Leave out "
                "control."
            )
        table = compare(found, by=by, **options)
        return table, list(found.notes)
    values = found.values
    options |= {"control": found.control, "counts": values.counts, "samples": values.facts}
    values.table.attrs["notes"] = tuple(values.notes)  # so that every row repeats the warnings
    return compare(values.table, found.labels, by=by, **options), values.notes


def read_row(
    data: Any, groups: pd.DataFrame, *, by: str = "", treated: Any = "", **options: Any
) -> Experiment:
    """Read the experiment behind a row of the table ``groups``, from :func:`compare_file`.

    It is the first row that has numbers, or the first for ``treated``. The other arguments are
    those of :func:`propde.read`.
    """
    rows = groups.dropna(subset="proportion")
    named = rows[rows["group"] == str(treated)]
    row = (named if len(named) else rows).iloc[0]
    has_samples = pd.notna(row["n_samples"])
    if treated == "" and (has_samples or len(groups) > 1):
        treated = row["group"]
    if not has_samples:
        return read(data, treated=treated, **options)
    asked = checked(treated=treated, **options)
    experiment = read_one_group(data, asked, by, row.get("by", ""))
    return replace(experiment, between=asked.between)
