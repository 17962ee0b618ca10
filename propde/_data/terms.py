"""The design: how the samples are related, apart from their groups.

Each option of the design names columns of the sample sheet. Values that were given in their place
are first added to the sheet.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from propde._core.arrays import Array
from propde._core.notes import HINT, Alert, InputError, counted, listing, quoted
from propde._core.options import Columns, Options
from propde._data.dataset import Dataset
from propde._data.text import (
    as_labels,
    distinct,
    is_word,
    key,
    natural,
    one_of,
    pooled_note,
    read_numbers,
    texts,
    the_control,
)
from propde._linear.design import Design, group_numbers, with_terms

# When the user names a column of whole numbers, they are labels under CODES, and amounts under
# AMOUNTS. These match whole words.
BATCH_WORDS = r"lane|run|plate|chip|slide|flow ?cell|site|cent(er|re)|cage|litter|date"
CODES = re.compile(
    rf"batch|\b({BATCH_WORDS}|block|id|pair|rep|replicate"
    r"|patient|donor|subject|individual|animal|mouse|rat)\b"
)
AMOUNTS = re.compile(r"\b(age|years|months|weeks|days|(body)?weight|bmi|rine?)s?\b")


@dataclass(frozen=True, eq=False)
class Terms:
    """The terms of the linear model for two groups, with an entry for each sample."""

    treated: Array
    columns: pd.DataFrame  # any pairs, and then the batches and covariates
    paired_by: str  # a heading, or "position"; empty if there are no pairs
    notes: list[str]
    levels: tuple[str, ...] = ()  # between which the responses are compared, the control's first
    second: Array | None = None  # marks the samples of the second of those

    @property
    def groups(self) -> Array:
        """Each sample's group of replicates, as a number."""
        return group_numbers(self.treated, self.second)

    def design(self, kept: Array) -> Design:
        """Return the linear model for the samples that are marked."""
        second = None if self.second is None else self.second[kept]
        columns = self.columns if kept.all() else self.columns[kept]
        return with_terms(self.treated[kept], columns, second)

    def in_words(self, kept: Array) -> tuple[str, ...]:
        words, kinds = [], []
        for place, (name, column) in enumerate(self.columns.items()):
            if place == 0 and self.paired_by:
                words.append(f"paired by {self.paired_by}")
            elif column.dtype == float:
                kinds.append(f"{name} (a slope)")
            else:
                kinds.append(f"{name} ({counted(column[kept].nunique(), 'level')})")
        if kinds:
            words.append(f"adjusted for {', '.join(kinds)}")
        return tuple(words)


def design_terms(data: Dataset, options: Options) -> Terms:
    treated, sheet = data.groups == 1, data.samples
    columns, notes = {}, []
    paired_by = ""
    if options.paired is True:
        if 2 * treated.sum() != len(treated):
            raise InputError(
                f"There are {np.sum(~treated)} control and {treated.sum()} treated samples, so "
                "they cannot be paired by position. Give each sample's pair instead."
            )
        paired_by = "position"
        columns["pair"] = np.tile(np.arange(treated.sum()), 2).astype(str)
    elif options.paired is not None:
        pairs = one_column(sheet, options.paired, "paired")
        paired_by = pairs.name
        columns[paired_by] = labels_of(pairs)
        notes += spelling_notes(pairs)
    if options.adjust is not None and not options.adjusts_nothing:
        option = "adjust"
        if data.merged_by:
            option += " (merging drops any column that differs among the samples that it joins)"
        for heading in _headings(sheet, options.adjust, option):
            columns.setdefault(heading, _covariate(sheet[heading]))
            notes += spelling_notes(sheet[heading])
    terms = Terms(treated, pd.DataFrame(columns, range(len(sheet))), paired_by, notes)
    if options.between is None:
        return terms
    return _with_levels(terms, sheet, options.between)


def _headings(sheet: pd.DataFrame, wanted: Columns, option: str) -> list[str]:
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in sheet else filter(None, map(str.strip, wanted.split(",")))
    if sheet.columns.empty:
        raise InputError(
            f"The option {option} names a column, but the samples have no such column. Give a "
            "sample sheet that has it. In Python, you can also give the labels."
        )
    headings = [heading for heading in sheet if isinstance(heading, str)]
    return [one_of(name, headings, f"For {option}, there is no column") for name in wanted]


def one_column(sheet: pd.DataFrame, wanted: Columns, option: str) -> pd.Series:
    headings = _headings(sheet, wanted, option)
    if len(headings) != 1:
        raise InputError(f"The option {option} names several columns. Name one.")
    return sheet[headings[0]]


