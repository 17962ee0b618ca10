"""Step 2: where the unchanged genes lie. Every later step measures change from there.

Normalising makes the samples' levels equal. If more genes rose than fell, that pushes the unchanged
ones below 0, and only the peak of the differences says where they are. If the levels were not made
equal, 0 keeps its meaning, and most genes may have changed.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from propde._core.errors import InputError
from propde._core.numerics import Array, median
from propde._linear.summary import Summary, as_intensity
from propde._linear.weights import weigh
from propde.mixture._climb import BEND_GENES, climb, climb_bend, curve_terms, nearness
from propde.mixture._levels import (
    CHANCE,
    by_chance,
    level_by_intensity,
    level_replicates,
    rms,
    unevenness,
)

# A move is made in full if the gap in level is under the first share of it, and not at all if the
# gap is over the second. In between it fades, so that the centre does not jump.
EQUAL, UNEQUAL = 0.3, 0.45

# If most genes are unchanged, the middle gene is one of them. So a peak that is more than this many
# standard errors from it does not hold most of the genes.
FAR_FROM_MIDDLE = 2

FARTHEST = 1000  # standard errors; a wild gene counts as no further, or it would decide the mean

# Other choices of centre are reported if one lies more than this many standard errors away.
DOUBT = 1
# The part of a peak that was not followed counts as change in every gene. That can matter from this
# many standard errors, so the answer from the peak is then worked out too.
WORTH_A_FIT = 0.25

# Why the centre moved: the levels were made equal, or differ only by chance, or only the bend was
# followed, or the user asked.
# Why it stayed: the peak is on 0, no peak holds most genes, the levels are unequal, or the user
# trusts 0.
Reason: TypeAlias = Literal[
    "equal", "chance", "bent", "asked", "on zero", "tie", "unequal", "trusted"
]


@dataclass(frozen=True, eq=False)
class Centre:
    """The difference that an unchanged gene has, and how that was decided."""

    offset: Array  # c, for each gene
    reason: Reason
    level_sd: float = 0.0  # how far the samples' levels alone may move every D
    doubts: tuple[bool, ...] = ()  # the settings of `normalise` that give rival answers
    drifts: bool = False  # whether the peak depends on intensity far more than the centre does
    far: bool = False  # whether a rival centre is so far away that it is always reported

    @property
    def shift(self) -> float:
        return float(self.offset.mean())


def centred(
    genes: Summary, *, normalise: bool | None = None, counts: bool = False, weights: bool = False
) -> tuple[Summary, Centre]:
    """Return the genes with the unchanged ones at 0, and the centre that was taken out.

    The samples are weighed once their levels are equal, or a level would count as noise.
    """
    genes.check_noise()
    if np.isnan(genes.values).all(axis=0).any():
        raise InputError("A sample has no values among the usable genes. Leave it out.")
    levelled, level_sd = level_replicates(genes)
    if normalise is False:
        trusted = Centre(np.zeros(len(genes.mean)), "trusted", level_sd)
        return (weigh(genes) if weights else genes), trusted
    if normalise:
        levelled = level_by_intensity(levelled)
    if weights:
        levelled = weigh(levelled)
    uneven = 0.0 if counts else unevenness(genes.values)  # we normalised the counts
    variance = levelled.moderated.variance
    centre = _find(levelled.difference, variance, levelled.intensity, uneven, level_sd, normalise)

    # D is now measured from the genes near the centre, so the contrasts must be too.
    moved = levelled.moved(centre.offset)
    near = nearness(moved.difference, variance)
    means = moved.contrasts @ near / near.sum()
    return replace(moved, contrasts=moved.contrasts - means[:, None], unmoved=levelled), centre


def centre_of_results(effect: Array, se: Array, mean: Array, normalise: bool | None) -> Centre:
    """Find the centre of another program's effects. The genes' means may be missing."""
    if normalise is False:
        return Centre(np.zeros(len(effect)), "trusted")
    intensity = as_intensity(mean, effect) if np.isfinite(mean).all() else None
    uneven = np.inf
    if intensity is not None:  # each group's mean lies half an effect from the mean of both
        uneven = unevenness(np.column_stack([mean - effect / 2, mean + effect / 2]))
    return _find(effect, se**2, intensity, uneven, 0.0, normalise)


def _find(
    difference: Array,
    variance: Array,
    intensity: Array | None,
    uneven: float,
    level_sd: float,
    normalise: bool | None,
) -> Centre:
    """Climb to the peak, and move there as far as the levels say that 0 has lost its meaning."""
    se, chance = np.sqrt(median(variance)), by_chance(variance)
    middle = median(difference)
    difference = np.clip(difference, middle - FARTHEST * se, middle + FARTHEST * se)
    peak = climb(difference, variance, middle)
    bend, gap_along_bend = _bend(difference, variance, intensity, peak)
    if abs(peak) <= chance:
        peak = 0.0
    if rms(bend) <= chance:
        bend = np.zeros(len(difference))
    if normalise:
        return Centre(peak + bend, "asked", level_sd)

    # Programs differ in the level that they make equal, so take the least gap of any.
    gap = min(uneven, np.sign(peak) * difference.mean())
    of_peak = _part_moved(abs(peak), gap - CHANCE * level_sd)
    of_bend = _part_moved(rms(bend), gap_along_bend)
    offset = of_peak * peak + of_bend * bend
    is_tie = abs(median(difference - peak - of_bend * bend)) > FAR_FROM_MIDDLE * se

    reason: Reason = "equal"
    if not offset.any():
        reason = "unequal" if peak else "on zero"
    elif is_tie:
        reason, offset, of_peak = "tie", np.zeros(len(difference)), 0
    elif not (of_peak and peak):
        reason = "bent"
    elif of_peak > 2 * _part_moved(abs(peak), gap):
        reason = "chance"
    distances = {False: rms(offset), True: abs(peak) * (1 - of_peak)}
    doubts: tuple[bool, ...] = ()
    far = bool(max(distances.values()) > DOUBT * se)
    if far:
        doubts = tuple(setting for setting, distance in distances.items() if distance > 0)
    elif distances[True] > WORTH_A_FIT * se:
        doubts = (True,)
    drifts = bool((1 - of_bend) * bend.std() > DOUBT * se)
    return Centre(offset, reason, level_sd, doubts, drifts, far)


def _bend(
    difference: Array, variance: Array, intensity: Array | None, peak: float
) -> tuple[Array, float]:
    """Return how the peak bends with intensity, and how far the groups' levels bend with it."""
    if intensity is None or len(intensity) < BEND_GENES:
        return np.zeros(len(difference)), 0.0
    order = np.argsort(intensity)
    bend = climb_bend(difference - peak, variance, curve_terms(intensity, order))
    # The gap in level at each intensity is that between the groups' quantiles.
    gaps = np.sort(intensity + difference / 2) - np.sort(intensity - difference / 2)
    along = np.mean(gaps * bend[order])
    return bend, float(along / max(rms(bend), 1e-300))


def _part_moved(distance: float, gap: float) -> float:
    """Return 1 if the gap in level is small beside the distance, and 0 if it is not (M5)."""
    if distance == 0:
        return 0.0
    return float(np.interp(gap / distance, [EQUAL, UNEQUAL], [1, 0]))
