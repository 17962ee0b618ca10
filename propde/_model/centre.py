"""Where the unchanged genes lie. Every later step measures change from there.

Normalising makes the samples' levels equal. If more genes rose than fell, that pushes the unchanged
ones below 0, and only the peak of the differences says where they are. If the levels were not made
equal, 0 keeps its meaning, and most genes may have changed.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from scipy import ndimage

from propde._model import levels
from propde._model.bands import BANDS, in_bands
from propde._model.experiment import Array, InputError
from propde._model.peaks import Peak, find_peaks, nearest
from propde._model.quantiles import median
from propde._model.summary import Summary

# The groups' levels count as equal if their gap is nearer to 0 than to the peak: surely so below
# the first share of the way, and surely not beyond the second. In between we move only part of the
# way, so that the centre does not jump.
EQUAL, UNEQUAL = 0.4, 0.6
# A gap in level is put down to chance up to this many of its SDs. That SD rests on only a few
# contrasts, hence so many.
LEVEL_LIMIT = 4.0
# A peak that is broader than the noise, or that drifts with intensity, is no clean heap of
# unchanged genes. Its place is uncertain by these shares of the blur and of the drift.
BLUNT, ADRIFT = 0.2, 0.35
# A peak with this share of the tallest one's height could as well be the unchanged genes.
LIKE = 0.6
# With this share it is a tie. To pick one would be to toss a coin, so unasked we stay at 0.
TIE = 0.8
# Two centres within this many standard errors of each other tell the same story.
NEAR = 0.5

# Why the centre moved: the levels were made equal, or differ only by chance, or the user asked.
# Why it stayed: the peak is on 0, peaks tie, the levels are unequal, or the user trusts 0.
Reason: TypeAlias = Literal["equal", "chance", "asked", "on zero", "tie", "unequal", "trusted"]
# Why it may be elsewhere: peaks of like height, levels half equal, or levels that vary by chance.
Doubt: TypeAlias = Literal["", "peaks", "levels", "chance"]


@dataclass(frozen=True, eq=False)
class Centre:
    """The difference that an unchanged gene has, and how that was decided."""

    offset: Array  # for each gene
    reason: Reason
    level_sd: float  # how far the samples' levels alone may move every D
    drift: float  # the SD of the peak's trend in intensity that is still there, in standard errors
    doubt: Doubt = ""
    rivals: tuple[float, ...] = ()  # other values of `shift` that the data allow

    @property
    def shift(self) -> float:
        return float(self.offset.mean())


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
        np.sqrt(levelled.moderated[0]),
        levelled.intensity,
        normalise=normalise,
        unevenness=0.0 if counts else levels.unevenness(genes.values),  # we normalised the counts
        level_sd=level_sd,
    )
    if centre.reason in ("unequal", "trusted"):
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
    """Find the peak, and move to it as far as the levels say that 0 has lost its meaning."""
    typical = median(se)
    near = NEAR * typical
    # A peak that sits on 0 vouches for it, unless the levels are so loose that it may be luck.
    on_zero = 0.0 if normalise or level_sd > typical else near
    peaks = find_peaks(difference, se)
    peak = _unchanged(peaks, on_zero)
    bend, drift = _bend(difference, se, intensity, peak, normalise)
    if bend.any():
        peaks = find_peaks(difference - bend, se)
        peak = _unchanged(peaks, on_zero)
    away = abs(peak.place) > near

    # Programs differ in the level that they make equal, so take the least gap of any.
    gap = min(_outside(peak.place, median(difference), difference.mean()), unevenness)
    weight = _weight(gap - LEVEL_LIMIT * level_sd, peak.place, normalise)
    unmoved = Centre(np.zeros(len(se)), "on zero", level_sd, drift / typical)
    if normalise is False:
        return _keep_zero(replace(unmoved, reason="trusted"), peak, near)
    if weight == 0 and away:
        return _keep_zero(replace(unmoved, reason="unequal"), peak, near)

    error = np.hypot(_error(peak), ADRIFT * drift)
    offset = bend + weight * _sureness(peak.place, 2 * error) * peak.place
    if normalise:
        centre = replace(unmoved, offset=offset, reason="asked")
    elif not offset.any():
        centre = unmoved
    elif level_sd and _weight(gap, peak.place, None) < 0.5:
        centre = replace(unmoved, offset=offset, reason="chance")
    else:
        centre = replace(unmoved, offset=offset, reason="equal")

    like = [each.place for each in peaks if each.height >= LIKE]
    if len(like) > 1 and (away or normalise):
        if sum(each.height >= TIE for each in peaks) > 1 and not normalise:
            centre = replace(unmoved, reason="tie")
        # Any of them may be the unchanged genes. Or all have moved, and 0 was right.
        return replace(centre, doubt="peaks", rivals=(*like, 0.0))
    if weight < 1 and away:
        return replace(centre, doubt="levels", rivals=(peak.place, 0.0))
    return centre


def _unchanged(peaks: list[Peak], on_zero: float) -> Peak:
    """Take a peak within ``on_zero`` of 0, however low. Or else take the nearest tall one."""
    closest = nearest(peaks, 0)
    if abs(closest.place) < on_zero:
        return closest
    return nearest([peak for peak in peaks if peak.height >= LIKE], 0)


def _keep_zero(centre: Centre, peak: Peak, near: float) -> Centre:
    """If the replicates' levels vary, 0 itself may be off, by up to two of their SDs."""
    rival = float(np.clip(peak.place, -2 * centre.level_sd, 2 * centre.level_sd))
    if abs(rival) > near:
        return replace(centre, doubt="chance", rivals=(rival,))
    return centre


