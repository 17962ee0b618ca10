"""The recorded results must be those of today's estimators."""

import os
from itertools import islice
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from propde.notebook import printed, recorded


@pytest.fixture(autouse=True)
def scripts(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent.parent / "data" / "record")
    monkeypatch.setattr("sys.dont_write_bytecode", True)


@pytest.mark.parametrize("file", ["accuracy.csv", "studies.csv", "normalised.csv"])
def test_benchmark_is_current(file):
    import answers
    import cases
    import normalised
    import studies
    from benchmark import SEED

    stored = recorded(file).query("method == 'mixture'").set_index("case")
    made = {
        "accuracy.csv": cases.cases(SEED),
        "studies.csv": studies.cases(studies.shipped(), SEED),
        "normalised.csv": normalised.cases(SEED),
    }[file]
    columns = ["truth", "estimate", "low", "high"]
    for number, case in islice(enumerate(made), 0, None, 7):
        live = pd.DataFrame(answers.mixture(case))[columns].to_numpy()
        expected = approx(stored.loc[[number], columns].to_numpy(), abs=0.003, nan_ok=True)
        assert live == expected, "run `make benchmark`"


def test_recorded_plans_are_current():
    import plans
    import studies
    from benchmark import SEED

    live = pd.DataFrame(plans.rows({"golub": studies.shipped()["golub"]}, SEED)).set_index("study")
    stored = recorded("plans.csv").set_index("study").loc["golub"]
    assert live.to_numpy() == approx(stored.to_numpy(), abs=0.003), "run `make benchmark`"


def test_recorded_tests_of_sets_are_current():
    import sets
    from benchmark import SEED

    stored = recorded("sets.csv").query("method == 'propde'").set_index("case")
    for number, case in islice(enumerate(sets.cases(sets.shipped(), SEED)), 0, None, 3):
        (live,) = sets.score(number, case, sets.ours(case))
        del live["case"]
        expected = approx(stored.loc[number].dropna().to_dict(), abs=0.004)
        assert live == expected, "run `make benchmark`"


def test_scores_are_those_of_the_recorded_answers():
    from scores import score

    planted = [recorded(file).assign(study="") for file in ("accuracy.csv", "normalised.csv")]
    runs = recorded("studies.csv"), *planted
    live, stored = pd.concat(map(score, runs)), recorded("scores.csv")
    rmse = [x.set_index(["family", "what", "method"])["rmse"].to_dict() for x in (live, stored)]
    assert rmse[0] == approx(rmse[1], abs=0.001)
    kept = recorded("ablation.csv").query("dropped == 'nothing'").set_index(["family", "what"])
    own = stored.query("method == 'mixture'").set_index(["family", "what"])
    assert kept["rmse"].to_dict() == approx(own["rmse"].to_dict())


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
