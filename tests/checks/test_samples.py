"""Each note on the samples has the right grade, and a cause that is too weak earns none."""

import numpy as np
import pytest

from propde import InputError, estimate, read
from propde._checks.samples import _distances
from propde._core.notes import DOUBT, FAULT, HINT
from tests.helpers.experiments import clean, pattern
from tests.helpers.notes import RECORD, graded, notes_on, warned
from tests.helpers.tables import WT_KO


@pytest.mark.parametrize(("sd", "expected"), [(0.5, None), (1.7, RECORD), (4, HINT)])
def test_two_sets_in_one_group(sd, expected):
    control, treated = clean()
    treated += pattern(sd) * [0, 1, 1, 0]
    words = "two sets: treated 1, treated 4 against treated 2, treated 3"
    assert graded(control, treated, words) == expected


@pytest.mark.parametrize(("step", "expected"), [(0.4, None), (1.2, RECORD), (2.4, RECORD)])
def test_samples_at_different_levels(step, expected):
    control, treated = clean()
    control[:, 0] += step
    assert graded(control, treated, "different levels") == expected
    assert graded(control, treated, "different levels", normalise=True) is None


@pytest.mark.parametrize(("delta", "n", "expected"), [(4, 3, DOUBT), (4, 2, None), (0.5, 3, None)])
def test_swapped_samples(delta, n, expected):
    control, treated = clean(n, n + 1, share=0.3, delta=delta)
    control[:, 1], treated[:, 0] = treated[:, 0].copy(), control[:, 1].copy()
    assert graded(control, treated, "control 2, treated 1 each lie nearer") == expected


def test_a_distance_between_samples_is_the_variance_of_their_difference():
    values = clean()[0]
    values[::5] = np.nan
    expected = np.nanvar(values[:, :, None] - values[:, None, :], axis=0)
    np.testing.assert_allclose(_distances(values), expected, atol=1e-9)


def test_a_sample_in_both_groups_is_seen_through_gaps_rounding_and_another_level():
    control, treated = clean()
    treated[:, 1] = control[:, 0].round(2) + 0.5
    control[::5, 0] = np.nan
    with pytest.raises(InputError, match="control 1 and treated 2 hold the same values"):
        estimate(control, treated)


def test_few_genes_wild_values_and_ties():
    control, treated = clean()
    assert graded(control[:499], treated[:499], "With only 499 genes") == HINT
    assert graded(control[:500], treated[:500], "With only") is None
    assert graded(control.round(), treated.round(), "exactly the same value") == HINT
    assert graded(0.9 * control.round(), 0.9 * treated.round(), "exactly the same value") == HINT
    assert graded(control.round(1), treated.round(1), "exactly the same value") is None
    control[:2, 0], control[2, 0] = 9999, 99
    assert graded(control, treated, "2 genes varied hundreds of times") == DOUBT


@pytest.mark.parametrize("model", ["normal", "chi2-gene", "t5"])
@pytest.mark.parametrize("sizes", [(2, 2), (3, 3), (3, 5), (12, 20)])
def test_clean_data_has_no_notes(sizes, model):
    for seed, share in enumerate([0, 0.3]):
        assert notes_on(*clean(*sizes, share=share, delta=2, model=model, rng=seed)) == ""


@pytest.mark.parametrize("method", ["mixture", "cabrera-yu", "storey", "t-test", "permutation"])
class TestArraysAreNamed:
    def test_levels(self, method):
        control, treated = clean()
        text = notes_on(control + np.array([0, 1, -1, 0]), treated, method=method)
        assert "different levels of overall expression: control 2 lies 2" in text
        assert "above control 3" in text

    def test_batch(self, method):
        control, treated = clean()
        text = notes_on(control + pattern(1.5) * [0, 1, 0, 1], treated, method=method)
        assert "control 1, control 3 against control 2, control 4" in text


def test_a_copy_at_another_level():
    control, treated = clean()
    control[:, 1] = control[:, 0] + 0.1
    control[::5, :2] = np.nan
    assert graded(control, treated, "rest of their group: control 1, control 2.") == FAULT


def test_swapped_samples_are_named():
    swapped = WT_KO.rename(columns={"wt_3": "ko_1", "ko_1": "wt_3"})
    assert "wt_3, ko_1 each lie nearer the other group" in warned(read(swapped))
