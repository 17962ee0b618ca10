"""Find a sample by its name, however that was spelt."""

import re
from collections.abc import Iterable, Sequence

from propde._core.cells import key
from propde._read.table import Table
from propde._read.words import as_in_r


class Names:
    """Finds a table's samples by name or title: as written, else by key, else as R would write it.

    With ``inside``, failing those, `find_all` finds the sample that has the words in a longer name.
    """

    def __init__(self, table: Table, *, inside: bool = False) -> None:
        self.keys = list(map(key, table.names)) if inside else []
        self.indexes = []
        for form in (str, key, as_in_r):
            for names in (table.names, table.titles):
                index: dict[str, list[int]] = {}
                for j, name in enumerate(names):
                    if name:
                        index.setdefault(form(name), []).append(j)
                self.indexes.append((form, index))

    def find(self, name: str) -> list[int]:
        if not name:
            return []
        for form, index in self.indexes:
            if form(name) in index:
                return index[form(name)]
        return []

    def find_all(self, names: Iterable[str]) -> dict[str, list[int]]:
        """A name that is inside several samples' names takes the one that no other name needs."""
        found = {name: self.find(name) for name in names}
        possible = {name: self._holding(name) for name in found if not found[name]}
        while True:
            settled = {name: list(own) for name, own in possible.items() if len(own) == 1}
            found |= settled
            taken = set().union(*found.values())
            left = {name: own - taken for name, own in possible.items() if name not in settled}
            if left == possible:
                return found
            possible = left

    def _holding(self, name: str) -> set[int]:
        if not self.keys or len(name) < 2 or name.isdecimal():
            return set()
        words = re.compile(rf"(?<![^\W_]){re.escape(key(name))}(?![^\W_])")
        return {j for j, other in enumerate(self.keys) if words.search(other)}

    def hits(self, columns: Sequence[Sequence[str]]) -> list[int]:
        """Count the different samples that each column names."""
        return [len(set(map(tuple, self.find_all(set(x)).values())) - {()}) for x in columns]
