"""The parts of the report, which the chapter "Your own data" shows one after another.

``result`` is the estimate by the method that was asked for, and ``mixture`` is that by the default
method. Usually they are the same. A part that does not apply to the data shows nothing.
"""

import math
import textwrap
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML, display

from propde._analysis import plan as planning
from propde._analysis.compare import row_names
from propde._analysis.result import (
    Estimate,
    MixtureEstimate,
    all_notes,
    as_analysed,
    change,
    in_list,
    list_sentence,
    samples_of,
    shown_names,
    strongest_first,
)
from propde._analysis.result import answer as sentences
from propde._core.arrays import Array
from propde._core.notes import counted, rate, warnings
from propde._data.dataset import Experiment
from propde._linear.counts import log_counts
from propde._linear.design import group_names, group_numbers, members_of
from propde._output import pictures, tables
from propde._output.pictures import BLUE, GREY
from propde._output.tables import AS_TEXT, MOST_ROWS, shortened
from propde.notebook._display import LABELS, figure, say, show, text

__all__ = [
    "answer",
    "collect_notes",
    "curve",
    "every_group",
    "gene_table",
    "heat_map",
    "methods_paragraph",
    "next_experiment",
    "notes",
    "other_methods",
    "p_values",
    "samples",
    "sets",
    "volcano",
]

ENOUGH_POWER = 0.8
MOST_WARNINGS = 3  # that are shown unfolded
MOST_SAMPLES = 24  # likewise
MOST_ONLY_IN = 1000  # genes that are named for a group
MOST_POINTS = 20_000  # genes that are drawn
COLOURS = GREY, "#cc79a7", "#56b4e9", "#d55e00"  # of the groups, by their numbers
MARKERS = "o", "X", "s", "^"
PLAIN = {"fontsize": 10, "parse_math": False}  # for users' names
HOW = {
    "mixture": "an empirical Bayes mixture model of unchanged and changed genes, whose interval "
    "allows for uncertainty in the null distribution (that of the unchanged genes)",
    "cabrera-yu": "the deconvolution method of Cabrera and Yu, with 7 updates",
    "storey": "Storey's method, with a smoother",
    "t-test": "the share of p-values below 0.05",
    "permutation": "the share of permutation tests with p below 0.05",
}


def answer(result: Estimate, mixture: MixtureEstimate) -> None:
    """Say what was compared, both shares with their intervals, and the length of the list."""
    said = sentences(mixture, mixture.fold_change)
    points = [f"{text(said.share)} {text(said.sides)}"]
    if said.above:  # this share holds even where small changes cannot be trusted
        points.append(f"**{text(said.above)}**")
    if result.method != "mixture":
        points[0] = f"By the mixture, which is the default method: {points[0]}"
        points.insert(0, text(sentences(result, result.fold_change).share))
    points.append(f"{text(list_sentence(result))} {text(said.only_in)}")
    say(f"{text(said.compared)}\n\n" + "\n".join(f"- {point}" for point in points))
    if mixture.genes["centre"].any():
        say(text(mixture.centring))


def collect_notes(
    experiment: Experiment, result: Estimate, *others: pd.DataFrame
) -> dict[str, list[str]]:
    """Return the ``notes`` and ``warnings`` of an estimate, and of any plan or gene sets."""
    said = all_notes(experiment, result, *others)
    return {"notes": said, "warnings": list(warnings(said))}


def notes(summary: Mapping[str, Any], mixture: MixtureEstimate) -> None:
    """Show the warnings from :func:`collect_notes` or :func:`export`, and fold the other notes."""
    alerts = summary["warnings"]
    if alerts:
        say(f"**Warnings**\n\n{_bullets(alerts[:MOST_WARNINGS])}")
    else:
        say("There are no warnings.")
    if alerts[MOST_WARNINGS:]:
        _fold_notes("More warnings", alerts[MOST_WARNINGS:])
    size = f"{mixture.resolution:.3g} in the file's units"
    if mixture.logged:
        size = f"{np.exp2(mixture.resolution):.3g}-fold"
    records = [note for note in summary["notes"] if note not in (*alerts, mixture.centring)]
    if mixture.centring and not mixture.genes["centre"].any():  # or it is in the answer
        records.append(mixture.centring)
    records.append(
        f"The smallest change that can be told from none is {size}. The number of genes with "
        "smaller changes is inferred from how many have larger ones."
    )
    _fold_notes("What was read and done", records)


