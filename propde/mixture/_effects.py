"""What a fit says about the effects: their distribution, and each gene's own."""

import numpy as np

from propde._experiment import Array, InputError
from propde.mixture._fit import Fit
from propde.mixture._likelihood import BLUR, GRID_STEP, density
from propde.mixture._search import POWERS


def effect_distribution(fitted: Fit) -> tuple[Array, Array]:
    """Return effects in the data's units, in rising order, and the share of genes at each.

    The unresolved share that the estimate counts is put at half the resolution.
    """
    _check(fitted)
    se = np.quantile(fitted.noise.se, np.arange(0.5, 51) / 51)
    sizes = len(fitted.effects) // 2
    shares = np.zeros((2, sizes))
    for power, row in zip(POWERS, fitted.weights, strict=True):
        steps = np.rint(power * np.log(se / se[25]) / np.log(GRID_STEP)).astype(int)
        moved = np.clip(np.arange(sizes) + steps[:, None], 0, sizes - 1)
        shares += row[1:].reshape(2, sizes) @ np.eye(sizes)[moved].mean(axis=0)
    effects = np.r_[fitted.effects, np.array([0.5, -0.5]) * fitted.resolution]
    order = np.argsort(effects)
    shares = np.r_[1 - fitted.proportion, shares.ravel(), fitted.unresolved / 2]
    return effects[order], shares[order]


def posterior(fitted: Fit) -> tuple[Array, Array]:
    """Return each gene's local false discovery rate, and the posterior mean of its effect."""
    _check(fitted)
    noise, limit = fitted.noise, -fitted.effects[-1]
    rows, columns = np.nonzero((fitted.weights > 1e-3 / len(noise.se)) & (fitted.effects != 0))
    weights = np.r_[fitted.weights[:, 0].sum() + 1e-12, fitted.weights[rows, columns]]
    rows, columns = np.r_[0, rows], np.r_[0, columns]
    growth = (noise.se[:, None] / np.median(noise.se)) ** np.array(POWERS)
    local_fdr, mean = np.empty((2, len(noise.se)))
    for start in range(0, len(noise.se), 500):
        part = slice(start, start + 500)
        difference, se = noise.difference[part] - fitted.shift, fitted.scale * noise.se[part]
        effects = fitted.effects[columns] * growth[part][:, rows]
        chance = weights * density(np.clip(difference, -limit, limit), se, noise.df, effects)
        chance /= chance.sum(axis=1, keepdims=True)
        pull = 1 - 1 / (1 + (BLUR * effects / se[:, None]) ** 2)  # within each effect's blur
        local_fdr[part] = chance[:, 0]
        mean[part] = np.sum(chance * (effects + pull * (difference[:, None] - effects)), axis=1)
    return local_fdr, mean


def _check(fitted: object) -> None:
    if not isinstance(fitted, Fit):
        raise InputError(
            'fitted is not a mixture.Fit. Give mixture.fit(...), or a result\'s diagnostics["fit"].'
        )
