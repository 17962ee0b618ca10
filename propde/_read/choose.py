"""Which samples are control and which are treated."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Number

from propde._core.cells import is_float, key
from propde._core.messages import DOUBT, Alert, listing
from propde._read.labels import and_parts, glob, group, matches, spelling_notes
from propde._read.names import Names
from propde._read.options import Choice, Options, terms
from propde._read.splits import (
    NAMES,
    NoGroups,
    Split,
    all_splits,
    ask_for_groups,
    control_first,
    obvious,
    useful,
)
from propde._read.table import Table
from propde._read.words import closest


@dataclass(frozen=True, eq=False)
class Chosen:
    """Two groups, as positions among the table's samples."""

    table: Table
    control: list[int]
    treated: list[int]
    names: tuple[str, str]
    notes: list[str]


@dataclass(frozen=True)
class Assumed:
    """Two groups, of which the user gave one or neither."""

    control: list[int]
    treated: list[int]
    note: str
    split: Split


def choose(table: Table, options: Options) -> Chosen | NoGroups:
    """Find the control and treated samples, or the reason that they cannot be found."""
    control, treated = options.control, options.treated
    splits = all_splits(table, options.choices)
    first = select(control, table, splits, options.choices)
    if isinstance(first, NoGroups):
        return first
    second = select(treated, table, splits, options.choices)
    if isinstance(second, NoGroups):
        return second
    notes, labels = [], typed_labels(options.choices, splits)
    if not (first and second):
        assumed = _assume(first, second, _other_than(options.between, splits), table)
        if isinstance(assumed, NoGroups):
            return assumed
        first, second = assumed.control, assumed.treated
        notes.append(assumed.note)
        labels += [(assumed.split, label) for label in assumed.split.groups]
    notes += spelling_notes(labels, [first, second], table)
    both = [table.names[j] for j in first if j in second]
    if both:
        return NoGroups(
            f"In both groups: {listing(both)}. A sample can be control or treated, not both, and a "
            f"name may match in another letter case. The samples are {listing(table.names, 40)}."
        )
    names = (
        _name(control, first, second, splits, table),
        _name(treated, second, first, splits, table),
    )
    return Chosen(table, first, second, names, notes)


def typed_labels(asked: list[str], splits: list[Split]) -> list[tuple[Split, str]]:
    parts = [part for term in asked for part in and_parts(term, splits)]
    return [found for part in parts for found in matches(part, splits)[:1]]


def _other_than(between: str | None, splits: list[Split]) -> list[Split]:
    """The column of ``between``, which may be given as "genotype: wt", is not the treatment."""
    if between is None:
        return splits
    headings = key(between), key(between.partition(":")[0])
    return [split for split in splits if key(split.source) not in headings]


def _assume(
    first: list[int], second: list[int], splits: list[Split], table: Table
) -> Assumed | NoGroups:
    """Fill in each empty group from the one obvious split."""
    split = obvious(splits, table, first or second)
    if split is None:
        problem = (
            "There are not two obvious groups of at least 2 samples each, so give both --control "
            "and --treated."
        )
        return ask_for_groups(problem, splits, table)
    (a, b), sure = control_first(list(split.groups))
    if set(first) == set(split.groups[b]) or set(second) == set(split.groups[a]):
        a, b = b, a
    if not (set(first) <= set(split.groups[a]) and set(second) <= set(split.groups[b])):
        return ask_for_groups("Give both --control and --treated.", splits, table)
    note = f"From {split.source}, {a!r} is assumed to be the control group and {b!r} the treated."
    if not (sure or first or second):
        remedy = "If that is wrong, up and down are swapped: set --control."
        note = Alert(
            f"{note} Only their order suggests this, as the names do not show which is the "
            f"control. {remedy}",
            DOUBT,
        )
    return Assumed(first or split.groups[a], second or split.groups[b], note, split)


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


def select(
    choice: Choice, table: Table, splits: list[Split], others: Sequence[str] = ()
) -> list[int] | NoGroups:
    """Return the samples that a choice names, if any. ``others`` were named for either group."""
    label = _other_spelling(choice, splits)
    if label is not None:
        return NoGroups(
            f"The group was given as the number {choice}, which may have been {label!r}. Give "
            "it as text: with papermill, use -r in place of -p."
        )
    parts = terms(choice)
    repeated = sum(n for n in Counter(table.names).values() if n > 1)
    labelled = repeated > len(table.names) / 2  # the header holds group labels, not names
    # One sample is never a group, so a lone term is first a group. It may hold commas.
    whole = ""
    if len(parts) == 1:
        whole = parts[0]
    elif isinstance(choice, str):
        whole = choice
    if whole:
        clash = not labelled and table.names.count(whole) > 1
        members = group(whole, [x for x in splits if x.given or not clash])
        if isinstance(members, NoGroups) or members:
            return members
        both = and_parts(whole, splits)
        if len(both) > 1 and all(matches(part, splits) for part in both):
            return _in_all(both, table, splits)
    names, inside = Names(table), Names(table, inside=True).find_all([*parts, *others])
    chosen: list[int] = []
    for term in parts:
        named = names.find(term)
        if len(named) > 1 and not labelled:
            return NoGroups(
                f"{len(named)} samples are named {term!r}, so the choice is ambiguous. Give each "
                f"its own name in the file. The closest names are {closest(term, table.names)}."
            )
        if len(named) == 1 and parts.count(term) > 1:
            return NoGroups(f"{term!r} is listed twice. Choose from {listing(table.names, 40)}.")
        members = named or _members(term, table, splits, inside[term])
        if isinstance(members, NoGroups):
            return members
        chosen += members
    return list(dict.fromkeys(chosen))


def _members(
    term: str, table: Table, splits: list[Split], inside: list[int]
) -> list[int] | NoGroups:
    """``inside`` has the one sample whose longer name holds the term, if there is one."""
    members = group(term, splits)
    if isinstance(members, NoGroups) or members:
        return members
    members = glob(term, table, splits)
    if isinstance(members, NoGroups) or members:
        return members
    parts = and_parts(term, splits)
    if len(parts) > 1:
        return _in_all(parts, table, splits)
    if len(inside) == 1:
        return inside
    if key(term) in map(key, table.annotation):
        return NoGroups(
            f"{term!r} is a column of ids, text or empty cells, not a sample. "
            f"Choose from {listing(table.names, 40)}."
        )
    labels = [
        label
        for split in splits
        if split.given or split in useful(splits)
        for label, members in split.groups.items()
        if split.source != NAMES or len(members) > 1
    ]
    return NoGroups(
        f"No sample or group matches {term!r}. The closest names are "
        f"{closest(term, table.names + table.titles + labels)}. Correct the name."
    )


def _in_all(parts: list[str], table: Table, splits: list[Split]) -> list[int] | NoGroups:
    shared, inside = set(range(len(table.names))), Names(table, inside=True).find_all(parts)
    for part in parts:
        members = _members(part, table, splits, inside[part])
        if isinstance(members, NoGroups):
            return members
        shared &= set(members)
    if not shared:
        return ask_for_groups(f"No sample is in all of {listing(parts)}.", splits, table)
    return sorted(shared)


def _other_spelling(choice: Choice, splits: list[Split]) -> str | None:
    """papermill's -p turns 001, 1.10 and 1e5 into numbers, which may spell another group."""
    if not isinstance(choice, Number):
        return None
    for split in useful(splits):
        for label in split.groups:
            if is_float(label) and float(label) == choice and key(label) != key(str(choice)):
                return label
    return None
