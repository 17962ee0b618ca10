"""Copies of the chapters that install the package where it is missing."""

import ast
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import papermill
import pytest

from propde import notebook
from propde._cli import main
from tests.helpers.chapters import cells
from tests.helpers.places import ROOT


def first_cell(source):
    assert main(["book", "copy", f"--install={source}"]) == 0
    return cells("copy/book/model.ipynb")[0].source


def test_each_chapter_gains_one_cell_and_colab_folds_what_jupyterlab_does():
    first = first_cell("https://example.org/propde.zip")
    for path in (ROOT / "book").glob("*.ipynb"):
        copy = nbformat.read(f"copy/book/{path.name}", 4)
        nbformat.validate(copy)
        assert copy.cells[0].source == first
        for old, new in zip(cells(path), copy.cells[1:], strict=True):
            if old.metadata.get("jupyter", {}).get("source_hidden"):
                title, code = new.source.split("\n", 1)
                assert title.startswith("# @title") and new.metadata["cellView"] == "form"
                assert code == old.source
            else:
                assert new == old


@pytest.mark.parametrize("source", ['a b/it\'s "{x}" $HOME\n.whl', r"C:\new\p.whl", "--user/é"])
def test_the_source_is_only_ever_text(source):
    call = ast.parse(first_cell(source)).body[-1].body[0].value
    assert [ast.literal_eval(argument) for argument in call.args] == [source]


@pytest.mark.parametrize("source", ["propde", "propde[book]==0.2", "", "."])
def test_a_name_is_refused(source, capsys):
    assert main(["book", "copy", "--install", source]) == 2
    assert "not on PyPI" in capsys.readouterr().err and not Path("copy").exists()


@pytest.mark.slow
def test_where_the_package_is_present_the_cell_is_silent_and_papermill_is_still_checked():
    first_cell("nowhere/propde.whl")  # pip would fail
    path = "copy/book/errors.ipynb"
    done = papermill.execute_notebook(path, "out.ipynb", {"genes": 1000})
    assert done.cells[0].outputs == [] and notebook.results("out.ipynb")
    with pytest.raises(papermill.PapermillExecutionError, match="Did you mean genes"):
        papermill.execute_notebook(path, "out.ipynb", {"gene": 1000})
    untagged = nbformat.read(path, 4)
    for cell in untagged.cells:
        cell.metadata.pop("tags", None)
    nbformat.write(untagged, path)
    with pytest.raises(papermill.PapermillExecutionError, match="lost its 'parameters' tag"):
        papermill.execute_notebook(path, "out.ipynb", {"genes": 1000})


@pytest.mark.slow
def test_where_it_is_missing_the_same_process_can_then_import_it():
    """The wheel is a stand-in with no dependencies, so that nothing is downloaded."""
    wheel = Path("it's here/propde-9-py3-none-any.whl")
    script = first_cell(wheel) + "\nimport propde\nprint(propde.STAND_IN)"
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)
    command = [Path("env", "Scripts" if os.name == "nt" else "bin", "python"), "-c", script]
    Path("propde").mkdir()  # as a clone of the repository would be named

    def run():
        offline = os.environ | {"PIP_NO_INDEX": "1"}
        return subprocess.run(command, capture_output=True, text=True, env=offline)

    assert re.search(r"pip could not install propde:\n.*does not exist", run().stderr, re.S)
    wheel.parent.mkdir()
    with zipfile.ZipFile(wheel, "w") as archive:
        about = "propde-9.dist-info"
        archive.writestr("propde/__init__.py", "STAND_IN = 9")
        archive.writestr(f"{about}/METADATA", "Metadata-Version: 2.1\nName: propde\nVersion: 9\n")
        archive.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{about}/RECORD", "")
    for _ in range(2):  # the second time there is no wheel, and no need of one
        done = run()
        assert (done.stdout, done.stderr) == ("9\n", "")
        wheel.unlink(missing_ok=True)
