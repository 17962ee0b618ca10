"""The one decision on what the values are: counts, logs, or amounts that need a log."""

from dataclasses import replace

import numpy as np

from propde._core.arrays import Array, median, nearly_all, some_rows
from propde._core.notes import FAULT, HINT, Alert, Assumption, InputError
from propde._core.options import Options
from propde._data.dataset import Dataset
from propde._data.reads import are_counts, as_reads, doubts_of_counts
from propde._linear.design import members_of

LARGEST_LOG = 50  # 2**50 is beyond any instrument; log2 protein intensities reach about 40
LARGE_SHARE = 0.005  # a few stray values above it do not make a table unlogged
NEGATIVE_SHARE = 0.10  # with more negative values than this, a log would discard too much
# The genes' means have an SD of 1.3 to 3.4 in nearly all tables of log2, and so under 1 in log10.
NARROW = 1
FAR_ABOVE = 2  # in log2: a value's replicates lie this far above the least, if it only fills a gap
ONE_READ = 10_000  # per million, at most. Larger values are intensities, as of proteins.

AS_COUNTS = Assumption("The values were taken as RNA-seq counts.", "the values are RNA-seq counts")
AS_LOG2 = Assumption(
    "The values were taken as log2 already. If they are logs to base 10 or e, say so with --base "
    "(base in Python).",
    "the values are log2 already",
)
NO_BASE = Alert(
    "The genes' levels lie closer together than is usual for log2, so the base of these logs is in "
    "doubt, and no fold changes are given. The share with any change is the same in every base.",
    "Give the base with --base 2, 10 or e (base in Python).",
    caveat="",
)
IF_LOGS = "If they are logs, set log to no."


def on_log_scale(data: Dataset, options: Options) -> Dataset:
    """Return the data as log2, or marked as counts, which each comparison logs for itself."""
    if np.isnan(data.values).all():
        raise InputError("The samples hold no numbers. Are the genes in rows?")
    some = some_rows(data.values)
    check_not_standardised(some)
    large = looks_unlogged(some)
    if options.base is not None and large:
        unused = "The values are too large to be logs, so base was not used."
        data = data.noting(Alert(unused, "Check them."))

    may_guess = options.counts is None and options.log is None and not data.arrays
    may_guess = may_guess and looks_unlogged(some[some > 0])
    if options.counts or (may_guess and are_counts(data.values, data.groups)):
        reads = as_reads(data.values)
        if reads is not data.values:
            data = data.noting("The counts seem to have had 1 added, which was taken off again.")
        if may_guess:
            data = data.noting(*doubts_of_counts(data))
        return replace(data, values=reads, scale="counts").noting(AS_COUNTS)

    if large and _are_amounts(some):
        _check_one_scale(some)
    logs = _logged(replace(data, scale="log2"), options, large=large)
    if options.log is None and logs.scale == "log2":
        filled = _fillings(logs)
        if filled.any():
            return _without(logs, filled, "the least value, far below their replicates")
    return logs.noting(*_depth_notes(data))


def _logged(data: Dataset, options: Options, *, large: bool) -> Dataset:
    """Take whatever log the values need. They are ``large`` if they are too large to be logs."""
    values = data.values
    looks = _looks(values, large=large)
    if not (large or options.log):
        base, evidence = _base(data, options)
        if looks == "logs" or base or options.log is False:
            return _as_logs(data, base, zeros_missing=options.log is None).noting(*evidence)

    span = f"The values run from {np.nanmin(values):,.6g} to {np.nanmax(values):,.6g}"
    if options.log and looks == "logs":
        text = f"{span} and look already logged, but log2 was taken as asked."
        return _log2(data, Alert(text, IF_LOGS, FAULT))
    if options.log:
        return _log2(data, f"{span}, and log2 was taken as asked.")
    if options.log is False or looks == "signed amounts":
        reason = f"{np.sum(values < 0):,} are negative" if options.log is None else "log is no"
        text = (
            f"{span} and look unlogged, but no log was taken, because {reason}. Effects are "
            "differences in the file's units, so fold changes do not apply."
        )
        advice = "Set log to yes to take log2 of the positive values."
        return replace(data, scale="other units").noting(Alert(text, advice))
    if looks == "proportions":
        return _logit(data, _out_of(some_rows(values)), span)
    text = f"{span} and look like unlogged {looks}, so log2 was taken."
    is_sure = large or looks == "shares of a total" or np.nanmax(values) <= 1
    if is_sure:
        return _log2(data, Assumption(text, f"the values are unlogged {looks}, so log2 was taken"))
    return _log2(data, Alert(text, IF_LOGS, HINT))


