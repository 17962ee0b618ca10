"""The classical tools equal SciPy's, and the output of R that reference/make.R stored."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from propde import baselines, estimate
from tests.helpers.places import REFERENCE


def experiment(n1, n2, kind="plain", genes=12):
    rng = np.random.default_rng(n1 * n2)
    control, treated = rng.normal(0, 1, (genes, n1)), rng.normal(0.5, 1, (genes, n2))
    if kind == "ties":
        return control.round(), treated.round()
    if kind == "gaps":
        control[::2, 0] = treated[::3, -1] = np.nan
    return control, treated


def scipy_permutation(control, treated, **options):
    def size(a, b, axis):
        return np.abs(a.mean(axis=axis) - b.mean(axis=axis)).round(10)

    pairs = ((a[~np.isnan(a)], b[~np.isnan(b)]) for a, b in zip(control, treated, strict=True))
    return [stats.permutation_test(p, size, alternative="greater", **options).pvalue for p in pairs]


@pytest.mark.filterwarnings("ignore:Precision loss")
@pytest.mark.parametrize("kind", ["plain", "ties", "gaps"])
@pytest.mark.parametrize("sizes", [(4, 4), (3, 5), (6, 3)])
def test_t_and_exact_permutation_tests_equal_scipy(sizes, kind):
    groups = experiment(*sizes, kind)
    expected = stats.ttest_ind(*groups, axis=1, nan_policy="omit").pvalue
    np.testing.assert_allclose(baselines.t_test(*groups), expected)
    expected = scipy_permutation(*groups, n_resamples=np.inf)
    np.testing.assert_allclose(baselines.permutation_test(*groups), expected)


def test_sampled_permutations_agree_with_scipy_and_follow_the_seed():
    control, treated = experiment(40, 60)
    treated -= 0.3
    treated[0] += 10
    p_values = baselines.permutation_test(control, treated, rng=0)
    expected = scipy_permutation(control, treated, n_resamples=1999, random_state=1)
    np.testing.assert_allclose(p_values, expected, atol=0.05)
    assert p_values[0] == 1 / 2000
    assert np.array_equal(p_values, baselines.permutation_test(control, treated, rng=0))
    assert not np.array_equal(p_values, baselines.permutation_test(control, treated, rng=1))


@pytest.mark.parametrize("test", [baselines.t_test, baselines.permutation_test])
def test_a_constant_gene_has_a_p_value_of_1(test):
    assert test([[0.1, 0.1, 0.1]], [[0.1, 0.1]]) == [1]


def test_q_values_meet_their_definition_with_ties_and_any_index():
    p_values = np.random.default_rng(0).beta(0.4, 1, 300).round(2)
    labelled = pd.Series(p_values, index=np.arange(300)[::-1])
    rates = np.array([300 * cut / np.sum(p_values <= cut) for cut in p_values])
    least = [rates[p_values >= p].min() for p in p_values]  # of the lists that include the gene
    for given in (p_values, list(p_values), labelled):
        np.testing.assert_allclose(baselines.q_values(given), least)


@pytest.mark.parametrize("case", ["few", "half", "most"])
def test_storey_and_q_values_equal_qvalue(case):
    table = pd.read_csv(REFERENCE / "qvalue.csv")
    changed = 1 - pd.read_csv(REFERENCE / "qvalue-unchanged.csv")[case].item()
    # R's smooth.spline searches for its 3 degrees of freedom only to a tolerance.
    assert baselines.storey(table[f"p.{case}"]) == pytest.approx(changed, abs=0.002)
    q_values = baselines.q_values(table[f"p.{case}"], proportion=changed)
    np.testing.assert_allclose(q_values, table[f"q.{case}"], rtol=1e-7)


@pytest.mark.parametrize("case", ["balanced", "unequal-groups", "missing", "equal-variances"])
def test_moderated_t_equals_limma(case):
    table = pd.read_csv(REFERENCE / f"limma-{case}.csv")
    groups = table.filter(like="control"), table.filter(like="treated")
    df = sum(group.count(axis=1) - 1 for group in groups)
    squares = sum(group.var(axis=1) * (group.count(axis=1) - 1) for group in groups)
    ours = *baselines.moderate(squares / df, df), baselines.moderated_t_test(*groups)
    np.testing.assert_allclose(np.transpose(ours), table[["variance", "df", "p_value"]], rtol=1e-7)


@pytest.mark.parametrize("wild", [1e3, 1e24])
def test_a_wild_variance_does_not_move_the_others(wild):
    variance = stats.chi2.ppf(np.linspace(0.01, 0.99, 2000), 6) / 6
    moderated, _ = baselines.moderate(np.r_[wild, variance], 6)
    assert moderated[0] == wild
    np.testing.assert_allclose(moderated[1:], baselines.moderate(variance, 6)[0])


def test_the_trend_is_flat_beyond_the_genes_that_vary():
    rng = np.random.default_rng(0)
    mean = np.r_[-50, 0, 10, 60, np.linspace(0, 10, 500)]
    variance = np.exp(rng.normal(-0.3 * mean, 1)) * (np.arange(len(mean)) >= 4)
    far_below, lowest, highest, far_above = baselines.moderate(variance, 6, mean=mean)[0][:4]
    assert (far_below, far_above) == pytest.approx((lowest, highest))
    assert lowest > 5 * highest


def test_the_default_methods_p_values_equal_limmas_with_a_trend():
    table = pd.read_csv(REFERENCE / "limma-trend.csv")
    genes = estimate(table.filter(like="control"), table.filter(like="treated")).genes
    np.testing.assert_allclose(genes["p_value"], table["p_value"], rtol=1e-6)
