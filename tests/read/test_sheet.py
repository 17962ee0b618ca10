"""Sample sheets."""

import numpy as np
import pandas as pd
import pytest

from propde import InputError, read
from tests.helpers.tables import BLIND, CSV, LOGS, NAMES, WT_KO, assert_clean, assert_wt_ko, save


def test_names_are_found_inside_longer_ones():
    files = WT_KO.set_axis(
        [f"/runs/SRR{j}/SRR{j}.Aligned.bam" for j in (1, 2, 3, 10, 11, 12)], axis=1
    )
    sheet = pd.DataFrame({"Run": [f"SRR{j}" for j in (12, 11, 10, 3, 2, 1)], "arm": list("tttccc")})
    assert list(read(files, samples=sheet).control) == list(files)[:3]
    assert_wt_ko(
        read(WT_KO.rename(columns="/data/{}.sorted.bam".format), control="wt*", treated="ko*")
    )
    with pytest.raises(InputError, match="gives no sample"):
        read(files, samples=sheet.assign(Run="Aligned"))


def test_a_sheet_with_a_row_for_each_lane():
    sheet = pd.DataFrame({"sample": list("uvwxyz") * 2, "fastq": [f"{j}.fq" for j in range(12)]})
    sheet["treatment"] = np.tile(np.repeat(["none", "drug"], 3), 2)
    assert_wt_ko(read(BLIND, samples=sheet))
    sheet.loc[6, "treatment"] = "drug"
    with pytest.raises(InputError, match="'u' appears more than once"):
        read(BLIND, samples=sheet)


SHEET = "T3,Drug\nC1,none\nt1,drug\nc2,None\nT2,drug\nC3,none\n"


@pytest.mark.parametrize("header", ["", "Sample,Group\n", "My design,2024\nsample,group\n"])
def test_sample_sheet_is_matched_by_name(header):
    sheet = save(header + SHEET, "samples.csv")
    assert_clean(read(save(CSV), samples=sheet, control="none", treated="DRUG"))
    assert_clean(read(save(CSV), samples=sheet))


def test_sample_sheet_as_a_workbook_outranks_the_names(tmp_path):
    design = {"batch": [1, 2] * 3, "group": ["ko", "wt", "wt", "wt", "ko", "ko"], "id": NAMES}
    pd.DataFrame(design).to_excel(tmp_path / "samples.xlsx", index=False)
    assert list(read(save(CSV), samples=tmp_path / "samples.xlsx").control) == ["c2", "c3", "t1"]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("sample,group\n" + SHEET.replace("c2", "cc2"), r"'cc2'.*closest.* c2"),
        (SHEET.replace("T3", "TT3"), r"'TT3'.*closest.* t3"),
        (SHEET + "c1,drug\n", "more than once"),
        ("a,x\nb,y\n", "no sample of the table"),
    ],
)
def test_sample_sheet_refusals(sheet, message):
    with pytest.raises(InputError, match=message):
        read(save(CSV), samples=save(sheet, "samples.csv"))


def test_numbers_inside_a_sheets_labels_do_not_make_spaces_the_separator():
    labels = ["dose 0 at 24 h"] * 3 + ["dose 10 at 24 h"] * 3
    sheet = pd.DataFrame({"sample": LOGS.columns, "group": labels}).to_csv(index=False)
    assert_clean(read(save(LOGS.to_csv()), samples=save(sheet, "s.csv"), control=labels[0]))


def test_a_heading_that_comes_twice_does_not_hide_the_first_column():
    rows = zip(NAMES, ["wt"] * 3 + ["ko"] * 3, "ababab", strict=True)
    sheet = save("sample,group,group\n" + "\n".join(map(",".join, rows)), "s.csv")
    data = read(save(CSV), samples=sheet, control="wt", treated="ko")
    assert_clean(data)
    assert list(data.samples) == ["group", "column 3 (group)"]
