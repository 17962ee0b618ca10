"""Run the chapters at full size, and again at other settings, and check what they find."""

import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import papermill
import pytest
from pytest import approx

from propde import notebook
from tests.helpers.chapters import run_chapter
from tests.helpers.places import real_data

UNEQUAL = dict(seed=3, n_control=3, n_treated=5)
OTHER = dict(UNEQUAL, genes=4000)


def both(**other):
    return pytest.mark.parametrize("settings", [{}, other], ids=["defaults", "other"])


@both(**OTHER, share=0.5, delta=1.5)
def test_model(settings):
    found = run_chapter("model", **settings)
    assert found["share"] == settings.get("share", 0.3)
    assert found["count"] == approx(found["expected"], abs=0.02)
    assert found["count"] < found["storey"] < found["share"] + 0.05
    assert f"{found['count']:.1%}" in found["prose"]


@both(**OTHER)
def test_errors(settings):
    found = run_chapter("errors", **settings)
    heavy, light = found["tails"]["t4"], found["tails"]["normal"]
    assert abs(heavy["huber"] - heavy["true"]) < abs(heavy["naive"] - heavy["true"]) / 3
    assert light["naive"] < light["true"] < light["huber"]
    assert ("not the paper's" in found["prose"]) == bool(settings)


@both(**OTHER, updates=5)
def test_sigma_shrinkage(settings):
    found = run_chapter("sigma-shrinkage", **settings)
    assert found["shrunken"] < found["raw"] / 2
    assert all(shrunken < raw for raw, shrunken in found["shapes"].values())


@both(**OTHER, share=0.6, delta=2.5, repeats=2)
def test_effect_distribution(settings):
    found = run_chapter("effect-distribution", **settings)
    assert [found["estimate"], found["by_hand"]] == approx([found["share"]] * 2, abs=0.05)
    assert found["last_step"][1] < 0.03 and found["last_step"][0] > 0.08
    assert found["by_size"]["0.5"] < found["by_size"]["1"] < found["by_size"]["2"]


@both(**UNEQUAL, share=0.3, updates=40)
def test_fixed_point(settings):
    found = run_chapter("fixed-point", **settings)
    assert found["holds"] and not found["printed_holds"]
    forms = found["forms"]
    assert max(forms["the theorem"], forms["our update"]) < forms["step 1.8"] / 2
    assert found["effects_distance"] > 10 * found["distance"]


def test_simulations_reproduce_tables_1_to_4():
    found = run_chapter("simulations")
    assert found["paper_settings"] and (found["experiments"], found["compared"]) == (900, 72)
    assert found["within_two_sds"] >= 70
    assert 24 <= found["within_two_errors"] <= 48  # "about half", say the book's pages
    gaps = found["largest_baseline_gap"]
    assert max(gaps["normal"], gaps["gamma"], gaps["t5"]) < 0.01
    assert gaps["chi2-observation"] < gaps["chi2-gene"] / 3
    assert all(row["cabrera-yu"] < row["t-test"] / 2 for row in found["rmse"].values())


@pytest.mark.parametrize(("deltas", "compared"), [("2,3", 4), (2.5, 0)])
def test_simulations_elsewhere(tmp_path, deltas, compared):
    found = run_chapter(
        "simulations", **OTHER, deltas=deltas, shares="0.25,0.5", repeats=2, csv="runs.csv"
    )
    assert "not the paper's settings" in found["prose"]
    assert found["compared"] == compared
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert list(runs)[:7] == ["model", "delta", "share", "repeat", "method", "estimate", "pfdr"]
    assert list(runs)[7:] == ["genes", "n_control", "n_treated", "seed"]
    assert len(runs) == 3 * found["experiments"]
    assert runs.query("method == 'cabrera-yu'").eval("estimate - share").abs().mean() < 0.03


@both(**OTHER, repeats=2, csv="runs.csv")
def test_pfdr(tmp_path, settings):
    found = run_chapter("pfdr", **settings)
    assert np.all(np.diff(found["by_share"][1::2]) < 0)
    assert found["lists"]["no share (0)"][1] < 0.1 < found["lists"]["too high"][1]
    assert ("not the paper's settings" in found["prose"]) == bool(settings)
    if settings:
        assert len(pd.read_csv(tmp_path / "runs.csv")) == 2 * 2 * 9 * 2
    else:
        assert found["within_two_sds"] >= 32


def test_mice_give_table_7_and_match_the_record():
    real_data("mice.txt")
    found = run_chapter("mice")
    assert found["have_mice"] and "recorded" not in found["prose"]
    assert "The row for the paper's method does not reproduce" in found["prose"]
    live = found["live"]
    assert [round(live[name]["t-test"], 3) for name in live] == [0.245, 0.499]
    assert [round(live[name]["500 draws"], 3) for name in live] == [0.220, 0.443]
    for name, stored in notebook.recorded("mice.json").items():
        assert stored.keys() == live[name].keys()
        for key, value in stored.items():
            expected = value if key == "notes" else approx(value, abs=0.005)
            assert live[name][key] == expected, f"run `make mice`: {name}, {key}"


