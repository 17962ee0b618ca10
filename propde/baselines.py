"""The classical tools: a test for each gene, Storey's estimate of the share, and q-values.

The tests take genes × samples arrays in which every gene has at least two values a group.
"""

from itertools import combinations, product
from math import comb, prod

import numpy as np
from scipy import interpolate, optimize, special

from propde._core.arrays import Array, Seed, as_generator, as_vector
from propde._core.notes import InputError
from propde._core.options import check_count, check_share
from propde._linear.design import effect_weights
from propde._linear.summary import Summary, summarise_groups
from propde._linear.variances import moderate

# The two functions of a Summary are for `estimate`, and are not public.
__all__ = ["moderate", "moderated_t_test", "permutation_test", "q_values", "storey", "t_test"]

DRAWS = 1999  # of relabellings, where there are too many to try all
LEVEL = 0.05  # the paper calls a gene significant below this p-value


def t_test(control: Array, treated: Array) -> Array:
    """Return each gene's two-sided p-value from the pooled-variance t-test.

    Examples
    --------
    >>> t_test(np.array([[1.0, 2, 3]]), np.array([[4.0, 5, 6]])).round(3)
    array([0.021])
    """
    return t_test_summary(summarise_groups(control, treated))


def t_test_summary(genes: Summary) -> Array:
    return 2 * special.stdtr(genes.df, -np.abs(genes.t))


def moderated_t_test(control: Array, treated: Array) -> Array:
    """Return each gene's two-sided p-value from the t-test with moderated variances."""
    genes = summarise_groups(control, treated)
    variance, df = moderate(genes.variance, genes.df)
    return 2 * special.stdtr(df, -np.abs(genes.difference) / np.sqrt(variance * genes.leverage))


def permutation_test(
    control: Array, treated: Array, *, draws: int = DRAWS, rng: Seed = None
) -> Array:
    """Return each gene's p-value from relabelling its samples, with ``|D|`` as the statistic.

    Parameters
    ----------
    control, treated : array
        Genes × samples.
    draws : int
        The test is exact when there are at most this many relabellings (up to 6 v 7).
        Otherwise it draws this many at random, and counts the observed labels as one more.
    rng : int or numpy.random.Generator, optional
        Seeds the random relabellings.
    """
    check_count(draws, "draws", 1)
    p_values, _ = permutation_test_summary(
        summarise_groups(control, treated), draws, as_generator(rng)
    )
    return p_values


def permutation_test_summary(
    genes: Summary, draws: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Relabel within pairs and batches. Return the p-values, and the least that each could be."""
    design = genes.design
    if design.second is not None:
        raise InputError(
            "The permutation test cannot compare two responses, because swapping labels would also "
            "undo the response that the two levels share. Use another method."
        )
    if design.cells is None:
        raise InputError(
            "The permutation test cannot adjust for a numeric covariate such as age, because no "
            "two samples are then alike enough to swap. Use another method, turn the covariate "
            "into a few classes, or set adjust to none."
        )
    # Samples of one kind are interchangeable, so genes with as many of each are tested together.
    kinds = 2 * design.cells + design.treated
    order = np.argsort(kinds, kind="stable")
    present = ~np.isnan(genes.values[:, order])
    sizes = present @ np.equal.outer(kinds[order], np.unique(kinds)).astype(int)
    which = np.unique(sizes, axis=0, return_inverse=True)[1].ravel()
    p_values, least = np.empty((2, len(present)))
    for rows in np.split(np.argsort(which, kind="stable"), np.bincount(which).cumsum()[:-1]):
        samples = order[present[rows[0]]]
        treated, cells = design.treated[samples], design.cells[samples]
        weights = effect_weights(treated, design.nuisance[samples])
        weights = weights[_relabellings(treated, cells, draws, rng)]
        least[rows] = np.mean(np.abs(weights @ weights[0]) > (1 - 1e-9) * weights[0] @ weights[0])
        for part in np.array_split(rows, 1 + len(rows) * len(weights) // 1_000_000):
            x = genes.values[np.ix_(part, order)] - genes.mean[part, None]
            x = x[~np.isnan(x)].reshape(len(part), -1)
            size = np.abs(x @ weights.T)  # column 0 is the observed labelling
            rounding = 1e-9 * np.abs(x).max(axis=1, keepdims=True)
            p_values[part] = np.mean(size >= size[:, :1] - rounding, axis=1)
    return p_values, least


def _relabellings(treated: Array, cells: Array, draws: int, rng: np.random.Generator) -> Array:
    """Return rows that say whose label each sample takes, within its cell. The first is as seen."""
    members = [np.flatnonzero(cells == cell) for cell in np.unique(cells)]
    controls = [int(np.sum(~treated[samples])) for samples in members]
    if prod(map(comb, map(len, members), controls)) > draws:
        drawn = np.hstack([rng.permuted(np.tile(x, (draws, 1)), axis=1) for x in members])
        return np.vstack([np.arange(len(cells)), drawn])
    choices = (
        [np.r_[chosen, np.setdiff1d(samples, chosen)] for chosen in combinations(samples, count)]
        for samples, count in zip(members, controls, strict=True)
    )
    return np.argsort([np.concatenate(parts) for parts in product(*choices)], axis=1)


def storey(p_values: Array) -> float:
    """Estimate the changed share from the height of the p-value histogram near 1.

    Unchanged genes have uniform p-values, so the share of p-values above a cut, over the length
    above it, estimates the unchanged share. As in R's qvalue, a smoothing spline with three
    degrees of freedom joins the cuts 0.05, 0.10, ..., 0.95 and is read at the last.
    """
    p_values = as_vector(p_values, "p_values", 0, 1)
    cuts = np.arange(1, 20) / 20
    unchanged = np.array([np.mean(p_values >= cut) for cut in cuts]) / (1 - cuts)
    # The spline's hat matrix is (I + λK)⁻¹, and its trace is the degrees of freedom.
    bend = interpolate.CubicSpline(cuts, np.eye(len(cuts)), bc_type="natural")(cuts, 2)
    left, right = bend[:-1], bend[1:]
    both = left + right
    roughness, modes = np.linalg.eigh(left.T @ left + right.T @ right + both.T @ both)
    penalty = optimize.brentq(lambda lam: np.sum(1 / (1 + lam * roughness)) - 3, 1e-9, 1)
    smooth = modes @ (modes.T @ unchanged / (1 + penalty * roughness))
    return float(np.clip(1 - smooth[-1], 0, 1))


def q_values(p_values: Array, *, proportion: float = 0.0) -> Array:
    """Return for each gene the smallest false discovery rate of a list that includes it.

    ``proportion`` is the changed share. With 0, these are Benjamini and Hochberg's adjusted
    p-values.
    """
    check_share(proportion, "proportion")
    p_values = as_vector(p_values, "p_values", 0, 1)
    largest_first = np.argsort(-p_values)
    listed = np.arange(len(p_values), 0, -1)  # by a list that ends with each gene
    rates = p_values[largest_first] * (len(p_values) / listed)
    adjusted = np.empty(len(p_values))
    adjusted[largest_first] = np.minimum.accumulate(rates)
    return (1 - proportion) * adjusted
