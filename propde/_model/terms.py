"""From the options ``paired`` and ``adjust`` to a table with a row for each sample."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from propde._model.experiment import Array, InputError
from propde._model.note import HINT, Alert, listing, quoted

Terms: TypeAlias = Any  # column names, or labels in a list, array, Series, DataFrame or dict

BATCH = re.compile(
    r"batch|(?<![a-z])(lane|run|plate|chip|slide|flow ?cell|site|cent(er|re)|cage|litter)(?![a-z])",
    re.I,
)
REPLICATE = re.compile(r"((bio(logical)?)?[ _.-]?rep(licate)?|r|s|n|l)[ _.-]?\d*", re.I)
UNKNOWN = ("", "na", "nan")
NO_SHEET = "Give a sample sheet that has it, or in Python the labels themselves."
PERSON = re.compile(r"(patient|donor|subject|pair)[ _.-](?=\w)", re.I)


def pair_labels(
    paired: Terms, treated: Array, names: pd.Index, sheet: pd.DataFrame | None
) -> pd.DataFrame:
    """Return a column with each sample's pair, or no column if there are no pairs."""
    if paired is None or (np.ndim(paired) == 0 and not paired):
        return pd.DataFrame(index=range(len(names)))
    if isinstance(paired, bool | np.bool_):
        if 2 * treated.sum() != len(treated):
            raise InputError(
                f"There are {np.sum(~treated)} control and {treated.sum()} treated samples, so "
                "they cannot be paired by position. Give each sample's pair instead."
            )
        paired = {"pair": np.tile(np.arange(treated.sum()), 2)}
    table = sample_columns(paired, "paired", names, sheet)
    if table.shape[1] != 1:
        raise InputError("paired names several columns. Name one, and adjust for the others.")
    return table.astype(str)


def covariates(adjust: Terms, names: pd.Index, sheet: pd.DataFrame | None) -> pd.DataFrame:
    """Return the columns to adjust for: floats where they are quantities, and else text."""
    if adjust is None or (isinstance(adjust, str | list | tuple | dict) and not adjust):
        return pd.DataFrame(index=range(len(names)))
    table = sample_columns(adjust, "adjust", names, sheet)
    return pd.DataFrame({name: _typed(column) for name, column in table.items()})


def _typed(column: pd.Series) -> pd.Series:
    """Whole numbers are labels if the heading says so, or if every one of them repeats."""
    numbers = pd.to_numeric(column.astype(str), errors="coerce").astype(float)
    if column.dtype == "category" or not np.isfinite(numbers).all() or numbers.nunique() <= 2:
        return column.astype(str).astype("category")
    labels = BATCH.search(str(column.name)) or numbers.value_counts().min() > 1
    whole = labels and (numbers % 1 == 0).all()
    return column.astype(str).astype("category") if whole else numbers


def sample_columns(
    given: Terms, option: str, names: pd.Index, sheet: pd.DataFrame | None, *, complete: bool = True
) -> pd.DataFrame:
    """Return what was given as a table with a row for each sample, in their order."""
    if isinstance(given, str):
        whole = sheet is not None and given in sheet
        given = [given] if whole else [part.strip() for part in given.split(",") if part.strip()]
    headings = isinstance(given, list | tuple) and len(given) != len(names)
    if headings and all(isinstance(name, str) for name in given):
        given = _from_sheet(given, option, sheet).reset_index(drop=True)
    try:
        table = pd.DataFrame(dict(given) if isinstance(given, Mapping) else given)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{option} is not a table with a row for each sample ({error})."
        ) from error
    numbered = pd.api.types.is_integer_dtype(table.index)
    if not numbered and names.is_unique and table.index.is_unique and names.isin(table.index).all():
        table = table.loc[names]
    elif len(table) != len(names) or (not numbered and names.isin(table.index).any()):
        raise InputError(
            f"{option} has {len(table)} rows that do not match the {len(names)} samples. Index it "
            "by their names, or list the control samples and then the treated ones."
        )
    table = table.rename(columns=lambda x: x if isinstance(x, str) else f"{option} {x + 1}")
    table = table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)
    if complete:
        _check_complete(table, names)
    return table


def _check_complete(table: pd.DataFrame, names: pd.Index) -> None:
    for name, column in table.items():
        unknown = column.isna() | column.astype(str).str.lower().isin(UNKNOWN)
        if unknown.any():
            raise InputError(
                f"{name!r} has no value for {listing(map(str, names[unknown.to_numpy()]))}. Fill "
                "it in, or leave those samples out."
            )


def _from_sheet(wanted: Terms, option: str, sheet: pd.DataFrame | None) -> pd.DataFrame:
    known = {} if sheet is None else {str(name).casefold(): name for name in sheet}
    for name in wanted:
        if sheet is None or name.casefold() not in known:
            choices = f"Choose from {listing(map(str, known.values()))}." if known else NO_SHEET
            raise InputError(
                f"{option} names {name!r}, but the samples have no such column. {choices}"
            )
    assert sheet is not None
    return sheet[[name if name in sheet else known[name.casefold()] for name in wanted]]


def overlooked(
    treated: Array, names: pd.Index, sheet: pd.DataFrame | None, used: pd.DataFrame
) -> list[str]:
    """Warn of pairs and batches that the sheet or the names show, and the model lacks."""
    notes: list[str] = []
    columns = {} if sheet is None else dict(sheet.astype(str).reset_index(drop=True).items())
    for name, column in columns.items():
        # A column is in the model already if it is constant wherever the model's terms are.
        if (
            not used.empty
            and column.groupby([used[x] for x in used], observed=True).nunique().max() == 1
        ):
            continue
        if _one_each(column.to_numpy(), treated) and not REPLICATE.fullmatch(str(name)):
            notes.append(
                Alert(
                    f"Each value of {name!r} has one sample in each group, which suggests pairs. "
                    f"If so, add --paired {quoted(name)} (in Python, paired={name!r})."
                )
            )
        elif BATCH.search(str(name)) and column.nunique() <= len(column) / 2:
            advice = f"Add --adjust {quoted(name)} (in Python, adjust={name!r})."
            if column.groupby(treated).nunique().max() > 1:
                notes.append(Alert(f"The samples differ in {name!r}. {advice}", HINT))
    if notes or not used.empty:
        return notes[:2]
    shared = _shared_words(names, treated)
    if not shared:
        return []
    text = (
        f"The sample names suggest pairs ({listing(shared, 4)}). If so, name them in a sample "
        "sheet and add --paired COLUMN (in Python, paired=True pairs by position)."
    )
    return [Alert(text)]


def _one_each(labels: Array, treated: Array) -> bool:
    first, second = sorted(labels[~treated]), sorted(labels[treated])
    return first == second and len(set(first)) == len(first)


def _shared_words(names: pd.Index, treated: Array) -> list[str]:
    """Return words like P1 or donorB, if each names one sample of each group."""
    words = [re.split(r"[\s_.-]+", PERSON.sub(r"\1", str(x))) for x in names]
    for place in (*range(min(map(len, words))), -1):
        labels = np.array([each[place] for each in words])
        plain = any(len(x) < 2 or x.isdecimal() or REPLICATE.fullmatch(x) for x in labels)
        if not plain and min(map(len, words)) > 1 and _one_each(labels, treated):
            return list(labels[treated])
    return []
