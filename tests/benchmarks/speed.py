"""Time the estimators beside the R peers, and measure how time and memory grow."""

import os
import platform
import re
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

import propde
from tests.benchmarks import cases
from tests.benchmarks.peers import Job, run_r

ROUNDS = 11  # of R and Python in turn, because a machine's speed drifts


def seconds(run: Callable[[], object], times: int) -> float:
    run()
    return round(float(np.median(timeit.repeat(run, number=1, repeat=times))), 4)


def speed(rng: np.random.Generator) -> dict[str, object]:
    experiments = {
        "independent": cases.spiked(cases.independent(10_000, 8, rng), 4, 0.3, "hump", rng),
        "real": propde.datasets.load("bladder"),
    }
    timings = {}
    for name, data in experiments.items():
        groups = [np.asarray(group)[:10_000, :4] for group in (data.control, data.treated)]
        run, rounds = partial(propde.estimate, *groups, rng=0), []
        for _ in range(ROUNDS):
            peers = run_r([Job("time", *groups)])[0].set_index(["what", "method"])["value"]
            own = {"mixture": seconds(run, 15)}
            own["cabrera-yu"] = seconds(partial(run, method="cabrera-yu"), 15)
            rounds.append(own | dict(peers["seconds"].astype(float)))
        timings[name] = pd.DataFrame(rounds).median().to_dict()
    scaling = []
    for genes in (10_000, 100_000, 1_000_000):
        data = cases.spiked(cases.independent(genes, 8, rng), 4, 0.3, "hump", rng)
        run = partial(propde.estimate, data.control, data.treated)
        time = seconds(run, 3)
        tracemalloc.start()
        run()
        peak = round(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
        scaling.append({"genes": genes, "seconds": time, "peak MB": peak})
    screen = cases.independent(10_000, 3003, rng)
    start = timeit.default_timer()
    propde.compare(screen, np.repeat(np.arange(1001), 3), control=0)
    thousand = round(timeit.default_timer() - start, 1)
    r_versions = peers["version"].to_dict()
    versions = {name: version(name) for name in ("propde", "numpy", "scipy", "pandas")}
    return {
        "hardware": f"{processor()}, {os.cpu_count()} cores, {platform.system()}",
        "versions": {"Python": platform.python_version(), **versions, "R": r_versions.pop("base")}
        | r_versions,
        "seconds": timings,
        "scaling": scaling,
        "1,000 groups": thousand,
    }


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return found[1] if found else platform.processor() or platform.machine()
