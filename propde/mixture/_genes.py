"""Step 6: judge each gene, by its posterior."""

from functools import partial

import numpy as np

from propde._core.arrays import Array
from propde.mixture._curve import Fit, workings_of
from propde.mixture._numerics import LARGEST, for_every_gene, t_below, t_density
from propde.mixture._prior import POSSIBLE, Prior, in_own_errors, z_of

# Few genes inform the prior's far tail, so a gene that surely changed moves no further than it
# would if the effects had the heavy tails of t₃: by this many standard errors, over its z.
TAIL_LIMIT = 4

# The chance of passing a fixed size changes quickly with the standard error, so it needs a grid
# whose rows are closer than those of the bins.
FINE_ROWS = 1 / 3


def posterior(fitted: Fit) -> tuple[Array, Array]:
    """Return each gene's local false discovery rate, and the posterior mean of its effect."""
    prior = workings_of(fitted).priors[0]
    z, se = z_of(prior.noise, prior.width), prior.noise.scale * prior.noise.se
    judge = partial(_bayes, prior)
    local_fdr, shrinkage = for_every_gene(judge, z, se / prior.median_se, row_gap=1)
    most = np.maximum(TAIL_LIMIT / np.maximum(np.abs(z), 1), local_fdr * np.abs(z))
    return local_fdr, se * (z - np.clip(shrinkage, -most, most))


def chance_above(fitted: Fit, size: float) -> Array:
    """Return each gene's chance of an effect above ``size``, averaged over the three fits."""
    priors = workings_of(fitted).priors
    relative_se = fitted.scale * fitted.noise.se / priors[0].median_se
    chances = []
    for prior in priors:
        z = z_of(prior.noise, prior.width)
        chances += for_every_gene(partial(_beyond, prior, size), z, relative_se, row_gap=FINE_ROWS)
    return np.clip(np.mean(chances, axis=0), 0, 1)


def _bayes(prior: Prior, z: Array, relative_se: Array) -> list[Array]:
    """Return the posterior chance of no change, and how far z is above the mean effect (M14)."""
    unit, df = in_own_errors(relative_se, prior.exponent) / prior.median_se, prior.noise.df
    from_z = np.outer(prior.edges, unit) - z  # edges × genes
    unchanged = _unchanged(z, prior)
    density = unchanged + _over_bars(t_below(from_z, df), prior, unit) + POSSIBLE

    # The integral of x T(x) is -(ν + x²) T(x) / (ν - 1), and x is z less the effect.
    if abs(df - 1) < 1e-4:  # at 1 that is 0 / 0, so step aside
        df = 1 + 1e-4
    x = np.clip(from_z, -1e100, 1e100)
    integral = (df + x**2) * t_density(x, df) / (df - 1)
    above_effect = z * unchanged + _over_bars(integral, prior, unit)
    return [unchanged / density, above_effect / density]


def _beyond(prior: Prior, size: float, z: Array, relative_se: Array) -> list[Array]:
    """Return the posterior chance that the effect is above ``size``, either way (M14)."""
    unit, df = in_own_errors(relative_se, prior.exponent) / prior.median_se, prior.noise.df
    below = t_below(np.outer(prior.edges, unit) - z, df)
    changed = _over_bars(below, prior, unit) + POSSIBLE

    # The same sum as for all the changes, but with each bar cut short at -cut and at +cut.
    cut = prior.as_fitted(size) / (prior.median_se * relative_se)
    lowest, highest = t_below(np.array([-cut, cut]) - z, df)
    small = _over_bars(np.minimum(np.maximum(below, lowest), highest), prior, unit)
    chance = (changed - small) / (changed + _unchanged(z, prior))
    # The prior ends before so large a z, beside which the noise is nothing.
    return [np.where(np.abs(z) > LARGEST, np.abs(z) > cut, chance)]


def _unchanged(z: Array, prior: Prior) -> Array:
    return max(1 - prior.averaged.sum(), 0) * t_density(z, prior.noise.df)


def _over_bars(integral: Array, prior: Prior, unit: Array) -> Array:
    """Average something over the changed part of the prior, given its integral at edges × genes."""
    heights = (prior.averaged + 1e-12) / np.diff(prior.edges)  # no bar is quite empty
    return heights @ (integral[1:] - integral[:-1]) / unit
