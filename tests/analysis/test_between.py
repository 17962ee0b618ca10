"""Whether the response differs between two levels, against limma and known truths."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import InputError, compare, estimate, plan, read
from propde._cli import main
from tests.helpers.experiments import factorial
from tests.helpers.places import REFERENCE

TABLE, SHEET = factorial()


def between(table=TABLE, sheet=SHEET, column="genotype", **options):
    return estimate(read(table, samples=sheet, control="ctrl"), between=column, **options)


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("plain", {}),
        ("adjusted", {"adjust": {"age": [3, 5, 8, 4, 9, 7, 6, 2, 4, 11, 5, 6, 3, 10]}}),
        ("paired", {"paired": True}),
    ],
)
def test_the_interaction_equals_limmas(name, design):
    table = pd.read_csv(REFERENCE / f"limma-between-{name}.csv")
    groups = table.filter(like="control"), table.filter(like="treated")
    levels = np.tile(np.repeat(["wt", "ko"], [4, 3]), 2)
    genes = estimate(*groups, between=levels, normalise="no", weights="no", **design).genes
    for column in ("difference", "standard_error", "p_value", "adjusted_p"):
        np.testing.assert_allclose(genes[column], table[column], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("method", ["mixture", "cabrera-yu", "storey"])
@pytest.mark.parametrize("share", [0, 0.2])
def test_only_a_difference_in_response_counts(method, share):
    found = between(*factorial(share), method=method, rng=0)
    assert found.proportion == approx(share, abs=0.08) and found.warnings == ()


def test_adding_a_response_or_a_baseline_that_the_levels_share_changes_nothing():
    added = np.random.default_rng(1).normal(size=(len(TABLE), 2))
    added -= added.mean(axis=0)
    marks = np.array([SHEET["treatment"] == "drug", SHEET["genotype"] == "ko"]) - 0.5
    first, second = (between(x, normalise="no").genes for x in (TABLE, TABLE + added @ marks))
    assert second["p_value"].to_numpy() == approx(first["p_value"].to_numpy())


def test_the_sign_is_the_second_levels_response_less_the_controls_and_is_said():
    found, turned = between(), between(column="genotype: ko")
    assert found.between == ("wt", "ko") and turned.between == ("ko", "wt")
    assert found.genes["difference"][:200].mean() == approx(2, abs=0.1)
    assert turned.genes["difference"].to_numpy() == approx(-found.genes["difference"].to_numpy())
    assert "the response to drug against ctrl in ko, minus that in wt" in str(found)
    assert f"{found.up:.1%} had a higher response in ko" in str(found) and found.up > 0.15


def test_the_order_of_the_samples_does_not_matter():
    shuffled = between(TABLE.sample(frac=1, axis=1, random_state=0), SHEET[::-1])
    assert shuffled.between == ("wt", "ko")
    assert shuffled.genes["p_value"].to_numpy() == approx(between().genes["p_value"].to_numpy())


def test_levels_with_no_plain_control_get_a_note_on_the_signs():
    found = between(sheet=SHEET.replace({"wt": "day12", "ko": "day4"}), column="genotype")
    assert found.between == ("day4", "day12")
    assert any('--between "genotype: day12"' in note for note in found.notes)


def test_a_gene_that_is_on_in_one_group_of_four_is_kept():
    counts = pd.DataFrame(np.random.default_rng(0).poisson(2**TABLE), TABLE.index, TABLE.columns)
    counts.iloc[-1] = 500 * ((SHEET["treatment"] == "drug") & (SHEET["genotype"] == "ko"))
    gene = between(counts).genes.iloc[-1]
    assert gene["used"] and gene["difference"] > 4 and gene["adjusted_p"] < 0.01


def test_a_noisy_sample_loses_weight_and_is_named_with_its_group():
    table = TABLE.assign(S15=TABLE["S15"] + np.random.default_rng(1).normal(0, 1.2, len(TABLE)))
    samples = between(table).samples
    assert samples["weight"].idxmin() == "S15" and samples["weight"].min() < 0.2
    assert samples["group"]["S15"] == "drug in ko"


def test_a_plan_counts_four_groups():
    result = between(*factorial(size=1))
    listed = np.sum(result.genes["adjusted_p"] < 0.1)
    forecast = plan(result, [4, 12])
    assert forecast["listed"][0] == approx(listed, rel=0.15)
    larger = between(*factorial(size=1, n=12))
    assert forecast["listed"][1] == approx(np.sum(larger.genes["adjusted_p"] < 0.1), rel=0.25)


def test_compare_gives_the_same_answer():
    row = compare(TABLE, "treatment", control="ctrl", samples=SHEET, between="genotype", workers=1)
    assert row["proportion"][0] == approx(between().proportion)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        (["wt"] * 16, "has 1 level"),
        (SHEET["treatment"], "all in one group"),
        (["wt"] * 5 + ["ko"] * 11, "'treated in wt' has 1 sample"),
        (["wt"] * 15 + [None], "S15"),
    ],
)
def test_levels_that_do_not_make_four_groups_are_refused(levels, message):
    with pytest.raises(InputError, match=message):
        between(sheet=SHEET.assign(line=levels), column="line")


def test_what_cannot_follow_an_interaction_refuses():
    with pytest.raises(InputError, match="ermutation"):
        between(method="permutation")
    with pytest.raises(InputError, match="no samples"):
        estimate(read(REFERENCE / "results/deseq2.csv.gz"), between="genotype")


def test_the_command_refuses_three_levels_with_a_remedy_that_works(capsys):
    third = TABLE.iloc[:, :8].add_suffix("h")
    TABLE.join(third + np.random.default_rng(1).normal(0, 0.3, third.shape)).to_csv("table.csv")
    pd.concat([SHEET, SHEET[:8].add_suffix("h", axis=0).assign(genotype="zz")]).to_csv("sheet.csv")
    command = ["estimate", "table.csv", "--samples", "sheet.csv", "--between", "genotype"]
    assert main(command) == 2
    assert '--exclude "genotype: zz"' in capsys.readouterr().err
    assert main([*command, "--exclude", "genotype: zz", "--summary-json", "s.json"]) == 0
    summary = json.loads(Path("s.json").read_text())
    assert summary["between"] == ["wt", "ko"]
    assert summary["proportion"] == approx(between().proportion, abs=1e-6)
