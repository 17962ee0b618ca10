"""Many groups against one control, and the ANOVA extension."""

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from pytest import approx
from scipy import stats

from propde import InputError, anova, baselines, compare, datasets, estimate, paper
from propde._cli import main

SHARES = {"vehicle": 0, "=low": 0.1, "$high$": 0.5}


@pytest.fixture(scope="module")
def doses():
    rng = np.random.default_rng(0)
    changes = [2 * (np.arange(1500) < 1500 * share)[:, None] for share in SHARES.values()]
    values = np.hstack([8 + change + rng.normal(0, 0.3, (1500, 3)) for change in changes])
    table = pd.DataFrame(values, columns=[f"s{j}" for j in range(9)])
    return table, pd.Series(np.repeat(list(SHARES), 3), table.columns, name="dose")


@pytest.fixture(params=["function", "command"])
def route(request, tmp_path, monkeypatch):
    """Compare each dose with the vehicle, from Python or from the command line."""

    def function(table, sheet, adjust=None, **options):
        terms = sheet[adjust] if adjust else None
        return compare(table, sheet["dose"], control="vehicle", adjust=terms, workers=1, **options)

    def command(table, sheet, **options):
        monkeypatch.chdir(tmp_path)
        table.add_prefix("g", axis=0).to_csv("table.csv")
        sheet.to_csv("sheet.csv")
        usual = "compare table.csv --samples sheet.csv --control vehicle --workers 1 --csv out.csv"
        assert main([*usual.split(), *(f"--{name}={x}" for name, x in options.items())]) == 0
        return pd.read_csv("out.csv")

    return function if request.param == "function" else command


def test_each_row_is_the_estimate_for_its_group(doses):
    table, groups = doses
    result = compare(table, groups[::-1], control="vehicle", fold_change=2, workers=1)
    assert list(result["group"]) == ["=low", "$high$"]
    assert list(result["proportion"]) == approx([0.1, 0.5], abs=0.03)
    one = estimate(table.iloc[:, :3], table.iloc[:, 6:])
    expected = one.proportion, *one.interval, one.share_above(2), *one.interval_above(2)
    assert list(result.iloc[1, 1:8]) == approx([*expected, np.sum(one.genes["q_value"] < 0.1)])


def limits(result):
    return [*result.interval, *result.interval_above(1.5)]


def test_the_confidence_reaches_each_comparison(doses, route):
    table, groups = doses
    rows = route(table, groups.to_frame(), confidence=0.6)[
        ["low", "high", "above_low", "above_high"]
    ]
    for row, treated in zip(rows.to_numpy(), (table.iloc[:, 3:6], table.iloc[:, 6:]), strict=True):
        asked, usual = (estimate(table.iloc[:, :3], treated, confidence=x) for x in (0.6, 0.95))
        assert list(row) == approx(limits(asked), abs=1e-6)
        assert np.all(np.diff(row)[::2] < 0.8 * np.diff(limits(usual))[::2])


def test_batches_reach_each_comparison(route):
    """A batch moves every gene, and is lopsided in its own way in each group."""
    rng, batch = np.random.default_rng(2), np.array(list("aaaaab" + "abbbbb" + "bbabab"))
    values = rng.normal(8, 0.3, (1500, 18)) + rng.normal(0, 1, (1500, 1)) * (batch == "b")
    values[:300, 12:] += rng.choice([-2, 2], (300, 1))
    table = pd.DataFrame(values).add_prefix("s")
    sheet = pd.DataFrame({"dose": np.repeat(list(SHARES), 6), "batch": batch}, table.columns)
    rows = route(table, sheet, adjust="batch")
    assert list(rows["proportion"]) == approx([0, 0.2], abs=0.03)
    for row, own in zip(rows.itertuples(), (np.r_[:12], np.r_[:6, 12:18]), strict=True):
        one = estimate(*np.hsplit(values[:, own], 2), adjust=batch[own])
        assert (row.proportion, row.low, row.high) == approx(
            (one.proportion, *one.interval), abs=1e-6
        )


