"""Arrays, and the tools that keep work on them quick.

The libraries' quantiles and p-values are more general than these, and several times as slow.
"""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special
from threadpoolctl import ThreadpoolController

Array: TypeAlias = NDArray[Any]


def quantile(values: Array, level: float) -> float:
    """Return what ``np.quantile`` would."""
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


def one_thread() -> AbstractContextManager[object]:
    """Keep linear algebra on one thread.

    The matrices here are small. Threads gain nothing on them, cost ten times as much when the
    machine is busy, and let the last digits depend on the number of cores.
    """
    return _controller().limit(limits=1, user_api="blas")


@cache  # finding the libraries is the slow part
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
