"""Where the unchanged genes lie: the answer must not depend on how the samples were normalised."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, compare, datasets, estimate, estimate_effects, mixture, read
from propde._cli import main
from propde._model.errors import METHODS
from propde._model.peaks import find_peaks
from propde._model.quantiles import median, quantile
from propde.simulation import simulate

GENES = 4000
NORMALISERS = {
    "median": lambda x: x - np.nanmedian(x, axis=0) + 8,
    "mean": lambda x: x - np.nanmean(x, axis=0) + 8,
    "total": lambda x: x - np.log2(np.nansum(2**x, axis=0) / 1e6),
    "quantile": lambda x: np.sort(x, axis=0).mean(axis=1)[x.argsort(axis=0).argsort(axis=0)],
}


def risen(share=0.3, sizes=(4, 4), genes=GENES, effect=None, rng=0):
    """Return genes × samples and the effects. The first genes rise, by 1.7- to 4-fold."""
    rng = np.random.default_rng(rng)
    sd = rng.lognormal(np.log(0.2), 0.3, (genes, 1))
    values = rng.normal(8, 2, (genes, 1)) + sd * rng.standard_normal((genes, sum(sizes)))
    effects = (effect or rng.uniform(0.8, 2, genes)) * (np.arange(genes) < round(share * genes))
    values[:, sizes[0] :] += effects[:, None]
    return values, effects


def run(values, n_control=4, **options):
    return estimate(values[:, :n_control], values[:, n_control:], **options)


def assert_right(result, effects):
    share, genes = np.mean(effects != 0), result.genes
    assert result.up == approx(share, abs=0.05) and result.down < 0.04
    assert result.interval[0] - 0.01 <= share <= result.interval[1]
    assert result.share_above(1.5) == approx(share, abs=0.04)
    listed = genes["q_value"] < 0.1
    assert np.mean(effects[listed] == 0) < 0.16 and np.mean(listed[effects != 0]) > 0.9
    assert abs(np.nanmedian(genes["effect"][effects == 0])) < 0.03


@pytest.mark.parametrize("how", NORMALISERS)
@pytest.mark.parametrize(("share", "sizes"), [(0.1, (4, 4)), (0.35, (4, 4)), (0.3, (3, 8))])
def test_one_sided_change_survives_normalisation(how, share, sizes):
    values, effects = risen(share, sizes)
    result = run(NORMALISERS[how](values), sizes[0])
    assert_right(result, effects)
    assert not result.warnings
    unchanged = result.genes[effects == 0]
    assert abs(np.mean(unchanged["difference"] - unchanged["centre"])) < 0.03
    assert f"the centre moved by {result.genes['centre'].mean():+.2f}" in str(result)


def test_the_centre_bends_only_where_normalising_bent_it():
    values, effects = risen()
    assert np.ptp(run(NORMALISERS["median"](values)).genes["centre"]) < 1e-9
    bent = run(NORMALISERS["quantile"](values))
    unchanged = bent.genes[effects == 0]
    fifths = unchanged.groupby(pd.qcut(unchanged["mean"], 5), observed=True).mean()
    assert np.ptp(fifths["difference"]) > 0.2 and "with intensity" in bent.centring
    np.testing.assert_allclose(fifths["centre"], fifths["difference"], atol=0.05)


def test_a_band_full_of_changed_genes_does_not_bend_the_centre():
    values = risen(0)[0]
    rows = values.mean(axis=1).argsort()[1600:2000]
    values[rows] += np.repeat([-0.75, 0.75], 4)
    result = run(values)
    assert np.ptp(result.genes["centre"]) < 0.03 and result.up == approx(0.1, abs=0.03)


def test_every_later_step_measures_from_the_centre():
    values = NORMALISERS["total"](risen()[0])
    result = run(values)
    values[:, 4:] -= result.genes[["centre"]].to_numpy()
    by_hand = run(values, normalise="no")
    assert by_hand.interval == approx(result.interval, abs=0.005)
    columns = ["p_value", "q_value", "effect"]
    np.testing.assert_allclose(by_hand.genes[columns], result.genes[columns], atol=0.02)
    fitted = mixture.fit(*np.hsplit(NORMALISERS["total"](values), 2))
    assert fitted.proportion == approx(result.proportion)
    assert fitted.shift == approx(result.genes["centre"].mean())


@pytest.mark.parametrize("model", ["normal", "t5"])
@pytest.mark.parametrize("share", [0.4, 0.5, 0.6, 0.9])
@pytest.mark.parametrize("delta", [1, 2, 4])
def test_zero_keeps_its_meaning_where_the_levels_differ(model, share, delta):
    data = simulate(model, share=share, delta=delta, rng=1)
    result, swapped = estimate(data.control, data.treated), estimate(data.treated, data.control)
    assert (result.up, swapped.down) == approx((share, share), abs=0.05)
    assert not any("cannot say" in text for text in result.warnings)


def test_one_wild_value_does_not_pass_for_equal_totals():
    data = simulate(share=0.9, delta=2, rng=0)
    data.control[0, 0] = 22
    assert estimate(data.control, data.treated).proportion == approx(0.9, abs=0.04)


def test_genes_dropped_after_normalising():
    values, effects = risen()
    values = NORMALISERS["total"](values)
    kept = values.mean(axis=1) > np.quantile(values, 0.3)
    kept[values.mean(axis=1).argsort()[-5:]] = False
    assert_right(run(values[kept]), effects[kept])


def test_a_floor_from_adding_one_before_the_log():
    values, effects = risen()
    per_million = 2 ** NORMALISERS["total"](np.vstack([values, values[::2] - 9]))
    genes = run(np.log2(per_million + 1)).genes[:GENES]  # the dim genes cannot show a shift
    assert np.mean(effects[genes["q_value"] < 0.1] == 0) < 0.16
    assert abs(np.median((genes["difference"] - genes["centre"])[effects == 0])) < 0.05


def test_a_response_that_varies_between_replicates():
    values, effects = risen()
    values[:, 4:] += np.outer(effects, [-0.15, -0.05, 0.05, 0.15])
    result = run(NORMALISERS["median"](values))
    assert result.up == approx(0.3, abs=0.05) and result.down < 0.04


def test_counts():
    rng = np.random.default_rng(0)
    values, effects = risen(0.35)
    result = run(rng.poisson(2**values * rng.uniform(0.5, 2, 8)))
    used = result.genes["used"]
    assert result.up == approx(np.mean(effects[used] > 0), abs=0.05) and result.down < 0.04
    trusting = run(rng.poisson(2**values), normalise="no")
    assert trusting.down > 0.2 and any("set counts to no" in text for text in trusting.warnings)


@pytest.mark.parametrize("design", ["paired", "adjust"])
def test_pairs_and_covariates(design):
    values, effects = risen(sizes=(5, 5))
    loadings = np.random.default_rng(1).normal(0, 0.5, (GENES, 5))
    age = np.array([-1.2, -0.7, 0.1, 0.4, 0.9, -0.5, 0.2, 0.6, 1.1, 1.5])
    values += np.tile(loadings, 2) if design == "paired" else loadings[:, :1] * age
    options = {"paired": True} if design == "paired" else {"adjust": {"age": age}}
    assert_right(run(NORMALISERS["median"](values), 5, **options), effects)


@pytest.mark.parametrize("how", ["median", "total", "quantile"])
def test_results_tables(how):
    values, effects = risen()
    control, treated = np.hsplit(NORMALISERS[how](values), 2)
    effect = treated.mean(axis=1) - control.mean(axis=1)
    se = np.sqrt(((control.var(axis=1, ddof=1) + treated.var(axis=1, ddof=1)) * 3 + 0.24) / 24)
    p = 2 * stats.t.sf(np.abs(effect / se), 12)
    mean = (control + treated).mean(axis=1) / 2
    table = pd.DataFrame({"logFC": effect, "AveExpr": mean, "t": effect / se, "P.Value": p})
    table.index = [f"g{i}" for i in range(GENES)]
    results = [estimate(read(table))]
    if how != "quantile":  # whose bend needs the means
        results.append(estimate_effects(effect, se, df=12))
    for result in results:
        assert result.up == approx(0.3, abs=0.06) and result.down < 0.06
        assert np.mean(effects[result.genes["q_value"] < 0.1] == 0) < 0.16
    trusting = estimate(read(table, normalise="no"))
    assert trusting.down > 0.4
    np.testing.assert_allclose(trusting.genes["p_value"], p)


def test_effects_that_nearly_all_rose_stay_risen_unless_asked():
    effects = np.random.default_rng(0).normal(np.repeat([1.5, 0], [3600, 400]), 0.2)
    result = estimate_effects(effects, np.full(4000, 0.2))
    assert result.up == approx(0.9, abs=0.03) and "normalise to yes" in result.warnings[0]
    asked = estimate_effects(effects, np.full(4000, 0.2), normalise=True)
    assert asked.down == approx(0.1, abs=0.03) and asked.up < 0.06


def never_normalised(gaps=0.0):
    """Each sample has its own level and its own gain, and those of the treated are higher."""
    rng = np.random.default_rng(2)
    values, effects = risen(0.2)
    levels = np.array([0.3, -0.8, 0.6, 0, 2.5, 3.4, 2.2, 3])
    gains = np.array([0.94, 1.03, 0.97, 1, 1.12, 1.04, 1.1, 1.06])
    values = 8 + (values - 8) * gains + levels
    values[rng.random(values.shape) < gaps] = np.nan
    return values, effects


@pytest.mark.parametrize("gaps", [0, 0.15])
def test_yes_serves_samples_that_were_never_normalised(gaps):
    values, effects = never_normalised(gaps)
    result = run(values, normalise="yes")
    assert_right(result, effects * result.genes["used"].to_numpy())
    assert not result.warnings and "as asked" in result.centring
    assert any("normalise to yes" in text for text in run(values).warnings)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "mixture"])
def test_the_other_methods_are_normalised_only_if_asked(method):
    values, _ = never_normalised()
    auto, no, yes = (run(values, method=method, normalise=x, rng=0) for x in ("auto", "no", "yes"))
    pd.testing.assert_frame_equal(auto.genes, no.genes)
    assert auto.proportion > 0.8 and auto.centring == "" and not auto.genes["centre"].any()
    assert yes.proportion == approx(0.2, abs=0.08) and "as asked" in str(yes)


def test_loose_levels_may_put_the_changed_genes_on_zero_by_chance():
    values = risen(0.25, effect=1.5)[0] + np.array([0.9, -0.9, 0.5, -0.5, -0.6, -2.4, -1, -2])
    result = run(values)
    assert (result.up, result.down) == approx((0.25, 0), abs=0.04)


def test_no_trusts_zero():
    values = NORMALISERS["mean"](risen()[0])
    result = run(values, normalise="no")
    assert result.down > 0.6 and not result.genes["centre"].any()
    assert "did not move" in result.centring


def test_a_trusted_zero_is_only_as_sure_as_the_levels():
    values = risen(0)[0] + np.array([0.2, -0.2, 0.1, -0.1, 0.35, -0.05, 0.25, 0.05])
    result = run(values, normalise="no")
    assert result.proportion > 0.5 and result.interval[0] == 0
    assert any("exactly where 0 is" in text for text in result.warnings)


@pytest.mark.parametrize("share", [0.42, 0.5, 0.58])
def test_two_peaks_of_like_height_widen_the_interval(share):
    values = risen(share, effect=1.5)[0]
    plain, result = run(values), run(NORMALISERS["median"](values))
    assert plain.up == approx(share, abs=0.03) and not plain.warnings
    assert "peaks of like height" in result.warnings[0]
    assert result.interval[0] < min(share, 1 - share) and result.interval[1] > 0.97
    low, high = result.interval_above(2)
    assert low <= share <= high


def test_levels_that_are_half_equal_are_a_doubt_and_the_centre_does_not_jump():
    values = risen(0.15)[0]
    results = [run(values - np.repeat([0, drop], 4)) for drop in np.arange(0.5, 1, 0.02)]
    centres = np.array([result.genes["centre"].mean() for result in results])
    assert centres[0] == approx(-0.5, abs=0.03) and centres[-1] == 0
    assert np.abs(np.diff(centres)).max() < 0.15
    for result in results:
        assert result.interval[0] < 0.15 or "normalise to yes" in " ".join(result.warnings)
    assert any("if normalising put them there" in " ".join(x.warnings) for x in results)


def test_swapping_the_groups_and_reordering_mirror_the_centre():
    values, rng = NORMALISERS["quantile"](risen()[0]), np.random.default_rng(0)
    order = rng.permutation(GENES)
    groups = (rng.permutation(group[order], axis=1) for group in np.hsplit(values, 2)[::-1])
    mirrored = estimate(*groups).genes["centre"]
    np.testing.assert_allclose(mirrored, -run(values).genes["centre"][order], atol=2e-3)


def test_compare():
    values, effects = risen(sizes=(4, 8))
    values[:, 8:] -= effects[:, None]
    groups = list("ccccuuuunnnn")
    table = compare(NORMALISERS["total"](values), groups, control="c", workers=1)
    assert table["proportion"].tolist() == approx([0.3, 0], abs=0.05)
    assert table["centre"][0] < -0.3 and abs(table["centre"][1]) < 0.05
    values += np.repeat([0, 2, -3], 4)
    table = compare(values, groups, control="c", normalise="yes", anova=True, workers=1, rng=0)
    assert table["proportion"].tolist() == approx([0.3, 0, 0.3], abs=0.06)


@pytest.mark.parametrize("flag", ["--normalise", "--normalize"])
def test_the_option_reaches_every_command(tmp_path, monkeypatch, capsys, flag):
    monkeypatch.chdir(tmp_path)
    columns = [f"{group}_{j}" for group in ("ctrl", "drug") for j in range(4)]
    table = pd.DataFrame(risen()[0] + np.repeat([0, 2], 4), columns=columns)
    table.rename(index="g{}".format).to_csv("t.csv")
    assert main(["estimate", "t.csv", flag, "yes", "--summary-json", "s.json"]) == 0
    summary, printed = json.loads(Path("s.json").read_text()), capsys.readouterr()
    assert (summary["proportion"], summary["centre"]) == approx((0.3, 2), abs=0.04)
    assert summary["centring"] in printed.out and summary["centring"] not in printed.err
    assert list(summary)[-3:] == ["warnings", "centre", "centring"]
    options = ["--control", "ctrl", "--csv", "c.csv", "--workers", "1"]
    assert main(["compare", "t.csv", flag, *options]) == 0
    assert pd.read_csv("c.csv")["proportion"][0] == approx(summary["proportion"], abs=1e-4)
    assert main(["estimate", "t.csv", flag, "loess"]) == 2
    assert "Use auto, yes or no" in capsys.readouterr().err


def test_the_estimate_overrules_the_reader():
    table = pd.DataFrame(risen()[0] + np.repeat([0, 2], 4), columns=list("abcdefgh"))
    data = read(table, control="a,b,c,d", treated="e,f,g,h", normalise=True)
    assert estimate(data).proportion == approx(0.3, abs=0.04)
    assert estimate(data, normalise="no").proportion > 0.97
    with pytest.raises(InputError, match="normalise is 'tmm'"):
        estimate(data, normalise="tmm")


@pytest.mark.parametrize("name", ["lymph_node_ecoli", "maxlfq_ecoli"])
def test_real_spike_ins_agree_however_they_were_normalised(name):
    path = Path(os.environ.get("PROPDE_DATA", ""), "spike-in", f"{name}.csv.gz")
    if not path.is_file():
        pytest.skip("the spike-in files are not in PROPDE_DATA")
    values = pd.read_csv(path, index_col=0).to_numpy()
    plain = estimate(*np.hsplit(values, 2))
    for normalise in NORMALISERS.values():
        result = estimate(*np.hsplit(normalise(values), 2))
        assert result.proportion == approx(plain.proportion, abs=0.15)
        assert result.share_above(1.5) == approx(plain.share_above(1.5), abs=0.03)


@pytest.mark.parametrize("name", ["bladder", "golub"])
def test_a_sure_gene_keeps_its_size(name):
    top = estimate(datasets.load(name)).genes.nsmallest(20, "p_value")
    kept = top["effect"] / (top["difference"] - top["centre"])
    assert kept.mean() > 0.9 and kept.between(0.8, 1.1).all()


def test_a_peak_is_the_mode_and_its_error_is_honest():
    rng, se = np.random.default_rng(0), np.ones(2000)
    peaks = [find_peaks(rng.normal(3, 1, 2000), se) for _ in range(200)]
    assert {len(each) for each in peaks} == {1}
    z = np.array([(peak.place - 3) / peak.error for (peak,) in peaks])
    assert abs(z.mean()) < 0.25 and 0.6 < z.std() < 1.4
    low, high = find_peaks(rng.normal(np.repeat([0, 6], [1400, 600])), se)
    assert (low.place, high.place, high.height) == approx((0, 6, 3 / 7), abs=0.15)


@pytest.mark.parametrize("count", [1, 2, 7, 100])
def test_quantiles_equal_numpys(count):
    values = np.random.default_rng(count).normal(size=count)
    for level in (0, 0.1, 1 / 3, 0.5, 1):
        assert quantile(values, level) == approx(np.quantile(values, level))
    assert median(np.r_[np.nan, values]) == approx(np.median(values))
