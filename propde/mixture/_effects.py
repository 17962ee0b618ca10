"""What a fit says about the effects: their distribution, and each gene's own."""

import numpy as np
from scipy import ndimage

from propde._model.experiment import Array, InputError
from propde.mixture._fit import Fit
from propde.mixture._likelihood import (
    BLUR,
    density,
    from_cells,
    signed,
    to_cells,
)
from propde.mixture._scan import POWERS


def effect_distribution(fitted: Fit) -> tuple[Array, Array]:
    """Return effects in the data's units, in rising order, and the share of genes at each."""
    _check(fitted)
    curves = fitted._curves
    shares = np.maximum(-np.diff(curves.average(curves.edges[:-1]), append=0), 0)
    sides = np.tensordot(curves.weights, curves.shares) + 1e-300
    up, down = shares * (sides / sides.sum(axis=0))
    sizes = curves.sizes
    return np.r_[-sizes[::-1], 0, sizes], np.r_[down[::-1], 1 - fitted.proportion, up]


def posterior(fitted: Fit) -> tuple[Array, Array]:
    """Return each gene's local false discovery rate, and the posterior mean of its effect."""
    _check(fitted)
    noise = fitted.noise
    difference, se = noise.difference - fitted.shift, fitted.scale * noise.se
    # Apply Bayes' rule at the corners of the cells, and interpolate for the genes between them.
    places = np.array(to_cells(difference / se, se / np.median(se)))
    first, last = np.floor(places.min(axis=1)), np.ceil(places.max(axis=1))
    rows, columns = np.mgrid[first[0] : last[0] + 1, first[1] : last[1] + 1]
    tables = _bayes(*from_cells(rows.ravel(), columns.ravel()), fitted)
    places -= first[:, None]
    local_fdr, shrinkage = (
        ndimage.map_coordinates(table.reshape(rows.shape), places, order=1, mode="nearest")
        for table in tables
    )
    # What the contrasts predict is noise in an unchanged gene. In a changed one it is as likely to
    # be the effect itself, because real effects follow the hidden factors, so it is given back.
    effect = difference - se * shrinkage + (1 - local_fdr) * noise._removed
    # Few genes inform the fit's far tail, so a gene that surely changed moves no further than it
    # would if the effects had the heavy tails of t₃: by 4 / z standard errors.
    measured = difference + noise._removed
    size = np.abs(measured)
    limit = np.maximum(4 * noise.se**2 / np.maximum(size, noise.se), local_fdr * size)
    return local_fdr, np.clip(effect, measured - limit, measured + limit)


def _bayes(z: Array, se: Array, fitted: Fit) -> tuple[Array, Array]:
    """Return the probability of no change, and how far z is above the mean effect."""
    grid = signed(fitted._sizes)
    power, column = np.nonzero(fitted._weights[:, 1:] > 1e-3 / len(fitted.noise.se))
    weights = np.r_[1 - fitted.proportion + 1e-12, fitted._weights[power, column + 1]]
    growth = (se[:, None] ** (np.array(POWERS) - 1))[:, np.r_[0, power]]
    effects = grid[np.r_[0, column + 1]] * growth
    chance = weights * density(z, effects, fitted.noise.df)
    chance /= chance.sum(axis=1, keepdims=True)
    # Within a candidate's blur, the effect follows z.
    shrinkage = np.sum(chance * (z[:, None] - effects) / (1 + (BLUR * effects) ** 2), axis=1)
    return chance[:, 0], shrinkage


def _check(fitted: object) -> None:
    if not isinstance(fitted, Fit):
        raise InputError(
            'fitted is not a mixture.Fit. Give mixture.fit(...), or a result\'s diagnostics["fit"].'
        )
    if fitted._curves is None:
        raise InputError(
            "This Fit was made by hand, and lacks the fit's workings. Give mixture.fit(...), or "
            "change one with dataclasses.replace."
        )
