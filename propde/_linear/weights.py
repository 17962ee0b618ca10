"""Samples of unequal quality: fit the model again, with less weight on the noisy ones.

A sample's weight is 1 over its variance. Among a few real samples, two are often alike by chance,
and would seem precise. So a weight is never raised, and is lowered only for a clear excess.

The log of a small count is both noisy and too low on average. Both follow from the count that is
expected, if reads fall at random (a Poisson distribution).
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from propde._core.arrays import Array, median, quantile
from propde._linear.counts import PRIOR, Counts
from propde._linear.design import Design, members_of, with_variances
from propde._linear.summary import Summary, summarise, summarise_in_bands

# A sample keeps its weight until its own variance is this many times its group's.
SAMPLE_ALLOWANCE = 3

# The groups keep equal weights until the variance of D is this many times what pooling them gives.
GROUP_ALLOWANCE = 1.1

LEAST_PRIOR = 0.5  # reads. With less, the step from no read to one would be a huge change.
FEWEST_READS = 3  # in all of a group; with fewer, a gene's D takes a few values, and is far from t
BRIGHT = 0.75  # above this quantile of the rates, counting adds little to a gene's noise
BAND = 2**0.5  # genes whose rates lie within this ratio share their weights

# The mean log is worked out for these expected counts. Above them it has next to no bias.
EXPECTED = np.geomspace(0.001, 300, 120)
READS = np.arange(450)
CHANCES = stats.poisson.pmf(READS, EXPECTED[:, None])


def weigh(genes: Summary) -> tuple[Summary, Summary]:
    """Return the genes as weighted least squares sees them: for the share, and for the p-values.

    Both allow for depth and for a noisier group. Only the second lowers a single sample's weight.
    Step 3 already takes that sample's noise out of the share, and doing both harms it.
    """
    by_depth = _refit(genes, np.ones(len(genes.design.treated)))
    ratio = excess(by_depth.noise.own, genes.design.groups)
    of_samples = _faded_in(ratio, ratio, SAMPLE_ALLOWANCE)
    has_noisy_sample = np.any(of_samples > 1)
    for_share = by_depth
    for_tests = _refit(genes, of_samples) if has_noisy_sample else by_depth
    of_groups = _group_variances(for_tests.noise.total, for_tests.design)
    if np.any(of_groups > 1):
        for_share = _refit(genes, of_groups)
        for_tests = _refit(genes, of_samples * of_groups) if has_noisy_sample else for_share
    for_tests = replace(for_tests, before_weights=by_depth)
    if has_noisy_sample:
        return for_share, for_tests
    return for_tests, for_tests


def _refit(genes: Summary, variances: Array) -> Summary:
    """Fit with these variances of the samples, times any that come from counting reads."""
    if genes.counts is not None:
        bands, counting = counting_variances(genes)
        fitted = summarise_in_bands(genes.values, genes.design, bands, counting * variances)
    elif np.any(variances > 1):
        fitted = summarise(genes.values, with_variances(genes.design, variances))
    else:
        return genes
    return genes.refitted(fitted)


def in_group(own: Array, groups: Array) -> Array:
    """Return each sample's own variance over its group's median.

    Of two middle values this takes the lower, so that half of a group may be noisy.
    """
    ratios = np.empty(len(own))
    for group in members_of(groups):
        ratios[group] = own[group] / np.sort(own[group])[(group.sum() - 1) // 2]
    return ratios


def excess(own: Array, groups: Array) -> Array:
    """A sample must stand out from all the samples too, or two that are alike would set the bar."""
    return np.minimum(in_group(own, groups), own / median(own))


def group_medians(values: Array, groups: Array) -> Array:
    """Give each sample the median of its group's values."""
    medians = np.empty(len(values))
    for group in members_of(groups):
        medians[group] = median(values[group])
    return medians


def _group_variances(total: Array, design: Design) -> Array:
    """Pooling misleads only if the noisier group has a larger part in D than in the residuals.

    That is so if it is the smaller group. Groups of one size, and pairs, need no weights.
    """
    spread = group_medians(total, design.groups)
    in_difference = np.average(spread, weights=design.weights**2 * design.variances)
    pooled = np.average(spread, weights=np.sum(design.basis**2, axis=0) * design.variances)
    return _faded_in(spread / spread.min(), in_difference / pooled, GROUP_ALLOWANCE)


def _faded_in(variances: Array, evidence: Array | float, allowance: float) -> Array:
    """Return 1 up to the allowance, and the variances in full from twice as far above 1 (M15)."""
    part = np.clip((evidence - allowance) / (allowance - 1), 0, 1)
    return 1 + part * (variances - 1)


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
