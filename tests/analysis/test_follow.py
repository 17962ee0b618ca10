"""The design follows the sample sheet, and the user's options come first."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import InputError, compare, datasets, estimate, plan, read
from propde._cli import main
from propde._linear.columns import evidence
from propde._linear.summary import summarise_groups
from tests.helpers.experiments import factorial, noisier, planted
from tests.helpers.places import real_data

GENES = 1500
DAY = list("aaaaab" + "abbbbb")
DONOR = list("uvwxyz" + "zyxwvu")
MOUSE = list("aabbcc" + "ddeeff")
AGE = [41.0, 55, 47, 38, 60, 50, 58, 66, 49, 71, 62, 54]


def study(moving, *, idle=None, sd=0.6, rng=0):
    """Return a table and its sheet. A fifth of the genes change, and some columns move them all."""
    rng, sheet = np.random.default_rng(rng), pd.DataFrame(moving | (idle or {}))
    n = len(sheet) // 2
    control, treated, _ = planted((n, n), genes=GENES)
    values = np.hstack([control, treated])
    for name in moving:
        terms = pd.get_dummies(sheet[name]).to_numpy(float)
        if sheet[name].dtype == float:
            terms = ((sheet[[name]] - sheet[name].mean()) / sheet[name].std()).to_numpy()
        values = values + rng.normal(0, sd, (GENES, terms.shape[1])) @ terms.T
    sheet.index = pd.Index([f"S{j}" for j in range(2 * n)], name="sample")
    sheet["group"] = ["control"] * n + ["treated"] * n
    return pd.DataFrame(values, columns=list(sheet.index)), sheet


def opened(table, sheet, **options):
    return read(table, samples=sheet, control="control", treated="treated", **options)


def idle_columns(count, rng, n=12):
    rng = np.random.default_rng(rng)
    numbers = {f"x{i}": rng.normal(50, 9, n).round(i % 2) for i in range(count // 2)}
    labels = {f"k{i}": rng.choice(list("abcd")[: 2 + i % 3], n) for i in range(count // 2)}
    return numbers | labels | {"run": [f"SRR{j}" for j in range(n)], "organism": ["mouse"] * n}


@pytest.mark.parametrize(
    ("values", "option", "words"),
    [
        (DAY, "adjust", "adjusted for what (2 levels)"),
        ([1, 2, 3] * 4, "adjust", "adjusted for what (3 levels)"),
        (AGE[:6] + [x + 0.5 for x in AGE[:6]], "adjust", "adjusted for what (a slope)"),
        (DONOR, "paired", "paired by what"),
        (MOUSE, "merge", "merged by what"),
        ([1, 1, 2, 2, 3, 3] * 2, "merge", "merged by what"),  # numbered afresh in each group
    ],
)
def test_the_default_is_the_answer_of_one_who_knows_the_column(values, option, words):
    renumbered = option == "merge"
    table, sheet = study({"what": MOUSE if renumbered else values}, idle=idle_columns(30, 1))
    sheet["what"] = values
    result, bare = estimate(opened(table, sheet)), sheet[["group", "what"]]
    known = estimate(opened(table, bare, merge="what"))
    if option != "merge":
        known = estimate(opened(table, bare), **{option: "what"})
    assert result.design == known.design == (words,)
    assert result.proportion == approx(known.proportion, abs=1e-6)
    assert result.sentences()[0] == f"Compared: treated against control, {words}."
    blind = estimate(opened(table, sheet), adjust="None")
    assert blind.design == ()
    assert blind.proportion == approx(estimate(*np.hsplit(table.to_numpy(), 2)).proportion)


def test_dozens_of_idle_columns_seldom_change_the_design_on_real_noise():
    tumours, changed = datasets.load("bladder").treated.to_numpy()[::8], 0
    for seed in range(30):
        _, sheet = study({}, idle=idle_columns(30, seed))
        picked = np.random.default_rng(seed).permutation(tumours, axis=1)[:, :12]
        try:
            data = opened(pd.DataFrame(picked, columns=list(sheet.index)), sheet)
            changed += estimate(data, method="t-test").design != ()
        except InputError:
            changed += 1
    assert changed <= 3


def test_repeats_of_paired_samples_are_merged_and_then_paired():
    donor = list("aabbccdd") * 2
    table, sheet = study({"donor": donor, "library": [f"L{j // 2}" for j in range(16)]})
    assert estimate(opened(table, sheet)).design[1] == "paired by donor"
    result = estimate(opened(table, sheet.drop(columns="library")))
    assert result.design == ("merged by donor", "paired by donor") and len(result.samples) == 8


def test_what_the_user_gives_is_kept_and_settles_its_own_question():
    table, sheet = study({"day": DAY}, idle={"sex": list("FM") * 6, "donor": DONOR})
    data = opened(table, sheet)
    assert estimate(data, adjust="sex").design == ("adjusted for sex (2 levels)",)
    assert estimate(data, paired="donor", adjust="none").design == ("paired by donor",)
    table, sheet = study({"mouse": MOUSE}, idle={"lane": list("xy") * 6})
    assert estimate(opened(table, sheet), adjust="lane").design == ("adjusted for lane (2 levels)",)


@pytest.mark.parametrize("unit", ["", " years"])
def test_a_number_that_differs_between_the_groups_stops_with_both_answers(unit):
    table, sheet = study({"age": AGE})
    data = opened(table, sheet.assign(age=[f"{x:g}{unit}" for x in AGE]))
    with pytest.raises(InputError, match="cause") as refusal:
        estimate(data)
    for adjust in ("age", "none"):
        share = estimate(data, adjust=adjust).proportion
        assert f"--adjust {adjust}. Then about {share:.0%} " in str(refusal.value)


def test_a_number_that_only_follows_the_groups_is_left_alone():
    assert estimate(opened(*study({}, idle={"grams": AGE}))).design == ()


def test_samples_with_no_partner_or_no_label_do_not_hide_the_pairs():
    table, sheet = study({"who": list("uvwxyz" + "uvwxst")})
    sheet.loc[["S5", "S11"], "who"] = ""
    result = estimate(opened(table, sheet))
    assert result.design == ("paired by who",) and np.sum(result.samples["weight"] > 0) == 8


def test_a_noisy_sample_is_not_taken_for_a_batch():
    table, sheet = study({}, idle={"lane": list("baaaaa" + "bbbbbb")})
    table[:] = noisier(table.to_numpy(), [0], 4)
    assert estimate(opened(table, sheet)).design == ()


@pytest.mark.parametrize(
    ("pattern", "is_paired"), [("P{j}_{g}", True), ("{g} donor{j}", True), ("{g}_{j}", False)]
)
def test_pairs_in_the_names_are_used_if_the_genes_bear_them_out(pattern, is_paired):
    names = [pattern.format(g=g, j=j) for g in ("normal", "tumour") for j in range(6)]
    for moving in ({"who": list("uvwxyz") * 2}, {}):
        table = study(moving, idle={"day": DAY})[0].set_axis(names, axis=1)
        design = estimate(table.iloc[:, :6], table.iloc[:, 6:]).design
        assert design == (("paired by the sample names",) if is_paired and moving else ())


def test_a_factor_that_changes_the_response_is_adjusted_for_and_never_merged():
    table, sheet = factorial()
    sheet["both"] = sheet["genotype"] + "." + sheet["treatment"]
    result = estimate(read(table, samples=sheet, control="ctrl", treated="drug"))
    assert result.design == ("adjusted for genotype (2 levels)",)
    assert any("--by genotype" in text for text in result.warnings)


def test_every_method_and_function_gets_the_same_design():
    table, sheet = study({"donor": DONOR})
    data = opened(table, sheet)
    for method in ("cabrera-yu", "storey", "t-test", "permutation"):
        assert estimate(data, method=method, rng=0).design == ("paired by donor",)
    result = estimate(data)
    pd.testing.assert_frame_equal(plan(result, [9]), plan(estimate(data, paired="donor"), [9]))
    rows = compare(table, "group", samples=sheet, control="control", workers=1, anova=True)
    assert rows["proportion"][0] == approx(result.proportion)
    assert rows["design"].tolist() == ["paired by donor", ""]
    assert np.isnan(rows["proportion"][1]) and "adjust to none" in rows["warnings"][1]


def test_the_command_and_its_summary_say_what_was_found(capsys):
    table, sheet = study({"mouse": MOUSE})
    table.rename(index="g{}".format).to_csv("table.csv")
    sheet.to_csv("sheet.csv")
    for more, design in (([], ["merged by mouse"]), (["--adjust", "none"], [])):
        assert main(["estimate", "table.csv", "--samples", "sheet.csv", "--json", *more]) == 0
        assert json.loads(capsys.readouterr().out)["design"] == design


def test_the_ratio_is_1_for_pure_noise_and_is_that_of_regressions():
    rng, column = np.random.default_rng(0), np.array([[1.0, 1, 0, 0, 0, 1, 0, 0, 1, 1]]).T
    noise = rng.normal(size=(20_000, 10))
    genes = summarise_groups(*np.hsplit(noise, 2))
    assert evidence(genes, column).ratio == approx(1, abs=0.05)  # no direction is special
    genes = summarise_groups(*np.hsplit(noise + rng.normal(size=(20_000, 1)) * column.T, 2))
    axes = np.linalg.svd(genes.design.basis @ column)[0]
    units = (axes.T @ (genes.contrasts / np.linalg.norm(genes.contrasts, axis=0))).T
    left = [np.linalg.lstsq(units[:, k + 1 :], units[:, k])[1][0] for k in (0, 1)]
    assert evidence(genes, column).ratio == approx(left[0] / left[1], rel=0.05)
    assert evidence(genes, np.ones((10, 1))) is None


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("airway", "paired by celltype"),
        ("pasilla", "adjusted for batch (2 levels)"),
        ("gse5859_sex_batch", "adjusted for batch (2 levels)"),
    ],
)
def test_real_sheets(name, words):
    folder = real_data("designs")
    data = read(folder / f"{name}.csv.gz", samples=folder / f"{name}-samples.csv")
    assert estimate(data, method="t-test").design == (words,)


def test_the_shipped_sheets():
    assert estimate(datasets.load("bladder")).design == ("adjusted for batch (4 levels)",)
    times = {"samples": datasets.samples("flu"), "control": "0h", "treated": "45h"}
    assert estimate(read(datasets.table("flu"), **times)).design == ("paired by person",)


def test_no_pairs_are_looked_for_if_the_user_says_that_there_are_none():
    experiment = opened(*study({"donor": DONOR}))
    assert estimate(experiment).design == ("paired by donor",)
    assert estimate(experiment, paired=False).design == ()


def test_a_column_that_merging_has_dropped_is_refused_with_that_cause():
    table, sheet = study({"mouse": MOUSE})
    sheet["run"] = ["a", "b"] * 6
    with pytest.raises(InputError, match=r"merging drops .* no column 'run'"):
        estimate(opened(table, sheet, merge="mouse"), adjust="run")
