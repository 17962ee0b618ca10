"""The samples that the user leaves out. The groups are found first, with them still in."""

from dataclasses import dataclass

from propde._core.messages import listing
from propde._read.choose import select
from propde._read.options import Options, terms
from propde._read.splits import all_splits, required
from propde._read.table import Table
from propde._read.values import distinct


@dataclass(frozen=True)
class Excluded:
    positions: list[int]  # among the table's samples
    notes: list[str]

    def from_group(self, members: list[int]) -> list[int]:
        return [j for j in members if j not in self.positions]


def excluded(options: Options, table: Table) -> Excluded:
    """Samples are named as the results name them, or else in any way that a group's may be."""
    asked, names = terms(options.exclude), distinct(table.names)
    if not asked:
        return Excluded([], [])
    if isinstance(options.exclude, str) and options.exclude in names:  # it may hold commas
        asked = [options.exclude]
    splits, positions = all_splits(table, asked), []
    for term in asked:
        if term in names:
            positions.append(names.index(term))
        else:
            positions += required(select([term], table, splits))
    positions = sorted(set(positions))
    return Excluded(positions, [f"Excluded as asked: {listing(names[j] for j in positions)}."])
