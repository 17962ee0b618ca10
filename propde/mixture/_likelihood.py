"""The likelihood of a gene's difference under each candidate effect, for genes in bins.

Differences and effects are in units of the median gene's standard error. The numbers here set how
finely we compute, and are not part of the model.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._model.experiment import Array

GRID_STEP = 1.2  # each candidate effect is this many times the one before
BELOW = 6  # candidates below the resolution
BLUR = 0.05  # each stands for its neighbours too, with an SD of this share of its size
LARGEST = 1000  # no candidate or difference is larger, and no standard error by its square root


def effect_sizes(resolution: float, largest: float) -> Array:
    """Return the candidate sizes, in rising order. The resolution is number ``BELOW``."""
    steps = np.log(max(largest / resolution, 4)) / np.log(GRID_STEP)
    return resolution * GRID_STEP ** np.arange(-BELOW, int(steps) + 2)


def signed(sizes: Array) -> Array:
    """Return 0, then the sizes upward, then the same downward."""
    return np.r_[0, sizes, -sizes]


def density(z: Array, effects: Array, df: float) -> Array:
    """Return the t density of each ``z`` given each effect, all in the gene's standard errors."""
    variance = 1 + (BLUR * effects) ** 2
    squares = (z[:, None] - effects) ** 2 / (variance * df)
    kernel = np.exp(-(df + 1) / 2 * np.log1p(squares)) / np.sqrt(variance * df)
    return kernel / special.beta(0.5, df / 2) + 1e-100  # no gene is impossible


def to_cells(z: Array, se: Array) -> tuple[Array, Array]:
    """Place genes on a sheet: a row for each step of the standard error, and columns of z.

    A column is a quarter of a standard error wide near 0, and wider far out.
    """
    se = np.clip(se, LARGEST**-0.5, LARGEST**0.5)
    z = np.clip(z, -LARGEST, LARGEST)
    return np.log(se) / np.log(GRID_STEP), 16 * np.arcsinh(z / 4)


def from_cells(row: Array, column: Array) -> tuple[Array, Array]:
    return 4 * np.sinh(column / 16), GRID_STEP**row


@dataclass(frozen=True, eq=False)
class Bins:
    """Genes with nearly the same z and standard error, counted once."""

    z: Array
    se: Array
    count: Array
    per_density: Array  # turns the density of z into an expected count


def bin_genes(z: Array, se: Array) -> Bins:
    """Reduce any number of genes to a few hundred bins."""
    places = to_cells(z, se)
    row, column = (np.rint(place - np.rint(place.min())).astype(int) for place in places)
    key = row * (columns := column.max() + 1) + column
    used = np.flatnonzero(count := np.bincount(key))
    count = count[used]
    z, se = from_cells(*(np.bincount(key, place)[used] / count for place in places))
    return Bins(z, se, count, np.bincount(row)[used // columns] * np.hypot(1, z / 4) / 4)
