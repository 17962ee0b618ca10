"""RNA-seq counts, against edgeR and known truths."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, datasets, estimate, read
from propde._linear.counts import _inner
from tests.helpers.places import REFERENCE
from tests.helpers.tables import threefold


def lncap():
    table = datasets.table("lncap")
    return table.iloc[:, :4], table.iloc[:, 4:]


def test_counts_are_prepared_as_edger_prepares_them():
    expected = pd.read_csv(REFERENCE / "edger.csv", index_col="gene")
    data = read(datasets.table("lncap")[::40], control="control*", treated="androgen*")
    logs = data.control.join(data.treated)
    assert data.counts and len(logs) > len(expected)
    pd.testing.assert_frame_equal(logs.dropna(), expected, atol=1e-5, check_index_type=False)
    assert sum("enough reads" in note for note in (*data.notes, *estimate(data).notes)) == 1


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


@pytest.mark.parametrize("trim", [0.05, 0.3])
def test_the_trimming_is_that_of_scipys_mean_ranks(trim):
    rng = np.random.default_rng(0)
    for count in range(1, 100):
        values = rng.integers(0, 1 + count // 3, count)
        ranks, cut = stats.rankdata(values), int(trim * count)
        assert list(_inner(values, trim)) == list((ranks >= cut + 1) & (ranks <= count - cut))


def test_one_small_cell_does_not_make_counts_of_intensities():
    values = (100 * 2 ** threefold()).round()
    values.iloc[0, 0] = 3
    assert not read(values).counts


def test_counts_in_a_short_table_get_a_warning():
    values = (2 ** threefold()[:150]).round()
    for data in (read(values),), (values.iloc[:, :4], values.iloc[:, 4:]):
        assert "may as well be intensities" in " ".join(estimate(*data).warnings)
    for counts in ("yes", "no"):
        assert "intensities" not in " ".join(estimate(read(values, counts=counts)).warnings)
