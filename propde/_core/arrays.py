"""Arrays: the checks of those that users give, and the tools that keep work on them quick."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy import special
from threadpoolctl import ThreadpoolController

from propde._core.notes import InputError, counted

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

LARGEST = 1e100  # beyond this, sums of squares may overflow


def as_numbers(values: ArrayLike | pd.DataFrame, name: str) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers are not expression values")
        if isinstance(values, pd.DataFrame | pd.Series):
            return values.to_numpy(dtype=float, na_value=np.nan)
        if np.ma.isMaskedArray(values):
            return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{name} is not a table of numbers ({error}). Keep gene ids in the index and use NaN "
            "for missing values, or let propde.read() read the file."
        ) from error


def as_vector(values: ArrayLike, name: str, low: float = -np.inf, high: float = np.inf) -> Array:
    """Return a one-dimensional array of finite numbers from ``low`` to ``high``."""
    array = as_numbers(values, name)
    if array.ndim != 1 or not len(array):
        raise InputError(f"{name} has shape {array.shape}. Give a flat list of numbers.")
    if not (np.isfinite(array).all() and low <= array.min() and array.max() <= high):
        raise InputError(
            f"{name} has values that are missing, infinite or outside {low:g} to {high:g}. "
            "Leave them out."
        )
    return array


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(f"The seed is {rng!r}. Give a whole number, 0 or more.") from error


def as_matrix(values: ArrayLike | pd.DataFrame, name: str) -> Array:
    """Return genes × samples. Infinite values (the log of zero) become missing."""
    array = as_numbers(values, name)
    if array.ndim != 2:
        raise InputError(
            f"{name} has shape {array.shape}. Give a two-dimensional table, with a row for each "
            "gene and a column for each of at least 2 samples."
        )
    huge = np.abs(array) > LARGEST
    if not huge.any():
        return array
    if np.isfinite(array[huge]).any():
        raise InputError(
            f"{name} has values beyond {LARGEST:g}, too large to compute with. Take logs, or "
            "write NaN if they stand for missing values."
        )
    return np.where(huge, np.nan, array)


def check_replicates(sizes: Mapping[str, int]) -> None:
    """``sizes`` has each group's name and its number of samples."""
    for group, size in sizes.items():
        if size < 2:
            raise InputError(
                f"The {group} group has {counted(size, 'sample')}. Each group needs at least 2, "
                "because the noise is measured from the differences between replicates."
            )


def as_two_tables(control: ArrayLike, treated: ArrayLike) -> tuple[Array, Array]:
    """Return two genes × samples arrays of the same genes. DataFrames are matched by index."""
    x, y = as_matrix(control, "control"), as_matrix(treated, "treated")
    check_replicates({"control": x.shape[1], "treated": y.shape[1]})
    if len(x) != len(y):
        raise InputError(
            f"control has {len(x):,} rows and treated has {len(y):,}. Both need a row for each "
            "gene and a column for each sample; transpose them if samples are in rows."
        )
    if not (isinstance(control, pd.DataFrame) and isinstance(treated, pd.DataFrame)):
        return x, y
    genes, others = control.index, treated.index
    if genes.equals(others):
        return x, y
    if genes.is_unique and others.is_unique and genes.isin(others).all():
        return x, y[others.get_indexer(genes)]
    raise InputError(
        "control and treated have different gene labels. Give both the same index, or pass "
        ".to_numpy() of each to match the rows by position."
    )


def as_groups(control: ArrayLike, treated: ArrayLike) -> tuple[Array, Array]:
    """Return two genes × samples arrays in which every gene has at least two values a group."""
    x, y = as_two_tables(control, treated)
    if not len(x):
        raise InputError("There are no genes. Give a row for each gene.")
    if min(np.sum(~np.isnan(group), axis=1).min() for group in (x, y)) < 2:
        raise InputError(
            "Some genes have fewer than 2 values in a group. Leave them out, or use "
            "propde.estimate(), which sets them aside."
        )
    return x, y


def some_rows(values: Array) -> Array:
    """Return at most 2,000 evenly spaced genes, which are enough to describe whole samples."""
    return values[:: 1 + len(values) // 2001]


def quantile(values: Array, level: float) -> float:
    """Return what ``np.quantile`` would, in a fraction of its time."""
    place = level * (len(values) - 1)
    below = int(place)
    parted = np.partition(values, below)
    if place == below:
        return float(parted[below])
    return float(parted[below] + (place - below) * (parted[below + 1 :].min() - parted[below]))


def median(values: Array) -> float:
    """Return the median of the values that are not missing, or 0 if all are."""
    missing = np.isnan(values)
    if missing.any():
        values = values[~missing]
    return quantile(values, 0.5) if len(values) else 0.0


def nearly_all(marks: Array) -> bool:
    """Whether all are marked, or all but 1%. One odd cell must not decide what a column is."""
    return bool(np.size(marks) and np.mean(marks) >= 0.99)


def side_by_side(first: Array, second: Array) -> Array:
    """Join two genes × samples tables. NumPy is quicker if each sample's values lie together."""
    joined = np.empty((len(first), first.shape[1] + second.shape[1]), order="F")
    return np.concatenate([first, second], axis=1, out=joined)


def inverse_root(covariance: Array, least: float = 0) -> Array:
    """Return the symmetric matrix that turns this covariance into the identity.

    No direction is taken to have less than the ``least`` variance.
    """
    values, vectors = np.linalg.eigh(covariance)
    return (vectors / np.sqrt(np.maximum(values, least))) @ vectors.T


def two_sided_p(t: Array, df: Array) -> Array:
    """Return Student's p-values, to seven figures. Those of a small t are read off a table.

    Their logs are nearly a cubic over four neighbouring steps of it.
    """
    size, step, reach = np.abs(t), 0.04, 8
    logs = np.log(2 * special.stdtr(df.max(), -np.arange(-step, reach + 3 * step, step)))
    inside = np.fmin(size, reach)
    piece = (inside / step).astype(int)
    along = inside / step - piece
    cubics = np.linalg.solve(np.vander([-1, 0, 1, 2]), sliding_window_view(logs, 4).T)
    a, b, c, d = cubics.take(piece, axis=1)
    p_value = np.exp(((a * along + b) * along + c) * along + d)
    others = (size != inside) | (df != df.max())
    p_value[others] = 2 * special.stdtr(df[others], -size[others])
    return np.minimum(p_value, 1)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep linear algebra on one thread.

    The matrices here are small. Threads gain nothing on them, cost ten times as much when the
    machine is busy, and let the last digits depend on the number of cores.
    """
    with _controller().limit(limits=1, user_api="blas"):
        yield


@cache  # finding the libraries is the slow part
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
