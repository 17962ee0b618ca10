"""Libraries of unequal depth. The log of a small count is both noisy and too low on average.

Both follow from the count that is expected, if reads fall at random (a Poisson distribution).
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from propde._core.numerics import Array, median, quantile
from propde._linear.counts import PRIOR, Counts
from propde._linear.summary import Summary, summarise

LEAST_PRIOR = 0.5  # reads. With less, the step from no read to one would be a huge change.
FEWEST_READS = 3  # in all of a group; with fewer, a gene's D takes a few values, and is far from t
BRIGHT = 0.75  # above this quantile of the rates, counting adds little to a gene's noise
BAND = 2**0.5  # genes whose rates lie within this ratio share their weights

# The mean log is worked out for these expected counts. Above them it has next to no bias.
EXPECTED = np.geomspace(0.001, 300, 120)
READS = np.arange(450)
CHANCES = stats.poisson.pmf(READS, EXPECTED[:, None])


def too_faint(reads: Array, groups: Array) -> Array:
    """Mark the genes that would have too few reads in the shallowest group, if unchanged."""
    depth = np.nansum(reads, axis=0)
    shallowest = np.bincount(groups, depth).min()
    return np.nansum(reads, axis=1) * shallowest / depth.sum() < FEWEST_READS


def without_bias(genes: Summary, counts: Counts) -> Summary:
    """Return the genes with each log measured from what is expected of it in its library (M16)."""
    values = np.empty_like(counts.reads, order="F")
    level = np.log2((counts.rates + PRIOR / counts.sizes.mean()) * 1e6)  # as in the plain logs
    for j, size in enumerate(counts.sizes):
        prior = max(PRIOR * size / counts.sizes.mean(), LEAST_PRIOR)
        expected = counts.rates * size
        biases = CHANCES @ np.log2(READS + prior) - np.log2(EXPECTED + prior)
        bias = np.interp(expected, EXPECTED, biases)
        values[:, j] = level + np.log2((counts.reads[:, j] + prior) / (expected + prior)) - bias
    return replace(summarise(values, genes.design), counts=counts)


def counting_variances(genes: Summary) -> tuple[Array, Array]:
    """Return each gene's band of rates, and bands × samples: a natural log's variance (M16)."""
    assert genes.counts is not None
    rates, sizes = genes.counts.rates, genes.counts.sizes
    biological = median(genes.variance[rates >= quantile(rates, BRIGHT)]) * np.log(2) ** 2
    steps = np.rint(np.log(rates / median(rates)) / np.log(BAND))
    steps, bands = np.unique(steps, return_inverse=True)
    expected = np.outer(median(rates) * BAND**steps, sizes)
    return bands, 1 / expected + biological
