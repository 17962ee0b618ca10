"""What the user has said about a file."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

from propde._core.errors import InputError
from propde._core.validation import switch

Choice: TypeAlias = str | int | float | Iterable[str | int] | None
BASES = {"2": 2, "2.0": 2, "10": 10, "10.0": 10, "e": math.e, str(math.e): math.e}
# The options that every command hands on to the reader.
READING = (
    *("control", "samples", "sheet", "layer", "log", "counts", "base", "merge"),
    *("effect", "error", "p_value", "exclude"),
)


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of :func:`propde.read`, checked. What was not given is None."""

    control: Choice
    treated: Choice
    exclude: Choice
    samples: Any
    sheet: str | None
    layer: str | None
    log: bool | None
    counts: bool | None
    base: float | None
    merge: str | None
    between: str | None
    named: dict[str, str]  # the heading of each statistic that was named

    @property
    def choices(self) -> list[str]:
        return terms(self.control) + terms(self.treated)


def checked(**given: Any) -> Options:
    """A notebook or a shell gives empty text for an option that is not set."""
    given = {name: x for name, x in given.items() if x is not None and not _is_empty(x)}
    text = {name: str(x) for name, x in given.items() if name != "samples"}
    log, counts = switch(given.get("log"), "log"), switch(given.get("counts"), "counts")
    base = text.get("base", "auto").strip().lower()
    if base not in (*BASES, "auto"):
        raise InputError(f"base is {given['base']!r}. Use 2, 10 or e.")
    if counts and log is False:
        raise InputError("Counts are always logged. Set either counts or log to auto.")
    if BASES.get(base, 2) != 2 and (log or counts):
        raise InputError("base is for values that are logs already. Set log and counts to auto.")
    statistics = {"effect": "effect", "se": "error", "p": "p_value"}
    return Options(
        control=given.get("control"),
        treated=given.get("treated"),
        exclude=given.get("exclude"),
        samples=given.get("samples"),
        sheet=text.get("sheet"),
        layer=text.get("layer"),
        log=log,
        counts=counts,
        base=BASES.get(base),
        merge=text.get("merge"),
        between=text.get("between"),
        named={name: text[option] for name, option in statistics.items() if option in text},
    )


def _is_empty(value: object) -> bool:
    return isinstance(value, str) and not value


def terms(choice: Choice) -> list[str]:
    """Split a choice of samples into names, groups and globs."""
    if choice is None:
        return []
    if isinstance(choice, Iterable) and not isinstance(choice, str):
        items = [str(item) for item in choice]
    else:
        items = str(choice).split(",")
    return [item.strip() for item in items if item.strip()]
