"""The share from effects and standard errors, for designs that another program has fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from propde._estimators.result import Estimate, MixtureEstimate, from_fit, from_p_values, placed
from propde._model.checks import check_confidence
from propde._model.experiment import Array, InputError, as_numbers
from propde._model.note import counted
from propde._model.prepare import check_enough
from propde._model.threads import one_thread
from propde.mixture import Noise
from propde.mixture._fit import from_noise
from propde.mixture._noise import TYPICAL_DOUBT


def estimate_effects(
    effects: ArrayLike | pd.Series,
    se: ArrayLike | pd.Series,
    *,
    df: ArrayLike = np.inf,
    confidence: float = 0.95,
) -> MixtureEstimate:
    """Estimate the share of changed genes from their effects and standard errors.

    There are no replicates to look at, so the intervals allow for as much correlation between
    genes as is typical of real studies.

    Parameters
    ----------
    effects : array or pandas.Series
        The estimated log2 fold changes of all the genes tested, not shrunken.
    se : array or pandas.Series
        Their standard errors. A gene that lacks either number is set aside.
    df : float or array
        The degrees of freedom of ``effects / se``. By default it is taken to be normal.
    confidence : float
        The level of the intervals.

    Examples
    --------
    >>> effects = np.random.default_rng(0).normal(np.repeat([2, 0], [1000, 4000]), 0.3)
    >>> round(estimate_effects(effects, np.full(5000, 0.3)).share_above(2), 1)
    0.2
    """
    check_confidence(confidence)
    index = effects.index if isinstance(effects, pd.Series) else None
    if isinstance(se, pd.Series) and index is not None and not se.index.equals(index):
        raise InputError("effects and se have different gene labels. Give both the same index.")
    given = {"effect": as_numbers(effects, "effects"), "se": as_numbers(se, "se")}
    df = as_numbers(df, "df")
    if given["effect"].ndim != 1 or {given["se"].shape, df.shape} - {(), given["effect"].shape}:
        raise InputError("effects and se must be flat lists with one value for each gene.")
    if np.any(given["se"] < 0) or np.any(df <= 0):
        raise InputError("Some of se or df are negative. Give the standard errors, not t.")
    table = pd.DataFrame(given | {"df": df[()], "mean": np.nan}, index=index)
    table["p_value"] = 2 * special.stdtr(table["df"], -(table["effect"] / table["se"]).abs())
    with one_thread():
        result = from_results(table, "mixture", confidence)
    assert isinstance(result, MixtureEstimate)
    return result


def from_results(table: pd.DataFrame, method: str, confidence: float) -> Estimate:
    """Run a method on a table like ``Experiment.results``."""
    if method in ("cabrera-yu", "permutation"):
        raise InputError(
            f"The {method} method resamples the samples, and a results table has none. Use "
            "mixture, storey or t-test, or give the expression table."
        )
    finite = np.isfinite(table[["effect", "se", "p_value"]]).all(axis=1)
    used = (finite & (table["se"] > 0)).to_numpy()
    check_enough(used.sum())
    effect, se, df, p_value, mean = table[["effect", "se", "df", "p_value", "mean"]][
        used
    ].T.to_numpy()
    _check_whole(effect, p_value)
    notes = [f"Set aside, and not in the share: {counted(np.sum(~used))} with no usable result."]
    notes *= not used.all()
    if method == "mixture":
        total_df = float(1 / max(np.mean(1 / df), 1e-3))
        noise = Noise(effect, se, total_df, np.ones(0), TYPICAL_DOUBT, 0.0, False)
        notes.append(
            "There are no replicates to look at, so the intervals allow for the correlation "
            "between genes that is typical of real studies. The samples themselves would show more."
        )
        result: Estimate = from_fit(from_noise(noise, confidence), p_value, confidence, ())
    else:
        result = from_p_values(method, p_value)
    genes = placed(result.genes, used, mean, effect, table.index)
    return replace(result, genes=genes, notes=(*notes, *result.notes))


def _check_whole(effect: Array, p_value: Array) -> None:
    """Among all the genes tested, some always have a large p-value and some an effect near 0."""
    least, middle = np.quantile(np.abs(effect), [0.01, 0.5])
    chosen = p_value.max() < 0.25 or np.ptp(np.sign(effect)) == 0
    if chosen or (len(effect) >= 100 and least > middle / 4):
        raise InputError(
            "The table seems to hold only genes that were picked for being significant or for "
            "their fold change, and a share needs all the genes tested. Save it again unfiltered: "
            "in limma and edgeR with n = Inf."
        )
