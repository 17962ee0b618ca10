"""What to say about the centre: what was assumed, how far it moved, and any rivals."""

import numpy as np

from propde._estimators.result import Estimate, MixtureEstimate
from propde._model.centre import Centre
from propde._model.note import Alert

# Of the peak with intensity, as an SD in standard errors.
NOTED_DRIFT, WARNED_DRIFT = 0.35, 0.6

MOVED = {
    "equal": "The groups' levels are equal, as after normalising",
    "chance": "The groups differ in level by no more than their replicates explain",
    "asked": "The samples were normalised as asked",
}
STAYED = {
    "on zero": "The differences have a peak at 0, as nearly as can be told",
    "tie": "No one peak of the differences stands out",
    "unequal": "The groups do not seem to have been normalised to one level",
    "trusted": "The samples' levels were trusted as asked",
}
# The cause, and the remedy.
RIVALS = {
    "peaks": (
        "The differences have peaks of like height, so the data cannot say which genes are the "
        "unchanged ones, nor which rose or fell.",
        "To settle it, scale the samples by spike-ins or housekeeping genes, and set normalise to "
        "no.",
    ),
    "levels": (
        "Most genes gather away from 0, and the data cannot say if normalising put them there.",
        "Set normalise to yes if those are the unchanged genes, or to no if 0 can be trusted.",
    ),
    "chance": (
        "The replicates differ so much in level that the data cannot say exactly where 0 is.",
        "If most genes are unchanged, set normalise to yes.",
    ),
}


def wants_centre(method: str, normalise: bool | None) -> bool:
    """Whether to look for the centre. Unasked, the published methods stay as published."""
    return method == "mixture" or bool(normalise)


def centre_sentence(centre: Centre | None) -> str:
    if centre is None:
        return ""
    if centre.reason in STAYED:
        return (
            f"{STAYED[centre.reason]}, so 0 was taken to mean no change: the centre did not move."
        )
    shift, low, high = (
        _signed(x) for x in (centre.shift, centre.offset.min(), centre.offset.max())
    )
    distance = shift
    if low != high:
        distance = f"{shift} (from {low} to {high}, with intensity)"
    elif float(shift) == 0:
        distance = "less than 0.01"
    return (
        f"{MOVED[centre.reason]}, so the unchanged genes were taken to lie at or toward the peak "
        f"of the differences: the centre moved by {distance}."
    )


def centre_notes(centre: Centre | None, result: Estimate) -> list[str]:
    """Record a move of the centre that is large enough to matter, and warn of any rivals."""
    if centre is None:
        return []
    notes = []
    matters = result.resolution / 4 if isinstance(result, MixtureEstimate) else 0
    if np.abs(centre.offset).max() > matters:
        notes.append(centre_sentence(centre))
    if centre.rivals.cause:
        allowed = "" if result.interval is None else " The interval was widened to allow for that."
        cause, remedy = RIVALS[centre.rivals.cause]
        notes.append(Alert(f"{cause}{allowed} {remedy}"))
    if centre.drift > NOTED_DRIFT and result.interval and result.interval[0] > 0:
        text = "The typical difference depends on intensity, and that is counted as change."
        advice = "Unless it is expected, set normalise to yes."
        notes.append(Alert(f"{text} {advice}") if centre.drift > WARNED_DRIFT else text)
    return notes


def _signed(value: float) -> str:
    if abs(value) < 0.005:
        return "0.00"
    return f"{value:+.2f}"
