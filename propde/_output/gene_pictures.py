"""The report's pictures of the genes, drawn on axes that are given."""

import math
from typing import Any

import numpy as np
import pandas as pd

from propde._api.gene_table import change, in_list, list_label, shown_names, strongest_first
from propde._api.result import Estimate, MixtureEstimate
from propde._core.numerics import Array
from propde._output.pictures import BLUE, GREY
from propde._output.tables import shortened

MOST_POINTS = 20_000
MOST_NAMED = 12  # in the volcano plot


def draw_curve(result: MixtureEstimate, ax: Any) -> None:
    """Draw the share of genes above each size of change, with its interval."""
    cuts = np.linspace(0, _reach(result), 60)
    band = np.transpose([result.interval_above(2**cut) for cut in cuts])
    ax.fill_between(cuts, *band, color=BLUE, alpha=0.25)
    ax.plot(cuts, [result.share_above(2**cut) for cut in cuts], color=BLUE, lw=2)
    ax.plot(0, result.proportion, "o", color=BLUE, clip_on=False)
    ax.set(xlim=(0, cuts[-1]), ylim=(0, max(1.05 * band.max(), 0.05)))
    ax.set(xlabel="size of the change", ylabel="share of genes")
    ax.yaxis.set_major_formatter("{x:.0%}")
    if result.logged:
        ax.plot(np.log2(result.fold_change), result.share_above(result.fold_change), "o", c=BLUE)
        folds = _round_folds(cuts[-1])
        ax.set_xticks(np.log2(folds), [f"{fold:g}" for fold in folds])
        ax.set_xlabel("changed by more than this fold")


def _reach(result: MixtureEstimate) -> float:
    """Return a size of change that few genes pass."""
    by_size = result.effects["share"].groupby(result.effects["effect"].abs()).sum()
    reach = max((by_size.cumsum() > 0.98).idxmax(), 3 * result.resolution)
    if result.logged:
        reach = max(reach, 1.3 * np.log2(result.fold_change))
    return min(reach, 1000)  # beyond that, its fold is too large to be a number


def _round_folds(reach: float) -> list[float]:
    if reach < 1.6:
        folds = [1, 1.25, 1.5, 2]
    else:
        folds = [2.0 ** (step * math.ceil(reach / 5)) for step in range(6)]
    return [fold for fold in folds if np.log2(fold) <= reach]


def rows_to_draw(result: Estimate) -> Array:
    """Return the positions of the genes that were used, thinned if they are very many."""
    used = np.flatnonzero(result.genes["used"])
    return np.union1d(used[:: 1 + len(used) // MOST_POINTS], strongest_first(result.genes)[:500])


def draw_genes(result: Estimate, axes: Any) -> None:
    """Draw a volcano plot and an MA plot, with the list in colour."""
    volcano, ma = axes
    rows = rows_to_draw(result)
    genes = result.genes.iloc[rows]
    changes, evidence = change(genes), _evidence(genes)
    means, across = genes["mean"].to_numpy(), f"mean {unit(result)}"
    if np.isnan(means).all():  # as in some results tables
        means, across = rows + 1, "row (the table has no means)"

    listed = in_list(genes, result.fdr)
    for part, colour, label in ((~listed, GREY, "other"), (listed, BLUE, list_label(result.fdr))):
        style = {"ms": 2.5, "alpha": 0.4, "color": colour}
        volcano.plot(changes[part], evidence[part], ".", label=label, **style)
        ma.plot(means[part], genes["difference"][part], ".", **style)
    ma.axhline(0, color="black", ls=":")
    _draw_centre(means, genes["centre"].to_numpy(), ma)
    volcano.margins(0.15, 0.1)
    _name_the_strongest(genes[listed], volcano)
    volcano.set(xlabel="change", ylabel="−log10 p")
    ma.set(xlabel=across, ylabel="difference")
    ma.figure.legend(ncols=3, markerscale=5, loc="outside upper center")


def unit(result: Estimate) -> str:
    return "log2 expression" if result.logged else "expression"


def _evidence(genes: pd.DataFrame) -> Array:
    return -np.log10(genes["p_value"].to_numpy().clip(min=1e-300))


def _draw_centre(means: Array, centres: Array, ax: Any) -> None:
    points = pd.DataFrame({"mean": means, "centre": centres}, dtype=float)
    line = points.groupby(points["mean"].rank(method="first") * 40 // (len(points) + 1)).median()
    line.iloc[[0, -1], 0] = points["mean"].min(), points["mean"].max()
    ax.plot("mean", "centre", data=line, color="black", lw=1.5)


def _name_the_strongest(listed: pd.DataFrame, ax: Any) -> None:
    genes = listed.iloc[strongest_first(listed)[:MOST_NAMED]]
    names = [shortened(name, 12) for name in shown_names(genes)]
    name_points(names, np.column_stack([change(genes), _evidence(genes)]), ax, letter=0.04)


def name_points(names: list[str], points: Array, ax: Any, *, letter: float) -> None:
    """Write each name above its point, unless it would lie over one that is there already.

    ``letter`` is the share of the width of the axes that a letter takes.
    """
    places = points / [np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())]
    sizes = np.array([(letter * len(name), 0.07) for name in names])
    above = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
    written: list[int] = []
    for i, name in enumerate(names):
        overlaps = np.abs(places[written] - places[i]) < (sizes[written] + sizes[i]) / 2
        if not overlaps.all(axis=1).any():
            ax.annotate(name, points[i], fontsize=9, parse_math=False, **above)
            written.append(i)


def draw_p_values(result: Estimate, ax: Any) -> None:
    ax.hist(result.genes["p_value"].dropna(), np.linspace(0, 1, 21), density=True, color=GREY)
    ax.axhline(1, color="black", ls=":", label="if nothing had changed")
    ax.axhline(1 - result.proportion, color=BLUE, label="unchanged share")
    ax.set(xlabel="p-value", ylabel="density")
    ax.figure.legend(ncols=2, loc="outside upper center")
