"""The share from effects and standard errors, for designs that another program has fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from propde import mixture
from propde._api.from_fits import from_fit, from_p_values
from propde._api.gene_table import gene_table
from propde._api.given import check_enough
from propde._api.result import FOLD_CHANGE, Estimate, MixtureEstimate, at_fold
from propde._checks.centring import centre_notes, centre_sentence
from propde._checks.selection import CAVEAT, TAKEN_FOR_A_GAP, seem_selected
from propde._core.errors import InputError
from propde._core.messages import Alert, counted
from propde._core.numerics import one_thread
from propde._core.validation import as_numbers, check_confidence, switch

PICKED = (
    "The table seems to hold only genes that were picked for being significant or for their fold "
    "change, and a share needs all the genes tested. If so, save it again unfiltered: in limma's "
    "topTable or edgeR's topTags, use n = Inf."
)
OR_A_GAP = "If the table is whole, and one group lies far higher throughout, set normalise to yes."


def estimate_effects(
    effects: ArrayLike | pd.Series,
    se: ArrayLike | pd.Series,
    *,
    df: ArrayLike = np.inf,
    confidence: float = 0.95,
    normalise: bool | str | None = None,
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
    normalise : {"auto", "yes", "no"} or bool, optional
        As for :func:`estimate`. Here the centre cannot bend, as there are no intensities.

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
        result = from_results(table, "mixture", confidence, switch(normalise, "normalise"))
        result = at_fold(result, FOLD_CHANGE)
    assert isinstance(result, MixtureEstimate)
    return result


def from_results(
    table: pd.DataFrame,
    method: str,
    confidence: float,
    normalise: bool | None,
    names: list[str] | None = None,
) -> Estimate:
    """Run a method on a table like ``Experiment.results``."""
    if method in ("cabrera-yu", "permutation"):
        raise InputError(
            f"The {method} method resamples the samples, and a results table has none. Use "
            "mixture, storey or t-test, or give the expression table."
        )
    finite = np.isfinite(table[["effect", "se", "p_value"]]).all(axis=1)
    used = (finite & (table["se"] > 0)).to_numpy()
    check_enough(used.sum())
    effect, se, df, p_value, mean = (
        table[name].to_numpy(dtype=float)[used]
        for name in ("effect", "se", "df", "p_value", "mean")
    )
    notes: list[str] = []
    if not used.all():
        unusable = counted(np.sum(~used))
        notes.append(f"Set aside, and not in the share: {unusable} with no usable result.")
    if not normalise and seem_selected(effect, p_value, holds=np.all):
        raise InputError(f"{PICKED} {OR_A_GAP}")
    fitted, centre = None, None
    if method == "mixture":
        fitted, centre = mixture.fit_results(effect, se, df, mean, confidence, normalise=normalise)
    elif normalise:  # unasked, the published methods stay as published
        centre = mixture.centre_of_results(effect, se, df, mean, normalise)
    if seem_selected(effect, p_value):
        is_gap = centre is not None and centre.reason == "gap"
        notes.append(TAKEN_FOR_A_GAP if is_gap else Alert(PICKED, caveat=CAVEAT))
    offset = centre.offset if centre else np.zeros(len(effect))
    if offset.any():  # the table's own tests were against 0
        p_value = 2 * special.stdtr(df, -np.abs(effect - offset) / se)
    result: Estimate
    if fitted:
        notes.append(
            "A results table has no replicates to look at, so the intervals allow for the amount "
            "of correlation between genes that is typical of real studies. With the expression "
            "table, it would be measured from your own samples."
        )
        result = from_fit(fitted, p_value, confidence)
    else:
        result = from_p_values(method, p_value)
    numbers = {"mean": mean, "difference": effect, **result.genes}
    numbers |= {"centre": offset, "standard_error": se}
    return replace(
        result,
        genes=gene_table(table.index, used, numbers, names=names),
        notes=(*notes, *centre_notes(centre, fitted), *result.notes),
        centring=centre_sentence(centre),
    )
