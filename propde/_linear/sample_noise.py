"""Measure how noisy each sample is, with the genes as the data points."""

from dataclasses import dataclass

import numpy as np

from propde._core.arrays import Array, median
from propde._linear.design import Design

ROUNDS = 4  # of rescaling the genes. More would matter only for a sample that is pure noise.
FEWEST_GENES = 50  # with fewer, the samples cannot be told apart
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class SampleNoise:
    """Each sample's variance, over what the design expects of it. Only their ratios matter."""

    total: Array  # of its residuals
    own: Array  # of the part that no other sample shares


def measure_samples(difference: Array, contrasts: Array, design: Design) -> SampleNoise:
    """Return each sample's total noise, and what a regression on the others leaves of it (M15)."""
    samples = len(design.treated)
    total, own = np.ones((2, samples))
    if len(difference) < FEWEST_GENES:
        return SampleNoise(total, own)
    # D and the contrasts hold all that the samples do. These are the samples' parts in each.
    covariance = _robust_covariance(np.vstack([contrasts, difference]))
    in_contrasts = design.basis * np.sqrt(design.variances)
    in_difference = design.weights * np.sqrt(design.variances / design.leverage)
    parts = np.vstack([in_contrasts, in_difference])

    # A sample that the model fits exactly has no residual to judge it by.
    expected = np.sum(in_contrasts**2, axis=0)
    judged = expected > 1e-9
    seen = np.sum(in_contrasts * (covariance[:-1, :-1] @ in_contrasts), axis=0)
    total[judged] = seen[judged] / expected[judged]

    # What a regression on the others leaves is 1 over the diagonal of the inverse covariance.
    precision = np.sum(parts * np.linalg.solve(covariance, parts), axis=0)
    if_even = expected + in_difference**2 / covariance[-1, -1]
    own[judged] = if_even[judged] / precision[judged]
    return SampleNoise(total, own)


def _robust_covariance(rows: Array) -> Array:
    """Return Tyler's covariance of the contrasts and D, where a contrast's variance averages 1.

    Each gene is first scaled to one size, so that noisy genes count no more than quiet ones. Size
    is measured by the covariance itself, and so that is found by iterating.
    """
    count, genes = rows.shape
    # A sample that lies higher in every gene is not noisy, so centre the rows.
    sizes = np.sqrt(np.einsum("kg,kg->g", rows, rows))
    pull = 1 / (np.maximum(sizes, median(sizes)) + TINY)
    rows = rows - (rows @ (pull / pull.sum()))[:, None]

    covariance = np.eye(count)
    for _ in range(ROUNDS):
        squares = np.einsum("kg,kg->g", np.linalg.inv(covariance) @ rows, rows)
        covariance = (rows / (squares + TINY)) @ rows.T
        covariance /= max(covariance.diagonal()[:-1].mean(), 1e-9)
        # Add one made-up, independent gene for each row, so that there is always an inverse.
        covariance = (genes * covariance + count * np.eye(count)) / (genes + count)
    return covariance
