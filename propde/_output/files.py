"""Write output files whole or not at all, and never over an input."""

import csv
import os
import secrets
import shutil
from collections.abc import Iterable, Mapping, Sequence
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
    if os.path.basename(path) in ("", ".", ".."):
        raise InputError(f"Cannot write {path}: it is the name of a folder. Add a file name.")
    if not os.path.isdir(target.parent):
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write {path}: its folder is read-only. Choose another place.")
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


def write_files(contents: Mapping[FilePath, str | bytes]) -> None:
    """Write all the files, or none. After a failure, earlier files of those names are as they were.

    Text is written as UTF-8, with its line ends as they are.
    """
    targets = {path: check_output(path) for path in contents}
    drafts = {
        path: x.with_name(f".propde-{secrets.token_hex(6)}.tmp") for path, x in targets.items()
    }
    try:
        for path, content in contents.items():
            with open(drafts[path], "xb") as file:
                file.write(
                    content.encode(errors="replace") if isinstance(content, str) else content
                )
            if targets[path].exists():
                shutil.copymode(targets[path], drafts[path])
        for path, draft in drafts.items():
            draft.replace(targets[path])
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open in another program, "
            "or choose another place."
        ) from error
    finally:
        for draft in drafts.values():
            if os.path.exists(draft):
                draft.unlink()


def write_text(text: str, path: FilePath) -> None:
    write_files({path: text})


def write_csv(frame: pd.DataFrame, path: FilePath) -> None:
    write_files({path: to_csv(frame)})


def to_csv(frame: pd.DataFrame) -> str:
    """Return a table and its index as CSV in which text stays text in a spreadsheet.

    Text that starts like a formula (``=1+1``, ``+x``, ``-x``, ``@x``) gets a leading apostrophe.
    Numbers are untouched.
    """
    safe = frame.rename(index=_as_text, columns=_as_text)
    safe.index.names = [_as_text(name) for name in frame.index.names]
    for j, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(j, safe.iloc[:, j].map(_as_text))
    # Quoting all text keeps an id such as "a;=1+1" in one cell where the separator is ";".
    return safe.to_csv(quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def _as_text(value: object) -> object:
    if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS):
        return "'" + value
    return value
