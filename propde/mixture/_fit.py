"""The mixture from end to end: find the centre, measure the null, and fit three times."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from propde._core.arrays import Array, one_thread
from propde._core.notes import InputError
from propde._core.options import check_rate, switch
from propde._linear.summary import Summary, summarise_groups
from propde.mixture._centre import Centre, centre_of_results, centred
from propde.mixture._curve import Errors, count_errors, shares_above, with_band
from propde.mixture._noise import Noise, Null, from_results, from_summary, repair
from propde.mixture._widths import Prior, fit_three


@dataclass(frozen=True, eq=False)
class Workings:
    """What steps 3 and 4 give from one centre."""

    noise: Noise
    priors: list[Prior]  # at the measured width of the null, a narrower one and a wider one
    errors: Errors
    rivals: dict[bool, "Workings"]  # from the other centres in doubt, by their `normalise`
    unsure: bool  # whether the data cannot choose among those centres

    def in_band(self) -> list["Workings"]:
        """Return the centres whose answers the interval must hold, with this one first."""
        if self.unsure:
            return [self, *self.rivals.values()]
        return [self]

    def answer(self, size: float, confidence: float) -> tuple[float, float, float]:
        """Return the share of effects above ``size``, and the two ends of its interval."""
        answers = []
        for each in self.in_band():
            shares = shares_above(each.priors, each.errors, size)
            answers.append(with_band(each.priors, shares, len(each.noise.se), confidence))
        estimates, lows, highs = zip(*answers, strict=True)
        return estimates[0], min(lows), max(highs)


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


def fit(control: Array, treated: Array, *, confidence: float = 0.95, weights: bool = True) -> Fit:
    """Fit the mixture to genes × samples arrays. It draws no random numbers.

    With ``weights``, a noisier group counts for less.
    """
    check_rate(confidence, "confidence")
    weights = switch(weights, "weights") is not False
    with one_thread():
        fitted, _, _ = fit_summary(summarise_groups(control, treated), confidence, weights=weights)
    return fitted


def measure_noise(control: Array, treated: Array, *, weights: bool = True) -> Noise:
    """Measure the null's centre, its width and that width's uncertainty, on the replicates.

    With ``weights``, a noisier group counts for less.
    """
    weights = switch(weights, "weights") is not False
    genes = centred(summarise_groups(control, treated), weights=weights)
    return repair(_with_centre(from_summary(genes.for_share), genes.centre), width=1)


def fit_summary(
    summary: Summary,
    confidence: float,
    *,
    weights: bool,
    normalise: bool | None = None,
    counts: bool = False,
) -> tuple[Fit, Summary, Centre]:
    """Return the fit, the genes for the p-values as measured from the centre, and that centre."""
    with_setting = partial(centred, summary, counts=counts, weights=weights)
    genes = with_setting(normalise=normalise)
    rivals = {}
    for setting in genes.centre.doubts:
        rival = with_setting(normalise=setting)
        rivals[setting] = _work(from_summary(rival.for_share), rival.centre, {})
    workings = _work(from_summary(genes.for_share), genes.centre, rivals)
    return _as_fit(workings, confidence), genes.for_tests, genes.centre


def fit_results(
    effect: Array, se: Array, df: Array, mean: Array, confidence: float, *, normalise: bool | None
) -> tuple[Fit, Centre]:
    """Fit the mixture to another program's effects."""
    centre = centre_of_results(effect, se, df, mean, normalise)
    rivals = {}
    for setting in centre.doubts:
        rival = centre_of_results(effect, se, df, mean, setting)
        rivals[setting] = _work(from_results(effect - rival.offset, se, df), rival, {})
    workings = _work(from_results(effect - centre.offset, se, df), centre, rivals)
    return _as_fit(workings, confidence), centre


def interval_above(fitted: Fit, size: float, confidence: float) -> tuple[float, float]:
    """Return the interval for the share of effects above ``size``, in the data's units."""
    _, low, high = workings_of(fitted).answer(size, confidence)
    return low, high


def is_widened(fitted: Fit) -> bool:
    """Whether the interval also holds the answers from other centres."""
    return len(workings_of(fitted).in_band()) > 1


def workings_of(fitted: object) -> Workings:
    if not isinstance(fitted, Fit):
        raise InputError(
            'fitted is not a mixture.Fit. Give mixture.fit(...), or a result\'s diagnostics["fit"].'
        )
    return fitted._workings  # noqa: SLF001 (Fit is this module's own)


def _with_centre(null: Null, centre: Centre) -> Null:
    return replace(null, shift=centre.shift, level_sd=centre.level_sd)


def _work(null: Null, centre: Centre, rivals: dict[bool, Workings]) -> Workings:
    noise, priors = fit_three(_with_centre(null, centre))
    # Once 0 has lost its meaning, the centre can be found only if most genes are unchanged.
    lost = centre.far and centre.reason != "unequal" and priors[0].averaged.sum() > 0.5
    return Workings(noise, priors, count_errors(noise.se), rivals, bool(lost or centre.undecided))


def _as_fit(workings: Workings, confidence: float) -> Fit:
    proportion, low, high = workings.answer(0, confidence)
    prior, noise = workings.priors[0], workings.noise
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
