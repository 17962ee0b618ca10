"""Tables that hold only the genes that changed."""

import numpy as np
import pytest
from scipy import stats

from propde import estimate, estimate_effects
from tests.helpers.notes import notes_on
from tests.helpers.tables import threefold

SELECTED = "been selected for being significant"


@pytest.mark.parametrize("signs", [(-1, 1), (1,), (-1, 1, 1, 1)])
@pytest.mark.parametrize("by", ["p-value", "fold change"])
def test_selected_rows_get_a_warning_even_with_an_odd_one_among_them(by, signs):
    control, treated = np.hsplit(threefold(400, signs).to_numpy(), 2)
    kept = stats.ttest_ind(control, treated, axis=1).pvalue < 0.05
    if by == "fold change":
        kept = np.abs(treated.mean(axis=1) - control.mean(axis=1)) > 1
    kept[-1] = True
    assert SELECTED in " ".join(estimate(control[kept], treated[kept]).warnings)


@pytest.mark.parametrize("changed", [0, 200, 900])
def test_a_whole_table_gets_none(changed):
    assert SELECTED not in notes_on(*np.hsplit(threefold(changed).to_numpy(), 2))


def test_a_gap_in_level_that_was_removed_is_no_selection():
    control, treated = np.hsplit(threefold().to_numpy(), 2)
    assert SELECTED not in notes_on(control, treated + 5, normalise=True)


def test_a_gap_that_looks_like_selection_is_taken_out_and_both_readings_are_given():
    control, treated = np.hsplit(threefold().to_numpy(), 2)
    result = estimate(control, treated + 5)
    (warning,) = (text for text in result.warnings if SELECTED in text)
    assert "one group lying higher" in warning and result.proportion < 0.3


def test_one_odd_result_does_not_hide_that_the_others_were_selected():
    effects = np.random.default_rng(0).uniform(1, 3, 400) * np.tile([-1, 1], 200)
    effects[0] = 0.001
    assert "selected for being significant" in estimate_effects(effects, 0.3).warnings[0]
