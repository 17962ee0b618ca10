"""The tables of genes and of sets, in a browser."""

import numpy as np
import pandas as pd
import pytest

from propde import estimate, gene_sets
from propde._output import search
from tests.helpers.experiments import planted
from tests.helpers.pages import expect, visitor

pytestmark = pytest.mark.slow  # they need Chromium

MARKUP = ["<b>x</b>", "</script><img src=x>", "$a_b$", '"a" &amp;', "=1+1", "a, b", "Ünï 基因"]
LONG_ID = ";".join(f"sp|Q{i:05}|PROT{i}_HUMAN" for i in range(12))
ODD_IDS = {900: LONG_ID, 901: "ENSG00000141510.17"}
IDS = [ODD_IDS.get(i, f"id{i}") for i in range(1000)]
NAMES = [*MARKUP, *(f"N{i}" for i in range(len(MARKUP), 999)), "TP53 /// TP63"]


@pytest.fixture(scope="module")
def result():
    """The first 200 genes changed. N500 has no values, and N501 has only treated ones."""
    control, treated, _ = planted(genes=1000)
    control[500:502], treated[500] = np.nan, np.nan
    treated[: len(MARKUP)] += 20
    return estimate(pd.DataFrame(control, IDS), pd.DataFrame(treated, IDS), names=NAMES)


@pytest.fixture
def visit(browser):
    with visitor(browser) as visit:
        yield visit


@pytest.fixture
def page(visit, result):
    return visit(search.genes_html(result, 15))


def column(page, place=1):
    return page.locator(f"tbody tr > :nth-child({place})").all_inner_texts()


def found(page, text):
    page.get_by_role("searchbox").fill(text)
    return column(page)


def status(page):
    return page.get_by_role("status").inner_text()


def test_an_unlisted_gene_an_untested_one_and_an_absent_one_are_told_apart(page, result):
    adjusted = result.genes["adjusted_p"]["id700"]
    assert adjusted > 0.1 and found(page, "n700") == ["N700"]
    assert column(page, 3) == [f"{adjusted:.2g}"] and "not in the list" in status(page)
    assert found(page, "N500") == ["N500"] and column(page, 3) == ["not tested"]
    assert found(page, "N501") == ["N501"] and column(page, 6) == ["treated"]
    assert found(page, "N5000") == [] and "Not in the file's names or ids: N5000." in status(page)


@pytest.mark.parametrize("between", ["\n", "\r\n", "\t", ", ", " ", ";"])
def test_a_pasted_list_finds_its_whole_names_and_tells_of_the_others(page, between):
    names = [f"N{i}" for i in range(10, 50)]
    pasted = between.join([*names, "Xist", "TP5", "N10", ""])
    page.evaluate("text => navigator.clipboard.writeText(text)", pasted)
    page.get_by_role("searchbox").press("ControlOrMeta+V")
    expect(page.locator("tbody th")).to_have_text(names)
    assert "ids: Xist." in status(page) and "Only part of a name: TP5." in status(page)


def test_one_term_finds_its_own_gene_first_and_then_the_names_that_hold_it(page):
    first, *others = found(page, "N10")
    assert first == "N10" and sorted(others) == [f"N10{i}" for i in range(10)]


def test_long_ids_are_found_by_any_part_and_ensembl_ids_in_any_version(page):
    for text in (LONG_ID, "Q00006", "prot6_h"):
        assert found(page, text) == ["N900"] and column(page, 7) == [LONG_ID]
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert found(page, f"{LONG_ID}\nENSG00000141510.9\ntp63") == ["N900", "N901", NAMES[-1]]


def test_names_with_markup_stay_text(page, result):
    assert found(page, "\n".join([*MARKUP, "<img src=y>"])) == MARKUP
    assert "<img src=y>" in status(page) and page.locator("b, img").count() == 0
    written = search.genes_html(result, 15)
    assert "&lt;b&gt;x" in written and "<b>" not in written and "<img" not in written


