"""From many fits to one curve, the share of genes above each size of effect, and its band."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._model.experiment import Array
from propde.mixture._likelihood import GRID_STEP

LUCK = np.arange(-2.0, 3)  # how far chance may have stretched D, in SDs of the log
_FINE = np.linspace(-4, 4, 161)


@dataclass(frozen=True, eq=False)
class Curves:
    """The curve of every fit: for each reading of the effects, and each value of ``LUCK``."""

    sizes: Array  # of the effects, in the data's units
    shares: Array  # readings × luck × (up, down) × sizes
    chance: Array  # of each reading
    sampling_sd: float  # of the angle whose squared sine is a share
    rivals: tuple["Curves", ...] = ()  # the same, from other centres that the data allow

    @property
    def edges(self) -> Array:
        """The limits of the range of sizes that each one stands for."""
        return np.r_[0, self.sizes * GRID_STEP**0.5]

    @property
    def weights(self) -> Array:
        """The probability of each fit."""
        return np.outer(self.chance, special.softmax(-(LUCK**2) / 2))

    def above(self, cuts: Array) -> Array:
        """Return readings × luck × cuts: each fit's share of genes with a larger effect."""
        beyond = self.shares.sum(axis=2)[..., ::-1].cumsum(axis=-1)[..., ::-1]
        # Every curve is read between the same two edges, and is 0 at the last.
        edges = self.edges
        place = np.interp(cuts, edges, np.arange(len(edges)))
        nearness = np.maximum(1 - np.abs(np.arange(len(self.sizes))[:, None] - place), 0)
        return np.clip(beyond @ nearness, 0, 1)

    def average(self, cuts: Array) -> Array:
        """Average the curves by their square roots, on which small shares count too."""
        return np.tensordot(self.weights, np.sqrt(self.above(cuts))) ** 2

    def interval(self, cut: float, confidence: float) -> tuple[float, float]:
        """Return the middle of the fits' spread at one size, with sampling error added.

        The interval is widened to hold those of the rivals.
        """
        angles = np.arcsin(np.sqrt(self.above(np.array([cut]))[..., 0]))
        # Join the fitted widths by straight lines, and carry the outer ones on.
        left = np.clip(np.searchsorted(LUCK, _FINE) - 1, 0, len(LUCK) - 2)
        fine = angles[:, left] + np.diff(angles)[:, left] * (_FINE - LUCK[left])
        order = np.argsort(fine, axis=None)
        mass = np.outer(self.chance, special.softmax(-(_FINE**2) / 2)).ravel()[order]
        levels = (1 - confidence) / 2, 0.5, (1 + confidence) / 2
        low, median, high = np.interp(levels, mass.cumsum() - mass / 2, fine.ravel()[order])
        # Sampling and the null's luck are independent, so their squares add. But no weight can be
        # negative, so chance only ever raises a small share: the lower end takes both in full.
        sampling = special.ndtri(levels[2]) * self.sampling_sd
        ends = low - sampling, median + np.hypot(high - median, sampling)
        low, high = np.sin(np.clip(ends, 0, np.pi / 2)) ** 2
        (middle,) = self.average(np.array([cut]))
        for rival in self.rivals:
            rival_low, rival_high = rival.interval(cut, confidence)
            low, high = min(low, rival_low), max(high, rival_high)
        return float(min(low, middle)), float(max(high, middle))
