"""Read all the groups of a table, to compare each with one control."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from propde._model.checks import switch
from propde._model.counts import are_counts
from propde._model.experiment import InputError
from propde._read import describe, labelled, numbers, opened, tables, with_sheet
from propde._read.choose import group, select
from propde._read.scale import looks_unlogged, to_log_scale
from propde._read.splits import advice, all_splits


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
    with opened(data, samples, sheet) as (name, grid, design):
        table = with_sheet(next(tables(grid, [str(control)], design)), design)
        splits = all_splits(table)
        members = sorted(select(control, table, splits))
        found = group(str(control), splits)
        split = found[0] if found else next((x for x in splits if members in x.parts), None)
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
            values, _, more = to_log_scale(values, [], take_log, asked, arrays=grid.arrays)
            notes += more
            if looks_unlogged(values):
                raise InputError("Fold changes need values on a log scale. Set log to yes.")
        frame, facts = labelled(table, chosen, values)
        labels = [label for label, part in split.groups.items() for _ in part]
        notes = [*describe(name, grid, table), f"The groups are those of {split.source}.", *notes]
        return Groups(frame, labels, labels[chosen.index(members[0])], facts, counted, notes)