def test_the_first_click_on_a_heading_brings_up_what_is_looked_for(page, result):
    genes = result.genes
    changes = genes["difference"] - genes["centre"]
    expected = {
        "change": [f"{x:+.2f}" for x in changes.nlargest(15)],
        "adjusted p": [f"{x:.2g}" for x in genes["adjusted_p"].nsmallest(15)],
        "chance": ["1.00"] * 15,
        "mean": [f"{x:.3g}" for x in genes["mean"].nlargest(15)],
        "seen only in": ["treated"] + [""] * 14,
        "id": [IDS[901], *IDS[:14]],
    }
    for place, (heading, cells) in enumerate(expected.items(), 2):
        page.get_by_role("button", name=heading).click()
        assert column(page, place) == cells
    for _ in range(2):
        page.get_by_role("button", name="change").click()
    assert column(page, 2) == [f"{x:+.2f}" for x in changes.nsmallest(15)]
    found(page, "N100, N20, N9")
    page.get_by_role("button", name="gene").click()
    assert column(page) == ["N9", "N20", "N100"]


def test_the_table_can_keep_to_the_list_but_a_search_does_not(page, result):
    page.get_by_label("Only the list").check()
    page.get_by_role("button", name="Show more").click()
    assert status(page) == f"Showing 100 of {np.sum(result.genes['adjusted_p'] < 0.1)}."
    page.emulate_media(media="print")
    assert not page.get_by_role("searchbox").is_visible() and len(column(page)) == 100
    page.emulate_media(media="screen")
    assert found(page, "N700") == ["N700"]


def test_after_back_the_box_and_the_table_agree(page):
    first = column(page)
    page.get_by_label("Only the list").check()
    found(page, "N700")
    page.goto("about:blank")
    page.go_back()
    expect(page.get_by_role("status")).to_have_text("Showing 15 of 1,000.")
    expect(page.get_by_role("searchbox")).to_have_value("")
    assert column(page) == first and not page.get_by_label("Only the list").is_checked()


def test_a_table_that_is_too_large_says_what_it_holds(visit, result, monkeypatch):
    monkeypatch.setattr(search, "GENES_ROOM", 5000)
    page = visit(search.genes_html(result, 15))
    held = int(status(page).removeprefix("Showing 15 of ").removesuffix("."))
    assert len(page.locator(".propde-genes").get_attribute("data-columns")) <= 5000
    said = page.inner_text("body")
    assert f"only the {held} genes" in said and "of 1,000" in said and "--genes-csv" in said
    last, next_one = result.genes.sort_values("p_value")["name"].iloc[[held - 1, held]]
    assert found(page, f"{last}\n{next_one}") == [last]
    assert found(page, "N500") == [] and "file" not in status(page)


def test_every_set_can_be_found_beside_the_genes(visit, result):
    sets = {f"GO_SET_{i}": IDS[20 * i : 20 * i + 20] for i in range(40)}
    sets |= {"transcription, DNA-templated": IDS[850:870], "<i>tiny</i>": IDS[:2]}
    table = gene_sets(result, sets)
    table.loc[table["set"] == "GO_SET_7", "description"] = "GO:0051607"
    page = visit(search.genes_html(result, 15) + search.sets_html(table, 0.1, 5))
    genes, box = page.locator(".propde-genes").all()
    late = table[table["set"].str.startswith("GO")].iloc[-1]
    assert status(box).startswith("Showing 5 of 42.") and late["set"] not in column(box)
    assert found(box, late["set"].replace("_", " ").lower())[0] == late["set"]
    assert column(box, 3)[0] == f"{late['q_value']:.2g}"
    assert found(box, "transcription, dna") == ["transcription, DNA-templated"]
    assert found(box, "tiny") == ["<i>tiny</i>"] and column(box, 3) == ["not tested"]
    assert found(box, "GO:0051607") == ["GO_SET_7"]
    assert found(box, "no such") == [] and "Not among the sets: no such." in status(box)
    assert len(column(genes)) == 15
    found(box, "")
    for place, heading, largest in ((2, "mean change", "mean_change"), (4, "genes", "size")):
        box.get_by_role("button", name=heading).first.click()
        assert float(column(box, place)[0]) == pytest.approx(table[largest].max(), abs=0.005)
