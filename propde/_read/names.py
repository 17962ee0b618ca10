"""Find a sample by its name, however that was spelt."""

import re
from collections.abc import Sequence

from propde._core.cells import key
from propde._read.table import Table
from propde._read.words import as_in_r


class Names:
    """Finds a table's samples by name or title: as written, else by key, else as R would write it.

    With ``inside``, failing those, it finds the one sample that has the words in a longer name.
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
        if not self.keys or len(name) < 2 or name.isdecimal():
            return []
        words = re.compile(rf"(?<![^\W_]){re.escape(key(name))}(?![^\W_])")
        found = [j for j, other in enumerate(self.keys) if words.search(other)]
        return found if len(found) == 1 else []

    def hits(self, columns: Sequence[Sequence[str]]) -> list[int]:
        """Count the different samples that each column names."""
        return [len({tuple(self.find(name)) for name in set(x)} - {()}) for x in columns]
