"""The README's commands work as pasted."""

import re
import shlex
import shutil
import subprocess

import pytest

from propde import notebook
from propde._cli import main
from tests.helpers.places import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


def command(program):
    return shlex.split(re.search(rf"^{program} .*", README, re.MULTILINE)[0])


def test_the_estimate_prints_what_the_readme_shows(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    assert main(command("propde estimate")[1:]) == 0
    shown = re.search(r"```text\n(.+?)```", README, re.DOTALL)[1]
    printed = capsys.readouterr()
    assert (printed.out, printed.err) == (shown, "")


@pytest.mark.slow
def test_the_chapter_is_rerun_with_the_new_setting(tmp_path):
    shutil.copytree(ROOT / "book", tmp_path / "book")
    subprocess.run(command("papermill"), cwd=tmp_path, check=True)
    assert notebook.results(tmp_path / "out.ipynb")["share"] == 0.6
