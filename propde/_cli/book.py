"""Copy the book's sources to a new folder: as they are, for students, or for Colab."""

import os
import re
import shutil
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell

from propde._cli.student import START, write_for_students
from propde._core.notes import InputError
from propde._core.paths import PROJECT, FilePath
from propde.notebook._parameters import INSTALLS

DRAFT = ".propde-draft"
NOT_COPIED = ("_tools", "__pycache__")
BESIDE_THE_BOOK = ("_config.yml", "_toc.yml", "CHANGELOG.md")
INSTALL_CELL = """\
import importlib.util
import site
import subprocess
import sys


def install(source):
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--", source]
    pip = subprocess.run(command, capture_output=True, text=True)
    if pip.returncode != 0:
        raise RuntimeError("pip could not install propde:\\n" + pip.stderr)
    if site.ENABLE_USER_SITE:  # pip may have had to make a folder of the user's own
        site.addsitedir(site.getusersitepackages())
    importlib.invalidate_caches()


found = importlib.util.find_spec("propde")
if found is None or found.origin is None:  # a plain folder of that name has no origin
    install({source!r})"""


def write_book(
    folder: FilePath, *, student: bool = False, install: str | None = None, source: Path = PROJECT
) -> None:
    """Write the book whose _toc.yml is in ``source`` to ``folder``, which must be new or empty.

    With ``install``, each chapter starts by installing the package from there, if it is missing.
    """
    # pip would look a name up on PyPI, where it may be anyone's.
    if install is not None and not re.search(r"[/\\]|\.(whl|zip|tar\.gz)$", install):
        raise InputError(
            f"--install needs the address or path of a wheel or an archive, and {install!r} is "
            "neither. This package is not on PyPI, so a name would install someone else's."
        )
    target = Path(os.path.realpath(os.path.expanduser(folder)))
    if target.exists() and not (target.is_dir() and set(os.listdir(target)) <= {DRAFT}):
        raise InputError(f"{folder} is in use, and nothing is overwritten. Choose a new name.")
    if target.is_relative_to((source / "book").resolve()):
        raise InputError(f"{folder} is inside the book's own sources. Choose another place.")
    # The copy is made aside and then moved, so a failure leaves no half-written book. The draft is
    # an ordinary folder, because on Windows, files from one of tempfile's would stay private.
    draft = target / DRAFT
    shutil.rmtree(draft, ignore_errors=True)  # left by a run that was killed
    try:
        if student:
            write_for_students(source, draft, install=install)
        else:
            _copy_sources(source, draft)
        if install:
            _prepare_for_colab(draft / "book", install)
        for part in list(draft.iterdir()):
            part.rename(target / part.name)
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {error.strerror}. Try another place.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _copy_sources(project: Path, folder: Path) -> None:
    """Copy only the contents, because an installed package's files may be read-only."""
    for source in [*project.glob("book/**/*"), *(project / name for name in BESIDE_THE_BOOK)]:
        place = source.relative_to(project)
        left_out = any(part.startswith(".") or part in NOT_COPIED for part in place.parts)
        if source.is_file() and not left_out:
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, folder / place)


def _prepare_for_colab(book: Path, source: str) -> None:
    """Start each chapter with a cell that gives ``source`` to pip, and fold code as Colab does."""
    code = INSTALLS + INSTALL_CELL.format(source=source)
    first = new_code_cell(code, id="install", metadata={"tags": ["remove-cell"]})
    for path in book.glob("*.ipynb"):
        if path.name == START:
            continue
        notebook = nbformat.read(path, as_version=4)
        for cell in notebook.cells:
            folded = cell.metadata.get("jupyter", {}).get("source_hidden")
            if folded and "cellView" not in cell.metadata:
                title = " Solution" if "solution" in cell.metadata.get("tags", ()) else ""
                cell.source = f"# @title{title}\n{cell.source}"
                cell.metadata["cellView"] = "form"
        notebook.cells.insert(0, first)
        nbformat.write(notebook, path)
