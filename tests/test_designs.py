"""Counts, pairs and batches, against edgeR, limma, SciPy and known truths."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, datasets, estimate, read
from propde._api import METHODS

REFERENCE = Path(__file__).parent / "reference"


def people(n=6, share=0.3, genes=2000, rng=0):
    """Pairs whose people differ far more than the treatment moves any gene."""
    rng = np.random.default_rng(rng)
    control, treated = rng.normal(0, 4, (genes, n)) + rng.normal(size=(2, genes, n))
    treated[: round(share * genes)] += 3
    return control, treated


def lncap():
    table = datasets.table("lncap")
    return table.iloc[:, :4], table.iloc[:, 4:]


def test_counts_are_prepared_as_edger_prepares_them():
    expected = pd.read_csv(REFERENCE / "edger.csv", index_col="gene")
    data = read(datasets.table("lncap")[::40], control="control*", treated="androgen*")
    logs = data.control.join(data.treated)
    assert data.counts and len(logs) > len(expected)
    pd.testing.assert_frame_equal(logs.dropna(), expected, atol=1e-5, check_index_type=False)
    assert sum("count" in note for note in (*data.notes, *estimate(data).notes)) == 1


@pytest.mark.parametrize(("n1", "n2"), [(10, 24), (11, 11), (14, 24), (21, 20), (21, 24)])
def test_large_groups_keep_the_genes_that_edger_keeps(n1, n2):
    table = pd.read_csv(REFERENCE / "edger-large-groups.csv")
    groups = table.filter(like="control").iloc[:, :n1], table.filter(like="treated").iloc[:, :n2]
    used = estimate(*groups, counts=True, method="t-test").genes["used"]
    np.testing.assert_array_equal(used, table[f"kept_{n1}_{n2}"] == 1)


def test_a_gene_needs_15_reads_in_all_however_small_a_library_is():
    """That is filterByExpr's min.total.count. Here 3 reads in a small library are many."""
    reads = np.random.default_rng(0).poisson([20, 20, 100, 100, 100], (500, 5))
    reads[:2] = [[7, 7, 0, 0, 0], [7, 8, 0, 0, 0]]
    used = estimate(reads[:, :2], reads[:, 2:], counts=True, method="t-test").genes["used"]
    assert list(used[:2]) == [False, True]


def test_thinning_a_library_hardly_moves_the_answer():
    control, treated = lncap()
    thin = treated.assign(androgen1=np.random.default_rng(0).binomial(treated["androgen1"], 1 / 3))
    whole, thinned = estimate(control, treated), estimate(control, thin)
    assert thinned.proportion == approx(whole.proportion, abs=0.05)
    assert thinned.share_above(1.5) == approx(whole.share_above(1.5), abs=0.02)


def test_zero_in_one_group_is_a_change_and_filtered_genes_keep_their_rows():
    control, treated = (group.copy() for group in lncap())
    control.iloc[0], treated.iloc[0] = 0, [300, 320, 110]
    genes = estimate(control, treated).genes
    assert genes["q_value"].iloc[0] < 0.001 and genes["difference"].iloc[0] > 4
    assert len(genes) == len(control) > 1.5 * genes["used"].sum()


def test_what_is_taken_for_counts():
    table, rng = datasets.table("lncap")[::10], np.random.default_rng(0)
    shared = table * np.where(
        rng.random((len(table), 1)) < 0.4, rng.uniform(0.8, 1, table.shape), 1
    )
    kinds = {
        "counts": (table, True),
        "shared reads": (shared, True),
        "intensities": (1000 * table + 5000, False),
        "a floor": (table.clip(lower=5), False),
        "per million": (table / table.sum() * 1e6, False),
    }
    for name, (values, expected) in kinds.items():
        assert read(values).counts == expected, name
    assert not read(table, counts="no").counts and not read(table, log="yes").counts
    assert read(table + 20, counts="yes").counts
    with pytest.raises(InputError, match="negative, so they are not counts"):
        read(table - 1, counts=True)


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
    assert "--paired donor" in estimate(data).warnings[0]
    assert estimate(data, paired="Donor").warnings == ()
    lone = estimate(read(table.drop(columns="j"), samples=sheet[:-1]), paired="donor")
    assert "no partner in the other group: e" in lone.warnings[0]
    assert lone.proportion == approx(
        estimate(control[:, :4], treated[:, :4], paired=True).proportion
    )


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


@pytest.mark.parametrize(
    ("name", "groups", "design", "genes", "listed"),
    [
        ("airway", {}, {}, 15_926, 3008),
        ("airway", {}, {"paired": "celltype"}, 15_926, 6319),
        ("pasilla", {}, {}, 6413, 812),
        ("pasilla", {}, {"adjust": "batch"}, 6413, 1304),
        ("gse5859_sex_batch", {}, {}, 8793, 33),
        ("gse5859_sex_batch", {}, {"adjust": "batch"}, 8793, 18),
        ("mammary", {"control": "basal.pregnant", "treated": "basal.lactating"}, {}, 6860, 3052),
        # Log ratios have no intensity, so this count is limma's without a trend.
        ("liver_toxicity", {"control": "dose50 & 24", "treated": "dose2000 & 24"}, {}, 3116, 1044),
    ],
)
def test_published_designs_agree_with_edger_and_limma(name, groups, design, genes, listed):
    folder = Path(os.environ.get("PROPDE_DATA", ""), "designs")
    if not folder.is_dir():
        pytest.skip("the published designs are not in PROPDE_DATA")
    data = read(folder / f"{name}.csv.gz", samples=folder / f"{name}-samples.csv", **groups)
    result = estimate(data, **design)
    assert result.n_genes == approx(genes, rel=0.02)
    assert np.sum(result.genes["q_value"] < 0.1) >= 0.9 * listed
    p_values = estimate(data, normalise="no", **design).genes["p_value"].dropna()  # as limma does
    assert np.sum(stats.false_discovery_control(p_values) < 0.1) == approx(listed, rel=0.02)


def test_a_column_named_pair_is_not_called_pairing_by_position():
    groups = people(n=4)
    assert estimate(*groups, paired={"pair": list("abcddcba")}).design == ("paired by pair",)
    assert estimate(*groups, paired=True).design == ("paired by position",)
