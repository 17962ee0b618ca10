"""Record accuracy, speed and memory beside the R peers. Run it with `make benchmark`."""

import argparse
import shutil
import sys

import numpy as np
import pandas as pd

from propde.notebook import recorded
from tests.benchmarks import answers, benchmark_page, cases, normalised, studies, uses
from tests.benchmarks.ablation import ablate
from tests.benchmarks.answers import run
from tests.benchmarks.cases import SEED
from tests.benchmarks.scores import score
from tests.benchmarks.speed import speed
from tests.benchmarks.writing import write_csv, write_json


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep-peers", action="store_true", help="rerun only our own methods")
    parser.add_argument("--only-uses", action="store_true", help="only plans and gene sets")
    options = parser.parse_args()
    if not shutil.which("Rscript"):
        sys.exit("The benchmark needs R. data/README.md lists the packages.")
    uses.record(SEED, keep_peers=options.keep_peers)
    if not options.only_uses:
        record_shares(keep_peers=options.keep_peers)


def record_shares(*, keep_peers: bool) -> None:
    write_json(speed(np.random.default_rng(SEED + 1)), "speed.json")
    files = {
        "studies.csv": list(studies.cases(studies.shipped() | studies.from_debian(), SEED)),
        "accuracy.csv": list(cases.cases(SEED)),
        "normalised.csv": list(normalised.cases(SEED)),
    }
    scores = []
    for name, some in files.items():
        if keep_peers:
            peers = recorded(name).fillna({"study": ""})
            peers = peers[~peers["method"].isin(answers.OURS)]
        else:
            peers = answers.run_peers(some)
        runs = pd.concat([run(answers.mixture, some), run(answers.classical, some), peers])
        write_csv(runs.sort_values("case", kind="stable"), name)
        scores.append(score(runs))
    write_csv(pd.concat(scores), "scores.csv")
    write_csv(ablate([case for some in files.values() for case in some]), "rules.csv")
    benchmark_page.write()


if __name__ == "__main__":
    main()
