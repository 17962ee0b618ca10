"""From what was given to the linear model: its terms, its gaps, and what is set aside."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from test_notes import clean

from propde import InputError, estimate, read
from propde._linear.design import with_terms
from propde._linear.summary import summarise

TREATED = np.arange(10) >= 5
DESIGNS = {
    "plain": pd.DataFrame(index=range(10)),
    "paired": pd.DataFrame({"pair": list("abcde") * 2}),
    "adjusted": pd.DataFrame({"batch": list("xy") * 5, "age": np.sqrt(np.arange(10) * 7 % 10)}),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_each_gene_is_least_squares_on_the_values_that_it_has(name, monkeypatch):
    monkeypatch.setattr("propde._linear.summary.BLOCK", 1000)  # so that there are three blocks
    rng = np.random.default_rng(0)
    values = np.where(rng.random((250, 10)) < 0.2, np.nan, rng.normal(8, 1, (250, 10)))
    values[0, :5] = np.nan
    design = with_terms(TREATED, DESIGNS[name])
    genes = summarise(values, design)
    model, coverage = np.column_stack([design.nuisance, TREATED]), 0
    for g, row in enumerate(values):
        x, y = model * ~np.isnan(row)[:, None], np.nan_to_num(row)
        inverse, rank = np.linalg.pinv(x), np.linalg.matrix_rank(x)
        to_residuals = np.diag(~np.isnan(row)) - x @ inverse
        coverage += design.basis @ to_residuals @ design.basis.T / len(values)
        assert genes.df[g] == np.sum(~np.isnan(row)) - rank
        assert genes.mean[g] == approx(np.nanmean(row))
        assert genes.variance[g] * genes.df[g] == approx(np.sum((to_residuals @ y) ** 2))
        if rank == np.linalg.matrix_rank(x[:, :-1]):
            assert genes.leverage[g] == np.inf
        else:
            assert genes.difference[g] == approx(inverse[-1] @ y)
            assert genes.leverage[g] == approx(inverse[-1] @ inverse[-1])
    assert genes.coverage == approx(coverage)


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
    with pytest.raises(InputError, match=r"adjust names 'sex'.*Choose from group, Donor, rin\."):
        estimate(data, adjust="sex")
    with pytest.raises(InputError, match="paired names several columns"):
        estimate(data, paired="donor,rin")


def test_every_gene_that_is_set_aside_is_counted_with_its_reason():
    control, treated = clean()
    control[:2] = treated[2:5] = np.nan  # each is seen in one group only
    control[5, :3] = np.nan
    control[6:10] = treated[6:10] = 7
    control[10], treated[10] = 7, 8
    treated[11:16, 0] = np.nan
    result = estimate(control, treated, method="t-test")
    assert result.notes == (
        "Set aside, and not in the share: 6 genes with too few values (a group needs 2).",
        "Set aside, and not in the share: 4 genes that never varied.",
        "Used with the values that they have: 5 genes with missing values.",
        "1 gene differed between the groups but not within them.",
    )
    assert list(np.flatnonzero(~result.genes["used"])) == list(range(10))
    assert result.genes[:10].drop(columns="used").isna().all(axis=None)
    assert (result.n_genes, result.only_in) == (len(control) - 10, (3, 2))


def test_a_gene_needs_two_whole_pairs():
    control, treated = clean()
    control[:3, :2] = np.nan
    treated[0, 2:] = treated[1, 2] = np.nan
    result = estimate(control, treated, method="t-test", paired=True)
    assert list(result.genes["used"][:4]) == [False, False, True, True]
    assert "2 genes with too few values" in result.notes[0]


@pytest.mark.parametrize(
    ("values", "words"), [(0, "has no values"), (100, "has almost no values"), (101, None)]
)
def test_a_sample_needs_more_than_a_twentieth_of_the_values(values, words):
    control, treated = clean()
    control[values:, 1] = np.nan
    said = [
        note for note in estimate(control, treated, method="t-test").notes if "left out" in note
    ]
    advice = "and was left out. Check the table and the names."
    assert said == ([f"control 2 {words}, {advice}"] if words else [])


def test_a_group_that_is_left_with_one_sample_is_refused_with_the_cause():
    control, treated = clean(3, 2)
    treated[:, 1] = treated[:, 0]
    cause = r"treated 2 is a copy of treated 1, and was left out\. The treated group then has 1 s"
    with pytest.raises(InputError, match=cause):
        estimate(control, treated)
