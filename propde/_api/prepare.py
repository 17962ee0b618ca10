"""From the samples to their summary: set aside what no method can use, and fit the model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from propde._api.given import MIN_GENES, Given, check_enough
from propde._core.errors import InputError
from propde._core.messages import HINT, Alert, counted, listing
from propde._core.numerics import Array
from propde._linear.counts import Counts, Logged, log_counts
from propde._linear.depth import FEWEST_READS, too_faint
from propde._linear.design import Design, with_terms
from propde._linear.summary import Summary, summarise


@dataclass(frozen=True, eq=False)
class Prepared:
    genes: Summary
    used: Array  # marks those genes among all that were given
    kept: Array  # marks the samples that are used, likewise
    counts: bool
    reads: Counts | None  # of those genes and samples, if they are known
    only_in: tuple[Array, Array]  # mark the genes seen throughout one group and never in the other
    terms: tuple[str, ...]  # the design, in words
    unused: dict[str, Array]  # the columns of the sample sheet that are not in the design
    pairs: int  # how many; 0 if the samples are not paired
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Usable:
    """The genes that every method can use."""

    genes: Summary
    used: Array  # marks them among all that were given
    notes: list[str]


def prepare(given: Given, *, weights: bool) -> Prepared:
    """With ``weights``, counts must also be large enough for the weights to hold."""
    values, group, terms, pairs = given.values, given.treated, given.terms, given.pairs
    notes, logged = list(given.notes), None
    if given.are_reads:
        logged = log_counts_of_groups(values, given.groups)
        values = np.asfortranarray(logged.logs)
        if not given.from_counts:  # or else the reader has told of it
            notes.insert(0, logged.note)
        elif given.levels is not None:
            notes.append(_filtered_again(logged))
    from_counts = given.from_counts or given.are_reads

    kept, left_out = _usable_samples(values, group, given.names, pairs)
    if given.levels is not None:
        _check_four_groups(given, kept, left_out)
    notes += [Alert(f"{text} Check the table and the names.", HINT) for text in left_out]
    if not kept.all():
        values, group, terms = values.T[kept].T, group[kept], terms[kept]
    design = with_terms(group, terms, None if given.second is None else given.second[kept])
    if weights and given.are_reads:
        notes += _set_aside_faint(values, too_faint(given.values.T[kept].T, design.groups))

    present = ~np.isnan(values)
    in_groups = np.array([present[:, side].sum(axis=1) for side in design.sides])
    usable = _usable_genes(values, design, in_groups, from_counts=from_counts)
    notes += usable.notes
    words = _describe(terms, pairs, by_position=given.by_position)
    if words:
        notes.append(f"The samples were {' and '.join(words)}.")
    in_control, in_treated = in_groups[0::2].sum(axis=0), in_groups[1::2].sum(axis=0)
    only_in_control = (in_control == np.sum(~group)) & (in_treated == 0)
    only_in_treated = (in_treated == np.sum(group)) & (in_control == 0)
    reads = None
    if logged is not None:
        reads = Counts(given.values.T[np.ix_(kept, usable.used)].T, logged.sizes[kept])
    return Prepared(
        genes=usable.genes,
        used=usable.used,
        kept=kept,
        counts=from_counts,
        reads=reads,
        only_in=(only_in_control, only_in_treated),
        terms=words,
        unused={name: column[kept] for name, column in given.unused.items()},
        pairs=0 if pairs.empty else pairs[kept].iloc[:, 0].nunique(),
        notes=notes,
    )


def log_counts_of_groups(reads: Array, groups: Array) -> Logged:
    """The filter needs the samples of each group together, which those of two levels may not be."""
    sizes = np.bincount(groups).tolist()
    if np.all(np.diff(groups) >= 0):
        return log_counts(reads, sizes)
    order = np.argsort(groups, kind="stable")
    logged, back = log_counts(reads[:, order], sizes), np.argsort(order)
    return Logged(logged.logs[:, back], logged.sizes[back], logged.note)


def _filtered_again(logged: Logged) -> str:
    enough = np.sum(~np.isnan(logged.logs).all(axis=1))
    return (
        "A gene may be switched on in just one of the four groups, so the counts were filtered "
        f"again by the size of the smallest. That leaves {counted(enough)} with enough reads."
    )


def _check_four_groups(given: Given, kept: Array, left_out: list[str]) -> None:
    assert given.levels is not None
    sizes = np.bincount(given.groups[kept], minlength=4)
    if sizes.min() < 2:
        level, is_treated = divmod(sizes.argmin(), 2)
        few = counted(sizes.min(), "treated sample" if is_treated else "control sample")
        text = (
            f"The level {given.levels.names[level]!r} has {few}. To compare two responses, each of "
            "the four groups needs at least 2, because the noise is measured between replicates."
        )
        raise InputError(" ".join([*left_out[:3], text]))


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


def _usable_samples(
    values: Array, group: Array, names: Array, pairs: pd.DataFrame
) -> tuple[Array, list[str]]:
    """Mark the samples to keep, and say why each of the others is left out."""
    counts = np.sum(~np.isnan(values), axis=0)
    kept, said = np.ones(len(names), bool), []
    # The sum of a sample's bits is a quick fingerprint, and is then confirmed.
    prints = values.view(np.uint64).sum(axis=0)
    for j, name in enumerate(names):
        alike = np.flatnonzero((prints[:j] == prints[j]) & (group[:j] == group[j]))
        twins = [k for k in alike if np.array_equal(values[:, k], values[:, j], equal_nan=True)]
        if counts[j] == 0:
            said.append(f"{name} has no values, and was left out.")
        elif counts[j] <= counts[group == group[j]].max() / 20:  # too few to measure its noise
            said.append(f"{name} has almost no values, and was left out.")
        elif twins:
            said.append(f"{name} is a copy of {names[twins[0]]}, and was left out.")
        else:
            continue
        kept[j] = False
    for heading, labels in pairs.items():
        in_both = labels.isin(labels[kept & group]) & labels.isin(labels[kept & ~group])
        alone = kept & ~in_both.to_numpy()
        if alone.any():
            lone = listing(names[alone].tolist())
            said.append(f"Left out, as {heading!r} gives no partner in the other group: {lone}.")
            kept &= ~alone
    for side, word in ((~group, "control"), (group, "treated")):
        left = np.sum(kept & side)
        if left < 2:
            raise InputError(
                f"{' '.join(said[:3])} The {word} group then has {counted(left, 'sample')}. Give "
                "it at least 2, because the noise is measured between replicates."
            )
    return kept, said


def _usable_genes(values: Array, design: Design, in_groups: Array, *, from_counts: bool) -> Usable:
    """Summarise the genes that vary and have enough values. ``in_groups`` counts those values."""
    too_few = in_groups.min(axis=0) < 2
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
        too_few &= in_groups.any(axis=0)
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
    return Usable(genes, used, notes)


def _summarise_some(values: Array, used: Array, design: Design) -> Summary:
    check_enough(used.sum(), len(used))
    return summarise(values if used.all() else values.T[:, used].T, design)


def _describe(terms: pd.DataFrame, pairs: pd.DataFrame, *, by_position: bool) -> tuple[str, ...]:
    if terms.empty:
        return ()
    words = [f"paired by {'position' if by_position else name}" for name in pairs]
    kinds = [
        f"{name} ({'a slope' if column.dtype == float else counted(column.nunique(), 'level')})"
        for name, column in terms.drop(columns=pairs.columns).items()
    ]
    if kinds:
        words.append(f"adjusted for {', '.join(kinds)}")
    return tuple(words)
