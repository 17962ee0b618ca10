"""Warn of a design that the sample sheet or the names show, and the options overlook."""

import re

import numpy as np
import pandas as pd

from propde._core.arrays import Array
from propde._core.notes import FAULT, HINT, Alert, listing, quoted, warnings
from propde._data.terms import BATCH, KIND, Terms
from propde._data.text import as_labels, texts

REPLICATE = re.compile(r"(.*replicate|(bio(logical)?)?[ _.-]?rep|r|s|n|l)[ _.-]?\d*", re.I)
PERSON = re.compile(r"(patient|donor|subject|pair)[ _.-](?=\w)", re.I)

# A batch nearly coincides with the groups if it explains more than this share of the variance of
# the group labels. Adjusting for it then more than doubles the variance of D.
NEARLY = 0.5
UNPAIRED = "but were analysed as independent, so changes may have been missed."


def overlooked(
    treated: Array,
    names: pd.Index,
    columns: dict[str, pd.Series],
    *,
    groups: tuple[str, str],
    plain: bool,
) -> list[str]:
    """Warn of pairs, batches and tissues that the sheet or the names show, and the model lacks.

    ``columns`` are the sheet's unused ones, and ``groups`` the names of the two groups. A ``plain``
    model has no other terms.
    """
    notes = _pooled_notes(treated, columns)
    for name, column in columns.items():
        if _one_each(column.to_numpy(), treated) and not REPLICATE.fullmatch(str(name)):
            notes.append(
                Alert(
                    f"Each value of {name!r} has one sample in each group, which suggests pairs. "
                    f"If so, add --paired {quoted(name)} (in Python, paired={name!r}).",
                    caveat=f"The samples seem to be paired by {name!r}, {UNPAIRED}",
                )
            )
        elif _is_batch(name, column, groups):
            notes += _batch_notes(treated, name, column)
    if notes or not plain:
        return list(warnings(notes)[:2])
    shared = _shared_words(names, treated)
    if not shared:
        return []
    text = (
        f"The sample names suggest pairs ({listing(shared, 4)}). If so, name them in a sample "
        "sheet and add --paired COLUMN (in Python, paired=True pairs by position)."
    )
    return [Alert(text, caveat=f"By their names the samples seem to be paired, {UNPAIRED}")]


def unused_columns(sheet: pd.DataFrame, terms: Terms) -> dict[str, pd.Series]:
    """Return the sheet's labels, but not those that are constant wherever the model's terms are."""
    used, columns = [column for _, column in terms.columns.items()], {}
    if terms.second is not None:
        used.append(terms.second)
    for name, cells in sheet.items():
        column = pd.Series(as_labels(texts(cells)))
        if not used or column.groupby(used).nunique().max() > 1:
            columns[str(name)] = column
    return columns


def _is_batch(name: str, column: pd.Series, groups: tuple[str, str]) -> bool:
    """A heading like *site* may be the very thing that is compared, and is then no batch."""
    compared = {group.rpartition(": ")[2] for group in groups}  # also from "site: colon"
    repeated = 1 < column.nunique() <= len(column) / 2
    return bool(BATCH.search(name)) and repeated and set(column) != compared


def _batch_notes(treated: Array, name: str, column: pd.Series) -> list[str]:
    """Warn of batches that are not in the model, by how closely they follow the groups."""
    share_treated = pd.Series(treated).groupby(column, observed=True).transform("mean")
    batches = column.nunique()
    mixed = column[share_treated.between(0, 1, inclusive="neither")].nunique()
    if mixed == 0 and (column == "").any():  # the samples with no label may be from any batch
        return []
    if mixed == 0:
        seen = f"The groups coincide with {name!r}: none of its values occurs in both groups."
        caveat = f"{seen} Any effect that it has is counted as change, and cannot be removed."
        return [Alert(caveat, "Say so wherever you report the share.", FAULT)]
    advice = f"Add --adjust {quoted(name)} (in Python, adjust={name!r})."
    if share_treated.var(ddof=0) > NEARLY * treated.var():
        seen = f"The groups nearly coincide with {name!r}"
        if mixed < batches:
            seen += f": the two groups have only {mixed} of its {batches} values in common"
        caveat = f"{seen}. It was not adjusted for, so its effects may be counted as change."
        return [Alert(caveat, advice)]
    seen = f"The samples differ in {name!r}"
    caveat = f"{seen}, which was not adjusted for."
    return [
        Alert(f"{seen}, which was not adjusted for and may add noise.", advice, HINT, caveat=caveat)
    ]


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
                f"The samples differ in {name!r}, and the different kinds were analysed together, "
                "which may hide changes. To keep them apart, run compare with --by "
                f"{quoted(name)}. For their average effect, add --adjust {quoted(name)}."
            )
            caveat = f"Samples that differ in {name!r} were pooled, which may hide changes."
            notes.append(Alert(text, caveat=caveat))
    return notes


def _one_each(labels: Array, treated: Array) -> bool:
    first, second = sorted(labels[~treated]), sorted(labels[treated])
    return first == second and len(set(first)) == len(first)


def _shared_words(names: pd.Index, treated: Array) -> list[str]:
    """Return words like P1 or donorB, if each names one sample of each group."""
    words = [re.split(r"[\s_.-]+", PERSON.sub(r"\1", str(x))) for x in names]
    for place in (*range(min(map(len, words))), -1):
        labels = np.array([each[place] for each in words])
        plain = any(
            len(x) < 2 or x.strip("()").isdecimal() or REPLICATE.fullmatch(x) for x in labels
        )
        if not plain and min(map(len, words)) > 1 and _one_each(labels, treated):
            return list(labels[treated])
    return []
