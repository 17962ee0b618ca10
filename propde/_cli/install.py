"""Ready a copy of the book for a place that lacks the package, such as Colab."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from propde._core.notes import InputError
from propde.notebook._parameters import INSTALLS

_CELL = """\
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


def check_source(source: str) -> None:
    """Refuse what pip would look up by name, since a name on PyPI may be anyone's."""
    if not re.search(r"[/\\]|\.(whl|zip|tar\.gz)$", source):
        raise InputError(
            f"--install needs the address or path of a wheel or an archive, and {source!r} is "
            "neither. This package is not on PyPI, so a name would install someone else's."
        )


def add_install_cells(book: Path, source: str) -> None:
    """Change the copy in the folder ``book``. ``source`` is what pip will be given."""
    code = INSTALLS + _CELL.format(source=source)
    for path in book.glob("*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        for cell in notebook.cells:
            _fold_for_colab(cell)
        first = new_code_cell(code, id="install", metadata={"tags": ["remove-cell"]})
        notebook.cells.insert(0, first)
        nbformat.write(notebook, path)


def _fold_for_colab(cell: NotebookNode) -> None:
    """Colab has its own mark for folded code, and shows the cell's title in its place."""
    folded = cell.metadata.get("jupyter", {}).get("source_hidden")
    if folded and "cellView" not in cell.metadata:
        title = "# @title Solution" if "solution" in cell.metadata.get("tags", ()) else "# @title"
        cell.source = f"{title}\n{cell.source}"
        cell.metadata["cellView"] = "form"
