"""A batch that coincides with the groups, which no design can allow for."""

import numpy as np
import pandas as pd
import pytest

from propde import compare, estimate, read
from propde._core.notes import FAULT
from tests.helpers.experiments import clean
from tests.helpers.notes import graded


@pytest.mark.parametrize(
    ("heading", "values", "expected"),
    [
        ("batch", "xxxxyyyy", FAULT),
        ("cage", "wwxxyyzz", FAULT),
        ("scan_date", "xxxxyyyy", FAULT),
        ("when", ["2021-03-09"] * 4 + ["2021-04-02"] * 4, FAULT),
        ("when", ["9/3/21"] * 4 + ["2/4/21"] * 4, FAULT),
        ("colour", "xxxxyyyy", None),
        ("batch", "xxxyxyyy", None),
        ("batch", "xxxxxxxx", None),
        ("batch", ["x"] * 4 + [""] * 4, None),
        ("run", "stuvwxyz", None),
    ],
)
def test_a_batch_or_a_date_that_coincides_with_the_groups(heading, values, expected):
    table = pd.DataFrame(np.hstack(clean()), columns=list("abcdefgh"))
    sheet = pd.DataFrame({"group": ["wt"] * 4 + ["ko"] * 4, heading: list(values)}, table.columns)
    data = read(table, samples=sheet, control="wt", treated="ko")
    assert graded(data, None, f"The groups coincide with {heading!r}") == expected


@pytest.mark.parametrize("prefix", ["", "site: "])
def test_the_column_that_is_compared_is_no_batch(prefix):
    table = pd.DataFrame(np.hstack(clean()), columns=list("abcdefgh"))
    sheet = pd.DataFrame({"site": ["colon"] * 4 + ["rectum"] * 4}, table.columns)
    data = read(table, samples=sheet, control=f"{prefix}colon", treated=f"{prefix}rectum")
    assert estimate(data).warnings == ()
    assert compare(table, "site", samples=sheet, control="colon", workers=1)["warnings"][0] == ""
