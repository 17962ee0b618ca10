"""Maximum-likelihood weights for a mixture whose components are known.

``likelihood`` has a row for each bin of genes and a column for each component; column 0 is the
null. The log-likelihood is concave in the weights, and close to a quadratic, so each step is a
least-squares problem with weights that may not be negative.
"""

import numpy as np
from scipy import linalg, optimize

from propde._model.experiment import Array


def fit_weights(likelihood: Array, counts: Array, start: Array) -> tuple[Array, float]:
    """Return the best weights and their log-likelihood."""
    weights = 0.99 * start + 0.01 / len(start)
    density = likelihood @ weights
    height = counts @ np.log(density)
    for _ in range(100):
        matrix, target, unit = _quadratic(likelihood, counts, weights)
        goal = unit * optimize.nnls(matrix, target, maxiter=10_000)[0]
        for step in 0.5 ** np.arange(10):  # halve until the step climbs, and starves no bin
            trial = weights + step * (goal / goal.sum() - weights)
            new = likelihood @ trial
            if np.all(new > density / 20) and (gain := counts @ np.log(new) - height) >= 0:
                break
        else:
            break
        weights, density, height = trial, new, height + gain
        if gain < 0.01:
            break
    return weights, float(height)


def _quadratic(likelihood: Array, counts: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Write -2 log-likelihood near ``weights`` as ``|matrix @ (w / unit) - target|²``.

    Subtracting ``sum(counts) * sum(w)`` from the log-likelihood makes its best weights sum to 1,
    so no constraint is needed for that.
    """
    root = np.sqrt(counts)
    ratio = likelihood * (root / (likelihood @ weights))[:, None]
    curvature = ratio.T @ ratio
    unit = 1 / np.sqrt(np.diag(curvature) + 1)
    lower = np.linalg.cholesky(curvature * np.outer(unit, unit) + 1e-9 * np.eye(len(unit)))
    slope = unit * (2 * root @ ratio - counts.sum())
    return lower.T, linalg.solve_triangular(lower, slope, lower=True, check_finite=False), unit
