"""The entry point: validate, set unusable genes aside, and run one method."""

from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from propde import baselines, mixture, paper
from propde._estimators.notes import array_notes, fit_notes
from propde._estimators.result import Estimate, MixtureEstimate
from propde._model.checks import as_generator, check_confidence
from propde._model.experiment import Array, InputError, Seed, validate
from propde._model.summary import Summary, summarise
from propde._model.threads import one_thread
from propde._model.usable import usable
from propde.mixture._fit import from_noise
from propde.mixture._noise import from_summary

METHODS = ("mixture", "cabrera-yu", "storey", "t-test", "permutation")


@overload
def estimate(
    control: ArrayLike | pd.DataFrame,
    treated: ArrayLike | pd.DataFrame,
    *,
    method: Literal["mixture"] = ...,
    confidence: float = ...,
    rng: Seed = ...,
) -> MixtureEstimate: ...
@overload
def estimate(
    control: ArrayLike | pd.DataFrame,
    treated: ArrayLike | pd.DataFrame,
    *,
    method: str,
    confidence: float = ...,
    rng: Seed = ...,
) -> Estimate: ...
def estimate(
    control: ArrayLike | pd.DataFrame,
    treated: ArrayLike | pd.DataFrame,
    *,
    method: str = "mixture",
    confidence: float = 0.95,
    rng: Seed = None,
) -> Estimate:
    """Estimate the share of genes whose expression differs between two groups.

    Parameters
    ----------
    control, treated : array or pandas.DataFrame
        Genes × samples, on a log scale, with at least 2 samples each. NaN and infinite values
        are missing. A gene that is constant, or has fewer than 2 values in a group, is set aside.
        So is a sample that is nearly empty, or an exact copy of another in its group.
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

    Returns
    -------
    Estimate
        For the default method, a :class:`MixtureEstimate`.

    Raises
    ------
    InputError
        If the tables do not match, hold text, or have fewer than 10 usable genes.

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
    rng = as_generator(rng)
    experiment = validate(control, treated)
    x, y, names, used, notes = usable(experiment)
    genes = summarise(x, y)
    genes.check_noise()
    if silent := int(np.sum(genes.variance == 0)):
        notes.append(f"{silent:,} gene(s) differ between the groups but not within them.")
    notes += array_notes(x, y, names, genes)
    result = (
        _mixture(x, y, genes, confidence)
        if method == "mixture"
        else _classical(method, x, y, genes, rng)
    )
    table = result.genes.set_axis(np.flatnonzero(used)).reindex(range(len(used)))
    for position, name in enumerate(("mean", "difference")):
        table.insert(position, name, np.nan)
        table.loc[used, name] = getattr(genes, name)
    table.insert(0, "used", used)
    table.index = experiment.control.index
    return replace(result, genes=table, notes=(*notes, *result.notes))


def _mixture(x: Array, y: Array, genes: Summary, confidence: float) -> MixtureEstimate:
    with one_thread():
        fitted = from_noise(from_summary(genes), confidence)
        local_fdr, effect = mixture.posterior(fitted)
    variance, df = genes.moderated
    p_value = 2 * special.stdtr(df, -np.abs(genes.difference) / np.sqrt(variance))
    steps = _clean_steps(x, y, genes)
    p_value[steps], local_fdr[steps], effect[steps] = 0, 0, genes.difference[steps]
    # The list leans on the share only as far as the share is sure.
    q_value = baselines.q_values(p_value, proportion=fitted._curves.interval(0, 0.95)[0])
    columns = {"p_value": p_value, "q_value": q_value, "local_fdr": local_fdr, "effect": effect}
    effects, shares = mixture.effect_distribution(fitted)
    return MixtureEstimate(
        method="mixture",
        proportion=fitted.proportion,
        interval=fitted.interval,
        confidence=confidence,
        resolution=fitted.resolution,
        effects=pd.DataFrame({"effect": effects, "share": shares}),
        n_genes=len(x),
        genes=pd.DataFrame(columns),
        notes=tuple(fit_notes(fitted, genes)),
        diagnostics={"fit": fitted},
    )


def _clean_steps(x: Array, y: Array, genes: Summary) -> Array:
    """Mark the genes that differ with no noise at all, unless rounding or clipping explains them.

    Both would leave still more genes that are constant in just one of the groups.
    """
    steps = genes.variance == 0
    if not steps.any():
        return steps
    flat_x, flat_y = (np.nanmax(group, axis=1) == np.nanmin(group, axis=1) for group in (x, y))
    return steps & (np.sum(flat_x != flat_y) <= steps.sum())


def _classical(
    method: str, x: Array, y: Array, genes: Summary, rng: np.random.Generator
) -> Estimate:
    notes: tuple[str, ...] = ()
    diagnostics: dict[str, Any] = {}
    if method == "permutation":
        p_value = baselines.permutation_test(x, y, rng=rng)
        n1, n2 = (np.sum(~np.isnan(group), axis=1) for group in (x, y))
        least = (1 + (n1 == n2)) / special.comb(n1 + n2, n1)
        if (stuck := least >= baselines.LEVEL).all():
            notes = (
                f"With {x.shape[1]} v {y.shape[1]} samples the smallest permutation p-value is "
                f"{least.min():.2g}, so this test cannot reach {baselines.LEVEL} and finds "
                "nothing. Use another method.",
            )
        elif stuck.any():
            notes = (
                f"{stuck.sum():,} gene(s) have so few values that the permutation test cannot "
                f"reach {baselines.LEVEL}. They count as unchanged.",
            )
    else:
        p_value = baselines.t_test(x, y)
    if method == "cabrera-yu":
        diagnostics["fit"] = paper.fit(x, y, rng=rng)
        proportion = diagnostics["fit"].proportion
    elif method == "storey":
        proportion = baselines.storey(p_value)
    else:
        diagnostics["level"] = baselines.LEVEL
        proportion = float(np.mean(p_value < baselines.LEVEL))
    # A count of small p-values is no estimate of the share, so it does not enter the q-values.
    q_value = baselines.q_values(p_value, proportion=0 if "level" in diagnostics else proportion)
    return Estimate(
        method=method,
        proportion=proportion,
        n_genes=len(x),
        genes=pd.DataFrame({"p_value": p_value, "q_value": q_value}),
        notes=notes,
        diagnostics=diagnostics,
    )
