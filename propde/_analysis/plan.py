"""From a pilot, the gene list to expect of a larger experiment. This is our extension.

The chapter on planning states all that this file computes.

A gene's *signal* is its true effect in standard errors, which is about the t to expect of it: its
non-centrality parameter. Signals grow as the square root of the number of samples.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from propde import mixture
from propde._analysis.result import MixtureEstimate, Samples, change, in_list, samples_of
from propde._core.arrays import Array, one_thread
from propde._core.notes import HINT, Alert, InputError, rate
from propde._core.options import FDR, check_count, log_size

LARGEST = 100_000  # samples a group
USUAL_GROWTH = (1.5, 2.5, 5)
LENGTHS = 80  # of the list that are tried, from one gene to all

# Where genes move together, noise that follows the groups makes a pilot look better than it is. So
# the forecast leans this far toward a cautious one, in full once the uncertainty of the null's
# width is this large. It leans less as the signals grow, because effects too small for the pilot
# then make up for that noise. Both numbers were chosen on real studies.
LEAN, REAL_SCALE_SD = 0.45, 0.05

FEWEST = 50  # genes that stand for those above a fold change

NO_SAMPLES = "A results table does not record its number of samples, so it cannot be scaled up."


def plan(
    result: MixtureEstimate,
    sizes: int | Iterable[int] | None = None,
    *,
    fold_change: float | None = None,
) -> pd.DataFrame:
    """Forecast the gene list of a larger experiment that is otherwise like this one.

    The list is that of the result: the genes whose ``adjusted_p`` is below its ``fdr``.

    Parameters
    ----------
    result : MixtureEstimate
        What :func:`estimate` returned for the pilot, from its samples.
    sizes : int or sequence of int, optional
        Samples in each group, or pairs if the pilot was paired. By default, 1.5, 2.5 and 5 times
        the pilot's. With ``between`` there are four groups, and pairs are counted in each level.
        Any batches and covariates are taken to be balanced between the groups.
    fold_change : float, optional
        The size of change that matters. By default it is the result's.

    Returns
    -------
    pandas.DataFrame
        A row for each size.

        - ``n``: the size.
        - ``listed``: the number of genes to expect in the list.
        - ``low``, ``high``: its band, at the result's ``confidence``. This is the uncertainty
          about a typical experiment. Any one experiment has its own sampling variation as well.
        - ``power``: the chance that a gene which changes by more than ``fold_change`` is listed.
          It is NaN for values that are not logs.
        - ``sentence``: all that in words, for a grant application.

        ``attrs["notes"]`` warns if the pilot shows no sure change, or is far smaller than a size.

    Examples
    --------
    >>> from propde import estimate
    >>> from propde.simulation import simulate
    >>> data = simulate(share=0.3, delta=2, rng=0)
    >>> pilot = estimate(data.control, data.treated)
    >>> plan(pilot, [6, 20])["listed"].round(-3).tolist()
    [3000, 3000]
    """
    samples = samples_of(result, NO_SAMPLES)
    if fold_change is None:
        fold_change = result.fold_change
    if sizes is None:
        sizes = [math.ceil(times * pilot_size(samples)) for times in USUAL_GROWTH]
    futures = [_future(samples, n, result.fdr) for n in _checked(sizes)]
    genes = result.genes[result.genes["used"]]
    measured = np.abs(change(genes))
    found = (measured / samples.se)[in_list(genes, result.fdr)]
    large = _large_signals(result, samples.se[np.argsort(-measured)], log_size(fold_change))
    with one_thread():
        rows = [_forecast(result, samples, future, found, large) for future in futures]
    table = pd.DataFrame(rows)
    table["sentence"] = [_sentence(result, samples, row, fold_change) for row in rows]
    table.attrs["notes"] = _notes(result, samples, table["n"])
    return table


def _checked(sizes: Any) -> list[int]:
    sizes = list(sizes) if np.iterable(sizes) and not isinstance(sizes, str) else [sizes]
    for n in sizes:
        check_count(n, "A size", 2)
    if not sizes or max(sizes) > LARGEST:
        raise InputError(f"Give sizes like [6, 10, 20], of at most {LARGEST:,} samples a group.")
    return [int(n) for n in sizes]


def _large_signals(result: MixtureEstimate, se: Array, size: float) -> Array:
    """Return the signals of the changes above ``size``. ``se`` has the largest difference first.

    The prior says how large those changes are. They are commoner in noisy genes, so they take the
    errors of the genes that differ most.
    """
    count = min(max(round(result.share_above(2**size) * len(se)), FEWEST), len(se))
    prior = result.effects.sort_values("effect", key=np.abs, ascending=False)
    ranks = (np.arange(count) + 0.5) / len(se)
    effects = prior["effect"].to_numpy()[np.searchsorted(prior["share"].cumsum(), ranks)]
    return np.maximum(np.abs(effects), size) / se[:count]


@dataclass(frozen=True)
class Future:
    """The planned experiment."""

    n: int
    growth: float  # of every signal
    df: float  # of its moderated t
    genes: int
    fdr: float = FDR  # of its list


def _future(samples: Samples, n: int, fdr: float) -> Future:
    """The variance of D goes from the pilot's to σ²/n for each group. Each term costs one df.

    With weights, a group's new samples are as precise as its old ones were on average.
    """
    design = samples.genes.design
    total, terms = n * len(design.sides), len(design.treated) - len(design.basis)
    if samples.pairs:
        terms += total // 2 - samples.pairs
    precisions = [np.mean(1 / design.variances[side]) for side in design.sides]
    growth = np.sqrt(design.leverage / sum(1 / (n * precision) for precision in precisions))
    return Future(n, growth, samples.prior_df + max(total - terms, 1), len(samples.se), fdr)


def _chance(signals: Array, level: Array | float, future: Future) -> Array:
    """Return the chance that a gene with this signal in the pilot will have p below ``level``."""
    cut, grown = -special.stdtrit(future.df, level / 2), future.growth * signals
    return special.stdtr(future.df, grown - cut) + special.stdtr(future.df, -grown - cut)


def listed_share(signals: Array, shares: Array, future: Future) -> Array:
    """Return the share that is listed, if these shares of the genes have these signals.

    A list of a share x takes the p-values below fdr × x. It is the longest that fills itself.
    """
    lengths = np.geomspace(1 / future.genes, 1, LENGTHS)
    levels = future.fdr * lengths
    unchanged = np.maximum(1 - shares.sum(axis=-1, keepdims=True), 0)
    passing = shares @ _chance(signals[:, None], levels, future) + unchanged * levels
    return np.minimum(np.where(passing >= lengths, passing, 0).max(axis=-1), 1)


def _cautious_share(found: Array, future: Future) -> float:
    """Return the listed share if only the genes that the pilot has listed had changed."""
    counts, edges = np.histogram(np.log(np.clip(found, 1, 100)), 20)
    signals = np.exp((edges[:-1] + edges[1:]) / 2)
    return float(listed_share(signals, counts / future.genes, future))


def _forecast(
    result: MixtureEstimate, samples: Samples, future: Future, found: Array, large: Array
) -> dict[str, float]:
    """``found`` are the t of the pilot's list, and ``large`` the signals that power is about."""
    fitted = result.diagnostics["fit"]
    # The fit's errors leave out the noise that it could predict. Those of the usual test do not.
    unit = np.median(fitted.noise.se / samples.se)
    shares = mixture.over_fits(
        fitted, unit, partial(listed_share, future=future), result.confidence
    )

    # The lean is taken on square roots, so that short lists count too.
    middle, low, high = np.sqrt(shares)
    lean = LEAN * min(fitted.noise.scale_sd / REAL_SCALE_SD, 1) / max(future.growth, 1)
    step = lean * (np.sqrt(_cautious_share(found, future)) - middle)
    middle, high = middle + step, min(high + step, 1)
    low = min(low, middle) if result.interval[0] > 0 else 0

    level = future.fdr * max(middle**2, 1 / future.genes)
    return {
        "n": future.n,
        "listed": round(future.genes * middle**2),
        "low": round(future.genes * low**2),
        "high": round(future.genes * high**2),
        "power": _chance(large, level, future).mean() if result.logged else np.nan,
    }


