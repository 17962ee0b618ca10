"""What the replicates reveal about the noise in D.

A contrast is a comparison between arrays of one group. It holds no treatment effect, so whatever
moves many genes together in the contrasts is noise, and is likely to be in D as well.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats

from propde._experiment import Array, InputError, as_groups
from propde._summary import summarise
from propde.baselines import moderate

# The t distribution is exact only for normal errors, and any excess in its tails would be counted
# as change. So it is given slightly fewer degrees of freedom.
TAIL_MARGIN = 0.9


@dataclass(frozen=True, eq=False, repr=False)
class Noise:
    """Each gene's difference and standard error, and how far to trust them.

    Attributes
    ----------
    difference : array
        D, less the part that the contrasts predict.
    se : array
        Its moderated standard error.
    df : float
        The degrees of freedom of the t distribution of ``difference / se``.
    eigenvalues : array
        Of the contrasts' covariance over genes, with mean 1. All are 1 for independent genes.
    scale_sd : float
        How far the log of the null's true scale may be from 0.
    shift_sd : float
        How far the null's centre may be from 0, in the data's units.
    confounded : bool
        Whether the groups differ along a hidden factor by more than chance allows. That part
        stays in ``difference``.
    """

    difference: Array
    se: Array
    df: float
    eigenvalues: Array
    scale_sd: float
    shift_sd: float
    confounded: bool


def measure_noise(control: Array, treated: Array) -> Noise:
    """Measure the noise in the contrasts, and remove from D as much as they predict."""
    control, treated, levels, shift_sd = _level(*as_groups(control, treated))
    genes = summarise(control, treated)
    contrasts, coverage = _contrasts(control, treated)
    variance, _ = moderate(genes.variance, genes.df)
    for _ in range(3):  # the genes' variances and the arrays' covariance each need the other
        eigenvalues, axes, trust = _covariance(contrasts / np.sqrt(variance), coverage)
        factors = axes.T @ contrasts
        variance, df = moderate((1 / eigenvalues) @ factors**2 / genes.df, genes.df)

    slopes = trust * _robust_slopes(genes.difference, factors, variance * genes.leverage)
    count, leverage = len(eigenvalues), 1 / control.shape[1] + 1 / treated.shape[1]
    chance = _by_chance(slopes * np.sqrt(count / leverage), count)
    predicted = (chance * slopes) @ (factors + (axes.T @ levels)[:, None])

    # A direction that is predicted from the others keeps a variance of 1 / (its precision). D is
    # one more direction, so its precision varies as that of a random contrast does.
    precision = 1 / eigenvalues
    spread = precision.std() / precision.mean()
    return Noise(
        difference=genes.difference - predicted,
        se=np.sqrt(variance * genes.leverage / precision.mean()),
        df=TAIL_MARGIN * float(min(1 / np.mean(1 / df), 1000)),
        eigenvalues=eigenvalues[::-1],
        scale_sd=float(spread * np.sqrt(2 / (count + 2))),
        shift_sd=shift_sd * leverage**0.5,
        confounded=bool(chance.min() < 0.5),
    )


def _by_chance(t: Array, df: int) -> Array:
    """Return the probability that each factor differs between the groups only by chance.

    A factor's slope is its own difference between the groups, which by chance follows a t
    distribution. One factor in twenty is taken to be moved by the treatment, perhaps a long way.
    That is real change, and must stay in D.
    """
    chance, treatment = 0.95 * stats.t.pdf(t, df), 0.05 * stats.cauchy.pdf(t, scale=5)
    return chance / (chance + treatment)


def _basis(control: Array, treated: Array) -> Array:
    return linalg.block_diag(linalg.helmert(control.shape[1]), linalg.helmert(treated.shape[1]))


def _residuals(control: Array, treated: Array) -> Array:
    """Samples × genes: each value less its group's mean, and 0 where it is missing."""
    groups = (np.ascontiguousarray(group.T) for group in (control, treated))
    residuals = np.vstack([group - np.nanmean(group, axis=0) for group in groups])
    residuals[np.isnan(residuals)] = 0
    return residuals


def _level(control: Array, treated: Array) -> tuple[Array, Array, Array, float]:
    """Bring each group's arrays to the group's own level, and say how much they differed."""
    genes = summarise(control, treated)
    genes.check_noise()
    weights = 1 / moderate(genes.variance, genes.df)[0]
    totals = weights @ ~np.isnan(np.hstack([control, treated]))
    if not totals.all():
        raise InputError("A sample has no values among the usable genes. Leave it out.")
    levels = _residuals(control, treated) @ weights / totals
    contrasts = _basis(control, treated) @ levels
    sd = np.sqrt(max(np.mean(contrasts**2) - np.mean(1 / totals), 0))  # beyond sampling error
    n1 = control.shape[1]
    return control - levels[:n1], treated - levels[n1:], contrasts, float(sd)


def _contrasts(control: Array, treated: Array) -> tuple[Array, Array]:
    """Return contrasts × genes, and the covariance that missing values alone would give them."""
    blocks = []
    for group in (control, treated):
        present = ~np.isnan(group)
        share = present / present.sum(axis=1, keepdims=True)
        blocks.append(np.diag(present.mean(axis=0)) - share.T @ present / len(group))
    basis = _basis(control, treated)
    return basis @ _residuals(control, treated), basis @ linalg.block_diag(*blocks) @ basis.T


def _covariance(z: Array, coverage: Array) -> tuple[Array, Array, float]:
    """Return the eigenvalues and axes of the covariance, and the share of it that is not chance."""
    count, genes = z.shape
    values, vectors = np.linalg.eigh(coverage)
    z = (vectors / np.sqrt(np.maximum(values, 1e-3))) @ vectors.T @ z
    z /= np.sqrt(np.mean(z**2))
    eigenvalues, axes = np.linalg.eigh(z @ z.T / genes)
    # Ledoit and Wolf's shrinkage: a finite number of genes scatters the eigenvalues by itself.
    chance = np.mean(np.sum(z**2, axis=0) ** 2) * (count - 1) / count**2 / genes
    trust = float(1 - chance / max(eigenvalues.var(), chance))
    return np.maximum(1 + trust * (eigenvalues - 1), 0.02), axes, trust


def _robust_slopes(difference: Array, factors: Array, variance: Array) -> Array:
    """Regress D on the factors over genes, with little weight on genes that seem changed."""
    design = np.vstack([factors, np.full(len(difference), np.sqrt(np.median(variance)))])
    residual = difference - np.median(difference)
    for _ in range(4):
        weighted = design / (4 * variance + residual**2)
        slopes = np.linalg.lstsq(weighted @ design.T, weighted @ difference, rcond=1e-10)[0]
        residual = difference - slopes @ design
    return slopes[:-1]