def labels_of(column: pd.Series) -> Array:
    """Return a label for each sample, as text."""
    written = texts(column)
    labels = np.array(as_labels(written), dtype=object)
    missing = labels == ""
    if missing.any():
        cell = written[missing.argmax()]
        holds = f" (it holds {cell!r})" if cell else ""
        raise InputError(
            f"{column.name!r} has no value for {listing(map(str, column.index[missing]))}{holds}. "
            "Fill it in, or leave those samples out."
        )
    return labels


def spelling_notes(column: pd.Series) -> list[str]:
    """Warn of the first few labels that are spelt in two ways."""
    written = texts(column)
    spellings = pd.Series(written).groupby(as_labels(written), sort=False).unique()
    pooled = [own for label, own in spellings.items() if is_word(label) and len(own) > 1]
    return [pooled_note(repr(column.name), own) for own in pooled[:3]]


def as_amounts(cells: list[str], *, with_unit: bool = True) -> pd.Series:
    """Read each cell as a number, or NaN. They may have a unit, as in "54 years", if it is one."""
    written = pd.Series(cells, dtype=object)
    units = written.str.extract(r"^[\d.,]+( ?[A-Za-z]+)$")[0].dropna()
    if with_unit and len(units) > len(cells) / 2:
        written = written.str.removesuffix(units.mode()[0])
    return pd.Series(read_numbers(written.to_frame())[0][:, 0])


def _covariate(column: pd.Series) -> Array:
    """A column that is mostly numbers is an amount, unless they are plainly the codes of levels."""
    labels = labels_of(column)
    if column.dtype == "category" or len(set(labels)) <= 2:
        return labels
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(column.name))  # as in AgeYears
    heading = " ".join(re.findall(r"[^\W\d_]+", parted.casefold()))
    is_amount = bool(AMOUNTS.search(heading))
    numbers = as_amounts(list(labels), with_unit=is_amount)
    if numbers.notna().mean() < 0.5:
        return labels

    may_be_codes = (numbers.dropna() % 1 == 0).all() and not is_amount
    if may_be_codes and CODES.search(heading):
        return labels
    if numbers.isna().any():
        first = numbers.isna().argmax()
        raise InputError(
            f"{column.name!r} is mostly numbers, but is {labels[first]!r} for "
            f"{column.index[first]}. Make each cell a plain number, or leave the sample out. If "
            "these are labels, start each with a letter."
        )
    numbered = numbers.between(0, 2 * numbers.nunique()).all()  # as 1, 2 and 4 are
    if may_be_codes and numbered and numbers.value_counts().min() > 1:
        return labels
    return numbers.to_numpy()


def _between_column(sheet: pd.DataFrame, between: Columns) -> tuple[pd.Series, str | None]:
    """The control level may be named, as in "genotype: wt", or be the first ordered category."""
    asked = None
    if isinstance(between, str) and ":" in between and between not in sheet:
        between, asked = map(str.strip, between.split(":", 1))
    column = one_column(sheet, between, "between")
    if asked is None and column.dtype == "category" and column.cat.ordered:
        asked = str(column.min())
    return column, asked


def _with_levels(terms: Terms, sheet: pd.DataFrame, between: Columns) -> Terms:
    column, asked = _between_column(sheet, between)
    heading, labels = column.name, labels_of(column)
    levels = _two_levels(heading, labels, terms.treated)
    notes = terms.notes + spelling_notes(column)
    control = the_control(levels)
    if asked is not None:
        control = one_of(asked, levels, f"{heading!r} has no level")
    if control is None:
        notes.append(
            f"Neither level of {heading!r} is plainly a control, so {levels[0]!r} was taken as the "
            "control. That decides only which responses are called higher and which lower. To swap "
            f"them, use --between {quoted(f'{heading}: {levels[1]}')}."
        )
    if control == levels[1]:
        levels.reverse()
    return replace(terms, levels=tuple(levels), second=labels == levels[1], notes=notes)


def _two_levels(heading: str, labels: Array, treated: Array) -> list[str]:
    levels = sorted(set(labels), key=natural)
    if len(levels) != 2:
        others = quoted(",".join(f"{heading}: {name}" for name in levels[2:12]) or "LEVELS")
        raise InputError(
            f"{heading!r} has {counted(len(levels), 'level')} in these samples "
            f"({listing(levels)}), and --between compares two. Choose the samples of two levels, "
            f"and leave out any others, as with --exclude {others} (in Python, give it to read)."
        )
    for level in levels:
        if len(set(treated[labels == level])) < 2:
            raise InputError(
                f"The samples whose {heading!r} is {level!r} are all in one group, so they show no "
                "response. Give the treatment to --control and --treated, and to --between a "
                "different column, whose two levels each have control and treated samples."
            )
    return levels


