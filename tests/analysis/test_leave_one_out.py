"""The table of the samples, and the answer with a sample left out."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import InputError, estimate, estimate_effects, read
from tests.helpers.experiments import libraries, noisier, planted
from tests.helpers.notes import grade


def test_the_table_has_a_row_for_each_sample_that_was_given():
    control, treated, _ = planted((5, 4))
    control[:, 4], control[:100, 1] = control[:, 0], np.nan
    table = estimate(control, noisier(treated, [1], 4)).samples
    assert " ".join(table) == "group depth detected noise weight share_without pair"
    assert table.index[[0, -1]].tolist() == ["control 1", "treated 4"]
    assert table["group"].tolist() == ["control"] * 5 + ["treated"] * 4
    assert table["detected"].tolist() == [3000, 2900] + [3000] * 7
    noise = [1, 1, 1, 1, np.nan, 1, 4, 1, 1]
    assert table["noise"].to_numpy() == approx(noise, rel=0.2, nan_ok=True)
    assert table["weight"].to_numpy() == approx([1, 1, 1, 1, 0, 1, 1 / 16, 1, 1], abs=0.03)
    assert table[["depth", "share_without"]].isna().all(axis=None)


def test_counts_have_their_reads_and_the_genes_with_any():
    reads, _ = libraries([1, 1, 1, 0.01, 1, 1])
    table = estimate(*np.hsplit(reads, 2)).samples
    assert table["depth"].tolist() == reads.sum(axis=0).tolist()
    assert table["detected"].tolist() == np.count_nonzero(reads, axis=0).tolist()
    assert table["noise"].iloc[3] > 3


def test_a_results_table_has_no_samples():
    effect = np.random.default_rng(0).normal(size=600)
    assert estimate_effects(effect, np.ones(600)).samples is None
    data = read(pd.DataFrame({"logFC": effect, "se": 1.0}).rename(index="g{}".format))
    with pytest.raises(InputError, match="Leave out leave_one_out"):
        estimate(data, leave_one_out=True)


@pytest.mark.parametrize("counts", [False, True])
def test_each_share_without_is_what_excluding_that_sample_gives(counts):
    values = libraries([1, 0.5, 1, 0.1, 1, 1])[0] if counts else np.hstack(planted((3, 3))[:2])
    table = pd.DataFrame(values, columns=list("abcdef")).rename(index="g{}".format)
    groups = {"control": "a,b,c", "treated": "d,e,f"}
    result = estimate(read(table, **groups), leave_one_out=True)
    expected = [estimate(read(table, **groups, exclude=name)).proportion for name in table]
    assert result.samples["share_without"].tolist() == approx(expected)
    assert len(set(expected)) == 6
    assert result.proportion == estimate(read(table, **groups)).proportion


def test_a_partner_goes_too_and_a_group_of_two_cannot_lose_one():
    control, treated, _ = planted()
    shares = estimate(control, treated, paired=True, leave_one_out=True).samples["share_without"]
    expected = estimate(control[:, 1:], treated[:, 1:], paired=True).proportion
    assert shares.iloc[[0, 4]].tolist() == approx([expected] * 2)
    shares = estimate(control[:, :2], treated, leave_one_out=True).samples["share_without"]
    assert shares.isna().tolist() == [True] * 2 + [False] * 4


def test_a_large_experiment_is_not_left_out_in_turn_and_says_so():
    result = estimate(*planted((21, 20), genes=600)[:2], leave_one_out=True)
    assert result.samples["share_without"].isna().all()
    assert grade(result.notes, "would be slow") is not None


def test_leaving_out_draws_none_of_the_callers_random_numbers():
    control, treated, _ = planted(genes=300)
    after = []
    for asked in (False, True):
        rng = np.random.default_rng(0)
        estimate(control, treated, method="cabrera-yu", rng=rng, leave_one_out=asked)
        after.append(rng.random())
    assert after[0] == after[1]


def test_a_mislabelled_sample_is_named_with_both_answers():
    control, treated, _ = planted((5, 3), share=0.6)
    result = estimate(control[:, 1:], np.column_stack([treated, control[:, 0]]))
    without = estimate(control[:, 1:], treated).proportion
    (warning,) = (text for text in result.warnings if "nearer" in text)
    assert warning.startswith("treated 4 lies nearer the other group than its own in expression.")
    assert f"{result.proportion:.0%} with it, and {without:.0%} without" in warning
    assert '--exclude "treated 4"' in warning
    assert "as noisy" not in repr(result)


@pytest.mark.parametrize("paired", [False, True])
def test_swapped_samples_are_named_together(paired):
    control, treated, _ = planted(share=0.4)
    control[:, 1], treated[:, 1] = treated[:, 1].copy(), control[:, 1].copy()
    result = estimate(control, treated, paired=paired)
    assert result.warnings[0].startswith("control 2, treated 2 each lie nearer")


def test_a_sample_that_the_answer_hangs_on_is_named_with_both_answers():
    control, treated, changed = planted((3, 3), share=0.6)
    control[changed, 0] = (control[changed, 0] + treated[changed].mean(axis=1)) / 2  # contaminated
    result = estimate(control, treated, leave_one_out=True, confidence=0.2)  # a narrow interval
    without = result.samples["share_without"]
    worst = (without - result.proportion).abs().idxmax()
    both = f"{result.proportion:.0%} with it, and {without[worst]:.0%} without"
    assert any(f"hangs on {worst}" in text and both in text for text in result.warnings)
    assert estimate(control, treated, confidence=0.2).warnings == ()


def test_even_samples_have_no_warning_when_each_is_left_out():
    assert estimate(*planted()[:2], leave_one_out=True).warnings == ()
