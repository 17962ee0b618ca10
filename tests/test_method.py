"""The package against the method as it was written again from book/method.md alone."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from reference import method

from propde import datasets, estimate, mixture

GENES = 2010  # so that each band has one middle gene
FOLDS = (1, 1.25, 1.5, 2, 4)
# With these, the package's bins and its early stop should make next to no difference.
FINE = {
    "propde._model.peaks.BINS_PER_WIDTH": 40,
    "propde.mixture._bins.ROW_STEP": 1.01,
    "propde.mixture._bins.COLUMN_WIDTH": 0.02,
    "propde.mixture._weights.LEAST_GAIN": 1e-7,
    "propde.mixture._curve.FINE_SETTINGS": 8001,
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
    "bell": (lambda: simulated(0.5, bell=True, power=0.5), "peak at 0"),
    "few genes": (lambda: simulated(0.3, bell=True, genes=150, sizes=(2, 3)), "only 150"),
    "no trend": (lambda: without_baselines(*simulated(0.3, power=1)), "peak at 0"),
    "factor": (lambda: with_factor(*simulated(0.3, bell=True, sizes=(3, 6))), "hidden structure"),
    "median": (lambda: by_median(*simulated(0.3)), "levels are equal"),
    "total": (lambda: by_total(*simulated(0.2)), "levels are equal"),
    "quantile": (lambda: by_quantile(*simulated(0.3)), "with intensity"),
    "drift": (lambda: with_trend(*simulated(0.1)), "depends on intensity"),
    "loose levels": (lambda: unlevel(*simulated(1, size=0.3), 0.4), "replicates explain"),
    "all rose": (lambda: unlevel(*simulated(1), 0.15), "exactly where 0 is"),
    "half equal": (lambda: lowered(*simulated(0.15), 0.45), "if normalising put them there"),
    "like peaks": (lambda: by_median(*simulated(0.42, size=1.6)), "like height"),
    "tie": (lambda: by_median(*simulated(0.48)), "No one peak"),
    "golub": (lambda: real("golub", (4, 4)), "hidden structure"),
    "bladder": (lambda: real("bladder", (5, 3)), "hidden structure"),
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


@pytest.mark.parametrize("name", CASES)
def test_the_package_agrees_with_the_page(name):
    groups, theirs = case(name)
    ours = estimate(*groups)
    assert CASES[name][1] in repr(ours)
    gaps = largest_gaps(ours, theirs)
    assert gaps["shares"] < 0.01
    assert gaps["ends"] < 0.02
    assert gaps["centre"] < 0.05
    assert gaps["local_fdr"] < 0.02
    assert gaps["effect"] < 0.05


@pytest.mark.parametrize("name", CASES)
def test_fine_bins_take_the_difference_away(name, monkeypatch):
    groups, theirs = case(name)
    for constant, value in FINE.items():
        monkeypatch.setattr(constant, value)
    ours = estimate(*groups)
    gaps = largest_gaps(ours, theirs)
    assert gaps["shares"] < 0.001
    assert gaps["ends"] < 0.001
    assert gaps["centre"] < 0.002
    assert gaps["local_fdr"] < 0.005
    assert gaps["effect"] < 0.005

    noise = ours.diagnostics["fit"].noise
    z = (noise.difference - noise.shift) / (noise.scale * noise.se)
    assert z == approx(theirs.z, abs=0.005, rel=0.001)
    assert noise.se == approx(theirs.se, rel=0.001)
    assert (noise.df, noise.scale, noise.stretch, ours.resolution) == approx(
        (theirs.df, theirs.scale, theirs.stretch, theirs.resolution), rel=0.001
    )
    assert (noise.scale_sd, noise.shift_sd) == approx((theirs.doubt, theirs.level_sd), abs=1e-4)
    assert ours.genes["p_value"].to_numpy() == approx(theirs.p_value, abs=0.005)
    assert ours.genes["q_value"].to_numpy() == approx(theirs.q_value, abs=0.005)


@pytest.mark.parametrize("name", ["bell", "no trend", "factor", "golub"])
def test_the_fields_of_a_fit_hold_the_pooled_prior(name, monkeypatch):
    groups, theirs = case(name)
    for constant, value in FINE.items():
        monkeypatch.setattr(constant, value)
    fitted = mixture.fit(*groups)
    average = theirs.averages[0]
    prior, candidates = method.pool_priors(average), average.grid.candidates
    seen = np.r_[False, average.grid.candidate_k >= 0]
    unit = theirs.scale * np.median(theirs.se)
    assert fitted.effects[1:] == approx(unit * candidates[seen], rel=0.001)
    # The data say little on how neighbours share their weight, so compare running totals.
    assert fitted.weights[:, 1:].cumsum(axis=1) == approx(prior[:, seen].cumsum(axis=1), abs=0.005)
    sides = [prior[:, ~seen & side].sum() for side in (candidates > 0, candidates < 0)]
    assert fitted.unresolved == approx(sides, abs=0.001)
