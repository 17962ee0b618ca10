"""The paper's method: the errors, the shrunken SDs, the fixed point and the estimate."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from propde import paper
from propde.simulation import simulate
from tests.helpers.places import REFERENCE


@pytest.fixture(scope="module")
def groups():
    data = simulate(share=0.4, delta=2, genes=5000, rng=1)
    return data.control, data.treated


def test_huber_equals_mass_hubers():
    values = pd.read_csv(REFERENCE / "limma-balanced.csv").iloc[:, :8]
    expected = pd.read_csv(REFERENCE / "huber.csv")
    location, scale = paper.huber(values)
    np.testing.assert_allclose(location, expected["mu"], atol=1e-6)
    # Both stop after 30 steps, from different starts, and a few slow rows have not settled by then.
    np.testing.assert_allclose(scale, expected["s"], rtol=0.01)
    assert np.quantile(np.abs(scale / expected["s"] - 1), 0.95) < 1e-6


@pytest.mark.parametrize("c", [1.5, 2.0])
def test_huber_solves_its_equations_on_the_values_present(c):
    values = np.random.default_rng(0).standard_t(4, (100, 30))
    values[::3, :5] = np.nan
    location, scale = paper.huber(values, c=c)
    psi = np.clip((values - location[:, None]) / scale[:, None], -c, c)
    normal = stats.norm.expect(lambda z: min(z**2, c**2))
    n = np.sum(~np.isnan(values), axis=1)
    np.testing.assert_allclose(np.nanmean(psi, axis=1), 0, atol=1e-4)
    np.testing.assert_allclose(np.nansum(psi**2, axis=1) / (n - 1), normal, atol=1e-3)


def test_huber_residuals_keep_the_heavy_tail_that_naive_ones_lose():
    data = simulate("t5", share=0.3, delta=2, rng=0)
    truth = stats.t.ppf(0.999, 5) / np.sqrt(5 / 3)
    tails = {}
    for method in ("huber", "pooled", "naive"):
        errors = paper.error_distribution(data.control, data.treated, method=method)
        assert (errors.mean(), errors.std()) == pytest.approx((0, 1))
        tails[method] = np.quantile(errors, 0.999)
    assert tails["huber"] == pytest.approx(truth, rel=0.15)
    assert tails["naive"] < tails["pooled"] < 0.65 * truth


@pytest.mark.parametrize("wild", [1.0, 1e12])
def test_update_equals_a_plain_version_that_sorts(wild):
    rng = np.random.default_rng(0)
    observed, simulated = rng.gamma(2, size=2000), rng.gamma(3, size=50_000)
    simulated[7] = wild
    values = np.quantile(simulated, np.linspace(0.01, 0.99, 99))
    below = np.searchsorted(np.sort(simulated), values) / len(simulated)
    expected = np.quantile(observed, below, method="hazen")
    np.testing.assert_allclose(paper.update(values, observed, simulated), expected, rtol=0.01)


def test_update_moves_nothing_when_the_distributions_agree():
    observed = stats.gamma.ppf(np.arange(0.5, 5000) / 5000, 2)
    values = observed[50:-50]
    np.testing.assert_allclose(paper.update(values, observed, observed), values, rtol=0.01)


@pytest.mark.parametrize("spread", [0, 0.3])
def test_shrinkage_is_much_closer_to_the_true_sds_than_the_sample_sds_are(spread):
    rng = np.random.default_rng(2)
    sigma = np.sort(np.exp(rng.normal(0, spread, 5000)))
    control, treated = sigma[:, None] * rng.standard_normal((2, 5000, 4))
    history = paper.shrink_sigma(control, treated, rng=0)
    raw = np.sqrt((control.var(axis=1, ddof=1) + treated.var(axis=1, ddof=1)) / 2)
    np.testing.assert_allclose(history[0], np.sort(raw))
    before, after = np.abs(history[[0, -1]] - sigma).mean(axis=1)
    assert after < before / 2.5


@pytest.mark.parametrize("printed", [False, True])
def test_the_fixed_point_solves_2_3_and_the_printed_update_does_not(groups, printed):
    fitted = paper.fit(*groups, updates=60, printed=printed, rng=0)
    check = paper.check_fixed_point(*groups, fitted, rng=1)
    assert check.distances[0] > 2 * check.band
    assert check.holds is not printed


@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
def test_clear_effects_are_recovered(share):
    data = simulate(share=share, delta=3, genes=5000, rng=3)
    assert paper.fit(data.control, data.treated, rng=0).proportion == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize("model", ["normal", "chi2-gene", "gamma", "t5"])
def test_null_data_gives_about_0(model):
    data = simulate(model, share=0, delta=0, rng=4)
    assert paper.fit(data.control, data.treated, rng=0).proportion < 0.03


def test_units_baselines_and_the_choice_of_control_do_not_matter(groups):
    control, treated = groups
    baseline = np.random.default_rng(0).normal(8, 3, (len(control), 1))
    expected = paper.fit(control, treated, rng=0)
    for unit in (1e-6, 1e6):
        scaled = paper.fit(unit * (control + baseline), unit * (treated + baseline), rng=0)
        assert scaled.proportion == pytest.approx(expected.proportion, abs=0.001)
        assert scaled.eta == pytest.approx(unit * expected.eta, rel=0.001)
    swapped = paper.fit(treated, control, rng=0)
    assert swapped.proportion == pytest.approx(expected.proportion, abs=0.02)


def test_the_history_holds_the_estimate_after_each_update(groups):
    short, long = (paper.fit(*groups, updates=updates, rng=5) for updates in (3, 7))
    assert long.history.shape == long.null_history.shape == (8, 5000)
    np.testing.assert_array_equal(short.proportions, long.proportions[:4])
    assert long.proportion == np.mean(long.history[-1] > stats.norm.ppf(0.95) * long.eta)
    assert paper.fit(*groups, rng=6).eta != long.eta
