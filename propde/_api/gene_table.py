"""The table of the genes, and the list that is drawn from it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from propde._core.numerics import Array

FDR = 0.1  # the false discovery rate of the list, unless another is asked for
LAST = ("name", "standard_error", "adjusted_p", "only_in")  # of the columns


def gene_table(
    index: pd.Index,
    used: Array,
    numbers: dict[str, Array],
    *,
    names: list[str] | None,
    only_in: Iterable[tuple[str, Array]] = (),
) -> pd.DataFrame:
    """Return a row for every gene that was given.

    ``numbers`` are of the genes that were ``used``. ``only_in`` marks the genes of each group.
    """
    columns: dict[str, Array] = {"used": used}
    for heading, values in numbers.items():
        columns[heading] = np.full(len(used), np.nan)
        columns[heading][used] = values
    columns["name"], columns["only_in"] = np.full((2, len(used)), "", dtype=object)
    if names is not None:
        columns["name"][:] = names
    for group, marked in only_in:
        columns["only_in"][marked] = group
    order = [*(heading for heading in columns if heading not in LAST), *LAST]
    ordered: dict[str, Array | pd.Series] = {heading: columns[heading] for heading in order}
    for heading in ("name", "only_in"):  # with its type stated, pandas keeps each text as it is
        ordered[heading] = pd.Series(columns[heading], index, dtype=object, copy=False)
    return pd.DataFrame(ordered, index, copy=False)


def in_list(genes: pd.DataFrame, fdr: float) -> Array:
    """Mark the genes of the list. Every command, page and plan means this one."""
    return genes["adjusted_p"].to_numpy() < fdr


def rate(chosen: float) -> str:
    """Write a false discovery rate or a level of confidence, with all its digits."""
    return f"{100 * chosen:g}%"


def list_label(fdr: float) -> str:
    """What pictures and tables call the list."""
    return f"adjusted p < {fdr:g}"


def change(genes: pd.DataFrame) -> Array:
    """Return each gene's difference, measured from the centre."""
    return (genes["difference"] - genes["centre"]).to_numpy()


def strongest_first(genes: pd.DataFrame) -> Array:
    """Return the positions of the genes that were used, with the smallest p-value first."""
    used = np.flatnonzero(genes["used"])
    return used[np.lexsort((-np.abs(change(genes)[used]), genes["p_value"].to_numpy()[used]))]


def shown_names(genes: pd.DataFrame) -> list[str]:
    """Return each gene's name, or its id if it has none."""
    return [name or str(gene) for gene, name in zip(genes.index, genes["name"], strict=True)]
