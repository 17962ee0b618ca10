"""The one list of notes, which every command and the report print."""

from collections.abc import Sequence
from typing import TypeAlias

import pandas as pd

from propde._api.result import Estimate
from propde._core.experiment import Experiment
from propde._core.messages import Alert, counted, listing, warnings

Rows: TypeAlias = Sequence[tuple[str, Sequence[str]]]  # of a comparison: a name, and its notes
MOST = 8  # warnings of a comparison that only some rows have, and as many other notes


def all_notes(experiment: Experiment, result: Estimate, *tables: pd.DataFrame) -> list[str]:
    """Return the reader's notes, the method's, and those of any plan or gene sets."""
    notes = [*experiment.notes, *result.notes]
    for table in tables:
        notes += table.attrs["notes"]
    return list(dict.fromkeys(notes))


def notes_of_rows(estimates: Rows, others: Rows) -> list[str]:
    """Give each note of these named rows once, after the names of the rows that have it.

    A note that all the ``estimates`` have needs no names. The commonest notes come first.
    """
    holders: dict[str, list[str]] = {}
    for name, notes in (*estimates, *others):
        for note in dict.fromkeys(notes):
            holders.setdefault(note, []).append(name)
    shared = [note for note in holders if all(note in notes for _, notes in estimates)]
    own = sorted((x for x in holders if x not in shared), key=lambda note: -len(holders[note]))
    own = [_under(listing(holders[note], 5), note) for note in own]
    alerts, records = warnings(own), [note for note in own if not isinstance(note, Alert)]
    said = [*shared, *alerts[:MOST], *records[:MOST]]
    if len(alerts) > MOST:
        text = f"The groups have {counted(len(alerts) - MOST, 'more warning')}. --csv lists them."
        said.append(Alert(text, 0, caveat=""))
    if len(records) > MOST:
        more = counted(len(records) - MOST, "more note")
        said.append(f"The groups have {more}. To see all of a group's, run estimate on it.")
    return said


def _under(name: str, note: str) -> str:
    """Start a note with the name of its row."""
    if isinstance(note, Alert):
        return Alert(f"{name}: {note}", note.severity, caveat=note.caveat)
    return f"{name}: {note}"
