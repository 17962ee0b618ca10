"""Results as text: the printed tables, the table of genes in HTML, and a paragraph of methods."""

import math
import re
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from propde._analysis.compare import row_names
from propde._analysis.plan import NO_SAMPLES, size_word
from propde._analysis.result import (
    Estimate,
    MixtureEstimate,
    answer,
    change,
    in_list,
    list_sentence,
    percent,
    samples_of,
    shown_names,
    strongest_first,
)
from propde._core.notes import rate
from propde._data.dataset import Experiment
from propde._data.text import natural
from propde._read.genes import NO_DESCRIPTION

CODE = re.compile(r"\S*\d{3}(\.\d+)?|[A-Za-z]{0,4}:?\d+")  # such as GO:0006915 or WP4

MOST_ROWS = 10_000  # which keeps a report under 3 MB
LONGEST_NAME = 32
AS_TEXT = "tex2jax_ignore mathjax_ignore"  # classes that keep MathJax away from users' names
SCRIPT = Path(__file__).with_name("genes.js").read_text(encoding="utf-8")
STYLE = Path(__file__).with_name("genes.css").read_text(encoding="utf-8")

HOW = {
    "mixture": "an empirical Bayes mixture model of unchanged and changed genes, whose interval "
    "allows for uncertainty in the null distribution (that of the unchanged genes)",
    "cabrera-yu": "the deconvolution method of Cabrera and Yu, with 7 updates",
    "storey": "Storey's method, with a smoother",
    "t-test": "the share of p-values below 0.05",
    "permutation": "the share of permutation tests with p below 0.05",
}


def in_order(table: pd.DataFrame) -> pd.DataFrame:
    """Sort the rows of compare whose names differ only in their numbers, as Day4 and Day12 do."""
    first_seen: dict[object, int] = {}

    def place(name: object) -> tuple[int, list[str | float]]:
        parts = natural(str(name))
        words = tuple(parts[::2])
        return first_seen.setdefault(words, len(first_seen)), parts[1::2]

    kinds = table["by"] if "by" in table else [""] * len(table)
    places = [(place(kind), place(name)) for kind, name in zip(kinds, table["group"], strict=True)]
    return table.iloc[sorted(range(len(table)), key=places.__getitem__)].reset_index(drop=True)


def groups_text(table: pd.DataFrame, fold_change: float, fdr: float) -> pd.DataFrame:
    """Return a table from :func:`propde.compare` as text."""
    rows = list(table.itertuples())
    columns = {
        "group": row_names(table),
        "changed": [_share(row.proportion, row.low, row.high) for row in rows],
        f"above {fold_change:g}-fold": [
            _share(row.share_above, row.above_low, row.above_high) for row in rows
        ],
        f"adjusted p < {fdr:g}": [_count(row.listed) for row in rows],
    }
    only_in = table.filter(like="only_in")
    if only_in.any(axis=None):
        for name in only_in:
            columns[name.replace("_", " ")] = [_count(count) for count in table[name]]
    return pd.DataFrame(columns)


def _share(share: float, low: float, high: float) -> str:
    if math.isnan(low):
        return "-" if math.isnan(share) else f"{share:.0%}"
    return "{} ({} to {})".format(*percent(share, low, high))


def _count(count: int) -> str:
    return "-" if pd.isna(count) else str(count)


def plan_text(result: MixtureEstimate, table: pd.DataFrame) -> pd.DataFrame:
    """Return a table from :func:`propde.plan` as text, under headings in words."""
    rows = list(table.itertuples())
    columns = {
        size_word(samples_of(result, NO_SAMPLES)): [str(row.n) for row in rows],
        f"genes at adjusted p < {result.fdr:g}": [f"{row.listed:,}" for row in rows],
        f"{rate(result.confidence)} band": [f"{row.low:,} to {row.high:,}" for row in rows],
    }
    if result.logged:
        powers = ["over 99%" if row.power > 0.99 else f"{row.power:.0%}" for row in rows]
        columns[f"power above {result.fold_change:g}-fold"] = powers
    return pd.DataFrame(columns)


def sets_text(table: pd.DataFrame, *, name_width: int = 80, leading: int = 5) -> pd.DataFrame:
    """Return rows from :func:`propde.gene_sets` as text, with so many leading genes each."""
    rows = [
        {
            "set": shortened(row.set, name_width),
            "genes": f"{row.size:,}",
            "changed": f"{row.proportion:.0%} ({row.low:.0%} to {row.high:.0%})",
            "up": f"{row.up:.0%}",
            "down": f"{row.down:.0%}",
            "q": f"{row.q_value:.2g}",
            "leading genes": shortened(", ".join(row.leading.split(", ")[:leading]), 20 * leading),
            "mean change": f"{row.mean_change:+.2f}",
        }
        for row in table.itertuples()
    ]
    words = pd.DataFrame(rows)
    descriptions = _descriptions(table)
    if any(descriptions):
        words.insert(1, "description", [shortened(text, name_width) for text in descriptions])
    return words


def _descriptions(table: pd.DataFrame) -> list[str]:
    """Return each set's description, or nothing if it is a link, a code or the name again."""
    return [
        "" if NO_DESCRIPTION.fullmatch(text) or CODE.fullmatch(text) or text == name else text
        for name, text in zip(table["set"], table["description"].fillna(""), strict=True)
    ]


