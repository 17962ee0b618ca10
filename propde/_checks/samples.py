"""Checks of the values, and of how the samples lie beside each other."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from propde._checks.filled import filled_notes
from propde._checks.influence import NEARER, nearness_to_other
from propde._checks.quality import Named
from propde._checks.replicates import Group, close_note, close_sets
from propde._core.messages import FAULT, HINT, Alert, counted, listing
from propde._core.numerics import Array, median, quantile
from propde._linear.design import Design, members_of
from propde._linear.moderation import WILD
from propde._linear.sample_noise import FEWEST_GENES
from propde._linear.summary import Summary

FEW_GENES = 500
SAMPLED_GENES = 2000  # enough to describe whole samples


@dataclass(frozen=True, eq=False)
class Seen:
    """What the samples show, whatever the method."""

    notes: list[str]
    filled: list[str]  # the warning of filled gaps, if there is one
    misplaced: Array  # how much nearer each sample lies to the other group; 0 if it does not


def sampled_rows(genes: Summary) -> slice:
    return slice(None, None, 1 + len(genes.mean) // (SAMPLED_GENES + 1))


def check_samples(
    genes: Summary,
    named: Named,
    facts: dict[str, Array],
    *,
    shallow: Array,
    counts: bool,
    logged: bool,
    normalise: bool | None,
) -> Seen:
    """``facts`` are the sheet's columns that the model leaves out."""
    rows = sampled_rows(genes)
    typical = median(genes.variance[rows])
    notes = _value_notes(genes, rows, typical, counts=counts, logged=logged, normalise=normalise)
    names, treated = named.names, genes.design.treated
    looked_at = len(genes.mean[rows])
    if looked_at < FEWEST_GENES or typical == 0:
        return Seen(notes, [], np.zeros(len(names)))

    margin = 8 / np.sqrt(looked_at)  # what chance may add to a ratio of distances
    notes += _shared_sample_notes(genes.values[rows], treated, names)
    filled = []
    if logged and not counts:
        filled = filled_notes(genes, rows, np.sqrt(typical), named.groups)
    values = genes.adjusted[rows]
    if genes.design.plain:  # or else the means are out already
        values = values - genes.mean[rows, None]
    sd = np.sqrt((genes.variance[rows, None] + typical) / 2)
    groups, apart = [], []
    for side in _groups_to_check(genes.design, shallow):
        residuals = values[:, side] - np.nanmean(values[:, side], axis=1, keepdims=True)
        levels = np.array([median(sample) for sample in residuals.T])
        if not (normalise or counts or filled):  # which explain uneven levels, or undo them
            notes += _level_notes(levels, median(sd[:, 0]), names[side], margin)
        distance = _distances((residuals - levels) / sd)
        if genes.design.plain:
            notes += _copy_notes(distance, names[side])
        groups.append(Group(np.flatnonzero(side), _even(distance, genes.design.basis[:, side])))
        apart += _two_sets_notes(distance, names[side], margin)
    close = close_sets(groups, margin)
    notes += [close_note(close, names, genes.design.groups, facts)] if close else apart

    if genes.design.second is not None:  # put back the treatment, which parts the groups
        values = genes.less(genes.design.beside_treatment)[rows]
    cap = 10 * np.sqrt(typical)
    ratios = _nearness_within_levels(_distances(values.clip(-cap, cap)), genes.design)
    return Seen(notes, filled, np.where(ratios > NEARER + margin, ratios, 0))


def _nearness_within_levels(distance: Array, design: Design) -> Array:
    """A sample's other group is that of its own level. A plain comparison has only one level."""
    ratios = np.zeros(len(distance))
    for level in members_of(design.groups // 2):
        ratios[level] = nearness_to_other(distance[np.ix_(level, level)], design.treated[level])
    return ratios


def _value_notes(
    genes: Summary,
    rows: slice,
    typical: float,
    *,
    counts: bool,
    logged: bool,
    normalise: bool | None,
) -> list[str]:
    """Check the values of the sampled ``rows``, whose median variance is ``typical``."""
    values = genes.values[rows]
    notes: list[str] = []
    if counts and normalise is False:
        text = (
            "Counts are always scaled for library size (TMM), even when normalise is no, so "
            "change is measured after that scaling. If your counts are already scaled, as by "
            "spike-ins, set counts to no too."
        )
        caveat = "The counts were scaled by TMM, which replaces any earlier scaling by spike-ins."
        notes.append(Alert(text, HINT, caveat=caveat))
    if len(genes.mean) < FEW_GENES:
        advice = "If they were picked from a larger table, give all of it."
        notes.append(
            Alert(f"With only {len(genes.mean)} genes, the share is uncertain. {advice}", HINT)
        )
    if logged and np.nanmin(values) >= 0 and quantile(genes.mean[rows], 0.99) > 100:
        advice = "Take log2 first, or use propde.read()."
        caveat = "The values were analysed as logs, though they do not look logged."
        notes.append(Alert(f"The values do not look logged. {advice}", FAULT, caveat=caveat))
    wild = np.sum(genes.variance > WILD * typical)
    if wild:
        advice = (
            "Look for wild values in the table, such as a number that stands for a missing value."
        )
        notes.append(
            Alert(f"{counted(wild)} varied hundreds of times as much as is typical. {advice}")
        )
    if not counts and _share_tied(values, genes.design.treated) > 0.1:
        text = (
            "Many replicates have exactly the same value, as happens when values are rounded or "
            "clipped. Such ties can bias the share: use the original values if you can."
        )
        caveat = (
            "Many replicates are tied, as after rounding or clipping, which can bias the share."
        )
        notes.append(Alert(text, HINT, caveat=caveat))
    return notes


def _share_tied(values: Array, treated: Array) -> float:
    """Return the share of values that equal the one before them, in the same group."""
    steps = np.hstack([np.diff(values[:, side]) for side in (~treated, treated)])
    return float(np.mean(steps == 0))


def _shared_sample_notes(values: Array, treated: Array, names: Array) -> list[str]:
    notes: list[str] = []
    starts = [sample[:20].tobytes() for sample in values.T]  # these are quick to compare
    for i, j in product(np.flatnonzero(~treated), np.flatnonzero(treated)):
        if starts[i] == starts[j] and np.array_equal(values[:, i], values[:, j], equal_nan=True):
            text = f"{names[i]} and {names[j]} are the same sample in both groups"
            notes.append(Alert(f"{text}, which hides changes. Leave it out of one.", FAULT))
    return notes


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
    return [Alert(f"{text} {advice}", HINT) if step > 1.5 + margin else text]


def _copy_notes(distance: Array, names: Array) -> list[str]:
    advice = "which makes the noise look too small. Leave one out."
    return [
        Alert(f"{names[i]} and {names[j]} are copies of each other, {advice}", FAULT)
        for i, j in combinations(range(len(names)), 2)
        if abs(distance[i, j]) < 1e-9
    ]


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
    return [
        Alert(
            f"{text} If those are batches, label them in a column of a sample sheet and add "
            "--adjust COLUMN.",
            HINT,
            caveat=caveat,
        )
    ]
