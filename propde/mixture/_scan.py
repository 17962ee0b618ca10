"""Fit the weights under each reading of the effects, and each width of the null."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from propde._model.experiment import Array
from propde.mixture import _constants as constants
from propde.mixture._curve import LUCK
from propde.mixture._likelihood import BELOW, GRID_STEP, Bins, density, signed
from propde.mixture._weights import fit_weights

# A gene's effect is a candidate times (its standard error / the median one) to this power: 0 if
# noisy genes change no more than quiet ones, 1 if changes are in proportion to the noise.
POWERS = (0.0, 0.5, 1.0)


@dataclass(frozen=True, eq=False)
class Fits:
    """The fits under each reading, which is a power and a shape near 0."""

    power: Array
    chance: Array
    weights: Array  # readings × luck × signed candidates, for a gene of median noise
    sizes: Array  # of the effects over all genes, whose range is wider
    shares: Array  # readings × luck × (up, down) × those sizes
    misfit: float  # the least of any fit


def scan(bins: Bins, sizes: Array, df: float, *, width_sd: float, voice: float) -> Fits:
    """Fit and weigh the readings. In weighing the shapes, a gene counts as ``voice`` genes."""
    shapes, effects = _shapes(sizes), signed(sizes)
    starts = [np.full(shape.shape[1], 1 / shape.shape[1]) for shape in shapes]
    unseen = (effects != 0) & (np.abs(effects) < sizes[BELOW])
    steps = np.log(bins.se) / np.log(GRID_STEP)
    reach = np.arange(min(np.floor(steps.min()), 0), len(sizes) + max(np.ceil(steps.max()), 0))
    misfits = []

    def fit(power: float, luck: float) -> tuple[Array, Array, Array]:
        width = np.exp(luck * width_sd * (constants.TAILS if luck > 0 else 1))
        tails = df * constants.TAILS ** (-luck / 2)
        likelihood = density(bins.z / width, effects * bins.se[:, None] ** (power - 1), tails)
        likelihood /= width
        weights, heights = np.empty((len(shapes), len(effects))), np.empty(len(shapes))
        for s, shape in enumerate(shapes):
            starts[s], heights[s] = fit_weights(likelihood @ shape, bins.count, starts[s])
            weights[s] = shape @ starts[s]
        fitted = weights @ likelihood.T
        misfits.append(_misfit(bins, fitted[heights.argmax()]))
        weights[:, unseen] *= constants.PEAK ** (-luck / 2)
        # Share each gene out by Bayes' rule, and move it to the size that its own noise implies.
        genes = weights[:, None] * likelihood * (bins.count / bins.count.sum() / fitted)[..., None]
        moves = np.rint(power * steps - reach[0]).astype(int)
        return heights, weights, _by_size(genes[..., 1:], moves, len(reach))

    central = [fit(power, 0) for power in POWERS]
    support = special.softmax([heights.max() for heights, *_ in central])
    powers, chance, weights, shares = [], [], [], []
    for power, centre, probability in zip(POWERS, central, support, strict=True):
        if probability > 0.02:  # the others could not move the answer
            row = [fit(power, luck) if luck else centre for luck in LUCK]
            powers += [power] * len(shapes)
            chance += list(probability * special.softmax(voice * centre[0]))
            weights += list(np.stack([each[1] for each in row], axis=1))
            shares += list(np.stack([each[2] for each in row], axis=1))
    return Fits(
        power=np.array(powers),
        chance=np.divide(chance, sum(chance)),
        weights=np.array(weights),
        sizes=sizes[0] * GRID_STEP**reach,
        shares=np.array(shares),
        misfit=min(misfits),
    )


def _shapes(sizes: Array) -> list[Array]:
    """Return candidates × components, for effects that keep apart from 0 and that run on to it.

    In the first, a component is one candidate. In the second it is flat from 0 to some size.
    """
    apart = np.eye(len(sizes))[:, BELOW:]
    edges = np.r_[0, sizes * GRID_STEP**0.5]
    ends = constants.REACH * sizes[BELOW::2]
    ends = np.r_[ends[ends < edges[-2]], edges[-1]]
    flat = np.diff(np.minimum(edges[:, None] / ends, 1), axis=0)
    return [linalg.block_diag(1, side, side) for side in (apart, flat)]


def _by_size(genes: Array, moves: Array, count: int) -> Array:
    """Add up shapes × bins × signed candidates over the bins, each moved along the sizes."""
    shares = np.zeros((len(genes), 2, count))
    distinct = np.unique(moves)
    totals = (distinct[:, None] == moves) @ genes
    for move, total in zip(distinct, totals.swapaxes(0, 1), strict=True):
        sides = total.reshape(len(genes), 2, -1)
        shares[..., move : move + sides.shape[-1]] += sides
    return shares


def _misfit(bins: Bins, fitted: Array) -> float:
    """Return the share of genes in excess of the expected counts, less what chance would give."""
    near = np.abs(bins.z) < 6  # further out the grid is too coarse, and no gene is in doubt
    observed, expected = bins.count[near], (bins.per_density * fitted)[near]
    excess = np.maximum(observed - expected, 0).sum()
    chance = np.minimum(np.sqrt(expected / (2 * np.pi)) + np.exp(-expected), observed).sum()
    return float(max(excess - chance, 0) / bins.count.sum())
