"""The parts of the report, which the chapter "Your own data" shows one after another.

``result`` is the estimate by the method that was asked for, and ``mixture`` is that by the default
method. Usually they are the same. A part that does not apply to the data shows nothing.
"""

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
    in_list,
    list_sentence,
    samples_of,
    shown_names,
    strongest_first,
)
from propde._analysis.result import answer as sentences
from propde._core.notes import counted, rate, warnings
from propde._data.dataset import Experiment
from propde._output import pictures, report_pictures, tables
from propde._output.tables import AS_TEXT, MOST_ROWS, genes_html, has_moved, paragraph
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
    if has_moved(mixture):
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
    if mixture.centring and not has_moved(mixture):
        records.append(mixture.centring)
    records.append(
        f"The smallest change that can be told from none is {size}. The number of genes with "
        "smaller changes cannot be measured directly, and is inferred from how many have larger "
        "ones."
    )
    _fold_notes("What was read and done", records)


def curve(mixture: MixtureEstimate) -> None:
    """Draw the share of genes above each size of change."""
    report_pictures.draw_curve(mixture, figure(height=2.5))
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
    axes = figure(1, 2, sharey=True, height=1.5 + 0.25 * min(len(groups), 16))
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
    words = [_what_is_held(listed, top)]
    if listed:
        words.append(
            f"On average, up to {rate(result.fdr)} of such a list are unchanged genes, and in a "
            "single list there may be far more."
        )
    if listed and mixture.interval[0] == 0:
        words.append(
            "The interval for the share of changed genes includes 0, so perhaps nothing changed. "
            "Treat a short list with caution."
        )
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
    display(HTML(genes_html(result, top)))
    for group in dict.fromkeys(result.groups):
        _fold_only_in(result.genes[result.genes["only_in"] == group], group)


def _what_is_held(listed: int, top: int) -> str:
    if listed > MOST_ROWS:
        return (
            f"The table holds the {MOST_ROWS:,} genes of the list with the smallest p-values, out "
            f"of {listed:,}. To get every gene, add `--genes-csv genes.csv`."
        )
    if not listed:
        return "No gene is in the list. The table holds those with the smallest p-values."
    held = f"The table holds the whole list of {counted(listed)}."
    if listed < top:
        held += " The rows in italics came next, and are not in it."
    return held


def _fold_only_in(genes: pd.DataFrame, group: str) -> None:
    if genes.empty:
        return
    names = [tables.shortened(name, 32) for name in shown_names(genes[:MOST_ONLY_IN])]
    if len(genes) > MOST_ONLY_IN:
        names.append(f"and {len(genes) - MOST_ONLY_IN:,} more")
    _fold(
        f"{counted(len(genes))} seen in {group} only",
        "<p>These have a value in every sample of that group and in none of the other. They cannot "
        f"be tested, but may be among the largest changes.</p><p>{escape(', '.join(names))}.</p>",
    )


def volcano(result: Estimate) -> None:
    """Draw a volcano plot and an MA plot."""
    report_pictures.draw_genes(result, figure(1, 2))
    show(
        "Volcano plot and MA plot, with a point for each gene (about 20,000 at most).",
        alt="Two clouds of genes, with those of the list in colour, and a line at the centre.",
    )


def heat_map(experiment: Experiment, result: Estimate, *, top: int = 15) -> None:
    """Draw the values of the genes with the smallest p-values: twice ``top``, and 30 at most."""
    if result.samples is None:
        return
    rows = strongest_first(result.genes)[: min(2 * top, 30)]
    report_pictures.draw_heat_map(experiment, result, rows, figure(height=2.4 + 0.16 * len(rows)))
    caption = (
        "The genes with the smallest p-values, with a row for each gene and a column for each "
        "sample. Red is above the gene's mean, blue is below it, and grey is a missing value."
    )
    if result.between:
        caption += (
            " The mean is taken separately for each of the two kinds of sample whose responses "
            "are compared, so that the colours show each one's response."
        )
    show(caption, alt="A heat map of the top genes, with the control samples on the left.")


def sets(table: pd.DataFrame, mixture: MixtureEstimate, *, top: int = 15) -> None:
    """Show the ``top`` rows of a table from :func:`propde.gene_sets`."""
    tested = table.dropna(subset="p_value")
    listed, shown = np.sum(tested["q_value"] < mixture.fdr), tested[:top]
    say(f"""
        ## Gene sets

        Of {counted(len(tested), "set")}, **{listed:,}** changed more than the other genes, at a
        false discovery rate of {rate(mixture.fdr)}. Their genes changed more often, or further, or
        more in one direction. The test allows for genes that move together. The sets with the
        smallest p-values are shown. {" ".join(map(text, table.attrs["notes"]))}
    """)
    ax = figure(height=1.3 + 0.38 * min(len(shown), pictures.MOST_DRAWN))
    pictures.draw_sets(mixture, shown, ax)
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
    report_pictures.draw_boxes(experiment, result, figure(height=3.6))
    show(
        "The values of each sample. The black line is the median, the box holds the middle half "
        "of the genes, and the thin line spans the middle 90%. Comparable samples have boxes of "
        "about the same height and position.",
        alt="A box plot for each sample, coloured by group.",
    )
    report_pictures.draw_components(experiment, result, figure(height=3.8))
    show(
        "The samples, placed by the two strongest patterns in the data (the principal components). "
        "Samples that lie close together are alike, and each percentage says how much of the "
        "variation that pattern accounts for. "
        "Clusters that cut across the groups point to pairs or a batch, and a lone point to an "
        "outlying sample.",
        alt="A scatter plot with a point for each sample, marked by group.",
    )


def p_values(mixture: MixtureEstimate) -> None:
    """Draw the histogram of the p-values."""
    report_pictures.draw_p_values(mixture, figure(height=2.8))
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
        "<p>The answer at the top of a report comes from the mixture, unless another method was "
        "asked for. The t-test and the permutation test only count p-values below 0.05, which "
        "misses weak effects and counts some unchanged genes. With very few samples, a "
        "permutation test cannot reach 0.05 at all. Storey's estimate and the method of Cabrera "
        "and Yu correct for those errors in part, but take the genes to be independent. A method "
        "is not shown if it cannot be used on this table, or cannot allow for its pairs or "
        "batches.</p>" + _table(pd.DataFrame(rows, columns=["method", "changed share"])),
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
    say(f"> {text(paragraph(experiment, result, summary, merge=merge, exclude=exclude))}")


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
