"""Paths: a user's, and those of the book and the shipped data, in a wheel or in a checkout."""

import os
from pathlib import Path
from typing import TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

_PACKAGE = Path(__file__).parents[1]
# A wheel holds copies of book/, data/ and the book's settings in propde/_project.
PROJECT = _PACKAGE / "_project" if (_PACKAGE / "_project").is_dir() else _PACKAGE.parent
BOOK = PROJECT / "book"
DATA = PROJECT / "data"
