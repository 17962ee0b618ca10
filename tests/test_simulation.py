"""The simulation models, pFDR, and a study that gives one answer however it is run."""

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from propde.simulation import pfdr, simulate, study

GRID = {"deltas": [1, 2], "shares": [0.2, 0.6], "repeats": 2, "genes": 300, "rng": 0}


@pytest.fixture(scope="module")
def serial():
    return study(["normal", "t5"], workers=1, **GRID)


@pytest.mark.parametrize("model", ["normal", "chi2-gene", "chi2-observation", "gamma", "t5"])
def test_errors_have_mean_0_and_variance_1(model):
    data = simulate(model, share=0, delta=0, genes=50_000, rng=0)
    errors = np.hstack([data.control, data.treated])
    assert (errors.mean(), errors.var()) == pytest.approx((0, 1), abs=0.02)
    assert (stats.skew(errors, axis=None) > 1) == (model == "gamma")
    assert (stats.kurtosis(errors, axis=None) > 1) == (model != "normal")
    shared = np.corrcoef(data.control.var(axis=1), data.treated.var(axis=1))[0, 1]
    assert (shared > 0.1) == (model == "chi2-gene")


def test_only_the_changed_genes_rise_and_only_when_treated():
    sizes = {"share": 0.25, "genes": 200, "n_control": 3, "n_treated": 5, "rng": 0}
    data, null = simulate(delta=1.5, **sizes), simulate(delta=0, **sizes)
    assert (data.control.shape, data.treated.shape) == ((200, 3), (200, 5))
    assert (data.changed.sum(), null.changed.sum()) == (50, 0)
    np.testing.assert_array_equal(data.control, null.control)
    np.testing.assert_allclose(data.treated, null.treated + 1.5 * data.changed[:, None])


@pytest.mark.parametrize("kind", [bool, int])
def test_pfdr_is_the_unchanged_share_of_the_largest_differences(kind):
    difference, changed = [0.1, -5, 4, 3, 0.2], np.array([0, 1, 0, 1, 1], dtype=kind)
    rates = [pfdr(difference, changed, share) for share in (0, 0.2, 0.4, 0.6, 1)]
    np.testing.assert_allclose(rates, [np.nan, 0, 1 / 2, 1 / 3, 2 / 5])


def test_study_has_a_row_for_each_experiment_and_method(serial):
    assert len(serial.drop_duplicates(["model", "delta", "share", "repeat", "method"])) == 16 * 3
    means = serial.groupby(["method", "delta", "share"])["estimate"].mean()
    assert means["cabrera-yu", 2, 0.6] == pytest.approx(0.6, abs=0.1)
    assert means["t-test", 1, 0.6] < means["t-test", 2, 0.6] < 0.5
    first, second = (rows["estimate"].tolist() for _, rows in serial.groupby("repeat"))
    assert first != second


@pytest.mark.slow
def test_study_does_not_depend_on_the_number_of_workers(serial):
    pd.testing.assert_frame_equal(
        study(["normal", "t5"], workers=2, **GRID), serial, check_exact=True
    )


@pytest.mark.parametrize("models", ["t5", np.array(["t5"])])
def test_part_of_the_grid_gives_the_same_rows(serial, models):
    part = {"deltas": [2.0], "shares": np.array([0.6]), "repeats": 1}
    rows = serial.query("model == 't5' and delta == 2 and share == 0.6 and repeat == 0")
    pd.testing.assert_frame_equal(
        study(models, workers=1, **GRID | part), rows.reset_index(drop=True), check_exact=True
    )


@pytest.mark.slow
def test_study_runs_on_a_dask_cluster(serial):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            processes=False,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **local,
        ) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        result = study("normal", **GRID)
        assert cluster.scheduler.n_tasks > 0
    pd.testing.assert_frame_equal(result, serial.query("model == 'normal'"), check_exact=True)