def _looks(values: Array, *, large: bool) -> str:
    """Say what kind of values these seem to be."""
    some = np.asfortranarray(some_rows(values))  # a compact copy is quicker to look through
    totals = np.nansum(values, axis=0)
    if any(np.all(np.abs(totals / whole - 1) <= 0.01) for whole in (1, 100)):
        return "shares of a total"
    if _are_amounts(some):
        if _noise_grows(some):
            return "amounts"
        if _out_of(some):
            return "proportions"
        if _are_ratios(some):
            return "ratios"
    if not large:
        return "logs"
    is_signed = np.sum(some < 0) > NEGATIVE_SHARE * np.sum(~np.isnan(some))
    return "signed amounts" if is_signed else "amounts"


def _log2(data: Dataset, note: str) -> Dataset:
    data = _without(data.noting(note), data.values <= 0, "zero or negative and have no log")
    return replace(data, values=np.log2(data.values), logs="taken")


def _logit(data: Dataset, whole: int, span: str) -> Dataset:
    note = Assumption(
        f"{span}, like proportions out of {whole}, so their logit was taken (log2 of the odds, as "
        f"for methylation M-values). Fold changes are those of the odds. {IF_LOGS}",
        "the values are proportions, so fold changes are those of their odds",
    )
    ends = (data.values <= 0) | (data.values >= whole)
    data = _without(data.noting(note), ends, "at or beyond the limits of a proportion")
    return replace(data, values=np.log2(data.values / (whole - data.values)), logs="logit")


def _as_logs(data: Dataset, base: float | None, *, zeros_missing: bool) -> Dataset:
    if large := np.sum(data.values > LARGEST_LOG):
        text = f"Values above {LARGEST_LOG}, too large for logs: {large:,}."
        data = data.noting(Alert(text, "Check them."))
    data = replace(data, logs="e" if base == np.e else f"{base or 2:g}")
    if base is not None:
        text = f"The values were taken as logs to base {base:.4g}. Effects are given as log2."
        note = Assumption(text, f"the values are logs to base {base:.4g}")
        data = replace(data, values=data.values * np.log2(base)).noting(note)
    elif _too_narrow_for_log2(some_rows(data.values)):
        data = replace(data, scale="other units").noting(NO_BASE)
    elif data.name:  # arrays are expected to be log2
        data = data.noting(AS_LOG2)
    zero = data.values == 0
    if zeros_missing and zero.any() and nearly_all(data.values[np.abs(data.values) > 0] > 10):
        return _without(data, zero, "zero, far below all the others")
    return data


def _too_narrow_for_log2(values: Array) -> bool:
    """Ratios and simulations are exempt: their means lie round 0, or only echo the effects."""
    values = values[np.sum(~np.isnan(values), axis=1) >= 2]
    if len(values) < 100:
        return False
    means, within = np.nanmean(values, axis=1), np.sqrt(np.nanvar(values, axis=1).mean())
    return bool(within < means.std() < NARROW and np.mean(means < 0) < 0.25)


def _fillings(data: Dataset) -> Array:
    """Mark gaps that were filled with the least value, of the table or of their sample.

    Zeros and clipped values tie there too, but their replicates are faint as well.
    """
    least = data.values.min(axis=0)
    tied = data.values == least
    tied &= (tied.sum(axis=0) > 1) | (least == least.min())
    if np.isnan(least).any() or tied.sum() < max(10, tied.size / 200):  # its gaps are still gaps
        return np.zeros_like(tied)
    measured, heights = np.where(tied, np.nan, data.values), []
    for group in members_of(data.groups + 1):  # a sample with no label is in group -1
        replicates = measured[:, group][tied[:, group].any(axis=1)]
        heights.append(replicates.ravel() - np.fmin.reduce(measured[:, group], axis=None))
    return tied & (median(np.concatenate(heights)) > FAR_ABOVE)


def _without(data: Dataset, lost: Array, cause: str) -> Dataset:
    """Make values missing. A floor in their place would make changes out of noise."""
    if not lost.any():
        return data
    text = f"{lost.sum():,} of {lost.size:,} values are {cause}, so they count as missing."
    brief = f"{lost.sum():,} values are missing, as they are {cause}"
    note = Assumption(text, brief, for_methods=True)
    return replace(data, values=np.where(lost, np.nan, data.values)).noting(note)


def _base(data: Dataset, options: Options) -> tuple[float | None, list[str]]:
    """Return the base of the logs if anything shows it, the surest evidence first."""
    if options.base:
        return options.base, []
    if base := _base_from_totals(data.values):
        return base, ["That base gives every sample the same total, as CPM or TPM have."]
    if data.base and options.layer in (None, "X"):
        return data.base, ["That base is the one that scanpy recorded."]
    if data.base and not _noise_grows(some_rows(data.values)):
        text = "That base is the one that scanpy recorded, perhaps for X and not for this layer."
        return data.base, [Alert(text, "If it is wrong, give the right one with --base.")]
    if all("log10" in name.casefold() for name in data.names):
        return 10, ["That base is the one in the samples' names."]
    return None, []


