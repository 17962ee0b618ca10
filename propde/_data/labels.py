"""The ways to divide the samples, and the samples that a name, a label or a pattern picks."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from numbers import Real

import pandas as pd

from propde._core.notes import InputError, listing
from propde._core.options import Choice, Options
from propde._data.dataset import Dataset
from propde._data.text import (
    as_labels,
    closest,
    is_number,
    is_word,
    key,
    named_as,
    named_inside,
    stems,
    texts,
    the_control,
)

# Where a sample's label may come from, the most trusted first.
SHEET, FILE, NAME, WORD_OF_NAME = range(4)
NAMES = "the sample names"


@dataclass(frozen=True, eq=False)
class Split:
    """One way to divide the samples. They are known by their positions."""

    heading: str
    source: int
    written: list[str]  # each sample's label, as it is spelt
    groups: dict[str, list[int]]  # the samples under each label, however it is spelt

    def spellings(self, label: str) -> dict[str, list[int]]:
        """Return the samples of a label under each of its spellings. A number has only one."""
        members = self.groups[label]
        return _by_label((self.written[j] if is_word(label) else label, j) for j in members)

    @property
    def parts(self) -> list[list[int]]:
        return list(self.groups.values())

    @property
    def control(self) -> str | None:
        return the_control(list(self.groups)) if len(self.groups) == 2 else None


def split_choice(choice: Choice) -> list[str]:
    """Split a choice of samples into names, groups and patterns."""
    if choice is None:
        return []
    if isinstance(choice, str) or not isinstance(choice, Iterable):
        choice = str(choice).split(",")
    return [text for text in texts(choice) if text]


def all_splits(data: Dataset, options: Options) -> list[Split]:
    """List those of the sample sheet, then those of the file's own facts, and then the names'."""
    asked = (
        split_choice(options.control)
        + split_choice(options.treated)
        + split_choice(options.exclude)
    )
    asked = [part.rpartition(": ")[2].strip() for term in asked for part in term.split("&")]
    splits = []
    for heading, column in data.samples.items():
        # A label such as NA is a missing one, unless the user has asked for it or it is one of two.
        written = texts(column)
        is_needed = len(set(as_labels(written)) - {""}) < 2
        source = SHEET if heading in data.listed else FILE
        splits.append(_split(heading, source, written, written if is_needed else asked))
    splits.sort(key=lambda split: split.source)
    splits += [_split(NAMES, NAME, x, x) for x in (data.names, *stems(shown_as(data)))]
    words = [re.findall(r"[^\W_]+", name) for name in shown_as(data)]
    if len({len(each) for each in words}) == 1:  # as in run17_EGFP_1
        places = [list(x) for x in zip(*words, strict=True) if not any(map(is_number, x))]
        splits += [_split(NAMES, WORD_OF_NAME, x, x) for x in places]
    return splits


def _split(heading: str, source: int, written: list[str], keep: list[str]) -> Split:
    labels = as_labels(written, keep=keep)
    return Split(heading, source, written, _by_label((x, j) for j, x in enumerate(labels) if x))


def _by_label(labelled: Iterable[tuple[str, int]]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for label, j in labelled:
        groups.setdefault(label, []).append(j)
    return groups


def crossed(splits: list[Split]) -> Split:
    """Make a group of each combination of labels, such as "wt & day 0"."""
    labelled = set.intersection(*(set().union(*split.parts) for split in splits))
    cells = zip(*(split.written for split in splits), strict=True)
    written = [" & ".join(parts) if j in labelled else "" for j, parts in enumerate(cells)]
    return _split(" & ".join(x.heading for x in splits), splits[0].source, written, written)


def shown_as(data: Dataset) -> list[str]:
    return list(data.titles) if data.titles and all(data.titles) else data.names


def useful(splits: list[Split]) -> list[Split]:
    """Keep the splits that have two groups with replicates, and of those that agree, only one."""
    ranked = sorted(splits, key=lambda split: split.control is None or split.source == WORD_OF_NAME)
    kept: list[Split] = []
    for split in ranked:
        is_new = all(split.parts != other.parts for other in kept)
        if is_new and sum(len(part) > 1 for part in split.parts) > 1:
            kept.append(split)
    return kept


def choices(data: Dataset, splits: list[Split]) -> str:
    """List the samples, and the groups that they can make."""
    lines = [f"The samples are {listing(shown_as(data), 60)}."]
    for split in useful([x for x in splits if x.source == SHEET or not data.listed])[:12]:
        sizes = (f"{label} ({len(members)})" for label, members in split.groups.items())
        lines.append(f"Groups in {split.heading}: {listing(sizes)}.")
    if len(lines) > 2:
        lines.append("Join two groups with & to take the samples that are in both.")
    return "\n".join(lines)


def ask_for_groups(problem: str, data: Dataset, splits: list[Split]) -> InputError:
    """The options have placeholders, since an example might run and be wrong."""
    add = 'Fill in and add: --control "<GROUP or NAME,NAME>" --treated "<GROUP or NAME,NAME>"'
    return InputError(f"{problem} {choices(data, splits)}\n{add}")


def select(choice: Choice, data: Dataset, splits: list[Split], others: list[str]) -> list[int]:
    """Return the samples that a choice names. The ``others`` were named for either group."""
    if isinstance(choice, Real):
        _check_not_respelt(choice, splits)
    parts = split_choice(choice)
    if isinstance(choice, str) and all(find_label(x, splits) for x in and_parts(choice, splits)):
        parts = [choice.strip()]  # a label may hold commas
    named = named_as(parts, data.names, list(data.titles))
    inside = named_inside([*parts, *others], data.names)
    chosen = []
    for term in parts:
        if len(named[term]) > 1:
            _check_shared_name(term, len(named[term]), data, splits)
        elif named[term] and parts.count(term) > 1:
            raise InputError(f"{term!r} is listed twice. Choose from {listing(data.names, 40)}.")
        if len(parts) == 1:  # one sample is never a group, so a lone term is first a label
            found = _under_label(term, splits) or named[term]
        else:
            found = named[term] or _under_label(term, splits)
        found = found or _glob(term, data, splits) or _in_all(term, data, splits)
        if not found and (len(parts) == 1 or len(inside[term]) == 1):
            found = inside[term]
        if not found:
            labels = [x for split in useful(splits) for x in split.groups if find_label(x, [split])]
            raise InputError(
                f"No sample or group matches {term!r}. The closest names are "
                f"{closest(term, [*data.names, *data.titles, *labels])}. Correct the name."
            )
        chosen += found
    return list(dict.fromkeys(chosen))


def _check_shared_name(term: str, count: int, data: Dataset, splits: list[Split]) -> None:
    """Samples may share a name only if it is their group's label."""
    mostly_shared = pd.Index(data.names).duplicated(keep=False).mean() > 0.5
    in_sheet = any(split.source == SHEET for split, _ in find_label(term, splits))
    if not (mostly_shared or in_sheet):
        raise InputError(
            f"{count} samples are named {term!r}, so the choice is ambiguous. Give each its own "
            f"name in the file. The closest names are {closest(term, data.names)}."
        )


