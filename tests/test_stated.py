"""What no file can say: the base of the logs, technical replicates, and kinds of sample."""

import joblib
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import InputError, compare, estimate, read
from propde._cli import main

GENES = [f"g{i}" for i in range(1000)]
NAMES = [f"{group}_{j}" for group in ("ctrl", "drug") for j in range(1, 5)]


def logs(changed=200, signs=(-1, 1), rng=0):
    """4 v 4, in which some genes change threefold."""
    rng = np.random.default_rng(rng)
    values = rng.normal(8, 2, (1000, 1)) + rng.normal(0, 0.25, (1000, 8))
    values[:changed, 4:] += np.log2(3) * rng.choice(signs, (changed, 1))
    return pd.DataFrame(values, GENES, NAMES)


def warned(data, **options):
    return " ".join(estimate(data, **options).warnings)


@pytest.mark.parametrize(("base", "number"), [(10, 10), ("10", 10), ("e", np.e), (2, 2)])
def test_logs_to_a_stated_base_become_log2(base, number):
    data = read(logs() / np.log2(number), base=base)
    np.testing.assert_allclose(np.hstack([data.control, data.treated]), logs())


@pytest.mark.parametrize("base", [2, np.e, 10])
def test_logs_of_cpm_show_their_own_base(base):
    cpm = 1e6 * 2 ** logs() / np.sum(2 ** logs(), axis=0)
    np.testing.assert_allclose(
        read(np.log1p(cpm) / np.log(base)).control, np.log2(cpm + 1)[NAMES[:4]]
    )


def test_percent_signs_are_read():
    amounts = 2 ** logs() / 1000
    np.testing.assert_allclose(read(amounts.astype(str) + "%").control, read(amounts).control)


@pytest.mark.parametrize("options", [{"base": 3}, {"base": 10, "log": "yes"}])
def test_a_base_that_cannot_be_meant_is_refused(options):
    with pytest.raises(InputError, match="base"):
        read(logs(), **options)


@pytest.mark.parametrize("total", [1, 100, 1e6])
def test_shares_of_a_total_are_logged_even_if_all_the_change_is_upward(total):
    amounts = 2 ** logs(signs=[1])
    shares = total * amounts / amounts.sum()
    data = read(shares)
    np.testing.assert_allclose(np.hstack([data.control, data.treated]), np.log2(shares))
    result = estimate(data)
    assert result.interval[0] < 0.2 < result.interval[1]
    assert (result.share_above(1.5), result.down) == approx((0.2, 0), abs=0.03)


@pytest.mark.parametrize("whole", [1, 100])
def test_methylation_becomes_m_values(whole):
    odds = 2 ** (logs() - 8)
    data = read(whole * odds / (1 + odds))
    np.testing.assert_allclose(data.control, logs().iloc[:, :4] - 8, atol=1e-9)
    assert "logit" in " ".join(data.notes)


@pytest.mark.parametrize("depth", [1, 0.1])
def test_cpm_with_unequal_depths_gets_a_warning_that_asks_for_the_counts(depth):
    means = 2 ** (logs(changed=0) - 6) * np.repeat([1, depth], 4)
    counts = pd.DataFrame(np.random.default_rng(0).poisson(means), GENES, NAMES)
    assert ("depth" in warned(read(1e6 * counts / counts.sum()))) == (depth < 1)


def in_lanes(counts):
    """No gene changes, and each of 8 animals was run twice."""
    rng, twice = np.random.default_rng(1), logs(changed=0)[np.repeat(NAMES, 2)].to_numpy()
    values = rng.poisson(2**twice) if counts else twice + rng.normal(0, 0.1, twice.shape)
    runs = [f"R{j}" for j in range(16)]
    sheet = pd.DataFrame({"animal": np.repeat(NAMES, 2), "lane": [1, 2] * 8}, runs)
    return pd.DataFrame(values, GENES, runs), sheet.assign(group=sheet["animal"].str[:4])


@pytest.mark.parametrize("counts", [True, False])
def test_merging_adds_counts_and_averages_logs(counts):
    table, sheet = in_lanes(counts)
    runs = table.T.groupby(sheet["animal"])
    by_hand = read((runs.sum() if counts else runs.mean()).T, counts=counts)
    merged = read(table.iloc[:, ::-1], samples=sheet, merge="animal", counts=counts)
    np.testing.assert_allclose(merged.treated[NAMES[4:]], by_hand.treated)
    result = estimate(merged)
    assert result.proportion < 0.05 and "closer" not in " ".join(result.warnings)
    assert list(merged.samples) == ["animal", "group"]


def test_merging_different_animals_gets_a_warning():
    table, sheet = in_lanes(counts=False)
    assert "differ in 'animal' were merged" in warned(read(table, samples=sheet, merge="lane"))


def test_one_individual_in_both_groups_is_merged_within_each_and_can_be_paired():
    table, sheet = in_lanes(counts=False)
    sheet["animal"] = sheet["animal"].str[-1]
    data = read(table, samples=sheet, merge="animal")
    assert data.control.shape[1] == data.treated.shape[1] == 4
    assert estimate(data, paired="animal").design == ("paired by animal",)
    with pytest.raises(InputError, match="at least 2 individuals"):
        read(table, samples=sheet, merge="group")


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("adjust", [None, "lane"])
def test_technical_replicates_are_named_unasked(counts, adjust):
    table, sheet = in_lanes(counts)
    text = warned(read(table, samples=sheet, counts=counts), adjust=adjust)
    assert "R0, R1; R2, R3; " in text and "R14, R15." in text and "--merge animal" in text


