"""From the options `paired` and `adjust` to the terms of the model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from propde import InputError, estimate, read
from propde._data.terms import _covariate
from tests.helpers.experiments import clean
from tests.helpers.tables import threefold


@pytest.mark.parametrize(
    ("adjust", "words"),
    [
        ({"age": [31, 45, 52, 28, 39, 61, 47, 33]}, "age (a slope)"),
        ({"age": ["31", "45", "52", "28", "39", "61", "47", "33"]}, "age (a slope)"),
        ({"dose": [0.5, 1, 2, 2, 0.5, 1, 2, 1]}, "dose (a slope)"),
        ({"day": [1, 2, 3, 3, 1, 2, 3, 1]}, "day (3 levels)"),
        ({"day": [1, 2, 3, 2, 1, 2, 2, 1]}, "day (a slope)"),
        ({"plate": [1, 2, 3, 2, 1, 2, 2, 1]}, "plate (3 levels)"),
        (pd.DataFrame({"day": [1, 2, 3, 2, 1, 2, 2, 1]}, dtype="category"), "day (3 levels)"),
        ({"dose": [0.5, 2] * 4}, "dose (2 levels)"),
        (list("xyxyxyxy"), "adjust 1 (2 levels)"),
        ({"a": list("xyxyxyxy"), "b": list("xxyyxxyy")}, "a (2 levels), b (2 levels)"),
    ],
)
def test_what_gets_a_slope_and_what_gets_levels(adjust, words):
    result = estimate(*clean(), method="t-test", adjust=adjust)
    assert result.design == (f"adjusted for {words}",)
    assert f"The samples were adjusted for {words}." in result.notes


@pytest.mark.parametrize("unknown", [None, "", "NA", "NaN"])
def test_a_batch_that_is_not_known_is_no_batch_of_its_own(unknown):
    with pytest.raises(InputError, match="'batch' has no value for treated 4"):
        estimate(*clean(), adjust={"batch": [*"xyxyxyx", unknown]})


def test_a_term_is_named_from_the_sheet():
    table = pd.DataFrame(np.hstack(clean()), columns=list("abcdefgh"))
    facts = {
        "group": ["wt"] * 4 + ["ko"] * 4,
        "Donor": list("wxyz") * 2,
        "rin": np.arange(8) ** 0.5,
    }
    data = read(table, samples=pd.DataFrame(facts, table.columns))
    result = estimate(data, method="t-test", paired="donor", adjust="RIN, donor")
    assert result.design == ("paired by Donor", "adjusted for rin (a slope)")
    assert estimate(data, method="t-test", paired=True).design == ("paired by position",)
    with pytest.raises(
        InputError, match=r"adjust, there is no column 'sex'.*Choose from group, Donor, rin\."
    ):
        estimate(data, adjust="sex")
    with pytest.raises(InputError, match="paired names several columns"):
        estimate(data, paired="donor,rin")


@pytest.mark.parametrize(
    ("heading", "is_amount"),
    [
        *[(name, False) for name in ("drug", "agent", "ring", "weighting", "stage")],
        *[(name, True) for name in ("age", "AgeYears", "age(y)", "donor_age", "RIN2", "RINe")],
    ],
)
def test_only_a_whole_word_of_a_heading_makes_an_amount(heading, is_amount):
    column = _covariate(pd.Series([1, 2, 3] * 2, name=heading))
    assert (column.dtype == float) == is_amount


@pytest.mark.parametrize("option", ["adjust", "between"])
def test_only_pairs_can_be_asked_for_with_true(option):
    with pytest.raises(InputError, match="cannot be True"):
        estimate(*clean(), **{option: True})


def test_the_sheet_follows_the_samples_of_an_experiment_that_were_moved():
    table = threefold()
    data = read(
        table,
        samples=pd.DataFrame({"group": list("cccctttt"), "donor": list("abcdabcd")}, table.columns),
    )
    moved = replace(data, treated=data.treated.iloc[:, ::-1])
    expected = estimate(data, paired="donor").genes["p_value"]
    np.testing.assert_allclose(
        estimate(moved, paired="donor").genes["p_value"], expected, rtol=1e-6
    )
