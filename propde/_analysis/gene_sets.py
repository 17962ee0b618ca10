"""Which sets of genes changed more than the other genes did. This is our extension.

The chapter on gene sets states all that this file computes.

A set is treated as one more gene. Its difference is the mean of its genes' t, and its residual
contrasts are the means of theirs, which show how far those genes move together. A residual contrast
compares samples within a group. It is not limma's contrast, which is the comparison of interest.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse, special

from propde import baselines
from propde._analysis.matching import Sets, match
from propde._analysis.result import MixtureEstimate, change, samples_of
from propde._core.arrays import Array, one_thread
from propde._core.notes import InputError, counted
from propde._core.options import check_count

LEADING = 10  # genes are named for a set, at most

# No few genes may carry a set. So none counts for more than this p-value, or than this quantile of
# the p-values if that is smaller.
LEAST_P, LEAST_QUANTILE = 5e-5, 0.05

# The mean correlations that a set's genes may have. They go past 1, to stand for sets whose genes
# are also noisier than their moderated errors say.
CORRELATIONS = np.r_[0, np.geomspace(0.001, 4, 23)]
FLAT = 2  # the prior on them starts with this many sets' worth of weight, spread evenly
ROUNDS = 30  # of EM for that prior

MOST_TILT = 50  # the ends of an interval change no gene's odds by a larger factor

NO_CONTRASTS = (
    "A results table has no contrasts (differences) between replicates, and only those show how "
    "far the genes of a set rise and fall together by chance. Without them, a test would list "
    "sets that did not change."
)


def gene_sets(
    result: MixtureEstimate, sets: Sets, *, ids: Any = None, min_size: int = 5
) -> pd.DataFrame:
    """Find the sets of genes, such as pathways, that changed more than the other genes did.

    A set's genes may move one way or both. The test is competitive, and allows for the
    correlation between them.

    Parameters
    ----------
    result : MixtureEstimate
        What :func:`estimate` returned, from samples and for all the genes.
    sets : mapping or path
        The genes of each set, by its name, or a GMT file. Letter case and the versions of Ensembl
        ids do not count. Give a whole collection, as the sets learn from each other.
    ids : str, mapping or sequence, optional
        What to match them with: the heading of a column, a mapping from the table's ids to the
        sets', or an id for each row. By default it is the column of the file that matches best.
    min_size : int
        A set is tested if it has this many genes in the table, and leaves out as many.

    Returns
    -------
    pandas.DataFrame
        A row for each set, the smallest p-value first.

        - ``set``, ``size``: its name, and how many of its genes were used.
        - ``proportion``, ``low``, ``high``: the share of those that changed, and its interval.
        - ``up``, ``down``: the shares that rose and that fell.
        - ``p_value``, ``q_value``: NaN for a set that was not tested.
        - ``leading``: its genes with the smallest p-values, up to ten that are below 0.05.
        - ``mean_change``: the mean of its genes' differences from the centre, with their signs.
        - ``mean_size``: their mean without the signs, which is large too if they move both ways.
        - ``description``: the second cell of its line in a GMT file, or else empty text.

        A set is listed if its ``q_value``, which is Benjamini and Hochberg's, is below the result's
        ``fdr``. ``attrs["notes"]`` says how many genes matched.

    Examples
    --------
    >>> from propde import estimate
    >>> noise = np.random.default_rng(0).normal(size=(2, 2000, 4))
    >>> noise[1, :30] += 3
    >>> sets = {"raised": range(30), "unchanged": range(30, 60)}
    >>> table = gene_sets(estimate(*noise), sets)
    >>> table.query("q_value < 0.1")["set"].tolist()
    ['raised']
    """
    samples = samples_of(result, NO_CONTRASTS)
    check_count(min_size, "min_size", 2)
    given, genes, members, notes = match(sets, result.genes, samples.annotation, ids)
    size = members.sum(axis=1).astype(int)
    tested = (size >= min_size) & (size <= len(genes) - min_size)
    if not tested.any():
        raise InputError(
            f"No set can be tested: each needs {min_size} genes of the table inside it, and "
            f"{min_size} outside it. {notes[0]} Give other sets, or lower --min-size."
        )
    p_value, q_value = np.full((2, len(size)), np.nan)
    with one_thread():
        contrasts = (samples.genes.contrasts / samples.se)[:, genes.index]
        df = samples.prior_df + len(contrasts)
        p_value[tested] = _test(members[tested], _signed_t(genes, df), df, contrasts)
        q_value[tested] = baselines.q_values(p_value[tested])
        shares = _shares(members, genes, result, listed=q_value < result.fdr)
    table = pd.DataFrame({"set": [each.name for each in given], "size": size, **shares})
    table["p_value"], table["q_value"] = p_value, q_value
    table["leading"] = _leading(members, genes["p_value"].to_numpy(), genes["name"].to_numpy())
    table["mean_change"] = _means(members, change(genes))
    table["mean_size"] = _means(members, np.abs(change(genes)))
    table["description"] = [each.description for each in given]
    if not tested.all():
        untested = counted(np.sum(~tested), "set")
        notes.append(f"Not tested: {untested} with under {min_size} genes inside or outside.")
    table.attrs["notes"] = tuple(notes)
    return table.sort_values("p_value", kind="stable", ignore_index=True)


def _means(members: sparse.csr_array, values: Array) -> Array:
    """Return each set's mean of its genes' values. An empty set has NaN."""
    size = members.sum(axis=1)
    return members @ values / np.where(size > 0, size, np.nan)


def _signed_t(genes: pd.DataFrame, df: float) -> Array:
    """Return the t that has each gene's p-value, with a limit on its size."""
    p_value = genes["p_value"].to_numpy()
    least = np.clip(np.quantile(p_value, LEAST_QUANTILE), 1e-30, LEAST_P)
    size = -special.stdtrit(df, np.maximum(p_value, least) / 2)
    return np.sign(change(genes)) * size


