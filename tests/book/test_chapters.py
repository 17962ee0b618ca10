"""Run every chapter once, small. slow/test_findings.py checks what they find at full size."""

import papermill
import pytest

from propde import notebook
from tests.helpers.chapters import CHAPTERS, run_chapter

# A name means the same in every chapter. Each chapter is given those that it has.
SMALL = {
    "seed": 3,
    "genes": 500,
    "n_control": 3,
    "n_treated": 5,
    "repeats": 2,
    "updates": 3,
    "deltas": "2",
    "shares": "0.5",
    "dataset": "golub",
    "workers": 1,
    "data": "table.csv",  # which known_table writes
}


@pytest.mark.usefixtures("known_table")
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_the_chapter_runs_cleanly_and_its_solutions_pass_their_checks(chapter, kernel):
    own = papermill.inspect_notebook(notebook.chapter(chapter))
    small = {name: value for name, value in SMALL.items() if name in own}
    found = run_chapter(chapter, kernel, **small)
    assert found.keys() - {"prose", "parameters"}, "the chapter must record its results"
    assert set(found["parameters"]) == set(own) and small.items() <= found["parameters"].items()
