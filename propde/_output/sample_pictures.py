"""The report's pictures of the samples: a heat map, boxes and principal components."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from propde._api.gene_table import change, shown_names
from propde._api.prepare import log_counts_of_groups
from propde._api.result import Estimate
from propde._core.experiment import Experiment
from propde._core.numerics import Array
from propde._linear.design import group_names, group_numbers, members_of
from propde._output.gene_pictures import name_points, rows_to_draw, unit
from propde._output.pictures import GREY
from propde._output.tables import shortened

COLOURS = GREY, "#cc79a7", "#56b4e9", "#d55e00"  # of the groups, by their numbers
MARKERS = "o", "X", "s", "^"
MOST_TICKS, MOST_NAMED = 24, 16  # samples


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
        values = log_counts_of_groups(experiment.reads.to_numpy(), groups).logs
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
    values = np.ma.masked_invalid(shown.values[rows_to_draw(result)])
    for place, colour, column in zip(places, colours, values.T, strict=True):
        if column.count():
            low, first, middle, third, high = np.percentile(
                column.compressed(), [5, 25, 50, 75, 95]
            )
            ax.vlines(place, low, high, color=colour, lw=1)
            ax.bar(place, third - first, 0.7, first, color=colour)
            ax.hlines(middle, place - 0.35, place + 0.35, color="black")
    ax.set_ylabel(unit(result))
    _name_samples(shown, ax)
    _legend(shown, ax, markers=("s",) * len(MARKERS))


def draw_components(experiment: Experiment, result: Estimate, ax: Any) -> None:
    """Place each sample on the first two principal components."""
    shown = _shown(experiment, result)
    values = shown.values[rows_to_draw(result)]
    centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    _, strength, directions = np.linalg.svd(centred, full_matrices=False)
    points = strength[:2] * directions[:2].T / np.sqrt(len(centred))
    for group, colour, marker in zip(members_of(shown.groups), COLOURS, MARKERS, strict=False):
        ax.plot(*points[group].T, marker, color=colour, ms=8)
    explained = strength**2 / np.sum(strength**2)
    ax.margins(0.15)
    if len(points) <= MOST_NAMED:
        name_points(shown.names, points, ax, letter=0.016)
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