def with_values_in_sheet(data: Dataset, options: Options) -> tuple[Dataset, Options]:
    """Where an option gives the values themselves, add them to the sheet and name their columns."""
    for option in options.among("paired", "adjust", "between", "by"):
        given = getattr(options, option)
        if isinstance(given, str | bool):
            continue
        is_text = isinstance(given, list | tuple) and all(isinstance(x, str) for x in given)
        if is_text and len(given) != len(data.samples):  # these are headings
            continue
        columns, notes = for_each_sample(given, option, data.samples.index)
        sheet = data.samples.assign(**{heading: x.array for heading, x in columns.items()})
        data = replace(data, samples=sheet).noting(*notes)
        headings: dict[str, Any] = {option: list(columns)}
        options = replace(options, **headings)
    return data, options


def for_each_sample(given: Columns, option: str, names: pd.Index) -> tuple[pd.DataFrame, list[str]]:
    """Match whatever has labels to the samples by them, and anything else by position."""
    if isinstance(given, Mapping) and all(map(np.isscalar, given.values())):
        given = pd.Series(given)
    try:
        table = pd.DataFrame(dict(given) if isinstance(given, Mapping) else given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{option} does not have a row for each sample ({error}).") from error
    table = table.rename(columns=lambda x: x if isinstance(x, str) else f"{option} {x + 1}")
    table = table.loc[:, ~table.columns.duplicated()]

    parts = given.values() if isinstance(given, Mapping) else [given]
    partly = False
    if any(isinstance(part, pd.Series | pd.DataFrame | Mapping) for part in parts):
        for form in (str, key):
            wanted = pd.Index([form(str(name)) for name in names])
            own = pd.Index([form(str(name)) for name in table.index])
            if wanted.is_unique and own.is_unique and wanted.isin(own).all():
                return table.iloc[own.get_indexer(wanted)].set_axis(names), []
        # Rows that were never given labels are numbered from 0, which may be a sample's name too.
        partly = wanted.isin(own).any() and not table.index.equals(pd.RangeIndex(len(table)))
    if len(table) != len(names) or partly:
        raise InputError(
            f"{option} has {len(table)} rows that do not match the {len(names)} samples. Index it "
            "by their names, or list the control samples and then the treated ones."
        )
    unnamed = all(re.fullmatch(r"(control|treated|sample) \d+", str(name)) for name in names)
    if unnamed or table.index.dtype.kind in "iu":
        return table.set_axis(names), []
    text = (
        f"The labels of {option} ({listing(map(str, table.index), 2)}) are not the samples' names, "
        "so it was matched by position."
    )
    return table.set_axis(names), [Alert(text, "Index it by their names, or give a list.")]


def merged(data: Dataset, options: Options) -> Dataset:
    """Join technical replicates within each group. Counts are added, and logs averaged."""
    if options.merge is None:
        return data
    column = one_column(data.samples, options.merge, "merge")
    labels, groups = labels_of(column), data.groups
    within = [groups, labels]
    if options.by is not None:  # one individual may have a sample of each tissue
        within.append(labels_of(one_column(data.samples, options.by, "by")))
    if options.between is not None:  # and the animals of each genotype may be numbered from 1
        within.append(labels_of(_between_column(data.samples, options.between)[0]))
    units = pd.MultiIndex.from_arrays(within).factorize()[0]
    first = np.unique(units, return_index=True)[1]
    sizes = np.bincount(groups[first])
    if np.sum(sizes > 1) < 2:
        raise InputError(
            f"Merged by {column.name!r}, a group has {counted(sizes.min(), 'sample')}. It needs at "
            "least 2 individuals, because technical replicates do not show how those vary."
        )
    names = distinct(list(labels[first]))
    runs = pd.DataFrame(data.values.T).groupby(units)
    if data.scale == "counts":
        joined, how = runs.sum(min_count=1), "Their counts were added"
    else:
        joined, how = runs.mean(), "Their values were averaged"
    note = f"{len(units):,} samples were merged by {column.name!r} into {len(names):,}"
    notes = [f"{note}: {listing(names)}. {how}.", *spelling_notes(column)]
    if len(names) == len(units):
        text = f"No two samples of a group share a value of {column.name!r}, so none were merged."
        notes[0] = Alert(text, "Name the column that says which individual each is from.", HINT)

    # A lane is no longer a fact. Two spellings of one label are.
    shared = data.samples.astype(str).map(key).groupby(units).nunique().max() <= 1
    sheet = data.samples.loc[:, shared].iloc[first].set_axis(names)
    data = replace(data, values=joined.to_numpy().T, samples=sheet, groups=groups[first])
    return replace(data, merged_by=str(column.name), library_sizes=None).noting(*notes)
