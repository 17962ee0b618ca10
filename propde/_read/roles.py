"""Each column has one role: it is the ids, a sample, a statistic, or else annotation."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from propde._core.cells import key
from propde._read.frame import Frame
from propde._read.statistics import Statistics, statistics
from propde._read.words import FACT_HEADING, is_id_heading, stems

ROW_NUMBERS = re.compile(r"|x|#|index|rows?|n[or] ?|rank|unnamed: \d+| ?\d+")


@dataclass(frozen=True, eq=False)
class Roles:
    id: int | None
    samples: list[int]
    statistics: Statistics
    annotation: list[int]

    @property
    def has_results(self) -> bool:
        """Whether there are effects, or tests with too few samples to be those of a table."""
        tested = bool({"p", "adjusted"} & set(self.statistics))
        return "effect" in self.statistics or (tested and len(self.samples) < 4)


def assign_roles(
    frame: Frame, wanted: set[str], named: Mapping[str, str], *, listed: set[str]
) -> Roles:
    """A column of numbers whose key is ``wanted`` is a sample. ``named`` are statistics.

    ``listed`` has the keys of the sample sheet's cells.
    """
    profile = frame.profile
    # A sample with some words in it stays a sample, so that they are refused and not skipped.
    numeric = np.flatnonzero(profile.numbers > profile.words / 4).tolist()
    empty = _empty_samples(frame, numeric, wanted | listed)
    numeric, wanted = sorted(numeric + empty), wanted | {key(frame.header[j]) for j in empty}
    found = {} if frame.samples and not named else statistics(frame, numeric, named)
    tests = {j for columns in found.values() for j in columns}
    numeric = [j for j in numeric if j not in tests or key(frame.header[j]) in wanted]
    samples = frame.samples or _samples(frame, numeric, wanted)
    others = sorted(set(range(len(frame.header))) - set(samples) - tests)
    filled = [j for j in others if profile.numbers[j] or profile.words[j]]
    first = id_column(frame, filled)
    annotation = [j for j in others if j != first and (frame.header[j] or j in filled)]
    return Roles(first, samples, found, annotation)


def _empty_samples(frame: Frame, numeric: list[int], asked: set[str]) -> list[int]:
    """A column with no values is a sample if it is asked for, or is named like a replicate."""
    empty = np.flatnonzero((frame.profile.numbers == 0) & (frame.profile.words == 0)).tolist()
    empty = [j for j in empty if frame.header[j]]
    found = {j for j in empty if key(frame.header[j]) in asked}
    if empty:
        for reading in stems([frame.header[j] for j in numeric + empty])[:2]:
            known, own = set(reading[: len(numeric)]), reading[len(numeric) :]
            found |= {j for j, stem in zip(empty, own, strict=True) if stem in known}
    return list(found)


def _samples(frame: Frame, numeric: list[int], wanted: set[str]) -> list[int]:
    whole = {j for j in numeric if frame.profile.whole[j]}
    replicates = set()  # the columns whose names differ from another's only by a replicate's mark
    for reading in stems([frame.header[j] for j in numeric])[:2]:
        count = Counter(reading)
        replicates |= {j for j, stem in zip(numeric, reading, strict=True) if count[stem] > 1}

    def is_sample(j: int) -> bool:
        name = key(frame.header[j])
        if not name or (j == 0 and is_id_heading(name) and j not in replicates):
            return False
        if name in wanted or (j in replicates and not name.startswith("unnamed")):
            return True
        if FACT_HEADING.fullmatch(name) or (j in whole and is_id_heading(name)):
            return False
        if j not in whole:
            return True
        # Whole numbers under an odd name are ids, unless the other columns are counts too.
        ordered = np.all(np.diff(frame.numbers[:, j]) > 0)
        leads = j == 0 and (ordered or replicates >= set(numeric[1:]))
        return len(whole) > len(numeric) / 2 and not leads

    return list(filter(is_sample, numeric))


def counts_rows(frame: Frame, j: int) -> bool:
    """Row numbers may be sorted or filtered, but unlike numeric ids they stay small."""
    whole = frame.profile.whole[j] and not frame.profile.words[j]
    small = not np.any(frame.numbers[:, j] > 5 * len(frame.lines))
    return bool(whole and small and ROW_NUMBERS.fullmatch(key(frame.header[j])))


def id_column(frame: Frame, columns: Iterable[int]) -> int | None:
    """Take the first column that tells the rows apart. Row numbers are the last resort."""
    profile = frame.profile
    columns = [
        j
        for j in columns
        if j == 0 or not FACT_HEADING.fullmatch(key(frame.header[j]))
        if j == 0 or profile.words[j] or profile.whole[j]
    ]
    distinct = {j: frame.codes(j).max() + 1 for j in columns[:12]}
    telling = [j for j in distinct if distinct[j] > max(distinct.values()) / 10]
    return min(telling, key=lambda j: counts_rows(frame, j), default=None)
