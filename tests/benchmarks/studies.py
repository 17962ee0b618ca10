"""Small experiments cut from large real studies, whose own differences of means are the truth."""

import subprocess
import tempfile
from collections.abc import Collection, Iterator, Sequence
from itertools import product
from pathlib import Path
from zlib import crc32

import numpy as np
import pandas as pd
from scipy import stats

from propde import baselines, datasets
from tests.benchmarks.cases import Case

GENES = 4000
SIZES = (3, 4, 5, 3, 4, 5, 10, 10)  # 10 only where both groups have 20

Studies = dict[str, tuple[np.ndarray, np.ndarray]]


def shipped() -> Studies:
    loaded = {name: datasets.load(name) for name in ("bladder", "golub")}
    return {name: (x.control.to_numpy(), x.treated.to_numpy()) for name, x in loaded.items()}


def from_debian() -> Studies:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", Path(__file__).with_name("studies.R"), folder], check=True)
        tables = {path.stem: pd.read_csv(path) for path in sorted(Path(folder).iterdir())}
    return {name: two_groups(table) for name, table in tables.items()}


def two_groups(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    return table.filter(like="control").to_numpy(), table.filter(like="treated").to_numpy()


def cases(
    studies: Studies,
    seed: int,
    *,
    sizes: Sequence[int] = SIZES,
    same_individuals: Collection[str] = ("flu",),
    paired: bool = False,
) -> Iterator[Case]:
    """Keep all of a study's effects, only those that it finds at an FDR of 10%, or none.

    Each study has its own random stream, so any of them can be rerun alone. Where both groups are
    the same individuals, nobody is drawn twice, unless the experiment is to be ``paired``.
    """
    for name, groups in studies.items():
        rng = np.random.default_rng([seed, crc32(name.encode())])
        rows = rng.permutation(len(groups[0]))[:GENES]
        control, treated = (group[rows] for group in groups)
        smaller = min(control.shape[1], treated.shape[1])
        real = treated.mean(axis=1) - control.mean(axis=1)
        if paired:
            p_values = stats.ttest_rel(treated, control, axis=1).pvalue
        else:
            p_values = baselines.t_test(control, treated)
        q_values = baselines.q_values(p_values)
        families = {"all": real, "found": np.where(q_values < 0.1, real, 0), "none": 0 * real}
        level = treated - real[:, None]  # the treated arrays with no effects left
        for family, n in product(families, [n for n in sizes if n <= max(5, smaller / 2)]):
            orders = [rng.permutation(group.shape[1]) for group in groups]
            if paired:
                orders[1] = orders[0]
            elif name in same_individuals:
                orders[1] = orders[0][n:]
            x, y = draw(control, orders[0][:n]), draw(level, orders[1][:n])
            effects = families[family]
            yield Case(family, x, y + effects[:, None], effects, name, paired)


def splits(studies: Studies, seed: int, sizes: Sequence[int]) -> Iterator[Case]:
    """Split each study's larger group at random, with nothing subtracted or stretched."""
    for name, groups in studies.items():
        rng = np.random.default_rng([seed, crc32(name.encode()), 1])
        group = max(groups, key=lambda x: x.shape[1])
        for n in sizes:
            x, y = np.hsplit(rng.permutation(group, axis=1)[:, : 2 * n], 2)
            yield Case("split", x, y, np.zeros(len(group)), name)


def draw(group: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Take some arrays, and let their mean stray as far as it would from an endless group's."""
    chosen = group[:, columns]
    error = chosen.mean(axis=1, keepdims=True) - group.mean(axis=1, keepdims=True)
    return chosen - error + error / np.sqrt(1 - len(columns) / group.shape[1])
