"""When a sample's influence is a warning."""

import numpy as np
import pytest

from propde import estimate
from propde._checks.samples import Named, influence_notes
from propde._core.notes import DOUBT
from tests.helpers.experiments import planted
from tests.helpers.notes import grade

NAMED = Named(np.array(list("abc")), np.array(["run/a", "run/b", "run/c"]), ["wt", "ko"])


def test_the_sample_that_moves_the_share_furthest_beyond_its_interval_is_named():
    assert influence_notes(NAMED, np.array([0.4, 0.6, np.nan]), 0.5, (0.4, 0.6)) == []
    assert influence_notes(NAMED, np.array([0.1, 0.5, 0.5]), 0.5, None) == []
    (warning,) = influence_notes(NAMED, np.array([0.39, 0.84, 0.5]), 0.5, (0.4, 0.6))
    assert "hangs on b: the share of changed genes is 50% with it, and 84% without" in warning
    assert "Leaving out a also" in warning and "--exclude run/b " in warning
    assert "84% without" in warning.caveat and "--exclude" not in warning.caveat


def swapped(n):
    control, treated, _ = planted((n, n))
    control[:, 0], treated[:, 0] = treated[:, 0].copy(), control[:, 0].copy()
    return control, treated


def test_the_intervals_hold_the_answer_without_swapped_samples():
    control, treated = swapped(4)
    result, without = estimate(control, treated), estimate(control[:, 1:], treated[:, 1:])
    assert grade(result.notes, "The intervals hold both answers") == DOUBT
    for fold in (1, 1.5, 2):
        low, high = result.interval_above(fold)
        assert low <= without.interval_above(fold)[0] + 0.01
        assert high >= without.interval_above(fold)[1] - 0.01
    assert result.interval == pytest.approx(result.interval_above(1))
    assert result.share_above(2) < without.interval_above(2)[0]  # the estimate itself stays


def test_if_no_answer_can_be_had_without_them_the_intervals_have_no_upper_end(monkeypatch):
    monkeypatch.setattr("propde._analysis.checking._run_without", lambda *_: None)
    result = estimate(*swapped(3))
    assert grade(result.notes, "run to 100%") == DOUBT and result.interval_above(2)[1] == 1
