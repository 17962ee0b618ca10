"""Turn a method's fit, or its p-values, into an Estimate."""

from typing import Any

import numpy as np
import pandas as pd

from propde import baselines, mixture, paper
from propde._api.result import Estimate, MixtureEstimate
from propde._checks.fits import storey_notes
from propde._core.numerics import Array


def from_fit(fitted: mixture.Fit, p_value: Array, confidence: float) -> MixtureEstimate:
    local_fdr, effect = mixture.posterior(fitted)
    # The q-values lean on the share only as far as the share is sure.
    sure = fitted.interval if confidence == 0.95 else mixture.interval_above(fitted, 0, 0.95)
    columns = _tests(p_value, sure[0]) | {"local_fdr": local_fdr, "effect": effect}
    effects, shares = mixture.effect_distribution(fitted)
    return MixtureEstimate(
        method="mixture",
        proportion=fitted.proportion,
        interval=fitted.interval,
        confidence=confidence,
        resolution=fitted.resolution,
        effects=pd.DataFrame({"effect": effects, "share": shares}, copy=False),
        n_genes=len(p_value),
        genes=pd.DataFrame(columns, copy=False),
        diagnostics={"fit": fitted},
    )


def from_p_values(method: str, p_value: Array, fitted: paper.Fit | None = None) -> Estimate:
    diagnostics: dict[str, Any] = {}
    if fitted:
        proportion = fitted.proportion
        diagnostics["fit"] = fitted
    elif method == "storey":
        proportion = baselines.storey(p_value)
    else:
        proportion = float(np.mean(p_value < baselines.LEVEL))
        diagnostics["level"] = baselines.LEVEL
    # A count of small p-values is no estimate of the share, so it does not enter the q-values.
    columns = _tests(p_value, 0 if "level" in diagnostics else proportion)
    return Estimate(
        method=method,
        proportion=proportion,
        n_genes=len(p_value),
        genes=pd.DataFrame(columns),
        notes=storey_notes(p_value) if method == "storey" else (),
        diagnostics=diagnostics,
    )


def _tests(p_value: Array, proportion: float) -> dict[str, Array]:
    adjusted = baselines.q_values(p_value)
    return {"p_value": p_value, "q_value": (1 - proportion) * adjusted, "adjusted_p": adjusted}
