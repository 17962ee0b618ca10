"""Every public function refuses bad input, and names the mistake."""

import numpy as np
import pandas as pd
import pytest

from propde import InputError, baselines, estimate, mixture, paper, simulation
from propde._core.options import METHODS
from tests.helpers.experiments import FRAME, X, Y

BAD_GROUPS = {
    "600 rows and treated has 599.*transpose": (X, Y[1:]),
    "shape.*two-dimensional": (X[:, 0], Y[:, 0]),
    r"shape \(\).*two-dimensional": (None, Y),
    "1 sample.*at least 2": (X[:, :1], Y),
    "not a table of numbers.*ids in the index": (FRAME.reset_index(), Y),
    "not a table of numbers": ([[1, 2], [3]], Y),
    "complex": (X + 1j, Y),
    "too large.*Take logs": (X * 1e200, Y),
    "different gene labels.*same index": (FRAME, pd.DataFrame(Y)),
    "(0|no) genes": (X[:0], Y[:0]),
    "no values|fewer than 2 values": (X * np.nan, Y),
}


@pytest.mark.parametrize(
    "function",
    [
        estimate,
        baselines.t_test,
        baselines.moderated_t_test,
        baselines.permutation_test,
        paper.error_distribution,
        paper.shrink_sigma,
        paper.fit,
        mixture.measure_noise,
        mixture.fit,
    ],
    ids=lambda function: f"{function.__module__}.{function.__name__}",
)
def test_bad_groups_are_refused(function):
    for message, groups in BAD_GROUPS.items():
        with pytest.raises(InputError, match=message):
            function(*groups)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_refuses_bad_options_and_unusable_data(method):
    for confidence in (0, 1, 95, np.nan, "0.95", None):
        with pytest.raises(InputError, match=r"confidence is .*like 0\.95"):
            estimate(X, Y, method=method, confidence=confidence)
    for rng in (-1, 0.5, "seed"):
        with pytest.raises(InputError, match=r"seed is .*whole number"):
            estimate(X, Y, method=method, rng=rng)
    with pytest.raises(InputError, match=r"only 4 genes.*genes in rows"):
        estimate(X.T, Y.T, method=method)
    varies = np.arange(600)[:, None] < 9
    with pytest.raises(InputError, match=r"Only 9 of the 600 genes.*must vary"):
        estimate(X * varies, Y * varies, method=method)
    with pytest.raises(InputError, match=r"identical replicates.*rounded"):
        estimate(np.where(varies, X, 0), np.where(varies, Y, 1), method=method)


def with_constant_gene(function):
    return function(np.vstack([X, np.ones(4)]), np.vstack([Y, np.ones(4)]))


MISTAKES = {
    "Unknown method 'limma'. Choose": lambda: estimate(X, Y, method="limma"),
    "fold_change is 0.5. Give": lambda: estimate(X, Y).share_above(0.5),
    "fold_change is nan. Give": lambda: estimate(X, Y).interval_above(np.nan),
    "mean and variance differ": lambda: baselines.moderate([1, 2, 3], 4, mean=[1, 2]),
    "updates is 2.5. Give": lambda: paper.fit(X, Y, updates=2.5),
    "updates is -1. Give": lambda: paper.shrink_sigma(X, Y, updates=-1),
    "Unknown method 'mad'. Choose": lambda: paper.fit(X, Y, residuals="mad"),
    "seed is -1. Give": lambda: paper.fit(X, Y, rng=-1),
    "constant. Leave them out": lambda: with_constant_gene(paper.fit),
    "constant. Leave them out, or": lambda: with_constant_gene(mixture.fit),
    "two-dimensional": lambda: paper.huber([1, 2, 3]),
    "at least 2 values in each row": lambda: paper.huber([[1, np.nan]]),
    "c is 0. Give": lambda: paper.huber(X, c=0),
    "simulated has values .* outside 0": lambda: paper.update([1], [1, 2], [-1, 2]),
    "not a fit to these genes": lambda: paper.check_fixed_point(X[1:], Y[1:], paper.fit(X, Y)),
    "draws is 10.5. Give": lambda: baselines.permutation_test(X, Y, draws=10.5),
    "p_values has values that are missing": lambda: baselines.storey([0.1, np.nan]),
    "p_values has shape": lambda: baselines.storey([]),
    "outside 0 to 1": lambda: baselines.q_values([0.1, 2]),
    "proportion is 30. Give": lambda: baselines.q_values([0.1], proportion=30),
    "Give df as": lambda: baselines.moderate([1, 2, 3], [4, 4]),
    "noise cannot be measured": lambda: baselines.moderate([0, 0, 3], 4),
    "confidence is 95. Give": lambda: mixture.fit(X, Y, confidence=95),
    "sample has no values": lambda: mixture.fit(X * [1, 1, 1, np.nan], Y),
    "not a mixture.Fit": lambda: mixture.posterior(estimate(X, Y)),
    "Unknown model 't4'. Choose": lambda: simulation.simulate("t4", share=0.1, delta=1),
    "share is 30. Give": lambda: simulation.simulate(share=30, delta=1),
    "delta is nan. Give": lambda: simulation.simulate(share=0.1, delta=np.nan),
    "genes is 10000.0. Give": lambda: simulation.simulate(share=0.1, delta=1, genes=1e4),
    "n_treated is 1. Give": lambda: simulation.simulate(share=0.1, delta=1, n_treated=1),
    "differ in length": lambda: simulation.pfdr([1, 2], [True], 0.5),
    "proportion is -0.5. Give": lambda: simulation.pfdr([1, 2], [True, False], -0.5),
    "deltas has shape": lambda: simulation.study(deltas=2),
    "shares has values": lambda: simulation.study(shares=[10, 20]),
    "no models. Choose": lambda: simulation.study([]),
    "Unknown model 'beta'. Choose": lambda: simulation.study("beta", workers=1),
    "repeats is 0. Give": lambda: simulation.study(repeats=0),
    "workers is 0. Give": lambda: simulation.study(workers=0),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises(InputError, match=message):
        MISTAKES[message]()
