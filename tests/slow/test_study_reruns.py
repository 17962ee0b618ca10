"""Far from the paper's settings, the chapters on its study say only what their own run shows."""

import nbformat
import pandas as pd
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from propde import notebook
from tests.helpers.chapters import cells, run_chapter

SMALL = dict(seed=7, genes=300, repeats=2, workers=1, csv="runs.csv")
COLUMNS = ["model", "delta", "share", "repeat", "method", "estimate", "pfdr"]
SETTINGS = ["genes", "n_control", "n_treated", "seed"]
VERDICTS = [
    "far too slowly",
    "much the closer",
    "rough agreement",
    "main claim stands",
    "beats both baselines",
    "nearest to the diagonal",
    "has the smallest error",
    "within two",
    "printed crosses",
    "broad pattern",
    "reproduce in pattern",
    "<th>printed</th>",
]


def page():
    """Everything that the reader of the last run sees, with its tables, captions and alt text."""
    parts = []
    for cell in cells("out.ipynb"):
        if cell.cell_type == "markdown":
            parts.append(cell.source)
        for output in cell.get("outputs", ()):
            parts += [output.get("data", {}).get(f"text/{x}", "") for x in ("markdown", "html")]
    return " ".join(" ".join(parts).split())


@pytest.mark.parametrize(("chapter", "methods"), [("simulations", 3), ("pfdr", 1)])
def test_another_design_gets_no_printed_values_and_no_verdicts(chapter, methods):
    run_chapter(chapter, **SMALL, n_control=10, n_treated=9, shares="0.1,0.9")
    shown = page()
    assert "not the paper's settings" in shown
    assert [verdict for verdict in VERDICTS if verdict in shown] == []
    runs = pd.read_csv("runs.csv")
    assert list(runs) == COLUMNS + SETTINGS and runs["method"].nunique() == methods
    assert runs[SETTINGS].drop_duplicates().to_numpy().tolist() == [[300, 10, 9, 7]]


def test_simulations_reports_other_methods_where_nothing_changed():
    found = run_chapter("simulations", **SMALL, methods="mixture, storey", models="t5", shares=0)
    runs = pd.read_csv("runs.csv")
    assert (set(runs["model"]), set(runs["share"]), found["experiments"]) == ({"t5"}, {0}, 4)
    means = runs.groupby("method")["estimate"].mean()
    assert (
        f"Where no gene changed, the mean estimate is {means['storey']:.3f} for Storey's method "
        f"and {means['mixture']:.3f} for the mixture."
    ) in found["prose"]
    assert "t-test" not in found["prose"]


def test_pfdr_tells_of_empty_lists_where_nothing_changed():
    # At 2 v 2 no permutation p-value is below 1/3, so that method lists nothing.
    far = dict(n_control=2, n_treated=2, share=0, shares=0, deltas=1, models="gamma")
    found = run_chapter("pfdr", **SMALL, **far, methods=["permutation", "t-test"])
    shown = page()
    assert "<td>no list</td>" in shown and "<td>1.000" in shown
    assert "true length would be empty" in found["prose"]
    assert "may be a surprise" not in shown and "The longer the list" not in shown


def test_functions_from_a_notebook_reach_other_processes():
    source = """
from propde.notebook import record
from propde.simulation import study

CUT = 1

def above(control, treated):
    return (treated > CUT).mean()

own = dict(models={"none": lambda rng, shape: 0 * rng.random(shape)}, methods={"mine": above})
runs = study(**own, deltas=[2], shares=[0.25, 0.5], repeats=1, genes=100, workers=2)
record(estimates=runs["estimate"].to_list())
"""
    nbformat.write(new_notebook(cells=[new_code_cell(source)]), "own.ipynb")
    options = dict(kernel_name="python3", language="python", progress_bar=False)
    papermill.execute_notebook("own.ipynb", "out.ipynb", **options)
    assert notebook.results("out.ipynb")["estimates"] == [0.25, 0.5]
