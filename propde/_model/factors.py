"""The two factors that say how much of a distance the centre moves (M6)."""

import numpy as np

# The groups' levels count as equal if their gap is nearer to 0 than to the peak: surely so below
# the first share of the way, and surely not beyond the second. In between we move only part of the
# way, so that the centre does not jump.
EQUAL, UNEQUAL = 0.4, 0.6


def sure(distance: float, margin: float) -> float:
    """From 0 for a distance within the margin, to nearly 1 for one far beyond it."""
    if abs(distance) <= margin:
        return 0.0
    return float(1 - (margin / distance) ** 2)


def equal(distance: float, gap: float, normalise: bool | None = None) -> float:
    """1 if the gap in level is small beside the distance, and 0 if not. The user may say which."""
    if normalise is not None:
        return float(normalise)
    if gap <= 0:
        return 1.0
    return float(np.interp(gap, [EQUAL * abs(distance), UNEQUAL * abs(distance)], [1, 0]))
