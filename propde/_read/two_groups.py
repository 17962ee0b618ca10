"""From two chosen groups of samples to an experiment."""

from dataclasses import replace

import pandas as pd

from propde._core.errors import InputError
from propde._core.experiment import Experiment, validate
from propde._core.messages import counted, listing
from propde._linear.counts import log_counts
from propde._read.choose import Chosen
from propde._read.exclude import excluded
from propde._read.kinds import Source
from propde._read.values import chosen_values, described, distinct


def from_chosen(source: Source, found: Chosen) -> Experiment:
    left = excluded(source.options, found.table)
    control, treated = (left.from_group(x) for x in (found.control, found.treated))
    for name, group in zip(found.names, (control, treated), strict=True):
        if left.notes and len(group) < 2:
            raise InputError(
                f"{left.notes[0]} The group {name!r} then has {counted(len(group), 'sample')}, and "
                "it needs at least 2. Exclude fewer."
            )
    found = replace(found, control=control, treated=treated, notes=[*found.notes, *left.notes])
    values = chosen_values(source, found.table, [control, treated], list(found.names))
    table, n_control = values.table, values.sizes[0]
    notes = [*described(source, found.table), *found.notes, _group_note(found), *values.notes]
    if values.counts:
        logged = log_counts(table.to_numpy(), values.sizes)
        table = pd.DataFrame(logged.logs, table.index, table.columns)
        notes.append(logged.note)
    experiment = validate(table.iloc[:, :n_control], table.iloc[:, n_control:], name=source.name)
    return replace(
        experiment,
        notes=tuple(notes),
        logged=values.logged,
        groups=found.names,
        samples=values.facts,
        counts=values.counts,
        annotation=found.table.other_ids,
        reads=values.table if values.counts else None,
    )


def _group_note(found: Chosen) -> str:
    shown = distinct(found.table.shown)
    unused = sorted(set(range(len(shown))) - {*found.control, *found.treated})
    groups = {"Control": found.control, "Treated": found.treated, "Not used": unused}
    return " ".join(
        f"{role} ({len(group)}): {listing(shown[j] for j in group)}."
        for role, group in groups.items()
        if group
    )
