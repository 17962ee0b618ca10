"""Samples that the answer hangs on: one that looks mislabelled, or one that moves it far."""

import numpy as np

from propde._checks.quality import Named
from propde._core.messages import Alert
from propde._core.numerics import Array, median

# Ratios of squared distances: to the nearest of a sample's own group, over that to the other group.
# Real groups overlap, so a sample often passes the first by chance, and seldom the second.
NEARER, FAR_NEARER = 1.2, 2


def nearness_to_other(distance: Array, treated: Array) -> Array:
    """Return that ratio for each sample, or 0 if its group is too small to say."""
    ratios = np.zeros(len(treated))
    to_other = np.array([median(row[treated != treated[j]]) for j, row in enumerate(distance)])
    for j, row in enumerate(distance):
        mates = treated == treated[j]
        mates[j] = False
        if mates.sum() < 2 or to_other[j] <= 0:
            continue
        # Any sample is far from noisy mates. So it must also be nearer to the other group than they
        # are, and nearer to its centre than to theirs.
        ratio = min(row[mates].min(), median(to_other[mates])) / to_other[j]
        others = treated != treated[j]
        if ratio > 1 and _to_centre(distance, j, others) < _to_centre(distance, j, mates):
            ratios[j] = ratio
    return ratios


def _to_centre(distance: Array, j: int, group: Array) -> float:
    """Return the distance from a sample to a group's centre, without that group's own scatter."""
    size = group.sum()
    scatter = distance[np.ix_(group, group)].sum() / (size * (size - 1)) / 2
    return float(distance[j, group].mean() - scatter)


def misplaced_note(
    named: Named,
    ratios: Array,
    share: float,
    interval: tuple[float, float] | None,
    without: float,
) -> str:
    """``ratios`` are 0 except for the samples in doubt. ``without`` is the share less those."""
    marked = ratios > 0
    seen = f"{named.listed(marked)} lies nearer the other group than its own in expression."
    them, labels = "it", "its label"
    if marked.sum() > 1:
        seen = (
            f"{named.listed(marked)} each lie nearer the other group than their own in expression."
        )
        them, labels = "them", "their labels"
    if not np.isnan(without):
        seen += (
            f" The share of changed genes is {share:.0%} with {them}, and {without:.0%} without."
        )
    if ratios.max() <= FAR_NEARER and not _is_beyond(without, interval):
        return seen
    advice = f"Check {labels}, and if nothing is wrong, keep {them}: real groups can overlap."
    return Alert(f"{seen} {advice} {named.how_to_exclude(marked)}", caveat=seen)


def influence_notes(
    named: Named, without: Array, share: float, interval: tuple[float, float] | None
) -> list[str]:
    """Warn of the sample that moves the share furthest, if that is beyond the interval."""
    beyond = np.array([_is_beyond(each, interval) for each in without])
    if not beyond.any():
        return []
    worst = np.where(beyond, np.abs(without - share), -1).argmax()
    marked = np.arange(len(without)) == worst
    seen = (
        f"The answer hangs on {named.listed(marked)}: the share of changed genes is {share:.0%} "
        f"with it, and {without[worst]:.0%} without, which is outside the interval."
    )
    if beyond.sum() > 1:
        seen += f" Leaving out {named.listed(beyond & ~marked)} also moves it that far."
    advice = (
        f"Check its label and its quality, and report both shares. {named.how_to_exclude(marked)}"
    )
    return [Alert(f"{seen} {advice}", caveat=seen)]


def _is_beyond(share: float, interval: tuple[float, float] | None) -> bool:
    if interval is None or np.isnan(share):
        return False
    return not interval[0] <= share <= interval[1]
