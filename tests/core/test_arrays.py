"""The quick quantiles and p-values equal the libraries'."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from propde._core.arrays import median, quantile, two_sided_p


@pytest.mark.parametrize("df", [1.5, 9.3, 5000, np.tile([4.0, 7.0], 500)])
def test_quick_p_values_equal_scipys(df):
    t = np.random.default_rng(0).normal(0, 5, 1000)
    expected = 2 * stats.t.sf(np.abs(t), df)
    np.testing.assert_allclose(two_sided_p(t, np.broadcast_to(df, t.shape)), expected, rtol=1e-6)


@pytest.mark.parametrize("count", [1, 2, 7, 100])
def test_quantiles_equal_numpys(count):
    values = np.random.default_rng(count).normal(size=count)
    for level in (0, 0.1, 1 / 3, 0.5, 1):
        assert quantile(values, level) == approx(np.quantile(values, level))
    assert median(np.r_[np.nan, values]) == approx(np.median(values))
