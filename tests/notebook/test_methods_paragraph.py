"""The report's methods say what was done, and nothing that was not."""

from html import unescape

import numpy as np
import pandas as pd
import pytest

from propde import estimate, read
from propde.notebook import export, report
from tests.helpers.experiments import libraries, noisier, planted
from tests.helpers.places import REFERENCE

COLUMNS = [f"{group}_{j}" for group in ("wt", "ko") for j in "1234"]
CONTROL, TREATED, _ = planted(genes=600)


@pytest.fixture
def paragraph(monkeypatch):
    def paragraph(experiment, **options):
        said, result = [], estimate(experiment, rng=0, **options)
        monkeypatch.setattr("propde.notebook.report._methods.say", said.append)
        report.methods_paragraph(experiment, result, export(experiment, result, seed=0))
        return unescape(said[0])

    return paragraph


def of(*groups, **options):
    return read(pd.DataFrame(np.hstack(groups), columns=COLUMNS), **options)


@pytest.mark.parametrize(
    ("method", "test"),
    [
        ("mixture", "moderated t-test like limma's with trend=TRUE."),
        ("cabrera-yu", "t-test with a pooled variance."),
        ("storey", "t-test with a pooled variance."),
        ("t-test", "t-test with a pooled variance."),
        ("permutation", "permutation test"),
    ],
)
def test_it_names_the_groups_the_scale_and_the_test(paragraph, method, test):
    said = paragraph(of(CONTROL, TREATED), method=method)
    assert "We compared ko (n = 4) with wt (n = 4)." in said and "log2" in said
    assert f"by a two-sided {test}" in said and "from a difference of 0" in said
    assert not any(word in said for word in ("weight", "voom", "warning", "in mind", "removed"))


def test_it_says_which_logs_were_taken(paragraph):
    logs = np.hstack([CONTROL, TREATED])
    assert "given as log2, and no further log" in paragraph(of(logs))
    assert "were transformed to log2" in paragraph(of(2**logs, counts=False))
    assert "given as logs to base 10," in paragraph(of(logs * np.log10(2), base=10))
    assert "given as logs to base e," in paragraph(of(logs * np.log(2), base="e"))
    assert "log2 of their odds" in paragraph(of(1 / (1 + 2 ** (9 - logs))))
    assert "own units" in paragraph(of(2**logs, log=False))


def test_values_that_were_made_missing_are_counted(paragraph):
    amounts = 2 ** np.hstack([CONTROL, TREATED])
    amounts[:7, 0] = 0
    assert "7 of 4,800 values are zero or negative" in paragraph(of(amounts, counts=False))


def test_a_sample_that_was_set_aside_is_named_and_not_counted(paragraph):
    said = paragraph(of(CONTROL[:, [0, 1, 2, 2]], TREATED))
    assert "with wt (n = 3)" in said and "left out: wt_4." in said


def test_weights_levels_and_a_trend_are_told_only_where_they_were_used(paragraph):
    noisy = of(CONTROL, noisier(TREATED, [0], 6))
    assert "less weight" in paragraph(noisy) and "less weight" not in paragraph(noisy, weights="no")
    unlevel = of(CONTROL + np.array([0, 1, -1, 0]), TREATED + 2)
    said = paragraph(unlevel)
    assert "between replicates were removed" in said and "differences, and was +2" in said
    assert "were removed" not in paragraph(unlevel, normalise="no")
    assert "trend" not in paragraph(of(CONTROL[:25], TREATED[:25]))


def test_counts_have_their_filter_their_scaling_and_their_weights(paragraph):
    counts = of(libraries([1] * 8, genes=600)[0])
    said = paragraph(counts)
    for words in ("filterByExpr", "TMM", "log-CPM", "limma-trend, not voom", "precision weights"):
        assert words in said
    assert "less weight" not in said and "weights" not in paragraph(counts, weights="no")
    assert "TMM" not in paragraph(counts, normalise="no")


@pytest.mark.parametrize(("program", "test"), [("limma", "t-test"), ("deseq2", "z-test")])
def test_a_results_table_keeps_its_p_values_unless_the_centre_moved(paragraph, program, test):
    table = read(REFERENCE / "results" / f"{program}.csv.gz")
    assert "p-values were from the table," in paragraph(table, normalise="no")
    table.results["effect"] += 3
    assert f"from a two-sided {test} of that change" in paragraph(table, normalise="yes")
