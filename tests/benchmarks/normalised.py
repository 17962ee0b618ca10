"""Experiments in which most change goes one way, and the samples are then normalised."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from propde import datasets
from tests.benchmarks.cases import Case, split


class Design(NamedTuple):
    n: int  # samples a group
    share: float  # of the genes, that change
    rising: float  # the part of that share that rises


DESIGNS = (
    Design(n=3, share=0.15, rising=1),
    Design(n=4, share=0.3, rising=1),
    Design(n=4, share=0.4, rising=0.8),
    Design(n=3, share=0.25, rising=0),
    Design(n=4, share=0.1, rising=0.1),
)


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
    for group, design in product(groups(), DESIGNS):
        values = split(group, 2 * design.n, rng)
        genes = len(values)
        sizes = np.log2(rng.uniform(1.5, 4, genes))
        signs = np.where(rng.random(genes) < design.rising, 1, -1)
        changed = rng.random(genes) < design.share
        effects = np.where(changed, sizes * signs, 0)
        values[:, design.n :] += effects[:, None]
        for name, normalise in NORMALISERS.items():
            yield Case(f"one-sided-{name}", *np.hsplit(normalise(values), 2), effects)
