"""How we compute steps 4 and 6 quickly. Nothing here is part of the method.

Like genes are gathered, so that a fit takes as long for a million genes as for a thousand. They
lie on a sheet, with a row for each step of the standard error and columns of z.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special
from scipy.linalg import blas, lapack
from scipy.ndimage import map_coordinates

from propde._core.arrays import Array

ROW_STEP = 1.3  # from one row's standard error to the next
COLUMN_WIDTH = 0.25  # in standard errors, near z = 0
EVEN_UP_TO = 4  # beyond about this z, the columns widen in proportion to it
LARGEST = 1000  # no z is taken to be larger, nor any standard error by its square root
NEAR_NULL = 6  # beyond this z the columns are too coarse to judge a fit, or a single gene
BLOCK = 400  # genes at a time, so that the work stays in the processor's cache

# The t distribution function is worked out at this many steps, which straight lines join. Half of
# the steps lie within the second number of 0.
TABLE, HALFWAY = 600, 4

# These set how we climb to the best weights, and not where the top is.
FRESH = 0.1  # this share of the start is spread evenly, as EM cannot raise a weight of 0
EM_ROUNDS = 12  # they are cheap, and save the first of the dear steps
LEAST_GAIN = 1  # stop after a step that gains less: the next would gain far less again
MOST_ROUNDS = 100
HALVINGS = 10  # of one step
MOST_FALL = 20  # no step may divide a bin's density by more, as the quadratic would not hold


def _place(z: Array, relative_se: Array) -> tuple[Array, Array]:
    """Return each gene's row and column. Those of the middle of a bin are whole."""
    row = np.log(np.clip(relative_se, LARGEST**-0.5, LARGEST**0.5)) / np.log(ROW_STEP)
    column = EVEN_UP_TO / COLUMN_WIDTH * np.arcsinh(np.clip(z, -LARGEST, LARGEST) / EVEN_UP_TO)
    return row, column


