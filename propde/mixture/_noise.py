"""Step 3: measure the null on the replicates.

A contrast here is a residual contrast: a comparison between arrays of one group. (In limma, the
contrast is the comparison of interest, which is our D.) It holds no treatment effect, so whatever
moves many genes together in the contrasts is noise, and is likely to be in D as well.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._model.centre import Centre, centred
from propde._model.experiment import Array
from propde._model.moderation import moderate
from propde._model.quantiles import median
from propde._model.summary import Moderated, Summary, summarise_groups
from propde.mixture import _constants as constants
from propde.mixture import _regression as regression
from propde.mixture._regression import Split

# For a note, and not for the estimate: the predicted part is remarkable beyond this quantile of
# chance, if that is at least this share of a contrast's variance.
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
        Of the contrasts' covariance over genes, with mean 1. All are 1 for independent genes.
    scale_sd : float
        The uncertainty of the null's width, ζ (M14): a standard error, on the log scale. It is
        0 for independent genes.
    shift_sd : float
        How far the arrays' levels alone may move the null's centre (M3), in the data's units.
    confounded : bool
        Whether the groups differ along the hidden factors by far more than chance allows.
    scale : float
        The null's width, in standard errors. It is above 1 where some of the predicted part may
        be effects, and was kept.
    shift : float
        The null's centre, in the data's units. Where it bends with intensity, this is its mean.
    stretch : float
        The factor on the fitted effects that gives back what went out of D with the noise.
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
    stretch: float = 1.0
    removed: Array | float = 0.0


def measure_noise(control: Array, treated: Array) -> Noise:
    """Measure the null's centre, its width and that width's uncertainty, on the replicates."""
    genes, centre = centred(summarise_groups(control, treated))
    return from_summary(genes, centre)


def from_summary(genes: Summary, centre: Centre) -> Noise:
    """Measure the noise of genes from which ``centre`` has been taken out."""
    contrasts = _centre_contrasts(genes)
    moderated = _moderate_contrasts(contrasts, genes)
    df = _common_df(moderated.df)

    undo_gaps = _gap_correction(genes.coverage)
    weights = 1 / (df * moderated.variance + genes.difference**2)  # so that no gene can dominate
    covariance = regression.covariance(genes.difference, undo_gaps @ contrasts, weights)
    prediction = covariance.slopes @ undo_gaps @ contrasts
    observed = regression.split(covariance)
    null = regression.split_without_effects(covariance, genes.design)
    se = np.sqrt(moderated.variance * null.residual)

    residual_width = _residual_width(genes.difference - prediction, se, df)
    noise_share = _noise_share(residual_width, observed, null)
    removed = noise_share * prediction
    eigenvalues = np.linalg.eigvalsh(covariance.of_contrasts)[::-1]
    return Noise(
        difference=genes.difference - removed + centre.shift,
        se=se,
        df=df,
        eigenvalues=eigenvalues,
        scale_sd=_width_uncertainty(eigenvalues),
        shift_sd=centre.level_sd,
        confounded=_confounded(observed, null, len(contrasts)),
        scale=_scale(noise_share, observed, null),
        shift=centre.shift,
        stretch=_stretch(noise_share, observed, null),
        removed=removed,
    )


def from_results(effect: Array, se: Array, df: Array, centre: Centre) -> Noise:
    """Take another program's standard errors as they are. There are no contrasts to look at."""
    return Noise(
        difference=effect - centre.offset + centre.shift,
        se=se,
        df=_common_df(df),
        eigenvalues=np.ones(0),
        scale_sd=constants.TYPICAL_UNCERTAINTY,
        shift_sd=0.0,
        confounded=False,
        shift=centre.shift,
    )


def _centre_contrasts(genes: Summary) -> Array:
    """Return the contrasts, moved so that the genes near the centre are at 0 in them as in D."""
    variance = genes.moderated.variance
    nearness = variance / (variance + constants.FALL_OFF * genes.difference**2)
    weights = nearness**2 / variance
    means = genes.contrasts @ weights / weights.sum()
    return genes.contrasts - means[:, None]


def _moderate_contrasts(contrasts: Array, genes: Summary) -> Moderated:
    """Repeat (M2) on these contrasts."""
    squares = np.einsum("kg,kg->g", contrasts, contrasts) / genes.leverage
    squares[genes.variance == 0] = 0  # identical replicates still say nothing about the noise
    variance, df = moderate(squares / genes.df, genes.df, mean=genes.intensity)
    return Moderated(variance * genes.leverage, df)


def _common_df(df: Array) -> float:
    """Return ν, for all the genes. Missing values make theirs differ, so take the harmonic mean."""
    return 1 / max(float(np.mean(1 / df)), 1 / constants.MOST_DF)


def _gap_correction(coverage: Array) -> Array:
    """Return the matrix that undoes what any missing values do to the contrasts' covariance."""
    values, vectors = np.linalg.eigh(coverage)
    values = np.maximum(values, 1e-3)  # a contrast may be missing in nearly every gene
    return (vectors / np.sqrt(values)) @ vectors.T


def _residual_width(residual: Array, se: Array, df: float) -> float:
    """Return W of (M12): how many times as wide as noise the median gene's residual is."""
    return median(np.abs(residual) / se) / special.stdtrit(df, 0.75)


def _noise_share(residual_width: float, observed: Split, null: Split) -> float:
    """Return a of (M12): the share of the predicted part that is noise.

    Effects run along the hidden factors too. So it is the same share as in the residual, or as much
    as a contrast has, whichever is more.
    """
    if residual_width <= 1:
        return 1.0
    return float(min(1, max(1 / residual_width**2, null.predicted / observed.predicted)))


def _scale(noise_share: float, observed: Split, null: Split) -> float:
    """Return the scale (M13). The null holds the residual's noise, and that which was kept."""
    kept_noise = (1 - noise_share) ** 2 * noise_share * observed.predicted
    return float(np.sqrt(1 + kept_noise / null.residual))


def _stretch(noise_share: float, observed: Split, null: Split) -> float:
    """Return the factor that gives back the effects that went out with the noise (M13)."""
    kept = 1 - noise_share
    predicted_effects = observed.predicted - null.predicted
    kept_effects = kept**3 * observed.predicted
    lost_effects = max(predicted_effects - kept_effects, 0)
    given_back = np.sqrt(kept) * lost_effects  # nothing, if the whole prediction seems to be noise
    remaining = observed.residual + kept**2 * observed.predicted
    return float(np.sqrt(1 + given_back / remaining))


def _width_uncertainty(eigenvalues: Array) -> float:
    """Return ζ (M14), the uncertainty of the null's width: the standard error of its log.

    D is one more direction, so its precision varies as that of a random contrast does. Student's t
    allows for learning that from a few contrasts.
    """
    count = len(eigenvalues)
    if count < 2:
        return constants.TYPICAL_UNCERTAINTY
    precision = 1 / eigenvalues
    level = constants.UNCERTAINTY_LEVEL
    student = special.stdtrit(count, level) / special.ndtri(level)
    return float(student * precision.std() / precision.mean() / np.sqrt(2 * (count + 2)))


def _confounded(observed: Split, null: Split, contrasts: int) -> bool:
    by_chance = special.fdtri(1, contrasts, CONFOUNDED_LEVEL) * null.predicted
    return bool(observed.predicted > by_chance > CONFOUNDED_SIZE)
