"""A share needs all the genes that were measured. See whether only the changed ones were kept."""

from collections.abc import Callable
from typing import Any

import numpy as np

from propde._checks.samples import sampled_rows
from propde._core.messages import DOUBT, FAULT, Alert
from propde._core.numerics import Array, nearly_all, two_sided_p
from propde._linear.summary import Summary
from propde.mixture import Centre

CAVEAT = "The table may hold only selected genes, and the share is of those alone."
TAKEN_FOR_A_GAP = Alert(
    "Hardly any gene is alike in the two groups, which was put down to one group lying higher "
    "throughout. The rows would look the same if they had been selected for being significant or "
    "for their fold change. If they were, the share is wrong: give the table of all the genes that "
    "were measured.",
    DOUBT,
    caveat="Hardly any gene was alike in the two groups until their levels were made equal.",
)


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


def selection_notes(genes: Summary, centre: Centre | None) -> list[str]:
    """Check the genes as they were given."""
    rows = sampled_rows(genes)
    if not seem_selected(genes.difference[rows], two_sided_p(genes.t[rows], genes.df[rows])):
        return []
    if centre and centre.reason == "gap":
        return [TAKEN_FOR_A_GAP]
    one_sided = nearly_all(genes.difference > 0) or nearly_all(genes.difference < 0)
    if one_sided and centre and centre.offset.any():  # the centre has taken out a gap in level
        return []
    text = (
        "The rows seem to have been selected for being significant or for their fold change, "
        "because hardly any gene is alike in the two groups. If so, the share is far too high: "
        "give the table of all the genes that were measured."
    )
    # If they all went one way, it is likelier that the groups are just at different levels.
    return [Alert(text, DOUBT if one_sided else FAULT, caveat=CAVEAT)]
