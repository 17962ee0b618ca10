"""Which samples are in which group.

What the user has named beats any guess from a word. Unasked, we act only on plain evidence, and
otherwise stop and list the choices.
"""

import re
from dataclasses import replace
from itertools import chain

from propde._core.arrays import check_replicates
from propde._core.notes import Alert, InputError, listing
from propde._core.options import Choice, Options
from propde._data import labels
from propde._data.dataset import Dataset
from propde._data.labels import FILE, NAME, SHEET, Split, select, shown_as, split_choice, useful
from propde._data.text import (
    GROUP_HEADING,
    NUISANCE_HEADING,
    TREATMENT_HEADING,
    distinct,
    key,
    pooled_note,
)


def choose_two_groups(data: Dataset, options: Options) -> Dataset:
    """Keep the control samples, and then the treated ones."""
    splits = labels.all_splits(data, options)
    asked = split_choice(options.control) + split_choice(options.treated)
    control = select(options.control, data, splits, asked)
    treated = select(options.treated, data, splits, asked)
    if not (control and treated):
        split = obvious_split(data, options, control or treated)
        if split is None:
            raise labels.ask_for_groups("There are not two obvious groups.", data, splits)
        first, second, note = _control_first(split, control, treated)
        control = control or split.groups[first]
        treated = treated or split.groups[second]
        asked += [f"{split.heading}: {label}" for label in (first, second)]
        data = data.noting(note)
    if both := [data.names[j] for j in control if j in treated]:
        raise InputError(
            f"In both groups: {listing(both)}. A sample can be control or treated, not both, and a "
            f"name may match in another letter case. The samples are {listing(data.names, 40)}."
        )
    names = [
        _group_name(options.control, control, treated, data, splits),
        _group_name(options.treated, treated, control, data, splits),
    ]
    data = data.noting(*_spelling_notes(asked, splits, [control, treated], data))
    members, data = _without_excluded([control, treated], data, options, splits)
    check_replicates({"control": len(members[0]), "treated": len(members[1])})
    return _chosen(data.noting(_roles_note(data, *members)), members, names)


def _roles_note(data: Dataset, control: list[int], treated: list[int]) -> str:
    names, said = distinct(shown_as(data)), []
    unused = [j for j in range(len(names)) if j not in control + treated]
    for role, members in {"Control": control, "Treated": treated, "Not used": unused}.items():
        if members:
            said.append(f"{role} ({len(members)}): {listing(names[j] for j in members)}.")
    return " ".join(said)


def _control_first(split: Split, control: list[int], treated: list[int]) -> tuple[str, str, str]:
    """Return a split's two labels in order, and a note. The user may have chosen one group."""
    a, b = split.groups
    if b == split.control:
        a, b = b, a
    if set(control) == set(split.groups[b]) or set(treated) == set(split.groups[a]):
        a, b = b, a
    if not (set(control) <= set(split.groups[a]) and set(treated) <= set(split.groups[b])):
        raise InputError("The other group is not obvious. Give both --control and --treated.")
    note = f"From {split.heading}, {a!r} is assumed to be the control group and {b!r} the treated."
    if split.control or control or treated:
        return a, b, note
    note += " Only their order suggests this, as the names do not show which is the control."
    return a, b, Alert(note, "If that is wrong, up and down are swapped: set --control.")


def choose_all_groups(data: Dataset, options: Options) -> tuple[Dataset, str]:
    """Keep every group that stands under the same heading as the control, and return its label."""
    splits = labels.all_splits(data, options)
    control = sorted(select(options.control, data, splits, []))
    possible = splits
    parts = [labels.find_label(x, splits) for x in labels.and_parts(str(options.control), splits)]
    if all(parts):  # with "wt & day 0", the groups are those of both headings together
        possible = [labels.crossed([found[0][0] for found in parts])]
    for split in possible:
        groups = _as_if_typed(split, control)
        if control in groups.values():
            break
    else:
        raise InputError(f"--control must name one whole group. {labels.choices(data, splits)}")
    members = list(groups.values())
    replicated = [group for group in members if len(group) > 1]
    notes = _spelling_notes(list(split.groups), [split], replicated, data)
    data = data.noting(f"The groups were taken from the labels in {split.heading}.", *notes)
    name = list(groups)[members.index(control)]
    members, data = _without_excluded(members, data, options, splits)
    return _chosen(data, members, list(groups)), name


