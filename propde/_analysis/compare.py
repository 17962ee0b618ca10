"""Many groups, each against one control: a loop over the pipeline in estimate.py."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from tqdm import tqdm

from propde import anova, mixture
from propde._analysis.estimate import SETTLED, analyse
from propde._analysis.prepare import check_enough
from propde._analysis.result import MixtureEstimate, in_list
from propde._core.arrays import Array, Seed, as_generator, as_matrix, one_thread
from propde._core.notes import Alert, InputError, about, counted, listing, warnings
from propde._core.options import FDR, FOLD_CHANGE, Columns, Options, Switch, checked
from propde._data.dataset import Dataset, Experiment, as_experiment
from propde._data.groups import choose_all_groups, choose_two_groups
from propde._data.scale import on_log_scale
from propde._data.terms import (
    for_each_sample,
    labels_of,
    one_column,
    spelling_notes,
    with_values_in_sheet,
)
from propde._data.text import key
from propde._linear.counts import log_counts
from propde._linear.summary import summarise_groups
from propde._read import read_dataset, settled
from propde._read.results import one_comparison

SHARES = ["proportion", "low", "high", "share_above", "above_low", "above_high"]
SIZES = ["listed", "n_genes", "n_samples"]
ONLY_IN = ["only_in_control", "only_in_group"]
COLUMNS = ["group", *SHARES, *SIZES, "warnings", "centre", "by", *ONLY_IN, "design"]
NO_DESIGN = "The comparison of all groups at once (--anova) cannot follow pairs or batches"
MOST_WARNINGS = 8  # of those that only some rows have
Row = dict[str, Any]  # some of those columns, the notes, and the positions of the samples


def compare(
    table: ArrayLike | pd.DataFrame | Experiment,
    groups: ArrayLike | pd.Series | None = None,
    *,
    control: Hashable = None,
    fold_change: float = FOLD_CHANGE,
    confidence: float = 0.95,
    paired: Columns = None,
    adjust: Columns = None,
    counts: Switch = None,
    normalise: Switch = None,
    anova: bool = False,
    workers: int = -1,
    progress: bool = False,
    rng: Seed = None,
    by: Columns = None,
    samples: pd.DataFrame | None = None,
    weights: Switch = None,
    fdr: float = FDR,
    between: Columns = None,
    log: Switch = None,
    base: float | str | None = None,
) -> pd.DataFrame:
    """Compare every other group with the control, by the mixture.

    Parameters
    ----------
    table : array, pandas.DataFrame or Experiment
        Genes × samples, whose scale is judged as a file's is. Or the stacked results that
        :func:`read` returned, which need no ``groups`` or ``control``.
    groups : str, sequence or pandas.Series
        Each sample's group: in the order of the columns, or indexed by their names.
    control : label
        The control group.
    fold_change, confidence, paired, adjust, counts, normalise, weights, fdr, between, log, base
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
        can then name its columns. Each row allows for those that move its genes.

    Returns
    -------
    pandas.DataFrame
        A row for each group, in the order given: ``group``; ``proportion``, ``low`` and ``high``;
        ``share_above``, ``above_low`` and ``above_high``; ``listed``, the number of genes in the
        list; ``n_genes``; ``n_samples``; ``warnings``; ``centre``, the mean difference of the genes
        that were taken to be unchanged; and, after any ``by``, ``only_in_control`` and
        ``only_in_group``, which count the genes that were seen on one side alone; and ``design``,
        what was allowed for. A group that
        cannot be compared has no numbers, and the reason in ``warnings``. ``attrs["notes"]`` has
        the notes that :func:`estimate` gives, each once, with only the worst of the rows' warnings.

    Examples
    --------
    >>> table = np.random.default_rng(0).normal(size=(2000, 9))
    >>> table[:1000, 6:] += 4
    >>> result = compare(table, list("aaabbbccc"), control="a", workers=1)
    >>> result["proportion"].round(1).tolist()
    [0.0, 0.5]
    """
    options = checked(locals())
    if isinstance(table, Experiment):
        if table.results is None or groups is not None:
            raise InputError("Give compare a table with its groups, or else only stacked results.")
        if options.among("log", "base"):
            raise InputError(SETTLED)
        return _compare_results(table, options)
    if groups is None:
        raise InputError("Give each sample's group, in the order of the columns.")
    data = _as_dataset(table, groups, samples)
    check_enough(len(data.genes))
    return _compare_groups(on_log_scale(data, options), control, options)


def _as_dataset(table: ArrayLike, groups: Columns, samples: pd.DataFrame | None) -> Dataset:
    values = as_matrix(table, "table")
    names = pd.Index([f"sample {j + 1}" for j in range(values.shape[1])])
    if isinstance(table, pd.DataFrame):
        names = table.columns
    sheet, notes = pd.DataFrame(index=names), list[str]()
    if samples is not None:
        sheet, notes = for_each_sample(samples, "samples", names)
    if isinstance(groups, str):
        labels = one_column(sheet, groups, "groups")
    else:
        columns, more = for_each_sample({"groups": groups}, "groups", names)
        labels = columns["groups"]
        notes += more
    codes, found = pd.factorize(labels)  # a sample with no label gets -1
    data = Dataset(values, pd.RangeIndex(len(values)), sheet, groups=codes, group_names=list(found))
    return data.noting(*notes)


def read_table(data: Any, **options: Any) -> Dataset | Experiment:
    """Read a file once, for :func:`compare_file` and :func:`read_row` to take in its place."""
    if isinstance(data, Dataset | Experiment):
        return data
    with about(data):
        return read_dataset(data, checked(options))


def compare_file(data: Any, **options: Any) -> tuple[pd.DataFrame, list[str]]:
    """Do what ``propde compare`` does, and return the table and the reader's notes.

    The arguments are those of :func:`propde.read` and :func:`propde.compare`.
    """
    asked = checked(vars(Options(**options)))  # Options refuses a name that it does not know
    found = read_table(data, **options)
    if isinstance(found, Experiment):
        if key(str(asked.by)) in map(key, found.by.split(" & ")):  # they are parted so anyway
            asked = replace(asked, by=None)
        return _compare_results(found, asked), list(found.notes)
    with about(data):
        found, control = choose_all_groups(found, asked)
        found = settled(found, asked)
    return _compare_groups(found, control, asked), list(found.notes)


def read_row(data: Any, groups: pd.DataFrame, **options: Any) -> Experiment:
    """Return the experiment behind a row of the table ``groups``, from :func:`compare_file`.

    It is the first row that has numbers, or the first for ``treated``. The other arguments are
    those of :func:`propde.read`, and ``by``.
    """
    asked = checked(vars(Options(**options)))
    found = read_table(data, **options)
    rows = groups.dropna(subset="proportion")
    named = rows[rows["group"] == str(asked.treated)]
    row = (named if len(named) else rows).iloc[0]
    if asked.treated is None:
        asked = replace(asked, treated=row["group"])
    if isinstance(found, Dataset):
        found = settled(choose_two_groups(found, asked), asked)
        if asked.by is not None:
            inside = np.array([key(kind) == key(row["by"]) for kind in _kinds(found, asked)])
            members = [np.flatnonzero(inside & (found.groups == group)) for group in (0, 1)]
            names = [f"{name} & {asked.by}: {row['by']}" for name in found.sides]
            found = found.in_groups(members, names)
        found = as_experiment(found, asked.normalise)
    elif found.by:
        found = one_comparison(found, asked.treated)
    return replace(found, normalise=asked.normalise, between=asked.between)


def _compare_results(experiment: Experiment, options: Options) -> pd.DataFrame:
    if options.anova or options.by is not None:
        raise InputError("Results have no samples, so leave out by and anova.")
    parts = {experiment.name: experiment}
    if experiment.results is not None and experiment.by:
        labels = experiment.results["comparison"].unique()
        parts = {label: one_comparison(experiment, label) for label in labels}
    return _as_table(_filled([{"group": label} for label in parts], parts.values(), options))


def _compare_groups(data: Dataset, control: Hashable, options: Options) -> pd.DataFrame:
    data, options = with_values_in_sheet(replace(data, annotation=None), options)
    _check_comparable(data, control, options)
    if options.by is not None:
        data = data.noting(*spelling_notes(one_column(data.samples, options.by, "by")))
    kinds = _kinds(data, options)
    rows = _empty_rows(data, control, kinds)
    # As this is a generator, a row's samples are copied only when a worker is free.
    tables = (data.in_groups([x["control"], x["treated"]], (control, x["group"])) for x in rows)
    rows = _filled(rows, tables, options)
    if options.anova:
        options = replace(options, rng=as_generator(options.rng))
        for kind in pd.unique(kinds):
            own = [row for row in rows if row["by"] == kind]
            rows.append({"group": "(any group)", "by": kind, **_any_group(data, own, options)})
    return _as_table(rows)


def _check_comparable(data: Dataset, control: Hashable, options: Options) -> None:
    names = list(data.group_names)
    present = [names[group] for group in data.groups if group >= 0]
    if present.count(control) < 2 or len(set(present)) < 2:
        raise InputError(
            f"The control, {control!r}, must be one of the groups and have at least 2 samples, and "
            f"there must be another group. The groups are {listing(map(repr, names))}."
        )
    is_adjusted = options.adjust is not None and not options.adjusts_nothing
    if options.anova and (is_adjusted or options.among("paired", "between")):
        raise InputError(f"{NO_DESIGN}, and cannot compare responses. Leave it out.")


def _kinds(data: Dataset, options: Options) -> Array:
    """Return each sample's label under ``by``, such as its tissue. It is empty if there is none."""
    if options.by is None:
        return np.full(len(data.samples), "", dtype=object)
    return labels_of(one_column(data.samples, options.by, "by"))


