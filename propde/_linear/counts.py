"""RNA-seq counts: turn them into logs that can be compared.

The steps are those of edgeR's filterByExpr, calcNormFactors and cpm, with their usual settings.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from propde._core.arrays import Array
from propde._core.notes import InputError, counted

ENOUGH = 10  # reads, in a library of the median size
# A gene must have enough in as many samples as the smaller group has, or if that is above this
# size, in this share of the rest.
LARGE_GROUP, LARGE_SHARE = 10, 0.7
PRIOR = 3  # reads added before the log, so that a zero stays in the data as a low value


@dataclass(frozen=True, eq=False)
class Counts:
    """The reads behind some logs."""

    reads: Array  # genes × samples
    sizes: Array  # of the libraries, after TMM

    @cached_property
    def rates(self) -> Array:
        """Each gene's share of a library, on average."""
        return np.nanmean(self.reads / self.sizes, axis=1)


def log_counts(
    counts: Array,
    groups: Sequence[int] | Array,
    sizes: Array | None = None,
    *,
    normalise: bool | None = None,
) -> tuple[Array, Array, str]:
    """Return log2 counts per million, the libraries' sizes, and a note of what was done.

    A gene with too few reads is all NaN, as is a library with none. ``groups`` has each sample's,
    as a number. Give the ``sizes`` if they are known, so that TMM is not run again. If
    ``normalise`` is False the counts are on one scale already, so every library gets the same size.
    """
    if np.any(counts < 0):
        raise InputError("Some values are negative, so they are not counts. Set counts to no.")
    reads = np.nan_to_num(counts)
    present = reads.any(axis=0)
    smaller = int(np.bincount(groups, present).min())
    if smaller < 2:
        raise InputError("A group has fewer than 2 samples with any reads. Choose others.")
    reads = reads[:, present]
    kept = _expressed(reads, smaller)
    if kept.sum() < 10 or not reads[kept].any(axis=0).all():
        raise InputError(
            f"Only {counted(kept.sum())} reach {ENOUGH} reads in enough samples, or a sample has "
            "none of them. If these are not read counts, set counts to no."
        )
    done = "normalised for library size and composition (TMM)"
    if normalise is False:
        sizes, done = present * reads[kept].sum(axis=0).mean(), "not scaled, as normalise is no"
    elif sizes is None:
        sizes = np.zeros(counts.shape[1])
        sizes[present] = library_sizes(reads[kept])
    prior = PRIOR * sizes[present] / sizes[present].mean()
    logs, where = np.full(counts.shape, np.nan, order="F"), np.ix_(kept, present)
    logs[where] = np.log2((counts[where] + prior) / (sizes[present] + 2 * prior) * 1e6)
    note = (
        f"Of {counted(len(kept))}, {kept.sum():,} have enough reads to be used. They were {done}, "
        "and turned into log2 counts per million."
    )
    return logs, sizes, note


def _expressed(reads: Array, smaller_group: int) -> Array:
    """Mark the genes that have enough reads in enough samples."""
    samples: float = smaller_group
    if smaller_group > LARGE_GROUP:
        samples = LARGE_GROUP + LARGE_SHARE * (smaller_group - LARGE_GROUP)
    totals = reads.sum(axis=0)
    enough = reads * np.median(totals) >= ENOUGH * totals
    return (enough.sum(axis=1) >= samples - 1e-9) & (reads.sum(axis=1) >= 1.5 * ENOUGH)


def library_sizes(reads: Array) -> Array:
    """Return each library's total, corrected so that the typical gene does not change.

    A few genes that take many of the reads would otherwise make all the others seem to fall.
    """
    totals = reads.sum(axis=0)
    shares = np.asfortranarray(reads / totals)
    quartiles = np.quantile(shares, 0.75, axis=0)
    typical = np.abs(quartiles - quartiles.mean()).argmin()
    log_factors = np.zeros(len(totals))
    for j, total in enumerate(totals):
        in_both = (shares[:, j] > 0) & (shares[:, typical] > 0)
        if j == typical or not in_both.any():
            continue
        x, y = shares[in_both, j], shares[in_both, typical]
        ratio = np.log2(x / y)
        middle = _inner(ratio, 0.3) & _inner(np.log2(x * y), 0.05)
        if middle.any():
            variance = (1 - x) / (x * total) + (1 - y) / (y * totals[typical])
            log_factors[j] = np.average(ratio[middle], weights=1 / (variance[middle] + 1e-300))
    return totals * np.exp2(log_factors - log_factors.mean())


def _inner(values: Array, trim: float) -> Array:
    """Mark all but the share ``trim`` at each end. Ties stay or go together, by their mean rank.

    SciPy's rankdata gives the same, but makes an estimate from counts take a fifth longer.
    """
    ordered, cut = np.sort(values), int(trim * len(values))
    low, high = ordered[cut], ordered[-1 - cut]
    inner = (values >= low) & (values <= high)
    for edge in (low, high):
        rank = (np.sum(values < edge) + 1 + np.sum(values <= edge)) / 2
        if not cut + 1 <= rank <= len(values) - cut:
            inner &= values != edge
    return inner
