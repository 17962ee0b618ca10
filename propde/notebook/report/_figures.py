"""The figures that only the report has."""

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd

from propde._analysis.result import (
    Estimate,
    MixtureEstimate,
    as_analysed,
    change,
    in_list,
    shown_names,
    strongest_first,
)
from propde._core.arrays import Array
from propde._core.notes import rate
from propde._data.dataset import Experiment
from propde._linear.counts import log_counts
from propde._linear.design import group_names, members_of
from propde._output.pictures import BLUE, GREY
from propde._output.tables import shortened
from propde.notebook._display import figure, show

MOST_SAMPLES = 24  # that are named in a figure, or shown unfolded in a table
COLOURS = GREY, "#cc79a7", "#56b4e9", "#d55e00"  # of the groups, by their numbers
MARKERS = "o", "X", "s", "^"
PLAIN: dict[str, Any] = {"fontsize": 10, "parse_math": False}  # for users' names
ABOVE = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center", **PLAIN}  # a point


def curve(mixture: MixtureEstimate) -> None:
    """Draw the share of genes above each size of change."""
    by_size = mixture.effects["share"].groupby(mixture.effects["effect"].abs()).sum()
    marked = np.log2([1, mixture.fold_change] if mixture.logged else [1])
    few_pass = (by_size.cumsum() > 0.98).idxmax()
    # Beyond 1,000, a size's fold is too large to be a number.
    reach = min(max(few_pass, 3 * mixture.resolution, 1.3 * marked[-1]), 1000)
    cuts, ax = np.union1d(np.linspace(0, reach, 60), marked), figure(height=2.5)
    band = np.transpose([mixture.interval_above(2**cut) for cut in cuts])
    shares = [mixture.share_above(2**cut) for cut in cuts]
    ax.fill_between(cuts, *band, color=BLUE, alpha=0.25)
    ax.plot(cuts, shares, "o-", color=BLUE, lw=2, markevery=np.isin(cuts, marked), clip_on=False)
    ax.set(xlabel="size of the change", ylabel="share of genes")
    if mixture.logged:
        folds = [1, 1.25, 1.5, 2] if reach < 1.6 else 2 ** np.arange(0, reach, math.ceil(reach / 5))
        ax.set_xticks(np.log2(folds), [f"{fold:g}" for fold in folds])
        ax.set_xlabel("changed by more than this fold")
    ax.set(xlim=(0, reach), ylim=(0, max(1.05 * band.max(), 0.05)))
    ax.yaxis.set_major_formatter("{x:.0%}")
    show(
        "The curve is the estimated share of genes whose true change, up or down, is larger than "
        f"the size on the horizontal axis. The band is its {rate(mixture.confidence)} interval.",
        alt="A falling curve inside a band.",
    )


def volcano(result: Estimate) -> None:
    """Draw a volcano plot and an MA plot."""
    genes, (left, right) = result.genes[result.genes["used"]], figure(1, 2)
    points = np.column_stack([change(genes), -np.log10(genes["p_value"].clip(lower=1e-300))])
    means, across = genes["mean"].to_numpy(), f"mean {_unit(result)}"
    if np.isnan(means).all():  # as in some results tables
        means, across = np.flatnonzero(result.genes["used"]) + 1, "row (the table has no means)"
    listed, rule = in_list(genes, result.fdr), f"adjusted p < {result.fdr:g}"
    for part, colour, label in ((~listed, GREY, "other"), (listed, BLUE, rule)):
        style = {"ms": 2.5, "alpha": 0.4, "color": colour}
        left.plot(*points[part].T, ".", label=label, **style)
        right.plot(means[part], genes["difference"][part], ".", **style)
    right.axhline(0, color="black", ls=":")
    order = np.argsort(means)
    right.plot(means[order], genes["centre"].iloc[order], color="black", lw=1.5, label="centre")
    left.margins(0.15, 0.1)
    if listed.any():
        top = strongest_first(genes)[0]
        inward = ABOVE | {"ha": "right" if points[top, 0] > 0 else "left"}
        left.annotate(shortened(shown_names(genes.iloc[[top]])[0], 18), points[top], **inward)
    left.set(xlabel="change", ylabel="−log10 p")
    right.set(xlabel=across, ylabel="difference")
    right.figure.legend(ncols=3, markerscale=5, loc="outside upper center")
    show(
        "Volcano plot and MA plot, with a point for each gene that was tested.",
        alt="Two clouds of genes, with those of the list in colour, and a line at the centre.",
    )


