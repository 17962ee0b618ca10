"""Samples that the user leaves out."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import InputError, estimate, read
from propde._cli import main
from propde.notebook import compare_file
from tests.helpers.experiments import noisier, planted
from tests.helpers.tables import WT_KO

CONTROL, TREATED, _ = planted(genes=1000)
NAMES = [f"{group}_{j}" for group in ("wt", "ko") for j in "1234"]
TABLE = pd.DataFrame(np.hstack([CONTROL, noisier(TREATED, [1], 8)]), columns=NAMES)
TABLE = TABLE.rename(index="g{}".format).rename_axis("gene")


@pytest.mark.parametrize(
    ("exclude", "gone"),
    [("ko_2", "ko_2"), ("KO-2", "ko_2"), ("*_2", "wt_2, ko_2"), (["ko_2", "wt_1"], "wt_1, ko_2")],
)
@pytest.mark.parametrize("groups", [{}, {"control": "wt_*", "treated": "ko_1,ko_2,ko_3,ko_4"}])
def test_excluded_samples_leave_their_groups_with_a_note(exclude, gone, groups):
    data = read(TABLE, exclude=exclude, **groups)
    assert [*data.control, *data.treated] == [name for name in NAMES if name not in gone]
    assert f"Excluded as asked: {gone}." in data.notes


def test_a_bad_cell_in_an_excluded_sample_does_not_matter():
    table = TABLE.astype({"ko_2": object})
    table.iloc[5, 5] = "failed"
    with pytest.raises(InputError, match="failed"):
        read(table)
    assert read(table, exclude="ko_2").treated.shape[1] == 3


def test_samples_under_one_label_are_excluded_by_their_numbers_and_keep_them():
    TABLE.set_axis(["wt"] * 4 + ["ko"] * 4, axis=1).to_csv("t.csv")
    assert '--exclude "ko (2)"' in estimate(read("t.csv")).warnings[0]
    data = read("t.csv", exclude="ko (2)")
    assert list(data.treated) == ["ko (1)", "ko (3)", "ko (4)"]
    assert data.treated.to_numpy() == approx(TREATED[:, [0, 2, 3]])


def test_refusals():
    with pytest.raises(InputError, match=r"No sample or group matches 'ko_9'.*closest"):
        read(TABLE, exclude="ko_9")
    with pytest.raises(InputError, match="treated group has 1 sample"):
        read(TABLE, exclude="ko_1,ko_2,ko_3")
    results = pd.DataFrame({"logFC": TREATED[:, 0] - CONTROL[:, 0], "se": 0.4}, TABLE.index)
    with pytest.raises(InputError, match="Leave out exclude"):
        read(results, exclude="ko_2")


@pytest.mark.parametrize("option", [["--exclude", "ko_2"], ["--weights", "no"]])
def test_the_options_reach_every_command(option, capsys):
    TABLE.to_csv("t.csv")
    Path("s.gmt").write_text("first\t\t" + "\t".join(TABLE.index[:50]) + "\n")
    expected = estimate(read(TABLE, exclude="ko_2"))
    if "--weights" in option:
        expected = estimate(read(TABLE), weights=False)
    assert not expected.genes["p_value"].equals(estimate(read(TABLE)).genes["p_value"])
    for command in (["estimate"], ["plan"], ["sets", "--gmt", "s.gmt"]):
        assert main([*command, "t.csv", "--verbose", *option]) == 0
        out, err = capsys.readouterr()
        assert expected.sentences()[1] in out
        assert "The analysis allows" not in err and all(note in err for note in expected.notes)
    assert (
        main(["compare", "t.csv", "--control", "wt", "--csv", "c.csv", "--workers", "1", *option])
        == 0
    )
    row = pd.read_csv("c.csv").iloc[0]
    assert row["proportion"] == approx(expected.proportion, abs=1e-4)
    assert row["listed"] == np.sum(expected.genes["adjusted_p"] < 0.1)


def test_the_command_prints_and_stores_the_table_of_samples(capsys):
    TABLE.to_csv("t.csv")
    assert main(["estimate", "t.csv", "--leave-one-out", "--summary-json", "s.json"]) == 0
    expected = estimate(read(TABLE), leave_one_out=True).samples.loc["ko_2"]
    (line,) = (x for x in capsys.readouterr().out.splitlines() if x.startswith("ko_2"))
    assert line.split()[-2:] == [f"{expected['weight']:.2g}", f"{expected['share_without']:.0%}"]
    stored = json.loads(Path("s.json").read_text())["sample_table"][5]
    assert (stored["sample"], stored["group"], stored["depth"]) == ("ko_2", "ko", None)
    assert stored["share_without"] == approx(expected["share_without"])


def test_compare_is_refused_if_only_the_control_is_left():
    with pytest.raises(InputError, match="there must be another group"):
        compare_file(WT_KO, control="wt", exclude="ko", workers=1)
