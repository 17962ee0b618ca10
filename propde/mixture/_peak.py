"""The first half of step 2: level the replicates, and climb to the peak of the differences."""

import numpy as np

from propde._core.arrays import Array, median
from propde._core.notes import InputError
from propde._linear.summary import Summary, summarise

# A difference in level may be chance up to this many standard errors. Those errors are themselves
# rough, hence so many.
CHANCE = 4
MISSING_ROUNDS = 3  # missing values hide a part of each level, so levelling is then repeated

ONLY_LEVEL = (
    "The replicates differ only in level, so the noise cannot be measured. Check that no sample is "
    "a copy of another."
)

# A gene's pull fades over this many of its own standard errors. More would let changed genes drag
# the peak toward them, and less would let chance move it.
BANDWIDTH = 0.7
SETTLED = 0.002  # a climb ends with a step of fewer standard errors than this
MOST_STEPS = 100

# The centre may follow a curve of this degree, which climbs for this many steps. A curve that is so
# smooth, and has so little time, seldom wanders to another peak.
DEGREE, BEND_STEPS = 3, 10
BEND_GENES = 200  # with fewer, no curve is fitted


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def by_chance(variance: Array) -> float:
    """Return how far chance may move an average of all the genes, whose D have this variance."""
    return CHANCE * float(np.sqrt(median(variance) / len(variance)))


def level_replicates(genes: Summary) -> tuple[Summary, float]:
    """Return the genes with the replicates level, and the SD that their levels had put into D.

    That SD is (M3). Levels that may be chance are left alone, and it is then 0.
    """
    levels = _levels(genes)
    sd = rms(genes.design.basis @ levels) * float(np.linalg.norm(genes.design.weights))
    if sd <= by_chance(genes.variance * genes.leverage):
        return genes, 0.0
    genes = _without(genes, levels)
    for _ in range(_rounds(genes) - 1):
        genes = _without(genes, _levels(genes))
    return genes, sd


def level_by_intensity(genes: Summary) -> Summary:
    """Return the genes with the replicates level at every intensity."""
    if genes.intensity is None or len(genes.intensity) < BEND_GENES:
        return genes
    terms = curve_terms(genes.intensity, np.argsort(genes.intensity))
    for _ in range(_rounds(genes)):
        weights = 1 / genes.moderated.variance
        curves = [_fit_curve(sample, weights, terms) for sample in _residuals(genes)]
        genes = _without(genes, np.transpose(curves))
    return genes


def _rounds(genes: Summary) -> int:
    return MISSING_ROUNDS if np.isnan(genes.values).any() else 1


def _residuals(genes: Summary) -> Array:
    """Return samples × genes: what the linear model leaves. That is 0 where a value is missing."""
    return genes.design.basis.T @ (genes.contrasts / np.sqrt(genes.leverage))


def _levels(genes: Summary) -> Array:
    """Return each sample's median residual, less any part that would change D."""
    residuals = _residuals(genes)
    residuals[np.isnan(genes.values.T)] = np.nan
    medians = np.array([median(sample) for sample in residuals])
    return genes.design.basis.T @ (genes.design.basis @ medians)


def _without(genes: Summary, levels: Array) -> Summary:
    levelled = summarise(genes.values - levels, genes.design)
    if np.mean(levelled.variance <= 1e-18 * genes.variance) > 0.5:
        raise InputError(ONLY_LEVEL)
    return genes.refitted(levelled)


def nearness(distance: Array, variance: Array) -> Array:
    """Return each gene's weight: large if it is near the centre, and if it is quiet."""
    squares = distance * distance / variance
    squares -= squares.min()  # so that some gene has a weight, however far they all are
    np.minimum(squares, 40, out=squares)  # a smaller weight is slow to work out, and as good as 0
    return np.exp(squares * (-0.5 / BANDWIDTH**2)) / variance


def climb(difference: Array, variance: Array, start: float) -> float:
    """Move to the weighted mean of the nearby genes, until that settles: the mean shift (M4)."""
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
        bend += _fit_curve(distance, nearness(distance, variance), terms)
    return se * bend.astype(float)


def _in_errors(distance: Array, variance: Array) -> tuple[float, Array, Array]:
    """Return the median standard error, and the distances and variances in that unit.

    Single precision is then ample for a climb, and is several times as quick.
    """
    unit = median(variance)
    se, relative = float(np.sqrt(unit)), np.clip(variance / unit, 1e-15, 1e15)
    return se, (distance / se).astype(np.float32), relative.astype(np.float32)


def _fit_curve(values: Array, weights: Array, terms: Array) -> Array:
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
