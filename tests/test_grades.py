"""Each note has the right grade, and a cause that is too weak earns none."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from test_notes import clean, pattern

from propde import compare, datasets, estimate, mixture, read
from propde._checks.fits import fit_notes, storey_notes
from propde._checks.samples import _distances
from propde._core.messages import DOUBT, FAULT, HINT, Alert, caveats

RECORD = 0


def grade(notes, words):
    """Return the severity of the one note that has these words, or None."""
    found = [note for note in notes if words in note]
    assert len(found) <= 1
    return getattr(found[0], "severity", RECORD) if found else None


def graded(control, treated, words, **options):
    return grade(estimate(control, treated, method="t-test", **options).notes, words)


@pytest.mark.parametrize(("sd", "expected"), [(1, None), (2.7, RECORD), (5, DOUBT)])
def test_an_outlying_sample(sd, expected):
    control, treated = clean()
    control[:, [2]] += pattern(sd)
    assert graded(control, treated, "control 3 is an outlying") == expected


@pytest.mark.parametrize(("sd", "expected"), [(0.5, None), (1.7, RECORD), (4, HINT)])
def test_two_sets_in_one_group(sd, expected):
    control, treated = clean()
    treated += pattern(sd) * [0, 1, 1, 0]
    words = "two sets: treated 1, treated 4 against treated 2, treated 3"
    assert graded(control, treated, words) == expected


@pytest.mark.parametrize(("step", "expected"), [(0.4, None), (1.2, RECORD), (2.4, HINT)])
def test_samples_at_different_levels(step, expected):
    control, treated = clean()
    control[:, 0] += step
    assert graded(control, treated, "different levels") == expected
    assert graded(control, treated, "different levels", normalise=True) is None


def test_within_pairs_an_outlier_is_named_once():
    control, treated = clean(5, 5)
    treated[:, [2]] += pattern(8)
    assert graded(control, treated, "outlying", paired=True) == DOUBT


@pytest.mark.parametrize(("delta", "n", "expected"), [(4, 3, FAULT), (4, 2, None), (0.5, 3, None)])
def test_swapped_samples(delta, n, expected):
    control, treated = clean(n, n + 1, share=0.3, delta=delta)
    control[:, 1], treated[:, 0] = treated[:, 0].copy(), control[:, 1].copy()
    assert graded(control, treated, "control 2 and treated 1 each look like") == expected


def test_a_distance_between_samples_is_the_variance_of_their_difference():
    values = clean()[0]
    values[::5] = np.nan
    expected = np.nanvar(values[:, :, None] - values[:, None, :], axis=0)
    np.testing.assert_allclose(_distances(values), expected, atol=1e-9)


def test_copies_are_seen_through_gaps():
    control, treated = clean()
    control[:, 1] = control[:, 0] + 0.5
    control[::5, :2] = np.nan
    assert graded(control, treated, "control 1 and control 2 are copies") == FAULT


def test_copies_are_faults():
    control, treated = clean()
    control[:50, 0] = np.nan
    treated[:, 3], treated[:, 1] = control[:, 0], treated[:, 0] + 1
    assert graded(control, treated, "control 1 and treated 4 are the same sample") == FAULT
    assert graded(control, treated, "treated 1 and treated 2 are copies") == FAULT
    treated[100, 3] += 1
    assert graded(control, treated, "the same sample") is None


def test_few_genes_wild_values_ties_and_unlogged_values():
    control, treated = clean()
    assert graded(control[:499], treated[:499], "With only 499 genes") == HINT
    assert graded(control[:500], treated[:500], "With only") is None
    assert graded(2**control, 2**treated, "do not look logged") == FAULT
    assert graded(20 * control - 50, 20 * treated - 50, "do not look logged") is None
    assert graded(control.round(), treated.round(), "exactly the same value") == HINT
    assert graded(0.9 * control.round(), 0.9 * treated.round(), "exactly the same value") == HINT
    assert graded(control.round(1), treated.round(1), "exactly the same value") is None
    control[:2, 0], control[2, 0] = 9999, 99
    assert graded(control, treated, "2 genes varied hundreds of times") == DOUBT


def test_trusting_zero_in_counts_gets_a_hint():
    reads = np.hsplit(datasets.table("lncap").to_numpy()[:5000], [4])
    assert graded(*reads, "always scaled for library size", normalise=False) == HINT
    assert graded(*reads, "always scaled for library size") is None
    assert graded(*clean(), "always scaled for library size", normalise=False) is None


@pytest.fixture(scope="module")
def fitted():
    return mixture.fit(*clean())


@pytest.mark.parametrize(("misfit", "expected"), [(0.04, None), (0.06, RECORD), (0.21, DOUBT)])
def test_a_poor_fit(fitted, misfit, expected):
    words = f"About {misfit:.0%} of the genes are not where"
    assert grade(fit_notes(replace(fitted, misfit=misfit)), words) == expected


@pytest.mark.parametrize(
    ("scale_sd", "largest", "genes", "expected"),
    [
        (0.06, 1.3, 100, RECORD),
        (0.04, 1.3, 100, None),
        (0.06, 1.2, 100, None),
        (0.06, 1.3, 99, None),
    ],
)
def test_hidden_structure(fitted, scale_sd, largest, genes, expected):
    eigenvalues = np.array([largest, 2 - largest])
    noise = replace(fitted.noise, scale_sd=scale_sd, eigenvalues=eigenvalues, se=np.ones(genes))
    assert grade(fit_notes(replace(fitted, noise=noise)), "hidden structure") == expected


@pytest.mark.parametrize(
    ("fold", "low", "expected"), [(1.09, 0.1, HINT), (1.11, 0.1, None), (1.09, 0, None)]
)
def test_a_very_fine_resolution(fitted, fold, low, expected):
    made = replace(fitted, effects=np.array([0, np.log2(fold)]), interval=(low, 0.3))
    assert grade(fit_notes(made), "changes of under 10%") == expected


@pytest.mark.parametrize(("near_one", "expected"), [(0, None), (60, None), (80, FAULT)])
def test_a_second_peak_of_p_values(near_one, expected):
    # Each tenth has 100 p-values. The last may have 30% more, and 4 SDs of chance.
    p_values = np.r_[np.arange(0.5, 1000) / 1000, np.full(near_one, 0.99)]
    assert grade(storey_notes(p_values), "second peak") == expected


def test_only_storeys_estimate_minds_that_peak():
    control, treated = clean(share=0)
    treated -= 0.8 * (treated.mean(axis=1) - control.mean(axis=1))[:, None]
    assert grade(estimate(control, treated, method="storey").notes, "second peak") == FAULT
    assert graded(control, treated, "second peak") is None


def test_a_permutation_test_that_can_find_nothing_is_a_fault():
    assert grade(estimate(*clean(3, 3), method="permutation").notes, "cannot reach") == FAULT


@pytest.mark.parametrize(
    ("heading", "values", "options", "words", "expected"),
    [
        ("donor", "wxyzzyxw", {}, "add --paired donor", DOUBT),
        ("donor", "wxyzzyxw", {"paired": "donor"}, "--paired", None),
        ("donor", "stuvwxyz", {}, "--paired", None),
        ("donor", "xxyzxxyz", {}, "--paired", None),
        ("replicate", "wxyzwxyz", {}, "--paired", None),
        ("run day", "xxyyxyyy", {}, 'Add --adjust "run day"', HINT),
        ("run day", "xxyyxyyy", {"adjust": "run day"}, "--adjust", None),
        ("batch", "xxxxyyyy", {}, "--adjust", None),
        ("batch", "xxxxyyyy", {}, "The groups coincide with 'batch'", FAULT),
        ("cage", "wwxxyyzz", {}, "The groups coincide with 'cage'", FAULT),
        ("cage", "wwxxyyzz", {}, "--adjust", None),  # which would be refused
        ("batch", "xxxyyzzz", {}, "they share only 1 of its 3 levels", DOUBT),
        ("batch", "xxxyyzzz", {"adjust": "batch"}, "coincide", None),
        ("batch", "xxxyxyyy", {}, "coincide", None),
        ("batch", "xxxxxxxx", {}, "'batch'", None),
        ("batch", ["x"] * 4 + [""] * 4, {}, "'batch'", None),
        ("batch", "vwxyzzzz", {}, "--adjust", None),
        ("colour", "xxyyxyyy", {}, "--adjust", None),
    ],
)
def test_pairs_and_batches_that_the_sheet_shows(heading, values, options, words, expected):
    table = pd.DataFrame(np.hstack(clean()), columns=list("abcdefgh"))
    sheet = pd.DataFrame({"group": ["wt"] * 4 + ["ko"] * 4, heading: list(values)}, table.columns)
    data = read(table, samples=sheet, control="wt", treated="ko")
    assert graded(data, None, words, **options) == expected


@pytest.mark.parametrize("prefix", ["", "site: "])
def test_the_column_that_is_compared_is_no_batch(prefix):
    table = pd.DataFrame(np.hstack(clean()), columns=list("abcdefgh"))
    sheet = pd.DataFrame({"site": ["colon"] * 4 + ["rectum"] * 4}, table.columns)
    data = read(table, samples=sheet, control=f"{prefix}colon", treated=f"{prefix}rectum")
    assert estimate(data).warnings == ()
    assert compare(table, "site", samples=sheet, control="colon", workers=1)["warnings"][0] == ""


def test_caveats_are_the_warnings_without_their_advice():
    notes = [
        "A record. It is no warning.",
        Alert("A lies 0.5 above B. It is odd. Set an option.", HINT),
        Alert("Add --adjust batch.", FAULT, caveat="There are batches."),
        Alert("Save the file again.", caveat=""),
    ]
    assert caveats(notes) == ("There are batches.", "A lies 0.5 above B. It is odd.")
    assert caveats(pickle.loads(pickle.dumps(notes))) == caveats(notes)
