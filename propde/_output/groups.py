"""Many groups from a file: the table, and its picture."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from propde._estimators.compare import compare
from propde._estimators.result import FOLD_CHANGE
from propde._model.cells import key
from propde._model.experiment import Experiment
from propde._output.picture import BLUE, picture
from propde._read.groups import read_groups
from propde._read.options import READING, checked

MOST_NAMED = 40  # with more groups, they are ranked and not named


def compare_file(data: Any, *, by: str = "", **options: Any) -> tuple[pd.DataFrame, list[str]]:
    """Do what ``propde compare`` does, and return the table and the reader's notes.

    The arguments are those of :func:`propde.read` and :func:`propde.compare`.
    """
    asked = checked(**{name: options.pop(name, None) for name in READING})
    found = read_groups(data, asked, by)
    if isinstance(found, Experiment):
        if key(by) in map(key, found.by.split(" & ")):  # which is how they are parted anyway
            by = ""
        table = compare(found, by=by, **options)
        return table, list(found.notes)
    values = found.values
    options |= {"control": found.control, "counts": values.counts, "samples": values.facts}
    return compare(values.table, found.labels, by=by, **options), values.notes


def row_names(table: pd.DataFrame) -> list[str]:
    if "by" not in table:
        return list(map(str, table["group"]))
    return [f"{group} in {kind}" for group, kind in zip(table["group"], table["by"], strict=True)]


def draw_groups(table: pd.DataFrame, axes: Any, *, fold_change: float = FOLD_CHANGE) -> None:
    """Draw the result of :func:`propde.compare` on two axes: the share, and the share above."""
    named = len(table) <= MOST_NAMED
    if not named:
        table = table.sort_values("share_above", ascending=False)
    rows = np.arange(1, len(table) + 1)
    panels = {
        "any change": ("proportion", "low", "high"),
        f"above {fold_change:g}-fold": ("share_above", "above_low", "above_high"),
    }
    for ax, (title, (middle, low, high)) in zip(axes, panels.items(), strict=True):
        ax.hlines(rows, table[low], table[high], color=BLUE, alpha=0.6 if named else 0.15)
        ax.plot(table[middle], rows, "o", color=BLUE, ms=5 if named else 1.5, clip_on=False)
        ax.set(title=title, xlabel="share of genes", xlim=(0, None), ylim=(len(table) + 0.5, 0.5))
        ax.locator_params(axis="x", nbins=4)
        ax.spines[["top", "right"]].set_visible(False)
    if named:
        names = [x if len(x) <= 24 else f"{x[:10]}…{x[-13:]}" for x in row_names(table)]
        axes[0].set_yticks(rows, names, parse_math=False)
    else:
        axes[0].set_ylabel("rank of the group")


def groups_picture(table: pd.DataFrame, fold_change: float, kind: str) -> bytes:
    height = 1.5 + 0.25 * (len(table) if len(table) <= MOST_NAMED else 16)
    draw = partial(draw_groups, table, fold_change=fold_change)
    return picture(draw, kind, height=height, ncols=2, sharey=True)
