"""What no file can say: the base of the logs, and which samples are technical replicates."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import InputError, estimate, read
from tests.helpers.notes import warned
from tests.helpers.tables import THREEFOLD_GENES, THREEFOLD_NAMES, in_lanes, threefold, values_of


@pytest.mark.parametrize(("base", "number"), [(10, 10), ("10", 10), ("e", np.e), (2, 2)])
def test_logs_to_a_stated_base_become_log2(base, number):
    data = read(threefold() / np.log2(number), base=base)
    np.testing.assert_allclose(values_of(data), threefold())


@pytest.mark.parametrize("base", [2, np.e, 10])
def test_logs_of_cpm_show_their_own_base(base):
    cpm = 1e6 * 2 ** threefold() / np.sum(2 ** threefold(), axis=0)
    np.testing.assert_allclose(
        read(np.log1p(cpm) / np.log(base)).control, np.log2(cpm + 1)[THREEFOLD_NAMES[:4]]
    )


def test_percent_signs_are_read():
    amounts = 2 ** threefold() / 1000
    np.testing.assert_allclose(read(amounts.astype(str) + "%").control, read(amounts).control)


@pytest.mark.parametrize("options", [{"base": 3}, {"base": 10, "log": "yes"}])
def test_a_base_that_cannot_be_meant_is_refused(options):
    with pytest.raises(InputError, match="base"):
        read(threefold(), **options)


@pytest.mark.parametrize("total", [1, 100, 1e6])
def test_shares_of_a_total_are_logged_even_if_all_the_change_is_upward(total):
    amounts = 2 ** threefold(signs=[1])
    shares = total * amounts / amounts.sum()
    data = read(shares)
    np.testing.assert_allclose(values_of(data), np.log2(shares))
    result = estimate(data)
    assert result.interval[0] < 0.2 < result.interval[1]
    assert (result.share_above(1.5), result.down) == approx((0.2, 0), abs=0.03)


@pytest.mark.parametrize("whole", [1, 100])
def test_methylation_becomes_m_values(whole):
    odds = 2 ** (threefold() - 8)
    data = read(whole * odds / (1 + odds))
    np.testing.assert_allclose(data.control, threefold().iloc[:, :4] - 8, atol=1e-9)
    assert "logit" in " ".join(data.notes)


@pytest.mark.parametrize("depth", [1, 0.1])
def test_cpm_with_unequal_depths_gets_a_warning_that_asks_for_the_counts(depth):
    means = 2 ** (threefold(changed=0) - 6) * np.repeat([1, depth], 4)
    counts = pd.DataFrame(np.random.default_rng(0).poisson(means), THREEFOLD_GENES, THREEFOLD_NAMES)
    assert ("depth" in warned(read(1e6 * counts / counts.sum()))) == (depth < 1)


@pytest.mark.parametrize("counts", [True, False])
def test_merging_adds_counts_and_averages_logs(counts):
    table, sheet = in_lanes(counts)
    runs = table.T.groupby(sheet["animal"])
    by_hand = read((runs.sum() if counts else runs.mean()).T, counts=counts)
    merged = read(table.iloc[:, ::-1], samples=sheet, merge="animal", counts=counts)
    np.testing.assert_allclose(merged.treated[THREEFOLD_NAMES[4:]], by_hand.treated)
    result = estimate(merged)
    assert result.proportion < 0.05 and "closer" not in " ".join(result.warnings)
    assert list(merged.samples) == ["animal", "group"]


def test_one_individual_in_both_groups_is_merged_within_each_and_can_be_paired():
    table, sheet = in_lanes(counts=False)
    sheet["animal"] = sheet["animal"].str[-1]
    data = read(table, samples=sheet, merge="animal")
    assert data.control.shape[1] == data.treated.shape[1] == 4
    assert estimate(data, paired="animal").design == ("merged by animal", "paired by animal")
    with pytest.raises(InputError, match="at least 2 individuals"):
        read(table, samples=sheet, merge="group")


def test_undetected_proteins_are_not_taken_for_a_shallow_library():
    amounts = 2 ** (threefold(changed=0) + 15)
    limits = np.repeat(np.quantile(amounts, [0.03, 0.1]), 4)
    assert "depth" not in warned(read(amounts.where(amounts > limits, 0)))


def test_animals_that_are_numbered_afresh_in_each_genotype_are_not_merged_across_them():
    table, sheet = in_lanes(counts=False)
    sheet["animal"], sheet["genotype"] = list("1122") * 4, np.tile(np.repeat(["wt", "ko"], 4), 2)
    data = read(table, samples=sheet, merge="animal", between="genotype: wt")
    assert list(data.samples["genotype"]) == ["wt", "wt", "ko", "ko"] * 2
