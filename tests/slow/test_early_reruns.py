"""The chapters from the model to the centre stay true far from their default settings."""

import re

import pytest
from pytest import approx

from propde import notebook
from tests.helpers.chapters import cells, run_chapter
from tests.helpers.places import real_data

WEAK = dict(seed=7, genes=500, n_control=2, n_treated=2, share=0.05, delta=0.5)


def shown(cell_id):
    """All the plain text that a cell of the last run put out."""
    [cell] = [cell for cell in cells("out.ipynb") if cell.id == cell_id]
    return "".join(out.get("text") or out["data"]["text/plain"] for out in cell.outputs)


def numbers(text):
    return [float(number) for number in re.findall(r"\d\.\d+", text)]


def estimates(mice, updates):
    one, two = (mice[name]["path"][updates] for name in ("mice", "mice2"))
    return f"we get {one:.2f} and {two:.2f}."


def test_mice_follow_updates_and_then_give_no_verdict():
    real_data("mice.txt")
    found = run_chapter("mice", updates=1, repeats=2)
    assert f"After 1 update {estimates(found['mice'], 1)}" in found["prose"]
    assert "does not reproduce" not in found["prose"] and "0.107" not in shown("cell-18")
    [row] = [line for line in shown("cell-12").splitlines() if line.startswith("Cabrera")]
    assert numbers(row) == approx([x["path"][1] for x in found["live"].values()], abs=0.06)

    # The first exercise undoes the logs, and the package must not take them again.
    logged, raw = numbers(shown("cell-37"))[-2:]
    assert 0.01 < logged - raw < 0.1


def test_mice_without_the_files_say_where_the_record_stops(tmp_path, monkeypatch):
    monkeypatch.setenv("PROPDE_OFFLINE", "1")
    for variable in ("PROPDE_DATA", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path))
    found = run_chapter("mice", updates=30, repeats=2)
    if found["have_mice"]:
        pytest.skip("this system's cache holds the mice files, and cannot be moved")
    assert estimates(notebook.recorded("mice.json"), 20) in found["prose"]
    assert "The record stops at 20 updates" in found["prose"]
    assert "do not follow" in found["prose"]


def test_the_share_to_guess_is_folded_away_and_is_not_the_parameter():
    # Seed 0 hides a share of 0.6 at the defaults.
    prose = run_chapter("model", genes=500, share=0.6)["prose"]
    [answer] = re.findall(r"<details><summary>Answer</summary> \*\*(\d+)% .*?</details>", prose)
    assert abs(int(answer) - 60) >= 10
    puzzle = [cell for cell in cells("out.ipynb") if cell.id.startswith("guess-")]
    assert puzzle[0].source.startswith("## Guess the share\n")
    in_the_open = " ".join([*(cell.source for cell in puzzle), shown("guess-figure")])
    assert f"{answer}%" not in in_the_open


def test_fixed_point_does_not_rank_the_rules_after_one_update():
    found = run_chapter("fixed-point", **WEAK, updates=1)
    assert not found["holds"]
    assert "The first update is the same under both rules" in found["prose"]


def test_mixture_runs_when_noise_explains_all_the_scatter_of_the_variances():
    run_chapter("mixture", seed=12987, genes=200, n_control=2, n_treated=2, repeats=2)
    assert "d₀ is 2000" in shown("15625805")  # about 200,000: the genes are taken to be alike


def test_where_is_zero_keeps_its_examples_when_the_effect_is_weak():
    found = run_chapter("where-is-zero", **WEAK)
    assert "the effect is only 0.50 standard errors" in found["prose"]
    assert [found["most_rose"], *found["wrong"]] == approx([0.9, 0, 0.3], abs=0.05)
    assert found["tied"][0] < 0.5 and found["tied"][1] > 0.97


def test_where_is_zero_says_when_the_peak_is_made_of_changed_genes():
    found = run_chapter("where-is-zero", genes=500, share=0.8)
    assert found["repaired"][0] == approx(0.2, abs=0.05)
    assert "80% of the genes rose, so the unchanged ones are not a clear majority" in found["prose"]
