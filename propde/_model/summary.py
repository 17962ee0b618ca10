"""The linear model, fitted once to every gene. The estimators read this summary."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from propde._model.design import Design, two_groups
from propde._model.experiment import Array, InputError
from propde._model.moderation import moderate

BLOCK = 20_000  # genes at a time, so that the work stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Summary:
    """What the model says about each gene. Genes run along the last axis."""

    difference: Array  # D, the treatment's effect as measured
    contrasts: Array  # comparisons that hold no effect, scaled to have the same noise as D
    mean: Array  # over all samples
    variance: Array  # s², of one value round the model
    df: Array  # of the variance
    leverage: Array  # the variance of D for a gene whose σ is 1
    coverage: Array  # the contrasts' covariance from missing values alone; with none, the identity
    design: Design

    @property
    def t(self) -> Array:
        """The ordinary t-statistic: infinite where the groups differ with no noise at all."""
        with np.errstate(divide="ignore", invalid="ignore"):
            t = self.difference / np.sqrt(self.variance * self.leverage)
        return np.where(self.difference == 0, 0, t)

    @cached_property
    def intensity(self) -> Array | None:
        """The means, unless they vary less than D does, and so only echo the effects."""
        means, differences = (np.quantile(x, [0.1, 0.9]) for x in (self.mean, self.difference))
        return self.mean if np.ptp(means) > np.ptp(differences) else None

    @cached_property
    def moderated(self) -> tuple[Array, Array]:
        """The variance of D, moderated round a trend in intensity, and its degrees of freedom."""
        variance, df = moderate(self.variance, self.df, mean=self.intensity)
        return variance * self.leverage, df

    def check_noise(self) -> None:
        """Refuse genes from which the noise cannot be learned."""
        silent = self.variance == 0
        if silent.mean() > 0.5:
            raise InputError(
                "Most genes have identical replicates, so the noise cannot be measured. Check that "
                "no sample is a copy of another, and that the values were not rounded or clipped."
            )
        if np.any(self.difference[silent] == 0):
            raise InputError(
                "Some genes are constant. Leave them out, or use propde.estimate(), which sets "
                "them aside."
            )


def summarise(control: Array, treated: Array) -> Summary:
    """Summarise genes × samples arrays, each gene over the values that it has."""
    design = two_groups(control.shape[1], treated.shape[1])
    genes, (count, samples) = len(control), design.basis.shape
    difference, mean, variance, df, leverage = np.empty((5, genes))
    contrasts, lost = np.empty((count, genes)), np.zeros((samples, samples))
    for start in range(0, genes, BLOCK):
        part = slice(start, start + BLOCK)
        # NumPy sums long rows many times faster than short ones, so samples go in rows.
        values = np.array(np.vstack([control[part].T, treated[part].T]), dtype=float, order="C")
        missing, top = np.isnan(values), np.fmax.reduce(values, axis=0)
        values -= top  # so that a constant gene is exactly 0
        values[missing] = 0
        mean[part] = top + values.sum(axis=0) / (samples - missing.sum(axis=0))
        df[part], leverage[part] = _fill_gaps(values, missing, design, lost)
        difference[part], residuals = design.weights @ values, design.basis @ values
        squares = np.einsum("kg,kg->g", residuals, residuals)
        squares[squares < (1e-13 * values.min(axis=0)) ** 2] = 0  # no more than rounding
        variance[part] = squares / df[part]
        contrasts[:, part] = residuals * np.sqrt(leverage[part])
    coverage = np.eye(count) - design.basis @ lost @ design.basis.T / genes
    return Summary(difference, contrasts, mean, variance, df, leverage, coverage, design)


def _fill_gaps(values: Array, missing: Array, design: Design, lost: Array) -> tuple[Array, Array]:
    """Put the model's own prediction in each gap, which is the same as leaving the sample out.

    ``values`` holds 0 in the gaps, and is filled in place. What the gaps take from the residuals'
    covariance is added to ``lost``. Returns each gene's degrees of freedom and leverage.
    """
    gaps, project = missing.sum(axis=0), design.basis.T @ design.basis
    leverage = np.full(len(gaps), design.weights @ design.weights)
    for count in np.unique(gaps[gaps > 0]):
        genes = np.flatnonzero(gaps == count)
        where = np.nonzero(missing[:, genes].T)[1].reshape(-1, count)
        pairs = where[:, :, None], where[:, None, :]
        inverse, weights = np.linalg.inv(project[pairs]), design.weights[where]
        residuals = np.take_along_axis(values[:, genes].T @ project, where, axis=1)
        values[where, genes[:, None]] = -np.einsum("gij,gj->gi", inverse, residuals)
        leverage[genes] += np.einsum("gi,gij,gj->g", weights, inverse, weights)
        np.add.at(lost, pairs, inverse)
    return len(design.basis) - gaps, leverage
