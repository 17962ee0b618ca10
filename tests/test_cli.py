import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import propde
from propde._api import METHODS
from propde._cli import main
from propde._cli.arguments import _parser


@pytest.fixture
def table(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    values = rng.normal(8, 0.3, (400, 8))
    values[:100, 4:] += rng.choice([-2, 2], (100, 1))
    values[-1] = np.nan
    ids = ["=1+1", *(f"g{i}" for i in range(399))]
    names = [f"{group}{i}" for group in ("wt", "kö") for i in range(4)]
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(2**values, ids, names).to_csv("table.csv")
    return "table.csv"


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.parametrize("method", METHODS)
def test_json_is_the_result_of_the_library(table, capsys, method):
    assert main(["estimate", table, "--method", method, "--seed", "3", "--json"]) == 0
    out, err = capsys.readouterr()
    content = strict(out)
    data = propde.read(table)
    result = propde.estimate(data.control, data.treated, method=method, rng=3)
    assert content["proportion"] == result.proportion
    assert content["interval"] == (result.interval and list(result.interval))
    assert (content["format_version"], content["n_genes"], content["seed"]) == (1, 399, 3)
    assert content.get("fold_change") == (1.5 if method == "mixture" else None)
    assert content["samples"]["control"] == ["wt0", "wt1", "wt2", "wt3"]
    assert content["notes"] == [*data.notes, *result.notes]
    warnings = content["warnings"]
    assert warnings == list(result.warnings) and "only 399 genes" in warnings[-1]
    lines = [f"Warning: {note}" for note in warnings]
    assert err.splitlines() == lines + [f"Note: {x}" for x in content["notes"] if x not in warnings]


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
    assert "log2 was taken" in err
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
        ("--fold-change nan", "above 1"),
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


COMMON = "confidence control fold-change log samples seed sheet"
TWO_GROUPS = f"{COMMON} genes-csv method summary-json treated"
DESIGN = "adjust counts paired"  # since the second release
RELEASED = [
    ("estimate", f"{TWO_GROUPS} json"),
    ("estimate", f"{TWO_GROUPS} {DESIGN} json"),
    ("report", f"{TWO_GROUPS} output"),
    ("report", f"{TWO_GROUPS} {DESIGN} output"),
    ("compare", f"{COMMON} {DESIGN} anova csv plot workers"),
]


@pytest.mark.parametrize(("command", "flags"), RELEASED)
def test_a_shortened_flag_means_what_it_did_when_released(command, flags):
    flags, parser = flags.split(), _parser()
    values = {"json": [], "anova": [], "confidence": ["0.8"], "method": ["storey"]}
    for flag in flags:
        value = values.get(flag, ["2"])
        expected = parser.parse_args([command, "table.csv", f"--{flag}", *value])
        for end in range(1, len(flag)):
            short = flag[:end]
            if sum(other.startswith(short) for other in [*flags, "help"]) == 1:
                assert parser.parse_args([command, "table.csv", f"--{short}", *value]) == expected
