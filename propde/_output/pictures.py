"""The pictures of compare, plan and gene_sets: on axes for a chapter, or as a file's content."""

import io
import textwrap
import warnings
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib import rc_context, rcParamsDefault
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from propde._analysis.compare import row_names
from propde._analysis.plan import NO_SAMPLES, pilot_size, plan, size_word
from propde._analysis.result import MixtureEstimate, change, samples_of
from propde._core.arrays import Array
from propde._core.options import FOLD_CHANGE
from propde._output.tables import set_labels, shortened

BLUE, GREY = "#0072b2", "#8c8c8c"
MOST_NAMED = 40  # with more groups, they are ranked and not named
CURVE_POINTS = 16
MOST_DRAWN = 40  # sets


def picture(draw: Callable[[Any], None], kind: str, *, height: float, **grid: Any) -> bytes:
    """Give ``draw`` the axes that ``grid`` describes, whatever the user's Matplotlib settings."""
    defaults: Any = {name: value for name, value in rcParamsDefault.items() if name != "backend"}
    with rc_context(defaults), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # it is drawn as a box
        figure, buffer = Figure((7, height), layout="constrained"), io.BytesIO()
        draw(figure.subplots(**grid))
        figure.savefig(buffer, format=kind, dpi=150)
    return buffer.getvalue()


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


def draw_plan(
    result: MixtureEstimate, table: pd.DataFrame, axes: Any, *, fold_change: float | None = None
) -> None:
    """Draw the curves through a table from :func:`propde.plan` on two axes: the list, and power."""
    samples, fold_change = samples_of(result, NO_SAMPLES), fold_change or result.fold_change
    first = min(pilot_size(samples), table["n"].min())
    between = np.geomspace(first, max(table["n"].max(), first + 1), CURVE_POINTS).round()
    curve = plan(result, np.union1d(between.astype(int), table["n"]), fold_change=fold_change)
    sure = result.interval[0] > 0
    colour = BLUE if sure else GREY
    left, right = axes
    left.fill_between("n", "low", "high", data=curve, color=colour, alpha=0.25, lw=0)
    for ax, column in ((left, "listed"), (right, "power")):
        ax.plot(curve["n"], curve[column], color=colour, lw=2)
        ax.plot(table["n"], table[column], "o", color=colour, clip_on=False)
        ax.set_xlabel(size_word(samples))
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        ax.spines[["top", "right"]].set_visible(False)
    left.set(ylabel="genes in the list", ylim=(0, max(1.05 * curve["high"].max(), 10)))
    right.set(ylabel=f"power above {fold_change:g}-fold", ylim=(0, 1))
    right.yaxis.set_major_formatter("{x:.0%}")
    right.set_visible(result.logged)
    if not sure:
        left.set_title("no sure change in the pilot")


def draw_sets(
    result: MixtureEstimate, table: pd.DataFrame, ax: Any, *, changes: Literal[True] = True
) -> None:
    """Draw rows from :func:`propde.gene_sets`, 40 at most, beside all the genes.

    Each set has a bar for its ``changes``: how far its genes rose and fell.
    """
    table = table[:MOST_DRAWN]
    listed = (table["q_value"] < result.fdr).to_numpy()
    _draw_changes(result, table, listed, ax)
    names = [textwrap.fill(shortened(name, 60), 36, max_lines=2) for name in set_labels(table)]
    ax.set_yticks(range(len(table)), names, parse_math=False, fontsize=9.5, linespacing=0.95)
    ax.set_ylim(len(table) - 0.4, -0.6)
    ax.spines[["top", "right"]].set_visible(False)
    ax.figure.legend(ncols=4, loc="outside upper right", frameon=False)


def _draw_changes(result: MixtureEstimate, table: pd.DataFrame, listed: Array, ax: Any) -> None:
    """A bar runs from the mean fall to the mean rise, so its length is the mean size of change."""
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
