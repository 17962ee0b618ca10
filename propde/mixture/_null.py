"""Step 3: measure the null on the replicates, and take the noise that they predict out of D.

A contrast here is a residual contrast: a comparison between arrays of one group. (In limma, the
contrast is the comparison of interest, which is our D.) It holds no treatment effect, so whatever
moves many genes together in the contrasts is noise, and is likely to be in D as well.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._core.arrays import Array, median
from propde._core.notes import InputError
from propde._linear.design import Design
from propde._linear.summary import Summary
from propde.mixture._peak import ONLY_LEVEL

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
    """What the replicates say, before the null's width has been chosen.

    P, P₀ and R₀ are variances over the genes, in units of the average contrast's. The defaults
    are for a table with no contrasts.
    """

    difference: Array  # D, from the centre
    se: Array  # of what the prediction leaves
    df: float
    eigenvalues: Array  # of the contrasts' covariance, the largest first
    uncertainty: float  # ζ
    prediction: Array  # D̂, for each gene
    predicted: float = 0.0  # P: the variance of that prediction
    null_predicted: float = 0.0  # P₀: what P would be with no effects
    null_left: float = 1.0  # R₀: the variance of what the prediction would then leave
    excess: float = 1.0  # W: what it leaves is this many times as wide as noise, in the median gene


def from_summary(genes: Summary) -> Null:
    """Regress D on the contrasts, with the centred genes as the data points (M6)."""
    variance, df = genes.moderated.variance, _common_df(genes.moderated.df)
    weights = 1 / (df * variance + genes.difference**2)  # so that no gene can dominate
    contrasts = genes.full_contrasts
    covariance, with_difference = _covariances(contrasts, genes.difference, weights)
    slopes = np.linalg.solve(covariance, with_difference)
    prediction = slopes @ contrasts
    total, left = _without_effects(covariance, genes.design)
    se = np.sqrt(variance * left)
    eigenvalues = np.linalg.eigvalsh(covariance)[::-1]
    return Null(
        difference=genes.difference,
        se=se,
        df=df,
        eigenvalues=eigenvalues,
        uncertainty=_width_uncertainty(eigenvalues),
        prediction=prediction,
        predicted=float(slopes @ with_difference),
        null_predicted=max(total - left, 0),
        null_left=left,
        excess=median(np.abs(genes.difference - prediction) / se) / special.stdtrit(df, 0.75),
    )


def from_results(effect: Array, se: Array, df: Array) -> Null:
    """Take another program's standard errors as they are. There are no contrasts to regress on."""
    return Null(effect, se, _common_df(df), np.ones(0), TYPICAL_UNCERTAINTY, np.zeros(len(se)))


def _common_df(df: Array) -> float:
    """Return ν, for all the genes. Missing values make theirs differ, so take the harmonic mean."""
    return 1 / max(float(np.mean(1 / df)), 1 / MOST_DF)


def _covariances(contrasts: Array, difference: Array, weights: Array) -> tuple[Array, Array]:
    """Return S and u: the contrasts' covariances with each other, and with D."""
    count, genes = contrasts.shape
    weighted = contrasts * weights
    unit = np.vdot(weighted, contrasts) / count
    if unit == 0:
        raise InputError(ONLY_LEVEL)
    measured = weighted @ contrasts.T / unit
    # Add one made-up, independent gene for each contrast. That matters only if genes are few.
    covariance = (genes * measured + count * np.eye(count)) / (genes + count)
    return covariance, genes * (weighted @ difference) / unit / (genes + count)


def _without_effects(covariance: Array, design: Design) -> tuple[float, float]:
    """Return a contrast's variance, and what is left of it after regression on the others (M7).

    What is left is 1 over the diagonal of the inverse covariance. One group may be noisier than the
    other, so each is measured by itself, and counts as much as it does in D.
    """
    inverse = np.linalg.inv(covariance)
    totals, left, parts = [], [], []
    for group in design.sides:
        basis = design.basis[:, group] * np.sqrt(design.variances[group])
        length = np.linalg.norm(basis)
        if length < 1e-6:  # the design's other terms leave this group no contrast
            continue
        # For two plain groups, these sums are means of the diagonal over one group's contrasts.
        basis /= length
        totals.append(np.sum(basis * (covariance @ basis)))
        left.append(1 / np.sum(basis * (inverse @ basis)))
        parts.append(design.weights[group] ** 2 @ design.variances[group])
    return float(np.average(totals, weights=parts)), float(np.average(left, weights=parts))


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


def repair(null: Null, width: float) -> Noise:
    """Take noise out of D, supposing the null to be ``width`` times as wide as measured (M10)."""
    subtracted = _noise_share(null, width) ** CAUTION
    removed = subtracted * null.prediction
    kept_noise = (1 - subtracted) ** 2 * null.null_predicted
    return Noise(
        difference=null.difference - removed,
        se=null.se,
        df=null.df,
        eigenvalues=null.eigenvalues,
        scale_sd=null.uncertainty,
        shift_sd=0.0,
        confounded=_confounded(null),
        scale=float(np.sqrt(1 + kept_noise / null.null_left)),
        removed=removed,
    )


def _noise_share(null: Null, width: float) -> float:
    """Return a of (M9): the share of the prediction that is noise.

    Real effects follow the hidden factors too. We take them to make up as much of the prediction
    as they do of what it leaves.
    """
    noise = null.null_predicted
    if noise < 1e-12:  # one contrast, or none, cannot show how much noise a prediction holds
        return 0.0
    effects = 0.0
    if null.excess > width:
        effects = (1 - (width / null.excess) ** 2) * null.predicted
    return noise / (noise + effects)


def _confounded(null: Null) -> bool:
    count = len(null.eigenvalues)
    if count < 2:
        return False
    by_chance = special.fdtri(1, count, CONFOUNDED_LEVEL) * null.null_predicted
    factors = null.null_predicted > 2 * count / len(null.prediction)  # not just overfit
    return bool(factors and null.predicted > by_chance > CONFOUNDED_SIZE)
