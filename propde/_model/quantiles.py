"""Medians and quantiles of a vector. NumPy's are general, and take several times as long."""

import numpy as np

from propde._model.experiment import Array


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
    present = values[~np.isnan(values)]
    return quantile(present, 0.5) if len(present) else 0.0
