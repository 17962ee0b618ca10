"""The default estimator against known truths."""

import numpy as np
import pytest
from scipy import stats

from propde import datasets, estimate, mixture
from propde.mixture._numerics import bin_genes, fit_weights, misfit
from propde.simulation import simulate
from tests.helpers.experiments import with_effects


@pytest.fixture(scope="module")
def tangled():
    """Changes both ways, with a hidden factor and arrays at different levels."""
    rng = np.random.default_rng(0)
    values = np.hstack(with_effects(np.repeat([2.5, -2, 0], [400, 200, 1400]), rng, (4, 5)))
    values += rng.normal(0, 0.5, (2000, 1)) * rng.normal(size=9) + rng.normal(0, 0.2, 9)
    values += rng.normal(8, 3, (2000, 1))
    return values[:, :4], values[:, 4:]


@pytest.mark.parametrize("model", ["normal", "chi2-gene", "gamma", "t5"])
@pytest.mark.parametrize(("share", "delta"), [(0, 0), (0.2, 2), (0.5, 1), (0.9, 2)])
def test_the_share_is_recovered(model, share, delta):
    data = simulate(model, share=share, delta=delta, rng=0)
    fitted = mixture.fit(data.control, data.treated)
    assert fitted.proportion == pytest.approx(share, abs=0.04)
    assert fitted.interval[0] <= share <= fitted.interval[1] < fitted.interval[0] + 0.2


@pytest.mark.parametrize("unit", [1e-6, 0.03, 1e6])
def test_units_and_a_common_baseline_do_not_matter(tangled, unit):
    plain, moved = mixture.fit(*tangled), mixture.fit(*(unit * (g + 8) for g in tangled))
    assert moved.proportion == pytest.approx(plain.proportion, abs=1e-5)
    assert moved.interval == pytest.approx(plain.interval, abs=1e-5)
    assert moved.resolution == pytest.approx(unit * plain.resolution)


def test_swapping_the_groups_swaps_up_and_down(tangled):
    plain, swapped = estimate(*tangled), estimate(*tangled[::-1])
    assert (swapped.down, swapped.up) == pytest.approx((plain.up, plain.down), abs=1e-4)
    assert swapped.interval == pytest.approx(plain.interval, abs=1e-4)
    np.testing.assert_allclose(swapped.genes["effect"], -plain.genes["effect"], atol=1e-3)


def test_the_order_of_genes_and_samples_does_not_matter(tangled):
    rng = np.random.default_rng(2)
    order = rng.permutation(2000)
    plain = estimate(*tangled)
    shuffled = estimate(*(rng.permutation(group[order], axis=1) for group in tangled))
    assert shuffled.proportion == pytest.approx(plain.proportion, abs=1e-5)
    assert shuffled.interval == pytest.approx(plain.interval, abs=1e-5)
    np.testing.assert_allclose(shuffled.genes["q_value"], plain.genes["q_value"][order], atol=1e-5)


def test_higher_confidence_gives_a_wider_interval_round_the_same_estimate(tangled):
    fits = [mixture.fit(*tangled, confidence=level) for level in (0.5, 0.8, 0.95, 0.999)]
    lows, highs = np.transpose([fitted.interval for fitted in fits])
    (proportion,) = {fitted.proportion for fitted in fits}
    assert np.all(np.diff([*lows[::-1], proportion, *highs]) > 0)


@pytest.mark.parametrize("far", [50, 5000, 1e100, -1e100])
def test_one_far_gene_does_not_change_the_interval(far):
    effects = np.repeat([2.0, 0], [3000, 7000])
    plain = mixture.fit(*with_effects(effects, 4))
    effects[0] = far
    assert mixture.fit(*with_effects(effects, 4)).interval == pytest.approx(
        plain.interval, abs=0.005
    )


