"""Step 6: what a fit says about the effects: their distribution, and each gene's own."""

from collections.abc import Callable

import numpy as np

from propde._core.numerics import Array, median
from propde.mixture._bins import NEAR_NULL, grid_round, interpolate, place
from propde.mixture._curve import Errors, share_beyond, with_band
from propde.mixture._fit import Fit, workings_of
from propde.mixture._prior import BAR_STEP, in_own_errors, likelihood, t_density
from propde.mixture._widths import Prior

# Few genes inform the prior's far tail, so a gene that surely changed moves no further than it
# would if the effects had the heavy tails of t₃: by this many standard errors, over its z.
TAIL_LIMIT = 4

BLOCK = 5000  # genes at a time, which bounds the memory


def effect_distribution(fitted: Fit) -> tuple[Array, Array]:
    """Return effects in the data's units, in rising order, and the share of genes at each."""
    workings = workings_of(fitted)
    prior = workings.priors[0]
    sizes, (up, down) = _tabulate(prior.edges, prior.averaged, workings.errors, prior.exponent)
    effects = np.concatenate([-sizes[::-1], [0], sizes])
    return effects, np.concatenate([down[::-1], [1 - fitted.proportion], up])


def _tabulate(edges: Array, bars: Array, errors: Errors, exponent: float) -> tuple[Array, Array]:
    """Return sizes, half a bar apart, and (up, down) × sizes: the share of genes near each."""
    step, factors = BAR_STEP**0.5, errors.relative**exponent
    resolution = edges[edges > 0][0]
    first = np.log(factors.min() / 4) / np.log(step)
    last = np.log(factors.max() * edges[-1] / resolution) / np.log(step)
    ends = resolution * step ** np.arange(np.floor(first), last + 2)
    beyond = share_beyond(edges, bars, np.append(0, ends), errors, exponent)
    return ends / step**0.5, np.maximum(-np.diff(beyond), 0)


def rival_sides(fitted: Fit) -> dict[bool, tuple[float, float]]:
    """Return the shares up and down with each other setting of ``normalise`` that was fitted."""
    sides = {}
    for setting, rival in workings_of(fitted).rivals.items():
        down, up = np.split(rival.priors[0].averaged, 2)
        sides[setting] = float(up.sum()), float(down.sum())
    return sides


def over_fits(
    fitted: Fit, unit: float, share: Callable[[Array, Array], Array], confidence: float
) -> tuple[float, float, float]:
    """Work out some share of the genes under every fit, and return its estimate and its interval.

    ``share`` is given sizes of effect, and the share of genes at each, along the last axis. The
    other genes are unchanged. An effect of the gene's own ``noise.se`` has a size of ``unit``.
    """
    answers = []
    for each in workings_of(fitted).in_band():
        shares = []
        for prior in each.priors:
            edges = prior.edges * unit / median(each.noise.se)
            tables = [_tabulate(edges, x, each.errors, prior.exponent - 1) for x in prior.bars]
            shares.append(share(tables[0][0], np.array([x.sum(axis=0) for _, x in tables])))
        answers.append(with_band(each.priors, np.array(shares), len(each.noise.se), confidence))
    estimates, lows, highs = zip(*answers, strict=True)
    return estimates[0], min(lows), max(highs)


def posterior(fitted: Fit) -> tuple[Array, Array]:
    """Return each gene's local false discovery rate, and the posterior mean of its effect."""
    prior, noise = workings_of(fitted).priors[0], fitted.noise
    se = fitted.scale * noise.se
    median_se = median(se)
    z, relative_se = (noise.difference - fitted.shift) / se, se / median_se

    # Most genes lie near 0, and are read off a grid. The others are worked out one by one.
    genes = place(np.clip(z, -NEAR_NULL, NEAR_NULL), relative_se)
    grid = grid_round(genes)
    on_grid = _bayes(grid.z.ravel(), grid.relative_se.ravel(), prior, median_se, noise.df)
    local_fdr, shrinkage = (interpolate(values, grid, genes) for values in on_grid)
    far = np.flatnonzero(np.abs(z) > NEAR_NULL)
    for start in range(0, len(far), BLOCK):
        some = far[start : start + BLOCK]
        exact = _bayes(z[some], relative_se[some], prior, median_se, noise.df)
        local_fdr[some], shrinkage[some] = exact
    most = np.maximum(TAIL_LIMIT / np.maximum(np.abs(z), 1), local_fdr * np.abs(z))
    return local_fdr, se * (z - np.clip(shrinkage, -most, most))


def _bayes(
    z: Array, relative_se: Array, prior: Prior, median_se: float, df: float
) -> tuple[Array, Array]:
    """Return the posterior chance of no change, and how far z is above the mean effect (M14)."""
    bars = prior.averaged + 1e-12  # no gene is impossible
    edges = in_own_errors(prior.edges / median_se, relative_se, prior.exponent)
    unchanged = max(1 - bars.sum(), 0) * t_density(z, df)
    density = unchanged + likelihood(z, edges, df) @ bars

    # The integral of x T(x) is -(ν + x²) T(x) / (ν - 1), and x is z less the effect.
    if abs(df - 1) < 1e-4:  # at 1 that is 0 / 0, so step aside
        df = 1 + 1e-4
    x = np.clip(z[:, None] - edges, -1e100, 1e100)
    integral = (df + x**2) * t_density(x, df) / (df - 1)
    above_effect = z * unchanged + np.diff(integral) / np.diff(edges) @ bars
    return unchanged / density, above_effect / density
