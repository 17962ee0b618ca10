"""Run one method on the summary of the linear model."""

from dataclasses import dataclass, replace

import numpy as np

from propde import baselines, mixture, paper
from propde._api.from_fits import from_fit, from_p_values
from propde._api.prepare import Prepared
from propde._api.result import Estimate, MixtureEstimate, Samples
from propde._checks.fits import permutation_notes
from propde._core.numerics import Array, two_sided_p
from propde._linear.depth import without_bias
from propde._linear.summary import Summary


@dataclass(frozen=True, eq=False)
class Method:
    """A method, with its options."""

    name: str
    confidence: float
    normalise: bool | None
    weights: bool  # only the mixture has them
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class Run:
    result: Estimate  # of the genes used, with no notes on the samples or the fit
    genes: Summary  # as the method saw them
    centre: mixture.Centre | None
    fitted: mixture.Fit | None
    se: Array  # of D, as in the method's test


def run_method(data: Prepared, method: Method) -> Run:
    genes, centre = data.genes, None
    if method.name != "mixture":
        if method.normalise:  # unasked, the published methods stay as published
            moved = mixture.centred(genes, normalise=True, counts=data.counts)
            genes, centre = moved.for_tests, moved.centre
        se = np.sqrt(genes.variance * genes.leverage)
        return Run(_classical(method.name, genes, method.rng), genes, centre, None, se)
    if method.weights and data.reads is not None:
        genes = without_bias(genes, data.reads)
    fitted, genes, centre = mixture.fit_summary(
        genes,
        method.confidence,
        weights=method.weights,
        normalise=method.normalise,
        counts=data.counts,
    )
    se, steps = np.sqrt(genes.moderated.variance), _clean_steps(data.genes)
    samples = Samples(
        se=se,
        contrasts=genes.contrasts,
        prior_df=float(np.mean(genes.moderated.df - genes.df)),
        design=genes.design,
        pairs=data.pairs,
        steps=steps,
    )
    result = _mixture(fitted, genes, steps, method.confidence)
    return Run(replace(result, _samples=samples), genes, centre, fitted, se)


def _mixture(
    fitted: mixture.Fit, genes: Summary, steps: Array, confidence: float
) -> MixtureEstimate:
    moderated_t = genes.difference / np.sqrt(genes.moderated.variance)
    p_value = two_sided_p(moderated_t, genes.moderated.df)
    p_value[steps] = 0
    result = from_fit(fitted, p_value, confidence)
    if steps.any():
        result.genes.loc[steps, "local_fdr"] = 0
        result.genes.loc[steps, "effect"] = genes.difference[steps]
    return result


def _clean_steps(genes: Summary) -> Array:
    """Mark the genes that differ with no noise at all, unless rounding or clipping explains them.

    Both would leave still more genes that are constant in just one of the groups.
    """
    steps = genes.variance == 0
    if not steps.any() or not genes.design.plain:
        return np.zeros_like(steps)
    groups = (genes.values[:, side] for side in (genes.design.treated, ~genes.design.treated))
    flat_x, flat_y = (np.nanmax(group, axis=1) == np.nanmin(group, axis=1) for group in groups)
    return steps & (np.sum(flat_x != flat_y) <= steps.sum())


def _classical(method: str, genes: Summary, rng: np.random.Generator) -> Estimate:
    if method == "permutation":
        p_value, least = baselines.permutation_test_summary(genes, baselines.DRAWS, rng)
        return replace(from_p_values(method, p_value), notes=permutation_notes(least))
    fitted = paper.fit_summary(genes, rng) if method == "cabrera-yu" else None
    return from_p_values(method, baselines.t_test_summary(genes), fitted)
