"""The recorded results must be those of today's estimators."""

import os
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import propde
from propde.notebook import printed, recorded


@pytest.fixture(autouse=True)
def scripts(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent.parent / "data" / "record")
    monkeypatch.setattr("sys.dont_write_bytecode", True)


def test_benchmark_is_current():
    from benchmark import SEED
    from cases import cases

    stored = recorded("accuracy.csv").query("method == 'mixture'").set_index("case")
    for case, (family, data) in islice(enumerate(cases(np.random.default_rng(SEED))), 0, None, 9):
        result, row = propde.estimate(data.control, data.treated), stored.loc[case]
        assert family == row["family"]
        expected = approx(row[["estimate", "low", "high"]].tolist(), abs=0.003)
        assert [result.proportion, *result.interval] == expected, "run `make benchmark`"


@pytest.mark.parametrize("name", ["golden_spike", "ups1_ratio2"])
def test_spike_in_record_is_current(name):
    from spike_in import describe

    folder = Path(os.environ.get("PROPDE_DATA", "")) / "spike-in"
    if not folder.is_dir():
        pytest.skip("the spike-in files are not in PROPDE_DATA")
    live = describe(folder, name)
    for key, value in recorded("spike-in.json")[name].items():
        expected = tuple(value) if key == "notes" else approx(value, abs=0.003)
        assert live[key] == expected, "run `make spike-in`"


def test_printed_tables_are_complete():
    for tables, cells in (("1-4", 216), ("5-6", 36)):
        table = printed(tables).set_index(["table", "delta", "share", "method"])
        assert len(table) == cells and table.index.is_unique
        assert (table["sd"] < table["mean"]).all()
    assert len(printed("7")) == 6
