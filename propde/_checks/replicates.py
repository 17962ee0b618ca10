"""Find samples that are far closer to each other than to the rest of their group.

Technical replicates are, and they make the noise look smaller than it is. So are the samples of one
batch or one tissue. The values cannot tell these apart: only a heading can, or the user.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from propde._core.arrays import Array, median
from propde._core.notes import DOUBT, FAULT, Alert, counted, listing, quoted
from propde._data.terms import BATCH, INDIVIDUAL, KIND
from propde._data.text import key

# Ratios of squared distances. Among real individuals, a lone pair is seldom 4 times closer than
# the rest, and it almost never happens that nearly all have a partner that is 1.5 times closer.
LONE, WIDESPREAD = 4, 1.5
MOST_SHOWN = 12  # sets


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
