"""The flags for the scale reach every command, as the options do the functions."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import InputError, estimate, read
from propde._cli import main
from tests.helpers.tables import threefold

CASES = {
    "base": (threefold() * np.log10(2), "10"),
    "log": (2 ** (threefold() - 14), "yes"),
    "counts": (2 ** threefold(), "yes"),
}


@pytest.mark.parametrize("option", CASES)
def test_a_flag_for_the_scale_gives_the_answer_of_the_option(option, capsys):
    table, value = CASES[option]
    table.to_csv("table.csv")
    expected = estimate(table.iloc[:, :4], table.iloc[:, 4:], **{option: value}).share_above(1.5)
    assert expected == approx(0.2, abs=0.03)
    flags = ["table.csv", "--control", "ctrl", f"--{option}", value]
    assert main(["estimate", *flags, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["share_above"] == approx(expected)
    assert main(["compare", *flags, "--workers", "1", "--csv", "rows.csv"]) == 0
    assert pd.read_csv("rows.csv")["share_above"][0] == approx(expected)
    assert main(["plan", *flags]) == 0


def test_the_scale_of_an_experiment_is_not_judged_twice():
    with pytest.raises(InputError, match="settled"):
        estimate(read(threefold()), base=10)
    left_unlogged = read(2 ** threefold(), log="no")
    assert estimate(left_unlogged, log="yes").share_above(1.5) == approx(0.2, abs=0.03)
