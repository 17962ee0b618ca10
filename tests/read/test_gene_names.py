"""The genes' names, from a column or from a file."""

from pathlib import Path

import pandas as pd
import pytest

from propde import InputError, estimate, gene_sets, read
from propde._cli import main
from tests.helpers.tables import threefold

TABLE = threefold().reset_index(drop=True).rename(index="ENSG{:011}".format).rename_axis("id")
IDS = list(TABLE.index)
NAMES = [f"Abc{i}" for i in range(len(TABLE))]


def names_of(table=TABLE, **options):
    table.to_csv("table.csv")
    return list(estimate(read("table.csv"), **options).genes["name"])


@pytest.mark.parametrize("heading", ["Symbol", "Genes", "gene_name", "Gene names", "hgnc_symbol"])
def test_a_column_of_symbols_is_found_by_its_heading(heading):
    assert names_of(TABLE.assign(type="coding", **{heading: NAMES})) == NAMES


def test_descriptions_are_names_only_when_asked_for():
    texts = [f"a protein of family {i}" for i in range(len(TABLE))]
    assert set(names_of(TABLE.assign(description=texts))) == {""}
    assert names_of(TABLE.assign(symbol=NAMES, description=texts), names="Description") == texts


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("", "{id}\t{name}"),
        ("id,name\n", "{id}.7,{name}"),
        ("symbol;id\n", "{name};{id}"),
        ("id,type,symbol\n", "{id},coding,{name}"),
    ],
)
def test_a_file_of_names_is_matched_by_id(header, line):
    lines = [line.format(id=gene, name=name) for gene, name in zip(IDS, NAMES, strict=True)]
    Path("names.txt").write_text(header + "\n".join(lines[:0:-1]))
    assert names_of(names="names.txt") == ["", *NAMES[1:]]


def test_names_can_be_a_mapping_or_a_list():
    assert names_of(names=NAMES) == names_of(names=pd.Series(NAMES, IDS)[::-1]) == NAMES


def test_a_file_that_names_few_genes_gets_a_warning():
    pd.Series(NAMES, IDS)[:20].to_csv("names.csv")
    assert "for 20 of the" in estimate(read(TABLE), names="names.csv").warnings[0]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("absent", "neither a file nor a column"),
        ("mouse.csv", "none of the genes"),
        (["a"], "rows"),
    ],
)
def test_names_that_do_not_fit_are_refused(names, message):
    Path("mouse.csv").write_text("id,name\nENSMUSG01,Trp53\nENSMUSG02,Myc\n")
    with pytest.raises(InputError, match=message):
        names_of(names=names)


def test_sets_match_by_the_names_and_have_their_mean_change():
    result = estimate(read(TABLE), names=NAMES)
    changes = result.genes["difference"] - result.genes["centre"]
    found = gene_sets(result, {"first": NAMES[:30], "last": NAMES[-30:]}).set_index("set")
    assert found["mean_change"]["first"] == pytest.approx(changes[:30].mean())
    assert found["mean_size"]["last"] == pytest.approx(changes[-30:].abs().mean())
    assert found["leading"]["first"].startswith("Abc")


def test_the_command_keeps_names_as_text_and_never_writes_over_their_file(capsys):
    TABLE.to_csv("table.csv")
    pd.Series(["=1+1", *NAMES[1:]], IDS).to_csv("names.csv")
    command = ["estimate", "table.csv", "--names", "names.csv", "--genes-csv"]
    assert main([*command, "genes.csv"]) == 0
    assert list(pd.read_csv("genes.csv")["name"]) == ["'=1+1", *NAMES[1:]]
    assert main([*command, "names.csv"]) == 2 and "it is an input" in capsys.readouterr().err
