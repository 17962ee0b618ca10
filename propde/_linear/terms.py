"""From the options ``paired`` and ``adjust`` to a table with a row for each sample."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from propde._core.cells import NUMBER, as_cell, as_labels, as_text, is_text, key, typed
from propde._core.errors import InputError
from propde._core.messages import listing, pooled_note
from propde._core.numerics import Array

Terms: TypeAlias = Any  # column names, or labels in a list, array, Series, DataFrame or dict

# What the heading of a column says about the samples.
BATCH_WORDS = r"lane|run|plate|chip|slide|flow ?cell|site|cent(er|re)|cage|litter"
BATCH = re.compile(rf"batch|(?<![a-z])({BATCH_WORDS})(?![a-z])", re.I)
KIND = re.compile(r"tissue|(?<![a-z])organs?(?![a-z])|cell[ _.-]?(type|line)", re.I)
# These match whole words. Whole numbers are labels under CODES, and amounts under AMOUNTS.
INDIVIDUAL = re.compile(r"\b(patient|donor|subject|individual|animal|mouse|rat)\b")
CODES = re.compile(
    rf"batch|\b({BATCH_WORDS}|block|date|id|pair|rep|replicate)\b|{INDIVIDUAL.pattern}"
)
AMOUNTS = re.compile(r"\b(age|years|months|weeks|days|(body)?weight|bmi|rine?)s?\b")
MOST_POOLED = 3  # labels of one column that are warned of
NO_SHEET = "Give a sample sheet that has it. In Python, paired and adjust also take the labels."


def is_given(terms: Terms) -> bool:
    if isinstance(terms, np.ndarray | pd.Series | pd.DataFrame | pd.Index | ExtensionArray):
        return True
    return bool(terms)


def pair_labels(
    paired: Terms, treated: Array, names: pd.Index, sheet: pd.DataFrame | None
) -> pd.DataFrame:
    """Return a column with each sample's pair, or no column if there are no pairs."""
    if not is_given(paired):
        return pd.DataFrame(np.empty((len(names), 0)))
    if isinstance(paired, bool | np.bool_):
        if 2 * treated.sum() != len(treated):
            raise InputError(
                f"There are {np.sum(~treated)} control and {treated.sum()} treated samples, so "
                "they cannot be paired by position. Give each sample's pair instead."
            )
        paired = {"pair": np.tile(np.arange(treated.sum()), 2)}
    return sample_labels(paired, "paired", names, sheet).to_frame()


def sample_labels(
    given: Terms, option: str, names: pd.Index, sheet: pd.DataFrame | None
) -> pd.Series:
    """Return one label for each sample, as text."""
    table = sample_columns(given, option, names, sheet)
    if table.shape[1] != 1:
        raise InputError(f"{option} names several columns. Name one.")
    return _labels(table.iloc[:, 0], names)


def covariates(adjust: Terms, names: pd.Index, sheet: pd.DataFrame | None) -> pd.DataFrame:
    """Return the columns to adjust for: floats where they are amounts, and else categories."""
    if not is_given(adjust):
        return pd.DataFrame(np.empty((len(names), 0)))
    table = sample_columns(adjust, "adjust", names, sheet)
    return pd.DataFrame({name: _covariate(column, names) for name, column in table.items()})


def _labels(column: pd.Series, names: pd.Index) -> pd.Series:
    texts = [as_text(as_cell(value)) for value in column]
    labels = pd.Series(as_labels(texts), name=column.name)
    missing = (labels == "").to_numpy()
    if missing.any():
        written = texts[missing.argmax()]
        cell = f" (it holds {written!r})" if written else ""
        raise InputError(
            f"{column.name!r} has no value for {listing(map(str, names[missing]))}{cell}. Fill it "
            "in, or leave those samples out."
        )
    return labels


