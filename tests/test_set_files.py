"""GMT files, the matching of their ids, and the command `propde sets`."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import propde
from propde import InputError
from propde._cli import main
from propde._read.gmt import read_gmt

ROWS = range(600)
SYMBOLS = [f"Abc{i}" for i in ROWS]
ENSEMBL = [f"ENSG{i:011}" for i in ROWS]
PROBES = [f"{1000 + i}_at" for i in ROWS]
ENTREZ = [7000 + 3 * i for i in ROWS]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_table(**ids):
    """The first 30 genes rise."""
    values = np.random.default_rng(0).normal(8, 0.3, (len(ROWS), 8))
    values[:30, 4:] += 2
    samples = pd.DataFrame(values, columns=[f"{g}{i}" for g in ("wt", "ko") for i in range(4)])
    pd.DataFrame(ids).join(samples).to_csv("table.csv", index=False)


def sets_of(ids):
    return {f"set {j}": ids[30 * j : 30 * j + 30] for j in range(10)}


def run(sets, **options):
    result = propde.estimate(propde.read("table.csv", control="wt*", treated="ko*"))
    return propde.gene_sets(result, sets, **options)


@pytest.mark.parametrize(
    ("columns", "wanted"),
    [
        ({"gene": SYMBOLS}, [name.upper() for name in SYMBOLS]),
        ({"gene": [f"{name}.12" for name in ENSEMBL]}, ENSEMBL),
        ({"gene": ENSEMBL}, [f"{name}.3" for name in ENSEMBL]),
        ({"gene": ENSEMBL, "symbol": SYMBOLS}, SYMBOLS),
        ({"gene": ENSEMBL, "symbol": SYMBOLS}, ENSEMBL),
        ({"gene": [f"{x}|{y}" for x, y in zip(ENSEMBL, SYMBOLS, strict=True)]}, SYMBOLS),
        ({"probe": PROBES, "Gene Symbol": [f"Other /// {name}" for name in SYMBOLS]}, SYMBOLS),
        ({"probe": PROBES, "entrez": [*ENTREZ[:-1], np.nan]}, ENTREZ),
    ],
)
def test_ids_match_as_people_have_them(columns, wanted):
    write_table(**columns)
    table = run(sets_of(wanted))
    assert table["set"][0] == "set 0" and (table["size"] == 30).all()
    assert "100% of the sets' 300, in 50% of the table's 600 rows" in table.attrs["notes"][0]


def test_ids_may_be_named_or_given():
    write_table(gene=ENSEMBL, symbol=SYMBOLS[::-1], alias=SYMBOLS)
    lookup = dict(zip(ENSEMBL, SYMBOLS, strict=True))
    for ids in ("Alias", SYMBOLS, lookup, pd.Series(lookup)[::-1]):
        assert run(sets_of(SYMBOLS), ids=ids).query("q_value < 0.001")["set"].tolist() == ["set 0"]
    with pytest.raises(InputError, match=r"no column of ids 'name'.*alias"):
        run(sets_of(SYMBOLS), ids="name")


def test_a_gene_counts_once():
    write_table(probe=PROBES, symbol=[SYMBOLS[i // 2] for i in ROWS])
    table = run(sets_of(SYMBOLS) | {"twice": SYMBOLS[:30] * 2})
    assert (table["size"] == 30).all() and "leaves out 300 rows" in table.attrs["notes"][1]


def test_few_matches_are_refused_or_warned_of_with_ids_from_both_sides():
    write_table(gene=ENSEMBL)
    with pytest.raises(InputError, match=r"Too few.*ENSG00000000000.*Abc0"):
        run(sets_of(SYMBOLS))
    note = run(sets_of(SYMBOLS[:200] + ENSEMBL[200:])).attrs["notes"][0]
    assert "That is few" in note and "ENSG00000000000" in note and "Abc0" in note


def test_other_numbers_are_not_taken_for_entrez_ids():
    write_table(probe=PROBES, length=[1000 + i for i in ROWS])
    with pytest.raises(InputError, match="Too few"):
        run(sets_of([1000 + i for i in ROWS]))


@pytest.mark.parametrize("sets", [{}, [SYMBOLS], {"a": "Abc1"}, {"a": 3}, {"a": [SYMBOLS]}, None])
def test_what_is_not_a_mapping_of_lists_is_refused(sets):
    write_table(gene=SYMBOLS)
    with pytest.raises(InputError, match="Give"):
        run(sets)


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


def test_the_command_keeps_names_as_text(capsys):
    write_table(gene=SYMBOLS)
    names = ["=1+1", r"$\nope{$", "<b>x</b>", "a\x1b[2Jb", *"efghij"]
    sets = zip(names, sets_of(SYMBOLS).values(), strict=True)
    Path("my.gmt").write_text("\n".join("\t".join([name, "", *genes]) for name, genes in sets))
    assert main(["sets", "table.csv", "--gmt", "my.gmt"]) == 0
    out, err = capsys.readouterr()
    assert "Of 10 sets, 1 changed more" in out and "\x1b" not in out and "Matched 300" in err
    written, table = pd.read_csv("sets.csv"), run("my.gmt")
    assert written["set"].tolist() == ["'=1+1", *table["set"][1:]] and list(written) == list(table)
    assert written["p_value"].to_numpy() == pytest.approx(table["p_value"].to_numpy(), rel=1e-4)
    assert Path("sets.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--gmt my.gmt --csv my.gmt", "it is an input"),
        ("--gmt my.gmt --csv groups.cls", "it is an input"),
        ("--gmt my.gmt -o sets.doc", ".png"),
        ("--gmt my.gmt --min-size 50", "No set can be tested"),
        ("--gmt absent.gmt", "absent.gmt"),
    ],
)
def test_a_refused_command_changes_nothing(capsys, options, message):
    write_table(gene=SYMBOLS)
    Path("my.gmt").write_text("\t".join(["a", "", *SYMBOLS[:30]]))
    Path("groups.cls").write_text("8 2 1\n# wt ko\n0 0 0 0 1 1 1 1\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["sets", "table.csv", *options.split()]) == 2
    out, err = capsys.readouterr()
    assert out == "" and message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
