"""A table and its sample sheet give the same result however they are saved or typed."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse

from propde import InputError, estimate, read

RNG = np.random.default_rng(0)
NAMES = [f"S{j}" for j in range(1, 9)]
SHEET = pd.DataFrame(
    {
        "batch": ["x", "y"] * 4,
        "group": ["ctrl"] * 4 + ["drug"] * 4,
        "rin": [7.1, 8.25, 9.4, 6.8, 7.7, 9.9, 8.0, 6.5],
    },
    pd.Index(NAMES, name="sample"),
)
VALUES = RNG.normal(8, 1.5, (600, 1)) + RNG.normal(0, 0.2, (600, 8))
VALUES += RNG.normal(0, 0.2, (600, 1)) * SHEET["rin"].to_numpy()
VALUES[:120, 4:] += RNG.choice([-1.5, 1.5], (120, 1))
TABLE = pd.DataFrame(VALUES.round(3), pd.Index([f"g{i}" for i in range(600)], name="gene"), NAMES)
TABLE.iloc[5, 2] = np.nan
CONTROL, TREATED = TABLE[NAMES[:4]], TABLE[NAMES[4:]]


def saved(write):
    def save(table, path):
        write(table, path)
        return path

    return save


def parquet(table, path):
    pytest.importorskip("pyarrow")
    table.to_parquet(path)


WAYS = {
    "csv": saved(lambda x, path: x.to_csv(path)),
    "write.table": saved(lambda x, path: x.to_csv(path, sep=" ", index_label=False, na_rep="NA")),
    "write.csv": saved(lambda x, path: x.reset_index().rename(lambda i: i + 1).to_csv(path)),
    "write.csv2": saved(lambda x, path: x.rename_axis("").to_csv(path, sep=";", decimal=",")),
    "utf-16": saved(lambda x, path: x.to_csv(path, sep="\t", encoding="utf-16", na_rep="#N/A")),
    "title": saved(lambda x, path: path.write_text(f"My study\n\n{x.to_csv()}")),
    "gzip": saved(lambda x, path: x.to_csv(path, compression="gzip")),
    "workbook": saved(lambda x, path: x.to_excel(path, engine="openpyxl", startrow=2)),
    "parquet": saved(parquet),
    "frame": lambda x, _: x,
    "frame of text": lambda x, _: x.astype(str).reset_index(),
    "frame of objects": lambda x, _: x.astype(object),
    "nullable frame": lambda x, _: x.reset_index().convert_dtypes(),
}


@pytest.fixture(scope="module")
def expected():
    return estimate(CONTROL, TREATED, adjust={"rin": SHEET["rin"].to_numpy()})


@pytest.mark.parametrize("way", WAYS)
def test_every_way_to_save_a_table_works_for_a_sheet(tmp_path, expected, way):
    table, sheet = (
        WAYS[way](TABLE, tmp_path / "t.xlsx"),
        WAYS[way](SHEET[::-1], tmp_path / "s.xlsx"),
    )
    result = estimate(read(table, samples=sheet), adjust="rin")
    assert result.groups == ("ctrl", "drug") and result.design == ("adjusted for rin (a slope)",)
    pd.testing.assert_frame_equal(result.genes, expected.genes, check_index_type=False)


def design(values, heading="x"):
    return estimate(read(TABLE, samples=SHEET.assign(**{heading: values})), adjust=heading).design[
        0
    ]


@pytest.mark.parametrize(
    ("heading", "values", "kind"),
    [
        ("age", [3, 6, 9, 12] * 2, "a slope"),
        ("Age_weeks", [1, 2, 3, 4] * 2, "a slope"),
        ("age", ["30 y", "40 y", "55 y", "61 y"] * 2, "a slope"),
        ("age", ["20-29", "30-39", "40-49", "40-49"] * 2, "3 levels"),
        ("x", [30, 40, 50, 60] * 2, "a slope"),
        ("x", [1, 2, 3, 3] * 2, "3 levels"),
        ("batch", [101, 205, 307, 307, 101, 205, 205, 411], "4 levels"),
        ("age", pd.Categorical([30, 45, 60, 60] * 2), "3 levels"),
        ("sex", list("MmFfMFfm"), "2 levels"),
    ],
)
def test_a_covariate_is_a_slope_or_has_levels(heading, values, kind):
    assert design(values, heading) == f"adjusted for {heading} ({kind})"


@pytest.mark.parametrize("cell", ["unknown", "#VALUE!", "41 y", ">90", "NA"])
def test_a_word_among_a_covariates_numbers_is_refused_with_its_sample(cell):
    with pytest.raises(InputError, match="S3") as refusal:
        design([30, 52, cell, 47, 61, 35, 44, 58], "age")
    assert cell in str(refusal.value)


@pytest.mark.parametrize("labels", [NAMES, [11, 12, 13, 14, 15, 16, 17, 18], range(8)])
def test_a_series_is_matched_by_its_labels(expected, labels):
    table = TABLE.set_axis(labels, axis=1)
    control, treated = table.iloc[:, :4], table.iloc[:, 4:]
    order = [5, 0, 3, 7, 1, 2, 6, 4]
    rin = SHEET["rin"].set_axis(labels).iloc[order]
    assert estimate(control, treated, adjust=rin).proportion == approx(expected.proportion)
    pairs = pd.Series(list("abcdabcd"), labels).iloc[order]
    paired = estimate(control, treated, paired=True).proportion
    assert estimate(control, treated, paired=pairs).proportion == approx(paired)
    with pytest.raises(InputError, match="do not match"):
        estimate(control, treated, adjust=rin.rename({rin.index[0]: 99}))


def test_a_series_whose_labels_are_no_names_is_used_by_position_with_a_warning(expected):
    result = estimate(CONTROL, TREATED, adjust=SHEET["rin"].add_suffix(".bam"))
    assert result.proportion == approx(expected.proportion)
    assert "matched by position" in result.warnings[0]
    assert not estimate(CONTROL.to_numpy(), TREATED.to_numpy(), adjust=SHEET["rin"]).warnings


@pytest.mark.parametrize("style", [{}, {"sep": "\t", "index_label": False}])
def test_row_numbers_are_not_taken_for_numbered_samples(tmp_path, style):
    table, rows = TABLE.set_axis(range(1, 9), axis=1), range(1, 9)
    sheet = SHEET.assign(mouse=rows).sort_values("rin").set_axis(rows)[["mouse", "group"]]
    sheet.to_csv(tmp_path / "sheet", **style)
    assert list(read(table, samples=tmp_path / "sheet").control) == ["1", "2", "3", "4"]
    with pytest.raises(InputError, match="could each hold the samples' names"):
        read(table, samples=sheet.assign(order=rows))


def test_a_series_can_be_the_sheet():
    np.testing.assert_array_equal(read(TABLE, samples=SHEET["group"][::-1]).treated, TREATED)


def test_names_that_r_has_changed_are_matched():
    sheet = SHEET.set_axis([f"{j}-s (new)" for j in range(8)])
    data = read(TABLE.set_axis([f"X{j}.s..new." for j in range(8)], axis=1), samples=sheet[::-1])
    np.testing.assert_array_equal(data.treated, TREATED)


@pytest.mark.parametrize(
    ("page", "control", "treated"),
    [
        ("cp1251", "контроль", "лечение"),
        ("koi8_r", "контроль", "лечение"),
        ("gbk", "对照组", "处理组"),
        ("big5", "對照組", "處理組"),
        ("shift_jis", "対照群", "処置群"),
        ("cp949", "대조군", "처리군"),
    ],
)
def test_another_code_page_is_asked_for_and_then_read(tmp_path, page, control, treated):
    SHEET.assign(group=[control] * 4 + [treated] * 4).to_csv(tmp_path / "s.csv", encoding=page)
    with pytest.raises(InputError, match="--encoding"):
        read(TABLE, samples=tmp_path / "s.csv")
    assert read(TABLE, samples=tmp_path / "s.csv", encoding=page).groups == (control, treated)


def test_western_accents_need_no_warning(tmp_path):
    SHEET.assign(group=["témoin"] * 4 + ["traité"] * 4).to_csv(tmp_path / "s", encoding="cp1252")
    data = read(TABLE, samples=tmp_path / "s")
    assert data.groups == ("témoin", "traité") and "guess" not in " ".join(data.notes)


def test_a_label_for_no_value_is_a_group_only_where_one_is_needed():
    assert read(TABLE, samples=SHEET.replace("ctrl", "n/a")).groups == ("n/a", "drug")
    some = SHEET.assign(group=["ctrl", "ctrl", "NA", "NA", "drug", "drug", "drug", "drug"])
    assert list(read(TABLE, samples=some).control) == ["S1", "S2"]


@pytest.fixture(params=["in memory", "file", "backed"])
def annotated(request, tmp_path):
    """Make an AnnData, and hand it over in one of three ways."""
    anndata = pytest.importorskip("anndata")

    def make(values, **parts):
        data = anndata.AnnData(values, SHEET.copy(), pd.DataFrame(index=TABLE.index), **parts)
        if request.param == "in memory":
            return data
        data.write_h5ad(path := tmp_path / f"{len(list(tmp_path.iterdir()))}.h5ad")
        return path if request.param == "file" else anndata.read_h5ad(path, backed="r")

    return make


@pytest.mark.parametrize("matrix", [np.array, sparse.csr_matrix], ids=["dense", "sparse"])
def test_an_anndata_gives_the_same_result(annotated, expected, matrix):
    result = estimate(read(annotated(matrix(TABLE.T.to_numpy()))), adjust="rin")
    pd.testing.assert_frame_equal(result.genes, expected.genes, check_index_type=False)


@pytest.mark.parametrize(
    ("record", "base"), [({"base": None}, np.e), ({}, np.e), ({"base": 10}, 10)]
)
def test_scanpys_record_of_the_base_is_used_unless_the_user_gives_one(annotated, record, base):
    values = TABLE.T.to_numpy() / np.log2(base)
    data = annotated(values, uns={"log1p": record})
    np.testing.assert_allclose(read(data).control, CONTROL)
    np.testing.assert_allclose(read(data, base=2).control, values[:4].T)


def test_scanpys_record_may_not_be_about_a_layer(annotated):
    values = TABLE.T.to_numpy()
    layers = {"logs": values, "amounts": 2 ** (values - 8)}
    data = annotated(values, layers=layers, uns={"log1p": {"base": None}})
    assert "perhaps for X" in estimate(read(data, layer="logs")).warnings[0]
    np.testing.assert_allclose(read(data, layer="amounts").control, CONTROL - 8, atol=1e-9)


def test_a_layer_can_be_named_and_x_may_be_missing(annotated):
    values = TABLE.T.to_numpy()
    data = annotated(None, layers={"a": values + 1, "b": values})
    np.testing.assert_allclose(read(data, layer="b").control, CONTROL)
    with pytest.raises(InputError, match=r"no values in 'X'\. Set layer to a, b"):
        read(data)


def test_raw_can_be_read(annotated):
    values = TABLE.T.to_numpy()
    data = annotated(values + 1, raw={"X": values, "var": pd.DataFrame(index=TABLE.index)})
    np.testing.assert_allclose(read(data, layer="raw").control, CONTROL)


def test_counts_in_a_layer_are_not_taken_for_the_logs_in_x(annotated):
    counts = np.random.default_rng(1).poisson(2 ** (TABLE.fillna(8) - 2))
    data = annotated(np.log1p(counts.T), layers={"counts": counts.T}, uns={"log1p": {"base": None}})
    plain = read(pd.DataFrame(counts, TABLE.index, NAMES), samples=SHEET, counts=True)
    np.testing.assert_allclose(read(data, layer="counts", counts=True).control, plain.control)
