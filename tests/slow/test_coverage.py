"""How often the 95% intervals hold the truth, over enough repeats to tell.

The bounds come from the binomial distribution, and not from what the estimator gives.
"""

from functools import cache

import numpy as np
import pytest

from propde import datasets, estimate, mixture
from tests.helpers.experiments import NORMALISERS, with_effects

# For independent genes the claim is 95%. A true 95% interval has fewer than 90 hits in 100 for 1.1%
# of seeds, and a true 85% one for 90%.
REPEATS, HITS = 100, 90
# On real arrays the bar is 85%. A true 85% interval has fewer than 53 hits in 70 for 1.4% of seeds,
# and a true 70% one for 82%.
REAL_REPEATS, REAL_HITS = 70, 53


def hits(intervals, truth):
    low, high = np.transpose(intervals)
    return int(np.sum((low <= truth) & (truth <= high)))


@pytest.mark.parametrize("shape", ["cluster", "none", "spread"])
def test_the_interval_covers_the_truth_and_is_not_vacuous(shape):
    rng, shares, intervals = np.random.default_rng(3), [], []
    for _ in range(REPEATS):
        shares.append(0 if shape == "none" else rng.uniform(0.1, 0.6))
        sizes = rng.normal(0, 2.5, 3000) if shape == "spread" else 1.5
        effects = sizes * (rng.random(3000) < shares[-1])
        intervals.append(mixture.fit(*with_effects(effects, rng)).interval)
    low, high = np.transpose(intervals)
    assert hits(intervals, shares) >= HITS
    # A lower limit that is too high 2.5% of the time is so more than 6 times for 1.3% of seeds.
    assert np.sum(low > np.add(shares, 0.005)) <= 6
    assert np.median(high - low) < 0.3


@pytest.fixture(scope="module")
def bells():
    """Experiments in which half of the genes have effects of all sizes, and their estimates."""
    rng = np.random.default_rng(9)
    effects = rng.normal(0, 0.8, (REPEATS, 3000)) * (rng.random((REPEATS, 3000)) < 0.5)
    return effects, [estimate(*with_effects(each, rng, sd=0.3)) for each in effects]


@pytest.mark.parametrize("fold", [1.25, 1.5, 2, 3])
def test_the_band_covers_the_share_above_a_fold_change(bells, fold):
    effects, results = bells
    truths = np.mean(np.abs(effects) > np.log2(fold), axis=1)
    assert hits([result.interval_above(fold) for result in results], truths) >= HITS


def test_the_interval_covers_one_sided_change_after_quantile_normalisation():
    """This is the normalisation that bends the centre, as well as moving it."""
    rng, shares, intervals = np.random.default_rng(0), [], []
    for _ in range(REPEATS):
        shares.append(rng.uniform(0.1, 0.35))
        effects = rng.uniform(0.8, 2, 3000) * (rng.random(3000) < shares[-1])
        values = np.hstack(with_effects(effects, rng, sd=0.2)) + rng.normal(8, 2, (3000, 1))
        values = NORMALISERS["quantile"](values)
        intervals.append(mixture.fit(*np.hsplit(values[np.ptp(values, axis=1) > 0], 2)).interval)
    assert hits(intervals, shares) >= HITS


@cache
def study(name, step):
    """Return the control and treated arrays, with one gene in every ``step``."""
    data = datasets.load(name)
    return data.control.to_numpy()[::step], data.treated.to_numpy()[::step]


def share_above(control, treated, fold):
    return np.mean(np.abs(treated.mean(axis=1) - control.mean(axis=1)) > np.log2(fold))


@cache
def small_draws(name, n):
    """Return the intervals of the share, and of the share above 1.5-fold, from n arrays a group."""
    rng = np.random.default_rng(n)
    results = (
        estimate(*(rng.permutation(group, axis=1)[:, :n] for group in study(name, 2)))
        for _ in range(REAL_REPEATS)
    )
    return np.swapaxes([(x.interval, x.interval_above(1.5)) for x in results], 0, 1)


@pytest.mark.parametrize("name", ["bladder", "golub"])
@pytest.mark.parametrize("n", [3, 4, 5])
def test_small_draws_reach_the_interval_of_the_whole_study(name, n):
    """The true share is unknown. An interval that holds it is not below the whole study's."""
    highs = small_draws(name, n)[0][:, 1]
    assert np.sum(highs > estimate(*study(name, 2)).interval[0]) >= REAL_HITS


@pytest.mark.parametrize("name", ["bladder", "golub"])
@pytest.mark.parametrize("n", [3, 4, 5])
def test_small_draws_cover_the_whole_studys_share_above_a_fold_change(name, n):
    assert hits(small_draws(name, n)[1], share_above(*study(name, 2), 1.5)) >= REAL_HITS


@pytest.mark.parametrize("name", ["bladder", "golub"])
def test_the_whole_study_covers_its_own_count(name):
    low, high = estimate(*study(name, 1)).interval_above(1.5)
    assert low <= share_above(*study(name, 1), 1.5) <= high


def stretched(group, n, rng):
    """Draw n arrays, and let their mean stray as far as it would from an endless group's."""
    chosen = rng.permutation(group, axis=1)[:, :n]
    error = (chosen.mean(axis=1) - group.mean(axis=1))[:, None]
    return chosen - error + error / np.sqrt(1 - n / group.shape[1])


@pytest.mark.parametrize(
    ("name", "sizes", "fold"), [("bladder", (4, 4), 1.5), ("golub", (3, 5), 1.25)]
)
def test_draws_that_stray_like_new_patients_are_covered_too(name, sizes, fold):
    """These are the experiments of the chapter on real effects."""
    groups = study(name, 4 if name == "bladder" else 1)
    rng, intervals = np.random.default_rng(0), []
    for _ in range(REAL_REPEATS):
        draw = (stretched(group, n, rng) for group, n in zip(groups, sizes, strict=True))
        intervals.append(estimate(*draw).interval_above(fold))
    assert hits(intervals, share_above(*groups, fold)) >= REAL_HITS


def larger_group(name):
    """Return about 3,000 genes of a study's larger group."""
    return study("bladder", 4)[1] if name == "bladder" else study("golub", 1)[0]


def splits(group, sizes, rng):
    """Split one group at random, as the chapter on real noise does."""
    for _ in range(REAL_REPEATS):
        values = rng.permutation(group, axis=1)[:, : sum(sizes)]
        yield np.hsplit(values[np.ptp(values, axis=1) > 0], [sizes[0]])


@pytest.mark.parametrize(("name", "sizes"), [("bladder", (4, 4)), ("golub", (3, 5))])
def test_splits_of_one_real_group_cover_zero(name, sizes):
    pairs = splits(larger_group(name), sizes, np.random.default_rng(5))
    assert hits([mixture.fit(*pair).interval for pair in pairs], 0) >= REAL_HITS


@pytest.mark.parametrize(
    ("name", "sizes", "share"), [("bladder", (4, 4), 0.3), ("golub", (3, 5), 0.5)]
)
def test_effects_added_to_real_noise_are_covered(name, sizes, share):
    group, rng, intervals = larger_group(name), np.random.default_rng(0), []
    sd = np.median(group.std(axis=1))
    for control, treated in splits(rng.permutation(group), sizes, rng):
        count = round(share * len(control))
        treated[:count] += sd * rng.choice([-1, 1], (count, 1)) * rng.uniform(0.5, 3.5, (count, 1))
        intervals.append(mixture.fit(control, treated).interval)
    assert hits(intervals, share) >= REAL_HITS
