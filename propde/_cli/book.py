"""Copy the book's sources to a new folder, with or without the solutions."""

import os
import shutil
import tempfile
from pathlib import Path

from propde._cli.install import add_install_cells, check_source
from propde._cli.student import prepare_for_students
from propde._core.errors import InputError
from propde._core.paths import BOOK, PROJECT, FilePath


def write_book(folder: FilePath, *, student: bool = False, install: str | None = None) -> None:
    """Write the sources to ``folder``, which must be new or empty.

    With ``install``, each chapter starts by installing the package from there, if it is missing.
    """
    if install is not None:
        check_source(install)
    target = Path(os.path.realpath(os.path.expanduser(folder)))
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(
                f"{folder} exists and is not an empty folder, and nothing is ever overwritten. "
                "Choose a new name."
            )
        if target.is_relative_to(BOOK.resolve()):
            raise InputError(f"{folder} is inside the book's own sources. Choose another place.")
        target.mkdir(parents=True, exist_ok=True)
        # Each part is made aside and then moved, so a failure leaves no half-written book.
        with tempfile.TemporaryDirectory(dir=target) as name:
            draft = Path(name)
            # Only the contents are copied: an installed package's folders may be read-only.
            for source in BOOK.rglob("*"):
                place = source.relative_to(PROJECT)
                if source.is_file() and not any(part.startswith(".") for part in place.parts):
                    (draft / place).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(source, draft / place)
            for file in ("_config.yml", "_toc.yml"):
                shutil.copyfile(PROJECT / file, draft / file)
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
