"""Fit the mixture under each plausible null and each reading of the effects, and average."""

from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from propde._model.checks import check_confidence
from propde._model.experiment import Array
from propde._model.threads import one_thread
from propde.mixture import _constants as constants
from propde.mixture._curve import Curves
from propde.mixture._likelihood import (
    BELOW,
    bin_genes,
    effect_sizes,
    signed,
)
from propde.mixture._noise import Noise, measure_noise
from propde.mixture._scan import POWERS, scan


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The fitted mixture.

    Attributes
    ----------
    proportion : float
        The changed share: the resolved share and the unresolved.
    interval : tuple of float
        Its confidence interval.
    effects : array
        The candidate effects from the resolution up, for a gene with the median standard error.
        The first is 0.
    weights : array
        The share of genes at each effect. The three rows are for effects that grow as the
        standard error to the power 0, ½ and 1.
    unresolved : array
        The shares, up and down, that lie between 0 and the resolution. In ``weights`` they are
        at 0.
    scale : float
        The null's width, in standard errors.
    shift : float
        The null's centre, in the data's units. Where it bends with intensity, this is its mean.
    misfit : float
        The share of genes that would have to move for the data to match the best of the fits,
        beyond chance.
    noise : Noise
        What the replicates revealed.
    """

    proportion: float
    interval: tuple[float, float]
    effects: Array
    weights: Array
    unresolved: Array
    scale: float
    shift: float
    misfit: float
    noise: Noise
    # The fit's workings. They have defaults so that the fields above are enough to make a Fit.
    _curves: Curves = field(default=cast(Curves, None), kw_only=True)
    # All the candidates, in the null's median standard errors, and powers × signed(_sizes).
    _sizes: Array = field(default=cast(Array, None), kw_only=True)
    _weights: Array = field(default=cast(Array, None), kw_only=True)

    @property
    def resolution(self) -> float:
        """The smallest effect that the fit tells from none, in a gene of median noise."""
        return float(self.effects[1])


def fit(control: Array, treated: Array, *, confidence: float = 0.95) -> Fit:
    """Fit the mixture to genes × samples arrays. It draws no random numbers."""
    check_confidence(confidence)
    with one_thread():
        return from_noise(measure_noise(control, treated), confidence)


def from_noise(noise: Noise, confidence: float) -> Fit:
    genes, typical = len(noise.se), float(np.median(noise.se))
    z = (noise.difference - noise.shift) / (noise.scale * noise.se)
    bins = bin_genes(z, noise.se / typical)
    resolution = constants.RESOLUTION * np.exp(noise.scale_sd)  # against a null on the wide side
    sizes = effect_sizes(resolution, np.abs(bins.z * np.maximum(bins.se, 1)).max())

    # The likelihood takes the genes to be independent, so it has no say in the null's width. On
    # the shape near 0 it has the voice of as many genes as they are worth.
    sampling = 1 / genes + 1 / constants.MOST_GENES
    worth = 1 / (sampling + 2 * noise.scale_sd**2)
    width_sd = np.hypot(noise.scale_sd, (2 * genes) ** -0.5)
    fits = scan(bins, sizes, noise.df, width_sd=width_sd, voice=worth / genes)
    unit = noise.scale * typical
    others = [replace(noise, shift=rival, _rivals=()) for rival in noise._rivals]
    curves = Curves(
        sizes=noise.stretch * unit * fits.sizes,
        shares=fits.shares,
        chance=fits.chance,
        sampling_sd=np.sqrt(sampling) / 2,
        rivals=tuple(from_noise(other, confidence)._curves for other in others),
    )
    proportion = float(curves.average(np.zeros(1))[0])

    # One set of weights, for judging single genes, scaled to agree with that share.
    which = np.equal.outer(POWERS, fits.power)
    mixed = which @ np.einsum("rl,rlk->rk", curves.weights, fits.weights)
    mixed[:, 1:] *= proportion / max(mixed[:, 1:].sum(), 1e-300)
    mixed[:, 0] = (1 - proportion) * (which @ fits.chance)
    resolved = np.abs(signed(sizes)) >= resolution
    return Fit(
        proportion=proportion,
        interval=curves.interval(0, confidence),
        effects=unit * signed(sizes[BELOW:]),
        weights=np.column_stack([mixed @ ~resolved, mixed[:, resolved]]),
        unresolved=mixed[:, 1:].sum(axis=0).reshape(2, -1)[:, :BELOW].sum(axis=1),
        scale=noise.scale,
        shift=noise.shift,
        misfit=fits.misfit,
        noise=noise,
        _curves=curves,
        _sizes=sizes,
        _weights=mixed,
    )
