"""Warn of what the design cannot allow for: a batch that is a group, or unrecorded replicates.

Technical replicates are far closer to each other than to the rest of their group, and they make the
noise look smaller than it is. So are the samples of one batch or one tissue, and the values cannot
tell these apart.
"""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from propde._core.arrays import Array, median
from propde._core.notes import FAULT, HINT, Alert, counted, listing
from propde._data.terms import BATCH_WORDS
from propde._data.text import as_labels, texts

BATCH = re.compile(rf"batch|(?<![a-z])({BATCH_WORDS})(?![a-z])", re.I)
DATE = re.compile(r"\d{4}-\d\d(-\d\d)?|\d\d?[./]\d\d?[./]\d{2,4}|[A-Z][a-z]{2} \d\d? \d{4}")
LABEL_THEM = "Label them in a column of a sample sheet, so that they can be allowed for."

# Ratios of squared distances. Among real individuals, a lone pair is seldom 4 times closer than
# the rest, and it almost never happens that nearly all have a partner that is 1.5 times closer.
LONE, WIDESPREAD = 4, 1.5
MOST_SHOWN = 12  # sets


def coinciding(sheet: pd.DataFrame, treated: Array, groups: tuple[str, str]) -> list[str]:
    """Warn of a batch or a date that no two groups share.

    The genes cannot show whether such a column matters, and most are just other names for the
    groups. So here, and only here, we go by its heading or by its being a date.
    """
    compared = {group.rpartition(": ")[2] for group in groups}  # a site may be what is compared
    found = []
    for heading, cells in sheet.items():
        labels = np.array(as_labels(texts(cells)))
        distinct = set(labels)
        if "" in distinct or len(distinct) > len(labels) / 2 or distinct == compared:
            continue
        is_batch = BATCH.search(str(heading)) or all(map(DATE.match, distinct))
        if is_batch and set(labels[treated]).isdisjoint(labels[~treated]):
            found.append(repr(heading))
    if not found:
        return []
    seen = (
        f"The groups coincide with {listing(found, 3)}: none of its values occurs in both groups. "
        "Any effect that it has is counted as change, and cannot be removed."
    )
    return [Alert(seen, "Say so wherever you report the share.", FAULT)]


class Group(NamedTuple):
    members: Array  # positions among all the samples
    distance: Array  # between each two of them


def close_sets(groups: list[Group], margin: float) -> list[Array]:
    """``margin`` is what chance may add to a ratio of distances."""
    pairs = np.concatenate([x.distance[np.triu_indices(len(x.members), 1)] for x in groups])
    usual = median(pairs[np.isfinite(pairs)])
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


def close_note(sets: list[Array], names: Array) -> Alert:
    shown = "; ".join(listing(names[members].tolist(), 6) for members in sets[:MOST_SHOWN])
    if len(sets) > MOST_SHOWN:
        shown += f"; and {len(sets) - MOST_SHOWN} more sets"
    seen = "Some samples are far closer to each other than to the rest of their group"
    meaning = "If they are technical replicates or a batch, the share may be too high."
    size = f"{counted(sum(map(len, sets)), 'sample')}, in {counted(len(sets), 'set')}"
    caveat = f"{seen} ({size}), but were analysed as independent. {meaning}"
    return Alert(f"{seen}: {shown}.", f"{meaning} {LABEL_THEM}", FAULT, caveat=caveat)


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
    return [Alert(text, LABEL_THEM, HINT, caveat=caveat)]
