"""Copy the book's sources to a new folder, with or without the solutions."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from propde._cli.install import add_install_cells, check_source
from propde._cli.student import prepare_for_students
from propde._core.notes import InputError
from propde._core.paths import BOOK, PROJECT, FilePath

DRAFT = ".propde-draft"
NOT_COPIED = ("_tools", "__pycache__")
BESIDE_THE_BOOK = ("_config.yml", "_toc.yml", "CHANGELOG.md")


def write_book(folder: FilePath, *, student: bool = False, install: str | None = None) -> None:
    """Write the sources to ``folder``, which must be new or empty.

    With ``install``, each chapter starts by installing the package from there, if it is missing.
    """
    if install is not None:
        check_source(install)
    target = Path(os.path.realpath(os.path.expanduser(folder)))
    try:
        if target.exists() and not (target.is_dir() and set(os.listdir(target)) <= {DRAFT}):
            raise InputError(
                f"{folder} exists and is not an empty folder, and nothing is ever overwritten. "
                "Choose a new name."
            )
        if target.is_relative_to(BOOK.resolve()):
            raise InputError(f"{folder} is inside the book's own sources. Choose another place.")
        target.mkdir(parents=True, exist_ok=True)
        # Each part is made aside and then moved, so a failure leaves no half-written book.
        with _draft_in(target) as draft:
            _copy_sources(draft)
            if student:
                prepare_for_students(draft / "book")
            if install is not None:
                add_install_cells(draft / "book", install)
            for part in list(draft.iterdir()):
                part.rename(target / part.name)
    except OSError as error:
        raise InputError(
            f"Cannot write {folder}: {error.strerror}. Choose another place."
        ) from error


@contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """Make an ordinary folder. On Windows, files from one of tempfile's would stay private."""
    draft = folder / DRAFT
    shutil.rmtree(draft, ignore_errors=True)  # left by a run that was killed
    try:
        draft.mkdir()
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _copy_sources(folder: Path) -> None:
    """Copy only the contents, because an installed package's files may be read-only."""
    for source in [*BOOK.rglob("*"), *(PROJECT / name for name in BESIDE_THE_BOOK)]:
        place = source.relative_to(PROJECT)
        left_out = any(part.startswith(".") or part in NOT_COPIED for part in place.parts)
        if source.is_file() and not left_out:
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, folder / place)
