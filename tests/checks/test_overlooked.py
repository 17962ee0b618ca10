"""Pairs and batches that the sheet or the names show, and the options overlook."""

import numpy as np
import pandas as pd
import pytest

from propde import compare, estimate, read
from propde._core.notes import DOUBT, FAULT, HINT
from tests.helpers.experiments import clean, people
from tests.helpers.notes import graded


@pytest.mark.parametrize(
    ("pattern", "suggests"),
    [("P{j}_{g}", True), ("{g} patient {j}", True), ("{g}_{j}", False), ("{g}_rep{j}", False)],
)
def test_names_that_suggest_pairs(pattern, suggests):
    groups = [
        pd.DataFrame(values, columns=[pattern.format(g=g, j=j) for j in range(6)])
        for g, values in zip(("normal", "tumour"), people(), strict=True)
    ]
    assert any("suggest pairs" in note for note in estimate(*groups).warnings) == suggests


@pytest.mark.parametrize(
    ("heading", "values", "options", "words", "expected"),
    [
        ("donor", "wxyzzyxw", {}, "add --paired donor", DOUBT),
        ("donor", "wxyzzyxw", {"paired": "donor"}, "--paired", None),
        ("donor", "stuvwxyz", {}, "--paired", None),
        ("donor", "xxyzxxyz", {}, "--paired", None),
        ("replicate", "wxyzwxyz", {}, "--paired", None),
        ("run day", "xxyyxyyy", {}, 'Add --adjust "run day"', HINT),
        ("run day", "xxyyxyyy", {"adjust": "run day"}, "--adjust", None),
        ("batch", "xxxxyyyy", {}, "--adjust", None),
        ("batch", "xxxxyyyy", {}, "The groups coincide with 'batch'", FAULT),
        ("cage", "wwxxyyzz", {}, "The groups coincide with 'cage'", FAULT),
        ("cage", "wwxxyyzz", {}, "--adjust", None),  # which would be refused
        ("batch", "xxxyyzzz", {}, "have only 1 of its 3 values in common", DOUBT),
        ("batch", "xxxyyzzz", {"adjust": "batch"}, "coincide", None),
        ("batch", "xxxyxyyy", {}, "coincide", None),
        ("batch", "xxxxxxxx", {}, "'batch'", None),
        ("batch", ["x"] * 4 + [""] * 4, {}, "'batch'", None),
        ("batch", "vwxyzzzz", {}, "--adjust", None),
        ("colour", "xxyyxyyy", {}, "--adjust", None),
    ],
)
def test_pairs_and_batches_that_the_sheet_shows(heading, values, options, words, expected):
    table = pd.DataFrame(np.hstack(clean()), columns=list("abcdefgh"))
    sheet = pd.DataFrame({"group": ["wt"] * 4 + ["ko"] * 4, heading: list(values)}, table.columns)
    data = read(table, samples=sheet, control="wt", treated="ko")
    assert graded(data, None, words, **options) == expected


@pytest.mark.parametrize("prefix", ["", "site: "])
def test_the_column_that_is_compared_is_no_batch(prefix):
    table = pd.DataFrame(np.hstack(clean()), columns=list("abcdefgh"))
    sheet = pd.DataFrame({"site": ["colon"] * 4 + ["rectum"] * 4}, table.columns)
    data = read(table, samples=sheet, control=f"{prefix}colon", treated=f"{prefix}rectum")
    assert estimate(data).warnings == ()
    assert compare(table, "site", samples=sheet, control="colon", workers=1)["warnings"][0] == ""