def test_one_close_pair_is_named_and_an_outlier_makes_no_set_of_the_rest():
    table, noise = logs(), np.random.default_rng(1).normal(size=1000)
    assert "closer" not in warned(read(table))
    assert "closer" not in warned(read(table.assign(ctrl_1=table["ctrl_1"] + 2 * noise)))
    twin = table.assign(ctrl_1=table["ctrl_3"] + 0.1 * noise)
    assert "their group: ctrl_1, ctrl_3. " in warned(read(twin))


@pytest.fixture
def tissues(tmp_path, monkeypatch):
    """A fifth of the genes change in the liver, and none in the lung."""
    monkeypatch.chdir(tmp_path)
    names = [f"S{j}" for j in range(16)]
    table = pd.concat([logs(), logs(changed=0, rng=1)], axis=1).set_axis(names, axis=1)
    labels = {"group": [x[:4] for x in NAMES] * 2, "tissue": np.repeat(["liver", "lung"], 8)}
    sheet = pd.DataFrame(labels, names)
    table.to_csv("table.csv")
    sheet.to_csv("sheet.csv")
    return table, sheet


def command(*options):
    start = ["compare", "table.csv", "--samples", "sheet.csv", "--workers", "1", "--csv", "out.csv"]
    assert main([*start, *options]) == 0
    return pd.read_csv("out.csv")


def test_compare_by_gives_the_estimate_within_each_kind(tissues, capsys):
    table, sheet = tissues
    alone = [estimate(read(x)).proportion for x in (logs(), logs(changed=0, rng=1))]
    direct = compare(table, sheet["group"], control="ctrl", by=sheet["tissue"][::-1], workers=1)
    named = compare(table, "group", control="ctrl", by="tissue", samples=sheet[::-1], workers=1)
    for rows in (direct, named, command("--control", "ctrl", "--by", "tissue")):
        assert list(rows["by"]) == ["liver", "lung"] and rows.columns[-1] == "by"
        assert list(rows["proportion"]) == approx(alone)
    printed = capsys.readouterr()
    assert "drug in liver" in printed.out and "Warning" not in printed.err


def test_pooled_kinds_get_a_warning_that_names_the_column(tissues, capsys):
    assert "--by tissue" in warned(read("table.csv", samples="sheet.csv", control="ctrl"))
    assert "by" not in command("--control", "ctrl")
    assert "--by tissue" in capsys.readouterr().err


def test_a_kind_with_no_control_keeps_its_row(tissues):
    table, sheet = tissues
    groups = sheet["group"].mask(sheet["tissue"] == "lung", "drug")
    rows = compare(table, groups, control="ctrl", by=sheet["tissue"], workers=1)
    assert list(rows["proportion"].isna()) == [False, True]
    assert "control group has 0 samples" in rows["warnings"][1]


def test_compare_takes_a_control_of_two_labels(tissues):
    rows = command("--control", "ctrl & liver").set_index("group")
    assert list(rows.index) == ["drug & liver", "ctrl & lung", "drug & lung"]
    assert rows["proportion"]["drug & liver"] == approx(estimate(read(logs())).proportion)


@pytest.mark.parametrize("backend", ["threading", "multiprocessing", "sequential"])
def test_every_joblib_backend_gives_the_same_rows(tissues, backend):
    table, sheet = tissues
    options = {"control": "ctrl", "by": sheet["tissue"], "progress": True}
    with joblib.parallel_config(backend=backend):
        rows = compare(table, sheet["group"], workers=2, **options)
    pd.testing.assert_frame_equal(rows, compare(table, sheet["group"], workers=1, **options))


def test_row_numbers_and_classes_are_not_the_ids_and_control_probes_are_no_genes():
    table = logs().reset_index(names="Name")
    table.insert(0, "CodeClass", ["Positive"] * 6 + ["Negative"] * 4 + ["Endogenous"] * 990)
    table.insert(0, "X", range(1, 1001))
    assert list(read(table).control.index) == GENES[10:]


def test_the_values_of_a_long_table_vary_with_both_gene_and_sample():
    long = logs().rename_axis("assay").melt(var_name="tube", value_name="level", ignore_index=False)
    long.insert(0, "limit", np.tile(np.random.default_rng(0).normal(size=1000), 8))
    long["plate median"] = long.groupby("tube")["level"].transform("median")
    np.testing.assert_allclose(read(long.reset_index()).control, logs().iloc[:, :4])


def test_a_long_table_may_name_a_sample_in_two_columns_and_hold_q_values():
    long = logs().rename_axis("gene").melt(ignore_index=False).reset_index()
    long[["condition", "rep"]] = long.pop("variable").str.split("_", expand=True)
    long["Qvalue"] = np.random.default_rng(0).uniform(0, 0.01, len(long))
    np.testing.assert_allclose(read(long).treated, logs().iloc[:, 4:])
