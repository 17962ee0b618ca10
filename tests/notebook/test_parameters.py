"""A bad parameter stops a chapter at once."""

import nbformat
import papermill
import pytest

from tests.helpers.chapters import run_chapter
from tests.helpers.places import BOOK

pytestmark = pytest.mark.slow  # each starts a chapter


def test_a_chapter_that_has_lost_its_parameters_tag_stops(tmp_path):
    chapter = nbformat.read(BOOK / "model.ipynb", 4)
    for cell in chapter.cells:
        cell.metadata.pop("tags", None)
    with pytest.raises(papermill.PapermillExecutionError, match="lost its 'parameters' tag"):
        papermill.execute_notebook(chapter, tmp_path / "out.ipynb", {"seed": 1}, progress_bar=False)


@pytest.mark.parametrize(
    ("chapter", "parameters", "message"),
    [
        ("model", {"sead": 3}, "no parameter 'sead'. Did you mean seed?"),
        ("errors", {"n_control": 1}, "n_control is 1. Give a whole number, 2 or more"),
        ("errors", {"genes": 300.5}, "genes is 300.5. Give a whole number"),
        ("pfdr", {"share": "many"}, "share is 'many'"),
        ("simulations", {"deltas": "1;2"}, "deltas is '1;2'"),
        ("simulations", {"csv": "absent/runs.csv"}, "there is no folder"),
        ("simulations", {"models": "t5,laplace"}, "names from normal, chi2-gene,"),
        ("pfdr", {"methods": "storey,storey"}, "different names from mixture,"),
        ("model", {"share": 0}, "It must be a number from 0.01 to 0.99"),
        ("planning", {"sizes": "6,7.5"}, "sizes is '6,7.5'"),
        ("your-data", {"control": "a,b"}, "none was named"),
        ("your-data", {"treated": 0}, "none was named"),
        ("your-data", {"base": 10}, "none was named"),
        ("your-data", {"ids": "symbol"}, "give gmt too"),
    ],
)
def test_bad_parameters_stop_the_run_in_its_first_cells(chapter, parameters, message):
    with pytest.raises(papermill.PapermillExecutionError) as caught:
        run_chapter(chapter, **parameters)
    assert caught.value.ename == "InputError" and message in caught.value.evalue
    assert caught.value.exec_count <= 3
