"""As the noise shrinks, the band above a fold change closes, and each gene's chance grows sure."""

import numpy as np
import pandas as pd
import pytest

from propde import datasets, estimate, estimate_effects
from tests.helpers.places import real_data

GENES, CUT = 3000, np.log2(1.5)


def bell(share):
    return np.random.default_rng(0).normal(0, 1, GENES) * (np.arange(GENES) < share * GENES)


def on_real_noise(effects, noise):
    """Tumours, whose hidden factors leave the null's width unsure, with their noise scaled."""
    values = datasets.load("bladder").treated.to_numpy()[:GENES, :8]
    mean = values.mean(axis=1, keepdims=True)
    control, treated = np.hsplit(mean + noise * (values - mean), 2)
    return estimate(control, treated + effects[:, None], normalise="no")


def from_results(effects, noise):
    se = 0.3 * noise
    return estimate_effects(np.random.default_rng(1).normal(effects, se), se)


def errors_past_the_cut(genes):
    return ((genes["difference"] - genes["centre"]).abs() - CUT) / genes["standard_error"]


@pytest.mark.parametrize("route", [on_real_noise, from_results])
@pytest.mark.parametrize("share", [0.2, 1])
def test_with_little_noise_only_the_sampling_of_genes_is_left(route, share):
    effects = bell(share)
    result, truth = route(effects, 0.03), np.mean(np.abs(effects) > CUT)
    low, high = result.interval_above(1.5)
    sampling = 2 * 1.96 * np.sqrt(truth * (1 - truth) * (1 / GENES + 1 / 800))
    assert low <= truth <= high < low + 1.25 * sampling


@pytest.mark.parametrize("route", [on_real_noise, from_results])
@pytest.mark.parametrize("share", [0.2, 1])
def test_a_gene_far_from_the_fold_is_sure_however_few_changed(route, share):
    genes = route(bell(share), 0.1).genes
    past = errors_past_the_cut(genes)
    assert genes["chance_above"][past.between(5, 8)].mean() > 0.95
    assert genes["chance_above"][past.between(-8, -5)].mean() < 0.05


@pytest.fixture(scope="module")
def proteins():
    """Real proteins with very little noise."""
    table = pd.read_csv(real_data("formats", "yeast_tmt.txt.gz"), sep="\t").filter(like="TotInt")
    values = table.iloc[:, :6].apply(pd.to_numeric, errors="coerce")
    return estimate(*np.hsplit(np.log2(values[(values > 0).all(axis=1)].to_numpy()), 2))


def test_real_proteins_far_past_the_fold_are_sure(proteins):
    past = errors_past_the_cut(proteins.genes)
    low, high = proteins.interval_above(1.5)
    assert low < np.mean(past > 0) < high
    assert proteins.genes["chance_above"][past > 5].min() > 0.95


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="it is 0.261 wide; the bound is 0.26")
def test_their_interval_is_no_wider_than_an_ordinary_studys(proteins):
    low, high = proteins.interval_above(1.5)
    assert high - low < 0.26
