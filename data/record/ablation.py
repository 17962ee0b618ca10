"""Drop each constant and each step of the default method in turn, and measure what that costs."""

from dataclasses import replace
from unittest.mock import patch

import answers
import numpy as np
import pandas as pd
from cases import Case
from joblib import Parallel, delayed
from scores import score

from propde._model.centre import Centre, centred
from propde._model.summary import Summary
from propde.mixture._noise import Noise, from_summary


def _as_measured(genes: Summary, centre: Centre) -> Noise:
    se = np.sqrt(genes.moderated.variance)
    measured = {"difference": genes.difference + centre.shift, "se": se}
    return replace(from_summary(genes, centre), **measured, scale=1.0, stretch=1.0, removed=0.0)


def _at_zero(genes: Summary, **options: object) -> tuple[Summary, Centre]:
    return centred(genes, normalise=False)


# What to put in the place of what. A resolution of exactly 0 would leave the grid with no start.
DROPPED = {
    "nothing": ("propde.mixture._constants.__doc__", ""),
    "RESOLUTION": ("propde.mixture._constants.RESOLUTION", 0.25),
    "REACH": ("propde.mixture._constants.REACH", 1.0),
    "PEAK": ("propde.mixture._constants.PEAK", 1.0),
    "TAILS": ("propde.mixture._constants.TAILS", 1.0),
    "MOST_GENES": ("propde.mixture._constants.MOST_GENES", np.inf),
    "LEVEL_LIMIT": ("propde._model.centre.LEVEL_LIMIT", 0.0),
    "BLUNT": ("propde._model.peaks.BLUNT", 0.0),
    "the centre": ("propde._estimators.estimate.centred", _at_zero),
    "the bend": ("propde._model.bend.in_bands", lambda intensity: None),
    "the trend": ("propde._model.summary.Summary.intensity", None),
    "the powers": ("propde.mixture._constants.POWERS", (0.0,)),
    "the regression": ("propde.mixture._fit.from_summary", _as_measured),
    "the doubt": ("propde.mixture._noise._width_uncertainty", lambda eigenvalues: 0.0),
}


def _without(part: str, cases: list[Case]) -> pd.DataFrame:
    with patch(*DROPPED[part]):
        runs = answers.table(cases, [answers.mixture(case) for case in cases])
    return score(runs).assign(method=part).rename(columns={"method": "dropped"})


def ablate(cases: list[Case]) -> pd.DataFrame:
    return pd.concat(Parallel(n_jobs=-1)(delayed(_without)(part, cases) for part in DROPPED))
