"""GMT files of gene sets."""

import gzip
from pathlib import Path

import pytest

from propde import InputError
from propde._read.gmt import read_gmt


@pytest.mark.parametrize(
    "content",
    [
        b"a\tabout\tX\tY\n001\t\tZ\n",
        b"\xef\xbb\xbfa\tna\tX\tY\t\t\r\n\r\n001\tna\tZ\t\t\t",
        b'# a comment\n"a"\t""\t"X"\t"Y"\n001\t\tZ,1.0\n001\t\tZ\n',
        "a\t\tX\tY\n001\t\tZ".encode("utf-16"),
        gzip.compress(b"a\t\tX\tY\n001\t\tZ", mtime=0),
    ],
    ids=["plain", "spreadsheet", "quoted", "utf-16", "gzip"],
)
def test_gmt_files_are_read_as_they_come(content):
    Path("sets.gmt").write_bytes(content)
    assert read_gmt("sets.gmt") == {"a": ["X", "Y"], "001": ["Z"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\t\tX\n\nb,about,X,Y", "Line 3 has no tabs"),
        ("a\t\tX\nb\tabout\n", "Line 2 .* has no genes"),
        ("a\t\tX\n\tabout\tY\n", "Line 2 has no name"),
        ("a\t\tX\nb\t\tY\na\t\tZ\n", "Line 3 .* as line 1"),
        ("a\t\tW,X,Y,Z\n", "Line 1 has no tabs between its genes"),
        ("a\tb\tc\nna\tna\tna\nX\tY\tZ\n", "Line 2 .*GMX"),
        ("# nothing\n", "no sets"),
    ],
)
def test_a_malformed_gmt_is_refused_with_its_line(text, message):
    Path("sets.gmt").write_text(text)
    with pytest.raises(InputError, match=f"sets.gmt: .*{message}"):
        read_gmt("sets.gmt")
