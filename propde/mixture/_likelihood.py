"""The likelihood of a gene's difference under each candidate effect, for genes in bins."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._experiment import Array

GRID_STEP = 1.2  # each candidate effect is this many times the one before
BLUR = 0.05  # and stands for its neighbours too, with an SD of this share of its size
Z_WIDTH, SE_WIDTH = 0.2, 0.15  # of a bin: in standard errors near 0, and in log standard error


def effect_grid(resolution: float, largest: float) -> Array:
    """Return 0, then the candidate effects upward, then the same sizes downward."""
    steps = np.log(np.clip(largest / resolution, 4, 1000)) / np.log(GRID_STEP)
    sizes = resolution * GRID_STEP ** np.arange(int(steps) + 2)
    return np.r_[0, sizes, -sizes]


def density(difference: Array, se: Array, df: float, effects: Array) -> Array:
    """Return genes × effects: the t density of ``difference / se`` given each effect.

    ``effects`` is one row for all genes, or a row for each.
    """
    variance = 1 + (BLUR * effects / se[:, None]) ** 2
    squares = ((difference[:, None] - effects) / se[:, None]) ** 2 / variance
    kernel = np.exp(-(df + 1) / 2 * np.log1p(squares / df)) / np.sqrt(variance * df)
    return kernel / special.beta(0.5, df / 2) + 1e-100  # no gene is impossible


@dataclass(frozen=True, eq=False)
class Bins:
    """Genes with nearly the same difference and standard error, counted once."""

    difference: Array
    se: Array
    count: Array
    per_density: Array  # turns the density of difference / se into an expected count


def bin_genes(difference: Array, se: Array) -> Bins:
    """Reduce any number of genes to a few hundred bins, which widen far from 0."""
    z, log_se = difference / se, np.log(se)
    column = np.rint(4 * np.arcsinh(z / 4) / Z_WIDTH).astype(int)
    row = ((log_se - log_se.min()) / SE_WIDTH).astype(int)
    columns = np.ptp(column) + 1
    key = row * columns + column - column.min()
    used = np.flatnonzero(count := np.bincount(key))
    count = count[used]
    z, log_se = (np.bincount(key, values)[used] / count for values in (z, log_se))
    width = Z_WIDTH * np.hypot(1, z / 4)
    return Bins(
        z * np.exp(log_se), np.exp(log_se), count, np.bincount(row)[used // columns] * width
    )
