"""A search for groups may find none. That is not yet a refusal: the file may read another way."""

from dataclasses import dataclass
from typing import TypeVar

from propde._model.experiment import InputError

Found = TypeVar("Found")


@dataclass(frozen=True)
class NoGroups:
    reason: str  # what the user is told if no other reading works


def required(found: Found | NoGroups) -> Found:
    """Return what was found, or refuse the user, where there is no other reading to try."""
    if isinstance(found, NoGroups):
        raise InputError(found.reason)
    return found
