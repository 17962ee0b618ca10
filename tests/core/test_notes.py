"""Names, counts and warnings in messages."""

import os
import pickle

import pytest

from propde._core.notes import HINT, Alert, counted, listing, quoted, short_names


def test_names_in_messages_stay_short_and_on_one_line():
    assert [counted(n, "sample") for n in (0, 1, 2000)] == [
        "0 samples",
        "1 sample",
        "2,000 samples",
    ]
    assert listing(["a", "", "b\nc"]) == r"a, '', 'b\nc'"
    assert listing(["x" * 80]) == repr("x" * 70)
    assert listing(list("abc"), 3) == "a, b, c"
    assert listing(list("abcde"), 3) == "a, b, c and 2 more"
    assert listing(map(str, range(13))).endswith("11 and 1 more")


@pytest.mark.parametrize(
    ("start", "short"),
    [
        ("/data/project one/aligned_reads/sorted/wt_", "…wt_"),
        ("C:\\data\\project one\\aligned_reads\\sorted\\wt_", "…wt_"),
        ("normalised intensity of the liver sample.x", "…x"),
        ("a_" + "x" * 40, "a_" + "x" * 40),
        ("short enough/wt_", "short enough/wt_"),
    ],
)
def test_long_names_lose_the_start_that_they_share(start, short):
    assert short_names([f"{start}1", f"{start}2"]) == [f"{short}1", f"{short}2"]


def test_a_suggested_command_quotes_what_a_shell_would_split_or_expand():
    assert quoted("data/a-1.csv") == "data/a-1.csv"
    assert quoted("cell type") == '"cell type"'
    if os.name == "nt":  # cmd.exe does not expand $, and knows only double quotes
        assert quoted("$HOME") == '"$HOME"'
    else:
        assert quoted("$HOME") == "'$HOME'"


def test_a_warning_keeps_its_fields_when_it_comes_back_from_a_worker():
    note = Alert("A lies 0.5 above B. It is odd.", "Set an option. Or not.", HINT, topic="level")
    for each in (note, pickle.loads(pickle.dumps(note))):
        assert each == "A lies 0.5 above B. It is odd. Set an option. Or not."
        assert (each.caveat, each.severity) == ("A lies 0.5 above B. It is odd.", HINT)
        assert each.topic == "level"
