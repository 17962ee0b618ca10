"""The table of the genes: their chances, the list, and those seen in one group."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, compare, estimate, plan
from propde._cli import main
from propde._core.options import METHODS
from tests.helpers.experiments import FRAME, X, Y, with_effects

RELEASED = ["used", "mean", "difference", "p_value", "q_value", "local_fdr", "effect", "centre"]
EFFECTS = np.random.default_rng(0).normal(0, 0.8, 4000) * (np.arange(4000) < 2000)
GROUPS = with_effects(EFFECTS, 1, sd=0.4)


@pytest.fixture(scope="module")
def result():
    return estimate(*GROUPS)


def test_the_new_columns_follow_the_released_ones(result):
    new = ["name", "standard_error", "adjusted_p", "chance_above", "only_in"]
    assert list(result.genes) == [*RELEASED, *new]


@pytest.mark.parametrize("method", METHODS)
def test_adjusted_p_is_scipys_over_the_genes_used(method):
    control = X.copy()
    control[:20] = np.nan
    genes = estimate(control, Y, method=method, rng=0).genes
    assert genes["adjusted_p"][:20].isna().all()
    expected = stats.false_discovery_control(genes["p_value"][20:])
    assert genes["adjusted_p"][20:].to_numpy() == approx(expected)


def test_the_t_tests_standard_error_is_scipys():
    genes = estimate(X, Y, method="t-test").genes
    t = stats.ttest_ind(Y, X, axis=1).statistic
    assert (genes["difference"] / genes["standard_error"]).to_numpy() == approx(t)


@pytest.mark.parametrize("fold", [1.25, 1.5, 2])
def test_the_chances_are_calibrated(fold):
    """Ten experiments are pooled, because the genes of one share the errors of its prior."""
    fits = [estimate(*with_effects(EFFECTS, seed, sd=0.4)) for seed in range(1, 11)]
    chances = pd.concat([fit.chance_above(fold) for fit in fits], ignore_index=True)
    is_above = np.tile(np.abs(EFFECTS) > np.log2(fold), 10)
    for low, high in ((0, 0.2), (0.2, 0.8), (0.8, 1)):
        some = chances.between(low, high)
        assert chances[some].mean() == approx(is_above[some].mean(), abs=0.07)
    assert fits[0].chance_above(fold).mean() == approx(fits[0].share_above(fold), abs=0.03)


def test_the_chances_fall_with_the_fold_and_ignore_which_group_is_the_control(result):
    chances = np.array([result.chance_above(fold) for fold in (1, 1.2, 1.5, 3, 1000)])
    assert np.diff(chances, axis=0).max() < 1e-9 and chances[-1].max() < 1e-9
    turned = estimate(*GROUPS[::-1]).chance_above(1.5)
    assert turned.to_numpy() == approx(chances[2], abs=0.02)


def test_the_chances_keep_the_index_and_the_column_is_at_the_fold_asked_for():
    control = FRAME.rename(index={"g1": "g0"})
    control.iloc[2] = np.nan
    found = estimate(control, pd.DataFrame(Y, control.index), fold_change=4)
    chances = found.chance_above(4)
    assert chances.index.equals(control.index) and list(np.flatnonzero(chances.isna())) == [2]
    pd.testing.assert_series_equal(chances, found.genes["chance_above"])
    with pytest.raises(InputError, match="1 or more"):
        found.chance_above(0.5)


def test_a_gene_seen_in_one_group_alone_has_that_groups_name():
    control, treated = X.copy(), Y.copy()
    control[0] = treated[1:4] = control[3, 0] = np.nan
    found = estimate(control, treated)
    assert list(found.genes["only_in"][:5]) == ["treated", "control", "control", "", ""]
    labels = ["a"] * X.shape[1] + ["b"] * Y.shape[1]
    row = compare(np.hstack([control, treated]), labels, control="a", workers=1).iloc[0]
    assert (row["only_in_control"], row["only_in_group"]) == found.only_in == (2, 1)


@pytest.mark.parametrize("fdr", [0.01, 0.1])
def test_every_command_means_the_same_list(fdr, capsys):
    names = [f"{group}_{j}" for group in ("ctrl", "drug") for j in range(4)]
    pd.DataFrame(np.hstack(GROUPS), columns=names).rename(index="g{}".format).to_csv("table.csv")
    shared = ["table.csv", "--control", "ctrl", "--fdr", str(fdr)]
    assert main(["estimate", *shared, "--genes-csv", "genes.csv", "--summary-json", "s.json"]) == 0
    listed = np.sum(pd.read_csv("genes.csv")["adjusted_p"] < fdr)
    said = f"rate of {fdr:.0%}, the list of significant changes has {listed:,} genes"
    assert said in capsys.readouterr().out
    assert json.loads(Path("s.json").read_text())["listed"] == listed
    assert main(["compare", *shared, "--workers", "1", "--csv", "groups.csv"]) == 0
    assert pd.read_csv("groups.csv")["listed"][0] == listed
    assert main(["plan", *shared, "--sizes", "4", "--csv", "plan.csv"]) == 0
    assert pd.read_csv("plan.csv")["listed"][0] == approx(listed, rel=0.15)


def test_a_plan_follows_the_results_fold_change(result):
    asked = plan(estimate(*GROUPS, fold_change=2), 6)
    pd.testing.assert_frame_equal(asked, plan(result, 6, fold_change=2))


@pytest.mark.parametrize("fdr", [0, 1, 10, "0.1", None])
def test_a_rate_that_is_no_share_is_refused(fdr):
    with pytest.raises(InputError, match="fdr"):
        estimate(X, Y, fdr=fdr)