@pytest.mark.parametrize(("name", "group"), [("golub", "control"), ("bladder", "treated")])
def test_splitting_one_real_group_finds_little(name, group):
    values, rng = getattr(datasets.load(name), group).to_numpy(), np.random.default_rng(5)
    splits = [np.hsplit(rng.permutation(values, axis=1)[:, :8], 2) for _ in range(12)]
    results = [estimate(*split) for split in splits]
    storey = [estimate(*split, method="storey").proportion for split in splits]
    ours = [result.proportion for result in results]
    assert np.median(ours) < 0.05
    assert np.linalg.norm(ours) < np.linalg.norm(storey)


@pytest.mark.parametrize("narrower", [1, 0.6, 0.3])
def test_the_misfit_is_the_share_of_genes_that_would_have_to_move(narrower):
    rng = np.random.default_rng(14)
    bins = bin_genes(rng.normal(0, narrower, 200_000), np.exp(rng.normal(0, 0.2, 200_000)))
    edges = np.arange(-6.125, 6.2, 0.25)  # moves within a bin cannot be seen
    excess = np.maximum(np.diff(stats.norm.cdf(edges, 0, narrower) - stats.norm.cdf(edges)), 0)
    assert misfit(bins, stats.norm.pdf(bins.z)) == pytest.approx(excess.sum(), abs=0.02)


def test_chance_alone_makes_no_misfit():
    rng = np.random.default_rng(15)
    tries = [bin_genes(rng.normal(size=300), np.exp(rng.normal(0, 0.2, 300))) for _ in range(50)]
    assert np.mean([misfit(bins, stats.norm.pdf(bins.z)) for bins in tries]) < 0.01


def binned_problem():
    z = np.linspace(-5, 7, 61)
    likelihood = stats.norm.pdf(z[:, None], [0, 1.5, 3, 4.5, -2, -40])
    expected = 1000 * likelihood @ [0.6, 0.1, 0.2, 0, 0.1, 0]
    return likelihood, np.random.default_rng(6).poisson(expected).astype(float)


def test_the_weights_meet_the_conditions_for_a_maximum(monkeypatch):
    monkeypatch.setattr("propde.mixture._numerics.LEAST_GAIN", 1e-3)  # or it stops just short
    likelihood, counts = binned_problem()
    best = fit_weights(likelihood, counts, np.full(6, 1 / 6))
    weights, height = best.weights, best.log_likelihood
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert height == pytest.approx(counts @ np.log(likelihood @ weights))
    slopes = counts / (likelihood @ weights) @ likelihood / counts.sum()
    assert slopes.max() < 1.001
    np.testing.assert_allclose(slopes[weights > 1e-4], 1, atol=0.001)


@pytest.mark.parametrize("sizes", [(3, 3), (4, 4), (6, 10)])
def test_the_gene_list_holds_its_fdr_and_effects_beat_raw_differences(sizes):
    rng = np.random.default_rng(7)
    effects = rng.choice([-1, 1], 10_000) * rng.uniform(1, 4, 10_000) * (rng.random(10_000) < 0.2)
    genes = estimate(*with_effects(effects, rng, sizes)).genes
    listed = genes["q_value"] < 0.1
    assert listed.sum() > 1000
    assert 0.06 < np.mean(effects[listed] == 0) < 0.13
    shrunken, raw = (np.mean((genes[column] - effects) ** 2) for column in ("effect", "difference"))
    assert shrunken < 0.6 * raw


def test_shares_up_down_and_above_a_fold_change():
    effects = np.repeat([0.6, 2.5, -1.5, 0], [1000, 500, 1500, 7000])
    result = estimate(*(0.3 * group for group in with_effects(effects / 0.3, 8)))
    assert (result.up, result.down) == pytest.approx((0.15, 0.15), abs=0.02)
    assert result.up + result.down == pytest.approx(result.proportion)
    assert result.effects["share"].sum() == pytest.approx(1)
    assert result.effects["effect"].is_monotonic_increasing
    assert result.share_above(1) == pytest.approx(result.proportion)
    above = [result.share_above(fold) for fold in (2, 4, 16)]
    assert above == pytest.approx([0.2, 0.05, 0], abs=0.01)