def _bend(
    difference: Array, se: Array, intensity: Array | None, peak: Peak, normalise: bool | None
) -> tuple[Array, float]:
    """Return how the centre bends with intensity, and the SD of the peak's drift that is left.

    Quantile normalisation makes the levels equal at each intensity, and so bends the peak but not
    the level. A bend that the level follows is no doing of normalisation, and may be real.
    """
    bands = in_bands(intensity)
    if bands is None:
        return np.zeros(len(se)), 0.0
    peaks = _follow(peak, difference, se, bands.members)
    # Changed genes may fill one band alone, so each gets the median of itself and its neighbours.
    curve = ndimage.median_filter([each.place for each in peaks], 3, mode="nearest")
    curve -= curve.mean()
    size, chance = float(curve.std()), np.median([_error(each) for each in peaks])
    sure = _sureness(size, 1.5 * chance)  # chance gives ten bands such an SD about once in 100
    if not sure:
        return np.zeros(len(se)), 0.0
    # The gap between the groups' quantiles is their gap in level at each intensity.
    gaps = np.sort(bands.intensity + difference / 2) - np.sort(bands.intensity - difference / 2)
    in_each = np.array([part.mean() for part in np.array_split(gaps, BANDS)])
    gap = float(np.mean(in_each * curve)) / size  # the part of it that follows the peak's bend
    weight = _weight(gap, size, normalise)
    return bands.at_genes(weight * sure * curve), (1 - weight) * sure * size


def _follow(peak: Peak, difference: Array, se: Array, bands: list[Array]) -> list[Peak]:
    """Return the peak in each band, following it outward from the middle.

    Each band's tallest peak would not do, because genes that rose can fill the brightest.
    """
    found, middle = {}, len(bands) // 2
    for outward in (range(middle, len(bands)), reversed(range(middle))):
        last = peak
        for band in outward:
            genes = bands[band]
            last = found[band] = nearest(find_peaks(difference[genes], se[genes]), last.place)
    return [found[band] for band in range(len(bands))]


def _error(peak: Peak) -> float:
    return float(np.hypot(peak.error, BLUNT * peak.blur))


def _outside(*values: float) -> float:
    """How far 0 lies outside the range of the values."""
    return float(max(min(values), -max(values), 0))


def _weight(gap: float, distance: float, normalise: bool | None) -> float:
    """How much of a distance to move: all if the gap in level is small beside it, none if not."""
    if normalise is not None:
        return float(normalise)
    if gap <= 0:
        return 1.0
    return float(np.interp(gap, [EQUAL * abs(distance), UNEQUAL * abs(distance)], [1, 0]))


def _sureness(size: float, margin: float) -> float:
    """From 0 for a size within the margin, to nearly 1 for one far beyond it."""
    return float(1 - (margin / size) ** 2) if abs(size) > margin else 0.0
