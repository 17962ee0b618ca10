"""Tables whose columns have types already: Parquet, h5ad and AnnData. Each is measured first."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pandas as pd

from propde._core.cells import as_cell, as_text
from propde._core.errors import InputError
from propde._core.messages import listing
from propde._read.frame import Frame, from_dataframe
from propde._read.load import check_size

MOST_SAMPLES = 2000  # an AnnData with more rows holds cells


@contextmanager
def _library(package: str, kind: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"This is {kind}, which needs the package {package}. Install it, or propde's extra: "
            'pip install ".[formats]"'
        ) from error
    except (InputError, MemoryError):
        raise
    except Exception as error:  # both libraries pass on whatever their parsers raise
        raise InputError(f"This is not {kind}, or it is damaged. Save it again.") from error


def from_parquet(file: IO[bytes]) -> Frame:
    with _library("pyarrow", "a Parquet file"):
        from pyarrow import parquet

        about = parquet.read_metadata(file)
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        parts = [group.column(j) for group in groups for j in range(group.num_columns)]
        check_size(
            rows=about.num_rows,
            cells=sum(part.num_values for part in parts),
            size=sum(part.total_uncompressed_size for part in parts),
        )
        # A text that repeats is stored once, and must stay so until it has been measured.
        schema = about.schema.to_arrow_schema()
        texts = [field.name for field in schema if str(field.type).endswith(("string", "binary"))]
        table = parquet.read_table(file, read_dictionary=texts).to_pandas()
    frame = from_dataframe(table, "a Parquet file")
    return replace(frame, categories=frame.categories - set(texts))


def from_h5ad(file: IO[bytes], layer: str | None) -> Frame:
    """Load only the one matrix that is wanted, with its labels."""
    with _library("anndata", "an h5ad file"):
        import anndata
        import h5py

        with h5py.File(file) as parts:
            layer = _layer(layer, parts.get("layers", {}), "X" in parts, "raw/X" in parts)
            matrix, genes = "X", "var"
            if layer and f"layers/{layer}" in parts:
                matrix = f"layers/{layer}"
            elif layer:
                matrix, genes = "raw/X", "raw/var"
            _check_shape(*parts[matrix].attrs.get("shape", getattr(parts[matrix], "shape", ())))
            wanted = [parts[matrix], parts["obs"], parts[genes]]
            if "uns/log1p" in parts:
                wanted.append(parts["uns/log1p"])
            arrays = [array for part in wanted for array in _arrays(part)]
            check_size(
                size=sum(array.nbytes for array in arrays),
                rows=sum(array.size for array in arrays if array.dtype.kind in "OS"),  # of text
            )
            values, samples, facts, *record = map(anndata.io.read_elem, wanted)
    log1p = record[0] if record else None
    return _from_matrix(values, samples, facts, log1p, layer, "an h5ad file")


def _arrays(part: Any) -> list[Any]:
    if isinstance(part, Mapping):
        return [array for inner in part.values() for array in _arrays(inner)]
    return [part] if part.size else []


def from_anndata(data: Any, layer: str | None) -> Frame:
    has_x = "X" in data.file if data.isbacked else data.X is not None
    layer = _layer(layer, data.layers, has_x, data.raw is not None)
    is_layer = layer in data.layers
    holder = data.raw if layer and not is_layer else data
    _check_shape(*holder.shape)
    values = data.layers[layer] if is_layer else holder.X
    if hasattr(values, "to_memory"):  # it is sparse, and still on disk
        values = values.to_memory()
    record = data.uns.get("log1p")
    return _from_matrix(values, data.obs, holder.var, record, layer, "an AnnData")


def _layer(asked: str | None, layers: Mapping[str, Any], has_x: bool, has_raw: bool) -> str:
    """Return the name of the matrix to read, which is empty for X."""
    names = [name for name in layers if name]
    if has_raw:
        names.append("raw")
    if asked in names:
        return asked
    if has_x and asked in (None, "X"):
        return ""
    if asked is None and len(names) == 1:
        return names[0]
    if not names:
        raise InputError(f"There are no values in {asked or 'X'!r}, and no layers. Put them in X.")
    raise InputError(f"There are no values in {asked or 'X'!r}. Set layer to {listing(names)}.")


def _check_shape(samples: int, genes: int, zeros: float = 0) -> None:
    if samples > MOST_SAMPLES or (samples > 50 and zeros > 0.6):
        raise InputError(
            f"These {samples:,} rows look like single cells. Cells of one animal are not "
            "replicates, so add up the counts of each sample first (pseudobulk)."
        )
    check_size(rows=int(genes), cells=int(samples) * int(genes))


def _from_matrix(
    values: Any, samples: pd.DataFrame, genes: pd.DataFrame, log1p: Any, layer: str, kind: str
) -> Frame:
    """``values`` are samples × genes. ``log1p`` is scanpy's record that it took logs."""
    values = values.toarray() if hasattr(values, "toarray") else np.asarray(values)
    seen = values.any(axis=0)
    if seen.any():
        zeros = 1 - np.count_nonzero(values) / (len(values) * seen.sum())
        _check_shape(len(values), len(genes), zeros)
    table = pd.DataFrame(values.T, genes.index.rename("gene"), samples.index, copy=False)
    frame = from_dataframe(table, f"layer {layer!r} of {kind}" if layer else kind)
    labels = {str(name): [as_text(as_cell(x)) for x in column] for name, column in samples.items()}
    return replace(
        frame,
        samples=list(range(1, len(frame.header))),
        labels={name: ["", *column] for name, column in labels.items()},
        other_ids={
            str(name): column.to_numpy()
            for name, column in genes.items()
            if column.dtype.kind == "O" or "entrez" in str(name).casefold()
        },
        categories=frozenset(map(str, samples.select_dtypes("category"))),
        base=float(log1p.get("base") or math.e) if isinstance(log1p, Mapping) else None,
    )
