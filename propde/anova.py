"""Our extension of Cabrera and Yu's method to several groups.

The paper names one-way ANOVA as its next step, and gives no details. We keep its update, its seven
rounds and its cut, and put a distance between all the groups' means in the place of ``|D|``.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from propde import paper
from propde._model.checks import as_generator
from propde._model.design import linear_model
from propde._model.experiment import Array, InputError, Seed, as_groups
from propde._model.summary import Summary, summarise

__all__ = ["f_test", "fit"]


def f_test(groups: Sequence[Array]) -> Array:
    """Return each gene's p-value from the one-way F-test.

    ``groups`` holds a genes × samples array for each group. Every gene needs two values in each.
    """
    genes, members = _summarise(groups)
    return special.fdtrc(len(members) - 1, genes.df, _f(genes, members))


def fit(groups: Sequence[Array], *, updates: int = paper.UPDATES, rng: Seed = None) -> paper.Fit:
    """Estimate the share of genes that differ among any of the groups.

    Parameters
    ----------
    groups : sequence of arrays
        Genes × samples, one for each group. Every gene must vary, and have two values in each.
    updates, rng
        As for :func:`propde.paper.fit`.

    Returns
    -------
    propde.paper.Fit
        Its effects are square roots of the sum of squares between the groups.

    Examples
    --------
    >>> groups = np.random.default_rng(0).normal(size=(3, 5000, 4))
    >>> groups[2, :1500] += 3
    >>> round(fit(groups, rng=0).proportion, 1)
    0.3
    """
    genes, members = _summarise(groups)
    rng = as_generator(rng)
    errors = paper.pooled_errors(genes, genes.values, _f(genes, members))
    pseudo = paper.pseudo_genes(genes, errors, rng)
    sigma = paper.shrink_sds(genes, pseudo, paper.SD_UPDATES, rng)[-1]
    noise = _distance(pseudo, members) * rng.choice(sigma, len(pseudo.values))
    # An effect moves the means in one of k - 1 directions. The noise lies at a random angle to it.
    directions = rng.standard_normal((len(members) - 1, len(noise)))
    cosine = directions[0] / np.linalg.norm(directions, axis=0)
    along, across = noise * cosine, noise * np.sqrt(1 - cosine**2)

    null = rng.choice(noise, len(sigma))
    first, second = rng.spawn(2)
    null_history = paper.iterate(null, _simulator(along, across, first), updates)
    history = paper.iterate(_distance(genes, members), _simulator(along, across, second), updates)
    return paper.Fit(errors, sigma, null_history, history)


def _simulator(along: Array, across: Array, rng: np.random.Generator) -> Callable[[Array], Array]:
    """Return a function from one effect a gene to the distances of the pseudo-genes.

    Their noise is partly along the effect, and partly across it. It is dealt anew at each call.
    """
    order = rng.permutation(len(along))
    along, across = along[order], across[order]

    def simulate(effects: Array) -> Array:
        turn = rng.integers(len(along))
        dealt_along = np.roll(along, turn).reshape(-1, len(effects))
        dealt_across = np.roll(across, turn).reshape(-1, len(effects))
        return np.sqrt((effects + dealt_along) ** 2 + dealt_across**2).ravel()

    return simulate


def _summarise(groups: Sequence[Array]) -> tuple[Summary, Array]:
    """Return the summary of a model with a mean for each group, and groups × samples marks."""
    if not hasattr(groups, "__len__") or len(groups) < 2:
        raise InputError("Give a list of at least 2 groups, each a genes × samples array.")
    first, *others = groups
    arrays = [as_groups(first, others[0])[0], *(as_groups(first, other)[1] for other in others)]
    members = np.repeat(np.eye(len(arrays), dtype=bool), [x.shape[1] for x in arrays], axis=1)
    nuisance = np.column_stack([np.ones(members.shape[1]), *members[1:-1]])
    return summarise(np.hstack(arrays), linear_model(members[-1], nuisance)), members


def _distance(genes: Summary, members: Array) -> Array:
    """The square root of the sum of squares between the groups."""
    centred = genes.values - genes.mean[:, None]
    counts = ~np.isnan(centred) @ members.T.astype(float)
    return np.sqrt(np.sum((np.nan_to_num(centred) @ members.T) ** 2 / counts, axis=1))


def _f(genes: Summary, members: Array) -> Array:
    between = _distance(genes, members) ** 2 / (len(members) - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(between > 0, between / genes.variance, 0)
