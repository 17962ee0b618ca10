"""The command `propde book`."""

import os
from pathlib import Path

from propde._cli import main
from tests.helpers.places import ROOT


def test_book_copies_the_sources_and_never_overwrites(capsys):
    assert main(["book", "new/copy"]) == 0
    assert sorted(p.name for p in Path("new/copy").iterdir()) == [
        "CHANGELOG.md",
        "_config.yml",
        "_toc.yml",
        "book",
    ]
    folders = sorted(p.name for p in Path("new/copy/book").rglob("*") if p.is_dir())
    assert folders == ["_ext", "_static"]
    assert "make a copy with --student" in capsys.readouterr().err
    chapter = Path("new/copy/book/model.ipynb")
    assert chapter.read_bytes() == (ROOT / "book/model.ipynb").read_bytes()
    chapter.write_text("my work")
    for target in ("new/copy", chapter):
        assert main(["book", str(target), "--student"]) == 2
    assert chapter.read_text() == "my work" and "overwritten" in capsys.readouterr().err


def test_the_copy_passes_through_no_private_folder(monkeypatch):
    """On Windows, a file keeps the rights of the folder that it was made in."""
    modes, mkdir = [], os.mkdir

    def watched(path, mode=0o777, **options):
        modes.append(mode)
        mkdir(path, mode, **options)

    monkeypatch.setattr(os, "mkdir", watched)
    assert main(["book", "copy"]) == 0
    assert set(modes) == {0o777}


def test_a_copy_that_fails_leaves_nothing_and_can_be_made_again(monkeypatch, capsys):
    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr("propde._cli.student.with_blanks", full)
        assert main(["book", "copy", "--student"]) == 2
    assert "No space left" in capsys.readouterr().err and os.listdir("copy") == []
    assert main(["book", "copy"]) == 0
