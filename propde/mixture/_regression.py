"""Split D into the part that the contrasts predict and a residual, by regression over the genes.

These are residual contrasts, which compare arrays within a group.
Every size here is a variance over the genes, in units of the average contrast's.
"""

from dataclasses import dataclass

import numpy as np

from propde._model.design import Design
from propde._model.experiment import Array, InputError
from propde._model.levels import ONLY_LEVEL

TINY = 1e-12  # stands for a size of 0, so that it can be divided by


@dataclass(frozen=True, eq=False)
class Covariance:
    """The three parts of S."""

    of_difference: float  # S_DD
    between: Array  # S_DC
    of_contrasts: Array  # S_CC

    @property
    def slopes(self) -> Array:
        """Of the regression of D on the contrasts (M10)."""
        return np.linalg.solve(self.of_contrasts, self.between)


@dataclass(frozen=True)
class Split:
    predicted: float  # P
    residual: float  # R


def covariance(difference: Array, contrasts: Array, weights: Array) -> Covariance:
    """Return the covariance of D and the contrasts, less what chance puts in it (M9)."""
    count = len(contrasts)
    weighted = np.vstack([difference, contrasts])
    weighted *= np.sqrt(weights)
    squares = np.einsum("kg,kg->g", weighted[1:], weighted[1:]) / count
    if not squares.any():
        raise InputError(ONLY_LEVEL)
    measured = weighted @ weighted.T / squares.sum()
    independent = np.eye(count + 1)
    independent[0, 0] = measured[0, 0]
    trust = _trust(measured[1:, 1:], squares)
    shrunken = trust * measured + (1 - trust) * independent
    return Covariance(shrunken[0, 0], shrunken[0, 1:], shrunken[1:, 1:])


def _trust(of_contrasts: Array, squares: Array) -> float:
    """Return ρ of (M9): the share of the eigenvalues' scatter that is more than chance."""
    count, genes = len(of_contrasts), len(squares)
    by_chance = (count - 1) * np.mean((squares / squares.mean()) ** 2) / genes
    scatter = np.linalg.eigvalsh(of_contrasts).var()
    if scatter > by_chance > 0:
        return 1 - by_chance / scatter
    return 0.0


def split(covariance: Covariance) -> Split:
    """Return the sizes of D's two parts (M10)."""
    predicted = covariance.slopes @ covariance.between + TINY
    return Split(predicted, max(covariance.of_difference - predicted, TINY))


def split_without_effects(covariance: Covariance, design: Design) -> Split:
    """Return the sizes of those parts if D were just another contrast (M11).

    Regressed on the others, a contrast keeps a variance of 1 / (its precision). One group may be
    noisier than the other, so each is measured by itself, and counts as much as it does in D.
    """
    precision = np.linalg.inv(covariance.of_contrasts)
    totals, residuals, parts = [], [], []
    for group in (design.treated, ~design.treated):
        basis = design.basis[:, group]
        length = np.linalg.norm(basis)
        if length < 1e-6:  # the design's other terms leave this group no contrast
            continue
        totals.append(_mean_along(basis / length, covariance.of_contrasts))
        residuals.append(1 / _mean_along(basis / length, precision))
        parts.append(np.sum(design.weights[group] ** 2))
    total, residual = np.average(totals, weights=parts), np.average(residuals, weights=parts)
    return Split(total - residual, residual)


def _mean_along(basis: Array, matrix: Array) -> float:
    """Return ⟨matrix⟩ of (M11). For two plain groups, that is a mean of the diagonal."""
    return np.sum(basis * (matrix @ basis))
