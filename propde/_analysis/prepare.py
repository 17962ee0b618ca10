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
from propde._linear.design import Design, group_names, with_terms
from propde._linear.summary import Summary, summarise
from propde._linear.weights import FEWEST_READS, too_faint

MIN_GENES = 10


@dataclass(frozen=True, eq=False)
class Prepared:
    genes: Summary
    used: Array  # marks those genes among all that were given
    kept: Array  # marks the samples that are used, likewise
    from_counts: bool
    reads: Counts | None  # of those genes and samples, if they are known
    depth: Array  # every sample's number of reads, or NaN
    only_in: list[Array]  # mark the genes seen throughout one group and never in the other
    words: tuple[str, ...]  # the design
    pairs: int  # how many; 0 if the samples are not paired
    notes: list[str]


def prepare(data: Dataset, terms: Terms, options: Options) -> Prepared:
    check_replicates(np.sum(~terms.treated), "control")
    check_replicates(np.sum(terms.treated), "treated")
    values, notes = np.asfortranarray(data.values), list[str]()
    depth, sizes = np.full(len(terms.treated), np.nan), None
    if data.scale == "counts":
        # A gene may be on in just one of four groups, so those keep more genes than two do.
        known = None if terms.levels else data.library_sizes
        depth, (values, sizes, note) = (
            np.nansum(values, axis=0),
            log_counts(values, terms.groups, known),
        )
        if data.library_sizes is None:  # or else the reader has told of it
            notes.append(note)
        elif terms.levels:
            notes.append(f"The counts were filtered again, by the smallest of four groups. {note}")

    kept, left_out = _usable_samples(values, terms, data)
    notes += [Alert(text, "Check the table and the names.", HINT) for text in left_out]
    values, columns = values.T[kept].T, terms.columns[kept]
    second = None if terms.second is None else terms.second[kept]
    design = with_terms(terms.treated[kept], columns, second)
    if sizes is not None and options.method == "mixture" and options.weights is not False:
        notes += _set_aside_faint(values, too_faint(data.values[:, kept], design.groups))
    present, from_counts = ~np.isnan(values), data.scale in ("counts", "logs of counts")
    genes, used, on_genes = _usable_genes(values, present, design, from_counts=from_counts)

    sides = present[:, ~design.treated], present[:, design.treated]
    words, pairs = [], 0
    if terms.paired_by:
        words, pairs = [f"paired by {terms.paired_by}"], columns.iloc[:, 0].nunique()
    if kinds := [
        f"{name} ({'a slope' if column.dtype == float else counted(column.nunique(), 'level')})"
        for name, column in list(columns.items())[len(words) :]
    ]:
        words.append(f"adjusted for {', '.join(kinds)}")
    on_design = [f"The samples were {' and '.join(words)}."] if words else []
    return Prepared(
        genes=genes,
        used=used,
        kept=kept,
        from_counts=from_counts,
        reads=None if sizes is None else Counts(data.values.T[np.ix_(kept, used)].T, sizes[kept]),
        depth=depth,
        only_in=[own.all(axis=1) & ~other.any(axis=1) for own, other in (sides, sides[::-1])],
        words=tuple(words),
        pairs=pairs,
        notes=[*notes, *on_genes, *on_design],
    )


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
    names, treated = np.array(short_names(data.names), dtype=object), np.equal(data.groups, 1)
    if set(names[treated]).isdisjoint(names[~treated]):
        return names
    return np.where(treated, "treated ", "control ").astype(object) + names


def _usable_samples(values: Array, terms: Terms, data: Dataset) -> tuple[Array, list[str]]:
    """Mark the samples to keep, and say why each of the others is left out."""
    names, group, counts = sample_names(data), terms.treated, np.sum(~np.isnan(values), axis=0)
    reasons = {}
    prints = values.view(np.uint64).sum(axis=0)  # a quick fingerprint, which is then confirmed
    for j, name in enumerate(names):
        alike = np.flatnonzero(prints[:j] == prints[j])
        twins = [k for k in alike if np.array_equal(values[:, k], values[:, j], equal_nan=True)]
        if counts[j] <= counts[group == group[j]].max() / 20:  # too few to measure its noise
            reasons[j] = (
                f"{name} has {'almost no' if counts[j] else 'no'} values, and was left out."
            )
        elif twins and group[twins[0]] != group[j]:
            raise in_both_groups(names[twins[0]], name)
        elif twins:
            reasons[j] = f"{name} is a copy of {names[twins[0]]}, and was left out."
    kept, said = ~np.isin(np.arange(len(names)), list(reasons)), list(reasons.values())

    if terms.paired_by:
        pairs = terms.columns.iloc[:, 0]
        alone = (
            kept & ~(pairs.isin(pairs[kept & group]) & pairs.isin(pairs[kept & ~group])).to_numpy()
        )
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
    return [f"Set aside, and not in the share: {counted(np.sum(faint & had_logs))} that {cause}."]


def _usable_genes(
    values: Array, present: Array, design: Design, *, from_counts: bool
) -> tuple[Summary, Array, list[str]]:
    """Summarise the genes that vary and have enough values, mark them, and tell of the others."""
    too_few = np.min([present[:, side].sum(axis=1) for side in design.sides], axis=0) < 2
    genes = _summarise_some(values, ~too_few, design)
    # With pairs or batches, two values a group may still leave the effect or the noise unknown.
    rows = np.flatnonzero(~too_few)
    unknown = (genes.df < 1) | np.isinf(genes.leverage)
    constant = ~unknown & (genes.variance == 0) & (genes.difference == 0)
    too_few[rows[unknown]] = True
    used = ~too_few
    used[rows[constant]] = False
    if used.sum() < len(rows):
        genes = _summarise_some(values, used, design)
    genes.check_noise()

    if from_counts:  # the note on the counts has told of the genes that were filtered out
        too_few &= present.any(axis=1)
    sentences = (
        (too_few, "Set aside, and not in the share: {} with too few values (a group needs 2)."),
        (constant, "Set aside, and not in the share: {} that never varied."),
        (
            genes.df < len(design.basis),
            "Kept, and analysed from the values that are present: {} with missing values.",
        ),
        (
            genes.variance == 0,
            "{} differed between the groups but not within them, where the replicates have "
            "identical values.",
        ),
    )
    notes = [text.format(counted(marks.sum())) for marks, text in sentences if marks.any()]
    return genes, used, notes


def _summarise_some(values: Array, used: Array, design: Design) -> Summary:
    check_enough(used.sum(), len(used))
    return summarise(values if used.all() else values.T[:, used].T, design)
