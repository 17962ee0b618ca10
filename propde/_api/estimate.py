"""The entry point: check the arguments, and hand on the samples or the table of results."""

from dataclasses import replace
from typing import Any, Literal, overload

import pandas as pd
from numpy.typing import ArrayLike

from propde._api import METHODS
from propde._api.estimate_effects import from_results
from propde._api.from_samples import from_samples
from propde._api.gene_table import FDR
from propde._api.given import gather
from propde._api.methods import Method
from propde._api.result import FOLD_CHANGE, Estimate, MixtureEstimate, at_fold, log_size
from propde._core.errors import InputError
from propde._core.experiment import Experiment, validate
from propde._core.messages import listing, warnings
from propde._core.numerics import one_thread
from propde._core.validation import Seed, as_generator, check_confidence, check_fdr, switch
from propde._linear.terms import Terms, is_given
from propde._read.gene_names import gene_names


@overload
def estimate(
    control: ArrayLike | pd.DataFrame | Experiment,
    treated: ArrayLike | pd.DataFrame | None = ...,
    *,
    method: Literal["mixture"] = ...,
    **options: Any,
) -> MixtureEstimate: ...
@overload
def estimate(
    control: ArrayLike | pd.DataFrame | Experiment,
    treated: ArrayLike | pd.DataFrame | None = ...,
    *,
    method: str,
    **options: Any,
) -> Estimate: ...
def estimate(  # type: ignore[misc]
    control: ArrayLike | pd.DataFrame | Experiment,
    treated: ArrayLike | pd.DataFrame | None = None,
    *,
    method: str = "mixture",
    confidence: float = 0.95,
    rng: Seed = None,
    paired: Terms = False,
    adjust: Terms = None,
    counts: bool | str | None = None,
    normalise: bool | str | None = None,
    weights: bool | str | None = None,
    leave_one_out: bool = False,
    fold_change: float = FOLD_CHANGE,
    fdr: float = FDR,
    names: Any = None,
    between: Terms = None,
) -> Estimate:
    """Estimate the share of genes whose expression differs between two groups.

    Parameters
    ----------
    control, treated : array or pandas.DataFrame
        Genes × samples, on a log scale, with at least 2 samples each. NaN and infinite values
        are missing. A gene that is constant, or has fewer than 2 values in a group, is set aside.
        So is a sample that is nearly empty, or an exact copy of another in its group.
        In place of both, give the :class:`Experiment` that :func:`read` returned. The result
        then names the groups, and repeats the reader's warnings.
    method : str
        - ``"mixture"``: a likelihood mixture with an interval. ``diagnostics["fit"]`` is its
          :class:`propde.mixture.Fit`.
        - ``"cabrera-yu"``: the paper's method. ``diagnostics["fit"]`` is its
          :class:`propde.paper.Fit`. The gene table has the t-test's p-values.
        - ``"storey"``: Storey's estimate, from the t-test's p-values.
        - ``"t-test"``, ``"permutation"``: the share of p-values below ``diagnostics["level"]``,
          0.05. These are the paper's baselines, and are biased.
    confidence : float
        The level of the mixture's interval.
    rng : int or numpy.random.Generator, optional
        Seeds ``"cabrera-yu"`` and sampled permutations. The other methods draw nothing.
    paired : bool, str or sequence
        True pairs the columns by position. Or give each sample's pair, in any of the forms that
        ``adjust`` takes. A sample with no partner is left out.
    adjust : str, sequence, dict, Series or DataFrame, optional
        Batches and covariates. With an Experiment, name columns of its ``samples``, like
        ``"batch,age"``. Or give the values: indexed by sample name, or with the control samples
        first. Text and categoricals get a level for each label, and numbers get a slope. Whole
        numbers are labels under a heading like *batch*, or if they only number some levels (1, 2,
        3) that each repeat, but never under one like *age*.
    counts : {"auto", "yes", "no"} or bool, optional
        Whether the values are RNA-seq counts, to be filtered, normalised and logged. By default
        they are if they look it.
    normalise : {"auto", "yes", "no"} or bool, optional
        Where the unchanged genes lie. By default the mixture takes them to be at the peak of the
        differences, unless the groups differ in level and a crowd of genes is still at 0. If the
        two are far apart, a warning gives the answer from each. The other methods take the values
        as they are. ``"yes"`` normalises the samples at each intensity, on the genes at the peak,
        for any method. ``"no"`` trusts 0, as for samples that were scaled by spike-ins. With an
        Experiment, auto follows its ``normalise``.
    weights : {"auto", "yes", "no"} or bool, optional
        By default the mixture gives less weight to a small group that is noisier than the other,
        and to counts from a shallow library. For the p-values alone, it also gives less to a sample
        that is far noisier than its group. With ``"no"`` all the samples count equally, as they
        always do in the other methods.
    leave_one_out : bool
        Also work out the share with each sample left out in turn, for the result's ``samples``,
        and warn if one of those lies beyond the interval. This is skipped, with a note, for more
        than 40 samples, or where genes × samples² is above 20 million.
    fold_change : float
        The size of change that matters, for the printed answer and the column ``chance_above``.
    fdr : float
        The false discovery rate of the list, which holds the genes with ``adjusted_p`` below it.
    names : str, path, mapping or sequence, optional
        The genes' names: the heading of a column of the file, a file of ids and names, a mapping
        from the ids, or a name for each row. By default they are the file's column of symbols.
    between : str, sequence or pandas.Series, optional
        A column with two levels, such as genotypes, given like ``adjust``. The effect is then the
        interaction: the response to the treatment in the second level, less that in the control
        level. The control level is the one with a name like ``wt``, or else the first in order.
        To choose it, write ``"genotype: wt"``, or give an ordered ``pandas.Categorical``.

    Returns
    -------
    Estimate
        For the default method, a :class:`MixtureEstimate`.

    Raises
    ------
    InputError
        If the tables do not match, hold text, or have fewer than 10 usable genes; if a term cannot
        be told from the groups; or if the method cannot follow the design.

    Examples
    --------
    >>> from propde.simulation import simulate
    >>> data = simulate(share=0.3, delta=2, rng=0)
    >>> round(estimate(data.control, data.treated).proportion, 1)
    0.3
    """
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Choose from {', '.join(METHODS)}.")
    check_confidence(confidence)
    check_fdr(fdr)
    log_size(fold_change)
    rng, counts = as_generator(rng), switch(counts, "counts")
    weights = switch(weights, "weights")
    if isinstance(control, Experiment) != (treated is None):
        raise InputError("Give either two tables, control and treated, or one Experiment.")
    if isinstance(control, Experiment):
        experiment = control
        if experiment.results is None:  # anyone can make an Experiment
            checked = validate(experiment.control, experiment.treated)
            experiment = replace(experiment, control=checked.control, treated=checked.treated)
    else:
        assert treated is not None
        experiment = validate(control, treated)
    normalise = switch(normalise, "normalise")
    if normalise is not None:
        experiment = replace(experiment, normalise=normalise)
    if not is_given(between):
        between = experiment.between
    rows = experiment.control if experiment.results is None else experiment.results
    names, on_names = gene_names(rows.index, experiment.annotation, names)
    with one_thread():
        if experiment.results is None:
            given = gather(experiment, paired=paired, adjust=adjust, between=between, counts=counts)
            weighs = weights is not False and method == "mixture"
            how = Method(method, confidence, experiment.normalise, weighs, rng)
            result = from_samples(experiment, given, how, names=names, leave_one_out=leave_one_out)
        elif counts or is_given(paired) or is_given(adjust):
            raise InputError(
                "A results table has no samples to pair or adjust, and no counts. Its design is "
                "the one that it was fitted with, so leave those options out."
            )
        elif is_given(between):
            raise InputError(
                "A results table has no samples, so --between cannot divide them. Give the "
                "expression table, or leave between out and give the results of a test of the "
                "interaction."
            )
        elif leave_one_out:
            raise InputError("A results table has no samples to leave out. Omit that option.")
        elif experiment.by:
            raise InputError(_stacked(experiment.by, experiment.results["comparison"]))
        else:
            result = from_results(
                experiment.results, method, confidence, experiment.normalise, names
            )
        result = at_fold(replace(result, logged=experiment.logged), fold_change)
    unused = _unused(result, confidence=confidence, weights=weights)
    said = dict.fromkeys([*warnings(experiment.notes), *result.notes, *on_names, *unused])
    return replace(result, notes=tuple(said), groups=experiment.groups, fdr=fdr)


def _unused(result: Estimate, *, confidence: float, weights: bool | None) -> list[str]:
    """Name the options that had no effect. A program may give the same ones to every method."""
    notes = []
    if result.interval is None and confidence != 0.95:
        notes.append(f"The {result.method} method has no interval, so it does not use confidence.")
    if result.samples is None and weights is not None:
        notes.append("A results table has no samples to weigh, so weights was not used.")
    elif result.method != "mixture" and weights:
        notes.append(f"The {result.method} method treats all samples alike, and has no weights.")
    return notes


def _stacked(heading: str, comparisons: pd.Series) -> str:
    return (
        f"Several comparisons are stacked in this table, by {heading!r} "
        f"({listing(comparisons.unique())}), and must not be pooled. Run compare for a row each, "
        "or pick one with --treated."
    )
