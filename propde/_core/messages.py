"""Notes are plain sentences. Whoever raises one that the user should act on marks it."""

import os
import re
import shlex
from collections.abc import Iterable
from typing import Self, SupportsInt

# How much a warning matters.
HINT = 1  # the answer could be better
DOUBT = 2  # it may be misleading
FAULT = 3  # it is probably wrong

# The reader and the checks both find this cause, and only one of them need name it.
UNEVEN_DEPTH = "The depth of sequencing"


class Alert(str):
    """A note that is a warning. Any other note is a record of what was done or seen.

    A warning tells the user what to do. Its ``caveat`` tells the reader of a paper what to bear in
    mind, and is empty if there is nothing. Unless one is given, it is the warning without its last
    sentence, which is the advice.
    """

    severity: int
    caveat: str

    def __new__(cls, text: str, severity: int = DOUBT, *, caveat: str | None = None) -> Self:
        note = super().__new__(cls, text)
        note.severity = severity
        note.caveat = _without_advice(text) if caveat is None else caveat
        return note


def _without_advice(text: str) -> str:
    finding, _, _ = text.rpartition(". ")
    return f"{finding}." if finding else text


def warnings(notes: Iterable[str]) -> tuple[str, ...]:
    """Return the warnings, worst first."""
    alerts = [note for note in notes if isinstance(note, Alert)]
    return tuple(sorted(dict.fromkeys(alerts), key=lambda note: -note.severity))


def caveats(notes: Iterable[str]) -> tuple[str, ...]:
    """Return what the warnings mean for the reader of a paper, worst first."""
    said = [note.caveat for note in warnings(notes) if isinstance(note, Alert) and note.caveat]
    return tuple(dict.fromkeys(said))


def pooled_note(heading: str, spellings: Iterable[str]) -> Alert:
    """Warn that labels which differ only in letter case or punctuation were taken as one."""
    seen = f"In {heading}, the spellings {listing(map(repr, spellings))} were taken as one label."
    return Alert(f"{seen} If they are one, spell them alike; if not, rename one of them.")


def counted(count: SupportsInt, noun: str = "gene") -> str:
    if int(count) == 1:
        return f"1 {noun}"
    return f"{int(count):,} {noun}s"


def listing(names: Iterable[str], most: int = 12) -> str:
    """Join names for a message that stays short and on one line."""
    names = short_names(list(names))
    shown = ", ".join(
        x if x.isprintable() and 0 < len(x) < 70 else repr(x[:70]) for x in names[:most]
    )
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def short_names(names: list[str], longest: int = 40) -> list[str]:
    """If names are long, cut the start that they share, back to the beginning of a word."""
    if len(set(names)) < 2 or max(map(len, names)) <= longest:
        return names
    start = os.path.commonprefix(names)  # noqa: RUF071 (letter by letter is meant)
    last_break = max(start.rfind(mark) for mark in "/\\")
    if last_break < 0:  # these are not paths
        last_break = max(start.rfind(mark) for mark in " _-.")
    if last_break < 8:  # too little to gain
        return names
    return ["…" + name[last_break + 1 :] for name in names]


def quoted(word: object) -> str:
    """Quote a word of a command. Double quotes are the only ones that cmd.exe understands."""
    text = str(word)
    if re.fullmatch(r"[\w./:-]+", text):
        return text
    expands = os.name != "nt" and re.search(r'["$`!\\]', text)
    return shlex.quote(text) if expands else f'"{text}"'
