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
from propde._checks.samples import never_normalised
from propde._core.arrays import Array, two_sided_p
from propde._core.notes import Assumption, InputError
from propde._core.options import Options
from propde._linear.summary import Summary
from propde._linear.weights import without_bias

COUNTING = ("t-test", "permutation")  # these count small p-values, which is no estimate
NORMALISED = Assumption(
    "Even replicates lay at very different levels, so the samples were normalised.",
    "the samples had never been normalised, so that was done",
    for_methods=True,
)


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
    steps: Array = field(default_factory=lambda: np.zeros(0, int))  # genes that differ, noiselessly


def run_on_samples(prepared: Prepared, options: Options) -> Run:
    if options.method == "mixture":
        return _run_mixture(prepared, options)
    return _run_published(prepared, options)


def _run_mixture(prepared: Prepared, options: Options) -> Run:
    summary = prepared.genes
    weights, counts = options.weights is not False, prepared.data.from_counts
    if weights and prepared.reads is not None:
        summary = without_bias(summary, prepared.reads)
    normalise = options.normalise
    raw = normalise is None and not counts and never_normalised(summary)
    fit, centred, centre = mixture.fit_summary(
        summary, options.confidence, weights=weights, normalise=normalise, counts=counts, raw=raw
    )
    change, se = centred.difference, np.sqrt(centred.moderated.variance)
    p_value = two_sided_p(change / se, centred.moderated.df)
    steps = _clean_steps(prepared.genes)
    p_value[steps] = 0
    mean = prepared.genes.mean
    notes: list[str] = [NORMALISED] if raw else []
    return Run(fit.proportion, mean, change, se, p_value, centre, fit, notes, centred, steps)


def _run_published(prepared: Prepared, options: Options) -> Run:
    genes, centre, notes = prepared.genes, None, []
    if options.normalise:  # unasked, these methods stay as they were published
        moved = mixture.centred(genes, normalise=True, counts=prepared.data.from_counts)
        genes, centre = moved.for_tests, moved.centre
    if options.method == "permutation":
        p_value, least = baselines.permutation_test_summary(genes, baselines.DRAWS, options.rng)
        notes += permutation_notes(least)
    else:
        p_value = baselines.t_test_summary(genes)
    if options.weights:
        notes.append(f"The {options.method} method treats all samples alike, and has no weights.")
    fit = paper.fit_summary(genes, options.rng) if options.method == "cabrera-yu" else None
    share = fit.proportion if fit else _share_of(p_value, options.method)
    se = np.sqrt(genes.variance * genes.leverage)
    return Run(share, prepared.genes.mean, genes.difference, se, p_value, centre, fit, notes, genes)


def run_on_results(table: pd.DataFrame, options: Options) -> Run:
    if options.method in ("cabrera-yu", "permutation"):
        raise InputError(
            f"The {options.method} method resamples the samples, and a results table has none. Use "
            "mixture, storey or t-test, or give the expression table."
        )
    columns = ["effect", "se", "df", "p_value", "mean"]
    effect, se, df, p_value, mean = table[columns].to_numpy(float).T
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
    x, y = genes.values[:, ~genes.design.treated], genes.values[:, genes.design.treated]
    flat_x = np.nanmax(x, axis=1) == np.nanmin(x, axis=1)
    flat_y = np.nanmax(y, axis=1) == np.nanmin(y, axis=1)
    return np.flatnonzero(steps & (np.sum(flat_x != flat_y) <= steps.sum()))


def gene_table(
    run: Run,
    options: Options,
    ids: pd.Index,
    used: Array,
    names: list[str] | None,
    only_in: dict[str, Array],
) -> pd.DataFrame:
    """Give every gene its row. ``only_in`` marks those that were seen in each group alone."""

    def for_all(values: Array | float) -> Array:
        column = np.full(len(used), np.nan)
        column[used] = values
        return column

    centre = run.centre.offset if run.centre else 0.0
    # The q-values lean on the share only as far as it is sure.
    sure = 0 if options.method in COUNTING else run.proportion
    if isinstance(run.fitted, mixture.Fit):
        sure = mixture.interval_above(run.fitted, 0, 0.95)[0]
    adjusted = baselines.q_values(run.p_value)
    columns = {
        "used": used,
        "mean": for_all(run.mean),
        "difference": for_all(run.change + centre),
        "p_value": for_all(run.p_value),
        "q_value": for_all((1 - sure) * adjusted),
    }
    if isinstance(run.fitted, mixture.Fit):
        local_fdr, effect = mixture.posterior(run.fitted)
        local_fdr[run.steps] = 0
        effect[run.steps] = run.change[run.steps]
        columns |= {"local_fdr": for_all(local_fdr), "effect": for_all(effect)}
    seen_in = np.full(len(used), "", dtype=object)
    for group, marked in only_in.items():
        seen_in[marked] = group
    columns |= {
        "centre": for_all(centre),
        "name": pd.Series("" if names is None else names, ids, dtype=object),
        "standard_error": for_all(run.se),
        "adjusted_p": for_all(adjusted),
        "only_in": pd.Series(seen_in, ids, dtype=object),
    }
    return pd.DataFrame(columns, ids, copy=False)


def as_estimate(run: Run, genes: pd.DataFrame, options: Options) -> Estimate:
    fit, notes = run.fitted, list(run.notes)
    if options.method != "mixture" and options.confidence != Options.confidence:
        unused = f"The {options.method} method has no interval, so it does not use confidence."
        notes.insert(0, unused)
    if options.method == "storey":
        notes += storey_notes(run.p_value)
    diagnostics: dict[str, Any] = {"fit": fit} if fit else {}
    if options.method in COUNTING:
        diagnostics = {"level": baselines.LEVEL}
    common: dict[str, Any] = dict(
        method=options.method,
        proportion=run.proportion,
        n_genes=len(run.mean),
        genes=genes,
        notes=tuple(notes),
        diagnostics=diagnostics,
        centring=centre_sentence(run.centre),
        fdr=options.fdr,
    )
    if not isinstance(fit, mixture.Fit):
        return Estimate(**common)
    effects, shares = mixture.effect_distribution(fit)
    return MixtureEstimate(
        **common,
        interval=fit.interval,
        confidence=options.confidence,
        resolution=fit.resolution,
        effects=pd.DataFrame({"effect": effects, "share": shares}, copy=False),
    )
