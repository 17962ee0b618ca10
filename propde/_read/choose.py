"""Which samples are control and which are treated."""

from collections import Counter
from collections.abc import Iterable
from fnmatch import fnmatchcase
from numbers import Number
from typing import TypeAlias

from propde._model.experiment import InputError
from propde._model.note import DOUBT, Alert, listing
from propde._read.sheet import find
from propde._read.splits import NAMES, Split, advice, all_splits, control_first, obvious, useful
from propde._read.table import Table
from propde._read.words import closest, key

Choice: TypeAlias = str | int | float | Iterable[str | int] | None


def terms(choice: Choice) -> list[str]:
    """Split a choice of samples into names, groups and globs."""
    if choice is None:
        return []
    items = (
        choice
        if isinstance(choice, Iterable) and not isinstance(choice, str)
        else str(choice).split(",")
    )
    return [term for item in items if (term := str(item).strip())]


def choose(
    table: Table, control: Choice, treated: Choice
) -> tuple[list[int], list[int], tuple[str, str], list[str]]:
    """Return the positions of the control and treated samples, the groups' names, and notes."""
    splits, notes = all_splits(table), []
    first, second = (select(choice, table, splits) for choice in (control, treated))
    if not (first and second):
        split = obvious(splits, table, first or second)
        (a, b), sure = control_first(list(split.groups))
        if set(first) == set(split.groups[b]) or set(second) == set(split.groups[a]):
            a, b = b, a
        if not (set(first) <= set(split.groups[a]) and set(second) <= set(split.groups[b])):
            raise InputError(f"Give both --control and --treated. {advice(splits, table)}")
        text = (
            f"From {split.source}, {a!r} is assumed to be the control group and {b!r} the treated."
        )
        if sure or first or second:
            notes.append(text)
        else:
            remedy = "If that is wrong, up and down are swapped: set --control."
            notes.append(Alert(f"{text} Only their order says so. {remedy}", DOUBT))
        first, second = first or split.groups[a], second or split.groups[b]
    if both := [table.names[j] for j in first if j in second]:
        raise InputError(
            f"In both groups: {listing(both)}. A sample can be control or treated, not both. "
            f"The samples are {listing(table.names, 40)}."
        )
    names = (
        _name(control, first, second, splits, table),
        _name(treated, second, first, splits, table),
    )
    return first, second, names, notes


def _name(
    choice: Choice, group: list[int], other: list[int], splits: list[Split], table: Table
) -> str:
    """Call a group by the label that the user gave, or by one that is its alone, or list it."""
    parts = terms(choice)
    labels = [
        label
        for split in splits
        for label, members in split.groups.items()
        if set(members) == set(group) or (split.source == NAMES and set(members) > set(group))
        if set(members).isdisjoint(other)
    ]
    if len(parts) == 1 and not (labels and set(parts[0]) & set("*?[")):
        return parts[0]
    return labels[0] if labels else listing((table.shown[j] for j in group), 4)


def select(choice: Choice, table: Table, splits: list[Split]) -> list[int]:
    _check_number(choice, splits)
    parts = terms(choice)
    repeated = sum(n for n in Counter(table.names).values() if n > 1)
    labelled = repeated > len(table.names) / 2  # the header holds group labels, not names
    # One sample is never a group, so a lone term is first a group. It may hold commas.
    whole = parts[0] if len(parts) == 1 else choice if isinstance(choice, str) else ""
    clash = not labelled and table.names.count(whole) > 1
    if whole and (found := group(whole, [x for x in splits if x.given or not clash])):
        return found[1]
    chosen: list[int] = []
    for term in parts:
        named = find(term, table)
        if len(named) > 1 and not labelled:
            raise InputError(
                f"{len(named)} samples are named {term!r}, so the choice is ambiguous. Give each "
                f"its own name in the file. The closest names are {closest(term, table.names)}."
            )
        if len(named) == 1 and parts.count(term) > 1:
            raise InputError(f"{term!r} is listed twice. Choose from {listing(table.names, 40)}.")
        chosen += named or _members(term, table, splits)
    return list(dict.fromkeys(chosen))


def _members(term: str, table: Table, splits: list[Split]) -> list[int]:
    found = group(term, splits)
    if members := found[1] if found else _glob(term, table):
        return members
    if len(parts := [part.strip() for part in term.split("&") if part.strip()]) > 1:
        if shared := set.intersection(*(set(_members(part, table, splits)) for part in parts)):
            return sorted(shared)
        raise InputError(f"No sample is in all of {listing(parts)}. {advice(splits, table)}")
    if len(inside := find(term, table, inside=True)) == 1:
        return inside
    if key(term) in map(key, table.annotation):
        raise InputError(
            f"{term!r} is a column of ids, text or empty cells, not a sample. "
            f"Choose from {listing(table.names, 40)}."
        )
    labels = [
        label
        for split in splits
        if split.given or split in useful(splits)
        for label in split.groups
    ]
    raise InputError(
        f"No sample or group matches {term!r}. The closest names are "
        f"{closest(term, table.names + table.titles + labels)}. Correct the name."
    )


def group(term: str, splits: list[Split]) -> tuple[Split, list[int]] | None:
    """Find a group by its label: in the sample sheet, then the annotation, then the names."""
    found = [
        (split, label, members)
        for split in splits
        for label, members in split.groups.items()
        if key(term) in (key(label), key(f"{split.source}: {label}"))
        if split.source != NAMES or len(members) > 1
    ]
    if not found:
        return None
    first = found[0][0]
    rivals = {
        tuple(members): f'"{split.source}: {label}"'
        for split, label, members in found
        if split.given == first.given and split.source != NAMES
    }
    if len(rivals) > 1:
        raise InputError(f"{term!r} is ambiguous. Write one of {listing(rivals.values())}.")
    return first, found[0][2]


def _check_number(choice: Choice, splits: list[Split]) -> None:
    """papermill's -p turns 001, 1.10 and 1e5 into numbers, which may spell another group."""
    if not isinstance(choice, Number):
        return
    for label in (label for split in useful(splits) for label in split.groups):
        try:
            same = float(label) == choice
        except ValueError:
            continue
        if same and label != str(choice):
            raise InputError(
                f"The group was given as the number {choice}, which may have been {label!r}. Give "
                "it as text: with papermill, use -r in place of -p."
            )


def _glob(term: str, table: Table) -> list[int]:
    for form in (str, str.casefold):
        for names in (table.names, table.titles):
            if found := [j for j, x in enumerate(names) if x and fnmatchcase(form(x), form(term))]:
                return found
    return []
