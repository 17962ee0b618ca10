"""The list of genes as a piece of HTML, which can be searched and sorted with no network."""

from html import escape
from pathlib import Path

import pandas as pd

from propde._api.gene_table import change, in_list, shown_names, strongest_first
from propde._api.result import Estimate
from propde._output.tables import shortened

MOST_ROWS = 10_000  # which keeps a report under 3 MB
LONGEST_NAME = 32
AS_TEXT = "tex2jax_ignore mathjax_ignore"  # classes that keep MathJax away from users' names
SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
STYLE = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")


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
