"""Parquet and AnnData."""

import sys

import numpy as np
import pandas as pd
import pytest

from propde import InputError, read
from tests.helpers.tables import BLIND, WT_KO, assert_wt_ko


def test_parquet_and_the_missing_package(monkeypatch):
    pytest.importorskip("pyarrow")
    WT_KO.to_parquet("table.parquet")
    assert_wt_ko(read("table.parquet"))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="needs the package pyarrow"):
        read("table.parquet")


def test_anndata_in_memory_and_on_disk_but_not_of_cells():
    anndata = pytest.importorskip("anndata")
    data = anndata.AnnData(BLIND.T, obs=pd.DataFrame({"group": list("cccttt")}, list("uvwxyz")))
    assert_wt_ko(read(data))
    data.write_h5ad("table.h5ad")
    assert_wt_ko(read("table.h5ad"))
    with pytest.raises(InputError, match="single cells"):
        read(anndata.AnnData(np.random.default_rng(0).poisson(0.2, (300, 400))))