def test_workers_and_dask_change_nothing(doses):
    distributed = pytest.importorskip("distributed")
    alone = compare(*doses, control="vehicle", workers=1)
    pd.testing.assert_frame_equal(compare(*doses, control="vehicle", workers=2), alone)
    local = dict(processes=False, n_workers=1, host="127.0.0.1", protocol="tcp://")
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            dashboard_address=None, scheduler_kwargs=quiet, **local
        ) as cluster,
        distributed.Client(cluster),
        parallel_config(backend="dask"),
    ):
        pd.testing.assert_frame_equal(compare(*doses, control="vehicle"), alone)


def test_pairs_and_counts_reach_each_comparison():
    flu, sheet = datasets.table("flu"), datasets.samples("flu")
    sheet = sheet[sheet["group"].isin(["0h", "77h"])]
    table = flu[sheet.index]
    row = compare(table, sheet["group"], control="0h", paired=sheet["person"], workers=1).iloc[0]
    assert row["proportion"] == approx(
        estimate(*np.hsplit(table.to_numpy(), 2), paired=True).proportion
    )
    reads = datasets.table("lncap")
    row = compare(reads, list("aaaabbb"), control="a", workers=1).iloc[0]
    assert row["n_genes"] == estimate(reads.iloc[:, :4], reads.iloc[:, 4:]).n_genes < len(reads)


def test_a_group_that_cannot_be_compared_keeps_its_row(doses):
    result = compare(doses[0], list("aaabbbccd"), control="a", workers=1).set_index("group")
    assert np.isnan(result.loc["d", "proportion"]) and "at least 2" in result.loc["d", "warnings"]
    with pytest.raises(InputError, match=r"'none', must be one of the groups.*'vehicle'"):
        compare(*doses, control="none")
    with pytest.raises(InputError, match="cannot follow pairs"):
        compare(*doses, control="vehicle", anova=True, paired=True)


def test_the_command_prints_writes_and_plots(doses, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (2 ** doses[0]).add_prefix("g", axis=0).to_csv("table.csv")
    doses[1].to_csv("sheet.csv")
    command = ["compare", "table.csv", "--samples", "sheet.csv", "--workers", "1", "--control"]
    assert main([*command, "Vehicle", "--csv", "out.csv", "--anova"]) == 0
    written = pd.read_csv("out.csv")
    assert list(written["group"]) == ["'=low", "$high$", "(any group)"]
    assert list(written["proportion"]) == approx([0.1, 0.5, 0.5], abs=0.03)
    assert f"{written['proportion'][1]:.0%} (" in capsys.readouterr().out
    assert (tmp_path / "compare.png").read_bytes().startswith(b"\x89PNG")
    for wrong in (["s0,s1"], ["vehicle", "--csv", "table.csv"], ["vehicle", "-o", "plot.txt"]):
        assert main([*command, *wrong]) == 2


def test_the_f_test_equals_scipys():
    rng = np.random.default_rng(1)
    groups = [rng.normal(size=(30, n)) for n in (3, 5, 4)]
    groups[1][::2, 0] = np.nan
    expected = stats.f_oneway(*groups, axis=1, nan_policy="omit").pvalue
    np.testing.assert_allclose(anova.f_test(groups), expected)


@pytest.mark.parametrize("k", [2, 3, 5])
def test_the_extension_against_the_count_and_storey(k):
    groups = np.random.default_rng(k).normal(size=(k, 5000, 4))
    assert anova.fit(groups, rng=0).proportion < 0.01
    groups[-1, :3500] += 1.8
    p_values, share = anova.f_test(groups), anova.fit(groups, rng=0).proportion
    assert abs(share - 0.7) < min(0.08, 0.7 - np.mean(p_values < 0.05))
    assert share == approx(baselines.storey(p_values), abs=0.08)
    if k == 2:
        assert share == approx(paper.fit(*groups, rng=0).proportion, abs=0.02)
