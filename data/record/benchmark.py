"""Record accuracy, speed and memory beside the R peers. Run it with `make benchmark`."""

import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

import cases
import headline
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from records import RECORDED, write_json

import propde
from propde._files import write_text
from propde.simulation import Simulated

HERE = Path(__file__).parent
PEERS = ("qvalue", "limma-convest", "limma-lfdr", "fdrtool")
SEED = 20


def run_r(experiments: list[Simulated], task: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the peers' results, a row an experiment, and their versions."""
    with tempfile.TemporaryDirectory() as name:
        folder, jobs = Path(name), []
        for i, data in enumerate(experiments):
            values = np.hstack([data.control, data.treated])
            values.tofile(folder / f"case{i}")
            jobs.append(
                (f"case{i}", task, *values.shape, data.control.shape[1], data.changed.sum())
            )
        columns = ["name", "task", "genes", "samples", "n_control", "changed"]
        pd.DataFrame(jobs, columns=columns).to_csv(folder / "jobs.csv", index=False)
        subprocess.run(["Rscript", HERE / "peers.R", folder], check=True)
        results = pd.concat([pd.read_csv(folder / f"{job[0]}.csv") for job in jobs])
        return results, pd.read_csv(folder / "versions.csv", dtype=str).iloc[0].to_dict()


def centred(data: Simulated) -> Simulated:
    groups = (group - np.median(group, axis=0) for group in (data.control, data.treated))
    return Simulated(*groups, data.changed)


def score(case: int, family: str, data: Simulated) -> list[dict[str, object]]:
    """Run every method on one experiment. On real arrays the peers also get centred ones."""
    ours = propde.estimate(data.control, data.treated)
    listed = (ours.genes["q_value"] < 0.1).to_numpy()
    low, high = ours.interval
    false = np.sum(listed & ~data.changed)
    rows = [
        dict(
            method="mixture",
            estimate=ours.proportion,
            low=low,
            high=high,
            listed=listed.sum(),
            false=false,
        )
    ]
    for method in ("cabrera-yu", "t-test"):
        result = propde.estimate(data.control, data.treated, method=method, rng=case)
        rows.append(dict(method=method, estimate=result.proportion))
    variants = {"": data, "+centred": centred(data)} if family.startswith("real") else {"": data}
    results, _ = run_r(list(variants.values()), "estimate")
    for suffix, (_, peers) in zip(variants, results.iterrows(), strict=True):
        for peer in PEERS:
            counts = peers[["listed", "false"]].to_dict() if peer == "qvalue" else {}
            rows.append(dict(method=peer + suffix, estimate=peers[peer], **counts))
    return [dict(case=case, family=family, truth=data.changed.mean(), **row) for row in rows]


def seconds(run: Callable[[], object], times: int) -> float:
    run()
    return round(float(np.median(timeit.repeat(run, number=1, repeat=times))), 4)


def speed(rng: np.random.Generator) -> dict[str, object]:
    real = rng.permutation(cases.real_groups()[-1], axis=1)[:10_000, :8]
    noise = {"independent": cases.independent(10_000, 8, rng), "real": real}
    experiments = [cases.spiked(values, 4, 0.3, "hump", rng) for values in noise.values()]
    peers, r_versions = run_r(experiments, "time")
    timings = {}
    for name, data, (_, peer) in zip(noise, experiments, peers.iterrows(), strict=True):
        run = partial(propde.estimate, data.control, data.treated, rng=0)
        timings[name] = {
            "mixture": seconds(run, 15),
            "cabrera-yu": seconds(partial(run, method="cabrera-yu"), 15),
            "limma-convest": round(peer["convest"], 4),
            "qvalue": round(peer["qvalue"], 4),
        }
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
    versions = {name: version(name) for name in ("propde", "numpy", "scipy", "pandas")}
    return {
        "hardware": f"{processor()}, {os.cpu_count()} cores, {platform.system()}",
        "versions": {"Python": platform.python_version(), **versions, "R": r_versions.pop("base")}
        | r_versions,
        "seconds": timings,
        "scaling": scaling,
    }


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return found[1] if found else platform.processor() or platform.machine()


def main() -> None:
    if not shutil.which("Rscript"):
        sys.exit(
            "The benchmark needs R. On Debian: apt install r-bioc-{qvalue,limma} r-cran-fdrtool"
        )
    write_json(speed(np.random.default_rng(SEED + 1)), "speed.json")
    rng = np.random.default_rng(SEED)
    runs = Parallel(n_jobs=-1)(
        delayed(score)(i, family, data) for i, (family, data) in enumerate(cases.cases(rng))
    )
    table = pd.DataFrame([row for run in runs for row in run]).round(4)
    write_text(table.to_csv(index=False, lineterminator="\n"), RECORDED / "accuracy.csv")
    headline.draw()


if __name__ == "__main__":
    main()
