"""Step 6: what a fit says about the effects: their distribution, and each gene's own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from propde._model.experiment import Array
from propde.mixture import _constants as constants
from propde.mixture._bins import grid_round, interpolate, place
from propde.mixture._curve import average, average_fits, spread
from propde.mixture._fit import Fit, Workings, workings_of
from propde.mixture._likelihood import blurred_variance, expected_z, likelihood
from propde.mixture._prior import cell_edges

FEWEST_GENES = 1e-3  # a candidate that holds fewer is left out, which saves time


def effect_distribution(fitted: Fit) -> tuple[Array, Array]:
    """Return effects in the data's units, in rising order, and the share of genes at each."""
    curves = workings_of(fitted).curves
    at_lower_edges = average(curves, cell_edges(curves.sizes)[:-1])
    in_cells = np.maximum(-np.diff(at_lower_edges, append=0), 0)
    # Each cell is divided between up and down as it is in the average fit.
    sides = np.tensordot(curves.weights, curves.shares) + 1e-300
    up, down = in_cells * (sides / sides.sum(axis=0))
    effects = np.concatenate([-curves.sizes[::-1], [0], curves.sizes])
    return effects, np.concatenate([down[::-1], [1 - fitted.proportion], up])


def over_fits(
    fitted: Fit, unit: float, share: Callable[[Array, Array], Array], confidence: float
) -> tuple[float, float, float]:
    """Work out some share of the genes under every fit, and return its average and its interval.

    ``share`` is given sizes of effect, and the share of genes at each, along the last axis. The
    other genes are unchanged. An effect of the gene's own ``noise.se`` has a size of ``unit``.
    """
    workings = workings_of(fitted)
    averages: list[float] = []
    ends: list[float] = []
    for each in (workings, *workings.rivals):
        curves = each.in_errors
        shares = share(unit * curves.sizes, curves.shares.sum(axis=2))
        averages.append(float(average_fits(curves, shares)))
        ends.extend(spread(curves, shares, curves.genes, confidence))
    return averages[0], min(ends), max(ends)


def posterior(fitted: Fit) -> tuple[Array, Array]:
    """Return each gene's local false discovery rate, and the posterior mean of its effect."""
    prior = _list_prior(workings_of(fitted), fitted.proportion, len(fitted.noise.se))
    noise = fitted.noise
    difference, se = noise.difference - fitted.shift, fitted.scale * noise.se
    # Apply Bayes' rule on a grid, and interpolate for the genes between its places.
    genes = place(difference / se, se / np.median(se))
    grid = grid_round(genes)
    on_grid = _bayes(grid.z.ravel(), grid.relative_se.ravel(), prior, noise.df)
    local_fdr = interpolate(on_grid.local_fdr, grid, genes)
    shrinkage = interpolate(on_grid.shrinkage, grid, genes)

    # (M24). What the contrasts predict is noise in an unchanged gene. In a changed one it is as
    # likely to be the effect itself, because real effects follow the hidden factors.
    measured = difference + noise.removed
    effect = measured - local_fdr * noise.removed - se * shrinkage
    limit = _most_shrinkage(np.abs(measured), noise.se, local_fdr)
    return local_fdr, np.clip(effect, measured - limit, measured + limit)


@dataclass(frozen=True, eq=False)
class Prior:
    """The pooled prior, as a list of pairs of a candidate and a power. The first is the atom."""

    effects: Array
    powers: Array
    weights: Array


def _list_prior(workings: Workings, proportion: float, genes: int) -> Prior:
    changed = workings.prior[:, 1:]
    row, column = np.nonzero(changed > FEWEST_GENES / genes)
    atom = 1 - proportion + 1e-12  # no gene is impossible under it
    return Prior(
        effects=np.append(0, workings.candidates.effects[1:][column]),
        powers=np.append(0, np.array(constants.POWERS)[row]),
        weights=np.append(atom, changed[row, column]),
    )


@dataclass(frozen=True, eq=False)
class Posterior:
    local_fdr: Array  # the probability of no change
    shrinkage: Array  # how far z is above the mean effect: the expectation in (M24)


def _bayes(z: Array, relative_se: Array, prior: Prior, df: float) -> Posterior:
    expected = expected_z(prior.effects, relative_se, prior.powers)
    probability = prior.weights * likelihood(z, expected, df)
    probability /= probability.sum(axis=1, keepdims=True)
    # Within a candidate's blur, the effect follows z.
    above_effect = (z[:, None] - expected) / blurred_variance(expected)
    return Posterior(probability[:, 0], np.sum(probability * above_effect, axis=1))


def _most_shrinkage(size: Array, se: Array, local_fdr: Array) -> Array:
    """Return how far an effect may lie from its measured ``size``: the limit on (M24)."""
    if_changed = constants.TAIL_LIMIT * se**2 / np.maximum(size, se)
    return np.maximum(if_changed, local_fdr * size)
