"""The pictures of compare, plan and gene_sets, which the commands and the chapters share."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib import style
from matplotlib.figure import Figure

from propde._analysis.compare import row_names
from propde._analysis.plan import NO_SAMPLES, pilot_size, plan, size_word
from propde._analysis.result import MixtureEstimate, change, samples_of
from propde._core.options import FOLD_CHANGE
from propde._output.tables import CODE, descriptions, shortened

BLUE, GREY = "#0072b2", "#8c8c8c"
MOST_NAMED = 40  # with more groups, they are ranked and not named
CURVE_POINTS = 16
MOST_DRAWN = 40  # sets


@contextmanager
def plain_figure(height: float) -> Iterator[Figure]:
    """Start a figure for a file, whatever the user's Matplotlib settings."""
    no_frame = {"axes.spines.top": False, "axes.spines.right": False}
    with style.context(["default", no_frame]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # it is drawn as a box
        yield Figure((7, height), layout="constrained")


def groups_height(table: pd.DataFrame) -> float:
    return 1.5 + 0.25 * (len(table) if len(table) <= MOST_NAMED else 16)


def sets_height(table: pd.DataFrame) -> float:
    return 1.3 + 0.38 * min(len(table), MOST_DRAWN)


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
    if named:
        names = [shortened(name, 24) for name in row_names(table)]
        axes[0].set_yticks(rows, names, parse_math=False)
    else:
        axes[0].set_ylabel("rank of the group")


def draw_plan(result: MixtureEstimate, table: pd.DataFrame, axes: Any) -> None:
    """Draw the curves through a table from :func:`propde.plan` on two axes: the list, and power."""
    samples = samples_of(result, NO_SAMPLES)
    first = min(pilot_size(samples), table["n"].min())
    between = np.geomspace(first, max(table["n"].max(), first + 1), CURVE_POINTS).round()
    curve = plan(result, np.union1d(between.astype(int), table["n"]))
    sure = result.interval[0] > 0
    colour = BLUE if sure else GREY
    left, right = axes
    left.fill_between("n", "low", "high", data=curve, color=colour, alpha=0.25, lw=0)
    for ax, column in ((left, "listed"), (right, "power")):
        ax.plot(curve["n"], curve[column], color=colour, lw=2)
        ax.plot(table["n"], table[column], "o", color=colour, clip_on=False)
        ax.set_xlabel(size_word(samples))
        ax.locator_params(axis="x", nbins=5, integer=True)
    left.set(ylabel="genes in the list", ylim=(0, max(1.05 * curve["high"].max(), 10)))
    right.set(ylabel=f"power above {result.fold_change:g}-fold", ylim=(0, 1))
    right.yaxis.set_major_formatter("{x:.0%}")
    right.set_visible(result.logged)
    if not sure:
        left.set_title("no sure change in the pilot")


def draw_sets(
    result: MixtureEstimate, table: pd.DataFrame, ax: Any, *, changes: Literal[True] = True
) -> None:
    """Draw rows from :func:`propde.gene_sets`, 40 at most, beside all the genes.

    Each set has a bar for its ``changes``, which runs from the mean fall to the mean rise.
    """
    table = table[:MOST_DRAWN]
    listed = (table["q_value"] < result.fdr).to_numpy()
    rows, mean, size = np.arange(len(table)), table["mean_change"], table["mean_size"]
    fall = (mean - size) / 2
    for part, colour, label in ((listed, BLUE, "listed"), (~listed, GREY, "not listed")):
        if part.any():
            ax.barh(rows[part], size[part], 0.6, fall[part], color=colour, alpha=0.5, label=label)
    ax.plot(mean, rows, "o", color="black", ms=5, label="mean", clip_on=False)
    of_all = change(result.genes[result.genes["used"]])
    ax.axvline(of_all.clip(max=0).mean(), color="black", ls=":", label="all genes")
    ax.axvline(of_all.clip(min=0).mean(), color="black", ls=":")
    ax.axvline(0, color="black", lw=0.8)
    ax.use_sticky_edges = False
    ax.locator_params(axis="x", nbins=4)
    ax.set_xlabel("fall and rise, in log2" if result.logged else "fall and rise")
    names = []
    for name, about in zip(table["set"], descriptions(table), strict=True):
        label = about if about and CODE.fullmatch(str(name)) else name
        names.append(textwrap.fill(shortened(label, 60), 36, max_lines=2))
    ax.set_yticks(rows, names, parse_math=False, fontsize=9.5, linespacing=0.95)
    ax.set_ylim(len(table) - 0.4, -0.6)
    ax.figure.legend(ncols=4, loc="outside upper right", frameon=False)
