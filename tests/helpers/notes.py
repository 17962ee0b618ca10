"""Find a note in a result, and its grade."""

from propde import (
    estimate,
)

RECORD = 0


def grade(notes, words):
    """Return the severity of the one note that has these words, or None."""
    found = [note for note in notes if words in note]
    assert len(found) <= 1
    return getattr(found[0], "severity", RECORD) if found else None


def graded(control, treated, words, **options):
    return grade(estimate(control, treated, method="t-test", **options).notes, words)


def notes_on(control, treated, **options):
    return "\n".join(estimate(control, treated, **options).notes)


def warned(data, **options):
    return " ".join(estimate(data, **options).warnings)


def reader_notes(experiment):
    return " ".join(experiment.notes)
