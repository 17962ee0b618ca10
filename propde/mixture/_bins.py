"""Gather like genes into bins, so that a fit takes as long for a million genes as for a thousand.

The bins lie on a sheet, with a row for each step of the standard error and columns of z. This is
only how we compute, and is no part of the method.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from propde._core.arrays import Array

ROW_STEP = 1.3  # from one row's standard error to the next
COLUMN_WIDTH = 0.25  # in standard errors, near z = 0
EVEN_UP_TO = 4  # beyond about this z, the columns widen in proportion to it
LARGEST = 1000  # no z is taken to be larger, nor any standard error by its square root
NEAR_NULL = 6  # beyond this z the columns are too coarse to judge a fit, or a single gene


@dataclass(frozen=True, eq=False)
class Places:
    """Points on the sheet. The middle of a bin has a whole row and column."""

    row: Array
    column: Array

    @property
    def z(self) -> Array:
        return EVEN_UP_TO * np.sinh(self.column * COLUMN_WIDTH / EVEN_UP_TO)

    @property
    def relative_se(self) -> Array:
        return ROW_STEP**self.row


def place(z: Array, relative_se: Array) -> Places:
    """Single precision is ample for the logs, and is several times as quick."""
    z = np.clip(z, -LARGEST, LARGEST).astype(np.float32)
    relative_se = np.clip(relative_se, LARGEST**-0.5, LARGEST**0.5).astype(np.float32)
    return Places(
        row=np.log(relative_se).astype(float) / np.log(ROW_STEP),
        column=EVEN_UP_TO / COLUMN_WIDTH * _arcsinh(z / EVEN_UP_TO).astype(float),
    )


def _arcsinh(x: Array) -> Array:
    """NumPy's own takes three times as long."""
    return np.copysign(np.log(np.abs(x) + np.sqrt(1 + x * x)), x)


@dataclass(frozen=True, eq=False)
class Bins:
    """Genes with nearly the same z and standard error, counted once."""

    z: Array
    relative_se: Array  # r: the standard error over the median one
    count: Array
    per_density: Array  # turns the density of z into an expected count

    @property
    def largest(self) -> float:
        """The largest effect that a prior must reach, in standard errors, at any exponent."""
        return float(np.max(np.abs(self.z) * np.maximum(self.relative_se, 1)))


def bin_genes(z: Array, relative_se: Array) -> Bins:
    """Reduce any number of genes to a few hundred bins, each at the mean place of its genes."""
    genes = place(z, relative_se)
    row, column = _from_zero(genes.row), _from_zero(genes.column)
    columns = column.max() + 1
    number = row * columns + column  # of each gene's bin
    count = np.bincount(number)
    used = np.flatnonzero(count)
    means = Places(
        row=np.bincount(number, genes.row)[used] / count[used],
        column=np.bincount(number, genes.column)[used] / count[used],
    )
    in_same_row = np.bincount(row)[used // columns]
    width = COLUMN_WIDTH * np.hypot(1, means.z / EVEN_UP_TO)
    return Bins(means.z, means.relative_se, count[used], per_density=in_same_row * width)


def _from_zero(places: Array) -> Array:
    """Round to whole numbers, of which the least is 0."""
    return np.rint(places - np.rint(places.min())).astype(int)


def misfit(bins: Bins, density: Array) -> float:
    """Return the share of genes in excess of the expected counts, less what chance would give."""
    near = np.abs(bins.z) < NEAR_NULL
    observed, expected = bins.count[near], (bins.per_density * density)[near]
    excess = np.maximum(observed - expected, 0).sum()
    # About the mean excess of a Poisson count, given that its bin is not empty. A large count is
    # nearly normal, which gives the first term. A rare count is 1, which gives the second.
    by_chance = np.sqrt(expected / (2 * np.pi)) + np.exp(-expected)
    by_chance = np.minimum(by_chance, observed).sum()
    return float(max(excess - by_chance, 0) / bins.count.sum())


def grid_round(genes: Places, row_gap: float) -> Places:
    """Return rows × columns of places that enclose the genes. The columns are whole."""
    first = np.floor(genes.row.min())
    rows = first + row_gap * np.arange(int((genes.row.max() - first) / row_gap) + 2)
    columns = np.arange(np.floor(genes.column.min()), np.floor(genes.column.max()) + 2)
    row, column = np.meshgrid(rows, columns, indexing="ij")
    return Places(row, column)


def interpolate(
    tables: Sequence[Array], grid: Places, genes: Places, row_gap: float
) -> list[Array]:
    """Read at each gene the things that were worked out for every place of the grid.

    Each is a straight-line mix of the gene's four nearest places.
    """
    down, across = (genes.row - grid.row[0, 0]) / row_gap, genes.column - grid.column[0, 0]
    row, column, columns = down.astype(int), across.astype(int), grid.row.shape[1]
    down, across, corner = down - row, across - column, row * columns + column
    answers = []
    for table in tables:
        steps = np.diff(table)
        upper = table[corner] + across * steps[corner]
        lower = table[corner + columns] + across * steps[corner + columns]
        answers.append(upper + down * (lower - upper))
    return answers
