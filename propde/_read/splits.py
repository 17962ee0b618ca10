"""The ways to split the samples into groups, and whether one of them is plainly meant."""

from dataclasses import dataclass
from typing import TypeVar

from propde._core.cells import as_labels, is_text, key
from propde._core.errors import Command, InputError
from propde._core.messages import listing, quoted
from propde._read.table import Table
from propde._read.words import CONTROL, GROUP_HEADING, NUISANCE_HEADING, TREATMENT_HEADING, stems

NAMES = "the sample names"
Found = TypeVar("Found")


@dataclass
class Split:
    source: str  # the heading that the labels stand under
    groups: dict[str, list[int]]  # the samples under each label
    given: bool  # whether it is from the user's sample sheet
    written: list[str]  # each sample's label, as it is spelt

    def spellings(self, label: str) -> dict[str, list[int]]:
        """Return the samples of a label under each of its spellings. A number has only one."""
        found: dict[str, list[int]] = {}
        for j in self.groups[label]:
            found.setdefault(self.written[j] if is_text(label) else label, []).append(j)
        return found

    @property
    def parts(self) -> list[list[int]]:
        return list(self.groups.values())

    @property
    def has_control(self) -> bool:
        """Whether these are two groups, of which just one is plainly the control."""
        if len(self.groups) != 2:
            return False
        _, sure = control_first(list(self.groups))
        return sure

    @property
    def shows_treatment(self) -> bool:
        return self.has_control or bool(TREATMENT_HEADING.search(key(self.source)))


@dataclass(frozen=True)
class NoGroups:
    """A search found no groups. That is not yet a refusal: the file may read another way."""

    reason: str  # what the user is told if no other reading works
    command: Command | None = None

    def refusal(self, *, remedy: str = "") -> InputError:
        return InputError(self.reason, command=self.command, remedy=remedy)


def required(found: Found | NoGroups) -> Found:
    """Return what was found, or refuse the user, where there is no other reading to try."""
    if isinstance(found, NoGroups):
        raise found.refusal()
    return found


def all_splits(table: Table, asked: list[str]) -> list[Split]:
    """List those of the sample sheet, then the file's own annotation, then the names.

    A label such as NA is a missing one, unless the user has ``asked`` for it, or it is one of two.
    """
    asked = [part.rpartition(": ")[2].strip() for term in asked for part in term.split("&")]
    splits = []
    for given, rows in ((True, table.listed), (False, table.labels)):
        for source, labels in rows.items():
            alone = len(set(as_labels(labels)) - {""}) < 2
            kept = as_labels(labels, keep=labels if alone else asked)
            splits.append(to_split(source, kept, labels, given=given))
    for labels in [table.names, *stems(table.titles if any(table.titles) else table.names)]:
        splits.append(to_split(NAMES, as_labels(labels, keep=labels), labels, given=False))
    return splits


def to_split(source: str, labels: list[str], written: list[str], *, given: bool) -> Split:
    groups: dict[str, list[int]] = {}
    for j, label in enumerate(labels):
        if label:
            groups.setdefault(label, []).append(j)
    return Split(source, groups, given, written)


def useful(splits: list[Split]) -> list[Split]:
    """Keep the splits that have at least two groups with replicates."""
    return [split for split in splits if sum(len(part) > 1 for part in split.parts) > 1]


def _distinct(splits: list[Split]) -> list[Split]:
    """Of splits that part the samples alike, keep the one whose labels say most."""
    ranked = sorted(splits, key=lambda x: not x.has_control)
    return [x for i, x in enumerate(ranked) if all(x.parts != y.parts for y in ranked[:i])]


def control_first(labels: list[str]) -> tuple[list[str], bool]:
    """Put the control first, and say whether just one label is plainly that.

    Words that all the labels share, like the Con of Con_Drug and Con_Veh, say nothing.
    """
    words = [key(label).split() for label in labels]
    shared = set(words[0]).intersection(*words)
    plain = [bool(CONTROL.search(" ".join(x for x in own if x not in shared))) for own in words]
    if sum(plain) != 1:
        return labels, False
    return sorted(labels, key=lambda label: not plain[labels.index(label)]), True


def _candidates(splits: list[Split], table: Table) -> list[Split]:
    """Return the splits that there is evidence for. The user's sheet outranks the file."""
    possible = [x for x in useful(splits) if not NUISANCE_HEADING.search(key(x.source))]
    if table.listed:
        given = [x for x in possible if x.given]
        headed = [x for x in given if GROUP_HEADING.fullmatch(key(x.source))]
        return _distinct(headed or [x for x in given if x.shows_treatment] or given)
    whole = [x for x in possible if sum(map(len, x.parts)) == len(table.names)]
    names = [x for x in whole if x.source == NAMES]
    # A reading of the names as many pairs is the replicates' numbers, and no rival.
    names = [x for x in names if len(x.parts) == 2 or min(map(len, x.parts)) > 2]
    return _distinct([x for x in whole if x.source != NAMES and x.shows_treatment] + names)


def obvious(splits: list[Split], table: Table, known: list[int]) -> Split | None:
    """Return the one way to make two groups, if any. ``known`` is a group that the user chose."""
    named = [x for x in useful(splits) if sorted(known) in x.parts]
    if named and len(named[0].groups) == 2:
        return named[0]
    found = _distinct(_candidates(splits, table))
    if len(found) == 1 and len(found[0].groups) == 2:
        return found[0]
    return None


def choices(splits: list[Split], table: Table) -> str:
    """List the samples, and the groups that they can make."""
    lines = [f"The samples are {listing(table.shown, 60)}."]
    for split in _offered(splits, table)[:12]:
        sizes = (f"{label} ({len(members)})" for label, members in split.groups.items())
        lines.append(f"Groups in {split.source}: {listing(sizes)}.")
    return "\n".join(lines)


def ask_for_groups(problem: str, splits: list[Split], table: Table) -> NoGroups:
    """List the choices. The command has placeholders, since an example might run and be wrong."""
    offered = _offered(splits, table)
    what = "GROUP" if offered else "NAME,NAME,..."
    control, treated = (quoted(f"<{role} {what}>") for role in ("CONTROL", "TREATED"))
    hint = ""
    if len(offered) > 1:
        hint = "Join two groups with & to take the samples that are in both."
    command = Command(f"--control {control} --treated {treated}", hint)
    return NoGroups(f"{problem} {choices(splits, table)}", command)


def _offered(splits: list[Split], table: Table) -> list[Split]:
    return _distinct([x for x in useful(splits) if x.given or not table.listed])
