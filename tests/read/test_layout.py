"""Files as people and programs save them: each gives the clean table, or a clear refusal."""

import gzip

import pandas as pd
import pytest

from propde import InputError, read
from tests.helpers.tables import COUNTS, CSV, ENTREZ, LAYOUTS, LOGS, NAMES, assert_clean, save


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("choice", [{}, {"control": "c1,c2,c3", "treated": "t*"}])
def test_layouts_give_the_clean_table(layout, choice):
    assert_clean(read(save(LAYOUTS[layout]), **choice))


def test_the_row_in_which_pandas_heads_the_ids_is_no_gene():
    header = pd.MultiIndex.from_arrays([list("cccttt"), LOGS.columns], names=["group", "sample"])
    assert_clean(read(save(LOGS.set_axis(header, axis=1).to_csv())))


def with_cell(text):
    table = LOGS.astype(object)
    table.loc["g3", "t1"] = text
    return table.to_csv()


REFUSALS = {
    "empty": ("\n\n", "is empty"),
    "header only": (CSV.splitlines()[0], "only a header"),
    "no header": (LOGS.to_csv(header=False), "Row 1 holds values"),
    "cut gzip": (gzip.compress(CSV.encode())[:-20], "cut off"),
    "cut row": (CSV[:-15], "Row 41 has 5 cells"),
    "long row": (CSV.replace("g7,", "g7,1,"), "Row 9 has 8 cells"),
    "open quote": (CSV.replace("g7,", '"g7,').replace("g9,", 'g9",'), "Row 9 opens a quote"),
    "pdf": (b"%PDF-1.7\n", "a PDF"),
    "xls": (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
    "binary": (b"\x89PNG\r\n\x1a\n\0" + bytes(range(256)), "not text"),
    "cut workbook": (b"PK\x03\x04abc", "damaged workbook"),
    "text": (with_cell("low"), r"Row 5, column 5 \(t1\), holds 'low'"),
    "underscore": (with_cell("1_0"), "not a number"),
    "stray comma": (with_cell("7,125"), "Row 5, .* decimal mark"),
    "mixed marks": (with_cell("7,5"), "Row 5, .* decimal mark"),
    "unclear point": (COUNTS.map(lambda x: f"{x:,}".replace(",", ".")).to_csv(), "thousands"),
    "unclear header": (COUNTS.assign(x=1).to_csv().replace(",x", ""), "every column a name"),
    "unclear header through a spreadsheet": (
        COUNTS.assign(id=ENTREZ)[["id", *NAMES]].to_csv(index_label=False).replace("t3", "t3,"),
        "every column a name",
    ),
    "long format with a repeat": (LOGS.stack().to_csv() + "g0,c1,5\n", "repeats a gene"),
}


@pytest.mark.parametrize("kind", REFUSALS)
def test_refusals_name_the_file_and_the_cause(kind):
    content, message = REFUSALS[kind]
    with pytest.raises(InputError, match=f"table.txt: .*{message}"):
        read(save(content))
