"""The mixture from end to end: measure the null, fit the models, and average them."""

from dataclasses import dataclass, field, replace

import numpy as np

from propde._model.centre import Centre, centred
from propde._model.checks import check_confidence
from propde._model.experiment import Array, InputError
from propde._model.summary import Summary, summarise_groups
from propde._model.threads import one_thread
from propde.mixture import _constants as constants
from propde.mixture._bins import bin_genes
from propde.mixture._curve import Curves, average, interval, make_curves
from propde.mixture._models import Model, fit_models
from propde.mixture._noise import Noise, from_results, from_summary
from propde.mixture._prior import Candidates, make_candidates


@dataclass(frozen=True, eq=False)
class Workings:
    """What steps 4 and 5 give from one centre."""

    candidates: Candidates
    curves: Curves
    proportion: float
    prior: Array  # pooled over the fits, as powers × candidates
    misfit: float
    in_errors: Curves  # the same curves, with each effect in its own gene's standard errors
    rivals: tuple["Workings", ...] = ()  # from other centres that the data allow

    def interval(self, cut: float, confidence: float) -> tuple[float, float]:
        """Return the interval at one size, widened to hold those of the rivals."""
        intervals = [interval(each.curves, cut, confidence) for each in (self, *self.rivals)]
        return min(low for low, _ in intervals), max(high for _, high in intervals)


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
        The candidate effects from the resolution up, for a gene with the median standard error.
        The first is 0.
    weights : array
        The share of genes at each effect. The three rows are for effects that grow as the
        standard error to the power 0, ½ and 1.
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
    # This has a default, so that the fields above are enough to make a Fit.
    _workings: Workings | None = field(default=None, kw_only=True)

    @property
    def resolution(self) -> float:
        """The smallest effect that the fit tells from none, in a gene of median noise."""
        return float(self.effects[1])


def fit(control: Array, treated: Array, *, confidence: float = 0.95) -> Fit:
    """Fit the mixture to genes × samples arrays. It draws no random numbers."""
    check_confidence(confidence)
    with one_thread():
        genes, centre = centred(summarise_groups(control, treated))
        return fit_summary(genes, centre, confidence)


def fit_summary(genes: Summary, centre: Centre, confidence: float) -> Fit:
    """Fit the mixture to genes from which ``centre`` has been taken out."""
    return _fit(from_summary(genes, centre), centre, confidence)


def fit_results(effect: Array, se: Array, df: Array, centre: Centre, confidence: float) -> Fit:
    """Fit the mixture to another program's effects, from which the centre has not been taken."""
    return _fit(from_results(effect, se, df, centre), centre, confidence)


def interval_above(fitted: Fit, size: float, confidence: float) -> tuple[float, float]:
    """Return the interval for the share of effects above ``size``, in the data's units."""
    return workings_of(fitted).interval(size, confidence)


def workings_of(fitted: object) -> Workings:
    if not isinstance(fitted, Fit):
        raise InputError(
            'fitted is not a mixture.Fit. Give mixture.fit(...), or a result\'s diagnostics["fit"].'
        )
    workings = fitted._workings  # noqa: SLF001 (Fit is this module's own)
    if workings is None:
        raise InputError(
            "This Fit was made by hand, and lacks the fit's workings. Give mixture.fit(...), or "
            "change one with dataclasses.replace."
        )
    return workings


def _fit(noise: Noise, centre: Centre, confidence: float) -> Fit:
    rivals = [_fit_and_average(noise, shift) for shift in centre.rivals.shifts]
    workings = replace(_fit_and_average(noise, noise.shift), rivals=tuple(rivals))

    # The public fields hold only the effects that can be seen. The others count as 0.
    effects, unseen = workings.candidates.effects, workings.candidates.unseen
    prior = workings.prior
    weights = prior[:, ~unseen]
    weights[:, 0] += prior[:, unseen].sum(axis=1)
    unresolved = [prior[:, unseen & side].sum() for side in (effects > 0, effects < 0)]
    return Fit(
        proportion=workings.proportion,
        interval=workings.interval(0, confidence),
        effects=noise.scale * np.median(noise.se) * effects[~unseen],
        weights=weights,
        unresolved=np.array(unresolved),
        scale=noise.scale,
        shift=noise.shift,
        misfit=workings.misfit,
        noise=noise,
        _workings=workings,
    )


def _fit_and_average(noise: Noise, shift: float) -> Workings:
    """Take steps 4 and 5, with the unchanged genes at ``shift``."""
    median_se = float(np.median(noise.se))
    z = (noise.difference - shift) / (noise.scale * noise.se)
    bins = bin_genes(z, noise.se / median_se)
    largest = np.max(np.abs(bins.z) * np.maximum(bins.relative_se, 1))
    candidates = make_candidates(noise.scale_sd, largest)
    models = fit_models(bins, candidates, noise.df, noise.scale_sd)
    unit = noise.stretch * noise.scale
    curves = make_curves(models.kept, bins, candidates, unit * median_se)
    in_errors = make_curves(models.kept, bins, candidates, unit, in_errors=True)
    (proportion,) = average(curves, np.zeros(1))
    prior = _pool_priors(models.kept, curves.weights, proportion)
    return Workings(candidates, curves, float(proportion), prior, models.misfit, in_errors)


def _pool_priors(models: list[Model], fit_weights: Array, proportion: float) -> Array:
    """Return powers × candidates: the one prior of step 6, scaled to agree with the share."""
    pooled = np.zeros((len(constants.POWERS), len(models[0].fits[0].prior)))
    power_weights = np.zeros(len(constants.POWERS))
    for model, weights in zip(models, fit_weights, strict=True):
        row = constants.POWERS.index(model.power)
        pooled[row] += weights @ [each.prior for each in model.fits]
        power_weights[row] += model.weight
    changed = pooled[:, 1:].sum()
    if changed > 0:
        pooled[:, 1:] *= proportion / changed
    pooled[:, 0] = (1 - proportion) * power_weights
    return pooled