def _covariate(column: pd.Series, names: pd.Index) -> pd.Series:
    """A column that is mostly numbers is an amount, unless they are plainly the codes of levels."""
    labels, heading = _labels(column, names).astype("category"), _words(str(column.name))
    if column.dtype == "category" or labels.nunique() <= 2:
        return labels
    amount = AMOUNTS.search(heading)
    units = labels.str.extract(r"^[\d.,]+( ?[^\W\d]+)$")[0].fillna("")
    values = [as_cell(value) for value in column]
    if amount and units.nunique() == 1 and units[0]:  # 30 y, 40 y
        values = list(labels.str.removesuffix(units[0]))
    cells = typed(np.array(values, dtype=object)[:, None])
    numbers, readable = pd.Series(cells.numbers[:, 0]), cells.kinds[:, 0] == NUMBER
    if np.mean(readable | ((units != "") & bool(amount))) < 0.5:
        return labels
    whole = (numbers.dropna() % 1 == 0).all()
    if whole and CODES.search(heading) and not amount:
        return labels
    if not readable.all():
        first = readable.argmin()
        raise InputError(
            f"{column.name!r} is mostly numbers, but is {column.iloc[first]!r} for {names[first]}. "
            "Make each cell a plain number, or leave the sample out. If these are labels, start "
            "each with a letter."
        )
    numbered = numbers.between(0, 2 * numbers.nunique()).all()  # as 1, 2 and 4 are
    if whole and numbered and numbers.value_counts().min() > 1 and not amount:
        return labels
    return numbers


def _words(heading: str) -> str:
    """Part a heading into its words, however they are joined: AgeYears, age_years or age(y)."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W\d_]+", parted.casefold()))


def spelling_notes(given: Terms, names: pd.Index, sheet: pd.DataFrame | None) -> list[str]:
    """Warn of each column, among those given, in which two spellings make one label."""
    if isinstance(given, bool | np.bool_) or not is_given(given):
        return []
    notes: list[str] = []
    for heading, column in sample_columns(given, "column", names, sheet).items():
        texts = pd.Series([as_text(as_cell(value)) for value in column])
        pooled = [
            pooled_note(repr(heading), spellings)
            for label, spellings in texts.groupby(as_labels(texts), sort=False).unique().items()
            if is_text(label) and len(spellings) > 1
        ]
        notes += pooled[:MOST_POOLED]
    return notes


def sample_columns(
    given: Terms, option: str, names: pd.Index, sheet: pd.DataFrame | None
) -> pd.DataFrame:
    """Return what was given as a table with a row for each sample, in their order."""
    if isinstance(given, str):
        whole = sheet is not None and given in sheet
        given = [given] if whole else [part.strip() for part in given.split(",") if part.strip()]
    headings = isinstance(given, list | tuple) and len(given) != len(names)
    if headings and all(isinstance(name, str) for name in given):
        table = _from_sheet(given, option, sheet)
    else:
        table = _in_order(given, option, names)
    table = table.rename(columns=lambda x: x if isinstance(x, str) else f"{option} {x + 1}")
    return table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)


def _in_order(given: Terms, option: str, names: pd.Index) -> pd.DataFrame:
    """Match whatever has labels to the samples by them, and anything else by position."""
    if isinstance(given, Mapping) and all(map(np.isscalar, given.values())):
        given = pd.Series(given)
    try:
        table = pd.DataFrame(dict(given) if isinstance(given, Mapping) else given)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{option} is not a table with a row for each sample ({error})."
        ) from error
    parts = given.values() if isinstance(given, Mapping) else [given]
    partly = False
    if any(isinstance(part, pd.Series | pd.DataFrame | Mapping) for part in parts):
        for form in (str, key):
            wanted, own = (pd.Index([form(str(x)) for x in side]) for side in (names, table.index))
            if wanted.is_unique and own.is_unique and wanted.isin(own).all():
                return table.iloc[own.get_indexer(wanted)]
        # Rows that were never given labels are numbered from 0, which may be a sample's name too.
        partly = wanted.isin(own).any() and not table.index.equals(pd.RangeIndex(len(table)))
    if len(table) != len(names) or partly:
        raise InputError(
            f"{option} has {len(table)} rows that do not match the {len(names)} samples. Index it "
            "by their names, or list the control samples and then the treated ones."
        )
    return table


def _from_sheet(wanted: Terms, option: str, sheet: pd.DataFrame | None) -> pd.DataFrame:
    known = {} if sheet is None else {str(name).casefold(): name for name in sheet}
    for name in wanted:
        if sheet is None or name.casefold() not in known:
            choices = f"Choose from {listing(map(str, known.values()))}." if known else NO_SHEET
            raise InputError(
                f"The option {option} names {name!r}, but the samples have no such column. "
                f"{choices}"
            )
    assert sheet is not None
    return sheet[[name if name in sheet else known[name.casefold()] for name in wanted]]
