"""The entry point: validate, set unusable genes aside, and run one method."""

from dataclasses import replace
from math import comb
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from propde import baselines, mixture, paper
from propde._experiment import Array, Experiment, InputError, Seed, validate
from propde._notes import array_notes, fit_notes
from propde._result import Estimate, MixtureEstimate
from propde._summary import Summary, summarise

METHODS = ("mixture", "cabrera-yu", "storey", "t-test", "permutation")
MIN_GENES = 10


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
    try:
        rng = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(f"The seed is {rng!r}. Give a whole number, 0 or more.") from error
    experiment = validate(control, treated)
    x, y, names, used, notes = usable(experiment)
    genes = summarise(x, y)
    if silent := int(np.sum(genes.variance == 0)):
        if silent > len(x) / 2:
            raise InputError(
                "Most genes have identical replicates, so the noise cannot be measured. Check that "
                "no sample is a copy of another, and that the values were not rounded or clipped."
            )
        notes.append(f"{silent:,} gene(s) differ between the groups but not within them.")
    notes += array_notes(x, y, names, genes)
    result = (
        _mixture(x, y, genes, confidence) if method == "mixture" else _classical(method, x, y, rng)
    )
    table = result.genes.set_axis(np.flatnonzero(used)).reindex(range(len(used)))
    for position, name in enumerate(("mean", "difference")):
        table.insert(position, name, np.nan)
        table.loc[used, name] = getattr(genes, name)
    table.insert(0, "used", used)
    table.index = experiment.control.index
    return replace(result, genes=table, notes=(*notes, *result.notes))


def usable(experiment: Experiment) -> tuple[Array, Array, pd.Index, Array, list[str]]:
    """Return the two groups' usable values, their sample names, which genes they are, and notes."""
    notes: list[str] = []
    groups = []
    for group in (experiment.control, experiment.treated):
        empty = group.isna().all().to_numpy() & (len(group) > 0)
        notes += [f"{name} has no values, and was left out." for name in group.columns[empty]]
        groups.append(group.loc[:, ~empty])
    x, y = (np.asfortranarray(group.to_numpy()) for group in groups)
    enough = (np.sum(~np.isnan(x), axis=1) >= 2) & (np.sum(~np.isnan(y), axis=1) >= 2)
    both = np.hstack([x, y])
    used = enough & (
        np.fmax.reduce(both, 1, initial=-np.inf) > np.fmin.reduce(both, 1, initial=np.inf)
    )
    for count, reason in (
        (np.sum(~enough), "have fewer than 2 values in a group"),
        (np.sum(enough & ~used), "are constant"),
    ):
        if count:
            notes.append(
                f"{count:,} gene(s) {reason}. They were set aside, and are not in the share."
            )
    if used.sum() < MIN_GENES:
        raise InputError(
            f"Only {used.sum()} of the {len(used):,} genes can be used, and a share needs at least "
            f"{MIN_GENES}. A gene must vary, and have 2 values a group. Are the genes in rows?"
        )
    x, y = x[used], y[used]
    if gaps := int(np.isnan(both[used]).any(axis=1).sum()):
        notes.append(f"{gaps:,} gene(s) have missing values, and were used with those they have.")
    return x, y, groups[0].columns.append(groups[1].columns), used, notes


def _mixture(x: Array, y: Array, genes: Summary, confidence: float) -> MixtureEstimate:
    fitted = mixture.fit(x, y, confidence=confidence)
    local_fdr, effect = mixture.posterior(fitted)
    _, which, ties = np.unique(local_fdr, return_inverse=True, return_counts=True)
    q_value = (np.cumsum(np.bincount(which, local_fdr)) / np.cumsum(ties))[which]
    columns = {"p_value": baselines.moderated_t_test(x, y), "q_value": q_value}
    effects, shares = mixture.effect_distribution(fitted)
    return MixtureEstimate(
        method="mixture",
        proportion=fitted.proportion,
        interval=fitted.interval,
        confidence=confidence,
        resolution=fitted.resolution,
        effects=pd.DataFrame({"effect": effects, "share": shares}),
        n_genes=len(x),
        genes=pd.DataFrame({**columns, "local_fdr": local_fdr, "effect": effect}),
        notes=tuple(fit_notes(fitted, genes)),
        diagnostics={"fit": fitted},
    )


def _classical(method: str, x: Array, y: Array, rng: np.random.Generator) -> Estimate:
    notes: tuple[str, ...] = ()
    diagnostics: dict[str, Any] = {}
    if method == "permutation":
        p_value = baselines.permutation_test(x, y, rng=rng)
        n1, n2 = x.shape[1], y.shape[1]
        if (least := (1 + (n1 == n2)) / comb(n1 + n2, n1)) >= baselines.LEVEL:
            notes = (
                f"With {n1} v {n2} samples the smallest permutation p-value is {least:.2g}, so "
                f"this test cannot reach {baselines.LEVEL} and finds nothing. Use another method.",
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
