"""Step 5: the curve, which is the share of genes above each size, and the band round it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from propde._core.arrays import Array, median
from propde._core.notes import InputError
from propde.mixture._null import Noise
from propde.mixture._prior import BAR_STEP, MOST_GENES, OUTER, Prior

PLAUSIBLE = 0.05  # a shape with less weight than this is left out of the band


@dataclass(frozen=True, eq=False)
class Workings:
    """The three fits of step 4, from each centre."""

    priors: list[Prior]
    rivals: dict[bool, list[Prior]]  # from the other centres in doubt, by their `normalise`
    widened: bool  # whether the data cannot choose among them, so the interval holds every answer
    without: "Workings | None" = None  # of the fit without samples whose group is in doubt
    unbounded: bool = False  # whether there are such samples, and no fit can be made without them


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The fitted mixture.

    Attributes
    ----------
    proportion : float
        The changed share: the resolved share and the unresolved.
    interval : tuple of float
        Its confidence interval.
    effects : array
        Where each bar of the prior starts, for a gene with the median standard error: first 0,
        then the rises from the resolution up, and then the falls. A bar ends where the next starts.
    weights : array
        The share of genes in each bar.
    unresolved : array
        The shares, up and down, that lie between 0 and the resolution. In ``weights`` they are
        at 0.
    scale : float
        The null's width, in standard errors.
    shift : float
        The null's centre, in the data's units. Where it bends with intensity, this is its mean.
    misfit : float
        The share of genes that would have to move for the data to match the best of the fits,
        beyond chance.
    noise : Noise
        What the replicates revealed.
    exponent : float
        Effects grow as the gene's standard error to this power, which is the likeliest of 0, ½
        and 1.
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
    exponent: float
    _workings: Workings

    @property
    def resolution(self) -> float:
        """The smallest effect that the fit tells from none, in a gene of median noise."""
        return float(self.effects[1])


def workings_of(fitted: object) -> Workings:
    if not isinstance(fitted, Fit):
        raise InputError(
            'fitted is not a mixture.Fit. Give mixture.fit(...), or a result\'s diagnostics["fit"].'
        )
    return fitted._workings  # noqa: SLF001 (Fit is this module's own)


def as_fit(workings: Workings, noise: Noise, confidence: float) -> Fit:
    proportion, low, high = _answer(workings, lambda x: _shares_above(x, 0), confidence)
    prior = workings.priors[0]
    starts = prior.edges[prior.edges > 0][:-1]
    down, up = np.split(prior.averaged, 2)
    down = down[::-1]  # now both run outward, from the bar that lies below the resolution
    at_zero = 1 - proportion + up[0] + down[0]
    return Fit(
        proportion=proportion,
        interval=(low, high),
        effects=np.concatenate([[0], starts, -starts]),
        weights=np.concatenate([[at_zero], up[1:], down[1:]]),
        unresolved=np.array([up[0], down[0]]),
        scale=noise.scale,
        shift=noise.shift,
        misfit=min(each.misfit for each in workings.priors),
        noise=noise,
        exponent=prior.exponent,
        _workings=workings,
    )


def _share_beyond(prior: Prior, bars: Array, sizes: Array) -> Array:
    """Return (up, down) × sizes: the shares that rose, and that fell, by more than each (M12).

    A gene's effect is drawn from the bars, and multiplied by its relative error to the exponent.
    """
    relative_se, counts = prior.errors
    if prior.exponent == 0:  # then all the genes are alike
        relative_se, counts = np.ones(1), np.ones(1)
    cuts = sizes[:, None] / relative_se**prior.exponent
    above = np.append(bars[::-1].cumsum()[::-1], 0)
    below = np.append(0, bars.cumsum())
    sides = np.array([np.interp(cuts, prior.edges, above), np.interp(-cuts, prior.edges, below)])
    return sides @ counts / counts.sum()


def _shares_above(prior: Prior, size: float) -> Array:
    """Return each shape's share of effects above ``size``, either way."""
    sizes = np.array([prior.as_fitted(size)])
    return np.array([_share_beyond(prior, bars, sizes).sum() for bars in prior.bars])


def _answer(
    workings: Workings, shares_under: Callable[[Prior], Array], confidence: float
) -> tuple[float, float, float]:
    """Return an estimate and its interval. ``shares_under`` a prior gives one for each shape."""
    estimate, low, high = _with_band(workings.priors, shares_under, confidence)
    if workings.widened:
        for priors in workings.rivals.values():
            _, other_low, other_high = _with_band(priors, shares_under, confidence)
            low, high = min(low, other_low), max(high, other_high)
    if workings.without is not None:
        _, other_low, other_high = _answer(workings.without, shares_under, confidence)
        low, high = min(low, other_low), max(high, other_high)
    if workings.unbounded:
        high = 1.0
    return estimate, low, high