@both(seed=3, updates=3, repeats=2)
def test_mice_without_the_files(tmp_path, monkeypatch, settings):
    monkeypatch.setenv("PROPDE_OFFLINE", "1")
    for variable in ("PROPDE_DATA", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path))
    found = run_chapter("mice", **settings)
    if found["have_mice"]:
        pytest.skip("this system's cache holds the mice files, and cannot be moved")
    assert found["live"].keys() == {"golub", "bladder"}
    assert found["mice"] == notebook.recorded("mice.json")
    assert all(word in found["prose"] for word in ("not available", "recorded", "0.245 and 0.499"))


def test_mice_when_the_download_is_refused(tmp_path, monkeypatch):
    """A newcomer has set no variable of ours. A proxy on loopback refuses the kernel's request."""
    asked = []

    class Refuse(BaseHTTPRequestHandler):
        def do_CONNECT(self):
            asked.append(self.path)
            self.send_error(403)

        def log_message(self, *_):
            """Keep the test output quiet."""

    for variable in list(os.environ):
        if variable.startswith("PROPDE_") or variable.lower().endswith("_proxy"):
            monkeypatch.delenv(variable)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with ThreadingHTTPServer(("127.0.0.1", 0), Refuse) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{server.server_port}")
        try:
            found = run_chapter("mice", repeats=2)  # which fails on any output to standard error
        finally:
            server.shutdown()
    if found["have_mice"]:
        pytest.skip("this system's cache holds the mice files, and cannot be moved")
    assert len(asked) == 1 and "not available" in found["prose"]
    assert "PROPDE" not in found["prose"]
    assert tmp_path.name not in (tmp_path / "out.ipynb").read_text().partition('"input_path"')[0]


@both(**OTHER, share=0.6, delta=1.5, repeats=4)
def test_mixture(settings):
    found = run_chapter("mixture", **settings)
    low, high = found["interval"]
    assert low <= found["share"] <= high
    assert found["by_hand"] == approx(found["estimate"], abs=0.03)
    band = np.array(found["band"])
    assert band[:, :3] == approx(band[:, 3:], abs=0.02)  # by hand, and from the package
    errors = [abs(estimate - found["share"]) for estimate in found["rivals"].values()]
    assert abs(found["estimate"] - found["share"]) < min(0.03, *errors)


@both(**OTHER, share=0.2, delta=6)
def test_where_is_zero(settings):
    found = run_chapter("where-is-zero", **settings)
    before, after = found["trusting"]
    assert [before, *found["repaired"]] == approx([found["share"]] * 4, abs=0.05)
    assert after > found["share"] + 0.3
    assert found["centre"][0] == approx(found["centre"][1], abs=0.04)
    assert found["largest_difference"] < 0.02
    assert [found["most_rose"], *found["wrong"]] == approx([0.9, 0, 0.3], abs=0.05)
    assert found["gaps"]["part moved"] == [1, 1, 0]
    assert found["gaps"]["propde's share"] == approx([found["share"]] * 2 + [0.9], abs=0.05)
    assert found["tied"][0] < 0.5 and found["tied"][1] > 0.97


@both(**UNEQUAL, dataset="golub", repeats=10, share=0.5)
def test_real_noise(settings):
    found = run_chapter("real-noise", **settings)
    assert found["largest_null"]["mixture"] < found["largest_null"]["storey"]
    # So few repeats cannot bound a coverage. test_coverage.py does, for the same experiments.
    repeats = settings.get("repeats", 30)
    covered, zero = (round(repeats * found[x]) for x in ("coverage", "null_intervals_with_zero"))
    assert f"covers the truth in {covered} of these {repeats} experiments" in found["prose"]
    assert f"it includes 0 in {zero}." in found["prose"]
    assert found["rmse"]["mixture"] < found["rmse"]["storey"]
    assert found["technical"] > 0.5
    assert found["eight"] == approx([0, 1, 0, 0, 0, 0, 1, 0])
    band = np.array(found["band"])
    assert band[:, :3] == approx(band[:, 3:], abs=0.03)  # by hand, and from the package
    assert found["uncertainty"][0] == approx(found["uncertainty"][1], rel=0.1)


@both(**UNEQUAL, dataset="golub", repeats=10, fold_change=1.25)
def test_real_effects(settings):
    found = run_chapter("real-effects", **settings)
    assert found["truth"] / 2 < found["medians"]["mixture"] < found["medians"]["raw differences"]
    # So few repeats cannot bound a coverage. test_coverage.py does, for the same experiments.
    repeats = settings.get("repeats", 20)
    covered = round(repeats * found["coverage"])
    assert f"covers the truth in {covered} of the {repeats} draws" in found["prose"]
    assert found["share"] > found["whole"] / 3
    # The caution is written for this outcome of the recorded scores.
    assert "above a fold change, the first lies below 1" in found["prose"]
    assert "we do not claim a lead over the best R tool" in found["prose"]


