"""The output of DESeq2, limma and edgeR, as effects and standard errors."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from propde._model.counts import ENOUGH
from propde._model.experiment import Array, Experiment, InputError
from propde._model.note import counted
from propde._read.grid import Grid
from propde._read.numbers import to_numbers
from propde._read.table import samples_in_columns
from propde._read.words import key


class Headings(NamedTuple):
    """The headings of one program's table."""

    effect: str
    p_value: str
    mean: str
    own: str  # with the effect's, it tells this program from the others


PROGRAMS = {
    "DESeq2": Headings("log2foldchange", "pvalue", "basemean", "lfcse"),
    "limma": Headings("logfc", "p value", "aveexpr", "t"),
    "edgeR": Headings("logfc", "pvalue", "logcpm", "logcpm"),
}
RAW = "Save the plain test against 0: results(), topTable() or topTags(), with all the genes."


def is_results(grid: Grid) -> bool:
    return bool(_program(grid))


def _program(grid: Grid) -> str:
    headings = set(map(key, grid.header))
    for name, marks in PROGRAMS.items():
        if marks.effect in headings and marks.own in headings:
            return name
    return ""


def read_results(grid: Grid, name: str) -> Experiment:
    program, headings = _program(grid), list(map(key, grid.header))
    marks = PROGRAMS[program]
    wanted = [marks.effect, marks.p_value, marks.mean, marks.own, "stat"]
    at = [headings.index(heading) for heading in wanted if heading in headings]
    values, _ = to_numbers(
        grid.cells[:, at], lambda i, j: f"Row {grid.numbers[i]:,}, column {grid.header[at[j]]},"
    )
    columns = {headings[j]: column for j, column in zip(at, values.T, strict=True)}
    effect, p, mean, own, stat = (columns.get(x, np.full(len(values), np.nan)) for x in wanted)
    if not np.any((p >= 0) & (p <= 1)):
        raise InputError(f"This {program} table has no plain p-values. {RAW}")
    notes = [f"Read the results of {program} for {counted(len(p))} from {name}, {grid.format}."]
    df = np.inf
    if program == "DESeq2":
        se = own
        # A likelihood-ratio test has its own statistic, which is never negative.
        if np.any(stat < 0) or np.isnan(stat).all():
            _check_raw(effect / np.where(se > 0, se, np.nan), p, df)
        low = mean < ENOUGH
        if low.any():
            se = np.where(low, np.nan, se)
            notes.append(
                f"Too few reads to test well (baseMean below {ENOUGH}): {counted(low.sum())}."
            )
        mean = np.log2(mean + 1)
    else:
        if program == "limma":
            t, df = own, _df(own, p)
            _check_raw(t, p, df)
        else:  # edgeR gives no standard error, but its p-value implies one
            t = -np.sign(effect) * special.ndtri(p.clip(1e-300, 1) / 2)
        se = _standard_errors(effect, t, mean)
    table = samples_in_columns(grid, set())
    results = pd.DataFrame(
        {"effect": effect, "se": se, "df": df, "p_value": p, "mean": mean},
        index=pd.Index(table.ids, name=table.id_name or "gene"),
    )
    nothing, groups = results.iloc[:, :0], ("the reference", "the tested group")
    return Experiment(nothing, nothing, name, (*notes, *grid.notes), groups=groups, results=results)


def _misfit(t: Array, p: Array, df: float) -> float:
    """How far, as a ratio, the typical p-value is from the one that its t implies."""
    known = np.flatnonzero(np.isfinite(t) & (p > 1e-12) & (p < 0.9))
    known = known[:: 1 + len(known) // 1000]
    implied = 2 * special.stdtr(df, -np.abs(t[known])) + 1e-300
    return float(np.median(np.abs(np.log(implied / p[known])))) if len(known) else 0.0


def _df(t: Array, p: Array) -> float:
    """limma does not print its degrees of freedom, but t and p together give them."""
    best = optimize.minimize_scalar(
        lambda x: _misfit(t, np.where(p < 0.2, p, np.nan), 1 / x),
        bounds=(1e-4, 1),
        method="bounded",
    )
    return float(1 / best.x)


def _check_raw(t: Array, p: Array, df: float) -> None:
    if _misfit(t, p, df) > 0.05 or np.mean(t[np.isfinite(t)] == 0) > 0.2:
        raise InputError(
            "The fold changes do not agree with the p-values. They were shrunken, as by lfcShrink, "
            f"or tested against a threshold, and must not be taken for raw ones. {RAW}"
        )


def _standard_errors(effect: Array, t: Array, mean: Array) -> Array:
    """Return effect / t. Where both are near 0, take that of genes with a similar mean."""
    se = pd.Series(np.abs(effect / np.where((np.abs(t) > 0.3) & (effect != 0), t, np.nan)))
    near = se.iloc[np.argsort(mean)].rolling(51, center=True, min_periods=1).median()
    return se.fillna(near).fillna(se.median()).to_numpy()
