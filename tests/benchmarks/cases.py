"""The benchmark's experiments with planted effects."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from propde import datasets
from propde.simulation import Simulated, simulate

SEED = 20  # of the whole benchmark
GENES = 5000
MODELS = ("normal", "chi2-gene", "gamma", "t5")
SHAPES = ("bell", "peaked", "hump", "one-way")


class Case(NamedTuple):
    family: str
    control: np.ndarray
    treated: np.ndarray
    effects: np.ndarray  # the truth; for planted effects, only whether each is 0
    study: str = ""
    paired: bool = False  # whether column j of both groups is one individual


def effects(shape: str, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw effects, in SDs of the median gene. Bell and peaked have many near 0."""
    match shape:
        case "bell":
            return rng.normal(scale=2.2, size=count)
        case "peaked":
            return rng.standard_t(3, count) * 1.6
        case "hump":
            return rng.lognormal(0.5, 0.45, count) * np.where(rng.random(count) < 0.6, 1, -1)
        case "one-way":
            return rng.triangular(0.5, 1.5, 4, count)
        case "tiny":
            return rng.normal(scale=0.5, size=count)
    raise ValueError(shape)


def spiked(
    values: np.ndarray,
    n_control: int,
    share: float,
    shape: str,
    rng: np.random.Generator,
    *,
    power: float = 0,
) -> Simulated:
    """Add effects to the treated arrays. With power 1 they are in each gene's own SDs."""
    sd = values.std(axis=1, ddof=1)
    changed = np.arange(len(values)) < round(share * len(values))
    unit = np.median(sd) * (sd / np.median(sd)) ** power
    shift = np.where(changed, unit * effects(shape, len(values), rng), 0)
    return Simulated(values[:, :n_control], values[:, n_control:] + shift[:, None], changed)


def independent(genes: int, samples: int, rng: np.random.Generator) -> np.ndarray:
    """Independent genes with log-normal SDs and heavy-tailed errors."""
    sd = rng.lognormal(-1.3, 0.45, (genes, 1))
    return rng.uniform(4, 12, (genes, 1)) + sd * rng.standard_t(8, (genes, samples))


def real_groups() -> list[np.ndarray]:
    golub, bladder = datasets.load("golub"), datasets.load("bladder")
    groups = golub.control, golub.treated, bladder.control, bladder.treated
    return [group.to_numpy() for group in groups]


def split(group: np.ndarray, samples: int, rng: np.random.Generator) -> np.ndarray:
    """Random arrays of one biological group, so that nothing differs between any two sets."""
    return rng.permutation(rng.permutation(group)[:GENES], axis=1)[:, :samples]


def cases(seed: int) -> Iterator[Case]:
    for family, data in _experiments(np.random.default_rng(seed)):
        yield Case(family, data.control, data.treated, data.changed)


def _experiments(rng: np.random.Generator) -> Iterator[tuple[str, Simulated]]:
    for (family, delta), model, share in product(
        (("weak", 1), ("strong", 2)), MODELS, (0.1, 0.35, 0.6, 0.85)
    ):
        yield family, simulate(model, share=share, delta=delta, rng=rng)
    for shape, n, share in product(SHAPES, (3, 5), (0.1, 0.3, 0.6)):
        yield "spread", spiked(independent(GENES, 2 * n, rng), n, share, shape, rng)
    for n, _ in product((3, 5), range(8)):
        yield "null", spiked(independent(GENES, 2 * n, rng), n, 0, "bell", rng)
    for n, share, _ in product((3, 5), (0.1, 0.3, 0.6), range(2)):
        yield "tiny", spiked(independent(GENES, 2 * n, rng), n, share, "tiny", rng)
    for shape, share, _ in product(SHAPES, (0.1, 0.3, 0.6), range(2)):
        yield "few-genes", spiked(independent(300, 8, rng), 4, share, shape, rng)
    groups = real_groups()
    for group, n, _ in product(groups, (3, 4), range(3)):
        yield "real-null", spiked(split(group, 2 * n, rng), n, 0, "bell", rng)
    for (family, power), group, shape, share in product(
        (("real-spiked", 0), ("real-scaled", 1)), groups, SHAPES, (0.15, 0.5)
    ):
        yield family, spiked(split(group, 8, rng), 4, share, shape, rng, power=power)
    for group, shape, share in product(groups, ("hump", "one-way"), (0, 0.3)):
        values = split(group, 8, rng)
        values += rng.normal(0, np.median(values.std(axis=1)), 8)  # as if never normalised
        yield "real-unlevel", spiked(values, 4, share, shape, rng)
