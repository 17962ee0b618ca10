"""Samples in many groups, and perhaps of several kinds, such as tissues."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from propde._checks.overlooked import position_notes
from propde._core.errors import InputError
from propde._core.numerics import Array
from propde._core.validation import as_numbers
from propde._linear.terms import (
    Terms,
    covariates,
    is_given,
    pair_labels,
    sample_columns,
    sample_labels,
)

Members: TypeAlias = dict[Hashable, Array]  # the positions of each group's samples


class Kind(NamedTuple):
    place: dict[str, Hashable]  # its cell in the column "by", if there is one
    members: Members


@dataclass(frozen=True, eq=False)
class Grouped:
    values: Array  # genes × samples
    names: pd.Index
    sheet: pd.DataFrame | None
    members: Members
    kinds: list[Kind]
    by_position: bool  # whether the samples are paired so
    pairs: pd.DataFrame
    others: pd.DataFrame  # batches and covariates
    between: Terms  # a heading of the sheet, or else a table with one column
    notes: tuple[str, ...]

    def part(self, chosen: Array) -> pd.DataFrame:
        return pd.DataFrame(self.values[:, chosen], columns=self.names[chosen])

    def facts(self, chosen: Array) -> pd.DataFrame | None:
        return None if self.sheet is None else self.sheet.iloc[chosen]

    def terms(self, chosen: Array) -> dict[str, Terms]:
        """Return the options of the design for some samples, to be matched by position."""
        pairs, others = (
            {name: column.iloc[chosen].array for name, column in table.items()}
            for table in (self.pairs, self.others)
        )
        between = self.between
        if isinstance(between, pd.DataFrame):
            between = {name: column.iloc[chosen].array for name, column in between.items()}
        return {"paired": pairs or self.by_position, "adjust": others, "between": between}


def grouped(
    table: ArrayLike | pd.DataFrame,
    groups: Terms,
    sheet: pd.DataFrame | None,
    *,
    by: Terms,
    paired: Terms,
    adjust: Terms,
    between: Terms,
) -> Grouped:
    values = as_numbers(table, "table")
    if values.ndim != 2:
        raise InputError(f"table has shape {values.shape}. Give genes in rows, samples in columns.")
    names = pd.Index([f"sample {j + 1}" for j in range(values.shape[1])])
    if isinstance(table, pd.DataFrame):
        names = table.columns
    if groups is None:
        raise InputError("Give each sample's group, in the order of the columns.")
    notes = position_notes(names, groups=groups, by=by, paired=paired, adjust=adjust, samples=sheet)
    if sheet is not None:
        sheet = sample_columns(sheet, "samples", names, None)
    if not isinstance(groups, str):  # or a short list would be taken for headings
        groups = {"groups": groups}
    labels = sample_columns(groups, "groups", names, sheet).iloc[:, 0]
    members = _members(labels)
    kinds = [Kind({}, members)]
    if is_given(by):
        parts = labels.groupby(sample_labels(by, "by", names, sheet), sort=False)
        kinds = [Kind({"by": name}, _members(part)) for name, part in parts]
    if is_given(between) and not isinstance(between, str):
        between = sample_columns(between, "between", names, sheet)
    by_position = isinstance(paired, bool | np.bool_) and bool(paired)
    return Grouped(
        values=values,
        names=names,
        sheet=sheet,
        members=members,
        kinds=kinds,
        by_position=by_position,
        pairs=pair_labels(False if by_position else paired, np.zeros(0), names, sheet),
        others=covariates(adjust, names, sheet),
        between=between,
        notes=tuple(notes),
    )


def _members(labels: pd.Series) -> Members:
    groups = labels.groupby(labels, sort=False, observed=True).groups
    return {group: np.asarray(positions) for group, positions in groups.items()}
