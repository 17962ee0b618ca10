"""The entry point's results."""

import pickle

import numpy as np
import pandas as pd
import pytest

from propde import baselines, estimate, mixture, paper
from propde._core.options import METHODS
from tests.helpers.experiments import FRAME, X, Y


@pytest.mark.parametrize("method", METHODS)
def test_a_result_is_repeatable_pickles_and_shows_its_share(method):
    result = estimate(X, Y, method=method, rng=3)
    assert result.method == method
    assert (result.interval is None) == (method != "mixture")
    assert f"{result.proportion:.0%}" in str(result)
    assert f"{result.proportion:.0%}" in result._repr_html_()
    np.testing.assert_allclose(result.genes["difference"], Y.mean(axis=1) - X.mean(axis=1))
    np.testing.assert_allclose(result.genes["mean"], np.hstack([X, Y]).mean(axis=1))
    for again in (pickle.loads(pickle.dumps(result)), estimate(X, Y, method=method, rng=3)):
        assert repr(again) == repr(result)
        pd.testing.assert_frame_equal(again.genes, result.genes)


def test_each_method_is_its_modules_function():
    p_values = baselines.t_test(X, Y)
    expected = {
        "mixture": mixture.fit(X, Y).proportion,
        "cabrera-yu": paper.fit(X, Y, rng=0).proportion,
        "storey": baselines.storey(p_values),
        "t-test": np.mean(p_values < 0.05),
        "permutation": np.mean(baselines.permutation_test(X, Y) < 0.05),
    }
    found = {method: estimate(X, Y, method=method, rng=0).proportion for method in expected}
    assert found == pytest.approx(expected)
    for method, share in (("storey", expected["storey"]), ("t-test", 0)):
        q_values = estimate(X, Y, method=method).genes["q_value"]
        np.testing.assert_allclose(q_values, baselines.q_values(p_values, proportion=share))


def test_the_default_is_the_mixture_at_the_confidence_asked():
    result = estimate(X, Y, confidence=0.8)
    assert result.interval == pytest.approx(mixture.fit(X, Y, confidence=0.8).interval)
    assert "80% interval" in str(result)


def test_tables_are_matched_by_gene_label():
    treated = pd.DataFrame(Y, index=FRAME.index)
    pd.testing.assert_frame_equal(estimate(FRAME, treated[::-1]).genes, estimate(FRAME, Y).genes)
    np.testing.assert_allclose(baselines.t_test(FRAME, treated[::-1]), baselines.t_test(X, Y))