def _with_band(
    priors: list[Prior], shares_under: Callable[[Prior], Array], confidence: float
) -> tuple[float, float, float]:
    """Return the estimate from one centre, and its interval (M13)."""
    shares = np.array([shares_under(prior) for prior in priors])  # widths × shapes
    weights = np.array([prior.shape_weights for prior in priors])
    estimate = float(np.clip(weights[0] @ shares[0], 0, 1))
    # On this angle, a share among n genes has an SD of 1 / (2√n), whatever the share.
    middle = np.arcsin(np.sqrt(estimate))
    angles = np.arcsin(np.sqrt(np.clip(shares[weights >= PLAUSIBLE], 0, 1)))
    sampling = OUTER / 2 * np.sqrt(1 / len(priors[0].noise.se) + 1 / MOST_GENES)
    ends = np.array([min(angles.min(), middle) - sampling, max(angles.max(), middle) + sampling])
    # Those are the ends at 95%. Another level moves them in proportion to its normal quantile.
    ends = middle + (ends - middle) * special.ndtri((1 + confidence) / 2) / OUTER
    low, high = np.sin(np.clip(ends, 0, np.pi / 2)) ** 2
    return estimate, min(float(low), estimate), max(float(high), estimate)


def interval_above(fitted: Fit, size: float, confidence: float) -> tuple[float, float]:
    """Return the interval for the share of effects above ``size``, in the data's units."""
    _, low, high = _answer(workings_of(fitted), lambda x: _shares_above(x, size), confidence)
    return low, high


def holding(fitted: Fit, other: object, confidence: float) -> Fit:
    """Return the fit with intervals that also hold the ``other``'s, or if it is None, any more."""
    without = None if other is None else workings_of(other)
    workings = replace(workings_of(fitted), without=without, unbounded=other is None)
    return as_fit(workings, fitted.noise, confidence)


def is_widened(fitted: Fit) -> bool:
    """Whether the interval also holds the answers from other centres."""
    return workings_of(fitted).widened


def rival_sides(fitted: Fit) -> dict[bool, tuple[float, float]]:
    """Return the shares up and down with each other setting of ``normalise`` that was fitted."""
    sides = {}
    for setting, priors in workings_of(fitted).rivals.items():
        down, up = np.split(priors[0].averaged, 2)
        sides[setting] = float(up.sum()), float(down.sum())
    return sides


def effect_distribution(fitted: Fit) -> tuple[Array, Array]:
    """Return effects in the data's units, in rising order, and the share of genes at each."""
    prior = workings_of(fitted).priors[0]
    sizes, (up, down) = _tabulate(prior, prior.averaged)
    effects = np.concatenate([-sizes[::-1], [0], sizes])
    return effects, np.concatenate([down[::-1], [1 - fitted.proportion], up])


def _tabulate(prior: Prior, bars: Array) -> tuple[Array, Array]:
    """Return sizes, half a bar apart, and (up, down) × sizes: the share of genes near each."""
    step, factors = BAR_STEP**0.5, prior.errors[0] ** prior.exponent
    resolution = prior.edges[prior.edges > 0][0]
    first = np.log(factors.min() / 4) / np.log(step)
    last = np.log(factors.max() * prior.edges[-1] / resolution) / np.log(step)
    ends = resolution * step ** np.arange(np.floor(first), last + 2)
    beyond = _share_beyond(prior, bars, np.append(0, ends))
    return ends / step**0.5, np.maximum(-np.diff(beyond), 0)


def over_fits(
    fitted: Fit, unit: float, share: Callable[[Array, Array], Array], confidence: float
) -> tuple[float, float, float]:
    """Work out some share of the genes under every fit, and return its estimate and its interval.

    ``share`` is given sizes of effect, and the share of genes at each, along the last axis. The
    other genes are unchanged. An effect of the gene's own ``noise.se`` has a size of ``unit``.
    """

    def shares_under(prior: Prior) -> Array:
        edges = prior.true_edges * unit / median(prior.noise.se)
        in_own_errors = replace(prior, edges=edges, exponent=prior.exponent - 1)
        tables = [_tabulate(in_own_errors, bars) for bars in prior.bars]
        return share(tables[0][0], np.array([sides.sum(axis=0) for _, sides in tables]))

    return _answer(workings_of(fitted), shares_under, confidence)
