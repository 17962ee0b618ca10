"""The chapter that analyses a user's file."""

import json

import numpy as np
import pandas as pd
from pytest import approx

from propde import datasets
from tests.helpers.chapters import run_chapter
from tests.helpers.places import REFERENCE


def test_your_data_by_default():
    found = run_chapter("your-data")
    summary = found["summary"]
    assert (summary["data"], summary["n_genes"]) == ("bladder", 11_142)
    assert found["prose"].startswith("Compared&#58; cancer against normal, adjusted for batch")
    assert f"About {summary['proportion']:.0%} of 11,142 genes" in found["prose"]
    assert f"**About {summary['share_above']:.0%} changed more than" in found["prose"]
    assert summary["interval"][0] > 0.5 and list(found["methods"]) == ["mixture"]


def test_your_data_with_a_design_and_many_groups(tmp_path):
    sheet = datasets.samples("flu").query("group in ('0h', '5h', '77h') and illness == 'ill'")
    sheet.assign(age=np.random.default_rng(0).uniform(20, 40, 27)).to_csv(tmp_path / "sheet.csv")
    datasets.table("flu")[sheet.index].to_csv(tmp_path / "flu.csv")
    files = dict(data="flu.csv", samples="sheet.csv", control="0h", all_methods=True)
    found = run_chapter("your-data", **files, paired="person", adjust="age", compare=True)
    assert found["summary"]["design"] == ["paired by person", "adjusted for age (a slope)"]
    assert "Every group against 0h" in found["prose"]
    assert set(found["methods"]) == {"mixture", "t-test", "storey", "cabrera-yu"}


def test_your_data_merges_runs_and_keeps_tissues_apart(tmp_path):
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
    found = run_chapter(
        "your-data", **files, control=1, treated=0, by="tissue", merge="animal", base=10
    )
    assert found["summary"]["groups"]["treated"] == "0 & tissue: liver"
    assert found["summary"]["share_above"] == approx(0.2, abs=0.03)
    assert found["prose"].count("liver (n &#61; 3)") == 2
    assert "that had the same animal were averaged" in found["prose"]


def test_your_data_on_stacked_results_with_their_own_headings(tmp_path):
    table = pd.read_csv(REFERENCE / "results/deseq2.csv.gz", index_col=0)
    table = table[["log2FoldChange", "lfcSE"]].set_axis(["shift", "wobble"], axis=1)
    parts = {"early": table, "late": table.assign(shift=table["shift"].where(lambda x: x < 1) / 2)}
    pd.concat(parts, names=["when", "gene"]).to_csv(tmp_path / "both.csv")
    columns = dict(effect="shift", error="wobble", df=float("inf"))
    found = run_chapter("your-data", data="both.csv", compare=True, **columns)
    assert found["summary"]["share_above"] == approx(0.2, abs=0.03)
    assert "Every comparison" in found["prose"] and "early against" in found["prose"]


def test_your_data_on_a_file(known_table, tmp_path):
    groups = dict(control="c1,c2,c3", treated="t*")
    files = dict(genes_csv="genes.csv", summary_json="summary.json")
    found = run_chapter("your-data", data="table.csv", seed=3, **groups, **files)
    assert found["summary"]["proportion"] == approx(0.25, abs=0.02)
    assert json.loads((tmp_path / "summary.json").read_text()) == found["summary"]
    genes = pd.read_csv(tmp_path / "genes.csv")
    assert len(genes) == 2000 and (genes["adjusted_p"][:500] < 0.1).all()


def test_your_data_normalises_when_asked(known_table):
    (pd.read_csv(known_table, index_col=0) + np.repeat([0, 3], [3, 4])).to_csv(known_table)
    options = dict(control="c*", treated="t*", normalise="yes", all_methods=True)
    found = run_chapter("your-data", data="table.csv", **options)
    assert found["summary"]["centre"] == approx(3, abs=0.03)
    assert (
        found["methods"]["mixture"] == approx(0.25, abs=0.02) and found["methods"]["t-test"] < 0.35
    )
    assert "the centre moved by" in found["prose"]
    assert "&#43;3" in found["prose"].partition("and ranged from")[2][:25]  # in the methods
