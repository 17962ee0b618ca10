"""The share from another program's effects and standard errors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import Experiment, InputError, baselines, estimate, estimate_effects
from tests.reference import method

RNG = np.random.default_rng(0)
SE = 0.2 * np.exp(RNG.normal(0, 0.3, 1500))
EFFECT = np.repeat([1, -1, 0], [200, 200, 1100]) + SE * RNG.standard_t(8, 1500)
P_VALUE = 2 * stats.t.sf(np.abs(EFFECT) / SE, 8)


def results(rows=slice(None), shift=0.0):
    table = pd.DataFrame({"effect": EFFECT + shift, "se": SE, "df": 8.0, "mean": np.nan})
    table["p_value"] = 2 * stats.t.sf(table["effect"].abs() / SE, 8)
    table = table.iloc[rows]
    return Experiment(table[[]], table[[]], results=table)


@pytest.mark.parametrize(("df", "common"), [(8, 8), (np.inf, 1000), (np.tile([4, 12], 750), 6)])
def test_steps_4_and_5_are_those_of_the_page(df, common):
    ours = estimate_effects(EFFECT, SE, df=df, confidence=0.9, normalise=False)
    theirs = method.from_results(EFFECT, SE, common)
    assert ours.diagnostics["fit"].noise.df == approx(common)
    assert ours.proportion == approx(theirs.share_above(0), abs=0.01)
    assert ours.interval == approx(theirs.interval_above(0, 0.9), abs=0.02)
    assert ours.genes["p_value"].to_numpy() == approx(2 * stats.t.sf(np.abs(EFFECT) / SE, df))
    assert "no replicates to look at" in ours.notes[-1]
    assert "trusted as asked" in ours.centring


def test_the_q_values_lean_on_the_95_percent_interval_whatever_the_confidence():
    usual, narrow = (estimate_effects(EFFECT, SE, df=8, confidence=level) for level in (0.95, 0.5))
    expected = (1 - usual.interval[0]) * stats.false_discovery_control(P_VALUE)
    assert narrow.genes["q_value"].to_numpy() == approx(expected)


def test_genes_with_no_usable_result_keep_their_rows_and_labels():
    effect = pd.Series(EFFECT).rename("g{}".format)
    effect.iloc[0], se = np.nan, np.r_[SE[0], 0, np.inf, SE[3:]]
    result = estimate_effects(effect, se, df=8)
    assert list(result.genes.index[~result.genes["used"]]) == ["g0", "g1", "g2"]
    assert "3 genes with no usable result" in result.notes[0]
    assert result.proportion == estimate_effects(EFFECT[3:], SE[3:], df=8).proportion
    assert result.genes["difference"].to_numpy()[3:] == approx(EFFECT[3:])


def test_the_baselines_use_the_tables_p_values_unless_asked_to_normalise():
    assert estimate(results(), method="t-test").proportion == np.mean(P_VALUE < 0.05)
    assert estimate(results(), method="storey").proportion == approx(baselines.storey(P_VALUE))
    assert estimate(results(shift=0.5), method="t-test").centring == ""
    moved = estimate(results(shift=0.5), method="t-test", normalise=True)
    assert moved.proportion == approx(np.mean(P_VALUE < 0.05), abs=0.01)
    assert moved.genes["centre"].to_numpy() == approx(0.5, abs=0.03)


@pytest.mark.parametrize("name", ["cabrera-yu", "permutation"])
def test_methods_that_need_the_samples_are_refused(name):
    with pytest.raises(InputError, match=f"The {name} method resamples"):
        estimate(results(), method=name)


@pytest.mark.parametrize("option", [{"paired": True}, {"adjust": [1, 2]}, {"counts": True}])
def test_options_that_need_the_samples_are_refused(option):
    with pytest.raises(InputError, match="has no samples, and its design"):
        estimate(results(), **option)


@pytest.mark.parametrize("rows", [P_VALUE < 0.2, EFFECT > 0, np.abs(EFFECT) > 0.25])
def test_a_table_of_picked_genes_is_refused_or_under_normalise_warned_of(rows):
    picked = results(rows)
    with pytest.raises(InputError, match="selected for being significant"):
        estimate(picked)
    assert "selected for being significant" in estimate(replace(picked, normalise=True)).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"se": SE[1:]}, "one value for each gene"),
        ({"df": [8, 8]}, "one value for each gene"),
        ({"effects": EFFECT[:, None], "se": SE[:, None]}, "flat lists"),
        ({"se": -SE}, "negative"),
        ({"df": 0}, "negative"),
        ({"effects": pd.Series(EFFECT), "se": pd.Series(SE)[::-1]}, "different gene labels"),
        ({"effects": EFFECT[:9], "se": SE[:9]}, "only 9 genes"),
        ({"normalise": "maybe"}, "normalise is 'maybe'"),
        ({"confidence": 95}, "confidence is 95"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        estimate_effects(**{"effects": EFFECT, "se": SE, **arguments})


def test_the_answer_says_if_the_errors_were_taken_to_be_exact():
    effects = np.random.default_rng(0).normal(0, 1, 1000)
    assert "no df was given" in str(estimate_effects(effects, 1.0))
    assert "no df was given" not in str(estimate_effects(effects, 1.0, df=4))
