"""What the fits say about the distribution of the effects."""

from collections.abc import Callable

import numpy as np

from propde._core.arrays import Array, median
from propde.mixture._curve import Errors, share_beyond, with_band
from propde.mixture._fit import Fit, workings_of
from propde.mixture._prior import BAR_STEP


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
            edges = prior.true_edges * unit / median(each.noise.se)
            tables = [_tabulate(edges, x, each.errors, prior.exponent - 1) for x in prior.bars]
            shares.append(share(tables[0][0], np.array([x.sum(axis=0) for _, x in tables])))
        answers.append(with_band(each.priors, np.array(shares), len(each.noise.se), confidence))
    estimates, lows, highs = zip(*answers, strict=True)
    return estimates[0], min(lows), max(highs)
