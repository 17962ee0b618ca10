"""The row of `compare` for any group."""

import numpy as np
from pytest import approx

from propde import compare, datasets, estimate
from tests.helpers.experiments import FOUR_LABELS, four_groups


def any_group(values, labels=FOUR_LABELS, **options):
    return compare(values, labels, control="a", anova=True, workers=1, rng=0, **options).iloc[-1]


def changed_apart():
    """15% of the genes rise in group b, another 15% rise in c, and all of them in the lone d."""
    rng = np.random.default_rng(0)
    values = rng.normal(8, 2, (3000, 1)) + rng.normal(0, 0.3, (3000, len(FOUR_LABELS)))
    values[:450, :3] += 2
    values[450:900, 7:10] += 2
    values[:, 10] += 5
    return values


def test_any_group_counts_the_genes_that_changed_in_either_group():
    values = changed_apart()
    values[-1], values[-2, :2], values[-3, 7:9] = 5, np.nan, np.inf  # none of these can be used
    row = any_group(values)
    assert (row["group"], row["n_genes"], row["n_samples"]) == ("(any group)", 2997, 10)
    assert row["proportion"] == approx(0.3, abs=0.04)
    assert row["warnings"] == "These groups cannot be compared, and were left out: d."


def test_any_group_allows_for_normalising_as_the_other_rows_do():
    values = changed_apart()
    row = any_group(values - np.median(values, axis=0))
    assert row["proportion"] == approx(0.3, abs=0.1)


def test_any_group_takes_out_a_gap_in_level_unless_told_not_to():
    apart = four_groups() + 3 * (np.array(FOUR_LABELS) == "b")
    assert any_group(apart)["proportion"] == approx(0.25, abs=0.06)
    assert any_group(apart, normalise=True)["proportion"] == approx(0.25, abs=0.06)
    assert any_group(apart, normalise=False)["proportion"] > 0.9


def test_any_group_needs_two_values_a_group_and_change_in_just_one():
    values = four_groups()
    values[0, 0] = np.nan
    values[1, :7] = 5  # constant in the control and in b, but not in c
    assert any_group(values, normalise=True)["n_genes"] == 400


def test_any_group_leaves_out_what_the_other_rows_do():
    values = changed_apart()[:, :10]
    labels, empty = FOUR_LABELS[:10], np.full((3000, 3), np.nan)
    spoilt = np.hstack([values, values[:, [0, 3]], empty])  # two copies, and three empty samples
    row = any_group(spoilt, [*labels, labels[0], labels[3], "c", "e", "e"])
    assert (row["n_samples"], row["proportion"]) == (10, any_group(values, labels)["proportion"])
    assert row["warnings"].endswith("left out: e.")


def test_if_any_group_fails_the_groups_keep_their_rows():
    values = changed_apart()
    values[:1500, :3] = values[1500:, 7:10] = np.nan  # no gene is in both b and c
    table = compare(values, FOUR_LABELS, control="a", anova=True, workers=1)
    assert table["n_genes"][:2].tolist() == [1500, 1500]
    assert "Only 0 of the 3,000 genes" in table["warnings"].iloc[-1]


def test_any_group_prepares_counts():
    reads = datasets.table("lncap")[:5000]
    prepared = estimate(reads.iloc[:, :4], reads.iloc[:, 4:], method="t-test")
    assert any_group(reads, list("aaaabbb"))["n_genes"] == prepared.n_genes < 2500
