"""What we tell the user: refusals, warnings, assumptions, and notes of what was done."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Self, SupportsInt

# How much a warning matters.
HINT = 1  # the answer could be better
DOUBT = 2  # it may be misleading
FAULT = 3  # it is probably wrong


# It has no subclasses, because papermill tells its callers only the name of an error's class.
class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


@contextmanager
def about(file: object) -> Iterator[None]:
    """Start any refusal with the name of the file that it is about."""
    try:
        yield
    except InputError as error:
        if not isinstance(file, str | os.PathLike):
            raise
        raise InputError(f"{file}: {error}") from None


class Alert(str):
    """A note that is a warning: what was found, and then what to do about it.

    Its ``caveat`` is what the reader of a paper should bear in mind, which is usually the finding.
    Its ``topic`` lets a later check see that a cause has been named already.
    """

    severity: int
    caveat: str
    topic: str

    def __new__(
        cls,
        finding: str,
        advice: str = "",
        severity: int = DOUBT,
        *,
        caveat: str | None = None,
        topic: str = "",
    ) -> Self:
        note = super().__new__(cls, f"{finding} {advice}".strip())
        note.severity, note.topic = severity, topic
        note.caveat = finding if caveat is None else caveat
        return note


class Assumption(str):
    """A note on a choice that the answer rests on. Its ``brief`` clause is printed with it.

    One that is ``for_methods`` goes whole into the report's paragraph of methods.
    """

    brief: str
    for_methods: bool

    def __new__(cls, text: str, brief: str = "", *, for_methods: bool = False) -> Self:
        note = super().__new__(cls, text)
        note.brief, note.for_methods = brief, for_methods
        return note


def assumed(notes: Iterable[str]) -> str:
    """Return the assumptions as one sentence, or empty text if there are none."""
    clauses = dict.fromkeys(note.brief for note in notes if isinstance(note, Assumption))
    return f"Assumed: {'; '.join(clauses)}." if clauses else ""


def lasting(notes: Iterable[str]) -> tuple[str, ...]:
    """Return those of the reader's notes that a result must carry too."""
    return tuple(note for note in notes if isinstance(note, Alert | Assumption))


def warnings(notes: Iterable[str]) -> tuple[Alert, ...]:
    """Return the warnings, worst first."""
    alerts = [note for note in notes if isinstance(note, Alert)]
    return tuple(sorted(dict.fromkeys(alerts), key=lambda note: -note.severity))


def records_of(notes: Iterable[str]) -> list[str]:
    """Return the notes that are not warnings, each once."""
    return [note for note in dict.fromkeys(notes) if note and not isinstance(note, Alert)]


def counted(count: SupportsInt, noun: str = "gene") -> str:
    return f"1 {noun}" if int(count) == 1 else f"{int(count):,} {noun}s"


def rate(chosen: float) -> str:
    """Write a false discovery rate or a level of confidence, with all its digits."""
    return f"{100 * chosen:g}%"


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
