"""Results as text: the tables that are printed, or shown in the report."""

import re
from collections.abc import Iterable

import pandas as pd

from propde._analysis.compare import row_names
from propde._analysis.plan import NO_SAMPLES, size_word
from propde._analysis.result import MixtureEstimate, percent, samples_of
from propde._core.notes import counted, rate
from propde._data.text import natural
from propde._read.genes import NO_DESCRIPTION

CODE = re.compile(r"\S*\d{3}(\.\d+)?|[A-Za-z]{0,4}:?\d+")  # such as GO:0006915 or WP4
AS_TEXT = "tex2jax_ignore mathjax_ignore"  # classes that keep MathJax away from users' names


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
    words = pd.DataFrame({"group": row_names(table)})
    words["changed"] = list(map(_share, table["proportion"], table["low"], table["high"]))
    above = map(_share, table["share_above"], table["above_low"], table["above_high"])
    words[f"above {fold_change:g}-fold"] = list(above)
    words[f"adjusted p < {fdr:g}"] = _written(table["listed"], ".0f")
    only_in = table.filter(like="only_in")
    if only_in.any(axis=None):
        for name in only_in:
            words[name.replace("_", " ")] = _written(table[name], ".0f")
    if "design" in table and table["design"].fillna("").any():
        words["design"] = table["design"].fillna("").to_numpy()
    return words


def _share(share: float, low: float, high: float) -> str:
    if pd.isna(low):
        return _written([share], ".0%")[0]
    return "{} ({} to {})".format(*percent(share, low, high))


def _written(numbers: Iterable[float], form: str) -> list[str]:
    return ["-" if pd.isna(x) else format(x, form) for x in numbers]


def plan_text(result: MixtureEstimate, table: pd.DataFrame) -> pd.DataFrame:
    """Return a table from :func:`propde.plan` as text, under headings in words."""
    words = pd.DataFrame({size_word(samples_of(result, NO_SAMPLES)): _written(table["n"], "d")})
    words[f"genes at adjusted p < {result.fdr:g}"] = _written(table["listed"], ",")
    bands = [f"{row.low:,} to {row.high:,}" for row in table.itertuples()]
    words[f"{rate(result.confidence)} band"] = bands
    if result.logged:
        powers = ["over 99%" if power > 0.99 else f"{power:.0%}" for power in table["power"]]
        words[f"power above {result.fold_change:g}-fold"] = powers
    return words


def sets_sentences(table: pd.DataFrame, fdr: float) -> list[str]:
    """Say how many of the sets from :func:`propde.gene_sets` stand out."""
    tested, listed = table["p_value"].count(), (table["q_value"] < fdr).sum()
    found = (
        f"Of {counted(tested, 'set')}, {listed:,} changed more than the other genes, at a false "
        f"discovery rate of {rate(fdr)}."
    )
    how = "Their genes changed more often, or further, or more in one direction."
    return [found, how] if listed else [found]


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
    about = descriptions(table)
    if any(about):
        words.insert(1, "description", [shortened(text, name_width) for text in about])
    return words


def descriptions(table: pd.DataFrame) -> list[str]:
    """Return each set's description, or nothing if it is a link, a code or the name again."""
    return [
        "" if NO_DESCRIPTION.fullmatch(text) or CODE.fullmatch(text) or text == name else text
        for name, text in zip(table["set"], table["description"].fillna(""), strict=True)
    ]


def samples_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return a result's table of samples as text, without the columns that are empty."""
    words = pd.DataFrame({"sample": [shortened(name, 40) for name in table.index]})
    if any(table["pair"]):
        words["pair"] = [shortened(pair, 24) for pair in table["pair"]]
    words["group"] = [shortened(name, 24) for name in table["group"]]
    for name, heading, form in (
        ("depth", "reads", ",.0f"),
        ("detected", "genes detected", ","),
        ("noise", "noise", ".2f"),
        ("weight", "weight", ".2g"),
        ("share_without", "share without it", ".0%"),
    ):
        if table[name].notna().any():
            words[heading] = _written(table[name], form)
    return words


def shortened(name: object, most: int) -> str:
    """Names that are alike often differ at the end, so it is the middle that goes."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    if len(text) <= most:
        return text
    return f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"
