"""What is said about the centre."""

import numpy as np
import pytest

from propde import estimate, mixture
from propde._checks.fits import centre_notes, centre_sentence
from propde._core.notes import Alert
from propde.mixture._centre import Centre
from propde.simulation import simulate
from tests.helpers.experiments import clean
from tests.helpers.notes import notes_on


@pytest.fixture(scope="module")
def fitted():
    data = simulate(share=0.3, delta=3, genes=1000, rng=0)
    return mixture.fit(data.control, data.treated)


def centre(*offset, reason="equal", drifts=False):
    return Centre(np.array(offset), reason, drifts=drifts)


@pytest.mark.parametrize(
    ("offset", "distance"),
    [
        ((-0.25, -0.25), "-0.25."),
        ((0.004, 0.001), "less than 0.01."),
        ((-0.002, 0.3), "+0.15 (from 0.00 to +0.30, with intensity)."),
    ],
)
def test_the_centre_says_how_far_it_moved(offset, distance):
    assert centre_sentence(centre(*offset)).endswith(f"the centre moved by {distance}")


def test_a_move_is_noted_only_if_it_matters_beside_the_resolution(fitted):
    small, large = centre(0, -0.2 * fitted.resolution), centre(0, -0.3 * fitted.resolution)
    assert centre_notes(small, fitted) == []
    assert centre_notes(large, fitted) == [centre_sentence(large)]
    assert centre_notes(small, None) == [centre_sentence(small)]
    assert centre_notes(centre(0.0, reason="on zero"), None) == []


def test_a_drift_is_a_record_and_advises_nothing(fitted):
    (note,) = centre_notes(centre(0.0, drifts=True), fitted)
    assert "depends on intensity" in note and not isinstance(note, Alert)


def test_a_common_difference_is_put_down_to_levels_that_vary():
    control, treated = clean(share=0)
    levels = np.array([-0.6, -0.2, 0.2, 0.6])
    result = estimate(control + levels, treated + levels + 0.5)
    assert result.proportion < 0.03
    assert result.diagnostics["fit"].shift == pytest.approx(0.5, abs=0.05)
    assert result.centring in result.notes
    assert "no more than their replicates explain" in result.centring


def test_a_trend_in_intensity():
    control, treated = clean(share=0)
    trend = 0.25 * (control.mean(axis=1, keepdims=True) - 10)
    assert "depends on intensity" in notes_on(control, treated + trend)


def test_a_level_that_follows_the_groups_is_taken_out_with_a_warning():
    rng = np.random.default_rng(0)
    control, treated = rng.normal(size=(2, 3000, 4))
    result = estimate(control, treated + 2)
    assert result.proportion < 0.03
    assert "Without the move, 100% rose and 0% fell" in result.warnings[0]
    both_ways = estimate(control, treated + rng.choice([-2, 2], (3000, 1)))
    assert both_ways.proportion > 0.97 and not both_ways.genes["centre"].any()
