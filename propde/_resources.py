"""Where the book's sources and the shipped data are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel holds copies of book/, data/ and the book's settings in propde/_project.
PROJECT = _PACKAGE / "_project" if (_PACKAGE / "_project").is_dir() else _PACKAGE.parent
BOOK = PROJECT / "book"
DATA = PROJECT / "data"
