"""Read, run and print chapters."""

import os
import re
import subprocess
import sys

import nbformat
import papermill
from nbformat.v4 import new_code_cell

from propde import notebook
from propde._cli.student import check_cell, recorded_first
from tests.helpers.places import BOOK

CHAPTERS = sorted(path.stem for path in BOOK.glob("*.ipynb"))


def cells(path):
    return nbformat.read(path, 4).cells


# The cells of a tiny chapter, and what a check may say.
PARAMETERS = "scale = 1"
DATA = """
import matplotlib.pyplot as plt
import numpy as np

rng = np.random.default_rng(0)
values = scale * np.array([100.0, 200.0, 651.0])
"""
MEAN = "answer = values.mean()"  # 317
RIGHT = "Right.\n"
WRONG = "Not yet. Try the hint. If you changed a variable of the chapter, run it again first.\n"


def solution(source, **tolerance):
    metadata = {"tags": ["solution", "hide-cell"], "check": {"ask": "the mean", **tolerance}}
    return new_code_cell(source, metadata=metadata)


def print_book(*options, **environment):
    command = [sys.executable, BOOK / "_tools" / "pdf.py", *options]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", ())


def with_checks(chapter):
    """The chapter as a good student would leave it: each solution, and then its check."""
    source = nbformat.read(notebook.chapter(chapter), 4)
    cells = []
    for cell in recorded_first(source.cells):
        cells.append(cell)
        if "check" in cell.metadata:
            cells.append(check_cell(cell))
    source.cells = cells
    return source


def run_chapter(chapter, kernel=None, /, **parameters):
    """Run a chapter and its checks in the test's own folder. Return its results and its prose.

    It gets a new kernel, as it would for a user, unless one is given.
    """
    executed = papermill.execute_notebook(
        with_checks(chapter),
        "out.ipynb",
        parameters,
        progress_bar=False,
        request_save_on_cell_execute=False,
        shutdown_kernel="immediate",
        km=kernel,
    )
    for cell in executed.cells:
        if tagged(cell, "check"):
            assert "".join(out.text for out in cell.outputs) == RIGHT, cell.id
    outputs = [out for cell in executed.cells for out in cell.get("outputs", ())]
    assert [out.text for out in outputs if out.get("name") == "stderr"] == []
    prose = " ".join(out.get("data", {}).get("text/markdown", "") for out in outputs)
    assert not re.search(r"\b(nan|inf)\b", prose)
    return {**notebook.results("out.ipynb"), "prose": " ".join(prose.split())}
