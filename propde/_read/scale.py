"""Put the values on a log scale, and say what was done."""

import numpy as np

from propde._model.experiment import Array, InputError

LARGEST_LOG = 50  # 2**50 is beyond any instrument; log2 protein intensities reach about 40
LARGE_SHARE = 0.005  # a few stray values above it do not make a table unlogged
NEGATIVE_SHARE = 0.10  # with more negative values than this, a log would discard too much


def log_option(log: bool | str | None) -> bool | None:
    """Read the `log` option, which a notebook or a shell may pass as text."""
    word = str(log).strip().lower()
    if word in ("auto", "none", ""):
        return None
    if word not in ("yes", "true", "on", "1", "no", "false", "off", "0"):
        raise InputError(f"log is {log!r}. Use auto, yes or no.")
    return word in ("yes", "true", "on", "1")


def looks_unlogged(values: Array) -> bool:
    return bool(np.sum(values > LARGEST_LOG) > LARGE_SHARE * np.sum(~np.isnan(values)))


def to_log_scale(values: Array, n_control: int, log: bool | None) -> tuple[Array, list[str]]:
    """Return genes × samples (control first) on the scale to analyse, and notes."""
    seen = values[~np.isnan(values)]
    if not seen.size:
        raise InputError("The chosen samples hold no numbers. Choose others.")
    large, negative = int((seen > LARGEST_LOG).sum()), int((seen < 0).sum())
    unlogged = looks_unlogged(seen)
    span = f"The values run from {seen.min():,.6g} to {seen.max():,.6g}"
    notes = []
    if not negative and np.mean(seen == np.round(seen)) > 0.9:
        notes.append(
            "The values are whole numbers. If they are RNA-seq counts, filter and normalise them "
            "first: drop genes with low counts (edgeR's filterByExpr), correct for library size "
            "(TMM, then log2 counts per million; or DESeq2's vst), and give that table instead."
        )
    if log or (log is None and unlogged and negative <= NEGATIVE_SHARE * seen.size):
        if unlogged:
            notes.append(f"{span} and look unlogged, so log2 was taken.")
        else:
            notes.append(
                f"{span} and look already logged, but log2 was taken as asked. "
                "Set log to no if they are logs."
            )
        notes += _lost(values <= 0, values > 0, n_control, "zero or negative and have no log")
        return np.log2(np.where(values > 0, values, np.nan)), notes
    if unlogged:
        reason = (
            "as asked"
            if log is False
            else f"because {negative:,} ({negative / seen.size:.0%}) are negative and have no log"
        )
        notes.append(
            f"{span} and look unlogged, but no log was taken, {reason}. Effects are differences "
            "in the file's units, so figures given as fold changes do not apply. Set log to yes "
            "to take log2 of the positive values."
        )
        return values, notes
    notes.append(f"{span} and were taken as already logged. Fold changes assume base 2.")
    if large:
        notes.append(f"Values above {LARGEST_LOG}, too large for logs: {large:,}. Check them.")
    if log is None and 0 < np.mean(seen == 0) < 1 and seen[seen != 0].min() > 10:
        notes += _lost(values == 0, values > 0, n_control, "zero, far below all the others")
        values = np.where(values == 0, np.nan, values)
    return values, notes


def _lost(lost: Array, kept: Array, n_control: int, cause: str) -> list[str]:
    """Report values made missing. A floor in their place would make changes out of noise."""
    if not lost.any():
        return []
    note = f"{lost.sum():,} of {lost.size:,} values are {cause}, so they count as missing."
    a, b = slice(n_control), slice(n_control, None)
    switched = sum((lost[:, x].all(1) & kept[:, y].all(1)).sum() for x, y in ((a, b), (b, a)))
    if switched:
        note += (
            f" Genes that lose all of one group and none of the other: {switched:,}. These cannot "
            "be tested, though they may be switched on or off."
        )
    return [note]