def _at_place(row: Array, column: Array) -> tuple[Array, Array]:
    """Return the z and the relative standard error of a gene that lies there."""
    return EVEN_UP_TO * np.sinh(column * COLUMN_WIDTH / EVEN_UP_TO), ROW_STEP**row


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
    places = _place(z, relative_se)
    row, column = (np.rint(x - np.rint(x.min())).astype(int) for x in places)  # counted from 0
    columns = column.max() + 1
    number = row * columns + column  # of each gene's bin
    count = np.bincount(number)
    used = np.flatnonzero(count)
    mean_row, mean_column = (np.bincount(number, x)[used] / count[used] for x in places)
    z, relative_se = _at_place(mean_row, mean_column)
    in_same_row = np.bincount(row)[used // columns]
    width = COLUMN_WIDTH * np.hypot(1, z / EVEN_UP_TO)
    return Bins(z, relative_se, count[used], per_density=in_same_row * width)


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


def for_every_gene(
    judge: Callable[[Array, Array], list[Array]], z: Array, relative_se: Array, *, row_gap: float
) -> list[Array]:
    """Return ``judge(z, relative_se)``. Most genes lie near 0, and are read off a grid."""
    row, column = _place(np.clip(z, -NEAR_NULL, NEAR_NULL), relative_se)
    top, left = np.floor(row.min()), np.floor(column.min())
    down, across = (row - top) / row_gap, column - left  # each gene's place in the grid
    rows, columns = np.mgrid[: int(down.max()) + 2, : int(across.max()) + 2]
    on_grid = judge(*_at_place(top + row_gap * rows.ravel(), left + columns.ravel()))
    # Each gene gets a straight-line mix of its four nearest places.
    answers = [map_coordinates(x.reshape(rows.shape), [down, across], order=1) for x in on_grid]
    far = np.flatnonzero(np.abs(z) > NEAR_NULL)  # these are worked out one by one
    for start in range(0, len(far), BLOCK):
        some = far[start : start + BLOCK]
        for answer, exact in zip(answers, judge(z[some], relative_se[some]), strict=True):
            answer[some] = exact
    return answers


def t_density(z: Array, df: float) -> Array:
    """This is the likelihood of no change."""
    kernel = np.exp(-(df + 1) / 2 * np.log1p(z**2 / df))
    return kernel / (np.sqrt(df) * special.beta(0.5, df / 2))


def t_below(x: Array, df: float) -> Array:
    """This is the t distribution function, read off a table."""
    values, steps = _t_table(df)
    place = x / (HALFWAY + np.abs(x))  # from -1 to 1
    place += 1
    place *= TABLE / 2
    before = place.astype(int)
    place -= before
    return values.take(before) + place * steps.take(before)


@lru_cache(maxsize=1)
def _t_table(df: float) -> tuple[Array, Array]:
    """Return the t distribution function at each place of the table, and its step to the next."""
    inner = np.linspace(-1, 1, TABLE + 1)[1:-1]
    values = np.concatenate([[0], special.stdtr(df, HALFWAY * inner / (1 - np.abs(inner))), [1]])
    return values, np.diff(values, append=1)


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Array  # of the components
    density: Array  # L̄, in each bin
    log_likelihood: float


def fit_weights(likelihood: Array, counts: Array, start: Array | None) -> Mixture:
    """Climb to the likeliest weights of known components, from ``start`` or else from even ones.

    ``likelihood`` is bins × components. The log-likelihood is concave in the weights, and close to
    a quadratic, so each step is a least-squares problem with weights that may not be negative.
    """
    weights = np.full(likelihood.shape[1], 1 / likelihood.shape[1])
    if start is not None:
        weights = (1 - FRESH) * start + FRESH * weights
    shares = counts / counts.sum()
    for _ in range(EM_ROUNDS):
        weights *= shares / (likelihood @ weights) @ likelihood
    density = likelihood @ weights
    mixture = Mixture(weights, density, float(counts @ np.log(density)))
    for _ in range(MOST_ROUNDS):
        better = _step(mixture, likelihood, counts)
        if better.log_likelihood - mixture.log_likelihood < LEAST_GAIN:
            return better
        mixture = better
    return mixture


def _step(mixture: Mixture, likelihood: Array, counts: Array) -> Mixture:
    """Move toward the top of the quadratic, halving the move until it climbs. Or else stay."""
    goal = _top_of_quadratic(likelihood, counts, mixture.density)
    for halvings in range(HALVINGS):
        weights = mixture.weights + 0.5**halvings * (goal - mixture.weights)
        density = likelihood @ weights
        if (density > mixture.density / MOST_FALL).all():
            log_likelihood = float(counts @ np.log(density))
            if log_likelihood >= mixture.log_likelihood:
                return Mixture(weights, density, log_likelihood)
    return mixture


def _top_of_quadratic(likelihood: Array, counts: Array, density: Array) -> Array:
    """Return the best weights under the quadratic that matches the log-likelihood at ``density``.

    Subtracting ``sum(counts) * sum(w)`` from the log-likelihood makes its best weights sum to 1,
    so no constraint is needed for that.
    """
    root = np.sqrt(counts)
    ratio = likelihood * (root / density)[:, None]
    curvature = ratio.T @ ratio
    slope = 2 * root @ ratio - counts.sum()
    # Give each weight a unit in which its curvature is about 1. Like components need a small ridge.
    unit = 1 / np.sqrt(curvature.diagonal() + 1)
    curvature *= unit * unit[:, None]
    curvature.flat[:: len(unit) + 1] += 1e-9  # its diagonal
    lower, _ = lapack.dpotrf(curvature, lower=True)  # Cholesky's, without NumPy's slow wrapper
    # Up to a constant, -2 log-likelihood is now |lower.T @ (w / unit) - target|².
    target = blas.dtrsv(lower, unit * slope, lower=True)
    solution, _ = optimize.nnls(lower.T, target, maxiter=10_000)
    weights = unit * solution
    return weights / weights.sum()
