"""Record how well, and how fast, we plan experiments and test gene sets."""

import os
import platform
import resource
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from joblib.externals.loky import ProcessPoolExecutor

import propde
from propde.notebook import recorded
from tests.benchmarks import cases, plans, sets, studies
from tests.benchmarks.speed import processor, seconds
from tests.benchmarks.writing import write_csv, write_json

GENES, SETS = 20_000, 5000
ROUNDS = 3  # of R and Python in turn


def record(seed: int, *, keep_peers: bool) -> None:
    write_json(_speed(seed), "uses-speed.json")
    forecasts = plans.rows(studies.shipped() | studies.from_debian(), seed)
    write_csv(pd.DataFrame(forecasts), "plans.csv")
    some = list(sets.cases(sets.shipped() | sets.from_debian(), seed))
    if keep_peers:
        peers = recorded("sets.csv").query("method != 'propde'")
    else:
        peers = _scored(sets.peers, some)
    runs = pd.concat([_scored(sets.ours, some), peers])
    write_csv(runs.sort_values("case", kind="stable"), "sets.csv")


def _scored(method: Callable[[sets.Case], pd.DataFrame], some: list[sets.Case]) -> pd.DataFrame:
    p_values = Parallel(n_jobs=-1)(map(delayed(method), some))
    each = map(sets.score, range(len(some)), some, p_values)
    return pd.DataFrame(row for rows in each for row in rows)


def _large(seed: int) -> tuple[pd.DataFrame, pd.DataFrame, sets.Sets]:
    """Return a 4 v 4 experiment, and sets of 15 to 500 genes."""
    rng = np.random.default_rng(seed)
    data = cases.spiked(cases.independent(GENES, 8, rng), 4, 0.3, "hump", rng)
    ids = np.array([f"GENE{i}" for i in range(GENES)])
    sizes = np.geomspace(15, 500, SETS).astype(int)
    named = {f"set {i}": rng.choice(ids, m, replace=False).tolist() for i, m in enumerate(sizes)}
    return pd.DataFrame(data.control, ids), pd.DataFrame(data.treated, ids), named


def _from_values(control: pd.DataFrame, treated: pd.DataFrame, named: sets.Sets) -> None:
    propde.gene_sets(propde.estimate(control, treated), named)


def _peak_megabytes(seed: int) -> int:
    """Return the most that this whole process has held. Linux counts it in kilobytes."""
    _from_values(*_large(seed))
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)


def _speed(seed: int) -> dict[str, object]:
    with ProcessPoolExecutor(1) as fresh:
        peak = fresh.submit(_peak_megabytes, seed).result()
    control, treated, named = _large(seed)
    result, rounds = propde.estimate(control, treated), []
    for _ in range(ROUNDS):
        peers = sets.in_r("time", control, treated, named).iloc[0]
        own = {
            "estimate": seconds(partial(propde.estimate, control, treated), 9),
            "plan": seconds(partial(propde.plan, result, [6, 10, 20]), 9),
            "estimate and gene_sets": seconds(partial(_from_values, control, treated, named), 3),
        }
        rounds.append(own | dict(peers.drop("limma").astype(float)))
    return {
        "hardware": f"{processor()}, {os.cpu_count()} cores, {platform.system()}",
        "limma": peers["limma"],
        "genes": GENES,
        "sets": SETS,
        "seconds": pd.DataFrame(rounds).median().to_dict(),
        "peak MB": peak,
    }
