"""GEO and GCT files, and the CLS files beside them."""

import pytest

from propde import InputError, read
from tests.helpers.notes import reader_notes, warned
from tests.helpers.tables import (
    BLIND,
    ENTREZ,
    GEO_TABLE,
    GSM,
    LOGS,
    SERIES,
    WT_KO,
    WT_KO_NAMES,
    assert_clean,
    assert_wt_ko,
    facts,
    geo,
    save,
)


@pytest.mark.parametrize(
    ("lines", "control"),
    [
        ([facts("agent: saline", "agent: LPS"), facts("agent: 4 h")], "saline"),
        ([facts(*["female", "male"] * 3), facts("healthy", "septic")], "healthy"),
        ([facts("diet:control", "diet:fat"), facts(*["sex:F", "sex:M"] * 3)], "control"),
        ([facts("genotype: wt\r", "genotype: null\r")], "wt"),
    ],
)
def test_every_line_of_geo_characteristics_is_kept(lines, control):
    data = assert_wt_ko(read(geo(*lines)))
    assert data.groups[0] == control and data.samples.shape[1] == len(lines)
    assert_wt_ko(read("table.txt", control=control, treated=data.groups[1]))


def gct(table, cls, name):
    save(cls, name)
    text = table.assign(Description="x")[["Description", *table]].to_csv(sep="\t")
    return save("#1.2\n600\t6\n" + text, "mine.gct")


def test_a_stray_cls_file_is_only_offered():
    stray = "6 2 1\n# A B\nA B A B A B\n", "other.cls"
    assert_wt_ko(read(gct(WT_KO, *stray)))
    with pytest.raises(InputError, match=r"Groups in other\.cls"):
        read(gct(BLIND, *stray))


def test_cls_numbers_against_their_order_get_a_warning():
    data = assert_wt_ko(read(gct(BLIND, "6 2 1\n# KO WT\n1 1 1 0 0 0\n", "mine.cls")))
    assert "Label 0 was taken as 'KO'" in warned(data)


@pytest.mark.parametrize(
    "lines",
    [["source_name_ch1|a|pool", "source_name_ch2|pool|a"], ["label_ch1" + "|Cy3|Cy5" * 3]],
)
def test_a_dye_swap_gets_a_warning(lines):
    assert "swapped" in warned(read(geo(*lines, titles=WT_KO_NAMES)))
    assert (
        warned(read(geo("source_name_ch1|a|b", "source_name_ch2|pool", titles=WT_KO_NAMES))) == ""
    )


@pytest.mark.parametrize(
    ("control", "treated"),
    [("fed: No", "fed: Yes"), ("liver a", "liver b*"), (GSM[:3], "liver b1,liver b2,liver b3")],
)
def test_series_matrix(control, treated):
    assert_clean(read(save(SERIES), control=control, treated=treated))


def test_series_matrix_refusals():
    with pytest.raises(InputError, match='"fed: No", "old: No"'):
        read(save(SERIES), control="No", treated="Yes")
    with pytest.raises(InputError, match="not two obvious groups"):
        read(save(SERIES.replace("liver b", "liver a")))
    with pytest.raises(InputError, match="cut off"):
        read(save(SERIES[:-100]))
    with pytest.raises(InputError, match="supplementary"):
        read(save(SERIES.replace(GEO_TABLE, "ID_REF\tGSM0\n")))


def test_soft():
    subsets = "".join(
        f"^SUBSET = GDS1\n!subset_description = {label}\n"
        f"!subset_sample_id = {','.join(members)}\n!subset_type = disease state\n"
        for label, members in [("tumour", GSM[3:]), ("normal", GSM[:3])]
    )
    path = save(f"^DATABASE = Geo\n{subsets}!dataset_table_begin\n{GEO_TABLE}!dataset_table_end\n")
    assert_clean(read(path))
    assert_clean(read(path, control="normal", treated="tumour"))


@pytest.mark.parametrize("labels", ["A A A B B B", "0 0 0 1 1 1", "y y y x x x"])
def test_gct_with_cls(labels):
    table = LOGS.set_axis(list("uvwxyz"), axis=1)
    table.insert(0, "Description", ENTREZ)
    text = "#1.2\n40\t6\n" + table.to_csv(sep="\t")
    path, cls = save(text, "study.gct"), save(f"6 2 1\n# A B\n{labels}\n", "classes.cls")
    assert_clean(read(path, samples=cls, control="A", treated="B"))
    assert "classes.cls, found beside" in reader_notes(read(path, control="A", treated="B"))
    with pytest.raises(InputError, match="promises 40 genes"):
        read(save(text[: text.index("g39")], "cut.gct"))
    with pytest.raises(InputError, match="labels 4 samples"):
        read(path, samples=save("4 2 1\n# A B\nA A B B\n", "other.cls"))