def test_the_distribution_keeps_the_genes_in_its_last_cell():
    """With one noise for all, no cell lies beyond the last candidate. These effects pass it."""
    fitted = mixture.fit(*with_effects(np.repeat([5000.0, 0], [200, 1800]), 0, spread=0))
    effects, shares = mixture.effect_distribution(fitted)
    assert shares.sum() == pytest.approx(1)
    assert shares[effects > 100].sum() == pytest.approx(0.1, abs=0.005)


def test_the_curve_falls_inside_its_band_and_the_band_covers_the_truth():
    rng = np.random.default_rng(9)
    effects = rng.normal(0, 0.8, 10_000) * (rng.random(10_000) < 0.5)
    result = estimate(*(0.3 * group for group in with_effects(effects / 0.3, rng)))
    folds = [1, 1.1, 1.25, 1.5, 2, 3, 4, 1e9, np.inf]
    low, high = np.transpose([result.interval_above(fold) for fold in folds])
    share = np.array([result.share_above(fold) for fold in folds])
    truth = np.array([np.mean(np.abs(effects) > np.log2(fold)) for fold in folds])
    assert (low[0], high[0]) == pytest.approx(result.interval)
    assert np.all(np.diff([low, share, high]) <= 0)
    assert np.all((low <= share) & (share <= high) & (low <= truth) & (truth <= high))
    assert np.all((high - low)[3:] < 0.1)
    assert f"{share[3]:.0%} changed more than 1.5-fold ({low[3]:.0%} to {high[3]:.0%}" in str(
        result
    )


def test_the_fields_of_a_fit_add_up(tangled):
    fitted = mixture.fit(*tangled)
    assert fitted.weights.shape == fitted.effects.shape
    assert fitted.weights.sum() == pytest.approx(1)
    assert fitted.weights[1:].sum() + fitted.unresolved.sum() == pytest.approx(fitted.proportion)
    assert fitted.effects[0] == 0 < fitted.resolution == np.abs(fitted.effects[1:]).min()
    assert fitted.noise.eigenvalues.mean() == pytest.approx(1)


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_effects_that_grow_with_the_noise_are_told_from_those_that_do_not(power):
    rng = np.random.default_rng(10)
    sigma = np.exp(rng.normal(0, 0.7, (10_000, 1)))
    control, treated = sigma * rng.standard_normal((2, 10_000, 6))
    treated[:3000] += 3 * sigma[:3000] ** power
    assert mixture.fit(control, treated).exponent == power


def test_independent_genes_leave_no_uncertainty_and_gaps_make_none():
    control, treated = with_effects(np.zeros(10_000), 11)
    control[:5000, 0] = np.nan
    noise = mixture.measure_noise(control, treated)
    assert noise.scale_sd < 0.015
    z = (noise.difference - noise.shift) / (noise.scale * noise.se)
    assert stats.kstest(z, stats.t(noise.df).cdf).statistic < 0.02


@pytest.mark.parametrize("sizes", [(4, 4), (3, 8), (8, 3)])
def test_a_noisier_group_is_not_a_change(sizes):
    control, treated = with_effects(np.zeros(5000), 12, sizes)
    fitted = mixture.fit(control, 2 * treated)
    assert fitted.proportion < 0.1
    assert fitted.interval[0] < 0.03


def test_one_way_effects_survive_arrays_at_different_levels():
    control, treated = with_effects(np.repeat([3.0, 0], [900, 2100]), 13)
    levels = np.array([0.8, -0.6, 0.1, -0.3])
    result = estimate(control + levels, treated + levels[::-1] + 0.7)
    assert (result.up, result.down) == pytest.approx((0.3, 0), abs=0.04)
