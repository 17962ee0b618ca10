"""Which samples are in which group.

What the user has named beats any guess from a word. Unasked, we act only on plain evidence, and
otherwise stop and list the choices.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from numbers import Real

from propde._core.notes import Alert, InputError, counted, listing
from propde._core.options import Choice, Options
from propde._data.dataset import Dataset
from propde._data.names import (
    GROUP_HEADING,
    NUISANCE_HEADING,
    TREATMENT_HEADING,
    closest,
    distinct,
    named_as,
    named_inside,
    stems,
    the_control,
)
from propde._data.text import as_labels, is_number, is_word, key, pooled_note, texts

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


def terms(choice: Choice) -> list[str]:
    """Split a choice of samples into names, groups and patterns."""
    if choice is None:
        return []
    if isinstance(choice, str) or not isinstance(choice, Iterable):
        choice = str(choice).split(",")
    return [text for text in texts(choice) if text]


def two_groups(data: Dataset, options: Options) -> Dataset:
    """Keep the control samples, and then the treated ones."""
    splits, asked = all_splits(data, options), terms(options.control) + terms(options.treated)
    control = select(options.control, data, splits, asked)
    treated = select(options.treated, data, splits, asked)
    labels = [x for term in asked for part in _and(term, splits) for x in _labels(part, splits)[:1]]
    if not (control and treated):
        split = obvious_split(data, options, control or treated)
        if split is None:
            raise _ask("There are not two obvious groups of at least 2 samples each.", data, splits)
        a, b = sorted(split.groups, key=lambda label: label != split.control)
        if set(control) == set(split.groups[b]) or set(treated) == set(split.groups[a]):
            a, b = b, a
        if not (set(control) <= set(split.groups[a]) and set(treated) <= set(split.groups[b])):
            raise _ask("The other group is not obvious.", data, splits)
        note = f"From {split.heading}, {a!r} is assumed to be the control group and {b!r} the"
        note += " treated."
        if not (split.control or control or treated):
            note += (
                " Only their order suggests this, as the names do not show which is the control."
            )
            note = Alert(note, "If that is wrong, up and down are swapped: set --control.")
        data, labels = data.noting(note), [*labels, (split, a), (split, b)]
        control, treated = control or split.groups[a], treated or split.groups[b]
    if both := [data.names[j] for j in control if j in treated]:
        raise InputError(
            f"In both groups: {listing(both)}. A sample can be control or treated, not both, and a "
            f"name may match in another letter case. The samples are {listing(data.names, 40)}."
        )
    names = [
        _group_name(options.control, control, treated, data, splits),
        _group_name(options.treated, treated, control, data, splits),
    ]
    data = data.noting(*_spelling_notes(labels, [control, treated], data))
    members, data = _without_excluded([control, treated], data, options, splits)
    for name, group in zip(names, members, strict=True):
        if options.exclude is not None and len(group) < 2:
            left = counted(len(group), "sample")
            raise InputError(f"The group {name!r} then has {left}, and needs 2. Exclude fewer.")

    shown, unused = distinct(_shown(data)), set(range(len(data.samples))).difference(*members)
    roles = {"Control": members[0], "Treated": members[1], "Not used": sorted(unused)}
    said = [f"{role} ({len(x)}): {listing(shown[j] for j in x)}." for role, x in roles.items() if x]
    return _chosen(data.noting(" ".join(said)), members, names)


def all_groups(data: Dataset, options: Options) -> tuple[Dataset, str]:
    """Keep every group that stands under the same heading as the control, and return its label."""
    splits = all_splits(data, options)
    if options.control is None:
        raise InputError(f"Name the control group with --control. {_choices(data, splits)}")
    control = sorted(select(options.control, data, splits, []))
    parts = [_labels(part, splits) for part in _and(str(options.control), splits)]
    possible = splits
    if all(parts):  # with "wt & day 0", the groups are those of both headings together
        possible = [_crossed([found[0][0] for found in parts])]
    for split in possible:
        # Each group has the samples that its label would choose if it were typed.
        groups: dict[str, list[int]] = {}
        for label, whole in split.groups.items():
            spellings = split.spellings(label)
            groups |= (
                {label: whole} if whole == control or len(spellings) == len(whole) else spellings
            )
        if control in groups.values():
            break
    else:
        problem = f"--control must name one whole group, and {options.control!r} does not."
        raise InputError(f"{problem} {_choices(data, splits)}")
    members, labels = list(groups.values()), [(split, label) for label in split.groups]
    notes = _spelling_notes(labels, [group for group in members if len(group) > 1], data)
    data = data.noting(f"The groups were taken from the labels in {split.heading}.", *notes)
    name = list(groups)[members.index(control)]
    members, data = _without_excluded(members, data, options, splits)
    return _chosen(data, members, list(groups)), name


def _without_excluded(
    members: list[list[int]], data: Dataset, options: Options, splits: list[Split]
) -> tuple[list[list[int]], Dataset]:
    """Samples are named as the results name them, or else in any way that a group's may be."""
    if options.exclude is None:
        return members, data
    names, gone = distinct(data.names), set()
    for term in [str(options.exclude)] if str(options.exclude) in names else terms(options.exclude):
        gone.update([names.index(term)] if term in names else select([term], data, splits, []))
    note = f"Excluded as asked: {listing(names[j] for j in sorted(gone))}."
    return [[j for j in group if j not in gone] for group in members], data.noting(note)


