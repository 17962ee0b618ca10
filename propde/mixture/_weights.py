"""Maximum-likelihood weights for a mixture whose components are known (M11).

``likelihood`` has a row for each bin of genes and a column for each component. The log-likelihood
is concave in the weights, and close to a quadratic, so each step is a least-squares problem with
weights that may not be negative. The numbers here set how we climb, and not where the top is.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.linalg import blas, lapack

from propde._core.arrays import Array

FRESH = 0.1  # this share of the start is spread evenly, as EM cannot raise a weight of 0
EM_ROUNDS = 12  # they are cheap, and save the first of the dear steps
LEAST_GAIN = 1  # stop after a step that gains less: the next would gain far less again
MOST_ROUNDS = 100
HALVINGS = 10  # of one step
MOST_FALL = 20  # no step may divide a bin's density by more, as the quadratic would not hold


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Array  # of the components
    density: Array  # L̄, in each bin
    log_likelihood: float


def fit_weights(likelihood: Array, counts: Array, start: Array | None) -> Mixture:
    """Climb to the best weights from ``start``, or else from even ones."""
    weights = np.full(likelihood.shape[1], 1 / likelihood.shape[1])
    if start is not None:
        weights = (1 - FRESH) * start + FRESH * weights
    shares = counts / counts.sum()
    for _ in range(EM_ROUNDS):
        weights *= shares / (likelihood @ weights) @ likelihood
    density = likelihood @ weights
    mixture = Mixture(weights, density, float(counts @ np.log(density)))
    for _ in range(MOST_ROUNDS):
        better = _step(mixture, likelihood, counts)
        if better.log_likelihood - mixture.log_likelihood < LEAST_GAIN:
            return better
        mixture = better
    return mixture


def _step(mixture: Mixture, likelihood: Array, counts: Array) -> Mixture:
    """Move toward the top of the quadratic, halving the move until it climbs. Or else stay."""
    goal = _top_of_quadratic(likelihood, counts, mixture.density)
    for halvings in range(HALVINGS):
        weights = mixture.weights + 0.5**halvings * (goal - mixture.weights)
        density = likelihood @ weights
        if (density > mixture.density / MOST_FALL).all():
            log_likelihood = float(counts @ np.log(density))
            if log_likelihood >= mixture.log_likelihood:
                return Mixture(weights, density, log_likelihood)
    return mixture


def _top_of_quadratic(likelihood: Array, counts: Array, density: Array) -> Array:
    """Return the best weights under the quadratic that matches the log-likelihood at ``density``.

    Subtracting ``sum(counts) * sum(w)`` from the log-likelihood makes its best weights sum to 1,
    so no constraint is needed for that.
    """
    root = np.sqrt(counts)
    ratio = likelihood * (root / density)[:, None]
    curvature = ratio.T @ ratio
    slope = 2 * root @ ratio - counts.sum()
    # Give each weight a unit in which its curvature is about 1. Like components need a small ridge.
    unit = 1 / np.sqrt(curvature.diagonal() + 1)
    curvature *= unit * unit[:, None]
    curvature.flat[:: len(unit) + 1] += 1e-9  # its diagonal
    lower, _ = lapack.dpotrf(curvature, lower=True)  # Cholesky's, without NumPy's slow wrapper
    # Up to a constant, -2 log-likelihood is now |lower.T @ (w / unit) - target|².
    target = blas.dtrsv(lower, unit * slope, lower=True)
    solution, _ = optimize.nnls(lower.T, target, maxiter=10_000)
    weights = unit * solution
    return weights / weights.sum()