def pilot_size(samples: Samples) -> int:
    """Return the pairs, or else the samples in the smallest group."""
    if samples.pairs and samples.genes.design.second is None:
        return samples.pairs
    return int(np.bincount(samples.genes.design.groups).min())


def pilot_worth(samples: Samples) -> int:
    """Return the size of equal groups that would give D the same noise as the pilot's do."""
    sizes = np.bincount(samples.genes.design.groups)
    return round(len(sizes) / np.sum(1 / sizes))


def size_word(samples: Samples) -> str:
    if not samples.pairs:
        return "samples a group"
    return "pairs" if samples.genes.design.second is None else "pairs in each level"


def power_words(power: float) -> str:
    return "over 99%" if power > 0.99 else f"about {power:.0%}"


def _described(samples: Samples) -> str:
    if samples.pairs:
        return f"{samples.pairs} pairs"
    treated = samples.genes.design.treated
    if samples.genes.design.second is not None:
        return f"{len(treated)} samples in four groups"
    return f"{np.sum(~treated)} control and {treated.sum()} treated samples"


def _notes(result: MixtureEstimate, samples: Samples, sizes: pd.Series) -> tuple[str, ...]:
    notes: list[str] = []
    reach, worth = USUAL_GROWTH[-1] * pilot_size(samples), pilot_worth(samples)
    if result.interval[0] <= 0:
        text = "The pilot shows no sure change: the interval for its share includes 0."
        advice = "A larger experiment may find nothing more, so do not count on these numbers."
        notes.append(Alert(text, advice))
    elif sizes.max() > reach:
        text = (
            f"Beyond {reach} {size_word(samples)}, the forecasts have hardly been tested, and they "
            "leave out the effects that were too small for the pilot to see."
        )
        notes.append(Alert(text, severity=HINT))
    if worth != pilot_size(samples) and worth >= sizes.min():
        notes.append(
            f"The pilot is about as precise as equal groups with {worth} {size_word(samples)}, so "
            "only a larger experiment than that can be expected to find more."
        )
    return tuple(notes)


def _sentence(
    result: MixtureEstimate, samples: Samples, row: dict[str, float], fold_change: float
) -> str:
    listed, low, high = (_rounded(row[name]) for name in ("listed", "low", "high"))
    size = f"{row['n']:,} {size_word(samples)}"
    forecast = f"shows no sure change, so {size} may find few or none"
    if result.interval[0] > 0:
        forecast = f"suggests that {size} will find about {listed}"
    text = (
        f"A pilot of {_described(samples)} {forecast} of {result.n_genes:,} genes at a false "
        f"discovery rate of {rate(result.fdr)} ({rate(result.confidence)} interval: {low} to "
        f"{high})."
    )
    if not result.logged:
        return text
    changes = "differs in response by" if result.between else "changes"
    return (
        f"{text} The chance of finding a gene that {changes} more than {fold_change:g}-fold is "
        f"{power_words(row['power'])}."
    )


def _rounded(count: float) -> str:
    """Keep two figures, as a forecast has no more."""
    return f"{float(f'{count:.2g}'):,.0f}"
