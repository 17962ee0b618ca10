"""Long tables, with a row for each gene in each sample."""

import numpy as np
import pandas as pd
import pytest

from propde import InputError, read
from tests.helpers.tables import BLIND, LOGS, WT_KO, assert_clean, assert_wt_ko, save, threefold


def test_long_tables():
    long = BLIND.reset_index().melt("gene", var_name="sample", value_name="log2")
    long["group"] = np.where(long["sample"] < "x", "control", "drug")
    assert_wt_ko(read(long))
    assert_wt_ko(read(save(WT_KO.stack().to_csv())))
    with pytest.raises(InputError, match="Row 3,602 repeats a gene"):
        read(save(pd.concat([long, long[:1]]).to_csv(index=False)))


def test_a_short_long_table_is_not_transposed_because_its_samples_are_named():
    long = LOGS.reset_index().melt("gene", var_name="sample")
    assert_clean(read(long, control="c1,c2,c3", treated="t1,t2,t3"))


def test_the_values_of_a_long_table_vary_with_both_gene_and_sample():
    long = (
        threefold()
        .rename_axis("assay")
        .melt(var_name="tube", value_name="level", ignore_index=False)
    )
    long.insert(0, "limit", np.tile(np.random.default_rng(0).normal(size=1000), 8))
    long["plate median"] = long.groupby("tube")["level"].transform("median")
    np.testing.assert_allclose(read(long.reset_index()).control, threefold().iloc[:, :4])


def test_a_long_table_may_hold_q_values_and_name_a_sample_in_two_columns():
    long = threefold().rename_axis("gene").melt(ignore_index=False).reset_index()
    long["Qvalue"] = np.random.default_rng(0).uniform(0, 0.01, len(long))
    np.testing.assert_allclose(read(long).treated, threefold().iloc[:, 4:])
    long[["condition", "rep"]] = long.pop("variable").str.split("_", expand=True)
    np.testing.assert_allclose(read(long).treated, threefold().iloc[:, 4:])
