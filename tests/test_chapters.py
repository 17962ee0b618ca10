"""Run every chapter through papermill, solutions included, and check what it records."""

import json
import os
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from pytest import approx
from test_style import tagged

from propde import datasets, notebook
from propde._cli.student import check_cell

BOOK = Path(__file__).parent.parent / "book"
CHAPTERS = sorted(path.stem for path in BOOK.glob("*.ipynb"))
UNEQUAL = dict(seed=3, n_control=3, n_treated=5)
OTHER = dict(UNEQUAL, genes=4000)


def with_checks(chapter):
    """The chapter as a good student would leave it: each solution, and then its check."""
    source = nbformat.read(notebook.chapter(chapter), 4)
    cells = []
    for cell in source.cells:
        cells.append(cell)
        if "check" in cell.metadata:
            cells.append(check_cell(cell))
    source.cells = cells
    return source


@pytest.fixture
def run(tmp_path):
    def run(chapter, **parameters):
        output = tmp_path / "out.ipynb"
        executed = papermill.execute_notebook(
            with_checks(chapter), output, parameters, cwd=tmp_path, progress_bar=False
        )
        for cell in executed.cells:
            if tagged(cell, "check"):
                assert "".join(out.text for out in cell.outputs) == "Right.\n", cell.id
        outputs = [out for cell in executed.cells for out in cell.get("outputs", ())]
        assert [out.text for out in outputs if out.get("name") == "stderr"] == []
        prose = " ".join(out.get("data", {}).get("text/markdown", "") for out in outputs)
        assert not re.search(r"\b(nan|inf)\b", prose)
        return {**notebook.results(output), "prose": " ".join(prose.split())}

    return run


def both(**other):
    return pytest.mark.parametrize("settings", [{}, other], ids=["defaults", "other"])


@both(**OTHER, share=0.5, delta=1.5)
def test_model(run, settings):
    found = run("model", **settings)
    assert found["share"] == settings.get("share", 0.3)
    assert found["count"] == approx(found["expected"], abs=0.02)
    assert found["count"] < found["storey"] < found["share"] + 0.05
    assert f"{found['count']:.1%}" in found["prose"]


@both(**OTHER)
def test_errors(run, settings):
    found = run("errors", **settings)
    heavy, light = found["tails"]["t4"], found["tails"]["normal"]
    assert abs(heavy["huber"] - heavy["true"]) < abs(heavy["naive"] - heavy["true"]) / 3
    assert light["naive"] < light["true"] < light["huber"]
    assert ("not the paper's" in found["prose"]) == bool(settings)


@both(**OTHER, updates=5)
def test_sigma_shrinkage(run, settings):
    found = run("sigma-shrinkage", **settings)
    assert found["shrunken"] < found["raw"] / 2
    assert all(shrunken < raw for raw, shrunken in found["shapes"].values())


@both(**OTHER, share=0.6, delta=2.5, repeats=2)
def test_effect_distribution(run, settings):
    found = run("effect-distribution", **settings)
    assert [found["estimate"], found["by_hand"]] == approx([found["share"]] * 2, abs=0.05)
    assert found["last_step"][1] < 0.03 and found["last_step"][0] > 0.08
    assert found["by_size"]["0.5"] < found["by_size"]["1"] < found["by_size"]["2"]


@both(**UNEQUAL, share=0.3, updates=40)
def test_fixed_point(run, settings):
    found = run("fixed-point", **settings)
    assert found["holds"] and not found["printed_holds"]
    forms = found["forms"]
    assert max(forms["the theorem"], forms["our update"]) < forms["step 1.8"] / 2
    assert found["effects_distance"] > 10 * found["distance"]


def test_simulations_reproduce_tables_1_to_4(run):
    found = run("simulations")
    assert found["paper_settings"] and (found["experiments"], found["compared"]) == (900, 72)
    assert found["within_two_sds"] >= 70
    readme = " ".join((BOOK.parent / "README.md").read_text(encoding="utf-8").split())
    assert f"{found['within_two_sds']} are within two printed SDs" in readme
    assert f"{found['within_two_errors']} within two standard errors" in readme
    gaps = found["largest_baseline_gap"]
    assert max(gaps["normal"], gaps["gamma"], gaps["t5"]) < 0.01
    assert gaps["chi2-observation"] < gaps["chi2-gene"] / 3
    assert all(row["cabrera-yu"] < row["t-test"] / 2 for row in found["rmse"].values())


