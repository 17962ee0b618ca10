"""A plan and a table of gene sets, as text and as pictures."""

import textwrap
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from propde._estimators.result import FOLD_CHANGE, MixtureEstimate, samples_of
from propde._output.picture import BLUE, GREY, picture
from propde._uses.plan import NO_SAMPLES, pilot_size, plan, size_word
from propde._uses.sets import FDR

CURVE_POINTS = 16
MOST_DRAWN = 40  # sets


def plan_text(
    result: MixtureEstimate, table: pd.DataFrame, fold_change: float = FOLD_CHANGE
) -> pd.DataFrame:
    """Return a table from :func:`propde.plan` as text, under headings in words."""
    rows = list(table.itertuples())
    columns = {
        size_word(samples_of(result, NO_SAMPLES)): [str(row.n) for row in rows],
        "genes at q < 0.1": [f"{row.listed:,}" for row in rows],
        f"{100 * result.confidence:g}% band": [f"{row.low:,} to {row.high:,}" for row in rows],
    }
    if result.logged:
        powers = ["over 99%" if row.power > 0.99 else f"{row.power:.0%}" for row in rows]
        columns[f"power above {fold_change:g}-fold"] = powers
    return pd.DataFrame(columns)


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


def sets_text(table: pd.DataFrame, *, name_width: int = 80, leading: int = 5) -> pd.DataFrame:
    """Return rows from :func:`propde.gene_sets` as text, with so many leading genes each."""
    rows = [
        {
            "set": _shortened(row.set, name_width),
            "genes": f"{row.size:,}",
            "changed": f"{row.proportion:.0%} ({row.low:.0%} to {row.high:.0%})",
            "up": f"{row.up:.0%}",
            "down": f"{row.down:.0%}",
            "q": f"{row.q_value:.2g}",
            "leading genes": _shortened(", ".join(row.leading.split(", ")[:leading]), 20 * leading),
        }
        for row in table.itertuples()
    ]
    return pd.DataFrame(rows)


def _shortened(name: object, most: int) -> str:
    """Names that are alike often differ at the end, so it is the middle that goes."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    if len(text) <= most:
        return text
    return f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"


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
    names = [textwrap.fill(_shortened(name, 60), 36, max_lines=2) for name in table["set"]]
    ax.set_yticks(rows, names, parse_math=False, fontsize=9.5, linespacing=0.95)
    ax.set(xlabel="changed share", xlim=(0, 1), ylim=(len(table) - 0.4, -0.6))
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.spines[["top", "right"]].set_visible(False)
    ax.figure.legend(ncols=3, loc="outside upper right", frameon=False)


def sets_picture(result: MixtureEstimate, table: pd.DataFrame, kind: str) -> bytes:
    height = 1.2 + 0.36 * min(len(table), MOST_DRAWN)
    return picture(partial(draw_sets, result, table), kind, height=height)
