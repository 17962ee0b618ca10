"""Checks of the values, and of how the samples lie beside each other."""

from itertools import combinations

import numpy as np

from propde._checks.filled import filled_notes
from propde._checks.quality import NEARER, Named, are_shallow, nearness_to_other
from propde._checks.replicates import Group, close_note, close_sets
from propde._core.arrays import Array, median, some_rows
from propde._core.notes import FAULT, HINT, Alert, InputError, counted, listing
from propde._core.options import Options
from propde._linear.design import Design, members_of
from propde._linear.summary import Summary
from propde._linear.variances import FEWEST_GENES, WILD

FEW_GENES = 500
SAME = 1e-3  # two samples are one if the variance between them is this share of the noise's


def check_samples(
    genes: Summary,
    named: Named,
    facts: dict[str, Array],
    depth: Array,
    scale: str,
    options: Options,
) -> tuple[list[str], list[str], Array]:
    """Return notes, any warning of filled gaps, and how much nearer the other group each lies.

    ``facts`` are the sheet's columns that the model leaves out.
    """
    names, design, counts = named.names, genes.design, scale in ("counts", "logs of counts")
    variance = some_rows(genes.variance)
    typical = median(variance)
    notes = _value_notes(genes, typical, counts=counts, normalise=options.normalise)
    if len(variance) < FEWEST_GENES or typical == 0:
        return notes, [], np.zeros(len(names))
    margin = 8 / np.sqrt(len(variance))  # what chance may add to a ratio of distances
    filled = filled_notes(genes, np.sqrt(typical), named.groups) if scale == "log2" else []

    values = some_rows(genes.adjusted)
    if design.plain:  # or else the means are out already
        values = values - some_rows(genes.mean)[:, None]
    sd = np.sqrt((variance[:, None] + typical) / 2)
    groups, apart = [], []
    for side in _groups_to_check(design, are_shallow(depth, design.groups)):
        residuals = values[:, side] - np.nanmean(values[:, side], axis=1, keepdims=True)
        levels = np.array([median(sample) for sample in residuals.T])
        if not (options.normalise or counts or filled):  # which explain uneven levels, or undo them
            notes += _level_notes(levels, median(sd[:, 0]), names[side], margin)
        distance = _distances((residuals - levels) / sd)
        groups.append(Group(np.flatnonzero(side), _even(distance, design.basis[:, side])))
        apart += _two_sets_notes(distance, names[side], margin)
    close = close_sets(groups, margin)
    notes += _copy_notes(some_rows(genes.values), variance, design.treated, names)
    notes += [close_note(close, names, design.groups, facts)] if close else apart

    if design.second is not None:  # put back the treatment, which parts the groups
        values = some_rows(genes.less(design.beside_treatment))
    cap, ratios = 10 * np.sqrt(typical), np.zeros(len(names))
    distance = _distances(values.clip(-cap, cap))
    for level in members_of(design.groups // 2):  # a sample's other group is that of its own level
        ratios[level] = nearness_to_other(distance[np.ix_(level, level)], design.treated[level])
    return notes, filled, np.where(ratios > NEARER + margin, ratios, 0)


def _value_notes(
    genes: Summary, typical: float, *, counts: bool, normalise: bool | None
) -> list[str]:
    notes: list[str] = []
    if counts and normalise is False:
        text = (
            "Counts are always scaled for library size (TMM), even when normalise is no, so "
            "change is measured after that scaling."
        )
        advice = "If your counts are already scaled, as by spike-ins, set counts to no too."
        notes.append(Alert(text, advice, HINT))
    if len(genes.mean) < FEW_GENES:
        text = f"With only {len(genes.mean)} genes, the share is uncertain."
        notes.append(Alert(text, "If they were picked from a larger table, give all of it.", HINT))
    if wild := np.sum(genes.variance > WILD * typical):
        advice = (
            "Look for wild values in the table, such as a number that stands for a missing value."
        )
        notes.append(
            Alert(f"{counted(wild)} varied hundreds of times as much as is typical.", advice)
        )
    values, treated = some_rows(genes.values), genes.design.treated
    steps = np.hstack([np.diff(values[:, side]) for side in (~treated, treated)])
    if not counts and np.mean(steps == 0) > 0.1:
        text = (
            "Many replicates have exactly the same value, as happens when values are rounded or "
            "clipped. Such ties can bias the share."
        )
        notes.append(Alert(text, "Use the original values if you can.", HINT))
    return notes


def _copy_notes(values: Array, variance: Array, treated: Array, names: Array) -> list[str]:
    """A copy may have been rounded, or moved to another level."""
    values, typical = values[variance < WILD * median(variance)], median(variance)
    scaled = (values - np.nanmean(values, axis=1, keepdims=True)) / np.sqrt(typical)
    distance, present, notes = _distances(scaled), ~np.isnan(values), list[str]()
    for i, j in combinations(range(len(names)), 2):
        if abs(distance[i, j]) < SAME and np.sum(present[:, i] & present[:, j]) >= FEWEST_GENES:
            if treated[i] != treated[j]:
                raise in_both_groups(names[i], names[j])
            if abs(distance[i, j]) < 1e-9:  # a group may truly be far quieter than the other
                text = f"{names[i]} and {names[j]} are copies of each other, which hides noise."
                notes.append(Alert(text, "Leave one out.", FAULT))
    return notes


def in_both_groups(first: str, second: str) -> InputError:
    return InputError(
        f"{first} and {second} hold the same values, so one sample is in both groups, where it "
        "would hide the changes. Correct the wrong column, or leave it out with --exclude."
    )


def _groups_to_check(design: Design, shallow: Array) -> list[Array]:
    """Mark each group's samples of like depth. Beside a shallow one, the rest would seem close."""
    sides = design.sides
    if 2 * len(design.basis) < len(design.treated) - 1:
        sides = sides[1::2]  # within pairs, the two groups' residuals mirror each other
    groups = []
    for side in sides:
        deep = side & ~shallow
        groups.append(deep if deep.sum() >= 2 else side)
    return groups


def _distances(values: Array) -> Array:
    """The variance over genes of the difference between each pair of samples."""
    present = ~np.isnan(values)
    weights, filled = present.astype(float), np.where(present, values, 0)
    centred = filled - weights * (filled.sum(axis=0) / np.maximum(weights.sum(axis=0), 1))
    squares = (centred**2).T @ weights
    return (squares + squares.T - 2 * centred.T @ centred) / np.maximum(weights.T @ weights, 1)


def _even(distance: Array, basis: Array) -> Array:
    """Covariates bring some samples' residuals closer than others. Take that out."""
    expected = _distances(np.vstack([basis, -basis])) * len(basis)
    return np.divide(distance, expected, out=np.full_like(distance, np.inf), where=expected > 1e-6)


def _level_notes(levels: Array, sd: float, names: Array, margin: float) -> list[str]:
    step = np.ptp(levels) / sd
    if step <= 0.5 + margin:
        return []
    text = (
        f"The samples are at different levels of overall expression: {names[levels.argmax()]} "
        f"lies {np.ptp(levels):.2g} above {names[levels.argmin()]}, in the same group."
    )
    advice = "If they were never normalised, set normalise to yes."
    return [Alert(text, advice, HINT) if step > 1.5 + margin else text]


def _two_sets_notes(distance: Array, names: Array, margin: float) -> list[str]:
    """Cut the samples across their first principal axis, and see how far apart the sets are."""
    if len(names) < 4:
        return []
    centred = distance - distance.mean(axis=0) - distance.mean(axis=1)[:, None] + distance.mean()
    _, axes = np.linalg.eigh(centred)
    side = axes[:, 0] > 0
    pairs = np.triu_indices(len(names), 1)
    same = np.equal.outer(side, side)[pairs]
    if min(side.sum(), np.sum(~side)) < 2:  # a lone sample is noisy, and no batch
        return []
    ratio = distance[pairs][~same].mean() / (distance[pairs][same].mean() + 1e-9)
    if ratio <= 1.3 + margin:
        return []
    with_first = side == side[0]
    first, second = listing(names[with_first].tolist(), 6), listing(names[~with_first].tolist(), 6)
    text = (
        f"The samples of one group fall into two sets: {first} against {second}. Samples are more "
        "alike within a set than between the sets, as batches or subtypes would be."
    )
    if ratio <= 3 + margin:
        return [text]
    caveat = "The samples of one group fall into two sets, which may be unrecorded batches."
    advice = (
        "If those are batches, label them in a column of a sample sheet and add --adjust COLUMN."
    )
    return [Alert(text, advice, HINT, caveat=caveat)]
