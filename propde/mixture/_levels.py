"""The samples' levels: how far the groups' differ, and how to make those of replicates equal."""

import numpy as np

from propde._core.arrays import Array, median
from propde._core.notes import InputError
from propde._linear.summary import Summary, summarise
from propde.mixture._climb import BEND_GENES, curve_terms, fit_curve

# A difference in level may be chance up to this many standard errors. Those errors are themselves
# rough, hence so many.
CHANCE = 4
MISSING_ROUNDS = 3  # missing values hide a part of each level, so levelling is then repeated

ONLY_LEVEL = (
    "The replicates differ only in level, so the noise cannot be measured. Check that no sample is "
    "a copy of another."
)


def unevenness(values: Array) -> float:
    """Return the range of the samples' medians or of their log totals, whichever is less.

    It is 0 after median, quantile or total normalisation.
    """
    medians, totals = [], []
    for sample in values.T:
        present = sample[~np.isnan(sample)]
        top = present.max()
        medians.append(median(present))
        totals.append(top + np.log2(np.exp2(present - top).sum()))
    return float(min(np.ptp(medians), np.ptp(totals)))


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
        curves = [fit_curve(sample, weights, terms) for sample in _residuals(genes)]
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
