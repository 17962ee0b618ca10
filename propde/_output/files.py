"""Write results as JSON and CSV: whole or not at all, and never over an input."""

import csv
import json
import os
import platform
import secrets
import shutil
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from propde import __version__
from propde._analysis.result import Estimate, MixtureEstimate, all_notes, at_fold, in_list
from propde._core.notes import InputError, warnings
from propde._core.paths import FilePath
from propde._data.dataset import Dataset, Experiment

FORMAT_VERSION = 1
OF_THE_MIXTURE = (
    "confidence",
    "resolution",
    "up",
    "down",
    "share_above",
    "fold_change",
    "interval_above",
)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def export(
    experiment: Experiment | Dataset,
    result: Estimate,
    *,
    seed: int | None,
    fold_change: float | None = None,
    genes_csv: FilePath | None = None,
    summary_json: FilePath | None = None,
    inputs: Sequence[FilePath | None] = (),
) -> dict[str, Any]:
    """Return the summary. Write it and the gene table to any files named, never over ``inputs``."""
    check_outputs([genes_csv, summary_json], inputs=inputs)
    if fold_change is not None and fold_change != result.fold_change:
        result = at_fold(result, fold_change)
    content = plain_json(_summary(experiment, result, seed))
    files = {summary_json: json.dumps(content, indent=2) + "\n"}
    if genes_csv:
        genes = result.genes.rename_axis(result.genes.index.name or "gene")
        files[genes_csv] = to_csv(genes.reset_index(allow_duplicates=True))
    write_files(files)
    return content


def plain_json(values: dict[str, Any]) -> dict[str, Any]:
    """Return only what JSON can hold. A figure that is not available is None, never NaN."""
    text = json.dumps(values, default=lambda value: value.tolist())
    return json.loads(text, parse_constant=lambda _: None)


def _summary(
    experiment: Experiment | Dataset, result: Estimate, seed: int | None
) -> dict[str, Any]:
    """The order of the fields is a part of the format. New ones go last."""
    content: dict[str, Any] = {"format_version": FORMAT_VERSION, "data": experiment.name}
    content |= {x: getattr(result, x) for x in ("method", "proportion", "interval", "n_genes")}
    notes = all_notes(experiment, result)
    sides, above, rows = ("control", "treated"), dict[str, Any](), []
    if isinstance(experiment, Dataset):
        names = [experiment.samples.index[np.equal(experiment.groups, side)] for side in (0, 1)]
    else:
        names = [experiment.control.columns, experiment.treated.columns]
    if isinstance(result, MixtureEstimate):
        content |= {x: getattr(result, x) for x in ("confidence", "resolution", "up", "down")}
        content |= {"share_above": None, "fold_change": float(result.fold_change)}
        above["interval_above"] = None
        if result.logged:
            content["share_above"] = result.share_above(result.fold_change)
            above["interval_above"] = result.interval_above(result.fold_change)
    if result.samples is not None:
        rows = [{"sample": str(name), **row} for name, row in result.samples.iterrows()]
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas")}
    content |= {
        "samples": {side: list(map(str, own)) for side, own in zip(sides, names, strict=True)},
        "seed": seed,
        "notes": notes,
        "versions": {"propde": __version__, "python": platform.python_version(), **libraries},
        **above,
        "groups": dict(zip(sides, result.groups, strict=True)),
        "design": result.design,
        "only_in": dict(zip(sides, result.only_in, strict=True)),
        "warnings": warnings(notes),
        "centre": result.genes["centre"].mean(),
        "centring": result.centring,
        "sample_table": rows,
        "fdr": result.fdr,
        "listed": in_list(result.genes, result.fdr).sum(),
        "between": result.between,
    }
    for name in OF_THE_MIXTURE:  # every method's summary has every field
        content.setdefault(name, None)
    return content


def check_output(path: FilePath, *, inputs: Iterable[FilePath | None] = ()) -> Path:
    """Return the path with its links followed, if it may be written and is none of the inputs."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    sources = [os.path.expanduser(source) for source in inputs if source]
    if os.path.isdir(target) or os.path.basename(path) in ("", ".", ".."):
        problem = "it is a folder, or the name of a folder. Add a file name"
    elif not os.path.isdir(target.parent):
        problem = f"there is no folder {target.parent}. Create it"
    elif not os.access(target.parent, os.W_OK | os.X_OK):
        problem = "its folder is read-only. Choose another place"
    elif os.path.exists(target) and any(os.path.exists(x) and target.samefile(x) for x in sources):
        problem = "it is an input. Choose another name"
    elif os.path.exists(target) and not (target.is_file() and os.access(target, os.W_OK)):
        problem = "it is read-only or not an ordinary file. Choose another name"
    else:
        return target
    raise InputError(f"Cannot write {path}: {problem}.")


def check_outputs(paths: Iterable[FilePath | None], *, inputs: Sequence[FilePath | None]) -> None:
    """Check several outputs at once, and that they differ. Empty paths are skipped."""
    targets = [check_output(path, inputs=inputs) for path in paths if path]
    if len(set(targets)) < len(targets):
        raise InputError("Two outputs have the same path. Give each its own name.")


def write_files(contents: Mapping[Any, str | bytes]) -> None:
    """Write all the files or none, with any text as UTF-8. Empty paths are skipped."""
    targets = {path: check_output(path) for path in contents if path}
    drafts = {x: targets[x].with_name(f".propde-{secrets.token_hex(6)}.tmp") for x in targets}
    try:
        for path, draft in drafts.items():
            data = contents[path]
            draft.write_bytes(data.encode(errors="replace") if isinstance(data, str) else data)
            if targets[path].exists():
                shutil.copymode(targets[path], draft)
        for path, draft in drafts.items():
            draft.replace(targets[path])
    except OSError as error:
        advice = "Close it if it is open in another program, or choose another place."
        raise InputError(f"Cannot write {path}: {error.strerror}. {advice}") from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def to_csv(table: pd.DataFrame) -> str:
    """Return a table as CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe = table.apply(lambda column: column if is_numeric_dtype(column) else column.map(_as_text))
    safe = safe.rename(columns=_as_text)
    # Quoting all text keeps an id such as "a;=1+1" in one cell where the separator is ";".
    return safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def _as_text(value: object) -> object:
    if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS):
        return "'" + value
    return value
