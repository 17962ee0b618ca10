"""The prior is a histogram of the effects, with a spike at 0. Here are its bars and its shapes.

Sizes are in standard errors of the median gene. The bars lie between ``edges``, which run from the
largest fall to the largest rise.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from propde._core.arrays import Array
from propde.mixture._bins import Bins

# Effects below this many standard errors look like a slightly wider null, so no component may lie
# wholly below it.
RESOLUTION = 1.35

BAR_STEP = 1.25  # each edge is this many times the one before

# A flat component reaches at least this many bars past the resolution. Its small effects are
# counted only because its large ones can be seen.
REACH = 4

POSSIBLE = 1e-100  # is added to each likelihood, so that no gene is impossible

# The t distribution function is worked out at this many steps, which straight lines join. Half of
# the steps lie within the second number of 0.
TABLE, HALFWAY = 600, 4


def make_edges(uncertainty: float, largest: float) -> Array:
    """Return edges at 0, and on each side from the resolution to beyond the ``largest`` effect."""
    resolution = RESOLUTION * np.exp(uncertainty)  # against a null on the wide side
    needed = np.log(max(largest / resolution, 1)) / np.log(BAR_STEP)
    sizes = resolution * BAR_STEP ** np.arange(max(int(needed), REACH) + 2)
    return np.concatenate([-sizes[::-1], [0], sizes])


def make_shapes(edges: Array) -> list[Array]:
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


def likelihoods(
    bins: Bins, edges: Array, shapes: list[Array], exponent: float, df: float
) -> list[Array]:
    """Return bins × components for each shape (M11). The first component is the spike at 0.

    A bar's likelihood is the t density of z, averaged over the effects in the bar.
    """
    unit = in_own_errors(bins.relative_se, exponent)
    below = t_below(np.outer(edges, unit) - bins.z, df)
    of_bars = (below[1:] - below[:-1]) / np.outer(np.diff(edges), unit)
    unchanged = t_density(bins.z, df)
    # The fits are quicker if each component's numbers lie together.
    return [np.vstack([unchanged, shape.T @ of_bars]).T + POSSIBLE for shape in shapes]


def t_density(z: Array, df: float) -> Array:
    """This is the likelihood of no change."""
    kernel = np.exp(-(df + 1) / 2 * np.log1p(z**2 / df))
    return kernel / (np.sqrt(df) * special.beta(0.5, df / 2))


def t_below(x: Array, df: float) -> Array:
    """This is the t distribution function, read off a table."""
    values, steps = _t_table(df)
    place = x / (HALFWAY + np.abs(x))  # from -1 to 1
    place += 1
    place *= TABLE / 2
    before = place.astype(int)
    place -= before
    return values.take(before) + place * steps.take(before)


@lru_cache(maxsize=1)
def _t_table(df: float) -> tuple[Array, Array]:
    """Return the t distribution function at each place of the table, and its step to the next."""
    inner = np.linspace(-1, 1, TABLE + 1)[1:-1]
    values = np.concatenate([[0], special.stdtr(df, HALFWAY * inner / (1 - np.abs(inner))), [1]])
    return values, np.diff(values, append=1)
