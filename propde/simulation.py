"""Experiments with a known truth, and the paper's simulation study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Real
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

from propde import baselines, paper
from propde._core.arrays import Array, Seed, as_generator, as_vector
from propde._core.notes import InputError
from propde._core.options import check_count, check_share, check_workers

__all__ = ["Simulated", "pfdr", "simulate", "study"]

# Every model's errors have mean 0 and variance 1.
_ERRORS: dict[str, Callable[[np.random.Generator, tuple[int, int]], Array]] = {
    "normal": lambda r, s: r.standard_normal(s),
    "chi2-gene": lambda r, s: r.standard_normal(s) * np.sqrt(r.chisquare(3, (s[0], 1)) / 3),
    "chi2-observation": lambda r, s: r.standard_normal(s) * np.sqrt(r.chisquare(3, s) / 3),
    "gamma": lambda r, s: r.gamma(1, 1, s) - 1,
    "t5": lambda r, s: r.standard_t(5, s) / np.sqrt(5 / 3),
}


@dataclass(frozen=True, eq=False, repr=False)
class Simulated:
    """A simulated experiment.

    Attributes
    ----------
    control : array
        Genes × samples.
    treated : array
        Genes × samples.
    changed : array of bool
        Which genes truly changed.
    """

    control: Array
    treated: Array
    changed: Array


def simulate(
    model: str = "normal",
    *,
    share: float,
    delta: float,
    genes: int = 10_000,
    n_control: int = 4,
    n_treated: int = 4,
    rng: Seed = None,
) -> Simulated:
    """Simulate an experiment in which the first ``share`` of the genes rise by ``delta``.

    Parameters
    ----------
    model : {"normal", "chi2-gene", "chi2-observation", "gamma", "t5"}
        The errors, all with variance 1: those of the paper's Table 1; of Table 2 as stated (a
        χ²₃/3 variance for each gene); of Table 2 as its numbers imply (one for each observation);
        of Table 3; and of Table 4.

    Examples
    --------
    >>> data = simulate(share=0.3, delta=2, genes=1000, rng=0)
    >>> data.control.shape, int(data.changed.sum())
    ((1000, 4), 300)
    """
    if not isinstance(model, str) or model not in _ERRORS:
        raise InputError(f"Unknown model {model!r}. Choose from {', '.join(_ERRORS)}.")
    if not (isinstance(delta, Real) and np.isfinite(delta)):
        raise InputError(f"delta is {delta!r}. Give a number: the change, in SDs of the errors.")
    check_share(share, "share")
    check_count(genes, "genes", 1)
    check_count(n_control, "n_control", 2)
    check_count(n_treated, "n_treated", 2)
    values = _ERRORS[model](as_generator(rng), (genes, n_control + n_treated))
    changed = np.arange(genes) < round(share * genes)
    values[changed, n_control:] += delta
    return Simulated(values[:, :n_control], values[:, n_control:], changed & (delta != 0))


def pfdr(difference: Array, changed: Array, proportion: float) -> float:
    """Return the share of truly unchanged genes among the top ``proportion`` by ``|D|``.

    An empty list gives NaN: the positive false discovery rate averages over lists that have genes.
    """
    check_share(proportion, "proportion")
    difference, changed = as_vector(difference, "difference"), as_vector(changed, "changed", 0, 1)
    if len(difference) != len(changed):
        raise InputError("difference and changed differ in length. Give each one value a gene.")
    listed = np.argsort(-np.abs(difference))[: round(proportion * len(difference))]
    return float(np.mean(changed[listed] == 0)) if len(listed) else np.nan


def study(
    models: Sequence[str] = tuple(_ERRORS),
    *,
    deltas: Sequence[float] = (1, 2),
    shares: Sequence[float] = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    repeats: int = 10,
    genes: int = 10_000,
    n_control: int = 4,
    n_treated: int = 4,
    updates: int = 7,
    workers: int = -1,
    progress: bool = False,
    rng: Seed = None,
) -> pd.DataFrame:
    """Run the simulation study behind the paper's Tables 1-6.

    Each experiment has its own random stream, made from ``rng`` and its place in the grid. So its
    result depends neither on the number of ``workers`` (joblib's ``n_jobs``) nor on which other
    cells are run.

    Returns
    -------
    pandas.DataFrame
        A row for each experiment and method, with columns ``model``, ``delta``, ``share``,
        ``repeat``, ``method``, ``estimate`` and ``pfdr``.
    """
    check_count(repeats, "repeats", 1)
    check_workers(workers)
    # Plain strings and floats, as a cell's stream is made from how it prints.
    grid = (
        map(str, np.ravel(models)),
        map(float, as_vector(deltas, "deltas")),
        map(float, as_vector(shares, "shares", 0, 1)),
    )
    cells = list(product(*grid, range(repeats)))
    if not cells:
        raise InputError(f"There are no models. Choose from {', '.join(_ERRORS)}.")
    root = int(as_generator(rng).integers(2**63))
    sizes = {"genes": genes, "n_control": n_control, "n_treated": n_treated}
    runs = Parallel(n_jobs=workers, return_as="generator")(
        delayed(_run)(cell, sizes, updates, root) for cell in cells
    )
    return pd.DataFrame(
        [row for run in tqdm(runs, total=len(cells), disable=not progress) for row in run],
        columns=["model", "delta", "share", "repeat", "method", "estimate", "pfdr"],
    )


def _run(cell: tuple, sizes: dict[str, int], updates: int, root: int) -> list[tuple]:
    """Return the rows for one experiment. ``cell`` is its place in the study's grid."""
    model, delta, share, _ = cell
    rng = np.random.default_rng([root, crc32(repr(cell).encode())])
    data = simulate(model, share=share, delta=delta, rng=rng, **sizes)
    groups = data.control, data.treated
    estimates: dict[str, Any] = {
        "t-test": np.mean(baselines.t_test(*groups) < baselines.LEVEL),
        "permutation": np.mean(baselines.permutation_test(*groups, rng=rng) < baselines.LEVEL),
        "cabrera-yu": paper.fit(*groups, updates=updates, rng=rng).proportion,
    }
    difference = data.treated.mean(axis=1) - data.control.mean(axis=1)
    return [
        (*cell, method, estimate, pfdr(difference, data.changed, estimate))
        for method, estimate in estimates.items()
    ]
