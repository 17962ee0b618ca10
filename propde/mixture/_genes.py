"""Step 6: judge each gene, by its posterior."""

from collections.abc import Callable
from functools import partial

import numpy as np

from propde._core.arrays import Array, median
from propde.mixture._bins import LARGEST, NEAR_NULL, grid_round, interpolate, place
from propde.mixture._fit import Fit, workings_of
from propde.mixture._prior import POSSIBLE, in_own_errors, t_below, t_density
from propde.mixture._widths import Prior

# Few genes inform the prior's far tail, so a gene that surely changed moves no further than it
# would if the effects had the heavy tails of t₃: by this many standard errors, over its z.
TAIL_LIMIT = 4

BLOCK = 400  # genes at a time, so that the work stays in the processor's cache

# The chance of passing a fixed size changes quickly with the standard error, so it needs a grid
# whose rows are closer than those of the bins.
FINE_ROWS = 1 / 3


def posterior(fitted: Fit) -> tuple[Array, Array]:
    """Return each gene's local false discovery rate, and the posterior mean of its effect."""
    prior, noise = workings_of(fitted).priors[0], fitted.noise
    se = fitted.scale * noise.se
    median_se = median(se)
    z = (noise.difference - fitted.shift) / se
    judge = partial(_bayes, prior=prior, median_se=median_se, df=noise.df)
    local_fdr, shrinkage = _for_every_gene(judge, z, se / median_se, row_gap=1)
    most = np.maximum(TAIL_LIMIT / np.maximum(np.abs(z), 1), local_fdr * np.abs(z))
    return local_fdr, se * (z - np.clip(shrinkage, -most, most))


def chance_above(fitted: Fit, size: float) -> Array:
    """Return each gene's chance of an effect above ``size``, averaged over the three fits."""
    workings = workings_of(fitted)
    relative_se = workings.noise.se / median(workings.noise.se)
    chances = []
    for prior in workings.priors:
        judge = partial(_beyond, prior=prior, size=size, df=workings.noise.df)
        chances += _for_every_gene(judge, prior.z, relative_se, row_gap=FINE_ROWS)
    return np.clip(np.mean(chances, axis=0), 0, 1)


def _bayes(
    z: Array, relative_se: Array, prior: Prior, median_se: float, df: float
) -> tuple[Array, Array]:
    """Return the posterior chance of no change, and how far z is above the mean effect (M14)."""
    unit = in_own_errors(relative_se, prior.exponent) / median_se
    from_z = np.outer(prior.edges, unit) - z  # edges × genes
    unchanged = _unchanged(z, prior, df)
    density = unchanged + _over_bars(t_below(from_z, df), prior, unit) + POSSIBLE

    # The integral of x T(x) is -(ν + x²) T(x) / (ν - 1), and x is z less the effect.
    if abs(df - 1) < 1e-4:  # at 1 that is 0 / 0, so step aside
        df = 1 + 1e-4
    x = np.clip(from_z, -1e100, 1e100)
    integral = (df + x**2) * t_density(x, df) / (df - 1)
    above_effect = z * unchanged + _over_bars(integral, prior, unit)
    return unchanged / density, above_effect / density


def _beyond(z: Array, relative_se: Array, prior: Prior, size: float, df: float) -> tuple[Array]:
    """Return the posterior chance that the effect is above ``size``, either way (M14)."""
    unit = in_own_errors(relative_se, prior.exponent) / prior.median_se
    below = t_below(np.outer(prior.edges, unit) - z, df)
    changed = _over_bars(below, prior, unit) + POSSIBLE

    # The same sum as for all the changes, but with each bar cut short at -cut and at +cut.
    cut = prior.as_fitted(size) / (prior.median_se * relative_se)
    lowest, highest = t_below(np.array([-cut, cut]) - z, df)
    small = _over_bars(np.minimum(np.maximum(below, lowest), highest), prior, unit)
    chance = (changed - small) / (changed + _unchanged(z, prior, df))
    # The prior ends before so large a z, beside which the noise is nothing.
    return (np.where(np.abs(z) > LARGEST, np.abs(z) > cut, chance),)


def _unchanged(z: Array, prior: Prior, df: float) -> Array:
    return max(1 - prior.averaged.sum(), 0) * t_density(z, df)


def _over_bars(integral: Array, prior: Prior, unit: Array) -> Array:
    """Average something over the changed part of the prior, given its integral at edges × genes."""
    heights = (prior.averaged + 1e-12) / np.diff(prior.edges)  # no bar is quite empty
    return heights @ (integral[1:] - integral[:-1]) / unit


def _for_every_gene(
    judge: Callable[[Array, Array], tuple[Array, ...]],
    z: Array,
    relative_se: Array,
    *,
    row_gap: float,
) -> list[Array]:
    """Most genes lie near 0, and are read off a grid. The others are worked out one by one."""
    genes = place(np.clip(z, -NEAR_NULL, NEAR_NULL), relative_se)
    grid = grid_round(genes, row_gap)
    on_grid = judge(grid.z.ravel(), grid.relative_se.ravel())
    answers = interpolate(on_grid, grid, genes, row_gap)
    far = np.flatnonzero(np.abs(z) > NEAR_NULL)
    for start in range(0, len(far), BLOCK):
        some = far[start : start + BLOCK]
        for answer, exact in zip(answers, judge(z[some], relative_se[some]), strict=True):
            answer[some] = exact
    return answers
