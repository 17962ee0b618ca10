"""Files and archives. One that is past a limit of size is refused before it is loaded."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from propde import InputError, read
from propde._read import files as loader
from tests.helpers.tables import CSV, WT_KO, assert_wt_ko, save


def test_zip_files():
    with zipfile.ZipFile("table.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/table.csv", WT_KO.to_csv())
        archive.writestr("__MACOSX/data/._table.csv", "x")
    assert_wt_ko(read("table.zip"))
    with zipfile.ZipFile("table.zip", "a") as archive:
        archive.writestr("other.csv", "x")
    with pytest.raises(InputError, match=r"holds data/table\.csv, other\.csv"):
        read("table.zip")


MANY_GENES = [f"g{i}" for i in range(400)]
COLUMNS = ["c1", "c2", "c3", "t1", "t2", "t3"]
TABLE = pd.DataFrame(np.random.default_rng(0).normal(8, 1, (400, 6)).round(3), MANY_GENES, COLUMNS)


def assert_limit(monkeypatch, path, limit, size, loaders, spare=0):
    """The file is read at a limit of size + spare. At size - 1, it never reaches the loaders."""
    calls = []

    def watched(function):
        def call(*arguments, **options):
            calls.append(function)
            return function(*arguments, **options)

        return call

    for owner, name in loaders:
        monkeypatch.setattr(owner, name, watched(getattr(owner, name)))
    monkeypatch.setattr(loader, f"MAX_{limit}", size + spare)
    np.testing.assert_allclose(read(path).control, TABLE[COLUMNS[:3]])
    assert calls, "the content was loaded by a function that is not watched"
    calls.clear()
    monkeypatch.setattr(loader, f"MAX_{limit}", size - 1)
    with pytest.raises(InputError, match=f"limit of {size - 1:,} {limit.lower()}"):
        read(path)
    assert not calls


# The gene ids are a seventh column.
@pytest.mark.parametrize(("limit", "size"), [("ROWS", 400), ("CELLS", 400 * 7)])
def test_a_parquet_file_is_measured_before_it_is_loaded(tmp_path, monkeypatch, limit, size):
    parquet = pytest.importorskip("pyarrow.parquet")
    TABLE.to_parquet(tmp_path / "table.parquet")
    assert_limit(monkeypatch, tmp_path / "table.parquet", limit, size, [(parquet, "read_table")])


def test_a_zip_file_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    path, content = tmp_path / "table.zip", TABLE.to_csv().encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", content)
    assert path.stat().st_size < len(content) / 2  # so it is not the packed size that is refused
    assert_limit(monkeypatch, path, "BYTES", len(content), [(zipfile.ZipFile, "open")])


def test_a_whole_workbook_is_measured_before_it_is_opened(tmp_path, monkeypatch):
    TABLE.to_excel(path := tmp_path / "table.xlsx")
    with zipfile.ZipFile(path) as archive:
        size = sum(part.file_size for part in archive.infolist())
    assert path.stat().st_size < size / 2
    assert_limit(monkeypatch, path, "BYTES", size, [(zipfile.ZipFile, "open")])


def test_a_zip_member_in_the_current_folder_is_read(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "table.zip", "w") as archive:
        archive.writestr("./table.csv", TABLE.to_csv())
        archive.writestr("./.DS_Store", "hidden")
    np.testing.assert_allclose(read(path).control, TABLE[COLUMNS[:3]])


def test_a_folder_and_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match=r"absent\.csv.*Check the path"):
        read(tmp_path / "absent.csv")


@pytest.mark.parametrize(("limit", "value"), [("BYTES", 1500), ("ROWS", 30), ("CELLS", 200)])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_limits(monkeypatch, limit, value, pack):
    monkeypatch.setattr(loader, f"MAX_{limit}", value)
    with pytest.raises(InputError, match=f"limit of {value:,} {limit.lower()}"):
        read(save(pack(CSV.encode())))


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "MAX_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 100_000)
    with pytest.raises(InputError, match="once unpacked"):
        read(tmp_path / "big.xlsx")


@pytest.mark.parametrize(
    ("method", "message"), [(zipfile.ZIP_DEFLATED, "damaged"), (zipfile.ZIP_BZIP2, "Unpack")]
)
def test_a_zip_file_that_understates_its_size_is_refused(method, message):
    with zipfile.ZipFile("table.zip", "w", method) as archive:
        archive.writestr("table.csv", b"1" * 5_000_000)
        archive.filelist[0].file_size = 1000
    with pytest.raises(InputError, match=message):
        read("table.zip")


def test_an_h5ad_file_is_measured_before_it_is_loaded():
    anndata, h5py = pytest.importorskip("anndata"), pytest.importorskip("h5py")
    anndata.AnnData(TABLE.T).write_h5ad("table.h5ad")
    with h5py.File("table.h5ad", "a") as file:  # unwritten chunks take no room
        file["layers"].create_dataset("huge", (6, 10**11), "f4", chunks=True)
    with pytest.raises(InputError, match="past the limit"):
        read("table.h5ad")


def test_a_workbook_with_one_far_cell_is_refused_before_it_is_filled_in():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD100000"] = 1
    book.save("far.xlsx")
    with pytest.raises(InputError, match="past the limit"):
        read("far.xlsx")
