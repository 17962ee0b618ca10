"""What to say about a method's fit and its centre. Only what the user can act on is a warning."""

from collections.abc import Callable
from typing import Any

import numpy as np

from propde import mixture
from propde._core.arrays import Array, nearly_all
from propde._core.notes import DOUBT, FAULT, Alert, Assumption, counted
from propde.baselines import LEVEL

NOTICEABLE = 0.1  # a move of the centre in log2, which is 7%. A smaller one is only recorded.
PICKED = (
    "The rows seem to have been selected for being significant or for their fold change, and a "
    "share needs all the genes that were measured. If so, save the table again unfiltered: in "
    "limma's topTable or edgeR's topTags, use n = Inf."
)
MEANING = (
    "Change is measured from the centre, which is the difference (usually in log2) that an "
    "unchanged gene shows between the groups."
)
MOVED = {
    "equal": "The groups' overall expression levels are equal, as after normalising, which can "
    "push the unchanged genes away from 0",
    "chance": "The groups differ in overall expression by no more than their replicates explain, "
    "so that gap may be chance",
    "gap": "One group seems to lie higher than the other in nearly every gene, as when the groups "
    "were handled or normalised apart",
    "bent": "The commonest difference varies with intensity (how highly a gene is expressed), "
    "although the groups' values as a whole show no such trend",
    "asked": "The samples were normalised as asked",
    "raw": "The samples were normalised, because even replicates lay at very different levels",
}
STAYED = {
    "on zero": "The genes' differences have a peak at 0, as nearly as can be told",
    "tie": "No one peak in the histogram of the differences holds most of the genes",
    "unequal": "The groups differ in overall expression, but many genes still lie at a difference "
    "of 0",
    "trusted": "The samples' overall expression levels were trusted as asked",
}
# For each other setting of `normalise`: what it does, and when to choose it.
OTHERWISE = {
    False: (
        "Without the move",
        "Keep the move if you expect most genes to be unchanged. Set normalise to no only if 0 is "
        "known to mean no change, as after scaling by spike-ins or housekeeping genes.",
    ),
    True: (
        "With a full move to the peak",
        "Set normalise to yes only if you expect most genes to be unchanged, so that a peak away "
        "from 0 can only come from how the samples were handled or normalised.",
    ),
}


def centre_sentence(centre: mixture.Centre | None) -> str:
    if centre is None:
        return ""
    if centre.reason in STAYED:
        return (
            f"{MEANING} {STAYED[centre.reason]}, so 0 was taken to mean no change: the centre did "
            "not move."
        )
    return (
        f"{MEANING} {MOVED[centre.reason]}. The unchanged genes were therefore taken to lie at or "
        f"toward the peak of all the genes' differences, and the centre moved by {_move(centre)}."
    )


def _move(centre: mixture.Centre) -> str:
    shift, low, high = map(_signed, (centre.shift, centre.offset.min(), centre.offset.max()))
    if low != high:
        return f"{shift} (from {low} to {high}, with intensity)"
    return "less than 0.01" if float(shift) == 0 else shift


def _centre_note(centre: mixture.Centre) -> str:
    text = centre_sentence(centre)
    if np.sqrt(np.mean(centre.offset**2)) < NOTICEABLE:
        return text
    moved = f"an unchanged gene differs by {_move(centre)} between the groups"
    return Assumption(text, f"{moved}, so change is measured from there")


def centre_notes(
    centre: mixture.Centre | None, fitted: object, *, explained: bool = False
) -> list[str]:
    """Record a move of the centre that is large enough to matter, and warn if it is in doubt.

    A drift with intensity is ``explained`` if another note has named its cause.
    """
    if centre is None:
        return []
    notes = []
    matters = fitted.resolution / 4 if isinstance(fitted, mixture.Fit) else 0
    if np.abs(centre.offset).max() > matters:
        notes.append(_centre_note(centre))
    if centre.drifts and not explained:
        text = (
            "The typical difference between the groups depends on intensity (how highly a gene is "
            "expressed). That trend was not removed, so it is counted as change."
        )
        notes.append(Assumption(text, "the differences' trend with intensity is real change"))
    if isinstance(fitted, mixture.Fit) and centre.far:
        notes.append(_doubt(centre, fitted))
    return notes