def _empty_rows(data: Dataset, control: Hashable, kinds: Array) -> list[Row]:
    """Start a row for each group but the control, within each kind."""
    first, rows = data.group_names.index(control), []
    for kind in pd.unique(kinds):
        groups = np.where(kinds == kind, data.groups, -1)
        for group in pd.unique(groups):
            if group in (first, -1):
                continue
            treated = np.flatnonzero(groups == group)
            row = {"group": data.group_names[group], "by": kind, "n_samples": len(treated)}
            rows.append(row | {"control": np.flatnonzero(groups == first), "treated": treated})
    return rows


def _filled(rows: list[Row], tables: Iterable[Dataset | Experiment], options: Options) -> list[Row]:
    shown = tqdm(tables, total=len(rows), disable=not options.progress, unit="group")
    with one_thread():  # or workers that are threads would undo each other's limit
        answers = Parallel(n_jobs=options.workers)(delayed(_answer)(x, options) for x in shown)
    if not any("proportion" in answer for answer in answers):
        reason = answers[0]["notes"][0]
        raise InputError(f"No group can be compared. For {rows[0]['group']!r}: {reason}")
    return [row | answer for row, answer in zip(rows, answers, strict=True)]


def _answer(data: Dataset | Experiment, options: Options) -> Row:
    try:
        result = analyse(data, options)
    except InputError as error:  # one group's refusal must not cost the others their rows
        return {"notes": [Alert(str(error))]}
    assert isinstance(result, MixtureEstimate)
    row: Row = {"proportion": result.proportion, "n_genes": result.n_genes}
    row["low"], row["high"] = result.interval
    if result.logged:
        row["share_above"] = result.share_above(options.fold_change)
        row["above_low"], row["above_high"] = result.interval_above(options.fold_change)
    row["design"] = ", ".join(result.design)
    row["listed"] = in_list(result.genes, result.fdr).sum()
    row["centre"] = result.diagnostics["fit"].shift
    row["only_in_control"], row["only_in_group"] = result.only_in
    row["notes"] = [*result.notes, result.centring]
    if result.samples is not None:
        row["kept"] = result.samples["weight"].to_numpy() > 0
    return row


