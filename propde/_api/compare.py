"""Many groups, each against one control."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from tqdm import tqdm

from propde._api.anova_row import any_group
from propde._api.estimate import estimate
from propde._api.gene_table import FDR, in_list
from propde._api.grouped import Grouped, grouped
from propde._api.notes import all_notes, notes_of_rows
from propde._api.result import FOLD_CHANGE, log_size
from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._core.messages import Alert, listing, warnings
from propde._core.numerics import one_thread
from propde._core.validation import (
    Seed,
    as_generator,
    check_confidence,
    check_fdr,
    check_workers,
    switch,
)
from propde._linear.terms import Terms, is_given

COLUMNS = (
    *("group", "proportion", "low", "high", "share_above", "above_low", "above_high"),
    *("listed", "n_genes", "n_samples", "warnings", "centre"),
)
ONLY_IN = ("only_in_control", "only_in_group")  # these follow "by", which is older


class Task(NamedTuple):
    place: dict[str, Hashable]  # the cells that name its row
    experiment: Experiment
    options: dict[str, Any]  # of estimate


def compare(
    table: ArrayLike | pd.DataFrame | Experiment,
    groups: ArrayLike | pd.Series | None = None,
    *,
    control: Hashable = None,
    fold_change: float = FOLD_CHANGE,
    confidence: float = 0.95,
    paired: Terms = False,
    adjust: Terms = None,
    counts: bool | str | None = None,
    normalise: bool | str | None = None,
    anova: bool = False,
    workers: int = -1,
    progress: bool = False,
    rng: Seed = None,
    by: Terms = None,
    samples: pd.DataFrame | None = None,
    weights: bool | str | None = None,
    fdr: float = FDR,
    between: Terms = None,
) -> pd.DataFrame:
    """Compare every other group with the control, by the mixture.

    Parameters
    ----------
    table : array, pandas.DataFrame or Experiment
        Genes × samples, on a log2 scale or as RNA-seq counts. Or the stacked results that
        :func:`read` returned, which need no ``groups`` or ``control``.
    groups : str, sequence or pandas.Series
        Each sample's group: in the order of the columns, or indexed by their names.
    control : label
        The control group.
    fold_change : float
        For the column ``share_above``.
    confidence, paired, adjust, counts, normalise, weights, fdr, between
        As for :func:`estimate`. Pairs, covariates and levels are given for all the samples.
    anova : bool
        Add a last row, ``"(any group)"``, from :func:`propde.anova.fit`, which ``rng`` seeds.
    workers : int
        joblib's ``n_jobs``. Under ``joblib.parallel_config(backend="dask")`` the work goes to Dask.
    progress : bool
        Show a progress bar.
    by : str, sequence or pandas.Series, optional
        Each sample's tissue or cell type, given like ``groups``. Each group is then compared with
        the control within each of them, and a column, ``by``, says which.
    samples : pandas.DataFrame, optional
        A sample sheet, indexed by the samples' names. ``groups``, ``by``, ``paired`` and ``adjust``
        can then name its columns, and the warnings can point to those that were overlooked.

    Returns
    -------
    pandas.DataFrame
        A row for each group, in the order given: ``group``; ``proportion``, ``low`` and ``high``;
        ``share_above``, ``above_low`` and ``above_high``; ``listed``, the number of genes in the
        list; ``n_genes``; ``n_samples``; ``warnings``; ``centre``, the mean difference of the genes
        that were taken to be unchanged; and, after any ``by``, ``only_in_control`` and
        ``only_in_group``, which count the genes that were seen on one side alone. A group that
        cannot be compared has no numbers, and the reason in ``warnings``. ``attrs["notes"]`` has
        the notes that :func:`estimate` gives: those that all the rows share, and a few of the rest.

    Examples
    --------
    >>> table = np.random.default_rng(0).normal(size=(2000, 9))
    >>> table[:1000, 6:] += 4
    >>> result = compare(table, list("aaabbbccc"), control="a", workers=1)
    >>> result["proportion"].round(1).tolist()
    [0.0, 0.5]
    """
    log_size(fold_change)
    check_confidence(confidence)
    check_fdr(fdr)
    check_workers(workers)
    normalise = switch(normalise, "normalise")
    options: dict[str, Any] = {"confidence": confidence, "normalise": normalise}
    options |= {"weights": switch(weights, "weights"), "fdr": fdr, "fold_change": fold_change}
    if isinstance(table, Experiment):
        if table.results is None:
            raise InputError("This Experiment has two groups of samples. Give it to estimate().")
        if groups is not None or anova or is_given(by):
            raise InputError("Results have no samples, so leave out groups, by and anova.")
        options |= {"paired": paired, "adjust": adjust, "between": between, "counts": counts}
        stacked = [Task({"group": name}, part, options) for name, part in _unstacked(table)]
        return _as_table(_run(stacked, len(stacked), fold_change, workers, progress))

    data = grouped(table, groups, samples, by=by, paired=paired, adjust=adjust, between=between)
    members = data.members
    if len(members.get(control, ())) < 2 or len(members) < 2:
        raise InputError(
            f"The control, {control!r}, must be one of the groups and have at least 2 samples, and "
            f"there must be another group. The groups are {listing(map(repr, members))}."
        )
    if anova and (is_given(paired) or is_given(adjust)):
        raise InputError(
            "The comparison of all groups at once (--anova) cannot follow pairs or batches. Leave "
            "it out."
        )
    if anova and is_given(between):
        raise InputError(
            "The comparison of all groups at once (--anova) cannot compare responses. Leave out "
            "either --anova or --between."
        )
    counts = switch(counts, "counts")
    tasks = _tasks(data, control, options | {"counts": counts})
    total = sum(len(kind.members.keys() - {control}) for kind in data.kinds)
    rows = _run(tasks, total, fold_change, workers, progress)
    if anova:
        rng = as_generator(rng)
        for kind in data.kinds:
            with one_thread():
                row = any_group(data, kind, control, counts=counts, normalise=normalise, rng=rng)
            rows.append(row)
    return _as_table(rows)


def _unstacked(experiment: Experiment) -> Iterator[tuple[Hashable, Experiment]]:
    results = experiment.results
    assert results is not None
    names = results["comparison"] if experiment.by else [experiment.name] * len(results)
    for name, part in results.groupby(np.array(names), sort=False):
        yield name, replace(experiment, results=part, by="", annotation=None)


def _tasks(data: Grouped, control: Hashable, options: dict[str, Any]) -> Iterator[Task]:
    """Each is made only when a worker is free, and holds only its own samples."""
    for kind in data.kinds:
        for group in kind.members:
            if group != control:
                experiment = data.experiment(kind, control, group)
                terms = data.terms(kind, control, group)
                yield Task({"group": group, **kind.place}, experiment, options | terms)


def _run(
    tasks: Iterable[Task], total: int, fold_change: float, workers: int, progress: bool
) -> list[dict[str, Any]]:
    shown = tqdm(tasks, total=total, disable=not progress, unit="group")
    with one_thread():  # or workers that are threads would undo each other's limit
        rows = Parallel(n_jobs=workers)(delayed(_row)(task, fold_change) for task in shown)
    if not any("proportion" in row for row in rows):
        first = rows[0]
        raise InputError(f"No group can be compared. For {first['group']!r}: {first['notes'][0]}")
    return rows


def _row(task: Task, fold_change: float) -> dict[str, Any]:
    known = {**task.place, "n_samples": task.experiment.treated.shape[1] or None}
    try:
        result = estimate(task.experiment, **task.options)
    except InputError as error:  # one group's refusal must not cost the others their rows
        return known | {"notes": [Alert(str(error))]}
    low, high = result.interval
    above_low, above_high = result.interval_above(fold_change)
    return known | {
        "proportion": result.proportion,
        "low": low,
        "high": high,
        "share_above": result.share_above(fold_change),
        "above_low": above_low,
        "above_high": above_high,
        "listed": in_list(result.genes, result.fdr).sum(),
        "n_genes": result.n_genes,
        "notes": [*all_notes(task.experiment, result), result.centring],
        "centre": result.diagnostics["fit"].shift,
        **dict(zip(ONLY_IN, result.only_in, strict=True)),
    }


def _as_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    columns = [*COLUMNS, "by", *ONLY_IN] if "by" in rows[0] else [*COLUMNS, *ONLY_IN]
    whole = dict.fromkeys(("listed", "n_genes", "n_samples", *ONLY_IN), "Int64")
    table = pd.DataFrame(rows, columns=columns).astype(whole)
    notes = [row["notes"] for row in rows]
    table["warnings"] = [" ".join(warnings(each)) for each in notes]
    # A row that is not an estimate has only its own warning, and shares nothing with the others.
    named = list(zip(row_names(table), notes, table["low"].notna(), strict=True))
    estimates = [(name, each) for name, each, is_estimate in named if is_estimate]
    others = [(name, each) for name, each, is_estimate in named if not is_estimate]
    table.attrs["notes"] = tuple(notes_of_rows(estimates, others))
    return table


def row_names(table: pd.DataFrame) -> list[str]:
    if "by" not in table:
        return list(map(str, table["group"]))
    return [f"{group} in {kind}" for group, kind in zip(table["group"], table["by"], strict=True)]
