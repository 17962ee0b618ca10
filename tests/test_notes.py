"""Each note appears when its cause is planted, and none appears on clean data."""

import numpy as np
import pandas as pd
import pytest

from propde import estimate
from propde.simulation import simulate

GENES = 2000


def clean(n1=4, n2=4, *, share=0.2, delta=3, model="normal", rng=0):
    data = simulate(
        model, share=share, delta=delta, genes=GENES, n_control=n1, n_treated=n2, rng=rng
    )
    baseline = np.random.default_rng(100).normal(10, 4, (GENES, 1))
    return data.control + baseline, data.treated + baseline


def pattern(sd):
    return np.random.default_rng(101).normal(0, sd, (GENES, 1))


def notes(control, treated, **options):
    return "\n".join(estimate(control, treated, **options).notes)


@pytest.mark.parametrize("model", ["normal", "chi2-gene", "t5"])
@pytest.mark.parametrize("sizes", [(2, 2), (3, 3), (3, 5), (12, 20)])
def test_clean_data_has_no_notes(sizes, model):
    for seed, share in enumerate([0, 0.3]):
        assert notes(*clean(*sizes, share=share, delta=2, model=model, rng=seed)) == ""


@pytest.mark.parametrize("delta", [10, 50, 5000])
def test_large_effects_are_not_a_poor_fit(delta):
    assert "poor" not in notes(*clean(share=0.7, delta=delta))


@pytest.mark.parametrize("method", ["mixture", "cabrera-yu", "storey", "t-test", "permutation"])
class TestArraysAreNamed:
    @pytest.mark.parametrize("n", [3, 4])
    def test_outlier(self, method, n):
        control, treated = clean(n, n)
        treated[:, [1]] += pattern(3)
        text = notes(control, treated, method=method)
        assert "treated 2 is an outlying sample" in text
        assert text.count("outlying") == 1

    def test_levels(self, method):
        control, treated = clean()
        text = notes(control + np.array([0, 1, -1, 0]), treated, method=method)
        assert "different levels: control 2 lies 2" in text
        assert "above control 3" in text

    def test_batch(self, method):
        control, treated = clean()
        text = notes(control + pattern(1.5) * [0, 1, 0, 1], treated, method=method)
        assert "control 1, control 3 against control 2, control 4" in text


def test_a_name_used_in_both_groups_is_given_with_its_group():
    control, treated = clean()
    treated[:, [1]] += pattern(3)
    assert "treated 1 is an outlying" in notes(pd.DataFrame(control), pd.DataFrame(treated))


def test_an_array_in_both_groups():
    control, treated = clean()
    treated[:, 2] = control[:, 0]
    assert "control 1 and treated 3 are the same sample" in notes(control, treated)


def test_a_copy_at_another_level():
    control, treated = clean()
    control[:, 1] = control[:, 0] + 0.1
    assert "control 1 and control 2 are copies" in notes(control, treated)


def test_hidden_structure_and_a_factor_that_follows_the_groups():
    control, treated = clean()
    control, treated = control + pattern(1) * [-1, 1, 0, 0], treated + pattern(1) * [1, 0, -1, 0]
    text = notes(control, treated)
    assert "hidden structure" in text
    assert "follows the groups" not in text
    assert "follows the groups" in notes(control, treated + pattern(5))


def test_a_common_difference_is_put_down_to_levels_that_vary():
    control, treated = clean(share=0)
    levels = np.array([-0.6, -0.2, 0.2, 0.6])
    result = estimate(control + levels, treated + levels + 0.5)
    assert result.proportion < 0.03
    assert result.diagnostics["fit"].shift == pytest.approx(0.5, abs=0.05)
    assert result.centring in result.notes
    assert "no more than their replicates explain" in result.centring


def test_a_poor_fit():
    control, treated = clean(share=0)
    treated -= 0.8 * (treated.mean(axis=1) - control.mean(axis=1))[:, None]
    assert "The fit is poor" in notes(control, treated)


def test_a_trend_in_intensity():
    control, treated = clean(share=0)
    trend = 0.25 * (control.mean(axis=1, keepdims=True) - 10)
    assert "depends on intensity" in notes(control, treated + trend)


def test_tiny_changes_and_unlogged_values():
    control, treated = clean()
    assert "changes of under 10%" in notes(control / 50, treated / 50)
    assert "do not look logged" in notes(2**control, 2**treated)


def test_a_permutation_test_that_cannot_reach_its_level():
    assert "is 0.1, so this test cannot reach 0.05" in notes(*clean(3, 3), method="permutation")
    control, treated = clean()
    assert notes(control, treated, method="permutation") == ""
    control[:7, :2] = np.nan
    assert "7 genes with too few values" in notes(control, treated, method="permutation")


def test_a_level_that_follows_the_groups_is_a_warning():
    rng = np.random.default_rng(0)
    control, treated = rng.normal(size=(2, 3000, 4))
    assert "100% rose and 0% fell" in estimate(control, treated + 2).warnings[0]
    both_ways = estimate(control, treated + rng.choice([-2, 2], (3000, 1)))
    assert both_ways.proportion > 0.97 and not both_ways.genes["centre"].any()
