"""Put values that are not counts on the log2 scale, and say what was done."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from propde._core.errors import InputError
from propde._core.messages import FAULT, HINT, UNEVEN_DEPTH, Alert
from propde._core.numerics import Array, nearly_all

LARGEST_LOG = 50  # 2**50 is beyond any instrument; log2 protein intensities reach about 40
LARGE_SHARE = 0.005  # a few stray values above it do not make a table unlogged
NEGATIVE_SHARE = 0.10  # with more negative values than this, a log would discard too much
ONE_READ = 10_000  # per million, at most. Larger values are intensities, as of proteins.
LOOKED_AT = 200_000  # values, to judge the scale by


@dataclass(frozen=True, eq=False)
class Scaled:
    values: Array  # genes × samples
    logged: bool  # False if they were left in the file's units
    notes: list[str]


def looks_unlogged(values: Array) -> bool:
    return bool(np.sum(values > LARGEST_LOG) > LARGE_SHARE * np.sum(~np.isnan(values)))


def are_amounts(values: Array) -> bool:
    """Whether the values are never negative, but for a few odd cells."""
    return nearly_all(values[np.abs(values) > 0] > 0)


def some_rows(values: Array) -> Array:
    return values[:: 1 + min(values.size // LOOKED_AT, len(values) // 2000)]


def check_not_standardised(values: Array) -> None:
    """Refuse rows that were scaled to mean 0 and SD 1."""
    values = values[:200]
    values = values[np.all(np.abs(values) < LARGEST_LOG, axis=1)]
    if len(values) < 10 or np.mean(np.abs(values.mean(axis=1)) < 0.02) < 0.8:
        return
    if any(np.mean(np.abs(values.std(axis=1, ddof=d) - 1) < 0.02) > 0.8 for d in (0, 1)):
        raise InputError(
            "Each row has been turned into z-scores, so the sizes of the effects are gone. "
            "Give the values from before that step."
        )


def base_from_totals(values: Array) -> float | None:
    """Logs of CPM or TPM show their base: it alone gives every sample the same total."""
    values = values[:, :: 1 + values.shape[1] // 8]
    if np.nanmax(np.abs(values), initial=0) > LARGEST_LOG or np.isnan(values).all(axis=0).any():
        return None
    spread = {x: np.ptp(np.log(np.nansum(x**values, axis=0))) for x in (2.0, np.e, 10.0)}
    best, second, _ = sorted(spread, key=spread.__getitem__)
    alone = spread[second] > 10 * spread[best] + 1e-5
    return best if spread[best] < 0.001 and alone else None


def to_log_scale(values: Array, *, log: bool | None, base: float | None) -> Scaled:
    """``log`` says whether to take logs. ``base`` says that they were taken, and to which."""
    some = some_rows(values)
    _check_one_scale(some)
    span = f"The values run from {np.nanmin(values):,.6g} to {np.nanmax(values):,.6g}"
    large, negative = looks_unlogged(some), np.sum(some < 0) / np.sum(~np.isnan(some))
    if log:
        if large or _add_up(values) or _are_ratios(some) or noise_grows(some) or _whole_share(some):
            return _log2(values, f"{span}, and log2 was taken as asked.")
        text = f"{span} and look already logged, but log2 was taken as asked."
        return _log2(values, Alert(f"{text} Set log to no if they are logs.", FAULT))
    if log is None and base is None:
        if _add_up(values):
            return _log2(values, f"{span} and are shares of a total, so log2 was taken.")
        if noise_grows(some):
            text = f"{span} and look unlogged, so log2 was taken."
            if not large and np.nanmax(values) > 1:  # small values of log(1 + x) look the same
                text = Alert(f"{text} If they are logs, set log to no.", HINT)
            return _log2(values, text)
        if whole := _whole_share(some):
            return _logit(values / whole, f"{span}, like proportions out of {whole}")
        if _are_ratios(some):
            text = f"{span} and gather round 1 like plain ratios, so log2 was taken."
            return _log2(values, Alert(f"{text} If they are logs, set log to no.", HINT))
    if not large:
        return _as_logs(values, span, base, zeros_missing=log is None)
    if log is None and negative <= NEGATIVE_SHARE:
        return _log2(values, f"{span} and look unlogged, so log2 was taken.")
    reason = "as asked"
    if log is None:
        reason = f"because {np.sum(values < 0):,} ({negative:.0%}) are negative and have no log"
    text = (
        f"{span} and look unlogged, but no log was taken, {reason}. Effects are differences in the "
        "file's units, so fold changes do not apply. Set log to yes to take log2 of the positive "
        "values."
    )
    return Scaled(values, logged=False, notes=[Alert(text)])


def _check_one_scale(values: Array) -> None:
    middles = [np.median(x[x > 0]) for x in values.T if np.any(x > 0)]
    if middles and max(middles) > 1000 * min(middles):
        raise InputError(
            f"The chosen columns are on very different scales (medians from {min(middles):.3g} to "
            f"{max(middles):.3g}), so they seem to be different measures. Choose those of one."
        )


def _add_up(values: Array) -> bool:
    """Whether each sample's values are fractions or percentages of its total."""
    totals = np.nansum(values, axis=0)
    return any(np.allclose(totals, whole, rtol=0.01) for whole in (1, 100))