@pytest.mark.parametrize(("deltas", "compared"), [("2,3", 4), (2.5, 0)])
def test_simulations_elsewhere(run, tmp_path, deltas, compared):
    found = run("simulations", **OTHER, deltas=deltas, shares="0.25,0.5", repeats=2, csv="runs.csv")
    assert "not the paper's settings" in found["prose"]
    assert found["compared"] == compared
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert list(runs) == ["model", "delta", "share", "repeat", "method", "estimate", "pfdr"]
    assert len(runs) == 3 * found["experiments"]
    assert runs.query("method == 'cabrera-yu'").eval("estimate - share").abs().mean() < 0.03


@both(**OTHER, repeats=2, csv="runs.csv")
def test_pfdr(run, tmp_path, settings):
    found = run("pfdr", **settings)
    assert np.all(np.diff(found["by_share"][1::2]) < 0)
    assert found["lists"]["no share (0)"][1] < 0.1 < found["lists"]["too high"][1]
    assert ("not the paper's settings" in found["prose"]) == bool(settings)
    if settings:
        assert len(pd.read_csv(tmp_path / "runs.csv")) == 2 * 2 * 9 * 2
    else:
        assert found["within_two_sds"] >= 32


def test_mice_give_table_7_and_match_the_record(run):
    if not (Path(os.environ.get("PROPDE_DATA", "")) / "mice.txt").is_file():
        pytest.skip("the mice files are not in PROPDE_DATA")
    found = run("mice")
    assert found["have_mice"] and "recorded" not in found["prose"]
    live = found["live"]
    assert [round(live[name]["t-test"], 3) for name in live] == [0.245, 0.499]
    assert [round(live[name]["500 draws"], 3) for name in live] == [0.220, 0.443]
    for name, stored in notebook.recorded("mice.json").items():
        assert stored.keys() == live[name].keys()
        for key, value in stored.items():
            expected = value if key == "notes" else approx(value, abs=0.005)
            assert live[name][key] == expected, f"run `make mice`: {name}, {key}"


@both(seed=3, updates=3, repeats=2)
def test_mice_without_the_files(run, tmp_path, monkeypatch, settings):
    monkeypatch.setenv("PROPDE_OFFLINE", "1")
    for variable in ("PROPDE_DATA", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path))
    found = run("mice", **settings)
    if found["have_mice"]:
        pytest.skip("this system's cache holds the mice files, and cannot be moved")
    assert found["live"].keys() == {"golub", "bladder"}
    assert found["mice"] == notebook.recorded("mice.json")
    assert all(word in found["prose"] for word in ("not available", "recorded", "0.245 and 0.499"))


def test_mice_when_the_download_is_refused(run, tmp_path, monkeypatch):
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
            found = run("mice", repeats=2)  # which fails on any output to standard error
        finally:
            server.shutdown()
    if found["have_mice"]:
        pytest.skip("this system's cache holds the mice files, and cannot be moved")
    assert len(asked) == 1 and "The download failed" in found["prose"]
    assert tmp_path.name not in (tmp_path / "out.ipynb").read_text().partition('"input_path"')[0]


@both(**OTHER, share=0.6, delta=1.5, repeats=4)
def test_mixture(run, settings):
    found = run("mixture", **settings)
    low, high = found["interval"]
    assert low <= found["share"] <= high
    assert found["by_hand"] == approx(found["estimate"], abs=0.03)
    band = np.array(found["band"])
    assert band[:, :3] == approx(band[:, 3:], abs=0.02)  # by hand, and from the package
    errors = [abs(estimate - found["share"]) for estimate in found["rivals"].values()]
    assert abs(found["estimate"] - found["share"]) < min(0.03, *errors)


@both(**OTHER, share=0.2, delta=6)
def test_where_is_zero(run, settings):
    found = run("where-is-zero", **settings)
    before, after = found["trusting"]
    assert [before, *found["repaired"]] == approx([found["share"]] * 4, abs=0.05)
    assert after > found["share"] + 0.3
    assert found["centre"][0] == approx(found["centre"][1], abs=0.04)
    assert found["largest_difference"] < 0.02
    assert [found["most_rose"], *found["wrong"]] == approx([0.9, 0, 0.3], abs=0.05)
    assert found["tied"][0] < 0.5 and found["tied"][1] > 0.97


@both(**UNEQUAL, dataset="golub", repeats=10, share=0.5)
def test_real_noise(run, settings):
    found = run("real-noise", **settings)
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
def test_real_effects(run, settings):
    found = run("real-effects", **settings)
    assert found["truth"] / 2 < found["medians"]["mixture"] < found["medians"]["raw differences"]
    # So few repeats cannot bound a coverage. test_coverage.py does, for the same experiments.
    repeats = settings.get("repeats", 20)
    covered = round(repeats * found["coverage"])
    assert f"covers the truth in {covered} of the {repeats} draws" in found["prose"]
    assert found["share"] > found["whole"] / 3


