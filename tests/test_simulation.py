"""The simulation models, pFDR, and a study that gives one answer however it is run."""

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from propde import InputError, baselines, estimate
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


ONE = {"deltas": [1], "shares": [0.3], "repeats": 1, "genes": 1000, "workers": 1, "rng": 0}


def estimates(models=("normal",), **options):
    return study(models, **ONE | options).set_index("method")["estimate"].to_dict()


def laplace(rng, shape):
    return rng.laplace(scale=np.sqrt(1 / 2), size=shape)


# From the version whose three methods shared one generator. At 10 v 10 the permutation test draws.
@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (4, {"t-test": 0.09, "permutation": 0.06, "cabrera-yu": 0.12}),
        (10, {"t-test": 0.187, "permutation": 0.188, "cabrera-yu": 0.288}),
    ],
)
def test_a_seed_keeps_its_estimates_alone_and_in_any_order(n, expected):
    sizes = {"n_control": n, "n_treated": n}
    assert list(estimates(**sizes).items()) == list(expected.items())
    assert estimates(methods=list(expected)[::-1], **sizes) == expected
    for name, value in expected.items():
        assert estimates(methods=[name], **sizes) == {name: value}


def test_a_function_sees_the_experiment_that_the_named_methods_see():
    def p_values(control, treated):
        return stats.ttest_ind(control, treated, axis=1).pvalue

    own = {
        "t-test": lambda *groups: np.mean(p_values(*groups) < 0.05),
        "storey": lambda *groups: baselines.storey(p_values(*groups)),
        "mixture": lambda *groups: estimate(*groups).proportion,
    }
    assert estimates(methods=own) == pytest.approx(estimates(methods=list(own)))


def test_a_function_that_alters_its_arrays_harms_no_other_row():
    def spoil(control, treated):
        control[:], treated[:] = 0, 0
        return 0.09

    alone = study(["normal"], methods=["t-test"], **ONE)[["estimate", "pfdr"]]
    both = study(["normal"], methods={"spoil": spoil, "count": "t-test"}, **ONE)
    assert both["method"].tolist() == ["spoil", "count"]
    assert both[["estimate", "pfdr"]].to_numpy().tolist() == 2 * alone.to_numpy().tolist()


def test_a_function_makes_the_noise_beside_a_relabelled_model():
    def spread(control, treated):
        return np.abs(control).mean()

    runs = study({"laplace": laplace, "bell": "normal"}, methods={"spread": spread}, **ONE)
    assert runs["model"].tolist() == ["laplace", "bell"]
    # The mean size of 4,000 errors has an SD of about 0.01.
    assert runs["estimate"].tolist() == pytest.approx([0.5**0.5, (2 / np.pi) ** 0.5], abs=0.04)
    assert runs["estimate"][1] == estimates(methods={"spread": spread})["spread"]


def test_each_gene_takes_its_own_effect_and_the_models_array_is_left_alone():
    errors = np.ones((3, 5))
    data = simulate(lambda rng, shape: errors, delta=[2, 0, -0.5], n_control=2, n_treated=3)
    assert data.control.tolist() == [[1, 1]] * 3
    assert data.treated.tolist() == [[3] * 3, [1] * 3, [0.5] * 3]
    assert data.changed.tolist() == [True, False, True]
    assert (errors == 1).all()


def test_an_array_of_equal_effects_is_the_usual_experiment():
    usual = simulate("t5", share=0.25, delta=2, genes=8, rng=1)
    own = simulate("t5", delta=pd.Series([2, 2, 0, 0, 0, 0, 0, 0]), genes=8, rng=1)
    np.testing.assert_array_equal(own.treated, usual.treated)


@pytest.mark.parametrize("value", [None, np.nan, -0.01, 30, "0.3", True, np.zeros(1000), (0, 1)])
def test_a_method_must_return_a_share(value):
    with pytest.raises(InputError, match=r"'mine' returned .*, which is not a share"):
        estimates(methods={"mine": lambda control, treated: value})


@pytest.mark.parametrize("value", [0, 1, np.float32(0.5), np.array(0.5)])
def test_a_share_may_be_any_kind_of_number(value):
    assert estimates(methods={"mine": lambda control, treated: value}) == {"mine": value}


REFUSED = {
    "Unknown method 'story'. Choose from .*storey": lambda: estimates(methods=["story"]),
    "Unknown method 3": lambda: estimates(methods={"mine": 3}),
    "Unknown model 't4'": lambda: estimates({"mine": "t4"}),
    "no methods": lambda: estimates(methods=[]),
    "among the models needs a label": lambda: estimates(["normal", laplace]),
    "among the methods needs a label": lambda: estimates(methods=np.mean),
    r"shape \(8,\).* here \(1000, 8\)": lambda: estimates({"g": lambda r, s: np.ones(s[1])}),
    "missing or infinite errors": lambda: estimates({"g": lambda r, s: np.full(s, np.nan)}),
    "not a table of numbers": lambda: estimates({"g": lambda r, s: "noise"}),
    "Leave out share": lambda: simulate(share=0.5, delta=[1, 2]),
    "length of delta is 2": lambda: simulate(delta=[1, 2], genes=10),
    "delta has values that are missing": lambda: simulate(delta=[1, np.nan]),
    "share is None": lambda: simulate(delta=1),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_methods_models_and_effects_are_refused(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()


@pytest.mark.slow
def test_lambdas_and_their_refusals_cross_to_other_processes():
    models = {"flat": lambda rng, shape: rng.uniform(-1, 1, shape)}
    methods = {"up": lambda control, treated: np.mean(treated > 1), "paper": "cabrera-yu"}
    one, two = (study(models, methods=methods, workers=n, **GRID) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    with pytest.raises(InputError, match="not a share"):
        estimates(methods={"mine": lambda control, treated: 2}, workers=2)
