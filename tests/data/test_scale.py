"""Whether the values are logged, and what becomes of those that cannot be."""

import numpy as np
import pandas as pd
import pytest

from propde import InputError, compare, estimate, read
from tests.helpers.notes import reader_notes
from tests.helpers.tables import CSV, LOGS, WT_KO, assert_clean, save, threefold


def test_plain_ratios_are_logged_and_log_ratios_are_not():
    centred = WT_KO.sub(WT_KO.mean(axis=1), axis=0)
    for table in (2**centred, centred):
        np.testing.assert_allclose(read(table).control, centred.iloc[:, :3], atol=1e-9)


@pytest.mark.parametrize("ddof", [0, 1])
def test_z_scores_are_refused_even_in_part(ddof):
    table = WT_KO.sub(WT_KO.mean(axis=1), axis=0).div(WT_KO.std(axis=1, ddof=ddof), axis=0)
    with pytest.raises(InputError, match="z-scores"):
        read(table, control="wt_1,wt_2", treated="ko*")


def test_intensities_are_logged_unless_that_is_turned_off():
    path = save((2**LOGS).to_csv())
    assert_clean(read(path))
    assert "log2 was taken" in reader_notes(read(path))
    for off in (False, "false", "No", 0):
        assert_clean(read(path, log=off), 2**LOGS)
    with pytest.raises(InputError, match="auto, yes or no"):
        read(path, log="maybe")


@pytest.mark.parametrize("shift", [-8, 0, 25])
def test_logs_are_not_logged_again(shift):
    assert_clean(read(save((LOGS + shift).to_csv())), LOGS + shift)


def test_a_forced_log_of_logs_gets_a_note():
    experiment = read(save(CSV), log="yes")
    assert_clean(experiment, np.log2(LOGS))
    assert "look already logged" in reader_notes(experiment)


def test_zeros_and_negatives_become_missing_and_are_counted():
    table = 2**LOGS
    table.iloc[0, :3], table.iloc[1, 4] = 0, -3
    experiment = read(save(table.to_csv()))
    assert_clean(experiment, LOGS.where(table > 0))
    assert "4 of 240 values are zero or negative" in reader_notes(experiment)
    assert estimate(experiment).only_in == (0, 1)


def test_many_negatives_keep_the_scale_of_the_file():
    experiment = read(save((2**LOGS - 256).to_csv()))
    assert_clean(experiment, 2**LOGS - 256)
    assert f"{(LOGS < 8).sum().sum()} are negative" in reader_notes(experiment)


def test_zeros_among_logged_protein_intensities_are_missing():
    table = (LOGS + 20).where(LOGS > 7)
    assert_clean(read(save(table.to_csv(na_rep="0"))), table)


def test_amounts_that_are_not_whole_are_not_called_counts():
    assert "RNA-seq" not in reader_notes(read(save((2**LOGS).to_csv())))


@pytest.mark.parametrize("odd", [-1, 1.5, 999])
def test_one_odd_cell_does_not_change_the_scale(odd):
    betas = 1 / (1 + 2 ** (8 - threefold()))
    clean = read(betas).control
    betas.iloc[0, 0], clean.iloc[0, 0] = odd, np.nan
    np.testing.assert_allclose(read(betas).control, clean)


def test_a_base_is_not_ignored_for_results_that_were_read_already():
    effects = np.random.default_rng(0).normal(0, 0.3, 500)
    results = read(pd.DataFrame({"log2FoldChange": effects, "lfcSE": 0.3}))
    for function in (estimate, compare):
        with pytest.raises(InputError, match="settled"):
            function(results, base=10)


def test_a_sample_with_no_label_is_no_shallow_group():
    table = np.random.default_rng(0).lognormal(4, 2, (2000, 1)) * np.ones(7)
    table *= np.random.default_rng(1).lognormal(0, 0.2, table.shape)
    table[table[:, 6] < 10, 6] = 0
    rows = compare(table, [*"cccttt", None], control="c", workers=1)
    assert "depth" not in rows["warnings"][0]
