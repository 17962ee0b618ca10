"""Find the samples under a label. One that is typed exactly beats one that is only like it."""

from fnmatch import fnmatchcase

from propde._core.cells import key
from propde._core.messages import Alert, listing, pooled_note
from propde._read.splits import NAMES, NoGroups, Split
from propde._read.table import Table


def matches(term: str, splits: list[Split]) -> list[tuple[Split, str]]:
    """Find a label: in the sample sheet, or else the annotation, or else the names."""
    found = [
        (split, label)
        for split in splits
        for label, members in split.groups.items()
        if key(term) in (key(label), key(f"{split.source}: {label}"))
        if split.source != NAMES or len(members) > 1
    ]
    found = [(split, label) for split, label in found if _place(split) == _place(found[0][0])]
    return [(split, label) for split, label in found if _as_typed(term, split, label)] or found


def _place(split: Split) -> tuple[bool, bool]:
    return split.given, split.source == NAMES


def _as_typed(term: str, split: Split, label: str) -> list[int]:
    """Return the samples whose label is spelt just so, if they are enough to be a group."""
    for spelling, members in split.spellings(label).items():
        if len(members) > 1 and (term == spelling or term.endswith(f": {spelling}")):
            return members
    return []


def group(term: str, splits: list[Split]) -> list[int] | NoGroups:
    """Return the samples under a label, which are none if there is no such label."""
    found = matches(term, splits)
    if not found:
        return []
    first, first_label = found[0]
    rivals = {
        tuple(split.groups[label]): f'"{split.source}: {label}"'
        for split, label in found
        if split.source != NAMES or split is first
    }
    if len(rivals) > 1:
        return NoGroups(f"{term!r} is ambiguous. Write one of {listing(rivals.values())}.")
    return _as_typed(term, first, first_label) or first.groups[first_label]


def and_parts(term: str, splits: list[Split]) -> list[str]:
    """Split a term at each &, unless that is inside a label, as in "head & neck"."""
    pieces, parts = term.split("&"), []
    while pieces:
        lengths = range(len(pieces), 1, -1)
        length = next((n for n in lengths if matches("&".join(pieces[:n]).strip(), splits)), 1)
        parts.append("&".join(pieces[:length]).strip())
        pieces = pieces[length:]
    return [part for part in parts if part]


def glob(term: str, table: Table, splits: list[Split]) -> list[int] | NoGroups:
    """Return the samples whose names fit a pattern, or failing that, whose labels do."""
    for rows in ([table.names], [table.titles], [x.written for x in splits if x.source != NAMES]):
        for form in (str, str.casefold):
            found = {
                tuple(
                    j for j, text in enumerate(row) if text and fnmatchcase(form(text), form(term))
                )
                for row in rows
            } - {()}
            if len(found) > 1:
                return NoGroups(f"{term!r} fits labels under several headings. Name the groups.")
            if found:
                return list(found.pop())
    return []


def spelling_notes(
    labels: list[tuple[Split, str]], groups: list[list[int]], table: Table
) -> list[str]:
    """Warn where the groups pool two spellings of one of these labels, or leave out a lone one."""
    notes: list[str] = []
    chosen = set().union(*groups)
    for split, label in labels:
        spellings = split.spellings(label)
        where = NAMES if split.source == NAMES else repr(split.source)
        for members in groups:
            used = [text for text, own in spellings.items() if set(own) & set(members)]
            if len(used) > 1:
                notes.append(pooled_note(where, used))
        if chosen.isdisjoint(split.groups[label]):
            continue
        for j, text in enumerate(split.written):
            if j not in chosen and _bare(text) == _bare(label) and split.written.count(text) == 1:
                seen = f"{table.shown[j]} was not used, because it alone is spelt {text!r}"
                notes.append(Alert(f"{seen} in {where}. Correct that if it is a slip."))
    return list(dict.fromkeys(notes))


def _bare(text: str) -> str:
    return "".join(filter(str.isalnum, key(text)))
