"""Missing values. To put the model's own prediction in a gap is to leave that sample out."""

from dataclasses import dataclass

import numpy as np

from propde._core.arrays import Array
from propde._linear.design import Design


@dataclass(frozen=True, eq=False)
class Gaps:
    """What the missing values cost."""

    df: Array  # that each gene has left
    leverage: Array  # each gene's; infinite if its gaps leave the effect unknown
    lost: Array  # samples × samples: what they take from the residuals' covariance, over all genes


def fill_gaps(values: Array, missing: Array, design: Design) -> Gaps:
    """Fill samples × genes in place. ``values`` must hold 0 in the gaps."""
    to_residuals = design.basis.T @ design.basis
    counts = missing.sum(axis=0)
    df = np.full(len(counts), len(design.basis))
    leverage = np.full(len(counts), design.leverage)
    lost = np.zeros_like(to_residuals)
    for count in np.unique(counts[counts > 0]):  # genes with as many gaps are done together
        genes = np.flatnonzero(counts == count)
        samples = np.nonzero(missing[:, genes].T)[1].reshape(-1, count)  # genes × gaps
        pairs = samples[:, :, None], samples[:, None, :]
        # The best filling makes the gaps' own residuals 0: a small linear system for each gene.
        # A gap that nothing predicts, such as a whole pair, gives it an eigenvalue of 0.
        eigenvalues, axes = np.linalg.eigh(to_residuals[pairs])
        known = eigenvalues > 1e-9
        eigenvalues[~known] = np.inf  # so that dividing leaves those axes out
        inverse = (axes * (1 / eigenvalues)[:, None]) @ axes.swapaxes(1, 2)
        residuals = np.take_along_axis(values[:, genes].T @ to_residuals, samples, axis=1)
        values[samples, genes[:, None]] = -np.einsum("gij,gj->gi", inverse, residuals)

        # D's variance grows by the square of its weight on each axis, over the eigenvalue.
        squares = np.einsum("gi,gij->gj", design.weights[samples], axes) ** 2
        leverage[genes] += np.sum(squares / eigenvalues, axis=1)
        leans_on_unknown = np.any(~known & (squares > 1e-12), axis=1)
        leverage[genes[leans_on_unknown]] = np.inf
        df[genes] -= known.sum(axis=1)
        np.add.at(lost, pairs, inverse)
    return Gaps(df, leverage, lost)
