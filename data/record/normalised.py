"""Experiments in which most change goes one way, and the samples are then normalised."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from cases import Case, split

from propde import datasets

# Samples a group, the changed share, and the part of it that rises.
DESIGNS = ((3, 0.15, 1), (4, 0.3, 1), (4, 0.4, 0.8), (3, 0.25, 0), (4, 0.1, 0.1))


def by_median(values: np.ndarray) -> np.ndarray:
    return values - np.median(values, axis=0)


def by_quantile(values: np.ndarray) -> np.ndarray:
    ranks = values.argsort(axis=0).argsort(axis=0)
    return np.sort(values, axis=0).mean(axis=1)[ranks]


def by_total(values: np.ndarray) -> np.ndarray:
    return values - np.log2(np.exp2(values).sum(axis=0))


NORMALISERS = {"plain": np.copy, "median": by_median, "quantile": by_quantile, "total": by_total}


def groups() -> list[np.ndarray]:
    """Real log2 values, each from one biological group."""
    bladder, flu, sheet = datasets.load("bladder"), datasets.table("flu"), datasets.samples("flu")
    healthy = flu[sheet.index[sheet["group"] == "0h"]]
    return [group.to_numpy() for group in (bladder.control, bladder.treated, healthy)]


def cases(seed: int) -> Iterator[Case]:
    """Each experiment comes four times: as planted, and after each normaliser."""
    rng = np.random.default_rng(seed)
    for group, (n, share, rising) in product(groups(), DESIGNS):
        values = split(group, 2 * n, rng)
        genes = len(values)
        sizes = np.log2(rng.uniform(1.5, 4, genes))
        effects = sizes * np.where(rng.random(genes) < rising, 1, -1) * (rng.random(genes) < share)
        values[:, n:] += effects[:, None]
        for name, normalise in NORMALISERS.items():
            yield Case(f"one-sided-{name}", *np.hsplit(normalise(values), 2), effects)
