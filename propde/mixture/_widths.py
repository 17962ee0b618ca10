"""Step 4: fit the prior three times, with the null's width as measured, narrower and wider."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._core.arrays import Array, median
from propde.mixture._bins import Bins, bin_genes, misfit
from propde.mixture._noise import Noise, Null, repair
from propde.mixture._prior import likelihoods, make_edges, make_shapes
from propde.mixture._weights import Mixture, fit_weights

# No model is exact, so any number of genes tells less than this many perfect ones would.
MOST_GENES = 800

OUTER = 1.96  # standard errors of the null's width, from the middle fit to each of the others

# Noise is seldom larger than this many standard errors of a null on the wide side, so it cannot
# have stretched an effect beyond them.
STRETCHED = 1.96

# An effect is its size in the prior, times (the gene's standard error / the median one) to one of
# these exponents: 0 if noisy genes change no more than quiet ones, 1 if they do so in proportion.
EXPONENTS = (0, 0.5, 1)


@dataclass(frozen=True, eq=False)
class Prior:
    """The fit at one width of the null."""

    edges: Array  # of the bars, in the data's units, for a gene of median noise
    exponent: float
    bars: Array  # shapes × bars: the share of the genes in each
    shape_weights: Array
    misfit: float
    z: Array  # of each gene, at this width
    median_se: float  # the unit of z for a gene of median noise
    width: float  # w
    noise_limit: float  # the most of an effect that noise may have stretched, in the data's units

    @property
    def averaged(self) -> Array:
        """The bars, averaged over the two shapes."""
        return self.shape_weights @ self.bars

    def as_fitted(self, size: float) -> float:
        """Return the size that a true effect of ``size`` has in this fit (M12).

        The fit divided every D by the width, as if noise had stretched all of it.
        """
        stretched = min(size, self.noise_limit)
        return stretched + (size - stretched) / self.width

    @property
    def true_edges(self) -> Array:
        """The true sizes of the edges. This undoes :meth:`as_fitted`."""
        stretched = np.clip(self.edges, -self.noise_limit, self.noise_limit)
        return stretched + (self.edges - stretched) * self.width


def fit_three(null: Null) -> tuple[Noise, list[Prior]]:
    """Return the noise at the measured width, and the three fits, of which that one is first."""
    worth = 1 / (2 * null.uncertainty**2 + 1 / MOST_GENES)  # N of (M8)
    tempering = worth / len(null.se)
    widths = np.exp(np.array([0, -OUTER, OUTER]) / np.sqrt(2 * worth))
    noises = [repair(null, width) for width in widths]
    median_se = median(null.se)
    zs = [_z(noise, width) for noise, width in zip(noises, widths, strict=True)]
    binned = [bin_genes(z, null.se / median_se) for z in zs]
    largest = max(bins.largest for bins in binned)
    # The narrow fit also dares a finer resolution, and the wide one keeps to a coarser.
    edges = np.outer(widths, make_edges(null.uncertainty, largest / widths.min()))
    shapes = make_shapes(edges[0])

    exponent, apart = _choose_exponent(binned[0], edges[0], shapes[0], null.df)
    (flat,) = likelihoods(binned[0], edges[0], shapes[1:], exponent, null.df)
    fits = [apart, fit_weights(flat, binned[0].count, None)]
    priors = []
    for i, bins in enumerate(binned):
        if i > 0:  # each fit starts from the one before, which saves time
            tables = likelihoods(bins, edges[i], shapes, exponent, null.df)
            fits = [
                fit_weights(x, bins.count, y.weights) for x, y in zip(tables, fits, strict=True)
            ]
        bars = np.array([shape @ fit.weights[1:] for shape, fit in zip(shapes, fits, strict=True)])
        weights = special.softmax([tempering * fit.log_likelihood for fit in fits])  # (M12)
        unit = noises[i].scale * median_se
        poor = misfit(bins, fits[weights.argmax()].density)
        limit = STRETCHED * np.exp(null.uncertainty) * unit
        priors.append(
            Prior(edges[i] * unit, exponent, bars, weights, poor, zs[i], unit, widths[i], limit)
        )
    return noises[0], priors


def _z(noise: Noise, width: float) -> Array:
    return (noise.difference - noise.shift) / (width * noise.scale * noise.se)


def _choose_exponent(bins: Bins, edges: Array, apart: Array, df: float) -> tuple[float, Mixture]:
    """Return the exponent that fits best, and that fit."""
    fits, start = {}, None
    for exponent in EXPONENTS:
        (table,) = likelihoods(bins, edges, [apart], exponent, df)
        fits[exponent] = fit_weights(table, bins.count, start)
        start = fits[exponent].weights
    best = max(fits, key=lambda exponent: fits[exponent].log_likelihood)
    return best, fits[best]
