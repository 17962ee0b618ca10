"""The command `propde report`."""

import json
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import propde
from propde._cli import main
from propde._cli.report import run_report
from tests.helpers.experiments import factorial, noisier, planted
from tests.helpers.pages import expect, visitor
from tests.helpers.places import REFERENCE

pytestmark = pytest.mark.slow  # each report runs a chapter

AWKWARD = ["=1+1", "<b>x</b>", "$a_b$", "a|b", "*a* [b](c)", r"$\nope{$", "`a` &amp;"]


def methods_paragraph(page):
    return page.partition("<blockquote>")[2].partition("</blockquote>")[0]


@pytest.fixture
def open_report(browser):
    with visitor(browser) as visit:
        yield lambda: visit(Path("report.html").read_text(encoding="utf-8"))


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
    assert f"About {share:.0%} of " in page and page.count("<img") == 5
    assert page.count("<script") == 1 and "papermill" not in page
    assert "2,000 of 2,000 genes" in methods_paragraph(page) and "borne in mind" not in page
    assert "warning" not in page.partition("Methods, ready to paste")[2]
    assert "Storey" not in page and "a grant" not in page


def test_names_stay_text_and_the_page_stands_alone(known_table, open_report):
    table = pd.read_csv(known_table, index_col=0).set_axis(AWKWARD, axis=1)
    table.iloc[:7, 3:] += 6
    table.index = [*AWKWARD, *table.index[7:]]
    table.to_csv("a&b_$c$.csv")
    groups = ["--control", ",".join(AWKWARD[:3]), "--treated", ",".join(AWKWARD[3:])]
    assert main(["report", "a&b_$c$.csv", *groups]) == 0
    page = open_report()
    assert page.locator("b, em, a:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert "a&b_$c$.csv" in page.inner_text("h1")
    page.get_by_text("What was read and done").click()
    assert f"Treated (4): {', '.join(AWKWARD[3:])}" in page.inner_text("main")
    assert f"Control (3): {', '.join(AWKWARD[:3])}" in page.inner_text("main")
    assert set(AWKWARD) <= set(page.locator("tbody th").all_inner_texts())


def test_the_answer_has_both_shares_and_the_notes_are_folded(known_table, open_report):
    assert main(["report", "table.csv", "--all-methods"]) == 0
    experiment, page = propde.read(known_table), open_report()
    result = propde.estimate(experiment)
    _, share, _, above, *_ = result.sentences()
    assert page.locator("strong").first.inner_text() == above
    for place in (page.locator("ul").first, page.locator("blockquote")):
        assert share in place.inner_text() and above in place.inner_text()
    assert "Storey" in page.locator("tbody th").all_inner_texts()
    for folded in (result.centring, *experiment.notes, *result.notes):
        assert folded in page.text_content("main") and folded not in page.inner_text("main")


def test_60_000_genes_with_long_ids_and_names_fit_and_can_be_found(open_report):
    rng, genes = np.random.default_rng(0), 60_000
    values = rng.normal(8, 2, (genes, 1)) + rng.normal(0, 0.3, (genes, 6))
    values[:20_000, 3:] += rng.normal(0, 1, (20_000, 1))
    numbers = rng.integers(300_000, size=(genes, 2))
    ids = [f"ENSMUST{a:011}.{a % 13}|ENSMUSG{b:011}.{b % 17}|protein_coding" for a, b in numbers]
    names = ["".join(x) for x in rng.choice(list("ABCDEFGHIKLMNPRSTZ123"), (genes, 10))]
    table = pd.DataFrame(values, ids, [f"{x}_{j}" for x in ("wt", "ko") for j in "123"])
    table.assign(symbol=names).to_csv("table.csv")
    assert main(["report", "table.csv"]) == 0
    assert Path("report.html").stat().st_size < 3e6
    page = open_report()
    expect(page.get_by_role("status")).to_have_text("Showing 15 of 60,000.")
    page.get_by_role("searchbox").fill(ids[-1])
    expect(page.locator(".propde-genes tbody th")).to_have_text([names[-1]])


def test_the_table_of_samples_shows_the_pairs_and_the_one_noisy_partner(open_report):
    control, treated, _ = planted()
    names = [f"{group}_{j}" for group in ("wt", "ko") for j in "1234"]
    pd.DataFrame(np.hstack([control, noisier(treated, [1], 8)]), columns=names).to_csv("t.csv")
    sheet = pd.DataFrame({"group": [x[:2] for x in names], "donor": list("ABCD") * 2}, names)
    sheet.to_csv("sheet.csv")
    assert main(["report", "t.csv", "--samples", "sheet.csv", "--paired", "donor"]) == 0
    page = open_report()
    rows = page.locator("table", has_text="noise").locator("tr").all_inner_texts()
    heading, _, _, clean, noisy, *_ = map(str.split, rows)
    assert heading[:4] == ["sample", "pair", "group", "noise"]
    assert (clean[:2], noisy[:2]) == (["wt_2", "B"], ["ko_2", "B"])
    assert float(clean[3]) < 1.5 and float(noisy[3]) > 5
    assert "wt_2" not in page.inner_text("blockquote")


def test_a_report_on_an_interaction_says_so_and_counts_genes_seen_in_one_group():
    table, sheet = factorial()
    table.loc["g999", sheet["treatment"] == "ctrl"] = np.nan
    table.to_csv("table.csv")
    sheet.to_csv("sheet.csv")
    assert main(["report", "table.csv", "--samples", "sheet.csv", "--between", "genotype"]) == 0
    page = unescape(Path("report.html").read_text(encoding="utf-8"))
    assert "of drug in ko (n = 4) from ctrl in ko (n = 4) with" in methods_paragraph(page)
    assert "1 gene in drug only" in page and "seen only in" in page


def test_report_plans_and_tests_sets_whose_names_stay_text(known_table, open_report):
    lines = [
        "\t".join([name, "", *(f"G{i}" for i in range(300 * j, 300 * j + 60))])
        for j, name in enumerate(AWKWARD)
    ]
    Path("sets.gmt").write_text("\n".join(lines))
    assert main(["report", "table.csv", "--gmt", "sets.gmt", "--sizes", "7,12"]) == 0
    page = open_report()
    words = page.inner_text("main")
    assert "Of 7 sets, 2 changed more" in words and "competitive test" in page.inner_text(
        "blockquote"
    )
    assert {"7", "12"} <= set(page.locator("tbody th").all_inner_texts())
    assert set(AWKWARD) <= set(page.locator("tbody th").all_inner_texts())
    assert page.locator("b, em, a:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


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
    assert "If they are technical replicates or a batch, the share may be too high" in paragraph


def test_the_bladder_study_is_reported_with_its_batches():
    page = run_report({}, "page")[0]["page"].decode()
    assert "adjusted for batch (4 levels)" in methods_paragraph(page)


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
    assert json.loads(Path("s.json").read_text())["share_above"] is None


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


@pytest.mark.parametrize("refused", ["--sizes 6", "--ids symbol", "-o absent/"])
def test_a_refusal_comes_before_any_file_is_written(refused):
    results = str(REFERENCE / "results" / "limma.csv.gz")
    files = ["--genes-csv", "genes.csv", "--summary-json", "summary.json"]
    assert main(["report", results, *files, *refused.split()]) == 2
    assert list(Path().iterdir()) == []
