"""What the replicates reveal about the noise in D.

A contrast is a comparison between arrays of one group. It holds no treatment effect, so whatever
moves many genes together in the contrasts is noise, and is likely to be in D as well.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from propde._model.centre import Centre, centred
from propde._model.design import Design
from propde._model.experiment import Array, InputError
from propde._model.levels import ONLY_LEVEL
from propde._model.moderation import moderate
from propde._model.quantiles import median
from propde._model.summary import Summary, summarise_groups

# For data that cannot show their own doubt. This is a measurement: about the median in the
# benchmark's experiments of 3 to 5 a group.
TYPICAL_DOUBT = 0.15


@dataclass(frozen=True, eq=False, repr=False)
class Noise:
    """Each gene's difference and standard error, and how far to trust them.

    For an unchanged gene, ``(difference - shift) / (scale * se)`` has about a t distribution.

    Attributes
    ----------
    difference : array
        D, less the noise that the contrasts predict, and less any bend of the centre.
    se : array
        The moderated standard error of the part of D that they cannot predict.
    df : float
        The degrees of freedom of the t distribution.
    eigenvalues : array
        Of the contrasts' covariance over genes, with mean 1. All are 1 for independent genes.
    scale_sd : float
        How far the log of the null's true width may be from the measured one. It is 0 for
        independent genes.
    shift_sd : float
        How far the arrays' levels alone may move the null's centre, in the data's units.
    confounded : bool
        Whether the groups differ along the hidden factors by far more than chance allows.
    scale : float
        The null's width, in standard errors. It is above 1 where some of the predicted part may
        be effects, and was kept.
    shift : float
        The null's centre, in the data's units. Where it bends with intensity, this is its mean.
    stretch : float
        The factor on the fitted effects that gives back what went out of D with the noise.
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
    # What was taken out of each D as noise, and other centres that the data allow.
    _removed: Array | float = field(default=0.0, kw_only=True)
    _rivals: tuple[float, ...] = field(default=(), kw_only=True)


def measure_noise(control: Array, treated: Array) -> Noise:
    """Measure the null's centre and width on the contrasts, and the doubt about that width."""
    return from_summary(*centred(summarise_groups(control, treated)))


def from_summary(genes: Summary, centre: Centre) -> Noise:
    """Measure the noise of genes from which ``centre`` has been taken out."""
    contrasts = _level(genes)
    squares = np.einsum("kg,kg->g", contrasts, contrasts) / genes.leverage
    squares[genes.variance == 0] = 0
    variance, dfs = moderate(squares / genes.df, genes.df, mean=genes.intensity)
    variance, df = variance * genes.leverage, float(min(1 / np.mean(1 / dfs), 1000))

    # Every size below is a variance over genes, in units of the average contrast's.
    weights = 1 / (df * variance + genes.difference**2)  # no gene can dominate
    whiten = _whitener(genes.coverage)
    covariance = _covariance(genes.difference, whiten @ contrasts, weights)
    slopes = np.linalg.solve(covariance[1:, 1:], covariance[0, 1:])
    predicted = slopes @ covariance[0, 1:] + 1e-12  # the part of D that the contrasts predict
    residual = np.maximum(covariance[0, 0] - predicted, 1e-12)  # and the part that they do not
    null_predicted, null_residual = _without_effects(covariance[1:, 1:], genes.design)
    prediction, se = slopes @ whiten @ contrasts, np.sqrt(variance * null_residual)

    # Effects run along the hidden factors too, so only some of the predicted part is noise: the
    # same share as in the median gene's residual, or as much as a contrast has, whichever is more.
    width = median(np.abs(genes.difference - prediction) / se) / special.stdtrit(df, 0.75)
    noisy = float(np.clip(null_predicted / predicted, 1 / max(width, 1) ** 2, 1))
    kept = 1 - noisy
    left = kept**2 * noisy * predicted  # the noise that stays in D
    # Effects go out with the noise: all that the prediction has beyond a contrast's, less what was
    # kept of them. The fitted sizes get that back, unless the whole prediction seems to be noise.
    lost = np.sqrt(kept) * max(predicted - null_predicted - kept**3 * predicted, 0)
    eigenvalues = np.linalg.eigvalsh(covariance[1:, 1:])[::-1]
    by_chance = special.fdtri(1, len(contrasts), 0.99) * null_predicted
    return Noise(
        difference=genes.difference - noisy * prediction + centre.shift,
        se=se,
        df=df,
        eigenvalues=eigenvalues,
        scale_sd=_doubt(eigenvalues),
        shift_sd=centre.level_sd,
        confounded=bool(predicted > by_chance > 0.1),
        scale=float(np.sqrt(1 + left / null_residual)),
        shift=centre.shift,
        stretch=float(np.sqrt(1 + lost / (residual + kept**2 * predicted))),
        _removed=noisy * prediction,
        _rivals=centre.rivals,
    )


