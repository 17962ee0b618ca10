"""Where the tests find files."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BOOK = ROOT / "book"
BUILT = ROOT / "_build" / "html"
REFERENCE = ROOT / "tests" / "reference"


def real_data(*parts):
    """Return a file or a folder that we may not ship, or skip the test if it is not at hand."""
    folder = os.environ.get("PROPDE_DATA")
    if not folder or not Path(folder, *parts).exists():
        pytest.skip(f"PROPDE_DATA does not name a folder with {parts[0]}")
    return Path(folder, *parts)