def _any_group(data: Dataset, rows: list[Row], options: Options) -> Row:
    """Compare all the groups at once. Each has the samples that its own row kept."""
    as_read = f"merged by {data.merged_by}" if data.merged_by else ""
    if any(row.get("design", as_read) != as_read for row in rows):
        text = f"{NO_DESIGN}, and the other rows allow for what the sample sheet shows."
        return {"notes": [Alert(text, "To ignore that, set adjust to none.", caveat="")]}
    members, lost = [], []
    for row in rows:
        if "kept" in row:
            control_kept, treated_kept = np.split(row["kept"], [len(row["control"])])
            control = row["control"][control_kept]
            members.append(row["treated"][treated_kept])
        else:
            lost.append(str(row["group"]))
    if not members:
        return {"notes": [Alert("No group can be compared with the control.")]}
    data = data.in_groups([control, *members], ())
    try:
        share, genes = _anova_share(data, options)
    except InputError as error:  # this must not cost the groups their rows
        return {"notes": [Alert(str(error))]}
    left_out = Alert(f"These groups cannot be compared, and were left out: {listing(lost)}.")
    notes = [left_out] if lost else []
    return {"proportion": share, "n_genes": genes, "n_samples": len(data.samples), "notes": notes}


@one_thread()
def _anova_share(data: Dataset, options: Options) -> tuple[float, int]:
    """Return the share, and the number of genes used. Each group is centred as its row is."""
    logs = data.values
    if data.from_counts:
        logs, _, _ = log_counts(data.values, data.groups, normalise=options.normalise)
    groups = [logs[:, data.groups == number] for number in np.unique(data.groups)]
    used = np.all([np.sum(~np.isnan(group), axis=1) >= 2 for group in groups], axis=0)
    used[used] = np.nanstd(logs[used], axis=1) > 1e-12
    check_enough(used.sum(), len(used))
    others = []
    for group in groups[1:]:
        control, moved = _centred(groups[0][used], group[used], options.normalise, data.from_counts)
        others.append(moved)
    return anova.fit([control, *others], rng=options.rng).proportion, used.sum()


