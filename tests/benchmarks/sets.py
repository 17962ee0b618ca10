"""The test of gene sets beside limma's, on real noise and Gene Ontology's sets."""

import io
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd

import propde
from propde import baselines
from propde._read.genes import read_gmt
from tests.benchmarks.studies import draw

GENES, SETS, PLANTED = 4000, 600, 10
SIZES = (3, 4, 5) * 5

Sets = dict[str, list[str]]
Studies = dict[str, tuple[pd.DataFrame, Sets]]


class Case(NamedTuple):
    study: str
    family: str
    control: pd.DataFrame
    treated: pd.DataFrame
    sets: Sets
    special: np.ndarray  # the sets that should be listed, by position
    linked: np.ndarray  # the twentieth whose genes move together most, in the whole study


def _run_r(task: str, folder: str) -> str:
    command = ["Rscript", Path(__file__).with_name("sets.R"), task, folder]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def shipped() -> Studies:
    table, sheet = propde.datasets.table("flu"), propde.datasets.samples("flu")
    ill = sheet[sheet["illness"] == "ill"].sort_values("person")
    control, treated = (table[ill.index[ill["group"] == time]] for time in ("0h", "77h"))
    both = control.add_prefix("control ").join(treated.add_prefix("treated "))
    return {"ill": (both, propde.datasets.gene_sets())}


def sets_in(path: Path) -> dict[str, list[str]]:
    return {each.name: list(each.genes) for each in read_gmt(path)}


def from_debian() -> Studies:
    with tempfile.TemporaryDirectory() as folder:
        _run_r("studies", folder)
        return {
            path.stem: (pd.read_csv(path, index_col=0), sets_in(path.with_suffix(".gmt.gz")))
            for path in sorted(Path(folder).glob("*.csv"))
        }


def cases(studies: Studies, seed: int) -> Iterator[Case]:
    """Cut experiments of 3 to 5 a group from each study, with different people in the groups."""
    for name, (table, sets) in studies.items():
        rng = np.random.default_rng([seed, crc32(name.encode())])
        table = table.iloc[rng.permutation(len(table))[:GENES]]
        inside = {key: table.index.isin(genes) for key, genes in sets.items()}
        names = rng.permutation([key for key in sets if inside[key].sum() >= 15])[:SETS]
        some = {key: list(table.index[inside[key]]) for key in names.tolist()}
        members = np.array([inside[key] for key in names])
        x, y = (table.filter(like=group).to_numpy() for group in ("control", "treated"))
        real, sd = y.mean(axis=1) - x.mean(axis=1), np.sqrt((x.var(axis=1) + y.var(axis=1)) / 2)
        linked = _most_linked(members, x, y)
        for n in (size for size in SIZES if 2 * size <= x.shape[1]):
            people = rng.permutation(x.shape[1])
            control = pd.DataFrame(draw(x, people[:n]), table.index)
            level = draw(y, people[-n:]) - real[:, None]
            for family, (effects, special) in _families(real / sd, members, rng).items():
                if family == "real" and name == "sex":  # too few genes differ to make a set
                    continue
                treated = pd.DataFrame(level + (effects * sd)[:, None], table.index)
                yield Case(name, family, control, treated, some, special, linked)


def _most_linked(members: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    residuals = np.hstack([group - group.mean(axis=1, keepdims=True) for group in (x, y)])
    residuals /= residuals.std(axis=1, keepdims=True)
    size = members.sum(axis=1)
    inflation = size * np.var(members @ (residuals - residuals.mean(axis=0)), axis=1) / size**2
    return np.argsort(-inflation)[: len(members) // 20]


def _families(
    real: np.ndarray, members: np.ndarray, rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return each family's effects, in SDs, and the sets that are special in it."""
    shuffled, nothing = rng.permutation(real), np.zeros(0, int)
    chosen = rng.choice(len(members), PLANTED, replace=False)
    halves = members[chosen] & (rng.random((PLANTED, len(real))) < 0.5)
    one_way = rng.choice([-2, 2], PLANTED) @ halves
    both_ways = rng.choice([-2, 2], len(real)) * halves.sum(axis=0)
    standing_out = np.abs(members @ (real - real.mean())) / np.sqrt(members.sum(axis=1))
    return {
        "none": (0 * real, nothing),
        "shuffled": (shuffled, nothing),
        "one-way": (shuffled + one_way, chosen),
        "both-ways": (shuffled + both_ways, chosen),
        "real": (real, np.argsort(-standing_out)[:PLANTED]),
    }


def ours(case: Case) -> pd.DataFrame:
    table = propde.gene_sets(propde.estimate(case.control, case.treated), case.sets)
    return table.set_index("set").loc[list(case.sets), ["p_value"]].set_axis(["propde"], axis=1)


def peers(case: Case) -> pd.DataFrame:
    return in_r("test", case.control, case.treated, case.sets)


def in_r(task: str, control: pd.DataFrame, treated: pd.DataFrame, sets: Sets) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        values = control.add_prefix("control").join(treated.add_prefix("treated"))
        values.to_csv(Path(folder) / "values.csv")
        lines = ("\t".join([name, "", *genes]) + "\n" for name, genes in sets.items())
        (Path(folder) / "sets.gmt").write_text("".join(lines), encoding="utf-8")
        return pd.read_csv(io.StringIO(_run_r(task, folder)))


def score(number: int, case: Case, p_values: pd.DataFrame) -> list[dict[str, object]]:
    """Return a row for each method, which is a column of ``p_values``."""
    rows = []
    for method, column in p_values.items():
        p = column.to_numpy()
        listed = baselines.q_values(p) < 0.1
        row = {"case": number, "study": case.study, "family": case.family}
        row |= {"n": case.control.shape[1], "method": method, "listed": listed.sum()}
        if len(case.special):
            row["power"] = listed[case.special].mean()
        else:
            row |= {"level": np.mean(p < 0.05), "linked": np.mean(p[case.linked] < 0.05)}
        rows.append(row)
    return rows
