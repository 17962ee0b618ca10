"""The ways in which a column of the sample sheet could enter the design. No heading is read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from propde._core.arrays import Array
from propde._data.dataset import Dataset
from propde._data.labels import NAMES
from propde._data.terms import Terms, as_amounts
from propde._data.text import as_labels, texts
from propde._linear.design import as_matrix_columns, members_of

Use = Literal["merge", "pair", "adjust"]


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    values: Array  # one for each sample: floats for a slope, and otherwise labels
    use: Use

    @property
    def is_slope(self) -> bool:
        return self.values.dtype == float

    @property
    def kind(self) -> Use:
        """Chance seldom gives every sample a partner, but it often gives some of them one."""
        has_lone = len(self.values) < 2 * len(set(self.values))
        return "adjust" if self.use == "pair" and has_lone else self.use

    def in_groups(self, groups: Array) -> Array:
        """Number the sets of samples that share both a label and a group."""
        return pd.MultiIndex.from_arrays([groups, self.values]).factorize()[0]

    def matrix(self, groups: Array) -> Array:
        """Return its columns of the design matrix."""
        values = self.in_groups(groups) if self.use == "merge" else self.values
        return as_matrix_columns(pd.Series(values))


def possible_columns(data: Dataset, terms: Terms) -> list[Column]:
    """Of columns that divide the samples alike, keep one. Words, as of a donor, beat numbers.

    A column such as "liver, treated" only joins another to the groups, so the other stands for it.
    """
    found = list(_readings(data, terms))
    found.sort(key=lambda column: (column.use == "merge", str(column.values[0])[0].isdigit()))
    kept, seen = [], set()
    for column in found:
        division = tuple(pd.factorize(column.values)[0])
        if column.is_slope:
            kept.append(column)
        elif division not in seen:
            kept.append(column)
            seen |= {division, tuple(column.in_groups(terms.groups))}
    return kept


def _readings(data: Dataset, terms: Terms) -> Iterator[Column]:
    """Numbers may be amounts or codes, so they can be tried as both."""
    for heading, cells in data.samples.items():
        written = as_labels(texts(cells))
        numbers = as_amounts(written)
        is_number = numbers.notna().mean() > 0.75 and cells.dtype != "category"
        are_codes = np.sum(numbers.value_counts() == 1) < 2  # nearly every value is repeated
        if is_number and not are_codes:
            yield Column(str(heading), numbers.fillna(numbers.mean()).to_numpy(), "adjust")
        # A sample with no label shares one with no other.
        named = zip(written, data.names, strict=True)
        labels = np.array([label or f"({name})" for label, name in named], dtype=object)
        if use := _use_of(labels, terms, is_loose=is_number or "" in written):
            yield Column(str(heading), labels, use)

    # The names may show pairs, as P1_tumour does. In tumour_1, the number only counts replicates.
    words = [re.split(r"[\s_.-]+", name) for name in data.names]
    if len(set(map(len, words))) == 1:
        for labels in np.array(words, dtype=object).T:
            is_count = all(word.strip("()").isdecimal() for word in labels)
            if not is_count and _use_of(labels, terms, is_loose=False) == "pair":
                yield Column(NAMES, labels, "pair")


def _use_of(labels: Array, terms: Terms, *, is_loose: bool) -> Use | None:
    """How the labels lie in the groups decides what they are.

    A column ``is_loose`` if it has numbers or gaps. A few equal cells in it then mean nothing.
    """
    _, sizes = np.unique(labels, return_counts=True)
    mostly_shared = sizes[sizes > 1].sum() > len(labels) / 2
    in_groups = [set(labels[group]) for group in members_of(terms.groups)]
    if sum(map(len, in_groups)) == len(sizes):  # each label lies within one group
        has_several = min(map(len, in_groups)) > 1 and sizes.max() > 1
        return "merge" if has_several and (mostly_shared or not is_loose) else None
    if not mostly_shared or np.sum(sizes > 1) < 2:  # one odd sample is a matter for the weights
        return None
    has_one_each = len(set(zip(labels, terms.treated, strict=True))) == len(labels)
    return "pair" if has_one_each else "adjust"
