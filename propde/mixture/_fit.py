"""From the fits under each null to one share and its interval."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._checks import check_confidence
from propde._experiment import Array
from propde._threads import one_thread
from propde.mixture._likelihood import bin_genes, effect_grid
from propde.mixture._noise import Noise, measure_noise
from propde.mixture._search import POWERS, Problem, search
from propde.mixture._weights import null_range

# One setting serves all data. The values were chosen on simulations and on split real arrays.
GAP = 1.15  # the smallest resolved effect, in median standard errors, for independent genes
GAP_GROWTH = 2.5  # further standard errors for each unit of Noise.scale_sd
PSEUDO_GENES = 15  # unchanged genes added to the data, so that near-ties go to "unchanged"
CORRELATION = 0.02  # times Noise.scale_sd²: how far two genes' evidence overlaps
MOST_GENES = 100_000  # no model is exact: any number of genes tells less than this many
STRAY_SHARE = 0.002  # for the interval: what rare wild errors alone can make look changed
PEAKED = 1.7  # for the interval: effects may be much denser near 0 than at the gap's edge


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The fitted mixture.

    Attributes
    ----------
    proportion : float
        The changed share: the resolved share and half of the unresolved.
    interval : tuple of float
        Its confidence interval.
    effects : array
        The candidate effects, for a gene with the median standard error. The first is 0.
    weights : array
        The share of genes at each effect. The three rows are for effects that grow as the
        standard error to the power 0, ½ and 1.
    unresolved : array
        The shares, up and down, that may lie between 0 and the resolution.
    scale : float
        The null's width, in standard errors.
    shift : float
        The null's centre, in the data's units.
    misfit : float
        The share of genes that would have to move for the data to match the fit, beyond chance.
    noise : Noise
        What the replicates revealed.
    """

    proportion: float
    interval: tuple[float, float]
    effects: Array
    weights: Array
    unresolved: Array
    scale: float
    shift: float
    misfit: float
    noise: Noise

    @property
    def resolution(self) -> float:
        """The smallest effect that the fit tells from none, in a gene of median noise."""
        return float(self.effects[1])


def fit(control: Array, treated: Array, *, confidence: float = 0.95) -> Fit:
    """Fit the mixture to genes × samples arrays. It draws no random numbers."""
    check_confidence(confidence)
    with one_thread():
        return _fit(measure_noise(control, treated), confidence)


def _fit(noise: Noise, confidence: float) -> Fit:
    genes, typical_se = len(noise.se), float(np.median(noise.se))
    resolution = typical_se * (GAP + GAP_GROWTH * noise.scale_sd)
    effects = effect_grid(resolution, np.abs(noise.difference).max())
    bins = bin_genes(np.clip(noise.difference, effects[-1], -effects[-1]), noise.se)
    counts = np.r_[bins.count, min(PSEUDO_GENES, genes / 20)]
    design = 1 + genes * (CORRELATION * noise.scale_sd**2 + 1 / MOST_GENES)
    problem = Problem(noise, bins, effects, typical_se, counts, design)
    scan, shift_doubt = search(problem)

    weights = (np.equal.outer(POWERS, scan.settings[:, 0]) * scan.chance) @ scan.weights
    real = counts.sum() / genes  # takes the pseudo-genes out again
    resolved = min(real * float(weights[:, 1:].sum()), 1.0)
    weights[:, 1:] *= resolved / max(weights[:, 1:].sum(), 1e-300)
    weights[:, 0] *= (1 - resolved) / max(weights[:, 0].sum(), 1e-300)
    unresolved = _unresolved(effects, weights.sum(axis=0))

    # Sampling error, by profile likelihood. Whatever the null gets wrong is counted as change, so
    # the interval's lower end is allowed twice the deviance.
    z, best = special.ndtri((1 + confidence) / 2), scan.chance.argmax()
    likelihood = problem.likelihood(*scan.settings[best])
    sampling = null_range(likelihood, counts, scan.weights[best], design * z**2 * np.array([1, 2]))
    above, below = real * np.hypot(sampling, z * np.sqrt(scan.doubt + shift_doubt))
    hidden = PEAKED * _unresolved(effects, weights.sum(axis=0), edge=1.8).sum()
    high = resolved + unresolved.sum() / 2 + np.hypot(above, hidden)

    # As with the unresolved share, the estimate counts half of what is suspect.
    suspect = (1 - 1 / design) * _pile_at_edge(effects, weights)
    low = resolved - np.hypot(below, 1.5 * suspect.sum()) - STRAY_SHARE
    weights -= suspect / 2
    weights[:, 0] += suspect.sum(axis=1) / 2
    proportion = float(resolved + (unresolved.sum() - suspect.sum()) / 2)

    # Far from 0 the grid is too coarse to follow the data, and no gene there is in doubt.
    near = np.abs(bins.difference) < 6 * bins.se
    expected = real * bins.per_density * (likelihood @ scan.weights[best])[:-1]
    return Fit(
        proportion=proportion,
        interval=(float(low) if low * genes >= 1 else 0.0, float(min(high, 1))),
        effects=effects,
        weights=weights,
        unresolved=unresolved,
        scale=float(np.exp(scan.chance @ np.log(scan.settings[:, 1]))),
        shift=float(scan.settings[best, 2]),
        misfit=_misfit(bins.count[near], expected[near]) / genes,
        noise=noise,
    )


def _unresolved(effects: Array, weights: Array, *, edge: float = 1.5) -> Array:
    """Return the shares, up and down, that the gap round 0 would hide if effects ran on into it.

    Effects that are spread from far out to the gap's edge are unlikely to stop there, and the gap
    can then hide about as many as sit at its edge. A tight cluster of effects implies none.
    The edge reaches to ``edge`` resolutions, and "far out" starts at 2.4.
    """
    size = np.abs(effects / effects[1])
    sides = np.array([effects > 0, effects < 0]) * weights
    shares = np.minimum(sides @ (size < edge), sides @ (size > 2.4))
    return shares * min(1, weights[0] / max(shares.sum(), 1e-12))


def _pile_at_edge(effects: Array, weights: Array) -> Array:
    """Return the weight at the smallest effects that exceeds all the weight beyond them.

    Where genes are correlated, a null of slightly the wrong shape leaves just such a pile.
    """
    pile = np.zeros_like(weights)
    for side in (effects > 0, effects < 0):
        edge, *beyond = np.flatnonzero(side)
        ratio = weights[:, beyond].sum() / max(weights[:, edge].sum(), 1e-12)
        pile[:, edge] = weights[:, edge] * max(1 - ratio, 0)
    return pile


def _misfit(observed: Array, expected: Array) -> float:
    """Return the number of genes in excess of the expected counts, less what chance would give."""
    excess = np.maximum(observed - expected, 0).sum()
    chance = np.minimum(np.sqrt(expected / (2 * np.pi)) + np.exp(-expected), observed).sum()
    return float(max(excess - chance, 0))
