"""Maximum-likelihood weights for a mixture whose components are known.

``likelihood`` has a row for each bin of genes and a column for each component; column 0 is the
null. The log-likelihood is concave in the weights, and close to a quadratic, so each step is a
least-squares problem with weights that may not be negative.
"""

import numpy as np
from scipy import optimize
from scipy.linalg import blas

from propde._model.experiment import Array


def fit_weights(likelihood: Array, counts: Array, start: Array) -> tuple[Array, float]:
    """Return the best weights and their log-likelihood."""
    weights = 0.99 * start + 0.01 / len(start)
    for _ in range(3):  # a few rounds of EM are cheap, and save the first of the dear steps
        weights = weights * (counts / (likelihood @ weights) @ likelihood) / counts.sum()
    density = likelihood @ weights
    height = counts @ np.log(density)
    for _ in range(100):
        matrix, target, unit = _quadratic(likelihood, counts, density)
        goal = unit * optimize.nnls(matrix, target, maxiter=10_000)[0]
        for step in 0.5 ** np.arange(10):  # halve until the step climbs, and starves no bin
            trial = weights + step * (goal / goal.sum() - weights)
            new = likelihood @ trial
            if np.all(new > density / 20) and (gain := counts @ np.log(new) - height) >= 0:
                break
        else:
            break
        weights, density, height = trial, new, height + gain
        if gain < 0.1:  # near the top, the next step would gain far less again
            break
    return weights, float(height)


def _quadratic(likelihood: Array, counts: Array, density: Array) -> tuple[Array, Array, Array]:
    """Write -2 log-likelihood near ``density`` as ``|matrix @ (w / unit) - target|²``.

    Subtracting ``sum(counts) * sum(w)`` from the log-likelihood makes its best weights sum to 1,
    so no constraint is needed for that.
    """
    root = np.sqrt(counts)
    ratio = likelihood * (root / density)[:, None]
    curvature = ratio.T @ ratio
    unit = 1 / np.sqrt(curvature.diagonal() + 1)
    lower = np.linalg.cholesky(curvature * unit * unit[:, None] + 1e-9 * np.eye(len(unit)))
    slope = unit * (2 * root @ ratio - counts.sum())
    return lower.T, blas.dtrsv(lower, slope, lower=True), unit
