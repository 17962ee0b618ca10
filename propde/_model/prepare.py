"""From an experiment to its summary: set aside what no method can use, and fit the model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from propde._model.counts import are_counts, log_counts
from propde._model.design import with_terms
from propde._model.experiment import Array, Experiment, InputError
from propde._model.note import HINT, Alert, counted, listing, short_names
from propde._model.summary import Summary, summarise
from propde._model.terms import Terms, covariates, overlooked, pair_labels

MIN_GENES = 10


@dataclass(frozen=True, eq=False)
class Prepared:
    genes: Summary
    used: Array  # marks those genes among all that were given
    names: list[str]  # of the samples that were kept
    counts: bool
    only_in: tuple[int, int]  # genes seen throughout one group and never in the other
    terms: tuple[str, ...]  # the design, in words
    notes: list[str]


def prepare(
    experiment: Experiment, *, paired: Terms, adjust: Terms, counts: bool | None
) -> Prepared:
    control, treated, sheet = experiment.control, experiment.treated, experiment.samples
    check_enough(len(control))
    # NumPy works along a sample many times faster if its values lie together.
    values = np.vstack([control.to_numpy().T, treated.to_numpy().T]).T
    labels = control.columns.append(treated.columns)
    group = np.arange(len(labels)) >= control.shape[1]
    names = short_names([str(label) for label in labels])
    if set(names[: control.shape[1]]) & set(names[control.shape[1] :]):
        names = [f"{('control', 'treated')[int(g)]} {x}" for g, x in zip(group, names, strict=True)]
    pairs, others = pair_labels(paired, group, labels, sheet), covariates(adjust, labels, sheet)
    terms = others
    if not pairs.empty:
        terms = pairs.join(others.drop(columns=pairs.columns, errors="ignore"))
    notes = overlooked(group, labels, sheet, terms)

    filtered = experiment.counts
    if not filtered and are_counts(values, counts):
        values, note = log_counts(values, np.bincount(group).tolist())
        values, filtered, notes = np.asfortranarray(values), True, [note, *notes]
    kept = _samples(values, group, names, pairs, notes)
    if not kept.all():
        values, group, terms = values.T[kept].T, group[kept], terms[kept]
    design = with_terms(group, terms)

    present = [np.sum(~np.isnan(values[:, side]), axis=1) for side in (~group, group)]
    used = np.minimum(*present) >= 2
    check_enough(used.sum(), len(used))
    genes = summarise(values if used.all() else values.T[:, used].T, design)
    few = ~used & ((present[0] + present[1] > 0) | (not filtered))
    few[used] = unknown = (genes.df < 1) | np.isinf(genes.leverage)
    constant = ~unknown & (genes.variance == 0) & (genes.difference == 0)
    if np.any(unknown | constant):
        used[used] = ~(unknown | constant)
        check_enough(used.sum(), len(used))
        genes = summarise(values.T[:, used].T, design)
    genes.check_noise()

    aside = "Set aside, and not in the share: {} {}."
    gaps = "Used with the values that they have: {} {}."
    for count, sentence, reason in (
        (few.sum(), aside, "with too few values (a group needs 2)"),
        (constant.sum(), aside, "that never varied"),
        (np.sum(genes.df < len(design.basis)), gaps, "with missing values"),
        (np.sum(genes.variance == 0), "{} {}.", "differed between the groups but not within them"),
    ):
        notes += [sentence.format(counted(count), reason)] * bool(count)
    words = _describe(terms, pairs, by_position=isinstance(paired, bool | np.bool_))
    notes += [f"The samples were {' and '.join(words)}."] * bool(words)
    first, second = (
        int(np.sum((present[i] == np.sum(group == i)) & (present[1 - i] == 0))) for i in (0, 1)
    )
    return Prepared(
        genes, used, list(np.array(names)[kept]), filtered, (first, second), words, notes
    )


def check_enough(genes: int, given: int | None = None) -> None:
    if genes < MIN_GENES:
        found = f"Only {genes} of the {given:,} genes can be used" if given else ""
        raise InputError(
            f"{found or f'There are only {genes} genes'}, and a share needs at least {MIN_GENES}. "
            f"{'A gene must vary, and have 2 values a group. ' * bool(given)}Are the genes in rows?"
        )


def _describe(terms: pd.DataFrame, pairs: pd.DataFrame, *, by_position: bool) -> tuple[str, ...]:
    if terms.empty:
        return ()
    words = [f"paired by {'position' if by_position else name}" for name in pairs]
    kinds = [
        f"{name} ({'a slope' if column.dtype == float else counted(column.nunique(), 'level')})"
        for name, column in terms.drop(columns=pairs.columns).items()
    ]
    return (*words, *[f"adjusted for {', '.join(kinds)}"] * bool(kinds))


def _samples(
    values: Array, group: Array, names: list[str], pairs: pd.DataFrame, notes: list[str]
) -> Array:
    """Mark the samples to keep, and add a note for each of the others."""
    counts, kept, said = np.sum(~np.isnan(values), axis=0), np.ones(len(names), bool), []
    first: dict[tuple[bool, int], int] = {}
    for j, name in enumerate(names):
        twin = first.setdefault((group[j], hash(values[:, j].tobytes())), j)
        if counts[j] <= counts[group == group[j]].max() / 20:  # too few to measure its noise
            said.append(f"{name} has {'almost ' * bool(counts[j])}no values, and was left out.")
        elif twin != j:
            said.append(f"{name} is a copy of {names[twin]}, and was left out.")
        else:
            continue
        kept[j] = False
    for heading, labels in pairs.items():
        alone = kept & ~(labels.isin(labels[kept & group]) & labels.isin(labels[kept & ~group]))
        if alone.any():
            lone = listing(np.array(names)[alone].tolist())
            said.append(f"Left out, as {heading!r} gives no partner in the other group: {lone}.")
            kept &= ~alone.to_numpy()
    for side, word in ((~group, "control"), (group, "treated")):
        if (left := np.sum(kept & side)) < 2:
            raise InputError(
                f"{' '.join(said[:3])} The {word} group then has {counted(left, 'sample')}. Give "
                "it at least 2, because the noise is measured between replicates."
            )
    notes += [Alert(f"{note} Check the table and the names.", HINT) for note in said]
    return kept
