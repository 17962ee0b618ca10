"""What every file, DataFrame and AnnData becomes: typed columns under one header."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from propde._core.cells import GAP, NUMBER, PROBLEMS, UNCLEAR, WORD, as_cell, as_text, typed
from propde._core.errors import InputError
from propde._core.messages import listing
from propde._core.numerics import Array
from propde._read.load import check_size


@dataclass(frozen=True, eq=False)
class Profile:
    """What each column holds."""

    numbers: Array  # how many of its cells are numbers
    words: Array
    whole: Array  # whether none of its numbers has a fraction


@dataclass(frozen=True, eq=False)
class Frame:
    header: list[str]
    numbers: Array  # rows × columns; NaN in every cell that is no number
    kinds: Array  # of each cell
    written: dict[int, Array]  # the cells themselves, of the columns that may hold text
    lines: Array  # each row's number, as an editor shows it
    format: str
    notes: list[str] = field(default_factory=list)
    # What some formats know besides. Labels and titles have an entry for each column.
    labels: dict[str, list[str]] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    categories: frozenset[str] = frozenset()  # the headings that are categorical
    samples: list[int] | None = None  # which columns are samples
    arrays: bool = False  # that the values are not counts
    base: float | None = None  # of the logs
    other_ids: dict[str, Array] = field(default_factory=dict)  # with an entry for each row

    @cached_property
    def profile(self) -> Profile:
        part = slice(None, None, 1 + len(self.lines) // 2000)
        kinds = self.kinds[part]
        return Profile(
            numbers=np.sum((kinds == NUMBER) | (kinds == UNCLEAR), axis=0),
            words=np.sum(kinds == WORD, axis=0),
            whole=~np.any(np.floor(self.numbers[part]) < self.numbers[part], axis=0),
        )

    def cells(self, j: int) -> Array:
        return self.written.get(j, self.numbers[:, j])

    def texts(self, j: int, rows: Array | slice = slice(None)) -> list[str]:
        """Return a column as it was written, so that the id 007 is not 7."""
        return list(map(as_text, self.cells(j)[rows]))

    def codes(self, j: int) -> Array:
        """Number a column's different cells from 0, in the order in which they come."""
        return pd.factorize(self.cells(j), use_na_sentinel=False)[0]

    def column_name(self, j: int) -> str:
        if self.header[j]:
            return f"column {j + 1} ({listing([self.header[j]])})"
        return f"column {j + 1}"

    def fault(self, rows: Array | int, columns: Array | int) -> str:
        """Describe the first of these cells that should be a number and is not, if there is one."""
        kinds = self.kinds[rows, columns]
        if kinds.max(initial=GAP) <= NUMBER:
            return ""
        first = np.argmax(kinds > NUMBER)
        i, j = (places[first] for places in np.broadcast_arrays(rows, columns))
        place = f"Row {self.lines[i]:,}, {self.column_name(j)},"
        return f"{place} holds {str(self.cells(j)[i])[:40]!r}, {PROBLEMS[kinds[first]]}."

    def with_column(self, heading: str, words: Iterable[str]) -> "Frame":
        added = ((0, 0), (0, 1))
        return replace(
            self,
            header=[*self.header, heading],
            numbers=np.pad(self.numbers, added, constant_values=np.nan),
            kinds=np.pad(self.kinds, added, constant_values=WORD),
            written=self.written | {len(self.header): np.array(list(words), dtype=object)},
        )

    def rows(self, kept: Array) -> "Frame":
        return replace(
            self,
            numbers=self.numbers[kept],
            kinds=self.kinds[kept],
            written={j: cells[kept] for j, cells in self.written.items()},
            lines=self.lines[kept],
            other_ids={name: ids[kept] for name, ids in self.other_ids.items()},
        )


def from_cells(header: list[str], cells: Array, lines: list[int], kind: str) -> Frame:
    found = typed(cells)
    written = dict(enumerate(cells.T))
    return Frame(header, found.numbers, found.kinds, written, np.array(lines), kind, found.notes)


def from_dataframe(table: pd.DataFrame, kind: str = "a DataFrame") -> Frame:
    """Columns of numbers are taken as they are. The others are read like those of a file."""
    check_size(rows=len(table), cells=table.size)
    if table.empty:
        raise InputError("The table is empty. Give it a row for each gene or sample.")
    header = [" ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in table.columns]
    if table.index.name or not isinstance(table.index, pd.RangeIndex):
        header.insert(0, str(table.index.name or ""))
        index, table = table.index.to_flat_index().to_frame(index=False), table.copy(deep=False)
        table.index = index.index
        table = pd.concat([index, table], axis=1, ignore_index=True)
    numeric = np.array([dtype.kind in "iuf" for dtype in table.dtypes])
    numbers = np.empty(table.shape, order="F")
    numbers[:, numeric] = table.loc[:, numeric].to_numpy(dtype=float, na_value=np.nan)
    cells = table.loc[:, ~numeric].to_numpy(dtype=object)
    check_size(size=sum(len(cell) for cell in cells.flat if isinstance(cell, str | bytes)))
    cells = np.frompyfunc(as_cell, 1, 1)(cells)
    found = typed(cells)
    numbers[:, ~numeric] = found.numbers
    numbers[np.isinf(numbers)] = np.nan
    kinds = np.where(np.isnan(numbers), np.int8(GAP), np.int8(NUMBER))
    kinds[:, ~numeric] = found.kinds
    written = dict(zip(np.flatnonzero(~numeric).tolist(), cells.T, strict=True))
    categories = frozenset(header[j] for j in written if table.dtypes.iloc[j] == "category")
    lines = np.arange(1, len(table) + 1)
    return Frame(header, numbers, kinds, written, lines, kind, found.notes, categories=categories)
