"""Step 5: from many fits to one curve, the share of genes above each size, and its interval."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._model.experiment import Array
from propde.mixture import _constants as constants
from propde.mixture._bins import Bins
from propde.mixture._models import Model, ModelFit
from propde.mixture._prior import Candidates, cell_edges, in_steps

FINE_SETTINGS = 161  # at which the interval reads each model; this sets only how finely we compute


@dataclass(frozen=True, eq=False)
class Curves:
    """The curve of every model, at every setting."""

    sizes: Array  # that the cells stand for, in the data's units
    shares: Array  # of the genes: models × settings × (up, down) × cells
    model_weights: Array
    genes: int

    @property
    def weights(self) -> Array:
        """Models × settings: the weight of each fit (M21)."""
        return np.outer(self.model_weights, _normal_weights(np.array(constants.SETTINGS)))


def make_curves(
    models: list[Model], bins: Bins, candidates: Candidates, unit: float, *, in_errors: bool = False
) -> Curves:
    """Add up each fit's posteriors by the size of the effect (M20).

    A noisy gene's effect may be larger than its candidate, and a quiet gene's smaller. So the cells
    run on beyond the candidates at both ends. ``unit`` turns a size into the data's units.
    With ``in_errors``, each effect is measured in its own gene's standard errors.
    """
    steps = in_steps(bins.relative_se)
    if in_errors:
        steps = -steps
    below = max(-int(np.floor(steps.min())), 0)
    above = max(int(np.ceil(steps.max())), 0)
    cells = np.arange(-below, len(candidates.sizes) + above)
    shares = []
    for model in models:
        power = 1 - model.power if in_errors else model.power
        first_cells = np.rint(power * steps + below).astype(int)
        shares.append([_in_cells(fit, bins, first_cells, len(cells)) for fit in model.fits])
    return Curves(
        sizes=unit * candidates.sizes[0] * constants.GRID_STEP**cells,
        shares=np.array(shares),
        model_weights=np.array([model.weight for model in models]),
        genes=int(bins.count.sum()),
    )


def _in_cells(fit: ModelFit, bins: Bins, first_cells: Array, cells: int) -> Array:
    """Return (up, down) × cells. A bin's candidates fill a run of cells, from its first."""
    # Each bin's posterior, times its share of the genes. Column 0 is the atom, and is in no cell.
    of_genes = bins.count / bins.count.sum()
    posterior = fit.prior * fit.likelihood * (of_genes / fit.density)[:, None]
    firsts = np.unique(first_cells)
    totals = (firsts[:, None] == first_cells) @ posterior[:, 1:]  # of the bins with each first cell
    shares = np.zeros((2, cells))
    for first, total in zip(firsts, totals, strict=True):
        up_and_down = total.reshape(2, -1)
        shares[:, first : first + up_and_down.shape[1]] += up_and_down
    return shares


def shares_above(curves: Curves, cuts: Array) -> Array:
    """Return models × settings × cuts: each fit's F, on straight lines between the edges (M20)."""
    in_cells = curves.shares.sum(axis=2)
    at_lower_edges = np.flip(np.flip(in_cells, -1).cumsum(axis=-1), -1)
    # A cut takes from the two edges beside it, and more from the nearer. At the last edge F is 0.
    edges = cell_edges(curves.sizes)
    place = np.interp(cuts, edges, np.arange(len(edges)))
    nearness = np.maximum(1 - np.abs(np.arange(len(curves.sizes))[:, None] - place), 0)
    return np.clip(at_lower_edges @ nearness, 0, 1)


def average(curves: Curves, cuts: Array) -> Array:
    """Average the curves by their square roots, on which small shares count too (M22)."""
    return average_fits(curves, shares_above(curves, cuts))


def average_fits(curves: Curves, shares: Array) -> Array:
    """Average any shares that are given for models × settings."""
    return np.tensordot(curves.weights, np.sqrt(shares)) ** 2


def interval(curves: Curves, cut: float, confidence: float) -> tuple[float, float]:
    """Return the middle of the fits' spread at one size, with sampling error added (M23)."""
    shares = shares_above(curves, np.array([cut]))[..., 0]
    return spread(curves, shares, 1 / (1 / curves.genes + 1 / constants.MOST_GENES), confidence)


def spread(curves: Curves, shares: Array, genes: float, confidence: float) -> tuple[float, float]:
    """Return the interval for a share among ``genes``, which is given for models × settings."""
    angles = np.arcsin(np.sqrt(shares))
    lower_level, upper_level = (1 - confidence) / 2, (1 + confidence) / 2
    low, middle, high = _quantiles(angles, curves.model_weights, [lower_level, 0.5, upper_level])
    # On this angle, a share among n genes has an SD of 1 / (2√n), whatever the share.
    sampling_sd = 1 / (2 * np.sqrt(genes))
    error = special.ndtri(upper_level) * sampling_sd
    # Sampling and the null's width are independent, so their squares add. But no weight can be
    # negative, so chance only ever raises a small share: the lower end takes both in full.
    ends = low - error, middle + np.hypot(high - middle, error)
    low, high = np.sin(np.clip(ends, 0, np.pi / 2)) ** 2
    estimate = float(average_fits(curves, shares))
    return float(min(low, estimate)), float(max(high, estimate))


def _quantiles(angles: Array, model_weights: Array, levels: list[float]) -> Array:
    """Return quantiles of models × settings, with the setting taken to be standard normal."""
    fine = np.linspace(-constants.FAR_SETTING, constants.FAR_SETTING, FINE_SETTINGS)
    values = _between_settings(angles, fine).ravel()
    mass = np.outer(model_weights, _normal_weights(fine)).ravel()
    order = np.argsort(values)
    values, mass = values[order], mass[order]
    return np.interp(levels, mass.cumsum() - mass / 2, values)


def _between_settings(angles: Array, fine: Array) -> Array:
    """Join each model's angles by straight lines, and carry the outer lines on."""
    settings = np.array(constants.SETTINGS)
    slopes = np.diff(angles) / np.diff(settings)
    line = np.clip(np.searchsorted(settings, fine) - 1, 0, len(settings) - 2)
    return angles[:, line] + slopes[:, line] * (fine - settings[line])


def _normal_weights(settings: Array) -> Array:
    return special.softmax(-(settings**2) / 2)