def _are_ratios(values: Array) -> bool:
    """Ratios are positive, gather round 1, and reach further above it than below."""
    low, middle, high = np.nanquantile(values, [0.02, 0.5, 0.98])
    lopsided = high - middle > 1.2 * (middle - low)
    positive = are_amounts(values) and low > 0
    return bool(positive and 0.7 < middle < 1.4 and lopsided and low > middle / 30)


def noise_grows(values: Array) -> bool:
    """Unlogged amounts, in whatever unit, are skewed, and their noise grows with their size."""
    positive = values[np.sum(values > 0, axis=1) >= max(2, values.shape[1] / 2)]
    if not are_amounts(values) or len(positive) < 50:
        return False
    mean, sd = np.nanmean(positive, axis=1), np.nanstd(positive, axis=1)
    rank = (stats.rankdata(mean, method="ordinal") - 1) / len(mean)
    top, middle = rank >= 0.95, (rank > 0.5) & (rank < 0.7)
    larger = np.median(mean[top]) / np.median(mean[middle])
    return bool(larger > 3 and np.median(sd[top]) > larger**0.7 * np.median(sd[middle]))


def _whole_share(values: Array) -> int:
    """Return 1 or 100 if the values are shares of it, as methylation is, and else 0."""
    some = values[np.abs(values) > 0]  # a 0 is the same on every scale
    if not nearly_all((some > 0) & (some <= 100)):
        return 0
    if nearly_all(some <= 1):
        return 1
    return 100 if np.nanquantile(values, 0.97) > 80 else 0


def _log2(values: Array, note: str) -> Scaled:
    lost = _lost(values <= 0, "zero or negative and have no log")
    return Scaled(np.log2(np.where(values > 0, values, np.nan)), logged=True, notes=[note, *lost])


def _logit(shares: Array, seen: str) -> Scaled:
    ends = (shares <= 0) | (shares >= 1)
    shares = np.where(ends, np.nan, shares)
    note = (
        f"{seen}, so their logit was taken (log2 of the odds, as for methylation M-values). Fold "
        "changes are those of the odds. If they are logs already, set log to no."
    )
    lost = _lost(ends, "at or beyond the limits of a proportion, and have no logit")
    return Scaled(np.log2(shares / (1 - shares)), logged=True, notes=[note, *lost])


def _as_logs(values: Array, span: str, base: float | None, *, zeros_missing: bool) -> Scaled:
    notes = [
        f"{span} and were taken as log2 already. If they are logs to base 10 or e, say so with "
        "--base (base in Python)."
    ]
    if large := np.sum(values > LARGEST_LOG):
        text = f"Values above {LARGEST_LOG}, too large for logs: {large:,}. Check them."
        notes.append(Alert(text))
    if base is not None:
        notes[0] = f"{span} and were taken as logs to base {base:.4g}. Effects are given as log2."
        values = values * np.log2(base)
    zero = values == 0
    if zeros_missing and zero.any() and nearly_all(values[np.abs(values) > 0] > 10):
        notes += _lost(zero, "zero, far below all the others")
        values = np.where(zero, np.nan, values)
    return Scaled(values, logged=True, notes=notes)


def _lost(lost: Array, cause: str) -> list[str]:
    """Report values made missing. A floor in their place would make changes out of noise."""
    if not lost.any():
        return []
    return [f"{lost.sum():,} of {lost.size:,} values are {cause}, so they count as missing."]


def depth_notes(values: Array, sizes: Sequence[int], groups: Sequence[str]) -> list[str]:
    """Warn if one group was sequenced less deeply, in a table that has been scaled to hide it.

    A sample's smallest values stand for one read. With fewer reads they are larger, and more of the
    genes have none, so that the faint genes seem to change.
    """
    values = some_rows(values)
    floor = np.nanmin(values)  # 0, or its log after a constant was added
    above = np.where(values > floor, values - floor, np.inf)
    parts = np.split(np.arange(values.shape[1]), np.cumsum(sizes)[:-1])
    zeros = np.array([np.mean(values[:, part] == floor) for part in parts])
    lowest = np.sort(above, axis=0)[len(values) // 200]
    steps = np.array([np.median(lowest[part]) for part in parts])
    shallow, deep = int(zeros.argmax()), int(zeros.argmin())
    if zeros[shallow] - zeros[deep] < 0.01 or not 1.25 * steps[deep] < steps[shallow] < ONE_READ:
        return []
    text = (
        f"{UNEVEN_DEPTH} seems to differ: {groups[shallow]} has more zeros than {groups[deep]} "
        f"({zeros[shallow]:.0%} against {zeros[deep]:.0%}), and its smallest values are larger. "
        "Weakly expressed genes then seem to change. Give the raw counts in place of CPM or TPM."
    )
    return [Alert(text, FAULT)]
