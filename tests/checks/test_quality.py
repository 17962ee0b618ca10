"""A poor sample is named with its true cause, and no other cause is blamed."""

import re

import numpy as np
import pandas as pd
import pytest

from propde import estimate
from propde._core.notes import DOUBT, HINT
from tests.helpers.experiments import libraries, noisier, planted
from tests.helpers.notes import RECORD, grade, notes_on

OTHER_CAUSES = (
    "hidden structure",
    "on intensity",
    "varies with intensity",
    "different levels",
    "closer to",
    "nearer",
)


@pytest.mark.parametrize(
    ("times", "weights", "expected"),
    [(1.4, True, None), (2.3, True, RECORD), (4, True, HINT), (4, False, DOUBT)],
)
def test_a_noisy_sample(times, weights, expected):
    control, treated, _ = planted()
    notes = estimate(noisier(control, [2], times), treated, weights=weights).notes
    assert grade(notes, "control 3 is ") == expected
    if expected is not None:
        assert not any(cause in note for note in notes for cause in (*OTHER_CAUSES, "spread"))


@pytest.mark.parametrize("method", ["mixture", "cabrera-yu", "storey", "t-test", "permutation"])
@pytest.mark.parametrize("n", [3, 4])
def test_every_method_names_a_noisy_sample_and_says_how_to_leave_it_out(method, n):
    control, treated, _ = planted((n, n))
    text = notes_on(pd.DataFrame(control), pd.DataFrame(noisier(treated, [1], 5)), method=method)
    assert "treated 1 is " in text and text.count("as noisy") == 1  # both groups have a "1"
    assert "--exclude 1 " in text
    assert ("count equally" in text) == (method != "mixture")


def test_a_good_sample_among_noisy_ones_is_not_called_mislabelled():
    control, treated, _ = planted((3, 3))
    text = notes_on(control, noisier(treated, [0, 1], 6))
    assert "spread differs" in text and "nearer" not in text


def in_pairs(n, between_people=0.6):
    control, treated, _ = planted((n, n), share=0.6)
    person = np.random.default_rng(7).normal(0, between_people, control.shape)
    return {"control": control + person, "treated": treated + person}


@pytest.mark.parametrize("n", [3, 5, 8])
@pytest.mark.parametrize("between_people", [0, 0.6])
@pytest.mark.parametrize(("spoiled", "clean"), [("control", "treated"), ("treated", "control")])
def test_a_clean_sample_is_not_blamed_for_its_noisy_partner(n, between_people, spoiled, clean):
    groups = in_pairs(n, between_people)
    groups[spoiled] = noisier(groups[spoiled], [1], 8)
    result = estimate(**groups, paired=True)
    assert grade(result.notes, f"The expression in {spoiled} 2 is ") == HINT
    assert not re.search("|".join([rf"{clean} \d", *OTHER_CAUSES]), " ".join(result.notes))
    noise, pair = result.samples["noise"], result.samples["pair"]
    assert noise[f"{spoiled} 2"] > 5 and noise.drop(f"{spoiled} 2").max() < 1.7
    assert pair["control 2"] == pair["treated 2"] != pair["treated 1"]


def test_two_noisy_partners_are_both_named():
    groups = in_pairs(5)
    groups["control"][:, 1], groups["treated"][:, 1] = noisier(
        np.column_stack([x[:, 1] for x in groups.values()]), [0, 1], 6
    ).T
    assert grade(estimate(**groups, paired=True).notes, "control 2, treated 2 is ") == HINT


def test_a_samples_level_is_not_laid_on_its_partner():
    groups = in_pairs(5)
    groups["treated"][:, 1] += 1
    text = notes_on(**groups, paired=True)
    assert "treated 2 lies 1" in text and "control" not in text


def test_the_answer_hangs_on_a_pair_and_not_on_one_partner():
    groups = in_pairs(4)
    groups["treated"] = noisier(groups["treated"], [1], 8)
    text = notes_on(**groups, paired=True, leave_one_out=True, confidence=0.01)
    assert re.search(r"hangs on the pair control (\d), treated \1:", text)


@pytest.mark.parametrize(
    ("sizes", "times", "weights", "expected"),
    [
        ((7, 3), 1.3, True, None),
        ((7, 3), 1.7, True, RECORD),
        ((7, 3), 3, True, HINT),
        ((7, 3), 3, False, DOUBT),
        ((4, 4), 3, True, RECORD),
        ((13, 12), 3, True, RECORD),
    ],
)
def test_a_noisier_group(sizes, times, weights, expected):
    control, treated, _ = planted(sizes)
    notes = estimate(control, noisier(treated, range(sizes[1]), times), weights=weights).notes
    assert grade(notes, "the samples of 'treated' vary") == expected
    if expected is not None:
        assert not any(cause in note for note in notes for cause in (*OTHER_CAUSES, "as noisy"))


@pytest.mark.parametrize(
    ("depths", "words", "expected"),
    [
        ([0.4, 1, 1, 1], "depth", None),
        ([0.2, 1, 1, 1], "treated 1 had", RECORD),
        ([0.003, 1, 1, 1], "treated 1 had", HINT),
        ([0.01, 1, 0.01, 1], "treated 1, treated 3 had", HINT),
        ([0.01] * 4, "Sequence them more deeply", HINT),
    ],
)
def test_shallow_libraries(depths, words, expected):
    notes = estimate(*np.hsplit(libraries([1] * 4 + depths)[0], 2)).notes
    assert grade(notes, words) == expected
    assert not any(cause in x for x in notes for cause in (*OTHER_CAUSES, "as noisy", "spread"))


def filled(group, share, how):
    """Lose each sample's faintest values, roughly, and fill the gaps as is done for proteins."""
    rng, group = np.random.default_rng(5), group.copy()
    for sample in group.T:
        faintness = sample + rng.normal(0, 1.5, len(sample))
        gaps = faintness < np.quantile(faintness, share)
        seen = sample[~gaps]
        random = rng.normal(seen.mean() - 1.8 * seen.std(), 0.3 * seen.std(), gaps.sum())
        sample[gaps] = {"least": seen.min(), "random": random, "not": np.nan}[how]
    return group


@pytest.mark.parametrize("how", ["least", "random", "not"])
def test_gaps_that_were_filled_more_in_one_group(how):
    control, treated, _ = planted(share=0)
    uneven = estimate(filled(control, 0.05, how), filled(treated, 0.35, how)).notes
    expected = DOUBT if how == "random" else None
    assert grade(uneven, "filled with low values") == expected
    if how == "least":
        assert grade(uneven, "so they count as missing") == RECORD
    assert not any(cause in note for note in uneven for cause in (*OTHER_CAUSES, "spread"))
    assert "filled" not in notes_on(filled(control, 0.2, how), filled(treated, 0.2, how))


def test_many_genes_that_truly_fell_are_not_taken_for_filled_gaps():
    control, treated, _ = planted(share=0)
    treated[:1200] -= 3
    assert "filled" not in notes_on(control, treated)
