"""Workbooks, and text in any dialect or state of damage."""

import csv
import datetime
import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest

from propde import InputError, read
from tests.helpers.tables import (
    ENTREZ,
    LAYOUTS,
    LOGS,
    SERIES,
    WT_KO,
    WT_KO_NAMES,
    assert_clean,
    assert_wt_ko,
    save,
)


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(list(row))
    book.save("book.xlsx")
    return "book.xlsx"


WORKBOOK_ROWS = [("gene", *WT_KO_NAMES), *WT_KO.itertuples()]


def test_totals_above_the_header_and_a_sheet_of_settings():
    assert_wt_ko(read(workbook([("Total", *WT_KO.sum()), *WORKBOOK_ROWS])))
    assert_wt_ko(read(workbook([(None, *WT_KO.sum()), *WORKBOOK_ROWS])))
    assert_wt_ko(
        read(
            workbook(
                [WORKBOOK_ROWS[0], *((f"option {i}", *[i] * 6) for i in range(8))], WORKBOOK_ROWS
            )
        )
    )


def test_formulas_with_no_saved_values_are_refused():
    with pytest.raises(InputError, match="no saved values"):
        read(workbook([*WORKBOOK_ROWS, ("last", *[1.5] * 5, "=B2+1")]))


def test_workbook_with_group_labels_sheets_and_a_date_for_an_id(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this study"])
    ids = [datetime.datetime(2024, 3, 1), *map(int, ENTREZ[1:])]
    for title, table in [("first", LOGS), ("2", LOGS + 1)]:
        sheet = book.create_sheet(title)
        sheet.append([None, None, 1, 1, 1, 2, 2, 2])
        for gene, row in zip(ids, table.to_numpy(), strict=True):
            sheet.append([gene, "symbol", *row])
    book.save(path := tmp_path / "book.xlsx")
    written = ["2024-03-01", *ENTREZ[1:]]
    assert_clean(read(path), LOGS, written)
    assert_clean(read(path, sheet=2, control=1, treated=2), LOGS + 1, written)
    with pytest.raises(InputError, match=r"no sheet 'third'.*first, 2"):
        read(path, sheet="third")


@pytest.mark.parametrize("seed", range(150))
def test_random_tables_survive_random_dialects(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    genes, n1, n2 = rng.integers(15, 60), rng.integers(2, 6), rng.integers(2, 6)
    numbers = rng.normal(pick(0, 8, 3000), pick(1, 500), (genes, n1 + n2)).round(pick(1, 2, 6))
    numbers[rng.random(numbers.shape) < pick(0, 0.1)] = np.nan
    ids = ["g" + "".join(rng.choice(list("aé1 ,;\"'|µ-"), 4)) + "x" for _ in range(genes)]
    table = pd.DataFrame(
        numbers, ids, [f"wt_{j}" for j in range(n1)] + [f"kö_{j}" for j in range(n2)]
    )
    separator = pick(",", "\t", ";", " ")
    text = table.to_csv(
        sep=separator,
        decimal="." if separator == "," else pick(".", ","),
        na_rep="NA" if separator == " " else pick("", "NA", "null"),
        index_label=pick("gene", "Probe ID", False),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        lineterminator="\n",
    )
    text = (pick("", "A title\n\n", "# comment\n") + text).replace("\n", pick("\n", "\r\n", "\r"))
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "cp1252")
    named = encoding if encoding == "cp1252" else None  # such ids are too odd to show that it is
    experiment = read(
        save(pick(bytes, gzip.compress)(text.encode(encoding))), log=False, encoding=named
    )
    pd.testing.assert_frame_equal(experiment.control, table.iloc[:, :n1], check_names=False)
    pd.testing.assert_frame_equal(experiment.treated, table.iloc[:, n1:], check_names=False)


@pytest.mark.parametrize("seed", range(10))
def test_damaged_files_are_read_or_refused_but_never_crash(seed):
    rng = np.random.default_rng(seed)
    refused = 0
    for text in [SERIES, "#1.2\n40\t5\n" + LAYOUTS["tsv"], *LAYOUTS.values()]:
        data = bytearray(text.encode() if isinstance(text, str) else text)
        for at in rng.integers(0, 150, 3):
            data[at : at + rng.integers(9)] = rng.choice(list(b',;\t\n" #x1\xff'), 2).tolist()
        try:
            read(save(bytes(data[: rng.choice([20, 100, len(data)])])))
        except InputError:
            refused += 1
    assert refused