def test_primer():
    assert np.ptp(run_chapter("primer")["medians"]) < 1e-9


@both(seed=3, repeats=8, fold_change=2)
def test_designs(settings):
    found = run_chapter("designs", **settings)
    assert found["pairs"]["as pairs"]["share"] > found["pairs"]["as groups"]["share"]
    assert found["batches"]["adjusted"]["share"] < found["batches"]["ignored"]["share"]
    assert found["ratios"]["day"] > 4 and found["ratios"]["shelf"] < 2
    assert found["by_chance"][0] == approx(1, abs=0.2) and found["by_chance"][1] < 2
    assert found["found"] == ["adjusted for day (2 levels)"]
    assert abs(found["shares"]["followed"] - 0.2) < abs(found["shares"]["blind"] - 0.2) / 2


@both(seed=3, fold_change=2)
def test_counts(settings):
    found = run_chapter("counts", **settings)
    assert found["kept"][0] == found["kept"][1] and found["gap"] < 0.05
    assert found["above"][0] == approx(found["above"][1], abs=0.02)
    assert found["own"][0] == approx(found["own"][1], rel=0.1) and 3 < found["own"][0] < 4
    true = found["true_genes"]
    assert true["yes"][:2] == true["no"][:2] and true["no"][-1] < 0.1 * true["left out"]
    assert true["yes"][-3:] == approx([true["left out"]] * 3, rel=0.15)
    # The text says that the weight falls gradually, and the slider must show that.
    assert found["weights"][0] == 1 and found["weights"][-1] < 0.05
    assert np.abs(np.diff(found["weights"])).max() < 1 / 3
    false = {way: x["false"] / (x["true"] + x["false"]) for way, x in found["uneven"].items()}
    assert false["yes"] < 0.15 and false["no"] > 0.25
    assert found["shallow"]["weights: yes"] > 1.5 * found["shallow"]["weights: no"]
    assert found["slipped"][3] == max(found["slipped"])


@both(seed=3, fold_change=2)
def test_responses(settings):
    found = run_chapter("responses", **settings)
    assert found["in_one_list"] > 0.2 and found["apart"] == approx([0.3, 0.3], abs=0.06)
    assert found["interaction"][0] < 0.1 and found["interaction"][1] == approx(0.3, abs=0.1)


@both(seed=3, genes=3000, share=0.6, delta=4, fold_change=1.25)
def test_many_groups(settings):
    found = run_chapter("many-groups", **settings)
    assert [found["estimate"], found["by_hand"]] == approx([found["share"]] * 2, abs=0.05)
    assert found["above"]["77h"] > 5 * found["above"]["5h"] and found["no_change"] < 0.01
    assert found["peaks"]["ill"] > found["peaks"]["well"]


@both(seed=3, genes=3000, share=0.2, delta=2, pilot=3, sizes="7,30", dataset="bladder", repeats=5)
def test_planning(settings):
    found = run_chapter("planning", **settings)
    simulated, medians = found["simulated"], found["medians"]
    assert found["formula"][0] == approx(found["formula"][1], rel=0.05)
    assert [simulated["the prior"], simulated["propde.plan"]] == approx(
        [simulated["truth"]] * 2, rel=0.2
    )
    assert simulated["listed genes"] < simulated["truth"] < simulated["raw differences"]
    assert medians["listed genes"] < medians["propde.plan"] < medians["raw differences"]
    assert found["no_change"]["low"] == 0 and "no sure change" in found["no_change"]["sentence"]
    assert f"the answer is {medians['truth']:,.0f} genes" in found["prose"]


def test_planning_refuses_a_pilot_larger_than_the_study():
    with pytest.raises(papermill.PapermillExecutionError, match="A group has 11 arrays"):
        run_chapter("planning", pilot=12, genes=500, repeats=2)


@both(seed=3, repeats=20, hours=70, top=5)
def test_gene_sets(settings):
    found = run_chapter("gene-sets", **settings)
    false = found["false"]
    assert max(false["propde"], false["as one gene"]) <= 0.25 and false["Mean-Log-P"] > 0.2
    assert found["both_ways"]["propde"] < 0.05 < found["both_ways"]["as one gene"]
    assert found["time"] == ("69h" if settings else "77h") and "vir" in found["top"][0]
    assert found["interferon"]["ill"][0] < 0.1 < min(found["interferon"]["well"])


@both(seed=3, deltas="3,1")
def test_rerunning(settings):
    sweep = pd.DataFrame(run_chapter("rerunning", **settings)["sweep"])
    assert len(sweep) == (2 if settings else 4)
    assert sweep["count"].is_monotonic_increasing and sweep["count"].is_unique
