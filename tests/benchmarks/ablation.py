"""Drop each rule of the default method in turn, and measure what that costs."""

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from propde._linear.summary import Summary
from propde.mixture._centre import Centred, centred
from tests.benchmarks import answers
from tests.benchmarks.cases import Case
from tests.benchmarks.scores import score


def _at_zero(genes: Summary, **options: object) -> Centred:
    return centred(genes, normalise=False, weights=True)


# What to put in the place of what. A resolution of exactly 0 would leave the bars with no start.
DROPPED: dict[str, dict[str, object]] = {
    "nothing": {},
    "the trend": {"propde._linear.summary.Summary.intensity": None},
    "the weights": {"propde.mixture._centre.weigh": lambda genes: (genes, genes)},
    "the centre": {"propde.mixture.centred": _at_zero},
    "the two fits of a gap": {"propde.mixture._centre._part_by_fit": lambda null, peak: 0.0},
    "the bend": {"propde.mixture._centre._bend": lambda d, *others: (np.zeros(len(d)), 0.0)},
    "the allowance for chance": {"propde.mixture._peak.CHANCE": 0},
    "the regression": {"propde.mixture._null._noise_share": lambda null, width: 0.0},
    "the caution": {"propde.mixture._null.CAUTION": 1},
    "the uncertainty": {"propde.mixture._null._width_uncertainty": lambda eigenvalues: 0.0},
    "the resolution": {"propde.mixture._prior.RESOLUTION": 0.25},
    "the reach": {"propde.mixture._prior.REACH": 0},
    "the exponents": {"propde.mixture._prior.EXPONENTS": (0,)},
    "the limit on stretching": {"propde.mixture._prior.STRETCHED": np.inf},
    "the limit on genes": {
        "propde.mixture._prior.MOST_GENES": np.inf,
        "propde.mixture._curve.MOST_GENES": np.inf,
    },
}


def _without(part: str, cases: list[Case]) -> pd.DataFrame:
    with ExitStack() as patches:
        for name, value in DROPPED[part].items():
            patches.enter_context(patch(name, value))
        runs = answers.table(cases, [answers.mixture(case) for case in cases])
    return score(runs).assign(method=part).rename(columns={"method": "dropped"})


def ablate(cases: list[Case]) -> pd.DataFrame:
    return pd.concat(Parallel(n_jobs=-1)(delayed(_without)(part, cases) for part in DROPPED))
