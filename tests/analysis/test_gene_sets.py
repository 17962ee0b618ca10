"""The test of gene sets, and the share inside each."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import propde
from propde import InputError, datasets

GENES, SIZE = 4000, 40
SETS = {f"set {j}": range(SIZE * j, SIZE * (j + 1)) for j in range(GENES // SIZE)}


def experiment(seed, effects=0.0, correlation=0.0):
    """Return 4 v 4 arrays in which the genes of each set share some of their noise."""
    rng = np.random.default_rng(seed)
    shared = np.repeat(rng.normal(size=(2, len(SETS), 4)), SIZE, axis=1)
    own = rng.normal(size=(2, GENES, 4))
    control, treated = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
    return control, treated + np.reshape(effects, (-1, 1))


def scattered(seed, share=0.3):
    rng = np.random.default_rng([seed, 1])
    return rng.normal(0, 2, GENES) * (rng.random(GENES) < share)


def run(groups, sets=SETS, **options):
    return propde.gene_sets(propde.estimate(*groups), sets, **options).set_index("set")


@pytest.mark.slow
@pytest.mark.parametrize("correlation", [0, 0.05, 0.3])
@pytest.mark.parametrize("share", [0, 0.3])
def test_sets_that_are_not_special_keep_the_level(correlation, share):
    tables = [run(experiment(seed, scattered(seed, share), correlation)) for seed in range(10)]
    p_values = pd.concat(tables)["p_value"]
    assert np.sum(p_values < 0.05) <= stats.binom.ppf(0.999, len(p_values), 0.05)
    assert sum(table["q_value"].min() < 0.1 for table in tables) <= stats.binom.ppf(0.99, 10, 0.1)


def test_sets_are_found_whichever_way_their_genes_move():
    effects = scattered(0, 0.1)
    effects[: 3 * SIZE] = np.r_[np.full(SIZE, 3), np.full(SIZE, -3), np.tile([3, -3], SIZE // 2)]
    table = run(experiment(0, effects, 0.05))
    special = table.loc[["set 0", "set 1", "set 2"]]
    assert set(table.index[:3]) == set(special.index) and (special["q_value"] < 0.01).all()
    assert special[["up", "down"]].to_numpy() == approx(
        np.array([[1, 0], [0, 1], [0.5, 0.5]]), abs=0.2
    )
    assert (special["high"] > 0.95).all()
    assert set(special.loc["set 1", "leading"].split(", ")) < set(map(str, SETS["set 1"]))


def test_a_set_that_stood_still_while_others_rose_is_not_listed():
    effects = np.where(np.random.default_rng(0).random(GENES) < 0.4, 3.0, 0)
    effects[: 5 * SIZE] = 0
    assert run(experiment(0, effects), SETS | {"still": range(5 * SIZE)})["p_value"]["still"] > 0.1


def test_one_wild_gene_does_not_carry_its_set():
    effects = np.zeros(GENES)
    effects[0] = 200
    assert run(experiment(0, effects))["q_value"]["set 0"] > 0.1


def test_the_shares_add_up_and_their_intervals_cover():
    effects = np.sign(scattered(0)) * 2.5
    table = run(experiment(0, effects)).loc[list(SETS)]
    truth = np.mean(effects.reshape(-1, SIZE) != 0, axis=1)
    assert np.mean((table["low"] <= truth) & (truth <= table["high"])) >= 0.9
    assert table["proportion"].to_numpy() == approx(truth, abs=0.15)
    assert table.eval("up + down").to_numpy() == approx(table["proportion"].to_numpy())
    assert table["q_value"].to_numpy() == approx(stats.false_discovery_control(table["p_value"]))


def test_the_order_of_groups_genes_and_sets_does_not_matter():
    control, treated = map(pd.DataFrame, experiment(0, scattered(0), 0.1))
    table = run((control, treated))
    other = run((treated[::-1], control[::-1]), dict(reversed(SETS.items()))).loc[table.index]
    assert other["p_value"].to_numpy() == approx(table["p_value"].to_numpy(), abs=1e-3)
    assert other["up"].to_numpy() == approx(table["down"].to_numpy(), abs=0.01)


def test_a_set_that_is_too_small_or_too_large_keeps_its_row():
    odd = {"few": [0, 1], "absent": ["x"], "empty": [], "all": range(GENES)}
    table = run(experiment(0), odd | SETS)
    assert table["size"][-4:].to_dict() == {"few": 2, "absent": 0, "empty": 0, "all": GENES}
    assert table["p_value"].isna().sum() == 4 and "4 sets" in table.attrs["notes"][-1]
    assert run(experiment(0), odd | SETS, min_size=2)["p_value"].isna().sum() == 3


def test_genes_with_gaps_count_and_genes_set_aside_do_not():
    control, treated = experiment(0, np.repeat([3, 0], [SIZE, GENES - SIZE]))
    control[:10, 0] = np.nan
    control[10:15] = np.nan
    first = run((control, treated)).iloc[0]
    assert (first.name, first["size"]) == ("set 0", SIZE - 5) and first["q_value"] < 0.01


def test_a_results_table_is_refused():
    result = propde.estimate_effects(np.random.default_rng(0).normal(size=GENES), np.ones(GENES))
    with pytest.raises(InputError, match="no contrasts"):
        propde.gene_sets(result, SETS)


def test_the_shipped_sets_are_of_the_flu_genes():
    sets, genes = datasets.gene_sets(), set(datasets.table("flu").index)
    assert all(15 <= len(set(each)) == len(each) <= 200 for each in sets.values())
    assert set().union(*sets.values()) <= genes and "ISG15" in sets["response to virus"]
