"""GMT files of gene sets."""

import gzip
from pathlib import Path

import pandas as pd
import pytest

from propde import InputError
from propde._cli import main
from propde._read.genes import read_gmt
from tests.helpers.tables import SYMBOLS, match_sets, sets_of, write_table


@pytest.mark.parametrize(
    "content",
    [
        b"a\tabout\tX\tY\n001\t\tZ\n",
        b"\xef\xbb\xbfa\tna\tX\tY\t\t\r\n\r\n001\tna\tZ\t\t\t",
        b'# a comment\n"a"\t""\t"X"\t"Y"\n001\t\tZ,1.0\n',
        "a\t\tX\tY\n001\t\tZ".encode("utf-16"),
        gzip.compress(b"a\t\tX\tY\n001\t\tZ", mtime=0),
    ],
    ids=["plain", "spreadsheet", "quoted", "utf-16", "gzip"],
)
def test_gmt_files_are_read_as_they_come(content):
    Path("sets.gmt").write_bytes(content)
    assert [(x.name, x.genes) for x in read_gmt("sets.gmt")] == [("a", ["X", "Y"]), ("001", ["Z"])]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\t\tX\n\nb,about,X,Y", "Line 3 has no tabs"),
        ("a\tX\na\tY\nb\tX\n", "a row for each term and gene"),
        ("a\t\tX\n\tabout\tY\n", "Line 2 has no name"),
        pytest.param("a\tabout\tX\t7157\n" * 9, "a row for each term and gene", id="long"),
        pytest.param("a\t\tX\n" * 200_001, "past the limit of 200,000 lines", id="large"),
        ("a\t\tW,X,Y,Z\n", "Line 1 has no tabs between its genes"),
        ("a\tb\tc\nna\tna\tna\nX\tY\tZ\n", "Line 2 .*GMX"),
        ("# nothing\n", "no sets"),
    ],
)
def test_a_malformed_gmt_is_refused_with_its_line(text, message):
    Path("sets.gmt").write_text(text)
    with pytest.raises(InputError, match=f"sets.gmt: .*{message}"):
        read_gmt("sets.gmt")


def write_gmt(lines, name="sets.gmt"):
    write_table(gene=SYMBOLS)
    Path(name).write_text("".join("\t".join(line) + "\n" for line in lines))
    return name


def test_empty_sets_and_repeated_names_keep_their_rows_with_one_note():
    lines = [[name, "na", *genes] for name, genes in sets_of(SYMBOLS).items()]
    table = match_sets(write_gmt([["none", "na"], *lines, ["set 0", "", *SYMBOLS[300:320]]]))
    assert len(table) == 12 and table["set"].iloc[-1] == "none"
    assert table.loc[table["set"] == "set 0", "size"].tolist() == [30, 20]
    (note,) = [note for note in table.attrs["notes"] if "no genes" in note]
    assert note.endswith("keep their own rows: none, set 0.")


@pytest.mark.parametrize(("second", "shown"), [("the name", True), ("https://a.org/", False)])
def test_a_description_is_a_column_and_is_shown_unless_it_is_a_link(capsys, second, shown):
    sets = sets_of(SYMBOLS).values()
    write_gmt([f"GO:000{j}", f"{second}{j}", *genes] for j, genes in enumerate(sets))
    assert main(["sets", "table.csv", "--gmt", "sets.gmt", "-o", "sets.svg"]) == 0
    assert (f"{second}0" in capsys.readouterr().out) == shown
    assert (f"{second}0" in Path("sets.svg").read_text()) == shown
    assert pd.read_csv("sets.csv").iloc[0, [0, -1]].tolist() == ["GO:0000", f"{second}0"]


@pytest.mark.parametrize("name", ["sets.GMX", "sets.txt"])
def test_sets_in_columns_are_refused_as_such(name):
    lines = [[name, f"about {name}", *genes] for name, genes in sets_of(SYMBOLS).items()]
    with pytest.raises(InputError, match="GMX"):
        match_sets(write_gmt(zip(*lines, strict=True), name))


def test_sets_may_be_named_after_genes():
    lines = [[genes[0], "targets", *genes] for genes in sets_of(SYMBOLS).values()]
    assert match_sets(write_gmt(lines))["set"][0] == "Abc0"
