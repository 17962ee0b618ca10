"""Put another program's effects on a log scale, and take its p-values off one."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from propde._core.cells import key
from propde._core.errors import InputError
from propde._core.messages import HINT, Alert, listing
from propde._core.numerics import Array, nearly_all
from propde._read.agreement import TOLERANCE
from propde._read.frame import Frame
from propde._read.options import Options
from propde._read.statistics import LOGGED, fits_p, words
from propde._read.words import base_in

LOG_HEADING = re.compile(r"(\b|avg|mean)(log(\b|\d|e?f|e?r|e\b)|l(n|2)?f?c?\b|lnf)")


class Effects(NamedTuple):
    logs: Array
    to_base_2: float  # the factor that makes them, and their errors, log2
    notes: list[str]


def log_effects(
    columns: pd.DataFrame, frame: Frame, at: int, ids: pd.Index, options: Options
) -> Effects:
    """The effects are in column ``at``. The user's word outranks its heading and its cells."""
    effect, heading, base = columns["effect"].to_numpy(), frame.header[at], options.base
    are_ratios = options.log
    if are_ratios is None:
        are_ratios = not LOG_HEADING.search(words(heading)) and _look_like_ratios(effect)
    if not are_ratios:
        if base is None and key(heading) in ("b", "avg logfc"):  # of sleuth, and of Seurat up to 3
            base = np.e
        base = base or base_in(heading)
        note = (
            "The effects were taken as log2. If they are logs to base 10 or e, say so with --base "
            "(base in Python)."
        )
        if base:
            note = f"The effects were taken as logs to base {base:.4g}, and given as log2."
        return Effects(effect, float(np.log2(base or 2)), [note])

    valid = _could_be_ratios(effect)
    if not nearly_all(valid[np.abs(effect) > 0]):
        raise InputError("Many effects are negative, so they are logs already. Set log to auto.")
    if base:
        raise InputError("The effects look like plain ratios. Leave out base, or set log to no.")
    if columns["se"].notna().any():
        raise InputError(
            "The effects are plain ratios, whose standard errors cannot be put on a log "
            "scale. Give log fold changes, or leave out the standard errors."
        )
    notes = ["The fold changes are plain ratios, so log2 was taken."]
    odd = np.flatnonzero(~valid & ~np.isnan(effect))
    if len(odd):
        cells = listing((f"{effect[i]:g} for {ids[i]} (row {frame.lines[i]:,})" for i in odd), 3)
        text = f"Unlike the rest of {frame.column_name(at)}, these cannot be fold changes: {cells}."
        notes.append(Alert(f"{text} They were set aside, so check them.", HINT, caveat=""))
    return Effects(np.sign(effect) * np.log2(np.where(valid, np.abs(effect), np.nan)), 1, notes)


def _could_be_ratios(effect: Array) -> Array:
    """Ratios are positive, or else are written as 2 and -2, with nothing between 1 and -1."""
    positive, signed = effect > 0, np.abs(effect) >= 1
    return positive if positive.sum() >= signed.sum() else signed


def _look_like_ratios(effect: Array) -> bool:
    """Nearly all could be ratios, and they gather on both sides of 1."""
    effect = effect[np.abs(effect) > 0]  # some programs write 0 where they have no ratio
    valid = _could_be_ratios(effect)
    if not nearly_all(valid):
        return False
    size = np.abs(effect[valid])
    if np.any(effect[valid] < 0):
        return bool(size.min() < 1.02)
    return bool(0.5 < np.median(size) < 2 and 0.02 < np.mean(size < 1) < 0.98)


def plain_p_values(columns: pd.DataFrame, heading: str) -> tuple[Array, list[str]]:
    """Return the p-values as they were before any log, and a note if there was one."""
    given = columns["p"].to_numpy()
    if not re.search(LOGGED, words(heading)) or nearly_all(columns["p"].dropna().between(0, 1)):
        return given, []
    size = np.abs(given)
    base = _base_by_arithmetic(size, columns) or _base_in(heading) or _base_by_shape(size)
    if base is None:
        raise InputError(
            f"The p-values under {heading!r} are logs, and nothing shows their base. Put log10, "
            "log2 or ln in that heading, or save the plain p-values."
        )
    return base**-size, [f"The p-values were taken as logs to base {base:.4g}."]


def _base_by_arithmetic(size: Array, columns: pd.DataFrame) -> float | None:
    t = columns["t"].fillna(columns["effect"] / columns["se"]).to_numpy()
    fitting = [base for base in (10.0, np.e, 2.0) if fits_p(t, base**-size, tolerance=TOLERANCE)]
    return fitting[0] if len(fitting) == 1 else None


def _base_in(heading: str) -> float | None:
    text = re.sub(r"\b(neg|minus|m|n)(?=l)|(?<=n|e)(?=p)", " ", words(heading))
    return 2.0 if re.search(r"log ?2(?!\d)", text) else base_in(text)


def _base_by_shape(size: Array) -> float | None:
    """P-values do not pile up near 1. If they would in base e, then the base is larger still."""
    (middle, _, top), _ = np.histogram(np.exp(-size[size > 0]), [0.4, 0.6, 0.8, 1])
    piled_up = top > 1.5 * middle and top - middle > 3 * np.sqrt(top + middle)
    return 10.0 if piled_up else None
