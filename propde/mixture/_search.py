"""Fit the weights under each plausible null, and weigh the fits against each other."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from propde._experiment import Array
from propde.mixture._likelihood import Bins, density
from propde.mixture._noise import Noise
from propde.mixture._weights import fit_weights

# A gene's effect is a grid value times (its standard error / the median one) to this power: 0 if
# noisy genes change no more than quiet ones, 1 if changes are in proportion to the noise.
POWERS = (0.0, 0.5, 1.0)
POWER_COST = 5.0


@dataclass(frozen=True, eq=False)
class Problem:
    """What stays fixed while the null varies."""

    noise: Noise
    bins: Bins
    effects: Array
    typical_se: float
    counts: Array  # of the bins, and last of the pseudo-genes
    design: float  # how many correlated genes tell as much as one independent gene

    def likelihood(self, power: float, scale: float, shift: float) -> Array:
        bins = self.bins
        effects = self.effects * (bins.se[:, None] / self.typical_se) ** power
        rows = density(bins.difference - shift, scale * bins.se, self.noise.df, effects) / scale
        return np.vstack([rows, self.effects == 0])  # the pseudo-genes can only be unchanged


@dataclass(frozen=True, eq=False)
class Scan:
    """Fits under several nulls, a row each."""

    settings: Array  # power, scale, shift
    weights: Array
    chance: Array  # posterior probability
    doubt: Array  # variance of the null's weight, downward and upward, over the fits left open


def search(problem: Problem) -> tuple[Scan, Array]:
    """Return the fits over power and scale, and the doubt that choosing the shift adds."""
    noise = problem.noise
    steps = np.linspace(-3, 3, 13) if noise.scale_sd > 0.01 else np.zeros(1)
    scales = np.exp(steps * noise.scale_sd)
    shift, doubt = 0.0, np.zeros(2)
    if noise.shift_sd > 0.01 * problem.typical_se:
        # Start at the peak, settle on a rough scale, then average over the centres near by.
        peak = _peak(problem.bins, noise.shift_sd)
        rough = _scan(problem, POWERS[:1], scales[::2], np.array([peak]))
        near = peak + np.arange(-3, 4) * min(problem.typical_se / 10, noise.shift_sd / 2)
        fine = _scan(problem, POWERS[:1], rough.settings[[rough.chance.argmax()], 1], near)
        shift, doubt = float(fine.chance @ near), fine.doubt
    return _scan(problem, POWERS, scales, np.array([shift])), doubt


def _scan(problem: Problem, powers: tuple[float, ...], scales: Array, shifts: Array) -> Scan:
    start = np.full(len(problem.effects), 1 / len(problem.effects))
    settings, fits, heights = [], [], []
    for power, shift in product(powers, shifts):
        weights = start
        for scale in scales:
            weights, height = fit_weights(
                problem.likelihood(power, scale, shift), problem.counts, start=weights
            )
            start = weights if scale == scales[0] else start
            settings.append((power, scale, shift))
            fits.append(weights)
            heights.append(height)
            if (
                scale > 1
                and height < max(heights[-2:])
                and height < max(heights) - 15 * problem.design
            ):
                break  # this null is already far too wide, and the rest are wider
    table, null = np.array(settings), np.array(fits)[:, 0]
    prior = _log_prior(np.log(table[:, 1]), problem.noise.scale_sd)
    prior += _log_prior(table[:, 2], problem.noise.shift_sd)
    # A heavy-tailed null looks like effects that grow with the noise, so where the null is
    # uncertain a higher power needs clear evidence.
    chance = special.softmax(heights + prior - POWER_COST * (problem.design - 1) * table[:, 0])
    left_open = special.softmax(np.array(heights) / problem.design + prior)
    away = np.maximum(np.outer([-1, 1], null - chance @ null), 0)
    return Scan(table, np.array(fits), chance, 2 * away**2 @ left_open)


def _log_prior(values: Array, sd: float) -> Array:
    """A t distribution with 5 degrees of freedom, as each SD comes from only a few contrasts."""
    return -3 * np.log1p((values / (sd or 1)) ** 2 / 5)


def _peak(bins: Bins, shift_sd: float) -> float:
    """Return the plausible centre round which most genes gather."""
    shifts = np.linspace(-4, 4, 81) * shift_sd
    height = (1 + ((bins.difference - shifts[:, None]) / bins.se) ** 2 / 4) ** -4.5 @ bins.count
    height = np.maximum(height, 0.01 * bins.count.sum())  # a few stray genes make no peak
    return float(shifts[np.argmax(20 * np.log(height) + _log_prior(shifts, shift_sd))])
