"""The recorded results must be those of today's estimators."""

from itertools import chain, islice
from pkgutil import resolve_name

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde.notebook import printed, recorded
from tests.benchmarks import (
    ablation,
    all_studies,
    answers,
    cases,
    headline,
    normalised,
    opening,
    plans,
    sets,
    studies,
)
from tests.benchmarks.cases import SEED
from tests.benchmarks.ratios import pool, ratio_interval
from tests.benchmarks.scores import score
from tests.benchmarks.spike_in import describe
from tests.helpers.places import ROOT, real_data


@pytest.mark.slow
@pytest.mark.parametrize("file", ["accuracy.csv", "studies.csv", "normalised.csv"])
def test_benchmark_is_current(file):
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
    live = pd.DataFrame(plans.rows({"golub": studies.shipped()["golub"]}, SEED)).set_index("study")
    stored = recorded("plans.csv").set_index("study").loc["golub"]
    assert live.to_numpy() == approx(stored.to_numpy(), abs=0.003), "run `make benchmark`"


@pytest.mark.slow
def test_recorded_tests_of_sets_are_current():
    stored = recorded("sets.csv").query("method == 'propde'").set_index("case")
    for number, case in islice(enumerate(sets.cases(sets.shipped(), SEED)), 0, None, 3):
        (live,) = sets.score(number, case, sets.ours(case))
        del live["case"]
        expected = approx(stored.loc[number].dropna().to_dict(), abs=0.004)
        assert live == expected, "run `make benchmark`"


def test_scores_are_those_of_the_recorded_answers():
    planted = [recorded(file).assign(study="") for file in ("accuracy.csv", "normalised.csv")]
    runs = recorded("studies.csv"), *planted
    live, stored = pd.concat(map(score, runs)), recorded("scores.csv")
    rmse = [x.set_index(["family", "what", "method"])["rmse"].to_dict() for x in (live, stored)]
    assert rmse[0] == approx(rmse[1], abs=0.001)
    kept = recorded("rules.csv").query("dropped == 'nothing'").set_index(["family", "what"])
    own = stored.query("method == 'mixture'").set_index(["family", "what"])
    assert kept["rmse"].to_dict() == approx(own["rmse"].to_dict())


@pytest.mark.parametrize("name", ["golden_spike", "ups1_ratio2"])
def test_spike_in_record_is_current(name):
    live = describe(real_data("spike-in"), name)
    for key, value in recorded("spike-in.json")[name].items():
        expected = tuple(value) if key == "notes" else approx(value, abs=0.003)
        assert live[key] == expected, "run `make spike-in`"


def test_printed_tables_are_complete():
    for tables, cells in (("1-4", 216), ("5-6", 36)):
        table = printed(tables).set_index(["table", "delta", "share", "method"])
        assert len(table) == cells and table.index.is_unique
        assert (table["sd"] < table["mean"]).all()
    assert len(printed("7")) == 6


def test_the_headline_is_that_of_the_recorded_scores():
    live, stored = pool(recorded("study-scores.csv")), recorded("study-ratios.csv")
    pd.testing.assert_frame_equal(live, stored, atol=1e-4, check_dtype=False)


def test_the_headline_scores_every_method_on_every_study_and_credits_each():
    scores = recorded("study-scores.csv").query("family == 'studies'")
    assert scores["rmse"].notna().all()
    counts = scores.groupby(["design", "what", "method"]).size()
    assert (counts.groupby("design").nunique() == 1).all()
    page = (ROOT / "book" / "bibliography.md").read_text(encoding="utf-8")
    credits = page.partition("### The large studies")[2]
    assert [name for name in scores["study"].unique() if f"`{name}`" not in credits] == []


def test_the_interval_for_a_ratio_covers():
    """Twelve studies of unequal difficulty, in which the true ratio of the RMSEs is 0.8."""
    rng, covered = np.random.default_rng(0), []
    for _ in range(1000):
        theirs, ours = rng.lognormal(0, 0.7, 12) * rng.chisquare(6, (2, 12))
        _, low, high = ratio_interval(0.8**2 * ours, theirs)
        covered.append(low < 0.8 < high)
    assert 0.90 < np.mean(covered) < 0.98


@pytest.mark.slow
@pytest.mark.parametrize(("name", "design"), [("cortex", "groups"), ("head_neck", "pairs")])
def test_the_headline_is_current(name, design):
    files = all_studies.files(real_data("studies").parent)
    stored = recorded("study-scores.csv")
    paths = {all_studies.name_of(path): path for path in files}
    assert set(paths) == set(stored["study"])
    drawn = all_studies.cases(paths[name], design)
    live = score(answers.table(drawn, [answers.mixture(case) for case in drawn]))
    stored = stored.query("study == @name and design == @design and method == 'mixture'")
    rmse = [x.set_index(["family", "what"])["rmse"].to_dict() for x in (live, stored)]
    assert rmse[0] == approx(rmse[1], abs=0.003), "run `make all-studies`"
    splits = recorded("all-splits.csv").set_index("study").loc[name]
    live = all_studies.split_scores(paths[name]).iloc[0]
    assert live["rmse"] == approx(splits["rmse"], abs=0.003), "run `make all-studies`"


def test_the_readme_has_the_recorded_figures():
    assert headline.table() in (ROOT / "README.md").read_text(encoding="utf-8"), (
        "run `make all-studies`"
    )


@pytest.mark.parametrize("page", ["README.md", "book/intro.md"])
def test_the_opening_picture_is_described_as_it_would_be_drawn_now(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    assert f"![{opening.description()}]" in text, "run `make opening`, and use the text it prints"


def test_each_rule_that_the_benchmark_drops_is_still_where_it_looks():
    for name in chain(*ablation.DROPPED.values()):
        owner, attribute = name.rsplit(".", 1)
        assert hasattr(resolve_name(owner), attribute), name