def _chosen(data: Dataset, members: list[list[int]], names: list[str]) -> Dataset:
    for j in (j for group in members for j in group):
        if data.faults and data.faults[j]:
            raise InputError(data.faults[j])
    numbered = data.samples.set_axis(distinct(data.names))  # before any are left out
    return replace(data, samples=numbered).in_groups(members, names)


def all_splits(data: Dataset, options: Options) -> list[Split]:
    """List those of the sample sheet, then those of the file's own facts, and then the names'."""
    asked = terms(options.control) + terms(options.treated) + terms(options.exclude)
    asked = [part.rpartition(": ")[2].strip() for term in asked for part in term.split("&")]
    splits = []
    for heading, column in data.samples.items():
        # A label such as NA is a missing one, unless the user has asked for it or it is one of two.
        written = texts(column)
        is_needed = len(set(as_labels(written)) - {""}) < 2
        source = SHEET if heading in data.listed else FILE
        splits.append(_split(heading, source, written, written if is_needed else asked))
    splits.sort(key=lambda split: split.source)
    splits += [_split(NAMES, NAME, x, x) for x in (data.names, *stems(_shown(data)))]
    words = [re.findall(r"[^\W_]+", name) for name in _shown(data)]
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


def _crossed(splits: list[Split]) -> Split:
    labelled = set.intersection(*(set().union(*split.parts) for split in splits))
    cells = zip(*(split.written for split in splits), strict=True)
    written = [" & ".join(parts) if j in labelled else "" for j, parts in enumerate(cells)]
    if len(splits) == 1:
        return splits[0]
    return _split(" & ".join(split.heading for split in splits), SHEET, written, written)


def _shown(data: Dataset) -> list[str]:
    return list(data.titles) if data.titles and all(data.titles) else data.names


def _useful(splits: list[Split]) -> list[Split]:
    """Keep the splits that have two groups with replicates, and of those that agree, only one."""
    ranked = sorted(splits, key=lambda split: split.control is None or split.source == WORD_OF_NAME)
    kept: list[Split] = []
    for split in ranked:
        is_new = all(split.parts != other.parts for other in kept)
        if is_new and sum(len(part) > 1 for part in split.parts) > 1:
            kept.append(split)
    return kept


def obvious_split(data: Dataset, options: Options, known: list[int]) -> Split | None:
    """Return the one way to make two groups, if any. ``known`` is a group that the user chose."""
    between = str(options.between)  # that column is not the treatment
    splits = all_splits(data, options)
    splits = [x for x in splits if key(x.heading) not in (key(between), key(between.split(":")[0]))]
    named = [x for x in splits if sorted(known) in x.parts and _useful([x])]
    if named and len(named[0].groups) == 2:
        return named[0]

    possible = [x for x in splits if _useful([x]) and not NUISANCE_HEADING.search(key(x.heading))]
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
    found = _useful(found)
    return found[0] if len(found) == 1 and len(found[0].groups) == 2 else None


