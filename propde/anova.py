"""Our extension of Cabrera and Yu's method to several groups.

The paper leaves one-way ANOVA for later work, and gives no details. We keep its update and its
cut-off, and put a distance between all the groups' means in the place of ``|D|``. The default of
seven updates is our calibration to its tables for two groups. The paper itself says about 100.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from propde import paper
from propde._core.arrays import Array, Seed, as_generator, as_groups
from propde._core.notes import InputError
from propde._linear.design import linear_model
from propde._linear.summary import Summary, summarise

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
    parts = np.column_stack([noise * cosine, noise * np.sqrt(1 - cosine**2)])

    null, observed = rng.choice(noise, len(sigma)), _distance(genes, members)
    first, second = rng.spawn(2)
    null_history = paper.iterate(null, paper.simulator(parts, _with_effects, first), updates)
    history = paper.iterate(observed, paper.simulator(parts, _with_effects, second), updates)
    return paper.Fit(errors, sigma, null_history, history)


def _with_effects(parts: Array, effects: Array) -> Array:
    """Return the distances of pseudo-genes whose noise has a part along the effect, and across."""
    along, across = parts[..., 0], parts[..., 1]
    return np.sqrt((effects + along) ** 2 + across**2)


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
