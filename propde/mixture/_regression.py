"""Regress D on the residual contrasts, with the genes as the data points (M6).

Every size here is a variance over the genes, in units of the average contrast's.
"""

from dataclasses import dataclass

import numpy as np

from propde._core.arrays import Array
from propde._core.notes import InputError
from propde._linear.design import Design
from propde.mixture._levels import ONLY_LEVEL


@dataclass(frozen=True, eq=False)
class Regression:
    prediction: Array  # D̂, for each gene
    predicted: float  # P: the variance of that prediction
    null_predicted: float  # P₀: what P would be with no effects
    null_left: float  # R₀: the variance of what the prediction would then leave
    eigenvalues: Array  # of the contrasts' covariance, the largest first


def regress(difference: Array, contrasts: Array, weights: Array, design: Design) -> Regression:
    count, genes = contrasts.shape
    weighted = contrasts * weights
    unit = np.vdot(weighted, contrasts) / count
    if unit == 0:
        raise InputError(ONLY_LEVEL)
    measured = weighted @ contrasts.T / unit
    # Add one made-up, independent gene for each contrast. That matters only if genes are few.
    covariance = (genes * measured + count * np.eye(count)) / (genes + count)
    with_difference = genes * (weighted @ difference) / unit / (genes + count)
    slopes = np.linalg.solve(covariance, with_difference)
    total, left = _without_effects(covariance, design)
    return Regression(
        prediction=slopes @ contrasts,
        predicted=float(slopes @ with_difference),
        null_predicted=max(total - left, 0),
        null_left=left,
        eigenvalues=np.linalg.eigvalsh(covariance)[::-1],
    )


def _without_effects(covariance: Array, design: Design) -> tuple[float, float]:
    """Return a contrast's variance, and what is left of it after regression on the others (M7).

    What is left is 1 over the diagonal of the inverse covariance. One group may be noisier than the
    other, so each is measured by itself, and counts as much as it does in D.
    """
    inverse = np.linalg.inv(covariance)
    totals, left, parts = [], [], []
    for group in design.sides:
        basis = design.basis[:, group] * np.sqrt(design.variances[group])
        length = np.linalg.norm(basis)
        if length < 1e-6:  # the design's other terms leave this group no contrast
            continue
        totals.append(_mean_along(basis / length, covariance))
        left.append(1 / _mean_along(basis / length, inverse))
        parts.append(design.weights[group] ** 2 @ design.variances[group])
    return float(np.average(totals, weights=parts)), float(np.average(left, weights=parts))


def _mean_along(basis: Array, matrix: Array) -> float:
    """For two plain groups, this is the mean of the diagonal over one group's contrasts."""
    return np.sum(basis * (matrix @ basis))
