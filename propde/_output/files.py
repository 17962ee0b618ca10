"""Write output files whole or not at all, and never over an input."""

import csv
import os
import secrets
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from propde._core.errors import InputError
from propde._core.paths import FilePath

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_output(path: FilePath, *, inputs: Iterable[FilePath | None] = ()) -> Path:
    """Check that a file may be written, so that a long run does not fail at its end.

    Parameters
    ----------
    path : path
        The file to write.
    inputs : iterable of path
        Files that must not be replaced, under any name or link. None is skipped.

    Returns
    -------
    pathlib.Path
        The path with its links followed.
    """
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if os.path.isdir(target):
        raise InputError(f"Cannot write {path}: it is a folder. Add a file name.")
    if not os.path.isdir(target.parent):
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if os.path.exists(target):
        sources = (os.path.expanduser(source) for source in inputs if source)
        if any(os.path.exists(source) and target.samefile(source) for source in sources):
            raise InputError(f"Cannot write {path}: it is an input. Choose another name.")
        if not target.is_file() or not os.access(target, os.W_OK):
            raise InputError(
                f"Cannot write {path}: it is read-only or not an ordinary file. "
                "Choose another name."
            )
    return target


def check_outputs(paths: Iterable[FilePath | None], *, inputs: Sequence[FilePath | None]) -> None:
    """Check several outputs at once, and that they differ. Empty paths are skipped."""
    targets = [check_output(path, inputs=inputs) for path in paths if path]
    if len(set(targets)) < len(targets):
        raise InputError("Two outputs have the same path. Give each its own name.")


def write_text(text: str, path: FilePath, *, inputs: Iterable[FilePath | None] = ()) -> None:
    """Write UTF-8 text, with its line ends as they are."""
    write_bytes(text.encode(errors="replace"), path, inputs=inputs)


def write_bytes(content: bytes, path: FilePath, *, inputs: Iterable[FilePath | None] = ()) -> None:
    """Write a file. After a failure, an earlier file of that name is as it was.

    ``path`` and ``inputs`` are as for `check_output`.
    """
    target = check_output(path, inputs=inputs)
    draft = target.with_name(f".propde-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open in another program, "
            "or choose another place."
        ) from error
    finally:
        if os.path.exists(draft):
            draft.unlink()


def write_csv(frame: pd.DataFrame, path: FilePath) -> None:
    """Write a table and its index as CSV in which text stays text in a spreadsheet.

    Text that starts like a formula (``=1+1``, ``+x``, ``-x``, ``@x``) gets a leading apostrophe.
    Numbers are untouched.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table, which is not changed.
    path
        As for `check_output`.
    """
    safe = frame.rename(index=_as_text, columns=_as_text)
    safe.index.names = [_as_text(name) for name in frame.index.names]
    for j, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(j, safe.iloc[:, j].map(_as_text))
    # Quoting all text keeps an id such as "a;=1+1" in one cell where the separator is ";".
    write_text(safe.to_csv(quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n"), path)


def _as_text(value: object) -> object:
    if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS):
        return "'" + value
    return value
