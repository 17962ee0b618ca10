"""Where the unchanged genes lie: the answer must not depend on how the samples were normalised."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, datasets, estimate, estimate_effects, mixture, read
from propde._core.options import METHODS
from propde.mixture._peak import climb
from propde.simulation import simulate
from tests.helpers.experiments import NORMALISERS, RISEN_GENES, risen
from tests.helpers.places import real_data


def estimate_columns(values, n_control=4, **options):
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
    result = estimate_columns(NORMALISERS[how](values), sizes[0])
    assert_right(result, effects)
    assert ["Without the move" in text for text in result.warnings] == [True]
    unchanged = result.genes[effects == 0]
    assert abs(np.mean(unchanged["difference"] - unchanged["centre"])) < 0.03
    assert f"an unchanged gene differs by {result.genes['centre'].mean():+.2f}" in str(result)


def test_the_centre_bends_only_where_normalising_bent_it():
    values, effects = risen()
    assert np.ptp(estimate_columns(NORMALISERS["median"](values)).genes["centre"]) < 1e-9
    bent = estimate_columns(NORMALISERS["quantile"](values))
    unchanged = bent.genes[effects == 0]
    fifths = unchanged.groupby(pd.qcut(unchanged["mean"], 5), observed=True).mean(numeric_only=True)
    assert np.ptp(fifths["difference"]) > 0.2 and "with intensity" in bent.centring
    np.testing.assert_allclose(fifths["centre"], fifths["difference"], atol=0.05)


def test_a_band_full_of_changed_genes_does_not_bend_the_centre():
    values = risen(0)[0]
    rows = values.mean(axis=1).argsort()[1600:2000]
    values[rows] += np.repeat([-0.75, 0.75], 4)
    result = estimate_columns(values)
    assert np.ptp(result.genes["centre"]) < 0.03 and result.up == approx(0.1, abs=0.03)


def test_every_later_step_measures_from_the_centre():
    values = NORMALISERS["total"](risen()[0])
    result = estimate_columns(values)
    values[:, 4:] -= result.genes[["centre"]].to_numpy()
    by_hand = estimate_columns(values, normalise="no")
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
    assert result.interval[1] - result.interval[0] < 0.2


def test_one_wild_value_does_not_pass_for_equal_totals():
    data = simulate(share=0.9, delta=2, rng=0)
    data.control[0, 0] = 22
    assert estimate(data.control, data.treated).proportion == approx(0.9, abs=0.04)


def test_one_wild_gene_does_not_drag_the_climb():
    values = NORMALISERS["median"](risen()[0])
    before = estimate_columns(values).genes["centre"].mean()
    values[0, 4:] += 1e99
    assert estimate_columns(values).genes["centre"].mean() == approx(before, abs=0.01)


def test_genes_dropped_after_normalising():
    values, effects = risen()
    values = NORMALISERS["total"](values)
    kept = values.mean(axis=1) > np.quantile(values, 0.3)
    kept[values.mean(axis=1).argsort()[-5:]] = False
    assert_right(estimate_columns(values[kept]), effects[kept])


def floored():
    """A third of the genes are so dim that, with 1 added before the log, they show no shift."""
    values, effects = risen()
    per_million = 2 ** NORMALISERS["total"](np.vstack([values, values[::2] - 9]))
    return estimate_columns(np.log2(per_million + 1)).genes[:RISEN_GENES], effects


def test_a_floor_from_adding_one_before_the_log():
    genes, effects = floored()
    assert abs(np.median((genes["difference"] - genes["centre"])[effects == 0])) < 0.05


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="the false share is 0.20")
def test_the_list_above_such_a_floor():
    """A cubic cannot follow so sharp a step. Dim genes seem changed, which lowers every q-value."""
    genes, effects = floored()
    assert np.mean(effects[genes["q_value"] < 0.1] == 0) < 0.16


def test_a_response_that_varies_between_replicates():
    values, effects = risen()
    values[:, 4:] += np.outer(effects, [-0.15, -0.05, 0.05, 0.15])
    result = estimate_columns(NORMALISERS["median"](values))
    assert result.up == approx(0.3, abs=0.05) and result.down < 0.04


def test_counts():
    rng = np.random.default_rng(0)
    values, effects = risen(0.35)
    result = estimate_columns(rng.poisson(2**values * rng.uniform(0.5, 2, 8)))
    used = result.genes["used"]
    assert result.up == approx(np.mean(effects[used] > 0), abs=0.05) and result.down < 0.04
    trusting = estimate_columns(rng.poisson(2**values), normalise="no")
    assert trusting.up == approx(result.up, abs=0.05) and trusting.down < 0.04


@pytest.mark.parametrize("design", ["paired", "adjust"])
def test_pairs_and_covariates(design):
    values, effects = risen(sizes=(5, 5))
    loadings = np.random.default_rng(1).normal(0, 0.5, (RISEN_GENES, 5))
    age = np.array([-1.2, -0.7, 0.1, 0.4, 0.9, -0.5, 0.2, 0.6, 1.1, 1.5])
    values += np.tile(loadings, 2) if design == "paired" else loadings[:, :1] * age
    options = {"paired": True} if design == "paired" else {"adjust": {"age": age}}
    assert_right(estimate_columns(NORMALISERS["median"](values), 5, **options), effects)


@pytest.mark.parametrize("how", ["median", "total", "quantile"])
def test_results_tables(how):
    values, effects = risen()
    control, treated = np.hsplit(NORMALISERS[how](values), 2)
    effect = treated.mean(axis=1) - control.mean(axis=1)
    se = np.sqrt(((control.var(axis=1, ddof=1) + treated.var(axis=1, ddof=1)) * 3 + 0.24) / 24)
    p = 2 * stats.t.sf(np.abs(effect / se), 12)
    mean = (control + treated).mean(axis=1) / 2
    table = pd.DataFrame({"logFC": effect, "AveExpr": mean, "t": effect / se, "P.Value": p})
    table.index = [f"g{i}" for i in range(RISEN_GENES)]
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
    result = estimate_columns(values, normalise="yes")
    assert_right(result, effects * result.genes["used"].to_numpy())
    assert not result.warnings and "as asked" in result.centring
    unasked = estimate_columns(values)
    assert "different levels" in unasked.centring
    assert_right(unasked, effects * unasked.genes["used"].to_numpy())


@pytest.mark.parametrize("method", [name for name in METHODS if name != "mixture"])
def test_the_other_methods_are_normalised_only_if_asked(method):
    values, _ = never_normalised()
    auto, no, yes = (
        estimate_columns(values, method=method, normalise=x, rng=0) for x in ("auto", "no", "yes")
    )
    pd.testing.assert_frame_equal(auto.genes, no.genes)
    assert auto.proportion > 0.8 and auto.centring == "" and not auto.genes["centre"].any()
    assert yes.proportion == approx(0.2, abs=0.08) and "as asked" in yes.centring


def test_loose_levels_may_put_the_changed_genes_on_zero_by_chance():
    values = risen(0.25, effect=1.5)[0] + np.array([0.9, -0.9, 0.5, -0.5, -0.6, -2.4, -1, -2])
    result = estimate_columns(values)
    assert (result.up, result.down) == approx((0.25, 0), abs=0.04)


def test_no_trusts_zero():
    values = NORMALISERS["mean"](risen()[0])
    result = estimate_columns(values, normalise="no")
    assert result.down > 0.6 and not result.genes["centre"].any()
    assert "did not move" in result.centring


def test_a_trusted_zero_is_only_as_sure_as_the_levels():
    values = risen(0)[0] + np.array([0.2, -0.2, 0.1, -0.1, 0.35, -0.05, 0.25, 0.05])
    result = estimate_columns(values, normalise="no")
    assert result.interval[0] == 0 and not result.genes["centre"].any()


@pytest.mark.parametrize("share", [0.42, 0.5, 0.58])
def test_two_peaks_of_like_height_give_a_warning(share):
    values = risen(share, effect=1.5)[0]
    plain, result = estimate_columns(values), estimate_columns(NORMALISERS["median"](values))
    assert plain.up == approx(share, abs=0.03)
    assert "where the unchanged genes lie" in " ".join(result.warnings)
    assert result.interval[0] < min(share, 1 - share)


def test_a_tie_stays_at_zero_and_the_interval_holds_both_answers():
    result = estimate_columns(NORMALISERS["median"](risen(0.5, effect=1.5)[0]))
    assert "No one peak" in result.centring and result.genes["centre"].abs().max() < 1e-9
    assert result.interval[0] < 0.5 and result.interval[1] > 0.97
    assert "the interval allows for each answer" in " ".join(result.warnings)
    low, high = result.interval_above(2)
    assert low <= 0.5 <= high


@pytest.mark.parametrize("family", ["plain", "median", "quantile"])
@pytest.mark.parametrize(("share", "rising"), [(0.3, 1), (0.4, 0.5), (0.7, 0.5)])
def test_changed_genes_that_crowd_the_ends_of_the_scale_make_no_false_centre(family, share, rising):
    rng = np.random.default_rng(0)
    effects = np.where(rng.random(RISEN_GENES) < rising, 1.3, -1.3) * (
        rng.random(RISEN_GENES) < share
    )
    values = rng.uniform(5, 12, (RISEN_GENES, 1)) + rng.normal(0, 0.3, (RISEN_GENES, 8))
    values[:, 4:] += effects[:, None]
    result = estimate_columns(NORMALISERS.get(family, np.copy)(values))
    truth = np.mean(effects > 0), np.mean(effects < 0)
    assert (result.up, result.down) == approx(truth, abs=0.05)


def sides(result):
    return f"{result.up:.0%} rose and {result.down:.0%} fell."


def test_a_large_move_is_reported_with_and_without():
    values = NORMALISERS["median"](risen()[0])
    result = estimate_columns(values)
    (warning,) = result.warnings
    assert f"as here, {sides(result)}" in warning
    assert f"Without the move, {sides(estimate_columns(values, normalise='no'))}" in warning
    assert "Set normalise to no only if" in warning and "to yes" not in warning
    assert "normalise" not in result.caveats[0] and sides(result) in result.caveats[0]
    assert mixture.fit(*np.hsplit(values, 2)).interval == approx(result.interval)


def test_a_large_move_that_was_not_made_is_reported_too():
    values = risen(0.8, effect=1.5)[0]
    result = estimate_columns(values)
    (warning,) = result.warnings
    assert f"Measured from 0, as here, {sides(result)}" in warning
    assert f"to the peak, {sides(estimate_columns(values, normalise='yes'))}" in warning
    assert "Set normalise to yes only if" in warning
    assert result.interval == approx((0.8, 0.8), abs=0.06)


def test_a_small_move_is_no_warning():
    small = estimate_columns(risen(0.1)[0] - np.repeat([0, 0.07], 4))
    assert small.genes["centre"].mean() == approx(-0.07, abs=0.02) and not small.warnings


def test_a_real_move_that_is_a_guess_says_so():
    folder = real_data("designs")
    table, sheet = folder / "p53_radiation.csv.gz", folder / "p53_radiation-samples.csv"
    data = read(table, samples=sheet, control="p53_mock", treated="p53_IR")
    logs = replace(data, reads=None)  # with the reads, normalise="no" would also undo TMM
    result, trusting = estimate(logs), estimate(logs, normalise="no")
    assert any(sides(result) in text and sides(trusting) in text for text in result.warnings)
    assert result.interval[0] <= trusting.proportion <= result.interval[1]


def test_the_centre_follows_the_unchanged_genes_from_equal_levels_to_unequal_ones():
    values = risen(0.15)[0]
    for drop in np.arange(0.3, 1, 0.02):
        result = estimate_columns(values - np.repeat([0, drop], 4))
        assert result.genes["centre"].mean() == approx(-drop, abs=0.03)
        assert result.interval[0] < 0.15 < result.interval[1] < 0.3


def test_swapping_the_groups_and_reordering_mirror_the_centre():
    values, rng = NORMALISERS["quantile"](risen()[0]), np.random.default_rng(0)
    order = rng.permutation(RISEN_GENES)
    groups = (rng.permutation(group[order], axis=1) for group in np.hsplit(values, 2)[::-1])
    mirrored = estimate(*groups).genes["centre"]
    np.testing.assert_allclose(
        mirrored, -estimate_columns(values).genes["centre"][order], atol=2e-3
    )


def test_the_estimate_overrules_the_reader():
    table = pd.DataFrame(risen()[0] + np.repeat([0, 2], 4), columns=list("abcdefgh"))
    data = read(table, control="a,b,c,d", treated="e,f,g,h", normalise=True)
    assert estimate(data).proportion == approx(0.3, abs=0.04)
    assert estimate(data, normalise="no").proportion > 0.97
    with pytest.raises(InputError, match="normalise is 'tmm'"):
        estimate(data, normalise="tmm")


@pytest.mark.parametrize(
    ("name", "weights"),
    [("lymph_node_ecoli", False), ("lymph_node_ecoli", True), ("maxlfq_ecoli", True)],
)
def test_real_spike_ins_agree_however_they_were_normalised(name, weights):
    path = real_data("spike-in", f"{name}.csv.gz")
    values = pd.read_csv(path, index_col=0).to_numpy()
    plain = estimate(*np.hsplit(values, 2), weights=weights)
    for normalise in NORMALISERS.values():
        result = estimate(*np.hsplit(normalise(values), 2), weights=weights)
        assert result.proportion == approx(plain.proportion, abs=0.15)
        assert result.share_above(1.5) == approx(plain.share_above(1.5), abs=0.03)


@pytest.mark.parametrize("name", ["bladder", "golub"])
def test_a_sure_gene_keeps_its_size(name):
    top = estimate(datasets.load(name)).genes.nsmallest(20, "p_value")
    kept = top["effect"] / (top["difference"] - top["centre"])
    assert kept.mean() > 0.9 and kept.between(0.8, 1.1).all()


def test_the_climb_ends_at_the_mode_of_the_kernel_density():
    rng = np.random.default_rng(0)
    values = rng.normal(np.repeat([0, 3], [1400, 600]))
    places = np.linspace(-1, 1, 401)
    density = stats.gaussian_kde(values, 0.7 / values.std(ddof=1))(places)
    found = climb(values, np.ones(2000), np.median(values))
    assert found == approx(places[density.argmax()], abs=0.02)
