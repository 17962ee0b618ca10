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
from propde._api.result import FOLD_CHANGE, log_size
from propde._core.cells import key
from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._core.messages import listing
from propde._core.numerics import one_thread
from propde._core.validation import (
    Seed,
    as_generator,
    check_confidence,
    check_fdr,
    check_workers,
    switch,
)
from propde._linear.counts import are_counts
from propde._linear.terms import Terms, is_given
from propde._read.against_control import read_groups
from propde._read.options import READING, checked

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
        cannot be compared has no numbers, and the reason in ``warnings``.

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
    if anova and (data.by_position or data.pairs.shape[1] or data.others.shape[1]):
        raise InputError("The ANOVA extension cannot follow pairs or batches. Leave it out.")
    if anova and is_given(between):
        raise InputError("The ANOVA extension cannot compare responses. Leave it or between out.")
    counts = are_counts(data.values[:, members[control]], switch(counts, "counts"))
    tasks = _tasks(data, control, options | {"counts": counts})
    total = sum(len(kind.members.keys() - {control}) for kind in data.kinds)
    rows = _run(tasks, total, fold_change, workers, progress)
    if anova:
        rng = as_generator(rng)
        for kind in data.kinds:
            usable = {group: x for group, x in kind.members.items() if len(x) > 1}
            if len(usable) > 1 and control in usable:
                reference = list(usable).index(control) if normalise else None
                row = any_group(data.values, [*usable.values()], counts, reference, rng)
                rows.append(row | kind.place)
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
        controls = kind.members.get(control, np.zeros(0, int))
        for group, treated in kind.members.items():
            if group != control:
                both = np.concatenate([controls, treated])
                sides = data.part(controls), data.part(treated)
                names, facts = (str(control), str(group)), data.facts(both)
                experiment = Experiment(*sides, notes=data.notes, groups=names, samples=facts)
                yield Task({"group": group, **kind.place}, experiment, options | data.terms(both))


def _run(
    tasks: Iterable[Task], total: int, fold_change: float, workers: int, progress: bool
) -> list[dict[str, Any]]:
    shown = tqdm(tasks, total=total, disable=not progress, unit="group")
    with one_thread():  # or workers that are threads would undo each other's limit
        rows = Parallel(n_jobs=workers)(delayed(_row)(task, fold_change) for task in shown)
    if not any("proportion" in row for row in rows):
        first = rows[0]
        raise InputError(f"No group can be compared. For {first['group']!r}: {first['warnings']}")
    return rows


def _row(task: Task, fold_change: float) -> dict[str, Any]:
    known = {**task.place, "n_samples": task.experiment.treated.shape[1] or None}
    try:
        result = estimate(task.experiment, **task.options)
    except InputError as error:  # one group's refusal must not cost the others their rows
        return known | {"warnings": str(error)}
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
        "warnings": " ".join(result.warnings),
        "centre": result.diagnostics["fit"].shift,
        **dict(zip(ONLY_IN, result.only_in, strict=True)),
    }


def _as_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    columns = [*COLUMNS, "by", *ONLY_IN] if "by" in rows[0] else [*COLUMNS, *ONLY_IN]
    whole = dict.fromkeys(("listed", "n_genes", "n_samples", *ONLY_IN), "Int64")
    return pd.DataFrame(rows, columns=columns).astype(whole)


def compare_file(data: Any, *, by: str = "", **options: Any) -> tuple[pd.DataFrame, list[str]]:
    """Do what ``propde compare`` does, and return the table and the reader's notes.

    The arguments are those of :func:`propde.read` and :func:`propde.compare`.
    """
    asked = checked(**{name: options.pop(name, None) for name in READING})
    found = read_groups(data, asked, by)
    if isinstance(found, Experiment):
        if key(by) in map(key, found.by.split(" & ")):  # which is how they are parted anyway
            by = ""
        table = compare(found, by=by, **options)
        return table, list(found.notes)
    values = found.values
    options |= {"control": found.control, "counts": values.counts, "samples": values.facts}
    return compare(values.table, found.labels, by=by, **options), values.notes
