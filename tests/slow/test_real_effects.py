"""Small draws from the shipped studies must agree with the whole study."""

import numpy as np
import pytest
from scipy import stats

from propde import baselines, datasets, estimate

DRAWS = 12


@pytest.fixture(scope="module", params=["bladder", "golub"])
def study(request):
    data = datasets.load(request.param)
    return data.control.to_numpy()[::2], data.treated.to_numpy()[::2]


def draws(study, n):
    rng = np.random.default_rng(n)
    return [[rng.permutation(group, axis=1)[:, :n] for group in study] for _ in range(DRAWS)]


@pytest.mark.parametrize("n", [3, 4, 5])
def test_small_draws_agree_with_the_whole_study(study, n):
    control, treated = study
    whole, results = estimate(*study), [estimate(*draw) for draw in draws(study, n)]
    # Fewer arrays resolve less, so the share may fall, but never to next to nothing.
    assert np.median([result.proportion for result in results]) > whole.proportion / 4
    truth = np.mean(np.abs(treated.mean(axis=1) - control.mean(axis=1)) > np.log2(1.5))
    assert truth / 2 < np.median([result.share_above(1.5) for result in results]) < 1.5 * truth


def test_leaving_out_a_tenth_of_the_genes_moves_little(study):
    kept = np.arange(len(study[0])) % 10 > 0
    for control, treated in draws(study, 4):
        again = estimate(control[kept], treated[kept]).proportion
        assert again == pytest.approx(estimate(control, treated).proportion, abs=0.05)


def test_the_list_is_as_long_as_the_moderated_t_tests(study):
    ours = usual = 0
    for draw in draws(study, 4):
        ours += np.sum(estimate(*draw).genes["q_value"] < 0.1)
        usual += np.sum(stats.false_discovery_control(baselines.moderated_t_test(*draw)) < 0.1)
    assert ours >= usual > 0


@pytest.mark.parametrize("n", [4, 18])
def test_a_few_strong_effects_stay_few_in_real_noise(n):
    rng = np.random.default_rng(n)
    group, shares = datasets.load("bladder").treated.to_numpy()[::3], []
    for _ in range(6):
        control, treated = np.hsplit(rng.permutation(group, axis=1)[:, : 2 * n], 2)
        treated[::10] += rng.choice([-4, 4], (len(group[::10]), 1)) * group[::10].std(1)[:, None]
        shares.append(estimate(control, treated).proportion)
    assert np.median(shares) == pytest.approx(0.1, abs=0.05)
