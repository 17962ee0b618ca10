"""One group lies higher throughout. That is no change, but a real rise in most genes still is."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, compare, estimate, estimate_effects, mixture, read
from propde.simulation import simulate
from tests.helpers.experiments import NORMALISERS, libraries, risen
from tests.helpers.tables import threefold

SE = 0.25 * np.sqrt(1 / 2)  # of the differences in `threefold`, in which 20% of the genes change


def with_gap(gap, rng=0):
    control, treated = np.hsplit(threefold(rng=rng).to_numpy(), 2)
    return control, treated + gap


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("gap", [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.6, 1, 5])
def test_a_gap_of_any_size_is_taken_out(gap, sign):
    result = estimate(*with_gap(sign * gap))
    assert result.proportion == approx(0.2, abs=0.04)
    assert result.interval[0] <= 0.2 <= result.interval[1]
    assert result.genes["centre"].mean() == approx(sign * gap, abs=0.03)
    assert np.mean(result.genes["adjusted_p"][200:] < 0.1) < 0.05


def test_only_a_large_move_is_a_warning():
    small, large = estimate(*with_gap(0.7 * SE)), estimate(*with_gap(2 * SE))
    assert not small.warnings and "lie higher" in small.centring
    (warning,) = large.warnings
    assert "Without the move" in warning and "Set normalise to no only if" in warning
    assert estimate(*with_gap(2 * SE), normalise="no").proportion > 0.9


@pytest.mark.parametrize("gap", [0.15, 0.5])
def test_every_route_takes_it_out(gap):
    control, treated = with_gap(gap)
    effect = treated.mean(axis=1) - control.mean(axis=1)
    p_value = 2 * stats.norm.sf(np.abs(effect) / SE)
    columns = {"logFC": effect, "AveExpr": control.mean(axis=1) + effect / 2}
    table = pd.DataFrame(columns | {"t": effect / SE, "P.Value": p_value}, threefold().index)
    rows = compare(np.hstack([control, treated]), list("aaaabbbb"), control="a")
    shares = {
        "fit": mixture.fit(control, treated).proportion,
        "pairs": estimate(control, treated, paired=True).proportion,
        "effects": estimate_effects(effect, SE).proportion,
        "results": estimate(read(table)).proportion,
        "compare": rows["proportion"].iloc[0],
    }
    assert shares == approx(dict.fromkeys(shares, 0.2), abs=0.05)
    assert mixture.measure_noise(control, treated).shift == approx(gap, abs=0.03)


def test_logs_of_counts_from_a_deeper_group():
    counts, changed = libraries([1, 1, 1, 1, 1.5, 1.5, 1.5, 1.5])
    kept = counts.min(axis=1) > 20
    result = estimate(*np.hsplit(np.log2(counts[kept]), 2))
    assert result.interval[0] <= changed[kept].mean() <= result.interval[1] < 0.4


@pytest.mark.parametrize("gap", [-1.5, 1.5])
def test_a_gap_does_not_hide_a_bend(gap):
    control, treated = np.hsplit(NORMALISERS["quantile"](risen()[0]), 2)
    level, apart = estimate(control, treated), estimate(control, treated + gap)
    assert apart.genes["centre"].to_numpy() == approx(level.genes["centre"] + gap, abs=0.01)


@pytest.mark.parametrize("model", ["normal", "chi2-gene", "gamma", "t5"])
@pytest.mark.parametrize(("n", "delta"), [(3, 1), (4, 1), (4, 2), (10, 1), (10, 2), (4, 8)])
def test_nine_genes_in_ten_may_really_rise(model, n, delta):
    data = simulate(model, share=0.9, delta=delta, n_control=n, n_treated=n, rng=2)
    trusting = estimate(data.control, data.treated, normalise="no")
    assert mixture.fit(data.control, data.treated).proportion == approx(
        trusting.proportion, abs=0.03
    )


def test_so_may_they_in_a_results_table():
    effects = np.random.default_rng(0).normal(np.repeat([1.5, 0], [9000, 1000]))
    result = estimate_effects(effects, 1)
    assert result.proportion == approx(estimate_effects(effects, 1, normalise="no").proportion)


def test_as_the_crowd_at_zero_thins_the_interval_holds_both_answers_while_the_centre_changes():
    shares = np.arange(0.9, 1, 0.005)
    tables = (simulate(share=share, delta=4, genes=4000, rng=0) for share in shares)
    fits = [mixture.fit(data.control, data.treated) for data in tables]
    moved = np.array([fitted.shift > 2 for fitted in fits])
    assert [fitted.shift for fitted in fits] == approx(4 * moved, abs=0.1)
    first = moved.argmax()
    assert first > 0 and moved[first:].all()
    for fitted, share in zip(fits[first - 1 : first + 1], shares[first - 1 :], strict=False):
        assert fitted.interval[0] <= 1 - share and share <= fitted.interval[1]


def test_a_near_centre_moves_gradually():
    """The effects shrink below the resolution, and so look more and more like a gap."""
    tables = (simulate(share=0.8, delta=delta, rng=0) for delta in np.arange(1, 0.5, -0.02))
    shifts = np.array([mixture.fit(data.control, data.treated).shift for data in tables])
    assert shifts[0] == 0 and shifts[-1] > 0.35
    assert np.abs(np.diff(shifts)).max() < shifts.max() / 2


def test_a_results_table_with_every_effect_on_one_side_is_refused_with_both_remedies():
    effects = np.random.default_rng(0).normal(10, 1, 2000)
    with pytest.raises(InputError, match=r"unfiltered.*set normalise to yes"):
        estimate_effects(effects, 1)
    assert estimate_effects(effects, 1, normalise="yes").proportion < 0.05
