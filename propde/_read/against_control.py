"""Read all the groups of a table, to compare each with one control."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._linear.terms import sample_labels
from propde._read.choose import group, matches, select
from propde._read.exclude import excluded
from propde._read.kinds import opened, tables
from propde._read.options import Options
from propde._read.splits import Split, all_splits, choices, required, to_split
from propde._read.table import Table
from propde._read.values import Values, chosen_values, described


@dataclass(frozen=True, eq=False)
class Groups:
    values: Values
    labels: list[str]  # of each sample
    control: str


def read_groups(data: Any, options: Options, by: str) -> Groups | Experiment:
    """Return the groups that stand under the same heading as the control, or stacked results."""
    with opened(data, options) as source:
        if source.only_results or (source.roles.has_results and options.control is None):
            return source.results()
        table = required(next(tables(source)))
        splits = all_splits(table, options.choices)
        members = sorted(required(select(options.control, table, splits)))
        split = _split_with(str(options.control), members, splits, table) if members else None
        if split is None:
            problem = f"--control must name one whole group, and {options.control!r} does not."
            if not members:
                problem = "Name the control group with --control."
            raise InputError(f"{problem} {choices(splits, table)}")
        control = next(label for label, part in split.groups.items() if members[0] in part)
        left = excluded(options, table)
        groups = {label: left.from_group(whole) for label, whole in split.groups.items()}
        # One individual may have a sample of each kind, and those must not be merged.
        parts = [
            (label, part)
            for label, whole in groups.items()
            if whole
            for part in _parted(whole, table, by)
        ]
        values = chosen_values(source, table, [x for _, x in parts], [x for x, _ in parts])
        if not values.logged:
            raise InputError("Fold changes need values on a log scale. Set log to yes.")
        notes = [*described(source, table), f"The groups are those of {split.source}.", *left.notes]
        if values.counts:
            notes.append(
                "The values were taken as RNA-seq counts, and prepared for each comparison."
            )
        labels = [x for (x, _), size in zip(parts, values.sizes, strict=True) for _ in range(size)]
        return Groups(replace(values, notes=[*notes, *values.notes]), labels, control)


def _parted(members: list[int], table: Table, by: str) -> list[list[int]]:
    if not by:
        return [members]
    facts = pd.DataFrame(table.labels | table.listed, range(len(table.names))).iloc[members]
    kinds = sample_labels(by, "by", pd.Index(table.names)[members], facts)
    return [[members[i] for i in rows] for rows in kinds.groupby(kinds, sort=False).groups.values()]


def _split_with(
    control: str, members: list[int], splits: list[Split], table: Table
) -> Split | None:
    """Find the split that has the control's label, or else its samples as one group.

    With ``wt & day 0``, the groups are those of both headings together.
    """
    if required(group(control, splits)):
        return matches(control, splits)[0][0]
    found = [matches(part.strip(), splits) for part in control.split("&") if part.strip()]
    if len(found) > 1 and all(found):
        splits = [_crossed([each[0][0] for each in found], len(table.names))]
    return next((split for split in splits if members in split.parts), None)


def _crossed(splits: list[Split], samples: int) -> Split:
    rows = [{j: label for label, part in x.groups.items() for j in part} for x in splits]
    labels = [
        " & ".join(row[j] for row in rows) if all(j in row for row in rows) else ""
        for j in range(samples)
    ]
    return to_split(" & ".join(x.source for x in splits), labels, given=True)
