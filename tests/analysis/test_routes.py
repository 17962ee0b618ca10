"""One experiment gets one answer and the same warnings, whichever way it comes in."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import Experiment, compare, estimate, read
from propde._cli import main
from propde.notebook import compare_file
from tests.helpers.chapters import run_chapter
from tests.helpers.tables import threefold

QUIRKS = ("none", "out of level", "copy", "empty", "swap", "selected", "noisy", "gaps", "short")


def drawn(seed):
    """Return a table, its sheet and options. Each quirk comes once as logs and once as counts."""
    rng, quirk = np.random.default_rng(seed), QUIRKS[seed % len(QUIRKS)]
    n1, n2 = rng.integers(3, 6, 2)
    values = rng.normal(7, 2, (800, 1)) + rng.normal(0, 0.25, (800, n1 + n2))
    values[:200, n1:] += 1.5 * rng.choice([-1, 1], (200, 1))
    if quirk == "out of level":
        values[:, n1:] += 0.3
    if quirk == "noisy":
        values[:, 1] += rng.normal(0, 1, 800)
    if seed >= len(QUIRKS):
        values = rng.poisson(2**values).astype(float)
    if quirk == "copy":
        values[:, 1] = values[:, 0]
    if quirk == "empty":
        values[:, -1] = np.nan
    if quirk == "swap":
        values[:, [0, -1]] = values[:, [-1, 0]]
    if quirk == "gaps":
        values[rng.random(values.shape) < 0.05] = np.nan
    values = values[{"selected": slice(200), "short": slice(None, None, 5)}.get(quirk, slice(None))]

    # These are the names that arrays get, so that the warnings can be compared word for word.
    groups = ["control"] * n1 + ["treated"] * n2
    names = [f"{group} {j + 1 - n1 * (group == 'treated')}" for j, group in enumerate(groups)]
    sheet, options = pd.DataFrame({"group": groups}, names), {}
    if rng.random() < 0.5:
        sheet["sex"], options["adjust"] = np.resize(["M", "F", "m", "F"], n1 + n2), "sex"
    options["normalise"] = str(rng.choice(["auto", "auto", "yes", "no"]))
    if quirk == "out of level":  # which either of the other settings would settle
        options["normalise"] = "auto"
    options["weights"] = str(rng.choice(["auto", "no"]))
    table = pd.DataFrame(values.round(3), [f"g{i}" for i in range(len(values))], names)
    table.to_csv("table.csv")
    sheet.to_csv("sheet.csv")
    return table, sheet, options


def of_result(result):
    numbers = [result.proportion, *result.interval, result.share_above(1.5), result.n_genes]
    return numbers, " ".join(result.warnings)


def of_row(table):
    row = table[table["group"] == "treated"].iloc[0]
    return row[["proportion", "low", "high", "share_above", "n_genes"]].tolist(), row["warnings"]


def of_chapter(found):
    summary = found["summary"]
    numbers = [summary["proportion"], *summary["interval"], summary["share_above"]]
    return [*numbers, summary["n_genes"]], " ".join(found["warnings"])


@pytest.mark.parametrize("seed", range(2 * len(QUIRKS)))
def test_every_route_in_python_gives_the_same_answer_and_warnings(seed):
    table, sheet, options = drawn(seed)
    control, treated = table.filter(like="control"), table.filter(like="treated")
    values = options | ({"adjust": sheet[["sex"]].to_dict("list")} if "adjust" in options else {})
    # Another group, with its own sizes and labels, must not change this one's row.
    third = table.iloc[:, :2].set_axis(["x", "y"], axis=1)
    more = pd.concat([sheet, pd.DataFrame("other", ["x", "y"], sheet.columns)])
    files = {"samples": "sheet.csv", "control": "control"}
    routes = {
        "frames": of_result(estimate(control, treated, **values)),
        "Experiment": of_result(estimate(Experiment(control, treated, samples=sheet), **options)),
        "file": of_result(estimate(read("table.csv", **files), **options)),
        "compare": of_row(
            compare(
                table.join(third), "group", samples=more, control="control", workers=1, **options
            )
        ),
        "compare a file": of_row(compare_file("table.csv", **files, workers=1, **options)[0]),
    }
    numbers, warnings = of_result(estimate(control.to_numpy(), treated.to_numpy(), **values))
    for name, found in routes.items():
        assert found == (approx(numbers, abs=1e-6), warnings), name


@pytest.mark.parametrize("seed", [1, 5, 11, 17])
@pytest.mark.parametrize("many", [False, True])
def test_so_do_the_parameters_of_your_data(kernel, seed, many):
    _, sheet, options = drawn(seed)
    sheet.assign(tissue="head & neck, left").to_csv("sheet.csv")
    files = {"samples": "sheet.csv", "control": "control"}
    data = read("table.csv", **files)
    numbers, warnings = of_result(estimate(data, leave_one_out=True, **options))
    by = "tissue" if many else ""
    found = run_chapter("your-data", kernel, data="table.csv", by=by, **files, **options)
    assert warnings and of_chapter(found) == (approx(numbers, abs=1e-6), warnings)


@pytest.mark.parametrize("seed", [1, 11, 17])
def test_every_command_prints_the_notes_of_estimate(capsys, seed):
    table, _, options = drawn(seed)
    sets = [[f"set{j}", "", *table.index[j::10]] for j in range(10)]
    Path("sets.gmt").write_text("\n".join(map("\t".join, sets)))
    flags = ["table.csv", "--samples", "sheet.csv", "--control", "control"]
    flags += [f"--{name}={value}" for name, value in options.items()]
    result = estimate(read("table.csv", samples="sheet.csv"), **options)
    for command in ("estimate", "plan", "sets --gmt sets.gmt", "compare --workers 1", "report"):
        assert main([*command.split(), *flags, "--verbose"]) == 0
        out, err = capsys.readouterr()
        warned = [line for line in err.splitlines() if line.startswith("Warning: ")]
        assert warned == [f"Warning: {note}" for note in result.warnings] != [], command
        page = Path("report.html").read_text("utf-8") if command == "report" else ""
        for note in (*result.notes, result.centring.partition(":")[0]):
            assert note in out + err + page, command


def test_an_option_that_a_method_cannot_use_is_named():
    groups = np.hsplit(threefold().to_numpy(), 2)
    assert estimate(*groups, method="storey").notes == ()
    first, second = estimate(*groups, method="storey", confidence=0.9, weights="yes").notes
    assert "does not use confidence" in first and "has no weights" in second
