"""Samples in many groups, and perhaps of several kinds, such as tissues."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from propde._checks.overlooked import position_notes
from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._core.messages import warnings
from propde._core.numerics import Array
from propde._core.validation import as_numbers
from propde._linear.terms import (
    Terms,
    is_given,
    sample_columns,
    sample_labels,
    spelling_notes,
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
    design: dict[str, Terms]  # paired, adjust and between. Any values have a row for each sample.
    notes: tuple[str, ...]

    def experiment(self, kind: Kind, control: Hashable, group: Hashable) -> Experiment:
        """Return one group and its control, for estimate to prepare as it would any others."""
        sides = kind.members.get(control, np.zeros(0, int)), kind.members[group]
        first, second = (pd.DataFrame(self.values[:, x], columns=self.names[x]) for x in sides)
        facts = None if self.sheet is None else self.sheet.iloc[np.concatenate(sides)]
        names = str(control), str(group)
        return Experiment(first, second, notes=self.notes, groups=names, samples=facts)

    def terms(self, kind: Kind, control: Hashable, group: Hashable) -> dict[str, Terms]:
        """Return the options of the design for that experiment, to be matched by position."""
        chosen = [*kind.members.get(control, ()), *kind.members[group]]
        terms = dict(self.design)
        for option, given in self.design.items():
            if isinstance(given, pd.DataFrame):
                terms[option] = {name: column.iloc[chosen].array for name, column in given.items()}
        return terms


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
    design = {"paired": paired, "adjust": adjust, "between": between}
    notes = position_notes(names, groups=groups, by=by, **design, samples=sheet)
    if isinstance(table, pd.DataFrame):  # the reader leaves its notes here
        notes += warnings(table.attrs.get("notes", ()))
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
        notes += spelling_notes(by, names, sheet)
    for option, given in design.items():
        # Each row has the sheet, and reads its headings for itself.
        if is_given(given) and not isinstance(given, str | bool | np.bool_):
            design[option] = sample_columns(given, option, names, sheet)
    return Grouped(values, names, sheet, members, kinds, design, tuple(notes))


def _members(labels: pd.Series) -> Members:
    groups = labels.groupby(labels, sort=False, observed=True).groups
    return {group: np.asarray(positions) for group, positions in groups.items()}
