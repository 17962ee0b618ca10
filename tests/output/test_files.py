import csv
import os
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

from propde import InputError
from propde._output.files import check_output, to_csv, write_files


def test_text_that_starts_like_a_formula_stays_text_and_numbers_are_untouched(tmp_path):
    ids = ["=1+1", "+x", "-x", "@x", "<b>x</b>", "a|b", 'a,"b"']
    frame = pd.DataFrame({"@id": ids, "=effect": -1.5, "label": ids})
    before = frame.copy()
    write_files({"out.csv": to_csv(frame)})
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    safe = ["'=1+1", "'+x", "'-x", "'@x", *ids[4:]]
    assert header == ["'@id", "'=effect", "label"]
    assert rows == [[text, "-1.5", text] for text in safe]
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_never_replaced_under_any_name(tmp_path, link):
    source = tmp_path / "in.csv"
    source.write_text("precious")
    with suppress(OSError):
        link(source, tmp_path / "alias.csv")
    if os.name == "nt" and not (tmp_path / "alias.csv").exists():
        pytest.skip("this Windows account cannot make such a link")
    for path in (source, tmp_path / "alias.csv", tmp_path / ".." / tmp_path.name / "in.csv"):
        with pytest.raises(InputError, match="is an input"):
            check_output(path, inputs=[None, source])
    assert source.read_text() == "precious"


def test_a_folder_or_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        write_files({tmp_path: "x"})
    with pytest.raises(InputError, match="no folder"):
        write_files({tmp_path / "absent" / "out.csv": "x"})


def test_a_failed_write_leaves_the_earlier_file_and_no_draft(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    write_files({tmp_path / "out.txt": "old"})
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="Permission denied"):
        write_files({tmp_path / "out.txt": "new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("path", ["absent/", "absent/."])
def test_the_name_of_a_folder_never_becomes_a_file(path):
    with pytest.raises(InputError, match="name of a folder"):
        write_files({path: "x"})


def test_files_are_written_together_or_not_at_all(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    write_files({"second.txt": "old"})
    monkeypatch.setattr("shutil.copymode", full)  # which only the second needs
    with pytest.raises(InputError, match=r"second\.txt: No space"):
        write_files({"first.txt": "new", "second.txt": b"new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
