"""The pictures of compare, plan and gene_sets: on axes for a chapter, or as a file's content."""

import io
import textwrap
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context, rcParamsDefault
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from propde._api.gene_sets import FDR
from propde._api.plan import NO_SAMPLES, pilot_size, plan, size_word
from propde._api.result import FOLD_CHANGE, MixtureEstimate, samples_of
from propde._output.tables import row_names, shortened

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


def groups_picture(table: pd.DataFrame, fold_change: float, kind: str) -> bytes:
    height = 1.5 + 0.25 * (len(table) if len(table) <= MOST_NAMED else 16)
    draw = partial(draw_groups, table, fold_change=fold_change)
    return picture(draw, kind, height=height, ncols=2, sharey=True)


def draw_plan(
    result: MixtureEstimate, table: pd.DataFrame, axes: Any, *, fold_change: float = FOLD_CHANGE
) -> None:
    """Draw the curves through a table from :func:`propde.plan` on two axes: the list, and power."""
    samples = samples_of(result, NO_SAMPLES)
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
    left.set(ylabel="genes at q < 0.1", ylim=(0, max(1.05 * curve["high"].max(), 10)))
    right.set(ylabel=f"power above {fold_change:g}-fold", ylim=(0, 1))
    right.yaxis.set_major_formatter("{x:.0%}")
    right.set_visible(result.logged)
    if not sure:
        left.set_title("no sure change in the pilot")


def plan_picture(
    result: MixtureEstimate, table: pd.DataFrame, fold_change: float, kind: str
) -> bytes:
    draw = partial(draw_plan, result, table, fold_change=fold_change)
    return picture(draw, kind, height=3.3, ncols=2)


def draw_sets(result: MixtureEstimate, table: pd.DataFrame, ax: Any) -> None:
    """Draw rows from :func:`propde.gene_sets`, 40 at most, beside the share of all the genes."""
    table = table[:MOST_DRAWN]
    rows, listed = np.arange(len(table)), (table["q_value"] < FDR).to_numpy()
    for part, colour, label in ((listed, BLUE, "q < 0.1"), (~listed, GREY, "not listed")):
        if part.any():
            some = table[part]
            ax.hlines(rows[part], some["low"], some["high"], color=colour, alpha=0.6)
            ax.plot(some["proportion"], rows[part], "o", color=colour, label=label, clip_on=False)
    ax.axvline(result.proportion, color="black", ls=":", label="all genes")
    names = [textwrap.fill(shortened(name, 60), 36, max_lines=2) for name in table["set"]]
    ax.set_yticks(rows, names, parse_math=False, fontsize=9.5, linespacing=0.95)
    ax.set(xlabel="changed share", xlim=(0, 1), ylim=(len(table) - 0.4, -0.6))
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.spines[["top", "right"]].set_visible(False)
    ax.figure.legend(ncols=3, loc="outside upper right", frameon=False)


def sets_picture(result: MixtureEstimate, table: pd.DataFrame, kind: str) -> bytes:
    height = 1.2 + 0.36 * min(len(table), MOST_DRAWN)
    return picture(partial(draw_sets, result, table), kind, height=height)
