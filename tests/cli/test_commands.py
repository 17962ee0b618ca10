"""The commands that print an answer and write files. analysis/ has `compare`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import propde
from propde._cli import main
from propde._core.options import METHODS
from tests.helpers.experiments import risen
from tests.helpers.tables import SYMBOLS, match_sets, sets_of, write_table


@pytest.mark.parametrize("flag", ["--normalise", "--normalize"])
def test_the_option_reaches_every_command(capsys, flag):
    columns = [f"{group}_{j}" for group in ("ctrl", "drug") for j in range(4)]
    table = pd.DataFrame(risen()[0] + np.repeat([0, 2], 4), columns=columns)
    table.rename(index="g{}".format).to_csv("t.csv")
    assert main(["estimate", "t.csv", flag, "yes", "--summary-json", "s.json"]) == 0
    summary, printed = json.loads(Path("s.json").read_text()), capsys.readouterr()
    assert (summary["proportion"], summary["centre"]) == approx((0.3, 2), abs=0.04)
    assert f"an unchanged gene differs by {summary['centre']:+.2f}" in printed.out
    assert list(summary)[-7:-3] == ["warnings", "centre", "centring", "sample_table"]
    options = ["--control", "ctrl", "--csv", "c.csv", "--workers", "1"]
    assert main(["compare", "t.csv", flag, *options]) == 0
    assert pd.read_csv("c.csv")["proportion"][0] == approx(summary["proportion"], abs=1e-4)
    assert main(["estimate", "t.csv", flag, "loess"]) == 2
    assert "Use auto, yes or no" in capsys.readouterr().err


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    values = rng.normal(8, 0.3, (400, 8))
    values[:100, 4:] += rng.choice([-2, 2], (100, 1))
    values[-1] = np.nan
    ids = ["=1+1", *(f"g{i}" for i in range(399))]
    names = [f"{group}{i}" for group in ("wt", "kö") for i in range(4)]
    pd.DataFrame(2**values, ids, names).to_csv("table.csv")
    return "table.csv"


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.parametrize("method", METHODS)
def test_json_is_the_result_of_the_library(table, capsys, method):
    assert main(["estimate", table, "--method", method, "--seed", "3", "--json", "--verbose"]) == 0
    out, err = capsys.readouterr()
    content = strict(out)
    data = propde.read(table)
    result = propde.estimate(data.control, data.treated, method=method, rng=3)
    assert content["proportion"] == result.proportion
    assert content["interval"] == (result.interval and list(result.interval))
    assert (content["format_version"], content["n_genes"], content["seed"]) == (1, 399, 3)
    assert content["fold_change"] == (1.5 if method == "mixture" else None)
    assert content["samples"]["control"] == ["wt0", "wt1", "wt2", "wt3"]
    assert content["notes"] == [*data.notes, *result.notes]
    warnings = content["warnings"]
    assert warnings == list(result.warnings) and "only 399 genes" in warnings[-1]
    lines = [f"Warning: {note}" for note in warnings]
    record = dict.fromkeys([*content["notes"], content["centring"]])
    assert err.splitlines() == lines + [f"Note: {x}" for x in record if x and x not in warnings]


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_figure_that_a_method_lacks_is_null(table, capsys, method):
    summaries = []
    for each in ("mixture", method):
        assert main(["estimate", table, "--method", each, "--json"]) == 0
        summaries.append(strict(capsys.readouterr().out))
    full, other = summaries
    assert set(other) == set(full)
    lacking = {"interval", "confidence", "resolution", "up", "down"}
    lacking |= {"fold_change", "share_above", "interval_above"}
    assert {name for name, value in other.items() if value is None} == lacking


def test_plain_result_and_files(table, capsys, tmp_path):
    files = ["--genes-csv", "genes.csv", "--summary-json", "summary.json"]
    assert main(["estimate", table, "--fold-change", "2", "--confidence", "0.8", *files]) == 0
    out, err = capsys.readouterr()
    content = strict((tmp_path / "summary.json").read_text())
    assert (content["method"], content["seed"], content["confidence"]) == ("mixture", 0, 0.8)
    assert content["share_above"] == pytest.approx(0.25, abs=0.05)
    assert content["up"] + content["down"] == pytest.approx(content["proportion"], abs=0.02)
    low, high = content["interval_above"]
    assert low < 0.25 < high
    assert f"{content['share_above']:.0%} changed more than 2-fold ({low:.0%} to" in out
    assert "log2 was taken" in out and "Note" not in err
    assert not any(note in out for note in content["notes"])
    genes = pd.read_csv("genes.csv", index_col="gene")
    assert (len(genes), genes.index[0]) == (400, "'=1+1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--control wt0,wt9 --treated k*", "closest names"),
        ("--samples absent.csv", "Sample sheet absent.csv"),
        ("--sheet first", "not a workbook"),
        ("--log maybe", "auto, yes or no"),
        ("--method magic", "invalid choice"),
        ("--seed -1", "0 or more"),
        ("--confidence 95", "between 0 and 1"),
        ("--fold-change nan", "1 or more"),
        ("--fold-change 2 --method storey", "Only the mixture"),
        ("--genes-csv ./table.csv", "is an input"),
        ("--summary-json absent/out.json", "no folder"),
        ("--genes-csv out --summary-json out", "same path"),
    ],
)
def test_a_refusal_is_one_message_and_status_2(table, capsys, arguments, message):
    assert main(["estimate", table, *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
    assert os.listdir() == [table]


def test_module_runs_on_a_terminal_that_has_only_ascii(table):
    command = [sys.executable, "-m", "propde", "estimate", table, "--method", "t-test"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert run.returncode == 0, run.stderr
    assert "399" in run.stdout


def test_the_command_prints_draws_and_writes_the_plan(known_table, capsys):
    assert main(["plan", "table.csv", "--sizes", "10,6", "--csv", "plan.csv"]) == 0
    table, out = (
        propde.plan(propde.estimate(propde.read(known_table)), [6, 10]),
        capsys.readouterr(),
    )
    pd.testing.assert_frame_equal(pd.read_csv("plan.csv"), table, rtol=1e-4)
    assert all(sentence in out.out for sentence in table["sentence"])
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_never_writes_over_its_input(known_table, capsys):
    before = known_table.read_bytes()
    assert main(["plan", str(known_table), "--csv", str(known_table)]) == 2
    assert "it is an input" in capsys.readouterr().err and known_table.read_bytes() == before


def test_the_command_keeps_names_as_text(capsys):
    write_table(gene=SYMBOLS)
    names = ["=1+1", r"$\nope{$", "<b>x</b>", "a\x1b[2Jb", *"efghij"]
    sets = zip(names, sets_of(SYMBOLS).values(), strict=True)
    Path("my.gmt").write_text("\n".join("\t".join([name, "", *genes]) for name, genes in sets))
    assert main(["sets", "table.csv", "--gmt", "my.gmt"]) == 0
    out = capsys.readouterr().out
    assert "Of 10 sets, 1 changed more" in out and "\x1b" not in out and "(300 match)" in out
    written, table = pd.read_csv("sets.csv"), match_sets("my.gmt")
    assert written["set"].tolist() == ["'=1+1", *table["set"][1:]] and list(written) == list(table)
    assert written["p_value"].to_numpy() == pytest.approx(table["p_value"].to_numpy(), rel=1e-4)
    assert Path("sets.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--gmt my.gmt --csv my.gmt", "it is an input"),
        ("--gmt my.gmt --csv groups.cls", "it is an input"),
        ("--gmt my.gmt -o sets.doc", ".png"),
        ("--gmt my.gmt --min-size 50", "No set can be tested"),
        ("--gmt absent.gmt", "absent.gmt"),
    ],
)
def test_a_refused_command_changes_nothing(capsys, options, message):
    write_table(gene=SYMBOLS)
    Path("my.gmt").write_text("\t".join(["a", "", *SYMBOLS[:30]]))
    Path("groups.cls").write_text("8 2 1\n# wt ko\n0 0 0 0 1 1 1 1\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["sets", "table.csv", *options.split()]) == 2
    out, err = capsys.readouterr()
    assert out == "" and message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