def _choices(data: Dataset, splits: list[Split]) -> str:
    """List the samples, and the groups that they can make."""
    lines = [f"The samples are {listing(_shown(data), 60)}."]
    for split in _useful([x for x in splits if x.source == SHEET or not data.listed])[:12]:
        sizes = (f"{label} ({len(members)})" for label, members in split.groups.items())
        lines.append(f"Groups in {split.heading}: {listing(sizes)}.")
    if len(lines) > 2:
        lines.append("Join two groups with & to take the samples that are in both.")
    return "\n".join(lines)


def _ask(problem: str, data: Dataset, splits: list[Split]) -> InputError:
    """The options have placeholders, since an example might run and be wrong."""
    add = 'Fill in and add: --control "<GROUP or NAME,NAME>" --treated "<GROUP or NAME,NAME>"'
    return InputError(f"{problem} {_choices(data, splits)}\n{add}")


def select(choice: Choice, data: Dataset, splits: list[Split], others: list[str]) -> list[int]:
    """Return the samples that a choice names. The ``others`` were named for either group."""
    if isinstance(choice, Real):
        _check_not_respelt(choice, splits)
    parts, chosen = terms(choice), []
    if isinstance(choice, str) and all(_labels(part, splits) for part in _and(choice, splits)):
        parts = [choice.strip()]  # a label may hold commas
    named = named_as(parts, data.names, list(data.titles))
    inside = named_inside([*parts, *others], data.names)
    is_labelled = sum(n for n in Counter(data.names).values() if n > 1) > len(data.samples) / 2
    for term in parts:
        is_label = any(split.source == SHEET for split, _ in _labels(term, splits))
        if len(named[term]) > 1 and not (is_labelled or is_label):
            raise InputError(
                f"{len(named[term])} samples are named {term!r}, so the choice is ambiguous. Give "
                f"each its own name in the file. The closest names are {closest(term, data.names)}."
            )
        if len(named[term]) == 1 and parts.count(term) > 1:
            raise InputError(f"{term!r} is listed twice. Choose from {listing(data.names, 40)}.")
        if len(parts) == 1:  # one sample is never a group, so a lone term is first a label
            found = _under_label(term, splits) or named[term] or _fitting(term, data, splits)
        else:
            found = named[term] or _fitting(term, data, splits)
        if not found and (len(parts) == 1 or len(inside[term]) == 1):
            found = inside[term]
        if not found:
            labels = [x for split in _useful(splits) for x in split.groups if _labels(x, [split])]
            raise InputError(
                f"No sample or group matches {term!r}. The closest names are "
                f"{closest(term, [*data.names, *data.titles, *labels])}. Correct the name."
            )
        chosen += found
    return list(dict.fromkeys(chosen))


def _fitting(term: str, data: Dataset, splits: list[Split]) -> list[int]:
    """Return the samples under a label, or that fit a pattern, or that are in both of a & b."""
    found, parts = _under_label(term, splits) or _glob(term, data, splits), _and(term, splits)
    if found or len(parts) < 2:
        return found
    shared = set.intersection(*(set(select([part], data, splits, [])) for part in parts))
    if not shared:
        raise _ask(f"No sample is in all of {listing(parts)}.", data, splits)
    return sorted(shared)


def _labels(term: str, splits: list[Split]) -> list[tuple[Split, str]]:
    """Find a label in the most trusted source that has it. An exact spelling beats a like one."""
    found = [
        (split, label)
        for split in splits
        for label, members in split.groups.items()
        if key(term) in (key(label), key(f"{split.heading}: {label}"))
        if split.source < NAME or 1 < len(members) < len(split.written)
    ]
    found = [(split, label) for split, label in found if split.source == found[0][0].source]
    return [(split, label) for split, label in found if _as_typed(term, split, label)] or found