def _in_all(term: str, data: Dataset, splits: list[Split]) -> list[int]:
    """Return the samples that are in both groups of a term like "wt & day 0"."""
    parts = and_parts(term, splits)
    if len(parts) < 2:
        return []
    shared = set.intersection(*(set(select([part], data, splits, [])) for part in parts))
    if not shared:
        raise ask_for_groups(f"No sample is in all of {listing(parts)}.", data, splits)
    return sorted(shared)


def find_label(term: str, splits: list[Split]) -> list[tuple[Split, str]]:
    """Find a label in the most trusted source that has it. An exact spelling beats a like one."""
    found = []
    for split in splits:
        for label, members in split.groups.items():
            is_group = split.source < NAME or 1 < len(members) < len(split.written)
            if is_group and key(term) in (key(label), key(f"{split.heading}: {label}")):
                found.append((split, label))
    found = [(split, label) for split, label in found if split.source == found[0][0].source]
    return [(split, label) for split, label in found if _as_typed(term, split, label)] or found


def _as_typed(term: str, split: Split, label: str) -> list[int]:
    """Return the samples whose label is spelt just so, if they are enough to be a group."""
    for spelling, members in split.spellings(label).items():
        if len(members) > 1 and (term == spelling or term.endswith(f": {spelling}")):
            return members
    return []


def _under_label(term: str, splits: list[Split]) -> list[int]:
    found = find_label(term, splits)
    if not found:
        return []
    split, label = found[0]
    rivals = {tuple(other.groups[x]): f'"{other.heading}: {x}"' for other, x in found}
    if len(rivals) > 1 and split.source < NAME:
        raise InputError(f"{term!r} is ambiguous. Write one of {listing(rivals.values())}.")
    return _as_typed(term, split, label) or split.groups[label]


def and_parts(term: str, splits: list[Split]) -> list[str]:
    """Split a term at each &, unless that is inside a label, as in "head & neck"."""
    pieces, parts = term.split("&"), []
    while pieces:
        length = len(pieces)
        while length > 1 and not find_label("&".join(pieces[:length]).strip(), splits):
            length -= 1
        parts.append("&".join(pieces[:length]).strip())
        pieces = pieces[length:]
    return parts


def _glob(term: str, data: Dataset, splits: list[Split]) -> list[int]:
    """Return the samples whose names fit a pattern, or failing that, whose labels do."""
    labels = [split.written for split in splits if split.source < NAME]
    for columns in ([data.names], [list(data.titles)], labels):
        for form in (str, str.casefold):
            found: list[int] = []
            for column in columns:
                fits = [j for j, x in enumerate(column) if x and fnmatchcase(form(x), form(term))]
                if found and fits and fits != found:
                    problem = f"{term!r} fits labels under several headings."
                    raise InputError(f"{problem} Name the groups.")
                found = found or fits
            if found:
                return found
    return []


def _check_not_respelt(number: Real, splits: list[Split]) -> None:
    """papermill's -p turns 001, 1.10 and 1e5 into numbers, which may spell another group."""
    for label in (label for split in useful(splits) for label in split.groups):
        is_same = re.fullmatch(r"-?\d+\.?\d*(e-?\d+)?", label, re.I) and float(label) == number
        if is_same and key(label) != key(str(number)):
            raise InputError(
                f"The group was given as the number {number}, which may have been {label!r}. Give "
                "it as text: with papermill, use -r in place of -p."
            )
