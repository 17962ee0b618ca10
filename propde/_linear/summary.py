"""Step 1: the linear model, fitted once to every gene. The estimators read this summary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from propde._core.arrays import Array, as_groups, inverse_root, quantile, side_by_side
from propde._core.notes import InputError
from propde._linear.counts import Counts
from propde._linear.design import Design, two_groups, with_variances
from propde._linear.variances import SampleNoise, measure_samples, moderate

BLOCK = 160_000  # values at a time, so that the work stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Moderated:
    variance: Array  # Ṽ, of D
    df: Array


@dataclass(frozen=True, eq=False)
class Summary:
    """What the model says about each gene. Genes run along the last axis."""

    difference: Array  # D, the treatment's effect as measured
    contrasts: Array  # residual ones, which hold no effect; scaled to have the same noise as D
    mean: Array  # m, over all samples
    variance: Array  # s², of one value round the model: V / v
    df: Array  # of the variance
    leverage: Array  # v, the variance of D for a gene whose σ is 1
    coverage: Array  # the contrasts' covariance from missing values alone; with none, the identity
    design: Design
    values: Array  # genes × samples, for the methods that resample
    unmoved: "Summary | None" = None  # these genes before they were moved, with the same noise
    counts: Counts | None = None  # the reads, if the weights are to allow for their depth
    before_weights: "Summary | None" = None  # once weighed: these genes, weighed only for depth

    @property
    def t(self) -> Array:
        """The ordinary t-statistic: infinite where the groups differ with no noise at all."""
        with np.errstate(divide="ignore", invalid="ignore"):
            t = self.difference / np.sqrt(self.variance * self.leverage)
        return np.where(self.difference == 0, 0, t)

    @property
    def full_contrasts(self) -> Array:
        """The contrasts, with whatever missing values do to their covariance undone."""
        if np.all(self.df == len(self.contrasts)):
            return self.contrasts
        # A contrast may be missing in nearly every gene.
        return inverse_root(self.coverage, least=1e-3) @ self.contrasts

    @cached_property
    def noise(self) -> SampleNoise:
        """Each sample's noise, beyond what its weight allows for."""
        return measure_samples(self.difference, self.full_contrasts, self.design)

    @property
    def is_weighted(self) -> bool:
        return self.before_weights is not None

    @property
    def unweighted(self) -> "Summary":
        """These genes before any sample or group lost weight for its noise."""
        return self.before_weights or self

    @cached_property
    def adjusted(self) -> Array:
        """The values less the pairs, batches and covariates. Gaps stay gaps."""
        if self.design.plain:
            return self.values
        return self.less(self.design.nuisance)

    def less(self, terms: Array) -> Array:
        """Return what is left of the values when these samples × terms are fitted."""
        centred = self.values - self.mean[:, None]
        return centred - np.nan_to_num(centred) @ terms @ np.linalg.pinv(terms)

    @cached_property
    def intensity(self) -> Array | None:
        """The means, or None if there can be no trend in them."""
        if self.unmoved is not None:
            return self.unmoved.intensity
        return as_intensity(self.mean, self.difference)

    @cached_property
    def moderated(self) -> Moderated:
        """The variance of D, moderated round a trend in intensity (M2)."""
        if self.unmoved is not None:
            return self.unmoved.moderated
        variance, df = moderate(self.variance, self.df, mean=self.intensity)
        return Moderated(variance * self.leverage, df)

    def moved(self, offset: Array) -> "Summary":
        """Return these genes with ``offset`` taken off their shifted samples, and so off D."""
        if not offset.any():
            return self
        values = (self.values.T - np.outer(self.design.shifted, offset)).T
        mean = self.mean - offset * self.design.shifted.mean()
        difference = self.difference - offset
        return replace(self, difference=difference, mean=mean, values=values, unmoved=self)

    def refitted(self, fitted: "Summary") -> "Summary":
        """Return another fit of these genes, with what it must keep from this one.

        Identical replicates were clipped or rounded, and still say nothing about the noise.
        """
        variance = np.where(self.variance == 0, 0, fitted.variance)
        return replace(fitted, variance=variance, counts=self.counts)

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


def as_intensity(mean: Array, difference: Array) -> Array | None:
    """Return the means, unless they vary less than D does, and so only echo the effects."""
    means, differences = (quantile(x, 0.9) - quantile(x, 0.1) for x in (mean, difference))
    return mean if means > differences else None


def summarise_groups(control: Array, treated: Array) -> Summary:
    """Check and summarise two independent groups, as the public functions take them."""
    control, treated = as_groups(control, treated)
    design = two_groups(control.shape[1], treated.shape[1])
    return summarise(side_by_side(control, treated), design)


def summarise(table: Array, design: Design) -> Summary:
    """Summarise genes × samples, each gene over the values that it has (M1).

    Where those leave the effect unknown, the leverage is infinite.
    """
    step = max(BLOCK // len(design.treated), 100)
    blocks = [(slice(start, start + step), design) for start in range(0, len(table), step)]
    return _summarise_parts(table, blocks, design)


def summarise_in_bands(table: Array, design: Design, bands: Array, variances: Array) -> Summary:
    """Summarise each band of genes with its own row of the samples' ``variances``.

    The result has the design of the middle gene's band.
    """
    designs = [with_variances(design, row) for row in variances]
    parts = [(np.flatnonzero(bands == band), each) for band, each in enumerate(designs)]
    return _summarise_parts(table, parts, designs[int(np.median(bands))])


def _summarise_parts(
    table: Array, parts: Sequence[tuple[slice | Array, Design]], usual: Design
) -> Summary:
    """Each part is some rows of the table, and the design with which to fit them."""
    genes, (count, samples) = len(table), usual.basis.shape
    difference, mean, variance, df, leverage = np.empty((5, genes))
    contrasts, coverage = np.empty((count, genes)), np.eye(count)
    for part, design in parts:
        # NumPy sums long rows many times faster than short ones, so samples go in rows.
        values = np.array(table[part].T, dtype=float, order="C")
        missing, top = np.isnan(values), np.fmax.reduce(values, axis=0)
        values -= top  # so that a constant gene is exactly 0
        values[missing] = 0
        mean[part] = top + values.sum(axis=0) / (samples - missing.sum(axis=0))
        df[part], leverage[part], lost = _fill_gaps(values, missing, design)
        if missing.any():
            coverage -= design.basis @ lost @ design.basis.T / genes
        sums = np.vstack([design.weights, design.basis]) @ values
        sums[np.abs(sums) < -1e-13 * values.min(axis=0)] = 0  # no more than rounding
        difference[part] = sums[0]
        variance[part] = np.einsum("kg,kg->g", sums[1:], sums[1:]) / np.maximum(df[part], 1)
        finite_leverage = np.where(np.isinf(leverage[part]), 0, leverage[part])
        contrasts[:, part] = sums[1:] * np.sqrt(finite_leverage)
    return Summary(difference, contrasts, mean, variance, df, leverage, coverage, usual, table)


def _fill_gaps(values: Array, missing: Array, design: Design) -> tuple[Array, Array, Array]:
    """Put the model's own prediction in each gap, which is the same as leaving that sample out.

    ``values`` is samples × genes, with 0 in the gaps, and is filled in place. Return each gene's
    df and leverage, and what all the gaps take from the covariance of the samples' residuals.
    """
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
    return df, leverage, lost
