"""Which samples are control and which are treated."""

from collections import Counter
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import TypeAlias

from propde._model.experiment import InputError
from propde._read.sheet import Sheet, apply_sheet, find
from propde._read.table import Table
from propde._read.words import (
    CONTROL,
    GROUP_HEADING,
    NUISANCE_HEADING,
    closest,
    key,
    listing,
    stems,
)

Choice: TypeAlias = str | int | float | Iterable[str | int] | None
Groups: TypeAlias = dict[str, list[int]]  # the samples under each label
Factors: TypeAlias = list[tuple[str, Groups]]  # each way to group the samples, with its source

NAMES = "the sample names"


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
    table: Table, control: Choice, treated: Choice, sheet: Sheet | None
) -> tuple[list[int], list[int], list[str]]:
    """Return the positions of the control and treated samples, and notes on the choice."""
    labels, notes = apply_sheet(sheet, table) if sheet else ({}, [])
    listed = _factors(labels.items())
    readings = [table.names, *stems(table.titles if any(table.titles) else table.names)]
    own = _factors(table.labels.items()) + _factors((NAMES, names) for names in readings)
    first, second = (_select(choice, table, listed, own) for choice in (control, treated))
    if not (first and second):
        source, groups = _obvious(listed or own, table, complete=not listed)
        a, b = sorted(groups, key=lambda label: not CONTROL.search(key(label)))
        if set(first) == set(groups[b]) or set(second) == set(groups[a]):
            a, b = b, a
        if not (set(first) <= set(groups[a]) and set(second) <= set(groups[b])):
            raise InputError(f"Give both --control and --treated. {_advice(listed or own, table)}")
        notes.append(
            f"From {source}, {a!r} is assumed to be the control group and {b!r} the treated group. "
            "Set control and treated to choose otherwise."
        )
        first, second = first or groups[a], second or groups[b]
    if both := [table.names[j] for j in first if j in second]:
        raise InputError(
            f"In both groups: {listing(both)}. A sample can be control or treated, not both. "
            f"The samples are {listing(table.names, 40)}."
        )
    return first, second, notes


def _factors(columns: Iterable[tuple[str, list[str]]]) -> Factors:
    factors = []
    for source, labels in columns:
        spelling: dict[str, str] = {}
        groups: Groups = {}
        for j, label in enumerate(labels):
            if label:
                groups.setdefault(spelling.setdefault(key(label), label), []).append(j)
        factors.append((source, groups))
    return factors


def _select(choice: Choice, table: Table, listed: Factors, own: Factors) -> list[int]:
    parts = terms(choice)
    repeated = sum(n for n in Counter(table.names).values() if n > 1)
    labelled = repeated > len(table.names) / 2  # the header holds group labels, not names
    # One sample is never a group, so a lone term is first a group. It may hold commas.
    whole = parts[0] if len(parts) == 1 else choice if isinstance(choice, str) else ""
    clash = not labelled and table.names.count(whole) > 1
    if whole and (found := _group(whole, listed) or _group(whole, [] if clash else own)):
        return found
    chosen: list[int] = []
    for term in parts:
        found = find(term, table)
        if len(found) > 1 and not labelled:
            raise InputError(
                f"{len(found)} samples are named {term!r}, so the choice is ambiguous. Give each "
                f"its own name in the file. The closest names are {closest(term, table.names)}."
            )
        found = found or _group(term, listed) or _group(term, own) or _glob(term, table)
        if key(term) in map(key, table.annotation) and not found:
            raise InputError(
                f"{term!r} is a column of ids, text or empty cells, not a sample. "
                f"Choose from {listing(table.names, 40)}."
            )
        if not found:
            labels = [label for _, groups in listed + _useful(own, table) for label in groups]
            raise InputError(
                f"No sample or group matches {term!r}. The closest names are "
                f"{closest(term, table.names + table.titles + labels)}. Correct the name."
            )
        if len(found) == 1 and parts.count(term) > 1:
            raise InputError(f"{term!r} is listed twice. Choose from {listing(table.names, 40)}.")
        chosen += found
    return list(dict.fromkeys(chosen))


def _group(term: str, factors: Factors) -> list[int]:
    found: dict[tuple[int, ...], str] = {}
    for source, groups in factors:
        for label, members in groups.items():
            if key(term) in (key(label), key(f"{source}: {label}")):
                if source != NAMES:
                    found[tuple(members)] = f'"{source}: {label}"'
                elif len(members) > 1 and not found:
                    return members
    if len(found) > 1:
        raise InputError(f"{term!r} is ambiguous. Write one of {listing(found.values())}.")
    return list(next(iter(found), ()))


def _glob(term: str, table: Table) -> list[int]:
    for form in (str, str.casefold):
        for names in (table.names, table.titles):
            if found := [j for j, x in enumerate(names) if x and fnmatchcase(form(x), form(term))]:
                return found
    return []


def _useful(factors: Factors, table: Table) -> Factors:
    """Keep the distinct groupings that have at least two groups with replicates."""
    distinct: dict[str, tuple[str, Groups]] = {}
    for source, groups in factors:
        replicated = sum(len(members) > 1 for members in groups.values())
        if replicated > 1 and not NUISANCE_HEADING.fullmatch(key(source)):
            distinct.setdefault(str(list(groups.values())), (source, groups))
    return list(distinct.values())


def _obvious(factors: Factors, table: Table, *, complete: bool) -> tuple[str, Groups]:
    """Return the one way to make two groups, if no other grouping competes with it."""
    useful = _useful([f for f in factors if GROUP_HEADING.fullmatch(key(f[0]))] or factors, table)
    sizes = [[len(members) for members in groups.values()] for _, groups in useful]
    pairs = [i for i, n in enumerate(sizes) if len(n) == 2]
    pairs = [i for i in pairs if useful[i][0] != NAMES] or pairs  # annotation outranks names
    rivals = any(len(n) > 2 and min(n) > 2 for n in sizes)
    if (
        len(pairs) == 1
        and not rivals
        and (sum(sizes[pairs[0]]) == len(table.names) or not complete)
    ):
        return useful[pairs[0]]
    raise InputError(
        "There are not two obvious groups of at least 2 samples each, so give both --control and "
        f"--treated. {_advice(factors, table)}"
    )


def _advice(factors: Factors, table: Table) -> str:
    useful = _useful(factors, table)
    shown = [title or name for name, title in zip(table.names, table.titles, strict=True)]
    lines = [f"The samples are {listing(shown, 60)}."]
    for source, groups in useful[:8]:
        lines.append(
            f"Groups in {source}: {listing(f'{x} ({len(m)})' for x, m in groups.items())}."
        )
    if useful:
        source, groups = max(useful, key=lambda f: sum(len(m) > 2 for m in f[1].values()))
        prefix = f"{source}: " if source != NAMES and len(useful) > 1 else ""
        labels = [x for x, members in groups.items() if len(members) > 1]
        pair = [prefix + x for x in sorted(labels, key=lambda x: not CONTROL.search(key(x)))]
    else:
        half = min(len(table.names) // 2, 4)
        pair = [",".join(table.names[:half]), ",".join(table.names[-half:])]
    lines.append(f'For example: propde estimate FILE --control "{pair[0]}" --treated "{pair[1]}"')
    return "\n".join(lines)
