"""Warn of a design that the sample sheet or the names show, and the options do not."""

import re

import numpy as np
import pandas as pd

from propde._model.cells import as_cell, as_labels, as_text
from propde._model.experiment import Array
from propde._model.note import HINT, Alert, listing, quoted

BATCH_WORDS = r"lane|run|plate|chip|slide|flow ?cell|site|cent(er|re)|cage|litter"
BATCH = re.compile(rf"batch|(?<![a-z])({BATCH_WORDS})(?![a-z])", re.I)
REPLICATE = re.compile(r"(.*replicate|(bio(logical)?)?[ _.-]?rep|r|s|n|l)[ _.-]?\d*", re.I)
KIND = re.compile(r"tissue|organ(?!ism)|cell[ _.-]?(type|line)", re.I)
PERSON = re.compile(r"(patient|donor|subject|pair)[ _.-](?=\w)", re.I)


def overlooked(
    treated: Array, names: pd.Index, columns: dict[str, pd.Series], *, plain: bool
) -> list[str]:
    """Warn of pairs, batches and tissues that the sheet or the names show, and the model lacks.

    ``columns`` are the sheet's unused ones. A ``plain`` model has only the two groups.
    """
    notes = _pooled_notes(treated, columns)
    for name, column in columns.items():
        if _one_each(column.to_numpy(), treated) and not REPLICATE.fullmatch(str(name)):
            notes.append(
                Alert(
                    f"Each value of {name!r} has one sample in each group, which suggests pairs. "
                    f"If so, add --paired {quoted(name)} (in Python, paired={name!r})."
                )
            )
        elif BATCH.search(str(name)) and column.nunique() <= len(column) / 2:
            advice = f"Add --adjust {quoted(name)} (in Python, adjust={name!r})."
            if column.groupby(treated).nunique().max() > 1:
                notes.append(Alert(f"The samples differ in {name!r}. {advice}", HINT))
    if notes or not plain:
        return notes[:2]
    shared = _shared_words(names, treated)
    if not shared:
        return []
    text = (
        f"The sample names suggest pairs ({listing(shared, 4)}). If so, name them in a sample "
        "sheet and add --paired COLUMN (in Python, paired=True pairs by position)."
    )
    return [Alert(text)]


def unused_columns(sheet: pd.DataFrame | None, used: pd.DataFrame) -> dict[str, pd.Series]:
    """Return the sheet's labels, but not those that are constant wherever the model's terms are."""
    columns = {}
    for name, cells in ({} if sheet is None else sheet).items():
        column = pd.Series(as_labels(as_text(as_cell(cell)) for cell in cells))
        if used.empty or column.groupby([used[x] for x in used], observed=True).nunique().max() > 1:
            columns[str(name)] = column
    return columns


def _pooled_notes(treated: Array, columns: dict[str, pd.Series]) -> list[str]:
    """Warn of a column whose heading says that the samples of a group are of different kinds."""
    notes: list[str] = []
    for name, column in columns.items():
        if not KIND.search(name):
            continue
        kinds = column.groupby(treated).nunique()
        # With one sample of each kind in each group, the kinds are pairs.
        if kinds.max() > 1 and kinds.sum() < len(column):
            text = (
                f"The samples differ in {name!r}, and its kinds are pooled. To keep them apart, "
                f"run compare with --by {quoted(name)}. For their average effect, add --adjust "
                f"{quoted(name)}."
            )
            notes.append(Alert(text))
    return notes


def _one_each(labels: Array, treated: Array) -> bool:
    first, second = sorted(labels[~treated]), sorted(labels[treated])
    return first == second and len(set(first)) == len(first)


def _shared_words(names: pd.Index, treated: Array) -> list[str]:
    """Return words like P1 or donorB, if each names one sample of each group."""
    words = [re.split(r"[\s_.-]+", PERSON.sub(r"\1", str(x))) for x in names]
    for place in (*range(min(map(len, words))), -1):
        labels = np.array([each[place] for each in words])
        plain = any(len(x) < 2 or x.isdecimal() or REPLICATE.fullmatch(x) for x in labels)
        if not plain and min(map(len, words)) > 1 and _one_each(labels, treated):
            return list(labels[treated])
    return []
