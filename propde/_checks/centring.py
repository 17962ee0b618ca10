"""What to say about the centre: what was assumed, how far it moved, and what else it might be."""

import numpy as np

from propde import mixture
from propde._core.messages import Alert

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
    shift, low, high = (
        _signed(x) for x in (centre.shift, centre.offset.min(), centre.offset.max())
    )
    distance = shift
    if low != high:
        distance = f"{shift} (from {low} to {high}, with intensity)"
    elif float(shift) == 0:
        distance = "less than 0.01"
    return (
        f"{MEANING} {MOVED[centre.reason]}. The unchanged genes were therefore taken to lie at or "
        f"toward the peak of all the genes' differences, and the centre moved by {distance}."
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
        notes.append(
            "The typical difference between the groups depends on intensity (how highly a gene is "
            "expressed). That trend was not removed, so it is counted as change."
        )
    if fitted and centre.far:
        notes.append(_doubt(centre, fitted))
    return notes


def _doubt(centre: mixture.Centre, fitted: mixture.Fit) -> Alert:
    """Give the answer from each centre that the data allow, and say how to choose."""
    effects, shares = mixture.effect_distribution(fitted)
    taken = "Measured from 0, as here"
    if centre.offset.any():
        taken = f"With the centre moved by {_signed(centre.shift)}, as here"
    found = [
        "The answer depends on where the unchanged genes lie: at a difference of 0 between the "
        "groups, or at the peak of all the genes' differences. The data alone cannot prove which "
        "is right.",
        _sides(taken, shares[effects > 0].sum(), shares[effects < 0].sum()),
    ]
    advice = []
    for setting, (up, down) in mixture.rival_sides(fitted).items():
        otherwise, when = OTHERWISE[setting]
        found.append(_sides(otherwise, up, down))
        advice.append(when)
    if mixture.is_widened(fitted):
        found.append("Neither is clearly the better, so the interval allows for each answer.")
    advice.append(
        "To check, save the full table of genes, and look up some that should not respond. See "
        "whether their column 'difference' lies near 0 or near the peak."
    )
    return Alert(" ".join([*found, *advice]), caveat=" ".join(found))


def _sides(opening: str, up: float, down: float) -> str:
    return f"{opening}, {up:.0%} rose and {down:.0%} fell."


def _signed(value: float) -> str:
    if abs(value) < 0.005:
        return "0.00"
    return f"{value:+.2f}"
