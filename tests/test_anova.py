"""The ANOVA extension, against SciPy and known truths."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from propde import anova, baselines, paper


def test_the_f_test_equals_scipys():
    rng = np.random.default_rng(1)
    groups = [rng.normal(size=(30, n)) for n in (3, 5, 4)]
    groups[1][::2, 0] = np.nan
    expected = stats.f_oneway(*groups, axis=1, nan_policy="omit").pvalue
    np.testing.assert_allclose(anova.f_test(groups), expected)


@pytest.mark.parametrize("k", [2, 3, 5])
def test_the_extension_against_the_count_and_storey(k):
    groups = np.random.default_rng(k).normal(size=(k, 5000, 4))
    assert anova.fit(groups, rng=0).proportion < 0.01
    groups[-1, :3500] += 1.8
    p_values, share = anova.f_test(groups), anova.fit(groups, rng=0).proportion
    assert abs(share - 0.7) < min(0.08, 0.7 - np.mean(p_values < 0.05))
    assert share == approx(baselines.storey(p_values), abs=0.08)
    if k == 2:
        assert share == approx(paper.fit(*groups, rng=0).proportion, abs=0.02)
