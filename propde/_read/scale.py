"""Put the values on a log scale, and say what was done."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from propde._model.counts import are_counts, log_counts
from propde._model.experiment import Array, InputError
from propde._model.note import FAULT, HINT, Alert

LARGEST_LOG = 50  # 2**50 is beyond any instrument; log2 protein intensities reach about 40
LARGE_SHARE = 0.005  # a few stray values above it do not make a table unlogged
NEGATIVE_SHARE = 0.10  # with more negative values than this, a log would discard too much


@dataclass(frozen=True, eq=False)
class Scaled:
    values: Array  # genes × samples
    counts: bool  # whether they were made from counts
    notes: list[str]


def looks_unlogged(values: Array) -> bool:
    return bool(np.sum(values > LARGEST_LOG) > LARGE_SHARE * np.sum(~np.isnan(values)))


def check_not_standardised(chosen: Array, cells: Array) -> None:
    """Refuse rows that were scaled to mean 0 and SD 1, over the chosen samples or over all."""
    everything = pd.DataFrame(cells).apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    for values in (chosen, everything):
        values = values[np.all(np.abs(values) < LARGEST_LOG, axis=1)]
        if len(values) < 10 or np.mean(np.abs(values.mean(axis=1)) < 0.02) < 0.8:
            continue
        if any(np.mean(np.abs(values.std(axis=1, ddof=d) - 1) < 0.02) > 0.8 for d in (0, 1)):
            raise InputError(
                "Each row has been turned into z-scores, so the sizes of the effects are gone. "
                "Give the values from before that step."
            )


def _looks_like_ratios(seen: Array) -> bool:
    """Ratios are positive, gather round 1, and reach further above it than below."""
    low, middle, high = np.quantile(seen, [0.02, 0.5, 0.98])
    lopsided = high - middle > 1.2 * (middle - low)
    positive = seen.min() >= 0 and low > 0
    return bool(positive and 0.7 < middle < 1.4 and lopsided and low > middle / 30)


def to_log_scale(
    values: Array, sizes: Sequence[int], log: bool | None, counts: bool | None, *, arrays: bool
) -> Scaled:
    """Put genes × samples on the scale to analyse.

    ``sizes`` are those of the groups. ``arrays`` says that the format holds no counts.
    """
    if np.isnan(values).all():
        raise InputError("The chosen samples hold no numbers. Choose others.")
    if counts and log is False:
        raise InputError("Counts are always logged. Set either counts or log to auto.")
    if are_counts(values, counts, log=log, arrays=arrays):
        values, note = log_counts(values, sizes)
        return Scaled(values, counts=True, notes=[note])
    _check_one_scale(values)
    logs, notes = _logged(values, log)
    whole = looks_unlogged(values) and np.mean(values[values > 0] % 1 == 0) > 0.9
    if (
        whole
        and counts is None
        and not arrays
        and np.nanmin(values) >= 0
        and np.any(values[values > 0] < 1000)
    ):
        text = "The values are whole numbers, but were not taken as RNA-seq counts."
        notes.append(Alert(f"{text} If they are, set counts to yes; if not, to no."))
    return Scaled(logs, counts=False, notes=notes)


def _check_one_scale(values: Array) -> None:
    middles = [np.median(x[x > 0]) for x in values[:: 1 + len(values) // 5000].T if np.any(x > 0)]
    if middles and max(middles) > 1000 * min(middles):
        raise InputError(
            f"The chosen columns are on very different scales (medians from {min(middles):.3g} to "
            f"{max(middles):.3g}), so they seem to be different measures. Choose those of one."
        )


def _logged(values: Array, log: bool | None) -> tuple[Array, list[str]]:
    seen = values[~np.isnan(values)]
    large, negative = int((seen > LARGEST_LOG).sum()), int((seen < 0).sum())
    unlogged = looks_unlogged(seen)
    span = f"The values run from {seen.min():,.6g} to {seen.max():,.6g}"
    ratios, notes = _looks_like_ratios(seen), []
    if log or (log is None and (ratios or (unlogged and negative <= NEGATIVE_SHARE * seen.size))):
        if ratios:
            text = f"{span} and gather round 1 like plain ratios, so log2 was taken."
            notes.append(text if log else Alert(f"{text} If they are logs, set log to no.", HINT))
        elif unlogged:
            notes.append(f"{span} and look unlogged, so log2 was taken.")
        else:
            text = f"{span} and look already logged, but log2 was taken as asked."
            notes.append(Alert(f"{text} Set log to no if they are logs.", FAULT))
        notes += _lost(values <= 0, "zero or negative and have no log")
        return np.log2(np.where(values > 0, values, np.nan)), notes
    if unlogged:
        reason = (
            "as asked"
            if log is False
            else f"because {negative:,} ({negative / seen.size:.0%}) are negative and have no log"
        )
        notes.append(
            Alert(
                f"{span} and look unlogged, but no log was taken, {reason}. Effects are "
                "differences in the file's units, so fold changes do not apply. Set log to yes to "
                "take log2 of the positive values."
            )
        )
        return values, notes
    notes.append(f"{span} and were taken as already logged. Fold changes assume base 2.")
    if large:
        notes.append(
            Alert(f"Values above {LARGEST_LOG}, too large for logs: {large:,}. Check them.")
        )
    if log is None and 0 < np.mean(seen == 0) < 1 and seen[seen != 0].min() > 10:
        notes += _lost(values == 0, "zero, far below all the others")
        values = np.where(values == 0, np.nan, values)
    return values, notes


def _lost(lost: Array, cause: str) -> list[str]:
    """Report values made missing. A floor in their place would make changes out of noise."""
    if not lost.any():
        return []
    return [f"{lost.sum():,} of {lost.size:,} values are {cause}, so they count as missing."]
