"""The chapters on real data and designs stay true at settings far from their defaults."""

import re

import numpy as np
import papermill
import pytest
from pytest import approx

from tests.helpers.chapters import cells, run_chapter


def printed():
    """What the code of the last run printed."""
    outputs = [out for cell in cells("out.ipynb") for out in cell.get("outputs", ())]
    return "".join(out.get("text", "") for out in outputs)


def test_real_noise_with_a_group_of_two_and_more_controls_than_the_leukaemia_study_has():
    found = run_chapter("real-noise", seed=4, n_control=28, n_treated=2, repeats=2)
    assert "27 v 2 arrays" in printed()
    band = np.array(found["band"], float)
    assert band[:, :3] == approx(band[:, 3:], abs=0.03)  # by hand, and from the package


def test_real_effects_follows_a_fold_change_that_few_genes_pass():
    found = run_chapter("real-effects", dataset="golub", repeats=2, fold_change=4)
    assert "more than 4-fold (" in printed() and "1.5-fold" not in printed()
    assert 0 < found["truth"] < 0.005
    assert found["prose"].count(f"the truth is {found['truth']:.2%}") == 2


def test_many_groups_shows_where_the_extension_fails_even_if_delta_is_large():
    found = run_chapter("many-groups", genes=2000, delta=20)
    said = re.search(r"says (\d+)% with 3 groups, and (\d+)% with 8", found["prose"])
    assert int(said[2]) < int(said[1]) < 100 * found["share"] - 5


def test_planning_when_nearly_every_gene_rises():
    found = run_chapter("planning", share=0.95, fold_change=4, repeats=2)
    simulated = found["simulated"]
    forecasts = [simulated["the prior"], simulated["propde.plan"]]
    assert forecasts == approx([simulated["truth"]] * 2, rel=0.2)
    assert "more than 4-fold" in found["no_change"]["sentence"]


def test_planning_refuses_too_large_a_pilot_before_it_simulates():
    with pytest.raises(papermill.PapermillExecutionError, match="Set pilot to 8 or less"):
        run_chapter("planning", dataset="bladder", pilot=9)
    assert "The pilot lists" not in printed()
