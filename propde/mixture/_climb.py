"""The climb to a peak of the differences (M4). Statisticians call it the mean shift."""

import numpy as np

from propde._core.arrays import Array, median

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
    np.minimum(squares, 40, out=squares)  # a smaller weight is slow to work out, and as good as 0
    return np.exp(squares * (-0.5 / BANDWIDTH**2)) / variance


def climb(difference: Array, variance: Array, start: float) -> float:
    """Move to the weighted mean of the nearby genes, again and again, until that settles."""
    se, from_start, variance = _in_errors(difference - start, variance)
    place = 0.0
    for _ in range(MOST_STEPS):
        distance = from_start - place
        weights = nearness(distance, variance)
        step = float(weights @ distance / weights.sum())
        place += step
        if abs(step) < SETTLED:
            break
    return start + se * place


def climb_bend(from_peak: Array, variance: Array, terms: Array) -> Array:
    """Climb on from the peak, with a weighted regression on ``terms`` in place of the mean."""
    se, from_peak, variance = _in_errors(from_peak, variance)
    bend, terms = np.zeros_like(from_peak), terms.astype(from_peak.dtype)
    for _ in range(BEND_STEPS):
        distance = from_peak - bend
        bend += fit_curve(distance, nearness(distance, variance), terms)
    return se * bend.astype(float)


def _in_errors(distance: Array, variance: Array) -> tuple[float, Array, Array]:
    """Return the median standard error, and the distances and variances in that unit.

    Single precision is then ample for a climb, and is several times as quick.
    """
    unit = median(variance)
    se, relative = float(np.sqrt(unit)), np.clip(variance / unit, 1e-15, 1e15)
    return se, (distance / se).astype(np.float32), relative.astype(np.float32)


def fit_curve(values: Array, weights: Array, terms: Array) -> Array:
    """Return the fitted values of a weighted least-squares regression."""
    weighted = terms * weights
    products = (weighted @ terms.T).astype(float)
    products += 1e-9 * products[0, 0] * np.eye(len(terms))  # so that few intensities are enough
    return np.linalg.solve(products, weighted @ values).astype(terms.dtype) @ terms


def curve_terms(intensity: Array, order: Array) -> Array:
    """Return terms × genes: the powers of each gene's rank in intensity, which ``order`` sorts."""
    # Read the ranks off the percentiles, so that genes of equal intensity get the same one.
    rising, rank = intensity[order], np.empty(len(intensity))
    percentiles = rising[np.linspace(0, len(intensity) - 1, 101).astype(int)]
    rank[order] = np.interp(rising, percentiles, np.linspace(-1, 1, 101))
    return np.polynomial.polynomial.polyvander(rank, DEGREE).T
