"""What the user has named, and what the numbers show, beat any guess from a word."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, estimate, read
from propde.notebook import compare_file
from tests.helpers.notes import warned
from tests.helpers.tables import save, threefold, values_of

TABLE = threefold().round(3)
COUNTS = (2**TABLE).round()
EFFECT = TABLE.iloc[:, 4:].mean(axis=1) - TABLE.iloc[:, :4].mean(axis=1)
T, P = stats.ttest_ind(TABLE.iloc[:, 4:], TABLE.iloc[:, :4], axis=1)


def sheet(names, control="ctrl", treated="drug"):
    return pd.DataFrame({"group": np.repeat([control, treated], 4)}, names)


@pytest.mark.parametrize("scale", [TABLE, 1 / (1 + 2 ** (8 - TABLE))], ids=["logs", "fractions"])
@pytest.mark.parametrize(
    "odd",
    ["adj_normal_1 adj_normal_2", "FDR q", "p t", "logFC se", "Length sum", "B F", "score ID"],
)
def test_every_sample_in_the_sheet_or_the_options_is_used(scale, odd):
    names = ["n1", "n2", *odd.split(), "x1", "x2", "x3", "x4"]
    path = save(scale.set_axis(names, axis=1).to_csv())
    for options in ({"samples": sheet(names)}, {"control": names[:4], "treated": "x*"}):
        np.testing.assert_allclose(values_of(read(path, **options)), values_of(read(scale)))


@pytest.mark.parametrize("groups", [("adj_normal", "tumour"), ("FC", "SE"), ("diff", "stat")])
def test_replicates_are_samples_even_if_nobody_names_them(groups):
    names = [f"{group}_{j}" for group in groups for j in "1234"]
    np.testing.assert_allclose(values_of(read(TABLE.set_axis(names, axis=1))), TABLE)


@pytest.mark.parametrize(
    "labels",
    [
        *[("resting", x) for x in ("pre-eclampsia", "Vit_C", "anti-IgG", "p53_WT", "4 C", "Con A")],
        *[("Vit_D", "Vit_C"), ("anti-IgM", "anti-IgG"), ("pro-B", "pre-B"), ("x", "high normal")],
    ],
)
def test_only_a_whole_label_marks_the_control(labels):
    data = read(TABLE, samples=sheet(TABLE.columns, *labels))
    assert data.groups == labels and "Only their order" in warned(data)


@pytest.mark.parametrize("table", [TABLE, COUNTS], ids=["logs", "counts"])
@pytest.mark.parametrize("ends", ["AGE SUM", "Age Mean", "run TOTAL", "SEX Average", "TIME REP"])
@pytest.mark.parametrize("turned", [False, True])
def test_genes_whose_names_are_words_are_kept(table, ends, turned):
    first, last = ends.split()
    table = table.set_axis([first, *table.index[1:-1], last])
    data = read(save((table.T if turned else table).to_csv()))
    assert list(data.control.index) == list(table.index)


@pytest.mark.parametrize("word", ["SUM", "Total", "mean", "AVERAGE"])
def test_true_totals_and_means_are_no_genes(word):
    row = TABLE.sum() if word in ("SUM", "Total") else TABLE.mean().round(3)
    table = pd.concat([TABLE, row.to_frame(word).T])
    np.testing.assert_allclose(values_of(read(save(table.to_csv()))), TABLE)


@pytest.mark.parametrize(
    "copy",
    [TABLE["ctrl_2"], TABLE["ctrl_2"] + 0.3, TABLE["ctrl_2"].round(2)],
    ids=["same", "moved", "rounded"],
)
def test_one_sample_in_both_groups_is_refused_with_both_names(copy):
    with pytest.raises(InputError, match="ctrl_2 and drug_3 hold the same values"):
        estimate(read(TABLE.assign(drug_3=copy)))


@pytest.mark.parametrize(
    "form", ["qx0170{j}_{group}_{k}", "2021-liver-{group}-run{j}x.bam", "{j}a {group} {k}"]
)
@pytest.mark.parametrize("groups", [("EGFP", "NSP2"), ("EGFP", "NSP2_mut"), ("WT", "WT_drug")])
def test_a_group_may_stand_in_the_middle_of_the_names(form, groups):
    names = [form.format(j=j, group=groups[j // 4], k=j % 4) for j in range(8)]
    table = TABLE.set_axis(names, axis=1)
    data = read(table, control=groups[0], treated=groups[1])
    assert (list(data.control), list(data.treated), data.groups) == (names[:4], names[4:], groups)
    if groups[1] == "NSP2":
        assert list(compare_file(table, control="EGFP", workers=1)[0]["group"]) == ["NSP2"]


@pytest.mark.parametrize("others", [{"p": P}, {"lfcSE": EFFECT / T, "p": P}, {"lfcSE": EFFECT / T}])
def test_effects_whose_signs_are_not_those_of_t_are_refused(others):
    with pytest.raises(InputError, match="signs"):
        read(pd.DataFrame({"logFC": EFFECT, "t": -T, **others}))


def test_standard_errors_need_their_degrees_of_freedom():
    noise = np.random.default_rng(0).normal(0, 0.3, (2, 3000, 3))
    test, shift = stats.ttest_ind(*noise, axis=1), np.subtract(*noise.mean(axis=2))
    table = pd.DataFrame({"shift": shift, "wobble": shift / test.statistic})
    with pytest.raises(InputError, match="--df"):
        read(table, effect="shift", error="wobble")
    data = read(table, effect="shift", error="wobble", df=4)
    assert data.results["p_value"].to_numpy() == approx(test.pvalue)
    assert estimate(data).interval[0] == 0 and estimate(data).share_above(1.5) < 0.02
    with_p = read(table.assign(p=test.pvalue), effect="shift", error="wobble")
    assert with_p.results["df"].iloc[0] == approx(4, rel=0.02)
    with pytest.raises(InputError, match="df is for a table of results"):
        read(TABLE, df=4)
