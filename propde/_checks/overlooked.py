"""Warn of a design that the sample sheet, the names or the values show, and the options overlook.

Technical replicates are far closer to each other than to the rest of their group, and they make the
noise look smaller than it is. So are the samples of one batch or one tissue. The values cannot tell
these apart: only a heading can, or the user.
"""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from propde._core.arrays import Array, median
from propde._core.notes import DOUBT, FAULT, HINT, Alert, counted, listing, quoted, warnings
from propde._data.terms import BATCH, INDIVIDUAL, KIND, Terms
from propde._data.text import as_labels, key, texts

REPLICATE = re.compile(r"(.*replicate|(bio(logical)?)?[ _.-]?rep|r|s|n|l)[ _.-]?\d*", re.I)
PERSON = re.compile(r"(patient|donor|subject|pair)[ _.-](?=\w)", re.I)

# A batch nearly coincides with the groups if it explains more than this share of the variance of
# the group labels. Adjusting for it then more than doubles the variance of D.
NEARLY = 0.5
UNPAIRED = "but were analysed as independent, so changes may have been missed."

# Ratios of squared distances. Among real individuals, a lone pair is seldom 4 times closer than
# the rest, and it almost never happens that nearly all have a partner that is 1.5 times closer.
LONE, WIDESPREAD = 4, 1.5
MOST_SHOWN = 12  # sets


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


class Group(NamedTuple):
    members: Array  # positions among all the samples
    distance: Array  # between each two of them


def close_sets(groups: list[Group], margin: float) -> list[Array]:
    """``margin`` is what chance may add to a ratio of distances."""
    pairs = [x.distance[np.triu_indices(len(x.members), 1)] for x in groups]
    usual = median(np.concatenate(pairs))
    sets = [found for x in groups for found in _sets(x, usual, WIDESPREAD + margin)]
    if sum(map(len, sets)) > 0.75 * sum(len(x.members) for x in groups):
        return sets
    return [found for x in groups for found in _sets(x, usual, LONE + margin)]


def _sets(group: Group, usual: float, ratio: float) -> list[Array]:
    """A sample's set ends at the first gap in its distances. All its members must agree on it.

    No distance counts for more than the ``usual`` one, or an outlier would make a set of the rest.
    """
    claims: Counter[tuple[int, ...]] = Counter()
    for i, row in enumerate(group.distance):
        order = np.argsort(row)
        nearest = order[order != i]
        gaps = np.minimum(row[nearest[1:]], usual) > ratio * row[nearest[:-1]]
        if gaps.any():
            claims[tuple(sorted([i, *nearest[: gaps.argmax() + 1]]))] += 1
    return [group.members[list(found)] for found, count in claims.items() if count == len(found)]


def close_note(sets: list[Array], names: Array, groups: Array, facts: dict[str, Array]) -> Alert:
    """Name the samples, and the column of the sample sheet that explains them, if one does."""
    shown = "; ".join(listing(names[members].tolist(), 6) for members in sets[:MOST_SHOWN])
    if len(sets) > MOST_SHOWN:
        shown += f"; and {len(sets) - MOST_SHOWN} more sets"
    fitting = [name for name, labels in facts.items() if _explains(labels, sets, groups)]
    fitting.sort(key=lambda name: not INDIVIDUAL.search(key(name)))
    advice = f"Label them in a column of a sample sheet. {_remedies('COLUMN')}"
    if fitting:
        advice = f"Each set shares a value of {fitting[0]!r}. {_remedies(fitting[0])}"
    seen = "Some samples are far closer to each other than to the rest of their group"
    caveat = f"{seen} ({counted(sum(map(len, sets)), 'sample')}, in {counted(len(sets), 'set')})."
    heading = fitting[0] if fitting else ""
    # Replicates must be merged before any advice on pairs or batches can be right.
    severity = DOUBT if KIND.search(heading) or BATCH.search(heading) else FAULT
    return Alert(f"{seen}: {shown}.", advice, severity, caveat=f"{caveat} {_meaning(heading)}")


def _meaning(heading: str) -> str:
    """Say what the sets mean for the answer, given the heading that explains them, if any."""
    if KIND.search(heading) or BATCH.search(heading):
        return f"Each set shares a value of {heading!r}, which the analysis did not allow for."
    return (
        "They were analysed as independent. If they are technical replicates, the share is too "
        "high and the p-values are too small."
    )


def _remedies(heading: str) -> str:
    column = quoted(heading)
    merge = f"If they are technical replicates, the share is too high: add --merge {column}."
    adjust = f"If they are batches, add --adjust {column}."
    part = f"If they are tissues or cell types, run compare with --by {column}."
    if KIND.search(heading):
        return part
    if BATCH.search(heading):
        return adjust
    return f"{merge} {adjust} {part}"


def _explains(labels: Array, sets: list[Array], groups: Array) -> bool:
    sharing = pd.Series(labels).groupby([groups, labels]).indices.values()
    return set(map(tuple, sets)) <= set(map(tuple, sharing))


def two_sets_notes(distance: Array, names: Array, margin: float) -> list[str]:
    """Cut the samples across their first principal axis, and see how far apart the sets are."""
    if len(names) < 4:
        return []
    centred = distance - distance.mean(axis=0) - distance.mean(axis=1)[:, None] + distance.mean()
    _, axes = np.linalg.eigh(centred)
    side = axes[:, 0] > 0
    pairs = np.triu_indices(len(names), 1)
    same = np.equal.outer(side, side)[pairs]
    if min(side.sum(), np.sum(~side)) < 2:  # a lone sample is noisy, and no batch
        return []
    ratio = distance[pairs][~same].mean() / (distance[pairs][same].mean() + 1e-9)
    if ratio <= 1.3 + margin:
        return []
    with_first = side == side[0]
    first, second = listing(names[with_first].tolist(), 6), listing(names[~with_first].tolist(), 6)
    text = (
        f"The samples of one group fall into two sets: {first} against {second}. Samples are more "
        "alike within a set than between the sets, as batches or subtypes would be."
    )
    if ratio <= 3 + margin:
        return [text]
    caveat = "The samples of one group fall into two sets, which may be unrecorded batches."
    advice = (
        "If those are batches, label them in a column of a sample sheet and add --adjust COLUMN."
    )
    return [Alert(text, advice, HINT, caveat=caveat)]
