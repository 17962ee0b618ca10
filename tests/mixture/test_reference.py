"""The package against the method as it was written again from book/method.md alone."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from propde import datasets, estimate, mixture
from tests.reference import method

GENES = 2000
FOLDS = (1, 1.25, 1.5, 2, 4)
# With these, the package's bins and its early stop should make next to no difference.
FINE = {
    "propde.mixture._numerics.ROW_STEP": 1.01,
    "propde.mixture._numerics.COLUMN_WIDTH": 0.02,
    "propde.mixture._numerics.LEAST_GAIN": 1e-7,
}


def simulated(share, *, size=1.2, sizes=(4, 4), genes=GENES, bell=False, power=0):
    """Return genes × samples, and marks on the treated samples."""
    rng = np.random.default_rng(0)
    treated = np.arange(sum(sizes)) >= sizes[0]
    spread = np.exp(rng.normal(0, 0.4, genes))
    effects = size * spread**power * (np.arange(genes) < share * genes)
    if bell:
        effects *= rng.normal(size=genes)
    noise = 0.25 * spread[:, None] * rng.normal(size=(genes, len(treated)))
    return rng.normal(8, 2, (genes, 1)) + noise + np.outer(effects, treated), treated


def lowered(values, treated, by):
    return values - by * treated, treated


def by_median(values, treated):
    return values - np.median(values, axis=0), treated


def by_total(values, treated):
    return values - np.log2(np.exp2(values).sum(axis=0)), treated


def by_quantile(values, treated):
    return np.sort(values, axis=0).mean(axis=1)[values.argsort(axis=0).argsort(axis=0)], treated


def unlevel(values, treated, sd):
    return values + sd * np.resize([1, -1, 0.5, -0.5], len(treated)), treated


def with_factor(values, treated):
    rng = np.random.default_rng(1)
    return values + np.outer(
        rng.normal(0, 0.2, len(values)), rng.normal(size=len(treated))
    ), treated


def noisier(values, treated, samples):
    noise = np.random.default_rng(3).normal(0, 0.7, values.shape)
    return values + noise * np.isin(np.arange(len(treated)), samples), treated


def with_trend(values, treated):
    return values + np.outer(0.05 * (values.mean(axis=1) - 6), treated), treated


def without_baselines(values, treated):
    return values - values[:, ~treated].mean(axis=1, keepdims=True), treated


def real(name, sizes):
    study = datasets.load(name)
    groups = study.control.iloc[:GENES, : sizes[0]], study.treated.iloc[:GENES, : sizes[1]]
    values = np.hstack(groups)
    values += np.random.default_rng(2).normal(0, 0.01, values.shape)  # which parts clipped values
    return values, np.arange(sum(sizes)) >= sizes[0]


# Each case, and words that show that it takes the branch that it is meant for.
CASES = {
    "no change": (lambda: simulated(0), "peak at 0"),
    "bell": (lambda: simulated(0.5, bell=True, power=0.5), "levels are equal"),
    "few genes": (lambda: simulated(0.3, bell=True, genes=150, sizes=(2, 3)), "only 150"),
    "no trend": (lambda: without_baselines(*simulated(0.3, power=1)), "peak at 0"),
    "factor": (lambda: with_factor(*simulated(0.3, bell=True, sizes=(3, 6))), "hidden structure"),
    "median": (lambda: by_median(*simulated(0.3)), "levels are equal"),
    "total": (lambda: by_total(*simulated(0.2)), "levels are equal"),
    "quantile": (lambda: by_quantile(*simulated(0.3)), "with intensity"),
    "drift": (lambda: with_trend(*simulated(0.1)), "lie higher"),
    "loose levels": (lambda: unlevel(*simulated(1, size=0.3), 0.2), "replicates explain"),
    "all rose": (lambda: unlevel(*simulated(1), 0.15), "lie higher"),
    "most rose": (lambda: simulated(0.8, power=1), "Measured from 0, as here"),
    "nearly all rose": (
        lambda: without_baselines(*simulated(0.955, power=1)),
        "allows for each answer",
    ),
    "small gap": (lambda: lowered(*simulated(0.2, bell=True), -0.12), "lie higher"),
    "large gap": (lambda: lowered(*with_factor(*simulated(0.2, bell=True)), 0.6), "lie higher"),
    "half equal": (lambda: lowered(*simulated(0.15), 0.45), "Without the move"),
    "like peaks": (lambda: by_median(*simulated(0.42, size=1.6)), "Without the move"),
    "tie": (lambda: by_median(*simulated(0.5)), "No one peak"),
    "golub": (lambda: real("golub", (4, 4)), "hidden structure"),
    "bladder": (lambda: real("bladder", (5, 3)), "hidden structure"),
    "noisy sample": (
        lambda: noisier(*simulated(0.3, bell=True), [1]),
        "in the group. The analysis allows",
    ),
    "noisy group": (
        lambda: noisier(*simulated(0.3, bell=True, sizes=(7, 3)), [7, 8, 9]),
        "The analysis allows",
    ),
}


@cache
def case(name):
    values, treated = CASES[name][0]()
    groups = values[:, ~treated], values[:, treated]
    return groups, method.estimate(*groups)


def largest_gaps(ours, theirs):
    """How far apart the two are: in shares, and for single genes in median standard errors."""
    se, genes = np.median(theirs.se), ours.genes
    shares = [ours.share_above(fold) - theirs.share_above(np.log2(fold)) for fold in FOLDS]
    ends = [
        np.subtract(ours.interval_above(fold), theirs.interval_above(np.log2(fold)))
        for fold in FOLDS
    ]
    return {
        "shares": np.abs([ours.proportion - theirs.proportion, *shares]).max(),
        "ends": np.abs([np.subtract(ours.interval, theirs.interval), *ends]).max(),
        "centre": np.abs(genes["centre"] - theirs.centre).max() / se,
        "local_fdr": np.sqrt(np.mean((genes["local_fdr"] - theirs.local_fdr) ** 2)),
        "effect": np.sqrt(np.mean((genes["effect"] - theirs.effect) ** 2)) / se,
    }


def coarse(*case, by):
    """Mark a case in which the bins cost more than the bound allows.

    All its effects are equal, and one fold change lies just below them. The bins blur that step.
    """
    reason = f"a share differs by {by}; the bound is 0.01"
    mark = pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)
    return pytest.param(*case, marks=mark)


@pytest.mark.parametrize("name", CASES)
def test_each_case_takes_its_branch(name):
    assert CASES[name][1] in repr(estimate(*case(name)[0]))


COARSE = {"tie": coarse("tie", by=0.016)}


@pytest.mark.parametrize("name", [COARSE.get(name, name) for name in CASES])
def test_the_package_agrees_with_the_page(name):
    groups, theirs = case(name)
    ours = estimate(*groups)
    gaps = largest_gaps(ours, theirs)
    assert ours.samples["weight"].to_numpy() == approx(theirs.sample_weights, rel=1e-4)
    assert gaps["shares"] < 0.01
    assert gaps["ends"] < 0.02
    assert gaps["centre"] < 0.05
    assert gaps["local_fdr"] < 0.02
    assert gaps["effect"] < 0.05


@pytest.mark.parametrize("name", ["no change", "bell", "no trend", "factor", "golub", "bladder"])
def test_the_chances_above_a_fold_agree_with_the_page(name):
    groups, theirs = case(name)
    ours = estimate(*groups)
    for fold in (1.25, 1.5, 2):
        gaps = ours.chance_above(fold) - theirs.chance_above(np.log2(fold))
        assert np.sqrt(np.mean(gaps**2)) < 0.02  # as for the local FDR


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_fine_bins_take_the_difference_away(name, monkeypatch):
    groups, theirs = case(name)
    for constant, value in FINE.items():
        monkeypatch.setattr(constant, value)
    ours = estimate(*groups)
    gaps = largest_gaps(ours, theirs)
    assert gaps["shares"] < 0.005
    assert gaps["ends"] < 0.005
    assert gaps["local_fdr"] < 0.01
    assert gaps["effect"] < 0.02

    noise = ours.diagnostics["fit"].noise
    se = noise.scale * noise.se
    assert (noise.difference - noise.shift) / se == approx(theirs.z, abs=0.05, rel=0.001)
    assert se == approx(theirs.se, rel=0.001)
    assert (noise.df, ours.resolution) == approx((theirs.df, theirs.resolution), rel=0.001)
    assert (noise.scale_sd, noise.shift_sd) == approx((theirs.zeta, theirs.level_sd), abs=1e-3)
    assert ours.genes["p_value"].to_numpy() == approx(theirs.p_value, abs=0.02)
    assert any("unchanged genes lie" in text for text in ours.warnings) == theirs.in_doubt


@pytest.mark.slow
@pytest.mark.parametrize("normalise", [True, False])
@pytest.mark.parametrize("name", ["quantile", "drift", "loose levels", "golub"])
def test_the_two_agree_when_told_where_zero_is(name, normalise, monkeypatch):
    groups, _ = case(name)
    for constant, value in FINE.items():
        monkeypatch.setattr(constant, value)
    ours = estimate(*groups, normalise=normalise)
    gaps = largest_gaps(ours, method.estimate(*groups, normalise=normalise))
    assert gaps["shares"] < 0.01 and gaps["ends"] < 0.02 and gaps["centre"] < 0.05


@pytest.mark.parametrize("name", ["bell", "no trend", "factor", "golub"])
def test_the_fields_of_a_fit_hold_the_prior(name):
    groups, theirs = case(name)
    fitted = mixture.fit(*groups)
    assert fitted.exponent == theirs.exponent
    assert fitted.weights[1:].sum() + fitted.unresolved.sum() == approx(fitted.proportion)
    if theirs.exponent == 0:  # then each bar holds the same effects for every gene
        for start in fitted.effects[1:4]:
            beyond = fitted.weights[np.abs(fitted.effects) >= start].sum()
            assert beyond == approx(theirs.share_above(start), abs=0.01)
