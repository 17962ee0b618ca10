"""When a sample's influence is a warning."""

import numpy as np
import pytest

from propde._checks.samples import Named, influence_notes, misplaced_note
from propde._core.notes import DOUBT
from tests.helpers.notes import RECORD, grade

NAMED = Named(np.array(list("abc")), np.array(["run/a", "run/b", "run/c"]), ["wt", "ko"])


def test_the_sample_that_moves_the_share_furthest_beyond_its_interval_is_named():
    assert influence_notes(NAMED, np.array([0.4, 0.6, np.nan]), 0.5, (0.4, 0.6)) == []
    assert influence_notes(NAMED, np.array([0.1, 0.5, 0.5]), 0.5, None) == []
    (warning,) = influence_notes(NAMED, np.array([0.39, 0.84, 0.5]), 0.5, (0.4, 0.6))
    assert "hangs on b: the share of changed genes is 50% with it, and 84% without" in warning
    assert "Leaving out a also" in warning and "--exclude run/b " in warning
    assert "84% without" in warning.caveat and "--exclude" not in warning.caveat


@pytest.mark.parametrize(
    ("ratio", "without", "expected"),
    [(1.5, 0.55, RECORD), (1.5, np.nan, RECORD), (1.5, 0.7, DOUBT), (2.5, 0.55, DOUBT)],
)
def test_a_sample_only_a_little_nearer_the_other_group_must_also_matter(ratio, without, expected):
    note = misplaced_note(NAMED, np.array([0, ratio, 0]), 0.5, (0.4, 0.6), without)
    assert grade([note], "b lies nearer") == expected
    assert "nan" not in note
