"""Step 2: where the unchanged genes lie. Every later step measures change from there.

Normalising makes the samples' levels equal. If more genes rose than fell, that pushes the unchanged
ones below 0, and only the peak of the differences says where they are. If the levels were not made
equal, 0 keeps its meaning, and most genes may have changed.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from propde._model import levels
from propde._model.bend import find_bend
from propde._model.experiment import Array, InputError
from propde._model.factors import equal, sure
from propde._model.peaks import Peak, find_peaks, nearest
from propde._model.quantiles import median
from propde._model.summary import Summary

# A gap in level is put down to chance up to this many of its SDs. That SD rests on only a few
# contrasts, hence so many.
LEVEL_LIMIT = 4.0
# A peak that drifts with intensity is not one of unchanged genes alone. Its place is uncertain by
# this share of the drift.
ADRIFT = 0.35
# A peak with this share of the tallest one's height could as well be the unchanged genes.
LIKE = 0.6
# With this share it is a tie. To pick one would be to toss a coin, so unasked we stay at 0.
TIE = 0.8
# Two centres within this many standard errors of each other tell the same story.
NEAR = 0.5

# Why the centre moved: the levels were made equal, or differ only by chance, or the user asked.
# Why it stayed: the peak is on 0, peaks tie, the levels are unequal, or the user trusts 0.
Reason: TypeAlias = Literal["equal", "chance", "asked", "on zero", "tie", "unequal", "trusted"]
MOVES = ("equal", "chance", "asked")
KEEPS_LEVELS = ("unequal", "trusted")


@dataclass(frozen=True)
class Rivals:
    """Other centres that the data allow."""

    shifts: tuple[float, ...] = ()
    # Peaks of like height, levels that are half equal, or levels that vary by chance.
    cause: Literal["peaks", "levels", "chance"] | None = None


@dataclass(frozen=True, eq=False)
class Centre:
    """The difference that an unchanged gene has, and how that was decided."""

    offset: Array  # c, for each gene
    reason: Reason
    level_sd: float  # how far the samples' levels alone may move every D
    drift: float  # the SD of the peak's trend in intensity that is still there, in standard errors
    rivals: Rivals

    @property
    def shift(self) -> float:
        return float(self.offset.mean())


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the choice between 0 and the peak rests on."""

    peaks: list[Peak]
    place: float  # p: that of the unchanged peak
    near: float  # a place within this of 0 is near it
    gap: float  # between the groups' levels
    level_sd: float
    equality: float  # Λ: from 1 if the levels are equal but for chance, to 0

    @property
    def away(self) -> bool:
        return abs(self.place) > self.near


def centred(
    genes: Summary, *, normalise: bool | None = None, counts: bool = False
) -> tuple[Summary, Centre]:
    """Return the genes with the unchanged ones at 0, and the centre that was taken out."""
    genes.check_noise()
    if np.isnan(genes.values).all(axis=0).any():
        raise InputError("A sample has no values among the usable genes. Leave it out.")
    levelled, level_sd = levels.level_replicates(genes)
    if normalise:
        levelled = levels.level_by_intensity(levelled)
    centre = find_centre(
        levelled.difference,
        np.sqrt(levelled.moderated.variance),
        levelled.intensity,
        normalise=normalise,
        unevenness=0.0 if counts else levels.unevenness(genes.values),  # we normalised the counts
        level_sd=level_sd,
    )
    if centre.reason in KEEPS_LEVELS:
        return genes, centre  # the levels' noise stays in D, so it must stay in the variances
    return levelled.moved(centre.offset), centre


def find_centre(
    difference: Array,
    se: Array,
    intensity: Array | None,
    *,
    normalise: bool | None,
    unevenness: float,
    level_sd: float,
) -> Centre:
    """Find the peak, and move to it as far as the levels say that 0 has lost its meaning (M8)."""
    median_se = median(se)
    near = NEAR * median_se
    # A peak that sits on 0 vouches for it, unless the levels are so loose that it may be chance.
    on_zero = 0.0 if normalise or level_sd > median_se else near
    peaks = find_peaks(difference, se)
    bend = find_bend(difference, se, intensity, _unchanged(peaks, on_zero), normalise)
    if bend.offset.any():
        peaks = find_peaks(difference - bend.offset, se)
    peak = _unchanged(peaks, on_zero)

    gap = _gap(difference, peak.place, unevenness)
    equality = equal(peak.place, gap - LEVEL_LIMIT * level_sd, normalise)
    error = np.hypot(peak.error, ADRIFT * bend.drift)
    offset = bend.offset + equality * sure(peak.place, levels.MARGIN * error) * peak.place

    evidence = Evidence(peaks, peak.place, near, gap, level_sd, equality)
    reason = _reason(evidence, offset, normalise)
    if reason not in MOVES:
        offset = np.zeros(len(se))
    return Centre(offset, reason, level_sd, bend.drift / median_se, _rivals(evidence, reason))


def _unchanged(peaks: list[Peak], on_zero: float) -> Peak:
    """Take a peak within ``on_zero`` of 0, however low. Or else take the nearest tall one."""
    closest = nearest(peaks, 0)
    if abs(closest.place) < on_zero:
        return closest
    return nearest(_reaching(LIKE, peaks), 0)


def _reaching(height: float, peaks: list[Peak]) -> list[Peak]:
    return [peak for peak in peaks if peak.height >= height]


def _gap(difference: Array, place: float, unevenness: float) -> float:
    """Programs differ in the level that they make equal, so take the least gap of any."""
    middles = place, median(difference), float(difference.mean())
    from_zero = max(min(middles), -max(middles), 0.0)  # how far 0 lies outside their range
    return min(from_zero, unevenness)


def _reason(evidence: Evidence, offset: Array, normalise: bool | None) -> Reason:
    if normalise is not None:
        return "asked" if normalise else "trusted"
    if evidence.away and evidence.equality == 0:
        return "unequal"
    if evidence.away and len(_reaching(TIE, evidence.peaks)) > 1:
        return "tie"
    if not offset.any():
        return "on zero"
    if evidence.level_sd > 0 and equal(evidence.place, evidence.gap) < 0.5:
        return "chance"
    return "equal"


def _rivals(evidence: Evidence, reason: Reason) -> Rivals:
    """The table of rules after (M8)."""
    if reason in KEEPS_LEVELS:
        # If the replicates' levels vary, 0 itself may be off.
        most = levels.MARGIN * evidence.level_sd
        rival = float(np.clip(evidence.place, -most, most))
        return Rivals((rival,), "chance") if abs(rival) > evidence.near else Rivals()
    like = [peak.place for peak in _reaching(LIKE, evidence.peaks)]
    if len(like) > 1 and (evidence.away or reason == "asked"):
        # Any of them may be the unchanged genes. Or all have moved, and 0 was right.
        return Rivals((*like, 0.0), "peaks")
    if evidence.away and evidence.equality < 1:
        return Rivals((evidence.place, 0.0), "levels")
    return Rivals()