def test_your_data_by_default(run):
    found = run("your-data")
    summary = found["summary"]
    assert (summary["data"], summary["n_genes"]) == ("bladder", 11_142)
    assert found["prose"].startswith("Compared&#58; cancer against normal.")
    assert f"**About {summary['proportion']:.0%} of 11,142 genes" in found["prose"]
    assert summary["interval"][0] > 0.5 and len(found["methods"]) == 5


def test_your_data_with_a_design_and_many_groups(run, tmp_path):
    sheet = datasets.samples("flu").query("group in ('0h', '5h', '77h') and illness == 'ill'")
    sheet.assign(age=np.random.default_rng(0).uniform(20, 40, 27)).to_csv(tmp_path / "sheet.csv")
    datasets.table("flu")[sheet.index].to_csv(tmp_path / "flu.csv")
    files = dict(data="flu.csv", samples="sheet.csv", control="0h")
    found = run("your-data", **files, paired="person", adjust="age", compare=True)
    assert found["summary"]["design"] == ["paired by person", "adjusted for age (a slope)"]
    assert "Every group against 0h" in found["prose"] and "permutation" not in found["methods"]


def test_your_data_merges_runs_and_keeps_tissues_apart(run, tmp_path):
    """The groups are 1, 2 and 0. In log10, a fifth of the genes change in group 0 of the liver."""
    levels = [["liver", "lung"], [1, 2, 0], list("abc"), ["first", "second"]]
    sheet = pd.MultiIndex.from_product(levels, names=["tissue", "dose", "animal", "run"]).to_frame()
    sheet.index = [f"S{j}" for j in range(36)]
    rng = np.random.default_rng(0)
    values = np.repeat(rng.normal(3, 0.08, (1000, 18)), 2, axis=1) + rng.normal(0, 0.01, (1000, 36))
    values[:200, 12:18] += np.log10(3) * rng.choice([-1, 1], (200, 1))
    pd.DataFrame(values, columns=sheet.index).to_csv(tmp_path / "logs.csv")
    sheet.to_csv(tmp_path / "sheet.csv")
    files = dict(data="logs.csv", samples="sheet.csv")
    found = run("your-data", **files, control=1, treated=0, by="tissue", merge="animal", base=10)
    assert found["summary"]["groups"]["treated"] == "0 & tissue: liver"
    assert found["summary"]["share_above"] == approx(0.2, abs=0.03)
    assert "We compared 3 control with 3 treated" in found["prose"]


def test_your_data_on_stacked_results_with_their_own_headings(run, tmp_path):
    table = pd.read_csv(Path(__file__).parent / "reference/results/deseq2.csv.gz", index_col=0)
    table = table[["log2FoldChange", "lfcSE"]].set_axis(["shift", "wobble"], axis=1)
    parts = {"early": table, "late": table.assign(shift=table["shift"].where(lambda x: x < 1) / 2)}
    pd.concat(parts, names=["when", "gene"]).to_csv(tmp_path / "both.csv")
    found = run("your-data", data="both.csv", effect="shift", error="wobble", compare=True)
    assert found["summary"]["share_above"] == approx(0.2, abs=0.03)
    assert "Every comparison" in found["prose"] and "early against" in found["prose"]


def test_primer(run):
    assert np.ptp(run("primer")["medians"]) < 1e-9


@both(seed=3, repeats=8, fold_change=2)
def test_designs(run, settings):
    found = run("designs", **settings)
    assert found["kept"][0] == found["kept"][1] and found["gap"] < 0.05
    assert found["above"][0] == approx(found["above"][1], abs=0.02)
    assert found["pairs"]["as pairs"]["share"] > found["pairs"]["as groups"]["share"]
    assert found["batches"]["adjusted"]["share"] < found["batches"]["ignored"]["share"]


@both(seed=3, genes=3000, share=0.6, delta=4, fold_change=1.25)
def test_many_groups(run, settings):
    found = run("many-groups", **settings)
    assert [found["estimate"], found["by_hand"]] == approx([found["share"]] * 2, abs=0.05)
    assert found["above"]["77h"] > 5 * found["above"]["5h"] and found["no_change"] < 0.01
    assert found["peaks"]["ill"] > found["peaks"]["well"]


@both(seed=3, genes=3000, share=0.2, delta=2, pilot=3, sizes="7,30", dataset="bladder", repeats=5)
def test_planning(run, settings):
    found = run("planning", **settings)
    simulated, medians = found["simulated"], found["medians"]
    assert found["formula"][0] == approx(found["formula"][1], rel=0.05)
    assert [simulated["the prior"], simulated["propde.plan"]] == approx(
        [simulated["truth"]] * 2, rel=0.2
    )
    assert simulated["listed genes"] < simulated["truth"] < simulated["raw differences"]
    assert medians["listed genes"] < medians["propde.plan"] < medians["raw differences"]
    assert found["no_change"]["low"] == 0 and "no sure change" in found["no_change"]["sentence"]
    assert f"the answer is {medians['truth']:,.0f} genes" in found["prose"]


