"""What a chapter reads from files, or leaves behind for a program."""

import json
from inspect import cleandoc
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from propde._core.notes import InputError, about
from propde._core.options import Options
from propde._core.paths import BOOK, DATA, FilePath
from propde._data.text import texts
from propde._output.files import plain_json, to_csv, write_files
from propde._read.files import read_file
from propde.notebook._exercises import RIGHT, WRONG, keep_names
from propde.notebook._parameters import PARAMETERS

STORED = (
    "This cell stores the chapter's main results in the notebook, where a program can read them "
    "with propde.notebook.results."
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


def read_cells(path: FilePath) -> pd.DataFrame:
    """Return the rows of a text table or a workbook as text, numbered as an editor would.

    No row is taken for a heading, and empty rows are left out.
    """
    with about(str(path)):
        table = read_file(path, Options())
    cells = table.cells.apply(texts)
    if table.format.startswith("space"):  # in a plain list, the spaces are inside the names
        return cells.apply(lambda row: " ".join(row).strip(), axis=1).to_frame()
    return cells


def record(**values: object) -> None:
    """Store a chapter's main results, and its parameters, in the notebook for :func:`results`.

    In a student's copy this comes before the exercises, whose checks use the chapter's variables
    as they are at this point.
    """
    shell = get_ipython()
    if shell is not None:
        keep_names()
        if PARAMETERS in shell.user_ns:
            values.setdefault("parameters", shell.user_ns[PARAMETERS])
    _store("results", values, STORED)


def store_answer(part: str, *, words: str, **numbers: object) -> None:
    """Store the answer to one part of the assessment in the notebook, for :func:`results`.

    What is not one number is stored as None. It raises no error, so the later parts still run.
    """
    given = {name: _one_number(value) for name, value in numbers.items()}
    words = cleandoc(str(words)).strip()
    lines = [f"Stored for part {part}:"]
    for name, number in given.items():
        shown = "no answer yet (give one number)" if number is None else f"{number:.6g}"
        lines.append(f"  {name}: {shown}")
    lines.append(f"  words: {len(words.split())}")
    _store("answer", {part: {"numbers": given, "words": words}}, "\n".join(lines))


def _one_number(value: object) -> float | None:
    try:
        number = np.asarray(value, dtype=float).item()
    except (TypeError, ValueError, OverflowError):
        return None
    return number if np.isfinite(number) else None


def _store(kind: str, values: dict[str, Any], shown: str) -> None:
    # In the metadata they stay out of sight. JupyterLab would draw a JSON output as a tree.
    display({"text/plain": shown}, metadata={"propde": kind, kind: plain_json(values)}, raw=True)


def results(path: FilePath) -> dict[str, Any]:
    """Return what a notebook stored when it was run and saved at ``path``. No code in it is run.

    Beside a chapter's main results there are its ``parameters``. A student's copy adds
    ``verdicts``, with "right", "wrong" or "unanswered" for each exercise, and ``score``, the
    number that are right. The assessment adds ``answers``: each part's ``numbers`` and ``words``.
    """
    cells = nbformat.read(path, as_version=4).cells
    found, answers = None, {}
    for output in (output for cell in cells for output in cell.get("outputs", ())):
        metadata = output.get("metadata", {})
        if metadata.get("propde") == "answer":
            answers.update(metadata["answer"])
        if metadata.get("propde") == "results" and found is None:
            if "results" in metadata:
                found = dict(metadata["results"])
            else:
                found = dict(output["data"]["application/json"])  # as version 0.2.0 stored them
    if found is None:
        raise InputError(f"{path} holds no results. Give the output of a run that reached its end.")
    if answers:
        found["answers"] = answers
    verdicts = [_verdict(cell) for cell in cells if "check" in cell.metadata.get("tags", ())]
    if verdicts:
        found |= {"verdicts": verdicts, "score": verdicts.count("right")}
    return found


def _verdict(check: nbformat.NotebookNode) -> str:
    said = "".join(output.get("text", "") for output in check.get("outputs", ()))
    if said.startswith(RIGHT):
        return "right"
    return "wrong" if said.startswith(WRONG) else "unanswered"


def save(table: pd.DataFrame, path: str) -> None:
    """Write a tidy table as CSV, unless ``path`` is empty."""
    write_files({path: to_csv(table)})