def _as_typed(term: str, split: Split, label: str) -> list[int]:
    """Return the samples whose label is spelt just so, if they are enough to be a group."""
    for spelling, members in split.spellings(label).items():
        if len(members) > 1 and (term == spelling or term.endswith(f": {spelling}")):
            return members
    return []


def _under_label(term: str, splits: list[Split]) -> list[int]:
    found = _labels(term, splits)
    if not found:
        return []
    split, label = found[0]
    rivals = {tuple(other.groups[x]): f'"{other.heading}: {x}"' for other, x in found}
    if len(rivals) > 1 and split.source < NAME:
        raise InputError(f"{term!r} is ambiguous. Write one of {listing(rivals.values())}.")
    return _as_typed(term, split, label) or split.groups[label]


def _and(term: str, splits: list[Split]) -> list[str]:
    """Split a term at each &, unless that is inside a label, as in "head & neck"."""
    pieces, parts = term.split("&"), []
    while pieces:
        lengths = range(len(pieces), 1, -1)
        length = next((n for n in lengths if _labels("&".join(pieces[:n]).strip(), splits)), 1)
        parts.append("&".join(pieces[:length]).strip())
        pieces = pieces[length:]
    return parts


def _glob(term: str, data: Dataset, splits: list[Split]) -> list[int]:
    """Return the samples whose names fit a pattern, or failing that, whose labels do."""
    for rows in ([data.names], [data.titles], [x.written for x in splits if x.source < NAME]):
        for form in (str, str.casefold):
            fits = ([x != "" and fnmatchcase(form(x), form(term)) for x in row] for row in rows)
            found = {tuple(marks) for marks in fits if any(marks)}
            if len(found) > 1:
                raise InputError(f"{term!r} fits labels under several headings. Name the groups.")
            if found:
                return [j for j, mark in enumerate(found.pop()) if mark]
    return []


def _check_not_respelt(number: Real, splits: list[Split]) -> None:
    """papermill's -p turns 001, 1.10 and 1e5 into numbers, which may spell another group."""
    for label in (label for split in _useful(splits) for label in split.groups):
        is_same = re.fullmatch(r"-?\d+\.?\d*(e-?\d+)?", label, re.I) and float(label) == number
        if is_same and key(label) != key(str(number)):
            raise InputError(
                f"The group was given as the number {number}, which may have been {label!r}. Give "
                "it as text: with papermill, use -r in place of -p."
            )


def _group_name(
    choice: Choice, group: list[int], other: list[int], data: Dataset, splits: list[Split]
) -> str:
    """Call a group by the label that the user gave, or by one that is its alone, or list it."""
    labels = [
        label
        for split in splits
        for label, members in split.groups.items()
        if set(members) == set(group) or (split.source == NAME and set(members) > set(group))
        if set(members).isdisjoint(other)
    ]
    parts = terms(choice)
    if len(parts) == 1 and not (labels and set(parts[0]) & set("*?[")):
        return parts[0]
    return labels[0] if labels else listing((_shown(data)[j] for j in group), 4)


def _spelling_notes(
    labels: list[tuple[Split, str]], groups: list[list[int]], data: Dataset
) -> list[str]:
    """Warn where the groups pool two spellings of one of these labels, or leave out a lone one."""
    notes: list[str] = []
    chosen = set().union(*groups)
    for split, label in labels:
        where = NAMES if split.source >= NAME else repr(split.heading)
        for members in groups:
            used = [text for text, own in split.spellings(label).items() if set(own) & set(members)]
            if len(used) > 1:
                notes.append(pooled_note(where, used))
        for j, text in enumerate(split.written):
            is_like = re.sub(r"\W", "", key(text)) == re.sub(r"\W", "", key(label))
            is_used = not chosen.isdisjoint(split.groups[label])
            if is_like and is_used and j not in chosen and split.written.count(text) == 1:
                seen = f"{_shown(data)[j]} was not used, because it alone is spelt {text!r}"
                notes.append(Alert(f"{seen} in {where}.", "Correct that if it is a slip."))
    return list(dict.fromkeys(notes))
