"""The entry point: validate, fit the linear model once, and run one method on its summary."""

from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from propde import baselines, mixture, paper
from propde._api import METHODS
from propde._api.estimate_effects import from_results
from propde._api.prepare import prepare
from propde._api.result import Estimate, MixtureEstimate, Samples, from_fit, from_p_values, placed
from propde._checks.centring import centre_notes, centre_sentence
from propde._checks.fits import fit_notes, permutation_notes
from propde._checks.samples import sample_notes
from propde._core.errors import InputError
from propde._core.experiment import Experiment, validate
from propde._core.messages import listing, warnings
from propde._core.numerics import Array, one_thread, two_sided_p
from propde._core.validation import Seed, as_generator, check_confidence, switch
from propde._linear.summary import Summary
from propde._linear.terms import Terms, is_given


@overload
def estimate(
    control: ArrayLike | pd.DataFrame | Experiment,
    treated: ArrayLike | pd.DataFrame | None = ...,
    *,
    method: Literal["mixture"] = ...,
    **options: Any,
) -> MixtureEstimate: ...
@overload
def estimate(
    control: ArrayLike | pd.DataFrame | Experiment,
    treated: ArrayLike | pd.DataFrame | None = ...,
    *,
    method: str,
    **options: Any,
) -> Estimate: ...
def estimate(  # type: ignore[misc]
    control: ArrayLike | pd.DataFrame | Experiment,
    treated: ArrayLike | pd.DataFrame | None = None,
    *,
    method: str = "mixture",
    confidence: float = 0.95,
    rng: Seed = None,
    paired: Terms = False,
    adjust: Terms = None,
    counts: bool | str | None = None,
    normalise: bool | str | None = None,
) -> Estimate:
    """Estimate the share of genes whose expression differs between two groups.

    Parameters
    ----------
    control, treated : array or pandas.DataFrame
        Genes × samples, on a log scale, with at least 2 samples each. NaN and infinite values
        are missing. A gene that is constant, or has fewer than 2 values in a group, is set aside.
        So is a sample that is nearly empty, or an exact copy of another in its group.
        In place of both, give the :class:`Experiment` that :func:`read` returned. The result
        then names the groups, and repeats the reader's warnings.
    method : str
        - ``"mixture"``: a likelihood mixture with an interval. ``diagnostics["fit"]`` is its
          :class:`propde.mixture.Fit`.
        - ``"cabrera-yu"``: the paper's method. ``diagnostics["fit"]`` is its
          :class:`propde.paper.Fit`. The gene table has the t-test's p-values.
        - ``"storey"``: Storey's estimate, from the t-test's p-values.
        - ``"t-test"``, ``"permutation"``: the share of p-values below ``diagnostics["level"]``,
          0.05. These are the paper's baselines, and are biased.
    confidence : float
        The level of the mixture's interval.
    rng : int or numpy.random.Generator, optional
        Seeds ``"cabrera-yu"`` and sampled permutations. The other methods draw nothing.
    paired : bool, str or sequence
        True pairs the columns by position. Or give each sample's pair, in any of the forms that
        ``adjust`` takes. A sample with no partner is left out.
    adjust : str, sequence, dict, Series or DataFrame, optional
        Batches and covariates. With an Experiment, name columns of its ``samples``, like
        ``"batch,age"``. Or give the values: indexed by sample name, or with the control samples
        first. Text and categoricals get a level for each label, and numbers get a slope. Whole
        numbers are labels under a heading like *batch*, or if they only number some levels (1, 2,
        3) that each repeat, but never under one like *age*.
    counts : {"auto", "yes", "no"} or bool, optional
        Whether the values are RNA-seq counts, to be filtered, normalised and logged. By default
        they are if they look it.
    normalise : {"auto", "yes", "no"} or bool, optional
        Where the unchanged genes lie. By default the mixture takes them to be at the peak of the
        differences if the samples' levels were made equal, or differ only by chance, and at 0
        otherwise. If that is in doubt, a warning gives the answer from each centre. The other
        methods take the values as they are. ``"yes"`` normalises the samples at each intensity, on
        the genes at the peak, for any method. ``"no"`` trusts 0, as for samples that were scaled
        by spike-ins. With an Experiment, auto follows its ``normalise``.

    Returns
    -------
    Estimate
        For the default method, a :class:`MixtureEstimate`.

    Raises
    ------
    InputError
        If the tables do not match, hold text, or have fewer than 10 usable genes; if a term cannot
        be told from the groups; or if the method cannot follow the design.

    Examples
    --------
    >>> from propde.simulation import simulate
    >>> data = simulate(share=0.3, delta=2, rng=0)
    >>> round(estimate(data.control, data.treated).proportion, 1)
    0.3
    """
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Choose from {', '.join(METHODS)}.")
    check_confidence(confidence)
    rng, counts = as_generator(rng), switch(counts, "counts")
    if isinstance(control, Experiment) != (treated is None):
        raise InputError("Give either two tables, control and treated, or one Experiment.")
    if isinstance(control, Experiment):
        experiment = control
        if counts is None:
            counts = False  # the reader has looked already
        if experiment.results is None:  # anyone can make an Experiment
            checked = validate(experiment.control, experiment.treated)
            experiment = replace(experiment, control=checked.control, treated=checked.treated)
    else:
        assert treated is not None
        experiment = validate(control, treated)
    normalise = switch(normalise, "normalise")
    if normalise is not None:
        experiment = replace(experiment, normalise=normalise)
    with one_thread():
        if experiment.results is None:
            result = _from_samples(experiment, method, confidence, rng, paired, adjust, counts)
        elif counts or is_given(paired) or is_given(adjust):
            raise InputError(
                "A results table has no samples to pair or adjust, and no counts. Its design is "
                "the one that it was fitted with, so leave those options out."
            )
        elif experiment.by:
            raise InputError(_stacked(experiment.by, experiment.results["comparison"]))
        else:
            result = from_results(experiment.results, method, confidence, experiment.normalise)
    said = (*warnings(experiment.notes), *result.notes)
    return replace(result, notes=said, groups=experiment.groups, logged=experiment.logged)