def set_labels(table: pd.DataFrame) -> list[str]:
    """Return what a picture calls each set: its name, or its description if the name is a code."""
    return [
        text if text and CODE.fullmatch(str(name)) else str(name)
        for name, text in zip(table["set"], _descriptions(table), strict=True)
    ]


def samples_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return a result's table of samples as text, without the columns that are empty."""
    columns = {
        "sample": [shortened(name, 40) for name in table.index],
        "group": [shortened(name, 24) for name in table["group"]],
    }
    for name, heading, form in (
        ("depth", "reads", "{:,.0f}"),
        ("detected", "genes detected", "{:,}"),
        ("noise", "noise", "{:.2f}"),
        ("weight", "weight", "{:.2g}"),
        ("share_without", "share without it", "{:.0%}"),
    ):
        if table[name].notna().any():
            columns[heading] = ["-" if pd.isna(x) else form.format(x) for x in table[name]]
    return pd.DataFrame(columns)


def shortened(name: object, most: int) -> str:
    """Names that are alike often differ at the end, so it is the middle that goes."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    if len(text) <= most:
        return text
    return f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"


def genes_html(result: Estimate, top: int) -> str:
    """Return the list, or if it is shorter, the ``top`` genes. Only those are shown at first."""
    listed = in_list(result.genes, result.fdr).sum()
    genes = result.genes.iloc[strongest_first(result.genes)[: min(max(listed, top), MOST_ROWS)]]
    columns = _columns(genes, result)
    head = "".join(f'<th scope="col">{heading}</th>' for heading in columns)
    rows = []
    for place, (name, *cells) in enumerate(zip(*columns.values(), strict=True)):
        marks = " hidden" if place >= top else ""
        if place >= listed:
            marks += ' class="unlisted"'
        rest = "".join(f"<td>{escape(cell, quote=False)}</td>" for cell in cells)
        rows.append(f"<tr{marks}><th>{escape(name, quote=False)}</th>{rest}</tr>")
    return (
        f'<style>{STYLE}</style><div class="propde-genes {AS_TEXT}" data-top="{top}">'
        f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody>'
        f"</table></div></div><script>{SCRIPT}</script>"
    )


def _columns(genes: pd.DataFrame, result: Estimate) -> dict[str, list[str]]:
    names, ids = shown_names(genes), list(map(str, genes.index))
    columns = {"gene": [shortened(name, LONGEST_NAME) for name in names]}
    if result.logged:
        columns["change (log2)"] = [f"{x:+.2f}" for x in change(genes)]
    else:
        columns["change"] = [f"{x:+.3g}" for x in change(genes)]
    columns["adjusted p"] = [f"{x:.2g}" for x in genes["adjusted_p"]]
    if "chance_above" in genes:
        heading = f"chance above {result.fold_change:g}-fold"
        columns[heading] = [f"{x:.2f}" for x in genes["chance_above"]]
    if genes["mean"].notna().any():
        columns["mean"] = ["" if pd.isna(x) else f"{x:.3g}" for x in genes["mean"]]
    if names != ids:
        columns["id"] = [shortened(gene, LONGEST_NAME) for gene in ids]
    return columns


def paragraph(
    experiment: Experiment,
    result: Estimate,
    summary: Mapping[str, Any],
    *,
    merge: str,
    exclude: str,
) -> str:
    sentences = _on_the_samples(experiment, result, merge, exclude)
    if result.n_genes == len(result.genes):
        sentences.append(f"All {result.n_genes:,} genes were used.")
    else:
        sentences.append(f"Of {len(result.genes):,} genes, {result.n_genes:,} could be used.")
    how = HOW[result.method]
    sentences.append(f"The proportion of differentially expressed genes was estimated by {how}.")
    if has_moved(result):
        sentences.append(result.centring)
    said = answer(result, result.fold_change)
    sentences += [said.share, said.above]
    sentences.append(
        "Genes were listed by their p-values, adjusted by the method of Benjamini and Hochberg."
    )
    sentences.append(list_sentence(result))
    if result.caveats:
        sentences += ["The following should be borne in mind.", *result.caveats]
    versions = ", ".join(f"{name} {number}" for name, number in summary["versions"].items())
    sentences.append(f"Software: {versions}; random seed {summary['seed']}.")
    return " ".join(filter(None, sentences))


def has_moved(result: Estimate) -> bool:
    """Whether change is measured from somewhere other than 0."""
    return bool(result.genes["centre"].any())


def _on_the_samples(
    experiment: Experiment, result: Estimate, merge: str, exclude: str
) -> list[str]:
    if result.samples is None:
        return ["We took each gene's effect and standard error from a table of results."]
    sizes = f"{experiment.control.shape[1]} control with {experiment.treated.shape[1]} treated"
    sentences = [f"We compared {', '.join([f'{sizes} samples', *result.design])}."]
    if result.between:
        first, second = result.between
        sentences.append(
            "The effect was the interaction in a linear model: the response to the treatment in "
            f"{second}, minus that in {first}."
        )
    if merge:
        sentences.append(f"Any technical replicates of one {merge} were joined.")
    if experiment.counts:
        sentences.append(
            "Counts were filtered, normalised by TMM, and taken as log2 counts per million."
        )
    if exclude:
        sentences.append(f"These samples were excluded: {exclude}.")
    if result.samples["weight"].between(0, 1, "neither").any():
        sentences.append("Samples were weighted by their precision in the tests of single genes.")
    return sentences
