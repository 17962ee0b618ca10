"""Tables that need no parsing: DataFrames and AnnData, in memory or as Parquet and h5ad."""

import io
from typing import Any

import numpy as np
import pandas as pd

from propde._model.experiment import InputError
from propde._read.grid import Grid, rectangle
from propde._read.load import check_size
from propde._read.long import from_long
from propde._read.rows import Rows

MOST_SAMPLES = 2000  # an AnnData with more rows holds cells


def from_special_file(content: bytes) -> Grid | None:
    """Read Parquet or h5ad, or return None for any other file."""
    parquet = content.startswith(b"PAR1")
    if not (parquet or content.startswith(b"\x89HDF")):
        return None
    kind, package = ("a Parquet file", "pyarrow") if parquet else ("an h5ad file", "anndata")
    try:
        data = _parquet(io.BytesIO(content)) if parquet else _h5ad(io.BytesIO(content))
    except ImportError as error:
        raise InputError(
            f"This is {kind}, which needs the package {package}. Install it, or propde's extra: "
            'pip install ".[formats]"'
        ) from error
    except (InputError, MemoryError):
        raise
    except Exception as error:  # both libraries pass on whatever their parsers raise
        raise InputError(f"This is not {kind}, or it is damaged. Save it again.") from error
    grid = from_memory(data)
    grid.format = kind
    return grid


def _parquet(file: io.BytesIO) -> pd.DataFrame:
    from pyarrow import parquet

    size = parquet.read_metadata(file)
    check_size(rows=size.num_rows, cells=size.num_rows * size.num_columns)
    return parquet.read_table(file).to_pandas()


def _h5ad(file: io.BytesIO) -> Any:
    import anndata
    import h5py

    with h5py.File(file) as parts:
        _check_samples(*parts["X"].attrs.get("shape", getattr(parts["X"], "shape", ())))
        return anndata.AnnData(*(anndata.io.read_elem(parts[name]) for name in ("X", "obs", "var")))


def from_memory(data: Any) -> Grid:
    if isinstance(data, pd.DataFrame):
        rows = frame_rows(data)
        return from_long(rows) or rectangle(rows.cells[0], rows[1:], needed=0)
    if getattr(data, "X", None) is None or not hasattr(data, "obs"):
        raise InputError(
            "data is the path of a file, a DataFrame, or an AnnData with values in X. Give arrays "
            "to propde.estimate()."
        )
    _check_samples(*data.shape)
    values = data.X.toarray() if hasattr(data.X, "toarray") else np.asarray(data.X)
    _check_samples(len(values), values.shape[1], zeros=np.mean(values[:, values.any(axis=0)] == 0))
    rows = frame_rows(pd.DataFrame(values.T, data.var_names.rename("gene"), data.obs_names))
    grid = rectangle(rows.cells[0], rows[1:], needed=0)
    grid.format, grid.samples = "an AnnData", list(range(1, len(grid.header)))
    grid.labels = {str(name): ["", *_texts(column)] for name, column in data.obs.items()}
    return grid


def _check_samples(samples: int, genes: int, zeros: float = 0) -> None:
    if samples > MOST_SAMPLES or (samples > 50 and zeros > 0.6):
        raise InputError(
            f"These {samples:,} rows look like single cells. Cells of one animal are not "
            "replicates, so add up the counts of each sample first (pseudobulk)."
        )
    check_size(cells=samples * genes)


def frame_rows(frame: pd.DataFrame) -> Rows:
    """Write a DataFrame out as a file's rows, so that the same rules apply to both."""
    check_size(cells=frame.size)
    if frame.empty:
        raise InputError("The table is empty. Give a row for each gene.")
    header = [" ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in frame.columns]
    columns = [_texts(column) for _, column in frame.items()]
    if frame.index.name or not isinstance(frame.index, pd.RangeIndex):
        header.insert(0, str(frame.index.name or ""))
        columns.insert(0, _texts(frame.index.to_series()))
    cells = [header, *map(list, zip(*columns, strict=True))]
    return Rows(cells, list(range(len(cells))), "a DataFrame", workbook=True)


def _texts(column: pd.Series) -> list[str]:
    missing = column.isna().tolist()
    return ["" if gap else str(x).strip() for x, gap in zip(column.tolist(), missing, strict=True)]
