"""Counts in all their forms, what only looks like them, and logs that hide something."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import InputError, compare, datasets, estimate, read
from propde._data.reads import _worth_of_a_read
from tests.helpers.tables import THREEFOLD_NAMES, threefold, values_of

RNG = np.random.default_rng(0)
GROUPS = np.repeat([0, 1], 4)
LEVELS = 2 ** RNG.normal(6, 3, (3000, 1)) * RNG.lognormal(0, 0.15, (3000, 8))
LEVELS[:600, 4:] *= 3.0 ** RNG.choice([-1, 1], (600, 1))
LEVELS[0] = [3000] * 4 + [0] * 4
READS = RNG.poisson(LEVELS * np.repeat([1, 0.5], 4))
LENGTHS = RNG.lognormal(0.7, 0.7, (3000, 1))
FRACTIONAL = READS * RNG.uniform(0.9, 1.1, READS.shape)


def opened(values, **options):
    return read(pd.DataFrame(values, columns=THREEFOLD_NAMES).rename(index="g{}".format), **options)


@pytest.mark.parametrize(
    "values",
    [FRACTIONAL, READS + 1, FRACTIONAL + 1, READS[READS.min(axis=1) > 10]],
    ids=["fractional", "plus one", "both", "filtered"],
)
def test_counts_are_known_by_every_route(values):
    data = opened(values)
    result = estimate(data)
    assert data.counts and not result.warnings
    assert result.share_above(1.5) == approx(0.2, abs=0.04)
    assert estimate(*np.hsplit(values, 2)).proportion == approx(result.proportion)
    row = compare(values, GROUPS, control=0, workers=1)
    assert row["proportion"][0] == approx(result.proportion)


def test_a_gene_that_is_switched_off_is_listed_and_an_added_one_is_taken_off():
    assert estimate(opened(FRACTIONAL)).genes["adjusted_p"].iloc[0] < 0.001
    np.testing.assert_array_equal(opened(READS + 1).reads, READS)


@pytest.mark.parametrize(
    "values",
    [
        1e6 * READS / READS.sum(axis=0),
        1e6 * READS / LENGTHS / np.sum(READS / LENGTHS, axis=0),
        1e6 * READS / LENGTHS / READS.sum(axis=0),
        LEVELS[1:],
        (1000 * LEVELS[1:] + 50).round(),
        LEVELS.clip(20).round(),
    ],
    ids=["CPM", "TPM", "FPKM", "intensities", "whole intensities", "clipped"],
)
def test_rates_and_intensities_are_not_counts(values):
    assert not opened(values).counts


def test_real_counts_that_were_scaled_and_real_intensities():
    reads = datasets.table("lncap").to_numpy()
    scaled = reads / reads.sum(axis=0) * reads.sum(axis=0).mean()
    assert "RNA-seq counts" in " ".join(estimate(*np.hsplit(scaled, [4])).notes)
    assert not opened(2 ** datasets.load("bladder").treated.to_numpy()[:, :8]).counts


@pytest.mark.parametrize("worth", [1, 5])
def test_the_noise_shows_what_a_read_is_worth(worth):
    reads = np.random.default_rng(1).poisson(LEVELS[LEVELS.min(axis=1) > 3])
    assert _worth_of_a_read(worth * reads, GROUPS) == approx(worth, rel=0.25)


def test_where_the_noise_cannot_tell_we_ask():
    unclear = 15 * READS[READS.min(axis=1) > 0] + RNG.integers(0, 15, 8)
    with pytest.raises(InputError, match="Set counts to yes or no"):
        opened(unclear)
    with pytest.raises(InputError, match="Set counts to yes or no"):  # a floor at 1, or 1 added?
        opened((LEVELS + RNG.normal(0, 60, LEVELS.shape)).clip(1).round())
    assert opened(unclear, counts="yes").counts and not opened(unclear, counts="no").counts


def test_counts_are_not_scaled_if_normalise_is_no():
    doubled = RNG.poisson(LEVELS[600:] * np.repeat([1, 2], 4))
    assert estimate(opened(doubled)).proportion < 0.05
    for result in (
        estimate(opened(doubled), normalise="no"),
        estimate(opened(doubled, normalise="no")),
        estimate(*np.hsplit(doubled, 2), normalise="no"),
    ):
        assert result.up > 0.95 and "not scaled" not in " ".join(result.warnings)
    uneven = RNG.poisson(LEVELS * np.tile([1, 2], 4))
    assert "not scaled, as asked" in " ".join(estimate(opened(uneven), normalise="no").warnings)
    assert estimate(opened(doubled, normalise="no"), normalise="yes").proportion < 0.05


def test_no_fold_change_is_given_until_the_base_is_known():
    tens = threefold() / np.log2(10)
    result = estimate(read(tens))
    assert "-fold" not in str(result) and "chance_above" not in result.genes
    assert "--base" in result.warnings[0]
    assert result.proportion == approx(0.2, abs=0.05)
    assert estimate(read(tens), base=10).share_above(1.5) == approx(0.2, abs=0.03)
    assert np.isnan(compare(tens, GROUPS, control=0, workers=1)["share_above"][0])
    assert read(tens, base=2).logged
    assert read(tens.sub(tens.iloc[:, :4].mean(axis=1), axis=0)).logged  # these are ratios


@pytest.mark.parametrize("unlogged", [False, True])
def test_gaps_that_hold_the_least_value_are_made_missing_again(unlogged):
    gappy = (threefold() + 15).mask(RNG.random((1000, 8)) < np.repeat([0.05, 0.25], 4))
    filled = gappy.fillna(gappy.min(axis=None) - 0.1)
    np.testing.assert_allclose(values_of(read(2**filled if unlogged else filled)), gappy)
    assert not np.isnan(values_of(read(filled, log="no"))).any()


def test_zeros_and_clipped_values_are_no_gaps():
    for logs in (np.log2(READS + 1), threefold().clip(6).to_numpy()):
        assert not np.isnan(values_of(opened(logs))).any()
