"""Awkward values and designs give the right answer with every method."""

import numpy as np
import pandas as pd
import pytest

from propde import InputError, estimate
from propde._core.options import METHODS
from propde.simulation import simulate

pytestmark = pytest.mark.parametrize("method", METHODS)


def groups(share=0.3, genes=1000, sizes=(4, 4), delta=4):
    n1, n2 = sizes
    data = simulate(share=share, delta=delta, genes=genes, n_control=n1, n_treated=n2, rng=1)
    return data.control, data.treated


def run(control, treated, method, **options):
    """Estimate, and check what must hold for any input."""
    before = np.hstack([control, treated])
    result = estimate(control, treated, method=method, rng=0, **options)
    np.testing.assert_array_equal(np.hstack([control, treated]), before)
    used, numbers = result.genes["used"], result.genes.select_dtypes(float)
    assert (len(used), used.sum()) == (len(control), result.n_genes)
    assert np.isfinite(numbers[used]).all(axis=None)
    assert numbers[~used].isna().all(axis=None)
    low, high = result.interval or (0, 1)
    assert 0 <= low <= result.proportion <= high <= 1
    return result


def said(result, words):
    return any(words in note for note in result.notes)


def test_genes_with_gaps_use_their_own_sample_sizes(method):
    control, treated = groups(sizes=(6, 6))
    control[::5, 0], treated[::7, 1], treated[::9, 2] = np.nan, -np.inf, np.inf
    control[-20:, 1:] = np.nan
    result = run(control, treated, method)
    assert result.n_genes == 980
    assert said(result, "20 genes with too few values")
    assert said(result, "with missing values")
    assert result.proportion == pytest.approx(300 / 980, abs=0.07)
    difference = treated[0, [0, 3, 4, 5]].mean() - control[0, 1:].mean()
    assert result.genes["difference"][0] == pytest.approx(difference)


def test_constant_genes_do_not_move_the_estimate(method):
    control, treated = groups(genes=900)
    padded = (np.insert(group, np.arange(0, 900, 3), 0.1, axis=0) for group in (control, treated))
    plain, result = run(control, treated, method), run(*padded, method)
    assert (result.proportion, result.interval) == (plain.proportion, plain.interval)
    assert said(result, "300 genes that never varied")
    np.testing.assert_array_equal(result.genes["p_value"].dropna(), plain.genes["p_value"])


def test_a_step_with_no_noise_is_a_change_however_small(method):
    control, treated = groups()
    steps = np.array([5, -0.1, 0.001])
    control[-3:], treated[-3:] = 0.1, 0.1 + steps[:, None]
    result = run(control, treated, method)
    genes = result.genes[-3:]
    assert genes["p_value"].max() < 0.05
    assert said(result, "3 genes differed between the groups but not within")
    if method == "mixture":
        assert genes["local_fdr"].max() < 0.05
        np.testing.assert_allclose(genes["effect"], steps)


@pytest.mark.parametrize("genes", [10, 40, 200])
def test_few_genes_get_a_note_and_a_wide_interval(method, genes):
    result = run(*groups(genes=genes), method)
    assert said(result, f"only {genes} genes")
    if result.interval:
        low, high = result.interval
        assert low < 0.3 < high
        assert high - low > 3.92 * np.sqrt(0.3 * 0.7 / genes)  # a count with no noise in it


@pytest.mark.parametrize("size", [5, 50, 5000])
@pytest.mark.parametrize(
    ("signs", "level_sd"), [([1], 0), ([1, -1], 0), ([1], 0.2), ([1, -1], 0.2)]
)
def test_every_gene_changed(method, size, signs, level_sd):
    control, treated = groups(0, genes=500)
    effects = size * np.resize(signs, (500, 1))
    levels = np.random.default_rng(0).normal(0, level_sd, 8)
    # One rise that every gene shares is a gap in level, unless 0 is known to mean no change.
    options = {"normalise": "no"} if signs == [1] else {}
    result = run(control + levels[:4], treated + levels[4:] + effects, method, **options)
    assert result.proportion > 0.97
    if method == "mixture":
        assert result.up == pytest.approx(1 / len(signs), abs=0.02)
        typical = np.median(result.genes["effect"] * np.sign(effects.ravel()))
        assert typical == pytest.approx(size, abs=0.3, rel=0.001)


def test_no_gene_changed(method):
    result = run(*groups(0, genes=10_000), method)
    assert result.proportion < 0.06
    assert np.sum(result.genes["q_value"] < 0.05) <= 1


@pytest.mark.parametrize("sizes", [(2, 2), (3, 5), (40, 60)])
def test_group_sizes(method, sizes):
    result = run(*groups(sizes=sizes, delta=10), method)
    if (method, sizes) == ("permutation", (2, 2)):
        assert result.proportion == 0
        assert said(result, "cannot reach 0.05")
    else:
        assert result.proportion == pytest.approx(0.3, abs=0.12 if method == "storey" else 0.05)


def test_fewer_genes_than_samples(method):
    result = run(*groups(genes=30, sizes=(40, 60)), method)
    assert result.genes["q_value"][:9].max() < 0.01
    assert np.sum(result.genes["q_value"][9:] < 0.01) <= 1
    assert said(result, "only 30 genes")


def test_one_sample_in_a_group_is_refused(method):
    control, treated = groups()
    with pytest.raises(InputError, match=r"treated group has 1 sample.*at least 2"):
        estimate(control, treated[:, :1], method=method)


