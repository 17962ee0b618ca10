"""From the samples to their summary: set aside what no method can use, and fit the model."""

from dataclasses import dataclass

import numpy as np

from propde._checks.samples import in_both_groups
from propde._core.arrays import Array, check_replicates
from propde._core.notes import HINT, Alert, InputError, counted, listing, short_names
from propde._core.options import Options
from propde._data.dataset import Dataset
from propde._data.terms import Terms
from propde._linear.counts import Counts, log_counts
from propde._linear.design import Design, group_names
from propde._linear.summary import Summary, summarise
from propde._linear.weights import FEWEST_READS, too_faint

MIN_GENES = 10
ASIDE = "Set aside, and not in the share:"


@dataclass(frozen=True, eq=False)
class Prepared:
    """What was given, and the summary of the part of it that can be used."""

    data: Dataset
    terms: Terms
    genes: Summary
    used: Array  # marks those genes among all that were given
    kept: Array  # marks the samples that are used, likewise
    reads: Counts | None  # of those genes and samples, if they are known
    only_in: list[Array]  # mark the genes seen throughout one group and never in the other
    notes: list[str]


def prepare(data: Dataset, terms: Terms, options: Options) -> Prepared:
    check_replicates({"control": np.sum(~terms.treated), "treated": np.sum(terms.treated)})
    logs, sizes, notes = _as_logs(data, terms, options.normalise)

    kept, left_out = _usable_samples(logs, sample_names(data), terms)
    notes += [Alert(text, "Check the table and the names.", HINT) for text in left_out]
    logs = logs[:, kept]
    design = terms.design(kept)

    if sizes is not None and options.method == "mixture" and options.weights is not False:
        notes += _set_aside_faint(logs, too_faint(data.values[:, kept], design.groups))
    genes, used, gene_notes = _summarise_usable(logs, design, from_counts=data.from_counts)
    notes += gene_notes
    if words := terms.in_words(kept):
        notes.append(f"The samples were {' and '.join(words)}.")

    reads = None if sizes is None else Counts(data.values[used][:, kept], sizes[kept])
    return Prepared(data, terms, genes, used, kept, reads, _only_in(logs, design.treated), notes)


def _as_logs(
    data: Dataset, terms: Terms, normalise: bool | None
) -> tuple[Array, Array | None, list[str]]:
    """Return the logs, the sizes of any libraries, and any note that the reader has not given."""
    if data.scale != "counts":
        return data.values, None, []
    # A gene may be on in just one of four groups, so those keep more genes than two do.
    known = None if terms.levels else data.library_sizes
    logs, sizes, note = log_counts(data.values, terms.groups, known, normalise=normalise)
    if data.library_sizes is None or normalise is False:
        return logs, sizes, [note]
    again = f"The counts were filtered again, by the smallest of four groups. {note}"
    return logs, sizes, [again] if terms.levels else []


def _only_in(logs: Array, treated: Array) -> list[Array]:
    missing = np.isnan(logs)
    x, y = missing[:, ~treated], missing[:, treated]
    return [np.all(~x, axis=1) & np.all(y, axis=1), np.all(~y, axis=1) & np.all(x, axis=1)]


def check_enough(genes: int, given: int | None = None) -> None:
    if genes >= MIN_GENES:
        return
    need = f"and a share needs at least {MIN_GENES}"
    if not given:
        raise InputError(f"There are only {genes} genes, {need}. Are the genes in rows?")
    raise InputError(
        f"Only {genes} of the {given:,} genes can be used, {need}. A gene must vary, and have 2 "
        "values a group. Are the genes in rows?"
    )


def sample_names(data: Dataset) -> Array:
    """Name the samples for the notes. If both groups use a name, say the group too."""
    names = np.array(short_names(data.names), dtype=object)
    treated = data.groups == 1
    if set(names[treated]).isdisjoint(names[~treated]):
        return names
    return np.where(treated, "treated ", "control ").astype(object) + names


