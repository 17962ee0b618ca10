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

    :doc:`Input files <inputs>` describes the formats, and gives each option's rules in full.

    Parameters
    ----------
    data : path, pandas.DataFrame or anndata.AnnData
        The table, or a local file that holds it.
    control, treated, exclude : str or list of str, optional
        Samples, by name (``"c1,c2"``), pattern (``"c*"``) or group (``"wt & 24h"``). The first two
        are not needed if there are two obvious groups. Of stacked results, `treated` picks one.
    samples : path or pandas.DataFrame, optional
        A sample sheet with a column of names and a column of groups, or a .cls file.
    sheet, layer, encoding : str, optional
        The worksheet, the layer of an AnnData, and the encoding of text that is not Western.
    log, counts : {"auto", "yes", "no"} or bool, optional
        Whether to take log2, and whether the values are RNA-seq counts. By default they decide.
    base : {2, 10, "e"}, optional
        The base of values or effects that are logs already. They are turned into log2.
    merge : str, optional
        The column of `samples` by which technical replicates are joined.
    effect, error, p_value : str, optional
        The columns of a results table, by heading or by number from 1, if they are not recognised.
    df : float, optional
        The degrees of freedom of its tests. They are needed if it has no p-values.
    normalise, between
        As for :func:`estimate`, which does the work. The Experiment only carries the choice.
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
