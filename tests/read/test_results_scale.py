"""The scale of another program's effects and p-values, and the tests that they may be from."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, estimate, read
from tests.helpers.tables import threefold

TABLE = threefold()
CONTROL, TREATED = np.hsplit(TABLE.to_numpy(), 2)
EFFECT = TREATED.mean(axis=1) - CONTROL.mean(axis=1)
T, P = stats.ttest_ind(TREATED, CONTROL, axis=1)
SIGNED = np.sign(EFFECT) * 2 ** np.abs(EFFECT)


def results(columns, **options):
    return read(pd.DataFrame(columns, TABLE.index), **options)


@pytest.mark.parametrize(
    ("heading", "values", "others"),
    [
        ("-log2(p-value)", -np.log2(P), {}),
        ("neglog2p", -np.log2(P), {}),
        ("ln p", np.log(P), {}),
        ("lnP", np.log(P), {}),
        ("LOG10P", -np.log10(P), {}),
        ("-Log Student's T-test p-value", -np.log10(P), {}),
        ("log p-value", np.log(P), {"t": T}),
        ("log p-value", -np.log2(P), {"se": EFFECT / T}),
        ("logistic p-value", np.r_[np.nan, P[1:]], {}),
        ("p-value adjacent v Stockholm", P, {}),
    ],
)
def test_logged_p_values_take_their_base_from_the_heading_or_the_numbers(heading, values, others):
    found = results({"logFC": EFFECT, heading: values, **others}).results
    np.testing.assert_allclose(found["p_value"][1:], P[1:])


@pytest.mark.parametrize("log", [np.log, np.log2])
def test_a_base_that_nothing_shows_is_asked_for(log):
    with pytest.raises(InputError, match="nothing shows their base"):
        results({"logFC": EFFECT, "-log p-value": -log(P)})


@pytest.mark.parametrize(
    ("folds", "odd"), [(SIGNED, 0), (SIGNED, 0.4), (2**EFFECT, -999), (2**EFFECT, 0)]
)
def test_one_odd_fold_change_is_named_and_set_aside(folds, odd):
    data = results({"fold change": np.r_[odd, folds[1:]], "p": P})
    np.testing.assert_allclose(data.results["effect"], np.r_[np.nan, EFFECT[1:]])
    assert f"{odd} for g0" in estimate(data).warnings[0]


def test_the_options_for_a_scale_are_used_or_refused():
    misnamed = {"logFC": 2**EFFECT, "p": P}
    np.testing.assert_allclose(results(misnamed, log=True).results["effect"], EFFECT)
    for columns, options, message in [
        ({"logFC": EFFECT, "p": P}, {"log": True}, "logs already"),
        ({"ratio": 2**EFFECT, "p": P}, {"base": 10}, "Leave out base"),
        ({"logFC": EFFECT, "p": P}, {"counts": True}, "Leave out counts"),
        ({"logFC": EFFECT, "t": T, "padj": P}, {"p_value": "padj"}, "holds adjusted"),
    ]:
        with pytest.raises(InputError, match=message):
            results(columns, **options)


@pytest.mark.parametrize("given", ["scores", "se"])
def test_welchs_test_is_read_with_each_genes_degrees_of_freedom(given):
    test = stats.ttest_ind(TREATED[:, :2], CONTROL, axis=1, equal_var=False)
    effect = TREATED[:, :2].mean(axis=1) - CONTROL.mean(axis=1)
    third = test.statistic if given == "scores" else effect / test.statistic
    data = results({"logfoldchanges": effect, given: third, "pvals": test.pvalue})
    np.testing.assert_allclose(data.results["df"][:200], test.df[:200], rtol=1e-3)
    assert estimate(data).share_above(1.5) == approx(0.2, abs=0.05)


@pytest.mark.parametrize("test", [stats.ranksums, stats.mannwhitneyu])
@pytest.mark.parametrize("with_scores", [True, False])
def test_a_rank_test_is_refused_as_such(test, with_scores):
    scores, p_value = test(TREATED, CONTROL, axis=1)
    columns = {"logfoldchanges": EFFECT, "pvals": p_value.round(4)}
    with pytest.raises(InputError, match="rank test"):
        results(columns | ({"scores": scores} if with_scores else {}))


def test_rounded_p_values_are_not_those_of_a_rank_test():
    assert len(results({"logFC": EFFECT, "p": P.round(2)}).results) == 1000


def test_a_word_in_the_first_row_of_two_columns_is_refused_and_not_skipped():
    pd.DataFrame({"logFC": ["about 1", *EFFECT[1:]], "p": P}, TABLE.index).to_csv("results.csv")
    with pytest.raises(InputError, match=r"Row 2, column 2 .*'about 1'"):
        read("results.csv")
