"""Checks of the options and vectors that the public functions take."""

from numbers import Integral, Real
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from propde._core.errors import InputError
from propde._core.numerics import Array

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def as_numbers(values: ArrayLike | pd.DataFrame, name: str) -> Array:
    try:
        if not np.iscomplexobj(values):
            return _as_floats(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise _not_numbers(name, str(error)) from error
    raise _not_numbers(name, "complex numbers are not expression values")


def _as_floats(values: ArrayLike | pd.DataFrame) -> Array:
    if isinstance(values, pd.DataFrame | pd.Series):
        return values.to_numpy(dtype=float, na_value=np.nan)
    if type(values) is np.ndarray:  # it has no mask
        return np.asarray(values, dtype=float)
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def _not_numbers(name: str, cause: str) -> InputError:
    return InputError(
        f"{name} is not a table of numbers ({cause}). Keep gene ids in the index and use NaN for "
        "missing values, or let propde.read() read the file."
    )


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


def switch(value: object, name: str) -> bool | None:
    """Read an option that is auto, yes or no. A notebook or a shell may pass it as text."""
    word = str(value).strip().lower()
    if word in ("auto", "none", ""):
        return None
    if word not in ("yes", "true", "on", "1", "no", "false", "off", "0"):
        raise InputError(f"{name} is {value!r}. Use auto, yes or no.")
    return word in ("yes", "true", "on", "1")


def check_count(value: object, name: str, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")


def check_share(value: object, name: str) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise InputError(f"{name} is {value!r}. Give a number from 0 to 1.")


def check_confidence(value: object) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(f"confidence is {value!r}. Give a number between 0 and 1, like 0.95.")


def check_fdr(value: object) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(f"fdr is {value!r}. Give a number between 0 and 1, like 0.1 or 0.05.")


def check_workers(value: object) -> None:
    if not isinstance(value, Integral) or value == 0:
        raise InputError(f"workers is {value!r}. Give 1 or more, or -1 for every core.")