@pytest.mark.parametrize("wild", [1e3, 1e12, -1e99])
def test_a_few_wild_values_move_nothing(method, wild):
    control, treated = groups()
    plain = run(control, treated, method)
    control[500:502, 1], treated[502:504, 2] = [wild, -wild], [wild, -wild]
    result = run(control, treated, method)
    assert result.proportion == pytest.approx(plain.proportion, abs=0.015)
    assert result.interval == pytest.approx(plain.interval, abs=0.015)
    assert said(result, "wild values")


@pytest.mark.parametrize("fault", ["has no values", "has almost no values", "is a copy of"])
def test_a_useless_array_is_left_out(method, fault):
    control, treated = groups()
    extra = control[:, 0].copy() if "copy" in fault else np.full(1000, np.nan)
    if "almost" in fault:
        extra[0] = 1
    result = run(np.column_stack([control, extra]), treated, method)
    assert result.proportion == run(control, treated, method).proportion
    assert said(result, f"control 5 {fault}")
    with pytest.raises(InputError, match=f"control 2 {fault}.*at least 2"):
        estimate(np.column_stack([control[:, 0], extra]), treated, method=method)


def test_heavy_rounding_gets_a_note_and_makes_no_false_discoveries(method):
    control, treated = (np.round(group / 1.5) for group in groups(genes=3000, sizes=(3, 4)))
    result = run(control, treated, method)
    assert said(result, "rounded or clipped")
    if method == "mixture":
        assert result.proportion == pytest.approx(900 / result.n_genes, abs=0.04)
        assert result.genes["local_fdr"][900:].min() > 0


def test_values_clipped_at_a_floor(method):
    baseline = np.random.default_rng(0).normal(0, 3, (3000, 1))
    result = run(*(np.maximum(g + baseline, -2) for g in groups(0, genes=3000)), method)
    assert said(result, "that never varied")
    assert result.proportion < 0.15


@pytest.mark.parametrize("trouble", ["outlier", "levels", "batch"])
def test_troubled_arrays_get_a_note_and_the_interval_still_covers(method, trouble):
    values, noise = np.hstack(groups()), np.random.default_rng(0).normal(size=(1000, 1))
    values += {
        "outlier": 3 * noise * (np.arange(8) == 2),
        "levels": np.array([0, 1, -1, 0, 1, 0, 0, 2]),
        "batch": 1.5 * noise * [0, 0, 1, 1, 0, 1, 1, 1],
    }[trouble]
    result = run(*np.hsplit(values, 2), method)
    assert said(result, "control 3")
    if method == "mixture":
        assert result.interval[0] < 0.3 < result.interval[1]
        assert result.proportion == pytest.approx(0.3, abs=0.08)


def test_containers_and_dtypes_give_the_same_answer(method):
    counts = np.random.default_rng(0).poisson(np.exp(np.hstack(groups(genes=200)) / 4 + 3))
    gappy, gap = counts.astype(float), np.arange(counts.size).reshape(counts.shape) == 9
    gappy[gap] = np.nan

    def p_values(control, treated):
        return estimate(control, treated, method=method, rng=0).genes["p_value"].tolist()

    expected = p_values(*np.hsplit(counts.astype(float), 2))
    for form in (np.int64, np.uint8, np.float32, np.ndarray.tolist):
        assert p_values(*map(form, np.hsplit(counts, 2))) == expected
    expected = p_values(*np.hsplit(gappy, 2))
    for dtype in ("Int64", "Float64", object):
        assert p_values(*(pd.DataFrame(g).astype(dtype) for g in np.hsplit(gappy, 2))) == expected
    assert p_values(*np.hsplit(np.ma.array(counts, mask=gap), 2)) == expected


@pytest.mark.parametrize(
    "labels",
    [
        lambda n: pd.Index(np.resize(["NA", "1-Mar", "NA"], n)),
        lambda n: pd.MultiIndex.from_arrays([np.arange(n) // 2, np.resize(["a", "b"], n)]),
    ],
    ids=["duplicates", "MultiIndex"],
)
def test_any_labels_are_kept(method, labels):
    control, treated = groups()
    control[3] = np.nan
    control[:, 1] *= 4
    frames = [pd.DataFrame(g, index=labels(1000), columns=labels(4)) for g in (control, treated)]
    result, plain = run(*frames, method), run(control, treated, method)
    pd.testing.assert_frame_equal(result.genes, plain.genes.set_axis(labels(1000)))
    assert said(result, f"control {list(labels(4))[1]} is ")
    assert result.samples.index.tolist() == [*labels(4), *labels(4)]


def test_hostile_names_stay_text_in_the_notebook(method):
    names = ["<script>alert(1)</script>", "$a_b$", r"\(x\) a|b", "=1+1"]
    control, treated = groups()
    control = pd.DataFrame(control, index=np.resize(names, 1000), columns=names)
    control += np.random.default_rng(0).normal(0, 2, (1000, 1)) * [0, 0, 1, 1]
    result = run(control, treated, method)
    page = result._repr_html_()
    assert all(name in repr(result) for name in names)
    assert "&lt;script&gt;alert(1)" in page
    assert not any(live in page for live in ("<script", "$a_b$", r"\(x"))
    assert result.genes.index[:4].tolist() == names
