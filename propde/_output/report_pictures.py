"""The report's pictures of the genes and the samples, drawn on axes that are given."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from propde._analysis.result import (
    Estimate,
    MixtureEstimate,
    change,
    in_list,
    shown_names,
    strongest_first,
)
from propde._core.arrays import Array
from propde._data.dataset import Experiment
from propde._linear.counts import log_counts
from propde._linear.design import group_names, group_numbers, members_of
from propde._output.pictures import BLUE, GREY
from propde._output.tables import shortened

MOST_POINTS = 20_000
MOST_GENES_NAMED = 12  # in the volcano plot

COLOURS = GREY, "#cc79a7", "#56b4e9", "#d55e00"  # of the groups, by their numbers
MARKERS = "o", "X", "s", "^"
MOST_TICKS, MOST_NAMED = 24, 16  # samples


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


def _rows_to_draw(result: Estimate) -> Array:
    """Return the positions of the genes that were used, thinned if they are very many."""
    used = np.flatnonzero(result.genes["used"])
    return np.union1d(used[:: 1 + len(used) // MOST_POINTS], strongest_first(result.genes)[:500])


def draw_genes(result: Estimate, axes: Any) -> None:
    """Draw a volcano plot and an MA plot, with the list in colour."""
    volcano, ma = axes
    rows = _rows_to_draw(result)
    genes = result.genes.iloc[rows]
    changes, evidence = change(genes), _evidence(genes)
    means, across = genes["mean"].to_numpy(), f"mean {_unit(result)}"
    if np.isnan(means).all():  # as in some results tables
        means, across = rows + 1, "row (the table has no means)"

    listed = in_list(genes, result.fdr)
    for part, colour, label in (
        (~listed, GREY, "other"),
        (listed, BLUE, f"adjusted p < {result.fdr:g}"),
    ):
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


def _unit(result: Estimate) -> str:
    return "log2 expression" if result.logged else "expression"


def _evidence(genes: pd.DataFrame) -> Array:
    return -np.log10(genes["p_value"].to_numpy().clip(min=1e-300))


def _draw_centre(means: Array, centres: Array, ax: Any) -> None:
    points = pd.DataFrame({"mean": means, "centre": centres}, dtype=float)
    line = points.groupby(points["mean"].rank(method="first") * 40 // (len(points) + 1)).median()
    line.iloc[[0, -1], 0] = points["mean"].min(), points["mean"].max()
    ax.plot("mean", "centre", data=line, color="black", lw=1.5)


def _name_the_strongest(listed: pd.DataFrame, ax: Any) -> None:
    genes = listed.iloc[strongest_first(listed)[:MOST_GENES_NAMED]]
    names = [shortened(name, 12) for name in shown_names(genes)]
    _name_points(names, np.column_stack([change(genes), _evidence(genes)]), ax, letter=0.04)


def _name_points(names: list[str], points: Array, ax: Any, *, letter: float) -> None:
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


@dataclass(frozen=True, eq=False)
class Shown:
    """The samples, with those of each group together."""

    values: Array  # genes × samples
    names: list[str]
    groups: Array  # each sample's, as a number
    labels: list[str]  # of the groups


def _shown(experiment: Experiment, result: Estimate) -> Shown:
    assert result.samples is not None
    labels = group_names(result.groups, result.between)
    treated = np.arange(len(result.samples)) >= experiment.control.shape[1]
    groups = group_numbers(treated, result.samples["group"].isin(labels[2:]).to_numpy())
    values = np.hstack([experiment.control, experiment.treated])
    if result.between and experiment.reads is not None:  # four groups keep more genes than two
        values = log_counts(experiment.reads.to_numpy(), groups)[0]
    order = np.argsort(groups, kind="stable")
    names = [shortened(name, 18) for name in result.samples.index[order]]
    return Shown(values[:, order], names, groups[order], [shortened(x, 24) for x in labels])


def draw_heat_map(experiment: Experiment, result: Estimate, rows: Array, ax: Any) -> None:
    """Draw the genes at these positions. With two levels, each is measured from its own mean."""
    shown = _shown(experiment, result)
    rows = rows[np.argsort(change(result.genes)[rows])]
    block = shown.values[rows]
    for level in members_of(shown.groups // 2):
        block[:, level] -= np.nanmean(block[:, level], axis=1, keepdims=True)
    limit = np.nanquantile(np.abs(block), 0.98)
    image = ax.imshow(block, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    for end in np.flatnonzero(np.diff(shown.groups)):
        ax.axvline(end + 0.5, color="black")
    names = [shortened(name, 18) for name in shown_names(result.genes.iloc[rows])]
    ax.set_yticks(range(len(rows)), names, fontsize=10, parse_math=False)
    ax.set_facecolor("lightgrey")
    _name_samples(shown, ax)
    middles = [np.flatnonzero(group).mean() for group in members_of(shown.groups)]
    above = ax.secondary_xaxis("top")
    above.set_xticks(middles, shown.labels, fontsize=10, rotation=_slant(shown), parse_math=False)
    above.tick_params(length=0)
    ax.figure.colorbar(image, label="above the gene's mean", shrink=0.6)


def _slant(shown: Shown) -> float:
    """The names of the groups stand upright if they would not fit side by side."""
    letters_per_sample = 44 / len(shown.groups)
    fit = np.array(list(map(len, shown.labels))) <= letters_per_sample * np.bincount(shown.groups)
    return 0 if fit.all() else 90


def draw_boxes(experiment: Experiment, result: Estimate, ax: Any) -> None:
    shown = _shown(experiment, result)
    places, colours = np.arange(len(shown.names)), np.take(COLOURS, shown.groups)
    values = np.ma.masked_invalid(shown.values[_rows_to_draw(result)])
    for place, colour, column in zip(places, colours, values.T, strict=True):
        if column.count():
            low, first, middle, third, high = np.percentile(
                column.compressed(), [5, 25, 50, 75, 95]
            )
            ax.vlines(place, low, high, color=colour, lw=1)
            ax.bar(place, third - first, 0.7, first, color=colour)
            ax.hlines(middle, place - 0.35, place + 0.35, color="black")
    ax.set_ylabel(_unit(result))
    _name_samples(shown, ax)
    _legend(shown, ax, markers=("s",) * len(MARKERS))


def draw_components(experiment: Experiment, result: Estimate, ax: Any) -> None:
    """Place each sample on the first two principal components."""
    shown = _shown(experiment, result)
    values = shown.values[_rows_to_draw(result)]
    centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    _, strength, directions = np.linalg.svd(centred, full_matrices=False)
    points = strength[:2] * directions[:2].T / np.sqrt(len(centred))
    for group, colour, marker in zip(members_of(shown.groups), COLOURS, MARKERS, strict=False):
        ax.plot(*points[group].T, marker, color=colour, ms=8)
    explained = strength**2 / np.sum(strength**2)
    ax.margins(0.15)
    if len(points) <= MOST_NAMED:
        _name_points(shown.names, points, ax, letter=0.016)
    ax.set(xlabel=f"component 1 ({explained[0]:.0%})", ylabel=f"component 2 ({explained[1]:.0%})")
    _legend(shown, ax, markers=MARKERS)


def _name_samples(shown: Shown, ax: Any) -> None:
    step = 1 + len(shown.names) // MOST_TICKS
    places = range(0, len(shown.names), step)
    ax.set_xticks(places, shown.names[::step], rotation=90, fontsize=10, parse_math=False)


def _legend(shown: Shown, ax: Any, *, markers: tuple[str, ...]) -> None:
    """The names are set afterwards, because Matplotlib drops one that starts with "_"."""
    keys = [
        Line2D([], [], ls="", marker=markers[number], color=COLOURS[number], ms=8, label="group")
        for number in range(len(shown.labels))
    ]
    legend = ax.figure.legend(handles=keys, ncols=2, loc="outside upper center")
    for words, label in zip(legend.get_texts(), shown.labels, strict=True):
        words.set(text=label, parse_math=False)