def curve(mixture: MixtureEstimate) -> None:
    """Draw the share of genes above each size of change."""
    by_size = mixture.effects["share"].groupby(mixture.effects["effect"].abs()).sum()
    reach = max((by_size.cumsum() > 0.98).idxmax(), 3 * mixture.resolution)  # few genes pass this
    if mixture.logged:
        reach = max(reach, 1.3 * np.log2(mixture.fold_change))
    reach = min(reach, 1000)  # beyond that, its fold is too large to be a number
    cuts, ax = np.linspace(0, reach, 60), figure(height=2.5)
    band = np.transpose([mixture.interval_above(2**cut) for cut in cuts])
    ax.fill_between(cuts, *band, color=BLUE, alpha=0.25)
    ax.plot(cuts, [mixture.share_above(2**cut) for cut in cuts], color=BLUE, lw=2)
    ax.plot(0, mixture.proportion, "o", color=BLUE, clip_on=False)
    ax.set(xlabel="size of the change", ylabel="share of genes")
    if mixture.logged:
        ax.plot(np.log2(mixture.fold_change), mixture.share_above(mixture.fold_change), "o", c=BLUE)
        doublings = np.arange(0, reach, math.ceil(reach / 5))
        folds = [1, 1.25, 1.5, 2] if reach < 1.6 else 2**doublings
        ax.set_xticks(np.log2(folds), [f"{fold:g}" for fold in folds])
        ax.set_xlabel("changed by more than this fold")
    ax.set(xlim=(0, reach), ylim=(0, max(1.05 * band.max(), 0.05)))
    ax.yaxis.set_major_formatter("{x:.0%}")
    level = rate(mixture.confidence)
    show(
        "The curve is the estimated share of genes whose true change, up or down, is larger than "
        f"the size on the horizontal axis. The band is its {level} interval.",
        alt="A falling curve inside a band.",
    )


def every_group(groups: pd.DataFrame, mixture: MixtureEstimate, *, control: str = "") -> None:
    """Show a table from :func:`propde.compare`, which was made with the settings of ``mixture``."""
    say(f"## Every group against {text(control)}" if control else "## Every comparison")
    groups = tables.in_order(groups)
    axes = figure(1, 2, sharey=True, height=pictures.groups_height(groups))
    pictures.draw_groups(groups, axes, fold_change=mixture.fold_change)
    show(
        f"Each group's share of changed genes, with its {rate(mixture.confidence)} interval.",
        alt="A dot and a line for each group, in two panels.",
    )
    _fold("Their numbers", _table(tables.groups_text(groups, mixture.fold_change, mixture.fdr)))
    each = zip(row_names(groups), groups["warnings"], strict=True)
    alerts = [f"{name}: {alert}" for name, alert in each if alert]
    if alerts:
        _fold_notes("Their warnings", alerts)


def gene_table(result: Estimate, mixture: MixtureEstimate, *, top: int = 15) -> None:
    """Show the list as a table to search and sort, with ``top`` rows in view."""
    listed = int(in_list(result.genes, result.fdr).sum())
    words = [f"The table holds the whole list of {counted(listed)}."]
    if not listed:
        words = ["No gene is in the list. The table holds those with the smallest p-values."]
    elif listed < top:
        words.append("The rows in italics came next, and are not in it.")
    elif listed > MOST_ROWS:
        words = [f"The table holds the {MOST_ROWS:,} genes that lead the list of {listed:,}."]
        words.append("To get every gene, add `--genes-csv genes.csv`.")
    if listed:
        words.append(f"On average, up to {rate(result.fdr)} of such a list are unchanged genes.")
        words.append("In a single list there may be far more.")
    if listed and mixture.interval[0] == 0:
        words.append("Perhaps nothing changed, since the interval for the share includes 0.")
    if result.between:
        first, second = map(text, result.between)
        words.append(f"A gene's change is its response in {second}, minus that in {first}.")
    if "chance_above" in result.genes:
        words.append(
            "The column headed “chance” is the probability that a gene's true change, up or down, "
            f"is more than {result.fold_change:g}-fold. Sort by it to find the changes that are "
            "surely large. Noise can enlarge a measured change, so the chance can be low for a "
            "gene that only just passes that size."
        )
    say(" ".join(words))
    display(HTML(tables.genes_html(result, top)))
    for group, genes in result.genes[result.genes["only_in"] != ""].groupby("only_in"):
        names = [shortened(name, 32) for name in shown_names(genes[:MOST_ONLY_IN])]
        if len(genes) > MOST_ONLY_IN:
            names.append(f"and {len(genes) - MOST_ONLY_IN:,} more")
        _fold(
            f"{counted(len(genes))} seen in {group} only",
            "<p>These have a value in every sample of that group and in none of the other. They "
            "cannot be tested, but may be among the largest changes.</p>"
            f"<p>{escape(', '.join(names))}.</p>",
        )


