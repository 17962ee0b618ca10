"""The command `propde report`."""

import json
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import propde
from propde._cli import main
from propde._cli.report import report

pytestmark = pytest.mark.slow  # each report runs a chapter

AWKWARD = ["=1+1", "<b>x</b>", "$a_b$", "a|b", "*a* [b](c)", r"$\nope{$", "`a` &amp;"]


def methods_paragraph(page):
    return page.partition("<blockquote>")[2].partition("</blockquote>")[0]


def test_report_ignores_a_registered_kernel(known_table, tmp_path, monkeypatch, capfd):
    kernel = tmp_path / "kernels" / "python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["absent"], "display_name": "", "language": ""}')
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert main(["report", "table.csv", "--control", "c*", "--treated", "t*", "-o", "r.html"]) == 0
    out, err = capfd.readouterr()
    assert out == "r.html\n" and all(line.startswith("Note: ") for line in err.splitlines())
    data = propde.read(known_table, control="c*", treated="t*")
    share = propde.estimate(data.control, data.treated).proportion
    page = Path("r.html").read_text(encoding="utf-8")
    assert f"About {share:.0%} of " in page and page.count("<img") == 8
    assert "<script" not in page and "papermill" not in page
    assert "All 2,000 genes" in methods_paragraph(page) and "borne in mind" not in page


def test_names_stay_text_and_the_page_stands_alone(known_table, tmp_path, browser):
    table = pd.read_csv(known_table, index_col=0).set_axis(AWKWARD, axis=1)
    table.iloc[:7, 3:] += 6
    table.index = [*AWKWARD, *table.index[7:]]
    table.to_csv("a&b_$c$.csv")
    groups = ["--control", ",".join(AWKWARD[:3]), "--treated", ",".join(AWKWARD[3:])]
    assert main(["report", "a&b_$c$.csv", *groups]) == 0
    page, requests = browser.new_page(viewport={"width": 400, "height": 800}), []
    page.on("request", lambda sent: sent.url.startswith("data:") or requests.append(sent.url))
    page.goto(url := (tmp_path / "report.html").as_uri())
    assert requests == [url] and page.locator("b, em, a:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert "a&b_$c$.csv" in page.inner_text("h1")
    page.locator("summary").last.click()
    assert f"Treated (4): {', '.join(AWKWARD[3:])}" in page.inner_text("main")
    assert f"Control (3): {', '.join(AWKWARD[:3])}" in page.inner_text("main")
    assert set(AWKWARD) <= set(page.locator("tbody th").all_inner_texts())
    page.close()


def test_report_plans_and_tests_sets_whose_names_stay_text(known_table, browser):
    lines = [
        "\t".join([name, "", *(f"G{i}" for i in range(300 * j, 300 * j + 60))])
        for j, name in enumerate(AWKWARD)
    ]
    Path("sets.gmt").write_text("\n".join(lines))
    assert main(["report", "table.csv", "--gmt", "sets.gmt", "--sizes", "7,12"]) == 0
    page = browser.new_page(viewport={"width": 400, "height": 800})
    page.goto(Path("report.html").absolute().as_uri())
    words = page.inner_text("main")
    assert "Of 7 sets, 2 changed more" in words and "12 samples a group will find" in words
    assert set(AWKWARD) <= set(page.locator("tbody th").all_inner_texts())
    assert page.locator("b, em, a:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    page.close()


def test_the_methods_paragraph_carries_the_warnings_and_no_advice(known_table):
    table = pd.read_csv(known_table, index_col=0)
    noise = np.random.default_rng(0).normal(0, 0.01, table.shape)
    table.join(table + noise, rsuffix="b").sort_index(axis=1).to_csv("twice.csv")
    names = pd.read_csv("twice.csv", index_col=0).columns
    sheet = pd.DataFrame({"group": names.str[0], "<b>batch</b>": names.str[0] + "x"}, names)
    sheet.to_csv("sheet.csv")
    groups = ["--samples", "sheet.csv", "--control", "c", "--treated", "t"]
    assert main(["report", "twice.csv", *groups]) == 0
    paragraph = methods_paragraph(Path("report.html").read_text(encoding="utf-8"))
    assert "<b>" not in paragraph and "--" not in paragraph
    assert "The groups coincide with '<b>batch</b>'" in unescape(paragraph)
    assert "If they are technical replicates, the share is too high" in paragraph


def test_the_bladder_study_is_reported_with_its_batches():
    bladder = propde.datasets.load("bladder")
    assert "nearly coincide with 'batch'" in " ".join(propde.estimate(bladder).caveats)
    assert "batch" not in " ".join(propde.estimate(bladder, adjust="batch").caveats)
    page, _ = report({})
    assert "they share only 1 of its 4 levels" in methods_paragraph(page)


def test_a_report_whose_sets_are_refused_writes_nothing(known_table, capfd):
    Path("sets.gmt").write_text("mouse\t\tTrp53\tMyc\n")
    assert main(["report", "table.csv", "--gmt", "sets.gmt", "--genes-csv", "genes.csv"]) == 2
    assert "Too few genes match" in capfd.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["sets.gmt", "table.csv"]


def test_unlogged_values_get_no_fold_change():
    values = np.random.default_rng(0).normal(30, 60, (12, 4))
    pd.DataFrame(values, columns=["a1", "a2", "b1", "b2"]).to_csv("raw.csv", index=False)
    options = ["--method", "t-test", "--summary-json", "s.json"]
    assert main(["report", "raw.csv", *options]) == 0
    page = Path("report.html").read_text(encoding="utf-8")
    assert "-fold" not in page and "by the t-test method" in page
    assert main(["estimate", "raw.csv", "--fold-change", "2", *options[2:]]) == 0
    assert "share_above" not in json.loads(Path("s.json").read_text())


@pytest.mark.parametrize(
    ("options", "message"),
    [("--control c1,c22 --treated t*", "c22"), ("-o table.csv", "it is an input")],
)
def test_a_refused_report_changes_nothing(known_table, tmp_path, capfd, options, message):
    Path("report.html").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["report", "table.csv", *options.split()]) == 2
    out, err = capfd.readouterr()
    assert out == "" and message in err and "Traceback" not in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