def _without_effects(covariance: Array, design: Design) -> tuple[float, float]:
    """Return the sizes of D's predicted part and its residual, if D were just another contrast.

    Regressed on the others, a contrast keeps a variance of 1 / (its precision). One group may be
    noisier than the other, so each is measured by itself, and counts as much as it does in D.
    """
    precision, sizes, parts = np.linalg.inv(covariance), [], []
    for group in (design.treated, ~design.treated):
        if (length := np.linalg.norm(basis := design.basis[:, group])) > 1e-6:
            basis = basis / length
            sizes.append(
                [np.sum(basis * (covariance @ basis)), 1 / np.sum(basis * (precision @ basis))]
            )
            parts.append(np.sum(design.weights[group] ** 2))
    total, residual = np.average(sizes, axis=0, weights=parts)
    return total - residual, residual


def _doubt(eigenvalues: Array) -> float:
    """Return the SD of the log of the null's width.

    D is one more direction, so its precision varies as that of a random contrast does. Student's t
    allows for learning that from a few contrasts.
    """
    precision, count = 1 / eigenvalues, len(eigenvalues)
    if count < 2:
        return TYPICAL_DOUBT
    student = special.stdtrit(count, 0.975) / special.ndtri(0.975)
    return float(student * precision.std() / precision.mean() / np.sqrt(2 * (count + 2)))


def _level(genes: Summary) -> Array:
    """Return the contrasts, moved so that the genes near the centre are at 0 in them as in D."""
    variance = genes.moderated[0]
    weights = (variance / (variance + 2 * genes.difference**2)) ** 2 / variance  # small far from 0
    return genes.contrasts - (genes.contrasts @ weights / weights.sum())[:, None]


def _whitener(coverage: Array) -> Array:
    """Return the matrix that undoes what missing values do to the contrasts' covariance."""
    values, vectors = np.linalg.eigh(coverage)
    return (vectors / np.sqrt(np.maximum(values, 1e-3))) @ vectors.T


def _covariance(difference: Array, contrasts: Array, weights: Array) -> Array:
    """Return the covariance over genes of D and the contrasts, less what chance puts in it."""
    count, genes = contrasts.shape
    z = np.vstack([difference, contrasts])
    z *= np.sqrt(weights)
    squares = np.einsum("kg,kg->g", z[1:], z[1:]) / count
    if not squares.any():
        raise InputError(ONLY_LEVEL)
    covariance = z @ z.T / squares.sum()
    # Ledoit and Wolf's shrinkage: a finite number of genes scatters the eigenvalues by itself.
    chance = (count - 1) * np.mean((squares / squares.mean()) ** 2) / genes
    scatter = np.linalg.eigvalsh(covariance[1:, 1:]).var()
    trust = 1 - chance / scatter if scatter > chance > 0 else 0
    return trust * covariance + (1 - trust) * np.diag(np.r_[covariance[0, 0], np.ones(count)])
