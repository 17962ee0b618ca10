"""Samples that are far closer to each other than to the rest."""

import numpy as np
import pytest

from propde import read
from tests.helpers.notes import warned
from tests.helpers.tables import in_lanes, threefold


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("adjust", ["none", "lane"])
def test_technical_replicates_that_are_not_merged_are_named(counts, adjust):
    table, sheet = in_lanes(counts)
    text = warned(read(table, samples=sheet, counts=counts), adjust=adjust)
    assert "R0, R1; R2, R3; " in text and "R14, R15." in text


def test_one_close_pair_is_named_and_an_outlier_makes_no_set_of_the_rest():
    table, noise = threefold(), np.random.default_rng(1).normal(size=1000)
    assert "closer" not in warned(read(table))
    assert "closer" not in warned(read(table.assign(ctrl_1=table["ctrl_1"] + 2 * noise)))
    twin = table.assign(ctrl_1=table["ctrl_3"] + 0.1 * noise)
    assert "their group: ctrl_1, ctrl_3. " in warned(read(twin))
