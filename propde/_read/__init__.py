"""One path from any file to one validated experiment.

These are the steps, whose rules are in book/inputs.md. Cells are typed in _core/cells.py.

From a file to typed columns       contents.py, with load.py, rows.py, layout.py and frame.py
A role for each column             roles.py, with statistics.py
The kind of table                  kinds.py, with table.py, long.py and results_table.py
The groups                         choose.py, with sheet.py, splits.py, labels.py and exclude.py
The values, as counts or as log2   values.py, with scale.py
The experiment                     two_groups.py, or for many groups against_control.py

The rule throughout: act unasked only on positive evidence, and otherwise stop and list the choices.
"""

from dataclasses import replace
from typing import Any

from propde._core.cells import key
from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._core.messages import listing
from propde._core.validation import switch
from propde._read.choose import Chosen, choose
from propde._read.kinds import Source, opened, tables
from propde._read.options import Choice, checked
from propde._read.splits import NoGroups
from propde._read.two_groups import from_chosen


def read(
    data: Any,
    *,
    control: Choice = None,
    treated: Choice = None,
    samples: Any = None,
    sheet: str | int | None = None,
    log: bool | str | None = None,
    counts: bool | str | None = None,
    normalise: bool | str | None = None,
    merge: str | None = None,
    base: float | str | None = None,
    layer: str | None = None,
    effect: str | None = None,
    error: str | None = None,
    p_value: str | None = None,
    exclude: Choice = None,
    between: str | None = None,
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

    Returns
    -------
    Experiment
        A row for every gene, with `notes` on what was read, assumed and done.

    Raises
    ------
    InputError
        If the file or the choice of samples cannot be used.

    Examples
    --------
    >>> data = read("counts.csv", samples="samples.csv")  # doctest: +SKIP
    >>> propde.estimate(data, paired="patient")  # doctest: +SKIP
    """
    options = checked(
        control=control,
        treated=treated,
        samples=samples,
        sheet=sheet,
        layer=layer,
        log=log,
        counts=counts,
        base=base,
        merge=merge,
        effect=effect,
        error=error,
        p_value=p_value,
        exclude=exclude,
        between=between,
    )
    normalise = switch(normalise, "normalise")
    with opened(data, options) as source:
        return replace(_experiment(source), normalise=normalise, between=options.between)


def _experiment(source: Source) -> Experiment:
    """Samples come first. Beside them, a test's results are used only if no groups are found."""
    if source.only_results:
        return _one_comparison(source)
    found = _find_groups(source)
    if isinstance(found, Chosen):
        return from_chosen(source, found)
    if not source.roles.has_results or source.is_wide or source.long:
        raise found.refusal()
    if source.options.control is not None or source.sheet is not None:
        hint = "To use the file's own test results, give no groups and no sample sheet."
        raise found.refusal(remedy=hint)
    return _one_comparison(source)


def _one_comparison(source: Source) -> Experiment:
    """Return the results, or of stacked ones those that `treated` names."""
    experiment, options = source.results(), source.options
    if not options.choices:
        return experiment
    results = experiment.results
    assert results is not None
    if options.control is not None or not experiment.by:
        raise InputError(
            "This is a table of results, whose groups were chosen when it was made. To use it, "
            "give no groups and no sample sheet."
        )
    labels, asked = results["comparison"], str(options.treated)
    wanted = labels == asked
    if not wanted.any():
        wanted = labels.map(key) == key(asked)
    if labels[wanted].nunique() != 1:
        choices = listing(labels.unique(), 40)
        raise InputError(f"{experiment.by!r} has no comparison {asked!r}. Choose from {choices}.")
    results = results[wanted].drop(columns="comparison")
    nothing, groups = results.iloc[:, :0], (experiment.groups[0], labels[wanted].iloc[0])
    if experiment.annotation is not None:
        experiment = replace(experiment, annotation=experiment.annotation[wanted.to_numpy()])
    return replace(
        experiment, control=nothing, treated=nothing, results=results, groups=groups, by=""
    )


def _find_groups(source: Source) -> Chosen | NoGroups:
    """Take the first shape that has the groups, or else say why the likelier has none."""
    failures = []
    for table in tables(source):
        found = table if isinstance(table, NoGroups) else choose(table, source.options)
        if isinstance(found, Chosen):
            return found
        failures.append(found)
    return failures[0] if source.is_wide else failures[-1]  # samples in rows are tried first
