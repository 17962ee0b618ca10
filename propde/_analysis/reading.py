"""From a file to the samples that are to be compared, on a log scale."""

from dataclasses import replace
from typing import Any

from propde._core.notes import InputError, about
from propde._core.options import Choice, Options, Switch, checked
from propde._data.dataset import Dataset, Experiment, as_experiment
from propde._data.groups import two_groups
from propde._data.scale import on_log_scale
from propde._data.terms import merged
from propde._read import read_dataset
from propde._read.results import one_comparison


def read(
    data: Any,
    *,
    control: Choice = None,
    treated: Choice = None,
    samples: Any = None,
    sheet: str | int | None = None,
    log: Switch = None,
    counts: Switch = None,
    normalise: Switch = None,
    merge: str | None = None,
    base: float | str | None = None,
    layer: str | None = None,
    effect: str | None = None,
    error: str | None = None,
    p_value: str | None = None,
    exclude: Choice = None,
    between: str | None = None,
    df: float | None = None,
    encoding: str | None = None,
) -> Experiment:
    """Read two groups of samples from an expression table, or read a results table.

    Parameters
    ----------
    data : path, pandas.DataFrame or anndata.AnnData
        A local file: delimited text, an .xlsx workbook, a GEO series matrix, a GEO SOFT data set,
        a GCT file, Parquet or h5ad. It may be gzipped or zipped. Effects with their standard
        errors, t or p-values, from any program, are read as a results table.
    control, treated : str or list of str, optional
        Sample names (``"c1,c2,c3"`` or a list), a glob (``"c*"``), or a group from `samples` or
        from the file's own annotation. ``"wt & 24h"`` means the samples that are in both groups.
        Not needed where there are two obvious groups. Of stacked results, `treated` picks one.
    samples : path or pandas.DataFrame, optional
        A sample sheet with a column of names and a column of groups, or a .cls file.
    sheet : str, optional
        The name of the worksheet. By default, the first that holds a table of numbers.
    log : {"auto", "yes", "no"} or bool, optional
        Whether to take log2. By default it is taken if the values, or the effects, look unlogged.
    counts : {"auto", "yes", "no"} or bool, optional
        Whether the values are RNA-seq counts, to be filtered, normalised and logged. By default
        they are if they look it, unless `log` is set.
    normalise : {"auto", "yes", "no"} or bool, optional
        As for :func:`estimate`, which does the work. The Experiment only carries the choice.
    merge : str, optional
        The column of `samples` that says which individual each sample is from. Within a group,
        the samples of one individual are joined: counts are added, and logs are averaged.
    base : {2, 10, "e"}, optional
        The base of values or effects that are logs already. They are turned into log2. By default
        it is 2, unless an AnnData's ``uns["log1p"]`` or the effects' heading says otherwise.
    layer : str, optional
        The layer of an AnnData to read in place of ``X``, or ``"raw"``.
    effect, error, p_value : str, optional
        The columns of a results table, by heading or by number from 1, where they are not
        recognised: the log fold change, and its standard error or its unadjusted p-value.
    exclude : str or list of str, optional
        Samples to leave out of both groups, named as for `control`.
    between : str, optional
        As for :func:`estimate`, which does the work. That column is then not taken for the groups.
    df : float, optional
        The degrees of freedom of a results table's tests. It is needed if there are no p-values.
    encoding : str, optional
        That of text which is neither Unicode nor Windows-1252, such as ``"cp1251"``.

    Returns
    -------
    Experiment
        A row for every gene, with `notes` on what was read, assumed and done.

    Examples
    --------
    >>> data = read("counts.csv", samples="samples.csv")  # doctest: +SKIP
    >>> propde.estimate(data, paired="patient")  # doctest: +SKIP
    """
    return read_experiment(data, checked(locals()))


def read_experiment(data: Any, options: Options) -> Experiment:
    with about(data):
        found = read_dataset(data, options)
        if isinstance(found, Dataset):
            found = as_experiment(settled(two_groups(found, options), options))
        elif options.treated is not None:
            found = one_comparison(found, options.treated)
    return replace(found, normalise=options.normalise, between=options.between)


def settled(data: Dataset, options: Options) -> Dataset:
    """Settle the scale of the chosen samples, and join their technical replicates."""
    if options.df is not None:
        raise InputError("df is for a table of results, and this has samples. Leave it out.")
    return merged(on_log_scale(data, options), options)
