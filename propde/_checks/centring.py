"""What to say about the centre: what was assumed, how far it moved, and what else it might be."""

import numpy as np

from propde import mixture
from propde._core.messages import Alert

MOVED = {
    "equal": "The groups' levels are equal, as after normalising",
    "chance": "The groups differ in level by no more than their replicates explain",
    "bent": "The differences bend with intensity, and the groups' levels do not",
    "asked": "The samples were normalised as asked",
}
STAYED = {
    "on zero": "The differences have a peak at 0, as nearly as can be told",
    "tie": "No one peak of the differences holds most of the genes",
    "unequal": "The groups do not seem to have been normalised to one level",
    "trusted": "The samples' levels were trusted as asked",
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
        "Set normalise to yes only if you expect most genes to be unchanged, so that only "
        "normalising or handling can have put their peak away from 0.",
    ),
}


def centre_sentence(centre: mixture.Centre | None) -> str:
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


def centre_notes(
    centre: mixture.Centre | None, fitted: mixture.Fit | None, *, explained: bool = False
) -> list[str]:
    """Record a move of the centre that is large enough to matter, and warn if it is in doubt.

    A drift with intensity is ``explained`` if another note has named its cause.
    """
    if centre is None:
        return []
    notes = []
    matters = fitted.resolution / 4 if fitted else 0
    if np.abs(centre.offset).max() > matters:
        notes.append(centre_sentence(centre))
    if centre.drifts and not explained:
        notes.append("The typical difference depends on intensity, and that is counted as change.")
    if fitted and (centre.far or mixture.rival_disagrees(fitted)):
        notes.append(_doubt(centre, fitted))
    return notes


def _doubt(centre: mixture.Centre, fitted: mixture.Fit) -> Alert:
    """Give the answer from each centre that the data allow, and say how to choose."""
    effects, shares = mixture.effect_distribution(fitted)
    taken = "Measured from 0, as here"
    if centre.offset.any():
        taken = f"With the centre moved by {_signed(centre.shift)}, as here"
    found = [
        "The answer depends on where the unchanged genes lie, which the data alone cannot prove.",
        _sides(taken, shares[effects > 0].sum(), shares[effects < 0].sum()),
    ]
    advice = []
    for setting, (up, down) in mixture.rival_sides(fitted).items():
        otherwise, when = OTHERWISE[setting]
        found.append(_sides(otherwise, up, down))
        advice.append(when)
    if mixture.is_widened(fitted):
        found.append("Most genes seem to have changed, so the interval allows for each answer.")
    advice.append("To check, see where genes that should not respond lie in the gene table.")
    return Alert(" ".join([*found, *advice]), caveat=" ".join(found))


def _sides(opening: str, up: float, down: float) -> str:
    return f"{opening}, {up:.0%} rose and {down:.0%} fell."


def _signed(value: float) -> str:
    if abs(value) < 0.005:
        return "0.00"
    return f"{value:+.2f}"
