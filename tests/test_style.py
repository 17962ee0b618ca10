"""The chapters keep to the book's own rules, and the README to the record."""

import ast
import builtins
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parent.parent
CHAPTERS = sorted((ROOT / "book").glob("*.ipynb"))
FOLDED = {"hide-input", "remove-input", "remove-cell"}


def visible(path):
    cells = (cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    return [cell for cell in cells if not FOLDED & set(cell.metadata.get("tags", ()))]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_visible_cell_uses_no_name_from_a_folded_one(path):
    known = set(dir(builtins))
    for cell in visible(path):
        nodes = list(ast.walk(ast.parse(cell.source)))
        for node in nodes:
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                known.add(node.id)
            known |= {getattr(node, field, None) for field in ("name", "asname", "arg")}
        assert {node.id for node in nodes if isinstance(node, ast.Name)} <= known
        assert "say(f" not in cell.source


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_visible_cell_shows_something(path):
    for cell in visible(path)[2:]:  # after the parameters and the imports
        assert "print(" in cell.source or isinstance(ast.parse(cell.source).body[-1], ast.Expr)


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_solutions_are_folded_in_jupyterlab_and_named_in_the_book(path):
    for cell in visible(path):
        if tagged(cell, "solution"):
            assert cell.metadata["jupyter"]["source_hidden"]
            assert cell.metadata["mystnb"]["code_prompt_show"] == "Show the solution"


def test_the_readme_has_the_recorded_figures(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "data" / "record")
    from headline import table

    assert table() in (ROOT / "README.md").read_text(encoding="utf-8"), "run `make all-studies`"


def names(source, context):
    nodes = ast.walk(ast.parse(source))
    return {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, context)}


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", ())


TAUGHT = [path for path in CHAPTERS if path.stem not in ("your-data", "rerunning")]


@pytest.mark.parametrize("path", TAUGHT, ids=lambda path: path.stem)
def test_every_exercise_has_a_hint_and_a_check(path):
    cells = nbformat.read(path, 4).cells
    for before, cell in pairwise(cells):
        if cell.cell_type == "code" and tagged(cell, "solution"):
            assert tagged(before, "hint") and "<summary>Hint</summary>" in before.source
            assert "answer" in names(cell.source, ast.Store)
            stated = cell.metadata["check"]
            assert stated["ask"] and set(stated) <= {"ask", "within", "relative"}


@pytest.mark.parametrize("path", TAUGHT, ids=lambda path: path.stem)
def test_a_solution_stands_alone(path):
    """A check runs it in a notebook that has none of the other solutions."""
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    solutions = [cell.source for cell in code if tagged(cell, "solution")]
    text = "\n".join(cell.source for cell in code if not tagged(cell, "solution"))
    for source in [*solutions, ""]:
        nodes = list(ast.walk(ast.parse(f"{text}\n{source}")))
        known = names(f"{text}\n{source}", ast.Store) | set(dir(builtins))
        known |= {getattr(x, field, None) for x in nodes for field in ("name", "asname", "arg")}
        assert names(f"{text}\n{source}", ast.Load) <= known


@pytest.mark.parametrize("path", TAUGHT, ids=lambda path: path.stem)
def test_a_chapter_ends_with_questions_whose_answers_are_folded(path):
    prose = "\n".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown")
    last = prose.split("\n## ")[-1]
    assert last.startswith("Questions\n") and last.count("<summary>Answer</summary>") in (2, 3)
