"""The one type for a table of expression, and the two groups of it that users see."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from propde._core.arrays import Array, as_two_tables, check_replicates, side_by_side
from propde._core.notes import lasting
from propde._linear.counts import log_counts


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Genes × samples, with all that is known of both. Each step returns a fuller one."""

    values: Array
    genes: pd.Index
    samples: pd.DataFrame  # its index has their names, and its columns the facts about them
    annotation: pd.DataFrame | None = None  # the columns that may name the genes
    name: str = ""
    notes: tuple[str, ...] = ()
    # The reader fills in these, for choosing the groups and the scale.
    titles: Sequence[str] = ()  # a second name for each sample, if they have one
    listed: Sequence[str] = ()  # the headings that are from the user's sample sheet
    faults: Sequence[str] = ()  # for each sample, the refusal to give if it is used
    arrays: bool = False  # whether the format is one that never holds counts
    base: float | None = None  # of the logs, if the file records it
    # These are settled later.
    groups: Array = field(default_factory=lambda: np.zeros(0, int))  # as places in group_names
    group_names: Sequence[Hashable] = ()  # of two groups, the control is first
    scale: Literal["unknown", "log2", "counts", "logs of counts", "other units"] = "unknown"
    library_sizes: Array | None = None  # if TMM has been run on these samples
    merged_by: str = ""  # the heading by which technical replicates have been joined
    logs: str = ""  # how the values became log2, as for an Experiment

    @property
    def names(self) -> list[str]:
        return [str(name) for name in self.samples.index]

    @property
    def sides(self) -> tuple[str, str]:
        """The names of two groups."""
        return str(self.group_names[0]), str(self.group_names[1])

    @property
    def from_counts(self) -> bool:
        return self.scale in ("counts", "logs of counts")

    @property
    def depth(self) -> Array:
        """Each sample's number of reads, or NaN if the values are not counts."""
        if self.scale == "counts":
            return np.nansum(self.values, axis=0)
        return np.full(len(self.samples), np.nan)

    def noting(self, *notes: str) -> "Dataset":
        return replace(self, notes=(*self.notes, *notes))

    def in_groups(
        self, members: Sequence[Sequence[int] | Array], names: Sequence[Hashable]
    ) -> "Dataset":
        """Keep only these samples, group after group."""
        chosen = [j for group in members for j in group]
        return replace(
            self,
            values=self.values[:, chosen],
            samples=self.samples.iloc[chosen],
            groups=np.repeat(np.arange(len(members)), [len(group) for group in members]),
            group_names=names,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Experiment:
    """Expression of the same genes in two groups of samples, on a log scale.

    Attributes
    ----------
    control : pandas.DataFrame
        A row a gene and a column a sample. Missing values are NaN.
    treated : pandas.DataFrame
        The same, for the treated samples.
    name : str
        Where the values come from.
    notes : tuple of str
        What was assumed about the values, or done to them, on the way in.
    logged : bool
        False if the values were left unlogged, or are logs whose base is in doubt. Fold changes
        then do not apply.
    groups : tuple of str
        The names of the control group and the treated group.
    samples : pandas.DataFrame or None
        What the sample sheet and the file say of each sample, the control ones first.
    counts : bool
        True if the values were made from RNA-seq counts. Genes with too few reads are all NaN.
    results : pandas.DataFrame or None
        For a results table, which has no samples: each gene's ``effect``, ``se``, ``df``,
        ``p_value`` and ``mean``.
    normalise : bool or None
        What :func:`read` was told, for :func:`estimate` to follow. None is auto.
    by : str
        For results of several comparisons, the heading that parted them. ``results`` then has a
        last column, ``comparison``. :func:`compare` takes these, and :func:`estimate` refuses.
    annotation : pandas.DataFrame or None
        The file's other columns that may name the genes, such as their symbols, row for row.
        :func:`estimate` takes the names from them, and :func:`gene_sets` matches by them.
    reads : pandas.DataFrame or None
        The counts from which the values were made, with the control samples first. They give each
        library's depth. They are not used if ``control`` or ``treated`` has since been changed.
    between : str or None
        What :func:`read` was told, for :func:`estimate` to follow.
    library_sizes : array or None
        The totals of ``reads``, as TMM corrected them.
    scaled : bool
        True if the scale of the values has been settled, as :func:`read` settles it. Otherwise
        :func:`estimate` judges the values as it does two arrays.
    merged_by : str
        The column by which :func:`read` was told to join technical replicates.
    logs : str
        How the values became log2: ``"taken"`` if we took their log, ``"logit"`` if we took that
        of their odds, or the base of values that were logs already, such as ``"10"``. It is empty
        for counts, and if it is not known.
    """

    control: pd.DataFrame
    treated: pd.DataFrame
    name: str = ""
    notes: tuple[str, ...] = ()
    logged: bool = True
    groups: tuple[str, str] = ("control", "treated")
    samples: pd.DataFrame | None = None
    counts: bool = False
    results: pd.DataFrame | None = None
    normalise: bool | None = None
    by: str = ""
    annotation: pd.DataFrame | None = None
    reads: pd.DataFrame | None = None
    between: str | None = None
    library_sizes: Array | None = None
    scaled: bool = False
    merged_by: str = ""
    logs: str = ""

    def __repr__(self) -> str:
        (genes, n1), n2 = self.control.shape, self.treated.shape[1]
        if self.results is not None:
            return f"<Experiment {self.name!r}: results for {genes:,} genes>"
        return f"<Experiment {self.name!r}: {genes:,} genes, {n1} control v {n2} treated>"


def as_experiment(data: Dataset, normalise: bool | None = None) -> Experiment:
    """Show two groups, whose scale is settled, as a user gets them. Counts become logs."""
    treated = data.groups == 1
    check_replicates({"control": np.sum(~treated), "treated": np.sum(treated)})
    values, reads, sizes = data.values, None, None
    if data.scale == "counts":
        reads = pd.DataFrame(data.values, data.genes, data.samples.index)
        values, sizes, note = log_counts(data.values, data.groups, normalise=normalise)
        data = data.noting(note)
    logs = pd.DataFrame(values, data.genes, data.samples.index)
    return Experiment(
        control=logs.loc[:, ~treated].copy(),
        treated=logs.loc[:, treated].copy(),
        name=data.name,
        notes=data.notes,
        logged=data.scale != "other units",
        groups=data.sides,
        samples=data.samples,
        counts=data.scale == "counts",
        annotation=data.annotation,
        reads=reads,
        library_sizes=sizes,
        scaled=True,
        merged_by=data.merged_by,
        logs=data.logs,
    )


def from_tables(control: ArrayLike, treated: ArrayLike) -> Dataset:
    """Join two genes × samples tables, which may be arrays or DataFrames."""
    x, y = as_two_tables(control, treated)
    genes = pd.RangeIndex(len(x))
    control_names = [f"control {j + 1}" for j in range(x.shape[1])]
    treated_names = [f"treated {j + 1}" for j in range(y.shape[1])]
    if isinstance(treated, pd.DataFrame):
        genes, treated_names = treated.index, list(treated.columns)
    if isinstance(control, pd.DataFrame):
        genes, control_names = control.index, list(control.columns)
    names = pd.Index(control_names + treated_names)
    return Dataset(
        values=side_by_side(x, y),
        genes=genes,
        samples=pd.DataFrame(np.empty((len(names), 0)), names),  # nothing is known of them
        groups=np.repeat([0, 1], [x.shape[1], y.shape[1]]),
        group_names=("control", "treated"),
    )


def from_experiment(experiment: Experiment) -> Dataset:
    """Undo `as_experiment`. Anyone may make an Experiment, or change one, so trust little."""
    data = replace(
        from_tables(experiment.control, experiment.treated),
        annotation=experiment.annotation,
        notes=lasting(experiment.notes),
        group_names=experiment.groups,
        merged_by=experiment.merged_by,
    )
    sheet, reads, names = experiment.samples, experiment.reads, data.samples.index
    if sheet is not None and names.is_unique and sheet.index.isin(names).sum() == len(names):
        data = replace(data, samples=sheet.loc[names])  # some may have been dropped or moved
    elif sheet is not None and len(sheet) == len(names):
        data = replace(data, samples=sheet.set_axis(names))
    if not experiment.logged:
        return replace(data, scale="other units")
    if experiment.counts and reads is not None and reads.shape == data.values.shape:
        counts = np.asfortranarray(reads, dtype=float)
        logs, sizes, _ = log_counts(counts, data.groups, experiment.library_sizes)
        if np.allclose(logs, data.values, rtol=0, atol=1e-9, equal_nan=True):
            known = None if experiment.normalise is False else sizes
            return replace(data, values=counts, scale="counts", library_sizes=known)
    if experiment.counts:
        return replace(data, scale="logs of counts")
    return replace(data, scale="log2" if experiment.scaled else "unknown")
