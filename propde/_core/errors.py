"""The one error that the package raises for bad input."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Command:
    """A command for the user to fill in. Each part is set by the code that knows it."""

    groups: str  # the options that choose them, with placeholders
    hint: str = ""  # a line on how to fill them in
    action: str = "estimate"
    data: str = "FILE"  # and the options that say how to read it

    def __str__(self) -> str:
        line = f"Fill in: propde {self.action} {self.data} {self.groups}"
        if self.hint:
            return f"{line}\n{self.hint}"
        return line


# It has no subclasses, because papermill tells its callers only the name of an error's class.
class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""

    def __init__(
        self,
        cause: object = "",
        *args: object,
        command: Command | None = None,
        remedy: str = "",
        guesses: tuple[str, ...] = (),
    ) -> None:
        # Most errors are one text. A part has its own field only so that a caller can change it.
        self.cause, self.command, self.remedy = cause, command, remedy
        self.guesses = guesses  # that the reader had made, and that may be the true cause
        message = cause
        if command:
            message = f"{message}\n{command}"
        if remedy:
            message = f"{message} {remedy}"
        for guess in guesses:
            message = f"{message}\n{guess}"
        super().__init__(message, *args)


def reworded(error: InputError, **fields: Any) -> InputError:
    """Return the error with some of its fields changed."""
    own = {name: getattr(error, name) for name in ("cause", "command", "remedy", "guesses")}
    return InputError(**(own | fields))
