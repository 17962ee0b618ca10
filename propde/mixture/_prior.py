"""Step 4: fit the prior three times, with the null's width as measured, narrower and wider.

The prior is a histogram of the effects, with a spike at 0. Its bars lie between ``edges``, which
run from the largest fall to the largest rise. While it is being fitted, sizes are in standard
errors of the median gene.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._core.arrays import Array, median
from propde.mixture._null import Noise, Null, repair
from propde.mixture._numerics import (
    Bins,
    Mixture,
    bin_genes,
    fit_weights,
    misfit,
    t_below,
    t_density,
)

# No model is exact, so any number of genes tells less than this many perfect ones would.
MOST_GENES = 800

OUTER = 1.96  # standard errors of the null's width, from the middle fit to each of the others

# Noise is seldom larger than this many standard errors of a null on the wide side, so it cannot
# have stretched an effect beyond them.
STRETCHED = 1.96

# An effect is its size in the prior, times (the gene's standard error / the median one) to one of
# these exponents: 0 if noisy genes change no more than quiet ones, 1 if they do so in proportion.
EXPONENTS = (0, 0.5, 1)

# Effects below this many standard errors look like a slightly wider null, so no component may lie
# wholly below it.
RESOLUTION = 1.35

BAR_STEP = 1.25  # each edge is this many times the one before

# A flat component reaches at least this many bars past the resolution. Its small effects are
# counted only because its large ones can be seen.
REACH = 4

POSSIBLE = 1e-100  # is added to each likelihood, so that no gene is impossible
ERROR_STEP = 0.02  # the curve is averaged over standard errors that are rounded this finely


@dataclass(frozen=True, eq=False)
class Prior:
    """The fit at one width of the null."""

    width: float  # w
    noise: Noise  # as repaired at that width, with D measured from the centre
    median_se: float  # of the median gene, times the noise's scale
    errors: tuple[Array, Array]  # standard errors over the median one, and how many genes have each
    edges: Array  # of the bars, in the data's units, for a gene of median noise
    exponent: float
    bars: Array  # shapes × bars: the share of the genes in each
    shape_weights: Array
    misfit: float

    @property
    def averaged(self) -> Array:
        """The bars, averaged over the two shapes."""
        return self.shape_weights @ self.bars

    @property
    def noise_limit(self) -> float:
        """The most of an effect that noise may have stretched, in the data's units."""
        return STRETCHED * np.exp(self.noise.scale_sd) * self.median_se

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


def fit_three(null: Null) -> list[Prior]:
    """Return the fits at the measured width, a narrower one and a wider one."""
    worth = 1 / (2 * null.uncertainty**2 + 1 / MOST_GENES)  # N of (M8)
    tempering = worth / len(null.se)
    widths = np.exp(np.array([0, -OUTER, OUTER]) / np.sqrt(2 * worth))
    noises = [repair(null, width) for width in widths]
    median_se = median(null.se)
    relative_se = null.se / median_se
    binned = [bin_genes(z_of(x, w), relative_se) for x, w in zip(noises, widths, strict=True)]
    largest = max(bins.largest for bins in binned)
    # The narrow fit also dares a finer resolution, and the wide one keeps to a coarser.
    edges = np.outer(widths, _make_edges(null.uncertainty, largest / widths.min()))
    shapes = _make_shapes(edges[0])
    steps, counts = np.unique(np.rint(np.log(relative_se) / ERROR_STEP), return_counts=True)
    errors = np.exp(steps * ERROR_STEP), counts

    exponent, fits = _first_fits(binned[0], edges[0], shapes, null.df)
    priors = []
    for i, (width, noise, bins) in enumerate(zip(widths, noises, binned, strict=True)):
        if i > 0:  # each fit starts from the one before, which saves time
            table = _likelihoods(bins, edges[i], exponent, null.df)
            fits = [_fit(x, table, bins, y.weights) for x, y in zip(shapes, fits, strict=True)]
        bars = np.array([shape @ fit.weights[1:] for shape, fit in zip(shapes, fits, strict=True)])
        weights = special.softmax([tempering * fit.log_likelihood for fit in fits])  # (M12)
        se, poor = noise.scale * median_se, misfit(bins, fits[weights.argmax()].density)
        priors.append(Prior(width, noise, se, errors, edges[i] * se, exponent, bars, weights, poor))
    return priors


