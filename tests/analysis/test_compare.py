"""Many groups against one control, from Python and from the command line."""

import joblib
import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from pytest import approx

from propde import InputError, compare, datasets, estimate, read
from propde._cli import main
from tests.helpers.experiments import FOUR_LABELS, NORMALISERS, four_groups, risen
from tests.helpers.notes import warned
from tests.helpers.tables import THREEFOLD_NAMES, threefold


def test_compare():
    values, effects = risen(sizes=(4, 8))
    values[:, 8:] -= effects[:, None]
    groups = list("ccccuuuunnnn")
    table = compare(NORMALISERS["total"](values), groups, control="c", workers=1)
    assert table["proportion"].tolist() == approx([0.3, 0], abs=0.05)
    assert table["centre"][0] < -0.3 and abs(table["centre"][1]) < 0.05
    values += np.repeat([0, 2, -3], 4)
    table = compare(values, groups, control="c", normalise="yes", anova=True, workers=1, rng=0)
    assert table["proportion"].tolist() == approx([0.3, 0, 0.3], abs=0.06)


def test_a_row_has_its_sizes_warnings_and_centre():
    values = four_groups()
    table = compare(values, FOUR_LABELS, control="a", workers=1).set_index("group")
    one = estimate(values[:, 3:7], values[:, 7:10])
    assert list(table["n_samples"]) == [3, 3, 1]
    assert table.loc["c", "n_genes"] == 400
    assert table.loc["c", "warnings"] == " ".join(one.warnings) != ""
    assert table.loc["c", "centre"] == approx(one.genes["centre"].mean())
    assert table.loc["c", "centre"] < -0.2
    assert list(table.dtypes[["listed", "n_genes", "n_samples"]]) == ["Int64"] * 3


def test_progress_is_shown_only_if_asked(capsys):
    values = four_groups()
    compare(values, FOUR_LABELS, control="a", workers=1)
    assert capsys.readouterr().err == ""
    compare(values, FOUR_LABELS, control="a", workers=1, progress=True)
    assert "3/3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        (FOUR_LABELS, {"control": "d"}, "have at least 2 samples"),
        (["a"] * 11, {}, "there must be another group"),
        (list("aaaaaaaaabc"), {}, "No group can be compared. For 'b': The treated group has 1"),
        (FOUR_LABELS[1:], {}, "groups has 10 rows"),
        (
            FOUR_LABELS,
            {"anova": True, "adjust": list("xyxyxyxyxyx")},
            "cannot follow pairs or batches",
        ),
        (
            FOUR_LABELS,
            {"anova": True, "paired": list("xyzxyzwxyzx")},
            "cannot follow pairs or batches",
        ),
        (FOUR_LABELS, {"counts": "maybe"}, "counts is 'maybe'"),
        (FOUR_LABELS, {"normalise": "maybe"}, "normalise is 'maybe'"),
        (FOUR_LABELS, {"workers": 0}, "workers is 0"),
    ],
)
def test_refusals(labels, options, message):
    values = four_groups()
    with pytest.raises(InputError, match=message):
        compare(values, labels, **{"control": "a", "workers": 1, **options})


SHARES = {"vehicle": 0, "=low": 0.1, "$high$": 0.5}


@pytest.fixture(scope="module")
def doses():
    rng = np.random.default_rng(0)
    changes = [2 * (np.arange(1500) < 1500 * share)[:, None] for share in SHARES.values()]
    values = np.hstack([8 + change + rng.normal(0, 0.3, (1500, 3)) for change in changes])
    table = pd.DataFrame(values, columns=[f"s{j}" for j in range(9)])
    return table, pd.Series(np.repeat(list(SHARES), 3), table.columns, name="dose")


@pytest.fixture(params=["function", "command"])
def route(request):
    """Compare each dose with the vehicle, from Python or from the command line."""

    def function(table, sheet, adjust=None, **options):
        terms = sheet[adjust] if adjust else None
        return compare(table, sheet["dose"], control="vehicle", adjust=terms, workers=1, **options)

    def command(table, sheet, **options):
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
    assert list(result.iloc[1, 1:8]) == approx([*expected, np.sum(one.genes["adjusted_p"] < 0.1)])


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


@pytest.mark.slow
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


def test_the_command_prints_writes_and_plots(doses, tmp_path, capsys):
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


@pytest.fixture
def tissues():
    """A fifth of the genes change in the liver, and none in the lung."""
    names = [f"S{j}" for j in range(16)]
    table = pd.concat([threefold(), threefold(changed=0, rng=1)], axis=1).set_axis(names, axis=1)
    labels = {
        "group": [x[:4] for x in THREEFOLD_NAMES] * 2,
        "tissue": np.repeat(["liver", "lung"], 8),
    }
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
    alone = [estimate(read(x)).proportion for x in (threefold(), threefold(changed=0, rng=1))]
    direct = compare(table, sheet["group"], control="ctrl", by=sheet["tissue"][::-1], workers=1)
    named = compare(table, "group", control="ctrl", by="tissue", samples=sheet[::-1], workers=1)
    for rows in (direct, named, command("--control", "ctrl", "--by", "tissue")):
        assert list(rows["by"]) == ["liver", "lung"] and rows.columns[12] == "by"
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
    assert rows["proportion"]["drug & liver"] == approx(estimate(read(threefold())).proportion)


@pytest.mark.parametrize("backend", ["threading", "multiprocessing", "sequential"])
def test_every_joblib_backend_gives_the_same_rows(tissues, backend):
    table, sheet = tissues
    options = {"control": "ctrl", "by": sheet["tissue"], "progress": True}
    with joblib.parallel_config(backend=backend):
        rows = compare(table, sheet["group"], workers=2, **options)
    pd.testing.assert_frame_equal(rows, compare(table, sheet["group"], workers=1, **options))
