"""Step 5: the curve, which is the share of genes above each size, and the band round it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._core.arrays import Array, median
from propde.mixture._widths import MOST_GENES, OUTER, Prior

PLAUSIBLE = 0.05  # a shape with less weight than this is left out of the band
ERROR_STEP = 0.02  # the curve is averaged over standard errors that are rounded this finely


@dataclass(frozen=True, eq=False)
class Errors:
    """The genes' standard errors over the median one, with like values counted together."""

    relative: Array
    count: Array


def count_errors(se: Array) -> Errors:
    steps = np.rint(np.log(se / median(se)) / ERROR_STEP)
    distinct, count = np.unique(steps, return_counts=True)
    return Errors(np.exp(distinct * ERROR_STEP), count)


def share_beyond(edges: Array, bars: Array, sizes: Array, errors: Errors, exponent: float) -> Array:
    """Return (up, down) × sizes: the shares that rose, and that fell, by more than each (M12).

    A gene's effect is drawn from the bars, and multiplied by its relative error to the exponent.
    """
    factors, counts = errors.relative**exponent, errors.count
    if exponent == 0:  # then all the genes are alike
        factors, counts = np.ones(1), np.ones(1)
    cuts = sizes[:, None] / factors
    above = np.append(bars[::-1].cumsum()[::-1], 0)
    below = np.append(0, bars.cumsum())
    sides = np.array([np.interp(cuts, edges, above), np.interp(-cuts, edges, below)])
    return sides @ counts / counts.sum()


def shares_above(priors: list[Prior], errors: Errors, size: float) -> Array:
    """Return widths × shapes: each one's share of effects above ``size``, either way."""
    shares = []
    for fit in priors:
        sizes = np.array([fit.as_fitted(size)])
        sides = [share_beyond(fit.edges, bars, sizes, errors, fit.exponent) for bars in fit.bars]
        shares.append([both.sum() for both in sides])
    return np.array(shares)


def with_band(
    priors: list[Prior], shares: Array, genes: int, confidence: float
) -> tuple[float, float, float]:
    """Return the estimate and its interval (M13), from a share for each width and shape."""
    weights = np.array([prior.shape_weights for prior in priors])
    estimate = float(np.clip(weights[0] @ shares[0], 0, 1))
    # On this angle, a share among n genes has an SD of 1 / (2√n), whatever the share.
    middle = np.arcsin(np.sqrt(estimate))
    angles = np.arcsin(np.sqrt(np.clip(shares[weights >= PLAUSIBLE], 0, 1)))
    sampling = OUTER / 2 * np.sqrt(1 / genes + 1 / MOST_GENES)
    ends = np.array([min(angles.min(), middle) - sampling, max(angles.max(), middle) + sampling])
    # Those are the ends at 95%. Another level moves them in proportion to its normal quantile.
    ends = middle + (ends - middle) * special.ndtri((1 + confidence) / 2) / OUTER
    low, high = np.sin(np.clip(ends, 0, np.pi / 2)) ** 2
    return estimate, min(float(low), estimate), max(float(high), estimate)
