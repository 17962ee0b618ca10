"""Moderated variances: each gene's own, averaged with that of genes like it."""

import numpy as np
from scipy import optimize, special

from propde._model.checks import as_vector
from propde._model.experiment import Array, InputError, as_numbers
from propde._model.quantiles import quantile

WILD = 1e5  # a variance this many times the median says nothing about the other genes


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
    if mean is not None and (mean := as_vector(mean, "mean")).shape != variance.shape:
        raise InputError("mean and variance differ in length. Give each one value a gene.")
    df = np.broadcast_to(df, variance.shape)
    if np.count_nonzero(variance) < 2:
        raise InputError(
            "Fewer than 2 genes vary between replicates, so the noise cannot be measured. Give "
            "all the genes, and check that no sample is a copy of another."
        )
    median = quantile(variance[variance > 0], 0.5)
    voting = (variance > 0) & (variance < WILD * median)
    halves = df[voting] / 2 if np.ptp(df) else df[:1] / 2  # one value is much quicker
    logs = np.log(np.maximum(variance[voting], median / WILD))
    logs -= special.digamma(halves) - np.log(halves)
    centre, terms = _trend(logs, mean, voting)
    scatter = np.sum((logs - centre[voting]) ** 2) / (len(logs) - terms)
    excess = scatter - special.zeta(2, halves).mean()
    if excess < 1e-6:  # no more scatter than sampling explains: the typical variance serves all
        usual = variance < 100 * median  # and sampling never scatters it this far
        common = np.exp(centre) if terms > 1 else variance[voting & usual].mean()
        return np.where(usual, common, variance), np.full(len(variance), df.sum())
    # Invert the trigamma function, which lies between 1/x and 1/x + 1/x².
    half = optimize.brentq(lambda x: special.zeta(2, x) - excess, 0.5 / excess, 2 / excess + 1)
    typical = np.exp(centre + special.digamma(half) - np.log(half))
    total = df + 2 * half
    moderated = (df * variance + 2 * half * typical) / total
    return np.where(variance < WILD * median, moderated, variance), np.minimum(total, df.sum())


def _trend(logs: Array, mean: Array | None, voting: Array) -> tuple[Array, int]:
    """Fit a natural spline to the voting genes. Return it for all, and its number of terms."""
    if mean is not None and len(logs) >= 30:
        knots = np.array([quantile(mean[voting], level) for level in np.linspace(0, 1, 4)])
        if np.diff(knots).min() > 1e-6 * np.ptp(knots):
            basis = _natural_spline(mean, knots)
            known = basis if voting.all() else basis[:, voting]
            return np.linalg.lstsq(known @ known.T, known @ logs)[0] @ basis, 4
    return np.full(len(voting), logs.mean()), 1


def _natural_spline(x: Array, knots: Array) -> Array:
    """Return four curves whose sums are the natural cubic splines, flat beyond the knots."""
    x, knots = ((each - knots[0]) / np.ptp(knots) for each in (x, knots))
    x = np.clip(x, 0, 1)
    beyond = np.maximum(x - knots[:3, None], 0)
    cubes = beyond * beyond * beyond / (1 - knots[:3, None])
    return np.vstack([np.ones(len(x)), x, cubes[:2] - cubes[2]])
