"""The peaks of the differences: where genes gather, and how exactly each place is known."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from propde._model.experiment import Array
from propde._model.quantiles import quantile

# The histogram is smoothed by this many of a quiet gene's standard errors. More would let the
# changed genes pull the peak toward them, and less would let chance move it.
SMOOTHING = 0.5
# A peak counts if it stands this many SDs of chance above the valley beside it.
DISTINCT = 4.0
# Raised to a high power, a peak keeps only its top, whose middle is its place. Unlike the highest
# point, that middle does not jump when the top is flat. A low power keeps the flanks too.
TOP, FLANKS = 20, 3
# A peak's place is about half as exact as a mean.
INEXACT = 2
# A peak that is broader than the noise is not one of unchanged genes alone. Its place is uncertain
# by this share of the extra breadth.
BLUNT = 0.2

# These set only how finely we compute.
BINS_PER_WIDTH = 4
MOST_WIDTHS = 1000  # from the median to each end of the histogram


@dataclass(frozen=True)
class Peak:
    place: float
    height: float  # as a share of the tallest
    error: float  # the standard error of its place


@dataclass(frozen=True, eq=False)
class Histogram:
    """Smoothed counts of the differences."""

    places: Array
    heights: Array
    chance: float  # the SD of the greatest height
    genes: int
    noise: float  # the SD that a peak of unchanged genes would have in it


def find_peaks(difference: Array, se: Array) -> list[Peak]:
    """Return the distinct peaks, of which there is at least one."""
    histogram = _histogram(difference, se)
    heights = histogram.heights
    prominence = min(DISTINCT * histogram.chance, heights.max() / 2)
    tops = signal.find_peaks(heights, prominence=prominence)[0]
    valleys = [left + heights[left:right].argmin() for left, right in pairwise(tops)]
    borders = [0, *valleys, len(heights)]
    return [_measure(histogram, slice(first, last)) for first, last in pairwise(borders)]


def nearest(peaks: list[Peak], place: float) -> Peak:
    return min(peaks, key=lambda peak: abs(peak.place - place))


def _histogram(difference: Array, se: Array) -> Histogram:
    """Return the kernel density (M4), as counts in fine bins."""
    quiet_se, median_se = quantile(se, 0.25), quantile(se, 0.5)
    weights = np.minimum(quiet_se / se, 1) ** 2  # quiet genes show the place best
    median = quantile(difference, 0.5)
    bandwidth = _bandwidth(difference, median, quiet_se)

    step = bandwidth / BINS_PER_WIDTH
    farthest = min(np.abs(difference - median).max() / bandwidth, MOST_WIDTHS)
    middle = BINS_PER_WIDTH * (int(farthest) + 4)  # with room for the kernel's tails
    bins = 2 * middle + 1
    position = middle + (difference - median) / step
    inside = (position > 0) & (position < bins - 1)
    position, weights = position[inside], weights[inside]
    counts = _count(position, weights, bins)
    heights = ndimage.gaussian_filter1d(counts, BINS_PER_WIDTH, mode="constant")

    # A count's variance is the count itself. Smoothing averages about this many bins.
    averaged = 2 * np.sqrt(np.pi) * BINS_PER_WIDTH
    return Histogram(
        places=median + step * (np.arange(bins) - middle),
        heights=heights,
        chance=np.sqrt(heights.max() * (weights @ weights) / weights.sum() / averaged),
        genes=len(se),
        noise=np.hypot(median_se, bandwidth),
    )


def _bandwidth(difference: Array, median: float, quiet_se: float) -> float:
    """Return h of (M4). Few genes, or a broad peak, need more smoothing: Silverman's rule."""
    narrower_side = min(median - quantile(difference, 0.25), quantile(difference, 0.75) - median)
    spread = narrower_side / 0.675  # the SD of a normal curve that has such a quartile
    return max(SMOOTHING * quiet_se, spread * len(difference) ** -0.2)


def _count(position: Array, weights: Array, bins: int) -> Array:
    """Share each gene between the two nearest bins, so that their edges do not matter."""
    left = position.astype(int)
    on_right = weights * (position - left)
    return np.bincount(left, weights - on_right, bins) + np.bincount(left + 1, on_right, bins)


def _measure(histogram: Histogram, part: slice) -> Peak:
    """Return the place and the error of the peak in one part of the histogram (M5)."""
    places, heights = histogram.places[part], histogram.heights[part]
    shape = heights / heights.max()
    top = shape**TOP
    place = top @ places / top.sum()
    breadth = _breadth(places, shape, place)
    genes = histogram.genes * heights.sum() / histogram.heights.sum()
    by_sampling = INEXACT * breadth / np.sqrt(genes)
    beyond_noise = np.sqrt(max(breadth**2 - histogram.noise**2, 0))
    return Peak(
        place=float(place),
        height=float(heights.max() / histogram.heights.max()),
        error=float(np.hypot(by_sampling, BLUNT * beyond_noise)),
    )


def _breadth(places: Array, shape: Array, place: float) -> float:
    """Return b of (M5): the SD of a normal curve with as much area as the narrower flank.

    Changed genes may broaden the other one.
    """
    flanks, step = shape**FLANKS, places[1] - places[0]
    share_below = np.clip((place - places) / step + 0.5, 0, 1)  # of each bin
    below = flanks @ share_below
    return step * min(below, flanks.sum() - below) * np.sqrt(2 * FLANKS / np.pi)
