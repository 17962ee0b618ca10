"""The tables of genes and of gene sets that can be searched and sorted, by genes.js.

A page holds a table's first rows as HTML, and all of them as compressed JSON.
"""

import base64
import gzip
import json
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from propde._analysis.result import Estimate, change, in_list, shown_names, strongest_first
from propde._output.tables import AS_TEXT, CODE, descriptions

GENES_ROOM = 2_000_000  # bytes, which keep a report under 3 MB
SCRIPT = Path(__file__).with_name("genes.js").read_text(encoding="utf-8")
STYLE = Path(__file__).with_name("genes.css").read_text(encoding="utf-8")

# Each column's heading, with its kind and its cells. A "name" is searched, and "text" is not. A
# "number" is sorted with the largest first, and a "p" with the smallest.
Columns = dict[str, tuple[str, list[str]]]


def genes_html(result: Estimate, top: int) -> str:
    """Return every gene that there is room for: the strongest first, and the untested last."""
    order = np.r_[strongest_first(result.genes), np.flatnonzero(~result.genes["used"])]
    genes = result.genes.iloc[order]
    names, ids = shown_names(genes), list(map(str, genes.index))
    heading, form = ("change (log2)", "+.2f") if result.logged else ("change", "+.3g")
    columns = {"gene": ("name", names), heading: ("number", _cells(change(genes), form))}
    columns["adjusted p"] = "p", _cells(genes["adjusted_p"], ".2g", "not tested")
    if "chance_above" in genes:
        chances = _cells(genes["chance_above"], ".2f")
        columns[f"chance above {result.fold_change:g}-fold"] = "number", chances
    columns["mean"] = "number", _cells(genes["mean"], ".3g")
    columns["seen only in"] = "text", list(genes["only_in"])
    if names != ids:
        columns["id"] = "name", ids
    held, warning = len(genes), ""
    while (size := len(packed := _packed(columns, held))) > GENES_ROOM:
        held = int(0.98 * held * GENES_ROOM / size)
        warning = (
            f"<p>To keep this page small, the table holds only the {held:,} genes with the "
            f"smallest p-values, of {len(genes):,}. To get them all, add "
            "<code>--genes-csv genes.csv</code>.</p>"
        )
    absent = "Not in this shortened table" if warning else "Not in the file's names or ids"
    return warning + _html(columns, packed, in_list(genes, result.fdr).sum(), top, absent)


def sets_html(table: pd.DataFrame, fdr: float, top: int) -> str:
    """Return every row of a table from :func:`propde.gene_sets`."""
    columns = {
        "set": ("name", list(map(str, table["set"]))),
        "description": ("name", descriptions(table)),
        "mean change": ("number", _cells(table["mean_change"], "+.2f")),
        "adjusted p": ("p", _cells(table["q_value"], ".2g", "not tested")),
        "genes": ("number", _cells(table["size"], "d")),
        "leading genes": ("text", [", ".join(x.split(", ")[:3]) for x in table["leading"]]),
        "id": ("name", [x if CODE.fullmatch(x) else "" for x in table["description"].fillna("")]),
    }
    listed = np.sum(table["q_value"] < fdr)
    return _html(columns, _packed(columns, len(table)), listed, top, "Not among the sets")


def _cells(numbers: pd.Series | np.ndarray, form: str, missing: str = "") -> list[str]:
    return [missing if pd.isna(x) else format(x, form) for x in numbers]


def _packed(columns: Columns, rows: int) -> str:
    content = json.dumps([cells[:rows] for _, cells in columns.values() if any(cells)])
    return base64.b64encode(gzip.compress(content.encode(), 6, mtime=0)).decode()


def _html(columns: Columns, packed: str, listed: int, top: int, absent: str) -> str:
    """The ``listed`` rows are the first ones. ``absent`` introduces names that are not found."""
    shown = {heading: column for heading, column in columns.items() if any(column[1])}
    head = "".join(f'<th scope="col" class="{kind}">{x}</th>' for x, (kind, _) in shown.items())
    body = ""
    for place, row in enumerate(zip(*(cells[:top] for _, cells in shown.values()), strict=True)):
        body += "<tr>" if place < listed else '<tr class="unlisted">'
        body += "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
    return (
        f'<style>{STYLE}</style><div class="propde-genes {AS_TEXT}" data-top="{top}" '
        f'data-listed="{listed}" data-absent="{absent}" data-columns="{packed}">'
        f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
        f"</div></div><script>{SCRIPT}</script>"
    )
