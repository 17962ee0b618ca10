"""What is set aside before the linear model is fitted, and what is said of it."""

import numpy as np
import pytest

from propde import InputError, estimate, read
from tests.helpers.experiments import clean
from tests.helpers.tables import WT_KO


def test_genes_absent_from_a_group_are_counted_in_the_answer():
    table = 2**WT_KO
    table.iloc[-100:, :3] = 0
    result = estimate(read(table))
    assert result.only_in == (0, 100) and "100 genes in ko only" in str(result)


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
        "Kept, and analysed from the values that are present: 5 genes with missing values.",
        "1 gene differed between the groups but not within them, where the replicates have "
        "identical values.",
    )
    assert list(np.flatnonzero(~result.genes["used"])) == list(range(10))
    assert result.genes[:10].select_dtypes(float).isna().all(axis=None)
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
    cause = r"treated 2 is a copy of treated 1, and was left out\. The group 'treated' has 1 s"
    with pytest.raises(InputError, match=cause):
        estimate(control, treated)
