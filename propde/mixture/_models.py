"""Step 4: fit each model, which is a power and a shape, at each setting. Then weigh the models."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import special

from propde._model.experiment import Array
from propde.mixture import _constants as constants
from propde.mixture._bins import Bins, misfit
from propde.mixture._likelihood import Setting, expected_z, likelihood, make_setting
from propde.mixture._prior import Candidates, make_components
from propde.mixture._weights import Mixture, fit_weights


@dataclass(frozen=True, eq=False)
class ModelFit:
    """One model at one setting."""

    mixture: Mixture  # of its components, at the top of the likelihood
    prior: Array  # w, on the candidates, with the setting's factor on the unseen ones
    likelihood: Array  # L, as bins × candidates
    density: Array  # L̄, from before that factor


@dataclass(frozen=True, eq=False)
class Model:
    power: float
    weight: float  # in the average
    fits: list[ModelFit]  # one for each setting


@dataclass(frozen=True, eq=False)
class Models:
    kept: list[Model]
    misfit: float  # the least of any power and setting


ByShape: TypeAlias = dict[str, ModelFit]


def fit_models(bins: Bins, candidates: Candidates, df: float, scale_sd: float) -> Models:
    """Fit every power at the middle setting, and those that matter at the other settings too."""
    genes = int(bins.count.sum())
    components = make_components(candidates)
    settings = {u: make_setting(u, df, scale_sd, genes) for u in constants.SETTINGS}
    fits: dict[tuple[float, int], ByShape] = {}
    last: ByShape = {}  # each fit starts from the one before, which saves steps
    for power in constants.POWERS:
        last = _fit_shapes(bins, candidates, components, power, settings[0], last)
        fits[power, 0] = last

    kept = []
    power_weights = _weigh_powers({power: fits[power, 0] for power in constants.POWERS})
    for power, power_weight in power_weights.items():
        for u in constants.SETTINGS:
            if u != 0:
                last = _fit_shapes(bins, candidates, components, power, settings[u], last)
                fits[power, u] = last
        shape_weights = _weigh_shapes(fits[power, 0], _tempering(genes, scale_sd))
        for shape, shape_weight in shape_weights.items():
            at_settings = [fits[power, u][shape] for u in constants.SETTINGS]
            kept.append(Model(power, power_weight * shape_weight, at_settings))
    return Models(kept, min(misfit(bins, _best(each).density) for each in fits.values()))


def _fit_shapes(
    bins: Bins,
    candidates: Candidates,
    components: dict[str, Array],
    power: float,
    setting: Setting,
    last: ByShape,
) -> ByShape:
    """Fit both shapes for one power and one setting (M19). They share their likelihood."""
    expected = expected_z(candidates.effects, bins.relative_se, power)
    of_candidates = likelihood(bins.z, expected, setting.df, setting.width)
    mixtures = {}
    for shape, its_components in components.items():
        count = its_components.shape[1]
        start = last[shape].mixture.weights if last else np.full(count, 1 / count)
        mixtures[shape] = fit_weights(of_candidates @ its_components, bins.count, start)
    priors = np.array([components[shape] @ mixtures[shape].weights for shape in components])
    densities = priors @ of_candidates.T
    priors[:, candidates.unseen] *= setting.unseen
    return {
        shape: ModelFit(mixtures[shape], prior, of_candidates, density)
        for shape, prior, density in zip(components, priors, densities, strict=True)
    }


def _best(fits: ByShape) -> Mixture:
    return max((fit.mixture for fit in fits.values()), key=lambda each: each.log_likelihood)


def _weigh_powers(fits: dict[float, ByShape]) -> dict[float, float]:
    """Return the weight of each power that has enough to matter (M21)."""
    weights = special.softmax([_best(each).log_likelihood for each in fits.values()])
    enough = weights > constants.LEAST_WEIGHT
    weights /= weights[enough].sum()
    return {power: weights[i] for i, power in enumerate(fits) if enough[i]}


def _tempering(genes: int, scale_sd: float) -> float:
    """Return N / G of (M21): how many independent genes each real one is worth."""
    worth = 1 / (1 / genes + 1 / constants.MOST_GENES + 2 * scale_sd**2)
    return worth / genes


def _weigh_shapes(fits: ByShape, tempering: float) -> dict[str, float]:
    """Return the weight of each shape, from the tempered likelihood (M21)."""
    weights = special.softmax([tempering * fit.mixture.log_likelihood for fit in fits.values()])
    return dict(zip(fits, weights, strict=True))
