"""The groups' levels differ. Did most genes really change, or does one group just lie higher?

If most genes changed, the others are still at 0, and make a crowd there. So we fit the prior of
step 4 twice, once from 0 and once from the peak, and see whether that crowd is needed (M5).
"""

import numpy as np

from propde._core.arrays import Array, median
from propde.mixture._bins import bin_genes
from propde.mixture._noise import Null, repair
from propde.mixture._prior import likelihoods, make_edges, make_shapes
from propde.mixture._weights import Mixture, fit_weights

# A small gap fits badly from 0, as the prior has no effects that small. The centre starts to move
# when the peak gains this much log-likelihood, for each gene and squared standard error between.
GAIN = 0.015

# A large gap fits well from 0, but leaves next to no gene there. The centre starts to move when the
# crowd at 0 is under this share of the genes.
CROWD = 0.06


def part_by_fit(from_peak: Null, peak: float) -> float:
    """Return J: 1 if the unchanged genes are at the peak, 0 if at 0, and between if unsure."""
    # The null is taken on the wide side, or wide noise would pass for a crowd beside the peak.
    width = np.exp(from_peak.uncertainty)
    noise = repair(from_peak, width)
    se = width * noise.scale * noise.se
    outward = np.sign(peak) * noise.difference  # so the peak is above 0, whichever group is higher
    at_peak = _fit_apart(outward, se, noise.df)
    at_zero = _fit_apart(outward + abs(peak), se, noise.df)

    gain_a_gene = (at_peak.log_likelihood - at_zero.log_likelihood) / len(se)
    gain = gain_a_gene / (peak / median(se)) ** 2
    # Genes that fell from the peak land on 0 by accident, but then others land beyond it too.
    _, beyond_zero = np.split(at_zero.weights[1:], 2)
    crowd = at_zero.weights[0] - beyond_zero.sum()

    # The move is complete when either has passed its limit by half, so the centre does not jump.
    past_limit = max(gain / GAIN - 1, 1 - crowd / CROWD)
    return float(np.clip(2 * past_limit, 0, 1))


def _fit_apart(difference: Array, se: Array, df: float) -> Mixture:
    """Fit the shape that has no small effects. Its components are the spike, rises and falls."""
    bins = bin_genes(difference / se, se / median(se))
    edges = make_edges(uncertainty=0, largest=bins.largest)
    apart, _ = make_shapes(edges)
    (table,) = likelihoods(bins, edges, [apart], exponent=0, df=df)
    return fit_weights(table, bins.count, None)
