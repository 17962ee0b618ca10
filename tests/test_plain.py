"""The package and the chapters are plain Python, with none of the tricks that save a line."""

import ast
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parent.parent
FILES = sorted([*ROOT.glob("propde/**/*.py"), *ROOT.glob("book/*.ipynb")])


def source(path):
    if path.suffix == ".py":
        return path.read_text(encoding="utf-8")
    cells = nbformat.read(path, 4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "code")


def is_written_out(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str)
    return isinstance(node, ast.List | ast.Tuple | ast.JoinedStr)


def is_truth(node):
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    return isinstance(node, ast.Compare) or ast.unparse(node).startswith("bool(")


def is_trick(node):
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return is_written_out(node.left) and is_truth(node.right)
    if isinstance(node, ast.Subscript):
        return is_written_out(node.value) and is_truth(node.slice)
    if isinstance(node, ast.Constant):
        return isinstance(node.value, complex)
    if isinstance(node, ast.ImportFrom):  # `_constants` is a module, and not another's name
        names = [alias.name for alias in node.names if alias.asname is None]
        return any(name.startswith("_") and not name.startswith("__") for name in names)
    return False


def tricks(code):
    return [ast.unparse(node) for node in ast.walk(ast.parse(code)) if is_trick(node)]


@pytest.mark.parametrize(
    "code",
    [
        "[x] * bool(y)",
        "'s' * (n != 1)",
        "(x,) * (not y)",
        "(x, y)[a > b]",
        "1j",
        "from a import _b",
    ],
)
def test_each_trick_is_seen(code):
    assert len(tricks(code)) == 1


def test_no_file_has_one():
    found = {str(path.relative_to(ROOT)): tricks(source(path)) for path in FILES}
    assert len(found) > 50
    assert {name: lines for name, lines in found.items() if lines} == {}
