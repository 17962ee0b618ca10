"""Pairs and batches, against limma, SciPy and known truths."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, estimate, read
from propde._core.options import METHODS
from tests.helpers.experiments import people
from tests.helpers.places import REFERENCE


@pytest.mark.parametrize("name", ["paired", "adjusted"])
def test_moderated_p_values_equal_limmas(name):
    table = pd.read_csv(REFERENCE / f"limma-{name}.csv")
    terms = {"batch": [1, 1, 2, 3, 3, 1, 2, 2, 2, 3], "age": [3, 5, 8, 4, 9, 7, 6, 2, 4, 11]}
    design = {"paired": True} if name == "paired" else {"adjust": terms}
    groups = table.filter(like="control"), table.filter(like="treated")
    genes = estimate(*groups, normalise="no", **design).genes  # limma trusts 0
    np.testing.assert_allclose(genes["p_value"], table["p_value"], rtol=1e-6)
    np.testing.assert_allclose(genes["difference"], table["difference"], atol=1e-8)


def test_the_paired_tests_equal_scipys():
    control, treated = people(genes=20)
    control[::3, 0] = treated[::4, 1] = treated[::6, 0] = np.nan
    whole = [
        np.array(row)[:, ~np.isnan(row).any(axis=0)] for row in zip(control, treated, strict=True)
    ]
    found = estimate(control, treated, paired=True, method="t-test").genes["p_value"]
    np.testing.assert_allclose(found, [stats.ttest_rel(*row).pvalue for row in whole])
    found = estimate(control, treated, paired=True, method="permutation").genes["p_value"]
    tests = (
        stats.permutation_test(row, lambda x, y: np.mean(y - x), permutation_type="samples")
        for row in whole
    )
    np.testing.assert_allclose(found, [test.pvalue for test in tests])


@pytest.mark.parametrize("method", METHODS)
def test_every_method_follows_pairs_and_batches(method):
    control, treated = people(n=8)
    paired = estimate(control, treated, method=method, paired=True, rng=0)
    assert paired.proportion == approx(0.3, abs=0.09)
    rng, batch = np.random.default_rng(1), np.repeat([0, 1, 0, 1], [7, 2, 2, 7])
    groups = np.hsplit(rng.normal(size=(3000, 18)) + rng.normal(0, 3, (3000, 1)) * batch, 2)
    assert estimate(*groups, method=method, adjust=batch, rng=0).proportion < 0.08
    if method != "mixture":  # which finds the pairs and the batch by itself
        assert estimate(control, treated, method=method, rng=0).proportion < 0.25
        assert estimate(*groups, method=method, rng=0).proportion > 0.08


def test_pairs_come_from_the_sheet_in_any_order_and_a_lone_sample_is_left_out():
    control, treated = people(n=5)
    table = pd.DataFrame(np.hstack([control, treated]), columns=list("abcdefghij"))
    sheet = pd.DataFrame(
        {"group": ["wt"] * 5 + ["ko"] * 5, "donor": list("vwxyz") * 2}, table.columns
    )
    data = read(table[list("jchabfdgie")], samples=sheet)
    expected = estimate(control, treated, paired=True).proportion
    assert estimate(data, paired="donor").proportion == approx(expected, abs=1e-6)
    by_name = estimate(data.control, data.treated, paired=sheet["donor"])
    assert by_name.proportion == approx(expected, abs=1e-6)
    assert estimate(data).proportion == approx(expected, abs=1e-6)
    assert estimate(data, paired="Donor").warnings == ()
    lone = estimate(read(table.drop(columns="j"), samples=sheet[:-1]), paired="donor")
    assert "no partner in the other group: e" in lone.warnings[0]
    assert lone.proportion == approx(
        estimate(control[:, :4], treated[:, :4], paired=True).proportion
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"adjust": {"day": list("aaaabbbb")}}, "'day' cannot be told from the groups"),
        ({"adjust": {"id": list("abcdefgh")}}, "'id' leaves no replication"),
        ({"adjust": {"x": list("aabbccdd")[::2] * 2, "y": list("aaaabbbb")}}, "'y', together"),
        ({"adjust": {"age": [1, 2, np.nan, 4, 5, 6, 7, 9]}}, "'age' has no value for control 3"),
        ({"adjust": "batch"}, "no such column"),
        ({"adjust": [1, 2, 3]}, "3 rows that do not match the 8 samples"),
        ({"paired": list("abcdefgh")}, "no partner"),
        ({"adjust": [1.5, 2, 7, 4, 5, 1, 7, 3], "method": "permutation"}, "cannot adjust"),
    ],
)
def test_a_design_that_cannot_be_fitted_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        estimate(*people(n=4), **options)


def test_two_pairs_get_the_typical_uncertainty_and_unequal_groups_are_not_paired():
    control, treated = people(n=2)
    low, high = estimate(control, treated, paired=True).interval
    assert low < 0.3 < high and high - low > 0.2
    with pytest.raises(InputError, match="cannot be paired by position"):
        estimate(people()[0], treated, paired=True)


def test_a_column_named_pair_is_not_called_pairing_by_position():
    groups = people(n=4)
    assert estimate(*groups, paired={"pair": list("abcddcba")}).design == ("paired by pair",)
    assert estimate(*groups, paired=True).design == ("paired by position",)
