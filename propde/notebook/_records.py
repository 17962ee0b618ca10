"""Numbers that a chapter reads from the project, or leaves behind for a program."""

import json
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from propde._core.notes import InputError
from propde._core.paths import BOOK, DATA, FilePath
from propde._output.files import plain_json, to_csv, write_files
from propde.notebook._parameters import PARAMETERS

STORED = (
    "This last cell stores the chapter's main results in the notebook, where a program can read "
    "them with propde.notebook.results."
)


def chapter(name: str) -> Path:
    """Return the path of a chapter, such as ``"model"``, for papermill."""
    path = BOOK / f"{name}.ipynb"
    if not path.is_file():
        names = ", ".join(sorted(path.stem for path in BOOK.glob("*.ipynb")))
        raise InputError(f"There is no chapter {name!r}. Choose from {names}.")
    return path


def printed(tables: str) -> pd.DataFrame:
    """Return the paper's printed tables ``"1-4"``, ``"5-6"`` or ``"7"``, a row a cell."""
    stem = "printed-tables" if "-" in tables else "printed-table"
    return pd.read_csv(DATA / f"{stem}-{tables}.csv")


def recorded(file: str) -> Any:
    """Return a file of ``data/recorded``: a DataFrame for CSV, a dict for JSON."""
    path = DATA / "recorded" / file
    if path.suffix == ".csv":
        return pd.read_csv(path, keep_default_na=False, na_values="")  # one family is "null"
    return json.loads(path.read_text(encoding="utf-8"))


def record(**values: object) -> None:
    """Store a chapter's main results, and its parameters, in the notebook for :func:`results`."""
    shell = get_ipython()
    if shell is not None and PARAMETERS in shell.user_ns:
        values.setdefault("parameters", shell.user_ns[PARAMETERS])
    content = plain_json(values)
    # In the metadata they stay out of sight. JupyterLab would draw a JSON output as a tree.
    display({"text/plain": STORED}, metadata={"propde": "results", "results": content}, raw=True)


def results(path: FilePath) -> dict[str, Any]:
    """Return the main results of a chapter that papermill has run and saved at ``path``."""
    for cell in nbformat.read(path, as_version=4).cells:
        for output in cell.get("outputs", ()):
            metadata = output.get("metadata", {})
            if metadata.get("propde") != "results":
                continue
            if "results" in metadata:
                return dict(metadata["results"])
            return dict(output["data"]["application/json"])  # where version 0.2.0 stored them
    raise InputError(f"{path} holds no results. Give the output of a run that reached its end.")


def save(table: pd.DataFrame, path: str) -> None:
    """Write a tidy table as CSV, unless ``path`` is empty."""
    write_files({path: to_csv(table)})
