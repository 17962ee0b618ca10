"""Record what the estimators make of two spike-in experiments. Run it with `make spike-in`.

The folder `spike-in` inside PROPDE_DATA must hold NAME.csv.gz (genes × 3 control and 3 treated
arrays, log2) and NAME.truth.csv (a column `is_de`) for each set. See data/README.md.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import propde
from tests.benchmarks.writing import write_json

NAMES = ("golden_spike", "ups1_ratio2")


def describe(folder: Path, name: str) -> dict[str, object]:
    values = pd.read_csv(folder / f"{name}.csv.gz", index_col=0).to_numpy()
    changed = pd.read_csv(folder / f"{name}.truth.csv")["is_de"].to_numpy(dtype=bool)
    control, treated = values[:, :3], values[:, 3:]
    result = propde.estimate(control, treated)
    genes = result.genes.assign(
        predicted=(control.var(axis=1, ddof=1) + treated.var(axis=1, ddof=1)) / 3
    )
    # The remedy under test: subtract the median difference at each intensity. It is given the
    # truly unchanged genes, which flatters it.
    unchanged = genes[~changed]
    trend = unchanged.groupby(pd.qcut(unchanged["mean"], 12), observed=True)[["mean", "difference"]]
    middle = trend.median()
    offset = np.interp(genes["mean"], middle["mean"], middle["difference"])
    left = (genes["difference"] - offset)[~changed]
    return {
        "truth": changed.mean(),
        "mixture": result.proportion,
        "low": result.interval[0],
        "high": result.interval[1],
        "storey": propde.estimate(control, treated, method="storey").proportion,
        "above 1.2-fold": result.share_above(1.2),
        "trend removed": propde.estimate(control, treated - offset[:, None]).proportion,
        "variance ratio": np.mean(left**2) / unchanged["predicted"].mean(),
        "resolution": result.resolution,
        "intensity": middle["mean"].tolist(),
        "difference": middle["difference"].tolist(),
        "standard error": float(np.sqrt(unchanged["predicted"].median())),
        "notes": result.notes,
        "normalised": propde.estimate(control, treated, normalise="yes").proportion,
    }


def main() -> None:
    folder = Path(os.environ.get("PROPDE_DATA", "")) / "spike-in"
    if not folder.is_dir():
        sys.exit(__doc__)
    write_json({name: describe(folder, name) for name in NAMES}, "spike-in.json")


if __name__ == "__main__":
    main()