def _usable_samples(logs: Array, names: Array, terms: Terms) -> tuple[Array, list[str]]:
    """Mark the samples to keep, and say why each of the others is left out."""
    treated, said = terms.treated, []
    counts = np.sum(~np.isnan(logs), axis=0)
    kept = np.zeros(len(names), bool)
    for j, first in enumerate(_first_copies(logs)):
        if counts[j] <= counts[treated == treated[j]].max() / 20:  # too few to measure its noise
            amount = "almost no" if counts[j] else "no"
            said.append(f"{names[j]} has {amount} values, and was left out.")
        elif treated[first] != treated[j]:
            raise in_both_groups(names[first], names[j])
        elif first != j:
            said.append(f"{names[j]} is a copy of {names[first]}, and was left out.")
        else:
            kept[j] = True

    if terms.paired_by:
        pairs = terms.columns.iloc[:, 0]
        whole = set(pairs[kept & treated]) & set(pairs[kept & ~treated])
        alone = kept & ~pairs.isin(whole).to_numpy()
        if alone.any():
            lone = listing(names[alone])
            said.append(f"Left out, as {pairs.name!r} gives no partner in the other group: {lone}.")
            kept &= ~alone
    labels = group_names(("control", "treated"), terms.levels)
    sizes = np.bincount(terms.groups[kept], minlength=len(labels))
    if sizes.min() < 2:
        text = (
            f"The group {labels[sizes.argmin()]!r} has {counted(sizes.min(), 'sample')}. Each "
            "group needs at least 2, because the noise is measured between replicates."
        )
        raise InputError(" ".join([*said[:3], text]))
    return kept, said


def _first_copies(logs: Array) -> list[int]:
    """For each sample, find the first that has the very same values. That is usually itself."""
    checksums = logs.view(np.uint64).sum(axis=0)  # so that few samples need be compared in full
    firsts = []
    for j, checksum in enumerate(checksums):
        alike = np.flatnonzero(checksums[:j] == checksum)
        same = [k for k in alike if np.array_equal(logs[:, k], logs[:, j], equal_nan=True)]
        firsts.append(int(same[0]) if same else j)
    return firsts


def _set_aside_faint(logs: Array, faint: Array) -> list[str]:
    """Make the ``faint`` genes missing, in place, and say how many had logs."""
    had_logs = ~np.isnan(logs).all(axis=1)
    if not np.any(faint & had_logs):
        return []
    cause = (
        f"would have fewer than {FEWEST_READS} reads in total in the less deeply sequenced group"
    )
    if np.sum(had_logs & ~faint) < MIN_GENES:
        raise InputError(f"Nearly every gene {cause}. Sequence that group more deeply.")
    logs[faint] = np.nan
    return [f"{ASIDE} {counted(np.sum(faint & had_logs))} that {cause}."]


def _summarise_usable(
    logs: Array, design: Design, *, from_counts: bool
) -> tuple[Summary, Array, list[str]]:
    """Summarise the genes that vary and have enough values, mark them, and tell of the others."""
    present = ~np.isnan(logs)
    enough = np.all([present[:, side].sum(axis=1) >= 2 for side in design.sides], axis=0)
    genes = _summarise_some(logs, enough, design)
    # With pairs or batches, two values a group may still leave the effect or the noise unknown.
    known = (genes.df >= 1) & np.isfinite(genes.leverage)
    constant = known & (genes.variance == 0) & (genes.difference == 0)
    used = enough.copy()
    used[enough] = known & ~constant
    if used.sum() < enough.sum():
        genes = _summarise_some(logs, used, design)
    genes.check_noise()

    notes = []
    # The note on the counts has told of the genes that were filtered out, and have no values.
    given = present.any(axis=1).sum() if from_counts else len(logs)
    if too_few := given - known.sum():
        notes.append(f"{ASIDE} {counted(too_few)} with too few values (a group needs 2).")
    if constant.any():
        notes.append(f"{ASIDE} {counted(constant.sum())} that never varied.")
    if gappy := np.sum(genes.df < len(design.basis)):
        notes.append(
            f"Kept, and analysed from the values that are present: {counted(gappy)} with missing "
            "values."
        )
    if noiseless := np.sum(genes.variance == 0):
        notes.append(
            f"{counted(noiseless)} differed between the groups but not within them, where the "
            "replicates have identical values."
        )
    return genes, used, notes


def _summarise_some(logs: Array, used: Array, design: Design) -> Summary:
    check_enough(used.sum(), len(used))
    return summarise(logs if used.all() else logs[used], design)