def _test(members: sparse.csr_array, t: Array, df: float, contrasts: Array) -> Array:
    """Test whether a set moved one way, and whether it moved either way. Two tries cost twice."""
    # Where the other genes rose, a set that stood still is below them, but did not change more.
    mean = _means(members, t)
    beyond = np.abs(mean - np.clip(mean, min(t.mean(), 0), max(t.mean(), 0)))
    one_way = 2 * _upper_tail(beyond, members, t, contrasts)

    # Turn over each gene that fell, and its contrasts with it. Then all point the same way.
    # That puts both long tails of t on one side, so take the normal deviate in its place.
    turned = -special.ndtri(special.stdtr(df, -np.abs(t)))
    excess = _means(members, turned) - turned.mean()
    either_way = _upper_tail(excess, members, turned, np.sign(t) * contrasts)
    return np.minimum(2 * np.minimum(one_way, either_way), 1)


def _upper_tail(excess: Array, members: sparse.csr_array, scores: Array, contrasts: Array) -> Array:
    """Return the chance that a set which is not special has so large an excess of its mean score.

    That mean varies as the mean of a random draw of genes does, and more if their noise is shared.
    How much more is uncertain, so the chance is averaged over the posterior of its correlation.
    """
    size = members.sum(axis=1)[:, None]
    of_a_mean = 1 / size - 1 / len(scores)
    contrasts = contrasts - contrasts.mean(axis=1, keepdims=True)
    noise = np.mean(contrasts**2)
    shared = noise * (size - 1) * CORRELATIONS  # sets × correlations

    of_sets = members @ contrasts.T / size
    seen, expected = np.mean(of_sets**2, axis=1, keepdims=True), (noise + shared) * of_a_mean
    log_likelihood = -len(contrasts) / 2 * (np.log(expected) + seen / expected)
    posterior = _posterior(special.softmax(log_likelihood, axis=1), members)

    sd = np.sqrt((scores.var() + shared) * of_a_mean)
    return np.sum(posterior * special.ndtr(-excess[:, None] / sd), axis=1)


def _posterior(likelihood: Array, members: sparse.csr_array) -> Array:
    """Return each set's posterior over the correlations, by empirical Bayes on all the sets.

    Sets that share genes weigh less in the prior. With few sets, the prior stays nearly flat.
    """
    weights = _means(members, 1 / np.maximum(members.sum(axis=0), 1))
    prior = np.ones(len(CORRELATIONS))
    for _ in range(ROUNDS):
        prior = prior * (weights / (likelihood @ prior) @ likelihood) + FLAT / len(CORRELATIONS)
    return likelihood * prior / (likelihood @ prior)[:, None]


def _shares(
    members: sparse.csr_array, genes: pd.DataFrame, result: MixtureEstimate, listed: Array
) -> dict[str, Array]:
    """Return each set's mean posterior probability of change, with an interval.

    The interval joins two uncertainties: of the whole study's share, and of which genes changed.
    """
    changed = np.clip(1 - genes["local_fdr"].to_numpy(), 0, 1)
    share = _means(members, changed)
    log_odds = special.logit(np.clip(changed, 1e-12, 1 - 1e-12))
    at_low, at_high = (_means(members, _tilted(log_odds, end)) for end in result.interval)
    variance = _means(members, changed * (1 - changed)) / np.maximum(members.sum(axis=1), 1)
    error = special.ndtri((1 + result.confidence) / 2) * np.sqrt(variance)
    low = share - np.hypot(np.maximum(share - at_low, 0), error)
    high = share + np.hypot(np.maximum(at_high - share, 0), error)
    # Each gene was judged by the study's share, which is too low a prior in a set that stands out.
    high[listed] = np.maximum(high[listed], _own_share(members[listed], changed))
    up = _means(members, changed * (genes["effect"].to_numpy() > 0))
    low, high, down = np.clip([low, high, share - up], 0, 1)
    return {"proportion": share, "low": low, "high": high, "up": up, "down": down}


def _tilted(log_odds: Array, share: float) -> Array:
    """Return each gene's probability of change, with all the odds scaled to average ``share``."""

    def miss(tilt: float) -> float:
        return abs(special.expit(log_odds + tilt).mean() - share)

    limit = np.log(MOST_TILT)
    return special.expit(log_odds + optimize.minimize_scalar(miss, bounds=(-limit, limit)).x)


def _own_share(members: sparse.csr_array, changed: Array) -> Array:
    """Return the changed share that is likeliest for each set, from its own genes alone."""
    shares, study = np.linspace(0, 1, 21), np.clip(changed.mean(), 1e-9, 1 - 1e-9)
    likelihood = np.outer(changed / study, shares) + np.outer(1 - changed, 1 - shares) / (1 - study)
    return shares[np.argmax(members @ np.log(likelihood + 1e-300), axis=1)]


def _leading(members: sparse.csr_array, p_value: Array, labels: Array) -> list[str]:
    best_first = np.argsort(p_value, kind="stable")[: np.sum(p_value < baselines.LEVEL)]
    ranked = members[:, best_first].sorted_indices()
    rows = np.split(labels[best_first][ranked.indices], ranked.indptr[1:-1])
    return [", ".join(row[:LEADING]) for row in rows]
