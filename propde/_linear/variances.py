"""How noisy each gene is, judged with genes like it, and how noisy each sample is."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, optimize, special

from propde._core.arrays import Array, as_numbers, as_vector, median, quantile
from propde._core.notes import InputError
from propde._linear.design import Design

WILD = 1e5  # a variance this many times the median says nothing about the other genes
STRAY = 100  # if all genes had one variance, none would be this many times the median
NEGLIGIBLE = 1e-6  # as a scatter of log s², or as a share of the means' range
TREND_GENES = 30  # with fewer, no trend is fitted
KNOTS = 4  # of the trend's spline, which has as many terms

ROUNDS = 4  # of rescaling the genes. More would matter only for a sample that is pure noise.
FEWEST_GENES = 50  # with fewer, the samples cannot be told apart
TINY = 1e-300


def moderate(
    variance: Array, df: Array | float, *, mean: Array | None = None
) -> tuple[Array, Array]:
    """Pull each gene's variance toward the typical one, as in R's limma.

    The true variances are taken to follow a scaled inverse χ² distribution, whose scale and
    degrees of freedom come from the mean and variance of log s². From limma 3.62, genes whose
    ``df`` differ are treated so only with ``legacy=TRUE``. Unlike in limma, variances of 0 do not
    vote, and wild ones neither vote nor move.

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
    middle = quantile(variance[variance > 0], 0.5)
    tame = variance < WILD * middle
    voting = tame & (variance > 0)
    voting_df = df[voting]
    if np.ptp(df) == 0:
        voting_df = df[:1]  # one value is much quicker
    logs = np.log(np.maximum(variance[voting], middle / WILD)) - _mean_log_chi2(voting_df)
    trend, terms = _trend(logs, mean, voting)
    scatter = np.sum((logs - trend[voting]) ** 2) / (len(logs) - terms)
    excess = scatter - _trigamma(voting_df / 2).mean()

    if excess < NEGLIGIBLE:  # sampling explains the scatter, so the typical variance serves all
        usual = variance < STRAY * middle
        common = np.exp(trend) if terms > 1 else variance[voting & usual].mean()
        return np.where(usual, common, variance), np.full(len(variance), df.sum())

    # The trigamma function lies between 1/x and 1/x + 1/x², which brackets its inverse.
    prior_df = 2 * optimize.brentq(lambda x: _trigamma(x) - excess, 0.5 / excess, 2 / excess + 1)
    prior_variance = np.exp(trend + _mean_log_chi2(prior_df))
    moderated = (df * variance + prior_df * prior_variance) / (df + prior_df)
    return np.where(tame, moderated, variance), np.minimum(df + prior_df, df.sum())


def _mean_log_chi2(df: Array | float) -> Array:
    """Return how far log s² lies from log σ², on average."""
    return special.digamma(df / 2) - np.log(df / 2)


def _trigamma(x: Array | float) -> Array:
    return special.zeta(2, x)


def _trend(logs: Array, mean: Array | None, voting: Array) -> tuple[Array, int]:
    """Fit a natural spline to the voting genes, or a constant if their means do not allow one.

    Return its value for every gene, and its number of terms.
    """
    constant = np.full(len(voting), logs.mean()), 1
    if mean is None or len(logs) < TREND_GENES:
        return constant
    knots = np.array([quantile(mean[voting], level) for level in np.linspace(0, 1, KNOTS)])
    if np.diff(knots).min() <= NEGLIGIBLE * np.ptp(knots):
        return constant
    # Every natural spline is a weighted sum of these, each of which is 1 at a knot of its own.
    splines = interpolate.CubicSpline(knots, np.eye(KNOTS), bc_type="natural")
    basis = splines(np.clip(mean, knots[0], knots[-1]))
    known = basis if voting.all() else basis[voting]
    return basis @ np.linalg.lstsq(known.T @ known, logs @ known)[0], KNOTS


@dataclass(frozen=True, eq=False)
class SampleNoise:
    """Each sample's variance, over what the design expects of it. Only their ratios matter."""

    total: Array  # of its residuals
    own: Array  # of the part that no other sample shares


def measure_samples(difference: Array, contrasts: Array, design: Design) -> SampleNoise:
    """Measure each sample's total noise and its own, with the genes as the data points (M15)."""
    samples = len(design.treated)
    total, own = np.ones((2, samples))
    if len(difference) < FEWEST_GENES:
        return SampleNoise(total, own)
    # D and the contrasts hold all that the samples do. These are the samples' parts in each.
    covariance = _robust_covariance(np.vstack([contrasts, difference]))
    in_contrasts = design.basis * np.sqrt(design.variances)
    in_difference = design.weights * np.sqrt(design.variances / design.leverage)
    parts = np.vstack([in_contrasts, in_difference])

    # A sample that the model fits exactly has no residual to judge it by.
    expected = np.sum(in_contrasts**2, axis=0)
    judged = expected > 1e-9
    seen = np.sum(in_contrasts * (covariance[:-1, :-1] @ in_contrasts), axis=0)
    total[judged] = seen[judged] / expected[judged]

    # What a regression on the others leaves is 1 over the diagonal of the inverse covariance.
    precision = np.sum(parts * np.linalg.solve(covariance, parts), axis=0)
    if_even = expected + in_difference**2 / covariance[-1, -1]
    own[judged] = if_even[judged] / precision[judged]
    return SampleNoise(total, own)


def _robust_covariance(rows: Array) -> Array:
    """Return Tyler's covariance of the contrasts and D, where a contrast's variance averages 1.

    Each gene is first scaled to one size, so that noisy genes count no more than quiet ones. Size
    is measured by the covariance itself, and so that is found by iterating.
    """
    count, genes = rows.shape
    # A sample that lies higher in every gene is not noisy, so centre the rows.
    sizes = np.sqrt(np.einsum("kg,kg->g", rows, rows))
    pull = 1 / (np.maximum(sizes, median(sizes)) + TINY)
    rows = rows - (rows @ (pull / pull.sum()))[:, None]

    covariance = np.eye(count)
    for _ in range(ROUNDS):
        squares = np.einsum("kg,kg->g", np.linalg.inv(covariance) @ rows, rows)
        covariance = (rows / (squares + TINY)) @ rows.T
        covariance /= max(covariance.diagonal()[:-1].mean(), 1e-9)
        # Add one made-up, independent gene for each row, so that there is always an inverse.
        covariance = (genes * covariance + count * np.eye(count)) / (genes + count)
    return covariance
