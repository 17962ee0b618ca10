"""A command prints the answer, what it assumed and any warnings. The rest waits for --verbose."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from propde._cli import main

COMMANDS = ["estimate", "plan", "sets --gmt sets.gmt", "compare --control wt --workers 1"]


def logs(gap=0.0):
    """A tenth of the genes change, and the treated group lies higher by ``gap``."""
    rng = np.random.default_rng(0)
    values = rng.uniform(4, 13, (3000, 1)) + rng.normal(0, 0.3, (3000, 8))
    values[:300, 4:] += rng.choice([-2, 2], (300, 1))
    values[:, 4:] += gap
    return values


def printed(capsys, values, command="estimate"):
    names = [f"{group}_{j}" for group in ("wt", "ko") for j in range(4)]
    table = pd.DataFrame(values, columns=names).rename(index="g{}".format)
    table.to_csv("table.csv")
    sets = [[f"set{j}", "", *table.index[j::10]] for j in range(10)]
    Path("sets.gmt").write_text("\n".join(map("\t".join, sets)))
    name, *flags = command.split()
    assert main([name, "table.csv", *flags]) == 0
    return capsys.readouterr()


@pytest.mark.parametrize("command", COMMANDS)
def test_the_record_is_printed_only_if_it_is_asked_for(capsys, command):
    quiet, full = (printed(capsys, logs(), command + more) for more in ("", " --verbose"))
    assert quiet.out.splitlines()[-1].startswith("Assumed: the values are log2 already")
    assert "Note:" not in quiet.err and "centre" not in quiet.out
    assert "Note: Read table.csv" in full.err and "Note: Change is measured from" in full.err
    assert quiet.out == full.out.removesuffix("\n") + " For the full record, add --verbose.\n"


@pytest.mark.parametrize(
    ("values", "clause"),
    [
        (2 ** logs(), "unlogged amounts, so log2 was taken"),
        (np.random.default_rng(0).poisson(2 ** (logs() - 3)), "RNA-seq counts"),
        (1 / (1 + 2 ** (8.5 - logs())), "proportions"),
        (logs() + np.tile([0, 1, -1, 0.5], 2), "had never been normalised"),
        (logs(gap=0.2), "an unchanged gene differs by +0."),
    ],
)
def test_what_the_answer_rests_on_is_said_in_one_line(capsys, values, clause):
    *_, used, assumed = printed(capsys, values).out.splitlines()
    assert used == "Samples used: 4 in wt, 4 in ko."
    assert assumed.startswith("Assumed: ") and clause in assumed


def test_a_centre_that_hardly_moved_is_only_in_the_record(capsys):
    out, err = printed(capsys, logs(gap=0.06), "estimate --normalise yes --verbose")
    assert "unchanged gene" not in out and "the centre moved by +0.0" in err


def test_a_sample_that_was_left_out_is_not_counted(capsys):
    values = logs()
    values[:, 7] = values[:, 6]
    out, err = printed(capsys, values)
    assert "Samples used: 4 in wt, 3 in ko." in out and err.startswith("Warning: ko_3 is a copy")
