"""The prior is a histogram of the effects, with a spike at 0. Here are its bars and its shapes.

Sizes are in standard errors of the median gene. The bars lie between ``edges``, which run from the
largest fall to the largest rise.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from propde._core.numerics import Array

# Effects below this many standard errors look like a slightly wider null, so no component may lie
# wholly below it.
RESOLUTION = 1.35

BAR_STEP = 1.25  # each edge is this many times the one before

# A flat component reaches at least this many bars past the resolution. Its small effects are
# counted only because its large ones can be seen.
REACH = 4

TABLE = 601  # values of the t distribution are worked out, and joined by straight lines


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


def in_own_errors(edges: Array, relative_se: Array, exponent: float) -> Array:
    """Return genes × edges: where the edges lie for each gene, in its own standard errors."""
    return edges * relative_se[:, None] ** (exponent - 1)


def likelihood(z: Array, own_edges: Array, df: float) -> Array:
    """Return genes × bars: the t density of each z, averaged over the effects in the bar (M11)."""
    # Going edge by edge keeps each look-up near the last, which is twice as quick.
    edges = np.ascontiguousarray(own_edges.T)
    below = t_below(edges - z, df)
    density = (below[1:] - below[:-1]) / (edges[1:] - edges[:-1])
    return density.T + 1e-100  # no gene is impossible


def t_density(z: Array, df: float) -> Array:
    """This is the likelihood of no change."""
    kernel = np.exp(-(df + 1) / 2 * np.log1p(z**2 / df))
    return kernel / (np.sqrt(df) * special.beta(0.5, df / 2))


def t_below(x: Array, df: float) -> Array:
    """This is the t distribution function."""
    return np.interp(x, *_t_table(df))


@lru_cache(maxsize=1)
def _t_table(df: float) -> tuple[Array, Array]:
    """Return places, which are closest near 0, and the t distribution function at each."""
    places = np.sinh(np.linspace(-8, 8, TABLE))
    return places, special.stdtr(df, places)
