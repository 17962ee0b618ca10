"""Files and archives. One that is past a limit of size is refused before it is loaded."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from propde import InputError, read
from propde._read import load as loader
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


@pytest.mark.parametrize("matrix", [np.array, sparse.csr_matrix], ids=["dense", "sparse"])
def test_an_h5ad_file_is_measured_before_it_is_loaded(tmp_path, monkeypatch, matrix):
    anndata = pytest.importorskip("anndata")
    data = anndata.AnnData(TABLE.T)
    data.X = matrix(data.X)
    data.write_h5ad(path := tmp_path / "table.h5ad")
    # Only the values are counted before loading. Afterwards, the gene ids count too.
    assert_limit(monkeypatch, path, "CELLS", 400 * 6, [(anndata.io, "read_elem")], spare=400)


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


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_zip_file_that_understates_its_size_is_refused(tmp_path, method):
    with zipfile.ZipFile(path := tmp_path / "table.zip", "w", method) as archive:
        archive.writestr("table.csv", b"1" * 5_000_000)
        archive.filelist[0].file_size = 1000
    with pytest.raises(InputError, match="larger than it states"):
        read(path)


def test_a_zip_member_in_the_current_folder_is_read(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "table.zip", "w") as archive:
        archive.writestr("./table.csv", TABLE.to_csv())
        archive.writestr("./.DS_Store", "hidden")
    np.testing.assert_allclose(read(path).control, TABLE[COLUMNS[:3]])


def test_text_that_parquet_stores_once_is_measured_each_time_it_occurs(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    TABLE.assign(about="x" * 10_000).to_parquet(path := tmp_path / "table.parquet")
    monkeypatch.setattr(loader, "MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="limit of 1,000,000 bytes"):
        read(path)


def test_only_the_wanted_parts_of_an_h5ad_file_are_measured_and_loaded(tmp_path):
    anndata, h5py = pytest.importorskip("anndata"), pytest.importorskip("h5py")
    anndata.AnnData(TABLE.T).write_h5ad(path := tmp_path / "table.h5ad")
    with h5py.File(path, "a") as file:  # unwritten chunks take no room
        huge = file["layers"].create_dataset("huge", (6, 10**11), "f4", chunks=True)
        huge.attrs.update(file["X"].attrs)
    np.testing.assert_allclose(read(path).control, TABLE[COLUMNS[:3]])
    with pytest.raises(InputError, match="past the limit"):
        read(path, layer="huge")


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