def z_of(noise: Noise, width: float) -> Array:
    return noise.difference / (width * noise.scale * noise.se)


def _first_fits(
    bins: Bins, edges: Array, shapes: list[Array], df: float
) -> tuple[float, list[Mixture]]:
    """Return the exponent with which the shape apart fits best, and both shapes' fits with it."""
    apart, flat = shapes
    tables, fits, start = {}, {}, None
    for exponent in EXPONENTS:
        tables[exponent] = _likelihoods(bins, edges, exponent, df)
        fits[exponent] = _fit(apart, tables[exponent], bins, start)
        start = fits[exponent].weights
    best = max(fits, key=lambda exponent: fits[exponent].log_likelihood)
    return best, [fits[best], _fit(flat, tables[best], bins, None)]


def fit_apart(difference: Array, se: Array, df: float) -> Mixture:
    """Fit just the shape that has no small effects, as step 2 does to choose between centres."""
    bins = bin_genes(difference / se, se / median(se))
    edges = _make_edges(uncertainty=0, largest=bins.largest)
    apart, _ = _make_shapes(edges)
    return _fit(apart, _likelihoods(bins, edges, exponent=0, df=df), bins, None)


def _make_edges(uncertainty: float, largest: float) -> Array:
    """Return edges at 0, and on each side from the resolution to beyond the ``largest`` effect."""
    resolution = RESOLUTION * np.exp(uncertainty)  # against a null on the wide side
    needed = np.log(max(largest / resolution, 1)) / np.log(BAR_STEP)
    sizes = resolution * BAR_STEP ** np.arange(max(int(needed), REACH) + 2)
    return np.concatenate([-sizes[::-1], [0], sizes])


def _make_shapes(edges: Array) -> list[Array]:
    """Return bars × components for the two shapes, apart and flat. A column adds up to 1."""
    sizes = edges[edges > 0]
    apart = _uniform(edges, sizes[:-1], sizes[1:])
    flat = _uniform(edges, np.zeros(len(sizes) - REACH), sizes[REACH:])
    # Each component has a mirror image, for the genes that fell.
    return [np.hstack([rises, rises[::-1]]) for rises in (apart, flat)]


def _uniform(edges: Array, starts: Array, ends: Array) -> Array:
    share_below = np.clip((edges[:, None] - starts) / (ends - starts), 0, 1)
    return np.diff(share_below, axis=0)


def in_own_errors(relative_se: Array, exponent: float) -> Array:
    """Return what one unit of the prior is for each gene, in its own standard errors."""
    return relative_se ** (exponent - 1)


def _likelihoods(bins: Bins, edges: Array, exponent: float, df: float) -> Array:
    """Return a row for the spike at 0 and one for each bar, with a column for each bin (M11).

    A bar's likelihood is the t density of z, averaged over the effects in the bar.
    """
    unit = in_own_errors(bins.relative_se, exponent)
    below = t_below(np.outer(edges, unit) - bins.z, df)
    of_bars = (below[1:] - below[:-1]) / np.outer(np.diff(edges), unit)
    return np.vstack([t_density(bins.z, df), of_bars])


def _fit(shape: Array, likelihoods: Array, bins: Bins, start: Array | None) -> Mixture:
    """Fit the weights of a shape's components: the spike, the rises, and then the falls."""
    # The fit is quicker if each component's numbers lie together.
    of_components = np.vstack([likelihoods[0], shape.T @ likelihoods[1:]]).T + POSSIBLE
    return fit_weights(of_components, bins.count, start)
