"""The chapters keep to the book's own rules, and the README to the record."""

import ast
import builtins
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
        if "solution" in cell.metadata.get("tags", ()):
            assert cell.metadata["jupyter"]["source_hidden"]
            assert cell.metadata["mystnb"]["code_prompt_show"] == "Show the solution"


def test_the_readme_has_the_recorded_figures(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "data" / "record")
    from headline import table

    assert table() in (ROOT / "README.md").read_text(encoding="utf-8"), "run `make benchmark`"
