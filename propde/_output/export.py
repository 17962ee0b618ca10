"""A result as a summary in JSON and a table of genes in CSV."""

import json
import math
import platform
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from propde import __version__
from propde._api.gene_table import in_list
from propde._api.notes import all_notes
from propde._api.result import Estimate, MixtureEstimate, at_fold
from propde._core.experiment import Experiment
from propde._core.messages import warnings
from propde._core.paths import FilePath
from propde._output.files import check_outputs, to_csv, write_files

FORMAT_VERSION = 1


def export(
    experiment: Experiment,
    result: Estimate,
    *,
    seed: int | None,
    fold_change: float | None = None,
    genes_csv: FilePath | None = None,
    summary_json: FilePath | None = None,
    inputs: Sequence[FilePath | None] = (),
) -> dict[str, Any]:
    """Return the summary, and write it and the gene table to the files that are named.

    Nothing is written over one of ``inputs``.
    """
    check_outputs([genes_csv, summary_json], inputs=inputs)
    content = summary(experiment, result, seed=seed, fold_change=fold_change)
    files: dict[FilePath, str] = {}
    if genes_csv:
        genes = result.genes
        if fold_change is not None and fold_change != result.fold_change:
            genes = at_fold(result, fold_change).genes
        files[genes_csv] = to_csv(genes.rename_axis(genes.index.name or "gene"))
    if summary_json:
        files[summary_json] = to_json(content) + "\n"
    write_files(files)
    return content


def summary(
    experiment: Experiment, result: Estimate, *, seed: int | None, fold_change: float | None = None
) -> dict[str, Any]:
    """Describe an estimate, and what it was made from, in values that JSON can hold.

    Parameters
    ----------
    experiment : Experiment
        What was read.
    result : Estimate
        What `propde.estimate` returned for it.
    seed : int or None
        The seed that it was given.
    fold_change : float, optional
        Also give the share of genes that change by more than this factor (mixture only).

    Returns
    -------
    dict
        A figure that is not available is None, never NaN.
    """
    interval = None
    if result.interval is not None:
        interval = [_number(limit) for limit in result.interval]
    content: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "data": experiment.name,
        "method": result.method,
        "proportion": _number(result.proportion),
        "interval": interval,
        "n_genes": int(result.n_genes),
    }
    notes = all_notes(experiment, result)
    added: dict[str, Any] = {}  # fields that are newer than the format, and so go last
    if isinstance(result, MixtureEstimate):
        content["confidence"] = _number(result.confidence)
        content["resolution"] = _number(result.resolution)
        content["up"] = _number(result.up)
        content["down"] = _number(result.down)
        if fold_change is not None and experiment.logged:
            content["share_above"] = _number(result.share_above(fold_change))
            content["fold_change"] = _number(fold_change)
            added["interval_above"] = list(result.interval_above(fold_change))
    return content | {
        "samples": {
            "control": list(map(str, experiment.control.columns)),
            "treated": list(map(str, experiment.treated.columns)),
        },
        "seed": seed,
        "notes": notes,
        "versions": {
            "propde": __version__,
            "python": platform.python_version(),
            **{name: version(name) for name in ("numpy", "scipy", "pandas")},
        },
        **added,
        "groups": dict(zip(("control", "treated"), experiment.groups, strict=True)),
        "design": list(result.design),
        "only_in": dict(zip(("control", "treated"), result.only_in, strict=True)),
        "warnings": list(warnings(notes)),
        "centre": _number(result.genes["centre"].mean()) if result.centring else 0.0,
        "centring": result.centring,
        "sample_table": _sample_rows(result),
        "fdr": float(result.fdr),
        "listed": int(in_list(result.genes, result.fdr).sum()),
        "between": list(result.between),
    }


def _sample_rows(result: Estimate) -> list[dict[str, Any]]:
    if result.samples is None:
        return []
    return [
        {
            "sample": str(row.Index),
            "group": row.group,
            "depth": _number(row.depth),
            "detected": int(row.detected),
            "noise": _number(row.noise),
            "weight": _number(row.weight),
            "share_without": _number(row.share_without),
        }
        for row in result.samples.itertuples()
    ]


def to_json(content: dict[str, Any]) -> str:
    """Return a summary as strict JSON."""
    return json.dumps(content, indent=2, allow_nan=False)


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
