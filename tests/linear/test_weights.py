"""Weights for samples: against limma, against weighted least squares, and on planted truths."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import estimate, gene_sets, mixture, plan
from propde._linear.design import two_groups, with_terms, with_variances
from propde._linear.summary import summarise
from tests.helpers.experiments import listed, noisier, planted
from tests.helpers.places import ROOT

REFERENCE = ROOT / "tests" / "reference"


@pytest.fixture(scope="module")
def limma():
    table = pd.read_csv(REFERENCE / "limma-weighted.csv")
    return table, pd.read_csv(REFERENCE / "limma-weights.csv")["weight"].to_numpy()


def test_one_noisy_sample_gets_the_weight_that_limma_gives_it(limma):
    table, theirs = limma
    result = estimate(table.filter(like="control"), table.filter(like="treated"), normalise="no")
    assert result.samples["weight"].to_numpy() == approx(theirs / np.median(theirs), rel=0.25)
    ours, theirs = (np.log(x["p_value"]) for x in (result.genes, table))
    assert np.corrcoef(ours, theirs)[0, 1] > 0.99
    assert np.polyfit(theirs, ours, 1)[0] == approx(1, abs=0.05)


def test_with_the_same_weights_the_p_values_are_limmas(limma):
    table, weights = limma
    genes = summarise(table.to_numpy()[:, :16], with_variances(two_groups(8, 8), 1 / weights))
    t = genes.difference / np.sqrt(genes.moderated.variance)
    assert genes.difference == approx(table["difference"], abs=1e-7)
    assert 2 * stats.t.sf(np.abs(t), genes.moderated.df) == approx(table["p_value"], rel=1e-4)


@pytest.mark.parametrize("terms", [{}, {"pair": list("abcde") * 2}, {"age": np.sqrt(range(10))}])
def test_each_gene_is_weighted_least_squares_on_the_values_that_it_has(terms):
    rng, treated = np.random.default_rng(0), np.arange(10) >= 5
    values = rng.normal(8, 1, (40, 10))
    values[np.arange(20), rng.integers(10, size=20)] = np.nan
    plain = with_terms(treated, pd.DataFrame(terms, index=range(10)))
    design = with_variances(plain, rng.uniform(1, 9, 10))
    genes = summarise(values, design)
    assert design.leverage == approx(plain.leverage)
    for g, row in enumerate(values):
        root = ~np.isnan(row) / np.sqrt(design.variances)
        x = np.column_stack([design.nuisance, treated]) * root[:, None]
        y, inverse = np.nan_to_num(row) * root, np.linalg.pinv(x)
        assert genes.difference[g] == approx(inverse[-1] @ y)
        assert genes.leverage[g] == approx(inverse[-1] @ inverse[-1])
        assert genes.variance[g] * genes.df[g] == approx(np.sum((y - x @ inverse @ y) ** 2))


@pytest.mark.parametrize("sizes", [(2, 2), (3, 3), (7, 3), (12, 20)])
def test_even_samples_get_the_answer_that_they_get_without_weights(sizes):
    control, treated, _ = planted(sizes)
    result, plain = estimate(control, treated), estimate(control, treated, weights="no")
    assert (result.samples["weight"] == 1).all()
    pd.testing.assert_frame_equal(result.genes, plain.genes)


@pytest.mark.parametrize("paired", [False, True])
def test_a_noisy_sample_costs_little_more_than_its_loss(paired):
    control, treated, changed = planted((5, 5))
    spoiled = noisier(treated, [0], 8)
    found = {
        name: np.sum(listed(result) & changed)
        for name, result in {
            "weights": estimate(control, spoiled, paired=paired),
            "none": estimate(control, spoiled, paired=paired, weights=False),
            "lost": estimate(control[:, int(paired) :], treated[:, 1:], paired=paired),
        }.items()
    }
    assert found["weights"] > 0.9 * found["lost"]
    assert found["weights"] > 1.5 * found["none"]


@pytest.mark.parametrize("paired", [False, True])
def test_a_single_samples_weight_serves_the_list_and_not_the_share(paired):
    control, treated, _ = planted((5, 5))
    spoiled = noisier(treated, [0], 8)
    result, plain = (estimate(control, spoiled, paired=paired, weights=x) for x in (True, False))
    assert result.samples["weight"].min() < 0.1 and listed(result).sum() > listed(plain).sum()
    assert result.interval[0] <= 0.2 <= result.interval[1]
    assert result.proportion == approx(plain.proportion, abs=0.01)


def test_half_of_a_group_may_be_noisy():
    control, treated, _ = planted()
    weights = estimate(control, noisier(treated, [0, 2], 6)).samples["weight"].to_numpy()
    assert weights == approx([1, 1, 1, 1, 1 / 36, 1, 1 / 36, 1], abs=0.04)


def test_a_small_noisy_group_does_not_fill_the_list_with_false_genes():
    control, treated, changed = planted((7, 3))
    treated = noisier(treated, [0, 1, 2], 2.5)
    result, plain = estimate(control, treated), estimate(control, treated, weights=False)
    assert result.samples["weight"].to_numpy() == approx([1] * 7 + [2.5**-2] * 3, rel=0.2)
    assert np.mean(~changed[listed(result)]) < 0.13
    assert np.mean(~changed[listed(plain)]) > 0.3


@pytest.mark.parametrize("sizes", [(4, 4), (3, 7)])
def test_a_noisy_group_that_is_not_the_smaller_keeps_its_weight(sizes):
    control, treated, changed = planted(sizes)
    result = estimate(control, noisier(treated, range(sizes[1]), 2))
    assert (result.samples["weight"] == 1).all()
    assert np.mean(~changed[listed(result)]) < 0.13


def test_noise_that_other_samples_share_is_left_to_the_regression():
    control, treated, _ = planted()
    factor = np.random.default_rng(1).normal(0, 0.3, (len(control), 1))
    result = estimate(control + factor * [0, 0, 2, -2], treated + factor * [8, 0, 2, -2])
    assert result.samples["weight"].min() > 0.2  # where its whole variance would give it 0.05


def test_two_samples_that_are_alike_gain_no_weight():
    control, treated, _ = planted((3, 3))
    control[:, 1] = 0.8 * control[:, 0] + 0.2 * control[:, 1]
    assert (estimate(control, treated).samples["weight"] == 1).all()


def test_the_weight_falls_smoothly_as_the_noise_grows():
    control, treated, _ = planted()
    spoiled = [noisier(treated, [0], times) for times in np.geomspace(1, 6, 25)]
    weights = np.array([estimate(control, x).samples["weight"].iloc[4] for x in spoiled])
    assert weights[0] == 1 and weights[-1] < 0.05
    assert np.all(np.diff(weights) <= 0) and np.all(weights[1:] > weights[:-1] / 2)


@pytest.mark.parametrize("gaps", [0, 0.1])
def test_the_weights_do_not_depend_on_order_units_or_levels(gaps):
    control, treated, _ = planted((5, 3))
    rng = np.random.default_rng(1)
    control = noisier(control, [1], 5)
    values = np.hstack([control, noisier(treated, [0, 1, 2], 2)])
    values[rng.random(values.shape) < gaps] = np.nan
    expected = estimate(values[:, :5], values[:, 5:]).samples["weight"].to_numpy()
    assert expected[[1, 5, 6, 7]].max() < 0.5  # so both rules are at work
    order = [7, 5, 6, 3, 1, 0, 4, 2]
    other = 3 * rng.permutation(values)[:, order] + 1
    weights = estimate(other[:, :3], other[:, 3:]).samples["weight"].to_numpy()
    assert weights == approx(expected[order], rel=1e-3)
    shifted = values + rng.normal(0, 2, 8)
    weights = estimate(shifted[:, :5], shifted[:, 5:]).samples["weight"].to_numpy()
    assert weights == approx(expected, rel=0.05)


@pytest.mark.parametrize("method", ["cabrera-yu", "storey", "t-test", "permutation"])
def test_the_published_methods_have_no_weights(method):
    control, treated, _ = planted()
    treated = noisier(treated, [0], 8)
    on, off = (estimate(control, treated, method=method, rng=0, weights=x) for x in ("yes", "no"))
    assert on.proportion == off.proportion and (on.samples["weight"] == 1).all()
    assert on.genes["difference"].to_numpy() == approx(treated.mean(axis=1) - control.mean(axis=1))


def test_the_mixtures_own_functions_weigh_as_an_estimate_does():
    control, treated, _ = planted((7, 3))
    treated = noisier(treated, [0, 1, 2], 2.5)
    for weights in (True, False):
        expected = estimate(control, treated, weights=weights).diagnostics["fit"]
        assert mixture.fit(control, treated, weights=weights).proportion == expected.proportion
        assert mixture.measure_noise(control, treated, weights=weights).se == approx(
            expected.noise.se
        )


def test_gene_sets_gain_from_the_weights():
    control, treated, _ = planted(share=0)
    treated[:40] += 0.3
    sets = {start: range(start, start + 40) for start in range(0, 2000, 40)}
    results = (estimate(control, noisier(treated, [0], 12), weights=x) for x in (True, False))
    ours, plain = (gene_sets(result, sets).set_index("set")["p_value"] for result in results)
    first = ours.index[ours.index.astype(str) == "0"][0]
    assert ours[first] < 1e-4 and ours[first] < plain[first] / 100


def test_a_plan_scales_up_an_experiment_with_the_same_mix_of_samples():
    control, treated, _ = planted()
    forecast = plan(estimate(control, noisier(treated, [0], 8)), 8).iloc[0]
    control, treated, _ = planted((8, 8), rng=1)
    found = listed(estimate(control, noisier(treated, [0, 1], 8))).sum()
    assert forecast["listed"] == approx(found, rel=0.15)
