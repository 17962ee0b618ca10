"""Plans from pilots of 3 to 5 a group, beside the lists of larger draws from the same study."""

from collections.abc import Iterator
from zlib import crc32

import numpy as np
from scipy import special

import propde
from propde import baselines
from propde._analysis.plan import Future, listed_share
from tests.benchmarks.studies import GENES, Studies

PILOTS, SIZES, DRAWS = (3, 4, 5) * 4, (6, 10, 20), 25
FOLD = 1.5


def usual_test(control: np.ndarray, treated: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
    """Return each gene's moderated t, its degrees of freedom, and whether the gene is listed."""
    n = control.shape[1]
    s2 = (control.var(axis=1, ddof=1) + treated.var(axis=1, ddof=1)) / 2
    variance, df = baselines.moderate(s2, 2 * n - 2)
    t = (treated.mean(axis=1) - control.mean(axis=1)) / np.sqrt(2 * variance / n)
    return t, float(df[0]), baselines.q_values(2 * special.stdtr(df, -np.abs(t))) < 0.1


def rows(studies: Studies, seed: int) -> Iterator[dict[str, object]]:
    """The lists are given as shares of the genes. Each study has its own random stream."""
    for name, groups in studies.items():
        rng = np.random.default_rng([seed, crc32(name.encode())])
        genes = rng.permutation(len(groups[0]))[:GENES]
        yield from _study(name, *(group[genes] for group in groups), rng)


def _study(
    name: str, control: np.ndarray, treated: np.ndarray, rng: np.random.Generator
) -> Iterator[dict[str, object]]:
    same_people = name == "flu"  # and nobody may be drawn twice

    def draw(n: int) -> tuple[np.ndarray, np.ndarray]:
        first, second = rng.permutation(control.shape[1]), rng.permutation(treated.shape[1])
        if same_people:
            second = first[::-1]
        return control[:, first[:n]], treated[:, second[:n]]

    most = min(control.shape[1], treated.shape[1]) // (2 if same_people else 1)
    lists = {
        n: np.array([usual_test(*draw(n))[2] for _ in range(DRAWS)]) for n in SIZES if n <= most
    }
    large = np.abs(treated.mean(axis=1) - control.mean(axis=1)) > np.log2(FOLD)
    for pilot in PILOTS:
        x, y = draw(pilot)
        result, (t, df, listed) = propde.estimate(x, y), usual_test(x, y)
        for row in propde.plan(result, list(lists), fold_change=FOLD).itertuples():
            future = Future(row.n, np.sqrt(row.n / pilot), df + 2 * (row.n - pilot), len(t))
            yield {
                "study": name,
                "pilot": pilot,
                "n": row.n,
                "truth": np.median(lists[row.n].mean(axis=1)),
                "plan": row.listed / result.n_genes,
                "low": row.low / result.n_genes,
                "high": row.high / result.n_genes,
                "raw differences": _plug_in(t, future),
                "listed genes": _plug_in(t[listed], future),
                "true power": np.median(lists[row.n][:, large].mean(axis=1)),
                "power": row.power,
            }


def _plug_in(t: np.ndarray, future: Future) -> float:
    """Return the listed share if only these genes had changed, and by what was measured."""
    signals, counts = np.unique(np.abs(t).round(1), return_counts=True)
    return float(listed_share(signals, counts / future.genes, future))
