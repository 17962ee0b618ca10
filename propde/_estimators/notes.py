"""Plain-words warnings about the arrays and the fit."""

import numpy as np
import pandas as pd

from propde._model.experiment import Array
from propde._model.moderation import WILD
from propde._model.summary import Summary
from propde._model.threads import one_thread
from propde.mixture import Fit

FEW_GENES = 500
SAMPLED_GENES = 5000  # enough to describe whole arrays


def array_notes(control: Array, treated: Array, names: pd.Index, genes: Summary) -> list[str]:
    """Name the arrays that stand apart from their group."""
    notes = []
    if len(control) < FEW_GENES:
        notes.append(f"With only {len(control)} genes, the share is very uncertain.")
    rows = _sampled(len(control))
    if np.nanmin(control[rows]) >= 0 and np.quantile(genes.mean[rows], 0.99) > 100:
        notes.append("The values do not look logged. Take log2 first, or use propde.read().")
    typical = np.median(genes.variance[rows])
    if wild := np.sum(genes.variance > WILD * typical):
        notes.append(
            f"{wild:,} gene(s) vary hundreds of times as much as the typical one. Look for wild "
            "values, such as a code for a missing value."
        )
    if np.mean(np.hstack([np.diff(control[rows]), np.diff(treated[rows])]) == 0) > 0.1:
        notes.append(
            "Many replicates have exactly the same value, as happens when values are rounded or "
            "clipped. Such ties can bias the share: use the original values if you can."
        )
    if len(control) < 50 or not typical:
        return notes
    sd, n1 = np.sqrt((genes.variance[rows, None] + typical) / 2), control.shape[1]
    twins = {column.tobytes(): name for column, name in zip(control[rows].T, names, strict=False)}
    for column, name in zip(treated[rows].T, names[n1:], strict=True):
        if (twin := twins.get(column.tobytes())) is not None:
            notes.append(
                f"{twin} and {name} are the same array in both groups, which hides changes. Leave "
                "it out of one."
            )
    for values, labels in ((control, names[:n1]), (treated, names[n1:])):
        group = pd.DataFrame(values[rows], columns=labels)
        notes += _group_notes(group.sub(group.mean(axis=1), axis=0), sd)
    return notes


def _sampled(genes: int) -> slice:
    return slice(None, None, 1 + genes // SAMPLED_GENES)


def _group_notes(residuals: pd.DataFrame, sd: Array) -> list[str]:
    notes, names, margin = [], residuals.columns, 8 / np.sqrt(len(residuals))
    levels = residuals.median().to_numpy()
    z = (residuals - levels) / sd
    if (step := np.nanmax(levels) - np.nanmin(levels)) > (0.5 + margin) * np.median(sd):
        notes.append(
            f"The arrays are at different levels: {names[np.nanargmax(levels)]} lies {step:.2g} "
            f"above {names[np.nanargmin(levels)]}, in the same group. Normalising them would "
            "sharpen the estimate."
        )
    # The variance over genes of the difference between each pair of arrays.
    with one_thread():
        covariance = z.cov().fillna(0).to_numpy()
    distance = np.add.outer(*[np.diag(covariance)] * 2) - 2 * covariance
    pairs = np.triu_indices(len(names), 1)
    for i, j in zip(*pairs, strict=True):
        if abs(distance[i, j]) < 1e-9 < z.count().min():
            notes.append(
                f"{names[i]} and {names[j]} are copies of each other, which makes the noise look "
                "smaller than it is. Leave one out."
            )
    if len(names) < 3:
        return notes
    far = int(distance.sum(axis=0).argmax())
    others = np.delete(np.delete(distance, far, 0), far, 1)
    typical = np.median(others[np.triu_indices(len(others), 1)])
    if np.delete(distance[far], far).min() > (2 + margin) * typical > 1e-9:
        notes.append(
            f"{names[far]} is an outlying array, far from the rest of its group. Check its "
            "quality, and compare the result without it."
        )
    elif len(names) >= 4:
        centred = (
            distance - distance.mean(axis=0) - distance.mean(axis=1)[:, None] + distance.mean()
        )
        side = np.linalg.eigh(centred)[1][:, 0] > 0
        same = np.equal.outer(side, side)[pairs]
        if (
            not same.all()
            and distance[pairs][~same].mean() > (1.3 + margin) * distance[pairs][same].mean()
        ):
            first, second = (", ".join(names[side == s]) for s in (side[0], not side[0]))
            notes.append(
                f"The arrays of one group fall into two sets, as a batch would make them: {first} "
                f"against {second}. Check how they were processed."
            )
    return notes


def fit_notes(fitted: Fit, genes: Summary) -> list[str]:
    """Say where the mixture's assumptions are strained."""
    noise, notes = fitted.noise, []
    enough = len(noise.se) >= 100  # with fewer genes, chance alone would raise these alarms
    if enough and noise.scale_sd > 0.05 and noise.eigenvalues[0] > 1.25:
        notes.append(
            "There is hidden structure: many genes move together between replicates. The "
            "resolution and the intervals allow for it."
        )
    if enough and noise.confounded:
        notes.append(
            "The groups differ in a pattern that also varies between replicates, by more than "
            "chance allows. That is counted as change; a batch that follows the groups would "
            "look the same."
        )
    total = genes.difference.var()
    if enough and noise.scale_sd > 0.05 and noise.difference.var() < 0.7 * total:
        removed = 1 - noise.difference.var() / total
        notes.append(
            f"Of the variance of the differences, {removed:.0%} follows patterns that also vary "
            "between replicates, and was put down to noise. If the treatment works through those "
            "patterns, the share and the effects are understated."
        )
    if abs(fitted.shift) > 0.25 * fitted.resolution:
        notes.append(
            f"A common difference of {fitted.shift:+.2g} between the groups was put down to the "
            "arrays' levels, and is not counted as change."
        )
    if enough and fitted.misfit > 0.05:
        notes.append(
            f"The fit is poor: about {fitted.misfit:.0%} of the genes are not where the model "
            "expects them. The interval may be too narrow."
        )
    if fitted.interval[0] > 0 and _trend(genes, noise.se) > 1:
        notes.append(
            "The typical difference depends on intensity. Unless that is expected, normalise the "
            "arrays by intensity (loess or quantile): such a trend is counted as change."
        )
    if fitted.interval[0] > 0 and fitted.resolution < np.log2(1.1):
        notes.append(
            "On a log2 scale, changes of under 10% are being counted. Differences in handling are "
            "often that large, above all with technical replicates: prefer the share above a "
            "fold change."
        )
    return notes


def _trend(genes: Summary, se: Array) -> float:
    """The range of the median difference over fifths of intensity, in standard errors."""
    rows = _sampled(len(se))
    mean, difference = genes.mean[rows], genes.difference[rows]
    if len(mean) < FEW_GENES or mean.std() < 2 * difference.std():
        return 0.0  # the changes themselves would order the genes
    medians = [np.median(part) for part in np.array_split(difference[np.argsort(mean)], 5)]
    return float(np.ptp(medians) / np.median(se[rows]))
