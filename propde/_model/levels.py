"""The samples' levels: how far they differ, and how to make those of replicates equal."""

from dataclasses import replace

import numpy as np

from propde._model.bands import in_bands
from propde._model.experiment import Array, InputError
from propde._model.quantiles import median
from propde._model.summary import Summary, summarise

# Standard errors. A level, or a peak's place, within this many of 0 may be chance.
MARGIN = 2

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


def level_replicates(genes: Summary) -> tuple[Summary, float]:
    """Return the genes with the replicates level, and the SD that their levels had put into D.

    That SD is (M3). Levels that may be chance are left alone, and it is then 0.
    """
    levels = _levels(genes, _residuals(genes))
    squares = np.mean((genes.design.basis @ levels) ** 2)
    chance = np.pi / 2 * median(genes.variance) / len(genes.variance)  # a median's variance
    beyond_chance = squares - MARGIN**2 * chance
    if beyond_chance <= 0:
        return genes, 0.0
    sd = np.sqrt(beyond_chance) * np.linalg.norm(genes.design.weights)
    levelled = _without(genes, levels)
    if np.isnan(genes.values).any():  # gaps hide a part of each level, so look twice more
        for _ in range(2):
            levelled = _without(levelled, _levels(levelled, _residuals(levelled)))
    return levelled, float(sd)


def level_by_intensity(genes: Summary) -> Summary:
    """Return the genes with the replicates level in every band of intensity."""
    bands = in_bands(genes.intensity)
    if bands is None:
        return genes
    residuals = _residuals(genes)
    levels = np.array([_levels(genes, residuals[:, members]) for members in bands.members])
    return _without(genes, np.transpose([bands.at_genes(sample) for sample in levels.T]))


def _residuals(genes: Summary) -> Array:
    """Return samples × genes: what the linear model leaves. Gaps stay gaps."""
    residuals = genes.design.basis.T @ (genes.contrasts / np.sqrt(genes.leverage))
    residuals[np.isnan(genes.values.T)] = np.nan
    return residuals


def _levels(genes: Summary, residuals: Array) -> Array:
    """Return each sample's median residual, less any part that would change D."""
    medians = np.array([median(sample) for sample in residuals])
    return genes.design.basis.T @ (genes.design.basis @ medians)


def _without(genes: Summary, levels: Array) -> Summary:
    levelled = summarise(genes.values - levels, genes.design)
    if np.mean(levelled.variance <= 1e-18 * genes.variance) > 0.5:
        raise InputError(ONLY_LEVEL)
    # Identical replicates were clipped or rounded, and still say nothing about the noise.
    return replace(levelled, variance=np.where(genes.variance == 0, 0, levelled.variance))