def _centred(control: Array, group: Array, normalise: bool | None, counts: bool) -> list[Array]:
    """Move a group so that its unchanged genes lie where the control's do."""
    both = np.hstack([control, group])
    varies = np.nanmax(both, axis=1) > np.nanmin(both, axis=1)  # or it varies only in other groups
    genes = summarise_groups(control[varies], group[varies])
    both[varies] = mixture.centred(genes, normalise=normalise, counts=counts).for_share.values
    return np.hsplit(both, [control.shape[1]])


def _as_table(rows: list[Row]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(SIZES + ONLY_IN, "Int64"))
    table["warnings"] = [" ".join(warnings(row["notes"])) for row in rows]
    table["design"] = table["design"].fillna("")
    if not rows[0].get("by"):
        del table["by"]
    table.attrs["notes"] = _joined_notes(rows, row_names(table))
    return table


def _joined_notes(rows: list[Row], names: list[str]) -> tuple[str, ...]:
    """Give each note once. One that some estimates lack starts with the rows that have it."""
    holders: dict[str, list[str]] = {}
    for name, row in zip(names, rows, strict=True):
        for note in dict.fromkeys(row["notes"]):
            holders.setdefault(note, []).append(name)
    estimates = [row for row in rows if "low" in row]
    shared = [note for note in holders if all(note in row["notes"] for row in estimates)]
    alerts, records = [], []
    for note in sorted(holders, key=lambda note: -len(holders[note])):
        if note in shared:
            continue
        text = f"{listing(holders[note], 5)}: {note}"
        if isinstance(note, Alert):
            alerts.append(Alert(text, severity=note.severity, caveat=note.caveat))
        else:
            records.append(text)
    notes = [*shared, *warnings(alerts)[:MOST_WARNINGS], *records]
    if len(alerts) > MOST_WARNINGS:
        more = counted(len(alerts) - MOST_WARNINGS, "more warning")
        notes.append(Alert(f"The groups have {more}.", "--csv lists them.", 0, caveat=""))
    return tuple(notes)


def row_names(table: pd.DataFrame) -> list[str]:
    if "by" not in table:
        return list(map(str, table["group"]))
    return [f"{group} in {kind}" for group, kind in zip(table["group"], table["by"], strict=True)]
