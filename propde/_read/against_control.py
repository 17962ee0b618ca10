"""Read all the groups of a table, to compare each with one control."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._core.messages import listing
from propde._linear.terms import sample_labels
from propde._read.choose import Chosen, select
from propde._read.exclude import excluded
from propde._read.kinds import Source, opened, tables
from propde._read.labels import and_parts, group, matches, spelling_notes
from propde._read.options import Options
from propde._read.splits import Split, all_splits, choices, required, to_split
from propde._read.table import Table
from propde._read.two_groups import from_chosen
from propde._read.values import Values, chosen_values, described


@dataclass(frozen=True, eq=False)
class Groups:
    values: Values
    labels: list[str]  # of each sample
    control: str


@dataclass(frozen=True, eq=False)
class Found:
    table: Table
    heading: str
    groups: dict[str, list[int]]  # as positions among the table's samples
    control: str
    notes: list[str]


def read_groups(data: Any, options: Options, by: str) -> Groups | Experiment:
    """Return the groups that stand under the same heading as the control, or stacked results."""
    with opened(data, options) as source:
        if source.only_results or (source.roles.has_results and options.control is None):
            return source.results()
        found = _find(source)
        table, left = found.table, excluded(options, found.table)
        groups = {label: left.from_group(whole) for label, whole in found.groups.items()}
        kinds = _kinds(list(groups.values()), table, by)
        # One individual may have a sample of each kind, and those must not be merged.
        parts = [
            (label, [j for j in whole if kinds[j] == kind])
            for label, whole in groups.items()
            for kind in dict.fromkeys(kinds[j] for j in whole)
        ]
        values = chosen_values(source, table, [x for _, x in parts], [x for x, _ in parts])
        if not values.logged:
            raise InputError("Fold changes need values on a log scale. Set log to yes.")
        notes = [
            *described(source, table),
            f"The groups were taken from the labels in {found.heading}.",
        ]
        notes += [*found.notes, *left.notes, *values.notes]
        labels = [x for (x, _), size in zip(parts, values.sizes, strict=True) for _ in range(size)]
        return Groups(replace(values, notes=notes), labels, found.control)


def read_one_group(data: Any, options: Options, by: str, kind: str) -> Experiment:
    """Return the control and the treated samples. With ``by``, only those of that ``kind``."""
    with opened(data, options) as source:
        found = _find(source)
        table, left, treated = found.table, excluded(options, found.table), str(options.treated)
        groups = found.groups[found.control], found.groups.get(treated, [])
        if not groups[1]:
            splits = all_splits(table, options.choices)
            groups = groups[0], required(select(options.treated, table, splits))
        every = [left.from_group(members) for members in (*found.groups.values(), groups[1])]
        kinds = _kinds(every, table, by)
        first, second = ([j for j in members if kinds.get(j) == kind] for members in groups)
        if set(first) & set(second) or not second:
            raise InputError(f"Set treated to one of the other groups: {listing(found.groups)}.")
        names = found.control, treated
        if by:
            names = f"{found.control} & {by}: {kind}", f"{treated} & {by}: {kind}"
        return from_chosen(source, Chosen(table, first, second, names, found.notes))


def _find(source: Source) -> Found:
    options, table = source.options, required(next(tables(source)))
    splits = all_splits(table, options.choices)
    members = sorted(required(select(options.control, table, splits)))
    split = _split_with(str(options.control), members, splits, table) if members else None
    if split is None:
        problem = f"--control must name one whole group, and {options.control!r} does not."
        if not members:
            problem = "Name the control group with --control."
        raise InputError(f"{problem} {choices(splits, table)}")
    # Each row has the samples that its label would choose if it were typed.
    groups: dict[str, list[int]] = {}
    for label, whole in split.groups.items():
        spellings = split.spellings(label)
        if whole == members or len(spellings) == len(whole):
            groups[label] = whole
        else:
            groups |= spellings
    control = next(label for label, part in groups.items() if members[0] in part)
    replicated = [part for part in groups.values() if len(part) > 1]
    notes = spelling_notes([(split, label) for label in split.groups], replicated, table)
    return Found(table, split.source, groups, control, notes)


def _kinds(groups: list[list[int]], table: Table, by: str) -> dict[int, str]:
    """Return each sample's value of ``by``, such as its tissue."""
    members = [j for group in groups for j in group]
    if not by:
        return dict.fromkeys(members, "")
    facts = pd.DataFrame(table.labels | table.listed, range(len(table.names))).iloc[members]
    kinds = sample_labels(by, "by", pd.Index(table.names)[members], facts)
    return dict(zip(members, kinds, strict=True))


def _split_with(
    control: str, members: list[int], splits: list[Split], table: Table
) -> Split | None:
    """Find the split that has the control's label, or else its samples as one group.

    With ``wt & day 0``, the groups are those of both headings together.
    """
    if required(group(control, splits)):
        return matches(control, splits)[0][0]
    found = [matches(part, splits) for part in and_parts(control, splits)]
    if len(found) > 1 and all(found):
        splits = [_crossed([each[0][0] for each in found], len(table.names))]
    for split in splits:
        spelt = [part for label in split.groups for part in split.spellings(label).values()]
        if members in split.parts or members in spelt:
            return split
    return None


def _crossed(splits: list[Split], samples: int) -> Split:
    rows = [{j: label for label, part in x.groups.items() for j in part} for x in splits]
    labels = [
        " & ".join(row[j] for row in rows) if all(j in row for row in rows) else ""
        for j in range(samples)
    ]
    written = [" & ".join(x.written[j] for x in splits) for j in range(samples)]
    return to_split(" & ".join(x.source for x in splits), labels, written, given=True)
