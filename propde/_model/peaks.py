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

# These set only how finely we compute.
BINS_PER_WIDTH = 4
MOST_WIDTHS = 1000  # from the median to each end of the histogram


@dataclass(frozen=True)
class Peak:
    place: float
    height: float  # as a share of the tallest
    error: float  # the standard error of its place
    blur: float  # as an SD, the part of its breadth that noise does not explain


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
    """Quiet genes count for more, as they show the place best."""
    lower, median, upper = (quantile(difference, level) for level in (0.25, 0.5, 0.75))
    quiet, typical = quantile(se, 0.25), quantile(se, 0.5)
    # Few genes, or a broad heap, need more smoothing: Silverman's rule, from the narrower side.
    spread = min(median - lower, upper - median) / 0.675
    width = max(SMOOTHING * quiet, spread * len(se) ** -0.2)
    step = width / BINS_PER_WIDTH
    farthest = min(np.abs(difference - median).max() / width, MOST_WIDTHS)
    middle = BINS_PER_WIDTH * (int(farthest) + 4)
    bins = 2 * middle + 1

    position = middle + (difference - median) / step
    inside = (position > 0) & (position < bins - 1)
    position, weights = position[inside], np.minimum(quiet / se[inside], 1) ** 2
    # Each gene is shared between the two nearest bins, so that their edges do not matter.
    left = position.astype(int)
    on_right = weights * (position - left)
    counts = np.bincount(left, weights - on_right, bins) + np.bincount(left + 1, on_right, bins)
    heights = ndimage.gaussian_filter1d(counts, BINS_PER_WIDTH, mode="constant")

    # A count's variance is the count itself. Smoothing averages about this many bins.
    averaged = 2 * np.sqrt(np.pi) * BINS_PER_WIDTH
    chance = np.sqrt(heights.max() * (weights @ weights) / weights.sum() / averaged)
    places = median + step * (np.arange(bins) - middle)
    return Histogram(places, heights, chance, len(se), np.hypot(typical, width))


def _measure(histogram: Histogram, part: slice) -> Peak:
    places, heights = histogram.places[part], histogram.heights[part]
    shape = heights / heights.max()
    top, flanks = shape**TOP, shape**FLANKS
    place = top @ places / top.sum()
    # Changed genes may broaden one flank, so the narrower one gives the breadth. We take the SD of
    # the normal curve that would have as much area there.
    step = places[1] - places[0]
    below = flanks @ np.clip((place - places) / step + 0.5, 0, 1)
    breadth = step * min(below, flanks.sum() - below) * np.sqrt(2 * FLANKS / np.pi)
    genes = histogram.genes * heights.sum() / histogram.heights.sum()
    return Peak(
        place=float(place),
        height=float(heights.max() / histogram.heights.max()),
        error=float(2 * breadth / np.sqrt(genes)),  # a peak is about half as exact as a mean
        blur=float(np.sqrt(max(breadth**2 - histogram.noise**2, 0))),
    )
