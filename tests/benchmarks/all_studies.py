"""Record every method's scores on all the large studies. Run it with `make all-studies`.

The studies are not shipped. PROPDE_DATA must hold them, as data/README.md describes.
"""

import argparse
import os
import shutil
import sys
from pathlib import Path

import pandas as pd

from propde.notebook import recorded
from tests.benchmarks import answers, headline, studies
from tests.benchmarks.cases import SEED
from tests.benchmarks.ratios import pool
from tests.benchmarks.scores import score
from tests.benchmarks.writing import write_csv

FILE = "study-scores.csv"
SIZES = (3, 4, 5, 3, 4, 5)
SPLIT_SIZES = (3, 4, 5) * 20
# Whether each folder's studies were used in choosing the method and its constants.
FOLDERS = {"studies": "used", "lab": "used", "studies/more": "used", "unseen": "unseen"}


def files(data: Path) -> dict[Path, str]:
    return {
        path: tuning
        for folder, tuning in FOLDERS.items()
        for path in sorted((data / folder).glob("*.csv.gz"))
    }


def name_of(path: Path) -> str:
    return path.name.partition(".")[0]


def in_pairs(path: Path) -> bool:
    return ".paired" in path.name


def read(path: Path) -> studies.Studies:
    return {name_of(path): studies.two_groups(pd.read_csv(path, index_col=0))}


def cases(path: Path, design: str) -> list[answers.Case]:
    study = read(path)
    same = list(study) if in_pairs(path) else []
    paired = design == "pairs"
    return list(studies.cases(study, SEED, sizes=SIZES, same_individuals=same, paired=paired))


def study_scores(path: Path, design: str, *, keep_peers: bool) -> pd.DataFrame:
    some = cases(path, design)
    ours = [answers.run(method, some) for method in (answers.mixture, answers.classical)]
    if not keep_peers or name_of(path) not in set(recorded(FILE)["study"]):
        return score(pd.concat([*ours, answers.run_peers(some)]))
    kept = recorded(FILE).set_index(["study", "design"]).sort_index().loc[name_of(path), design]
    return pd.concat([score(pd.concat(ours)), kept[~kept["method"].isin(answers.OURS)]])


def split_scores(path: Path) -> pd.DataFrame:
    """Score the mixture on random splits, which show how harsh the family "none" is."""
    runs = answers.run(answers.mixture, list(studies.splits(read(path), SEED, SPLIT_SIZES)))
    return score(runs).query("family == 'split' and what == 'share'").assign(study=name_of(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep-peers", action="store_true", help="run R only on new studies")
    keep_peers = parser.parse_args().keep_peers
    found = files(Path(os.environ.get("PROPDE_DATA", "")))
    if set(found.values()) != set(FOLDERS.values()):
        sys.exit(__doc__)
    if not keep_peers and not shutil.which("Rscript"):
        sys.exit("The R tools need R. data/README.md lists the packages.")
    parts = []
    for path, tuning in found.items():
        for design in ("groups", "pairs") if in_pairs(path) else ("groups",):
            print(name_of(path), design, flush=True)
            scores = study_scores(path, design, keep_peers=keep_peers)
            parts.append(scores.assign(study=name_of(path), design=design, tuning=tuning))
    table = pd.concat(parts)
    first = ["study", "tuning", "design", "family", "what", "method"]
    table = table.set_index(first).sort_index().reset_index()
    write_csv(table, FILE)
    write_csv(pd.concat(map(split_scores, found)), "all-splits.csv")
    write_csv(pool(recorded(FILE)), "study-ratios.csv")
    headline.write()


if __name__ == "__main__":
    main()
