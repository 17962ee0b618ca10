"""The one pipeline, from two groups or a table of results to an Estimate."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from propde._analysis.checking import with_checks
from propde._analysis.follow import with_design
from propde._analysis.methods import as_estimate, gene_table, run_on_results, run_on_samples
from propde._analysis.prepare import ASIDE, check_enough
from propde._analysis.result import Estimate, MixtureEstimate, Samples, at_fold
from propde._checks.fits import PICKED, centre_notes, seem_selected, selection_notes
from propde._core.arrays import Seed, as_generator, as_numbers, one_thread
from propde._core.notes import Assumption, InputError, counted, lasting, listing
from propde._core.options import FDR, FOLD_CHANGE, Columns, Options, Switch, checked
from propde._data.dataset import Dataset, Experiment, from_experiment, from_tables
from propde._data.scale import on_log_scale
from propde._data.terms import with_values_in_sheet
from propde._read.genes import gene_names

SETTLED = "The scale of this Experiment is settled. Tell read about it."
Z_TESTS = Assumption(
    "Each effect over its standard error was taken to be normal. If the errors are from a few "
    "samples, give df, or noise will pass for change.",
    "the standard errors are exact, as no df was given",
)


def estimate(
    control: ArrayLike | pd.DataFrame | Experiment,
    treated: ArrayLike | pd.DataFrame | None = None,
    *,
    method: str = "mixture",
    confidence: float = 0.95,
    rng: Seed = None,
    paired: Columns = None,
    adjust: Columns = None,
    counts: Switch = None,
    normalise: Switch = None,
    weights: Switch = None,
    leave_one_out: bool = False,
    fold_change: float = FOLD_CHANGE,
    fdr: float = FDR,
    names: Any = None,
    between: Columns = None,
    log: Switch = None,
    base: float | str | None = None,
) -> Estimate:
    """Estimate the share of genes whose expression differs between two groups.

    :doc:`Input files <inputs>` gives each option's rules in full. With the default method, the
    result is a :class:`MixtureEstimate`.

    Parameters
    ----------
    control, treated : array or pandas.DataFrame
        Genes × samples, with at least 2 samples each. NaN and infinite values are missing. In
        place of both, give the :class:`Experiment` that :func:`read` returned.
    method : str
        - ``"mixture"``: ours. ``diagnostics["fit"]`` is its :class:`propde.mixture.Fit`.
        - ``"cabrera-yu"``: the paper's. ``diagnostics["fit"]`` is its :class:`propde.paper.Fit`.
        - ``"storey"``: Storey's estimate. Like the paper's, it has the t-test's p-values.
        - ``"t-test"``, ``"permutation"``: the share of p-values below ``diagnostics["level"]``,
          0.05. These are the paper's baselines, and are biased.
    confidence, fold_change, fdr : float
        The level of the mixture's intervals, the size of change that matters, and the false
        discovery rate of the list of genes.
    rng : int or numpy.random.Generator, optional
        Seeds ``"cabrera-yu"`` and sampled permutations. The other methods draw nothing.
    paired, adjust, between : str, sequence, dict, Series or DataFrame, optional
        The pairs, the batches and covariates, and two levels whose responses are compared. Name
        columns of an Experiment's ``samples``, like ``"batch,age"``, or give the values: indexed
        by the samples' names, or with the control samples first. ``paired=True`` pairs by position.
        To choose the control level, write ``"genotype: wt"``, or give an ordered categorical.
        Unasked, the pairs, batches and technical replicates that an Experiment's ``samples`` show
        are allowed for. ``adjust="none"`` turns that off, and ``paired=False`` the pairs alone.
    log, counts, base
        As for :func:`read`. The scale of two tables is judged just as that of a file is.
    normalise : {"auto", "yes", "no"} or bool, optional
        Where the unchanged genes lie: judge from the data, normalise the samples, or trust 0.
    weights : {"auto", "yes", "no"} or bool, optional
        With ``"no"``, the mixture gives poor samples as much weight as the others.
    leave_one_out : bool
        Also work out the share with each sample left out in turn, for the result's ``samples``.
    names : str, path, mapping or sequence, optional
        The genes' names: the heading of a column of the file, a file of ids and names, a mapping
        from the ids, or a name for each row. By default they are the file's column of symbols.

    Examples
    --------
    >>> from propde.simulation import simulate
    >>> data = simulate(share=0.3, delta=2, rng=0)
    >>> round(estimate(data.control, data.treated).proportion, 1)
    0.3
    """
    options = checked(locals())
    if isinstance(control, Experiment) and treated is None:
        return analyse(_reopened(control, options), options)
    if isinstance(control, Experiment) or treated is None:
        raise InputError("Give either two tables, control and treated, or one Experiment.")
    return analyse(from_tables(control, treated), options)


def _reopened(experiment: Experiment, options: Options) -> Experiment:
    """Let the options decide the scale, if they ask to and the reader has not settled it."""
    asked = options.among("log", "base")
    if experiment.results is None and options.counts not in (None, experiment.counts):
        asked.append("counts")
    if not asked:
        return experiment
    if experiment.results is not None or (experiment.scaled and experiment.logged):
        raise InputError(SETTLED)
    return replace(experiment, scaled=False, logged=True, counts=False)


@one_thread()
def analyse(data: Dataset | Experiment, options: Options) -> Estimate:
    """Every function, command and chapter gets its estimate here."""
    if isinstance(data, Dataset):
        return _from_samples(data, options)
    # Where the options are silent, follow what the reader was told.
    if options.normalise is None:
        options = replace(options, normalise=data.normalise)
    if options.between is None:
        options = replace(options, between=data.between)
    if data.results is not None:
        return _from_results(data, data.results, options)
    return _from_samples(from_experiment(data), options)


def _from_samples(data: Dataset, options: Options) -> Estimate:
    # Settle the scale and the design, and summarise each gene.
    check_enough(len(data.genes))
    options = replace(options, rng=as_generator(options.rng))
    if data.scale == "unknown":
        data = on_log_scale(data, options)
    data, options = with_values_in_sheet(data, options)
    names, name_notes = gene_names(data.genes, data.annotation, options.names)
    prepared = with_design(data, options)
    data, terms = prepared.data, prepared.terms

    # Run the method.
    run = run_on_samples(prepared, options)

    # Write up the result, and check it.
    only_in = dict(zip(data.sides, prepared.only_in, strict=True))
    genes = gene_table(run, options, data.genes, prepared.used, names, only_in)
    merging = [f"merged by {data.merged_by}"] if data.merged_by else []
    result = as_estimate(run, genes, options)
    result = replace(
        result,
        notes=(*result.notes, *name_notes),
        groups=data.sides,
        design=(*merging, *terms.in_words(prepared.kept)),
        only_in=(int(prepared.only_in[0].sum()), int(prepared.only_in[1].sum())),
        logged=data.scale != "other units",
        between=terms.levels,
        _data=data if data.merged_by else None,
        normalise=options.normalise,
    )
    if isinstance(result, MixtureEstimate) and run.genes is not None:
        pairs = terms.columns.iloc[prepared.kept, 0].nunique() if terms.paired_by else 0
        result = replace(result, _samples=Samples(run.genes, pairs, run.steps, data.annotation))
    result = with_checks(result, prepared, run, options)
    return at_fold(result, options.fold_change)


def estimate_effects(
    effects: ArrayLike | pd.Series,
    se: ArrayLike | pd.Series,
    *,
    df: ArrayLike = np.inf,
    confidence: float = 0.95,
    normalise: Switch = None,
) -> Estimate:
    """Estimate the share of changed genes from their effects and standard errors.

    There are no replicates to look at, so the intervals allow for as much correlation between
    genes as is typical of real studies.

    Parameters
    ----------
    effects : array or pandas.Series
        The estimated log2 fold changes of all the genes tested, not shrunken.
    se : array or pandas.Series
        Their standard errors. A gene that lacks either number is set aside.
    df : float or array
        The degrees of freedom of ``effects / se``. By default it is taken to be normal.
    confidence : float
        The level of the intervals.
    normalise : {"auto", "yes", "no"} or bool, optional
        As for :func:`estimate`. Here the centre cannot bend, as there are no intensities.

    Examples
    --------
    >>> effects = np.random.default_rng(0).normal(np.repeat([2, 0], [1000, 4000]), 0.3)
    >>> round(estimate_effects(effects, np.full(5000, 0.3)).share_above(2), 1)
    0.2
    """
    options = checked({"confidence": confidence, "normalise": normalise})
    index = effects.index if isinstance(effects, pd.Series) else None
    if isinstance(se, pd.Series) and index is not None and not se.index.equals(index):
        raise InputError("effects and se have different gene labels. Give both the same index.")
    effects, se, df = as_numbers(effects, "effects"), as_numbers(se, "se"), as_numbers(df, "df")
    shapes = [(), effects.shape]  # one number may stand for all the genes
    if effects.ndim != 1 or se.shape not in shapes or df.shape not in shapes:
        raise InputError("effects and se must be flat lists with one value for each gene.")
    if np.any(se < 0) or np.any(df <= 0):
        raise InputError("Some of se or df are negative. Give the standard errors, not t.")
    table = pd.DataFrame({"effect": effects, "se": se, "df": df, "mean": np.nan}, index)
    table["p_value"] = 2 * special.stdtr(table["df"], -(table["effect"] / table["se"]).abs())
    notes = (Z_TESTS,) if np.isinf(df).all() else ()
    no_samples = table.iloc[:, :0]
    return analyse(Experiment(no_samples, no_samples, notes=notes, results=table), options)


def _from_results(experiment: Experiment, table: pd.DataFrame, options: Options) -> Estimate:
    unusable = options.among("paired", "adjust", "between")
    if options.adjusts_nothing:
        unusable.remove("adjust")
    unusable += [name for name in ("counts", "leave_one_out") if getattr(options, name)]
    if unusable:
        raise InputError(
            "A results table has no samples, and its design is the one that it was fitted with. "
            f"Leave out {' and '.join(unusable)}, or give the expression table."
        )
    if experiment.by:
        raise InputError(
            f"Several comparisons are stacked in this table, by {experiment.by!r} "
            f"({listing(table['comparison'].unique())}), and must not be pooled. Run compare for a "
            "row each, or pick one with --treated."
        )
    finite = np.isfinite(table[["effect", "se", "p_value"]]).all(axis=1)
    used = (finite & (table["se"] > 0)).to_numpy()
    check_enough(used.sum())
    effect, p_value = table["effect"].to_numpy()[used], table["p_value"].to_numpy()[used]
    if not options.normalise and seem_selected(effect, p_value, holds=np.all):
        raise InputError(
            f"{PICKED} If the table is whole, and one group lies far higher throughout, set "
            "normalise to yes."
        )
    names, notes = gene_names(table.index, experiment.annotation, options.names)
    if not used.all():
        notes.append(f"{ASIDE} {counted(np.sum(~used))} with no usable result.")
    if options.weights is not None:
        notes.append("A results table has no samples to weigh, so weights was not used.")
    run = run_on_results(table[used], options)
    result = as_estimate(run, gene_table(run, options, table.index, used, names, {}), options)
    is_gap = run.centre is not None and run.centre.reason == "gap"
    notes += selection_notes(effect, p_value, run.centre if is_gap else None)
    notes += centre_notes(run.centre, run.fitted)
    notes = [*lasting(experiment.notes), *notes, *result.notes]
    result = replace(result, notes=tuple(notes), groups=experiment.groups)
    return at_fold(result, options.fold_change)