def _base_from_totals(values: Array) -> float | None:
    """Logs of CPM or TPM show their base: it alone gives every sample the same total."""
    values = values[:, :: 1 + values.shape[1] // 8]
    # Single precision is ample, and quick. A missing value adds next to nothing.
    below_top = np.fmax(values - np.nanmax(values), -30).astype(np.float32)
    spread = {}
    for base in (2.0, np.e, 10.0):
        totals = np.exp(below_top * np.float32(np.log(base))).sum(axis=0, dtype=float)
        spread[base] = np.ptp(np.log(totals))
    best, second, _ = sorted(spread, key=spread.__getitem__)
    return best if spread[best] < 0.001 and spread[second] > 10 * spread[best] + 1e-5 else None


def looks_unlogged(values: Array) -> bool:
    return bool(np.sum(values > LARGEST_LOG) > LARGE_SHARE * np.sum(~np.isnan(values)))


def _are_amounts(values: Array) -> bool:
    """Whether the values are never negative, but for a few odd cells."""
    return bool(np.sum(values < 0) <= 0.01 * np.sum(np.abs(values) > 0))


def _are_ratios(values: Array) -> bool:
    """Ratios are positive, gather round 1, and reach further above it than below."""
    middle = median(values.ravel())
    if not 0.7 < middle < 1.4:
        return False
    low, high = np.nanquantile(values, [0.02, 0.98])
    return bool(high - middle > 1.2 * (middle - low) and low > middle / 30)


def _noise_grows(values: Array) -> bool:
    """Unlogged amounts, in whatever unit, are skewed, and their noise grows with their size."""
    positive = values[np.sum(values > 0, axis=1) >= max(2, values.shape[1] / 2)]
    if len(positive) < 50:
        return False
    means = np.nanmean(positive, axis=1)
    ends = (np.array([0.5, 0.7, 0.95]) * len(means)).astype(int)
    _, middle, _, top = np.split(np.argsort(means), ends)
    larger = median(means[top]) / median(means[middle])
    if larger <= 3:
        return False
    sd = np.nanstd(positive, axis=1)
    return median(sd[top]) > larger**0.7 * median(sd[middle])


def _out_of(values: Array) -> int:
    """Return 1 or 100 if the values are shares of it, as methylation is, and else 0."""
    some = values[np.abs(values) > 0]  # a 0 is the same on every scale
    if not nearly_all((some > 0) & (some <= 100)):
        return 0
    if nearly_all(some <= 1):
        return 1
    return 100 if np.sum(some > 80) > 0.03 * values.size else 0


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


def _check_one_scale(values: Array) -> None:
    middles = [median(x[x > 0]) for x in values.T if np.any(x > 0)]
    if middles and max(middles) > 1000 * min(middles):
        raise InputError(
            f"The chosen columns are on very different scales (medians from {min(middles):.3g} to "
            f"{max(middles):.3g}), so they seem to be different measures. Choose those of one."
        )


def _depth_notes(data: Dataset) -> list[str]:
    """Warn if one group was sequenced less deeply, in a table that has been scaled to hide it.

    A sample's smallest values stand for one read. With fewer reads they are larger, and more of the
    genes have none, so that the faint genes seem to change.
    """
    values = data.values[:: 1 + len(data.values) // 25_000]
    floor = np.nanmin(values)  # 0, or its log after a constant was added
    at_floor = np.mean(values == floor, axis=0)
    groups = np.unique(data.groups[data.groups >= 0])  # a sample with no label is in group -1
    zeros = {group: at_floor[data.groups == group].mean() for group in groups}
    if not zeros or max(zeros.values()) - min(zeros.values()) < 0.01:
        return []
    shallow, deep = max(zeros, key=zeros.__getitem__), min(zeros, key=zeros.__getitem__)
    lowest = np.sort(np.where(values > floor, values - floor, np.inf), axis=0)[len(values) // 200]
    one_read = median(lowest[data.groups == shallow])
    if not 1.25 * median(lowest[data.groups == deep]) < one_read < ONE_READ:
        return []
    text = (
        f"The depth of sequencing seems to differ: {data.group_names[shallow]} has more zeros than "
        f"{data.group_names[deep]} ({zeros[shallow]:.0%} against {zeros[deep]:.0%}), and its "
        "smallest values are larger. Weakly expressed genes then seem to change."
    )
    return [Alert(text, "Give the raw counts in place of CPM or TPM.", FAULT, topic="depth")]
