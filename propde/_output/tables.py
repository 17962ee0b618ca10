"""The tables of compare, plan and gene_sets, as text."""

import math
import re

import pandas as pd

from propde._api.compare import ONLY_IN, row_names
from propde._api.gene_table import list_label, rate
from propde._api.plan import NO_SAMPLES, size_word
from propde._api.result import Estimate, MixtureEstimate, percent, samples_of
from propde._core.cells import natural
from propde._core.errors import InputError
from propde._read.gmt import NO_DESCRIPTION

CODE = re.compile(r"\S*\d{3}(\.\d+)?|[A-Za-z]{0,4}:?\d+")  # such as GO:0006915 or WP4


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
        list_label(fdr): [_count(row.listed) for row in rows],
    }
    if table[list(ONLY_IN)].any(axis=None):
        for name in ONLY_IN:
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
        f"genes at {list_label(result.fdr)}": [f"{row.listed:,}" for row in rows],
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


def samples_text(result: Estimate) -> pd.DataFrame:
    """Return a result's table of samples as text, without the columns that are empty."""
    if result.samples is None:
        raise InputError("A results table has no samples. Give the expression table.")
    table = result.samples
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
