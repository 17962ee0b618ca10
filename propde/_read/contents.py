"""The one way in, for a table and for a sample sheet."""

import os
from collections.abc import Iterable
from typing import Any

import pandas as pd

from propde._core.errors import InputError
from propde._read.frame import Frame, from_dataframe
from propde._read.load import ZIP, starts, unpacked
from propde._read.rows import Rows, from_text, from_workbook
from propde._read.stored import from_anndata, from_h5ad, from_parquet


def is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def contents(
    data: Any, *, sheet: str | None = None, layer: str | None = None, expected: Iterable[str] = ()
) -> Frame | Rows:
    """Return a frame, or rows in which the header has yet to be found.

    A file's content, not its name, decides how it is read. It may hold the ``expected`` words.
    """
    if isinstance(data, pd.DataFrame | pd.Series):
        _check_unused(layer, "layer", "an AnnData")
        return from_dataframe(pd.DataFrame(data))
    if hasattr(data, "obs") and hasattr(data, "layers"):
        return from_anndata(data, layer)
    if not is_path(data):
        raise InputError(
            "Give the path of a file, a DataFrame or an AnnData. Arrays go to propde.estimate()."
        )
    with unpacked(data) as file:
        if not starts(file, ZIP):
            _check_unused(sheet, "sheet", "a workbook")
        if starts(file, b"\x89HDF"):
            return from_h5ad(file, layer)
        _check_unused(layer, "layer", "an AnnData")
        if starts(file, b"PAR1"):
            return from_parquet(file)
        rows = from_workbook(file, sheet) if starts(file, ZIP) else from_text(file.read(), expected)
    if not rows.cells:
        raise InputError("The file is empty. Check that it was saved or downloaded in full.")
    return rows


def _check_unused(value: str | None, option: str, kind: str) -> None:
    if value is not None:
        raise InputError(f"This is not {kind}, so it has no {option} {value!r}. Omit --{option}.")
