"""Tell counts of reads from intensities, and from counts that have been turned into rates."""

import numpy as np

from propde._core.arrays import Array, median
from propde._core.notes import Alert, InputError, counted
from propde._data.dataset import Dataset
from propde._linear.counts import ENOUGH
from propde._linear.design import members_of

SHORT = 500  # rows. A shorter table has too few faint genes to show their noise.
# What a read is worth, by the noise. It is 1 for ideal counts, and real ones gave up to 6. FPKM and
# TPM give less, and intensities give none or much more.
LEAST_WORTH, MOST_WORTH, SURELY_MORE = 0.4, 8, 30


def as_reads(values: Array) -> Array:
    """Take off the 1 that is often added to counts before a log. It leaves a heap at 1."""
    if np.nanmin(values) != 1:
        return values
    is_heap = np.mean(values == 1) > max(np.mean(values == 2), 0.005)
    return values - 1 if is_heap else values


def are_counts(given: Array, groups: Array) -> bool:
    """Counts move in steps of one read, and faint genes have the noise of so few reads."""
    values = as_reads(given)
    as_given = values is given  # a heap at 1 may also be a floor, so then the noise must decide
    totals = np.nansum(values, axis=0)
    if np.nanmax(values) <= 100 or np.any(values < 0) or np.allclose(totals, 1e6, rtol=0.002):
        return False
    values = values[:: 1 + len(values) // 25_000]
    positive = values[values > 0]
    # Programs that share a read among genes leave some counts fractional.
    are_whole, has_zeros = np.mean(positive % 1 == 0) >= 0.25, np.any(values == 0)
    least = max(np.round(positive.min()), 1)
    at_least, at_next, at_zero = (np.mean(np.round(values) == x) for x in (least, least + 1, 0))
    if at_least > max(0.005, 3 * at_next, 5 * at_zero):  # these were clipped at a floor
        return False
    runs_down = least <= ENOUGH and np.quantile(positive, 0.005) <= 5 * ENOUGH  # not one odd cell
    if as_given and are_whole and runs_down:
        return True
    if len(values) < SHORT or _step_from_zero(values) < 0.5:
        return False
    worth = _worth_of_a_read(values, groups)
    if MOST_WORTH < worth < SURELY_MORE and (are_whole or has_zeros):
        raise InputError(
            "The values may be counts of reads or intensities, and their noise does not show "
            "which. Set counts to yes or no."
        )
    return LEAST_WORTH <= worth <= MOST_WORTH


def _step_from_zero(values: Array) -> float:
    """Return a low one of the least values above 0, in the genes that have a 0, or else of all."""
    above = np.where(values > 0, values, np.inf).min(axis=1)
    steps = above[np.any(values == 0, axis=1) & np.isfinite(above)]
    return float(np.quantile(steps, 0.1) if len(steps) else above.min())


def _worth_of_a_read(values: Array, groups: Array) -> float:
    """Return w in: variance = w × mean + dispersion × mean², from the replicates (M18).

    The bright genes give the dispersion. What the faintest have beyond it comes from counting.
    """
    values = values[~np.isnan(values).any(axis=1)]
    logs = np.log(values[np.all(values > 0, axis=1)])
    if len(logs) < SHORT / 10:
        return 0
    values = values / np.exp(np.median(logs - logs.mean(axis=1, keepdims=True), axis=0))
    means, variances = [], []
    for group in members_of(groups + 1):  # a sample with no label is in group -1
        if (df := group.sum() - 1) > 0:
            means.append(values[:, group].mean(axis=1))
            # The median of a sample variance is too low by this factor.
            variances.append(values[:, group].var(axis=1, ddof=1) / (1 - 2 / (9 * df)) ** 3)
    if not means:
        return 0
    mean, variance = np.concatenate(means), np.concatenate(variances)
    mean, variance = mean[mean >= 1], variance[mean >= 1]
    faint, bright = mean <= np.quantile(mean, 0.1), mean >= median(mean)
    relative = variance / mean**2
    dispersion = median(relative[bright])
    if median(relative[faint]) < 1.3 * dispersion:  # within the error of the dispersion
        return 0
    return median((relative[faint] - dispersion) * mean[faint])


def doubts_of_counts(data: Dataset) -> list[str]:
    if len(data.values) >= SHORT:
        return []
    text = (
        f"The values were taken for counts, but the table has only "
        f"{counted(len(data.values), 'row')}, and they may as well be intensities."
    )
    return [Alert(text, "Set counts to yes or no to say which they are.", caveat="")]
