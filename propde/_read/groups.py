"""Read all the groups of a table, to compare each with one control."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from propde._model.checks import switch
from propde._model.counts import are_counts
from propde._model.experiment import InputError
from propde._read import describe, labelled, numbers, opened, tables, with_sheet
from propde._read.choose import group, matches, select
from propde._read.outcome import required
from propde._read.scale import looks_unlogged, to_log_scale
from propde._read.splits import Split, advice, all_splits


@dataclass(frozen=True, eq=False)
class Groups:
    table: pd.DataFrame  # genes × samples: logs, or counts that each comparison will normalise
    labels: list[str]
    control: str
    samples: pd.DataFrame
    counts: bool
    notes: list[str]


def read_groups(
    data: Any, *, control: str, samples: Any, sheet: str | None, log: object, counts: object
) -> Groups:
    """The groups are those that stand under the same heading as the control."""
    take_log, asked = switch(log, "log"), switch(counts, "counts")
    with opened(data, samples, sheet) as source:
        grid = source.grid
        table = required(next(tables(grid, [str(control)], source.design)))
        table = required(with_sheet(table, source.design))
        splits = all_splits(table)
        members = sorted(required(select(control, table, splits)))
        split = _split_with(str(control), members, splits)
        if split is None:
            choices = advice(splits, table).partition("\nFill in")[0]
            raise InputError(
                f"--control must name one whole group, and {control!r} does not. {choices}"
            )
        chosen = [j for part in split.parts for j in part]
        values, notes = numbers(table, chosen)
        counted = are_counts(values, asked, log=take_log, arrays=grid.arrays)
        if counted:
            notes.append(
                "The values were taken as RNA-seq counts, and prepared for each comparison."
            )
        else:
            scaled = to_log_scale(values, [], take_log, asked, arrays=grid.arrays)
            values = scaled.values
            notes += scaled.notes
            if looks_unlogged(values):
                raise InputError("Fold changes need values on a log scale. Set log to yes.")
        frame, facts = labelled(table, chosen, values)
        labels = [label for label, part in split.groups.items() for _ in part]
        described = describe(source.name, grid, table)
        notes = [*described, f"The groups are those of {split.source}.", *notes]
        return Groups(frame, labels, labels[chosen.index(members[0])], facts, counted, notes)


def _split_with(control: str, members: list[int], splits: list[Split]) -> Split | None:
    """Find the split that has the control's label, or else its samples as one group."""
    if required(group(control, splits)):
        split, _ = matches(control, splits)[0]
        return split
    return next((split for split in splits if members in split.parts), None)
