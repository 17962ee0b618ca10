"""Step 3: measure the null on the replicates, and take the noise that they predict out of D.

A contrast here is a residual contrast: a comparison between arrays of one group. (In limma, the
contrast is the comparison of interest, which is our D.) It holds no treatment effect, so whatever
moves many genes together in the contrasts is noise, and is likely to be in D as well.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._core.arrays import Array, median
from propde._linear.summary import Summary
from propde.mixture._regression import Regression, regress

# We subtract the prediction's share of noise, raised to this power. So nearly all of it goes if it
# is nearly all noise, and next to none if it is mostly effects.
CAUTION = 2

# ζ, for data that cannot show their own. This is a measurement: about the median in the benchmark's
# experiments of 3 to 5 a group.
TYPICAL_UNCERTAINTY = 0.15

MOST_DF = 1000  # beyond this many degrees of freedom, t is as good as normal

# For a note, and not for the estimate: the prediction is remarkable beyond this quantile of chance,
# if that is at least this share of a contrast's variance.
CONFOUNDED_LEVEL, CONFOUNDED_SIZE = 0.99, 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Noise:
    """Each gene's difference and standard error, and how far to trust them.

    For an unchanged gene, ``(difference - shift) / (scale * se)`` has about a t distribution.

    Attributes
    ----------
    difference : array
        D, less the noise that the residual contrasts predict, and less any bend of the centre.
    se : array
        The moderated standard error of the part of D that they cannot predict.
    df : float
        The degrees of freedom of the t distribution.
    eigenvalues : array
        Of the contrasts' covariance over genes, with mean 1. All are near 1 for independent genes.
    scale_sd : float
        The uncertainty of the null's width, ζ (M8): a standard error, on the log scale. It is
        near 0 for many independent genes.
    shift_sd : float
        How far the arrays' levels alone may move the null's centre (M3), in the data's units.
    confounded : bool
        Whether the groups differ along the hidden factors by far more than chance allows.
    scale : float
        The null's width, in standard errors. It is above 1 where some of the predicted part may
        be effects, and was kept.
    shift : float
        The null's centre, in the data's units. Where it bends with intensity, this is its mean.
    removed : array or float
        What was taken out of each D as noise.
    """

    difference: Array
    se: Array
    df: float
    eigenvalues: Array
    scale_sd: float
    shift_sd: float
    confounded: bool
    scale: float = 1.0
    shift: float = 0.0
    removed: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class Null:
    """What the replicates say, before the null's width has been chosen."""

    difference: Array  # D, from the centre
    se: Array  # of what the regression leaves
    df: float
    regression: Regression
    excess: float  # W: what it leaves is this many times as wide as noise, in the median gene
    uncertainty: float  # ζ
    shift: float = 0.0  # the mean of the centre that was taken out
    level_sd: float = 0.0


def from_summary(genes: Summary) -> Null:
    """Measure the null of genes from which the centre has been taken out."""
    variance, df = genes.moderated.variance, _common_df(genes.moderated.df)
    weights = 1 / (df * variance + genes.difference**2)  # so that no gene can dominate
    regression = regress(genes.difference, genes.full_contrasts, weights, genes.design)
    se = np.sqrt(variance * regression.null_left)
    left = np.abs(genes.difference - regression.prediction)
    excess = median(left / se) / special.stdtrit(df, 0.75)
    uncertainty = _width_uncertainty(regression.eigenvalues)
    return Null(genes.difference, se, df, regression, excess, uncertainty)


def from_results(effect: Array, se: Array, df: Array) -> Null:
    """Take another program's standard errors as they are. There are no contrasts to regress on."""
    nothing = Regression(np.zeros(len(se)), 0.0, 0.0, 1.0, eigenvalues=np.ones(0))
    return Null(effect, se, _common_df(df), nothing, 1.0, TYPICAL_UNCERTAINTY)


def repair(null: Null, width: float) -> Noise:
    """Take noise out of D, supposing the null to be ``width`` times as wide as measured (M10)."""
    regression = null.regression
    subtracted = _noise_share(null, width) ** CAUTION
    removed = subtracted * regression.prediction
    kept_noise = (1 - subtracted) ** 2 * regression.null_predicted
    return Noise(
        difference=null.difference - removed + null.shift,
        se=null.se,
        df=null.df,
        eigenvalues=regression.eigenvalues,
        scale_sd=null.uncertainty,
        shift_sd=null.level_sd,
        confounded=_confounded(regression),
        scale=float(np.sqrt(1 + kept_noise / regression.null_left)),
        shift=null.shift,
        removed=removed,
    )


def _noise_share(null: Null, width: float) -> float:
    """Return a of (M9): the share of the prediction that is noise.

    Real effects follow the hidden factors too. We take them to make up as much of the prediction
    as they do of what it leaves.
    """
    noise = null.regression.null_predicted
    if noise < 1e-12:  # one contrast, or none, cannot show how much noise a prediction holds
        return 0.0
    effects = 0.0
    if null.excess > width:
        effects = (1 - (width / null.excess) ** 2) * null.regression.predicted
    return noise / (noise + effects)


def _width_uncertainty(eigenvalues: Array) -> float:
    """Return ζ (M8), the uncertainty of the null's width: the standard error of its log.

    The noise in D is like that of one more contrast, so its width varies as that of a random
    contrast does. Student's t allows for learning that from a few of them.
    """
    count = len(eigenvalues)
    if count < 2:
        return TYPICAL_UNCERTAINTY
    precision = 1 / eigenvalues
    student = special.stdtrit(count, 0.975) / special.ndtri(0.975)
    return float(student * precision.std() / precision.mean() / np.sqrt(2 * (count + 2)))


def _common_df(df: Array) -> float:
    """Return ν, for all the genes. Missing values make theirs differ, so take the harmonic mean."""
    return 1 / max(float(np.mean(1 / df)), 1 / MOST_DF)


def _confounded(regression: Regression) -> bool:
    count = len(regression.eigenvalues)
    if count < 2:
        return False
    by_chance = special.fdtri(1, count, CONFOUNDED_LEVEL) * regression.null_predicted
    factors = regression.null_predicted > 2 * count / len(regression.prediction)  # not just overfit
    return bool(factors and regression.predicted > by_chance > CONFOUNDED_SIZE)
