"""Run one method, on the summary of the samples or on another program's results."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from propde import baselines, mixture, paper
from propde._analysis.prepare import Prepared
from propde._analysis.result import Estimate, MixtureEstimate
from propde._checks.fits import centre_sentence, permutation_notes, storey_notes
from propde._core.arrays import Array, two_sided_p
from propde._core.notes import InputError
from propde._core.options import Options
from propde._linear.summary import Summary
from propde._linear.weights import without_bias


@dataclass(frozen=True, eq=False)
class Run:
    """What a method made of the genes that were used."""

    proportion: float
    mean: Array
    change: Array  # D, from the centre
    se: Array
    p_value: Array
    centre: mixture.Centre | None
    fitted: mixture.Fit | paper.Fit | None
    notes: list[str]
    genes: Summary | None = None  # as the method saw them
    steps: Array = field(
        default_factory=lambda: np.zeros(0, int)
    )  # genes that differ with no noise


def run_on_samples(data: Prepared, options: Options) -> Run:
    genes, mean, counts = data.genes, data.genes.mean, data.from_counts
    if options.method == "mixture":
        weights = options.weights is not False
        if weights and data.reads is not None:
            genes = without_bias(genes, data.reads)
        fit, genes, found = mixture.fit_summary(
            genes, options.confidence, weights=weights, normalise=options.normalise, counts=counts
        )
        se, steps = np.sqrt(genes.moderated.variance), _clean_steps(data.genes)
        p_value = two_sided_p(genes.difference / se, genes.moderated.df)
        p_value[steps] = 0
        return Run(
            fit.proportion, mean, genes.difference, se, p_value, found, fit, [], genes, steps
        )

    centre, fitted, notes = None, None, []
    if options.normalise:  # unasked, the published methods stay as published
        moved = mixture.centred(genes, normalise=True, counts=counts)
        genes, centre = moved.for_tests, moved.centre
    p_value = baselines.t_test_summary(genes)
    if options.method == "permutation":
        p_value, least = baselines.permutation_test_summary(genes, baselines.DRAWS, options.rng)
        notes = permutation_notes(least)
    if options.method == "cabrera-yu":
        fitted = paper.fit_summary(genes, options.rng)
    if options.weights:
        notes.append(f"The {options.method} method treats all samples alike, and has no weights.")
    share = fitted.proportion if fitted else _share_of(p_value, options.method)
    se = np.sqrt(genes.variance * genes.leverage)
    return Run(share, mean, genes.difference, se, p_value, centre, fitted, notes, genes)


def run_on_results(table: pd.DataFrame, options: Options) -> Run:
    if options.method in ("cabrera-yu", "permutation"):
        raise InputError(
            f"The {options.method} method resamples the samples, and a results table has none. Use "
            "mixture, storey or t-test, or give the expression table."
        )
    effect, se, df, p_value, mean = (
        table[["effect", "se", "df", "p_value", "mean"]].to_numpy(float).T
    )
    fitted, centre, notes = None, None, []
    if options.method == "mixture":
        fitted, centre = mixture.fit_results(
            effect, se, df, mean, options.confidence, normalise=options.normalise
        )
        notes.append(
            "A results table has no replicates to look at, so the intervals allow for the amount "
            "of correlation between genes that is typical of real studies. With the expression "
            "table, it would be measured from your own samples."
        )
    elif options.normalise:
        centre = mixture.centre_of_results(effect, se, df, mean, options.normalise)
    if centre and centre.offset.any():  # the table's own tests were against 0
        effect = effect - centre.offset
        p_value = 2 * special.stdtr(df, -np.abs(effect) / se)
    share = fitted.proportion if fitted else _share_of(p_value, options.method)
    return Run(share, mean, effect, se, p_value, centre, fitted, notes)


def _share_of(p_value: Array, method: str) -> float:
    if method == "storey":
        return baselines.storey(p_value)
    return float(np.mean(p_value < baselines.LEVEL))


def _clean_steps(genes: Summary) -> Array:
    """Find the genes that differ with no noise at all, unless rounding or clipping explains them.

    Both would leave still more genes that are constant in just one of the groups.
    """
    steps = genes.variance == 0
    if not steps.any() or not genes.design.plain:
        return np.zeros(0, int)
    groups = (genes.values[:, side] for side in (genes.design.treated, ~genes.design.treated))
    flat_x, flat_y = (np.nanmax(group, axis=1) == np.nanmin(group, axis=1) for group in groups)
    return np.flatnonzero(steps & (np.sum(flat_x != flat_y) <= steps.sum()))


def as_estimate(
    run: Run,
    ids: pd.Index,
    used: Array,
    options: Options,
    names: list[str] | None,
    only_in: dict[str, Array],
) -> Estimate:
    """Give every gene its row. ``only_in`` marks those that were seen in each group alone."""
    fitted, notes, posterior = run.fitted, list(run.notes), {}
    fields: dict[str, Any] = {"diagnostics": {"fit": fitted} if fitted else {}}
    sure = run.proportion  # the q-values lean on the share only as far as it is sure
    if isinstance(fitted, mixture.Fit):
        sure = mixture.interval_above(fitted, 0, 0.95)[0]
        local_fdr, effect = mixture.posterior(fitted)
        local_fdr[run.steps], effect[run.steps] = 0, run.change[run.steps]
        posterior = {"local_fdr": local_fdr, "effect": effect}
        effects, shares = mixture.effect_distribution(fitted)
        fields["effects"] = pd.DataFrame({"effect": effects, "share": shares}, copy=False)
        fields |= {"interval": fitted.interval, "resolution": fitted.resolution}
        fields["confidence"] = options.confidence
    elif options.confidence != Options.confidence:
        notes.insert(
            0, f"The {options.method} method has no interval, so it does not use confidence."
        )
    if options.method == "storey":
        notes += storey_notes(run.p_value)
    if options.method in ("t-test", "permutation"):  # a count of small p-values is no estimate
        sure, fields["diagnostics"] = 0, {"level": baselines.LEVEL}

    def for_all(values: Array) -> Array:
        column = np.full(len(used), np.nan)
        column[used] = values
        return column

    centre = run.centre.offset if run.centre else np.zeros(len(run.mean))
    adjusted, seen_in = baselines.q_values(run.p_value), np.full(len(used), "", dtype=object)
    for group, marked in only_in.items():
        seen_in[marked] = group
    columns = {
        "used": used,
        "mean": for_all(run.mean),
        "difference": for_all(run.change + centre),
        "p_value": for_all(run.p_value),
        "q_value": for_all((1 - sure) * adjusted),
        **{heading: for_all(values) for heading, values in posterior.items()},
        "centre": for_all(centre),
        "name": pd.Series("" if names is None else names, ids, dtype=object),
        "standard_error": for_all(run.se),
        "adjusted_p": for_all(adjusted),
        "only_in": pd.Series(seen_in, ids, dtype=object),
    }
    return (MixtureEstimate if posterior else Estimate)(
        method=options.method,
        proportion=run.proportion,
        n_genes=len(run.mean),
        genes=pd.DataFrame(columns, ids, copy=False),
        notes=tuple(notes),
        centring=centre_sentence(run.centre),
        fold_change=options.fold_change,
        fdr=options.fdr,
        **fields,
    )
