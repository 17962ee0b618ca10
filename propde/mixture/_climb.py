"""The climb to a peak of the differences (M4). Statisticians call it the mean shift."""

import numpy as np

from propde._core.numerics import Array, median

# A gene's pull fades over this many of its own standard errors. More would let changed genes drag
# the peak toward them, and less would let chance move it.
BANDWIDTH = 0.7
SETTLED = 0.002  # a climb ends with a step of fewer standard errors than this
MOST_STEPS = 100

# The centre may follow a curve of this degree, which climbs for this many steps. A curve that is so
# smooth, and has so little time, seldom wanders to another peak.
DEGREE, BEND_STEPS = 3, 10
BEND_GENES = 200  # with fewer, no curve is fitted


def nearness(distance: Array, variance: Array) -> Array:
    """Return each gene's weight: large if it is near the centre, and if it is quiet."""
    squares = distance * distance / variance
    squares -= squares.min()  # so that some gene has a weight, however far they all are
    # Single precision is ample for a weight, and several times as quick.
    squares = np.minimum(squares, 1000).astype(np.float32)  # a weight of exactly 0
    return np.exp(squares * (-0.5 / BANDWIDTH**2)) / variance


def climb(difference: Array, variance: Array, start: float) -> float:
    """Move to the weighted mean of the nearby genes, again and again, until that settles."""
    place, settled = start, SETTLED * np.sqrt(median(variance))
    for _ in range(MOST_STEPS):
        distance = difference - place
        weights = nearness(distance, variance)
        step = float(weights @ distance / weights.sum())
        place += step
        if abs(step) < settled:
            break
    return place


def climb_bend(from_peak: Array, variance: Array, terms: Array) -> Array:
    """Climb on from the peak, with a weighted regression on ``terms`` in place of the mean."""
    bend = np.zeros(len(from_peak))
    for _ in range(BEND_STEPS):
        distance = from_peak - bend
        bend += fit_curve(distance, nearness(distance, variance), terms)
    return bend


def fit_curve(values: Array, weights: Array, terms: Array) -> Array:
    """Return the fitted values of a weighted least-squares regression."""
    weighted = terms * weights
    return np.linalg.lstsq(weighted @ terms.T, weighted @ values)[0] @ terms


def curve_terms(intensity: Array) -> Array:
    """Return terms × genes: the powers of each gene's rank in intensity."""
    # Read the ranks off the percentiles, so that genes of equal intensity get the same one.
    percentiles = np.sort(intensity)[np.linspace(0, len(intensity) - 1, 101).astype(int)]
    rank = np.interp(intensity, percentiles, np.linspace(-1, 1, 101))
    return np.polynomial.polynomial.polyvander(rank, DEGREE).T