def _as_if_typed(split: Split, control: list[int]) -> dict[str, list[int]]:
    """Give each group the samples that its label would choose, if it were typed exactly."""
    groups: dict[str, list[int]] = {}
    for label, whole in split.groups.items():
        spellings = split.spellings(label)
        if whole == control or len(spellings) == len(whole):
            groups[label] = whole
        else:
            groups |= spellings
    return groups


def _without_excluded(
    members: list[list[int]], data: Dataset, options: Options, splits: list[Split]
) -> tuple[list[list[int]], Dataset]:
    """Samples are named as the results name them, or else in any way that a group's may be."""
    if options.exclude is None:
        return members, data
    names, gone = distinct(data.names), set()
    whole = str(options.exclude)  # a name may hold commas
    for term in [whole] if whole in names else split_choice(options.exclude):
        if term in names:
            gone.add(names.index(term))
        else:
            gone.update(select([term], data, splits, []))
    note = f"Excluded as asked: {listing(names[j] for j in sorted(gone))}."
    return [[j for j in group if j not in gone] for group in members], data.noting(note)


def _chosen(data: Dataset, members: list[list[int]], names: list[str]) -> Dataset:
    for j in chain(*members):
        if data.faults and data.faults[j]:
            raise InputError(data.faults[j])
    numbered = data.samples.set_axis(distinct(data.names))  # before any are left out
    return replace(data, samples=numbered).in_groups(members, names)


def obvious_split(data: Dataset, options: Options, known: list[int]) -> Split | None:
    """Return the one way to make two groups, if any. ``known`` is a group that the user chose."""
    between = str(options.between)
    not_treatment = key(between), key(between.split(":")[0])
    splits = [x for x in labels.all_splits(data, options) if key(x.heading) not in not_treatment]
    named = [x for x in splits if sorted(known) in x.parts and useful([x])]
    if named and len(named[0].groups) == 2:
        return named[0]

    possible = [x for x in splits if useful([x]) and not NUISANCE_HEADING.search(key(x.heading))]
    likely = [x for x in possible if x.control or TREATMENT_HEADING.search(key(x.heading))]
    if data.listed:  # the user's sheet outranks the file
        given = [x for x in possible if x.source == SHEET]
        headed = [x for x in given if GROUP_HEADING.fullmatch(key(x.heading))]
        found = headed or [x for x in given if x in likely] or given
    else:
        # A reading of the names as many pairs is the replicates' numbers, and no rival.
        names = [x for x in possible if len(x.parts) == 2 or min(map(len, x.parts)) > 2]
        found = [x for x in likely if x.source == FILE] + [x for x in names if x.source == NAME]
        found = [x for x in found if sum(map(len, x.parts)) == len(data.samples)]
    found = useful(found)
    return found[0] if len(found) == 1 and len(found[0].groups) == 2 else None


def _group_name(
    choice: Choice, group: list[int], other: list[int], data: Dataset, splits: list[Split]
) -> str:
    """Call a group by the label that the user gave, or by one that is its alone, or list it."""
    own = []
    for split in splits:
        for label, members in split.groups.items():
            fits = set(members) == set(group) or (
                split.source == NAME and set(members) > set(group)
            )
            if fits and set(members).isdisjoint(other):
                own.append(label)
    parts = split_choice(choice)
    is_pattern = any(mark in "".join(parts) for mark in "*?[")
    if len(parts) == 1 and not (own and is_pattern):
        return parts[0]
    return own[0] if own else listing((shown_as(data)[j] for j in group), 4)


def _spelling_notes(
    asked: list[str], splits: list[Split], groups: list[list[int]], data: Dataset
) -> list[str]:
    """Warn where the groups pool two spellings of a label asked for, or leave out a lone one."""
    notes: list[str] = []
    chosen = set().union(*groups)
    parts = [part for term in asked for part in labels.and_parts(term, splits)]
    named = [labels.find_label(part, splits) for part in parts]
    for split, label in (found[0] for found in named if found):
        where = split.heading if split.source >= NAME else repr(split.heading)
        for members in groups:
            pooled = [x for x, own in split.spellings(label).items() if set(own) & set(members)]
            if len(pooled) > 1:
                notes.append(pooled_note(where, pooled))
        if chosen.isdisjoint(split.groups[label]):
            continue
        for j, text in enumerate(split.written):
            is_like = re.sub(r"\W", "", key(text)) == re.sub(r"\W", "", key(label))
            if is_like and j not in chosen and split.written.count(text) == 1:
                seen = f"{shown_as(data)[j]} was not used, because it alone is spelt {text!r}"
                notes.append(Alert(f"{seen} in {where}.", "Correct that if it is a slip."))
    return list(dict.fromkeys(notes))
