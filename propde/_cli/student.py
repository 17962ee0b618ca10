"""Turn a copy of the book into the students': checks for solutions, and no marking notes."""

import base64
import textwrap
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

MARKING_NOTES = "\n## Marking notes\n"  # the last section of the page for instructors


def prepare_for_students(book: Path) -> None:
    """Change the copy in the folder ``book``."""
    for path in book.glob("*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells = [new for cell in notebook.cells for new in _student_cells(cell)]
        nbformat.write(notebook, path)
    page = book / "instructors.md"
    page.write_text(page.read_text("utf-8").partition(MARKING_NOTES)[0], "utf-8")


def check_cell(solution: NotebookNode) -> NotebookNode:
    """Return a folded cell that checks ``answer``, with the tolerance that the solution states."""
    stated = solution.metadata["check"]
    within, relative = stated.get("within", 0), stated.get("relative", 0)
    key = textwrap.fill(base64.b64encode(solution.source.encode()).decode(), 76)
    lines = [
        "# @title Check your answer",  # Colab shows this in place of the code
        "from propde.notebook import check",
        "",
        f'check(answer, within={within}, relative={relative}, key="""\n{key}\n""")',
    ]
    folded = {"tags": ["check", "hide-input"], "jupyter": {"source_hidden": True}}
    return new_code_cell(
        "\n".join(lines), id=f"{solution.id}-check", metadata={**folded, "cellView": "form"}
    )


def _student_cells(cell: NotebookNode) -> list[NotebookNode]:
    if "solution" not in cell.metadata.get("tags", ()):
        return [cell]
    if cell.cell_type == "markdown":  # the explanation
        return []
    blank = f"# Your answer: {cell.metadata['check']['ask']}\nanswer = ..."
    return [new_code_cell(blank, id=cell.id), check_cell(cell)]
