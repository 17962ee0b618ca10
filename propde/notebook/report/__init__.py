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

from propde._analysis.compare import row_names
from propde._analysis.result import (
    Estimate,
    MixtureEstimate,
    all_notes,
    list_sentence,
    sizes_sentence,
)
from propde._analysis.result import answer as sentences
from propde._core.notes import assumed, rate, warnings
from propde._data.dataset import Experiment
from propde._output import pictures, search, tables
from propde.notebook._display import LABELS, figure, say, show, text
from propde.notebook.report._figures import (
    MOST_SAMPLES,
    curve,
    draw_samples,
    heat_map,
    p_values,
    volcano,
)
from propde.notebook.report._methods import methods_paragraph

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
    if basis := f"{sizes_sentence(result)} {assumed(result.notes)}".strip():
        say(text(basis))


def collect_notes(
    experiment: Experiment, result: Estimate, *others: pd.DataFrame
) -> dict[str, list[str]]:
    """Return the ``notes`` and ``warnings`` of an estimate, and of any plan or gene sets."""
    said = all_notes(experiment, result, *others)
    return {"notes": said, "warnings": list(warnings(said))}


def notes(summary: Mapping[str, Any], mixture: MixtureEstimate) -> None:
    """Show the warnings from :func:`collect_notes` or :func:`export`, and fold the other notes."""
    alerts = summary["warnings"]
    say(f"**Warnings**\n\n{_bullets(alerts)}" if alerts else "There are no warnings.")
    size = f"{mixture.resolution:.3g} in the file's units"
    if mixture.logged:
        size = f"{np.exp2(mixture.resolution):.3g}-fold"
    smallest = (
        f"The smallest change that can be told from none is {size}. The number of genes with "
        "smaller changes is inferred from how many have larger ones."
    )
    said = dict.fromkeys([*summary["notes"], mixture.centring, smallest])
    _fold_notes("What was read and done", [note for note in said if note not in alerts])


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
    _table(tables.groups_text(groups, mixture.fold_change, mixture.fdr), "Their numbers")
    each = zip(row_names(groups), groups["warnings"], strict=True)
    if alerts := [f"{name}: {alert}" for name, alert in each if alert]:
        _fold_notes("Their warnings", alerts)


def gene_table(result: Estimate, mixture: MixtureEstimate, *, top: int = 15) -> None:
    """Show every gene in a table to search and sort, with ``top`` rows in view."""
    words = [text(list_sentence(result))]
    if mixture.interval[0] == 0:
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
    display(HTML(search.genes_html(result, top)))


def sets(table: pd.DataFrame, mixture: MixtureEstimate, *, top: int = 15) -> None:
    """Draw the ``top`` sets from :func:`propde.gene_sets`, and show them all in a table."""
    say(f"## Gene sets\n\n{text(' '.join(tables.sets_sentences(table, mixture.fdr)))}")
    shown = table.dropna(subset="p_value")[:top]
    pictures.draw_sets(mixture, shown, figure(height=pictures.sets_height(shown)))
    show(
        "The sets with the smallest p-values. Each bar reaches left by the total fall of a set's "
        "genes and right by their total rise, both divided by their number. The dot is their mean "
        "change. For comparison, the dotted lines mark the ends of the same bar for all genes.",
        alt="A bar for each set, which runs from its mean fall to its mean rise.",
    )
    say(
        "The table holds every set. As for the genes, a set is in the list if its p-value, "
        f"adjusted for the number of sets tested, is below {mixture.fdr:g}. Its leading genes are "
        f"those with the smallest p-values. {text(' '.join(table.attrs['notes']))}"
    )
    display(HTML(search.sets_html(table, mixture.fdr, top)))


def samples(experiment: Experiment, result: Estimate) -> None:
    """Show the table of the samples, their boxes and their principal components."""
    if result.samples is None:
        return
    table, pairs = tables.samples_text(result.samples), result.samples["pair"].to_numpy()
    if result.samples["detected"].nunique() == 1:  # which leaves room for the noise on a phone
        table = table.drop(columns="genes detected", errors="ignore")
    words = [
        "A sample's noise is the part of its values that the other samples, of both groups, cannot "
        "predict. So a sample that resembles the other group need not be noisy. The noise is given "
        "as a multiple of the usual noise in its group, so 1 is typical. A sample's weight is how "
        "much it counted in the genes' p-values, from 0 (not at all) to 1 (in full)."
    ]
    if "share without it" in table:
        words.append("The last column is the share of changed genes when that sample is left out.")
    if any(pairs):
        table = table.iloc[np.argsort(pd.factorize(pairs)[0], kind="stable")]
        words.append(
            "Only the difference within a pair is used. So a clean sample loses weight together "
            "with a noisy partner, and to leave out one is to leave out both."
        )
    say(f"## The samples\n\n{' '.join(words)}")
    _table(table, "All the samples" if len(table) > MOST_SAMPLES else "")
    draw_samples(experiment, result)


def other_methods(results: Mapping[str, Estimate]) -> None:
    """Show a table of the share by each method."""
    say("""
        ## The share by other methods

        The t-test and the permutation test only count p-values below 0.05, which misses weak
        effects and counts some unchanged genes. With very few samples, a permutation test cannot
        reach 0.05 at all. Storey's estimate and the method of Cabrera and Yu correct for those
        errors in part, but take the genes to be independent. A method is not shown if it cannot
        be used on this table or design.
    """)
    rows = [(LABELS[name], f"{each.proportion:.0%}") for name, each in results.items()]
    _table(pd.DataFrame(rows, columns=["method", "changed share"]))


def next_experiment(mixture: MixtureEstimate, plan: pd.DataFrame, *, asked: bool = False) -> None:
    """Show a table from :func:`propde.plan`. If it was ``asked`` for, draw it too."""
    say(
        "## The next experiment\n\nThis experiment is taken as a pilot, to forecast the number of "
        "genes in the list of a larger one, with a band for the uncertainty. Power is the chance "
        f"of finding a gene that has a large change. {text(' '.join(plan.attrs['notes']))}"
    )
    if asked:
        pictures.draw_plan(mixture, plan, figure(1, 2, height=2.8))
        show("The forecasts for each size.", alt="Curves against the number of samples.")
    _table(tables.plan_text(mixture, plan))


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {text(line)}" for line in lines)


def _fold_notes(title: str, lines: Iterable[str]) -> None:
    say(f"<details><summary>{title}</summary>\n\n{_bullets(lines)}\n\n</details>")


def _table(words: pd.DataFrame, fold: str = "") -> None:
    """The first column heads the rows. With a title for a ``fold``, the table lies under that."""
    table = words.set_index(words.columns[0]).rename_axis(index=None, columns=words.columns[0])
    page = table.to_html(classes=tables.AS_TEXT, border=0)
    display(HTML(f"<details><summary>{escape(fold)}</summary>{page}</details>" if fold else page))