def heat_map(experiment: Experiment, result: Estimate, *, top: int = 15) -> None:
    """Draw the values of the genes with the smallest p-values: twice ``top``, and 30 at most."""
    if result.samples is None:
        return
    rows = strongest_first(result.genes)[: min(2 * top, 30)]
    rows = rows[np.argsort(change(result.genes)[rows])]
    values, groups, labels = _by_group(experiment, result)
    block, ax = values.to_numpy()[rows], figure(height=2.4 + 0.16 * len(rows))
    for level in members_of(groups // 2):
        block[:, level] -= np.nanmean(block[:, level], axis=1, keepdims=True)
    limit = np.nanquantile(np.abs(block), 0.98)
    image = ax.imshow(block, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    ax.figure.colorbar(image, label="above the gene's mean", shrink=0.6)
    ax.set_facecolor("lightgrey")
    for end in np.flatnonzero(np.diff(groups)):
        ax.axvline(end + 0.5, color="black")
    names = [shortened(name, 18) for name in shown_names(result.genes.iloc[rows])]
    ax.set_yticks(range(len(rows)), names, **PLAIN)
    _name_samples(values.columns, ax)
    for label, group in zip(labels, members_of(groups), strict=True):
        wrapped = textwrap.fill(label, max(6, int(40 * group.mean())))  # to the group's width
        ax.text(np.flatnonzero(group).mean(), -0.7, wrapped, ha="center", va="bottom", **PLAIN)
    caption = (
        "The genes with the smallest p-values, with a row for each gene and a column for each "
        "sample. Red is above the gene's mean, blue is below it, and grey is a missing value."
    )
    if result.between:
        caption += " Each of the two kinds of sample has its own mean, to show its response."
    show(caption, alt="A heat map of the top genes, with the control samples on the left.")


def draw_samples(experiment: Experiment, result: Estimate) -> None:
    """Draw the samples' principal components, and under them a box for each sample."""
    values, groups, labels = _by_group(experiment, result)
    values, (upper, lower) = values[result.genes["used"].to_numpy()], figure(2, height=7)
    centred = values.sub(values.mean(axis=1), axis=0).fillna(0)
    _, strength, directions = np.linalg.svd(centred, full_matrices=False)
    points = strength[:2] * directions[:2].T / np.sqrt(len(centred))
    first, second = strength[:2] ** 2 / np.sum(strength**2)
    for group, colour, marker in zip(members_of(groups), COLOURS, MARKERS, strict=False):
        upper.plot(*points[group].T, marker, color=colour, ms=8, label="group")
        furthest = np.argmax(group * np.hypot(*(points - points[group].mean(axis=0)).T))
        upper.annotate(values.columns[furthest], points[furthest], **ABOVE)
    upper.margins(0.15)
    upper.set(xlabel=f"component 1 ({first:.0%})", ylabel=f"component 2 ({second:.0%})")
    legend = upper.figure.legend(ncols=2, loc="outside upper center")
    for words, label in zip(legend.get_texts(), labels, strict=True):
        words.set(text=label, parse_math=False)  # Matplotlib drops a label that starts with "_"

    low, start, middle, end, high = values.quantile([0.05, 0.25, 0.5, 0.75, 0.95]).to_numpy()
    places, colours = np.arange(len(groups)), np.take(COLOURS, groups)
    lower.vlines(places, low, high, colors=colours, lw=1)
    lower.bar(places, end - start, 0.7, start, color=colours)
    lower.hlines(middle, places - 0.35, places + 0.35, color="black")
    lower.set_ylabel(_unit(result))
    _name_samples(values.columns, lower)
    show(
        "Above, the samples are placed by the two strongest patterns in the data (the principal "
        "components), and each percentage says how much of the variation that pattern accounts "
        "for. Clusters that cut across the groups point to pairs or a batch, and a lone point to "
        "an outlying sample. The furthest from each group's middle is named. Below are each "
        "sample's values. The black line is the median, the box holds the middle half of the "
        "genes, and the thin line spans the middle 90%. Comparable samples have similar boxes.",
        alt="A scatter plot of the samples and a box plot for each, coloured by group.",
    )


def p_values(mixture: MixtureEstimate) -> None:
    """Draw the histogram of the p-values."""
    ax = figure(height=2.8)
    ax.hist(mixture.genes["p_value"].dropna(), np.linspace(0, 1, 21), density=True, color=GREY)
    ax.axhline(1, color="black", ls=":", label="if nothing had changed")
    ax.axhline(1 - mixture.proportion, color=BLUE, label="unchanged share")
    ax.set(xlabel="p-value", ylabel="density")
    ax.figure.legend(ncols=2, loc="outside upper center")
    show(
        "The p-values of all genes used. The blue line is the height that the unchanged genes "
        "alone would give. The bars can stay above it, because genes that changed only a little "
        "have large p-values too.",
        alt="A histogram of p-values from 0 to 1.",
    )


def _unit(result: Estimate) -> str:
    return "log2 expression" if result.logged else "expression"


def _by_group(experiment: Experiment, result: Estimate) -> tuple[pd.DataFrame, Array, list[str]]:
    """Return the values with each group's samples together, their groups, and the groups' names."""
    assert result.samples is not None
    experiment, labels = as_analysed(experiment, result), group_names(result.groups, result.between)
    groups = pd.Index(labels).get_indexer(result.samples["group"])
    values = np.hstack([experiment.control, experiment.treated])
    if result.between and experiment.reads is not None:  # four groups keep more genes than two
        values = log_counts(experiment.reads.to_numpy(), groups, normalise=result.normalise)[0]
    order = np.argsort(groups, kind="stable")
    names = [shortened(name, 18) for name in result.samples.index[order]]
    table = pd.DataFrame(values[:, order], columns=names)
    return table, groups[order], [shortened(label, 24) for label in labels]


def _name_samples(names: pd.Index, ax: Any) -> None:
    step = 1 + len(names) // MOST_SAMPLES
    ax.set_xticks(range(0, len(names), step), names[::step], rotation=90, **PLAIN)