def _stacked(heading: str, comparisons: pd.Series) -> str:
    return (
        f"Several comparisons are stacked in this table, by {heading!r} "
        f"({listing(comparisons.unique())}), and must not be pooled. Run compare for a row each, "
        "or pick one with --treated."
    )


def _from_samples(
    experiment: Experiment,
    method: str,
    confidence: float,
    rng: np.random.Generator,
    paired: Terms,
    adjust: Terms,
    counts: bool | None,
) -> Estimate:
    data = prepare(experiment, paired=paired, adjust=adjust, counts=counts)
    genes, centre, normalise = data.genes, None, experiment.normalise
    fitted = None
    result: Estimate
    if method == "mixture":
        fitted, genes, centre = mixture.fit_summary(
            genes, confidence, normalise=normalise, counts=data.counts
        )
        result = _mixture(fitted, genes, _clean_steps(data.genes), confidence)
        result = replace(result, _samples=_to_keep(genes, data.pairs, experiment))
    else:
        if normalise:  # unasked, the published methods stay as published
            genes, centre = mixture.centred(genes, normalise=True, counts=data.counts)
        result = _classical(method, genes, rng)
    measured = data.genes.difference
    offset, index = measured - genes.difference, experiment.control.index
    checks = sample_notes(
        data.genes,
        data.names,
        data.unused,
        counts=data.counts,
        logged=experiment.logged,
        normalise=normalise,
    )
    return replace(
        result,
        genes=placed(result.genes, data.used, data.genes.mean, measured, offset, index),
        notes=(*data.notes, *checks, *centre_notes(centre, fitted), *result.notes),
        design=data.terms,
        only_in=data.only_in,
        centring=centre_sentence(centre),
    )


def _mixture(
    fitted: mixture.Fit, genes: Summary, steps: Array, confidence: float
) -> MixtureEstimate:
    moderated_t = genes.difference / np.sqrt(genes.moderated.variance)
    p_value = two_sided_p(moderated_t, genes.moderated.df)
    p_value[steps] = 0
    result = from_fit(fitted, p_value, confidence, fit_notes(fitted))
    if steps.any():
        result.genes.loc[steps, "local_fdr"] = 0
        result.genes.loc[steps, "effect"] = genes.difference[steps]
    return result


def _to_keep(genes: Summary, pairs: int, experiment: Experiment) -> Samples:
    return Samples(
        se=np.sqrt(genes.moderated.variance),
        contrasts=genes.contrasts,
        prior_df=float(np.mean(genes.moderated.df - genes.df)),
        design=genes.design,
        pairs=pairs,
        annotation=experiment.annotation,
    )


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