def _doubt(centre: mixture.Centre, fitted: mixture.Fit) -> Alert:
    """Give the answer from each centre that the data allow, and say how to choose."""
    effects, shares = mixture.effect_distribution(fitted)
    taken = "Measured from 0, as here"
    if centre.offset.any():
        taken = f"With the centre moved by {_signed(centre.shift)}, as here"
    text = (
        "The answer depends on where the unchanged genes lie: at a difference of 0 between the "
        "groups, or at the peak of all the genes' differences. The data alone cannot prove which "
        f"is right. {taken}, {shares[effects > 0].sum():.0%} rose and "
        f"{shares[effects < 0].sum():.0%} fell."
    )
    advice = ""
    for setting, (up, down) in mixture.rival_sides(fitted).items():
        otherwise, when = OTHERWISE[setting]
        text += f" {otherwise}, {up:.0%} rose and {down:.0%} fell."
        advice += f"{when} "
    if mixture.is_widened(fitted):
        text += " Neither is clearly the better, so the interval allows for each answer."
    advice += (
        "To check, save the full table of genes, and look up some that should not respond. See "
        "whether their column 'difference' lies near 0 or near the peak."
    )
    return Alert(text, advice)


def _signed(value: float) -> str:
    return "0.00" if abs(value) < 0.005 else f"{value:+.2f}"


def fit_notes(fitted: object, *, explained: bool = False) -> list[str]:
    """Say what the mixture found in the noise, and where its assumptions are strained.

    Uneven noise is ``explained`` if another note has named its cause.
    """
    if not isinstance(fitted, mixture.Fit):
        return []
    noise, notes = fitted.noise, []
    enough = len(noise.se) >= 100  # with fewer genes, chance alone would raise these
    if enough and not explained and noise.scale_sd > 0.05 and noise.eigenvalues[0] > 1.25:
        notes.append(
            "There is hidden structure: many genes rise and fall together from one replicate to "
            "the next. The intervals allow for it."
        )
    if enough and fitted.misfit > 0.05:
        text = f"About {fitted.misfit:.0%} of the genes are not where the model expects them."
        advice = "The fit is poor, so look for a batch that no sample sheet records."
        notes.append(Alert(text, advice) if fitted.misfit > 0.2 else text)
    if fitted.interval[0] > 0 and fitted.resolution < np.log2(1.1):
        notes.append(
            "The noise is so small that changes of under 10% are being counted. The handling of "
            "samples can cause changes that small, above all with technical replicates, so it is "
            "safer to quote the share above a fold change. If the values are logs to base 10 or "
            "e, say so with --base (base in Python), or the changes will look too small."
        )
    return notes


def permutation_notes(least: Array) -> list[str]:
    """``least`` is the smallest p-value that each gene could have."""
    stuck = least >= LEVEL
    if stuck.all():
        text = (
            f"With these samples the smallest permutation p-value is {least.min():.2g}, so this "
            f"test cannot reach {LEVEL} and finds nothing."
        )
        return [Alert(text, "Use another method.", FAULT)]
    if stuck.any():
        return [f"Counted as unchanged: {counted(stuck.sum())} with too few values to permute."]
    return []


def storey_notes(p_values: Array) -> list[str]:
    """Storey's estimate reads the histogram near 1, where it should be at its lowest."""
    top = np.sum(p_values > 0.9)
    middle = np.sum((p_values > 0.4) & (p_values <= 0.8)) / 4  # in a stretch as long as the top
    if top <= 1.3 * middle + 4 * np.sqrt(middle + 1):
        return []
    text = (
        "The p-values have a second peak near 1. Storey's method counts the unchanged genes from "
        "that end of the histogram, so its share of changed genes is too low here."
    )
    return [Alert(text, "Use the default method, mixture.", FAULT)]


def seem_selected(
    effect: Array, p_value: Array, *, holds: Callable[[Array], Any] = nearly_all
) -> bool:
    """Among all the genes tested, some always have a p-value near 1 and some an effect near 0.

    ``holds`` says of how many genes a sign of selection must be true.
    """
    if holds(p_value < 0.25) or holds(effect > 0) or holds(effect < 0):
        return True
    largest = np.unique(p_value)[-11:]
    if largest[-1] < 0.9 and 1 - largest[-1] > 5 * np.ptp(largest):  # 50 usual steps short of 1
        return True
    size = np.abs(effect)
    return bool(len(size) >= 100 and holds(size > np.median(size) / 4))


def selection_notes(effect: Array, p_value: Array, centre: mixture.Centre | None) -> list[str]:
    """Warn if only the changed genes seem to have been kept."""
    if not seem_selected(effect, p_value):
        return []
    if centre and centre.reason == "gap":
        text = "Hardly any difference is near 0, which was put down to one group lying higher."
        advice = "If the rows have been selected for being significant, give all the genes instead."
        return [Alert(text, advice)]
    # If they all went one way, it is likelier that the groups are just at different levels.
    one_sided = nearly_all(effect > 0) or nearly_all(effect < 0)
    if one_sided and centre and centre.offset.any():
        return []
    caveat = "The table may hold only selected genes, and the share is of those alone."
    return [Alert(PICKED, severity=DOUBT if one_sided else FAULT, caveat=caveat)]
