"""The chapters' cells hold what papermill, the folds and the students' copies rely on."""

import ast
import builtins
import re
from itertools import pairwise

import papermill
import pytest

from tests.helpers.chapters import CHAPTERS, cells, tagged
from tests.helpers.places import BOOK

PATHS = [BOOK / f"{chapter}.ipynb" for chapter in CHAPTERS]
FOLDED = {"hide-input", "remove-input", "remove-cell"}


def code_cells(path):
    return [cell for cell in cells(path) if cell.cell_type == "code"]


def visible(path):
    return [cell for cell in code_cells(path) if not FOLDED & set(cell.metadata.get("tags", ()))]


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_a_visible_cell_uses_no_name_from_a_folded_one(path):
    known = set(dir(builtins))
    for cell in visible(path):
        nodes = list(ast.walk(ast.parse(cell.source)))
        for node in nodes:
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                known.add(node.id)
            known |= {getattr(node, field, None) for field in ("name", "asname", "arg")}
        assert {node.id for node in nodes if isinstance(node, ast.Name)} <= known


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_solutions_are_folded_in_jupyterlab_and_named_in_the_book(path):
    for cell in visible(path):
        if tagged(cell, "solution"):
            assert cell.metadata["jupyter"]["source_hidden"]
            assert cell.metadata["mystnb"]["code_prompt_show"] == "Show the solution"


def names(source, context):
    nodes = ast.walk(ast.parse(source))
    return {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, context)}


TOOLS = ("your-data", "rerunning", "assessment", "class")
TAUGHT = [path for path in PATHS if path.stem not in TOOLS]


@pytest.mark.parametrize("path", TAUGHT, ids=lambda path: path.stem)
def test_every_exercise_has_a_hint_and_a_check(path):
    for before, cell in pairwise(cells(path)):
        if cell.cell_type == "code" and tagged(cell, "solution"):
            assert tagged(before, "hint") and "<summary>Hint</summary>" in before.source
            assert "answer" in names(cell.source, ast.Store)
            stated = cell.metadata["check"]
            assert stated["ask"] and set(stated) <= {"ask", "within", "relative"}


@pytest.mark.parametrize("path", TAUGHT, ids=lambda path: path.stem)
def test_a_solution_stands_alone(path):
    """A check runs it in a notebook that has none of the other solutions."""
    code = code_cells(path)
    solutions = [cell.source for cell in code if tagged(cell, "solution")]
    text = "\n".join(cell.source for cell in code if not tagged(cell, "solution"))
    for source in [*solutions, ""]:
        nodes = list(ast.walk(ast.parse(f"{text}\n{source}")))
        known = names(f"{text}\n{source}", ast.Store) | set(dir(builtins))
        known |= {getattr(x, field, None) for x in nodes for field in ("name", "asname", "arg")}
        assert names(f"{text}\n{source}", ast.Load) <= known


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_sources_are_clean_and_every_parameter_is_checked(chapter):
    path = BOOK / f"{chapter}.ipynb"
    code = code_cells(path)
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert [i for i, cell in enumerate(code) if tagged(cell, "parameters")] == [0]
    parameters = papermill.inspect_notebook(path)
    assert "seed" in parameters and all(each["help"] for each in parameters.values())
    checked = re.search(r"start\((.*?)\)", code[1].source, re.DOTALL)[1]
    assert re.findall(r"\w+", checked) == list(parameters)


@pytest.mark.parametrize("path", TAUGHT, ids=lambda path: path.stem)
def test_a_chapter_links_to_the_glossary(path):
    assert any("](glossary.md" in cell.source for cell in cells(path))
