"""The columns of `compare` that are not shares, and its row for any group."""

import numpy as np
import pytest
from pytest import approx

from propde import InputError, anova, compare, datasets, estimate

LABELS = list("bbbaaaacccd")


@pytest.fixture(scope="module")
def values():
    rng = np.random.default_rng(0)
    values = rng.normal(8, 2, (400, 1)) + rng.normal(0, 0.3, (400, len(LABELS)))
    values[:100, 7:10] += 2
    return values - np.median(values, axis=0)


def any_group(values, labels=LABELS, **options):
    return compare(values, labels, control="a", anova=True, workers=1, rng=0, **options).iloc[-1]


def test_a_row_has_its_sizes_warnings_and_centre(values):
    table = compare(values, LABELS, control="a", workers=1).set_index("group")
    one = estimate(values[:, 3:7], values[:, 7:10])
    assert list(table["n_samples"]) == [3, 3, 1]
    assert table.loc["c", "n_genes"] == 400
    assert table.loc["c", "warnings"] == " ".join(one.warnings) != ""
    assert table.loc["c", "centre"] == approx(one.genes["centre"].mean())
    assert table.loc["c", "centre"] < -0.2
    assert list(table.dtypes[["listed", "n_genes", "n_samples"]]) == ["Int64"] * 3


def test_any_group_is_the_extension_on_the_usable_genes_and_groups(values):
    values = values.copy()
    values[0], values[1, :2], values[2, 7:9] = 5, np.nan, np.inf
    row = any_group(values)
    assert (row["group"], row["n_genes"], row["n_samples"]) == ("(any group)", 397, 10)
    assert row["proportion"] == anova.fit(np.hsplit(values[3:, :10], [3, 7]), rng=0).proportion
    assert row["warnings"] == ""


def test_any_group_is_normalised_against_the_control_only_if_asked(values):
    apart = values + 3 * (np.array(LABELS) == "b")
    assert any_group(apart)["proportion"] > 0.9
    assert any_group(apart, normalise=True)["proportion"] == approx(0.25, abs=0.06)


def test_any_group_needs_two_values_a_group_and_change_in_just_one(values):
    values = values.copy()
    values[0, 0] = np.nan
    values[1, :7] = 5  # constant in the control and in b, but not in c
    assert any_group(values, normalise=True)["n_genes"] == 400


def test_progress_is_shown_only_if_asked(values, capsys):
    compare(values, LABELS, control="a", workers=1)
    assert capsys.readouterr().err == ""
    compare(values, LABELS, control="a", workers=1, progress=True)
    assert "3/3" in capsys.readouterr().err


def test_any_group_prepares_counts():
    reads = datasets.table("lncap")[:5000]
    prepared = estimate(reads.iloc[:, :4], reads.iloc[:, 4:], method="t-test")
    assert any_group(reads, list("aaaabbb"))["n_genes"] == prepared.n_genes < 2500


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        (LABELS, {"control": "d"}, "have at least 2 samples"),
        (["a"] * 11, {}, "there must be another group"),
        (list("aaaaaaaaabc"), {}, "No group can be compared. For 'b': The treated group has 1"),
        (LABELS[1:], {}, "groups has 10 rows"),
        (LABELS, {"anova": True, "adjust": list("xyxyxyxyxyx")}, "cannot follow pairs or batches"),
        (LABELS, {"anova": True, "paired": list("xyzxyzwxyzx")}, "cannot follow pairs or batches"),
        (LABELS, {"counts": "maybe"}, "counts is 'maybe'"),
        (LABELS, {"normalise": "maybe"}, "normalise is 'maybe'"),
        (LABELS, {"workers": 0}, "workers is 0"),
    ],
)
def test_refusals(values, labels, options, message):
    with pytest.raises(InputError, match=message):
        compare(values, labels, **{"control": "a", "workers": 1, **options})
