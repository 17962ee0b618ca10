"""Checks of the values, and of samples that stand apart from their group."""

from itertools import combinations, product

import numpy as np

from propde._estimators.notes import FEW_GENES, sampled
from propde._model.experiment import Array
from propde._model.moderation import WILD
from propde._model.note import FAULT, HINT, Alert, counted, listing
from propde._model.prepare import Prepared
from propde._model.quantiles import median, quantile


def sample_notes(data: Prepared, *, logged: bool, normalise: bool | None) -> list[str]:
    genes = data.genes
    notes: list[str] = []
    rows, treated = sampled(len(genes.mean)), genes.design.treated
    values, typical = genes.values[rows], median(genes.variance[rows])
    if data.counts and normalise is False:
        text = (
            "Counts are always scaled for library size (TMM), so the 0 that was trusted is the one "
            "that TMM gives. If yours are already scaled, as by spike-ins, set counts to no too."
        )
        notes.append(Alert(text, HINT))
    if len(genes.mean) < FEW_GENES:
        advice = "If they were picked from a larger table, give all of it."
        notes.append(
            Alert(f"With only {len(genes.mean)} genes, the share is uncertain. {advice}", HINT)
        )
    if logged and np.nanmin(values) >= 0 and quantile(genes.mean[rows], 0.99) > 100:
        advice = "Take log2 first, or use propde.read()."
        notes.append(Alert(f"The values do not look logged. {advice}", FAULT))
    if wild := np.sum(genes.variance > WILD * typical):
        advice = "Look for wild values, such as a code for a missing value."
        notes.append(
            Alert(f"{counted(wild)} varied hundreds of times as much as is typical. {advice}")
        )
    if (
        not data.counts
        and np.mean(np.delete(np.diff(values), np.argmax(treated) - 1, 1) == 0) > 0.1
    ):
        notes.append(
            Alert(
                "Many replicates have exactly the same value, as happens when values are rounded "
                "or clipped. Such ties can bias the share: use the original values if you can.",
                HINT,
            )
        )
    if len(values) < 50 or not typical:
        return notes
    names, margin = np.array(data.names), 8 / np.sqrt(len(values))
    for i, j in product(np.flatnonzero(~treated), np.flatnonzero(treated)):
        if values[:20, i].tobytes() == values[:20, j].tobytes() and np.array_equal(
            values[:, i], values[:, j], equal_nan=True
        ):
            text = f"{names[i]} and {names[j]} are the same sample in both groups"
            notes.append(Alert(f"{text}, which hides changes. Leave it out of one.", FAULT))

    values = genes.adjusted[rows] - genes.mean[rows, None] * genes.design.plain
    sd = np.sqrt((genes.variance[rows, None] + typical) / 2)
    # Within pairs the two groups' residuals mirror each other, so one group says it all.
    for side in (
        (treated,) if 2 * len(genes.design.basis) < len(treated) - 1 else (~treated, treated)
    ):
        residuals = values[:, side] - np.nanmean(values[:, side], axis=1, keepdims=True)
        levels = np.array([median(sample) for sample in residuals.T])
        if not normalise:
            notes += _level_notes(levels, median(sd), names[side], margin)
        distance = _distances((residuals - levels) / sd)
        notes += _group_notes(distance, names[side], margin, plain=genes.design.plain)
    if genes.design.plain:
        cap = 10 * np.sqrt(typical)
        notes += _swap_notes(_distances(values.clip(-cap, cap)), treated, names, margin)
    return notes


def _distances(values: Array) -> Array:
    """The variance over genes of the difference between each pair of samples."""
    present = ~np.isnan(values)
    centred = np.where(present, values - np.nanmean(values, axis=0), 0)
    weights = present.astype(float)
    squares = (centred**2).T @ weights
    return (squares + squares.T - 2 * centred.T @ centred) / np.maximum(weights.T @ weights, 1)


def _level_notes(levels: Array, sd: float, names: Array, margin: float) -> list[str]:
    step = np.ptp(levels) / sd
    if step <= 0.5 + margin:
        return []
    text = (
        f"The samples are at different levels: {names[levels.argmax()]} lies "
        f"{np.ptp(levels):.2g} above {names[levels.argmin()]}, in the same group."
    )
    advice = "If they were never normalised, set normalise to yes."
    return [Alert(f"{text} {advice}", HINT) if step > 1.5 + margin else text]


def _group_notes(distance: Array, names: Array, margin: float, *, plain: bool) -> list[str]:
    """Real samples are never all alike, so only a gross case is a warning."""
    notes: list[str] = []
    for i, j in combinations(range(len(names)), 2) if plain else ():
        if abs(distance[i, j]) < 1e-9:
            text = f"{names[i]} and {names[j]} are copies of each other"
            notes.append(
                Alert(f"{text}, which makes the noise look too small. Leave one out.", FAULT)
            )
    if len(names) < 3:
        return notes
    far = int(distance.sum(axis=0).argmax())
    others = np.delete(np.delete(distance, far, 0), far, 1)
    typical = np.median(others[np.triu_indices(len(others), 1)])
    if typical > 1e-9 and (ratio := np.delete(distance[far], far).min() / typical) > 2 + margin:
        text = f"{names[far]} is an outlying sample, far from the rest of its group."
        advice = "Check its quality, and compare the result without it."
        notes.append(Alert(f"{text} {advice}") if ratio > 4 + margin else text)
    elif len(names) >= 4:
        centred = distance - distance.mean(axis=0) - distance.mean(axis=1)[:, None]
        side = np.linalg.eigh(centred + distance.mean())[1][:, 0] > 0
        pairs = np.triu_indices(len(names), 1)
        same = np.equal.outer(side, side)[pairs]
        between, within = distance[pairs][~same], distance[pairs][same]
        if len(between) and (ratio := between.mean() / (within.mean() + 1e-9)) > 1.3 + margin:
            first, second = (listing(names[side == s].tolist(), 6) for s in (side[0], not side[0]))
            text = f"The samples of one group fall into two sets: {first} against {second}."
            advice = "If those are batches, adjust for them."
            notes.append(Alert(f"{text} {advice}", HINT) if ratio > 3 + margin else text)
    return notes


def _swap_notes(distance: Array, treated: Array, names: Array, margin: float) -> list[str]:
    """Warn if trading one sample of each group would part the groups cleanly."""
    if min(treated.sum(), np.sum(~treated)) < 3:
        return []
    same = np.equal.outer(treated, treated) & ~np.eye(len(treated), dtype=bool)
    other = np.not_equal.outer(treated, treated)
    pull = np.mean(distance, axis=1, where=same) - np.mean(distance, axis=1, where=other)
    i, j = (np.where(side, pull, -np.inf).argmax() for side in (~treated, treated))
    swapped = treated.copy()
    swapped[[i, j]] = True, False
    apart = np.not_equal.outer(swapped, swapped)
    if distance[apart].min() < (1.3 + margin) * distance[~apart].max():
        return []
    text = f"{names[i]} and {names[j]} each look like the other group, as if they had been swapped."
    return [Alert(f"{text} Check their labels.", FAULT)]
