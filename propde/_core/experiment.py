"""One validated two-group experiment: what every reader makes and every estimator takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from propde._core.errors import InputError
from propde._core.messages import counted
from propde._core.numerics import Array
from propde._core.validation import as_numbers

LARGEST = 1e100  # beyond this, sums of squares may overflow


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
        False if the values look unlogged and were left so. Fold changes then do not apply.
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

    def __repr__(self) -> str:
        (genes, n1), n2 = self.control.shape, self.treated.shape[1]
        if self.results is not None:
            return f"<Experiment {self.name!r}: results for {genes:,} genes>"
        return f"<Experiment {self.name!r}: {genes:,} genes, {n1} control v {n2} treated>"


def validate(
    control: ArrayLike | pd.DataFrame,
    treated: ArrayLike | pd.DataFrame,
    *,
    name: str = "",
) -> Experiment:
    """Check two genes × samples tables, and give both the same gene labels.

    Infinite values (the log of zero) become missing. The inputs are never changed.
    """
    first, second = _table(control, "control"), _table(treated, "treated")
    _same_genes(len(first), len(second))
    if isinstance(control, pd.DataFrame) and isinstance(treated, pd.DataFrame):
        second = _align(second, first.index)
    elif isinstance(treated, pd.DataFrame):
        first.index = second.index
    else:
        second.index = first.index
    return Experiment(first, second, name)


def as_groups(control: ArrayLike, treated: ArrayLike) -> tuple[Array, Array]:
    """Return two genes × samples arrays in which every gene has at least two values a group."""
    if isinstance(control, pd.DataFrame) and isinstance(treated, pd.DataFrame):
        experiment = validate(control, treated)
        control, treated = experiment.control, experiment.treated
    x, y = _matrix(control, "control"), _matrix(treated, "treated")
    _same_genes(len(x), len(y))
    if not len(x):
        raise InputError("There are no genes. Give a row for each gene.")
    for group in (x, y):
        if np.isnan(group).any() and np.sum(~np.isnan(group), axis=1).min() < 2:
            raise InputError(
                "Some genes have fewer than 2 values in a group. Leave them out, or use "
                "propde.estimate(), which sets them aside."
            )
    return x, y


def _same_genes(control: int, treated: int) -> None:
    if control != treated:
        raise InputError(
            f"control has {control:,} rows and treated has {treated:,}. Both need a row "
            "for each gene and a column for each sample; transpose them if samples are in rows."
        )


def _table(values: ArrayLike | pd.DataFrame, group: str) -> pd.DataFrame:
    array = _matrix(values, group)
    if isinstance(values, pd.DataFrame):
        return pd.DataFrame(array, index=values.index, columns=values.columns)
    return pd.DataFrame(array, columns=[f"{group} {j + 1}" for j in range(array.shape[1])])


def _matrix(values: ArrayLike | pd.DataFrame, group: str) -> Array:
    array = as_numbers(values, group)
    if array.ndim != 2:
        raise InputError(
            f"{group} has shape {array.shape}. Give a two-dimensional table, with a row for each "
            "gene and a column for each of at least 2 samples."
        )
    if array.shape[1] < 2:
        raise InputError(
            f"The {group} group has {counted(array.shape[1], 'sample')}. Each group needs at "
            "least 2, because the noise is measured from the differences between replicates."
        )
    if array.size and np.fmax.reduce(np.abs(array), axis=None) > LARGEST:
        huge = np.abs(array) > LARGEST
        if np.isfinite(array[huge]).any():
            raise InputError(
                f"{group} has values beyond {LARGEST:g}, too large to compute with. Take logs, or "
                "write NaN if they stand for missing values."
            )
        array = np.where(huge, np.nan, array)
    return array


def _align(table: pd.DataFrame, genes: pd.Index) -> pd.DataFrame:
    if table.index.equals(genes):
        return table
    if genes.is_unique and table.index.is_unique and genes.isin(table.index).all():
        return table.loc[genes]
    raise InputError(
        "control and treated have different gene labels. Give both the same index, or pass "
        ".to_numpy() of each to match the rows by position."
    )
