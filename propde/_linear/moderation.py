"""Moderated variances: each gene's own, averaged with that of genes like it."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from propde._core.arrays import Array, as_numbers, as_vector, quantile
from propde._core.notes import InputError

WILD = 1e5  # a variance this many times the median says nothing about the other genes
STRAY = 100  # if all genes had one variance, none would be this many times the median
NEGLIGIBLE = 1e-6  # as a scatter of log s², or as a share of the means' range
TREND_GENES = 30  # with fewer, no trend is fitted
KNOTS = 4  # of the trend's spline, which has as many terms


@dataclass(frozen=True, eq=False)
class Trend:
    """The regression of log s² on the genes' means."""

    fitted: Array  # for every gene
    terms: int


def moderate(
    variance: Array, df: Array | float, *, mean: Array | None = None
) -> tuple[Array, Array]:
    """Pull each gene's variance toward the typical one, as R's limma does.

    The true variances are taken to follow a scaled inverse χ² distribution, whose scale and
    degrees of freedom come from the mean and variance of log s². Unlike in limma, variances
    of 0 do not vote, and wild ones neither vote nor move.

    Parameters
    ----------
    variance : array
        Each gene's s².
    df : array or float
        Its degrees of freedom.
    mean : array, optional
        Each gene's mean expression. With it, and 30 genes or more, the typical variance is a
        smooth curve in the mean, as with limma's ``trend=TRUE``.

    Returns
    -------
    variance, df : array
        The moderated variances, and their degrees of freedom: each gene's own plus the prior's.
    """
    variance, df = as_vector(variance, "variance", 0), as_numbers(df, "df")
    if df.shape not in ((), variance.shape) or not np.all((df > 0) & (df < np.inf)):
        raise InputError("Give df as one positive number, or as one for each variance.")
    if mean is not None:
        mean = as_vector(mean, "mean")
        if mean.shape != variance.shape:
            raise InputError("mean and variance differ in length. Give each one value a gene.")
    if np.count_nonzero(variance) < 2:
        raise InputError(
            "Fewer than 2 genes vary between replicates, so the noise cannot be measured. Give "
            "all the genes, and check that no sample is a copy of another."
        )
    return _moderate(variance, np.broadcast_to(df, variance.shape), mean)


def _moderate(variance: Array, df: Array, mean: Array | None) -> tuple[Array, Array]:
    """Return the moderated variances and their degrees of freedom (M2)."""
    median = quantile(variance[variance > 0], 0.5)
    tame = variance < WILD * median
    voting = tame & (variance > 0)
    voting_df = df[voting]
    if np.ptp(df) == 0:
        voting_df = df[:1]  # one value is much quicker
    logs = np.log(np.maximum(variance[voting], median / WILD)) - _mean_log_chi2(voting_df)
    trend = _trend(logs, mean, voting)
    scatter = np.sum((logs - trend.fitted[voting]) ** 2) / (len(logs) - trend.terms)
    excess = scatter - _trigamma(voting_df / 2).mean()

    if excess < NEGLIGIBLE:  # sampling explains the scatter, so the typical variance serves all
        usual = variance < STRAY * median
        common = np.exp(trend.fitted) if trend.terms > 1 else variance[voting & usual].mean()
        return np.where(usual, common, variance), np.full(len(variance), df.sum())

    prior_df = 2 * _inverse_trigamma(excess)
    prior_variance = np.exp(trend.fitted + special.digamma(prior_df / 2) - np.log(prior_df / 2))
    moderated = (df * variance + prior_df * prior_variance) / (df + prior_df)
    return np.where(tame, moderated, variance), np.minimum(df + prior_df, df.sum())


def _mean_log_chi2(df: Array) -> Array:
    """Return how far log s² lies from log σ², on average."""
    return special.digamma(df / 2) - np.log(df / 2)


def _trigamma(x: Array | float) -> Array:
    return special.zeta(2, x)


def _inverse_trigamma(value: float) -> float:
    """The trigamma function lies between 1/x and 1/x + 1/x², which brackets the answer."""
    return optimize.brentq(lambda x: _trigamma(x) - value, 0.5 / value, 2 / value + 1)


def _trend(logs: Array, mean: Array | None, voting: Array) -> Trend:
    """Fit a natural spline to the voting genes, or a constant if their means do not allow one."""
    constant = Trend(np.full(len(voting), logs.mean()), 1)
    if mean is None or len(logs) < TREND_GENES:
        return constant
    knots = np.array([quantile(mean[voting], level) for level in np.linspace(0, 1, KNOTS)])
    if np.diff(knots).min() <= NEGLIGIBLE * np.ptp(knots):
        return constant
    basis = _natural_spline(mean, knots)
    known = basis if voting.all() else basis[:, voting]
    coefficients = np.linalg.lstsq(known @ known.T, known @ logs)[0]
    return Trend(coefficients @ basis, KNOTS)


def _natural_spline(x: Array, knots: Array) -> Array:
    """Return a curve for each knot. Their sums are the natural cubic splines, flat beyond."""
    span = knots[-1] - knots[0]
    x, starts = np.clip((x - knots[0]) / span, 0, 1), (knots[:-1, None] - knots[0]) / span
    past = np.maximum(x - starts, 0)
    cubes = past * past * past / (1 - starts)
    return np.vstack([np.ones(len(x)), x, cubes[:-1] - cubes[-1]])