def test_planning_refuses_a_pilot_larger_than_the_study(run):
    with pytest.raises(papermill.PapermillExecutionError, match="A group has 11 arrays"):
        run("planning", pilot=12, genes=500, repeats=2)


@both(seed=3, repeats=20, hours=70, top=5)
def test_gene_sets(run, settings):
    found = run("gene-sets", **settings)
    false = found["false"]
    assert max(false["propde"], false["as one gene"]) <= 0.25 and false["Mean-Log-P"] > 0.2
    assert found["both_ways"]["propde"] < 0.05 < found["both_ways"]["as one gene"]
    assert found["time"] == ("69h" if settings else "77h") and "vir" in found["top"][0]
    assert found["interferon"]["ill"][0] < 0.1 < min(found["interferon"]["well"])


def test_a_chapter_that_has_lost_its_parameters_tag_stops(tmp_path):
    chapter = nbformat.read(BOOK / "model.ipynb", 4)
    for cell in chapter.cells:
        cell.metadata.pop("tags", None)
    with pytest.raises(papermill.PapermillExecutionError, match="lost its 'parameters' tag"):
        papermill.execute_notebook(chapter, tmp_path / "out.ipynb", {"seed": 1}, progress_bar=False)


def test_your_data_on_a_file(run, known_table, tmp_path):
    groups = dict(control="c1,c2,c3", treated="t*")
    files = dict(genes_csv="genes.csv", summary_json="summary.json")
    found = run("your-data", data="table.csv", seed=3, **groups, **files)
    assert found["summary"]["proportion"] == approx(0.25, abs=0.02)
    assert json.loads((tmp_path / "summary.json").read_text()) == found["summary"]
    genes = pd.read_csv(tmp_path / "genes.csv")
    assert len(genes) == 2000 and (genes["q_value"][:500] < 0.1).all()


def test_your_data_normalises_when_asked(run, known_table):
    (pd.read_csv(known_table, index_col=0) + np.repeat([0, 3], [3, 4])).to_csv(known_table)
    found = run("your-data", data="table.csv", control="c*", treated="t*", normalise="yes")
    assert found["summary"]["centre"] == approx(3, abs=0.03)
    assert (
        found["methods"]["mixture"] == approx(0.25, abs=0.02) and found["methods"]["t-test"] < 0.35
    )
    assert found["prose"].count("the centre moved by") == 2  # under the answer, and in the methods


@both(seed=3, deltas="3,1")
def test_rerunning(run, settings):
    sweep = pd.DataFrame(run("rerunning", **settings)["sweep"])
    assert len(sweep) == (2 if settings else 4)
    assert sweep["count"].is_monotonic_increasing and sweep["count"].is_unique


@pytest.mark.parametrize(
    ("chapter", "parameters", "message"),
    [
        ("model", {"sead": 3}, "no parameter 'sead'. Did you mean seed?"),
        ("errors", {"n_control": 1}, "n_control is 1. It must be a whole number, 2 or more"),
        ("pfdr", {"share": "many"}, "share is 'many'"),
        ("simulations", {"deltas": "1;2"}, "deltas is '1;2'"),
        ("simulations", {"csv": "absent/runs.csv"}, "there is no folder"),
        ("planning", {"sizes": "6,7.5"}, "sizes is '6,7.5'"),
        ("your-data", {"control": "a,b"}, "no file"),
        ("your-data", {"treated": 0}, "no file"),
    ],
)
def test_bad_parameters_stop_the_run_in_its_first_cells(run, chapter, parameters, message):
    with pytest.raises(papermill.PapermillExecutionError) as caught:
        run(chapter, **parameters)
    assert caught.value.ename == "InputError" and message in caught.value.evalue
    assert caught.value.exec_count <= 3


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_sources_are_clean_and_every_parameter_is_checked(chapter):
    path = BOOK / f"{chapter}.ipynb"
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert [i for i, cell in enumerate(code) if tagged(cell, "parameters")] == [0]
    parameters = papermill.inspect_notebook(path)
    assert "seed" in parameters and all(each["help"] for each in parameters.values())
    checked = re.search(r"start\((.*?)\)", code[1].source, re.DOTALL)[1]
    assert re.findall(r"\w+", checked) == list(parameters)
    runs = Path(__file__).read_text(encoding="utf-8")
    assert f'run("{chapter}"' in runs, "add a test that runs this chapter"
