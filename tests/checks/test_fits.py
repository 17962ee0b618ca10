"""Each note on a fit appears when its cause is planted, and has the right grade."""

from dataclasses import replace

import numpy as np
import pytest

from propde import estimate, mixture, read
from propde._checks.fits import fit_notes, storey_notes
from propde._core.notes import DOUBT, FAULT
from tests.helpers.experiments import clean, pattern
from tests.helpers.notes import RECORD, grade, graded, notes_on
from tests.helpers.tables import WT_KO


@pytest.fixture(scope="module")
def fitted():
    return mixture.fit(*clean())


@pytest.mark.parametrize(("misfit", "expected"), [(0.04, None), (0.06, RECORD), (0.21, DOUBT)])
def test_a_poor_fit(fitted, misfit, expected):
    words = f"About {misfit:.0%} of the genes are not where"
    assert grade(fit_notes(replace(fitted, misfit=misfit)), words) == expected


@pytest.mark.parametrize(
    ("scale_sd", "largest", "genes", "expected"),
    [
        (0.06, 1.3, 100, RECORD),
        (0.04, 1.3, 100, None),
        (0.06, 1.2, 100, None),
        (0.06, 1.3, 99, None),
    ],
)
def test_hidden_structure(fitted, scale_sd, largest, genes, expected):
    eigenvalues = np.array([largest, 2 - largest])
    noise = replace(fitted.noise, scale_sd=scale_sd, eigenvalues=eigenvalues, se=np.ones(genes))
    assert grade(fit_notes(replace(fitted, noise=noise)), "hidden structure") == expected


@pytest.mark.parametrize(
    ("fold", "low", "expected"), [(1.09, 0.1, RECORD), (1.11, 0.1, None), (1.09, 0, None)]
)
def test_a_very_fine_resolution(fitted, fold, low, expected):
    made = replace(fitted, effects=np.array([0, np.log2(fold)]), interval=(low, 0.3))
    assert grade(fit_notes(made), "changes of under 10%") == expected


@pytest.mark.parametrize(("near_one", "expected"), [(0, None), (60, None), (80, FAULT)])
def test_a_second_peak_of_p_values(near_one, expected):
    # Each tenth has 100 p-values. The last may have 30% more, and 4 SDs of chance.
    p_values = np.r_[np.arange(0.5, 1000) / 1000, np.full(near_one, 0.99)]
    assert grade(storey_notes(p_values), "second peak") == expected


def test_only_storeys_estimate_minds_that_peak():
    control, treated = clean(share=0)
    treated -= 0.8 * (treated.mean(axis=1) - control.mean(axis=1))[:, None]
    assert grade(estimate(control, treated, method="storey").notes, "second peak") == FAULT
    assert graded(control, treated, "second peak") is None


def test_a_permutation_test_that_can_find_nothing_is_a_fault():
    assert grade(estimate(*clean(3, 3), method="permutation").notes, "cannot reach") == FAULT


@pytest.mark.parametrize("delta", [10, 50, 5000])
def test_large_effects_are_not_a_poor_fit(delta):
    assert "poor" not in notes_on(*clean(share=0.7, delta=delta))


def test_a_hidden_factor_is_noted():
    control, treated = clean()
    control, treated = control + pattern(1) * [-1, 1, 0, 0], treated + pattern(1) * [1, 0, -1, 0]
    assert "hidden structure" in notes_on(control, treated)


def test_differences_too_narrow_for_the_noise_are_a_poor_fit():
    control, treated = clean(share=0)
    treated -= 0.8 * (treated.mean(axis=1) - control.mean(axis=1))[:, None]
    assert "The fit is poor" in notes_on(control, treated)


def test_tiny_changes_and_unlogged_values():
    control, treated = clean()
    assert "changes of under 10%" in notes_on(control / 50, treated / 50, log="no")
    assert "log2 was taken" in notes_on(2**control, 2**treated)


def test_a_permutation_test_that_cannot_reach_its_level():
    assert "is 0.1, so this test cannot reach 0.05" in notes_on(*clean(3, 3), method="permutation")
    control, treated = clean()
    assert notes_on(control, treated, method="permutation") == ""
    control[:7, :2] = np.nan
    assert "7 genes with too few values" in notes_on(control, treated, method="permutation")


def test_storey_warns_of_a_second_peak():
    table = WT_KO.copy()
    table.iloc[-150:, 3:] = table.iloc[-150:, [1, 2, 0]].to_numpy() + 1e-3
    assert "second peak" in estimate(read(table), method="storey").warnings[0]
    assert estimate(read(WT_KO), method="storey").warnings == ()
