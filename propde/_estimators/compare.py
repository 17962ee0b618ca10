"""Many groups, each against one control."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from tqdm import tqdm

from propde import anova as extension
from propde._estimators.estimate import estimate
from propde._estimators.result import FOLD_CHANGE, log_size
from propde._model.centre import centred
from propde._model.checks import as_generator, check_confidence, check_workers, switch
from propde._model.counts import are_counts, log_counts
from propde._model.experiment import Array, Experiment, InputError, Seed, as_numbers
from propde._model.note import listing
from propde._model.prepare import check_enough
from propde._model.summary import summarise_groups
from propde._model.terms import Terms, covariates, pair_labels, sample_columns

COLUMNS = (
    *("group", "proportion", "low", "high", "share_above", "above_low", "above_high"),
    *("listed", "n_genes", "n_samples", "warnings", "centre"),
)
ANY_GROUP = "(any group)"


def compare(
    table: ArrayLike | pd.DataFrame,
    groups: ArrayLike | pd.Series,
    *,
    control: Hashable,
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
) -> pd.DataFrame:
    """Compare every other group with the control, by the mixture.

    Parameters
    ----------
    table : array or pandas.DataFrame
        Genes × samples, on a log2 scale or as RNA-seq counts.
    groups : sequence or pandas.Series
        Each sample's group: in the order of the columns, or indexed by their names.
    control : label
        The control group.
    fold_change : float
        For the column ``share_above``.
    confidence, paired, adjust, counts, normalise
        As for :func:`estimate`. Pairs and covariates are given for all the samples.
    anova : bool
        Add a last row, ``"(any group)"``, from :func:`propde.anova.fit`, which ``rng`` seeds.
    workers : int
        joblib's ``n_jobs``. Under ``joblib.parallel_config(backend="dask")`` the work goes to Dask.
    progress : bool
        Show a progress bar.

    Returns
    -------
    pandas.DataFrame
        A row for each group, in the order given: ``group``; ``proportion``, ``low`` and ``high``;
        ``share_above``, ``above_low`` and ``above_high``; ``listed``, the number of genes at
        q < 0.1; ``n_genes``; ``n_samples``; ``warnings``; and ``centre``, the mean difference of
        the genes that were taken to be unchanged. A group that cannot be compared has no numbers,
        and the reason in ``warnings``.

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
    check_workers(workers)
    values = as_numbers(table, "table")
    if values.ndim != 2:
        raise InputError(f"table has shape {values.shape}. Give genes in rows, samples in columns.")
    numbered = pd.Index([f"sample {j + 1}" for j in range(values.shape[1])])
    names = table.columns if isinstance(table, pd.DataFrame) else numbered
    labels = sample_columns(pd.Series(groups), "groups", names, None, complete=False).iloc[:, 0]
    members = labels.groupby(labels, sort=False, observed=True).groups
    if len(members.get(control, ())) < 2 or len(members) < 2:
        raise InputError(
            f"The control, {control!r}, must be one of the groups and have at least 2 samples, and "
            f"there must be another group. The groups are {listing(map(repr, members))}."
        )
    by_position = isinstance(paired, bool) and paired
    pairs = pair_labels(False if by_position else paired, np.zeros(0), names, None)
    others = covariates(adjust, names, None)
    if anova and (by_position or pairs.shape[1] or others.shape[1]):
        raise InputError("The ANOVA extension cannot follow pairs or batches. Leave it out.")
    asked, normalise = switch(counts, "counts"), switch(normalise, "normalise")
    counts = are_counts(values[:, members[control]], asked)

    def task(group: Hashable) -> Any:
        sides = members[control], members[group]
        both = np.concatenate(sides)
        first, second = (pd.DataFrame(values[:, x], columns=names[x]) for x in sides)
        options = {
            "confidence": confidence,
            "counts": counts,
            "normalise": normalise,
            "paired": pairs.iloc[both] if pairs.shape[1] else by_position,
            "adjust": others.iloc[both] if others.shape[1] else None,
        }
        return delayed(_row)(group, Experiment(first, second), fold_change, options)

    treated = [group for group in members if group != control]
    runs = Parallel(n_jobs=workers, return_as="generator")(map(task, treated))
    rows = list(tqdm(runs, total=len(treated), disable=not progress, unit="group"))
    if not any("proportion" in row for row in rows):
        raise InputError(f"No group can be compared. For {treated[0]!r}: {rows[0]['warnings']}")
    if anova:
        usable = {group: np.asarray(x) for group, x in members.items() if len(x) > 1}
        reference = list(usable).index(control) if normalise else None
        rows.append(_any_group(values, [*usable.values()], counts, reference, as_generator(rng)))
    whole = dict.fromkeys(("listed", "n_genes", "n_samples"), "Int64")
    return pd.DataFrame(rows, columns=COLUMNS).astype(whole)


def _row(
    group: Hashable, experiment: Experiment, fold_change: float, options: dict[str, Any]
) -> dict[str, Any]:
    samples = experiment.treated.shape[1]
    try:
        result = estimate(experiment, **options)
    except InputError as error:  # one group's refusal must not cost the others their rows
        return {"group": group, "n_samples": samples, "warnings": str(error)}
    low, high = result.interval
    above_low, above_high = result.interval_above(fold_change)
    return {
        "group": group,
        "proportion": result.proportion,
        "low": low,
        "high": high,
        "share_above": result.share_above(fold_change),
        "above_low": above_low,
        "above_high": above_high,
        "listed": np.sum(result.genes["q_value"] < 0.1),
        "n_genes": result.n_genes,
        "n_samples": samples,
        "warnings": " ".join(result.warnings),
        "centre": result.diagnostics["fit"].shift,
    }


def _any_group(
    values: Array,
    members: list[Array],
    counts: bool,
    reference: int | None,
    rng: np.random.Generator,
) -> dict[str, Any]:
    """If ``reference`` is the number of a group, all are first normalised against that one."""
    sizes = [len(samples) for samples in members]
    values = values[:, np.concatenate(members)]
    values = log_counts(values, sizes)[0] if counts else np.where(np.isinf(values), np.nan, values)
    groups = np.split(values, np.cumsum(sizes)[:-1], axis=1)
    enough = np.all([np.sum(~np.isnan(group), axis=1) >= 2 for group in groups], axis=0)
    used = np.zeros(len(values), bool)
    used[enough] = np.nanstd(values[enough], axis=1) > 1e-12
    check_enough(used.sum(), len(used))
    groups = [group[used] for group in groups]
    if reference is not None:
        groups = _normalised(groups, reference)
    share = extension.fit(groups, rng=rng).proportion
    counted = {"n_genes": used.sum(), "n_samples": sum(sizes)}
    return {"group": ANY_GROUP, "proportion": share, **counted, "warnings": ""}


def _normalised(groups: list[Array], reference: int) -> list[Array]:
    control, normalised = groups[reference], list(groups)
    for number, group in enumerate(groups):
        if number != reference:
            # A gene may vary only in the other groups. Here it shows nothing, and stays as it is.
            both = np.hstack([control, group])
            varies = np.nanmax(both, axis=1) > np.nanmin(both, axis=1)
            genes = summarise_groups(control[varies], group[varies])
            moved, _ = centred(genes, normalise=True)
            both[varies] = moved.values
            normalised[reference], normalised[number] = np.hsplit(both, [control.shape[1]])
    return normalised