def volcano(result: Estimate) -> None:
    """Draw a volcano plot and an MA plot."""
    rows, (left, right) = _rows_to_draw(result), figure(1, 2)
    genes = result.genes.iloc[rows]
    points = np.column_stack([change(genes), -np.log10(genes["p_value"].clip(lower=1e-300))])
    means, across = genes["mean"].to_numpy(), f"mean {_unit(result)}"
    if np.isnan(means).all():  # as in some results tables
        means, across = rows + 1, "row (the table has no means)"
    listed, rule = in_list(genes, result.fdr), f"adjusted p < {result.fdr:g}"
    for part, colour, label in ((~listed, GREY, "other"), (listed, BLUE, rule)):
        style = {"ms": 2.5, "alpha": 0.4, "color": colour}
        left.plot(*points[part].T, ".", label=label, **style)
        right.plot(means[part], genes["difference"][part], ".", **style)
    right.axhline(0, color="black", ls=":")
    order = np.argsort(means)
    right.plot(means[order], genes["centre"].iloc[order], color="black", lw=1.5, label="centre")
    left.margins(0.15, 0.1)
    strongest = strongest_first(genes)[: min(listed.sum(), 12)]
    names = [shortened(name, 12) for name in shown_names(genes.iloc[strongest])]
    _name_points(names, points[strongest], left, letter=0.04)
    left.set(xlabel="change", ylabel="−log10 p")
    right.set(xlabel=across, ylabel="difference")
    right.figure.legend(ncols=3, markerscale=5, loc="outside upper center")
    show(
        "Volcano plot and MA plot, with a point for each gene (about 20,000 at most).",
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


def sets(table: pd.DataFrame, mixture: MixtureEstimate, *, top: int = 15) -> None:
    """Show the ``top`` rows of a table from :func:`propde.gene_sets`."""
    shown = table.dropna(subset="p_value")[:top]
    said = tables.sets_sentences(table, mixture.fdr)
    said.append("The test allows for genes that move together.")
    said += ["The sets with the smallest p-values are shown.", *table.attrs["notes"]]
    say(f"## Gene sets\n\n{text(' '.join(said))}")
    pictures.draw_sets(mixture, shown, figure(height=pictures.sets_height(shown)))
    show(
        "Each bar reaches left by the total fall of a set's genes and right by their total rise, "
        "both divided by the number of genes in the set. The dot is the set's mean change. For "
        "comparison, the dotted lines mark the ends of the same bar for all genes.",
        alt="A bar for each set, which runs from its mean fall to its mean rise.",
    )
    words = tables.sets_text(shown, name_width=48, leading=3)
    columns = ["set", "description", "mean change", "q", "genes", "leading genes"]
    display(HTML(_table(words.filter(columns))))


def samples(experiment: Experiment, result: Estimate) -> None:
    """Show the table of the samples, their boxes and their principal components."""
    if result.samples is None:
        return
    table, left_out = tables.samples_text(result.samples), ""
    if "share without it" in table:
        left_out = "The last column is the share of changed genes when that sample is left out."
    say(f"""
        ## The samples

        A sample's noise is the part of its values that the other samples, of both groups, cannot
        predict. So a sample that resembles the other group need not be noisy. The noise is given as
        a multiple of the usual noise in its group, so 1 is typical. A sample's weight is how much
        it counted in the genes' p-values, from 0 (not at all) to 1 (in full). {left_out}
    """)
    if len(table) > MOST_SAMPLES:
        _fold("All the samples", _table(table))
    else:
        display(HTML(_table(table)))
    values, groups, labels = _by_group(experiment, result)
    values = values.iloc[_rows_to_draw(result)]
    _boxes(values, groups, labels, _unit(result))
    _components(values, groups, labels)


def _boxes(values: pd.DataFrame, groups: Array, labels: list[str], unit: str) -> None:
    low, first, middle, third, high = values.quantile([0.05, 0.25, 0.5, 0.75, 0.95]).to_numpy()
    ax, places, colours = figure(height=3.6), np.arange(len(groups)), np.take(COLOURS, groups)
    ax.vlines(places, low, high, colors=colours, lw=1)
    boxes = ax.bar(places, third - first, 0.7, first, color=colours)
    ax.hlines(middle, places - 0.35, places + 0.35, color="black")
    ax.set_ylabel(unit)
    _name_samples(values.columns, ax)
    _legend([boxes[group.argmax()] for group in members_of(groups)], labels, ax)
    show(
        "The values of each sample. The black line is the median, the box holds the middle half "
        "of the genes, and the thin line spans the middle 90%. Comparable samples have boxes of "
        "about the same height and position.",
        alt="A box plot for each sample, coloured by group.",
    )


def _components(values: pd.DataFrame, groups: Array, labels: list[str]) -> None:
    centred = values.sub(values.mean(axis=1), axis=0).fillna(0)
    _, strength, directions = np.linalg.svd(centred, full_matrices=False)
    points = strength[:2] * directions[:2].T / np.sqrt(len(centred))
    explained, ax = strength**2 / np.sum(strength**2), figure(height=3.8)
    for group, colour, marker in zip(members_of(groups), COLOURS, MARKERS, strict=False):
        ax.plot(*points[group].T, marker, color=colour, ms=8)
    ax.margins(0.15)
    if len(points) <= 16:  # more names would hide the points
        _name_points(list(values.columns), points, ax, letter=0.016)
    ax.set(xlabel=f"component 1 ({explained[0]:.0%})", ylabel=f"component 2 ({explained[1]:.0%})")
    _legend(list(ax.lines), labels, ax)
    show(
        "The samples, placed by the two strongest patterns in the data (the principal components). "
        "Samples that lie close together are alike, and each percentage says how much of the "
        "variation that pattern accounts for. Clusters that cut across the groups point to pairs "
        "or a batch, and a lone point to an outlying sample.",
        alt="A scatter plot with a point for each sample, marked by group.",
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


def other_methods(results: Mapping[str, Estimate]) -> None:
    """Fold a table of the share by each method."""
    rows = [(LABELS[name], f"{each.proportion:.0%}") for name, each in results.items()]
    _fold(
        "The share by other methods",
        "<p>The t-test and the permutation test only count p-values below 0.05, which misses weak "
        "effects and counts some unchanged genes. With very few samples, a permutation test cannot "
        "reach 0.05 at all. Storey's estimate and the method of Cabrera and Yu correct for those "
        "errors in part, but take the genes to be independent. A method is not shown if it cannot "
        "be used on this table or design.</p>"
        + _table(pd.DataFrame(rows, columns=["method", "changed share"])),
    )


def next_experiment(mixture: MixtureEstimate, plan: pd.DataFrame, *, asked: bool = False) -> None:
    """Show a table from :func:`propde.plan`. If power is high, fold it unless ``asked``."""
    table, limits = _table(tables.plan_text(mixture, plan)), " ".join(plan.attrs["notes"])
    size = planning.pilot_worth(samples_of(mixture, planning.NO_SAMPLES))
    power = planning.plan(mixture, size)["power"].iloc[0]
    if mixture.logged and power >= ENOUGH_POWER and not asked:
        chance = planning.power_words(power)
        _fold(
            "What a larger experiment would add",
            "<p>In this experiment, the chance of finding a gene that changes more than "
            f"{mixture.fold_change:g}-fold (the power) is already {chance}, so more samples would "
            "mostly add small changes. The table takes this experiment as a pilot, and forecasts "
            "the length of the list for each size, with a band for the uncertainty. "
            f"{escape(limits)}</p>{table}",
        )
        return
    say(f"## The next experiment\n\n{text(limits)}")
    pictures.draw_plan(mixture, plan, figure(1, 2, height=2.8))
    show(
        "Forecasts that take this experiment as a pilot: the number of genes to expect in the "
        f"list, with its {rate(mixture.confidence)} band, and the power, which is the chance of "
        "finding a gene that has a large change.",
        alt="Curves against the number of samples.",
    )
    display(HTML(table))
    _fold_notes("Each row as a sentence for a grant", plan["sentence"])


def methods_paragraph(
    experiment: Experiment,
    result: Estimate,
    summary: Mapping[str, Any],
    *,
    merge: str = "",
    exclude: str = "",
) -> None:
    """Quote a paragraph for a paper. ``merge`` and ``exclude`` are what the reader was given."""
    said = _on_the_samples(experiment, result, merge, exclude)
    if result.n_genes == len(result.genes):
        said.append(f"All {result.n_genes:,} genes were used.")
    else:
        said.append(f"Of {len(result.genes):,} genes, {result.n_genes:,} could be used.")
    how = HOW[result.method]
    said.append(f"The proportion of differentially expressed genes was estimated by {how}.")
    if result.genes["centre"].any():
        said.append(result.centring)
    found = sentences(result, result.fold_change)
    said += [found.share, found.above]
    rule = "Genes were listed by their p-values, adjusted by the method of Benjamini and Hochberg."
    said += [rule, list_sentence(result)]
    if result.caveats:
        said += ["The following should be borne in mind.", *result.caveats]
    versions = ", ".join(f"{name} {number}" for name, number in summary["versions"].items())
    said.append(f"Software: {versions}; random seed {summary['seed']}.")
    say(f"> {text(' '.join(said))}")


def _on_the_samples(
    experiment: Experiment, result: Estimate, merge: str, exclude: str
) -> list[str]:
    if result.samples is None:
        return ["We took each gene's effect and standard error from a table of results."]
    experiment = as_analysed(experiment, result)
    sizes = f"{experiment.control.shape[1]} control with {experiment.treated.shape[1]} treated"
    said = [f"We compared {', '.join([f'{sizes} samples', *result.design])}."]
    if result.between:
        first, second = result.between
        effect = f"the response to the treatment in {second}, minus that in {first}"
        said.append(f"The effect was the interaction in a linear model: {effect}.")
    if merge := experiment.merged_by or merge:
        said.append(f"Any technical replicates of one {merge} were joined.")
    if experiment.counts:
        scaled = "not scaled further" if result.normalise is False else "normalised by TMM"
        said.append(f"Counts were filtered, {scaled}, and taken as log2 counts per million.")
    if exclude:
        said.append(f"These samples were excluded: {exclude}.")
    if result.samples["weight"].between(0, 1, "neither").any():
        said.append("Samples were weighted by their precision in the tests of single genes.")
    return said


def _rows_to_draw(result: Estimate) -> Array:
    """Return the positions of the genes that were used, thinned if they are very many."""
    used = np.flatnonzero(result.genes["used"])
    return np.union1d(used[:: 1 + len(used) // MOST_POINTS], strongest_first(result.genes)[:500])


def _unit(result: Estimate) -> str:
    return "log2 expression" if result.logged else "expression"


def _by_group(experiment: Experiment, result: Estimate) -> tuple[pd.DataFrame, Array, list[str]]:
    """Return the values with each group's samples together, their groups, and the groups' names."""
    assert result.samples is not None
    experiment = as_analysed(experiment, result)
    labels = group_names(result.groups, result.between)
    treated = np.arange(len(result.samples)) >= experiment.control.shape[1]
    groups = group_numbers(treated, result.samples["group"].isin(labels[2:]).to_numpy())
    values = np.hstack([experiment.control, experiment.treated])
    if result.between and experiment.reads is not None:  # four groups keep more genes than two
        values = log_counts(experiment.reads.to_numpy(), groups, normalise=result.normalise)[0]
    order = np.argsort(groups, kind="stable")
    names = [shortened(name, 18) for name in result.samples.index[order]]
    table = pd.DataFrame(values[:, order], columns=names)
    return table, groups[order], [shortened(label, 24) for label in labels]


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


def _name_samples(names: pd.Index, ax: Any) -> None:
    step = 1 + len(names) // MOST_SAMPLES
    ax.set_xticks(range(0, len(names), step), names[::step], rotation=90, **PLAIN)


def _legend(keys: list[Any], labels: list[str], ax: Any) -> None:
    """The names are set afterwards, because Matplotlib drops one that starts with "_"."""
    legend = ax.figure.legend(keys, ["group"] * len(keys), ncols=2, loc="outside upper center")
    for words, label in zip(legend.get_texts(), labels, strict=True):
        words.set(text=label, parse_math=False)


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {text(line)}" for line in lines)


def _fold_notes(title: str, lines: Iterable[str]) -> None:
    say(f"<details><summary>{title}</summary>\n\n{_bullets(lines)}\n\n</details>")


def _fold(title: str, page: str) -> None:
    display(HTML(f'<details class="{AS_TEXT}"><summary>{escape(title)}</summary>{page}</details>'))


def _table(words: pd.DataFrame) -> str:
    """The first column heads the rows."""
    table = words.set_index(words.columns[0]).rename_axis(index=None, columns=words.columns[0])
    return table.to_html(classes=AS_TEXT, border=0)
