"""The rest of step 2: where the unchanged genes lie. Every later step measures change from there.

Normalising makes the samples' levels equal. If more genes rose than fell, that pushes the unchanged
ones below 0, and only the peak of the differences says where they are. If the levels are not equal,
either most genes changed or one group lies higher throughout, and two fits decide which.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from propde._core.arrays import Array, median
from propde._core.notes import InputError
from propde._linear.summary import Summary, as_intensity
from propde._linear.weights import weigh
from propde.mixture import _peak
from propde.mixture._null import Null, from_results, from_summary, repair
from propde.mixture._prior import fit_apart

# A move is made in full if the gap in level is under the first share of it, and not at all if the
# gap is over the second. In between it fades, so that the centre does not jump.
EQUAL, UNEQUAL = 0.3, 0.45

# A small gap fits badly from 0, as the prior has no effects that small. The centre starts to move
# when the peak gains this much log-likelihood, for each gene and squared standard error between.
GAIN = 0.015

# A large gap fits well from 0, but leaves next to no gene there. The centre starts to move when the
# crowd at 0 is under this share of the genes.
CROWD = 0.06

# If most genes are unchanged, the middle gene is one of them. So a peak that is more than this many
# standard errors from it does not hold most of the genes.
FAR_FROM_MIDDLE = 2

FARTHEST = 1000  # standard errors; a wild gene counts as no further, or it would decide the mean

# Other choices of centre are reported if the peak or the centre lies more than this many standard
# errors from 0.
DOUBT = 1

# Why the centre moved: the levels were made equal, or differ only by chance, or one group lies
# higher throughout, or only the bend was followed, or the user asked, or the samples had
# never been normalised.
# Why it stayed: the peak is on 0, no peak holds most genes, the levels are unequal and a crowd of
# genes is at 0, or the user trusts 0.
Reason: TypeAlias = Literal[
    "equal", "chance", "gap", "bent", "asked", "raw", "on zero", "tie", "unequal", "trusted"
]


@dataclass(frozen=True, eq=False)
class Centre:
    """The difference that an unchanged gene has, and how that was decided."""

    offset: Array  # c, for each gene
    reason: Reason
    level_sd: float = 0.0  # how far the samples' levels alone may move every D
    doubts: tuple[bool, ...] = ()  # the settings of `normalise` that give rival answers
    drifts: bool = False  # whether the peak depends on intensity far more than the centre does
    far: bool = False  # whether a rival centre is so far away that it is reported
    undecided: bool = False  # whether the data could not choose between 0 and the peak

    @property
    def shift(self) -> float:
        return float(self.offset.mean())


@dataclass(frozen=True, eq=False)
class Centred:
    """The genes, with the unchanged ones at 0. The two differ only if a sample lost weight."""

    for_share: Summary
    for_tests: Summary
    centre: Centre


def centred(
    genes: Summary,
    *,
    normalise: bool | None = None,
    counts: bool = False,
    weights: bool = False,
    raw: bool = False,
) -> Centred:
    """Find the centre, and take it out of the genes.

    The samples are weighed once their levels are equal, or a level would count as noise. If they
    are ``raw``, they were never normalised, and their levels say nothing of where 0 is.
    """
    genes.check_noise()
    if np.isnan(genes.values).all(axis=0).any():
        raise InputError("A sample has no values among the usable genes. Leave it out.")
    levelled, level_sd = _peak.level_replicates(genes)
    if normalise is False:
        for_share, for_tests = weigh(genes) if weights else (genes, genes)
        return Centred(for_share, for_tests, Centre(np.zeros(len(genes.mean)), "trusted", level_sd))
    if normalise or raw:
        levelled = _peak.level_by_intensity(levelled)
    for_share, for_tests = weigh(levelled) if weights else (levelled, levelled)

    def uneven() -> float:
        return 0.0 if counts else _unevenness(genes.values)  # we normalised the counts

    def null_from(offset: Array) -> Null:
        return from_summary(_measured_from(for_share, offset))

    difference, variance = for_share.difference, for_share.moderated.variance
    intensity = for_share.intensity
    centre = _find(difference, variance, intensity, uneven, level_sd, normalise, null_from, raw=raw)
    moved = _measured_from(for_share, centre.offset)
    if for_tests is for_share:
        return Centred(moved, moved, centre)
    return Centred(moved, _measured_from(for_tests, centre.offset), centre)


def _measured_from(genes: Summary, offset: Array) -> Summary:
    """D is now measured from the genes near the centre, so the contrasts must be too."""
    moved = genes.moved(offset)
    near = _peak.nearness(moved.difference, genes.moderated.variance)
    means = moved.contrasts @ near / near.sum()
    return replace(moved, contrasts=moved.contrasts - means[:, None], unmoved=genes)


def centre_of_results(
    effect: Array, se: Array, df: Array, mean: Array, normalise: bool | None
) -> Centre:
    """Find the centre of another program's effects. The genes' means may be missing."""
    if normalise is False:
        return Centre(np.zeros(len(effect)), "trusted")
    intensity = as_intensity(mean, effect) if np.isfinite(mean).all() else None

    def uneven() -> float:
        if intensity is None:
            return np.inf
        # Each group's mean lies half an effect from the mean of both.
        return _unevenness(np.column_stack([mean - effect / 2, mean + effect / 2]))

    def null_from(offset: Array) -> Null:
        # The usual uncertainty of a null's width is no reason to think this one wide.
        return replace(from_results(effect - offset, se, df), uncertainty=0.0)

    return _find(effect, se**2, intensity, uneven, 0.0, normalise, null_from)


def _find(
    difference: Array,
    variance: Array,
    intensity: Array | None,
    uneven: Callable[[], float],
    level_sd: float,
    normalise: bool | None,
    null_from: Callable[[Array], Null],
    *,
    raw: bool = False,
) -> Centre:
    """Climb to the peak, and move there as far as the data say that 0 has lost its meaning.

    Two things are measured only if they are needed: how ``uneven`` the samples' levels are, and
    the ``null_from`` another centre.
    """
    se, chance, genes = np.sqrt(median(variance)), _peak.by_chance(variance), len(difference)
    middle = median(difference)
    difference = np.clip(difference, middle - FARTHEST * se, middle + FARTHEST * se)
    peak = _peak.climb(difference, variance, middle)
    bend, of_bend = _bend(difference, variance, intensity, peak, chance)
    if abs(peak) <= chance:
        peak = 0.0
    if normalise:
        return Centre(peak + bend, "asked", level_sd)

    # Programs differ in the level that they make equal, so take the least gap of any.
    gap = np.sign(peak) * difference.mean()
    if gap > EQUAL * abs(peak):
        gap = min(gap, uneven())
    if raw:
        gap, of_bend = 0, 1
    part = by_levels = _part_moved(abs(peak), gap - _peak.CHANCE * level_sd)
    if by_levels < 1:
        part = max(by_levels, _part_by_fit(null_from(np.full(genes, peak)), peak))
    undecided, by_fit = 0 < part < 1, part > by_levels
    if abs(peak) > DOUBT * se:  # a centre between two distant places would suit neither
        part = round(part)
    offset = part * (peak + of_bend * bend)
    is_tie = abs(median(difference - peak - of_bend * bend)) > FAR_FROM_MIDDLE * se

    reason: Reason = "raw" if raw else "equal"
    if not offset.any():
        reason = "unequal" if peak else "on zero"
    elif is_tie:
        reason, offset, part = "tie", np.zeros(genes), 0
    elif not (peak or raw):
        reason = "bent"
    elif by_fit:
        reason = "gap"
    elif by_levels > 2 * _part_moved(abs(peak), gap):
        reason = "chance"
    far = bool(max(_peak.rms(offset), abs(peak)) > DOUBT * se)
    doubts = []
    if far or undecided:
        if offset.any():
            doubts.append(False)
        if part < 1:
            doubts.append(True)
    drifts = bool((1 - of_bend) * bend.std() > DOUBT * se)
    return Centre(offset, reason, level_sd, tuple(doubts), drifts, far, undecided)


def _bend(
    difference: Array, variance: Array, intensity: Array | None, peak: float, chance: float
) -> tuple[Array, float]:
    """Return how the peak bends with intensity, and the part of that bend to take out."""
    if intensity is None or len(intensity) < _peak.BEND_GENES:
        return np.zeros(len(difference)), 0.0
    order = np.argsort(intensity)
    bend = _peak.climb_bend(difference - peak, variance, _peak.curve_terms(intensity, order))
    size = _peak.rms(bend)
    if size <= chance:
        return np.zeros(len(difference)), 0.0
    # The gap in level at each intensity is that between the groups' quantiles.
    gaps = np.sort(intensity + difference / 2) - np.sort(intensity - difference / 2)
    gaps -= gaps.mean()  # what they all share is no bend
    return bend, _part_moved(size, np.mean(gaps * bend[order]) / size)


def _part_moved(distance: float, gap: float) -> float:
    """Return 1 if the gap in level is small beside the distance, and 0 if it is not (M5)."""
    if distance == 0:
        return 1.0
    return float(np.interp(gap / distance, [EQUAL, UNEQUAL], [1, 0]))


def _unevenness(values: Array) -> float:
    """Return the range of the samples' medians or of their log totals, whichever is less.

    It is 0 after median, quantile or total normalisation.
    """
    medians, totals = [], []
    for sample in values.T:
        present = sample[~np.isnan(sample)]
        top = present.max()
        medians.append(median(present))
        totals.append(top + np.log2(np.exp2(present - top).sum()))
    return float(min(np.ptp(medians), np.ptp(totals)))


def _part_by_fit(from_peak: Null, peak: float) -> float:
    """Return J: 1 if the unchanged genes are at the peak, 0 if at 0, and between if unsure (M5).

    If most genes changed, the others are still at 0, and make a crowd there. So we fit the prior of
    step 4 twice, once from 0 and once from the peak, and see whether that crowd is needed.
    """
    # The null is taken on the wide side, or wide noise would pass for a crowd beside the peak.
    width = np.exp(from_peak.uncertainty)
    noise = repair(from_peak, width)
    se = width * noise.scale * noise.se
    outward = np.sign(peak) * noise.difference  # so the peak is above 0, whichever group is higher
    at_peak = fit_apart(outward, se, noise.df)
    at_zero = fit_apart(outward + abs(peak), se, noise.df)

    gain_a_gene = (at_peak.log_likelihood - at_zero.log_likelihood) / len(se)
    gain = gain_a_gene / (peak / median(se)) ** 2
    # Genes that fell from the peak land on 0 by accident, but then others land beyond it too.
    _, beyond_zero = np.split(at_zero.weights[1:], 2)
    crowd = at_zero.weights[0] - beyond_zero.sum()

    # The move is complete when either has passed its limit by half, so the centre does not jump.
    past_limit = max(gain / GAIN - 1, 1 - crowd / CROWD)
    return float(np.clip(2 * past_limit, 0, 1))
